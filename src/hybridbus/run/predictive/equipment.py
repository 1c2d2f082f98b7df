"""The batteries, generators and grid as a plan sees them: in kW at the bus, kWh, hours and money."""

import copy
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from hybridbus_fmus.capabilities import Generator
from hybridbus_fmus.dispatch_limits import START_COST, WITHIN_LIMITS

from ...base.constants import HOUR, JOULES_PER_KWH
from ...plant.unit import UnitSpec
from ...system.fuels import fuel_cost, fuel_weights
from ...system.system import System
from ..supervisor import Controls
from .hindsight import Known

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
        self._system, self._manager, plant = system, manager, system.plant
        self.batteries, self.grids = (plant.managed(manager, kind) for kind in ("battery", "grid"))
        self._is_pooled = not plant.steered_stores(manager)
        # Beside a grid, a generator whose fuel has no price only stands by.
        self._fleet = {
            place: units
            for place, units in enumerate(plant.fleet(manager))
            if plant.fuel_of(units[0]).price or not self.grids
        }
        firsts, prices = [units[0] for units in self._fleet.values()], system.analysis.economics
        # With no price for it, the plan counts in fuel and nothing else costs anything.
        self._counts_money = all(plant.fuel_of(unit).price for unit in firsts)
        self._fuel_costs = fuel_weights(plant, firsts, prices)
        if self._counts_money:
            self._fuel_costs = {name: fuel_cost(plant.fuels[name], prices) for name in self._fuel_costs}
        # Whether each place's sets run, and since when; and when they were last looked at.
        self._switches = dict.fromkeys(self._fleet, (False, -np.inf))
        self._watched = 0.0
        self.wear_costs = {unit.own_name: self._wear_cost(unit) for unit in self.batteries}

    def copy(self) -> Self:
        return copy.copy(self)

    def watch_sets(self, controls: Controls) -> dict[int, bool]:
        """At each slot. Returns the places whose sets have started or stopped, and whether they now run."""
        running = {
            place: any(controls.read(f"{unit.own_name}.current") > 0.0 for unit in units)
            for place, units in self._fleet.items()
        }
        switched = {place: runs for place, runs in running.items() if runs != self._switches[place][0]}
        self._switches = self._switches | {place: (runs, self._watched) for place, runs in switched.items()}
        self._watched = controls.time
        return switched

    def survey(self, controls: Controls, known: Known, buses: Collection[str]) -> PlantState:
        """Return the units on `buses`, with their present state and limits."""

        def is_there(unit: UnitSpec) -> bool:
            return unit.bus in buses and not known.is_tripped(unit)

        size = sum(unit.size or 0.0 for unit in self.batteries if unit.bus in buses)
        stores = {
            place: self._store(known.retuned(unit), controls, (unit.size or 0.0) / size)
            for place, unit in enumerate(self.batteries)
            if is_there(unit)
        }
        sets = {
            place: found
            for place, units in self._fleet.items()
            if (found := self._set(place, list(filter(is_there, units)), known, controls))
        }
        # The manager leaves a plan aside while its grid is out, so the plan is for when that is back.
        grids = [_grid(known.retuned(unit)) for unit in list(filter(is_there, self.grids)) or self.grids]
        grid = None
        if grids:
            imports, exports, efficiencies = np.transpose(grids)
            grid = GridLimits(imports.sum(), exports.sum(), efficiencies.mean())
        if self._is_pooled and len(stores) > 1:
            stores = {0: pooled(list(stores.values()))}
        return PlantState(stores, sets, grid, known.retuned(self._manager).values)

    def stored(self, controls: Controls, known: Known, buses: Collection[str]) -> float:
        """As in a survey, which takes far longer."""
        return sum(
            _capacity(unit, controls) * controls.read(unit.signal(unit.soc))
            for unit in self.batteries
            if unit.bus in buses and not known.is_tripped(unit)
        )

    def is_in_an_outage(self, controls: Controls, known: Known) -> bool:
        return bool(self.grids) and all(
            known.is_tripped(unit) or not _read(unit, unit.exchange.online, controls, 1.0)
            for unit in self.grids
        )

    def _store(self, unit: UnitSpec, controls: Controls, share: float) -> StoreState:
        own, capacity, soc = unit.storage, _capacity(unit, controls), controls.read(unit.signal(unit.soc))
        floor = _read(unit, own.soc_floor, controls, own.soc_min)
        converter = 1.0 if unit.stiff else own.efficiency or ASSUMED_EFFICIENCY
        rating = unit.rated_power or 1e3 * capacity / ASSUMED_HOURS
        return StoreState(
            capacity=capacity,
            energy=capacity * soc,
            lowest=capacity * min(floor, soc),
            highest=capacity * max(own.soc_max, soc),
            most_taken=1e-3 * WITHIN_LIMITS * (own.rated_charge_power or rating),
            most_given=1e-3 * WITHIN_LIMITS * (own.rated_discharge_power or rating) * converter,
            charging_efficiency=converter * own.cell_efficiency * own.charge_efficiency,
            discharging_efficiency=converter * own.cell_efficiency,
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
        depth = max(unit.storage.soc_max - unit.storage.soc_min, 0.01)
        damage = float(analysis.lifespans[name].curve.damage(np.array([depth]))[0])
        return (
            analysis.costs[name].replacement_cost() * damage / (depth * (unit.size or 0.0) / JOULES_PER_KWH)
        )

    def _set(
        self, place: int, units: Sequence[UnitSpec], known: Known, controls: Controls
    ) -> GeneratorState | None:
        """Sets that share a place run as one, with the fuel and the times of the first."""
        capacity = 1e-3 * sum(
            _read(unit, unit.generator.available_power, controls, unit.size or 0.0) for unit in units
        )
        if capacity <= 0.0:
            return None
        own = known.retuned(units[0]).generator
        rating, price = 1e-3 * sum(unit.size or 0.0 for unit in units), self._fuel_costs[own.fuel.name]
        line = own.fuel_idle * rating, own.fuel_slope / own.output_efficiency
        fuel = [(len(units) * fixed, slope) for fixed, slope in _fuel_curve(own)] or [line]
        upkeep = sum(map(self._running_cost, units))
        full_load = max(fixed + slope * capacity for fixed, slope in fuel) * price
        return GeneratorState(
            capacity=capacity,
            least=capacity * own.minimum_load,
            cost_lines=[(fixed * price + upkeep, slope * price) for fixed, slope in fuel],
            start_cost=full_load * START_COST / HOUR,
            shortest_run=own.minimum_run_time / HOUR,
            shortest_stop=own.minimum_stop_time / HOUR,
            running=self._switches[place][0],
            since=(controls.time - self._switches[place][1]) / HOUR,
            run_time=_read(units[0], own.run_time, controls, 0.0),
        )

    def _running_cost(self, unit: UnitSpec) -> float:
        cost = self._system.analysis.costs.get(unit.own_name)
        if not (cost and self._counts_money):
            return 0.0
        wear = cost.replacement_cost() / cost.running_life if cost.running_life else 0.0
        return cost.hourly_upkeep() + wear


def _read(unit: UnitSpec, output: str, controls: Controls, otherwise: float) -> float:
    return controls.read(unit.signal(output)) if output else otherwise


def _capacity(unit: UnitSpec, controls: Controls) -> float:
    """A bank that ages tells what is left of it."""
    own = unit.storage
    return _read(unit, own.health and own.energy_capacity, controls, unit.size or 0.0) / JOULES_PER_KWH


def _fuel_curve(generator: Generator) -> list[tuple[float, float]]:
    """Return the straight pieces of the closest convex curve under a datasheet's: for an hour, and a kWh."""
    hull: list[tuple[float, float]] = []
    for watts, flow in generator.fuel_curve:
        point = 1e-3 * generator.output_efficiency * watts, flow
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return [(a[1] - _slope(a, b) * a[0], _slope(a, b)) for a, b in pairwise(hull)]


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def _grid(unit: UnitSpec) -> GridLimits:
    """Its efficiency is taken at half load."""
    own, rating = unit.exchange, 1e-3 * WITHIN_LIMITS * (unit.size or 0.0)
    efficiency = own.efficiency_at(0.5 * (own.rated_power or 0.0))
    return GridLimits(
        rating * own.import_limit * efficiency, rating * own.export_limit / efficiency, efficiency
    )


def pooled(stores: Sequence[StoreState]) -> StoreState:
    """Amounts add up, and the rest goes by size."""
    means = np.average(stores, axis=0, weights=[store.capacity for store in stores]).tolist()
    return StoreState._make([*np.sum(stores, axis=0).tolist()[:6], *means[6:-1], 1.0])
