"""A long run by the calendar, for its report. Every figure comes from every step."""

from ...base.constants import DAY
from ...system.system import System
from ..chunk import Chunk
from .days import Day, Days
from .durations import Durations
from .maps import HourMaps
from .periods import Periods
from .rates import LEVELS, Rates
from .weeks import Weeks

# A shorter run is shown against the time from its start.
SHORTEST_LONG_RUN = 4 * DAY
_MAPPED = ("soc", "generator", "grid", "unserved")


def is_long(system: System) -> bool:
    return system.duration >= SHORTEST_LONG_RUN


class TotalsByDate:
    """The chunks must carry `rates.counters`. Call `close` before reading."""

    def __init__(self, system: System) -> None:
        self.rates = rates = Rates(system)
        self.periods = Periods(system, rates.rows)
        self._days = days = Days(system, len(rates.rows))
        self.maps = HourMaps({name: rates.rows[name] for name in _MAPPED if name in rates.rows}, days.count)
        self.weeks = Weeks(rates.rows, days.count)
        self.durations = {name: Durations() for name in LEVELS if name in rates.rows}

    def update(self, chunk: Chunk) -> None:
        first = max(chunk.first - 1, 0)
        steps = chunk.first + len(chunk) - 1 - first
        self.rates.update(chunk)
        if not steps:
            return
        levels = self.rates.levels
        self.periods.watch(first, steps, levels)
        for name, durations in self.durations.items():
            durations.update(levels[name])
        for day in self._days.update(first, steps, self.rates.sums):
            self._add(day)

    def close(self) -> None:
        """Take in the last day, if the run ended within it."""
        for day in self._days.rest():
            self._add(day)

    def _add(self, day: Day) -> None:
        for reader in (self.periods, self.maps, self.weeks):
            reader.add(day)
