"""One figure of ours beside the figure that it should match."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

Bound = Literal["within", "at_most", "at_least"]
Status = Literal["reproduced", "calibrated", "unreproducible"]
VERDICTS = ("met", "calibrated", "unreproducible", "missed")


@dataclass(frozen=True)
class Curve:
    name: str
    x: ArrayLike
    y: ArrayLike
    markers: bool = False


@dataclass(frozen=True)
class Plot:
    """With no `title` it takes the name of its comparison."""

    x_label: str
    y_label: str
    curves: list[Curve]
    log_x: bool = False
    title: str = ""


@dataclass(frozen=True)
class Comparison:
    """`ours` must be `within` the absolute `tolerance` of `published`, or be past it by no more than that.

    Where nothing is published, `published` is None and `tolerance` is itself the bound on `ours`.
    A `calibrated` figure had parameters fitted to it. An `unreproducible` one cannot be had from what the
    source gives: `note` says why, and it never counts as a miss.
    """

    source: str
    name: str
    unit: str
    published: float | None
    ours: float
    tolerance: float
    bound: Bound = "within"
    status: Status = "reproduced"
    note: str = ""
    plot: Plot | None = None

    @property
    def passed(self) -> bool:
        if self.status == "unreproducible":
            return True
        excess = self.ours - (self.published or 0.0)
        if self.bound == "at_most":
            return bool(excess <= self.tolerance)
        if self.bound == "at_least":
            return bool(excess >= (self.tolerance if self.published is None else -self.tolerance))
        return bool(abs(excess) <= self.tolerance)

    @property
    def verdict(self) -> str:
        if not self.passed:
            return "missed"
        return "met" if self.status == "reproduced" else self.status
