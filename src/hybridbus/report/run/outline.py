"""Puts the sections of a run's report in order."""

from ...base.constants import YEAR
from ...base.quantities import format_duration
from ...results.by_date import SHORTEST_LONG_RUN, TotalsByDate
from ...results.headlines import format_years, headlines
from ...results.step_check import step_table
from ...results.traces import Traces
from ...system.system import System
from ..page import Notice, Section, Table, Tile, Tiles, render_page, warning_notices
from .bill import bill_blocks
from .cost import cost_blocks
from .dates import Dates
from .drawing import one_line_diagram
from .flows import flow_blocks
from .life import hybridisation_blocks, life_blocks
from .months import month_blocks
from .patterns import duration_blocks, map_blocks
from .plans import plan_blocks
from .provenance import provenance_blocks
from .spectrum import spectrum_blocks
from .style import Summary, kind_names
from .timelines import timeline_blocks
from .units import event_blocks, unit_blocks
from .weeks import week_blocks
from .years import year_blocks


def render_run(system: System, summary: Summary, traces: Traces, by_date: TotalsByDate | None) -> str:
    seconds = summary["simulated_s"]
    dates = Dates(system, seconds) if seconds >= SHORTEST_LONG_RUN else None
    diagram = one_line_diagram(system, summary)
    sections = _results(system, summary, traces, by_date, dates) if summary["steps"] else []
    sections.insert(min(len(sections), 1), Section("System", [diagram]))
    sections.append(Section("Settings and provenance", provenance_blocks(system, summary)))
    provenance = summary["provenance"]
    facts = [
        f"{format_years(seconds / YEAR) if seconds >= 2 * YEAR else format_duration(seconds)} simulated",
        *([dates.span(0.0, seconds)] if dates else []),
        f"{_count(summary['steps'], 'step')} of {format_duration(summary['step_s'])}"
        + (f", chosen {system.step_reason}" if system.step_reason else ""),
        _count(len(system.units), "FMU"),
        provenance["scenario_file"],
    ]
    return render_page(
        system.title,
        system.description,
        sections,
        kind="Simulation report",
        facts=facts,
        notices=_notices(system, summary),
        footer=f"Made by hybridbus {provenance['versions']['hybridbus']}. The totals are in summary.json.",
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _results(
    system: System, summary: Summary, traces: Traces, by_date: TotalsByDate | None, dates: Dates | None
) -> list[Section]:
    tiles = [
        Tile(label, value, note, "bad" if alarming else "")
        for label, value, note, alarming in headlines(summary)
    ]
    timelines = [*timeline_blocks(system, summary, traces, dates), *event_blocks(summary, dates)]
    return [
        Section("", [Tiles(tiles)]),
        Section("Check of the step", [Table(*step_table(summary))] if "step_check" in summary else []),
        *_network(system, summary),
        Section("Time series", timelines),
        Section("By year", year_blocks(system, summary)),
        *(_calendar(system, summary, by_date, dates) if by_date and dates else []),
        Section("Energy", [*flow_blocks(system, summary), *unit_blocks(system, summary)]),
        Section("Spectrum", spectrum_blocks(system, summary, traces)),
        Section("Cycles and life", life_blocks(system, summary)),
        Section("Hybridisation", hybridisation_blocks(summary)),
        Section("Predictive dispatch", plan_blocks(summary)),
        Section("Bill", bill_blocks(summary, dates or Dates(system, summary["simulated_s"]))),
        Section("Cost", cost_blocks(system, summary)),
    ]


def _network(system: System, summary: Summary) -> list[Section]:
    if "buses" not in summary:
        return []
    from .network import network_blocks

    return [Section("Network", network_blocks(system, summary))]


def _calendar(system: System, summary: Summary, by_date: TotalsByDate, dates: Dates) -> list[Section]:
    names = kind_names(system)
    return [
        Section(f"By {by_date.periods.kind}", month_blocks(summary, names, by_date, dates)),
        Section("Weeks", week_blocks(system, by_date, dates)),
        Section("By hour", map_blocks(names, by_date, dates)),
        Section("Duration curves", duration_blocks(summary, names, by_date)),
    ]


def _notices(system: System, summary: Summary) -> list[Notice]:
    notices = []
    if summary["status"] != "completed":
        done, planned = format_duration(summary["simulated_s"]), format_duration(summary["duration_s"])
        extent = (
            f"The figures cover the first {done} of {planned}."
            if summary["steps"]
            else "No step was completed."
        )
        if summary["status"] == "failed":
            notices.append(Notice(extent, "bad", "The run failed.", [summary["message"]]))
        else:
            notices.append(Notice(extent, "warning", "The run was interrupted."))
    return [*notices, *warning_notices(summary, system.document.path)]
