"""The bound charge of the kinetic battery model."""

import math


def unrelaxed(seconds: float, lag: float) -> float:
    """The mean of exp(−t/τ) over this time."""
    return -math.expm1(-seconds / lag) * lag / seconds
