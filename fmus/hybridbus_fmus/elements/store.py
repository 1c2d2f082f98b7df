"""The averaged two-way converter of a store."""

from ..declaration import input_, output, parameter, state
from .bus_unit import BusUnit

# A step may use this share of the room left, so that a voltage jump cannot take the store past its limit.
USABLE_ROOM = 0.8
# A store that charges at its limit lets the bus rise to curtailment; its limit holds up to there.
CHARGING_VOLTAGE = 1.04
# A reference that nothing else on the bus answers must not run the voltage away. Outside this range it is
# dropped, and within one step it gives way as the bus moves by `LARGEST_PUSH`; all as shares of nominal.
LOWEST_CHARGING_VOLTAGE, HIGHEST_DISCHARGING_VOLTAGE = 0.82, 1.25
LARGEST_PUSH = 0.1


class Store(BusUnit):
    """Follows a current reference and, on top of it, supports the bus voltage by droop."""

    efficiency: float = parameter(0.97, "1", "Converter efficiency", positive=True, maximum=1.0)
    droop: float = parameter(
        0.015, "1", "Voltage deviation at which full support gives rated power", positive=True, tunable=True
    )

    current_reference: float = input_(0.0, "A", "Current into the bus asked for by a controller")
    support: float = input_(1.0, "1", "Strength of voltage support; 0 is none, 1 is full", minimum=0.0)

    soc: float = output("1", "State of charge", recorded=True, late=True)
    energy_capacity: float = output("J", "Energy between a state of charge of 0 and of 1")
    energy_loss: float = output("J", "Energy lost in the unit", late=True)
    energy_stored: float = output("J", "Energy held in the unit", late=True)

    droop_conductance: float = state()
    lowest_charging: float = state()
    highest_discharging: float = state()
    yielding: float = state()
    inverse_efficiency: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.lowest_charging = LOWEST_CHARGING_VOLTAGE * self.bus_nominal
        self.highest_discharging = HIGHEST_DISCHARGING_VOLTAGE * self.bus_nominal
        self.inverse_efficiency = 1.0 / self.efficiency
        self.yielding = 1.0 / (LARGEST_PUSH * self.bus_nominal)

    def rate_converter(self, power: float) -> None:
        """Call from `configure` with the rated power."""
        self.droop_conductance = power / (self.droop * self.bus_nominal * self.bus_nominal)

    def offer_converter(self, charge_power: float, discharge_power: float, h: float) -> None:
        """Offer within the powers, both zero or more, that the store allows at its own terminals."""
        ceiling = CHARGING_VOLTAGE * self.bus_nominal
        lowest = -charge_power * (
            1.0 / (self.efficiency * (self.voltage if self.voltage > ceiling else ceiling))
        )
        highest = discharge_power * self.efficiency * self.amperes_per_watt()
        reference = self.current_reference
        if (
            self.voltage < self.lowest_charging
            if reference < 0.0
            else self.voltage > self.highest_discharging
        ):
            reference = 0.0
        conductance = self.support * self.droop_conductance
        wanted = reference + conductance * (self.bus_nominal - self.voltage)
        if conductance < abs(reference) * self.yielding:
            conductance = abs(reference) * self.yielding
        self.offer(wanted, conductance, lowest, highest, h)

    def settle_converter(self) -> float:
        """Book the converter's loss in the last step; returns the power that the store gave to it."""
        bus_power = self.delivered_current() * self.voltage
        power = bus_power * (self.inverse_efficiency if bus_power > 0.0 else self.efficiency)
        self.energy_loss += (power - bus_power) * self.offer_span
        return power
