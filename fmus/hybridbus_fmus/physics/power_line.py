"""The maximum power line of a wind generator, after Kolesnik and Kuperman (2017). All in SI units."""

import math

AIR_GAS_CONSTANT = 287.05


def air_density(celsius: float, pressure: float) -> float:
    """Density of dry air in kg/m³, at a temperature in °C and a pressure in Pa."""
    return pressure / (AIR_GAS_CONSTANT * (celsius + 273.15))


def optimal_torque_gain(
    density: float, radius: float, peak_power_coefficient: float, best_tip_speed_ratio: float
) -> float:
    """K_MPP of eq. (5): at its best point the rotor gives the torque K_MPP·ω²."""
    return 0.5 * density * math.pi * radius**5 * peak_power_coefficient / best_tip_speed_ratio**3


def line_coefficients(
    torque_gain: float,
    torque_constant: float,
    gear_ratio: float,
    friction: float,
    gear_efficiency: float,
    machine_efficiency: float,
) -> tuple[float, float]:
    """The `offset` and `gain` of eq. (16): on the line, the electromotive force obeys e² − offset·e = gain·i.

    `torque_gain` is K_MPP, and `friction` the viscous friction of eq. (11), at the generator's shaft.
    """
    common = torque_constant * gear_ratio**3 / (gear_efficiency * torque_gain)
    return friction * common, torque_constant * torque_constant * common / machine_efficiency


def line_current(emf: float, offset: float, gain: float) -> float:
    """Eq. (16): the current at which a generator with this electromotive force meets the line."""
    return emf * (emf - offset) / gain


def line_voltage(current: float, offset: float, gain: float, resistance: float) -> float:
    """Eq. (17): the generator's voltage at the rotor's best point, from its current."""
    return 0.5 * offset + (0.25 * offset * offset + gain * current) ** 0.5 - resistance * current


def line_power(current: float, offset: float, gain: float, resistance: float) -> float:
    """Eq. (18): the generator's power at the rotor's best point, from its current."""
    return line_voltage(current, offset, gain, resistance) * current


def lossless_line_voltage(current: float, gain: float) -> float:
    """Eq. (20): the line without friction and resistance, √(gain·i)."""
    return line_voltage(current, 0.0, gain, 0.0)
