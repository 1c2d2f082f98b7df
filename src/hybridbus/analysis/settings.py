"""The tables of a scenario that only the analysis reads."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..scenario.findings import Findings
from ..system.unit import UnitSpec

# Tables that any unit may have.
ANALYSIS_KEYS = ("life", "cost")


@dataclass(frozen=True)
class AnalysisSettings:
    pass


def read_analysis_settings(units: Mapping[str, UnitSpec], findings: Findings) -> AnalysisSettings:
    return AnalysisSettings()
