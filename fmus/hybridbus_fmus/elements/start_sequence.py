"""When a generating set runs."""

from ..composition import Part
from ..declaration import output, parameter, state


class StartSequence(Part):
    """Starts a set after a delay, and holds it to a shortest run and a shortest rest."""

    start_delay: float = parameter(10.0, "s", "Time from a start request to power", minimum=0.0)
    minimum_run_time: float = parameter(1800.0, "s", "Shortest run after a start", minimum=0.0)
    minimum_stop_time: float = parameter(0.0, "s", "Shortest rest before the next start begins", minimum=0.0)

    running: float = output("1", "Share of the step for which the set runs", recorded=True)

    starting_time: float = state()
    time_since_start: float = state()
    rest_left: float = state()
    new_starts: float = state()

    def initialize(self, is_running: bool) -> None:
        self.running = 1.0 if is_running else 0.0

    def step(self, is_wanted: bool, is_connected: bool, h: float) -> None:
        """Start or stop. A start delay that ends inside the step leaves a part of it to run in."""
        if self.running > 0.0:
            stops = not is_connected or (not is_wanted and self.has_run_enough(h))
            self.running = 0.0 if stops else 1.0
            self.time_since_start += h
            if stops:
                self.rest_left = self.minimum_stop_time - h
        elif self.rest_left > 1e-6 * h:
            self.rest_left -= h
        elif is_connected and (is_wanted or self.starting_time > 0.0):
            self.starting_time += h
            overlap = self.starting_time - self.start_delay
            if overlap > 1e-6 * h:
                self.running = min(overlap / h, 1.0)
                self.time_since_start = overlap
                self.starting_time = 0.0
                self.new_starts = 1.0
        else:
            self.starting_time = 0.0

    def step_as_planned(self, duty: float, starts: float) -> None:
        """Run for the share `duty` of a step that a manager has timed, with this set's delays."""
        self.running = min(duty, 1.0)
        self.new_starts = starts
        self.time_since_start = self.minimum_run_time
        self.rest_left = self.starting_time = 0.0

    def has_run_enough(self, h: float) -> bool:
        return self.time_since_start >= self.minimum_run_time - 0.5 * h

    def take_new_starts(self) -> float:
        """Return the starts that have not been counted yet, and forget them."""
        starts = self.new_starts
        self.new_starts = 0.0
        return starts
