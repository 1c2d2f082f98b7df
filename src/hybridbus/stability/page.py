"""stability.html, drawn from the content of stability.json."""

import math
from typing import Any

import numpy as np

from ..base.quantities import format_duration, format_si
from ..report import charts
from ..report.page import (
    Block,
    Cell,
    Chart,
    Columns,
    Notice,
    Paragraph,
    Section,
    Table,
    Tile,
    Tiles,
    Tone,
    render_page,
    warning_notices,
)
from ..report.palette import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, series_colour, translucent
from ..results.headlines import format_number
from . import icaza, wording
from .wording import Summary

_TONES: dict[str, Tone] = {"stable": "good", "poorly damped": "warning", "unstable": "bad"}
_CHAIN_NAMES = {"wind": "Wind", "pv": "PV"}


def stability_page(summary: Summary) -> str:
    word = summary["verdict"]
    notices = [Notice(wording.verdict(summary), _TONES[word], f"{word.capitalize()}.")]
    notices += warning_notices(summary)
    sections = [
        Section("", [_tiles(summary)]),
        Section("Root locus", _locus(summary)),
        Section("Response to wind", _response(summary)),
        Section("Poles", _poles(summary)),
        Section("Operating point", _operating_point(summary)),
    ]
    if summary["icaza"]["shown"]:
        sections.append(Section("Icaza's transfer functions", _paper(summary["icaza"])))
    lead = "How the bus answers small disturbances, from the scenario's own models and wiring."
    facts = [
        summary["scenario"],
        f"inputs frozen at {format_duration(summary['at_s'])}",
        f"step {format_duration(summary['step_s'])}",
    ]
    return render_page(summary["title"], lead, sections, kind="Stability", facts=facts, notices=notices)


def _tiles(summary: Summary) -> Tiles:
    locus, point, pole = summary["locus"], summary["operating_point"], summary["weakest_pole"]
    tiles = [
        Tile("Steady bus voltage", f"{point['voltage']:.4g} V", f"{wording.from_nominal(point)} from nominal")
    ]
    if pole:
        value = wording.format_pole(pole["real"], pole["imag"])
        tiles.append(Tile("Weakest pole", f"{value} /s", pole["state"], _TONES[summary["verdict"]]))
    tiles.append(Tile(locus["gain"], wording.gain_value(locus, locus["value"]), "as in the scenario"))
    for limit in sorted(locus["limits"], key=lambda limit: abs(limit["value"] - locus["value"]))[:1]:
        note = f"{format_number(limit['value'] / locus['value'])} times that" if locus["value"] else ""
        tiles.append(Tile(f"Unstable {limit['unstable']}", wording.gain_value(locus, limit["value"]), note))
    if summary["stable"] and summary["response"]:
        peak = max(summary["response"], key=lambda row: row["volts_per_watt"])
        ripple = f"{format_number(1e3 * peak['volts_per_watt'])} V/kW"
        tiles.append(Tile("Largest ripple", ripple, f"at {format_si(peak['frequency_hz'], 'Hz')}"))
    return Tiles(tiles)


class _Plane:
    """The s-plane, linear near the origin and logarithmic beyond, since poles lie decades apart."""

    def __init__(self, roots: np.ndarray) -> None:
        self.top = math.ceil(math.log10(np.abs(roots).max(initial=10.0)))
        self.knee = 10.0 ** (self.top - 3)

    def place(self, values: Any) -> np.ndarray:
        return np.asarray(np.arcsinh(2.0 * np.asarray(values, float) / self.knee))

    def axis(self, title: str, shown: np.ndarray) -> dict[str, Any]:
        decades = [10.0**power for power in range(self.top - 3, self.top + 1)]
        ticks = [*(-tick for tick in reversed(decades)), 0.0, *decades]
        labels = [f"{tick:g}".replace("-", "−", tick < 0.0) for tick in ticks]
        ends = self.place([shown.min(initial=0.0), shown.max(initial=0.0)]) + np.array([-1.0, 1.0])
        return charts.axis(title, tickvals=self.place(ticks), ticktext=labels, range=ends)


def _both_halves(roots: list[list[float]]) -> list[list[float]]:
    return [*roots, *([real, -imag] for real, imag in roots if imag > 0.0)]


def _locus(summary: Summary) -> list[Block]:
    locus = summary["locus"]
    return [Paragraph(wording.limits(locus)), Columns([_locus_chart(summary), _damping_chart(locus)])]


def _is_logarithmic(locus: Summary) -> bool:
    return all(point["value"] > 0.0 for point in locus["points"])


def _locus_chart(summary: Summary) -> Chart:
    locus = summary["locus"]
    rows = [[point["value"], *root] for point in locus["points"] for root in _both_halves(point["poles"])]
    values, real, imag = np.reshape(rows, (-1, 3)).T
    own = np.reshape(_both_halves([[pole["real"], pole["imag"]] for pole in summary["poles"]]), (-1, 2))
    plane = _Plane(np.concatenate([real, imag, own.ravel()]))
    shades = np.log10(values) if _is_logarithmic(locus) else values
    bar: dict[str, Any] = {
        "thickness": 10,
        "outlinewidth": 0,
        "title": {"text": locus["gain"], "side": "right"},
    }
    if _is_logarithmic(locus) and len(shades) and np.ptp(shades) >= 2.0:
        powers = range(math.floor(shades.min()), math.ceil(shades.max()) + 1)
        bar |= {"tickvals": list(powers), "ticktext": [f"{10.0**power:g}" for power in powers]}
    else:
        shades = values
    labels = [
        f"{wording.gain_value(locus, value)}: s = {wording.format_pole(*root)}" for value, *root in rows
    ]
    scale = [[0.0, SKY], [0.4, BLUE], [0.7, ORANGE], [1.0, RED]]
    dots = charts.scatter(plane.place(real), plane.place(imag), text=labels, hoverinfo="text")
    dots["marker"] = {"size": 5, "color": shades.tolist(), "colorscale": scale, "colorbar": bar}
    crosses = _marks(plane.place(own), "As in the scenario", "x-thin", INK) | {"hoverinfo": "skip"}
    unstable = {"type": "rect", "x0": 0, "x1": 99, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    figure = charts.figure(
        [dots, crosses],
        plane.axis("Real part (1/s)", np.append(real, own[:, 0])),
        plane.axis("Imaginary part (rad/s)", np.append(imag, own[:, 1])),
        shapes=[unstable | {"fillcolor": translucent(RED, 0.07), "line": {"width": 0}}],
        showlegend=True,
    )
    caption = "A pole in the shaded half grows. Both axes are logarithmic away from zero."
    return Chart(figure, "Poles as the gain changes", caption, 400)


def _marks(roots: Any, name: str, symbol: str, colour: str) -> charts.Trace:
    real, imag = np.reshape(roots, (-1, 2)).T
    trace = charts.scatter(real, imag, name, colour, symbol=symbol, size=9)
    trace["marker"]["line"] = {"width": 2, "color": colour}
    return trace


def _damping_chart(locus: Summary) -> Chart:
    values = [point["value"] for point in locus["points"]]
    damping = [point["damping"] for point in locus["points"]]
    marks = [charts.marker_line(x=locus["value"], label="scenario")]
    marks += [charts.marker_line(x=limit["value"], label="\nlimit", colour=RED) for limit in locus["limits"]]
    unit = "" if locus["unit"] == "1" else f" ({locus['unit']})"
    figure = charts.figure(
        [charts.line(values, damping, colour=BLUE, markers=True, marker={"size": 4})],
        charts.axis(locus["gain"] + unit, log=_is_logarithmic(locus)),
        charts.axis("Damping ratio", range=[min(filter(None, [*damping, -0.1])) - 0.05, 1.15]),
        shapes=marks,
    )
    caption = "At 1 nothing oscillates, and below 0 the bus is unstable."
    return Chart(figure, "Damping of the weakest pole", caption, 400)


def _response(summary: Summary) -> list[Block]:
    if not summary["stable"]:
        return [Paragraph("An unstable bus has no steady response.")]
    if not summary["response"]:
        return []

    def column(name: str, rows: str = "response") -> np.ndarray:
        return np.array([row[name] for row in summary[rows]])

    frequency, across = column("frequency_hz"), charts.axis("Frequency (Hz)", log=True, dtick=1)
    wide = column("volts_per_watt").max() > 100.0 * column("volts_per_watt").min()
    size = [
        charts.line(frequency, 1e3 * column("volts_per_watt"), colour=BLUE),
        charts.scatter(
            column("frequency_hz", "ripple"), 1e3 * column("volts_per_watt", "ripple"), "", ORANGE
        ),
    ]
    phase = charts.line(frequency, np.unwrap(column("phase_deg"), period=360.0), colour=BLUE)
    plots = [
        Chart(
            charts.figure(size, across, charts.axis("V per kW", log=True, dtick=1 if wide else None)),
            "Voltage over wind power",
        ),
        Chart(charts.figure([phase], across, "Degrees"), "Phase of the voltage"),
    ]
    caption = (
        "The amplitude of the bus voltage for a small sine in the turbines' power, or in the wind at their "
        "hubs. The second takes in the rotors' inertia."
    )
    return [Columns(plots), Table(wording.RIPPLE_HEADER, wording.ripple_rows(summary), "Ripple", caption)]


def _poles(summary: Summary) -> list[Block]:
    rows: list[list[str | Cell]] = []
    for pole in summary["poles"]:
        state, value, *rest = wording.pole_row(pole)
        rows.append(
            [state, Cell(value, "bad" if pole["real"] > 0.0 and pole["kind"] != "drift" else ""), *rest]
        )
    caption = (
        "An upstream pole acts on the bus but does not feel it. "
        "A drift is a store filling or emptying, or a state that may rest anywhere; it does not count in the "
        "verdict. A buffer evens out a converter's energy between steps, so its pole moves with the step."
    )
    return [Table(wording.POLE_HEADER, rows, caption=caption)] if rows else []


def _operating_point(summary: Summary) -> list[Block]:
    rows = [(name, format_si(power, "W")) for name, power in summary["operating_point"]["power_w"].items()]
    error = format_number(100.0 * summary["linearity_error"], 2)
    check = f"After a small step in power, the linear model stays within {error} % of the models."
    notes = Notice("", items=[wording.operating_point(summary), check, *summary["notes"]])
    blocks: list[Block] = [Columns([Table(("Unit", "Power into the bus"), rows), notes])]
    if buses := wording.bus_rows(summary):
        cables = summary["operating_point"]["cables"]
        currents = [(name, format_si(cable["current_a"], "A")) for name, cable in cables.items()]
        tables = [Table(wording.BUS_HEADER, buses), Table(("Cable", "Steady current"), currents)]
        blocks.append(Columns([table for table in tables if table.rows]))
    return blocks


def _paper(paper: Summary) -> list[Block]:
    chains = {name: _CHAIN_NAMES[name] for name in paper["shown"]}
    lead = (
        "Icaza (2018) chains a source, a PD load controller and an inverter. These chains do not depend on "
        "the scenario. The paper gives no values, so those below are chosen; --paper NAME=VALUE changes one."
    )
    rows = [
        (
            title,
            paper[name]["formula"],
            *(wording.chain_roots(paper[name][key]) for key in ("poles", "zeros", "closed_loop_poles")),
            Cell("stable", "good") if paper[name]["stable"] else Cell("unstable", "bad"),
        )
        for name, title in chains.items()
    ]
    header = ("Chain", "H(s)", "Poles (1/s)", "Zeros (1/s)", "With unit feedback", "Along the locus")
    values = [
        (name, variable.description, f"{paper['parameters'][name]:g} {variable.unit}".removesuffix(" 1"))
        for name, variable in icaza.PARAMETERS.items()
    ]
    return [
        Paragraph(lead),
        Table(header, rows, text_columns=2),
        Columns([_chain_chart(title, paper[name]) for name, title in chains.items()]),
        Table(("Parameter", "Meaning", "Value"), values, text_columns=2),
    ]


def _chain_chart(title: str, chain: Summary) -> Chart:
    branches = np.array(chain["locus"]["branches"])
    traces = [
        charts.line(each[:, 0], each[:, 1], "", series_colour(index)) for index, each in enumerate(branches)
    ]
    traces += [
        _marks(chain["poles"], "Poles", "x-thin", INK),
        _marks(chain["zeros"], "Zeros", "circle-open", GREY),
        _marks(chain["closed_loop_poles"], "With unit feedback", "diamond-open", GREEN),
    ]
    reach = 1.2 * np.abs([*chain["poles"], *chain["zeros"], *chain["closed_loop_poles"]]).max()
    across = charts.axis("Real part (1/s)", range=[-2.0 * reach, 0.2 * reach])
    figure = charts.figure(traces, across, charts.axis("Imaginary part (rad/s)", range=[-reach, reach]))
    return Chart(figure, f"{title} chain: root locus")
