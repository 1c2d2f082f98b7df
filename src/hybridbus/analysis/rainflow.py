"""Rainflow counting (ASTM E1049, 5.4.4) of a series that arrives in pieces."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

# The ranges of some cycles, and for each a count of 1 or ½.
Cycles = tuple[np.ndarray, np.ndarray]

# Python takes about as long over this many reversals as numba takes to load.
REVERSALS_WORTH_COMPILING = 1_000_000


def close_cycles(points: Any, stack: Any, height: int, ranges: Any, counts: Any) -> tuple[int, int]:
    """Push reversals on the stack and take off the cycles they close. Returns its height and their number.

    Runs on lists as it is, and on arrays once compiled.
    """
    found = 0
    for point in points:
        while height >= 2:
            previous = abs(stack[height - 1] - stack[height - 2])
            if abs(point - stack[height - 1]) < previous:
                break
            ranges[found] = previous
            if height == 2:
                # The range holds the starting point, so it is only half a cycle.
                counts[found] = 0.5
                stack[0] = stack[1]
                height = 1
            else:
                counts[found] = 1.0
                height -= 2
            found += 1
        stack[height] = point
        height += 1
    return height, found


@cache
def _compiled() -> Callable[..., tuple[int, int]]:
    import numba

    try:
        return numba.njit(cache=True)(close_cycles)
    except RuntimeError:  # there is no writable place for numba's cache
        return numba.njit(close_cycles)


class RainflowCounter:
    """Keeps only the reversals of the cycles that are still open.

    `expected_samples` tells early whether compiling will pay; it has no effect on the counts.
    """

    def __init__(self, expected_samples: int = 0) -> None:
        self._expected_samples = expected_samples
        self._samples = self._reversals = self._height = 0
        self._stack = np.empty(64)
        self._last = 0.0
        self._rising: bool | None = None
        self._compile = False

    def update(self, values: np.ndarray) -> Cycles:
        """The cycles that these further samples close."""
        if not len(values):
            return np.empty(0), np.empty(0)
        if not self._samples:
            self._last = float(values[0])
        points = self._turning_points(values)
        self._samples += len(values)
        self._reversals += len(points)
        foreseen = self._reversals * max(self._expected_samples / self._samples, 1.0)
        self._compile |= self._reversals > 1000 and foreseen > REVERSALS_WORTH_COMPILING
        return self._push(points)

    def residue(self) -> Cycles:
        """The cycles that remain if the series ends here. More samples may still follow."""
        stack = [*self._stack[: self._height].tolist(), 0.0]
        ranges, counts = [0.0] * len(stack), [0.0] * len(stack)
        end = [] if self._rising is None else [self._last]
        height, found = close_cycles(end, stack, self._height, ranges, counts)
        halves = np.abs(np.diff(stack[:height]))
        return np.append(ranges[:found], halves), np.append(counts[:found], np.full(len(halves), 0.5))

    def _turning_points(self, values: np.ndarray) -> np.ndarray:
        """The start of the series counts as one, from the moment that the series moves."""
        series = np.concatenate(([self._last], values))
        moves = series[1:] != series[:-1]
        if not moves.all():
            series = series[np.concatenate(([True], moves))]
        if len(series) < 2:
            return series[:0]
        rising = series[1:] > series[:-1]
        turns = np.concatenate(([bool(rising[0]) != self._rising], rising[1:] != rising[:-1]))
        self._last, self._rising = float(series[-1]), bool(rising[-1])
        return series[np.flatnonzero(turns)]

    def _push(self, points: np.ndarray) -> Cycles:
        room = self._height + len(points)
        if room > len(self._stack):
            self._stack = np.resize(self._stack, 2 * room)
        if self._compile:
            ranges, counts = np.empty(room), np.empty(room)
            self._height, found = _compiled()(points, self._stack, self._height, ranges, counts)
            return ranges[:found], counts[:found]
        stack, range_list, count_list = self._stack[:room].tolist(), [0.0] * room, [0.0] * room
        self._height, found = close_cycles(points.tolist(), stack, self._height, range_list, count_list)
        self._stack[: self._height] = stack[: self._height]
        return np.array(range_list[:found]), np.array(count_list[:found])
