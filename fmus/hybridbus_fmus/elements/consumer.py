"""A demand on the bus that is shed on undervoltage."""

from ..declaration import output, parameter, state
from .bus_unit import BusUnit
from .numerics import UNLIMITED_CURRENT

# Shedding goes from none to all over this share of the nominal voltage.
SHEDDING_BAND = 0.02


class Consumer(BusUnit):
    """Draws its demand while the voltage allows.

    Below `shed_below` it is shed gradually, like many small consumers that drop out one by one. So a bus
    that is short of power rests in that band and serves what it can, whatever the step.
    """

    shed_below: float = parameter(
        0.8, "1", "Share of nominal voltage at which shedding starts", minimum=0.0, maximum=1.5, tunable=True
    )

    available_current: float = output("A", "Current into the bus if nothing were shed")
    energy_consumed: float = output("J", "Energy put to use", late=True)
    energy_unserved: float = output("J", "Demand that was shed", late=True)
    shed_time: float = output("s", "Time for which any demand was shed", late=True)

    shedding_voltage: float = state()
    dropout_voltage: float = state()
    shedding_slope: float = state()
    demand: float = state()
    sheddable: bool = state(False)

    def configure(self, h: float) -> None:
        super().configure(h)
        self.shedding_voltage = self.shed_below * self.bus_nominal
        self.dropout_voltage = max(self.shed_below - SHEDDING_BAND, 0.0) * self.bus_nominal
        self.shedding_slope = 1.0 / (SHEDDING_BAND * self.bus_nominal)

    def draw(self, power: float, conductance: float, h: float) -> None:
        """Ask for a constant `power` and, beside it, the current of a resistor with this `conductance`."""
        if self.connected < 0.5:
            power = conductance = 0.0
        voltage = self.voltage
        # An offer has one slope: a resistor's own, or else that of shedding.
        self.sheddable = power > 0.0 or voltage < self.shedding_voltage
        if voltage < self.shedding_voltage:
            voltage = self.shedding_voltage
        if voltage < self.voltage_floor and power > 0.0:
            voltage = self.voltage_floor
        current = conductance * voltage + (power / voltage if power > 0.0 else 0.0)
        self.available_current = -current
        self.demand = power + conductance * self.bus_nominal * self.bus_nominal
        if self.sheddable:
            slope = current * self.shedding_slope
            self.offer(slope * (self.dropout_voltage - self.voltage), slope, -current, 0.0, h)
        else:
            self.offer(-current, conductance, -UNLIMITED_CURRENT, 0.0, h)

    def settle_demand(self) -> float:
        """Book what was shed in the last step; returns the power that was drawn."""
        current = self.delivered_current()
        power = -current * self.voltage
        short = current > self.current_min if self.sheddable else self.voltage < self.shedding_voltage
        if short and self.demand > power:
            self.energy_unserved += (self.demand - power) * self.offer_span
            self.shed_time += self.offer_span
        return power
