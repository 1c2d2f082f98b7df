"""Stand-alone inverter with its AC load."""

import math

from ..declaration import choice, input_, output, parameter, state
from ..elements.consumer import Consumer

SINGLE, THREE = 1, 2


class Inverter(Consumer):
    """Stand-alone inverter feeding an AC load: efficiency, standby loss, power factor and rating.

    After Icaza (2018), eqs. (30) and (31):

        P_dc = P_ac/η + P_standby,    P_ac = V·I·cos φ with one phase, √3·V·I·cos φ with three.

    It serves no more than rated_power·cos φ. Demand above that, or while it is not `enabled`, or that is
    shed on undervoltage, is unserved. Consumed and unserved energy count on the AC side.
    """

    name = "inverter"
    role = "load"

    rated_power: float = parameter(1500.0, "VA", "Highest apparent power", positive=True, tunable=True)
    efficiency: float = parameter(0.9, "1", "AC over DC power", positive=True, maximum=1.0, tunable=True)
    standby_power: float = parameter(0.0, "W", "Drawn whenever it is on", minimum=0.0, tunable=True)
    power_factor: float = parameter(0.9, "1", "cos φ of the load", positive=True, maximum=1.0, tunable=True)
    ac_voltage: float = parameter(110.0, "V", "Output, rms; between lines with three phases", positive=True)
    phases: int = choice(("single", "three"), "Phases of the output")

    power: float = input_(0.0, "W", "Active power that the AC load asks for", minimum=0.0)
    enabled: float = input_(1.0, "1", "0 switches the output off", minimum=0.0, maximum=1.0)

    ac_power: float = output("W", "Active power into the load", recorded=True, late=True)
    ac_current: float = output("A", "Line current, rms", recorded=True, late=True)
    reactive_power: float = output("var", "Reactive power into the load", late=True)
    energy_loss: float = output("J", "Energy lost in the inverter", late=True)

    amperes_per_ac_watt: float = state()
    reactive_share: float = state()
    ac_demand: float = state()
    limited: bool = state(False)

    def configure(self, h: float) -> None:
        super().configure(h)
        lines = math.sqrt(3.0) if self.phases == THREE else 1.0
        self.amperes_per_ac_watt = 1.0 / (lines * self.ac_voltage * self.power_factor)
        self.reactive_share = math.sqrt(1.0 - self.power_factor * self.power_factor) / self.power_factor

    def initialize(self) -> None:
        self.step(0.0, 0.0)

    def step(self, time: float, h: float) -> None:
        self.ac_demand = max(self.power, 0.0) if self.connected >= 0.5 else 0.0
        served = drawn = 0.0
        if self.enabled >= 0.5:
            served = min(self.ac_demand, self.rated_power * self.power_factor)
            drawn = served / self.efficiency + self.standby_power
        self.limited = served < self.ac_demand
        self.draw(drawn, 0.0, h)

    def settle(self) -> None:
        h = self.offer_span
        current = self.delivered_current()
        drawn = -current * self.voltage
        served = max(drawn - self.standby_power, 0.0) * self.efficiency if self.ac_demand > 0.0 else 0.0
        self.ac_power = served
        self.ac_current = served * self.amperes_per_ac_watt
        self.reactive_power = served * self.reactive_share
        self.energy_consumed += served * h
        self.energy_loss += (drawn - served) * h
        if (self.limited or current > self.current_min) and served < self.ac_demand:
            self.energy_unserved += (self.ac_demand - served) * h
            self.shed_time += h
