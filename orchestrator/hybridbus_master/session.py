"""Runs a plan in a worker process and hands back its samples, chunk by chunk."""

import contextlib
import queue
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np

from . import memory, tables
from .faults import Fault
from .log import last_words
from .plan import Coupling, Plan, UnitWarning
from .process import WorkerDied, keep_worker, take_worker

# Fills [input, step] for the steps from the given one on. Step −1 stands for the instant of the start.
FillInputs = Callable[[int, np.ndarray], None]

_POLL_SECONDS = 0.1
_STOP_PATIENCE_SECONDS = 2.0
_RELEASE_PATIENCE_SECONDS = 5.0
# FMUs leak; a worker is replaced after this many runs.
_RUNS_PER_WORKER = 200


class Abandoned(Exception):
    """A stop was requested and the worker did not answer in time."""


class Session:
    """Use as a context manager: `start`, then iterate over `chunks`. A failure raises `Fault`.

    With `reuse_worker` the process is kept for the next run, which suits FMUs that are known to be tidy.
    """

    def __init__(self, plan: Plan, fill_inputs: FillInputs, *, reuse_worker: bool = False) -> None:
        self.plan = plan
        self.coupling_errors: dict[str, Coupling] = {}
        self.warnings: list[UnitWarning] = []
        self.closed = False
        self.on_progress: Callable[[int], None] = lambda _steps: None
        self._fill_inputs = fill_inputs
        self.reuse_worker = reuse_worker
        self._releasing = False
        self.signals: dict[str, int] = {}
        self._cells = np.zeros(0)
        self._stop_requested: float | None = None

    def __enter__(self) -> Self:
        self._memory = memory.SharedMemory.create()
        try:
            self._status = self._memory.map_status()
            self._inputs, self._samples = self._memory.map_chunks(self.plan)
            self._worker = take_worker()
        except BaseException:
            self._memory.close()
            raise
        self._status[tables.ACTIVE_UNIT] = tables.NO_UNIT
        self._worker.clear_log()
        return self

    def __exit__(self, *_exception: object) -> None:
        reusable = False
        try:
            if self.closed:
                # The results are safe by now, so an FMU that fails to leave is of no concern.
                with contextlib.suppress(queue.Empty, WorkerDied):
                    self._ask_release()
                    reusable = self._await_release() and self.reuse_worker
        finally:
            self._worker.runs += 1
            if reusable and self._worker.runs < _RUNS_PER_WORKER:
                keep_worker(self._worker)
            else:
                self._worker.kill()
            self._memory.close()

    def _ask_release(self) -> None:
        if not self._releasing:
            self._releasing = True
            self._worker.send("release")

    def _await_release(self) -> bool:
        for _ in range(round(_RELEASE_PATIENCE_SECONDS / _POLL_SECONDS)):
            with contextlib.suppress(queue.Empty):
                return self._worker.receive(_POLL_SECONDS) is None
        return False

    def start(self) -> None:
        """Load and initialise the units."""
        self._fill_inputs(-1, self._inputs[0, :, :1])
        self._worker.share(self._memory.blocks)
        self._worker.send("start", self.plan, self._memory.blocks)
        with contextlib.suppress(Abandoned):
            self.signals, self._cells, self.warnings = self._await_reply()

    def values(self) -> dict[str, float]:
        """Every signal, as of the end of the last chunk."""
        cells = self._cells.tolist()
        return {name: cells[cell] for name, cell in self.signals.items()}

    def stop(self) -> None:
        """Ask for an orderly end after the present step. Safe to call from a signal handler."""
        self._status[tables.STOP_REQUEST] = 1
        self._stop_requested = self._stop_requested or time.monotonic()

    @property
    def is_stopping(self) -> bool:
        return self._stop_requested is not None

    def chunks(self, *, overlap: bool = True) -> Iterator[tuple[int, np.ndarray]]:
        """The first row's number, and `plan.channels` as [channel, row]: row k is the state after k steps.

        The array is valid until the next is asked for. With `overlap`, the worker steps on meanwhile.
        After a failure, the rows up to it still come before the `Fault` does.
        """
        if not self.signals:
            return
        size = self._samples.shape[2]
        starts = iter(range(0, self.plan.steps + 1, size))
        pending: deque[int] = deque()
        while not self.closed:
            while (
                len(pending) < (memory.BUFFERS if overlap else 1)
                and (first := next(starts, None)) is not None
            ):
                self._submit(first, size)
                pending.append(first)
            first = pending.popleft()
            samples = self._samples[first // size % memory.BUFFERS]
            try:
                rows, self.closed, self._cells, self.coupling_errors, self.warnings = self._await_reply()
            except (Fault, Abandoned) as failure:
                self._worker.kill()
                if (rows := min(int(self._status[tables.ROWS]) - first, size)) > 0:
                    yield first, samples[:, :rows]
                if isinstance(failure, Fault):
                    raise
                return
            if self.closed and not pending and self.reuse_worker:
                # Tidy FMUs can leave while the results are worked out.
                self._ask_release()
            yield first, samples[:, : rows - first]
            self.on_progress(rows - 1)
        for _ in pending:
            self._await_reply()

    def _submit(self, first: int, size: int) -> None:
        buffer = first // size % memory.BUFFERS
        if count := min(size, self.plan.steps - first):
            self._fill_inputs(first, self._inputs[buffer, :, :count])
        self._worker.send("advance", min(first + size, self.plan.steps + 1))

    def _await_reply(self) -> Any:
        cells = [tables.ACTIVE_UNIT, tables.STEP, tables.HEARTBEAT]
        seen, since = None, time.monotonic()
        while True:
            try:
                reply = self._worker.receive(_POLL_SECONDS)
            except WorkerDied as death:
                raise self._blame(str(death)) from None
            except queue.Empty:
                now, place = time.monotonic(), self._status[cells].tolist()
                if place != seen:
                    seen, since = place, now
                    self.on_progress(place[1])
                if place[0] != tables.NO_UNIT and now - since > (
                    timeout := self.plan.units[place[0]].timeout
                ):
                    raise self._blame(f"it gave no answer within its timeout of {timeout:g} s") from None
                if self._stop_requested and now - self._stop_requested > _STOP_PATIENCE_SECONDS:
                    raise Abandoned from None
                continue
            if isinstance(reply, Fault):
                raise type(reply)(reply.unit, reply.cause, reply.time, self._last_words(reply.unit))
            return reply

    def _blame(self, cause: str) -> Fault:
        position = int(self._status[tables.ACTIVE_UNIT])
        unit = "" if position == tables.NO_UNIT else self.plan.units[position].name
        return Fault(unit, cause, int(self._status[tables.STEP]) * self.plan.step, self._last_words(unit))

    def _last_words(self, unit: str) -> str:
        others = {other.name for other in self.plan.units if other.name != unit}
        return last_words(self._worker.log_lines(), others)
