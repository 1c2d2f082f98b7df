"""The side of a model that faces the DC bus."""

from ..declaration import input_, output, parameter, state
from ..model import Model

# Watts become amperes at the bus voltage, but at no less than this share of nominal.
LOWEST_CONVERSION_VOLTAGE = 0.75


class BusUnit(Model):
    """A model with a terminal on the bus.

    Each step it answers the voltage v₀ with an offer,

        i(v) = clip(offer_current − conductance·(v − v₀), current_min, current_max),

    and learns from the next voltage how much the bus took.
    """

    nominal_voltage: float = parameter(
        0.0, "V", "Nominal bus voltage; zero takes that of the first step", minimum=0.0
    )

    voltage: float = input_(110.0, "V", "Bus voltage")
    connected: float = input_(1.0, "1", "1 while on the bus, 0 when tripped", minimum=0.0, maximum=1.0)

    current: float = output("A", "Current into the bus at the given voltage")
    offer_current: float = output("A", "Offer: current at the given voltage, before the limits")
    conductance: float = output("S", "Offer: fall in current for each volt that the bus rises")
    current_min: float = output("A", "Offer: lowest current")
    current_max: float = output("A", "Offer: highest current")

    bus_nominal: float = state()
    voltage_floor: float = state()
    offer_voltage: float = state()
    earlier_voltage: float = state()
    offer_span: float = state()

    def configure(self, h: float) -> None:
        if self.nominal_voltage > 0.0:
            self.bus_nominal = self.nominal_voltage
        elif self.bus_nominal == 0.0 or (self.offer_span == 0.0 and self.voltage > 1.0):
            self.bus_nominal = max(self.voltage, 1.0)
        self.voltage_floor = LOWEST_CONVERSION_VOLTAGE * self.bus_nominal

    def offer(self, current: float, conductance: float, lowest: float, highest: float, h: float) -> None:
        """Offer for the coming `h` seconds; `initialize` passes zero."""
        if self.connected < 0.5:
            current = conductance = lowest = highest = 0.0
        self.offer_current = current
        self.conductance = conductance
        self.current_min = lowest
        self.current_max = highest
        self.current = highest if current > highest else lowest if current < lowest else current
        self.earlier_voltage = self.offer_voltage
        self.offer_voltage = self.voltage
        self.offer_span = h

    def delivered_current(self) -> float:
        """What the bus took of the last offer. It flowed for `offer_span` seconds at `voltage`."""
        current = self.offer_current - self.conductance * (self.voltage - self.offer_voltage)
        if current > self.current_max:
            return self.current_max
        return self.current_min if current < self.current_min else current

    def smooth_next_step(self) -> None:
        # So `amperes_per_watt` sees no turn of the voltage.
        self.earlier_voltage = self.offer_voltage

    def amperes_per_watt(self) -> float:
        """For turning a power into the current of the coming offer.

        A power that feeds a resistor through a long step would rock the bus between two voltages for ever.
        So where the voltage has just turned back, half of that swing is left out.
        """
        now, last, earlier = self.voltage, self.offer_voltage, self.earlier_voltage
        # The median of the three is `last`, unless the voltage has turned. This form needs no branch.
        swing = min(max(last, min(now, earlier)), max(now, earlier)) - last
        return 1.0 / max(self.voltage_floor, now - 0.5 * swing)
