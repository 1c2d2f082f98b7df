"""Sums and extremes by month, or by day for a run of a month or less."""

import bisect
import itertools
import math
from collections.abc import Mapping

import numpy as np

from ...base.calendar import month_edges
from ...base.constants import DAY
from ...system.system import System
from .days import Day
from .spans import in_steps

_MOST_DAYS = 31
_WITH_EXTREMES = ("demand", "soc")


class Periods:
    """`kind` is "day" or "month". Each figure has a value for every period that the run reached."""

    def __init__(self, system: System, rows: dict[str, int]) -> None:
        self._rows, self._step = rows, system.timing.step
        seconds = system.duration
        self.kind = "day" if seconds <= _MOST_DAYS * DAY else "month"
        if self.kind == "day":
            edges = np.array([0.0, *np.arange(DAY - system.calendar.time_of_day, seconds, DAY), seconds])
        else:
            edges = month_edges(system)
        self._times, self._edges = edges, in_steps(edges, self._step)
        # Periods meet at midnight, so each day belongs to one.
        self._later_first_days = np.rint((edges[1:-1] + system.calendar.time_of_day) / DAY).tolist()
        count = len(edges) - 1
        self._integrals = np.zeros((len(rows), count))
        self._lowest = {name: np.full(count, np.inf) for name in _WITH_EXTREMES if name in rows}
        self._highest = {name: np.full(count, -np.inf) for name in self._lowest}
        self._steps = 0

    def add(self, day: Day) -> None:
        self._integrals[:, bisect.bisect(self._later_first_days, day.number)] += day.integrals.sum(axis=1)

    def watch(self, first: int, steps: int, levels: Mapping[str, np.ndarray]) -> None:
        """Take in the extremes of these steps; `first` steps came before them."""
        self._steps = first + steps
        low = int(self._edges.searchsorted(first, "right")) - 1
        edges = (self._edges[low : self._reached + 1] - first).tolist()
        for period, (start, end) in enumerate(itertools.pairwise(edges), low):
            for name, lowest in self._lowest.items():
                within, highest = (
                    levels[name][max(math.floor(start), 0) : math.ceil(end)],
                    self._highest[name],
                )
                lowest[period], highest[period] = (
                    within.min(initial=lowest[period]),
                    within.max(initial=highest[period]),
                )

    @property
    def _reached(self) -> int:
        return int(self._edges.searchsorted(self._steps))

    @property
    def edges(self) -> np.ndarray:
        """In seconds from the start of the run."""
        return np.minimum(self._times[: self._reached + 1], self._steps * self._step)

    def integral(self, name: str) -> np.ndarray:
        return self._integrals[self._rows[name], : self._reached]

    def highest(self, name: str) -> np.ndarray:
        return self._highest[name][: self._reached]

    def lowest(self, name: str) -> np.ndarray:
        return self._lowest[name][: self._reached]
