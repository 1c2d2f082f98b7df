"""Rainflow counting (ASTM E1049, 5.4.4) of a series that arrives in pieces."""

import numpy as np

# The ranges of some cycles, and for each a count of 1 or ½.
Cycles = tuple[np.ndarray, np.ndarray]

# Below this many cycles, a pass over the array costs more than counting them one by one.
_CYCLES_WORTH_A_PASS = 16


def _take_inner_cycles(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The reversals that are left, and the ranges of the whole cycles taken out from among them.

    A range below the one before it and not above the one after it is a cycle whatever came earlier, so all
    such can go at once. That leaves few points for the stack.
    """
    taken = [np.empty(0)]
    while len(points) > 2 * _CYCLES_WORTH_A_PASS:
        ranges = np.abs(np.diff(points))
        inner = 1 + np.flatnonzero((ranges[1:-1] < ranges[:-2]) & (ranges[1:-1] <= ranges[2:]))
        taken.append(ranges[inner])
        points = np.delete(points, np.concatenate((inner, inner + 1)))
        if len(inner) < _CYCLES_WORTH_A_PASS:
            break
    return points, np.concatenate(taken)


def _close_cycles(points: list[float], stack: list[float]) -> tuple[list[float], list[float]]:
    """Push reversals on the stack, and take off the cycles that they close: their ranges and counts."""
    ranges, counts = [], []
    for point in points:
        while len(stack) >= 2 and abs(point - stack[-1]) >= (previous := abs(stack[-1] - stack[-2])):
            ranges.append(previous)
            if len(stack) == 2:
                # The range holds the starting point, so it is only half a cycle.
                counts.append(0.5)
                del stack[0]
            else:
                counts.append(1.0)
                del stack[-2:]
        stack.append(point)
    return ranges, counts


class RainflowCounter:
    """Keeps only the reversals of the cycles that are still open."""

    def __init__(self) -> None:
        self._stack: list[float] = []
        self._last: float | None = None
        self._rising: bool | None = None

    def update(self, values: np.ndarray) -> Cycles:
        """The cycles that these further samples close."""
        if not len(values):
            return np.empty(0), np.empty(0)
        points, whole = _take_inner_cycles(self._turning_points(values))
        ranges, counts = _close_cycles(points.tolist(), self._stack)
        return np.append(whole, ranges), np.append(np.ones(len(whole)), counts)

    def residue(self) -> Cycles:
        """The cycles that remain if the series ends here. More samples may still follow."""
        stack = list(self._stack)
        ranges, counts = _close_cycles([] if self._last is None else [self._last], stack)
        halves = np.abs(np.diff(stack))
        return np.append(ranges, halves), np.append(counts, np.full(len(halves), 0.5))

    def _turning_points(self, values: np.ndarray) -> np.ndarray:
        """The start of the series counts as one, from the moment that the series moves."""
        series = np.concatenate(([values[0] if self._last is None else self._last], values))
        self._last = float(series[-1])
        moves = series[1:] != series[:-1]
        if not moves.all():
            series = series[np.concatenate(([True], moves))]
        if len(series) < 2:
            return series[:0]
        rising = series[1:] > series[:-1]
        turns = np.concatenate(([bool(rising[0]) != self._rising], rising[1:] != rising[:-1]))
        self._rising = bool(rising[-1])
        return series[np.flatnonzero(turns)]
