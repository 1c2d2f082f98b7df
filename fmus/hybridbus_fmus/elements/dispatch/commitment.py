"""Which diesel sets are to run."""

from ...declaration import parameter, state
from ...dispatch_limits import BOUNDLESS, MOST_SETS, START_COST
from .fleet import NEVER, OFF, SLACK, Fleet

# Seconds. The cost of a start is spread over a run of this length.
USUAL_RUN = 3600.0
# Running sets that fall short lean on the battery for this many seconds, to see where the load is going.
RIDE_THROUGH = 300.0
# Makes the smallest combination the cheapest where fuel tells none apart.
LEAST_FUEL_PER_JOULE = 1e-13


class Commitment(Fleet):
    """A set is added as soon as it is needed, and taken off only when a whole `switch_time` has not needed
    it.
    """

    switch_time: float = parameter(
        900.0, "s", "Time for which fewer or smaller sets must have been enough", minimum=0.0, tunable=True
    )
    rotation_time: float = parameter(
        86400.0, "s", "Lead in running time at which an equal set takes over", positive=True
    )

    review_clock: float = state()
    peak_need: float = state()
    peak_load: float = state()
    short_time: float = state()
    falls_short: bool = state(False)
    # For how long a cheaper combination would have done.
    passed_over: float = state()
    settled: bool = state(False)
    bias: list[float] = state(size=MOST_SETS)

    def commit(self, need: float, urgent_need: float, load: float, free_to_stop: bool) -> None:
        """The sets are to cover `need` watts, and will give about `load`. Only `urgent_need` cannot wait."""
        self.peak_need = max(self.peak_need, need)
        self.peak_load = max(self.peak_load, load)
        committed, spare = 0.0, False
        for index in range(self.sets):
            if self.wanted[index] > 0.0:
                committed += self.capacity[index]
            elif self.can_run(index):
                spare = True
        self.falls_short = need > committed and spare
        if not self.falls_short:
            self.short_time = 0.0
        if self.falls_short and (
            committed == 0.0 or urgent_need > committed or self.short_time >= RIDE_THROUGH - SLACK
        ):
            self.want(self.cheapest(need, load, START_COST / USUAL_RUN)[0])
            self.falls_short = self.settled = False
            self.passed_over = self.short_time = 0.0
        elif committed == 0.0 or (need <= 0.0 and free_to_stop):
            self.want(0)
            self.settled = True
        elif self.review_clock >= self.switch_time - SLACK and not self.falls_short:
            self.review()
            self.settled = self.peak_need <= need and self.passed_over == 0.0
        else:
            self.settled = False
            return
        self.begin_review(need, load)

    def begin_review(self, need: float, load: float) -> None:
        self.review_clock, self.peak_need, self.peak_load = 0.0, need, load

    def review(self) -> None:
        """A cheaper combination takes over once it would have saved what its starts cost."""
        present = self.combination()
        span = self.passed_over + max(self.review_clock, 1.0)
        best = self.cheapest(self.peak_need, self.peak_load, START_COST / span)[0]
        self.passed_over = 0.0
        if best != present:
            self.want(best)
        elif self.sets > 1:
            least = self.cheapest(self.peak_need, self.peak_load, 0.0)[1]
            if least < self.fuel_flow(present, 0, present, 0.0, self.peak_load) * (1.0 - 1e-9):
                self.passed_over = span

    def let_reviews_wait(self, seconds: float) -> None:
        self.review_clock += seconds
        self.short_time += seconds if self.falls_short else 0.0

    def time_to_review(self) -> float:
        if self.falls_short:
            return RIDE_THROUGH - self.short_time
        return NEVER if self.settled else self.switch_time - self.review_clock

    def combination(self) -> int:
        """The wanted sets, a bit for each."""
        bits = 0
        for index in range(self.sets - 1, -1, -1):
            bits = 2 * bits + int(self.wanted[index])
        return bits

    def want(self, combination: int) -> None:
        for index in range(self.sets):
            self.wanted[index] = float(combination % 2)
            combination //= 2

    def cheapest(self, need: float, load: float, start_weight: float) -> tuple[int, float]:
        """The combination that covers the need, or else every set that can run; and its cost."""
        held = able = 0
        bit = 1
        for index in range(self.sets):
            self.bias[index] = self.reluctance(index, start_weight)
            if self.can_run(index):
                able += bit
                held += bit if self.must_run(index) else 0
            bit *= 2
        best, least = able, BOUNDLESS
        for combination in range(bit):
            cost = self.fuel_flow(combination, held, able, need, load)
            if cost < least:
                best, least = combination, cost
        return best, least

    def reluctance(self, index: int, start_weight: float) -> float:
        """Fuel flow that stands for the cost of a start, and for a lead in hours over an equal set."""
        fewest = self.hours[index]
        for other in range(self.sets):
            if (
                self.capacity[other] == self.capacity[index]
                and self.set_idle_fuel[other] == self.set_idle_fuel[index]
            ):
                fewest = min(fewest, self.hours[other])
        size = self.capacity[index] if self.capacity[index] < BOUNDLESS else 1.0
        full_load = self.set_idle_fuel[index] + size * (self.set_marginal_fuel[index] + LEAST_FUEL_PER_JOULE)
        # A stop brings a start later, so each bears half the cost.
        starts = 0.5 if self.phase[index] == OFF else -0.5
        lead = (self.hours[index] - fewest) / self.rotation_time
        return (
            start_weight * full_load * (starts + min(lead, 1.0 + 0.001 * lead)) + size * LEAST_FUEL_PER_JOULE
        )

    def fuel_flow(self, combination: int, held: int, able: int, need: float, load: float) -> float:
        """Of the sets whose bits are in `combination`, equally loaded; boundless if it is not allowed."""
        fixed = capacity = least = marginal = 0.0
        for index in range(self.sets):
            chosen = combination % 2
            if chosen < held % 2 or chosen > able % 2:
                return BOUNDLESS
            if chosen == 1:
                size = self.capacity[index]
                fixed += self.set_idle_fuel[index] + self.bias[index]
                capacity += size
                least += self.set_minimum_load[index] * size if size < BOUNDLESS else 0.0
                marginal += self.set_marginal_fuel[index] * size
            combination //= 2
            held //= 2
            able //= 2
        if capacity < need:
            return BOUNDLESS
        return fixed + max(load, least) * marginal / capacity if capacity > 0.0 else 0.0
