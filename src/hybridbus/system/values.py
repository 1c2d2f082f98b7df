"""Turns what a scenario writes for a model's key into the value that the model holds."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar, cast

from hybridbus_fmus import Model
from hybridbus_fmus.declaration import Variable

from ..base.constants import JOULES_PER_KWH
from ..base.errors import suggest
from ..base.quantities import parse_quantity
from ..scenario.fields import read_quantity

_Value = TypeVar("_Value")
# No bus runs at this many times its nominal voltage, so a larger bare threshold was meant in volts.
_LARGEST_LIKELY_SHARE = 3.0


def per_model(function: Callable[[type[Model]], _Value]) -> Callable[[type[Model]], _Value]:
    """`functools.cache`, for what follows from a declaration alone. mypy takes a class for unhashable."""
    return cast("Callable[[type[Model]], _Value]", cache(function))


def read_value(value: Any, variable: Variable, bus_voltage: float = 0.0) -> Any:
    """A parameter's value as the model holds it. Raises ValueError."""
    if variable.kind == "choice":
        if value not in variable.choices:
            raise ValueError(f'"{value}" is not an option{suggest(str(value), variable.choices)}')
        return variable.choices.index(value) + 1
    if variable.kind == "boolean":
        if not isinstance(value, bool):
            raise ValueError("must be true or false")
        return value
    if variable.size:
        if not isinstance(value, list) or len(value) != variable.size:
            raise ValueError(f"must be a list of {variable.size} values")
        element = replace(variable, size=0)
        return tuple(read_value(item, element, bus_voltage) for item in value)
    if variable.of_nominal and bus_voltage and _is_spelt(value, "V"):
        return _share_of_nominal(value, variable, bus_voltage)
    number = read_quantity(value, variable)
    if variable.kind == "integer" and not (number.is_integer() and abs(number) < 2**31):
        raise ValueError(f"{value} must be a whole number, of nine digits at most")
    return int(number) if variable.kind == "integer" else number


def _is_spelt(value: Any, symbol: str) -> bool:
    """Whether this is text that ends in the unit, with any prefix. Volt-amperes and watts differ only so."""
    ending = rf"[\d.\s][mkMG]?{re.escape(symbol)}\s*$"
    return isinstance(value, str) and bool(re.search(ending, value, re.IGNORECASE))


def _share_of_nominal(value: str, variable: Variable, bus_voltage: float) -> float:
    """A bus with its positive pole earthed is written in negative volts, so only the size counts."""
    share = abs(parse_quantity(value, "V")) / bus_voltage
    if cause := variable.out_of_range(share):
        raise ValueError(f"{value} is {share:.4g} of the nominal {bus_voltage:g} V, but that share {cause}")
    return share


def meant_key(model: type[Model], key: str, value: Any) -> str:
    """The model's name for a key that stands for another when written in some unit, or as a signal."""
    sets = model.shorthands[key].sets if key in model.shorthands else key
    for name, other in _setters(model).items():
        if other.sets == sets and (
            isinstance(value, dict)
            if other.causality == "input"
            else other.spelt and _is_spelt(value, other.spelt)
        ):
            return name
    return key


@per_model
def _setters(model: type[Model]) -> Mapping[str, Variable]:
    """The few variables and shorthands that can stand for another."""
    declared = model.shorthands | model.variables
    return {
        name: each
        for name, each in declared.items()
        if each.spelt or (each.sets and each.causality == "input")
    }


def ambiguity_of(value: Any, variable: Variable | None) -> str:
    """Why an allowed value may not be what was meant, or an empty string."""
    if variable is None:
        return ""
    if variable.unit == "W" and _is_spelt(value, "VA"):
        return f"{value} is taken as watts, at a power factor of 1"
    is_bare = isinstance(value, int | float)
    if variable.of_nominal and is_bare and _LARGEST_LIKELY_SHARE < value <= variable.maximum:
        return f'is taken as {value:g} times the nominal voltage; for volts write "{value:g} V"'
    if variable.unit == "J" and is_bare and 0.0 < value < 1e-3 * JOULES_PER_KWH:
        return f'is taken as {value:g} joules; for kilowatt-hours write "{value:g} kWh"'
    return ""
