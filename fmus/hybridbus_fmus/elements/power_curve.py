"""A maker's power curve, in the air of the site."""

from collections.abc import Mapping
from typing import Any

from ..composition import Part, part
from ..declaration import parameter, state, table
from .air_density import STANDARD_DENSITY, AirDensity
from .numerics import clip
from .part_load import rises

CURVE_SIZE = 64
# Air on Earth lies well within these multiples of any curve's density, and there the moved points keep order.
THINNEST, DENSEST = 0.25, 2.0


class PowerCurve(Part):
    """Straight lines between points, each moved to the speed W·(ρ_curve/ρ)^p.

    The exponent p is the 1/3 of IEC 61400-12 up to 7.5 m/s, and rises to 2/3 at 12.5 m/s, where a pitched
    turbine nears its rating: Svenningsen's correction, as windpowerlib applies it.
    """

    site_air: AirDensity = part(AirDensity)

    curve_points: int = parameter(
        0, "1", "Points of the power curve in use; zero uses the rotor", minimum=0, maximum=CURVE_SIZE
    )
    curve_speed: list[float] = table([0.0] * CURVE_SIZE, "m/s", "Power curve: wind speeds", minimum=0.0)
    curve_power: list[float] = table([0.0] * CURVE_SIZE, "W", "Power curve: power into the bus", minimum=0.0)
    curve_density: float = parameter(
        STANDARD_DENSITY, "kg/m3", "Air density for which the power curve is stated", positive=True
    )

    # The segment in use ends at this point; its two speeds are kept, since moving them takes time.
    curve_index: int = state(0)
    segment_start: float = state()
    segment_end: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.site_air.configure(h)
        self.segment_start = self.site_speed(self.curve_index - 1)
        self.segment_end = self.site_speed(self.curve_index)

    def site_speed(self, index: int) -> float:
        """Return a point's wind speed in the site's air. One beyond either end is out of any wind's reach."""
        if index < 0 or index >= self.curve_points:
            return -1e30 if index < 0 else 1e30
        speed = self.curve_speed[index]
        thinness = 1.0 / clip(self.site_air.density / self.curve_density, THINNEST, DENSEST)
        return speed * float(thinness ** clip(speed / 15.0 - 1.0 / 6.0, 1.0 / 3.0, 2.0 / 3.0))

    def curve_at(self, wind: float) -> float:
        """Return the power in this wind: nothing before the first point, and the last value after it."""
        while wind < self.segment_start and self.curve_index > 0:
            self.curve_index -= 1
            self.segment_end = self.segment_start
            self.segment_start = self.site_speed(self.curve_index - 1)
        while wind >= self.segment_end and self.curve_index < self.curve_points:
            self.curve_index += 1
            self.segment_start = self.segment_end
            self.segment_end = self.site_speed(self.curve_index)
        index = self.curve_index
        if index == 0:
            return 0.0
        before = self.curve_power[index - 1]
        if index == self.curve_points:
            return before
        share = (wind - self.segment_start) / (self.segment_end - self.segment_start)
        return before + share * (self.curve_power[index] - before)


def check_power_curve(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    if not rises(values["curve_speed"][: values["curve_points"]]):
        return [("curve_speed", "the wind speeds of the power curve must rise")]
    if values["curve_points"] and not THINNEST <= values["air_density"] / values["curve_density"] <= DENSEST:
        cause = f"is too far from the curve_density of {values['curve_density']:g} kg/m3 to correct the curve"
        return [("air_density", cause)]
    return []
