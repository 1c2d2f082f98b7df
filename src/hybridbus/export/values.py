"""The values that are baked into an exported FMU as start values."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hybridbus_fmus import Model

from ..base.errors import InputError, Problem
from ..plant.unit import UnitSpec
from ..scenario.document import Document
from ..scenario.fields import read_quantity
from ..scenario.findings import Findings
from ..scenario.keys import Key, join_key
from ..scenario.schema import Placement
from ..system.stock import read_stock_unit
from ..system.system import System

# The bus that the stock models' defaults suit.
_USUAL_VOLTAGE = 110.0


class _Settings(Document):
    """The table of one unit, given on the command line."""

    def problem(self, key: Key, cause: str) -> Problem:
        return Problem(cause, place=f"--set {join_key(key[2:])}".strip())


def model_values(model: type[Model], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Reads `changes` as the keys of a scenario's unit. Raises InputError with every problem."""
    try:
        document = _Settings(Path("--set"), {}).with_values(changes)
    except InputError as error:
        raise InputError(*(Problem(p.cause, place=f"--set {p.place}") for p in error.problems)) from None
    findings, table = Findings(document), dict(document.data)
    for name in [name for name in table if name in ("model", *Placement.model_fields)]:
        if name not in model.variables:
            findings.refuse(("units", model.name, name), "has a meaning only in a scenario")
            del table[name]
    voltage = _given_voltage(model, table)
    unit = read_stock_unit(model.name, model, table, voltage or _USUAL_VOLTAGE, findings)
    values = unit.values | _constant_inputs(unit, findings)
    findings.raise_problems()
    if voltage and "voltage" in unit.names("input"):
        values.setdefault("voltage", voltage)
    if not voltage:
        # Left at its default, the unit takes the voltage that it finds at the start.
        values.pop("nominal_voltage", None)
    return values


def _given_voltage(model: type[Model], table: Mapping[str, Any]) -> float:
    """Zero if there is none. A bad one is reported when the whole table is read."""
    for name in ("nominal_voltage", "voltage"):
        try:
            return max(read_quantity(table[name], model.variables[name]), 0.0)
        except (KeyError, ValueError):
            continue
    return 0.0


def _constant_inputs(unit: UnitSpec, findings: Findings) -> dict[str, float]:
    constants = {}
    for name, (key, value) in unit.settings.items():
        with findings.at(key):
            if isinstance(value, dict):
                raise ValueError("must be a constant; the importing tool supplies signals")
            declared = unit.pins[name].declared
            is_switch = isinstance(value, bool) and declared.unit == "1"
            constants[name] = read_quantity(float(value) if is_switch else value, declared)
    return constants


def first_values(system: System) -> dict[str, float]:
    """The signals that are known at time zero with no unit's help."""
    starts = np.zeros((len(system.plan.inputs), 1))
    system.fill_inputs(-1, starts)
    known = dict(zip(system.plan.inputs, starts[:, 0].tolist(), strict=True))
    return known | {f"{bus.name}.voltage": bus.voltage for bus in system.plan.network.buses}


def unit_values(system: System) -> dict[str, dict[str, Any]]:
    """For each unit that has a model: its parameters, and the inputs that no other unit feeds."""
    known = first_values(system)
    values = {name: dict(unit.values) for name, unit in system.units.items() if unit.model}
    for unit in system.plan.units:
        for link in unit.inputs if unit.name in values else ():
            if all(term.signal in known for term in link.terms):
                fed = sum(term.gain * known[term.signal] for term in link.terms)
                values[unit.name][link.variable] = float(link.offset + fed)
    return values
