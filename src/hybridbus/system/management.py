"""What an energy manager is told of the units that it commands one by one."""

from collections.abc import Mapping, Sequence
from typing import Any

from hybridbus_fmus.dispatch_limits import BOUNDLESS, MOST_SETS, MOST_SHARING
from hybridbus_master.plan import SetEvent, SwitchEvent

from ..base.constants import JOULES_PER_KWH
from ..plant.plant import Plant
from ..plant.unit import UnitSpec
from ..scenario.findings import Findings
from .analysis_settings import Economics
from .fuels import fuel_weights, price_key
from .idle_keys import has_lost_a_unit

_SET_FIGURES = ("minimum_load", "start_delay", "minimum_run_time", "minimum_stop_time")
_NEED_GRID_AND_BATTERY = ("self_consumption", "peak_shaving", "time_of_use")
_KEYS_FOR_A_GRID = ("peak_limit", "charge_to")


def brief_managers(plant: Plant, prices: Economics | None, findings: Findings) -> None:
    for manager in plant.committers:
        batteries, grids = (plant.managed(manager, kind) for kind in ("battery", "grid"))
        for battery in batteries:
            battery.steps_early = True
        fleet = plant.fleet(manager)
        weights = fuel_weights(plant, (sets[0] for sets in fleet), prices)
        for fuel in (fuel for fuel in weights if len(weights) > 1 and not plant.fuels[fuel].price):
            cause = f'with no price for {fuel}, "{manager.name}" takes a kWh from each fuel to cost the same'
            findings.warn("no-fuel-price", price_key(fuel), cause)
        manager.set_values(_of_sets(fleet, weights) | _of_batteries(batteries) | _of_grids(grids))
        if stores := plant.steered_stores(manager):
            manager.set_values({"store_count": len(stores)})
        _check_plant(manager, bool(batteries), bool(grids), findings)
    for manager in (each for each in plant.managers.values() if each.values.get("secondary_control")):
        sharing = plant.sharing(manager)
        if len(sharing) > MOST_SHARING:
            cause = f"takes up to {MOST_SHARING} units, and here are {len(sharing)}; add a second manager"
            findings.refuse((*manager.key, "secondary_control"), cause)
        elif not sharing and not has_lost_a_unit(findings):
            cause = (
                "has no effect without a battery behind a converter, or a diesel set or dc_link with a droop"
            )
            findings.refuse((*manager.key, "secondary_control"), cause)
        else:
            manager.set_values(_of_sharing(sharing, manager.values["nominal_voltage"]))


def _padded(prefix: str, rows: list[dict[str, float]], spare: dict[str, float], size: int) -> dict[str, Any]:
    """Return a manager's tables, which have a row for each unit and then `spare` ones."""
    every = rows + [spare] * (size - len(rows))
    return {f"{prefix}_count": len(rows)} | {
        f"{prefix}_{key}": tuple(float(row[key]) for row in every) for key in spare
    }


def _of_sets(fleet: list[list[UnitSpec]], weights: Mapping[str, float]) -> dict[str, Any]:
    spare = dict.fromkeys((*_SET_FIGURES, "idle_fuel", "marginal_fuel"), 0.0) | {"rated_power": BOUNDLESS}
    return _padded("set", [_of_set(sets, weights) for sets in fleet], spare, MOST_SETS)


def _of_set(sets: list[UnitSpec], weights: Mapping[str, float]) -> dict[str, float]:
    """Several that are commanded as one have the timing and the fuel of the first."""
    first, rating = sets[0].generator, sum(unit.size or 0.0 for unit in sets)
    weight = weights[first.fuel.name]
    return {name: getattr(first, name) for name in _SET_FIGURES} | {
        "rated_power": rating if all(unit.size for unit in sets) else BOUNDLESS,
        "idle_fuel": weight * first.fuel_idle * rating / JOULES_PER_KWH,
        "marginal_fuel": weight * first.fuel_slope / (JOULES_PER_KWH * first.output_efficiency),
    }


def _of_sharing(units: Sequence[UnitSpec], volts: float) -> dict[str, Any]:
    rows = [
        {
            "power": (power := unit.rated_power or 0.0),
            "droop": power / (unit.droop * volts**2),
            "time": unit.generator.settling_time if unit.kind == "generator" else 0.0,
            "is_set": unit.kind == "generator",
        }
        for unit in units
    ]
    return _padded("sharing", rows, dict.fromkeys(("power", "droop", "time", "is_set"), 0.0), MOST_SHARING)


def _of_batteries(batteries: list[UnitSpec]) -> dict[str, Any]:
    sizes = [unit.size or 1.0 for unit in batteries]
    ceilings = (size * unit.storage.soc_max for size, unit in zip(sizes, batteries, strict=True))
    charging = (unit.storage.rated_charge_power or unit.rated_power or 0.0 for unit in batteries)
    discharging = (unit.storage.rated_discharge_power or unit.rated_power or 0.0 for unit in batteries)
    return {
        "battery_power": sum(discharging, 0.0),
        "battery_charge_power": sum(charging, 0.0),
        "battery_soc_max": min(sum(ceilings) / sum(sizes), 1.0) if batteries else 1.0,
    }


def _of_grids(grids: list[UnitSpec]) -> dict[str, Any]:
    obeys = bool(grids) and all(
        unit.exchange.dispatched and unit.exchange.current_reference for unit in grids
    )
    own = grids[0].values if len(grids) == 1 else {}
    names = ("trip_below", "trip_above", "reconnect_delay")
    return {"grid_obeys": obeys} | {f"grid_{name}": own[name] for name in names if name in own}


def _check_plant(manager: UnitSpec, has_battery: bool, has_grid: bool, findings: Findings) -> None:
    table = findings.document.data["units"][manager.name]
    strategy = manager.control.strategy
    if (has_grid and has_battery) or has_lost_a_unit(findings):
        return
    lack = "a battery" if has_grid else "a grid connection"
    if strategy in _NEED_GRID_AND_BATTERY or (strategy == "backup" and not has_grid):
        findings.refuse((*manager.key, "strategy"), f'"{strategy}" needs {lack} that this manager commands')
        return
    for key in (key for key in _KEYS_FOR_A_GRID if key in table):
        findings.refuse((*manager.key, key), f"has no effect without {lack}")


def notified(plant: Plant) -> dict[tuple[str, str], tuple[str, str]]:
    """The manager steps before its grid unit, so it gets that unit's events too, to act in the same step.

    For each such unit and input, the manager and its own.
    """
    return {
        (grid.name, own): (manager.name, told)
        for manager in plant.committers
        if (grid := plant.only_grid(manager))
        for own, told in ((grid.exchange.grid_voltage, "grid_voltage"), ("connected", "grid_connected"))
    }


def with_notices(
    events: Sequence[SetEvent | SwitchEvent], plant: Plant
) -> tuple[SetEvent | SwitchEvent, ...]:
    told = notified(plant) if events else {}
    notices = (
        SetEvent(event.step, *told[event.unit, event.variable], event.value)
        for event in events
        if isinstance(event, SetEvent) and (event.unit, event.variable) in told
    )
    return (*events, *notices)
