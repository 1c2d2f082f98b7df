"""A form as the list of its rows, for the values that the file has and the parts that are folded."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..scenario.keys import Key
from .entries import label
from .forms import TAGS, Field
from .review import Remark

# A table with no usual fields shows this many at first, if it has more than twice as many.
_FIRST_SHOWN = 5


@dataclass(frozen=True)
class Row:
    """A "group" heads the rows of a table; "add" ends a map or a list of tables; "more" unfolds a table."""

    kind: Literal["value", "group", "add", "more"]
    key: Key
    field: Field
    depth: int
    title: str = ""
    variant: str = ""
    is_open: bool = False
    # An entry of a map or a list, as against a key that the table always has.
    is_entry: bool = False


@dataclass
class View:
    """What the user has opened, unfolded or searched for. The `marked` keys are always shown."""

    opened: dict[Key, bool] = field(default_factory=dict)
    unfolded: set[Key] = field(default_factory=set)
    search: str = ""
    marked: list[Key] = field(default_factory=list)
    # A field that is emptied stays where it is.
    seen: set[Key] = field(default_factory=set)

    def is_marked(self, key: Key) -> bool:
        return any(each[: len(key)] == key for each in self.marked)

    def finds(self, each: Field) -> bool:
        words = f"{each.name} {label(each.name)} {each.help}".lower()
        return self.search.lower().strip() in words or any(map(self.finds, each.fields))


def rows_of(form: Field, value: Any, key: Key, view: View, left_out: Iterable[str] = ()) -> list[Row]:
    """`left_out` are keys of the table that are edited elsewhere."""
    if isinstance(value, dict):
        value = {name: each for name, each in value.items() if name not in left_out}
    rows = list(_inside(form, value, key, 0, view))
    if not (view.search or view.unfolded):
        view.seen |= {row.key for row in rows}
    return rows


def _inside(form: Field, value: Any, key: Key, depth: int, view: View) -> Iterator[Row]:
    table = value if isinstance(value, dict) else {}
    if form.shape == "table":
        yield from _table(form, table, key, depth, view)
        return
    if form.shape == "tables":
        entries = dict(enumerate(value if isinstance(value, list) else []))
        entry = Field("", "table", fields=form.fields)
    else:
        entries, entry = table, form.entry or Field("")
    for name, each in entries.items():
        title = f"{label(form.name).removesuffix('s')} {name + 1}" if isinstance(name, int) else name
        own = form.entry if form.entry and not isinstance(each, dict) else entry
        yield from _field(Row("value", (*key, name), own, depth, title, is_entry=True), each, view)
    yield Row("add", key, form, depth)


def _table(form: Field, table: dict[str, Any], key: Key, depth: int, view: View) -> Iterator[Row]:
    known = {each.name for each in form.fields}
    fields = [*form.fields, *(Field(name, is_foreign=True) for name in table if name not in known)]
    usual = [each.name for each in fields if each.is_usual]
    usual = usual or [
        each.name for each in fields[: _FIRST_SHOWN if len(fields) > 2 * _FIRST_SHOWN else None]
    ]
    # An entry of a list that is filled in is kept short, since there may be many.
    if key[-1:] and isinstance(key[-1], int) and len(table) > 1:
        usual = []
    first = [
        each
        for each in fields
        if each.name in (*usual, *table)
        or each.is_required
        or (*key, each.name) in view.seen
        or view.is_marked((*key, each.name))
    ]
    found = [each for each in fields if view.search and view.finds(each)]
    is_searched = bool(found) or (bool(view.search) and not depth)
    for each in found if is_searched else fields if key in view.unfolded else first:
        row = Row("value", (*key, each.name), each, depth, each.name if each.is_foreign else label(each.name))
        yield from _field(row, table.get(each.name), view)
    if len(first) < len(fields) and not is_searched:
        is_open = key in view.unfolded
        title = "Fewer settings" if is_open else f"All {len(fields)} settings"
        yield Row("more", key, form, depth, title, is_open=is_open)


def _field(row: Row, value: Any, view: View) -> Iterator[Row]:
    form = row.field
    if variant := form.variant_of(value):
        table = form.variants[variant]
        table = replace(table, fields=tuple(each for each in table.fields if each.name not in TAGS))
        yield replace(row, variant=variant)
        own = {name: each for name, each in value.items() if name not in TAGS}
        yield from _table(table, own, row.key, row.depth + 1, view)
        return
    if isinstance(value, dict) and form.shape not in ("table", "map"):
        form = replace(form, shape="map", entry=None)
    elif isinstance(value, list) and form.shape in ("quantity", "text"):
        form = replace(form, shape="points" if any(isinstance(each, list) for each in value) else "list")
    if form.shape not in ("table", "tables", "map"):
        yield replace(row, field=form)
        return
    is_wanted = value is not None or form.is_required or bool(view.search) or view.is_marked(row.key)
    is_open = view.opened.get(row.key, is_wanted or (form.is_usual and form.shape == "map"))
    yield replace(row, kind="group", field=form, is_open=is_open)
    if is_open:
        yield from _inside(form, value, row.key, row.depth + 1, view)


def place_remarks(rows: Sequence[Row], remarks: Iterable[Remark], key: Key) -> dict[Key, list[Remark]]:
    """Each remark under `key` at its own row, or else at the nearest around it, or else at `key`."""
    shown = {row.key for row in rows if row.kind in ("value", "group")} | {key}
    placed: dict[Key, list[Remark]] = {}
    for remark in (each for each in remarks if each.key[: len(key)] == key):
        place = next(
            remark.key[:size] for size in range(len(remark.key), -1, -1) if remark.key[:size] in shown
        )
        placed.setdefault(place, []).append(remark)
    return placed
