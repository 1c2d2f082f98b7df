"""The averaged two-way converter of a store."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Capability, Storage
from ..declaration import input_, output, parameter, state, threshold
from ..idle import Idle, declare_idle
from .bus_unit import BusUnit
from .numerics import clip, lag_gain

# A step may use this share of the room left, so that a voltage jump cannot take the store past its limit.
USABLE_ROOM = 0.8
# A store that charges at its limit lets the bus rise to curtailment; its limit holds up to there.
CHARGING_VOLTAGE = 1.04
# A reference that nothing else on the bus answers must not run the voltage away. Outside this range it is
# dropped, and within one step it gives way as the bus moves by `LARGEST_PUSH`; all as shares of nominal.
LOWEST_CHARGING_VOLTAGE, HIGHEST_DISCHARGING_VOLTAGE = 0.82, 1.25
LARGEST_PUSH = 0.1
# A recharge from the grid eases off over about this many seconds.
RECHARGE_TIME = 300.0
# A converter that is still driving the bus away at these shares of nominal is blocked at once.
BLOCKING_BELOW, BLOCKING_ABOVE = 0.5, 2.0
# The converter's lag is left out where a step would leave less than this share of a jump still to go.
NEGLIGIBLE_LAG = 1e-4


class Store(BusUnit):
    """Follows a current reference and, on top of it, supports the bus voltage by droop:

    response_time·di/dt = clip(reference + droop term, limits) − i

    At a step of over 9.2 response times the lag is left out, which errs by under 1e-4 of a jump in current.
    """

    efficiency: float = parameter(0.97, "1", "Converter efficiency", positive=True, maximum=1.0)
    droop: float = threshold(
        0.015, "Voltage deviation at which full support gives rated power", positive=True, tunable=True
    )
    response_time: float = parameter(
        0.001, "s", "Lag of the converter's current; zero for none", minimum=0.0, tunable=True
    )
    bus_capacitance: float = parameter(
        0.0, "F", "Lets fast swings be followed more closely; zero if unknown", minimum=0.0, wired=True
    )
    recharge_to: float = parameter(
        0.0,
        "1",
        "Charge that a grid restores with no manager; zero for that at the start, or full after an outage",
        minimum=0.0,
        maximum=1.0,
    )

    grid_online: float = input_(-1.0, "1", "Above zero while a grid can recharge it unasked; −1 for never")
    current_reference: float = input_(0.0, "A", "Current into the bus asked for by a controller")
    support: float = input_(1.0, "1", "Strength of voltage support; 0 is none, 1 is full", minimum=0.0)

    soc: float = output("1", "State of charge", recorded=True, late=True)
    energy_capacity: float = output("J", "Energy between a state of charge of 0 and of 1")
    settled_current_min: float = output("A", "Lowest current into the bus, once the converter has responded")
    settled_current_max: float = output("A", "Highest such current")
    energy_loss: float = output("J", "Energy lost in the unit", late=True)
    energy_stored: float = output("J", "Energy held in the unit", late=True)

    droop_conductance: float = state()
    lowest_charging: float = state()
    highest_discharging: float = state()
    yielding: float = state()
    inverse_efficiency: float = state()
    converter_response: float = state()
    converter_lags: bool = state(False)
    charging_ceiling: float = state()
    charging_amperes_per_watt: float = state()
    volts_per_step: float = state()
    recharge_target: float = state()
    blocking_below: float = state()
    blocking_above: float = state()

    idle = declare_idle(
        Idle("with a support of zero", lambda v: v.get("support") == 0.0, warn="droop"),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        self.lowest_charging = LOWEST_CHARGING_VOLTAGE * self.bus_nominal
        self.highest_discharging = HIGHEST_DISCHARGING_VOLTAGE * self.bus_nominal
        self.inverse_efficiency = 1.0 / self.efficiency
        self.converter_response = lag_gain(h, self.response_time)
        self.converter_lags = 1.0 - self.converter_response > NEGLIGIBLE_LAG
        self.charging_ceiling = CHARGING_VOLTAGE * self.bus_nominal
        self.charging_amperes_per_watt = 1.0 / (self.efficiency * self.charging_ceiling)
        self.volts_per_step = h / self.bus_capacitance if self.bus_capacitance > 0.0 else 0.0
        self.blocking_below = BLOCKING_BELOW * self.bus_nominal
        self.blocking_above = BLOCKING_ABOVE * self.bus_nominal
        self.yielding = 1.0 / (LARGEST_PUSH * self.bus_nominal)

    def rate_converter(self, power: float) -> None:
        """Call from `configure` with the rated power."""
        self.droop_conductance = power / (self.droop * self.bus_nominal * self.bus_nominal)

    def offer_converter(self, charge_power: float, discharge_power: float, h: float) -> None:
        """Offer within the powers, both zero or more, that the store allows at its own terminals."""
        lowest = -charge_power * self.charging_amperes_per_watt
        if self.voltage > self.charging_ceiling:
            lowest *= self.charging_ceiling / self.voltage
        highest = discharge_power * self.efficiency * self.amperes_per_watt()
        reference = self.current_reference
        if self.grid_online >= 0.0:
            reference += self.recharging_current(lowest, h)
        if (
            self.voltage < self.lowest_charging
            if reference < 0.0
            else self.voltage > self.highest_discharging
        ):
            reference = 0.0
        conductance = self.support * self.droop_conductance
        wanted = reference + conductance * (self.bus_nominal - self.voltage)
        conductance = max(conductance, abs(reference) * self.yielding)
        if self.connected < 0.5:
            lowest = highest = 0.0
        self.settled_current_min = lowest
        self.settled_current_max = highest
        if self.converter_lags and h > 0.0:
            self.offer_with_lag(wanted, conductance, lowest, highest, h)
        else:
            self.offer(wanted, conductance, lowest, highest, h)

    def recharging_current(self, lowest: float, h: float) -> float:
        if h == 0.0:
            self.recharge_target = self.soc
        if self.grid_online == 0.0:
            self.recharge_target = 1.0
            return 0.0
        short = (self.recharge_to if self.recharge_to > 0.0 else self.recharge_target) - self.soc
        wanted = short * self.energy_capacity / (RECHARGE_TIME + h) * self.amperes_per_watt()
        return clip(-wanted, lowest, 0.0)

    def offer_with_lag(
        self, wanted: float, conductance: float, lowest: float, highest: float, h: float
    ) -> None:
        gain = self.converter_response
        kept = (1.0 - gain) * self.delivered_current()
        if self.voltage > self.blocking_above if kept > 0.0 else self.voltage < self.blocking_below:
            kept = 0.0
        least, most, slope = kept + gain * lowest, kept + gain * highest, gain * conductance
        if self.volts_per_step > 0.0:
            # Answering the step's last voltage damps a swing that is not damped, and hides part of a dip. So
            # the answer is to its first voltage, but for as much as a step too long for the swing needs.
            stiffness = slope * self.volts_per_step
            slope *= max(stiffness / (1.0 + stiffness), gain)
            if abs(kept) * self.volts_per_step > self.bus_nominal:
                # The bus could pass the blocking levels within the step, so the protection is in the offer.
                least, most = min(least, lowest), max(most, 0.0)
        self.offer(kept + gain * wanted, slope, least, most, h)

    def settle_converter(self) -> float:
        """Book the converter's loss in the last step; returns the power that the store gave to it."""
        bus_power = self.delivered_current() * self.voltage
        power = bus_power * (self.inverse_efficiency if bus_power > 0.0 else self.efficiency)
        self.energy_loss += (power - bus_power) * self.offer_span
        return power

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Capability | None:
        return None if cls.role == "other" else Storage.of(values)
