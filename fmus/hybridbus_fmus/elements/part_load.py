"""Curves against load, from the few points that a datasheet gives."""

from collections.abc import Sequence
from itertools import pairwise

from ..datasheets import MOST_POINTS, Reading
from .numerics import clip


def along(xs: list[float], ys: list[float], points: int, x: float) -> float:
    """Straight lines through the first `points` points; those at either end go on."""
    index = 1
    while index < points - 1 and x > xs[index]:
        index += 1
    return ys[index - 1] + (ys[index] - ys[index - 1]) * (x - xs[index - 1]) / (xs[index] - xs[index - 1])


def watts(load: Reading, full_load: float, power_factor: float) -> float:
    """A load that is given as a share of the full one, in watts or in volt-amperes."""
    return load.value * {"1": full_load, "W": 1.0, "VA": power_factor}[load.unit]


def padded(values: Sequence[float]) -> tuple[float, ...]:
    return (*values, *[0.0] * (MOST_POINTS - len(values)))


def rises(values: Sequence[float]) -> bool:
    return all(later > earlier for earlier, later in pairwise(values))


def curve_input(
    outputs: list[float], inputs: list[float], points: int, standby: float, power: float
) -> float:
    """The watts drawn for this output: straight from the standby power through the points."""
    if power < outputs[0]:
        return standby + (inputs[0] - standby) * power / outputs[0]
    return max(along(outputs, inputs, points, power), power)


def curve_tables(points: Sequence[tuple[float, float]]) -> tuple[tuple[float, ...], tuple[float, ...], float]:
    """From pairs of an output and an efficiency: outputs, inputs, and the standby power that they imply."""
    outputs, inputs = zip(*sorted((power, power / efficiency) for power, efficiency in points), strict=True)
    if len(points) < 2 or not rises(outputs):
        return outputs, inputs, 0.0
    return (
        outputs,
        inputs,
        clip(along(list(outputs), list(inputs), len(points), 0.0), 0.0, inputs[0] - outputs[0]),
    )


def curve_conflicts(
    outputs: Sequence[float], inputs: Sequence[float], standby: float
) -> list[tuple[str, str]]:
    if len(outputs) == 1 or not rises((0.0, *outputs)):
        return [("efficiency_curve", "needs two points or more, each at another load")]
    if not rises(inputs):
        return [("efficiency_curve", "would draw less power at a higher load")]
    if outputs and standby > (lost := inputs[0] - outputs[0]):
        return [
            (
                "standby_power",
                f"is more than the {lost:.3g} W that the efficiency curve loses at its first point",
            )
        ]
    return []
