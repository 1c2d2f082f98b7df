"""Runs a system from start to end."""

import contextlib
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from hybridbus_master.faults import Fault, LoadFault
from hybridbus_master.session import Session

from ..results.chunk import Reducer
from ..results.record import RunRecord
from ..results.result import Result
from ..system.system import System
from .endings import error_of, interrupted_at, not_loaded, on_signal
from .recording import Recording, writing_to

# Called with the steps done and the steps in all.
Progress = Callable[[int, int], None]


def simulate(
    system: System,
    out: Path | None = None,
    *,
    engine: str = "auto",
    overwrite: bool = False,
    progress: Progress | None = None,
    reducers: Sequence[Reducer] = (),
    overlap: bool = True,
    realtime: float | None = None,
) -> Result:
    """Raises SimulationError or Interrupted, each with the result so far, if the run does not complete.

    Further `reducers` see every sample. Without `overlap` the run keeps to one core.
    """
    on_progress = (lambda steps: progress(steps, system.timing.steps)) if progress else lambda _steps: None
    if realtime is not None or system.plant.planners:
        from .stepping import Run

        with Run(
            system, out, engine=engine, overwrite=overwrite, realtime=realtime, reducers=reducers
        ) as run:
            return run._to_the_end(on_progress)
    with writing_to(out), contextlib.ExitStack() as cleanup:
        recording = Recording(system, out, engine, cleanup, reducers)
        session = Session(recording.plan, system.fill_inputs, reuse_worker=system.has_only_models)
        session.on_progress = on_progress
        with session, on_signal(lambda _number: session.stop()):
            record = _step_through(system, session, recording, overlap)
            result = recording.result(record, overwrite)
    if record.status != "completed":
        raise error_of(record.status, record.message, result)
    return result


def _step_through(system: System, session: Session, recording: Recording, overlap: bool) -> RunRecord:
    started, failure = None, None
    try:
        session.start()
        recording.initial = session.values()
        started = time.perf_counter()
        for first, samples in session.chunks(overlap=overlap):
            recording.take(first, samples)
    except LoadFault as fault:
        raise not_loaded(system, fault) from None
    except Fault as fault:
        failure = fault
    record = recording.record(system, session, time.perf_counter() - started if started else 0.0)
    if failure:
        record.status, record.message = "failed", str(failure)
    elif not (session.closed and record.totals.steps == system.timing.steps):
        record.status, record.message = interrupted_at(system, record.totals.steps)
    return record
