"""For how long a quantity was at or above each level."""

import math

import numpy as np

_BINS = 4096
_STEPS_WORTH_A_STAY = 8


def _merged(table: np.ndarray) -> np.ndarray:
    """The same in bins of twice the width."""
    merged = np.zeros(_BINS)
    merged[_BINS // 4 : -_BINS // 4] = table[::2] + table[1::2]
    return merged


class Durations:
    """A histogram of every step. Its bins lie evenly about zero, and double in width to take in more."""

    def __init__(self) -> None:
        self.lowest, self.highest = math.inf, -math.inf
        self._width = 2.0**-40
        self._counts, self._sums = np.zeros(_BINS), np.zeros(_BINS)

    def update(self, values: np.ndarray) -> None:
        # Adding zero turns −0.0 into 0.0.
        lowest, highest = float(values.min()) + 0.0, float(values.max()) + 0.0
        is_first = self.lowest > self.highest
        self.lowest, self.highest = min(self.lowest, lowest), max(self.highest, highest)
        while max(self.highest, -self.lowest) >= self._width * (_BINS // 2 - 1):
            self._width *= 2.0
            if not is_first:
                self._counts, self._sums = _merged(self._counts), _merged(self._sums)
        low, high = (int(value / self._width + _BINS // 2) for value in (lowest, highest))
        if low == high:
            self._counts[low] += len(values)
            self._sums[low] += values.sum()
            return
        places = values * (1.0 / self._width)
        places += _BINS // 2
        bins = places.astype(np.int32)
        # At short steps the values stay in a bin for long, and are quicker booked stay by stay.
        arrives = np.ones(len(bins), bool)
        np.not_equal(bins[1:], bins[:-1], out=arrives[1:])
        lengths = None
        if np.count_nonzero(arrives) * _STEPS_WORTH_A_STAY < len(bins):
            starts = arrives.nonzero()[0]
            bins, values = bins[starts], np.add.reduceat(values, starts)
            lengths = np.append(starts[1:], len(arrives)) - starts
        bins = bins.astype(np.intp)
        self._counts += np.bincount(bins, lengths, _BINS)
        self._sums += np.bincount(bins, values, _BINS)

    def curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Shares of the time from 0 to 1, and the level reached for each, falling.

        Each bin is a flat piece at its mean, so the area under the curve is the mean of all steps.
        """
        held = np.flatnonzero(self._counts)[::-1]
        counts = self._counts[held]
        shares = np.append(0.0, np.cumsum(counts)) / counts.sum()
        levels = np.repeat(self._sums[held] / counts, 2)
        return np.repeat(shares, 2), np.concatenate([[self.highest], levels, [self.lowest]])
