"""Variable-speed wind turbine."""

import math
from collections.abc import Mapping
from typing import Any

from ..composition import part
from ..declaration import input_, output, parameter, state
from ..elements.numerics import current_for_power, lag_gain
from ..elements.power_curve import CURVE_SIZE, PowerCurve, check_power_curve
from ..elements.rotor import GUST_TIME_CONSTANT, RESTART_SHARE, tabled_torque_shape
from ..elements.source import Source
from ..elements.turbine_settings import check_wind_range, size_ratio
from ..idle import Idle, declare_idle
from ..physics.bridge import bridge_constants

__all__ = ["CURVE_SIZE", "WindTurbine"]


class WindTurbine(Source):
    """Wind turbine: rotor, permanent-magnet generator, diode bridge and tracking converter.

    The rotor obeys J·dω/dt = ½·ρ·π·R²·Cp(λ)·W³/ω − T, with λ = ω·R/W. The tracker draws the rectified current
    I that makes the generator's torque T = K·ω², with K = ½·ρ·π·R⁵·Cp_max/λ_opt³; in steady wind that holds
    the best tip-speed ratio, and I ∝ W² (Tankari et al. 2011, eq. 2). Generator and bridge give

        T = (k − a·I)·I,    V = (k − a·I)·ω − 2·R_s·I − 2·V_d,    k = (3·√3/π)·p·Φ,    a = (3/π)·p·L_s.

    Above rated power the blades shed what would speed the rotor up further. Below cut-in the rotor turns
    but feeds nothing. With a power curve, that curve behind a first-order lag replaces all of this. In
    other air than `curve_density`, each point of the curve moves to the speed W·(ρ_curve/ρ)^p, with p = 1/3
    up to 7.5 m/s, rising to 2/3 at 12.5 m/s.
    """

    name = "wind_turbine"
    role = "wind"

    makers_curve: PowerCurve = part(PowerCurve)

    rated_power: float = parameter(1500.0, "W", "Highest power into the bus", positive=True)
    radius: float = parameter(1.25, "m", "Rotor radius", positive=True)
    inertia: float = parameter(1.5, "kg.m2", "Inertia of rotor and generator", positive=True)
    best_tip_speed_ratio: float = parameter(6.0, "1", "Tip-speed ratio at the peak of Cp", positive=True)
    peak_power_coefficient: float = parameter(0.45, "1", "Peak of Cp", positive=True, maximum=0.593)
    cut_in_speed: float = parameter(3.0, "m/s", "Wind speed below which nothing is fed in", minimum=0.0)
    cut_out_speed: float = parameter(25.0, "m/s", "Wind speed above which the turbine stops", positive=True)
    pole_pairs: int = parameter(6, "1", "Pole pairs of the generator", minimum=1)
    flux: float = parameter(0.5, "Wb", "Peak magnet flux per phase", positive=True)
    stator_resistance: float = parameter(1.0, "Ohm", "Resistance per phase", minimum=0.0)
    stator_inductance: float = parameter(0.0, "H", "Inductance per phase, for diode overlap", minimum=0.0)
    diode_drop: float = parameter(0.8, "V", "Forward drop of one bridge diode", minimum=0.0)
    response_time: float = parameter(1.0, "s", "Lag of the power curve behind the wind", minimum=0.0)
    turbines: int = parameter(1, "1", "Equal turbines that each follow the power curve", minimum=1)

    wind_speed: float = input_(8.0, "m/s", "Wind speed at hub height", minimum=0.0, recorded=True)

    rotor_speed: float = output("rad/s", "Rotor speed", recorded=True)
    tip_speed_ratio: float = output("1", "Blade tip speed over wind speed")
    rectified_current: float = output("A", "Current out of the diode bridge")
    rectified_voltage: float = output("V", "Voltage out of the diode bridge")

    torque_constant: float = state()
    speed_per_wind: float = state()
    emf_constant: float = state()
    current_per_torque: float = state()
    overlap: float = state()
    rated_speed: float = state()
    inertia_rate: float = state()
    gust: float = state()
    gust_gain: float = state()
    storm: bool = state(False)
    curve_gain: float = state()
    curve_output: float = state()

    idle = declare_idle(
        Idle(
            "beside a power curve, which replaces rotor and generator",
            lambda v: v["curve_points"] > 0,
            warn="radius inertia best_tip_speed_ratio peak_power_coefficient pole_pairs flux "
            "stator_resistance stator_inductance diode_drop",
        ),
        Idle(
            "on the power beside a power curve, which is that into the bus; it only adds to the losses shown",
            lambda v: v["curve_points"] > 0,
            warn="efficiency",
        ),
        Idle(
            "without a power_curve",
            lambda v: v["curve_points"] == 0,
            refuse="curve_density turbines",
            warn="response_time curve_speed curve_power",
        ),
        Idle(
            "on the power above the top of the power curve, though it counts in the cost; to add turbines, "
            "give turbines = N",
            lambda v: (
                v["curve_points"] > 0 and v["rated_power"] > 1.1 * v["turbines"] * max(v["curve_power"])
            ),
            warn="rated_power",
        ),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        self.makers_curve.configure(h)
        density = self.makers_curve.site_air.density
        self.speed_per_wind = self.best_tip_speed_ratio / self.radius
        power_per_wind = 0.5 * density * math.pi * self.radius**2 * self.peak_power_coefficient
        self.torque_constant = power_per_wind / self.speed_per_wind**3
        emf_constant, overlap = bridge_constants(self.pole_pairs, self.flux, self.stator_inductance)
        self.emf_constant = emf_constant
        self.current_per_torque = 1.0 / emf_constant
        self.overlap = overlap
        if self.makers_curve.curve_points == 0:
            self.rated_speed = self.find_rated_speed()
        self.inertia_rate = self.inertia / h
        self.gust_gain = lag_gain(h, GUST_TIME_CONSTANT)
        self.curve_gain = lag_gain(h, self.response_time)

    def bridge(self, speed: float, torque: float) -> tuple[float, float]:
        """Rectified voltage and current with which the generator holds `torque` at `speed`."""
        current = torque * self.current_per_torque
        if self.overlap > 0.0:
            current = current_for_power(torque, self.emf_constant, self.overlap)
        emf = (self.emf_constant - self.overlap * current) * speed
        voltage = emf - 2.0 * (self.stator_resistance * current + self.diode_drop)
        return voltage if voltage > 0.0 else 0.0, current

    def tracked_power(self, speed: float) -> float:
        voltage, current = self.bridge(speed, self.torque_constant * speed * speed)
        return voltage * current * self.efficiency

    def find_rated_speed(self) -> float:
        """The speed for rated power, or for the most that the generator can give if that is less."""
        low = (self.rated_power / self.torque_constant) ** (1.0 / 3.0) / 8.0
        high = 32.0 * low
        if self.overlap > 0.0:
            high = min(high, self.emf_constant / math.sqrt(4.0 * self.overlap * self.torque_constant))
        for _ in range(52):
            middle = 0.5 * (low + high)
            power = self.tracked_power(middle)
            if power < self.rated_power and power < self.tracked_power(1.000001 * middle):
                low = middle
            else:
                high = middle
        return high

    def initialize(self) -> None:
        wind = max(self.wind_speed, 0.0)
        self.gust = wind
        self.storm = wind > self.cut_out_speed
        if self.makers_curve.curve_points > 0:
            self.curve_output = self.read_curve(wind)
            self.follow_curve(wind, 0.0)
            return
        speed = 0.0 if self.storm else min(self.speed_per_wind * wind, self.rated_speed)
        torque = self.torque_constant * speed * speed
        self.generate(wind, speed, torque, torque * speed, 0.0)
        self.energy_stored = self.held_energy

    def step(self, time: float, h: float) -> None:
        if self.makers_curve.site_air.density_has_moved():
            self.configure(h)
        wind = self.wind_speed if self.wind_speed > 0.0 else 0.0
        self.gust += self.gust_gain * (wind - self.gust)
        self.storm = self.gust > self.cut_out_speed * (RESTART_SHARE if self.storm else 1.0)
        if self.makers_curve.curve_points > 0:
            self.follow_curve(wind, h)
        else:
            self.turn_rotor(wind, h)

    def turn_rotor(self, wind: float, h: float) -> None:
        """One implicit Euler step by Newton's method, which a long step starts from a guess."""
        start = self.rotor_speed
        best = 0.0 if self.storm else self.speed_per_wind * wind
        best_torque = self.torque_constant * best * best
        inverse_best = 1.0 / best if best > 1e-9 else 0.0
        stiffness = 3.0 * self.torque_constant * best
        speed = start
        if stiffness > 0.05 * self.inertia_rate:
            speed += (best - start) * stiffness / (stiffness + self.inertia_rate)
        driving = braking = 0.0
        for _ in range(30):
            shape, shape_slope = tabled_torque_shape(speed * inverse_best)
            driving_slope = best_torque * inverse_best * min(shape_slope, 0.0)
            braking_slope = 2.0 * self.torque_constant * speed
            driving = best_torque * shape
            braking = 0.5 * braking_slope * speed
            imbalance = driving - braking - self.inertia_rate * (speed - start)
            change = imbalance / (self.inertia_rate + braking_slope - driving_slope)
            speed += change
            driving += driving_slope * change
            braking += braking_slope * change
            if abs(change) <= 0.01 * speed:
                break
        if speed > self.rated_speed:
            speed = self.rated_speed
            braking = self.torque_constant * speed * speed
            driving = braking + self.inertia_rate * (speed - start)
        # With this mean speed the net torque's work is the change in kinetic energy, to rounding.
        captured = braking * speed + (driving - braking) * 0.5 * (speed + start)
        self.generate(wind, speed, braking, captured, h)

    def generate(self, wind: float, speed: float, torque: float, captured: float, h: float) -> None:
        self.rotor_speed = speed
        self.tip_speed_ratio = speed * self.radius / wind if wind > 1e-9 else 0.0
        self.held_energy = 0.5 * self.inertia * speed * speed
        voltage, current = self.bridge(speed, torque)
        if self.storm or wind < self.cut_in_speed or voltage == 0.0:
            current = 0.0
            lost = torque * speed
        else:
            lost = 2.0 * (self.stator_resistance * current + self.diode_drop) * current
        self.rectified_voltage = voltage
        self.rectified_current = current
        self.supply(captured, lost, voltage * current, h)

    def read_curve(self, wind: float) -> float:
        if self.storm or wind < self.cut_in_speed:
            return 0.0
        return min(self.turbines * self.makers_curve.curve_at(wind), self.rated_power)

    def follow_curve(self, wind: float, h: float) -> None:
        self.curve_output += self.curve_gain * (self.read_curve(wind) - self.curve_output)
        generated = self.curve_output / self.efficiency
        self.supply(generated, 0.0, generated, h)

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The default machine, scaled to the given rating or radius at the same tip speed and voltage."""
        if "curve_power" in given:
            # A maker's curve already has its own cut-in, rating and converter.
            peak = given.get("turbines", 1) * max(*given["curve_power"], 1e-9)
            return {"rated_power": peak, "cut_in_speed": 0.0, "efficiency": 1.0}
        size = size_ratio(given, defaults)
        rating = given.get("rated_power", defaults["rated_power"] * size**2)
        return {
            "rated_power": rating,
            "radius": defaults["radius"] * size,
            "inertia": defaults["inertia"] * size**5,
            "flux": defaults["flux"] * size,
            "stator_resistance": defaults["stator_resistance"] * defaults["rated_power"] / rating,
        }

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        return check_wind_range(values) + check_power_curve(values)
