"""Finds a unit's capability: the one that its model declares, or else that of a usual role."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from .capabilities import (
    DIESEL,
    Capability,
    Control,
    Converter,
    Demand,
    Dump,
    Exchange,
    Generator,
    Renewable,
    Storage,
    Values,
)
from .model import Model

# A diesel set that does not tell is taken to be like the stock one, but to keep its own run and stop times.
_USUAL_SET = {"fuel_idle": 0.033, "fuel_slope": 0.273, "minimum_load": 0.3, "start_delay": 10.0}


def _diesel_set(values: Values) -> Generator:
    efficiency = values.get("rectifier_efficiency", 1.0)
    return Generator.of({**_USUAL_SET, **values}, fuel=DIESEL, output_efficiency=efficiency)


def _link(values: Values) -> Converter:
    return Converter.of(values, holds={1: "to", 2: "from"}.get(values.get("control", 0), ""))


ROLES: dict[str, Callable[[Values], Capability]] = {
    "wind": partial(Renewable.of, resource="wind"),
    "solar": partial(Renewable.of, resource="solar"),
    "load": Demand.of,
    "link": _link,
    "other": Capability.of,
    "controller": lambda _values: Control(),
    "battery": partial(Storage.of, fast=False),
    "ultracapacitor": partial(Storage.of, fast=True),
    "dump": Dump.of,
    "grid": Exchange.of,
    "diesel": _diesel_set,
}


def capability_in_role(role: str, declared: Capability | None, values: Values) -> Capability:
    """Return what a unit does that is given this role. A usual role overrules what does not fit it."""
    if role not in ROLES:
        return declared or Capability.of(values)
    usual = ROLES[role](values)
    if declared is None or type(declared) is not type(usual):
        return usual
    marks: dict[str, Any] = {key: vars(usual)[key] for key in ("resource", "fast") if key in vars(usual)}
    return replace(declared, **marks)


def default_values(model: type[Model]) -> dict[str, Any]:
    return {name: each.default for name, each in model.variables.items() if each.causality == "parameter"}


def declarer(model: type[Model]) -> type[Model] | None:
    """Return the class that declares the model's capability, unless a subclass has named a role since."""
    latest = next(base for base in model.__mro__ if {"capability", "role"} & vars(base).keys())
    return latest if "capability" in vars(latest) else None


def capability_of(model: type[Model], role: str, values: Values) -> Capability:
    """With no `values`, because they have problems, the model's defaults stand in."""
    declared = model.capability(values or default_values(model))
    if not (declared and role == model.role and declarer(model)):
        declared = capability_in_role(role, declared, values)
    if values and not declared.rated_power and (rating := model.shorthands.get("rated_power")):
        # A PV array is sized by its strings or its area, which grow in proportion to its rating.
        per_watt = model.derive({"rated_power": 1.0}, values)[rating.sets]
        return replace(declared, rated_power=values[rating.sets] / per_watt)
    return declared
