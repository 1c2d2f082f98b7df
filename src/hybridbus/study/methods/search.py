"""Finds the cheapest acceptable point of a grid, and its front of cost against shortfall, in few runs.

The points are asked for in batches that depend on nothing but the results so far, so the search is the same
on any number of workers.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

Point = tuple[int, ...]
_FRONT_BATCH = 32


@dataclass(frozen=True)
class Merit:
    """`violation` is zero within the limits, and `shortfall` is the measure of unreliability."""

    cost: float
    shortfall: float
    violation: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


FAILED = Merit(math.inf, math.inf, math.inf)


def front(merits: Mapping[Point, Merit]) -> list[Point]:
    """The points that no other beats in both cost and shortfall, from the cheapest on."""
    points, least = [], math.inf
    for point in sorted(merits, key=lambda point: (merits[point].cost, merits[point].shortfall, point)):
        if merits[point].shortfall < least:
            points.append(point)
            least = merits[point].shortfall
    return points


class Search:
    """`settled` says that every neighbour of the best point was tried before the budget ran out."""

    def __init__(
        self, shape: Sequence[int], evaluate: Callable[[list[Point]], Sequence[Merit]], budget: int
    ) -> None:
        self.merits: dict[Point, Merit] = {}
        self._shape, self._evaluate, self._budget = shape, evaluate, budget

    @property
    def best(self) -> Point:
        return min(self.merits, key=lambda point: (self.merits[point].rank, point))

    @property
    def settled(self) -> bool:
        return all(point in self.merits for point in self._neighbours(self.best, 1))

    def run(self) -> None:
        if math.prod(self._shape) <= self._budget:
            self._try(itertools.product(*map(range, self._shape)))
            return
        self._try(self._scattered(max(self._budget // 4, 1)))
        while self._descend() or self._try(self._around_the_front(), _FRONT_BATCH):
            pass

    def _try(self, points: Iterable[Point], most: int | None = None) -> bool:
        new = [point for point in dict.fromkeys(points) if point not in self.merits]
        new = new[: self._budget - len(self.merits)][:most]
        if new:
            self.merits |= zip(new, self._evaluate(new), strict=True)
        return bool(new)

    def _scattered(self, count: int) -> list[Point]:
        """The largest design, which is the likeliest to be acceptable, and others spread evenly."""
        from scipy.stats import qmc

        shares = qmc.Halton(len(self._shape), scramble=False).random(count)[1:]
        spread = [tuple(map(int, row * self._shape)) for row in shares]
        return [tuple(size - 1 for size in self._shape), *spread]

    def _descend(self) -> bool:
        """A pattern search whose stride halves whenever it finds nothing better. False if it ran nothing."""
        tried = len(self.merits)
        stride = max(max(self._shape) // 8, 1)
        while stride:
            start = self.best
            self._try(self._neighbours(start, stride))
            if self.best == start:
                stride //= 2
        return len(self.merits) > tried

    def _neighbours(self, point: Point, stride: int, *, exchanges: bool = True) -> list[Point]:
        """A step along one axis, or an exchange: more of one thing for less of another."""
        axes = range(len(point))
        moves = [{axis: step} for axis in axes for step in (-stride, stride)]
        if exchanges:
            moves += [{more: stride, less: -stride} for more, less in itertools.permutations(axes, 2)]
        return [
            tuple(min(max(point[axis] + move.get(axis, 0), 0), self._shape[axis] - 1) for axis in axes)
            for move in moves
        ]

    def _around_the_front(self) -> list[Point]:
        """Those nearest in cost to the best come first: an improvement is likeliest there."""
        cost = self.merits[self.best].cost
        points = sorted(front(self.merits), key=lambda point: abs(self.merits[point].cost - cost))
        return [near for point in points for near in self._neighbours(point, 1)]
