"""The demand charges that a plan faces, given the peaks that the month has had."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...base.constants import HOUR, JOULES_PER_KWH
from ...plant.unit import UnitSpec
from ...system.system import System
from ..supervisor import Controls
from .slots import Slots

# The manager holds an import only to about this share. A peak that it has overshot by no more must not
# become the next aim, or the peak would creep up all month.
TOLERANCE = 0.03


class Peak(NamedTuple):
    """In the slots that are `counted`, the meter may reach `paid` kW for nothing, and more at `per_kw`."""

    counted: np.ndarray
    paid: float
    per_kw: float


class DemandCharges:
    def __init__(self, system: System, grids: Sequence[UnitSpec], slots: Slots) -> None:
        tariff = system.tariff
        self._charges = tariff.demand_charges if tariff and grids else ()
        self._interval = tariff.demand_interval if tariff else HOUR
        self._grids, self._slots, self._clock = grids, slots, system.calendar.time_of_day
        whole = system.calendar.whole_months(system.duration)[1]
        self._months = np.clip(whole, 0.0, system.duration)
        self._shares = np.diff(self._months) / np.diff(whole)
        # When the meter was last read, its kWh then, and those at the start of the open demand interval.
        self._time = self._kwh = self._opening_kwh = 0.0
        # This month's highest import under each charge: as metered, and as planned.
        self._month, self._highest = 0, np.zeros((2, len(self._charges)))
        self._aim = 0.0

    def copy(self) -> Self:
        other = copy.copy(self)
        other._highest = self._highest.copy()
        return other

    def _month_at(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._months[1:-1], times, side="right")

    def aim_at(self, kw: float) -> None:
        """The most that the meter is meant to show, from now on."""
        self._aim = kw

    def read_meter(self, controls: Controls) -> None:
        if not self._charges:
            return
        now, kwh = controls.time, self._metered(controls)
        first, last = (math.floor((time + self._clock) / self._interval + 1e-6) for time in (self._time, now))
        for number in range(first + 1, last + 1):
            end = number * self._interval - self._clock
            closing = self._kwh + (kwh - self._kwh) * (end - self._time) / (now - self._time)
            self._book(end - 0.5 * self._interval, (closing - self._opening_kwh) * HOUR / self._interval)
            self._opening_kwh = closing
        self._time, self._kwh = now, kwh

    def _metered(self, controls: Controls) -> float:
        if all(unit.exchange.energy_imported for unit in self._grids):
            return (
                sum(controls.read(unit.signal(unit.exchange.energy_imported)) for unit in self._grids)
                / JOULES_PER_KWH
            )
        watts = sum(max(controls.read(f"{unit.own_name}.power"), 0.0) for unit in self._grids)
        return self._kwh + watts * (controls.time - self._time) / JOULES_PER_KWH

    def _book(self, time: float, kw: float) -> None:
        if time >= self._months[self._month + 1]:
            self._month, self._highest = int(self._month_at(np.array(time))), np.zeros_like(self._highest)
        reached = np.array([kw, min(self._aim, kw * (1.0 + TOLERANCE))])
        for index, charge in enumerate(self._charges):
            if (reached > self._highest[:, index]).any() and charge.applies.at(np.array([time]))[0]:
                self._highest[:, index] = np.maximum(self._highest[:, index], reached)

    @property
    def paid(self) -> np.ndarray:
        metered, planned = self._highest
        return np.asarray(np.maximum(np.minimum(planned, metered), (1.0 - TOLERANCE) * metered))

    def peaks(self, first: int, end: int) -> list[Peak]:
        """One for each charge and month that these slots touch.

        A higher peak would serve the whole rest of its month, so a plan bears only its share of the charge.
        """
        edges = np.clip(self._slots.edges(first, end), 0.0, self._months[-1])
        times, lengths = 0.5 * (edges[:-1] + edges[1:]), np.diff(edges)
        months, peaks = self._month_at(times), []
        for charge, paid in zip(self._charges, self.paid.tolist(), strict=True):
            applies = charge.applies.at(times) > 0.5
            for month in np.unique(months[applies]).tolist():
                within = months == month
                left = self._months[month + 1] - edges[:-1][within][0]
                seen = min(lengths[within].sum() / left, 1.0)
                per_kw = charge.per_kw * self._shares[month] * seen
                peaks.append(Peak(applies & within, paid if month == self._month else 0.0, per_kw))
        return peaks
