"""Holds a capability against the variables that a model or a unit really has."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hybridbus_fmus import Model
from hybridbus_fmus.capabilities import DIESEL, Capability, Fuel, Generator
from hybridbus_fmus.packaging.identity import is_stock
from hybridbus_fmus.roles import ROLES, capability_in_role, capability_of, declarer, default_values

from ..base.errors import suggest


def kind_of_role(role: str) -> str:
    """Return the kind of a unit of which only the role is known."""
    return capability_in_role(role, None, {}).kind


def within(capability: Capability, has: Callable[[str, str], bool]) -> Capability:
    """Blank the names of the variables that a unit lacks. `has` takes a name and a causality."""
    lacking = (
        field
        for field, meaning in capability.meanings().items()
        if not has(getattr(capability, field), meaning.causality)
    )
    blanks: dict[str, Any] = dict.fromkeys(lacking, "")
    return replace(capability, **blanks)


def check_declaration(model: type[Model]) -> None:
    """Check that a user's model has a role and a capability that fit it. Raises ValueError."""
    if not (isinstance(model.role, str) and model.role.isidentifier()):
        raise ValueError("its role may hold only letters, digits and underscores")
    try:
        declared = model.capability(default_values(model))
    except Exception as error:  # the user's code may raise anything
        raise ValueError(f"its capability fails: {type(error).__name__}: {error}") from None
    if declared is None:
        if model.role not in ROLES:
            cause = f'"{model.role}" is not a role that says what it does, so it needs a capability method'
            raise ValueError(cause + suggest(model.role, ROLES))
        return
    if not isinstance(declared, Capability):
        raise ValueError("its capability must return one, such as Generator.of(values, ...)")
    author = declarer(model)
    if author and kind_of_role(model.role) not in ("other", declared.kind):
        raise ValueError(f'its role "{model.role}" does not fit its capability; name a role of your own')
    if isinstance(declared, Generator):
        _check_fuel(declared)
    _check_variables(
        model, capability_of(model, model.role, {}), strictly=bool(author and not is_stock(author))
    )


def _check_fuel(generator: Generator) -> None:
    fuel = generator.fuel
    if not (isinstance(fuel, Fuel) and fuel.name.isidentifier()):
        raise ValueError('its fuel must have a name of one word, as in Fuel("hydrogen", "kg")')
    if fuel.name == DIESEL.name and fuel != DIESEL:
        raise ValueError("diesel is counted in litres, and priced by the scenario; use the fuel DIESEL")
    if not (fuel.price >= 0.0 and fuel.co2 >= 0.0):
        raise ValueError("the price and the CO₂ of its fuel must not be negative")


def _check_variables(model: type[Model], capability: Capability, strictly: bool) -> None:
    """A model that only names a role is taken as it is, as a vendor's would be."""
    for field, meaning in capability.meanings().items():
        name, unit, is_checked = getattr(capability, field), meaning.unit, strictly
        if isinstance(capability, Generator) and field == "fuel_used":
            unit, is_checked = capability.fuel.unit, strictly or capability.fuel != DIESEL
        variable = model.variables.get(name)
        is_there = variable is not None and variable.causality == meaning.causality
        if not is_there and name not in ("", meaning.usual_name):
            known = [key for key, each in model.variables.items() if each.causality == meaning.causality]
            raise ValueError(f'{field} = "{name}" names no {meaning.causality} of it{suggest(name, known)}')
        if variable and is_there and is_checked and variable.unit != unit:
            raise ValueError(f'its {field} must be in "{unit}", but "{name}" is in "{variable.unit}"')
