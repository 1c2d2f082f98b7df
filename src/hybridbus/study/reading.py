"""Reads a study file with its scenario, and checks both."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import InputError, Problem
from ..scenario.document import METHOD_TABLES, Document, read_document
from ..scenario.findings import Findings
from ..scenario.schema import SCENARIO_VERSION
from ..system.builder import build_system
from ..system.system import System
from .basis import Basis, Method, blame, read_changes
from .methods.battery_sizing import BatterySizer
from .methods.least_cost import CostSearch
from .methods.outages import OutageStudy
from .methods.storage_sizing import StorageSizer
from .methods.sweep import Sweep
from .schema import STUDY_VERSION, Outline

_STAND_ALONE: dict[str, Callable[[Basis], Method]] = {
    "battery_sizing": BatterySizer,
    "storage_sizing": StorageSizer,
    "least_cost": CostSearch,
    "outages": OutageStudy,
}


@dataclass(frozen=True)
class Study:
    basis: Basis
    method: Method
    warnings: list[Problem]


def read_study(path: Path, values: Mapping[str, Any], *, thorough: bool = False) -> Study:
    """`values` go to the study if it has such a key, and else to its scenario. Raises InputError."""
    own = {key: value for key, value in values.items() if key.split(".")[0].strip() in Outline.model_fields}
    document = read_document(path, STUDY_VERSION).with_values(own)
    if "units" in document.data and not document.is_study:
        raise InputError(document.problem((), 'is a scenario, not a study; run it with "hybridbus run"'))
    findings = Findings(document)
    outline = findings.table(Outline, (), document.data)
    make_method = _method_of(findings)
    findings.raise_problems()
    assert outline
    system = _read_scenario(findings, outline, {key: values[key] for key in values if key not in own})
    basis = Basis(findings, outline, system.document, system, thorough)
    method = make_method(basis)
    findings.raise_problems()
    return Study(basis, method, system.silencing.mark([*findings.warnings, *system.warnings]))


def _method_of(findings: Findings) -> Callable[[Basis], Method]:
    tables = [name for name in METHOD_TABLES if name in findings.document.data]
    alone = [name for name in tables if name in _STAND_ALONE]
    if not tables and not findings.problems:
        findings.refuse(
            (), "says nothing to study; add one of " + ", ".join(f"[{name}]" for name in METHOD_TABLES)
        )
    if alone:
        for other in (name for name in tables if name != alone[0]):
            findings.refuse((other,), f"cannot go with [{alone[0]}]; put it in a study file of its own")
    return _STAND_ALONE[alone[0]] if alone else Sweep


def _read_scenario(findings: Findings, outline: Outline, values: Mapping[str, Any]) -> System:
    scenario = _scenario_document(findings, outline.scenario)
    shared, origins = read_changes(findings, (), scenario, outline.set, outline.unset)
    findings.raise_problems()
    try:
        return build_system(scenario.with_values(shared).with_values(values))
    except InputError as error:
        own = {key: origin for key, origin in origins.items() if key not in values}
        problems = [
            findings.document.problem(place, cause) if place else problem
            for problem, (place, cause) in zip(error.problems, blame(error, own, ()), strict=True)
        ]
        raise InputError(*problems) from None


def _scenario_document(findings: Findings, name: str) -> Document:
    with findings.at(("scenario",)):
        path = findings.file(name)
    findings.raise_problems()
    scenario = read_document(path, SCENARIO_VERSION)
    if scenario.is_study:
        findings.refuse(("scenario",), f"{name} is a study; name a scenario")
        findings.raise_problems()
    # Messages then name it as the user would, not by its absolute path.
    return replace(scenario, path=findings.document.path.parent / name)
