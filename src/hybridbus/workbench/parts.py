"""The units, buses and cables of a scenario as it is written, and the edits that add or rename one."""

import itertools
import tomllib
from collections.abc import Collection, Iterator
from typing import Any

from hybridbus_master.network import MAIN_BUS

from ..base.errors import InputError, Problem
from ..plant.network import bus_key, is_sound_name
from ..scenario.keys import Key, join_key, split_key
from .forms import stock_descriptions
from .toml_edits import Changes, edited, renamed, value_at

Data = dict[str, Any]
# The keys whose texts name a part, or one of its signals.
_NAMING = ("bus", "from", "to", "behind", "manager", "trip", "reconnect", "open", "close", "clear")
_SIGNAL_NAMING = ("from", "record")


def tables_in(data: Data, kind: str) -> dict[str, Data]:
    tables = data.get(kind)
    return (
        {name: each for name, each in tables.items() if isinstance(each, dict)}
        if type(tables) is dict
        else {}
    )


def buses_in(data: Data) -> dict[str, Data]:
    main = data.get(MAIN_BUS)
    return {MAIN_BUS: main if isinstance(main, dict) else {}} | tables_in(data, "buses")


def part_keys(data: Data) -> dict[str, Key]:
    """They share one set of names."""
    keys = {name: bus_key(name) for name in buses_in(data)}
    return keys | {name: (kind, name) for kind in ("cables", "units") for name in tables_in(data, kind)}


def bus_of(data: Data, key: Key) -> str:
    """The bus that is meant while the table at `key` is in hand."""
    name = (
        key[-1]
        if key[:1] == ("buses",)
        else tables_in(data, "units").get(str(key[-1:] and key[-1]), {}).get("bus")
    )
    return name if isinstance(name, str) and name in buses_in(data) else MAIN_BUS


def free_name(data: Data, stem: str) -> str:
    names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    return next(name for name in names if name not in part_keys(data) and is_sound_name(name))


def _ends(data: Data, bus: str) -> Data:
    others = [name for name in buses_in(data) if name != bus]
    if not others:
        raise InputError(Problem("It joins two buses; add a second bus first."))
    return {"from": bus, "to": others[-1]} if bus == MAIN_BUS else {"from": others[0], "to": bus}


def new_unit(data: Data, model: str, bus: str) -> Changes:
    """The first key of these changes, and of those below, is that of the new part."""
    described = stock_descriptions().get(model)
    is_link = described and "to" in described["other_keys"]
    place = _ends(data, bus) if is_link else {} if bus == MAIN_BUS else {"bus": bus}
    stem = model.rpartition("/")[2].removesuffix(".py")
    return {("units", free_name(data, stem)): {"model": model, **place}}


def new_cable(data: Data, bus: str) -> Changes:
    table = _ends(data, bus) | {"length": "10 m", "cross_section": "16 mm2"}
    return {("cables", free_name(data, "cable")): table}


def new_bus(data: Data, bus: str, *, with_cable: bool) -> Changes:
    name, like = free_name(data, MAIN_BUS), buses_in(data)[bus]
    table = {"voltage": like.get("voltage", "")} | ({} if with_cable else {"capacitance": "10 mF"})
    changes: dict[Key, Any] = {("buses", name): table}
    if with_cable:
        for key, cable in new_cable(data | {"buses": {name: table}}, MAIN_BUS).items():
            changes[key] = cable | {"from": bus}
    return changes


def copy_of(data: Data, key: Key) -> Changes:
    return {(key[0], free_name(data, str(key[1]))): value_at(data, key)}


def with_name(text: str, key: Key, name: str) -> str:
    """The text with a part renamed, wherever it is named. Raises InputError."""
    data, old = tomllib.loads(text), str(key[-1])
    if name in part_keys(data) or not is_sound_name(name):
        cause = "is taken" if name in part_keys(data) else "cannot be a name"
        raise InputError(Problem(f'"{name}" {cause}; choose another'))
    return renamed(edited(text, dict(_references(data, (), old, name, part_keys(data)))), key, name)


def _references(
    table: Any, key: Key, old: str, new: str, names: Collection[str]
) -> Iterator[tuple[Key, Any]]:
    for part, value in table.items() if isinstance(table, dict) else enumerate(table):
        if key[:1] == ("events",) and part == "set" and isinstance(value, dict):
            changed: Any = _renamed_targets(value, old, new)
        elif part in (*_NAMING, *_SIGNAL_NAMING) and isinstance(value, str | list):
            texts = [
                _renamed_text(each, part, old, new, names)
                for each in ([value] if type(value) is str else value)
            ]
            changed = texts[0] if type(value) is str else texts
        else:
            changed = value
            if isinstance(value, dict | list):
                yield from _references(value, (*key, part), old, new, names)
        if changed is not value and changed != value:
            yield (*key, part), changed


def _renamed_text(text: Any, part: str, old: str, new: str, names: Collection[str]) -> Any:
    """A name may hold dots, so a signal is that of the longest name with which it begins."""
    if not isinstance(text, str) or text in names or part not in _SIGNAL_NAMING:
        return new if text == old else text
    signal = text.removeprefix("units.")
    owner = max((name for name in names if signal.startswith(f"{name}.")), key=len, default=None)
    return text.removesuffix(signal) + new + signal[len(old) :] if owner == old else text


def _renamed_targets(values: Data, old: str, new: str) -> Data:
    """An event's keys may be dotted or nested, with "units" before them or without."""
    changed = {}
    for dotted, value in values.items():
        try:
            parts = list(split_key(dotted))
        except ValueError:
            parts = [dotted]
        if parts == ["units"] and isinstance(value, dict):
            value = {new if name == old else name: each for name, each in value.items()}
        elif parts[(place := parts[0] == "units") : place + 1] == [old]:
            dotted = join_key((*parts[:place], new, *parts[place + 1 :]))
        changed[dotted] = value
    return changed
