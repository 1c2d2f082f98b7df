"""validation.html: for each source, its table and its plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..report import charts
from ..report.page import Block, Cell, Chart, Columns, Notice, Section, Table, Tile, Tiles, Tone, render_page
from ..report.palette import INK, series_colour
from . import wording
from .comparison import Comparison, Plot
from .suite import entry

_VERDICTS: dict[str, tuple[Tone, str]] = {
    "met": ("good", "within the tolerance"),
    "calibrated": ("warning", "met, with values chosen or fitted for it"),
    "unreproducible": ("", "the source leaves too much out, or is at odds with itself"),
    "missed": ("bad", "outside the tolerance"),
}


def validation_page(comparisons: Sequence[Comparison], summary: Mapping[str, Any]) -> str:
    tiles = [
        Tile(verdict.capitalize(), str(count), _VERDICTS[verdict][1], _VERDICTS[verdict][0] if count else "")
        for verdict, count in summary["counts"].items()
    ]
    sections = [Section("", [Tiles(tiles)])]
    for source in dict.fromkeys(each.source for each in comparisons):
        sections.append(Section(source, _blocks([each for each in comparisons if each.source == source])))
    faults = [f"{each.source}: {each.name}" for each in comparisons if not each.passed] + summary["failures"]
    return render_page(
        "The models against their sources",
        "Each figure is computed afresh and set beside a published value or an independent solution. "
        "Where a source gives no number, the tolerance is a limit on our own value.",
        sections,
        kind="Validation",
        facts=[f"{name} {version}" for name, version in summary["packages"].items()],
        notices=[
            Notice("", "bad", "Not passed.", faults)
            if faults
            else Notice("No figure is missed.", "good", "Passed.")
        ],
    )


def _blocks(comparisons: Sequence[Comparison]) -> list[Block]:
    rows: list[list[str | Cell]] = []
    for each in comparisons:
        name, *numbers, verdict = wording.row(entry(each))
        rows.append([name, each.note, *numbers, Cell(verdict, _VERDICTS[verdict][0])])
    table = Table((wording.HEADER[0], "Note", *wording.HEADER[1:]), rows, text_columns=2)
    return [table, Columns([_chart(each.name, each.plot) for each in comparisons if each.plot])]


def _chart(title: str, plot: Plot) -> Chart:
    """Marks take the colour of the line before them if each line has its own, and are black otherwise."""
    paired = [curve.markers for curve in plot.curves] == [False, True] * (len(plot.curves) // 2)
    traces, lines = [], 0
    for curve in plot.curves:
        x, y = np.asarray(curve.x, float), np.asarray(curve.y, float)
        name = curve.name if len(plot.curves) > 1 else ""
        if curve.markers:
            colour = series_colour(lines - 1) if paired and len(plot.curves) > 2 else INK
            traces.append(charts.scatter(x, y, name, colour, symbol="circle-open", size=7))
        else:
            traces.append(charts.line(x, y, name, series_colour(lines)))
            lines += 1
    across = charts.axis(plot.x_label, log=True, dtick=1) if plot.log_x else plot.x_label
    return Chart(charts.figure(traces, across, plot.y_label), plot.title or title, height=310)
