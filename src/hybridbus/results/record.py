"""Everything that is known when a run has ended; the summary and the report are made from it."""

from dataclasses import dataclass, field

from hybridbus_master.plan import Coupling

from ..base.errors import Problem
from ..system.system import System
from .totals import Totals


@dataclass
class RunRecord:
    """`initial` and `final` hold every signal. `final` is empty unless the units closed their last step."""

    system: System
    engine: str
    totals: Totals
    warnings: list[Problem]
    fused: bool = field(default=False, kw_only=True)
    status: str = "completed"
    message: str = ""
    loop_seconds: float = 0.0
    initial: dict[str, float] = field(default_factory=dict)
    final: dict[str, float] = field(default_factory=dict)
    coupling_errors: dict[str, Coupling] = field(default_factory=dict)

    def gain(self, unit: str, output: str) -> float | None:
        """How much a unit's counter rose over the run, if it has that counter."""
        signal = f"{unit}.{output}"
        known = signal in self.final and self.system.units[unit].gives(output)
        return self.final[signal] - self.initial[signal] if known else None
