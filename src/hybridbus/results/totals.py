"""Extremes and sums over every step of a run."""

import numpy as np

from ..system.system import System
from .chunk import Chunk
from .flows import deliveries
from .network import NetworkTotals
from .snapshots import Snapshots


class Extremes:
    """Lowest and highest value of each row of a stream."""

    def __init__(self, rows: int) -> None:
        self.lowest, self.highest = np.full(rows, np.inf), np.full(rows, -np.inf)


class Spread(Extremes):
    """With each row's first and last value, and its sum over the steps."""

    def __init__(self, rows: int) -> None:
        super().__init__(rows)
        self.sum, self.first, self.last = np.zeros(rows), np.zeros(rows), np.zeros(rows)

    def update(self, row: int, values: np.ndarray, chunk: Chunk) -> tuple[float, float]:
        """Returns the extremes of these values."""
        if chunk.first == 0:
            self.first[row] = values[0]
        lowest, highest = values.min(), values.max()
        self.lowest[row], self.highest[row] = min(lowest, self.lowest[row]), max(highest, self.highest[row])
        self.sum[row] += values[chunk.steps].sum()
        self.last[row] = values[-1]
        return lowest, highest


class Totals:
    """`ports` and `socs` give the row of each unit in the arrays here."""

    def __init__(self, system: System) -> None:
        self.ports = {name: row for row, name in enumerate(system.port_names)}
        recorded = list(system.recorded)
        stores = {
            name: unit.signal(unit.soc)
            for name, unit in system.units.items()
            if unit.signal(unit.soc) in recorded
        }
        self.socs = {name: row for row, name in enumerate(stores)}
        self._soc_rows = [recorded.index(signal) for signal in stores.values()]
        self._generators = [row for name, row in self.ports.items() if system.units[name].kind == "generator"]
        self._band = system.voltage_band
        self.steps = 0
        self.voltage, self.soc = Spread(1), Spread(len(stores))
        # The power at time zero lasts no time, and can be an inrush that no step sees.
        self.power = Extremes(len(self.ports))
        self.power_out_sum, self.power_in_sum = np.zeros(len(self.ports)), np.zeros(len(self.ports))
        self.squared_voltage_changes = self.largest_voltage_change = 0.0
        self.network = NetworkTotals(system)
        self.snapshots = Snapshots(system)
        self.steps_out_of_band = 0
        # For generators only.
        self.largest_power_change = np.zeros(len(self.ports))
        self.steps_delivering = np.zeros(len(self.ports), int)
        self.delivery_starts = np.zeros(len(self.ports), int)
        self._last_powers = np.zeros(len(self.ports))

    def update(self, chunk: Chunk) -> None:
        if chunk.first == 0:
            self.voltage.last[0], self._last_powers = chunk.voltage[0], chunk.powers[:, 0]
        self._watch_voltage(chunk)
        flows = chunk.flows
        np.minimum(self.power.lowest, flows.lowest, out=self.power.lowest)
        np.maximum(self.power.highest, flows.highest, out=self.power.highest)
        self.power_out_sum += flows.given
        self.power_in_sum += flows.taken
        for row in self._generators:
            self._watch_generator(row, chunk)
        for row, recorded in enumerate(self._soc_rows):
            self.soc.update(row, chunk.recorded[recorded], chunk)
        self.network.update(chunk)
        self.snapshots.update(chunk)
        self._last_powers = chunk.powers[:, -1].copy()
        self.steps = chunk.first + len(chunk) - 1

    def largest_change(self, bus: str) -> float:
        """Of its voltage, in one step."""
        row = self.network.buses.get(bus)
        return self.largest_voltage_change if row is None else float(self.network.voltage.largest_change[row])

    def _watch_voltage(self, chunk: Chunk) -> None:
        squares = _changes(chunk.voltage, self.voltage.last[0])
        np.square(squares, out=squares)
        self.squared_voltage_changes += float(squares.sum())
        self.largest_voltage_change = max(self.largest_voltage_change, float(squares.max()) ** 0.5)
        (lowest, highest), (floor, ceiling) = self.voltage.update(0, chunk.voltage, chunk), self._band
        if not floor <= lowest <= highest <= ceiling:
            stepped = chunk.voltage[chunk.steps]
            self.steps_out_of_band += int(np.count_nonzero((stepped < floor) | (stepped > ceiling)))

    def _watch_generator(self, row: int, chunk: Chunk) -> None:
        power, before = chunk.powers[row], self._last_powers[row]
        changes = _changes(power, before)
        self.largest_power_change[row] = max(self.largest_power_change[row], changes.max(), -changes.min())
        steps, starts = deliveries(power[chunk.steps], before)
        self.steps_delivering[row] += steps
        self.delivery_starts[row] += starts


def _changes(values: np.ndarray, before: float) -> np.ndarray:
    changes = np.empty(len(values))
    changes[0] = values[0] - before
    np.subtract(values[1:], values[:-1], out=changes[1:])
    return changes
