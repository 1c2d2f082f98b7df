"""How units are named and coloured, alike in every section."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ...base.quantities import format_si
from ...plant.unit import UnitSpec
from ...results.headlines import in_words
from ...system.system import System
from .. import palette

Summary = Mapping[str, Any]
# A chart with more curves than this cannot be read.
MOST_CURVES = 12

KIND_NAMES = {
    "wind": "Wind",
    "solar": "PV",
    "generator": "Generator",
    "grid": "Grid",
    "battery": "Battery",
    "ultracapacitor": "Ultracapacitor",
    "load": "Load",
    "dump": "Dump load",
    "link": "Link",
    "controller": "Controller",
    "other": "Other",
}
KIND_COLOURS = {
    "wind": palette.BLUE,
    "solar": palette.ORANGE,
    "generator": palette.RED,
    "grid": palette.SKY,
    "battery": palette.GREEN,
    "ultracapacitor": palette.PURPLE,
    "load": palette.SLATE,
    "dump": palette.BROWN,
    "link": palette.PURPLE,
    "controller": palette.GREY,
    "other": palette.PINK,
}
# Further units of a kind get its colour with white or black mixed in.
_SHADES = (("#ffffff", 0.0), ("#ffffff", 0.45), ("#000000", 0.45), ("#ffffff", 0.22), ("#000000", 0.22))
_UNIT_NAMES = {"degC": "°C", "deg": "°", "W/m2": "W/m²", "1": "", "Ohm": "Ω", "l": "L"}


def role_name(role: str) -> str:
    return KIND_NAMES.get(role) or in_words(role)


def kind_names(system: System) -> dict[str, str]:
    """Return what to call all the units of each kind: by their roles, such as "Diesel + Fuel cell"."""
    roles = {kind: dict.fromkeys(unit.role for unit in system.plant.of_kind(kind)) for kind in KIND_NAMES}
    return {
        kind: " + ".join(role_name(kind if role == "other" else role) for role in roles[kind]) or name
        for kind, name in KIND_NAMES.items()
    }


def in_sentence(name: str) -> str:
    """Lower the first letter of each word, unless it is all capitals."""
    return " ".join(word if word.isupper() else word.lower() for word in name.split())


def unit_colours(system: System) -> dict[str, str]:
    seen: Counter[str] = Counter()
    colours = {}
    for name, unit in system.units.items():
        colours[name] = palette.blend(KIND_COLOURS[unit.kind], *_SHADES[seen[unit.kind] % len(_SHADES)])
        seen[unit.kind] += 1
    return colours | {name: colours[unit.behind] for name, unit in system.units.items() if unit.behind}


def shorten(text: str, length: int = 28) -> str:
    """Cut in the middle, since like names tend to differ at the end."""
    tail = length // 3
    return text if len(text) <= length else f"{text[: length - tail - 1]}…{text[-tail:]}"


def display_unit(unit: str, peak: float) -> tuple[float, str]:
    if unit == "%":
        return 100.0, unit
    if unit == "J":
        unit, factor = "Wh", 1 / 3600.0
    elif unit in ("W", "var", "VA"):
        factor = 1.0
    else:
        return 1.0, _UNIT_NAMES.get(unit, unit)
    size, prefix = next(
        row for row in ((1e6, "M"), (1e3, "k"), (1.0, "")) if peak * factor >= row[0] or not row[1]
    )
    return factor / size, prefix + unit


def rating(unit: UnitSpec) -> str:
    pin = unit.pins.get("rated_power")
    power = "VA" if pin and pin.declared.unit == "VA" else "W"
    for size, scale, symbol in ((unit.rated_energy, 3600.0, "Wh"), (unit.rated_power, 1.0, power)):
        if size:
            return format_si(float(f"{size / scale:.3g}"), symbol)
    return ""


def events_by_time(summary: Summary) -> dict[float, list[str]]:
    """The actions at each moment, earliest first; their places number the markers in the charts."""
    actions: dict[float, list[str]] = {}
    for event in sorted(summary["events"], key=lambda event: event["time_s"]):
        actions.setdefault(event["time_s"], []).append(event["action"])
    return actions


def busiest(names: list[str], summary: Summary) -> list[str]:
    """Those that passed the most energy, as many as a chart can show, in their own order."""
    units = summary["units"]
    ranked = sorted(names, key=lambda name: -units[name]["energy_out_kwh"] - units[name]["energy_in_kwh"])
    return [name for name in names if name in ranked[:MOST_CURVES]]


def left_out_note(shown: list[str], names: list[str]) -> str:
    return f"The {len(shown)} busiest of {len(names)} units are shown." if len(shown) < len(names) else ""
