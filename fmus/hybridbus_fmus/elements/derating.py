"""What thin or hot air takes from an engine's power."""

from collections.abc import Mapping
from typing import Any

from ..composition import Part
from ..declaration import choice, input_, parameter, state
from ..idle import Idle, declare_idle
from ..physics.atmosphere import ZERO_CELSIUS, standard_pressure
from .numerics import clip

NONE, NATURALLY_ASPIRATED, TURBOCHARGED, DATASHEET = 1, 2, 3, 4
REFERENCE_PRESSURE = 100e3
REFERENCE_TEMPERATURE = 25.0
MECHANICAL_EFFICIENCY = 0.8
# The factor is worked out again once the air has moved by this many kelvin or metres.
TEMPERATURE_RESOLUTION = 0.1
ALTITUDE_RESOLUTION = 1.0
DATASHEET_KEYS = ("derate_above_altitude", "derate_per_1000_m", "derate_above_temperature", "derate_per_10_k")
FROM_WEATHER = {"altitude": "site_altitude", "ambient_temperature": "air_temperature"}


class Derating(Part):
    """The share α of the rating that is left at the site; never above 1.

    By the power adjustment of ISO 3046-1 in dry air, with the pressure p of the standard atmosphere:

        k = (p/100 kPa)^m·(298 K/T)^n,    α = k − 0.7·(1 − k)·(1/η_m − 1),    η_m = 0.8,

    where m, n = 1, 0.75 for a naturally aspirated engine, and 0.7, 1.2 for a turbocharged one with a
    charge-air cooler. Or by a datasheet's two rates, each from its own threshold on, which multiply.
    """

    derating: int = choice(
        ("none", "naturally_aspirated", "turbocharged", "datasheet"),
        "Law by which the site lowers the rating",
    )
    derate_above_altitude: float = parameter(1000.0, "m", "Datasheet: full power up to here", maximum=9000.0)
    derate_per_1000_m: float = parameter(
        0.1, "1", "Datasheet: share lost for each 1000 m more", minimum=0.0, maximum=1.0
    )
    derate_above_temperature: float = parameter(
        40.0, "degC", "Datasheet: full power up to here", minimum=-100.0, maximum=100.0
    )
    derate_per_10_k: float = parameter(
        0.04, "1", "Datasheet: share lost for each 10 K more", minimum=0.0, maximum=1.0
    )

    altitude: float = input_(0.0, "m", "Above sea level, for derating", minimum=-500.0, maximum=9000.0)
    ambient_temperature: float = input_(
        REFERENCE_TEMPERATURE, "degC", "Of the intake air, for derating", minimum=-100.0, maximum=100.0
    )

    site_share: float = state(1.0)
    derated_altitude: float = state(-1e9)
    derated_temperature: float = state()

    idle = declare_idle(
        Idle(
            'with derating = "none"', lambda v: v["derating"] == NONE, refuse="altitude ambient_temperature"
        ),
    )

    def site_has_moved(self) -> bool:
        """Return whether the air has moved enough for the share to be worked out again."""
        return self.derating > NONE and (
            abs(self.ambient_temperature - self.derated_temperature) > TEMPERATURE_RESOLUTION
            or abs(self.altitude - self.derated_altitude) > ALTITUDE_RESOLUTION
        )

    def follow_site(self) -> None:
        """Keep `site_share` up to date."""
        if self.site_has_moved():
            self.derated_temperature = self.ambient_temperature
            self.derated_altitude = self.altitude
            share = self.datasheet_share() if self.derating == DATASHEET else self.standard_share()
            self.site_share = clip(share, 0.0, 1.0)

    def standard_share(self) -> float:
        """Return α by ISO 3046-1."""
        pressure = standard_pressure(self.altitude) / REFERENCE_PRESSURE
        coolness = (ZERO_CELSIUS + REFERENCE_TEMPERATURE) / (ZERO_CELSIUS + self.ambient_temperature)
        indicated: float = pressure * coolness**0.75
        if self.derating == TURBOCHARGED:
            indicated = pressure**0.7 * coolness**1.2
        return indicated - 0.7 * (1.0 - indicated) * (1.0 / MECHANICAL_EFFICIENCY - 1.0)

    def datasheet_share(self) -> float:
        """Return α by the datasheet's two rates."""
        higher = max(self.altitude - self.derate_above_altitude, 0.0)
        hotter = max(self.ambient_temperature - self.derate_above_temperature, 0.0)
        left = max(1.0 - self.derate_per_1000_m * higher / 1000.0, 0.0)
        return left * (1.0 - self.derate_per_10_k * hotter / 10.0)

    @classmethod
    def implied_keys(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keys by which a derated set takes its site from the weather."""
        if table.get("derating", "none") == "none" and not any(key in table for key in DATASHEET_KEYS):
            return {}
        return {key: {"from": f"weather.{quantity}"} for key, quantity in FROM_WEATHER.items()}


def check_derating_keys(given: Mapping[str, Any]) -> list[tuple[str, str]]:
    rates = [key for key in DATASHEET_KEYS if key in given]
    if rates and given.get("derating", DATASHEET) != DATASHEET:
        return [(key, 'applies only with derating = "datasheet"') for key in rates]
    if not rates and "derating" not in given:
        cause = 'needs a law to act by: derating = "naturally_aspirated", "turbocharged" or "datasheet"'
        return [(key, cause) for key in FROM_WEATHER if key in given]
    return []
