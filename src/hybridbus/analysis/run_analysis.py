"""The analysis as a reducer of a run."""

from typing import Any

import numpy as np

from ..base.constants import YEAR
from ..results.chunk import Chunk
from ..results.documents import finite
from ..results.losses import NetworkLosses
from ..results.record import RunRecord
from ..system.system import System
from ..system.years import lasts_years
from .billing.bill import Bill
from .economics import economic_figures
from .hybridisation import Mission, suggestion
from .life import StoreLife
from .years import Years

# Units of these kinds make the mission, with the network's losses; the rest are there to meet it.
_MISSION_KINDS = ("wind", "solar", "load", "other")


class RunAnalysis:
    def __init__(self, system: System) -> None:
        self.system = system
        self._stores = {name: StoreLife(system, name) for name in system.analysis.lives}
        self._mission_rows = [
            row
            for row, name in enumerate(system.port_names)
            if system.units[name].kind in _MISSION_KINDS and name not in self._stores
        ]
        self._mission = Mission(system.timing.step)
        self._losses = NetworkLosses(system)
        self._bill = Bill(system, system.tariff) if system.tariff else None
        self._years = Years(system) if lasts_years(system.duration) else None

    def update(self, chunk: Chunk) -> None:
        for reducer in (*self._stores.values(), self._bill, self._years):
            if reducer:
                reducer.update(chunk)
        net_load = sum(self._losses.in_service(chunk), np.zeros(len(chunk)))
        for row in self._mission_rows:
            net_load -= chunk.powers[row]
        self._mission.update(net_load[chunk.steps])

    def extend(self, summary: dict[str, Any], record: RunRecord) -> None:
        """A run of no steps gets no figures, and one whose units did not close their books no costs."""
        if not record.totals.steps:
            return
        for name, store in self._stores.items():
            summary["units"][name]["life"] = finite(store.figures(summary["simulated_s"], record.final))
        factors = self._mission.factors()
        summary["hybridisation"] = finite(factors | {"suggestion": suggestion(factors)})
        if self._bill:
            summary["bill"] = finite(self._bill.figures())
        if self._years:
            self._add_years(summary, self._years)
        if (prices := self.system.analysis.economics) and record.final:
            summary["economics"] = finite(economic_figures(self.system, prices, summary))

    def _add_years(self, summary: dict[str, Any], years: Years) -> None:
        figures = years.figures()
        for year, bill in zip(figures, self._bill.by_year() if self._bill else (), strict=False):
            year["bill"] = bill
        summary["years"] = finite(figures)
        for name, times in years.replaced_at.items():
            summary["units"][name]["replaced_at_years"] = [time / YEAR for time in times]
