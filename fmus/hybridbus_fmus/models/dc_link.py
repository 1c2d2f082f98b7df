"""A converter between two buses."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Converter
from ..datasheets import MOST_POINTS
from ..declaration import choice, input_, output, parameter, state, table
from ..elements.bus_unit import LOWEST_CONVERSION_VOLTAGE
from ..elements.numerics import clip, lag_gain
from ..elements.part_load import curve_conflicts, curve_input, curve_tables, padded, watts
from ..elements.transfer import BACK, FORWARD, TwoTerminals
from ..idle import Idle, declare_idle

TO_VOLTAGE, FROM_VOLTAGE, POWER = 1, 2, 3
ONE_WAY, TWO_WAY = 1, 2
# With no droop it has a PI regulator: as stiff at first as this droop, with an integral time of so many
# responses.
PROPORTIONAL_DROOP, INTEGRAL_RESPONSES, SHORTEST_INTEGRAL_TIME = 0.05, 10.0, 1e-3
# In a long step the integral may outweigh the proportional part by this much; more would only add rounding.
LARGEST_INTEGRAL_SHARE = 1e4
# Share of the nominal voltage between flowing one way and the other, so that rounding never lets it do both.
DEAD_BAND = 1e-12
# The efficiency curve is read at no less than this share of the rating.
LIGHTEST_LOAD = 0.01


class DcLink(TwoTerminals):
    """DC link: a converter from one bus to another, which holds the voltage of either, or follows a power.

    With i the current into the bus that it holds, and v that bus's voltage:

        response_time·di/dt = clip(command, limits) − i

    With a `droop`, command = current_reference + rated_power·(setpoint − v)/(droop·V²), where V is nominal.
    With none, a PI regulator holds v at the setpoint exactly. Under `control = "power"`, the power that it
    delivers follows `power_reference` with the same lag.

    It stores nothing: in every step, it delivers what it draws times the efficiency. It draws less as its
    supply falls from `shed_below` to 2 % under that, and delivers less into a bus that it does not hold as
    that rises from `curtail_above` to 1 % over. Into a short circuit it gives 4/3 of its rated current. The
    standby power comes from the bus `from`. With an `efficiency_curve`, a step has the efficiency of the load
    that was expected.
    """

    name = "dc_link"
    role = "link"

    rated_power: float = parameter(5000.0, "W", "Most power delivered, either way", positive=True)
    direction: int = choice(("one_way", "two_way"), "Whether power may also flow back, into the bus `from`")
    control: int = choice(("to_voltage", "from_voltage", "power"), "What it holds or follows")
    setpoint: float = parameter(
        0.0, "V", "Voltage that it holds; zero for nominal", minimum=0.0, tunable=True
    )
    droop: float = parameter(
        0.0,
        "1",
        "Share of nominal voltage that gives rated power; zero holds exactly",
        minimum=0.0,
        maximum=0.5,
    )
    response_time: float = parameter(
        0.001, "s", "Lag of its current; zero for none", minimum=0.0, tunable=True
    )
    efficiency: float = parameter(0.97, "1", "Power delivered over power drawn", positive=True, maximum=1.0)
    standby_power: float = parameter(0.0, "W", "Drawn whenever it is on", minimum=0.0, tunable=True)
    curve_points: int = parameter(
        0, "1", "Points of the efficiency curve in use; zero uses efficiency", minimum=0, maximum=MOST_POINTS
    )
    curve_output_power: list[float] = table(
        [0.0] * MOST_POINTS, "W", "Efficiency curve: outputs", minimum=0.0
    )
    curve_dc_power: list[float] = table([0.0] * MOST_POINTS, "W", "Efficiency curve: inputs", minimum=0.0)
    holds_alone: bool = parameter(
        False, "1", "Nothing else holds that bus, so held_demand is its load", wired=True
    )

    power_reference: float = input_(0.0, "W", "Power to deliver; positive into the bus `to`")
    current_reference: float = input_(0.0, "A", "Current into the bus that it holds, beside the droop's")
    held_demand: float = input_(0.0, "A", "Net current that the rest of that bus asks for")

    available_current: float = output("A", "Current expected into the bus `from`, if no supply fails")
    to_available_current: float = output("A", "The same into the bus `to`")
    held_current: float = output("A", "Current into the bus that it holds", late=True)
    settled_current_min: float = output("A", "Lowest current into that bus, once it has responded")
    settled_current_max: float = output("A", "Highest such current")

    response: float = state()
    held_nominal: float = state()
    target: float = state()
    stiffness: float = state()
    integral_share: float = state()
    integral: float = state()
    # Into the bus that it holds: the last offer's line, and what that asked for at the voltage that came.
    line_current: float = state()
    line_slope: float = state()
    line_voltage: float = state()
    asked_current: float = state()

    idle = declare_idle(
        Idle(
            'under control = "power"',
            lambda v: v["control"] == POWER,
            refuse="setpoint droop current_reference holds_alone",
        ),
        Idle('unless control = "power"', lambda v: v["control"] != POWER, refuse="power_reference"),
        Idle("without a droop", lambda v: not v["droop"], refuse="current_reference"),
        Idle(
            "in a one-way link that holds the bus `to`",
            lambda v: v["control"] == TO_VOLTAGE and v["direction"] == ONE_WAY,
            refuse="curtail_above",
        ),
        Idle(
            "without curve_points; give an efficiency_curve",
            lambda v: not v["curve_points"],
            refuse="curve_output_power curve_dc_power",
        ),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        self.response = lag_gain(h, self.response_time)
        self.held_nominal = self.bus_nominal if self.control == FROM_VOLTAGE else self.to_nominal
        self.target = self.setpoint if self.setpoint > 0.0 else self.held_nominal
        droop = self.droop if self.droop > 0.0 else PROPORTIONAL_DROOP
        self.stiffness = self.rated_power / (droop * self.held_nominal * self.held_nominal)
        integral_time = max(INTEGRAL_RESPONSES * self.response_time, SHORTEST_INTEGRAL_TIME)
        self.integral_share = 0.0 if self.droop > 0.0 else min(h / integral_time, LARGEST_INTEGRAL_SHARE)

    def initialize(self) -> None:
        self.integral = self.held_demand if self.holds_alone else 0.0
        self.step(0.0, 0.0)

    def held_voltage(self) -> float:
        return self.voltage if self.control == FROM_VOLTAGE else self.to_voltage

    def settle(self) -> None:
        into_from = self.settle_transfers()
        self.held_current = into_from if self.control == FROM_VOLTAGE else self.to_current
        line = self.line_current - self.line_slope * (self.held_voltage() - self.line_voltage)
        self.asked_current = line
        if self.offer_span == 0.0:
            return
        if abs(line - self.held_current) > 1e-6 * self.settled_current_max - 1e-6 * self.settled_current_min:
            # A limit or the supply had the say, so the integral must not wind up.
            self.integral = self.held_current
        else:
            self.integral += self.stiffness * self.integral_share * (self.target - self.held_voltage())

    def smooth_next_step(self) -> None:
        super().smooth_next_step()
        # Widens the test for a limit in `settle`, so that a nudge does not pass for one.
        self.settled_current_max *= 1e3

    def step(self, time: float, h: float) -> None:
        gain = self.response if h > 0.0 else 1.0
        expected = self.follow_power(gain) if self.control == POWER else self.hold_voltage(gain)
        self.offer_terminals(self.standby_power, h)
        self.expect(expected if self.connected >= 0.5 else 0.0)

    def follow_power(self, gain: float) -> float:
        """Returns the power that it means to deliver, positive forward."""
        lowest = -self.rated_power if self.direction == TWO_WAY else 0.0
        power = (1.0 - gain) * self.delivered_power + gain * clip(
            self.power_reference, lowest, self.rated_power
        )
        for way in range(2):
            most = max(power if way == FORWARD else -power, 0.0)
            self.transfer_efficiency[way] = self.efficiency_at(most)
            self.send_while_supplied(way, 2.0 * most)
            self.receive_unless_high(way, most)
        return power

    def hold_voltage(self, gain: float) -> float:
        """Returns the power that it expects to deliver, positive forward."""
        voltage = self.held_voltage()
        volts = max(voltage, LOWEST_CONVERSION_VOLTAGE * self.held_nominal)
        inward, outward = (BACK, FORWARD) if self.control == FROM_VOLTAGE else (FORWARD, BACK)
        rating = self.rated_power if self.connected >= 0.5 else 0.0
        highest = rating / volts if inward == FORWARD or self.direction == TWO_WAY else 0.0
        lowest = -rating / volts if outward == FORWARD or self.direction == TWO_WAY else 0.0
        expected = clip(self.held_demand if self.holds_alone else self.asked_current, lowest, highest) * volts
        efficiency = self.efficiency_at(abs(expected))
        lowest /= efficiency
        self.settled_current_min, self.settled_current_max = lowest, highest

        kept = (1.0 - gain) * self.held_current
        slope = gain * self.stiffness * (1.0 + self.integral_share)
        base = self.current_reference if self.droop > 0.0 else self.integral
        self.line_current = kept + gain * base + slope * (self.target - voltage)
        self.line_slope, self.line_voltage = slope, voltage
        self.transfer_efficiency[inward] = self.transfer_efficiency[outward] = efficiency
        self.send_while_supplied(inward, rating if highest > 0.0 else 0.0)
        self.offer_side(2 * inward + 1, self.line_current, slope, max(kept + gain * highest, 0.0))
        self.offer_side(
            2 * outward,
            self.line_current + DEAD_BAND * slope * self.held_nominal,
            slope,
            min(kept + gain * lowest, 0.0),
        )
        self.receive_unless_high(outward, 2.0 * rating if lowest < 0.0 else 0.0)
        delivered = expected if expected > 0.0 else expected * efficiency
        return delivered if inward == FORWARD else -delivered

    def efficiency_at(self, power: float) -> float:
        """Of the power that passes, without the standby power."""
        if self.curve_points < 2:
            return self.efficiency
        power = max(power, LIGHTEST_LOAD * self.rated_power)
        drawn = curve_input(
            self.curve_output_power, self.curve_dc_power, self.curve_points, self.standby_power, power
        )
        return power / max(drawn - self.standby_power, power)

    def expect(self, power: float) -> None:
        """For a manager, which steps before the buses are solved."""
        drawn = power / self.transfer_efficiency[FORWARD] if power > 0.0 else power
        given = power if power > 0.0 else power / self.transfer_efficiency[BACK]
        standby = self.standby_power if self.connected >= 0.5 else 0.0
        self.available_current = -(drawn + standby) / max(self.voltage, self.shed_below * self.bus_nominal)
        self.to_available_current = given / max(self.to_voltage, self.shed_below * self.to_nominal)

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Converter:
        holds = {TO_VOLTAGE: "to", FROM_VOLTAGE: "from", POWER: ""}[values["control"]]
        return Converter.of(values, holds=holds, full_power_above=LOWEST_CONVERSION_VOLTAGE)

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        if "efficiency_curve" not in given:
            return {}
        rating = given.get("rated_power", defaults["rated_power"])
        points = [
            (watts(load, rating, 1.0), efficiency.value) for load, efficiency in given["efficiency_curve"]
        ]
        outputs, inputs, standby = curve_tables(points)
        tables = {"curve_output_power": padded(outputs), "curve_dc_power": padded(inputs)}
        return tables | {"curve_points": len(outputs), "standby_power": standby}

    @classmethod
    def check_keys(cls, given: Mapping[str, Any]) -> list[tuple[str, str]]:
        problems = []
        if "efficiency" in given and "efficiency_curve" in given:
            problems.append(("efficiency", "give either efficiency_curve or efficiency"))
        reference = given.get("power_reference")
        if given.get("control") == POWER and reference is None:
            problems.append(("control", '"power" needs a power_reference'))
        if given.get("direction") != TWO_WAY and str(reference).lstrip().startswith("-"):
            problems.append(("power_reference", 'is negative, which needs direction = "two_way"'))
        return problems

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        outputs, inputs = (
            values[key][: values["curve_points"]] for key in ("curve_output_power", "curve_dc_power")
        )
        problems = curve_conflicts(outputs, inputs, values["standby_power"])
        nominal = values["nominal_voltage" if values["control"] == FROM_VOLTAGE else "to_nominal_voltage"]
        if values["setpoint"] and nominal and not 0.5 <= values["setpoint"] / nominal <= 1.5:
            problems.append(
                ("setpoint", f"must be within half of the {nominal:g} V of the bus that it holds")
            )
        return problems
