"""The fuel that a generating set burns."""

from collections.abc import Mapping, Sequence
from statistics import linear_regression
from typing import Any

from ..composition import Part
from ..datasheets import MOST_POINTS, Reading
from ..declaration import parameter, table
from ..idle import Idle, declare_idle
from .part_load import along, padded, rises, watts

# A litre of diesel holds about 10 kWh, and no engine turns two thirds of it into electricity.
LEAST_LITRES_PER_KWH = 0.15
# No set at full load is a tenth as good as a usual one.
MOST_LITRES_PER_KWH = 3.0
# At full load a diesel set turns between a fifth and a half of its fuel into electricity.
LIKELY_LITRES_PER_KWH = 0.2, 0.5
KILOGRAMS_PER_LITRE = 0.84


class FuelUse(Part):
    """Fuel against the alternator's power P: fuel_idle·P_rated + fuel_slope·P, or a datasheet's curve."""

    fuel_idle: float = parameter(0.033, "l/kWh", "Fuel per hour and rated kilowatt", minimum=0.0)
    fuel_slope: float = parameter(0.273, "l/kWh", "Fuel per kilowatt-hour made", minimum=0.0)
    fuel_points: int = parameter(
        0, "1", "Points of the fuel curve in use; zero uses the line", minimum=0, maximum=MOST_POINTS
    )
    fuel_curve_power: list[float] = table([0.0] * MOST_POINTS, "W", "Fuel curve: powers", minimum=0.0)
    fuel_curve_flow: list[float] = table([0.0] * MOST_POINTS, "l/h", "Fuel curve: flows", minimum=0.0)

    idle = declare_idle(
        Idle(
            "without fuel_points; give a fuel_curve",
            lambda v: not v["fuel_points"],
            refuse="fuel_curve_power fuel_curve_flow",
        ),
    )

    def litres_per_hour(self, power: float, rated_power: float, running: float = 1.0) -> float:
        """Return the mean flow at a mean `power`, while the set runs for the share `running` of the time."""
        if self.fuel_points < 2:
            return 1e-3 * (self.fuel_idle * rated_power * running + self.fuel_slope * power)
        flow = running * along(self.fuel_curve_power, self.fuel_curve_flow, self.fuel_points, power / running)
        # A steep first segment, carried on, would make energy from nothing.
        return max(flow, 1e-3 * LEAST_LITRES_PER_KWH * power)


def fuel_parameters(
    curve: Sequence[tuple[Reading, Reading]], rated_power: float, power_factor: float, stated_for: float = 0.0
) -> dict[str, Any]:
    """Return the curve's tables, and the line nearest to it for those who plan with a line.

    The curve is that of a set of `stated_for` watts, if given, and is scaled to `rated_power`.
    """
    stated_for = stated_for or rated_power
    size = rated_power / stated_for
    points = []
    for load, fuel in curve:
        power = watts(load, stated_for, power_factor)
        litres = fuel.value / KILOGRAMS_PER_LITRE if fuel.unit.startswith("kg") else fuel.value
        points.append((size * power, size * (litres * power / 1e3 if fuel.unit.endswith("kWh") else litres)))
    powers, flows = zip(*sorted(points), strict=True)
    tables = {
        "fuel_points": len(points),
        "fuel_curve_power": padded(powers),
        "fuel_curve_flow": padded(flows),
    }
    if not rises(powers) or not rises(flows):
        return tables
    slope, idle = linear_regression(powers, flows)
    if idle < 0.0:
        slope, idle = linear_regression(powers, flows, proportional=True)
    return tables | {"fuel_idle": 1e3 * idle / rated_power, "fuel_slope": 1e3 * slope}


def check_fuel_curve(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    count = values["fuel_points"]
    powers, flows = values["fuel_curve_power"][:count], values["fuel_curve_flow"][:count]
    if count == 0:
        return []
    if count == 1 or not rises(powers):
        return [("fuel_curve", "needs two points or more, each at another load")]
    if not rises(flows):
        return [("fuel_curve", "must burn more fuel an hour at each higher load")]
    for power, flow in zip(powers, flows, strict=True):
        if flow < 1e-3 * LEAST_LITRES_PER_KWH * power:
            cause = f"{flow:.3g} l/h at {power / 1e3:.3g} kW is less than any engine burns"
            return [("fuel_curve", f"{cause}; a usual figure is 0.3 l/kWh, so check it and rated_power")]
    if flows[-1] > 1e-3 * MOST_LITRES_PER_KWH * powers[-1]:
        cause = f"{flows[-1]:.3g} l/h at {powers[-1] / 1e3:.3g} kW is ten times what an engine burns"
        return [("fuel_curve", f"{cause}; check it and rated_power")]
    return []


def unlikely_fuel_use(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return a warning if a set on diesel would burn an unlikely amount at full load."""
    rating, (least, most) = values["rated_power"], LIKELY_LITRES_PER_KWH
    fuel_use = FuelUse(**{name: values[name] for name in FuelUse.variables})
    per_kwh = 1e3 * fuel_use.litres_per_hour(rating, rating) / rating
    if least <= per_kwh <= most:
        return []
    cause = f"gives {per_kwh:.2g} l/kWh at full load, where a diesel set burns {least:g} to {most:g}"
    if values["fuel_points"]:
        return [("fuel_curve", f"{cause}; if it is that of another size, give fuel_curve_rating")]
    return [("fuel_slope", f"{cause}; check it and fuel_idle")]
