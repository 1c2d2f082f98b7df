"""Turns a datasheet's figures into parameters, for any model that has those."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from .physics.diffusion import unrelaxed

# Of a curve against load, and of a curve of cycles against depth.
MOST_POINTS, CURVE_POINTS = 10, 12
# With two capacities only, the time of diffusion cannot be told from the size of the tanks.
USUAL_DIFFUSION_TIME = 7200.0
# The defaults of PVWatts, as pvlib's `pvwatts_losses` lists them: 14.08 % together.
PVWATTS_LOSSES = {
    "soiling_loss": 0.02,
    "shading_loss": 0.03,
    "snow_loss": 0.0,
    "mismatch_loss": 0.02,
    "wiring_loss": 0.02,
    "connection_loss": 0.005,
    "light_induced_loss": 0.015,
    "nameplate_loss": 0.01,
    "availability_loss": 0.03,
}


class Reading(NamedTuple):
    """One figure of a datasheet, in whichever of several units it was given."""

    value: float
    unit: str


def cycle_curve_values(depths: Sequence[float], cycles: Sequence[float]) -> dict[str, Any]:
    """The parameters for a curve of any length; a longer one than the tables is thinned evenly."""
    count = min(len(depths), CURVE_POINTS)
    kept = [round(index * (len(depths) - 1) / max(count - 1, 1)) for index in range(count)]
    kept += kept[-1:] * (CURVE_POINTS - count)
    return {
        "cycle_points": count,
        "cycle_depths": tuple(float(depths[index]) for index in kept),
        "cycle_counts": tuple(float(cycles[index]) for index in kept),
    }


def fit_tanks(points: Sequence[tuple[float, float]]) -> dict[str, float]:
    """From pairs of seconds and Ah. The first, the rating, is met exactly; the rest by least squares."""
    (rated_time, capacity), others = points[0], points[1:]

    def fit(lag: float) -> tuple[float, float, float]:
        rated = unrelaxed(rated_time, lag)
        rows = [(charge / capacity, unrelaxed(seconds, lag)) for seconds, charge in others]
        weight = sum((share * mean - rated) ** 2 for share, mean in rows)
        bound = (
            sum((share * mean - rated) * (1.0 - share) for share, mean in rows) / weight if weight else 0.0
        )
        bound = min(max(bound, 0.0), 19.0)
        misses = (((1.0 + bound * rated) / (1.0 + bound * mean) / share - 1.0) ** 2 for share, mean in rows)
        return sum(misses), lag, bound

    lags = (
        [60.0 * math.exp(0.05 * count) for count in range(150)] if len(others) > 1 else [USUAL_DIFFUSION_TIME]
    )
    _, lag, bound = min(map(fit, lags))
    return {
        "capacity": capacity,
        "rated_time": rated_time,
        "available_share": round(1.0 / (1.0 + bound), 4),
        "diffusion_time": float(f"{lag:.3g}"),
    }


def capacity_over(seconds: float, fitted: dict[str, float]) -> float:
    """The Ah of a steady discharge that lasts so long."""
    bound, lag = 1.0 / fitted["available_share"] - 1.0, fitted["diffusion_time"]
    rated = 1.0 + bound * unrelaxed(fitted["rated_time"], lag)
    return fitted["capacity"] * rated / (1.0 + bound * unrelaxed(seconds, lag))
