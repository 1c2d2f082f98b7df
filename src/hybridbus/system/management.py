"""What an energy manager is told of the units that it commands one by one."""

from collections.abc import Sequence
from typing import Any

from hybridbus_fmus.dispatch_limits import BOUNDLESS, MOST_SETS, MOST_SHARING
from hybridbus_fmus.elements.dispatch.settings import GRID_STRATEGIES, STRATEGIES
from hybridbus_fmus.models.diesel import Diesel
from hybridbus_master.plan import SetEvent, SwitchEvent

from ..base.constants import JOULES_PER_KWH
from ..scenario.findings import Findings
from .banks import set_values
from .conventions import Conventions
from .idle_keys import has_lost_a_unit
from .sharing import sharing_values
from .sizes import rated_charge_power, rated_power
from .unit import UnitSpec

# A vendor's set is taken to be like the stock one, but to keep its own run and stop times.
_USUAL_SET = {name: each.default for name, each in Diesel.variables.items()} | {"minimum_run_time": 0.0}
_SET_TIMES = ("minimum_load", "start_delay", "minimum_run_time", "minimum_stop_time")
_KEYS_FOR_A_GRID = ("peak_limit", "charge_to")


def brief_managers(units: Sequence[UnitSpec], findings: Findings) -> None:
    conventions = Conventions(units)
    for manager in filter(conventions.commits, conventions.managers.values()):
        batteries, grids = (conventions.managed(manager, role) for role in ("battery", "grid"))
        for battery in batteries:
            battery.steps_early = True
        set_values(
            manager, _of_sets(conventions.fleet(manager)) | _of_batteries(batteries) | _of_grids(grids)
        )
        if stores := conventions.steered_stores(manager):
            set_values(manager, {"store_count": len(stores)})
        _check_plant(manager, bool(batteries), bool(grids), findings)
    for manager in (each for each in conventions.managers.values() if each.values.get("secondary_control")):
        sharing = conventions.sharing(manager)
        if len(sharing) > MOST_SHARING:
            cause = f"takes up to {MOST_SHARING} units, and here are {len(sharing)}; add a second manager"
            findings.refuse((*manager.key, "secondary_control"), cause)
        elif not sharing and not has_lost_a_unit(findings):
            cause = (
                "has no effect without a battery behind a converter, or a diesel set or dc_link with a droop"
            )
            findings.refuse((*manager.key, "secondary_control"), cause)
        else:
            set_values(manager, sharing_values(sharing, manager.values["nominal_voltage"]))


def _of_sets(fleet: list[list[UnitSpec]]) -> dict[str, Any]:
    rows = [_of_set(sets) for sets in fleet]
    rows += [_of_set([])] * (MOST_SETS - len(rows))
    return {"set_count": len(fleet)} | {f"set_{key}": tuple(row[key] for row in rows) for key in rows[0]}


def _of_set(sets: list[UnitSpec]) -> dict[str, float]:
    """Several that are commanded as one have the timing and the fuel of the first."""
    values = _USUAL_SET | (sets[0].values if sets else {})
    rating = sum(unit.size or 0.0 for unit in sets)
    return {name: float(values[name]) for name in _SET_TIMES} | {
        "rated_power": rating if sets and all(unit.size for unit in sets) else BOUNDLESS,
        "idle_fuel": values["fuel_idle"] * rating / JOULES_PER_KWH,
        "marginal_fuel": values["fuel_slope"] / (JOULES_PER_KWH * values["rectifier_efficiency"]),
    }


def _of_batteries(batteries: list[UnitSpec]) -> dict[str, Any]:
    sizes = [unit.size or 1.0 for unit in batteries]
    ceilings = (size * unit.values.get("soc_max", 1.0) for size, unit in zip(sizes, batteries, strict=True))
    return {
        "battery_power": sum(rated_power(unit) or 0.0 for unit in batteries) + 0.0,
        "battery_charge_power": sum(rated_charge_power(unit) or 0.0 for unit in batteries) + 0.0,
        "battery_soc_max": min(sum(ceilings) / sum(sizes), 1.0) if batteries else 1.0,
    }


def _of_grids(grids: list[UnitSpec]) -> dict[str, Any]:
    obeys = bool(grids) and all(
        unit.takes("dispatched") and unit.takes("current_reference") for unit in grids
    )
    own = grids[0].values if len(grids) == 1 else {}
    names = ("trip_below", "trip_above", "reconnect_delay")
    return {"grid_obeys": obeys} | {f"grid_{name}": own[name] for name in names if name in own}


def _check_plant(manager: UnitSpec, has_battery: bool, has_grid: bool, findings: Findings) -> None:
    table = findings.document.data["units"][manager.name]
    strategy = STRATEGIES[manager.values["strategy"] - 1]
    if (has_grid and has_battery) or has_lost_a_unit(findings):
        return
    lack = "a battery" if has_grid else "a grid connection"
    if strategy in GRID_STRATEGIES and not (strategy == "backup" and has_grid):
        findings.refuse((*manager.key, "strategy"), f'"{strategy}" needs {lack} that this manager commands')
        return
    for key in (key for key in _KEYS_FOR_A_GRID if key in table):
        findings.refuse((*manager.key, key), f"has no effect without {lack}")


def notified(units: Sequence[UnitSpec]) -> dict[tuple[str, str], tuple[str, str]]:
    """The manager steps before its grid unit, so it gets that unit's events too, to act in the same step.

    For each such unit and input, the manager and its own.
    """
    conventions = Conventions(units)
    return {
        (grid.name, own): (manager.name, told)
        for manager in filter(conventions.commits, conventions.managers.values())
        if (grid := conventions.only_grid(manager))
        for own, told in (("grid_voltage", "grid_voltage"), ("connected", "grid_connected"))
    }


def with_notices(
    events: Sequence[SetEvent | SwitchEvent], units: Sequence[UnitSpec]
) -> tuple[SetEvent | SwitchEvent, ...]:
    told = notified(units) if events else {}
    notices = (
        SetEvent(event.step, *told[event.unit, event.variable], event.value)
        for event in events
        if isinstance(event, SetEvent) and (event.unit, event.variable) in told
    )
    return (*events, *notices)
