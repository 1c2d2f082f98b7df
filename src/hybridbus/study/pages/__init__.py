"""The report of a study, made from its summary and its rows alone."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...base.quantities import format_duration
from ...report.page import Notice, Section, Table, Tile, Tiles, render_page, warning_notices
from ...results.headlines import engine_name
from ..basis import Row
from . import battery_sizing, least_cost, outages, storage_sizing, sweep

_PAGES = {
    "sweep": ("Sweep and Monte Carlo", sweep),
    "battery_sizing": ("Statistical battery sizing", battery_sizing),
    "storage_sizing": ("Hybrid storage sizing", storage_sizing),
    "least_cost": ("Least-cost design", least_cost),
    "outages": ("Outage study", outages),
}
_MOST_FAILURES_SHOWN = 50


def headlines(summary: Mapping[str, Any]) -> list[Tile]:
    """The main conclusions, for the terminal and the top of the report."""
    conclusions = summary[summary["study"]]
    return _PAGES[summary["study"]][1].headlines(conclusions) if conclusions else []


def case_counts(summary: Mapping[str, Any]) -> str:
    cases = summary["cases"]
    notes = [
        f"{cases[key]:,} {label}"
        for key, label in (("reused", "finished earlier"), ("failed", "failed"))
        if cases[key]
    ]
    total = f"{cases['total']:,} case{'' if cases['total'] == 1 else 's'}"
    return f"{total} ({', '.join(notes)})" if notes else total


def study_report(summary: Mapping[str, Any], rows: Sequence[Row]) -> str:
    kind, page = _PAGES[summary["study"]]
    conclusions = summary[summary["study"]]
    completed = [row for row in rows if row["status"] == "completed"]
    sections = (
        [Section("", [Tiles(headlines(summary))]), *page.sections(conclusions, completed)]
        if conclusions
        else []
    )
    notices = [Notice(summary["message"], "bad", "No conclusion")] if summary["message"] else []
    notices += warning_notices(summary)
    provenance = summary["provenance"]
    inputs = Table(("File", "SHA-256"), list(provenance["sha256"].items()), text_columns=2)
    return render_page(
        summary["title"],
        summary["description"],
        [*sections, _failures(rows), Section("Inputs", [inputs])],
        kind=kind,
        facts=[case_counts(summary), engine_name(summary), format_duration(summary["elapsed_s"])],
        notices=notices,
        footer=f"hybridbus {provenance['hybridbus']}. Every case has a row in results.csv.",
    )


def _failures(rows: Sequence[Row]) -> Section:
    failed = [row for row in rows if row["status"] == "failed"]
    shown = [(str(row["case"]), _labels(row), row["message"]) for row in failed[:_MOST_FAILURES_SHOWN]]
    caption = f"{len(failed):,} in all. They count in no figure above, and run again when the study does."
    table = Table(("Case", "Values", "Cause"), shown, caption=caption, text_columns=3)
    return Section("Failed cases", [table] if failed else [])


def _labels(row: Row) -> str:
    names = list(row)[1 : list(row).index("status")]
    return ", ".join(f"{name} = {row[name]}" for name in names if row[name] is not None)
