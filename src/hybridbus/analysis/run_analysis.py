"""The analysis as a reducer of a run."""

from typing import Any

from ..results.chunk import Chunk
from ..results.record import RunRecord
from ..system.system import System


class RunAnalysis:
    def __init__(self, system: System) -> None:
        self.system = system

    def update(self, chunk: Chunk) -> None:
        pass

    def extend(self, summary: dict[str, Any], record: RunRecord) -> None:
        pass
