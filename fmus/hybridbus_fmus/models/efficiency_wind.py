"""Wind turbine as a chain of efficiencies."""

import math
from collections.abc import Mapping
from typing import Any

from ..composition import part
from ..declaration import input_, parameter, state
from ..elements.air_density import AirDensity
from ..elements.source import Source
from ..elements.turbine_settings import check_wind_range, size_ratio


class EfficiencyWind(Source):
    """Wind turbine as a chain of constant efficiencies, with no dynamics.

    After Icaza (2018), eqs. (15) and (16):

        P = ½·Cp·ρ·π·R²·W³·η_mechanical·η_gear·η_generator·η_converter,

    from cut-in to cut-out, and no more than the rated power.
    """

    name = "efficiency_wind"
    role = "wind"

    site_air: AirDensity = part(AirDensity)

    rated_power: float = parameter(1900.0, "W", "Highest power into the bus", positive=True)
    radius: float = parameter(1.958, "m", "Rotor radius; by default rated power is at 9 m/s", positive=True)
    power_coefficient: float = parameter(0.46, "1", "Cp", positive=True, maximum=0.593, tunable=True)
    mechanical_efficiency: float = parameter(0.96, "1", "Of the bearings", positive=True, maximum=1.0)
    gear_efficiency: float = parameter(0.95, "1", "Of the gearbox", positive=True, maximum=1.0)
    generator_efficiency: float = parameter(0.87, "1", "Of the generator", positive=True, maximum=1.0)
    cut_in_speed: float = parameter(2.5, "m/s", "Wind speed below which nothing is fed in", minimum=0.0)
    cut_out_speed: float = parameter(25.0, "m/s", "Wind speed above which the turbine stops", positive=True)

    wind_speed: float = input_(8.0, "m/s", "Wind speed at hub height", minimum=0.0, recorded=True)

    power_per_wind: float = state()
    drive_efficiency: float = state()
    most_captured: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.site_air.configure(h)
        self.power_per_wind = 0.5 * self.power_coefficient * self.site_air.density * math.pi * self.radius**2
        self.drive_efficiency = self.mechanical_efficiency * self.gear_efficiency * self.generator_efficiency
        self.most_captured = self.rated_power / (self.drive_efficiency * self.efficiency)

    def initialize(self) -> None:
        self.step(0.0, 0.0)

    def step(self, time: float, h: float) -> None:
        if self.site_air.density_has_moved():
            self.configure(h)
        wind = self.wind_speed
        captured = 0.0
        if wind >= self.cut_in_speed and wind <= self.cut_out_speed:
            captured = min(self.power_per_wind * wind * wind * wind, self.most_captured)
        generated = captured * self.drive_efficiency
        self.supply(captured, captured - generated, generated, h)

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        size = size_ratio(given, defaults)
        return {"rated_power": defaults["rated_power"] * size**2, "radius": defaults["radius"] * size}

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        return check_wind_range(values)
