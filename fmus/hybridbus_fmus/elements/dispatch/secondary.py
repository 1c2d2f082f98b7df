"""Secondary control of units that hold a network by droop."""

from ...declaration import input_, output, parameter, state, table
from ...dispatch_limits import MOST_SHARING
from ...idle import Idle, declare_idle
from ..numerics import clip
from .plant import Plant

# A correction shows two steps later, so a step makes no more than this share of it.
LARGEST_CORRECTION = 0.4


class SecondaryControl(Plant):
    """Trims each unit's current reference, until the manager's bus is at nominal and each has its share:

        secondary_time·d(trim)/dt = G·(V − v) + share·Σi − i

    G is the unit's droop in siemens, and its share goes by its rating. A unit that cannot carry its share is
    held at its limit, and the others share the rest.
    """

    secondary_control: bool = parameter(
        False, "1", "Restore the voltage, and even out the droop units' currents"
    )
    secondary_time: float = parameter(1.0, "s", "Time constant of that", positive=True, tunable=True)
    sharing_count: int = parameter(
        0, "1", "Units that take part", minimum=0, maximum=MOST_SHARING, wired=True
    )
    sharing_power: list[float] = table([0.0] * MOST_SHARING, "W", "Their ratings", minimum=0.0, wired=True)
    sharing_droop: list[float] = table([0.0] * MOST_SHARING, "S", "Their droops", minimum=0.0, wired=True)
    sharing_is_set: list[float] = table(
        [0.0] * MOST_SHARING, "1", "1 for a diesel set", minimum=0.0, wired=True
    )
    sharing_time: list[float] = table(
        [0.0] * MOST_SHARING, "s", "The least secondary_time that each bears", minimum=0.0, wired=True
    )

    sharing_current: list[float] = input_(0.0, "A", "What each gave in the last step", size=MOST_SHARING)
    sharing_min: list[float] = input_(0.0, "A", "The least that each can give", size=MOST_SHARING)
    sharing_max: list[float] = input_(0.0, "A", "The most that each can give", size=MOST_SHARING)

    sharing_trim: list[float] = output("A", "Added to each one's current reference", size=MOST_SHARING)

    correction: list[float] = state(size=MOST_SHARING, discrete=True)

    idle = declare_idle(
        Idle("without secondary_control", lambda v: not v["secondary_control"], refuse="secondary_time")
    )

    def configure_secondary(self, h: float) -> None:
        for unit in range(self.sharing_count):
            self.correction[unit] = min(
                h / max(self.secondary_time, self.sharing_time[unit]), LARGEST_CORRECTION
            )

    def takes_part(self, unit: int, sets_hold: bool) -> bool:
        return (self.sharing_is_set[unit] > 0.0) == sets_hold and self.sharing_max[unit] > self.sharing_min[
            unit
        ]

    def fair_current(self, unit: int, loading: float) -> float:
        return clip(loading * self.sharing_power[unit], self.sharing_min[unit], self.sharing_max[unit])

    def even_loading(self, sets_hold: bool) -> float:
        """The amperes for each watt of rating at which those that take part would give what they now do."""
        loading = 0.0
        for turn in range(self.sharing_count + 1):
            lacking = free = 0.0
            for unit in range(self.sharing_count):
                if self.takes_part(unit, sets_hold):
                    fair = self.fair_current(unit, loading)
                    lacking += self.sharing_current[unit] - fair
                    if turn == 0 or fair == loading * self.sharing_power[unit]:
                        free += self.sharing_power[unit]
            if free > 0.0:
                loading += lacking / free
        return loading

    def trim(self, sets_hold: bool, is_needed: bool) -> None:
        """Either the diesel sets hold the bus or the other units do. The trims of the rest fade."""
        loading = self.even_loading(sets_hold)
        for unit in range(self.sharing_count):
            error = -self.sharing_trim[unit]
            if is_needed and self.takes_part(unit, sets_hold):
                error = self.sharing_droop[unit] * (self.nominal_voltage - self.voltage)
                error += self.fair_current(unit, loading) - self.sharing_current[unit]
                # At a limit, more trim would only wind up.
                room = 1e-6 * (self.sharing_max[unit] - self.sharing_min[unit])
                if self.sharing_current[unit] >= self.sharing_max[unit] - room:
                    error = min(error, 0.0)
                if self.sharing_current[unit] <= self.sharing_min[unit] + room:
                    error = max(error, 0.0)
            # Enough for the rated current against the droop of a tenth of the voltage.
            most = (
                self.sharing_power[unit] / self.nominal_voltage
                + 0.1 * self.sharing_droop[unit] * self.nominal_voltage
            )
            self.sharing_trim[unit] = clip(
                self.sharing_trim[unit] + self.correction[unit] * error, -most, most
            )
