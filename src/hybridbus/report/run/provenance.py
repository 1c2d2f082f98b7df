"""What is needed to trust a run and to repeat it."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from ...plant.unit import UnitSpec
from ...results.headlines import engine_name, format_energy
from ...scenario.keys import Key, join_key
from ...system.system import System
from ..page import Block, Details, Table
from .style import MOST_CURVES, Summary, shorten

_LONGEST_VALUE = 400


def _entries(value: Any, key: Key = ()) -> Iterator[list[str]]:
    if isinstance(value, Mapping) and value:
        for name, inner in value.items():
            yield from _entries(inner, (*key, name))
    else:
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        yield [join_key(key), shorten(text, _LONGEST_VALUE)]


def _parameters(unit: UnitSpec) -> Iterator[list[str]]:
    for name, value in unit.values.items():
        declared = unit.pins[name].declared
        if declared.kind == "choice":
            text = declared.choices[value - 1]
        elif declared.kind == "boolean":
            text = str(value).lower()
        else:
            numbers = ", ".join(f"{number:.6g}" for number in (value if declared.size else [value]))
            text = f"{numbers} {'' if declared.unit == '1' else declared.unit}".rstrip()
        yield [name, shorten(text, _LONGEST_VALUE), declared.description]


def provenance_blocks(system: System, summary: Summary) -> list[Block]:
    provenance, residual = summary["provenance"], summary["energy_residual"]
    changes = [
        f"{key} removed" if value is None else f"{key} = {value}"
        for key, value in provenance["changes"].items()
    ]
    rows = [
        ["Scenario", provenance["scenario_file"]],
        *([["Changed for this run", "; ".join(changes)]] if changes else []),
        ["Engine and seed", f"{engine_name(summary)}, {provenance['seed']}"],
        [
            "Energy residual",
            "not known: the units did not close their books"
            if residual is None
            else f"{residual:.1e} of the throughput, between the units' own books and the bus",
        ],
        ["Numerical damping", format_energy(summary["energy"]["numerical_damping_kwh"])],
        ["Versions", ", ".join(f"{name} {version}" for name, version in provenance["versions"].items())],
        *([f"SHA-256 of {name}", digest] for name, digest in provenance["sha256"].items()),
    ]
    written = {
        key: value for key, value in provenance["scenario"].items() if key not in ("title", "description")
    }
    blocks: list[Block] = [
        Table([], rows, text_columns=2),
        Details(
            "The scenario as written", [Table(["Key", "Value"], list(_entries(written)), text_columns=2)]
        ),
    ]
    tables = [
        Table(["Parameter", "Value", "Meaning"], list(_parameters(unit)), name, text_columns=3)
        for name, unit in system.units.items()
        if unit.model
    ]
    if 0 < len(tables) <= 2 * MOST_CURVES:
        blocks.append(Details("Every parameter, defaults included", tables, printed=False))
    return blocks
