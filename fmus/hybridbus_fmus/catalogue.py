"""Finds the stock models and the adapters by name. It is the application's only way to them."""

import importlib
import importlib.util
from functools import cache

from .model import Model
from .models import models_in, stock_models

__all__ = ["adapter", "adapter_keys", "models_in", "stock_model", "stock_models"]


@cache
def stock_model(name: str) -> type[Model]:
    """Raises KeyError."""
    # Most are in a module of their name, and then the others need not be loaded.
    module = f"{__package__}.models.{name}"
    if name.isidentifier() and importlib.util.find_spec(module):
        for model in models_in(importlib.import_module(module)):
            if model.name == name:
                return model
    return stock_models()[name]


def adapter(name: str) -> type[Model]:
    """The adapter `flow`, `set_point` or `voltage`."""
    return models_in(importlib.import_module(f"{__package__}.adapters.{name}"))[0]


def adapter_keys(name: str, role: str) -> list[str]:
    """The keys of an adapter that the table of a vendor's unit in this role may hold."""
    from .elements.bus_unit import BusUnit
    from .elements.consumer import Consumer
    from .elements.source import Source
    from .elements.store import Store

    flows: dict[str, list[type[Model]]] = {"load": [Consumer], "other": [Source, Consumer]}
    elements = flows.get(role, [Source]) if name == "flow" else [Store] if name == "set_point" else []
    # The port is on the bus, so the FMU's figures are net of its converter's loss.
    fixed = {*BusUnit.variables, "efficiency", "current_reference"}
    keys = [
        key
        for element in elements
        for key, variable in (element.variables | element.shorthands).items()
        if variable.causality not in ("output", "state") and key not in fixed
    ]
    return [*keys, "soc_min", "soc_max"] if name == "set_point" else keys
