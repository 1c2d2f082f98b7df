"""Diesel generating set."""

from collections.abc import Mapping
from typing import Any

from ..declaration import input_, output, parameter, state
from ..elements.bus_unit import BusUnit
from ..elements.integrator import limited_integral
from ..elements.numerics import UNLIMITED_CURRENT, clip, lag_gain

JOULES_PER_KWH = 3.6e6
# The set forces a little less than the bus can take, so that a raised voltage can come down again.
SINK_SHARE = 0.98
# The default gains suit a 3 kW set on a bus of this voltage.
GAIN_REFERENCE_VOLTAGE = 110.0


class Diesel(BusUnit):
    """Diesel set: a first-order engine under PI control of the bus voltage. It never absorbs.

        τ·di/dt = clip(i_ref + K_p·e + K_i·∫e dt, i_min, i_max) − i,    e = setpoint·V_nominal − v

    The integral stops at the limits. While dispatched, the set gives at least `current_reference` and
    regulates only at the lower `backup_voltage`. When the bus cannot take the minimum load, a ballast burns
    the rest, which counts as curtailed. Fuel flows at fuel_idle·P_rated + fuel_slope·P.
    """

    name = "diesel"
    role = "diesel"

    rated_power: float = parameter(3000.0, "W", "Highest power into the bus", positive=True, tunable=True)
    time_constant: float = parameter(0.5, "s", "Lag of the engine", minimum=0.0, tunable=True)
    kp: float = parameter(0.2, "A/V", "Proportional gain", minimum=0.0, tunable=True)
    ki: float = parameter(0.15, "A/(V.s)", "Integral gain", minimum=0.0, tunable=True)
    setpoint: float = parameter(1.0, "1", "Regulated voltage over nominal", positive=True, tunable=True)
    backup_voltage: float = parameter(
        0.97, "1", "Share of nominal voltage that a dispatched set defends", positive=True, tunable=True
    )
    block_above: float = parameter(1.5, "1", "Share of nominal voltage that blocks the output", minimum=1.0)
    minimum_load: float = parameter(
        0.3, "1", "Lowest power while running, over rated", minimum=0.0, maximum=1.0, tunable=True
    )
    start_delay: float = parameter(10.0, "s", "Time from a start request to power", minimum=0.0)
    minimum_run_time: float = parameter(1800.0, "s", "Shortest run after a start", minimum=0.0)
    fuel_idle: float = parameter(0.033, "l/kWh", "Fuel per hour and rated kilowatt", minimum=0.0)
    fuel_slope: float = parameter(0.273, "l/kWh", "Fuel per kilowatt-hour made", minimum=0.0)

    run: float = input_(1.0, "1", "1 to run, 0 to stop", minimum=0.0, maximum=1.0)
    current_reference: float = input_(0.0, "A", "Current asked for by a controller")
    dispatched: float = input_(0.0, "1", "1 while another unit holds the bus", minimum=0.0, maximum=1.0)
    sink_current: float = input_(UNLIMITED_CURRENT, "A", "Most current that the rest of the bus can take")
    initial_current: float = input_(0.0, "A", "Current at the start, if running")

    running: float = output("1", "Share of the step for which the set runs", recorded=True)
    range_min: float = output("A", "Current at minimum load; zero while stopped")
    range_max: float = output("A", "Current at rated power; zero while stopped")
    fuel: float = output("l", "Fuel used", recorded=True, late=True)
    run_time: float = output("s", "Time spent running", late=True)
    starts: float = output("1", "Starts since the beginning", late=True)
    energy_source: float = output("J", "Electrical energy made", late=True)
    energy_curtailed: float = output("J", "Energy burnt in the ballast to keep the minimum load", late=True)

    engine_gain: float = state()
    engine_current: float = state()
    integral: float = state()
    target_voltage: float = state()
    feedforward: float = state()
    command_min: float = state()
    command_max: float = state()
    on_ballast: bool = state(False)
    starting_time: float = state()
    time_since_start: float = state()
    just_started: bool = state(False)

    def configure(self, h: float) -> None:
        super().configure(h)
        self.engine_gain = lag_gain(h, self.time_constant)

    def initialize(self) -> None:
        self.running = 1.0 if self.run >= 0.5 and self.connected >= 0.5 else 0.0
        self.set_command_range()
        self.engine_current = clip(self.initial_current, self.command_min, self.command_max)
        self.integral = self.engine_current - self.feedforward
        self.offer(self.engine_current, 0.0, self.engine_current, self.engine_current, 0.0)

    def settle(self) -> None:
        h = self.offer_span
        self.engine_current = self.delivered_current()
        if self.running == 0.0:
            return
        power = self.engine_current * self.voltage
        wasted = 0.0
        if self.on_ballast:
            wasted = max(self.minimum_load * self.rated_power * self.running - power, 0.0)
        self.energy_source += (power + wasted) * h
        self.energy_curtailed += wasted * h
        self.run_time += self.running * h
        burn = self.fuel_idle * self.rated_power * self.running + self.fuel_slope * (power + wasted)
        self.fuel += burn * h * (1.0 / JOULES_PER_KWH)
        if self.just_started:
            self.starts += 1.0
            self.just_started = False
        self.integrate_error(h)

    def integrate_error(self, h: float) -> None:
        error = self.target_voltage - self.voltage
        other_terms = self.feedforward + self.kp * error
        change = self.ki * error * h
        integral = limited_integral(self.integral, change, other_terms, self.command_min, self.command_max)
        self.integral = clip(
            integral, self.command_min - self.feedforward, self.command_max - self.feedforward
        )

    def step(self, time: float, h: float) -> None:
        self.sequence(h)
        self.set_command_range()
        if self.running == 0.0 or self.voltage > self.block_above * self.bus_nominal:
            self.integral = 0.0
            self.offer(0.0, 0.0, 0.0, 0.0, h)
            return
        gain = self.engine_gain
        kept = (1.0 - gain) * self.engine_current
        slope = self.kp + self.ki * h
        command = self.feedforward + self.integral + slope * (self.target_voltage - self.voltage)
        self.offer(
            kept + gain * command,
            gain * slope,
            kept + gain * self.command_min,
            kept + gain * self.command_max,
            h,
        )

    def sequence(self, h: float) -> None:
        """Start and stop. A start delay that ends inside the step leaves a part of it to run in."""
        if self.running > 0.0:
            may_stop = self.time_since_start >= self.minimum_run_time - 0.5 * h
            self.running = 0.0 if self.connected < 0.5 or (self.run < 0.5 and may_stop) else 1.0
            self.time_since_start += h
        elif self.connected >= 0.5 and (self.run >= 0.5 or self.starting_time > 0.0):
            self.starting_time += h
            overlap = self.starting_time - self.start_delay
            if overlap > 1e-6 * h:
                self.running = min(overlap / h, 1.0)
                self.time_since_start = overlap
                self.starting_time = 0.0
                self.just_started = True
        else:
            self.starting_time = 0.0

    def set_command_range(self) -> None:
        highest = self.rated_power * self.running * self.amperes_per_watt()
        lowest = self.minimum_load * highest
        self.range_min = lowest
        self.range_max = highest
        self.command_max = highest
        sink = SINK_SHARE * self.sink_current if self.sink_current > 0.0 else 0.0
        self.on_ballast = lowest > sink
        self.feedforward = clip(self.current_reference * self.running, 0.0, highest)
        self.target_voltage = self.setpoint * self.bus_nominal
        if self.dispatched >= 0.5:
            self.target_voltage = self.backup_voltage * self.bus_nominal
            lowest = max(lowest, self.feedforward)
            self.feedforward = min(lowest, sink)
        self.command_min = lowest if lowest < sink else sink

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The default gains, kept the same per unit of rating and bus voltage."""
        size = given.get("rated_power", defaults["rated_power"]) / defaults["rated_power"]
        scale = size * (GAIN_REFERENCE_VOLTAGE / defaults["nominal_voltage"]) ** 2
        return {"kp": defaults["kp"] * scale, "ki": defaults["ki"] * scale}
