"""The worker process: it alone runs FMU code. Requests and replies are pickled over its standard streams."""

import contextlib
import ctypes
import os
import pickle
import signal
import socket
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import board, tables
from .board import Board
from .cosimulation import CoSimulation, general_loop
from .faults import Fault
from .memory import Block, SharedMemory
from .pipes import take_standard_streams
from .plan import Coupling, Plan, UnitWarning
from .rewinding import Rewinder

_PR_SET_PDEATHSIG = 1
_UNANSWERED = ("load_general_loop", "stride", "listen")


class _Server:
    """Its public methods are the requests."""

    simulation: CoSimulation
    _rewinder: Rewinder | None = None

    def __init__(self, channel: socket.socket | None) -> None:
        self._channel = channel

    def load_general_loop(self) -> None:
        general_loop()

    def start(
        self, plan: Plan, blocks: Sequence[Block]
    ) -> tuple[dict[str, int], np.ndarray, list[UnitWarning]]:
        if self._channel:
            blocks = socket.recv_fds(self._channel, 1, len(blocks))[1]
        with contextlib.closing(SharedMemory(blocks)) as memory:
            self.simulation = simulation = CoSimulation(plan, memory)
            if plan.rewinds:
                self._board = Board(memory.map_board(len(simulation.cells)))
        simulation.initialize()
        return simulation.wiring.cells, simulation.cells, simulation.warnings()

    def advance(self, end: int) -> tuple[int, bool, np.ndarray, dict[str, Coupling], list[UnitWarning]]:
        closed = self.simulation.advance(end)
        return int(self.simulation.status[tables.ROWS]), closed, *self.report()

    def report(self) -> tuple[np.ndarray, dict[str, Coupling], list[UnitWarning]]:
        return self.simulation.cells, self.simulation.coupling_errors(), self.simulation.warnings()

    def begin_stepping(self) -> list[int]:
        """Returns the cells that are late."""
        self._rewinder = Rewinder(self.simulation)
        self._board.cells[:] = self.simulation.cells
        return self._rewinder.late.tolist()

    def stride(self, count: int, end: int, events: list[Any], settle: bool) -> None:
        """It answers on the board."""
        simulation, shared = self.simulation, self._board
        if events:
            # The caller has the last word.
            simulation.apply_due()
        for event in events:
            simulation.set(*event) if isinstance(event, tuple) else simulation.apply(event)
        closed = simulation.advance(end)
        shared.cells[:] = simulation.cells
        if settle and self._rewinder and not closed:
            self._rewinder.settle_into(shared.cells)
        shared.counts[board.CLOSED], shared.counts[board.ANSWERED] = closed, count

    def listen(self) -> None:
        """Take the strides that are posted on the board, for as long as they follow each other closely."""
        shared = self._board
        shared.counts[board.LISTENING] = True
        while self._take_posted() and shared.polls(board.ASKED, shared.counts[board.ANSWERED] + 1):
            pass
        shared.counts[board.LISTENING] = False

    def answer(self) -> None:
        """For a parent that is tired of watching the board. It may have posted just as listening ended."""
        self._take_posted()

    def _take_posted(self) -> bool:
        if is_new := self._board.counts[board.POSTED] > self._board.counts[board.ANSWERED]:
            self.stride(*pickle.loads(self._board.letter))
        return is_new

    def save(self, number: int, forgotten: list[int]) -> tuple[str, str] | None:
        assert self._rewinder
        self._rewinder.forget(forgotten)
        return self._rewinder.save(number)

    def restore(self, number: int) -> None:
        assert self._rewinder
        self._rewinder.restore(number)
        self._board.cells[:] = self.simulation.cells

    def release(self) -> None:
        if self._rewinder:
            self._rewinder.forget()
            del self._rewinder, self._board
        self.simulation.release()
        del self.simulation


def main() -> None:
    requests, replies = take_standard_streams()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # A closed pipe ends an idle worker; this ends one that hangs in an FMU when its parent is killed.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    server = _Server(socket.socket(fileno=int(sys.argv[1])) if sys.argv[1:] else None)
    reply: Any = None
    while not isinstance(reply, Fault):
        try:
            request, *arguments = pickle.load(requests)
            reply = getattr(server, request)(*arguments)
            if request in _UNANSWERED:
                continue
        except EOFError:
            break
        except Fault as fault:
            reply = fault
        pickle.dump(reply, replies)
        replies.flush()
    # No orderly shutdown: that would unload the FMUs' libraries.
    os._exit(0)
