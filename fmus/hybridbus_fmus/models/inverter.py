"""Stand-alone inverter with its AC load."""

import math
from collections.abc import Mapping
from typing import Any

from ..capabilities import Demand
from ..composition import part
from ..datasheets import MOST_POINTS
from ..declaration import choice, input_, output, parameter, shorthand, state, table
from ..elements.consumer import TRICKLE, Consumer
from ..elements.overload import LIMIT, TRIP, Overload, check_overload_keys
from ..elements.part_load import curve_conflicts, curve_input, curve_tables, padded, watts
from ..idle import Idle, declare_idle

SINGLE, THREE = 1, 2
# A demand of just the rating is no overload, whatever rounding makes of the two.
ROUNDING = 1e-12


class Inverter(Consumer):
    """Stand-alone inverter feeding an AC load: efficiency, standby loss, power factor and rating.

    After Icaza (2018), eqs. (30) and (31):

        P_dc = P_ac/η + P_standby,    P_ac = V·I·cos φ with one phase, √3·V·I·cos φ with three.

    With an `efficiency_curve`, P_dc runs in straight lines from P_standby through the datasheet's points.

    Its full load is rated_power·cos φ. It carries up to `surge_power` for `surge_time`; past either, it
    limits its output, or trips and tries again after `restart_delay`. With `disconnect_below` and
    `reconnect_above` it switches off whole on undervoltage. Demand that it does not meet, also while it is
    not `enabled`, is unserved. Consumed and unserved energy count on the AC side.
    """

    name = "inverter"
    role = "load"

    overload_guard: Overload = part(Overload)

    rated_power: float = parameter(1500.0, "VA", "Highest apparent power", positive=True, tunable=True)
    active_power: float = shorthand("W", "Rating at power_factor", sets="rated_power", spelt="W")
    active_surge_power: float = shorthand("W", "Surge rating at power_factor", sets="surge_power", spelt="W")
    efficiency: float = parameter(0.9, "1", "AC over DC power", positive=True, maximum=1.0, tunable=True)
    standby_power: float = parameter(0.0, "W", "Drawn whenever it is on", minimum=0.0, tunable=True)
    power_factor: float = parameter(0.9, "1", "cos φ of the load", positive=True, maximum=1.0, tunable=True)
    ac_voltage: float = parameter(110.0, "V", "Output, rms; between lines with three phases", positive=True)
    phases: int = choice(("single", "three"), "Phases of the output")
    curve_points: int = parameter(
        0, "1", "Points of the efficiency curve in use; zero uses efficiency", minimum=0, maximum=MOST_POINTS
    )
    curve_ac_power: list[float] = table([0.0] * MOST_POINTS, "W", "Efficiency curve: outputs", minimum=0.0)
    curve_dc_power: list[float] = table([0.0] * MOST_POINTS, "W", "Efficiency curve: inputs", minimum=0.0)

    power: float = input_(0.0, "W", "Active power that the AC load asks for", minimum=0.0)
    enabled: float = input_(1.0, "1", "0 switches the output off", minimum=0.0, maximum=1.0)

    ac_power: float = output("W", "Active power into the load", recorded=True, late=True)
    ac_current: float = output("A", "Line current, rms", recorded=True, late=True)
    reactive_power: float = output("var", "Reactive power into the load", late=True)
    energy_loss: float = output("J", "Energy lost in the inverter", late=True)

    amperes_per_ac_watt: float = state()
    reactive_share: float = state()
    ac_demand: float = state()
    ac_offered: float = state()
    marginal_efficiency: float = state()
    whole_share: float = state()
    running_share: float = state()

    idle = declare_idle(
        Idle(
            "without curve_points; give an efficiency_curve",
            lambda v: not v["curve_points"],
            refuse="curve_ac_power curve_dc_power",
        ),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        lines = math.sqrt(3.0) if self.phases == THREE else 1.0
        self.amperes_per_ac_watt = 1.0 / (lines * self.ac_voltage * self.power_factor)
        self.reactive_share = math.sqrt(1.0 - self.power_factor * self.power_factor) / self.power_factor

    def initialize(self) -> None:
        self.step(0.0, 0.0)

    def dc_power(self, ac_power: float) -> float:
        if self.curve_points < 2:
            return ac_power / self.efficiency + self.standby_power
        return curve_input(
            self.curve_ac_power, self.curve_dc_power, self.curve_points, self.standby_power, ac_power
        )

    def step(self, time: float, h: float) -> None:
        """Plan the step as a share at the demand or the surge rating, and the rest limited or tripped."""
        guard = self.overload_guard
        demand = max(self.power, 0.0) if self.connected >= 0.5 else 0.0
        self.ac_demand = demand
        wanted = demand if self.enabled >= 0.5 else 0.0
        full_load = self.rated_power * self.power_factor
        apparent = 0.0 if self.disconnect_switch.latch_open else wanted / self.power_factor
        share = guard.share_in_full(apparent, self.rated_power * (1.0 + ROUNDING), h)
        highest = min(wanted, max(full_load, guard.surge_power * self.power_factor) * (1.0 + ROUNDING))
        self.ac_offered = share * highest
        drawn = share * self.dc_power(highest)
        if share < 1.0:
            rest = min(wanted, full_load) if guard.on_overload == LIMIT else 0.0
            self.ac_offered += (1.0 - share) * rest
            drawn += (1.0 - share) * self.dc_power(rest)
        self.whole_share = share if highest == demand else 0.0
        self.running_share = 1.0 if guard.on_overload == LIMIT else share
        self.marginal_efficiency = self.efficiency if self.curve_points < 2 and self.ac_offered > 0.0 else 0.0
        if self.curve_points >= 2 and drawn > self.standby_power:
            self.marginal_efficiency = self.ac_offered / (drawn - self.standby_power)
        self.draw(drawn if self.enabled >= 0.5 else 0.0, 0.0, h)

    def settle(self) -> None:
        h = self.offer_span
        current = self.delivered_current()
        drawn = -current * self.voltage
        time_on = self.settle_switch(current) if self.latches else 1.0
        served = min(
            max(drawn - self.standby_power * time_on, 0.0) * self.marginal_efficiency, max(drawn, 0.0)
        )
        self.ac_power = served
        self.ac_current = served * self.amperes_per_ac_watt
        self.reactive_power = served * self.reactive_share
        self.energy_consumed += served * h
        self.energy_loss += (drawn - served) * h
        is_asked = self.demand > 0.0 and self.ac_demand > 0.0
        self.overload_guard.book_overload((1.0 - self.whole_share) * time_on * h if is_asked else 0.0)
        whole = 0.0 if current > self.current_min and not self.latches else self.whole_share * time_on
        if whole < 1.0 and served < self.ac_demand:
            self.energy_unserved += (self.ac_demand - served) * h
            self.shed_time += (1.0 - whole) * h
            if served > TRICKLE * self.ac_demand:
                self.partial_time += (self.running_share * time_on - whole) * h

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Demand:
        full_load = values["rated_power"] * values["power_factor"]
        return Demand.of(values, full_load=full_load, limits_overload=values["on_overload"] == LIMIT)

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """Ratings in watts, the curve's tables, and a trip where a surge or a restart is stated."""
        power_factor = given.get("power_factor", defaults["power_factor"])
        derived = {
            item.sets: given[key] / power_factor for key, item in cls.shorthands.items() if key in given
        }
        values = {**defaults, **derived, **given}
        if values["surge_power"] or "restart_delay" in given:
            derived["on_overload"] = TRIP
        if "efficiency_curve" in given:
            full_load = values["rated_power"] * power_factor
            points = [
                (watts(load, full_load, power_factor), eta.value) for load, eta in given["efficiency_curve"]
            ]
            ac, dc, derived["standby_power"] = curve_tables(points)
            derived |= {"curve_points": len(ac), "curve_ac_power": padded(ac), "curve_dc_power": padded(dc)}
        return derived

    @classmethod
    def check_keys(cls, given: Mapping[str, Any]) -> list[tuple[str, str]]:
        problems = super().check_keys(given) + check_overload_keys(given)
        if "efficiency" in given and "efficiency_curve" in given:
            problems.append(("efficiency", "give either efficiency_curve or efficiency"))
        return problems

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        problems = super().check(values)
        if 0.0 < values["surge_power"] < values["rated_power"]:
            problems.append(("surge_power", f"must be at least the rated {values['rated_power']:g} VA"))
        ac, dc = (values[key][: values["curve_points"]] for key in ("curve_ac_power", "curve_dc_power"))
        return problems + curve_conflicts(ac, dc, values["standby_power"])
