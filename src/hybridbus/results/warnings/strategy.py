"""Sets that run when they need not, because nothing stops them or the strategy does not suit the plant."""

import numpy as np

from ...base.constants import DAY, HOUR
from ...plant.unit import UnitSpec
from ...scenario.keys import Key
from .run_view import Causes, RunView, names, percent, span, spells

# A set's spell counts from this length on, if it was needless for this share of it.
LONG_SPELL, NEEDLESS_SHARE = 0.9 * DAY, 0.25
LEAST_SHARE_OF_RUN = 0.02
# A battery could relieve a set if it can carry the net load this long, and keep this much of its charge.
RELIEF_TIME, KEPT_CHARGE = HOUR, 0.2
# With no store, wind and PV must be this many times the load before a set may stop.
AMPLE_RENEWABLES = 2.0
# Fewer sets would do if they then ran at no more than this share of their rating.
COMFORTABLE_LOAD = 0.8
_COMMITTING = 'strategy = "load_following" or "cycle_charging"'


def uncommitted(run: RunView, unit: UnitSpec) -> tuple[Key, str] | None:
    """Why no strategy starts and stops this set, if so."""
    manager = run.manager(unit)
    if (switch := unit.generator.run) in unit.settings:
        return (*unit.key, switch), f"{switch} is stated, so no manager starts or stops it"
    if manager is None:
        remedy = (
            'remove manager = ""'
            if run.states(unit, "manager")
            else f"add an energy_manager with {_COMMITTING}"
        )
        return unit.key, f"with no manager a set always runs; {remedy}"
    if run.strategy(unit) == "frequency_split":
        default = "" if run.states(manager, "strategy") else ", the default strategy,"
        return (
            *manager.key,
            "strategy",
        ), f"frequency_split{default} keeps every set running; set {_COMMITTING}"
    return None


def never_stopping(run: RunView) -> Causes:
    if run.duration < LONG_SPELL:
        return
    found: dict[tuple[Key, str], list[tuple[UnitSpec, float, float]]] = {}
    for unit in run.units("generator"):
        running = spells(run.running(unit) >= 1.0)
        long = running[(running[:, 1] - running[:, 0]) * run.interval >= LONG_SPELL].tolist()
        if not long:
            continue
        reason = uncommitted(run, unit)
        needless = _could_stop(run.seen_from(unit), unit, by_renewables=reason is not None)
        idle = [part for start, end in long if (part := needless[start:end]).mean() >= NEEDLESS_SHARE]
        wasted = sum(map(run.time, idle))
        if wasted > LEAST_SHARE_OF_RUN * run.duration:
            longest = max(map(len, idle)) * run.interval
            found.setdefault(reason or _threshold(run, unit), []).append((unit, longest, wasted))
    for (key, remedy), sets in found.items():
        _, longest, wasted = max(sets, key=lambda each: each[2])
        relief = "the battery, the grid, wind or PV" if run.units("grid") else "the battery, wind or PV"
        yield (
            key,
            (
                f"{names(unit for unit, *_ in sets)} ran for {span(longest)} without a stop, although "
                f"{relief} could have carried the load for {span(wasted)}; {remedy}"
            ),
        )


def _could_stop(run: RunView, unit: UnitSpec, by_renewables: bool) -> np.ndarray:
    """When the plant could have done without any set, and this one was not charging a battery."""
    batteries = run.units("battery")
    stored = run.total(_relief(run, battery) for battery in batteries)
    grid = run.total(
        run.online(each) * (each.size or 0.0) * each.exchange.import_limit for each in run.units("grid")
    )
    net_load = run.load - run.renewable
    held = (stored + grid > 0.0) & (stored + COMFORTABLE_LOAD * grid >= net_load)
    ample = by_renewables & (run.renewable > AMPLE_RENEWABLES * run.load)
    charge = -run.total(map(run.power, batteries)) - np.maximum(-net_load, 0.0)
    return np.asarray((held | ample) & (by_renewables | (charge <= 0.2 * run.power(unit))))


def _relief(run: RunView, battery: UnitSpec) -> np.ndarray:
    left = run.charge_left(battery)
    if left is None or not battery.size:
        return run.total(())
    lasting = (left - KEPT_CHARGE) * battery.size / RELIEF_TIME
    return np.asarray(np.clip(lasting, 0.0, battery.rated_power or np.inf) * run.connected(battery))


def _threshold(run: RunView, unit: UnitSpec) -> tuple[Key, str]:
    manager = run.manager(unit)
    assert manager
    if unit.generator.minimum_run_time >= LONG_SPELL:
        return (*unit.key, "minimum_run_time"), "this keeps it running"
    if run.strategy(unit) == "cycle_charging":
        highest = max(
            (run.figures[each.name].get("soc_max", 0.0) for each in run.units("battery")), default=0.0
        )
        if 0.0 < highest < manager.values["stop_soc"] + 0.01:
            return (
                *manager.key,
                "stop_soc",
            ), f"the battery only reached {100.0 * highest:.1f} %, which does not end the charge"
    if run.strategy(unit) == "predictive":
        return (*manager.key, "strategy"), "the plans found that cheaper than starts and the battery's cycles"
    if run.strategy(unit):
        return (*manager.key, "start_soc"), "look at start_soc and at the operating reserve"
    return manager.key, "this controller does not stop it"


def too_many_sets(run: RunView) -> Causes:
    """Sets can stand in for each other only while cables join them."""
    for buses, during in run.topology.parts.items():
        yield from _too_many_together(run.of(buses), during)


def _too_many_together(run: RunView, during: np.ndarray) -> Causes:
    sets = [unit for unit in run.units("generator") if unit.size]
    reasons = [reason for unit in sets if (reason := uncommitted(run, unit))]
    if len(sets) < 2 or not reasons or run.duration < HOUR:
        return
    ratings = np.array([(during & (run.running(unit) >= 1.0)) * (unit.size or 0.0) for unit in sets])
    smallest = np.where(ratings > 0.0, ratings, np.inf).min(axis=0)
    made = run.total(map(run.power, sets))
    spare = ((ratings > 0.0).sum(axis=0) > 1) & (made <= COMFORTABLE_LOAD * (ratings.sum(axis=0) - smallest))
    if spare.mean() >= NEEDLESS_SHARE:
        key, remedy = reasons[0]
        loading = made[spare].sum() / ratings[:, spare].sum()
        yield (
            key,
            (
                f"{names(sets)} ran together at {percent(loading)} of their rating for "
                f"{span(run.time(spare))}, "
                f"where fewer sets would burn less fuel; {remedy}"
            ),
        )
