"""Cuts the stream of steps into days on the run's clock."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...base.constants import DAY
from ...system.system import System
from .spans import Spans, in_steps

_FINEST_SLOT = 900.0
# With long steps a chunk spans many days; this bounds the memory for their slots.
_DAYS_AT_ONCE = 32


class Day(NamedTuple):
    """`integrals` is [row, slot], and `seconds` is how much of each slot the run covered.

    The day in which the run starts has the number zero.
    """

    number: int
    integrals: np.ndarray
    seconds: np.ndarray


class Days:
    """A slot is a quarter of an hour, or an hour if the step is longer than that."""

    def __init__(self, system: System, rows: int) -> None:
        self._step, self._offset = system.timing.step, system.calendar.time_of_day
        self._slots = round(DAY / _FINEST_SLOT) if self._step <= _FINEST_SLOT else 24
        self.count = math.ceil((self._offset + system.duration) / DAY)
        self._day = Day(0, np.zeros((rows, self._slots)), np.zeros(self._slots))

    def update(self, first: int, steps: int, sums: Callable[[Spans], np.ndarray]) -> Iterator[Day]:
        """The days that these steps complete; `first` steps came before them. `sums` gives [row, span]."""
        last_day = int(((first + steps) * self._step + self._offset) // DAY)
        while True:
            number, slots = self._day.number, self._slots
            days = min(max(last_day - number + 1, 1), _DAYS_AT_ONCE)
            times = (number * slots + np.arange(days * slots + 1)) * (DAY / slots) - self._offset
            edges = in_steps(times, self._step) - first
            spans = Spans(edges, steps)
            integrals, seconds = self._step * sums(spans), self._step * spans.lengths
            for start in range(0, days * slots, slots):
                day, part = self._day, slice(start, start + slots)
                day.integrals[:] += integrals[:, part]
                day.seconds[:] += seconds[part]
                if edges[part.stop] > steps:
                    return
                yield day
                self._day = Day(day.number + 1, np.zeros(day.integrals.shape), np.zeros(slots))

    def rest(self) -> list[Day]:
        return [self._day] if self._day.seconds.any() else []
