"""Wind turbine that charges a battery through nothing but a diode bridge."""

import math
from collections.abc import Mapping
from typing import Any

from ..composition import part
from ..declaration import choice, input_, output, parameter, state
from ..elements.air_density import AirDensity
from ..elements.shaft import Shaft
from ..elements.turbine_settings import size_ratio
from ..physics.bridge import bridge_constants
from ..presets.passive_wind import DESIGN_VOLTAGE, PRESETS, SMALL, SOURCES, similar_machine

MIXED_REDUCED, DYNAMIC = 1, 2
BEST_TIP_SPEED_RATIO = 6.87
RUNAWAY_TIP_SPEED_RATIO = 11.9
# Torque coefficient Cp/λ of a rotor at rest, where the polynomial gives none. Chosen.
STARTING_TORQUE = 0.01
# The hysteresis torque fades out below this speed in rad/s, so that it cannot turn the rotor backwards.
CREEP_SPEED = 0.01
SLOT_FILLING = 0.833


def power_coefficient(tip_speed_ratio: float) -> float:
    """Eq. (5) of Belouda et al. (2011), zero wherever it is negative or past runaway."""
    x = tip_speed_ratio
    if x >= RUNAWAY_TIP_SPEED_RATIO:
        return 0.0
    upper = -3.1e-3 + x * (2.1e-4 + x * (-4.21e-6 - 3.98e-8 * x))
    value = -1.93e-3 + x * (0.0174 + x * (-0.0176 + x * (1.64e-2 + x * upper)))
    return value if value > 0.0 else 0.0


class PassiveWind(Shaft):
    """Passive wind turbine: rotor, permanent-magnet generator and diode bridge, with no tracker.

    After Belouda et al. (2011). The rotor obeys J·dΩ/dt = ½·ρ·π·R²·Cp(λ)·W³/Ω − T − T_iron − f·Ω, with a
    seventh-order polynomial for Cp. Generator and bridge are an equivalent DC machine, with ω = p·Ω,
    E = (3·√3/π)·Φ·ω, L = (18/π²)·L_s and R = (18/π²)·R_s:

        E′ = √(E² − (L·ω·I)²) − (3/π)·L_s·ω·I,    T·Ω = E′·I,    L·dI/dt = E′ − R·I − U.

    Armature reaction and diode overlap lower the voltage but lose no power. U is the bus voltage plus two
    diode drops. The `mixed_reduced` form leaves dI/dt out. Iron losses are hysteresis, in proportion to ω,
    and eddy currents, to ω², in yoke and teeth.

    The bus must be held, usually by a battery straight on it. A shunt regulator burns what is curtailed.
    In a scenario, `rated_power` or `radius` scales the preset by similitude, rewound for the bus voltage;
    a machine much larger than its preset loses less, and beats its nameplate by up to a fifth.
    """

    name = "passive_wind"
    role = "wind"
    presets = PRESETS
    preset_sources = SOURCES

    site_air: AirDensity = part(AirDensity)

    form: int = choice(("mixed_reduced", "dynamic"), "Without or with the winding's electrical transient")
    rated_power: float = parameter(SMALL["rated_power"], "W", "Nameplate at 12 m/s; no limit", positive=True)
    radius: float = parameter(SMALL["radius"], "m", "Rotor radius", positive=True)
    friction: float = parameter(SMALL["friction"], "N.m.s/rad", "Viscous friction", minimum=0.0)
    pole_pairs: int = parameter(3, "1", "Pole pairs of the generator", minimum=1)
    flux: float = parameter(SMALL["flux"], "Wb", "Peak magnet flux per phase", positive=True)
    stator_inductance: float = parameter(SMALL["stator_inductance"], "H", "Per phase", positive=True)
    stator_resistance: float = parameter(SMALL["stator_resistance"], "Ohm", "Per phase", minimum=0.0)
    diode_drop: float = parameter(0.8, "V", "Forward drop of one diode", minimum=0.0)
    diode_resistance: float = parameter(2.2e-3, "Ohm", "Resistance of one diode", minimum=0.0)
    yoke_volume: float = parameter(SMALL["yoke_volume"], "m3", "Iron in the stator yoke", minimum=0.0)
    teeth_volume: float = parameter(SMALL["teeth_volume"], "m3", "Iron in the stator teeth", minimum=0.0)
    yoke_flux_density: float = parameter(1.4, "T", "Peak flux density in the yoke", minimum=0.0)
    teeth_flux_density: float = parameter(1.5, "T", "Peak flux density in the teeth", minimum=0.0)
    hysteresis_factor: float = parameter(52.0, "J/(m3.T2)", "K_H of the iron", minimum=0.0)
    eddy_factor: float = parameter(0.06, "J.s/(m3.T2)", "α_p of the iron", minimum=0.0)
    slots_per_pole_phase: int = parameter(3, "1", "Slots per pole and phase", minimum=1)
    efficiency: float = parameter(1.0, "1", "Of the cable to the bus", positive=True, maximum=1.0)

    wind_speed: float = input_(8.0, "m/s", "Wind speed at hub height", minimum=0.0, recorded=True)

    tip_speed_ratio: float = output("1", "Blade tip speed over wind speed")
    rectified_current: float = output("A", "Current out of the diode bridge")
    energy_loss_copper: float = output("J", "Energy lost in the windings", late=True)
    energy_loss_iron: float = output("J", "Energy lost to hysteresis and eddy currents", late=True)
    energy_loss_diode: float = output("J", "Energy lost in the bridge", late=True)
    energy_loss_mechanical: float = output("J", "Energy lost to friction", late=True)

    torque_per_wind: float = state()
    emf_constant: float = state()
    inductance: float = state()
    resistance: float = state()
    overlap: float = state()
    hysteresis_torque: float = state()
    eddy_drag: float = state()
    wind_torque: float = state()
    ratio_per_speed: float = state()
    opposing_voltage: float = state()
    loop_resistance: float = state()
    iron_torque: float = state()
    copper_power: float = state()
    iron_power: float = state()
    diode_power: float = state()
    mechanical_power: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.site_air.configure(h)
        self.torque_per_wind = 0.5 * self.site_air.density * math.pi * self.radius**3
        emf_constant, overlap = bridge_constants(self.pole_pairs, self.flux, self.stator_inductance)
        self.emf_constant = emf_constant
        self.overlap = overlap
        self.inductance = 18.0 / math.pi**2 * self.stator_inductance
        self.resistance = 18.0 / math.pi**2 * self.stator_resistance
        yoke = self.yoke_volume * self.yoke_flux_density**2
        teeth = self.teeth_volume * self.teeth_flux_density**2
        self.hysteresis_torque = 2.0 / math.pi * self.hysteresis_factor * (yoke + teeth) * self.pole_pairs
        eddy = self.eddy_factor * (4.0 * yoke + 12.0 * self.slots_per_pole_phase * teeth)
        self.eddy_drag = eddy / (math.pi**2 * SLOT_FILLING) * self.pole_pairs * self.pole_pairs

    def initialize(self) -> None:
        self.rotor_speed = BEST_TIP_SPEED_RATIO * max(self.wind_speed, 0.0) / self.radius
        self.step(0.0, 0.0)
        self.energy_stored = self.held_energy

    def net_torque(self, speed: float) -> float:
        ratio = speed * self.ratio_per_speed
        coefficient = power_coefficient(ratio) / ratio if ratio > 0.1 else 0.0
        if ratio < 1.0 and coefficient < STARTING_TORQUE:
            coefficient = STARTING_TORQUE
        self.driving_torque = self.wind_torque * coefficient
        creep = 1.0 if speed > CREEP_SPEED else speed / CREEP_SPEED
        self.iron_torque = self.hysteresis_torque * creep + self.eddy_drag * speed
        return self.driving_torque - self.iron_torque - self.friction * speed - self.generator_torque(speed)

    def generator_torque(self, speed: float) -> float:
        """Solve eq. (12) for the current. The dynamic form's implicit step has the same shape."""
        emf = self.emf_constant * speed
        opposing = self.opposing_voltage
        self.rectified_current = 0.0
        if emf <= opposing or speed <= 0.0 or self.connected < 0.5:
            return 0.0
        resistance = self.loop_resistance + self.overlap * speed
        reactance = self.inductance * self.pole_pairs * speed
        impedance_squared = resistance * resistance + reactance * reactance
        root = math.sqrt(max(emf * emf * impedance_squared - (opposing * reactance) ** 2, 0.0))
        current = (root - opposing * resistance) / impedance_squared
        self.rectified_current = current
        return (opposing + self.loop_resistance * current) * current / speed

    def step(self, time: float, h: float) -> None:
        if self.site_air.density_has_moved():
            self.configure(h)
        wind = self.wind_speed if self.wind_speed > 1e-6 else 1e-6
        self.wind_torque = self.torque_per_wind * wind * wind
        self.ratio_per_speed = self.radius / wind
        bus = self.voltage if self.voltage > self.voltage_floor else self.voltage_floor
        inductance = self.inductance if self.form == DYNAMIC else 0.0
        inductance_rate = inductance / h if h > 0.0 else 0.0
        before = self.rectified_current
        self.opposing_voltage = bus + 2.0 * self.diode_drop - inductance_rate * before
        self.loop_resistance = self.resistance + 2.0 * self.diode_resistance + inductance_rate

        damped = self.turn(RUNAWAY_TIP_SPEED_RATIO / self.ratio_per_speed, h)
        speed, current = self.rotor_speed, self.rectified_current
        self.tip_speed_ratio = speed * self.ratio_per_speed if wind > 1e-6 else 0.0
        self.held_energy += 0.5 * inductance * current * current

        # What the implicit steps dissipate counts with the loss of the same part.
        self.copper_power = self.resistance * current**2 + 0.5 * inductance_rate * (current - before) ** 2
        self.mechanical_power = self.friction * speed * speed + damped
        self.iron_power = self.iron_torque * speed
        self.diode_power = 2.0 * (self.diode_drop + self.diode_resistance * current) * current
        lost = self.copper_power + self.iron_power + self.diode_power + self.mechanical_power
        self.supply(self.driving_torque * speed, lost, bus * current, h)

    def settle(self) -> None:
        super().settle()
        h = self.offer_span
        self.energy_loss_copper += self.copper_power * h
        self.energy_loss_iron += self.iron_power * h
        self.energy_loss_diode += self.diode_power * h
        self.energy_loss_mechanical += self.mechanical_power * h

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The preset, scaled by similitude and rewound so that it still suits the bus voltage."""
        size = size_ratio(given, defaults)
        # The electromotive force at a given wind grows with the size; fewer turns take that back.
        turns = (defaults["nominal_voltage"] or DESIGN_VOLTAGE) / DESIGN_VOLTAGE / size
        scaled = similar_machine(defaults, size, turns)
        return scaled | {"diode_resistance": defaults["diode_resistance"] * min(turns / size, 1.0)}
