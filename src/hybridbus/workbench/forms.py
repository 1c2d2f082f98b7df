"""The fields of every form, from the JSON Schemas, a model's declaration or an FMU's description."""

import tomllib
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

from ..data import DataOptions
from ..inputs.weather import WEATHER_VARIABLES
from ..reference.editor_schema import json_schema
from ..reference.examples import examples_folder
from ..reference.models import describe_model, list_models
from ..scenario.schema import Placement
from ..study.schema import DISTRIBUTIONS, Range
from ..system.vendor.schema import VendorTable

Shape = Literal["quantity", "text", "choice", "list", "points", "table", "tables", "map"]
_MOST_USUAL = 6
# The keys by which a table says which variant it is.
TAGS = ("kind", "distribution")


@dataclass(frozen=True)
class Field:
    """A table has `fields`, as has each entry of "tables"; each value of a map is like `entry`.

    An entry of "tables" that is written as a plain value is like `entry` too.
    `variants` are the tables that may stand in place of a plain value, by their kind.
    """

    name: str
    shape: Shape = "quantity"
    unit: str = ""
    default: Any = None
    help: str = ""
    choices: tuple[Any, ...] = ()
    is_required: bool = False
    is_usual: bool = False
    # Of a list: its entries are names, even those that look like numbers.
    holds_text: bool = False
    # Its name is a vendor's, and is shown as it is.
    is_foreign: bool = False
    fields: tuple["Field", ...] = ()
    entry: "Field | None" = None
    variants: Mapping[str, "Field"] = field(default_factory=dict)

    @property
    def is_a_switch(self) -> bool:
        """A table that means something even with no key in it."""
        return any(each.default for each in self.fields[:1]) and not any(
            each.is_required for each in self.fields
        )

    def part(self, name: str) -> "Field":
        return next(each for each in self.fields if each.name == name)

    def variant_of(self, value: Any) -> str:
        """The kind of a table that stands in place of a value; empty if none fits."""
        if not isinstance(value, dict):
            return ""
        if tags := [str(value[tag]) for tag in TAGS if tag in value]:
            return tags[0] if tags[0] in self.variants else ""
        return next((kind for kind in self.variants if self.blank(kind).keys() & value), "")

    def blank(self, kind: str) -> dict[str, Any]:
        """The least by which a variant is known."""
        required = [each.name for each in self.variants[kind].fields if each.is_required]
        return {name: kind for name in required if name in TAGS} or dict.fromkeys(required, "")


def from_schema(name: str, schema: Mapping[str, Any], definitions: Mapping[str, Any]) -> Field:
    options = _options(schema, definitions)
    said = {key: value for option in options for key, value in option.items() if "properties" not in option}
    said |= schema
    made = Field(name, "quantity", said.get("x-unit", ""), schema.get("default"), said.get("description", ""))
    types = {each for option in options for each in _types(option)}
    tables = [option for option in options if "properties" in option]
    lists = [option for option in options if option.get("type") == "array"]
    if "const" in said:
        return replace(made, shape="choice", choices=(said["const"],), default=said["const"])
    if "enum" in said or types == {"boolean"}:
        return replace(made, shape="choice", choices=tuple(said.get("enum", (True, False))))
    if tables and types == {"object"}:
        return replace(
            _table(name, tables[0], definitions), help=made.help or tables[0].get("description", "")
        )
    if tables:
        return replace(made, variants=_variants(tables, definitions))
    if lists:
        items = lists[0].get("items", {})
        item = from_schema(name, items, definitions)
        long_forms = [option for option in _options(items, definitions) if "properties" in option]
        if item.shape == "choice" and long_forms:
            return replace(
                made, shape="tables", fields=_table("", long_forms[0], definitions).fields, entry=item
            )
        shapes: dict[Shape, Shape] = {"table": "tables", "list": "points"}
        shape = shapes.get(item.shape, "list")
        return replace(made, shape=shape, unit=item.unit, fields=item.fields, holds_text=item.shape == "text")
    if types == {"object"}:
        entry = said.get("additionalProperties")
        return replace(
            made, shape="map", entry=from_schema("", {} if entry in (True, None) else entry, definitions)
        )
    return replace(made, shape="text") if types == {"string"} else made


def _options(schema: Mapping[str, Any], definitions: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    if "$ref" in schema:
        return _options(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in schema:
        shared = {key: value for key, value in schema.items() if key == "x-unit"}
        return [shared | dict(option) for each in schema["anyOf"] for option in _options(each, definitions)]
    return [] if schema.get("type") == "null" else [schema]


def _types(option: Mapping[str, Any]) -> list[str]:
    kind = option.get("type", ["number", "string"])
    return [kind] if isinstance(kind, str) else kind


def _table(name: str, schema: Mapping[str, Any], definitions: Mapping[str, Any]) -> Field:
    fields = (
        replace(from_schema(key, each, definitions), is_required=key in schema.get("required", ()))
        for key, each in schema["properties"].items()
    )
    return Field(name, "table", help=schema.get("description", ""), fields=tuple(fields))


def _variants(tables: list[Mapping[str, Any]], definitions: Mapping[str, Any]) -> dict[str, Field]:
    found = {}
    for schema in tables:
        table = _table("", schema, definitions)
        kind = schema["properties"].get("kind", {}).get("const")
        found[kind or ("file" if "file" in schema["properties"] else schema["title"].lower())] = table
    return found


@cache
def _schema(kind: str = "scenario") -> dict[str, Any]:
    return json_schema(kind)


def _defined(name: str, title: str) -> Field:
    definitions = _schema()["$defs"]
    return from_schema(name, definitions[title], definitions)


def _signal(plain: Field) -> Field:
    """The levels of a signal have the unit of what it stands for."""

    def in_unit(table: Field) -> Field:
        levels = ("values", "mean", "amplitude", "low", "high")
        fields = (replace(each, unit=plain.unit) if each.name in levels else each for each in table.fields)
        return replace(table, fields=tuple(fields))

    return replace(plain, variants={kind: in_unit(each) for kind, each in _signals().items()})


@cache
def _signals() -> Mapping[str, Field]:
    variants = dict(_defined("", "Signal").variants)
    return variants | {"file": _with_usual(variants["file"], ["file", "scale", "start", "beyond_end"])}


@cache
def _examples() -> list[dict[str, Any]]:
    return [
        tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(examples_folder().glob("*.toml"))
    ]


@cache
def _usual_keys() -> dict[str, list[str]]:
    """For each model and table, the keys that the shipped examples set most often."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for data in _examples():
        for table in data.get("units", {}).values():
            counts[table.get("model", "fmu")].update(table.keys() - {"model", "bus", "life", "cost"})
        for table in data.get("cables", {}).values():
            counts["cables"].update(table.keys())
        counts["weather"].update(data.get("weather", {}).keys())
    return {
        name: sorted(count, key=lambda key: (-count[key], key))[:_MOST_USUAL]
        for name, count in counts.items()
    }


@cache
def model_uses() -> Counter[str]:
    """How many units of each model the shipped examples have."""
    return Counter(table.get("model") for data in _examples() for table in data.get("units", {}).values())


def _with_usual(table: Field, usual: list[str]) -> Field:
    """Those come first."""
    order = {name: place for place, name in reversed(list(enumerate(usual)))}
    fields = sorted(table.fields, key=lambda each: order.get(each.name, len(usual)))
    return replace(table, fields=tuple(replace(each, is_usual=each.name in order) for each in fields))


@cache
def scenario_form() -> Field:
    """All but the units, whose forms depend on their models."""
    schema = _schema()
    properties = {
        name: each for name, each in schema["properties"].items() if name not in ("units", "version")
    }
    parts = {
        each.name: each for each in _table("", schema | {"properties": properties}, schema["$defs"]).fields
    }
    weather, cable = parts["weather"], parts["cables"].entry
    fields = (
        _signal(replace(each, unit=WEATHER_VARIABLES[each.name].unit)) if each.variants else each
        for each in weather.fields
    )
    usual = ["file", *(each.name for each in weather.fields if each.variants), "latitude", "longitude"]
    parts["weather"] = _with_usual(replace(weather, fields=tuple(fields)), usual + _usual_keys()["weather"])
    assert cable
    usual = ["from", "to", "length", "cross_section", *_usual_keys()["cables"], "protection"]
    parts["cables"] = replace(parts["cables"], entry=_with_usual(cable, usual))
    event = _with_usual(parts["events"], ["time", "set", "trip"])
    return Field("", "table", fields=tuple((parts | {"events": event}).values()))


@cache
def study_form() -> Field:
    """The schema leaves open what a sweep's values or a distribution look like; their help tells."""
    schema = _schema("study")
    ranges = {"range": _table("", Range.model_json_schema(), {})}
    laws = {name: _table("", table.model_json_schema(), {}) for name, table in DISTRIBUTIONS.items()}

    def with_lists(each: Field) -> Field:
        if each.shape == "map" and each.help.startswith("A list or a range"):
            return replace(each, entry=Field("", "list", help="One value on each line.", variants=ranges))
        if each.shape == "map" and each.help.startswith("A distribution"):
            entry = Field("", help="Choose a distribution beside the field.", variants=laws)
            return replace(each, entry=entry, is_usual=True)
        return replace(each, fields=tuple(map(with_lists, each.fields)))

    table = with_lists(_table("", schema, schema["$defs"]))
    return replace(
        table, fields=tuple(each for each in table.fields if each.name not in ("version", "scenario"))
    )


@cache
def reading_form() -> Field:
    """How a data file is read."""
    table = _table("", DataOptions.model_json_schema(), {})
    turbine = Field("turbine", "text", help="The turbine to take from a library of power curves.")
    usual = ["columns", "date_order", "time_zone", "long_gaps"]
    return _with_usual(replace(table, fields=(*table.fields, turbine)), usual)


@cache
def stock_descriptions() -> dict[str, dict[str, Any]]:
    return {name: describe_model(name) for name in list_models()}


def summary_of(described: Mapping[str, Any]) -> str:
    """The first paragraph of a model's description."""
    return " ".join(described["description"].partition("\n\n")[0].split())


def _from_row(row: Mapping[str, Any]) -> Field:
    default, choices = row["default"], tuple(row["choices"])
    choices = (True, False) if isinstance(default, bool) else choices
    shape: Shape = "choice" if choices else "list" if isinstance(default, tuple) else "quantity"
    notes = [row["description"], f"sets {row['sets']}" if row["sets"] and default is None else ""]
    text = "; ".join(filter(None, notes)) + (f" ({row['allowed']})" if row["allowed"] and not choices else "")
    return Field(row["name"], shape, row["unit"], default, text, choices)


def _common_fields() -> dict[str, Field]:
    """The keys that a unit may have whatever it is."""
    vendor = _schema()["$defs"]["VendorTable"]["properties"]
    shared = {name: each for name, each in vendor.items() if name not in VendorTable.model_fields}
    placement = _table("", Placement.model_json_schema(), {})
    return {
        each.name: each
        for each in (*placement.fields, *_table("", {"properties": shared}, _schema()["$defs"]).fields)
    }


def model_form(described: Mapping[str, Any], preset: Any = None) -> Field:
    """From what `describe_model` gives, with the defaults of the preset."""
    common, others = _common_fields(), described["other_keys"]
    fields = {}
    if described["presets"]:
        text = "A named set of values, which the other settings override"
        fields["preset"] = Field("preset", "choice", help=text, choices=tuple(described["presets"]))
    fields |= {row["name"]: _from_row(row) for row in (*described["shorthands"], *described["parameters"])}
    for name, value in described["preset_values"].get(str(preset), {}).items():
        if name in fields:
            fields[name] = replace(fields[name], default=value)
    for row in described["inputs"]:
        if row["sets"] in fields:
            fields[row["sets"]] = _signal(fields[row["sets"]])
        elif not isinstance(row["default"], tuple):
            fields[row["name"]] = _signal(_from_row(row))
    for name, schema in described["library_keys"].items():
        fields[name] = replace(from_schema(name, schema, {}), help=others[name])
    for name in (name for name in others if name not in fields):
        fields[name] = common.get(name) or Field(name, "text", help=others[name], is_required=name == "to")
    fields |= {
        name: each
        for name, each in common.items()
        if name in ("manager", "life", "cost") or (name == "growth" and described["role"] == "load")
    }
    sizes = [row["name"] for row in described["shorthands"][:1]] + ["rated_power"]
    usual = ["bus", "from", "to", "preset", *sizes, *_usual_keys().get(described["name"], []), "cost"]
    form = _with_usual(Field("", "table", help=summary_of(described), fields=tuple(fields.values())), usual)
    # A value after a folded table would seem to be in it.
    return replace(form, fields=tuple(sorted(form.fields, key=lambda each: each.shape == "table")))


def fmu_form(inspected: Mapping[str, Any] | None) -> Field:
    """With the FMU's own parameters and inputs, if `inspect_fmu` was allowed to read them."""
    table = _defined("", "VendorTable")
    fields = {each.name: each for each in table.fields} | _common_fields()
    variables = inspected["variables"] if inspected else []
    for name, causality in (("parameters", "parameter"), ("inputs", "input")) if inspected else ():
        own = (_from_variable(each) for each in variables if each["causality"] == causality)
        fields[name] = replace(fields[name], shape="table", fields=tuple(own))
    summary = inspected["description"] if inspected else ""
    usual = ["fmu", "bus", "role", "parameters", "port"]
    return _with_usual(replace(table, help=summary, fields=tuple(fields.values())), usual)


def _from_variable(variable: Mapping[str, Any]) -> Field:
    choices = (True, False) if variable["type"] == "boolean" else tuple(variable["options"])
    shape: Shape = "choice" if choices else "text" if variable["type"] == "string" else "quantity"
    start = variable["start"]
    default = next((name for name, number in variable["options"].items() if number == start), start)
    made = Field(variable["name"], shape, variable["unit"], default, variable["description"], choices)
    made = replace(made, is_foreign=True)
    return _signal(made) if variable["causality"] == "input" and shape == "quantity" else made
