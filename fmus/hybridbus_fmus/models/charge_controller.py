"""Charge controller for a battery straight on the bus."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Dump
from ..declaration import output, parameter, state, threshold
from ..elements.bus_unit import BusUnit
from ..elements.charging import DUMPING, bank_setpoint

# The default gain suits a 3 kW controller on a bus of this voltage.
GAIN_REFERENCE_VOLTAGE = 12.0


class ChargeController(BusUnit):
    """Charge controller: diverts surplus by a PD law, with over- and undervoltage cut-offs.

    After Icaza (2018), eq. (4), it burns the current

        i = clip(K_p·(e + T_d·de/dt), 0, i_rated),    e = v − regulate_above·V_nominal,

    which counts as curtailed. The cut-offs are two signals with hysteresis: wire `sources_on` to a source's
    `connected`, and `load_on` to an inverter's `enabled`. Thresholds are volts, or shares of nominal.

    Unless `regulate_above` is stated, it follows the stages of a bank that sits straight on the bus. The
    overvoltage cut-off then keeps its distance above them.
    """

    name = "charge_controller"
    role = "dump"

    rated_power: float = parameter(3000.0, "W", "Most power diverted", positive=True, tunable=True)
    kp: float = parameter(900.0, "A/V", "Proportional gain", minimum=0.0, tunable=True)
    derivative_time: float = parameter(0.01, "s", "T_d of the PD law", minimum=0.0, tunable=True)
    regulate_above: float = threshold(
        1.15, "Diversion starts here", positive=True, tunable=True, beside_bank=1.15
    )
    sources_off_above: float = threshold(1.19, "Overvoltage cut-off", positive=True, tunable=True)
    sources_on_below: float = threshold(1.1, "The sources return here", positive=True, tunable=True)
    load_off_below: float = threshold(0.95, "Undervoltage cut-off", tunable=True)
    load_on_above: float = threshold(1.06, "The load returns here", positive=True, tunable=True)
    load_off_delay: float = parameter(5.0, "s", "Undervoltage must last this long", minimum=0.0, tunable=True)

    bank_setpoint: float = bank_setpoint()

    sources_on: float = output("1", "0 after an overvoltage, else 1", recorded=True)
    load_on: float = output("1", "0 after an undervoltage, else 1", recorded=True)
    energy_curtailed: float = output("J", "Energy diverted", late=True)

    low_time: float = state()

    def initialize(self) -> None:
        self.sources_on = self.load_on = 1.0
        self.step(0.0, 0.0)

    def settle(self) -> None:
        self.energy_curtailed -= self.delivered_current() * self.voltage * self.offer_span

    def step(self, time: float, h: float) -> None:
        target = (
            DUMPING * self.bank_setpoint
            if self.bank_setpoint > 0.0
            else self.regulate_above * self.bus_nominal
        )
        self.switch(
            self.voltage / self.bus_nominal, max(target / self.bus_nominal - self.regulate_above, 0.0), h
        )
        # The derivative is that over the coming step, so it is part of the offer's slope.
        slope = self.kp * (1.0 + self.derivative_time / h) if h > 0.0 else self.kp
        self.offer(self.kp * (target - self.voltage), slope, -self.rated_power / target, 0.0, h)

    def switch(self, level: float, raised: float, h: float) -> None:
        if level > self.sources_off_above + raised:
            self.sources_on = 0.0
        elif level < self.sources_on_below + raised:
            self.sources_on = 1.0
        self.low_time = self.low_time + h if level < self.load_off_below else 0.0
        if self.low_time > self.load_off_delay:
            self.load_on = 0.0
        elif level > self.load_on_above:
            self.load_on = 1.0

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Dump:
        return Dump.of(values)

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The default gain, kept the same per unit: full power about 2 % above `regulate_above`."""
        size = given.get("rated_power", defaults["rated_power"]) / defaults["rated_power"]
        return {"kp": defaults["kp"] * size * (GAIN_REFERENCE_VOLTAGE / defaults["nominal_voltage"]) ** 2}

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        order = (
            ("load_off_below", "load_on_above"),
            ("load_on_above", "regulate_above"),
            ("sources_on_below", "sources_off_above"),
            ("regulate_above", "sources_off_above"),
        )
        return [(low, f"must be below {high}") for low, high in order if values[low] >= values[high]]
