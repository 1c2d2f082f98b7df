"""JSON Schemas with which an editor completes and checks scenario and study files."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from hybridbus_fmus import Model
from hybridbus_fmus.catalogue import stock_models
from hybridbus_fmus.declaration import Variable

from ..base.errors import InputError, Problem, suggest
from ..inputs.weather import MEASURED_VARIABLES
from ..scenario import schema, signal_schema
from ..scenario.network_schema import Cable
from ..scenario.silencing import Warnings
from ..study.schema import json_schema as study_schema
from ..system.analysis_settings import Cost, Economics, Life
from ..system.library_keys import library_keys
from ..system.stock import placement_keys
from ..system.tariffs.schema import PriceFile, TariffTable
from ..system.vendor.schema import VendorTable
from ..system.years import Growth
from .models import end_keys

_SECTIONS: dict[str, type[BaseModel]] = {
    "simulation": schema.Simulation,
    "bus": schema.Bus,
    "weather": schema.Weather,
    "output": schema.Output,
    "tariff": TariffTable,
    "economics": Economics,
    "warnings": Warnings,
}
_NAMED_TABLES: dict[str, tuple[type[BaseModel], str]] = {
    "buses": (schema.Bus, "Further buses, by name, beside the main one of [bus]."),
    "cables": (Cable, "Cables between buses of one nominal voltage, by name."),
}
_SIGNALS: tuple[type[BaseModel], ...] = (*signal_schema.SIGNAL_KINDS.values(), signal_schema.Link)
_OTHER_TABLES: tuple[type[BaseModel], ...] = (
    schema.Outline,
    schema.Event,
    schema.Placement,
    Cable,
    VendorTable,
    Life,
    Cost,
    Growth,
    PriceFile,
)
_QUANTITY = {"type": ["number", "string"]}


def json_schema(kind: str = "scenario") -> dict[str, Any]:
    """The JSON Schema of a "scenario" or a "study" file."""
    if kind == "study":
        return study_schema()
    if kind != "scenario":
        raise InputError(Problem(f'"{kind}" has no schema{suggest(kind, ("scenario", "study"))}'))
    tables = (*_SECTIONS.values(), *_SIGNALS, *_OTHER_TABLES)
    definitions = models_json_schema([(table, "validation") for table in tables])[1]["$defs"]
    root, placement = definitions.pop("Outline"), definitions.pop("Placement")["properties"]
    any_unit = {"life": _reference(Life), "cost": _reference(Cost), **definitions.pop("Growth")["properties"]}
    definitions["Signal"] = {"anyOf": [{"type": ["number", "string", "boolean"]}, *map(_reference, _SIGNALS)]}
    definitions["VendorTable"]["properties"] |= any_unit | {"bus": placement["bus"]}
    for name in MEASURED_VARIABLES:
        definitions["Weather"]["properties"][name]["$ref"] = "#/$defs/Signal"
    root["properties"] |= {name: _reference(table) for name, table in _SECTIONS.items()}
    for name, (table, description) in _NAMED_TABLES.items():
        root["properties"][name] = {
            "description": description,
            "type": "object",
            "additionalProperties": _reference(table),
        }
    root["properties"]["events"] = {"type": "array", "items": _reference(schema.Event)}
    root["properties"]["units"] = {"type": "object", "additionalProperties": _unit(placement, any_unit)}
    heading = {
        "title": "hybridbus scenario",
        "description": "DC buses with their cables and units, the weather and the events.",
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **root,
        **heading,
        "$defs": definitions,
    }


def _reference(table: type[BaseModel]) -> dict[str, str]:
    return {"$ref": f"#/$defs/{table.__name__}"}


def _unit(placement: dict[str, Any], any_unit: dict[str, Any]) -> dict[str, Any]:
    models = stock_models()
    cases = [{"if": {"required": ["fmu"]}, "then": _reference(VendorTable), "else": {"required": ["model"]}}]
    for name, model in models.items():
        keys = (
            {key: placement[key] for key in placement_keys(model.variables)} | any_unit | _model_keys(model)
        )
        named = {"required": ["model"], "properties": {"model": {"const": name}}}
        own = {"properties": keys, "additionalProperties": False}
        cases.append({"if": named, "then": own | ({"required": ["to"]} if end_keys(model) else {})})
    names = {"anyOf": [{"enum": list(models)}, {"type": "string", "pattern": r"\.py(:\w+)?$"}]}
    return {"type": "object", "properties": {"model": names}, "allOf": cases}


def _model_keys(model: type[Model]) -> dict[str, Any]:
    declared = model.variables | model.shorthands
    keys = {
        name: _value(item)
        for name, item in declared.items()
        if item.causality not in ("output", "state")
        and not item.wired
        and not (item.size and item.causality == "input")
    }
    # A parameter takes a signal too, if an input carries that in its place.
    keys |= {
        item.sets: keys[item.sets] | {"type": ["number", "string", "object"], "$ref": "#/$defs/Signal"}
        for item in declared.values()
        if item.causality == "input" and item.sets in keys
    }
    keys |= {name: {"description": key.description} for name, key in library_keys(model).items()}
    keys |= {name: {"description": text, "type": "string"} for name, text in end_keys(model).items()}
    keys |= {"preset": {"enum": list(model.presets)}} if model.presets else {}
    return {"model": {"description": model.summary()}, **keys}


def _value(variable: Variable) -> dict[str, Any]:
    unit = f" [{variable.unit}]" if variable.unit not in ("", "1") else ""
    described = {"description": variable.description + unit}
    if variable.causality == "input":
        return described | {"$ref": "#/$defs/Signal"}
    if variable.choices:
        return described | {"enum": list(variable.choices)}
    if variable.size:
        return described | {
            "type": "array",
            "items": _QUANTITY,
            "minItems": variable.size,
            "maxItems": variable.size,
        }
    return described | ({"type": "boolean"} if variable.kind == "boolean" else _QUANTITY)
