"""Ideal stores, which never fill, empty or lose anything, and the measure of what was asked of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbus_fmus.catalogue import stock_model

from ...analysis.rainflow import Cycles, RainflowCounter
from ...results.chunk import Chunk
from ...system.system import System

_BINS_PER_DECADE = 10
# An ideal store has this many times the power that it could be asked for, and can keep it up for the run.
_HEADROOM = 100.0
_BOUNDLESS_CURRENT = 1e7
# Share of its voltage that an ideal battery loses at its full current, which it never comes near.
_SAG = 1e-3


def _flat_battery(voltage: float, current: float, seconds: float) -> dict[str, Any]:
    return {
        "model": "battery",
        "preset": "ideal",
        "series": 1,
        "module_voltage": voltage,
        "open_circuit_voltage": [voltage] * stock_model("battery").variables["open_circuit_voltage"].size,
        "capacity": current * seconds / 3600.0,
        "resistance": _SAG * voltage / current,
        "rc_resistance": 0.0,
        "max_charge_current": current,
        "max_discharge_current": current,
        "soc_min": 0.0,
    }


def ideal_bus_battery(voltage: float, seconds: float) -> dict[str, Any]:
    """It holds the bus at `voltage`, whatever the size of the system."""
    return _flat_battery(voltage, _BOUNDLESS_CURRENT, seconds) | {"connection": "direct", "initial_soc": 0.5}


def ideal_store(model: str, voltage: float, power: float, seconds: float) -> dict[str, Any]:
    """Behind a lossless converter that supports the voltage as a stock one rated at `power` would."""
    rating = _HEADROOM * power
    converter = {
        "efficiency": 1.0,
        "response_time": 0.0,
        "droop": stock_model(model).variables["droop"].default * _HEADROOM,
    }
    if model == "battery":
        return _flat_battery(voltage, rating / voltage, seconds) | converter
    cell = {"cell_voltage_max": voltage, "capacitance": 2.0 * rating * seconds / voltage**2}
    lossless = {"resistance": 0.0, "leakage_current": 0.0}
    return {"model": model, "series": 1, "rated_power": rating, **cell, **lossless, **converter}


class MissionMeter:
    """Follows the energy that one store has given since the start.

    `deepest_j` is the upper-saturated integral of Belouda et al. (2011): the store starts full, and a surplus
    that finds it full is lost. That is the largest rise of the energy given above any earlier low.
    """

    def __init__(self, step: float, count_cycles: bool = False) -> None:
        self._step = step
        self._given = self._least = self._most = self._deepest = self._charge = self._discharge = 0.0
        self._counter = RainflowCounter() if count_cycles else None
        self._bins: dict[int, np.ndarray] = {}
        if self._counter:
            self._counter.update(np.zeros(1))

    def update(self, power: np.ndarray) -> None:
        """`power` is positive out of the store."""
        if not len(power):
            return
        given = self._given + self._step * np.cumsum(power)
        lows = np.minimum(np.minimum.accumulate(given), self._least)
        self._deepest = max(self._deepest, float((given - lows).max()))
        self._given, self._least, self._most = (
            float(given[-1]),
            float(lows[-1]),
            max(self._most, float(given.max())),
        )
        self._charge = max(self._charge, -float(power.min()))
        self._discharge = max(self._discharge, float(power.max()))
        if self._counter:
            _add_cycles(self._bins, self._counter.update(given))

    def readings(self) -> dict[str, Any]:
        """`cycles` pairs the mean energy of the cycles in each narrow bin with their number."""
        bins = dict(self._bins)
        if self._counter:
            _add_cycles(bins, self._counter.residue())
        return {
            "deepest_j": self._deepest,
            "most_given_j": self._most,
            "most_taken_j": 0.0 - self._least,
            "charge_w": self._charge,
            "discharge_w": self._discharge,
            "cycles": [[float(energy / count), float(count)] for _, (energy, count) in sorted(bins.items())],
        }


def _add_cycles(bins: dict[int, np.ndarray], cycles: Cycles) -> None:
    ranges, counts = cycles
    numbers, places = np.unique(
        np.floor(_BINS_PER_DECADE * np.log10(ranges)).astype(int), return_inverse=True
    )
    sums = np.column_stack([np.bincount(places, ranges * counts), np.bincount(places, counts)])
    for number, pair in zip(numbers.tolist(), sums, strict=True):
        bins[number] = bins.get(number, 0.0) + pair


@dataclass(frozen=True)
class MissionProbe:
    units: tuple[str, ...]
    count_cycles: bool = False

    def meter(self, system: System) -> "_Meters":
        return _Meters(system, self)


class _Meters:
    def __init__(self, system: System, probe: MissionProbe) -> None:
        self._rows = {name: system.port_names.index(name) for name in probe.units}
        self._meters = {name: MissionMeter(system.timing.step, probe.count_cycles) for name in probe.units}

    def update(self, chunk: Chunk) -> None:
        for name, meter in self._meters.items():
            meter.update(chunk.powers[self._rows[name], chunk.steps])

    def readings(self) -> dict[str, Any]:
        return {name: meter.readings() for name, meter in self._meters.items()}
