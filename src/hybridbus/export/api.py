"""The public export function."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from hybridbus_fmus.catalogue import stock_models

from ..api.scenario import Scenario, load, system_of
from ..base.errors import InputError, Problem, suggest
from ..base.warnings import silenced_note
from ..system.catalogue import model_by_name, split_model_file
from ..system.system import System
from .builds import Build, choose_build, platform_warnings
from .documentation import document_plant
from .files import safe_names, staged
from .notifier import Notifier
from .omissions import left_outside, network_left_outside
from .plant import export_plant
from .ssp.package import write_package
from .values import model_values, unit_values

FORMATS = ("fmu", "ssp")


def export_fmus(
    what: str | PathLike[str] | Scenario | None,
    out: str | PathLike[str],
    *,
    values: Mapping[str, Any] | None = None,
    engine: str | None = None,
    platforms: Sequence[str] = (),
    format: str | None = None,
    fmi_version: int = 2,
    notify: Callable[[str], None] | None = None,
) -> list[Path]:
    """Export a model, a model file, a scenario or, for None, every stock model. Returns the files written.

    A scenario gives one FMU per unit in the folder `out`. With `format`, or a suffix on `out`, of "ssp" it
    gives one package, and of "fmu" one native FMU of the whole plant. `values` are a model's keys as a
    scenario writes them, or a scenario's dotted keys. `notify` hears what the user should know, such as the
    step at which a package is valid; a warning starts with "warning: " and ends in its code. Raises
    InputError, or SimulationError if a package's scenario does not run, and then leaves earlier files as
    they were.
    """
    out, values, notify = Path(out), values or {}, notify or (lambda _note: None)
    platforms = [platforms] if isinstance(platforms, str) else platforms
    if format is not None and format not in FORMATS:
        raise InputError(Problem(f'"{format}" is not a format{suggest(format, FORMATS)}', place="--format"))
    scenario = _scenario(what)
    if scenario is None:
        if format == "ssp":
            raise InputError(Problem("a package holds a scenario, not a model", place="--format ssp"))
        build = choose_build(engine, platforms, fmi_version, plant=False)
        Notifier(notify).warn(platform_warnings(build))
        return _every_model(out, values, build) if what is None else [_model(str(what), out, values, build)]
    format = format or _format_of(out)
    build = choose_build(engine, platforms, fmi_version, plant=format == "fmu")
    scenario = scenario.with_values(values)
    system = system_of(scenario)
    notifier = Notifier(notify, system.silencing)
    notifier.warn([*platform_warnings(build), *system.warnings])
    written = (
        [_single_file(out, scenario.path.stem, format)] if format else _units(system, out, build, notifier)
    )
    if format == "ssp":
        write_package(system, written[0], build, notifier)
    elif format == "fmu":
        _plant(scenario, system, written[0], build, notifier)
    if note := silenced_note(notifier.warnings):
        notify(note)
    return written


def is_scenario(what: str | PathLike[str]) -> bool:
    """Anything that looks like a path is, other than a model file."""
    text = str(what)
    if text in stock_models() or split_model_file(text)[0]:
        return False
    return not text.isidentifier() or Path(text).is_file()


def _scenario(what: str | PathLike[str] | Scenario | None) -> Scenario | None:
    if what is None or isinstance(what, Scenario):
        return what
    return load(what) if is_scenario(what) else None


def _format_of(out: Path) -> str | None:
    suffix = out.suffix.lower().removeprefix(".")
    return suffix if suffix in FORMATS else None


def _single_file(out: Path, stem: str, format: str) -> Path:
    if _format_of(out) == format:
        return out
    if out.suffix and not out.is_dir():
        raise InputError(Problem(f"must end in .{format}, or be a folder", str(out)))
    return out / f"{stem}.{format}"


def _model(name: str, out: Path, changes: Mapping[str, Any], build: Build) -> Path:
    model = model_by_name(name)
    target, values = _single_file(out, model.name, "fmu"), model_values(model, changes)
    with staged(target.parent, [target.name]) as draft:
        build.fmu(model, draft / target.name, values)
    return target


def _every_model(folder: Path, changes: Mapping[str, Any], build: Build) -> list[Path]:
    if changes:
        raise InputError(Problem("applies to one model or to a scenario, not to --all", place="--set"))
    if _format_of(folder):
        raise InputError(Problem("must be a folder, since --all writes many files", str(folder)))
    models = {f"{name}.fmu": model for name, model in stock_models().items()}
    with staged(folder, models) as draft:
        for file, model in models.items():
            build.fmu(model, draft / file, model_values(model, {}))
    return [folder / file for file in models]


def _units(system: System, folder: Path, build: Build, notifier: Notifier) -> list[Path]:
    values = unit_values(system)
    files = {name: f"{safe}.fmu" for name, safe in safe_names(values).items()}
    if not files:
        cause = "every unit is a ready-made FMU already; --format ssp packs them with their bus"
        raise InputError(system.document.problem(("units",), cause))
    with staged(folder, files.values()) as draft:
        for name, unit in system.units.items():
            if unit.model:
                origin = f'The unit "{name}" of {system.document.path.name}, with its values.'
                build.fmu(unit.model, draft / files[name], values[name], origin)
            else:
                notifier.say(f'"{name}" is a ready-made FMU already, and is left out.')
    notifier.warn(network_left_outside(system) + left_outside(system, "The units' FMUs"))
    return [folder / file for file in files.values()]


def _plant(scenario: Scenario, system: System, target: Path, build: Build, notifier: Notifier) -> None:
    warnings = left_outside(system, "The FMU")
    with staged(target.parent, [target.name]) as draft:
        fmu = draft / target.name
        export_plant(scenario, fmu, platforms=build.platforms, fmi_version=build.fmi_version)
        document_plant(fmu, system, list(map(str, warnings)))
    notifier.warn(warnings)
