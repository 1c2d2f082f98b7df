"""Chooses how each model is built and which executor steps the plan, and provides what they need."""

import contextlib
import platform
import sys
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hybridbus_fmus import Model
from hybridbus_fmus.packaging import native
from hybridbus_fmus.packaging.identity import fingerprint, is_stock
from hybridbus_fmus.packaging.native import CompilerError, SubsetError, find_compiler
from hybridbus_master.plan import Plan

from ..base.cache import cached_folder
from ..base.errors import InputError, Problem, suggest
from ..system.system import System
from .libraries import MACHINE, PlanLibrary

ENGINES = ("auto", "python", "native", "fused")
_HOW_TO_GET_A_COMPILER = 'install a C compiler, or run: pip install "hybridbus[native]"'

Models = Mapping[str, type[Model]]


@dataclass(frozen=True)
class Build:
    """`plan` is ready to run. `engine` is "native" if any model is: as an FMU, or `fused` into the loop."""

    plan: Plan
    engine: str
    fused: bool = False
    warnings: list[Problem] = field(default_factory=list)


def slow_engine_warning(reason: object) -> Problem:
    cause = f"running on the python engine, about 100 times slower, because {reason}"
    return Problem(cause, code="slow-engine")


def fmu_folder(model: type[Model], engine: str) -> Path:
    """The model's FMU, unpacked; built on first use, and again whenever its source changes."""

    def build(folder: Path) -> None:
        from hybridbus_fmus.packaging.python_fmu import build_python_fmu

        archive = folder / "model.fmu"
        (native.build_native_fmu if engine == "native" else build_python_fmu)(model, archive)
        with zipfile.ZipFile(archive) as contents:
            contents.extractall(folder)
        archive.unlink()

    return cached_folder("fmus", f"{model.name}-{engine}-{MACHINE}-{fingerprint(model, {})}", build)


def pythonfmu_runs_here() -> bool:
    return sys.platform in ("linux", "win32") and platform.machine().lower() in ("x86_64", "amd64")


@contextlib.contextmanager
def building_natively() -> Iterator[None]:
    """Turns what the translator and the compiler refuse into InputError."""
    try:
        yield
    except SubsetError as error:
        cause = f"cannot be translated to C: {error.reason}"
        raise InputError(Problem(cause, str(error.file), error.line)) from None
    except CompilerError as error:
        raise InputError(Problem(str(error))) from None


def build_plan(system: System, engine: str, plan: Plan | None = None) -> Build:
    """`plan` may be the system's own with more channels. Raises InputError if the engine cannot be had."""
    if engine not in ENGINES:
        raise InputError(Problem(f'"{engine}" is not an engine{suggest(engine, ENGINES)}', place="engine"))
    plan = plan or system.plan
    models = {name: unit.model for name, unit in system.units.items() if unit.model}
    if pythonfmu_runs_here() and engine in ("auto", "python"):
        if engine == "auto" and models and (library := PlanLibrary(plan, models)).is_worthwhile():
            return _fuse_what_can_be(plan, models, library)
        return Build(_with_fmus(plan, models, "python"), "python")
    if engine == "python":
        raise InputError(
            Problem("pythonfmu runs only on x86-64 Linux and Windows; use the native one", place="engine")
        )
    with _explaining_failure():
        if engine == "native":
            return _native(plan, models)
        try:
            return Build(PlanLibrary(plan, models).plan(), "native", fused=True)
        except CompilerError:
            # A cluster's worker may have no compiler, but is sent the FMUs.
            return _native(plan, models)


def _with_fmus(plan: Plan, models: Models, engine: str) -> Plan:
    return plan.with_folders({name: fmu_folder(model, engine) for name, model in models.items()})


def _native(plan: Plan, models: Models) -> Build:
    """One FMU for each unit. The general loop will do for a short run, or with no compiler."""
    plan = _with_fmus(plan, models, "native")
    if (library := PlanLibrary(plan, {})).is_worthwhile():
        with contextlib.suppress(CompilerError):
            plan = library.plan()
    return Build(plan, "native")


def _fuse_what_can_be(plan: Plan, models: Models, whole: PlanLibrary) -> Build:
    refusals = {name: refusal for name, model in models.items() if (refusal := _refusal(model))}
    warnings = [slow_engine_warning(refusal) for refusal in dict.fromkeys(refusals.values())]
    if inlined := {name: model for name, model in models.items() if name not in refusals}:
        rest = {name: models[name] for name in refusals}
        library = PlanLibrary(_with_fmus(plan, rest, "python"), inlined) if rest else whole
        try:
            with _explaining_failure():
                return Build(library.plan(), "native", True, warnings)
        except InputError as error:
            warnings = [slow_engine_warning(error)]
    return Build(_with_fmus(plan, models, "python"), "python", warnings=warnings)


def _refusal(model: type[Model]) -> str:
    """Why the model cannot be inlined, if so."""
    try:
        with building_natively():
            if not is_stock(model):
                native.check_subset(model)
    except InputError as error:
        return str(error)
    return ""


@contextlib.contextmanager
def _explaining_failure() -> Iterator[None]:
    with building_natively():
        try:
            yield
        except CompilerError:
            if find_compiler():
                raise
            raise InputError(Problem(f"native FMUs need a compiler; {_HOW_TO_GET_A_COMPILER}")) from None
