"""One run of a study: what is asked for, what is sent to a worker, and what comes back."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from ...api.scenario import Scenario
from ...base.errors import InputError, Problem, SimulationError
from ...base.warnings import warnings_in
from ...results.chunk import Reducer
from ...results.comparison import figures_in
from ...run.simulation import simulate
from ...run.stepping import Run
from ...scenario.document import Document
from ...scenario.keys import Key
from ...system.builder import build_system
from ...system.system import System

# A worker that dies, or whose FMU process does, may be no fault of the case.
ATTEMPTS = 3
# What the run was, not what it found. Timings would also make two runs of a study differ.
_NO_FIGURES = ("version", "loop_s", "duration_s", "provenance")
# A Dask worker may run cases in threads, and neither pint nor pydantic's deferred schemas are safe in them.
_building = threading.Lock()

Figures = dict[str, float]


class Meter(Reducer, Protocol):
    def readings(self) -> dict[str, Any]: ...


class Probe(Protocol):
    """Asks for more than the summary has. Its `repr` must say all that it depends on."""

    def meter(self, system: System) -> Meter: ...


@runtime_checkable
class Batch(Protocol):
    """Cases that branch off one stepped run, and so make one job. Its `repr` is as a probe's."""

    @property
    def labels(self) -> list[dict[str, Any]]:
        """Of each case."""

    def conduct(self, start: Callable[[], Run]) -> list["Outcome"]:
        """`start` gives a new run at time zero."""


@dataclass(frozen=True)
class Case:
    """`values` are set in the scenario, in order. `labels` are the first columns of the case's row.

    With a batch for its probe, it stands for all the cases of that. One that is not `listed` gets no row.
    """

    values: Mapping[str, Any]
    labels: Mapping[str, Any] = field(default_factory=dict)
    probe: Probe | Batch | None = None
    listed: bool = True

    @property
    def rows(self) -> int:
        return len(self.probe.labels) if isinstance(self.probe, Batch) else int(self.listed)

    def with_outcome(self, outcome: "Outcome") -> list[tuple["Case", "Outcome"]]:
        """Each case that it stands for."""
        if not isinstance(self.probe, Batch):
            return [(self, outcome)]
        cases = [Case(self.values, labels) for labels in self.probe.labels]
        return list(zip(cases, outcome.parts or [outcome] * len(cases), strict=True))


@dataclass(frozen=True)
class Outcome:
    """`figures` are the numbers of the summary by dotted key, and `readings` those of the probe.

    That of a batch has only `parts`.
    """

    figures: Figures = field(default_factory=dict)
    readings: dict[str, Any] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    failure: str = ""
    parts: list["Outcome"] = field(default_factory=list)

    @property
    def completed(self) -> bool:
        return not self.failure and all(part.completed for part in self.parts)


@dataclass(frozen=True)
class Job:
    """A case that is ready to run. It holds no Path, since the worker may be of another system.

    `digests` has the hash of each file by its name in the scenario.
    """

    file: str
    folder: str
    data: dict[str, Any]
    lines: dict[Key, int]
    changes: dict[Key, Any]
    digests: dict[str, str]
    engine: str
    probe: Probe | Batch | None

    def document(self) -> Document:
        return Document(
            Path(self.file), self.data, self.lines, folder=Path(self.folder), changes=self.changes
        )


def run_job(job: Job, files: Mapping[str, Path] | None = None) -> Outcome:
    """`files` are copies to read in place of the files that the scenario names."""
    document = replace(job.document(), files=files) if files else job.document()
    for _ in range(ATTEMPTS):
        try:
            return _simulate(job, document)
        except SimulationError as error:
            failure = str(error)
            if "it crashed" not in failure:
                break
        except InputError as error:
            return Outcome(failure="; ".join(map(str, error.problems)))
        except Exception as error:  # whatever befalls one case, the others go on
            return Outcome(failure=f"{type(error).__name__}: {error}")
    return Outcome(failure=failure)


def _start(scenario: Scenario, engine: str) -> Run:
    with _building:
        return scenario.start(engine=engine, results=False)


def _simulate(job: Job, document: Document) -> Outcome:
    with _building:
        system = build_system(document)
    for name, digest in system.file_hashes.items():
        if job.digests.get(name, digest) != digest:
            return Outcome(failure=f"{name} changed while the study ran; run the study again")
    if isinstance(job.probe, Batch):
        return Outcome(parts=job.probe.conduct(partial(_start, Scenario(document), job.engine)))
    # No time series is kept, so two rows will do.
    system = replace(system, timing=replace(system.timing, steps_per_row=system.timing.steps))
    meters = [job.probe.meter(system)] if job.probe else []
    summary = simulate(system, engine=job.engine, overlap=False, reducers=meters).summary
    figures = {
        key: value if isinstance(value, int) else float(value)
        for key, value in figures_in(summary, _NO_FIGURES)
        if isinstance(value, int | float) and not isinstance(value, bool)
    }
    return Outcome(figures, meters[0].readings() if meters else {}, warnings_in(summary))
