"""Offline HTML reports. `page` and `charts` are the toolkit, and `run` is the report of a run."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..results.by_date import TotalsByDate
    from ..results.traces import Traces
    from ..system.system import System


def run_report(
    system: "System", summary: dict[str, Any], traces: "Traces", by_date: "TotalsByDate | None" = None
) -> str:
    """The page for a run, however it ended. The same run gives the same text."""
    from .run.outline import render_run

    return render_run(system, summary, traces, by_date)
