"""The one-line diagram of a scenario as it is written, so that one with problems is drawn too."""

from dataclasses import replace
from typing import Any

from hybridbus_master.network import MAIN_BUS

from ..plant.declared import kind_of_role
from ..plant.unit import UnitSpec
from ..report.palette import SLATE
from ..report.run.drawing import MOST_DETAILED_BUSES
from ..report.run.drawing.layout import Tree
from ..report.run.drawing.marks import item_of
from ..report.run.drawing.network import network_diagram
from ..report.run.drawing.one_bus import one_bus_diagram
from ..report.run.drawing.overview import network_overview
from ..report.run.drawing.sketch import Bar, Item, Sketch, Wire, kind_in_words
from ..report.run.style import KIND_COLOURS
from ..results.paths import Edge
from ..scenario.keys import Key
from .forms import stock_descriptions
from .parts import Data, buses_in, part_keys, tables_in
from .review import Review
from .toml_edits import value_at

_WIDTH = 880


def diagram(data: Data, review: Review, selected: Key) -> str:
    """SVG, in which each part has a handle."""
    bars = {name: _bar(name, table) for name, table in buses_in(data).items()}
    units, wires, edges = tables_in(data, "units"), {}, []
    for name, table in (tables_in(data, "cables") | units).items():
        start, end = (str(table.get(side, MAIN_BUS)) for side in ("from", "to"))
        if start != end and start in bars and end in bars and (name not in units or "to" in table):
            wires[name] = _link(name, table) if name in units else _cable(name, table)
            edges.append(Edge(name, start, end, len(bars) if name in units else 1.0, wires[name].is_open))
    handles = {name: _classes(key, review, selected) for name, key in part_keys(data).items()}
    sketch = Sketch(bars, wires, [], _WIDTH, handles)
    items = _items({name: table for name, table in units.items() if name not in wires}, bars, review)
    # A cable that leads nowhere must still be in reach.
    loose = (name for name in tables_in(data, "cables") if name not in wires)
    items += [
        Item(name, "other", "other", MAIN_BUS, "cable", "cable", SLATE, is_wired=False) for name in loose
    ]
    if len(bars) == 1:
        return one_bus_diagram(replace(sketch, items=items)).svg
    sketch, tree = (
        replace(sketch, items=[item._replace(behind=None) for item in items]),
        Tree.grown(bars, edges),
    )
    is_small = len(bars) <= MOST_DETAILED_BUSES
    return (network_diagram(sketch, tree) if is_small else network_overview(sketch, tree, [])).svg


def _classes(key: Key, review: Review, selected: Key) -> str:
    own = [remark.is_problem for remark in review.remarks if remark.key[: len(key)] == key]
    return ("faulty" if any(own) else "doubted" if own else "") + " selected" * (key == selected)


def _with_unit(value: Any, unit: str) -> str:
    return f"{value:g} {unit}" if isinstance(value, int | float) else str(value or "")[:14]


def _bar(name: str, table: Data) -> Bar:
    return Bar(_with_unit(table.get("voltage"), "V"), _with_unit(table.get("capacitance"), "F"), name)


def _cable(name: str, table: Data) -> Wire:
    sizes = (("length", "m"), ("cross_section", "m2"), ("resistance", "Ω"))
    figure = ", ".join(_with_unit(table[key], unit) for key, unit in sizes if key in table).replace(
        "m2", "m²"
    )
    is_open = table.get("closed") is False
    device = (
        value_at(table, ("protection", "kind")) or "breaker" if "protection" in table else "switch" * is_open
    )
    return Wire(name, figure, name, SLATE, str(device), is_open)


def _link(name: str, table: Data) -> Wire:
    return Wire(name, _with_unit(table.get("rated_power"), "W"), name, KIND_COLOURS["link"], "link")


def _items(tables: dict[str, Data], bars: dict[str, Bar], review: Review) -> list[Item]:
    checked = review.system.units if review.system else {}
    items, carrying = [], set()
    for name, table in tables.items():
        item = item_of(checked[name], _colour(checked, name)) if name in checked else _as_written(name, table)
        item = item._replace(rating=item.rating or _written_size(table))
        bus, behind = str(table.get("bus")), str(value_at(table, ("port", "behind")))
        is_behind = (
            behind in tables and behind not in carrying and not value_at(tables[behind], ("port", "behind"))
        )
        bus = str(tables[behind].get("bus")) if is_behind else bus
        carrying.add(behind)
        items.append(
            item._replace(bus=bus if bus in bars else MAIN_BUS, behind=behind if is_behind else None)
        )
    return items


def _colour(units: dict[str, UnitSpec], name: str) -> str:
    return KIND_COLOURS[units[units[name].behind or name].kind]


def _written_size(table: Data) -> str:
    sizes = ((table.get(key), unit) for key, unit in (("energy", "J"), ("rated_power", "W"), ("power", "W")))
    return next((_with_unit(size, unit) for size, unit in sizes if isinstance(size, str | int | float)), "")


def _as_written(name: str, table: Data) -> Item:
    label = str(table.get("model", table.get("fmu", ""))).rpartition("/")[2]
    role = str(stock_descriptions().get(label, table).get("role"))
    kind, title = kind_of_role(role), kind_in_words(label) if label in stock_descriptions() else label
    role = "other" if kind == "other" else role
    return Item(name, kind, role, MAIN_BUS, label, title, KIND_COLOURS[kind], is_wired=kind != "controller")
