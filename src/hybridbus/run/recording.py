"""What becomes of a run's samples: they flow through the reducers into a result."""

import contextlib
import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hybridbus_master.plan import Plan, UnitWarning
from hybridbus_master.session import Session

from ..analysis.run_analysis import RunAnalysis
from ..base.errors import InputError, Problem, SimulationError
from ..base.warnings import summary_entries
from ..report import run_report
from ..results.by_date import TotalsByDate, is_long
from ..results.chunk import Chunk, Reducer
from ..results.documents import write_document
from ..results.folder import REPORT_FILE, SUMMARY_FILE, ResultFolder
from ..results.heap import keep_freed_memory
from ..results.record import RunRecord
from ..results.result import Result
from ..results.series import SeriesWriter, column_names, expected_bytes
from ..results.step_check import dependence_on_the_step, step_check
from ..results.summary import summarize
from ..results.totals import Totals
from ..results.traces import Traces
from ..system.system import System
from .engines import Build, build_plan

MOST_VALUES_IN_MEMORY = 250_000_000
LARGEST_OUTPUT = 10**12


@dataclass
class Reducers:
    totals: Totals
    series: SeriesWriter
    analysis: RunAnalysis
    traces: Traces | None
    by_date: TotalsByDate | None


class Recording:
    """`cleanup` gets what has to be cleared away. `others` are further reducers, which no state covers."""

    def __init__(
        self,
        system: System,
        out: Path | None,
        engine: str,
        cleanup: contextlib.ExitStack,
        others: Sequence[Reducer] = (),
    ) -> None:
        _check_size(system, out)
        keep_freed_memory()
        self._system, self._others = system, others
        by_date = TotalsByDate(system) if out and is_long(system) else None
        self.build: Build = build_plan(
            system, engine, by_date.rates.watching(system.plan) if by_date else None
        )
        self._folder = cleanup.enter_context(ResultFolder(out, expected_bytes(system))) if out else None
        series = SeriesWriter(system, self._folder.draft if self._folder else None)
        cleanup.callback(lambda: self.reducers.series.discard())
        traces = Traces(system) if out else None
        self.reducers = Reducers(Totals(system), series, RunAnalysis(system), traces, by_date)
        self.initial: dict[str, float] = {}
        self._is_saved = False

    @property
    def plan(self) -> Plan:
        return self.build.plan

    def take(self, first: int, samples: np.ndarray) -> None:
        counters = len(self.plan.channels) - len(self._system.plan.channels)
        chunk = Chunk.of(first, samples, self._system.voltage_channels, counters)
        for reducer in (*vars(self._own_reducers()).values(), *self._others):
            if reducer:
                reducer.update(chunk)

    def save(self) -> Reducers:
        """They are copied only when they are next to change, so most states share theirs."""
        if not self._is_saved:
            _check_size(self._system, None, "a run that saves its state keeps them in memory; lengthen it")
            self.reducers.series.hold()
        self._is_saved = True
        return self.reducers

    def restore(self, reducers: Reducers) -> None:
        self.reducers, self._is_saved = reducers, True

    def _own_reducers(self) -> Reducers:
        if self._is_saved:
            unchanging = (self._system, *vars(self._system).values())
            self.reducers = copy.deepcopy(self.reducers, {id(each): each for each in unchanging})
            self._is_saved = False
        return self.reducers

    def record(self, system: System, session: Session, loop_seconds: float) -> RunRecord:
        """Of a run that has ended. `system` may have the changes that were made on the way."""
        return RunRecord(
            system,
            self.build.engine,
            self._own_reducers().totals,
            [*system.warnings, *self.build.warnings, *(_placed(system, each) for each in session.warnings)],
            fused=self.build.fused,
            loop_seconds=loop_seconds,
            initial=self.initial,
            final=session.values() if session.closed else {},
            coupling_errors=session.coupling_errors,
        )

    def result(self, record: RunRecord, overwrite: bool, **more: Any) -> Result:
        """Writes the files, if there is a folder. `more` goes into the summary."""
        reducers, folder = self.reducers, self._folder
        reducers.series.close()
        summary = summarize(record) | more
        reducers.analysis.extend(summary, record)
        if record.system.finer_run and record.status == "completed":
            _check_step(summary, record.system, record.system.finer_run)
        if not (folder and reducers.traces):
            return Result(summary, None, reducers.series.frame)
        # A run whose figures overflow still keeps its rows.
        write_document(folder.draft / SUMMARY_FILE, summary, allow_nan=True)
        if reducers.by_date:
            reducers.by_date.close()
        report = run_report(record.system, summary, reducers.traces, reducers.by_date)
        write_document(folder.draft / REPORT_FILE, report)
        return Result(summary, folder.publish(record.status, overwrite).absolute())


def _check_step(summary: dict[str, Any], system: System, finer: dict[str, Any]) -> None:
    summary["step_check"] = step_check(summary, finer)
    if cause := dependence_on_the_step(summary["step_check"]):
        warning = system.document.warning("step-dependent", ("simulation", "step"), cause)
        for key, entries in summary_entries(system.silencing.mark([warning])).items():
            summary[key] += entries


def _placed(system: System, warning: UnitWarning) -> Problem:
    """Give a warning of the master its place in the scenario. Its text names the unit already."""
    key = system.units[warning.unit].key if warning.unit in system.units else ("units",)
    return replace(system.document.warning(warning.code, key, warning.text), wording=warning.text)


def _check_size(system: System, out: Path | None, way_out: str = "") -> None:
    rows = system.timing.rows
    if out and expected_bytes(system) > LARGEST_OUTPUT:
        cause = f"gives {rows:,} rows, past the limit of {LARGEST_OUTPUT / 1e12:g} TB of output; lengthen it"
    elif not out and rows * len(column_names(system)) > MOST_VALUES_IN_MEMORY:
        way_out = way_out or "lengthen it, or give a folder for the results"
        cause = f"gives {rows:,} rows, too many to keep in memory; {way_out}"
    else:
        return
    raise InputError(system.document.problem(("simulation", "output_interval"), cause))


@contextlib.contextmanager
def writing_to(out: Path | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = error.filename or out or "a temporary file"
        raise SimulationError(
            f"{place}: cannot be written: {error.strerror or error}; earlier results are kept"
        ) from None
