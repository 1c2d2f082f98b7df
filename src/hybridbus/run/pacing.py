"""Holds a run to the clock."""

import math
import time
from collections.abc import Callable
from typing import Any

from ..base.errors import InputError, Problem
from ..base.quantities import format_duration

# No operating system wakes a process much more exactly.
_SHORTEST_TICK_SECONDS = 1e-3
_LONGEST_NAP_SECONDS = 0.1


class Pacer:
    """Simulated time passes `factor` times as fast as the clock's, in ticks of `steps` steps.

    Each deadline counts from the start, so no delay adds up. A tick whose work ends after it is an overrun.
    """

    def __init__(self, factor: float, step: float) -> None:
        if isinstance(factor, str) or not 0.0 < factor < math.inf:
            raise InputError(
                Problem("must be a number above zero, such as 1 for real time", place="realtime")
            )
        self._factor, self._seconds_per_step = float(factor), step / factor
        self.steps = math.ceil(_SHORTEST_TICK_SECONDS / self._seconds_per_step - 1e-9) or 1
        self._origin: float | None = None
        self._ticks = self._overruns = 0
        self._worst_lag = self._drift = 0.0

    def start(self, steps: int) -> None:
        """Unless the clock is running already."""
        if self._origin is None:
            self._origin = time.perf_counter() - steps * self._seconds_per_step

    def stop(self) -> None:
        self._origin = None

    def wait_for(self, steps: int, is_stopping: Callable[[], bool]) -> None:
        assert self._origin is not None
        deadline = self._origin + steps * self._seconds_per_step
        self._ticks += 1
        if (lag := time.perf_counter() - deadline) > 0.0:
            self._overruns, self._worst_lag = self._overruns + 1, max(self._worst_lag, lag)
        while (left := deadline - time.perf_counter()) > 0.0:
            if is_stopping():
                return
            time.sleep(min(left, _LONGEST_NAP_SECONDS))
        self._drift = -left

    def figures(self) -> dict[str, Any]:
        figures = {
            "factor": self._factor,
            "ticks": self._ticks,
            "overruns": self._overruns,
            "worst_lag_s": self._worst_lag,
            "drift_s": self._drift,
        }
        return {"realtime": figures}

    def warnings(self) -> list[Problem]:
        if not self._overruns:
            return []
        cause = (
            f"real time: {self._overruns:,} of {self._ticks:,} ticks came late, by up to "
            f"{format_duration(float(f'{self._worst_lag:.2g}'))}; the results are not affected. Lower the "
            "factor, lengthen simulation.step, or take the fused engine"
        )
        return [Problem(cause, code="realtime-overrun")]
