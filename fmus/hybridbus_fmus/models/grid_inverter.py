"""Two-way link between the bus and a three-phase grid."""

import math
from collections.abc import Mapping
from typing import Any

from ..capabilities import Exchange
from ..composition import part
from ..declaration import input_, output, parameter, state, threshold
from ..elements.bus_unit import BusUnit
from ..elements.charging import SUPPLYING, bank_setpoint
from ..elements.current_loops import CurrentLoops
from ..elements.integrator import limited_integral
from ..elements.numerics import clip, current_for_power
from ..elements.source import BUFFER_RELEASE

# Peak phase voltage over rms line voltage, and over the link voltage with space-vector modulation.
PHASE_PEAK = math.sqrt(2.0 / 3.0)
MODULATION_LIMIT = 1.0 / math.sqrt(3.0)
# The defaults suit a link of this voltage.
REFERENCE_LINK = 650.0
# Steps up to this many current-loop lags are sub-stepped, with this many sub-steps in each lag.
LONGEST_DETAILED_STEP = 2.0
SUBSTEPS_PER_LAG = 5.0
LOCKED_ANGLE = 0.1
BLOCKED, DETAILED, SETTLED = 0, 1, 2


class GridInverter(BusUnit):
    """Grid inverter: an averaged three-phase bridge that holds the bus by exporting and importing.

    A phase-locked loop aligns a dq frame with the grid. An outer PI controller on the bus voltage asks for
    the DC current i = K_p·e + K_i·∫e dt, with e = v − setpoint·V_nominal, and so for the d current. The q
    current follows `reactive_setpoint`. Decoupled PI loops drive both through the filter:

        L·di/dt = v_bridge − v_grid − (R + j·ω·L)·i,    |v_bridge| ≤ v/√3,    |i| ≤ the rated current.

    Active current comes first at the limit. Steps up to twice `current_time_constant` are sub-stepped; at
    longer ones the currents are settled and the outer loop is implicit.

    While dispatched, it gives at least `current_reference`, and regulates only at `backup_voltage`.

    While the grid's voltage is outside its window the inverter is off. It returns after `reconnect_delay`,
    once locked. A link that is below the grid's peak is charged from the grid at the rated current.
    """

    name = "grid_inverter"
    role = "grid"

    current_loops: CurrentLoops = part(CurrentLoops)

    rated_power: float = parameter(12000.0, "VA", "Apparent power at nominal grid voltage", positive=True)
    nominal_grid_voltage: float = parameter(400.0, "V", "Nominal line voltage, rms", positive=True)
    turns_ratio: float = parameter(
        1.0, "1", "Transformer: bridge side over grid side; by default as fits the bus", positive=True
    )
    efficiency: float = parameter(0.98, "1", "Efficiency of the bridge", positive=True, maximum=1.0)
    kp: float = parameter(0.6, "A/V", "Proportional gain on the bus voltage", minimum=0.0, tunable=True)
    ki: float = parameter(20.0, "A/(V.s)", "Integral gain on the bus voltage", minimum=0.0, tunable=True)
    setpoint: float = threshold(
        1.0, "Regulated voltage over nominal", positive=True, tunable=True, beside_bank=1.0
    )
    backup_voltage: float = threshold(
        0.97, "Share of nominal voltage that it defends while dispatched", positive=True, tunable=True
    )
    export_limit: float = parameter(
        1.0, "1", "Most active current out, over rated", minimum=0.0, maximum=1.0, tunable=True
    )
    import_limit: float = parameter(
        1.0, "1", "Most active current in, over rated", minimum=0.0, maximum=1.0, tunable=True
    )
    trip_below: float = parameter(0.5, "1", "Lowest grid voltage, over nominal", minimum=0.1, maximum=1.0)
    trip_above: float = parameter(1.15, "1", "Highest grid voltage, over nominal", minimum=1.0)
    reconnect_delay: float = parameter(0.2, "s", "Time for which the grid must be back", minimum=0.0)

    grid_voltage: float = input_(
        1.0, "1", "Grid voltage over nominal; 0 is an outage", minimum=0.0, maximum=2.0
    )
    reactive_setpoint: float = input_(0.0, "var", "Reactive power to supply to the grid")
    current_reference: float = input_(0.0, "A", "Current into the bus asked for by a controller")
    dispatched: float = input_(0.0, "1", "1 while a battery holds the bus", minimum=0.0, maximum=1.0)
    bank_setpoint: float = bank_setpoint()

    online: float = output("1", "1 while the inverter is on the grid", recorded=True)
    import_power: float = output("W", "Most power into the bus at nominal grid voltage, on line or not")
    import_efficiency: float = output("1", "That power over the meter's")
    active_power: float = output("W", "Power into the grid", recorded=True, late=True)
    reactive_power: float = output("var", "Reactive power into the grid", recorded=True, late=True)
    modulation: float = output("1", "Bridge voltage over the most that the link allows", late=True)
    energy_source: float = output("J", "Energy taken from the grid", late=True)
    energy_consumed: float = output("J", "Energy fed into the grid", late=True)
    energy_imported: float = output("J", "Meter: energy taken from the grid", late=True)
    energy_exported: float = output("J", "Meter: energy fed into the grid", late=True)
    energy_loss: float = output("J", "Energy lost in bridge and filter", late=True)
    energy_stored: float = output("J", "Energy held in the unit", late=True)

    nominal_peak: float = state()
    rated_current: float = state()
    substeps: int = state(0)
    mode: int = state(0)
    healthy_time: float = state()
    link_target: float = state()
    link_integral: float = state()
    most_export: float = state()
    most_import: float = state()
    bridge_power: float = state()
    buffer: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        loops = self.current_loops
        self.nominal_peak = PHASE_PEAK * self.turns_ratio * self.nominal_grid_voltage
        self.rated_current = self.rated_power / (1.5 * self.nominal_peak)
        current = self.import_limit * self.rated_current
        self.import_efficiency = self.efficiency * (
            1.0 - loops.filter_resistance * current / self.nominal_peak
        )
        self.import_power = self.import_limit * self.rated_power * self.import_efficiency
        lags = h / loops.current_time_constant
        self.substeps = (
            int(lags * SUBSTEPS_PER_LAG + 0.999) if lags < 1.000001 * LONGEST_DETAILED_STEP else -1
        )

    def initialize(self) -> None:
        self.current_loops.pll.lock()
        self.healthy_time = self.reconnect_delay
        self.step(0.0, 0.0)

    def step(self, time: float, h: float) -> None:
        loops = self.current_loops
        loops.begin_step(self.nominal_peak * self.grid_voltage, MODULATION_LIMIT * self.voltage)
        self.bridge_power = 0.0
        self.mode = self.choose_mode(h)
        self.online = 0.0 if self.mode == BLOCKED else 1.0
        if self.mode == BLOCKED:
            loops.interrupt(h)
            self.link_integral = 0.0
            self.offer(0.0, 0.0, 0.0, 0.0, h)
            return
        self.most_export = self.link_current(self.export_limit) if self.has_headroom() else 0.0
        self.most_import = -self.link_current(-self.import_limit)
        self.link_target = self.setpoint * self.bus_nominal
        if self.bank_setpoint > 0.0:
            self.link_target = SUPPLYING * self.bank_setpoint
        if self.dispatched >= 0.5:
            self.link_target = self.backup_voltage * self.bus_nominal
            self.most_export = clip(-self.current_reference, -self.most_import, self.most_export)
            self.link_integral = min(self.link_integral, self.most_export)
        gain = self.kp + self.ki * h
        wanted = self.link_integral + gain * (self.voltage - self.link_target)
        if self.mode == DETAILED:
            self.run_loops(clip(wanted, -self.most_import, self.most_export), h)
        else:
            self.offer(-wanted, gain, -self.most_export, self.most_import, h)

    def has_headroom(self) -> bool:
        """Whether the link is high enough for the bridge to control its current."""
        return self.current_loops.reachable_quadrature(0.0, 0.0) < 0.5 * self.rated_current

    def choose_mode(self, h: float) -> int:
        pll = self.current_loops.pll
        level = self.grid_voltage
        if self.connected < 0.5 or level < self.trip_below or level > self.trip_above:
            self.healthy_time = 0.0
            pll.drift(h)
            return BLOCKED
        self.healthy_time += h
        if self.online == 1.0 and self.substeps > 0 and self.has_headroom():
            return DETAILED
        pll.follow_grid(h)
        ready = self.healthy_time >= self.reconnect_delay and abs(pll.pll_error) < LOCKED_ANGLE
        return SETTLED if ready or self.online == 1.0 else BLOCKED

    def link_current(self, share: float) -> float:
        """The current drawn from the link when this share of the rated current flows to the grid."""
        loops = self.current_loops
        current = share * self.rated_current
        power = 1.5 * (loops.grid_peak + loops.filter_resistance * current) * current
        return self.link_power(power) * self.amperes_per_watt()

    def link_power(self, bridge_power: float) -> float:
        return bridge_power / self.efficiency if bridge_power > 0.0 else bridge_power * self.efficiency

    def power_at_bridge(self, link_power: float) -> float:
        return link_power * self.efficiency if link_power > 0.0 else link_power / self.efficiency

    def direct_reference(self, bridge_power: float) -> float:
        loops = self.current_loops
        direct = current_for_power(bridge_power / 1.5, loops.grid_peak, -loops.filter_resistance)
        return clip(direct, -self.rated_current, self.rated_current)

    def quadrature_reference(self, direct: float) -> float:
        loops = self.current_loops
        room = math.sqrt(self.rated_current * self.rated_current - direct * direct)
        wanted = clip(-self.reactive_setpoint / (1.5 * loops.grid_peak), -room, room)
        return min(loops.reachable_quadrature(direct, wanted), room)

    def run_loops(self, link_current: float, h: float) -> None:
        """Sub-step at the present bus voltage. What the bus then takes more or less goes to the buffer."""
        loops = self.current_loops
        direct = self.direct_reference(self.power_at_bridge(link_current * self.voltage))
        quadrature = self.quadrature_reference(direct)
        share = 1.0 / self.substeps
        for _ in range(self.substeps):
            loops.pll.follow_grid(share * h)
            self.bridge_power += share * loops.regulate(direct, quadrature, share * h, share)
        current = (BUFFER_RELEASE * self.buffer / h - self.link_power(self.bridge_power)) / self.voltage
        self.offer(current, 0.0, current, current, h)

    def settle(self) -> None:
        h = self.offer_span
        if h == 0.0:
            return
        drawn = -self.delivered_current() * self.voltage
        if self.mode == SETTLED:
            self.bridge_power = self.power_at_bridge(drawn)
            direct = self.direct_reference(self.bridge_power)
            quadrature = self.quadrature_reference(direct) if self.has_headroom() else 0.0
            self.current_loops.carry(self.bridge_power, quadrature, h)
        elif self.mode == DETAILED:
            self.buffer += (drawn - self.link_power(self.bridge_power)) * h
        if self.mode != BLOCKED:
            error = self.voltage - self.link_target
            self.link_integral = limited_integral(
                self.link_integral, self.ki * error * h, self.kp * error, -self.most_import, self.most_export
            )
            self.link_integral = clip(self.link_integral, -self.most_import, self.most_export)
        self.book(h)

    def book(self, h: float) -> None:
        loops = self.current_loops
        self.active_power = loops.grid_power
        self.reactive_power = loops.grid_reactive
        loops.end_step()
        self.modulation = loops.bridge_peak / loops.bridge_limit if loops.bridge_limit > 0.0 else 0.0
        if loops.grid_power > 0.0:
            self.energy_exported += loops.grid_power * h
        else:
            self.energy_imported -= loops.grid_power * h
        self.energy_consumed = self.energy_exported
        self.energy_source = self.energy_imported
        self.energy_loss += (loops.filter_loss + self.link_power(self.bridge_power) - self.bridge_power) * h
        self.energy_stored = loops.magnetic_energy() + self.buffer

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Exchange:
        """The filter loses R·P²/U², at the nominal line voltage U and unity power factor."""
        volts = values["turns_ratio"] * values["nominal_grid_voltage"]
        return Exchange.of(
            values, filter_loss=values["filter_resistance"] / volts**2, metered_power="active_power"
        )

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """A transformer if the bus is too low for the grid; filter and gains stay the same per unit."""
        values = {**defaults, **given}
        size = values["rated_power"] / defaults["rated_power"]
        link = defaults["nominal_voltage"] / REFERENCE_LINK
        grid = values["nominal_grid_voltage"] / defaults["nominal_grid_voltage"]
        ratio = given.get("turns_ratio", min(link / grid, 1.0))
        impedance = (grid * ratio) ** 2 / size
        return {
            "turns_ratio": ratio,
            "filter_inductance": defaults["filter_inductance"] * impedance,
            "filter_resistance": defaults["filter_resistance"] * impedance,
            "kp": defaults["kp"] * size / link**2,
            "ki": defaults["ki"] * size / link**2,
        }

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        peak = math.sqrt(2.0) * values["turns_ratio"] * values["nominal_grid_voltage"]
        link = values["setpoint"] * values["nominal_voltage"]
        if 0.0 < link < peak:
            return [
                ("turns_ratio", f"a {link:g} V link is below the grid's peak of {peak:.0f} V; lower this")
            ]
        return []
