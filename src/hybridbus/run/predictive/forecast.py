"""The load, PV and wind that a manager expects."""

import copy
from collections.abc import Collection
from typing import NamedTuple, Self

import numpy as np

from ...base.constants import DAY
from ...inputs.signals import middles_of
from ...plant.unit import UnitSpec
from ...system.system import System
from ..supervisor import Controls
from .errors import ForecastError
from .hindsight import Known
from .slots import Slots
from .unit_forecast import UnitForecast, can_forecast

KINDS = ("load", "solar", "wind")
_SIGNS = np.array([[-1.0], [1.0], [1.0]])


class Expected(NamedTuple):
    """As [kind, slot] in kW, with a load above zero; and the standard deviation of each."""

    power: np.ndarray
    deviation: np.ndarray


class _Modelled(NamedTuple):
    """`unit` counts `gain` times towards what the manager sees as `seen`."""

    seen: UnitSpec
    unit: UnitSpec
    gain: float = 1.0


class Forecaster:
    """A unit's forecast is what it will really do, with an error. If that cannot be worked out ahead, it is
    what the unit did a day before.
    """

    def __init__(self, system: System, manager: UnitSpec, slots: Slots) -> None:
        self._system, self._slots = system, slots
        self._modelled: list[_Modelled] = []
        self.measured: list[UnitSpec] = []
        for seen in (unit for kind in KINDS for unit in system.plant.managed(manager, kind)):
            parts = _parts_of(seen, system)
            if parts and all(can_forecast(system, part.unit) for part in parts):
                self._modelled += parts
            else:
                self.measured.append(seen)
        self._errors = [
            ForecastError(manager.values[f"{kind}_forecast_error"], system.simulation.seed, number)
            for number, kind in enumerate(KINDS)
        ]
        self._forecasts: list[UnitForecast] = []
        self._tripped: Collection[str] = ()
        self._yesterday = np.full((len(self.measured), slots.per_day), np.nan)
        # Of the forecasts for a day ahead: the squares of their errors, and of what they were for.
        self._squares, self._scored = np.zeros((2, len(KINDS))), 0

    def copy(self) -> Self:
        other = copy.copy(self)
        other._yesterday, other._squares = self._yesterday.copy(), self._squares.copy()
        return other

    def learn(self, known: Known) -> None:
        self._forecasts = [
            UnitForecast(self._system, each.unit, self._slots, known) for each in self._modelled
        ]
        self._tripped = known.tripped

    def measure(self, slot: int, controls: Controls) -> None:
        """At the start of `slot`."""
        for history, unit in zip(self._yesterday, self.measured, strict=True):
            name = unit.capability.available_current or "current"
            current = f"{unit.serves}.current" if unit.serves and name == "current" else unit.signal(name)
            power = controls.read(current) * controls.read(f"{unit.bus}.voltage")
            # Until a day has passed, the latest value stands for the hours that have not been seen.
            history[slice(max(slot - 1, 0), None) if slot <= len(history) else (slot - 1) % len(history)] = (
                power
            )

    def expect(self, first: int, end: int, buses: Collection[str]) -> Expected:
        """For these slots, of the units on these buses."""
        truth, recalled = np.zeros((2, len(KINDS), end - first))
        for (seen, unit, gain), own in zip(self._modelled, self._forecasts, strict=True):
            if seen.bus in buses and seen.name not in self._tripped and unit.name not in self._tripped:
                truth[KINDS.index(seen.kind)] += gain * own.power(first, end)
        for history, unit in zip(self._yesterday, self.measured, strict=True):
            if unit.bus in buses and unit.name not in self._tripped:
                recalled[KINDS.index(unit.kind)] += history[np.arange(first, end) % len(history)]
        edges = self._slots.edges(first, end)
        times = middles_of(edges)
        lead = times - edges[0]
        forecast = truth * [error.factors(times, lead) for error in self._errors]
        self._score(first, times, truth)
        power = 1e-3 * _SIGNS * (forecast + recalled)
        return Expected(power, np.abs(power) * [error.deviation(lead) for error in self._errors])

    def _score(self, first: int, times: np.ndarray, truth: np.ndarray) -> None:
        """Each slot counts once."""
        new = slice(max(self._scored - first, 0), None)
        if len(times[new]):
            factors = np.array([error.factors(times[new], np.array(DAY)) for error in self._errors])
            self._squares += ((truth[:, new] * [factors - 1.0, np.ones_like(factors)]) ** 2).sum(axis=2)
            self._scored = first + len(times)

    def figures(self) -> dict[str, dict[str, float]]:
        return {
            kind: {"stated": error.size, "drawn": float(np.sqrt(wrong / whole))}
            for kind, error, (wrong, whole) in zip(KINDS, self._errors, self._squares.T, strict=True)
            if whole
        }


def _parts_of(seen: UnitSpec, system: System) -> list[_Modelled]:
    """A link that alone feeds a bus of loads stands for those loads."""
    if not seen.to_bus:
        return [_Modelled(seen, system.units[seen.own_name])]
    held = system.plant.held_end(seen)
    behind = [unit for unit in system.plant.beside(held) if unit is not held] if held else []
    if any(unit.kind != "load" for unit in behind):
        return []
    gain = 1.0 / system.units[seen.name].converter.efficiency
    return [_Modelled(seen, system.units[unit.own_name], gain) for unit in behind]
