"""Each FMU's own time: where it is told to stop, and whether it keeps up with the master."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .members import Member
from .plan import Plan, Unit, UnitWarning

# Shares of a unit's step. Anything less is put down to rounding.
_LARGEST_LAG, _LARGEST_MISFIT = 1e-3, 1e-6


def stop_time(plan: Plan, unit: Unit) -> float:
    """The end of the unit's last step, rounded as in the loop: an FMU must refuse to compute past it."""
    multiple = unit.step_multiple
    last = max(plan.steps if unit.settles else plan.steps - 1, 0) // multiple * multiple
    return max(last * plan.step + multiple * plan.step, (last + multiple) * plan.step)


def time_warnings(plan: Plan, members: Sequence[Member], fmus: np.ndarray) -> Iterator[UnitWarning]:
    for unit, member, clock in zip(plan.units, members, fmus, strict=True):
        step, stop = unit.step_multiple * plan.step, plan.steps * plan.step
        causes = []
        if abs(lag := float(clock["lag"])) > _LARGEST_LAG * step + 1e-9 * stop:
            how = f"fell up to {lag:.3g} s behind" if lag > 0.0 else f"ran up to {-lag:.3g} s ahead of"
            causes.append(f"{how} the simulation's time, by its own account")
        if (fixed := member.fixed_step) and not _is_multiple(step, fixed):
            way_out = "make simulation.step a multiple of that"
            if _is_multiple(fixed, plan.step):
                way_out = f"give it step_multiple = {round(fixed / plan.step)}"
            causes.append(
                f"has a fixed internal step of {fixed:g} s, so its outputs are out of time at a step of "
                f"{step:g} s; {way_out}"
            )
        if (
            clock["ended"]
            and stop - step * (1.0 + _LARGEST_LAG) < clock["reached"] < stop - _LARGEST_LAG * step
        ):
            causes.append(f"ended at t = {clock['reached']:.10g} s, so its last values are of that time")
        if causes:
            yield UnitWarning("fmu-clock", unit.name, f'unit "{unit.name}" ' + ". It ".join(causes))


def _is_multiple(long: float, short: float) -> bool:
    return abs(math.remainder(long, short)) <= _LARGEST_MISFIT * long
