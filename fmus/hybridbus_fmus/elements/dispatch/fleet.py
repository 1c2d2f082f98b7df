"""The diesel sets as the manager runs them: their starts and stops, and each one's share of a step."""

from ...declaration import input_, output, parameter, state, table
from ...dispatch_limits import BOUNDLESS, MOST_SETS
from .plant import Plant

OFF, STARTING, ON = 0.0, 1.0, 2.0
NEVER = 1e15
# A set that has not answered for this long after it was due is not counted on until it does.
PATIENCE = 30.0
# Clocks are sums of steps, so they are compared with this much to spare, in seconds.
SLACK = 1e-6
_NONE = (0.0,) * MOST_SETS


class Fleet(Plant):
    """With a `set_count` of zero there is one set of any size, which `diesel_run` commands."""

    set_count: int = parameter(
        0, "1", "Sets that are commanded one by one", minimum=0, maximum=MOST_SETS, wired=True
    )
    set_rated_power: list[float] = table(
        (BOUNDLESS,) * MOST_SETS, "W", "Of each set", minimum=0.0, wired=True
    )
    set_minimum_load: list[float] = table(_NONE, "1", "Of each set", minimum=0.0, wired=True)
    set_start_delay: list[float] = table(_NONE, "s", "Of each set", minimum=0.0, wired=True)
    set_minimum_run_time: list[float] = table(_NONE, "s", "Of each set", minimum=0.0, wired=True)
    set_minimum_stop_time: list[float] = table(_NONE, "s", "Of each set", minimum=0.0, wired=True)
    set_idle_fuel: list[float] = table(_NONE, "l/s", "Of each set, at no load", minimum=0.0, wired=True)
    set_marginal_fuel: list[float] = table(
        _NONE, "l/J", "Of each set, for more power", minimum=0.0, wired=True
    )

    set_power: list[float] = input_(-1.0, "W", "What each set could give; −1 for its rating", size=MOST_SETS)
    set_running: list[float] = input_(1.0, "1", "Above zero while each set runs", size=MOST_SETS)

    set_run: list[float] = output("1", "1 to run each set", size=MOST_SETS)
    set_reference: list[float] = output("A", "Current asked of each set while it runs", size=MOST_SETS)
    set_sink: list[float] = output("A", "Each set's part of the sink current", size=MOST_SETS)
    set_duty: list[float] = output("1", "Share of a long step that each set runs; else −1", size=MOST_SETS)
    set_starts: list[float] = output("1", "Starts of each set within a long step", size=MOST_SETS)

    sets: int = state(1)
    longest_start: float = state()
    capacity: list[float] = state(size=MOST_SETS)
    wanted: list[float] = state(size=MOST_SETS, discrete=True)
    phase: list[float] = state(size=MOST_SETS, discrete=True)
    phase_time: list[float] = state(size=MOST_SETS)
    hours: list[float] = state(size=MOST_SETS)
    silence: list[float] = state(size=MOST_SETS)
    unanswering: list[float] = state(size=MOST_SETS, discrete=True)
    # In the step being planned.
    power: list[float] = state(size=MOST_SETS)
    made: list[float] = state(size=MOST_SETS)
    ran: list[float] = state(size=MOST_SETS)

    def configure_fleet(self) -> None:
        self.sets = max(self.set_count, 1)
        self.longest_start = 0.0
        for index in range(self.sets):
            self.longest_start = max(self.longest_start, self.set_start_delay[index])

    def muster(self, h: float) -> None:
        """Before a step is planned: see which sets can be counted on."""
        for index in range(self.sets):
            if h == 0.0:
                self.phase_time[index] = NEVER
            elif self.set_running[index] > 0.0:
                self.silence[index] = self.unanswering[index] = 0.0
            elif self.ran[index] > 0.0:
                self.silence[index] += h
                if self.silence[index] > PATIENCE:
                    self.unanswering[index] = 1.0
            power = self.set_power[index] if self.set_power[index] >= 0.0 else self.set_rated_power[index]
            self.capacity[index] = 0.0 if self.unanswering[index] > 0.0 else power
            if self.capacity[index] <= 0.0:
                self.wanted[index] = 0.0
                if self.phase[index] != OFF:
                    self.enter(index, OFF)
            self.power[index] = self.made[index] = self.ran[index] = self.set_starts[index] = 0.0

    def enter(self, index: int, phase: float) -> None:
        self.phase[index] = phase
        self.phase_time[index] = 0.0

    def must_run(self, index: int) -> bool:
        if self.phase[index] == ON:
            return self.phase_time[index] < self.set_minimum_run_time[index] - SLACK
        return self.phase[index] == STARTING

    def can_run(self, index: int) -> bool:
        rested = self.phase_time[index] >= self.set_minimum_stop_time[index] - SLACK
        return self.capacity[index] > 0.0 and (self.phase[index] != OFF or rested)

    def is_any_on(self) -> bool:
        for index in range(self.sets):  # noqa: SIM110, since a generator does not translate
            if self.phase[index] != OFF:
                return True
        return False

    def sequence(self, at_the_start: bool) -> None:
        """Start what is wanted, and once that is on line, stop what is not."""
        waiting = False
        for index in range(self.sets):
            if self.phase[index] == OFF and self.wanted[index] > 0.0:
                self.enter(index, ON if at_the_start else STARTING)
            if self.phase[index] == STARTING:
                if self.phase_time[index] >= self.set_start_delay[index] - SLACK:
                    self.enter(index, ON)
                    self.set_starts[index] += 1.0
                else:
                    waiting = True
        for index in range(0 if waiting else self.sets):
            if self.phase[index] == ON and self.wanted[index] == 0.0 and not self.must_run(index):
                self.enter(index, OFF)

    def share_out(self, asked: float) -> float:
        """Load the sets in proportion to their size. Returns the watts that those on line then give."""
        online = coming = total = 0.0
        for index in range(self.sets):
            if self.phase[index] == ON:
                online += self.capacity[index]
            elif self.phase[index] == STARTING:
                coming += self.capacity[index]
        for index in range(self.sets):
            self.power[index] = 0.0
            if self.phase[index] != OFF:
                # One that comes on line within the step gives what the others lack.
                share = min(asked / online if self.phase[index] == ON else (asked - online) / coming, 1.0)
                least = self.set_minimum_load[index] if self.capacity[index] < BOUNDLESS else 0.0
                self.power[index] = max(share, least) * self.capacity[index]
            if self.phase[index] == ON:
                total += self.power[index]
        return total

    def time_to_next_phase(self) -> float:
        soonest = NEVER
        for index in range(self.sets):
            due = self.set_minimum_stop_time[index]
            if self.phase[index] != OFF:
                due = (
                    self.set_minimum_run_time[index]
                    if self.phase[index] == ON
                    else self.set_start_delay[index]
                )
            if due > self.phase_time[index] + SLACK:
                soonest = min(soonest, due - self.phase_time[index])
        return soonest

    def let_sets_run(self, seconds: float) -> None:
        for index in range(self.sets):
            self.phase_time[index] += seconds
            if self.phase[index] == ON:
                self.hours[index] += seconds
                self.ran[index] += seconds
                self.made[index] += self.power[index] * seconds

    def command_sets(self, per_watt: float, h: float, planned: bool) -> float:
        """Returns their mean watts. Unless the step is `planned`, each set times its own start and stop."""
        total = 0.0
        for index in range(self.sets):
            power, runs = self.power[index], self.phase[index] != OFF
            if planned:
                runs = self.ran[index] > 0.0
                power = self.made[index] / self.ran[index] if runs else 0.0
                self.power[index] = self.made[index] / h
            elif self.phase[index] == STARTING:
                self.power[index] *= max(self.phase_time[index] - self.set_start_delay[index], 0.0) / h
            total += self.power[index]
            self.set_run[index] = 1.0 if runs or self.unanswering[index] > 0.0 else 0.0
            self.set_duty[index] = min(self.ran[index] / h, 1.0) if planned else -1.0
            self.set_reference[index] = power * per_watt
        for index in range(self.sets):
            self.set_sink[index] = self.sink_current * (
                self.power[index] / total if total > 0.0 else 1.0 / self.sets
            )
        return total
