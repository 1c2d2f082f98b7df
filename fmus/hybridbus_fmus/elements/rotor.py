"""Rotor aerodynamics."""

import math

# The peak of the curve in `torque_shape`.
PEAK_TIP_SPEED_RATIO = 8.100117
PEAK_POWER_COEFFICIENT = 0.4800119
RUNAWAY_TIP_SPEED_RATIO = 13.4019


def torque_shape(relative_speed: float) -> tuple[float, float]:
    """Rotor torque over its value at the best tip-speed ratio, and the slope, against λ/λ_opt.

    The shape is Heier's at zero pitch, Cp = 0.5176·(116/λᵢ − 5)·exp(−21/λᵢ) + 0.0068·λ with
    1/λᵢ = 1/λ − 0.035, stretched so that its peak is the rotor's own. It is zero past runaway.
    """
    ratio = relative_speed * PEAK_TIP_SPEED_RATIO
    scale = PEAK_TIP_SPEED_RATIO / PEAK_POWER_COEFFICIENT
    if ratio >= RUNAWAY_TIP_SPEED_RATIO:
        return 0.0, 0.0
    if ratio < 0.5:
        return 0.0068 * scale, 0.0
    inverse = 1.0 / ratio
    shifted = inverse - 0.035
    decay = 0.5176 * math.exp(-21.0 * shifted)
    lift = 116.0 * shifted - 5.0
    slope = -decay * inverse * inverse * (lift + inverse * (116.0 - 21.0 * lift))
    return (decay * lift * inverse + 0.0068) * scale, slope * scale * PEAK_TIP_SPEED_RATIO
