"""The power at the meter of each grid unit, and what it would be at the same site with only its loads."""

import numpy as np

from ...plant.unit import UnitSpec
from ...results.chunk import Chunk
from ...results.losses import NetworkLosses
from ...system.system import System


class Connection:
    """A grid unit that has no meter of its own is metered at the bus. Powers are in W."""

    def __init__(self, system: System) -> None:
        self._ports = {name: row for row, name in enumerate(system.port_names)}
        self._columns = {name: row for row, name in enumerate(system.recorded)}
        on_bus = [system.units[name] for name in self._ports]
        self._grids = [unit for unit in on_bus if unit.kind == "grid"]
        self._loads = [self._ports[unit.name] for unit in on_bus if unit.kind == "load"]
        self._losses = NetworkLosses(system)
        known = [unit.size for unit in self._grids if unit.size]
        self._sizes = np.array([[unit.size or max(known, default=1.0)] for unit in self._grids])

    def metered(self, chunk: Chunk) -> tuple[np.ndarray, np.ndarray]:
        """Bought and sold in each step."""
        powers = np.array([self._imported(unit, chunk) for unit in self._grids])[:, chunk.steps]
        return np.maximum(powers, 0.0).sum(axis=0), np.maximum(-powers, 0.0).sum(axis=0)

    def for_loads_alone(self, chunk: Chunk) -> np.ndarray:
        """Bought in each step. The units that are on line share the load by rating, whatever their limits."""
        # The grid alone would need the cables and links too; they are taken to lose what they did.
        drawn = sum(self._losses.in_service(chunk), -chunk.powers[self._loads].sum(axis=0))
        load = np.maximum(drawn[chunk.steps], 0.0)
        sizes = self._sizes * np.array([self._online(unit, chunk) for unit in self._grids])[:, chunk.steps]
        per_size = load / np.maximum(sizes.sum(axis=0), 1e-30)
        shares = zip(self._grids, sizes, strict=True)
        return np.asarray(sum(_at_the_meter(unit, per_size * size) for unit, size in shares))

    def _imported(self, unit: UnitSpec, chunk: Chunk) -> np.ndarray:
        if meter := unit.exchange.metered_power:
            return np.asarray(-chunk.recorded[self._columns[unit.signal(meter)]])
        return np.asarray(chunk.powers[self._ports[unit.name]])

    def _online(self, unit: UnitSpec, chunk: Chunk) -> np.ndarray:
        row = self._columns.get(unit.signal(unit.exchange.online))
        return np.ones(len(chunk)) if row is None else np.asarray(chunk.recorded[row])


def _at_the_meter(unit: UnitSpec, into_bus: np.ndarray) -> np.ndarray:
    return np.asarray(unit.exchange.bought_for(into_bus)) if unit.exchange.metered_power else into_bus
