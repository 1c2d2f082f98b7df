"""The worker process: it alone runs FMU code. Requests and replies are pickled over its standard streams."""

import ctypes
import os
import pickle
import signal
import sys
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from . import tables
from .cosimulation import CoSimulation
from .faults import Fault
from .loop import run_steps
from .plan import Coupling, Plan
from .wiring import Wiring

_PR_SET_PDEATHSIG = 1


class _Server:
    """Its public methods are the requests."""

    simulation: CoSimulation

    def start(self, plan: Plan, folder: Path) -> tuple[dict[str, int], int]:
        self.simulation = CoSimulation(plan, folder)
        self.simulation.initialize()
        return self.simulation.wiring.slots, len(self.simulation.program.signals)

    def advance(self, buffer: int, end: int) -> tuple[int, bool, dict[str, Coupling]]:
        closed = self.simulation.advance(buffer, end)
        return int(self.simulation.status[tables.ROWS]), closed, self.simulation.coupling_errors()

    def release(self) -> None:
        self.simulation.release()
        del self.simulation


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes for ourselves: what an FMU prints goes to the log, and it reads nothing."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def _load_loop() -> None:
    """Compile or load the loop now, while the parent is still reading its inputs."""
    empty = Wiring(Plan(1.0, 0, 1.0, 1.0, ()), ())
    program = empty.program(np.zeros(1), np.zeros(tables.STATUS_CELLS, np.int64))
    # numba imports this only to see whether it could do linear algebra, at a third of the worker's start-up.
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    run_steps(program, tables.READING, (1.0, 1.0, 1.0), (0, 0, 0, 0), np.zeros((0, 1)), np.zeros((1, 0)))
    del sys.modules["scipy.linalg"]


def main() -> None:
    requests, replies = _take_standard_streams()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # A closed pipe ends an idle worker; this ends one that hangs in an FMU when its parent is killed.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    _load_loop()
    server = _Server()
    reply: Any = None
    while not isinstance(reply, Fault):
        try:
            request, *arguments = pickle.load(requests)
            reply = getattr(server, request)(*arguments)
        except EOFError:
            break
        except Fault as fault:
            reply = fault
        pickle.dump(reply, replies)
        replies.flush()
    # No orderly shutdown: that would unload the FMUs' libraries.
    os._exit(0)


if __name__ == "__main__":
    main()
