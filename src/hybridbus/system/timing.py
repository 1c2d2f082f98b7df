"""The time grid of a run."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..base.quantities import format_duration
from ..scenario.findings import Findings
from ..scenario.schema import MOST_STEPS, Simulation

_DEFAULT_MOST_ROWS = 100_000


@dataclass(frozen=True)
class Timing:
    step: float
    steps: int
    steps_per_row: int

    @property
    def rows(self) -> int:
        """The first and the last instant always have a row."""
        return math.ceil(self.steps / self.steps_per_row) + 1

    def times(self, counts: np.ndarray) -> np.ndarray:
        """Divided, not multiplied, so that 3 steps of 0.1 s come to 0.3 and not to 0.30000000000000004."""
        step = Fraction(f"{self.step:.12g}")
        return np.asarray(counts * float(step.numerator) / float(step.denominator))

    def time(self, count: int) -> float:
        return float(self.times(np.array(count)))


def read_timing(simulation: Simulation, step: float, findings: Findings) -> Timing:
    def whole_steps(name: str, span: float) -> int:
        count = max(round(span / step), 1)
        if abs(count * step - span) > 1e-6 * step + 1e-12 * span:
            cause = (
                f"is not a whole number of steps of {format_duration(step)}; {count * step:.10g} s is used"
            )
            findings.warn("rounded-time", ("simulation", name), cause)
        return count

    if step > simulation.duration * (1 + 1e-9):
        findings.refuse(
            ("simulation", "step"), f"is longer than the duration of {format_duration(simulation.duration)}"
        )
        return Timing(step, 1, 1)
    steps = whole_steps("duration", simulation.duration)
    if steps > MOST_STEPS:
        findings.refuse(
            ("simulation", "step"), f"gives {steps:.3g} steps, past the limit of {MOST_STEPS:.0e}"
        )
    if simulation.output_interval:
        return Timing(step, steps, min(whole_steps("output_interval", simulation.output_interval), steps))
    rounds = (digit * 10**power for power in range(40) for digit in (1, 2, 5))
    return Timing(step, steps, next(size for size in rounds if steps <= size * _DEFAULT_MOST_ROWS))
