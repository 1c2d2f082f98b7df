"""How long an inverter carries more than its rating."""

from collections.abc import Mapping
from typing import Any

from ..composition import Part
from ..declaration import choice, output, parameter, state

LIMIT, TRIP = 1, 2


class Overload(Part):
    """Serves a demand above the rating for `surge_time`, if within `surge_power`.

    After that the output is held to the rating, or trips and starts afresh after `restart_delay`. The times
    run within a step, so a long step gives the mean of what short ones would.
    """

    surge_power: float = parameter(
        0.0, "VA", "Highest apparent power for a while; zero for none", minimum=0.0
    )
    surge_time: float = parameter(5.0, "s", "Time for which it carries more than its rating", positive=True)
    surge_recovery: float = parameter(
        60.0, "s", "Time within the rating that restores a surge", positive=True
    )
    on_overload: int = choice(("limit", "trip"), "Hold the output to the rating, or switch it off")
    restart_delay: float = parameter(30.0, "s", "Time from a trip to the next try", positive=True)

    overload_time: float = output("s", "Time for which overload cut or limited the output", late=True)
    trips: float = output("1", "Trips on overload", late=True)

    surge_used: float = state()
    restart_in: float = state()
    new_trips: float = state()

    def share_in_full(self, apparent: float, rating: float, h: float) -> float:
        """Plan the coming step. Return the share of it in which the demand, in VA, is served in full."""
        self.new_trips = 0.0
        if apparent <= rating and self.surge_used == 0.0 and self.restart_in == 0.0:
            return 1.0
        bearable = apparent <= self.surge_power or (self.on_overload == LIMIT and self.surge_power > rating)
        allowance = self.surge_time if bearable else 0.0
        if h == 0.0:
            return 1.0 if bearable else 0.0
        waited = min(self.restart_in, h)
        self.restart_in -= waited
        left = h - waited
        if apparent <= rating or left == 0.0:
            self.surge_used = max(self.surge_used - left * self.surge_time / self.surge_recovery, 0.0)
            return left / h
        carried = min(max(allowance - self.surge_used, 0.0), left)
        self.surge_used += carried
        if self.on_overload == TRIP and left - carried > 1e-9 * h:
            carried += self.trip_and_retry(left - carried, allowance)
        return carried / h

    def trip_and_retry(self, left: float, allowance: float) -> float:
        """Trip `left` seconds before the step's end. Return for how many of them the output is on again."""
        cycle = self.restart_delay + allowance
        cycles = (left * (1.0 - 1e-12)) // cycle
        left -= cycles * cycle
        self.new_trips = cycles + 1.0
        self.restart_in = max(self.restart_delay - left, 0.0)
        self.surge_used = max(left - self.restart_delay, 0.0)
        return cycles * allowance + self.surge_used

    def book_overload(self, seconds: float) -> None:
        """Count the last step's trips, and the `seconds` of it in which the output was cut or limited."""
        self.trips += self.new_trips
        self.overload_time += seconds


def check_overload_keys(given: Mapping[str, Any]) -> list[tuple[str, str]]:
    surges = "surge_power" in given or "active_surge_power" in given
    timing = [key for key in ("surge_time", "surge_recovery") if key in given and not surges]
    problems = [(key, "has no effect without surge_power") for key in timing]
    if "restart_delay" in given and given.get("on_overload") == LIMIT:
        problems.append(("restart_delay", 'has no effect with on_overload = "limit"'))
    return problems
