"""A typical and the worst week of a long run."""

import numpy as np

from ...base.constants import DAY, JOULES_PER_KWH
from ...results.by_date import TotalsByDate
from ...results.by_date.rates import fuel_row
from ...results.by_date.weeks import Week
from ...results.headlines import format_energy, format_fuel, format_share
from ...system.system import System
from .. import charts
from ..page import Block, Chart
from ..palette import GREY, blend
from .dates import Dates
from .style import KIND_COLOURS, display_unit, in_sentence, kind_names
from .supply import LEAST_POWER, LOAD_COLOUR, UNSERVED_COLOUR, layers

# The chart of a shorter run is as easy to read as that of a week.
_SHORTEST_RUN = 14 * DAY
_CURTAILED_COLOUR = blend(GREY, "#ffffff", 0.65)
_WORST = {
    "unserved": "the most unserved energy",
    "generator": "the most {} energy",
    "grid_out": "the most energy from the grid",
    "soc": "the lowest mean state of charge",
    "demand": "the highest demand",
}
_TYPICAL = "The week whose energies of load and supply are nearest those of the mean week."
_ENERGIES = {
    "served": "load served",
    "unserved": "unserved",
    "solar_out": "{solar}",
    "wind_out": "{wind}",
    "generator_out": "{generator}",
    "grid_out": "grid import",
}


def week_blocks(system: System, by_date: TotalsByDate, dates: Dates) -> list[Block]:
    if dates.seconds < _SHORTEST_RUN:
        return []
    weeks, names = [], kind_names(system)
    if typical := by_date.weeks.typical():
        weeks.append(("A typical week", typical, _TYPICAL))
    if worst := by_date.weeks.worst():
        hardship = _WORST[worst[1]].format(in_sentence(names["generator"]))
        weeks.append(("The worst week", worst[0], f"The seven days with {hardship}."))
    rows = by_date.rates.rows
    return [
        _chart(title, week, f"{reason} {_figures(system, week, rows, names)}", rows, names, dates)
        for title, week, reason in weeks
    ]


# The label, colour, side and watts of each area.
_Stack = list[tuple[str, str, int, np.ndarray]]


def _stack(week: Week, rows: dict[str, int], names: dict[str, str]) -> _Stack:
    areas = [
        (label, colour, side, side * np.maximum(side * week.means[rows[kind]], 0.0))
        for kind, side, label, colour in layers(rows, names)
    ]
    if "unserved" in rows:
        areas.insert(0, ("Unserved", UNSERVED_COLOUR, 1, week.means[rows["unserved"]]))
    if "curtailed" in rows:
        # What a dump load burns counts as curtailed, and is drawn already.
        dumped = week.means[rows["dump_in"]] if "dump" in rows else 0.0
        areas.append(
            ("Curtailed", _CURTAILED_COLOUR, 1, np.maximum(week.means[rows["curtailed"]] - dumped, 0.0))
        )
    return [area for area in areas if np.nanmax(np.abs(area[3])) > LEAST_POWER]


def _figures(system: System, week: Week, rows: dict[str, int], names: dict[str, str]) -> str:
    totals = {name: np.nansum(week.means[row]) * 7 * DAY / week.means.shape[1] for name, row in rows.items()}
    parts = [
        f"{in_sentence(label.format(**names))} {format_energy(totals[name] / JOULES_PER_KWH)}"
        for name, label in _ENERGIES.items()
        if name in rows
    ]
    fuels = system.plant.fuels
    for name in (name for name in fuels if fuel_row(name) in rows):
        parts.append(
            f"{name if len(fuels) > 1 else 'fuel'} {format_fuel(totals[fuel_row(name)], fuels[name].unit)}"
        )
    if "soc" in rows:
        parts.append(f"mean charge {format_share(float(np.nanmean(week.means[rows['soc']])))}")
    minutes = 7 * 1440 // week.means.shape[1]
    return f"In it: {', '.join(parts)}. Powers are means over {minutes} min."


def _chart(
    title: str, week: Week, caption: str, rows: dict[str, int], names: dict[str, str], dates: Dates
) -> Chart:
    start, slot = dates.midnight(week.first_day), 7 * DAY / week.means.shape[1]
    covered = ~np.isnan(week.means[0])
    x = dates.stamps(start + (np.flatnonzero(covered) + 0.5) * slot)
    stack = _stack(week, rows, names)
    factor, unit = display_unit("W", max((float(np.nanmax(np.abs(area[3]))) for area in stack), default=0.0))

    def shown(values: np.ndarray, scale: float) -> np.ndarray:
        return (scale * values[covered]).astype(np.float32)

    traces = [
        charts.stacked(charts.line(x, shown(watts, factor), label, colour), side)
        for label, colour, side, watts in stack
    ]
    if "demand" in rows:
        traces.append(
            charts.line(x, shown(week.means[rows["demand"]], factor), "Demand", LOAD_COLOUR, width=1.1)
        )
    figure = charts.figure(
        traces,
        dates.axis(start, start + 7 * DAY, anchor="y2" if "soc" in rows else "y"),
        charts.axis(unit, fixedrange=True, hoverformat=".3~r"),
        hovermode="x unified",
        hoversubplots="axis",
        legend={"traceorder": "normal"},
        margin={"l": 68, "b": 36},
    )
    if "soc" in rows:
        soc = shown(week.means[rows["soc"]], 100.0)
        line = charts.line(x, soc, "State of charge", KIND_COLOURS["battery"], yaxis="y2", showlegend=False)
        figure["data"].append(line)
        figure["layout"]["yaxis"]["domain"] = [0.27, 1.0]
        figure["layout"]["yaxis2"] = charts.axis(
            "Charge (%)", domain=[0.0, 0.21], range=[0, 104], dtick=50, fixedrange=True, hoverformat=".0f"
        )
    return Chart(
        figure, f"{title}: {dates.span(start, start + 7 * DAY)}", caption, 380 if "soc" in rows else 320
    )
