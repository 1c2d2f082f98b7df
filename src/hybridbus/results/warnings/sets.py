"""Fuel that is wasted, and engines that are worn."""

import numpy as np

from ...base.constants import DAY
from .run_view import Causes, RunView, amount, kwh, names, percent, span
from .strategy import uncommitted

MOST_BALLAST = 0.05
MOST_EXPORT = 0.02
# A set hunts if it starts more often than this, over enough starts to tell.
MOST_STARTS_A_DAY, FEWEST_STARTS = 8.0, 10


def ballast(run: RunView) -> Causes:
    for unit in run.units("generator"):
        figures = run.figures[unit.name]
        burnt, made = figures.get("curtailed_kwh", 0.0), figures.get("source_kwh", 0.0)
        least = unit.generator.minimum_load * (unit.rated_power or 0.0)
        if not least or not 0.0 < MOST_BALLAST * made < burnt:
            continue
        storage = "a battery that can take more" if run.units("battery") else "a battery"
        yield (
            (*unit.key, "rated_power"),
            (
                f"the set burnt {kwh(burnt)}, {percent(burnt / made)} of what it made, in a ballast to "
                "keep its "
                f"minimum_load of {amount(least, 'W')}; a smaller set, or {storage}, would save that fuel"
            ),
        )


def hunting(run: RunView) -> Causes:
    for unit in run.units("generator"):
        starts, hours = (run.figures[unit.name].get(key, 0) for key in ("starts", "run_hours"))
        daily = starts * DAY / run.duration
        if starts < FEWEST_STARTS or daily <= MOST_STARTS_A_DAY:
            continue
        key, remedy = (*unit.key, "minimum_run_time"), "lengthen minimum_run_time"
        manager = run.manager(unit)
        if (switch := unit.generator.run) in unit.settings:
            key, remedy = (*unit.key, switch), f"look at what feeds {switch}, or {remedy}"
        elif manager and run.strategy(unit) == "cycle_charging" and run.units("battery"):
            key, remedy = (
                (*manager.key, "stop_soc"),
                "set start_soc and stop_soc further apart, or enlarge the battery",
            )
        elif run.strategy(unit) and run.units("battery"):
            remedy += ', enlarge the battery, or try strategy = "cycle_charging"'
        yield (
            key,
            (
                f'"{unit.name}" hunts: it started {starts:,} times, {daily:.0f} a day, and ran for '
                f"{span(3600.0 * hours / starts)} on average; {remedy}"
            ),
        )


def export(run: RunView) -> Causes:
    sets, grids = run.units("generator"), run.units("grid")
    if not sets or not grids:
        return
    run = run.seen_from(grids[0])
    fed_in = -run.total(map(run.power, grids))
    exported = np.clip(fed_in, 0.0, np.maximum(run.total(map(run.power, sets)), 0.0))
    energy, made = run.kwh_of(exported), sum(run.figures[unit.name]["energy_out_kwh"] for unit in sets)
    if 0.0 < MOST_EXPORT * made < energy:
        guilty = [unit for unit in sets if (run.power(unit) * exported).any()]
        fuels = " and ".join(dict.fromkeys(unit.generator.fuel.name for unit in guilty))
        reasons = (reason for unit in guilty if (reason := uncommitted(run, unit)))
        key, remedy = next(
            reasons, ((*guilty[0].key, "minimum_run_time"), "look at minimum_run_time and minimum_load")
        )
        yield (
            key,
            (
                f"{kwh(energy)} of {fuels} power went into the grid, {percent(min(energy / made, 1.0))} "
                "of what "
                f"{names(guilty)} gave; {remedy}"
            ),
        )
