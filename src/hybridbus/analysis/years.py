"""The figures of each year of a long run."""

from typing import Any

import numpy as np

from ..base.calendar import year_edges
from ..base.constants import DAY, JOULES_PER_KWH
from ..results.chunk import Chunk
from ..results.flows import Flows, deliveries
from ..results.losses import NetworkLosses
from ..results.plant_totals import energies, fuel_figures, fuel_totals, total
from ..system.system import System
from ..system.years import yearly_counters

# A counter's key in the summary, and how many of its own unit make one of that.
_FIGURES = {
    **{
        f"energy_{name}": (f"{name}_kwh", JOULES_PER_KWH)
        for name in ("unserved", "curtailed", "consumed", "source")
    },
    "run_time": ("run_hours", 3600.0),
    "starts": ("starts", 1),
    "replacements": ("replacements", 1),
}


class Years:
    """A reducer. It sums each port's power by year, and reads the units' counters at the end of each."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._edges = np.unique(np.rint(year_edges(system.duration) / system.timing.step).astype(np.int64))
        columns = list(system.recorded)
        counters = yearly_counters(system.plant.units, system.duration)
        self._counters = {signal: each for signal, each in counters.items() if signal in columns}
        self._rows = [columns.index(name) for name in self._counters]
        self._readings = np.zeros((len(self._edges), len(self._rows)))
        # [year, quantity, port]: power out and in; for generators, steps that deliver, and starts.
        self._sums = np.zeros((len(self._edges) - 1, 4, len(system.port_names)))
        self._losses = NetworkLosses(system)
        self._lost = {kind: np.zeros(len(self._sums)) for kind in self._losses.kinds}
        self._generators = [
            row for row, name in enumerate(system.port_names) if system.units[name].kind == "generator"
        ]
        self._last_powers = np.zeros(len(system.port_names))
        self._steps = 0
        # For each bank, the place of its count of replacements.
        self._banks = {
            name: place
            for place, (name, counter) in enumerate(self._counters.values())
            if counter == "replacements"
        }
        # The seconds at which each bank was replaced.
        self.replaced_at: dict[str, list[float]] = {name: [] for name in self._banks}

    def update(self, chunk: Chunk) -> None:
        if chunk.first == 0:
            self._readings[0], self._last_powers = chunk.recorded[self._rows, 0], chunk.powers[:, 0].copy()
        last = chunk.first + len(chunk) - 1
        lost = {kind: self._losses.power(kind, chunk) for kind in self._lost}
        while self._steps < last:
            year = int(np.searchsorted(self._edges, self._steps, side="right")) - 1
            end = min(int(self._edges[year + 1]), last)
            samples = slice(self._steps + 1 - chunk.first, end + 1 - chunk.first)
            powers = chunk.powers[:, samples]
            for kind, power in lost.items():
                self._lost[kind][year] += power[samples].sum() * self._system.timing.step / JOULES_PER_KWH
            self._add(year, powers, chunk.flows if powers.shape[1] == len(chunk) else Flows.of(powers))
            self._readings[year + 1], self._steps = chunk.recorded[self._rows, end - chunk.first], end
        for name, place in self._banks.items():
            counts, times = (
                chunk.recorded[self._rows[place]] - self._readings[0, place],
                self.replaced_at[name],
            )
            for number in range(len(times) + 1, int(counts[-1]) + 1):
                times.append(self._system.timing.time(chunk.first + int(np.argmax(counts >= number))))

    def _add(self, year: int, powers: np.ndarray, flows: Flows) -> None:
        self._sums[year, :2] += flows.given, flows.taken
        for row in self._generators:
            self._sums[year, 2:, row] += deliveries(powers[row], self._last_powers[row])
        self._last_powers = powers[:, -1].copy()

    def figures(self) -> list[dict[str, Any]]:
        """For each year that the run has entered; the last may be a part."""
        steps = np.diff(np.minimum(self._edges, self._steps))
        return [self._year(year, int(count)) for year, count in enumerate(steps) if count]

    def _year(self, year: int, steps: int) -> dict[str, Any]:
        plant = self._system.plant
        units = {name: self._unit(year, name) for name in plant.units}
        return {
            "year": year + 1,
            "days": self._system.timing.time(steps) / DAY,
            **energies(plant, units),
            **{key: total(units, key, plant.units.values()) for key in ("unserved_kwh", "curtailed_kwh")},
            **{f"{kind}_kwh": float(kwh[year]) for kind, kwh in self._lost.items()},
            **fuel_totals(plant, units),
            "units": {name: unit for name, unit in units.items() if unit},
        }

    def _unit(self, year: int, name: str) -> dict[str, Any]:
        """Under the keys of the whole run's figures. With no counters, a generator runs if it delivers."""
        system, figures = self._system, {}
        if name in system.port_names:
            out, taken, delivering, starts = self._sums[year, :, system.port_names.index(name)].tolist()
            per_watt = system.timing.step / JOULES_PER_KWH
            figures = {"energy_out_kwh": out * per_watt, "energy_in_kwh": taken * per_watt}
            if system.units[name].kind == "generator":
                figures |= {"run_hours": delivering * system.timing.step / 3600.0, "starts": int(starts)}
        readings = zip(self._counters.values(), *self._readings[year : year + 2].tolist(), strict=True)
        for (owner, counter), before, after in readings:
            if owner == name and counter == "health":
                figures["health"] = after
            elif owner == name and counter == "fuel_used":
                figures |= fuel_figures(system.units[name], after - before)
            elif owner == name:
                key, scale = _FIGURES[counter]
                figures[key] = round(after - before) if isinstance(scale, int) else (after - before) / scale
        return figures
