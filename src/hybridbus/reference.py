"""What there is to know about each model, from its declaration."""

import inspect
import math
from pathlib import Path
from typing import Any

from hybridbus_fmus import Model
from hybridbus_fmus.declaration import Variable
from hybridbus_fmus.models import stock_models

from .errors import InputError, Problem


def list_models() -> dict[str, str]:
    """Each stock model's name, with a line about it."""
    return {name: model.summary() for name, model in stock_models().items()}


def model_by_name(name: str) -> type[Model]:
    """A stock model, or that in a Python file. Raises InputError."""
    from .scenario.document import Document
    from .scenario.findings import Findings
    from .system.catalogue import find_model

    try:
        return find_model(name, Findings(Document(Path("command line"), {})))
    except ValueError as error:
        raise InputError(Problem(str(error))) from None


def describe_model(name: str) -> dict[str, Any]:
    """A model's description and presets, and a row for each of its parameters, inputs and outputs.

    `name` is that of a stock model, or the path of a model file.
    """
    from .scenario.schema import Placement
    from .system.library_keys import library_keys
    from .system.stock import placement_keys

    model = model_by_name(name)

    def rows(causality: str) -> list[dict[str, Any]]:
        return [_row(variable) for variable in model.variables.values() if variable.causality == causality]

    other_keys = {
        key: f"{item.description}, in {item.unit}; sets {item.sets}" for key, item in model.shorthands.items()
    }
    other_keys |= {key: item.description for key, item in library_keys(model).items()}
    for key in placement_keys(model.variables):
        if key != "manager":
            other_keys[key] = (Placement.model_fields[key].description or "").rstrip(".")
    return {
        "name": model.name,
        "role": model.role,
        "description": inspect.cleandoc(model.__doc__ or ""),
        "presets": list(model.presets),
        "other_keys": other_keys,
        "parameters": rows("parameter"),
        "inputs": rows("input"),
        "outputs": rows("output"),
    }


def _row(variable: Variable) -> dict[str, Any]:
    return {
        "name": variable.name,
        "unit": "" if variable.unit == "1" else variable.unit,
        "default": variable.choices[variable.default - 1] if variable.choices else variable.default,
        "allowed": _allowed(variable),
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
    return ", ".join(filter(None, (lower, upper)))


def format_default(default: Any) -> str:
    if isinstance(default, tuple):
        return f"{default[0]:g} … {default[-1]:g}"
    return str(default).lower() if isinstance(default, bool | str) else f"{default:g}"
