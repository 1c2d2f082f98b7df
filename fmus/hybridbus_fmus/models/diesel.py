"""Diesel generating set."""

from collections.abc import Mapping
from typing import Any, ClassVar

from ..capabilities import DIESEL, Fuel, Generator
from ..composition import part
from ..declaration import input_, output, parameter, shorthand, state, threshold
from ..elements.bus_unit import BusUnit
from ..elements.charging import SUPPLYING, bank_setpoint
from ..elements.derating import DATASHEET, DATASHEET_KEYS, Derating, check_derating_keys
from ..elements.fuel import FuelUse, check_fuel_curve, fuel_parameters, unlikely_fuel_use
from ..elements.integrator import limited_integral
from ..elements.numerics import UNLIMITED_CURRENT, clip, lag_gain
from ..elements.start_sequence import StartSequence
from ..idle import Idle, declare_idle

SECONDS_PER_HOUR = 3600.0
# The set forces a little less than the bus can take, so that a raised voltage can come down again.
SINK_SHARE = 0.98
# The default gains suit a 3 kW set on a bus of this voltage.
GAIN_REFERENCE_VOLTAGE = 110.0


class Diesel(BusUnit):
    """Diesel set: a first-order engine under PI control of the bus voltage. It never absorbs.

        τ·di/dt = clip(i_ref + K_p·e + K_i·∫e dt, i_min, i_max) − i,    e = setpoint·V_nominal − v

    With a `droop`, for sets that share a load, e falls by droop·V_nominal·(i − i_ref − trim_current)/i_rated.

    The integral stops at the limits. While dispatched, the set gives at least `current_reference` and
    regulates only at the lower `backup_voltage`. When the bus cannot take the minimum load, a ballast burns
    the rest, which counts as curtailed.

    The rating and the fuel count at the alternator; the bus gets its power P times `rectifier_efficiency`.
    Fuel flows at fuel_idle·P_rated + fuel_slope·P, or along a `fuel_curve`, which is scaled to the set if
    `fuel_curve_rating` gives the size that it was stated for. `derating` lowers the highest power, and
    the minimum load with it, for `altitude` and `ambient_temperature`.
    """

    name = "diesel"
    role = "diesel"
    burns: ClassVar[Fuel] = DIESEL

    fuel_use: FuelUse = part(FuelUse)
    site_derating: Derating = part(Derating)

    rated_power: float = parameter(
        3000.0, "W", "Highest power of the alternator", positive=True, tunable=True
    )
    apparent_power: float = shorthand("VA", "Rating at power_factor", sets="rated_power", spelt="VA")
    fuel_curve_rating: float = shorthand(
        "W", "Of the set that fuel_curve is for, if of another size", sets="fuel_curve_flow"
    )
    fuel_curve_apparent_rating: float = shorthand(
        "VA", "The same at power_factor", sets="fuel_curve_flow", spelt="VA"
    )
    power_factor: float = parameter(0.8, "1", "At which a rating in VA is stated", positive=True, maximum=1.0)
    rectifier_efficiency: float = parameter(
        1.0, "1", "Power into the bus over that of the alternator", positive=True, maximum=1.0
    )
    time_constant: float = parameter(0.5, "s", "Lag of the engine", minimum=0.0, tunable=True)
    kp: float = parameter(0.2, "A/V", "Proportional gain", minimum=0.0, tunable=True)
    ki: float = parameter(0.15, "A/(V.s)", "Integral gain", minimum=0.0, tunable=True)
    setpoint: float = threshold(
        1.0, "Regulated voltage over nominal", positive=True, tunable=True, beside_bank=1.0
    )
    droop: float = threshold(0.0, "Fall of that voltage at rated current; zero for none", maximum=0.5)
    backup_voltage: float = threshold(
        0.97, "Share of nominal voltage that a dispatched set defends", positive=True, tunable=True
    )
    block_above: float = threshold(1.5, "Share of nominal voltage that blocks the output", minimum=1.0)
    minimum_load: float = parameter(
        0.3, "1", "Lowest power while running, over the highest", minimum=0.0, maximum=1.0, tunable=True
    )

    run: float = input_(1.0, "1", "1 to run, 0 to stop", minimum=0.0, maximum=1.0)
    current_reference: float = input_(0.0, "A", "Current asked for by a controller")
    trim_current: float = input_(0.0, "A", "Shifts the droop line, for secondary control")
    dispatched: float = input_(0.0, "1", "1 while another unit holds the bus", minimum=0.0, maximum=1.0)
    sink_current: float = input_(UNLIMITED_CURRENT, "A", "Most current that the rest of the bus can take")
    initial_current: float = input_(0.0, "A", "Current at the start, if running")
    duty: float = input_(-1.0, "1", "Share of a long step for which a manager runs it; −1 to time itself")
    planned_starts: float = input_(0.0, "1", "Starts within that step")
    bank_setpoint: float = bank_setpoint()

    available_power: float = output("W", "Power into the bus at full load, running or not; zero if tripped")
    # Declared here, its output `running` keeps its value reference.
    start_sequence: StartSequence = part(StartSequence)
    range_min: float = output("A", "Current at minimum load; zero while stopped")
    range_max: float = output("A", "Current at full load; zero while stopped")
    fuel: float = output("l", "Fuel used", recorded=True, late=True)
    run_time: float = output("s", "Time spent running", late=True)
    starts: float = output("1", "Starts since the beginning", late=True)
    energy_source: float = output("J", "Electrical energy made", late=True)
    energy_loss: float = output("J", "Energy lost in the rectifier", late=True)
    energy_curtailed: float = output("J", "Energy burnt in the ballast to keep the minimum load", late=True)

    engine_gain: float = state()
    engine_current: float = state()
    integral: float = state()
    target_voltage: float = state()
    droop_resistance: float = state()
    feedforward: float = state()
    command_min: float = state()
    command_max: float = state()
    on_ballast: bool = state(False)
    full_power: float = state()
    made_per_watt: float = state()

    idle = declare_idle(
        Idle(
            "unless the rating or a fuel_curve is in VA",
            lambda v: "apparent_power" not in v and "fuel_curve" not in v,
            refuse="power_factor",
        ),
        Idle(
            "without a fuel_curve",
            lambda v: "fuel_curve" not in v,
            refuse="fuel_curve_rating fuel_curve_apparent_rating",
        ),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        self.engine_gain = lag_gain(h, self.time_constant)
        self.made_per_watt = 1.0 / self.rectifier_efficiency
        self.rate_for_site()

    def initialize(self) -> None:
        self.start_sequence.initialize(self.run >= 0.5 and self.connected >= 0.5)
        self.set_command_range()
        self.engine_current = clip(self.initial_current, self.command_min, self.command_max)
        self.integral = self.engine_current - self.feedforward
        self.offer(self.engine_current, 0.0, self.engine_current, self.engine_current, 0.0)

    def settle(self) -> None:
        h = self.offer_span
        self.engine_current = self.delivered_current()
        running = self.start_sequence.running
        if running <= 0.0:
            return
        power = self.engine_current * self.voltage
        if self.on_ballast:
            wasted = max(self.minimum_load * self.full_power * running - power, 0.0)
            self.energy_curtailed += wasted * h
            power += wasted
        made = power * self.made_per_watt
        self.energy_source += made * h
        self.energy_loss += (made - power) * h
        self.run_time += running * h
        flow = self.fuel_use.litres_per_hour(made, self.rated_power, running)
        self.fuel += flow * (h * (1.0 / SECONDS_PER_HOUR))
        self.starts += self.start_sequence.take_new_starts()
        self.integrate_error(h)

    def integrate_error(self, h: float) -> None:
        error = self.target_voltage - self.voltage - self.droop_resistance * self.engine_current
        other_terms = self.feedforward + self.kp * error
        change = self.ki * error * h
        integral = limited_integral(self.integral, change, other_terms, self.command_min, self.command_max)
        self.integral = clip(
            integral, self.command_min - self.feedforward, self.command_max - self.feedforward
        )

    def step(self, time: float, h: float) -> None:
        self.sequence(h)
        if self.site_derating.site_has_moved():
            self.rate_for_site()
        self.set_command_range()
        if self.start_sequence.running <= 0.0 or self.voltage > self.block_above * self.bus_nominal:
            self.integral = 0.0
            self.offer(0.0, 0.0, 0.0, 0.0, h)
            return
        gain = self.engine_gain
        kept = (1.0 - gain) * self.engine_current
        slope = self.kp + self.ki * h
        command = self.feedforward + self.integral + slope * (self.target_voltage - self.voltage)
        wanted, conductance = kept + gain * command, gain * slope
        if self.droop_resistance > 0.0:
            softening = 1.0 / (1.0 + conductance * self.droop_resistance)
            wanted, conductance = softening * wanted, softening * conductance
        self.offer(
            wanted,
            conductance,
            kept + gain * self.command_min,
            kept + gain * self.command_max,
            h,
        )

    def sequence(self, h: float) -> None:
        """Start and stop, by the manager's timing if there is one."""
        if self.duty > 0.0 and self.run >= 0.5 and self.connected >= 0.5:
            self.start_sequence.step_as_planned(self.duty, self.planned_starts)
        else:
            self.start_sequence.step(self.run >= 0.5, self.connected >= 0.5, h)

    def rate_for_site(self) -> None:
        self.site_derating.follow_site()
        self.full_power = self.rated_power * self.site_derating.site_share * self.rectifier_efficiency

    def set_command_range(self) -> None:
        self.available_power = self.full_power if self.connected >= 0.5 else 0.0
        running = self.start_sequence.running
        if running <= 0.0:
            self.range_min = self.range_max = 0.0
            return
        highest = self.full_power * running * self.amperes_per_watt()
        lowest = self.minimum_load * highest
        self.range_min = lowest
        self.range_max = highest
        self.command_max = highest
        sink = SINK_SHARE * self.sink_current if self.sink_current > 0.0 else 0.0
        self.on_ballast = lowest > sink
        self.feedforward = clip(self.current_reference * running, 0.0, highest)
        self.target_voltage = self.setpoint * self.bus_nominal
        if self.bank_setpoint > 0.0:
            self.target_voltage = SUPPLYING * self.bank_setpoint
        if self.dispatched >= 0.5:
            self.target_voltage = self.backup_voltage * self.bus_nominal
            lowest = max(lowest, self.feedforward)
            self.feedforward = min(lowest, sink)
        self.droop_resistance = 0.0
        if self.droop > 0.0 and self.dispatched < 0.5:
            self.droop_resistance = self.droop * self.bus_nominal * self.bus_nominal / self.rated_power
            self.target_voltage += self.droop_resistance * (self.feedforward + self.trim_current)
        self.command_min = lowest if lowest < sink else sink

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Generator:
        points = zip(values["fuel_curve_power"], values["fuel_curve_flow"], strict=True)
        droop, settling_time = values["droop"] * values["nominal_voltage"] ** 2, 0.0
        if droop and values["ki"]:
            # It follows its droop line only as fast as its integral does.
            settling_time = max(values["rated_power"] / droop / values["ki"], 10.0 * values["time_constant"])
        return Generator.of(
            values,
            fuel=cls.burns,
            fuel_curve=tuple(points)[: values["fuel_points"]],
            output_efficiency=values["rectifier_efficiency"],
            settling_time=settling_time,
        )

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The rating in watts, the fuel curve, and the default gains per unit of rating and bus voltage."""
        values = {**defaults, **given}
        rating, power_factor = values["rated_power"], values["power_factor"]
        if "apparent_power" in given:
            rating = given["apparent_power"] * power_factor
        size = rating / defaults["rated_power"]
        scale = size * (GAIN_REFERENCE_VOLTAGE / defaults["nominal_voltage"]) ** 2
        derived = {"rated_power": rating, "kp": defaults["kp"] * scale, "ki": defaults["ki"] * scale}
        if "fuel_curve" in given:
            stated_for = given.get("fuel_curve_rating") or power_factor * given.get(
                "fuel_curve_apparent_rating", 0.0
            )
            derived |= fuel_parameters(given["fuel_curve"], rating, power_factor, stated_for)
        if any(key in given for key in DATASHEET_KEYS):
            derived["derating"] = DATASHEET
        return derived

    @classmethod
    def implied_keys(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        return Derating.implied_keys(table)

    @classmethod
    def check_keys(cls, given: Mapping[str, Any]) -> list[tuple[str, str]]:
        line = [key for key in ("fuel_idle", "fuel_slope") if key in given and "fuel_curve" in given]
        return [(key, f"give either fuel_curve or {key}") for key in line] + check_derating_keys(given)

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        return check_fuel_curve(values)

    @classmethod
    def advise(
        cls, values: Mapping[str, Any], given: Mapping[str, Any], duration: float
    ) -> list[tuple[str, str]]:
        return unlikely_fuel_use(values) if cls.burns == DIESEL else []
