"""Rainflow counting as the charge moves, and the wear that the cycles do."""

import math

from ...composition import Part
from ...datasheets import CURVE_POINTS
from ...declaration import parameter, state, table

MOST_REVERSALS = 32


class CycleCounter(Part):
    """Counts cycles: one of depth d uses 1/N(d) of the life, and each half is booked as it grows.

    The halves are those of ASTM E1049, so a ripple adds its own cycles and never cuts a deep one short.
    N is straight between its points on logarithmic axes; below the first it is N₁·(d₁/d)^k.
    """

    cycle_points: int = parameter(1, "1", "Points of the cycle curve in use", minimum=1, maximum=CURVE_POINTS)
    cycle_depths: list[float] = table((1.0,) * CURVE_POINTS, "1", "Cycle curve: depths, rising", minimum=1e-6)
    cycle_counts: list[float] = table(
        (1e9,) * CURVE_POINTS, "1", "Cycle curve: cycles to the end of life", minimum=1.0
    )
    small_cycle_exponent: float = parameter(1.0, "1", "k, below the curve", minimum=0.5, maximum=5.0)

    cycle_slopes: list[float] = state(size=CURVE_POINTS)
    # The point of the curve that the last depth lay above; the next search starts there.
    cycle_index: int = state(0)
    reversals: list[float] = state(size=MOST_REVERSALS)
    reversal_count: int = state(0)
    counted_soc: float = state()
    # The wear of the half cycle from the last reversal to `counted_soc`.
    open_wear: float = state()

    def configure_counter(self) -> None:
        """Work out the slopes of the cycle curve, on logarithmic axes."""
        self.cycle_index = 0
        slope = self.small_cycle_exponent
        for index in range(self.cycle_points):
            if index + 1 < self.cycle_points:
                deeper = math.log(self.cycle_depths[index + 1] / self.cycle_depths[index])
                slope = math.log(self.cycle_counts[index] / self.cycle_counts[index + 1]) / deeper
            self.cycle_slopes[index] = slope

    def restart_counter(self, soc: float) -> None:
        """Forget all reversals, and count on from this charge."""
        self.reversals[0] = self.counted_soc = soc
        self.reversal_count = 1
        self.open_wear = 0.0

    def half_cycle_wear(self, depth: float) -> float:
        """Return the share of a life that half a cycle of this depth uses."""
        index = self.cycle_index
        while index + 1 < self.cycle_points and depth >= self.cycle_depths[index + 1]:
            index += 1
        while index > 0 and depth < self.cycle_depths[index]:
            index -= 1
        self.cycle_index = index
        slope = self.cycle_slopes[index] if depth >= self.cycle_depths[0] else self.small_cycle_exponent
        return 0.5 * math.pow(depth / self.cycle_depths[index], slope) / self.cycle_counts[index]

    def count_cycles(self, soc: float) -> float:
        """Move on to this charge, and return the share of a life that the move uses."""
        move = soc - self.counted_soc
        if move == 0.0:
            return 0.0
        if move * (self.counted_soc - self.reversals[self.reversal_count - 1]) < 0.0:
            if self.reversal_count == MOST_REVERSALS:
                self.forget_oldest_reversal()
            self.reversals[self.reversal_count] = self.counted_soc
            self.reversal_count += 1
            self.open_wear = 0.0
        self.counted_soc = soc
        wear = -self.open_wear
        while self.reversal_count > 1:
            last, earlier = self.reversals[self.reversal_count - 1], self.reversals[self.reversal_count - 2]
            if abs(soc - last) < abs(earlier - last):
                break
            if self.reversal_count == 2:
                self.forget_oldest_reversal()
                break
            # A cycle closes, and the half cycle that it interrupted goes on.
            self.reversal_count -= 2
            interrupted = abs(earlier - self.reversals[self.reversal_count - 1])
            wear += self.half_cycle_wear(abs(earlier - last)) - self.half_cycle_wear(interrupted)
        self.open_wear = self.half_cycle_wear(abs(soc - self.reversals[self.reversal_count - 1]))
        return wear + self.open_wear

    def forget_oldest_reversal(self) -> None:
        self.reversal_count -= 1
        for index in range(self.reversal_count):
            self.reversals[index] = self.reversals[index + 1]
