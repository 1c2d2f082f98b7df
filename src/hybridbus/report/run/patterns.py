"""How a long run goes through the day and the year: maps by hour, and duration curves."""

from collections.abc import Mapping

import numpy as np

from ...base.constants import DAY
from ...results.by_date import TotalsByDate
from .. import charts
from ..page import Block, Chart, Columns
from ..palette import INK, blend
from .dates import Dates
from .style import KIND_COLOURS, Summary, display_unit
from .supply import LEAST_POWER, LOAD_COLOUR, UNSERVED_COLOUR

_PALE = "#f5f7fa"
_MAPS = {
    "soc": ("State of charge", KIND_COLOURS["battery"]),
    "generator": ("{} power", KIND_COLOURS["generator"]),
    "grid": ("Grid power; export is negative", KIND_COLOURS["wind"]),
    "unserved": ("Unserved load", UNSERVED_COLOUR),
}
_CURVES = {
    "demand": ("Demand", LOAD_COLOUR),
    "generator": ("{}", KIND_COLOURS["generator"]),
    "grid": ("Grid", KIND_COLOURS["grid"]),
    "battery": ("{}", KIND_COLOURS["battery"]),
}
_CURVE_POINTS = 1000


def map_blocks(names: Mapping[str, str], by_date: TotalsByDate, dates: Dates) -> list[Block]:
    maps = by_date.maps
    means = {name: maps.means(name) for name in maps.names}
    shown = [name for name, cells in means.items() if name == "soc" or np.nanmax(np.abs(cells)) > LEAST_POWER]
    days = "one day" if maps.days_per_column == 1 else f"{maps.days_per_column} days in a row"
    caption = f"Each cell is the mean over one hour of {days}."
    return [
        _map(name, names, means[name], maps.days_per_column, dates, caption if name == shown[-1] else "")
        for name in shown
    ]


def _map(
    name: str, names: Mapping[str, str], cells: np.ndarray, days: int, dates: Dates, caption: str
) -> Chart:
    title, colour = _MAPS[name]
    factor, unit = display_unit("%" if name == "soc" else "W", float(np.nanmax(np.abs(cells))))
    cells = factor * cells
    low, high = (0.0, 100.0) if name == "soc" else (min(np.nanmin(cells), 0.0), max(np.nanmax(cells), 0.0))
    zero = -low / (high - low)
    scale = [(zero, _PALE)]
    if low < 0.0:
        # Both signs deepen alike with the power.
        scale.insert(0, (0.0, blend(_PALE, KIND_COLOURS["solar"], min(2 * zero, 1.0))))
    if high > 0.0:
        scale += [((2 + zero) / 3, colour), (1.0, blend(colour, INK, 0.5))]
    edges = [dates.midnight(column * days) for column in range(cells.shape[1] + 1)]
    heatmap = {
        "type": "heatmap",
        "x": dates.stamps(np.array(edges)),
        "y": list(range(25)),
        "z": cells.astype(np.float32),
        "zmin": low,
        "zmax": high,
        "colorscale": scale,
        "colorbar": {"title": {"text": unit}, "thickness": 12, "outlinewidth": 0, "ypad": 0},
        "hoverongaps": False,
        "hovertemplate": f"%{{x}}, hour to %{{y:.0f}}:00<br>%{{z:.3~r}} {unit}<extra></extra>",
    }
    hours = list(range(0, 25, 6))
    figure = charts.figure(
        [heatmap],
        dates.axis(edges[0], min(edges[-1], dates.seconds + DAY), hours=False, showgrid=False),
        charts.axis(
            tickvals=hours, ticktext=[f"{hour:02}:00" for hour in hours], showgrid=False, fixedrange=True
        ),
        margin={"l": 68, "r": 80, "t": 24, "b": 36},
    )
    return Chart(figure, title.format(names.get(name)), caption, 220, zoom_group="maps")


def duration_blocks(summary: Summary, names: Mapping[str, str], by_date: TotalsByDate) -> list[Block]:
    curves = {name: _thinned(*durations.curve()) for name, durations in by_date.durations.items()}
    peaks = {name: float(np.abs(curves[name][1]).max()) for name in _CURVES if name in curves}
    hours = summary["simulated_s"] / 3600.0
    x = charts.axis("Share of the time (%)", range=[-0.5, 100.5], hoverformat=".1f", zeroline=False)
    caption = f"The share of the run's {hours:,.0f} h for which each level was reached or passed."
    pair: list[Block] = []
    if peaks:
        factor, unit = display_unit("W", max(peaks.values()))
        lines = [
            charts.line(
                100 * curves[name][0], factor * curves[name][1], label.format(names.get(name)), colour
            )
            for name, (label, colour) in _CURVES.items()
            if name in peaks
        ]
        y = charts.axis(unit, hoverformat=".3~r", rangemode="tozero")
        figure = charts.figure(lines, x, y, hovermode="x unified", showlegend=True)
        pair.append(Chart(figure, "Duration of power", f"{caption} Charging and export are negative.", 320))
    if "soc" in curves:
        shares, levels = curves["soc"]
        line = charts.line(100 * shares, 100 * levels, "", KIND_COLOURS["battery"])
        figure = charts.figure([line], x, charts.axis("%", range=[0, 102], hoverformat=".1f"))
        pair.append(Chart(figure, "Duration of the state of charge", height=320))
    return [Columns(pair)] if pair else []


def _thinned(shares: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At even shares, from the highest level of any step to the lowest."""
    even = np.linspace(0.0, 1.0, _CURVE_POINTS + 1)
    thinned = np.interp(even, shares, levels)
    thinned[[0, -1]] = levels[[0, -1]]
    return even.astype(np.float32), thinned.astype(np.float32)
