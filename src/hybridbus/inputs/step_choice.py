"""Chooses the step of a scenario that states none."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..base.quantities import format_duration

# With nothing faster in it, a run gets about so many steps, and none longer than this many seconds.
USUAL_STEPS, LONGEST_STEP = 20_000, 300.0
# A signal that would take more steps than this is not followed.
MOST_CHOSEN_STEPS = 10_000_000
_ROUND_STEPS: tuple[float, ...] = (300.0, 120.0, 60.0, 30.0, 20.0, 10.0)
_ROUND_STEPS += tuple(float(f"{digit}e{power}") for power in range(0, -10, -1) for digit in (5, 2, 1))


class Need(NamedTuple):
    """The longest step that shows something in the scenario, and its key."""

    step: float
    key: str


class ChosenStep(NamedTuple):
    """`reason` goes on from "chosen"."""

    step: float
    reason: str


def choose_step(duration: float, output_interval: float | None, needs: Iterable[Need] = ()) -> ChosenStep:
    """Return the longest round step that meets the needs, and fits into the run and its rows."""
    shortest = duration / MOST_CHOSEN_STEPS
    needs = sorted(need for need in needs if need.step > 0.0)
    limits = [Need(min(duration / USUAL_STEPS, LONGEST_STEP), "the duration")]
    limits += [Need(output_interval, "simulation.output_interval")] if output_interval else []
    limit = min((*limits, *(need for need in needs if need.step >= shortest)), key=lambda need: need.step)
    within = [step for step in _ROUND_STEPS if 0.1 * limit.step <= step <= limit.step * (1.0 + 1e-9)]
    spans = (duration, output_interval or duration)
    fitting = (step for step in within if all(_is_whole(span / step) for span in spans))
    step = next(fitting, spans[1] / math.ceil(spans[1] / max(limit.step, _ROUND_STEPS[-1]) - 1e-9))
    reason = f"for {limit.key}"
    if needs and needs[0].step < min(shortest, step):
        reason += f"; {needs[0].key} would need {format_duration(needs[0].step)}, which is too many steps"
    return ChosenStep(step, reason)


def _is_whole(count: float) -> bool:
    return abs(count - round(count)) < 1e-6
