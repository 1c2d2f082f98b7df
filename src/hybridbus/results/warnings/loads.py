"""Load that is served in a way that real equipment would not bear, or is shed needlessly."""

import numpy as np

from ...plant.unit import UnitSpec
from .run_view import STEP_KEY, Causes, RunView, amount, names, percent, span
from .strategy import uncommitted

# Shares of the run.
MOST_BROWN_OUT, MOST_NEEDLESS_SHEDDING = 0.005, 0.001
FEWEST_FAILED_STARTS = 3
# In a longer step, a load that fails in its first may have run for a good while.
LONGEST_SWITCHING_STEP = 300.0


def brown_outs(run: RunView) -> Causes:
    for unit in run.units("load"):
        # An inverter that limits its output serves in part too.
        limited = run.gain(unit, unit.demand.overload_time) if unit.demand.limits_overload else 0.0
        seconds = run.gain(unit, unit.demand.partial_time) - limited
        if seconds > MOST_BROWN_OUT * run.duration and not unit.demand.disconnect_below:
            voltage = amount((unit.demand.shed_below or 0.8) * run.nominal, "V")
            yield (
                unit.key,
                (
                    f"was served in part for {span(seconds)}, {percent(seconds / run.duration)} of "
                    "the run, in a "
                    f"brown-out at about {voltage}, and that energy counts as served; if the real load would "
                    "switch off, give disconnect_below and reconnect_above"
                ),
            )


def overloads(run: RunView) -> Causes:
    for unit in run.units("load"):
        if (seconds := run.gain(unit, unit.demand.overload_time)) > 0.0 and unit.demand.full_load:
            trips = run.gain(unit, unit.demand.trips)
            effect = (
                f"tripped it {'once' if trips == 1 else f'{trips:,.0f} times'} and cut"
                if trips
                else "limited"
            )
            rating = amount(unit.demand.full_load, "W")
            yield (
                (*unit.key, "rated_power"),
                (
                    f"a demand above the inverter's {rating} {effect} its output for {span(seconds)}; "
                    "look at rated_power, surge_power and on_overload"
                ),
            )


def failed_starts(run: RunView) -> Causes:
    for unit in run.units("load"):
        failed, tries = run.gain(unit, unit.demand.failed_starts), run.gain(unit, unit.demand.disconnections)
        if failed < max(FEWEST_FAILED_STARTS, 0.5 * tries):
            continue
        cause = (
            f'"{unit.name}" went off again within one step of {failed:,.0f} of its {tries:,.0f} reconnections'
        )
        if run.step > LONGEST_SWITCHING_STEP:
            yield STEP_KEY, f"{cause}, so the step decides how long it is on; use 1 min or less"
        else:
            yield (
                (*unit.key, "reconnect_above"),
                (
                    f"{cause}: the bus recovers only because the load is off; raise reconnect_above, or "
                    "give reconnect_delay"
                ),
            )


def _is_shed(run: RunView, unit: UnitSpec) -> np.ndarray:
    if not unit.face.demand.disconnect_below:
        threshold = unit.face.demand.shed_below or 0.0
        return np.asarray(run.voltage_at(unit.bus) < threshold * run.nominal)
    demand = run.parameter(unit, unit.demand.power) + run.parameter(unit, "resistance")
    return np.asarray((demand > 0.0) & (run.power(unit) == 0.0) & run.connected(unit))


def idle_sets(run: RunView) -> Causes:
    short = [unit for unit in run.units("load") if run.figures[unit.name].get("unserved_kwh")]
    for unit in run.units("generator") if short else ():
        # A set is of no help to a load that is cut off from it, or that a fault pulls down.
        view = run.seen_from(unit)
        shed = run.total(view.reached(load, _is_shed(run, load)) for load in short) > 0.0
        if run.topology.fed_faults:
            shed &= ~run.topology.faulted(unit.bus)
        seconds = run.time(shed & (run.running(unit) == 0.0) & run.connected(unit))
        starts = run.figures[unit.name]["starts"]
        # No set can help while it is starting.
        starting = starts * (unit.generator.start_delay + 2.0 * min(run.step, 60.0))
        if (
            seconds - starting <= MOST_NEEDLESS_SHEDDING * run.duration
            or seconds <= unit.generator.start_delay
        ):
            continue
        manager = run.manager(unit)
        if reason := uncommitted(run, unit):
            key, remedy = (
                reason
                if unit.generator.run in unit.settings
                else (unit.key, "look at its events and start_delay")
            )
        elif unit.generator.minimum_stop_time * max(starts, 1) > 0.5 * seconds:
            key, remedy = (*unit.key, "minimum_stop_time"), "it may not start again so soon"
        else:
            assert manager
            key, remedy = (
                (*manager.key, "start_soc"),
                "raise start_soc, so that it starts before the load is lost",
            )
        yield key, f'{names(short)} went short for {span(seconds)} while "{unit.name}" stood idle; {remedy}'
