"""The parent's handle on a worker process."""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

_LARGEST_LOG = 4 * 2**20
_LOG_TAIL = 16 * 2**10


class WorkerDied(Exception):
    """The worker ended without a reply; the message says how."""


class WorkerProcess:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 - lives as long as the worker
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        started: queue.SimpleQueue[subprocess.Popen[bytes] | OSError] = queue.SimpleQueue()
        threading.Thread(target=self._serve, args=(started,), daemon=True).start()
        process = started.get()
        if isinstance(process, OSError):
            raise process
        self._process = process
        self.owner = os.getpid()
        self.runs = 0
        atexit.register(self.kill)

    def _serve(self, started: "queue.SimpleQueue[subprocess.Popen[bytes] | OSError]") -> None:
        """Start the worker and relay its replies. Linux ends it with the thread that started it: this one."""
        package_root = str(Path(__file__).resolve().parents[1])
        boot = f"import sys; sys.path.append({package_root!r}); from {__package__}.worker import main; main()"
        try:
            process = subprocess.Popen(
                # Unbuffered, so that what an FMU prints survives its crash.
                [sys.executable, "-P", "-u", "-c", boot],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                start_new_session=True,
            )
        except OSError as error:
            started.put(error)
            return
        started.put(process)
        assert process.stdout
        with process.stdout, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(process.stdout))
        process.wait()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, *request: Any) -> None:
        assert self._process.stdin
        # A dead worker is noticed, and explained, when its reply is due.
        with contextlib.suppress(OSError, ValueError):
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def receive(self, timeout: float) -> Any:
        """The next reply. Raises queue.Empty if there is none yet, and WorkerDied if none will come."""
        died = not self.alive
        if os.fstat(self._log.fileno()).st_size > _LARGEST_LOG and not died:
            tail = self._log_tail()
            self._log.truncate(0)
            self._log.write(tail)
        try:
            return self._replies.get(timeout=timeout)
        except queue.Empty:
            if not died:
                raise
        code = self._process.returncode
        if code < 0:
            raise WorkerDied(f"it crashed ({signal.strsignal(-code)})")
        raise WorkerDied(f"it ended the process with exit status {code}")

    def _log_tail(self) -> bytes:
        self._log.seek(max(os.fstat(self._log.fileno()).st_size - _LOG_TAIL, 0))
        return self._log.read()

    def log_lines(self) -> list[str]:
        """The end of what the FMUs logged or printed."""
        return self._log_tail().decode(errors="replace").splitlines()

    def clear_log(self) -> None:
        self._log.truncate(0)

    def kill(self) -> None:
        """End the worker and anything that its FMUs started."""
        atexit.unregister(self.kill)
        if self._log.closed or self.owner != os.getpid():
            return
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._log.close()


_idle: list[WorkerProcess] = []
_idle_lock = threading.Lock()


def take_worker() -> WorkerProcess:
    """An idle worker if there is one: starting a new one takes most of a second."""
    with _idle_lock:
        while _idle:
            worker = _idle.pop()
            if worker.owner == os.getpid() and worker.alive:
                return worker
            worker.kill()
    return WorkerProcess()


def keep_worker(worker: WorkerProcess) -> None:
    with _idle_lock:
        _idle.append(worker)


def warm_up() -> None:
    """Have a worker start now, so that it is ready when a run needs it."""
    keep_worker(take_worker())
