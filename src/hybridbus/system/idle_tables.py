"""Finds the weather, the placements and the prices that a scenario states, but that nothing uses.

The first release accepted all of these, so each is a warning.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from hybridbus_fmus.capabilities import DIESEL

from ..inputs.weather import MEASURED_VARIABLES
from ..plant.plant import Plant
from ..plant.unit import UnitSpec
from ..scenario.findings import Findings
from ..scenario.keys import Key, flatten
from ..scenario.schema import FileOptions
from .connections import weather_inputs
from .idle_keys import has_lost_a_unit

Causes = Iterator[tuple[Key, str]]


def check_table_keys(plant: Plant, findings: Findings) -> None:
    units, data = plant.units, findings.document.data
    weather = data.get("weather", {})
    idle = [each for unit in units.values() for each in _placement(unit, weather)]
    if not has_lost_a_unit(findings):
        idle += [
            *_weather(units, weather, has_tariff="tariff" in data),
            *_weather_events(units, data),
            *_prices(plant, data),
        ]
    first_causes: dict[Key, str] = {}
    for key, cause in idle:
        first_causes.setdefault(key, cause)
    for key, cause in first_causes.items():
        findings.warn("idle-key", key, f"has no effect {cause}")


def _placement(unit: UnitSpec, weather: Mapping[str, Any]) -> Causes:
    needs, place = weather_inputs(unit), unit.placement
    if place.hub_height and not {"wind_speed", "site_density"} & set(needs):
        yield (*unit.key, "hub_height"), "beside the unit's own wind_speed, which is taken at the hub"
    for name in (name for name in ("tilt", "azimuth") if getattr(place, name) is not None):
        if "irradiance" not in needs or "irradiance" in weather:
            yield (*unit.key, name), "with a stated irradiance, which is taken on the array's plane"
        elif name == "azimuth" and place.tilt == 0.0:
            yield (*unit.key, name), "on a level array"


def _needs(units: Mapping[str, UnitSpec]) -> set[str]:
    needs = {name for unit in units.values() for name in weather_inputs(unit)}
    return needs | {"air_temperature", "site_altitude"} if "site_density" in needs else needs


def _weather(units: Mapping[str, UnitSpec], weather: Mapping[str, Any], has_tariff: bool) -> Causes:
    needs = _needs(units)
    from_file = {name for name in MEASURED_VARIABLES if name in needs and name not in weather}
    finds_sun = "file" in weather and "irradiance" in from_file
    heights = [unit.placement.hub_height for unit in units.values() if "wind_speed" in weather_inputs(unit)]
    has_density = any("site_density" in weather_inputs(unit) for unit in units.values())
    no_wind, no_height = "as no unit takes the weather's wind", "unless a turbine has a hub_height"
    rules = (
        *((name not in needs, (name,), "as no unit takes it") for name in MEASURED_VARIABLES),
        (not heights, ("turbulence", "shear_exponent", "roughness_length"), no_wind),
        (not any(heights), ("shear_exponent", "roughness_length"), no_height),
        (not (any(heights) or has_density or "turbulence" in weather), ("wind_height",), no_height),
        ("roughness_length" in weather, ("shear_exponent",), "beside roughness_length"),
        (
            not finds_sun,
            ("latitude", "longitude", "albedo"),
            "unless an array takes its sunlight from the file",
        ),
        (
            not finds_sun and "site_altitude" not in needs,
            ("altitude",),
            "as no unit takes it; see derating and air_density",
        ),
        ("file" not in weather, tuple(FileOptions.model_fields), "without a file"),
        (
            # A tariff may take its dates from the file.
            not from_file and not has_tariff and ("site_altitude" not in needs or "altitude" in weather),
            ("file",),
            "on any unit, as none takes wind, sunlight or temperature from it",
        ),
    )
    for holds, names, cause in rules:
        yield from ((("weather", name), cause) for name in names if holds and name in weather)


def _weather_events(units: Mapping[str, UnitSpec], data: Mapping[str, Any]) -> Causes:
    for position, event in enumerate(data.get("events", ())):
        for target, _ in flatten(event.get("set", {})):
            if target[0] == "weather" and target[1] not in _needs(units):
                yield ("events", position, "set", *target), "as no unit takes it"


def _prices(plant: Plant, data: Mapping[str, Any]) -> Causes:
    for is_there, lack, names in (
        (DIESEL.name in plant.fuels, "a diesel set", ("fuel_price", "fuel_co2")),
        (plant.of_kind("grid"), "a grid connection", ("grid_price", "export_price", "grid_co2")),
    ):
        stated = (name for name in names if name in data.get("economics", {}) and not is_there)
        yield from ((("economics", name), f"without {lack}") for name in stated)
