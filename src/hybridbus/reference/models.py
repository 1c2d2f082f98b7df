"""What there is to know about each model, from its declaration."""

import inspect
import math
from collections.abc import Callable
from typing import Any

from hybridbus_fmus import Model
from hybridbus_fmus.catalogue import stock_models
from hybridbus_fmus.declaration import Variable

from ..base.constants import YEAR
from ..base.quantities import format_duration
from ..scenario.schema import Placement
from ..system.catalogue import model_by_name
from ..system.library_keys import Datasheet, library_keys
from ..system.stock import placement_keys

# The JSON Schema of each library key that is no list of points.
_LIBRARY_SCHEMAS: dict[str, Callable[[], dict[str, Any]]] = {
    "module": lambda: {"type": "string"},
    "losses": lambda: {"type": ["number", "string"]},
    "datasheet": Datasheet.model_json_schema,
}


def end_keys(model: type[Model]) -> dict[str, str]:
    """The keys that name the buses of a model with two terminals, with their meanings."""
    ends = {
        "from": 'The bus that it draws from when power flows forward; by default "bus"',
        "to": "The bus that it leads to",
    }
    return ends if "to_voltage" in model.variables else {}


def list_models() -> dict[str, str]:
    """Each stock model's name, with a line about it."""
    return {name: model.summary() for name, model in stock_models().items()}


def describe_model(name: str) -> dict[str, Any]:
    """A model's description and presets, and a row for each of its parameters, inputs and outputs.

    `name` is that of a stock model, or the path of a model file.
    """
    model = model_by_name(name)

    def rows(causality: str) -> list[dict[str, Any]]:
        return [
            _row(each) for each in model.variables.values() if each.causality == causality and not each.wired
        ]

    other_keys = {
        key: f"{item.description}, in {item.unit}; sets {item.sets}" for key, item in model.shorthands.items()
    }
    other_keys |= {key: item.description for key, item in library_keys(model).items()}
    other_keys |= end_keys(model)
    for key in placement_keys(model.variables):
        if key != "manager" and not (key == "bus" and "from" in other_keys):
            other_keys[key] = Placement.descriptions()[key].rstrip(".")
    return {
        "name": model.name,
        "role": model.role,
        "description": inspect.cleandoc(model.__doc__ or ""),
        "presets": list(model.presets),
        "preset_values": _preset_values(model),
        "preset_sources": dict(model.preset_sources),
        "other_keys": other_keys,
        "shorthands": [_row(item) | {"name": key} for key, item in model.shorthands.items()],
        "library_keys": {key: _library_schema(key) for key in library_keys(model)},
        "parameters": rows("parameter"),
        "inputs": rows("input"),
        "outputs": rows("output"),
    }


def _library_schema(key: str) -> dict[str, Any]:
    points = {"type": "array", "items": {"type": "array"}}
    return _LIBRARY_SCHEMAS[key]() if key in _LIBRARY_SCHEMAS else points


def _preset_values(model: type[Model]) -> dict[str, dict[str, Any]]:
    """By preset, the values that it sets. Of two names for one preset, the first is kept."""
    distinct: dict[str, dict[str, Any]] = {}
    for name, values in model.presets.items():
        if values not in distinct.values():
            distinct[name] = dict(values)
    return distinct


def preset_table(described: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each parameter that some preset sets."""
    presets, rows = described["preset_values"], []
    for row in described["parameters"]:
        name, unit = row["name"], row["unit"]
        if any(name in values for values in presets.values()):
            cells = [_preset_cell(name, values, row) for values in presets.values()]
            rows.append([f"{name} [{unit}]" if unit not in ("", "s") else name, *cells])
    return ["Preset", *presets], rows


def _preset_cell(name: str, values: dict[str, Any], row: dict[str, Any]) -> str:
    value = values.get(name, row["default"])
    if isinstance(value, tuple):
        # A table that is longer than its curve is padded with its last value.
        used = values.get(f"{name.partition('_')[0]}_points", len(value))
        return ", ".join(f"{each:.4g}" for each in value[:used]) if len(set(value)) > 1 else f"{value[0]:.4g}"
    if row["unit"] == "s":
        return f"{value / YEAR:.3g} years" if value >= YEAR else format_duration(value)
    return value if isinstance(value, str) else f"{value:.5g}"


def _row(variable: Variable) -> dict[str, Any]:
    return {
        "name": variable.name,
        "unit": "" if variable.unit == "1" else variable.unit,
        "default": variable.choices[variable.default - 1] if variable.choices else variable.default,
        "allowed": _allowed(variable),
        "choices": list(variable.choices),
        "sets": variable.sets,
        "tunable": variable.tunable,
        "description": variable.description,
    }


def _allowed(variable: Variable) -> str:
    if variable.choices:
        return ", ".join(variable.choices)
    if variable.size:
        return f"{variable.size} values"
    lower = (
        "> 0" if variable.positive else f"≥ {variable.minimum:g}" if math.isfinite(variable.minimum) else ""
    )
    upper = f"≤ {variable.maximum:g}" if math.isfinite(variable.maximum) else ""
    return ", ".join(filter(None, (lower, upper, "or volts" * variable.of_nominal)))


def format_default(default: Any) -> str:
    if isinstance(default, tuple):
        return f"{default[0]:g} … {default[-1]:g}"
    return str(default).lower() if isinstance(default, bool | str) else f"{default:g}"
