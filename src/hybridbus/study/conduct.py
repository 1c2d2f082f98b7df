"""Takes a study from its checked file to its results."""

import contextlib
import importlib.util
import signal
import threading
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..base.errors import InputError, Problem, SimulationError
from ..base.warnings import summary_entries
from ..results.summary import RESULT_VERSION
from ..scenario.keys import join_key
from . import outputs
from .basis import Reshaping
from .reading import Study
from .repeats import count_alike
from .running.inputs import Inputs
from .running.journal import Journal
from .running.local import LocalProcesses, ThisProcess, usable_cores
from .running.runner import Runner, Workers

MOST_JOBS = 1024


def conduct(
    study: Study,
    out: Path,
    *,
    jobs: int | None,
    scheduler: str | None,
    engine: str,
    progress: Callable[[int, int], None] | None,
) -> dict[str, Any]:
    """Returns the summary. Raises SimulationError, after writing the results, if they allow no conclusion."""
    started = time.perf_counter()
    _check_options(jobs, scheduler)
    outputs.prepare_folder(out)
    inputs = Inputs(
        study.method.system if isinstance(study.method, Reshaping) else study.basis.system, engine
    )
    warnings = study.basis.system.silencing.mark([*study.warnings, *inputs.warnings])
    try:
        with (
            _termination_interrupts(),
            contextlib.closing(Journal(out)) as journal,
            contextlib.closing(_workers(jobs, scheduler)) as workers,
        ):
            runner = Runner(study.basis.scenario, inputs, journal, workers, progress)
            conclusions, failure = _conclude(study, runner, warnings)
        summary = _summarize(study, runner, inputs, warnings, failure) | {study.method.kind: conclusions}
        summary["elapsed_s"] = time.perf_counter() - started
        outputs.write(out, summary, outputs.rows(study.method, runner.history))
    except OSError as error:
        cause = f"cannot be written: {error.strerror or error}; finished cases are kept"
        raise SimulationError(f"{error.filename or out}: {cause}") from None
    if failure:
        raise SimulationError(f"{failure}; see {out / outputs.RESULTS_FILE}")
    return summary


def _conclude(study: Study, runner: Runner, warnings: list[Problem]) -> tuple[dict[str, Any] | None, str]:
    try:
        return study.method.conclude(runner.run, warnings), ""
    except SimulationError as error:
        # Without its workers a study is cut short, and must not replace the results of an earlier one.
        if runner.cut_short:
            raise
        return None, str(error)


def _check_options(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= MOST_JOBS):
        raise InputError(Problem(f"must be a whole number from 1 to {MOST_JOBS}", place="jobs"))
    if scheduler is None:
        return
    if jobs is not None:
        raise InputError(Problem("is for local processes; a cluster uses all its workers", place="jobs"))
    if not scheduler.strip():
        raise InputError(Problem("is empty; expected an address such as tcp://HOST:8786", place="scheduler"))
    if not importlib.util.find_spec("distributed"):
        raise InputError(Problem('needs Dask; install hybridbus with its "cluster" extra', place="scheduler"))


def _workers(jobs: int | None, scheduler: str | None) -> Workers:
    if scheduler:
        from .running.cluster import Cluster

        return Cluster(scheduler)
    count = jobs or usable_cores()
    return LocalProcesses(count) if count > 1 else ThisProcess()


@contextlib.contextmanager
def _termination_interrupts() -> Iterator[None]:
    """A polite kill ends the study as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def _summarize(
    study: Study, runner: Runner, inputs: Inputs, warnings: list[Problem], failure: str
) -> dict[str, Any]:
    basis = study.basis
    document, scenario = basis.findings.document, basis.scenario
    outcomes = [outcome for _, outcome in runner.history]
    failed = sum(not outcome.completed for outcome in outcomes)
    counted = count_alike([outcome.warnings for outcome in outcomes], warnings)
    changes = {**document.changes, **scenario.changes}
    return {
        "version": RESULT_VERSION,
        "study": study.method.kind,
        "status": "failed" if failure else "completed",
        "message": failure,
        "title": basis.outline.title or document.path.stem,
        "description": basis.outline.description.strip(),
        "engine": inputs.build.engine,
        "fused": inputs.build.fused,
        "cases": {
            "total": len(outcomes),
            "completed": len(outcomes) - failed,
            "failed": failed,
            "reused": runner.reused,
        },
        **summary_entries([*basis.system.silencing.mark(warnings), *counted]),
        "provenance": {
            "hybridbus": version("hybridbus"),
            "study_file": document.path.name,
            "sha256": {document.path.name: document.sha256, **basis.findings.file_hashes, **inputs.digests},
            "changes": {join_key(key): value for key, value in changes.items()},
            "study": document.data,
            "scenario": scenario.data,
        },
    }
