"""A run that its caller steps."""

import contextlib
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np

from hybridbus_master.faults import Fault, LoadFault
from hybridbus_master.session import Abandoned
from hybridbus_master.stepping import CannotSave, SavedSession, SteppedSession, TakeRows

from ..base.errors import InputError, Problem
from ..base.quantities import QuantityError, format_duration, parse_quantity, whole_steps
from ..results.chunk import Reducer
from ..results.result import Result
from ..scenario.fields import in_project_years
from ..system.system import System
from .changes import Changes
from .endings import error_of, interrupted_at, not_loaded, on_signal, postponing_signals
from .engines import build_plan
from .pacing import Pacer
from .predictive import supervisor_for
from .readings import find_reading, readings_of
from .recording import Recording, Reducers, writing_to
from .supervisor import Controls, Supervisor

_STOPS = (Fault, Abandoned, KeyboardInterrupt, OSError)


@dataclass(frozen=True, eq=False)
class RunState:
    """A run as it was at `time`. It can be restored any number of times, into the run that saved it."""

    time: float
    _owner: object = field(repr=False)
    _session: SavedSession = field(repr=False)
    _changes: Changes = field(repr=False)
    _reducers: Reducers | None = field(repr=False)
    _supervisor: Supervisor | None = field(repr=False)


class Run:
    """A run that waits for its caller between strides; `Scenario.start` makes one. Use it in a `with` block.

    Misuse raises InputError, and leaves the run as it was. A unit's failure raises SimulationError, and
    Ctrl-C within a stride Interrupted; both end the run, and hold the `result` so far.
    """

    def __init__(
        self,
        system: System,
        out: Path | None = None,
        *,
        engine: str = "auto",
        overwrite: bool = False,
        realtime: float | None = None,
        results: bool = True,
        reducers: Sequence[Reducer] = (),
    ) -> None:
        self._system, self._out, self._overwrite = system, out, overwrite
        self._supervisor = supervisor_for(system)
        self._step = Fraction(f"{system.timing.step:.12g}").as_integer_ratio()
        self._pacer = None if realtime is None else Pacer(realtime, system.timing.step)
        self._readings = readings_of(system)
        self._cells: dict[str, tuple[int, int | None, bool]] = {}
        self._strides: dict[Any, int] = {}
        self._reads_late, self._seconds, self._ending = False, 0.0, ""
        self._token = object()
        if out and not results:
            self._refuse("out", "has no use in a run that keeps no results")
        with writing_to(out), contextlib.ExitStack() as cleanup:
            stepped = replace(system, plan=replace(system.plan, rewinds=True))
            self._recording = Recording(stepped, out, engine, cleanup, reducers) if results else None
            plan = (self._recording.build if self._recording else build_plan(stepped, engine)).plan
            take_rows = _whole(self._recording.take) if self._recording else None
            session = SteppedSession(
                plan,
                system.fill_inputs,
                take_rows,
                reuse_worker=system.has_only_models,
            )
            self._session = cleanup.enter_context(session)
            reviewed = self._recording.reducers.totals.snapshots.steps.tolist() if self._recording else []
            self._changes = Changes(system, reviewed)
            # A run that is merely dropped leaves nothing behind either.
            self._clean_up = weakref.finalize(self, cleanup.pop_all().close)
        with self._ending_on_failure():
            session.start()
        if self._recording:
            self._recording.initial = session.values()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Run {self._system.title!r}: {self._ending or f'at {self.time:g} s'}>"

    @property
    def time(self) -> float:
        """In seconds, as are `step` and `duration`."""
        return self._session.steps * self._step[0] / self._step[1]

    @property
    def step(self) -> float:
        return self._system.timing.step

    @property
    def duration(self) -> float:
        return self._system.duration

    @property
    def done(self) -> bool:
        """Whether the scenario's duration has been run."""
        return self._session.steps >= self._system.timing.steps

    @property
    def signals(self) -> dict[str, str]:
        """The names that can be read, with their units."""
        return {name: reading.unit for name, reading in self._readings.items()}

    @property
    def columns(self) -> list[str]:
        """Those of `signals` that the time series has, and that can be traced."""
        return [name for name, reading in self._readings.items() if reading.channels]

    def __getitem__(self, name: str) -> float:
        """A signal now: what the time series has in its row for this time."""
        session = self._session
        if self._ending:
            self._check_open("read")
        cell, factor, is_late = (isinstance(name, str) and self._cells.get(name)) or self._find(name)
        if is_late:
            self._reads_late = True
            if not session.is_settled:
                with self._ending_on_failure():
                    session.settle()
        return session.cells[cell] * (1.0 if factor is None else session.cells[factor]) + 0.0

    def _find(self, name: str) -> tuple[int, int | None, bool]:
        signals = find_reading(self._system, self._readings, name).signals
        cell, *factor = (self._session.signals[signal] for signal in signals)
        found = self._cells[name] = cell, factor[0] if factor else None, cell in self._session.late
        return found

    def set(self, values: Mapping[str, Any]) -> None:
        """Change inputs, tunable parameters or the weather from the next step on, as an event does."""
        self._check_open("set")
        self._changes.set(self._session.steps, values)

    def trip(self, name: str) -> None:
        """A unit leaves its bus, or a cable opens."""
        self._check_open("trip")
        self._changes.switch(self._session.steps, "trip", name)

    def reconnect(self, name: str) -> None:
        """A unit joins its bus again, or a cable closes."""
        self._check_open("reconnect")
        self._changes.switch(self._session.steps, "reconnect", name)

    def advance(self, span: float | str | None = None) -> None:
        """Run for `span`, such as "1 s" or a number of seconds: a whole number of steps, by default one."""
        self._advance(self._end_after(span, "advance"))

    def trace(self, span: float | str | None, names: Sequence[str]) -> dict[str, np.ndarray]:
        """Like `advance`, and gives `time` and these columns at the end of each step."""
        first, end = self._session.steps, self._end_after(span, "trace")
        names = [names] if isinstance(names, str) else names
        readings = {name: find_reading(self._system, self._readings, name) for name in names}
        for name in (name for name, reading in readings.items() if not reading.channels):
            self._refuse(name, "is no column of the time series; add it to output.record")
        traces = {name: np.empty(end - first + 1) for name in readings}

        def watch(start: int, samples: np.ndarray) -> None:
            for name, (_, _, (row, *factor)) in readings.items():
                values = samples[row] * samples[factor[0]] if factor else samples[row]
                traces[name][start - first : start - first + len(values)] = values

        self._advance(end, watch)
        for name, values in traces.items():
            values[-1] = self[name]
        times = self._system.timing.times(np.arange(first + 1, end + 1))
        return {"time": times} | {name: values[1:] for name, values in traces.items()}

    def _end_after(self, span: float | str | None, action: str) -> int:
        self._check_open(action)
        is_plain = span is None or type(span) in (str, float, int)
        if not is_plain or (steps := self._strides.get(span)) is None:
            steps = self._steps_in(span, action)
            self._strides = {span: steps} if is_plain else {}
        if (end := self._session.steps + steps) > self._system.timing.steps:
            left = format_duration(self._system.timing.time(self._system.timing.steps - self._session.steps))
            self._refuse(action, f"goes past the end, of which {left} is left; lengthen simulation.duration")
        return end

    def _steps_in(self, span: Any, action: str) -> int:
        if span is None:
            return 1
        try:
            seconds = parse_quantity(
                span.item() if isinstance(span, np.generic) else in_project_years(span), "s"
            )
            if seconds < 0.0:
                self._refuse(action, "cannot go back in time; save a state, and restore it")
            # What is left of a difference of two times may be a rounding error.
            return whole_steps(seconds, self.step, may_round_to_zero=True)
        except QuantityError as error:
            self._refuse(action, str(error))

    def _advance(self, end: int, watch: TakeRows | None = None) -> None:
        session, changes, pacer, started = self._session, self._changes, self._pacer, time.perf_counter()
        # Whoever read a late signal after the last stride is likely to do so again.
        settle, self._reads_late = self._reads_late, False
        try:
            while session.steps < end and not session.closed:
                pause = min(end, self._let_steer(supervisor)) if (supervisor := self._supervisor) else end
                if pacer:
                    pacer.start(session.steps)
                    pause = min(pause, session.steps + pacer.steps)
                events, changes.pending = changes.pending, []
                session.amend_inputs = changes.amend_inputs if changes.weather else None
                will_read = (settle and pause == end) or (
                    supervisor is not None and pause == supervisor.next_step
                )
                session.advance(pause, events, settle=will_read, watch=watch)
                if pacer or supervisor:
                    session.on_progress(session.steps)
                if pacer:
                    pacer.wait_for(pause, lambda: session.is_stopping)
        except _STOPS as stop:
            self._end_by(stop)
        self._seconds += time.perf_counter() - started

    def _let_steer(self, supervisor: Supervisor) -> int:
        """Returns the step at which the supervisor is next due."""
        step = self._session.steps
        if supervisor.next_step <= step:
            changes = self._changes
            set_values = partial(changes.set, step, logged=False)
            supervisor.steer(
                Controls(self.time, self.__getitem__, set_values, changes.latest, changes.weather)
            )
        return supervisor.next_step

    def save(self) -> RunState:
        """The state of every unit, of the inputs and of the results so far."""
        self._check_open("save")
        reducers = self._recording.save() if self._recording else None
        try:
            with self._ending_on_failure():
                saved = self._session.save()
        except CannotSave as refusal:
            cause = f"cannot be saved, as {refusal.cause}; the run can still be stepped"
            raise InputError(self._system.document.problem(("units", refusal.unit), cause)) from None
        supervisor = self._supervisor and self._supervisor.copy()
        return RunState(self.time, self._token, saved, self._changes.copy(), reducers, supervisor)

    def restore(self, state: RunState) -> None:
        """Go back, or forward, to a saved state. What was run since leaves no mark on the results."""
        self._check_open("restore")
        if not isinstance(state, RunState) or state._owner is not self._token:
            self._refuse("restore", "takes a state that `save` of this same run has given")
        with self._ending_on_failure():
            self._session.restore(state._session)
        self._changes, self._supervisor = (
            state._changes.copy(),
            state._supervisor and state._supervisor.copy(),
        )
        if self._recording and state._reducers:
            self._recording.restore(state._reducers)
        if self._pacer:
            self._pacer.stop()

    def finish(self) -> Result:
        """End the run, and give the result of the time run so far. Its files are written now."""
        self._check_open("finish")
        if not self._recording:
            self._refuse("finish", "has no result to give, as the run was started with results=False")
        with self._ending_on_failure():
            self._session.close()
        early = f"finished at t = {self.time:.10g} s of {self.duration:.10g} s"
        result = self._conclude("completed", "" if self.done else early)
        assert result
        return result

    def close(self) -> Result | None:
        """End a run that was not finished. A folder gets the rows so far, as after an interruption."""
        if self._ending:
            return None
        if not self._out:
            self._ending = "closed"
            self._clean_up()
            return None
        with self._ending_on_failure():
            self._session.close()
        self._session.reuse_worker = False
        return self._conclude(*interrupted_at(self._system, self._session.steps))

    def _to_the_end(self, on_progress: Callable[[int], None]) -> Result:
        """As a run in one go does, with Ctrl-C as a request to stop."""
        self._session.on_progress = on_progress
        with on_signal(lambda _number: self._session.stop()):
            self._advance(self._system.timing.steps)
            if self.done:
                return self.finish()
            ending = interrupted_at(self._system, self._session.steps)
            raise error_of(*ending, self._conclude(*ending))

    @contextlib.contextmanager
    def _ending_on_failure(self) -> Iterator[None]:
        try:
            yield
        except _STOPS as stop:
            self._end_by(stop)

    def _end_by(self, stop: BaseException) -> NoReturn:
        if isinstance(stop, LoadFault | OSError):
            self._ending = "failed"
            self._clean_up()
            with writing_to(self._out):
                raise not_loaded(self._system, stop) if isinstance(stop, LoadFault) else stop from None
        with writing_to(self._out):
            self._session.abandon()
        ending = (
            ("failed", str(stop))
            if isinstance(stop, Fault)
            else interrupted_at(self._system, self._session.steps)
        )
        raise error_of(*ending, self._conclude(*ending)) from None

    def _conclude(self, status: str, message: str) -> Result | None:
        self._ending = "finished" if status == "completed" else status
        try:
            if not self._recording:
                return None
            with writing_to(self._out), on_signal(lambda _number: None):
                system = self._changes.system_after(self._session.steps)
                record = self._recording.record(system, self._session, self._seconds)
                record.status, record.message = status, message
                more: dict[str, Any] = {}
                for each in (self._pacer, self._supervisor):
                    if each:
                        more |= each.figures()
                        record.warnings += each.warnings()
                return self._recording.result(record, self._overwrite, **more)
        finally:
            self._clean_up()

    def _check_open(self, action: str) -> None:
        if self._ending:
            self._refuse(action, f"the run is over ({self._ending}); start another")

    def _refuse(self, place: str, cause: str) -> NoReturn:
        raise InputError(Problem(cause, str(self._system.document.path), place=place)) from None


def _whole(take_rows: TakeRows) -> TakeRows:
    """Ctrl-C has to wait until all reducers have seen a chunk."""

    def take(first: int, samples: np.ndarray) -> None:
        with postponing_signals():
            take_rows(first, samples)

    return take
