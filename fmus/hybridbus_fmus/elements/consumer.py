"""A demand on the bus that is shed on undervoltage."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Capability, Demand
from ..declaration import output, state, threshold
from ..idle import Idle, declare_idle
from .latch import Latch
from .numerics import UNLIMITED_CURRENT

# Shedding goes from none to all over this share of the nominal voltage.
SHEDDING_BAND = 0.02
# The same for a latched load, in the one step in which it goes off. Narrow, so that priorities stay apart.
SWITCHING_BAND = 0.001
# During its delay a latched load rides through at least this much more sag, as a share of nominal.
RIDE_THROUGH = 0.1
# A load with less than this share of its demand is off, not served in part.
TRICKLE = 0.01


class Consumer(Latch):
    """Draws its demand while the voltage allows.

    Below `shed_below` it is shed gradually, like many small consumers that drop out one by one. So a bus
    that is short of power rests in that band and serves what it can, whatever the step.

    With `disconnect_below` it is one consumer, on or off. Its offer then falls steeply at the voltage that
    switches it off, so the step in which that happens gives it the energy that was left: it ran for that
    share of the step.
    """

    shed_below: float = threshold(
        0.8, "Share of nominal voltage at which shedding starts", maximum=1.5, tunable=True
    )

    available_current: float = output("A", "Current into the bus if nothing were shed")
    energy_consumed: float = output("J", "Energy put to use", late=True)
    energy_unserved: float = output("J", "Demand that was shed", late=True)
    shed_time: float = output("s", "Time for which any demand was shed", late=True)
    partial_time: float = output("s", "Time for which it was served in part", late=True)

    shedding_voltage: float = state()
    dropout_voltage: float = state()
    blackout_voltage: float = state()
    shedding_slope: float = state()
    demand: float = state()
    demand_conductance: float = state()
    sheddable: bool = state(False)
    latches: bool = state(False)

    idle = declare_idle(
        Idle(
            "beside disconnect_below, unless there is a disconnect_delay",
            lambda v: v["disconnect_below"] > 0.0 and not v["disconnect_delay"],
            warn="shed_below",
        ),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        switch = self.disconnect_switch
        self.shedding_voltage = self.shed_below * self.bus_nominal
        self.dropout_voltage = max(self.shed_below - SHEDDING_BAND, 0.0) * self.bus_nominal
        self.blackout_voltage = self.dropout_voltage + TRICKLE * SHEDDING_BAND * self.bus_nominal
        self.shedding_slope = 1.0 / (SHEDDING_BAND * self.bus_nominal)
        self.latches = switch.disconnect_below > 0.0
        switch.configure(h)

    def draw(self, power: float, conductance: float, h: float) -> None:
        """Ask for a constant `power` and, beside it, the current of a resistor with this `conductance`."""
        if self.connected < 0.5:
            power = conductance = 0.0
        self.demand = power + conductance * self.bus_nominal * self.bus_nominal
        if self.latches:
            self.draw_whole(power, conductance, h)
            return
        voltage = max(self.voltage, self.shedding_voltage)
        if power > 0.0:
            voltage = max(voltage, self.voltage_floor)
            current = conductance * voltage + power / voltage
            self.available_current = -current
            if self.voltage < self.blackout_voltage:
                # A supply that returns brings the bus back to nominal, where this power is less current.
                current += power / max(self.bus_nominal, voltage) - power / voltage
        else:
            current = conductance * voltage
            self.available_current = -current
        # An offer has one slope: a resistor's own, or else that of shedding.
        self.sheddable = power > 0.0 or self.voltage < self.shedding_voltage
        if self.sheddable:
            slope = current * self.shedding_slope
            self.offer(slope * (self.dropout_voltage - self.voltage), slope, -current, 0.0, h)
        else:
            self.offer(-current, conductance, -UNLIMITED_CURRENT, 0.0, h)

    def draw_whole(self, power: float, conductance: float, h: float) -> None:
        switch = self.disconnect_switch
        lowest = switch.disconnect_below
        if not switch.is_due_to_open(h):
            lowest = max(min(self.shed_below, lowest - RIDE_THROUGH), 0.5 * lowest)
        voltage = max(self.voltage, lowest * self.bus_nominal)
        current = conductance * voltage + power / voltage
        self.available_current = -current
        self.demand_conductance = conductance
        switch.show_position()
        current *= switch.switched_on
        slope = current / (SWITCHING_BAND * self.bus_nominal)
        dropout = (lowest - SWITCHING_BAND) * self.bus_nominal
        self.offer(slope * (dropout - self.voltage), slope, -current, 0.0, h)

    def settle_switch(self, current: float) -> float:
        """Settle the latch of a load that drew `current`; returns the share of the step that it was on."""
        share = 0.0 if self.disconnect_switch.latch_open else 1.0
        dropped_out = current > self.current_min
        if dropped_out:
            squares = self.voltage * self.voltage - self.bus_nominal * self.bus_nominal
            whole = self.demand + self.demand_conductance * squares
            drawn = -current * self.voltage
            share = drawn / whole if drawn < whole else 1.0
        self.settle_latch(dropped_out)
        return share

    def settle_demand(self) -> float:
        """Book what was shed in the last step; returns the power that was drawn."""
        current = self.delivered_current()
        power = -current * self.voltage
        if self.latches:
            time_off = (1.0 - self.settle_switch(current)) * self.offer_span
            if self.demand > 0.0:
                self.energy_unserved += self.demand * time_off
                self.shed_time += time_off
            return power
        short = current > self.current_min if self.sheddable else self.voltage < self.shedding_voltage
        if short and self.demand > power:
            self.energy_unserved += (self.demand - power) * self.offer_span
            self.shed_time += self.offer_span
            if power > TRICKLE * self.demand:
                self.partial_time += self.offer_span
        return power

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Capability | None:
        return None if cls.role == "other" else Demand.of(values)
