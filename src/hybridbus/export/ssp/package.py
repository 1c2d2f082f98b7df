"""Builds the components of a scenario and packs them."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import fmpy

from hybridbus_master.description import read_description

from ...base.cache import cache_folder
from ...base.errors import InputError, Problem
from ...base.quantities import format_duration
from ...system.system import System
from ..builds import Build
from ..documentation import PAGE, licences, render
from ..files import SafeNames, add_to_archive, staged
from ..notifier import Notifier
from ..omissions import plans_left_outside
from .description import PARAMETER_SET, fmu_path, parameter_values, system_structure, values_path
from .layout import lay_out
from .ready_made import refuse_unfit_units, repack
from .structure import Component, Structure
from .trial import Trial, find_step


def write_package(system: System, target: Path, build: Build, notifier: Notifier) -> None:
    """Raises InputError, or SimulationError if the scenario itself does not run."""
    if build.fmi_version != 2:
        raise InputError(Problem("SSP 1.0 knows no FMI 3.0; export the units to a folder", place="--fmi"))
    refuse_unfit_units(system)
    # The trial loads FMUs from the scratch folder, and pythonfmu needs a path as plain as the cache's.
    with (
        staged(target.parent, [target.name]) as draft,
        tempfile.TemporaryDirectory(dir=cache_folder("exports"), ignore_cleanup_errors=True) as temporary,
    ):
        scratch = Path(temporary)
        structure = lay_out(system, scratch)
        fmus = {part.name: _fmu(system, part, build, scratch) for part in structure.components}
        trial = find_step(system, structure, scratch)
        notes = list(_notes(system, structure, trial))
        warnings = [*_warnings(structure, trial), *plans_left_outside(system, "The package")]
        # Whoever gets the package is told of silenced warnings too.
        written = [*notes, *map(str, warnings)]
        files = _contents(system, structure, fmus, trial.step, " ".join(written))
        files |= _documentation(system, structure, build, trial, written)
        add_to_archive(draft / target.name, files, "w")
    if not trial.passed:
        notifier.warn([Problem(notes.pop(0), code="no-valid-step")])
    for note in notes:
        notifier.say(note)
    notifier.warn(warnings)


def _fmu(system: System, component: Component, build: Build, scratch: Path) -> Path:
    target = scratch / "resources" / f"{component.name}.fmu"
    target.parent.mkdir(exist_ok=True)
    if component.model:
        origin = f'The component "{component.name}" of the package of {system.document.path.name}.'
        return build.fmu(component.model, target, component.values, origin)
    assert component.folder
    repack(component.folder, target)
    return target


def _contents(
    system: System, structure: Structure, fmus: dict[str, Path], step: float, summary: str
) -> dict[str, str | bytes]:
    descriptions = {
        part.name: read_description(part.folder)
        if part.folder
        else fmpy.read_model_description(fmus[part.name])
        for part in structure.components
    }
    heading = SafeNames().claim(system.document.path.stem), f"{system.title}. {summary}"
    grid = step, system.timing.time(system.plan.steps)
    files: dict[str, str | bytes] = {
        "SystemStructure.ssd": system_structure(structure, descriptions, heading, grid)
    }
    for component in structure.components:
        files[fmu_path(component)] = fmus[component.name].read_bytes()
        if component.starts:
            files[values_path(component)] = parameter_values(component, descriptions[component.name])
    return files


def _documentation(
    system: System, structure: Structure, build: Build, trial: Trial, notes: list[str]
) -> dict[str, str]:
    page = render(
        "package.html",
        title=system.title,
        system=system,
        notes=notes,
        trial=trial,
        components=structure.components,
        parameter_set=PARAMETER_SET,
        engine=build.engine,
        fmi_version="2.0",
        platforms=build.platforms,
    )
    return {PAGE: page} | licences(build.engine, (part.model for part in structure.components if part.model))


def _notes(system: System, structure: Structure, trial: Trial) -> Iterator[str]:
    """The first is the verdict on the step."""
    step, percent = format_duration(trial.step), f"{100 * trial.deviation:.2g} %"
    whole = trial.span >= system.timing.time(system.plan.steps) * (1 - 1e-9)
    span = "the whole run" if whole else f"the first {format_duration(trial.span)}"
    if trial.passed:
        yield (
            f"The package is valid at a step of {step}: with every connection a step late, each unit's "
            f"energy over {span} was within {percent} of hybridbus's at that step."
        )
    else:
        outcome = f"broke down: {trial.fault}" if trial.fault else f"was {percent} off in a unit's energy"
        yield (
            "No step was found at which the package is valid; a shorter simulation.duration lets shorter "
            f"steps be tried. At {step}, with every connection a step late, the run {outcome}."
        )
    if trial.passed and trial.step < system.plan.step * (1 - 1e-9):
        yield f"The scenario's own step of {format_duration(system.plan.step)} is too long for such a master."
    if structure.sample_interval and structure.sample_interval > system.plan.step:
        yield f"Weather and profiles are held for {format_duration(structure.sample_interval)} at a time."
    if any(part.folder and part.starts for part in structure.components):
        yield f'Have the master apply the parameter set "{PARAMETER_SET}", which ready-made FMUs need.'


def _warnings(structure: Structure, trial: Trial) -> Iterator[Problem]:
    """Where some masters will not run ready-made FMUs as the trial did."""
    for name, effect in trial.late_effects.items():
        outcome = (
            f"a unit's energy is then {100 * effect:.3g} % off" if math.isfinite(effect) else "it then fails"
        )
        yield Problem(
            f"The package is not valid in ecos. That sets parameters only after entering initialisation, "
            f'which is too late for "{name}": {outcome}. Use a master that sets them before, or an FMU with '
            "these values built in.",
            code="master-limitation",
        )
    for part in structure.components:
        variables = read_description(part.folder).modelVariables if part.folder else ()
        if options := [
            each.name for each in variables if each.type == "Enumeration" and each.name in part.starts
        ]:
            yield Problem(
                f'ecos and libcosim cannot read an enumeration from a parameter set, and "{part.name}" has '
                f"{' and '.join(options)} only there.",
                code="master-limitation",
            )
