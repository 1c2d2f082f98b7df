"""The stock models. Every module here that defines a named `Model` adds it to the catalogue."""

import importlib
import pkgutil
from functools import cache
from types import ModuleType

from ..model import Model


def models_in(module: ModuleType) -> list[type[Model]]:
    """The models that a module itself defines and names."""
    return [
        item
        for item in vars(module).values()
        if isinstance(item, type)
        and issubclass(item, Model)
        and item.__module__ == module.__name__
        and vars(item).get("name")
    ]


@cache
def stock_models() -> dict[str, type[Model]]:
    modules = (
        importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    )
    return dict(sorted((model.name, model) for module in modules for model in models_in(module)))
