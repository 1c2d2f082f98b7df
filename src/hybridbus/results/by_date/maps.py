"""Means by day and by hour of the day."""

import math

import numpy as np

from .days import Day

_MOST_COLUMNS = 732


class HourMaps:
    """A column holds `days_per_column` days: one, unless the run is longer than two years."""

    def __init__(self, rows: dict[str, int], days: int) -> None:
        self.names, self._rows = list(rows), list(rows.values())
        self.days_per_column = math.ceil(days / _MOST_COLUMNS)
        shape = 24, math.ceil(days / self.days_per_column)
        self._integrals, self._seconds = np.zeros((len(rows), *shape)), np.zeros(shape)

    def add(self, day: Day) -> None:
        column, hours = day.number // self.days_per_column, (24, len(day.seconds) // 24)
        self._integrals[:, :, column] += (
            day.integrals[self._rows].reshape(len(self._rows), *hours).sum(axis=2)
        )
        self._seconds[:, column] += day.seconds.reshape(hours).sum(axis=1)

    def means(self, name: str) -> np.ndarray:
        """[hour, column] as far as the run came; NaN for an hour outside it."""
        columns = np.count_nonzero(self._seconds.any(axis=0))
        seconds = np.where(self._seconds > 0.0, self._seconds, np.nan)
        return np.asarray(self._integrals[self.names.index(name)] / seconds)[:, :columns]
