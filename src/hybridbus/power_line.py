"""The electrical maximum power line of a wind generator, after Kolesnik and Kuperman (2017).

These are the functions that the `tracking_wind` model runs on. Currents may be numpy arrays.

    torque_gain = optimal_torque_gain(air_density(25.0, 101325.0), 3.944, 0.48, 2.065)
    offset, gain = line_coefficients(torque_gain, 6.5, 10.0, 0.0, 1.0, 1.0)
    volts = line_voltage(40.0, offset, gain, 0.04)

For a permanent-magnet generator with a diode bridge, take the torque constant from `bridge_constants` and
twice the resistance of a phase, and subtract two diode drops from the voltage.
"""

from hybridbus_fmus.physics.bridge import bridge_constants
from hybridbus_fmus.physics.power_line import (
    air_density,
    line_coefficients,
    line_power,
    line_voltage,
    lossless_line_voltage,
    optimal_torque_gain,
)

__all__ = [
    "air_density",
    "bridge_constants",
    "line_coefficients",
    "line_power",
    "line_voltage",
    "lossless_line_voltage",
    "optimal_torque_gain",
]
