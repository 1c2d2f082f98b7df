"""The batteries, sets and grid as a plan sees them: in kW at the bus, kWh, hours and money."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from hybridbus_fmus.dispatch_limits import START_COST, WITHIN_LIMITS

from ...base.constants import HOUR, JOULES_PER_KWH
from ...system.analysis_settings import Cost, Economics
from ...system.sizes import rated_charge_power, rated_power
from ...system.system import System
from ...system.unit import UnitSpec
from ..supervisor import Controls
from .hindsight import Known

# A bank's resistance counts at this current, in capacities an hour.
USUAL_RATE = 0.2
# For a store that tells neither: its efficiency each way, and the hours in which it can be filled.
ASSUMED_EFFICIENCY, ASSUMED_HOURS = 0.95, 2.0


class StoreState(NamedTuple):
    """`share` is what it gets of the batteries' power unless it is told otherwise."""

    capacity: float
    energy: float
    lowest: float
    highest: float
    most_taken: float
    most_given: float
    charging_efficiency: float
    discharging_efficiency: float
    wear_cost: float
    share: float


class GeneratorState(NamedTuple):
    """While it runs, an hour costs the highest of its `cost_lines`: a fixed sum, and one for each kW.

    It last started or stopped `since` hours ago.
    """

    capacity: float
    least: float
    cost_lines: Sequence[tuple[float, float]]
    start_cost: float
    shortest_run: float
    shortest_stop: float
    running: bool
    since: float
    run_time: float

    def cost(self, power: float) -> float:
        return max(fixed + slope * power for fixed, slope in self.cost_lines)

    @property
    def bound_for(self) -> float:
        """The hours for which it must still run, or rest."""
        return max((self.shortest_run if self.running else self.shortest_stop) - self.since, 0.0)


class GridLimits(NamedTuple):
    """`efficiency` is that between the bus and the meter."""

    most_import: float
    most_export: float
    efficiency: float


class PlantState(NamedTuple):
    """`stores` and `sets` are by the manager's places for them, and `settings` are the manager's."""

    stores: dict[int, StoreState]
    sets: dict[int, GeneratorState]
    grid: GridLimits | None
    settings: Mapping[str, Any]

    @property
    def stored(self) -> float:
        return sum(store.energy for store in self.stores.values())

    @property
    def capacity(self) -> float:
        return sum(store.capacity for store in self.stores.values())


class Equipment:
    """The units that one manager commands."""

    def __init__(self, system: System, manager: UnitSpec) -> None:
        self._system, self._manager, conventions = system, manager, system.conventions
        self.batteries, self.grids = (conventions.managed(manager, role) for role in ("battery", "grid"))
        self._is_pooled = not conventions.steered_stores(manager)
        prices = system.analysis.economics or Economics(currency="")
        self._fleet = conventions.fleet(manager) if prices.fuel_price or not self.grids else []
        # With no price for it, the plan counts in litres and nothing else costs anything.
        self._counts_money = bool(prices.fuel_price or self.grids)
        self._per_litre = prices.fuel_price + 1e-3 * prices.co2_price * prices.fuel_co2
        self._per_litre = self._per_litre if self._counts_money else 1.0
        # Whether each place's sets run, and since when; and when they were last looked at.
        self._switches = dict.fromkeys(range(len(self._fleet)), (False, -np.inf))
        self._watched = 0.0
        self.wear_costs = {unit.own_name: self._wear_cost(unit) for unit in self.batteries}

    def copy(self) -> Self:
        return copy.copy(self)

    def watch_sets(self, controls: Controls) -> dict[int, bool]:
        """At each slot. Returns the places whose sets have started or stopped, and whether they now run."""
        running = {
            place: any(controls.read(f"{unit.own_name}.current") > 0.0 for unit in units)
            for place, units in enumerate(self._fleet)
        }
        switched = {place: runs for place, runs in running.items() if runs != self._switches[place][0]}
        self._switches = self._switches | {place: (runs, self._watched) for place, runs in switched.items()}
        self._watched = controls.time
        return switched

    def survey(self, controls: Controls, known: Known, buses: Collection[str]) -> PlantState:
        """Those on these buses, as they are now."""

        def is_there(unit: UnitSpec) -> bool:
            return unit.bus in buses and not known.is_tripped(unit)

        size = sum(unit.size or 0.0 for unit in self.batteries if unit.bus in buses)
        stores = {
            place: self._store(unit, known.values(unit), controls, (unit.size or 0.0) / size)
            for place, unit in enumerate(self.batteries)
            if is_there(unit)
        }
        sets = {
            place: found
            for place, units in enumerate(self._fleet)
            if (found := self._set(place, list(filter(is_there, units)), known, controls))
        }
        # The manager leaves a plan aside while its grid is out, so the plan is for when that is back.
        grids = [_grid(unit, known.values(unit)) for unit in list(filter(is_there, self.grids)) or self.grids]
        grid = None
        if grids:
            imports, exports, efficiencies = np.transpose(grids)
            grid = GridLimits(imports.sum(), exports.sum(), efficiencies.mean())
        if self._is_pooled and len(stores) > 1:
            stores = {0: pooled(list(stores.values()))}
        return PlantState(stores, sets, grid, known.values(self._manager))

    def stored(self, controls: Controls, known: Known, buses: Collection[str]) -> float:
        """As in a survey, which takes far longer."""
        return sum(
            _capacity(unit, controls) * controls.read(unit.signal("soc"))
            for unit in self.batteries
            if unit.bus in buses and not known.is_tripped(unit)
        )

    def is_in_an_outage(self, controls: Controls, known: Known) -> bool:
        return bool(self.grids) and all(
            known.is_tripped(unit) or (unit.gives("online") and not controls.read(unit.signal("online")))
            for unit in self.grids
        )

    def _store(
        self, unit: UnitSpec, values: Mapping[str, Any], controls: Controls, share: float
    ) -> StoreState:
        capacity = _capacity(unit, controls)
        floor = (
            controls.read(unit.signal("soc_floor")) if unit.gives("soc_floor") else values.get("soc_min", 0.0)
        )
        converter = 1.0 if unit.stiff else values.get("efficiency", ASSUMED_EFFICIENCY)
        cells, retuned = _cell_efficiency(values), replace(unit, values=dict(values))
        assumed = 1e3 * capacity / ASSUMED_HOURS
        soc = controls.read(unit.signal("soc"))
        return StoreState(
            capacity=capacity,
            energy=capacity * soc,
            lowest=capacity * min(floor, soc),
            highest=capacity * max(values.get("soc_max", 1.0), soc),
            most_taken=1e-3 * WITHIN_LIMITS * (rated_charge_power(retuned) or assumed),
            most_given=1e-3 * WITHIN_LIMITS * (rated_power(retuned) or assumed) * converter,
            charging_efficiency=converter * cells * values.get("charge_efficiency", 1.0),
            discharging_efficiency=converter * cells,
            wear_cost=self.wear_costs[unit.own_name],
            share=share,
        )

    def _wear_cost(self, unit: UnitSpec) -> float:
        """A replacement, spread over all that a bank gives in a life of cycles through its whole window."""
        if "wear_cost" in self._system.document.data["units"][self._manager.name]:
            return float(self._manager.values["wear_cost"])
        analysis, name = self._system.analysis, unit.own_name
        if not (self._counts_money and name in analysis.costs and name in analysis.lifespans):
            return 0.0
        depth = max(unit.values.get("soc_max", 1.0) - unit.values.get("soc_min", 0.0), 0.01)
        damage = float(analysis.lifespans[name].curve.damage(np.array([depth]))[0])
        return _replacement(analysis.costs[name]) * damage / (depth * (unit.size or 0.0) / JOULES_PER_KWH)

    def _set(
        self, place: int, units: Sequence[UnitSpec], known: Known, controls: Controls
    ) -> GeneratorState | None:
        """Sets that share a place run as one, with the fuel and the times of the first."""
        capacity = 1e-3 * sum(
            controls.read(unit.signal("available_power"))
            if unit.gives("available_power")
            else unit.size or 0.0
            for unit in units
        )
        if capacity <= 0.0:
            return None
        told = {name.removeprefix("set_"): value for name, value in self._manager.values.items()}
        values = known.values(units[0])
        line = told["idle_fuel"][place] * HOUR, told["marginal_fuel"][place] * JOULES_PER_KWH
        litres = [(len(units) * fixed, slope) for fixed, slope in _fuel_curve(values)] or [line]
        upkeep = sum(map(self._running_cost, units))
        full_load = max(fixed + slope * capacity for fixed, slope in litres) * self._per_litre
        return GeneratorState(
            capacity=capacity,
            least=capacity * values.get("minimum_load", told["minimum_load"][place]),
            cost_lines=[
                (fixed * self._per_litre + upkeep, slope * self._per_litre) for fixed, slope in litres
            ],
            start_cost=full_load * START_COST / HOUR,
            shortest_run=told["minimum_run_time"][place] / HOUR,
            shortest_stop=told["minimum_stop_time"][place] / HOUR,
            running=self._switches[place][0],
            since=(controls.time - self._switches[place][1]) / HOUR,
            run_time=controls.read(units[0].signal("run_time")) if units[0].gives("run_time") else 0.0,
        )

    def _running_cost(self, unit: UnitSpec) -> float:
        cost = self._system.analysis.costs.get(unit.own_name)
        if not (cost and self._counts_money):
            return 0.0
        wear = _replacement(cost) / cost.running_life if cost.running_life else 0.0
        return cost.om_per_hour + 1e-3 * cost.om_per_kw_hour * (cost.rated_power or 0.0) + wear


def _capacity(unit: UnitSpec, controls: Controls) -> float:
    """A bank that ages tells what is left of it."""
    joules = controls.read(unit.signal("energy_capacity")) if unit.gives("health") else unit.size
    return (joules or 0.0) / JOULES_PER_KWH


def _replacement(cost: Cost) -> float:
    prices = (cost.replacement, cost.replacement_per_kw, cost.replacement_per_kwh)
    if prices == (None, None, None):
        prices = (cost.capital, cost.capital_per_kw, cost.capital_per_kwh)
    sizes = (1.0, 1e-3 * (cost.rated_power or 0.0), (cost.energy or 0.0) / JOULES_PER_KWH)
    return sum((price or 0.0) * size for price, size in zip(prices, sizes, strict=True))


def _cell_efficiency(values: Mapping[str, Any]) -> float:
    if "rc_resistance" not in values:
        return 1.0
    drop = USUAL_RATE * values["capacity"] * (values["resistance"] + values["rc_resistance"])
    return float(max(1.0 - drop / values["module_voltage"], 0.5))


def _fuel_curve(values: Mapping[str, Any]) -> list[tuple[float, float]]:
    """The straight pieces of the convex curve that lies closest under a datasheet's, in l/h and l/kWh."""
    count = values.get("fuel_points", 0)
    if count < 2:
        return []
    powers = 1e-3 * values["rectifier_efficiency"] * np.array(values["fuel_curve_power"][:count])
    hull: list[tuple[float, float]] = []
    for point in zip(powers.tolist(), values["fuel_curve_flow"], strict=False):
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return [(a[1] - _slope(a, b) * a[0], _slope(a, b)) for a, b in pairwise(hull)]


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def _grid(unit: UnitSpec, values: Mapping[str, Any]) -> GridLimits:
    rating, efficiency = 1e-3 * WITHIN_LIMITS * (unit.size or 0.0), values.get("efficiency", 1.0)
    if "filter_resistance" in values:
        # The filter's loss, at half load.
        volts = values["turns_ratio"] * values["nominal_grid_voltage"]
        efficiency *= 1.0 - 0.5 * values["filter_resistance"] * values["rated_power"] / volts**2
    return GridLimits(
        rating * values.get("import_limit", 1.0) * efficiency,
        rating * values.get("export_limit", 1.0) / efficiency,
        efficiency,
    )


def pooled(stores: Sequence[StoreState]) -> StoreState:
    """Amounts add up, and the rest goes by size."""
    means = np.average(stores, axis=0, weights=[store.capacity for store in stores]).tolist()
    return StoreState._make([*np.sum(stores, axis=0).tolist()[:6], *means[6:-1], 1.0])
