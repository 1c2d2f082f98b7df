"""Which kind of FMU to build, and building one with its documentation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hybridbus_fmus import Model
from hybridbus_fmus.packaging.native import CompilerError, build_native_fmu
from hybridbus_fmus.packaging.native.platforms import platform_named
from hybridbus_fmus.packaging.python_fmu import build_python_fmu

from ..base.errors import InputError, Problem, suggest
from ..run.engines import building_natively, pythonfmu_runs_here
from .documentation import document_model

ENGINES = ("python", "native")


@dataclass(frozen=True)
class Build:
    engine: str
    platforms: tuple[str, ...] = ()
    fmi_version: int = 2

    def bare_fmu(self, model: type[Model], target: Path, values: Mapping[str, Any]) -> Path:
        """Raises InputError."""
        if self.engine == "python":
            return build_python_fmu(model, target, values)
        with building_natively():
            return build_native_fmu(
                model, target, values, platforms=self.platforms, fmi_version=self.fmi_version
            )

    def fmu(self, model: type[Model], target: Path, values: Mapping[str, Any], origin: str = "") -> Path:
        """With its documentation page and licence. `origin` says where the values come from."""
        document_model(self.bare_fmu(model, target, values), model, self.engine, origin)
        return target


def choose_build(
    engine: str | None,
    platforms: Sequence[str],
    fmi_version: int,
    *,
    plant: bool,
) -> Build:
    """With no `engine` it is pythonfmu, unless something is asked for that only a native FMU can be."""
    if engine is not None and engine not in ENGINES:
        raise InputError(Problem(f'"{engine}" is not an engine{suggest(engine, ENGINES)}', place="--engine"))
    if fmi_version not in (2, 3):
        raise InputError(Problem(f"must be 2 or 3, not {fmi_version}", place="--fmi"))
    try:
        named = tuple(dict.fromkeys(platform_named(platform).name for platform in platforms))
    except CompilerError as error:
        raise InputError(Problem(str(error), place="--platform")) from None
    wishes = {"--platform": bool(named), "--fmi 3": fmi_version == 3, "a scenario as one FMU": plant}
    native_only = [wish for wish, asked in wishes.items() if asked]
    if engine == "python" and native_only:
        raise InputError(*(Problem(f"{wish} needs --engine native") for wish in native_only))
    engine = engine or ("native" if native_only else "python")
    return Build(engine, named, fmi_version)


def platform_warnings(build: Build) -> list[Problem]:
    cause = "python FMUs run only on x86-64 Linux and Windows; for this machine, add --engine native"
    return (
        [Problem(cause, code="unfit-platform")]
        if build.engine == "python" and not pythonfmu_runs_here()
        else []
    )
