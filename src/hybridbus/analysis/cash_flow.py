"""Discounted costs of one item over a project.

Capital falls due at the start, running costs at the end of each year, and a replacement at the moment that a
life ends. What life is left at the end is credited in proportion, at the replacement cost.
"""

import math
from dataclasses import dataclass, field

import numpy as np

# A life that ends this close to the end of a year or of the project, as a share of it, ends with it.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Item:
    """`yearly` holds running costs by kind. With no `life_years` it lasts just as long as the project."""

    capital: float = 0.0
    replacement: float = 0.0
    life_years: float | None = None
    yearly: dict[str, float] = field(default_factory=dict)


class Project:
    """Arrays have an entry for the start and for each year, of which the last may be a part."""

    def __init__(self, years: float, discount_rate: float) -> None:
        self.years = years
        self.times = np.minimum(np.arange(math.ceil(years) + 1.0), years)
        self._decay = math.log1p(discount_rate)
        self._discount = np.exp(-self._decay * self.times)
        self._spans = np.diff(self.times, prepend=0.0)

    @property
    def annuity(self) -> float:
        """The present value of 1 a year."""
        return float((self._spans * self._discount).sum())

    def replacements(self, item: Item) -> int:
        return math.ceil(self.years / item.life_years * (1.0 - _TOLERANCE)) - 1 if item.life_years else 0

    def flows(self, item: Item) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """By kind, the cost in each year and its present value."""
        capital, salvage = np.zeros(len(self.times)), np.zeros(len(self.times))
        life, count = item.life_years or self.years, self.replacements(item)
        capital[0] = item.capital
        salvage[-1] -= item.replacement * max(count + 1 - self.years / life, 0.0)
        running = {kind: amount * self._spans for kind, amount in item.yearly.items()}
        amounts = {"capital": capital, **running, "salvage": salvage}
        flows = {kind: (amount, amount * self._discount) for kind, amount in amounts.items()}
        so_far = np.minimum(np.floor(self.times / life * (1.0 + _TOLERANCE)), count)
        # A geometric series, since an overworked store may be replaced very many times.
        decay = self._decay * life
        worth = -np.expm1(-decay * so_far) / math.expm1(decay) if decay and count else so_far
        bought, present = (item.replacement * np.diff(total, prepend=0.0) for total in (so_far, worth))
        return flows | {"replacement": (bought, present)}
