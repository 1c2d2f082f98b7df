"""Pitched wind turbine whose converter tracks from electrical measurements alone."""

from collections.abc import Mapping
from typing import Any

from ..composition import part
from ..declaration import choice, input_, output, parameter, state
from ..elements.numerics import clip, current_for_power, lag_gain
from ..elements.pitch import PitchControl
from ..elements.rotor import GUST_TIME_CONSTANT, RESTART_SHARE, pitched_torque_shape
from ..elements.shaft import Shaft
from ..elements.tracker import BUCK_BOOST, Tracker
from ..elements.turbine_settings import check_wind_range, size_ratio
from ..idle import Idle, declare_idle
from ..physics.bridge import bridge_constants
from ..physics.power_line import (
    air_density,
    line_coefficients,
    line_current,
    line_voltage,
    optimal_torque_gain,
)
from ..presets.tracking_wind import KOLESNIK, PRESETS, SOURCES

POWER_LINE, PERTURB_OBSERVE, FUZZY = 1, 2, 3
DC, PMSG = 1, 2
# Over this share of `max_speed`, just below it, the current rises to that of rated power.
FULL_LOAD_BAND = 0.03
# A step this long, in seconds, leaves the turbine settled.
SETTLING_STEP = 1e4
# A hill climber whose voltage is this factor below the power line has all but stopped, and is put back on it.
LOST_FACTOR = 2.0
# With fewer steps, the power that a climber observes would still hold the rotor's answer to its last move.
FEWEST_STEPS_PER_MOVE = 4.0
SIZE_EXPONENTS = {
    "rated_power": 2,
    "radius": 1,
    "max_speed": -1,
    "inertia": 5,
    "friction": 4,
    "torque_constant": 1,
    "flux": 1,
    "resistance": -2,
    "stator_inductance": -1,
    "max_current": 2,
}


class RotorTracker(Tracker):
    """A tracker that moves slowly enough for a rotor to follow."""

    tracker_period: float = parameter(0.5, "s", "Time between hill-climbing moves", positive=True)
    tracker_step: float = parameter(0.01, "1", "Size of a move, over the voltage", positive=True, maximum=0.2)


class TrackingWind(Shaft):
    """Wind turbine with pitch control, a geared DC or permanent-magnet generator, and a sensorless tracker.

    After Kolesnik and Kuperman (2017), eq. (14), referred to the rotor:

        J·dω/dt = ½·ρ·π·R²·Cp(λ, β)·W³/ω − B·ω − G·K·i/(η_G·η_M),    v = K·G·ω − R·i.

    Cp(λ, β) is Heier's, stretched to the rotor's own peak, and ρ follows the air temperature. With a `pmsg`
    and its diode bridge, K = (3·√3/π)·p·Φ − (3/π)·p·L_s·i, and two phases and two diodes carry i.

    The `power_line` tracker sets v from i by eq. (17), times a trim that slow perturb-and-observe adjusts.
    `perturb_observe` moves v by fixed steps, and `fuzzy` by steps that rules fit to the slope of the power.
    At steps longer than a quarter of the time between moves, every tracker follows the true line. The
    converter keeps to rated power, and a PI controller pitches the blades to hold `max_speed`.
    """

    name = "tracking_wind"
    role = "wind"
    presets = PRESETS
    preset_sources = SOURCES

    pitch_control: PitchControl = part(PitchControl)
    power_tracker: RotorTracker = part(RotorTracker)

    tracker: int = choice(("power_line", "perturb_observe", "fuzzy"), "How the best speed is found")
    line_error: float = parameter(
        0.0, "1", "Share by which the tracker overrates the rotor's torque", minimum=-0.9, tunable=True
    )
    generator: int = choice(("dc", "pmsg"), "A DC machine, or a permanent-magnet one with a diode bridge")
    rated_power: float = parameter(KOLESNIK["rated_power"], "W", "Highest power into the bus", positive=True)
    radius: float = parameter(KOLESNIK["radius"], "m", "Rotor radius", positive=True)
    best_tip_speed_ratio: float = parameter(
        KOLESNIK["best_tip_speed_ratio"], "1", "Tip-speed ratio at the peak of Cp", positive=True
    )
    peak_power_coefficient: float = parameter(0.48, "1", "Peak of Cp", positive=True, maximum=0.593)
    max_speed: float = parameter(KOLESNIK["max_speed"], "rad/s", "Speed that the pitch holds", positive=True)
    inertia: float = parameter(KOLESNIK["inertia"], "kg.m2", "Of all that turns, at the rotor", positive=True)
    friction: float = parameter(KOLESNIK["friction"], "N.m.s/rad", "Viscous, at the rotor", minimum=0.0)
    gear_ratio: float = parameter(KOLESNIK["gear_ratio"], "1", "Generator over rotor speed", positive=True)
    gear_efficiency: float = parameter(KOLESNIK["gear_efficiency"], "1", "η_G", positive=True, maximum=1.0)
    machine_efficiency: float = parameter(
        KOLESNIK["machine_efficiency"], "1", "η_M, without the resistance", positive=True, maximum=1.0
    )
    torque_constant: float = parameter(KOLESNIK["torque_constant"], "N.m/A", "DC machine", positive=True)
    resistance: float = parameter(KOLESNIK["resistance"], "Ohm", "Armature, or one phase", positive=True)
    max_current: float = parameter(KOLESNIK["max_current"], "A", "Limit of the converter", positive=True)
    pole_pairs: int = parameter(6, "1", "PMSG: pole pairs", minimum=1)
    flux: float = parameter(KOLESNIK["flux"], "Wb", "PMSG: peak magnet flux per phase", positive=True)
    stator_inductance: float = parameter(0.0, "H", "PMSG: inductance per phase", minimum=0.0)
    diode_drop: float = parameter(0.8, "V", "PMSG: forward drop of one bridge diode", minimum=0.0)
    air_pressure: float = parameter(101325.0, "Pa", "Air pressure", positive=True, tunable=True)
    cut_in_speed: float = parameter(3.0, "m/s", "Wind speed below which nothing is fed in", minimum=0.0)
    cut_out_speed: float = parameter(25.0, "m/s", "Wind speed above which the turbine stops", positive=True)

    wind_speed: float = input_(8.0, "m/s", "Wind speed at hub height", minimum=0.0, recorded=True)
    air_temperature: float = input_(15.0, "degC", "Air temperature", minimum=-100.0, maximum=100.0)
    air_density: float = input_(
        0.0, "kg/m3", "Replaces pressure and temperature while above zero", minimum=0.0
    )

    tip_speed_ratio: float = output("1", "Blade tip speed over wind speed", recorded=True)
    generator_voltage: float = output("V", "DC voltage of the generator", recorded=True)
    generator_current: float = output("A", "DC current of the generator", recorded=True)
    power_line_voltage: float = output("V", "Voltage that the tracker's line gives for that current")

    machine_constant: float = state()
    overlap: float = state()
    loop_resistance: float = state()
    loop_drop: float = state()
    torque_per_ampere: float = state()
    current_limit: float = state()
    gust: float = state()
    gust_gain: float = state()
    storm: bool = state(False)
    feeding: bool = state(False)
    on_line: bool = state(True)
    line_offset: float = state()
    line_gain: float = state()
    best_speed: float = state()
    best_torque: float = state()
    voltage_reference: float = state()
    braking_torque: float = state()

    idle = declare_idle(
        Idle(
            'without generator = "pmsg"',
            lambda v: v["generator"] == DC,
            warn="pole_pairs flux stator_inductance diode_drop",
        ),
        Idle('without generator = "dc"', lambda v: v["generator"] == PMSG, warn="torque_constant"),
        Idle('without tracker = "fuzzy"', lambda v: v["tracker"] != FUZZY, warn="fuzzy_rules"),
        Idle(
            'without tracker = "power_line"',
            lambda v: v["tracker"] != POWER_LINE,
            warn="trim_period line_error",
        ),
        Idle(
            "with the power_line tracker, which moves by trim_period",
            lambda v: v["tracker"] == POWER_LINE,
            warn="tracker_period",
        ),
        Idle(
            "at a step of over a quarter of the tracker's period, where every tracker is ideal",
            lambda v: (
                v["step"] * FEWEST_STEPS_PER_MOVE
                > 1.000001 * v["trim_period" if v["tracker"] == POWER_LINE else "tracker_period"]
            ),
            warn="tracker_step fuzzy_rules line_error",
        ),
        Idle(
            "beside air_density",
            lambda v: v.get("air_density", 0.0) != 0.0,
            warn="air_pressure air_temperature",
        ),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        self.pitch_control.configure_pitch(h)
        self.gust_gain = lag_gain(h, GUST_TIME_CONSTANT)
        self.machine_constant = self.torque_constant
        self.loop_resistance = self.resistance
        self.current_limit = self.max_current
        if self.generator == PMSG:
            constant, overlap = bridge_constants(self.pole_pairs, self.flux, self.stator_inductance)
            self.machine_constant = constant
            self.overlap = overlap / constant
            self.loop_resistance = 2.0 * self.resistance
            self.loop_drop = 2.0 * self.diode_drop
            if overlap > 0.0:
                # Past this, more current gives less torque.
                self.current_limit = min(self.max_current, 0.5 / self.overlap)
        losses = self.gear_efficiency * self.machine_efficiency
        self.torque_per_ampere = self.gear_ratio * self.machine_constant / losses

    def initialize(self) -> None:
        self.gust = self.wind_speed
        self.sense_weather(1.0 + self.line_error if self.tracker == POWER_LINE else 1.0)
        self.rotor_speed = min(self.best_speed, self.max_speed)
        self.pitch_control.configure_pitch(SETTLING_STEP)
        self.operate(0.0)
        self.energy_stored = self.held_energy

    def step(self, time: float, h: float) -> None:
        tracker = self.power_tracker
        self.gust += self.gust_gain * (self.wind_speed - self.gust)
        period = tracker.trim_period if self.tracker == POWER_LINE else tracker.tracker_period
        settled = h * FEWEST_STEPS_PER_MOVE > 1.000001 * period
        self.on_line = settled or self.tracker == POWER_LINE
        self.sense_weather(1.0 + self.line_error if self.on_line and not settled else 1.0)
        if settled:
            tracker.reset_trim()
        elif tracker.move_due(period):
            self.move_tracker()
        self.operate(h)
        if not settled:
            tracker.advance_tracker_clock(h)

    def sense_weather(self, overrating: float) -> None:
        """Set the rotor's best point, and the tracker's line for the air's density."""
        self.storm = self.gust > self.cut_out_speed * (RESTART_SHARE if self.storm else 1.0)
        self.feeding = self.gust >= self.cut_in_speed
        density = self.air_density
        if density <= 0.0:
            density = air_density(self.air_temperature, self.air_pressure)
        gain = optimal_torque_gain(
            density, self.radius, self.peak_power_coefficient, self.best_tip_speed_ratio
        )
        self.best_speed = self.best_tip_speed_ratio * max(self.wind_speed, 1e-6) / self.radius
        self.best_torque = 0.0 if self.storm else gain * self.best_speed * self.best_speed
        offset, line_gain = line_coefficients(
            gain * overrating,
            self.machine_constant,
            self.gear_ratio,
            self.friction * self.gear_efficiency / self.gear_ratio**2,
            self.gear_efficiency,
            self.machine_efficiency,
        )
        self.line_offset = offset
        self.line_gain = line_gain

    def move_tracker(self) -> None:
        tracker = self.power_tracker
        voltage = self.generator_voltage
        power = voltage * self.generator_current
        if self.tracker == POWER_LINE:
            tracker.adjust_trim(power)
        elif power > 0.0 and LOST_FACTOR * voltage < self.power_line_voltage:
            # Moves are shares of the voltage, so from near standstill they would never get anywhere.
            self.voltage_reference = self.power_line_voltage
        elif self.tracker == FUZZY:
            self.voltage_reference = voltage * (1.0 + tracker.fuzzy_move(power, voltage))
        else:
            self.voltage_reference = voltage * (1.0 + tracker.perturb_and_observe(power))

    def terminal_voltage(self, emf: float, current: float) -> float:
        return emf * (1.0 - self.overlap * current) - self.loop_resistance * current - self.loop_drop

    def converter_current(self, speed: float) -> float:
        """The current at which the generator meets what the tracker asks for, within the limits."""
        tracker = self.power_tracker
        emf = self.machine_constant * self.gear_ratio * speed
        open_circuit = emf - self.loop_drop
        if open_circuit <= 0.0:
            return 0.0
        resistance = self.loop_resistance + self.overlap * emf
        if self.on_line:
            torque_current = line_current(emf / tracker.trim, self.line_offset, self.line_gain)
            current = current_for_power(torque_current, 1.0, self.overlap)
        else:
            current = (open_circuit - self.voltage_reference) / resistance
        rated = current_for_power(self.rated_power / self.efficiency, open_circuit, resistance)
        highest = min(rated, self.current_limit, 0.5 * open_circuit / resistance)
        full_load = clip(1.0 + (speed / self.max_speed - 1.0) / FULL_LOAD_BAND, 0.0, 1.0)
        current = clip(current, full_load * highest, highest) if self.feeding else 0.0
        if tracker.converter != BUCK_BOOST:
            bus = max(self.voltage, self.voltage_floor)
            if tracker.allowed_duty(bus / (open_circuit - resistance * current)) == 1.0:
                current = clip((open_circuit - bus) / resistance, 0.0, self.current_limit)
        return current

    def net_torque(self, speed: float) -> float:
        pitch = self.pitch_control.pitch_after(speed / self.max_speed - 1.0)
        self.driving_torque = self.best_torque * pitched_torque_shape(speed / self.best_speed, pitch)
        current = self.converter_current(speed)
        self.generator_current = current
        self.braking_torque = self.torque_per_ampere * (1.0 - self.overlap * current) * current
        return self.driving_torque - self.braking_torque - self.friction * speed

    def operate(self, h: float) -> None:
        damped = self.turn(min(self.best_speed, self.max_speed), h)
        speed, current = self.rotor_speed, self.generator_current
        self.pitch_control.move_pitch(speed / self.max_speed - 1.0)
        self.tip_speed_ratio = speed * self.radius / self.wind_speed if self.wind_speed > 1e-6 else 0.0
        voltage = max(self.terminal_voltage(self.machine_constant * self.gear_ratio * speed, current), 0.0)
        self.generator_voltage = voltage
        line_emf = line_voltage(
            (1.0 - self.overlap * current) * current, self.line_offset, self.line_gain, 0.0
        )
        self.power_line_voltage = self.terminal_voltage(line_emf, current)
        if self.on_line:
            self.voltage_reference = voltage
        drive_loss = (1.0 - self.gear_efficiency * self.machine_efficiency) * self.braking_torque * speed
        winding_loss = (self.loop_resistance * current + self.loop_drop) * current
        lost = self.friction * speed * speed + damped + drive_loss + winding_loss
        self.supply(self.driving_torque * speed, lost, voltage * current, h)

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The preset, scaled to the given rating or radius at the same tip speed and voltage."""
        size = size_ratio(given, defaults)
        scaled = {key: defaults[key] * size**exponent for key, exponent in SIZE_EXPONENTS.items()}
        if "best_tip_speed_ratio" in given:
            scaled["max_speed"] *= given["best_tip_speed_ratio"] / defaults["best_tip_speed_ratio"]
        return scaled

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        return check_wind_range(values)
