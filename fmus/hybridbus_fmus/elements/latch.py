"""A low-voltage disconnect."""

from collections.abc import Mapping
from typing import Any

from ..composition import Part, part
from ..declaration import output, parameter, state, threshold
from .bus_unit import BusUnit

# So many reconnections may follow each other closely, before `retry_time` spaces them out.
PROMPT_RECONNECTIONS = 3
LATCH_KEYS = ("reconnect_above", "disconnect_delay", "reconnect_delay", "retry_time")


class DisconnectSwitch(Part):
    """Opens after a while under one voltage, and closes after a while over a higher one."""

    disconnect_below: float = threshold(
        0.0, "Share of nominal voltage that switches it off whole; zero for none", maximum=1.5, tunable=True
    )
    reconnect_above: float = threshold(
        0.0, "Share of nominal voltage that switches it on again", maximum=1.5, tunable=True
    )
    disconnect_delay: float = parameter(0.0, "s", "Time under disconnect_below before it opens", minimum=0.0)
    reconnect_delay: float = parameter(0.0, "s", "Time over reconnect_above before it closes", minimum=0.0)
    retry_time: float = parameter(
        600.0, "s", "Least mean time between reconnections, after three in a row", minimum=0.0
    )

    switched_on: float = output("1", "0 while the low-voltage disconnect is open")
    disconnections: float = output("1", "Times that the low-voltage disconnect opened", late=True)
    failed_starts: float = output("1", "Reconnections that did not outlast their first step", late=True)

    latch_open: bool = state(False)
    just_closed: bool = state(False)
    time_past_threshold: float = state()
    retry_debt: float = state()

    def is_due_to_open(self, h: float) -> bool:
        """Return whether a low voltage in the coming step would open it."""
        return self.time_past_threshold + 0.5 * h >= self.disconnect_delay

    def configure(self, h: float) -> None:
        self.latch_open = self.latch_open and self.disconnect_below > 0.0
        self.show_position()

    def show_position(self) -> None:
        self.switched_on = 0.0 if self.latch_open else 1.0

    def step(self, voltage: float, nominal: float, dropped_out: bool, h: float) -> None:
        """Switch by the `voltage` at the end of a step, or open because the load dropped out in it."""
        self.retry_debt = max(self.retry_debt - h, 0.0)
        if self.latch_open:
            high = voltage >= max(self.reconnect_above, self.disconnect_below) * nominal
            self.time_past_threshold = self.time_past_threshold + h if high else 0.0
            waited = high and self.time_past_threshold >= self.reconnect_delay - 0.5 * h
            if waited and self.retry_debt <= (PROMPT_RECONNECTIONS - 1) * self.retry_time + 1e-6 * h:
                self.latch_open = False
                self.just_closed = True
                self.time_past_threshold = 0.0
                self.retry_debt += self.retry_time
            return
        low = voltage < self.disconnect_below * nominal
        self.time_past_threshold = self.time_past_threshold + h if low else 0.0
        if dropped_out or (low and self.is_due_to_open(0.0)):
            self.latch_open = True
            self.time_past_threshold = 0.0
            self.disconnections += 1.0
            if self.just_closed:
                self.failed_starts += 1.0
        self.just_closed = False


class Latch(BusUnit):
    """A unit behind a low-voltage disconnect."""

    disconnect_switch: DisconnectSwitch = part(DisconnectSwitch)

    def settle_latch(self, dropped_out: bool) -> None:
        """Have the switch follow the last step."""
        if self.offer_span != 0.0:
            self.disconnect_switch.step(self.voltage, self.bus_nominal, dropped_out, self.offer_span)

    @classmethod
    def check_keys(cls, given: Mapping[str, Any]) -> list[tuple[str, str]]:
        stated = [key for key in LATCH_KEYS if key in given and "disconnect_below" not in given]
        return [(key, "has no effect without disconnect_below") for key in stated]

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        if values["disconnect_below"] and not values["reconnect_above"]:
            return [("disconnect_below", "needs reconnect_above too, a higher voltage")]
        if values["disconnect_below"] and values["reconnect_above"] <= values["disconnect_below"]:
            return [("reconnect_above", "must be above disconnect_below, or the switch would chatter")]
        return []
