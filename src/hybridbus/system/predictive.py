"""Checks that a manager under the strategy `predictive` has something to plan, and prices to plan by."""

from ..base.constants import HOUR
from ..base.quantities import format_duration
from ..plant.plant import Plant
from ..plant.unit import UnitSpec
from ..scenario.findings import Findings
from ..scenario.keys import join_key
from .fuels import price_key
from .idle_keys import has_lost_a_unit
from .tariffs.tariff import Tariff
from .timing import Timing

SHORTEST_RUN, LONGEST_STEP = 2.0 * HOUR, 2.0 * HOUR
LONGEST_STEP_FOR_STORES = 180.0
_KEYS_FOR_A_GRID = ("battery_exports", "backup_reserve", "outage_strategy")
_ERROR_KEYS = {"solar_forecast_error": ("solar", "PV"), "wind_forecast_error": ("wind", "a wind turbine")}


def check_planners(
    plant: Plant,
    tariff: Tariff | None,
    timing: Timing,
    findings: Findings,
) -> None:
    for manager in plant.planners:
        key, grids = (*manager.key, "strategy"), plant.managed(manager, "grid")
        if lack := nothing_to_plan(plant, manager, tariff):
            # A study that leaves a unit out still gets its run.
            if has_lost_a_unit(findings):
                findings.warn(
                    "no-plan", key, f'"predictive" {lack}; no plan is made, and the manager goes by its rules'
                )
            else:
                findings.refuse(key, f'"predictive" {lack}')
            continue
        fuels = dict.fromkeys(plant.fuel_of(sets[0]) for sets in plant.fleet(manager))
        for fuel in (fuel for fuel in fuels if not fuel.price):
            outcome = "the sets only stand by" if grids else "the plan is for the least fuel"
            findings.warn("no-fuel-price", key, f"with no {join_key(price_key(fuel.name))}, {outcome}")
        if plant.managed(manager, "link"):
            findings.warn(
                "unplanned-link", key, "the plan leaves out what a dc_link that holds this bus gives or takes"
            )
        if timing.time(timing.steps) < SHORTEST_RUN:
            findings.warn(
                "no-plan", key, f"a run of under {format_duration(SHORTEST_RUN)} leaves nothing to plan"
            )
        elif timing.step > LONGEST_STEP:
            cause = f"is too long for a plan to follow the day; use {format_duration(HOUR)} or less"
            findings.warn("coarse-plan", ("simulation", "step"), cause)
        elif timing.step > LONGEST_STEP_FOR_STORES and plant.steered_stores(manager):
            cause = (
                "is long for a plan that tells batteries apart, as they share by size in the first step of "
                f"each new order; use {format_duration(LONGEST_STEP_FOR_STORES)} or less"
            )
            findings.warn("coarse-plan", ("simulation", "step"), cause)
        if not has_lost_a_unit(findings):
            _check_keys(plant, manager, findings)


def nothing_to_plan(plant: Plant, manager: UnitSpec, tariff: Tariff | None) -> str:
    """Why no plan can be made, if so."""
    batteries, grids = (plant.managed(manager, kind) for kind in ("battery", "grid"))
    if not batteries:
        return "needs a battery that this manager commands"
    for unit in (unit for unit in batteries if not (unit.size and unit.soc)):
        return f'needs the capacity and the state of charge of "{unit.key[1]}"; give its energy, and map soc'
    if grids and not tariff:
        return "needs prices to plan by; add a [tariff], or economics.grid_price"
    sets = [unit for place in plant.fleet(manager) for unit in place]
    if not grids and not sets:
        return "has nothing to choose without a grid connection or a generator that this manager commands"
    for unit in (unit for unit in (*grids, *sets) if not unit.size):
        return f'needs the rated_power of "{unit.key[1]}"'
    return ""


def _check_keys(plant: Plant, manager: UnitSpec, findings: Findings) -> None:
    table = findings.document.data["units"][manager.name]
    for key in () if plant.managed(manager, "grid") else _KEYS_FOR_A_GRID:
        if key in table:
            findings.refuse((*manager.key, key), "has no effect without a grid connection")
    for key, (kind, lack) in _ERROR_KEYS.items():
        # Zero is let pass, so that the three keys of a perfect forecast suit every plant.
        if key in table and manager.values[key] and not plant.managed(manager, kind):
            findings.warn("idle-key", (*manager.key, key), f"has no effect without {lack}")
