"""Picks a typical and a worst week while the run goes by."""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.constants import DAY
from .days import Day

_MOST_CANDIDATES = 53
_COMPARED = ("demand", "wind", "solar", "generator", "grid_out", "grid_in", "unserved")
# What makes a week bad, with the sign of worse. The first in which any two weeks differ decides.
_HARDSHIPS = {"unserved": 1.0, "generator": 1.0, "grid_out": 1.0, "soc": -1.0, "demand": 1.0}
# Differences between weekly means below this, in watts or as a state of charge, are noise of the solver.
_DECIMALS = 4


class Week(NamedTuple):
    """`means` is [row, slot], from the midnight that begins `first_day`; NaN outside the run."""

    first_day: int
    means: np.ndarray


def _week(days: Sequence[Day]) -> Week:
    seconds = np.concatenate([day.seconds for day in days])
    integrals = np.concatenate([day.integrals for day in days], axis=1)
    return Week(days[0].number, integrals / np.where(seconds > 0.0, seconds, np.nan))


class Weeks:
    """The worst week is any seven days in a row. The typical one is among at most 53 spread over the run."""

    def __init__(self, rows: dict[str, int], days: int) -> None:
        self._compared = [rows[name] for name in _COMPARED if name in rows]
        self._hardships = {name: rows[name] for name in _HARDSHIPS if name in rows}
        # A stride with a factor of 52 would come back to the same seasons each year.
        strides = itertools.count(math.ceil(days / 7 / _MOST_CANDIDATES))
        self._stride = next(stride for stride in strides if math.gcd(stride, 52) == 1)
        self._recent: deque[Day] = deque(maxlen=7)
        self._recent_sums: deque[np.ndarray] = deque(maxlen=7)
        self._recent_seconds: deque[float] = deque(maxlen=7)
        self._sums, self._seconds = np.zeros(len(rows)), 0.0
        self._candidates: list[Week] = []
        self._whole_days = 0
        self._worst: tuple[list[float], list[Day]] | None = None
        self._mildest: list[float] | None = None

    def add(self, day: Day) -> None:
        sums, seconds = day.integrals.sum(axis=1), float(day.seconds.sum())
        self._recent.append(day)
        self._recent_sums.append(sums)
        self._recent_seconds.append(seconds)
        self._sums += sums
        self._seconds += seconds
        is_whole = math.isclose(seconds, DAY)
        self._whole_days += is_whole
        if len(self._recent) < 7:
            return
        if is_whole and self._whole_days % (7 * self._stride) == 7 % (7 * self._stride):
            self._candidates.append(_week(self._recent))
        totals = np.array(self._recent_sums).sum(axis=0).tolist()
        # A week that the run's start or end cuts short has less of each energy, but not less charge.
        covered = sum(self._recent_seconds)
        hardship = [
            round(_HARDSHIPS[name] * totals[row] / (covered if name == "soc" else 7 * DAY), _DECIMALS)
            for name, row in self._hardships.items()
        ]
        if self._worst is None or hardship > self._worst[0]:
            self._worst = hardship, list(self._recent)
        self._mildest = min(self._mildest or hardship, hardship)

    def worst(self) -> tuple[Week, str] | None:
        """With the row that decided it. None if all weeks are alike."""
        if self._worst is None or self._mildest is None:
            return None
        hardship, days = self._worst
        for name, worst, mildest in zip(self._hardships, hardship, self._mildest, strict=True):
            if worst != mildest:
                return _week(days), name
        return None

    def typical(self) -> Week | None:
        """The one whose mean powers of load and of each supply are nearest those of the whole run."""

        def distance(week: Week) -> float:
            away = week.means.mean(axis=1) - self._sums / self._seconds
            return round(float(np.linalg.norm(away[self._compared])), _DECIMALS)

        return min(self._candidates, key=distance, default=None)
