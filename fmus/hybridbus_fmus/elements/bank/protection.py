"""The switch between a bank and the bus that it sits straight on."""

import math

from ...composition import Part
from ...declaration import output, parameter, state
from ...idle import Idle, declare_idle


class Protection(Part):
    """Stops the discharge, and never the charge, after an overload or when the bank is empty.

    It opens when ∫((i/i_max)² − 1) dt reaches what `overload_ratio` gives in `overload_time`.
    """

    overload_ratio: float = parameter(
        1.0, "1", "Discharge current, over its limit, that is borne for `overload_time`", minimum=1.0
    )
    overload_time: float = parameter(0.0, "s", "Zero holds the current to its limit instead", minimum=0.0)
    reclose_delay: float = parameter(30.0, "s", "Time for which an overload opens the switch", minimum=0.0)
    reclose_charge: float = parameter(
        0.0, "1", "Charge that an emptied bank must regain before it gives again", minimum=0.0, maximum=1.0
    )

    discharge_blocked: float = output("1", "1 while the protection is open", late=True)
    overload_trips: float = output("1", "Times that an overload has opened it", late=True)

    overload: float = state()
    overload_allowed: float = state()
    open_time: float = state()
    reclose_soc: float = state()
    surge_time: float = state()

    idle = declare_idle(
        Idle(
            "with an overload_time of zero",
            lambda v: not v["overload_time"] and v["overload_ratio"] > 1.0,
            refuse="overload_ratio",
        ),
        Idle(
            "with an overload_ratio of 1",
            lambda v: v["overload_ratio"] == 1.0 and v["overload_time"] > 0.0,
            refuse="overload_time",
        ),
        Idle(
            "without overload_ratio and overload_time",
            lambda v: v["overload_ratio"] == 1.0 or not v["overload_time"],
            refuse="reclose_delay",
        ),
    )

    def configure_protection(self) -> None:
        self.overload_allowed = (self.overload_ratio * self.overload_ratio - 1.0) * self.overload_time

    def protected_current(self, limit: float, h: float) -> float:
        """Return the most that can flow for a whole step. A step that draws it opens the switch."""
        if self.discharge_blocked > 0.0:
            return 0.0
        return limit * math.sqrt(1.0 + max(self.overload_allowed - self.overload, 0.0) / h)

    def watch_current(self, current: float, limit: float, h: float) -> None:
        """Add a step at this current to the overload, and open the switch if that is too much."""
        if self.overload_allowed == 0.0 or (current <= limit and self.overload == 0.0) or limit == 0.0:
            return
        share = max(current, 0.0) / limit
        self.overload = max(self.overload + (share * share - 1.0) * h, 0.0)
        if self.overload >= (1.0 - 1e-9) * self.overload_allowed:
            self.overload = 0.0
            self.overload_trips += 1.0
            # In a step far longer than the delay, the switch has closed again before the next.
            self.open_time = self.reclose_delay + h
            self.discharge_blocked = 1.0

    def surge_allowance(self, forced: bool, surging: bool, h: float) -> float:
        """Return the factor on the charge limit. A surge begins when the bus is `forced` too high."""
        self.surge_time = self.surge_time + h if forced or (surging and self.surge_time > 0.0) else 0.0
        return self.overload_ratio if 0.0 < self.surge_time < self.overload_time else 1.0

    def open_when_empty(self, soc: float, fullest: float) -> None:
        """Open until the bank has regained `reclose_charge`, or half of the way to `fullest`."""
        if self.reclose_charge > 0.0 and self.discharge_blocked == 0.0:
            self.reclose_soc = min(soc + self.reclose_charge, 0.5 * (soc + fullest))
            self.discharge_blocked = 1.0

    def try_to_close(self, soc: float, h: float) -> None:
        """Close again once the delay is over and the charge is back."""
        self.open_time -= h
        if self.open_time < 0.5 * h and soc >= self.reclose_soc:
            self.open_time = self.reclose_soc = self.discharge_blocked = 0.0
