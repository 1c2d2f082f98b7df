"""What every wind turbine does with a scenario's keys."""

import math
from collections.abc import Mapping
from typing import Any


def size_ratio(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> float:
    """The rotor's radius over the default one: as given, or else as suits the given rating."""
    if "radius" in given:
        return float(given["radius"] / defaults["radius"])
    return math.sqrt(given.get("rated_power", defaults["rated_power"]) / defaults["rated_power"])


def check_wind_range(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    if values["cut_out_speed"] <= values["cut_in_speed"]:
        return [("cut_out_speed", "must be above cut_in_speed")]
    return []
