"""The edits that put a vendor's FMU into a scenario, beside its units or in place of one."""

import tomllib
from typing import Any

from hybridbus_master.network import MAIN_BUS

from ..base.quantities import format_si
from ..plant.unit import STORE_KINDS, UnitSpec
from ..scenario.keys import Key
from .parts import Data, free_name, tables_in
from .toml_edits import Changes, Verbatim, comments, edited, renamed, value_at

_SIZES = ("energy", "rated_power")
# What a unit has by its place in the plant, whoever made it.
_KEPT = ("bus", "manager", "cost", "from", "to")
_KEPT_FOR = {"wind_speed": ("hub_height",), "irradiance": ("tilt", "azimuth")}


def guessed_unit(inspected: dict[str, Any]) -> tuple[str, Data]:
    """Its name and table."""
    return next(iter(tomllib.loads(inspected["table"])["units"].items()))


def fits_a_converter(inspected: dict[str, Any]) -> bool:
    table = guessed_unit(inspected)[1]
    return value_at(table, ("port", "kind")) == "voltage" and table.get("role") in STORE_KINDS


def swappable(data: Data) -> list[str]:
    """Of a converter with a pack behind it, the pack is."""
    units = tables_in(data, "units")
    carrying = [value_at(table, ("port", "behind")) for table in units.values()]
    return [name for name in units if name not in carrying]


def with_fmu(
    data: Data,
    inspected: dict[str, Any],
    written: str,
    *,
    instead_of: str | None = None,
    checked: UnitSpec | None = None,
    bus: str = MAIN_BUS,
    converter: bool = False,
) -> Changes:
    """The new unit keeps the old one's name, so that events and results still match.

    A size that the FMU does not tell is taken from `checked`, the old unit, and stays marked for a check.
    """
    stem, guess = guessed_unit(inspected)
    old = tables_in(data, "units").get(instead_of or "", {} if bus == MAIN_BUS else {"bus": bus})
    name, notes = instead_of or free_name(data, stem), comments(inspected["table"])
    taken = [*guess.get("signals", {}), *(each["name"] for each in inspected["variables"])]
    kept = [*_KEPT, *(key for signal, keys in _KEPT_FOR.items() if signal in taken for key in keys)]
    inputs = [each["name"] for each in inspected["variables"] if each["causality"] == "input"]
    # Such as a load's profile.
    kept += [
        key for key in (checked.settings if checked else ()) if key in (*inputs, *guess.get("signals", {}))
    ]
    values = {key: old[key] for key in kept if key in old}
    for key, size in _sizes(checked).items():
        if key in guess and notes.get(("units", stem, key), "").startswith("check"):
            values[key] = size

    def table(own_name: str, own: dict[Key, Any]) -> dict[Key, Any]:
        key = ("units", own_name)
        changes = {(*key, *part): value for part, value in ({("fmu",): written} | own).items()}
        return {key: Verbatim(edited(renamed(inspected["table"], ("units", stem), own_name), changes))}

    without_store: dict[Key, Any] = {(key,): None for key in ("role", *_SIZES)}
    if fits_a_converter(inspected) and (behind := value_at(old, ("port", "behind"))):
        return table(name, without_store | {("port", "behind"): behind})
    if not converter:
        return table(name, {(key,): value for key, value in values.items()})
    sizes = {key: guess[key] for key in _SIZES if key in guess}
    store = {} if guess["role"] == "battery" else {"store": guess["role"]}
    head = edited("", {("units", name): {"model": "converter"} | store | sizes | values})
    for key in sizes:
        if note := notes.get(("units", stem, key)):
            line = next(line for line in head.split("\n") if line.startswith(f"{key} = "))
            head = head.replace(line, f"{line}  # {note}", 1)
    pack = table(free_name(data, f"{name}_pack"), without_store | {("port", "behind"): name})
    return {("units", name): Verbatim(head.lstrip())} | pack


def _sizes(unit: UnitSpec | None) -> dict[str, str]:
    if unit is None:
        return {}
    sizes = {"energy": ((unit.rated_energy or 0.0) / 3600.0, "Wh"), "rated_power": (unit.rated_power, "W")}
    return {key: format_si(size, symbol) for key, (size, symbol) in sizes.items() if size}
