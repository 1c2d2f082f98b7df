"""The page of an outage study."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridbus_fmus.capabilities import DIESEL

from ...base.constants import HOUR
from ...base.quantities import format_duration
from ...report import charts
from ...report.page import Block, Chart, Columns, Details, Section, Table, Tile
from ...report.palette import BLUE, GREY, RED, series_colour
from ...report.run.dates import MONTHS
from ...results.headlines import format_share
from ...scenario.keys import flatten, join_key
from ..basis import Row
from ..methods.outages.survival import curve
from .wording import Conclusions, number, short

_MOST_OTHER_LOADS, _MOST_STORES = 5, 3
_MAP_SCALE = [(0.0, RED), (0.25, "#f3c98b"), (0.5, "#d5e5f2"), (1.0, BLUE)]
_TIMES = {"Shortest": "shortest_h", "95 % last": "p5_h", "Median": "median_h"}


def _span(hours: float) -> str:
    return f"{number(hours, 3)} h" if hours >= 1.0 else format_duration(float(f"{hours * HOUR:.6g}"))


def _lasted(conclusions: Conclusions, hours: float) -> str:
    return "≥ " * (hours >= conclusions["longest_h"] * (1 - 1e-9)) + _span(hours)


def _chance(share: float) -> str:
    """Rounding never makes a certainty."""
    return f"{min(100.0 * share, 99.99):.2f} %" if 0.999 < share < 1.0 else format_share(share)


def headlines(conclusions: Conclusions) -> list[Tile]:
    share, starts, shortest = (conclusions[key] for key in ("share_lasting_target", "starts", "shortest"))
    return [
        Tile(
            f"Lasts {_span(conclusions['target_h'])}",
            _chance(share),
            f"from {round(share * starts):,} of {starts:,} starts",
            "good" if share == 1.0 else "",
        ),
        Tile(
            "Shortest",
            _lasted(conclusions, conclusions["shortest_h"]),
            f"from {shortest[0]['when']}" if shortest else "",
        ),
        Tile("95 % of starts last", _lasted(conclusions, conclusions["p5_h"])),
        Tile("Median", _lasted(conclusions, conclusions["median_h"])),
        Tile(
            f"Lasts {_span(conclusions['longest_h'])}",
            _chance(conclusions["survived"] / starts),
            "the longest outage tried",
        ),
    ]


def sections(conclusions: Conclusions, rows: Sequence[Row]) -> list[Section]:
    months = [MONTHS[each["month"] - 1] for each in conclusions["by_month"]]
    hours = [f"{each['hour']:02}:00" for each in conclusions["by_hour"]]
    groups = [("month", months, conclusions["by_month"]), ("hour", hours, conclusions["by_hour"])]
    # If all starts reach the target, or none does, the bars would say nothing.
    views = (_times, _shares) if 0.0 < conclusions["share_lasting_target"] < 1.0 else (_times,)
    patterns: list[Block] = [
        Columns([view(conclusions, *group) for view in views]) for group in groups if len(group[1]) > 1
    ]
    tables = [_grouped(conclusions, *group) for group in groups]
    return [
        Section("Survival", [_survival(conclusions, rows), _chances(conclusions)]),
        Section("When it starts", [*_map(conclusions, rows), *patterns, Details("As tables", tables)]),
        Section("Shortest outages", [_shortest(conclusions)] if conclusions["shortest"] else []),
        Section("What was tried", [Table((), _assumptions(conclusions), text_columns=2)]),
    ]


def _steps(points: dict[str, list[float]], end: float, name: str, colour: str, width: float) -> charts.Trace:
    hours, shares = [0.0, *points["hours"]], [1.0, *points["share"]]
    if hours[-1] < end * (1 - 1e-9):
        hours, shares = [*hours, end], [*shares, 0.0]
    trace = charts.line(hours, 100.0 * np.array(shares), name, colour, width=width)
    return trace | {"line": trace["line"] | {"shape": "vh"}}


def _survival(conclusions: Conclusions, rows: Sequence[Row]) -> Chart:
    end, others = conclusions["longest_h"], list(conclusions["other_loads"])[:_MOST_OTHER_LOADS]
    traces = [
        _steps(
            curve(np.array([row[f"{name}.lasted_h"] for row in rows])), end, name, series_colour(place), 1.4
        )
        for place, name in enumerate(others, start=1)
    ]
    traces.append(_steps(conclusions["survival"], end, "Critical loads", BLUE, 2.4))
    shown = min(end, 1.1 * max(conclusions["survival"]["hours"][-1], conclusions["target_h"]))
    figure = charts.figure(
        traces,
        charts.axis("Length of the outage (h)", range=[0.0, shown], hoverformat=".3~r"),
        charts.axis("Starts that last so long (%)", range=[0, 102], hoverformat=".1f"),
        shapes=[charts.marker_line(x=conclusions["target_h"], label="target")],
        hovermode="x unified",
    )
    caption = "Every start is taken as equally likely."
    caption += " Other loads count until they are first short, or the site fails." * bool(others)
    return Chart(figure, caption=caption, height=400)


def _chances(conclusions: Conclusions) -> Table:
    chances = conclusions["chances"]
    header = ["Outage", *(_span(each["hours"]) for each in chances)]
    return Table(header, [["Starts that last", *(_chance(each["share"]) for each in chances)]])


def _categories(labels: list[str]) -> dict[str, Any]:
    return charts.axis(type="category", dtick=1 if len(labels) <= 12 else 3)


def _times(conclusions: Conclusions, by: str, labels: list[str], groups: Sequence[Row]) -> Chart:
    low, high, median, shortest = (
        np.array([each[key] for each in groups]) for key in ("p5_h", "p95_h", "median_h", "shortest_h")
    )
    traces = [
        charts.band(labels, low, high, "90 % of starts", BLUE),
        charts.line(labels, median, "Median", BLUE, markers=True),
        charts.line(labels, shortest, "Shortest", RED, dash="dot"),
    ]
    y = charts.axis("h", rangemode="tozero", hoverformat=".3~r")
    figure = charts.figure(traces, _categories(labels), y, hovermode="x unified")
    return Chart(figure, f"Time lasted, by {by} of the start", height=300)


def _shares(conclusions: Conclusions, by: str, labels: list[str], groups: Sequence[Row]) -> Chart:
    bars = charts.bars(labels, [100.0 * each["share_lasting_target"] for each in groups], "", GREY)
    y = charts.axis("%", range=[0, 102], hoverformat=".1f")
    title = f"Starts that last {_span(conclusions['target_h'])}, by {by}"
    return Chart(charts.figure([bars], _categories(labels), y), title, height=300)


def _grouped(conclusions: Conclusions, by: str, labels: list[str], groups: Sequence[Row]) -> Table:
    rows = [
        [
            label,
            f"{each['starts']:,}",
            *(_lasted(conclusions, each[key]) for key in _TIMES.values()),
            _chance(each["share_lasting_target"]),
        ]
        for label, each in zip(labels, groups, strict=True)
    ]
    return Table([by.capitalize(), "Starts", *_TIMES, f"Last {_span(conclusions['target_h'])}"], rows)


def _map(conclusions: Conclusions, rows: Sequence[Row]) -> list[Block]:
    days = {day: place for place, day in enumerate(dict.fromkeys(row["start"][:10] for row in rows))}
    if len(days) < 2 or conclusions["interval_h"] > 1.0:
        return []
    cells = np.full((24, len(days)), np.nan, np.float32)
    for row in rows:
        place = row["hour"], days[row["start"][:10]]
        cells[place] = np.fmin(cells[place], row["lasted_h"])
    heatmap = {
        "type": "heatmap",
        "x": list(days),
        "y": list(range(25)),
        "z": cells,
        "zmin": 0.0,
        "zmax": max(float(np.nanmax(cells)), conclusions["step_s"] / HOUR),
        "colorscale": _MAP_SCALE,
        "colorbar": {"title": {"text": "h"}, "thickness": 12, "outlinewidth": 0, "ypad": 0},
        "hoverongaps": False,
        "hovertemplate": "%{x}, hour to %{y:.0f}:00<br>%{z:.3~r} h<extra></extra>",
    }
    ticks = list(range(0, 25, 6))
    year = " %Y" * (len(days) > 366)
    figure = charts.figure(
        [heatmap],
        charts.axis(type="date", tickformat=f"%-d %b{year}", showgrid=False),
        charts.axis(tickvals=ticks, ticktext=[f"{hour:02}:00" for hour in ticks], showgrid=False),
        margin={"l": 68, "r": 80, "t": 24, "b": 36},
    )
    caption = "Each cell is the shortest of the starts in one hour." * (conclusions["interval_h"] < 1.0)
    return [Chart(figure, "Time lasted from each start", caption, 260)]


def _amount(amount: float, fuel: Conclusions, digits: int = 4) -> str:
    return f"{number(amount, digits)} {fuel['unit']}" + f" of {fuel['name']}" * (fuel["name"] != DIESEL.name)


def _shortest(conclusions: Conclusions) -> Table:
    starts = conclusions["shortest"]
    charges = [name for name in starts[0] if name.endswith(".soc")][:_MOST_STORES]
    fuels = conclusions["fuels"]
    header = [
        "Start",
        "Short first",
        "Lasted",
        *(f"{name.removesuffix('.soc')} at the start" for name in charges),
    ]
    rows = [
        [
            each["when"],
            each["short_load"],
            _span(each["lasted_h"]),
            *(format_share(each[name]) for name in charges),
            *(_amount(each[key], fuel, 3) for key, fuel in fuels.items()),
        ]
        for each in starts
    ]
    return Table([*header, *["Fuel burnt"] * len(fuels)], rows, text_columns=2)


def _assumptions(conclusions: Conclusions) -> list[tuple[str, str]]:
    allowed, lowest = conclusions["max_interruption_s"], conclusions["lowest_voltage"]
    failure = "A critical load is shed, in whole or in part"
    failure += f", or its bus is under {format_share(lowest)} of nominal" * bool(lowest)
    failure += f", for more than {format_duration(allowed)} in all" * bool(allowed)
    changes: list[Any] = [f"{short(join_key(key))} = {value}" for key, value in flatten(conclusions["set"])]
    own, past_end = conclusions["starts_in_own_outage"], conclusions["past_end_h"]
    starts = f"{conclusions['starts']:,}, one every {_span(conclusions['interval_h'])}"
    starts += f"; {own:,} of them within or just after an outage of the scenario's own" * bool(own)
    left_out = conclusions["starts_left_out"]
    found = [
        ("Lost", ", ".join(conclusions["lost"])),
        ("Switched off at once", ", ".join(conclusions["disconnected"])),
        ("Changed meanwhile", ", ".join(changes)),
        ("Critical loads", ", ".join(conclusions["critical"])),
        ("Failure", failure),
        *(
            (
                f"Fuel for {', '.join(tank['sets'])}",
                f"{_amount(tank[key], fuel)}; used up in {conclusions['tanks_emptied'][name]:,} outages",
            )
            for name, tank in conclusions["tanks"].items()
            for key, fuel in conclusions["fuels"].items()
            if key in tank
        ),
        *(
            ("Most fuel burnt", _amount(most, fuel, 3))
            for key, fuel in conclusions["fuels"].items()
            if (most := conclusions[f"most_{key}"])
        ),
        ("Starts", starts),
        ("Late starts", f"The run goes on for {_span(past_end)} past its end" if past_end else ""),
        ("Late starts", f"The last {left_out:,} are left out, as the data end" if left_out else ""),
        ("Times", f"Rounded down to steps of {format_duration(conclusions['step_s'])}"),
    ]
    return [(label, text) for label, text in found if text]
