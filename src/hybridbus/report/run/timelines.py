"""The run against time, in charts that zoom together."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...base.constants import DAY
from ...base.quantities import format_duration
from ...plant.unit import STORE_KINDS
from ...results.headlines import band_limits, by_deviation, by_loading
from ...results.traces import Traces
from ...system.system import System
from .. import charts
from ..page import Block, Chart, Details, Paragraph
from ..palette import GREY, INK, RED, SLATE, series_colour
from .dates import Dates
from .style import (
    MOST_CURVES,
    Summary,
    busiest,
    display_unit,
    events_by_time,
    kind_names,
    left_out_note,
    shorten,
    unit_colours,
)
from .supply import LEAST_POWER, LOAD_COLOUR, layers

# The unit of the time axis, and the shortest run that takes it.
_TIME_UNITS = ((DAY, "d", 4), (3600.0, "h", 3), (60.0, "min", 10), (1.0, "s", 1), (1e-3, "ms", 0))
_MAIN_SIGNALS = {"soc": "State of charge", "wind_speed": "Wind speed", "irradiance": "Irradiance"}
_MOST_FURTHER_CHARTS = 24
_MOST_MARKERS, _MOST_WORST = 40, 4


@dataclass(frozen=True)
class _Signal:
    name: str
    label: str
    colour: str
    sign: float = 1.0

    def envelope(self, traces: Traces) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        low, mean, high = traces.envelope(self.name)
        return (low, mean, high) if self.sign > 0 else (-high, -mean, -low)


class _Timeline:
    """With `dates` the axis shows those, and else the time from the start."""

    def __init__(self, summary: Summary, traces: Traces, dates: Dates | None) -> None:
        self.traces, self.dates = traces, dates
        seconds = summary["simulated_s"]
        self.scale, unit, _ = next(row for row in _TIME_UNITS if seconds >= row[0] * row[2])
        moments = [time for time in events_by_time(summary) if time <= seconds][:_MOST_MARKERS]
        self.markers = [dates.stamp(time) if dates else time / self.scale for time in moments]
        self._calendar = dates.for_script() if dates else None
        self.axis = (
            dates.axis(0.0, seconds)
            if dates
            else charts.axis(
                f"Time ({unit})", range=[0, seconds / self.scale], hoverformat=".6~g", zeroline=False
            )
        )

    def curve(self, values: list[np.ndarray], label: str, colour: str) -> charts.Trace:
        spacing = self.traces.width * self.traces.step / self.scale
        times = self.traces.times / self.scale
        curve = charts.envelope(
            (times[0], spacing, times[-1]), values, shorten(label), colour, DAY / self.scale
        )
        if self.dates:
            curve["envelope"]["calendar"] = self._calendar
        return curve

    def figure(self, curves: list[charts.Trace], unit: str) -> charts.Figure:
        return charts.figure(
            curves,
            self.axis,
            charts.axis(unit, fixedrange=True, hoverformat=".5~g"),
            shapes=[charts.marker_line(x=at, label=str(number)) for number, at in enumerate(self.markers, 1)],
            hovermode="x unified",
            showlegend=any(curve["name"] for curve in curves),
            margin={"l": 68, "t": 24, "b": 40},
        )

    def chart(self, title: str, unit: str, signals: list[_Signal], height: int, caption: str = "") -> Chart:
        envelopes = [signal.envelope(self.traces) for signal in signals]
        peak = max(float(np.abs(values).max()) for envelope in envelopes for values in envelope)
        factor, unit = display_unit(unit, peak)
        curves = [
            self.curve([factor * values for values in envelope], signal.label, signal.colour)
            for signal, envelope in zip(signals, envelopes, strict=True)
        ]
        return Chart(self.figure(curves, unit), title, caption, height, zoom_group="time")


def timeline_blocks(system: System, summary: Summary, traces: Traces, dates: Dates | None) -> list[Block]:
    timeline, colours = _Timeline(summary, traces, dates), unit_colours(system)
    powers = list(_power_charts(timeline, system, summary))
    # Over days, a line for each unit is too dense to read.
    blocks, further = ([_supply_chart(timeline, system)], powers) if dates else (powers, [])
    blocks += (
        _network_charts(timeline, summary)
        if "buses" in summary
        else [_voltage_chart(timeline, summary["bus"])]
    )
    if faults := [name for name in system.network.buses if f"{name}.fault_current" in system.recorded]:
        shown = faults[:MOST_CURVES]
        signals = [_Signal(f"{name}.fault_current", name, series_colour(at)) for at, name in enumerate(shown)]
        blocks.append(timeline.chart("Fault current", "A", signals, 190))
    for (variable, unit), names in _recorded_by_kind(system).items():
        if variable not in _MAIN_SIGNALS and len(further) == _MOST_FURTHER_CHARTS:
            continue
        shown = busiest(names, summary)
        signals = [_Signal(f"{name}.{variable}", name, colours[name]) for name in shown]
        title = _MAIN_SIGNALS.get(variable) or _title(variable)
        chart = timeline.chart(
            title, "%" if variable == "soc" else unit, signals, 190, left_out_note(shown, names)
        )
        (blocks if variable in _MAIN_SIGNALS else further).append(chart)
    blocks.append(Paragraph(_how_to_read(traces, bool(timeline.markers))))
    return [*blocks, Details("Further signals", further, printed=False)] if further else blocks


def _supply_chart(timeline: _Timeline, system: System) -> Block:
    watts: dict[str, np.ndarray] = {}
    for name in system.port_names:
        kind = system.units[name].kind
        watts[kind] = watts.get(kind, 0.0) + timeline.traces.envelope(f"{name}.power")[1]
    if len(system.network.buses) > 1:
        # Whatever the units do not take goes into cables, links and faults.
        watts["network"] = -sum(power for kind, power in watts.items() if kind != "link") + np.zeros(1)
    factor, unit = display_unit("W", max(float(np.abs(each).max()) for each in watts.values()))
    curves = [
        charts.stacked(timeline.curve([factor * watts[kind]] * 3, label, colour), side)
        for kind, side, label, colour in layers(watts, kind_names(system))
        if (side * watts[kind]).max() > LEAST_POWER
    ]
    if "load" in watts:
        curves.append(timeline.curve([-factor * watts["load"]] * 3, "Drawn by loads", LOAD_COLOUR))
    figure = timeline.figure(curves, unit)
    figure["layout"]["legend"] = {"traceorder": "normal"}
    caption = "Net power of each kind of unit, stacked."
    if timeline.traces.times[-1] > 45 * DAY:
        caption += " Seen whole, these are means over days or weeks, in which a store's cycles cancel."
    return Chart(figure, "What supplied the load", caption, 320, zoom_group="time")


def _power_charts(timeline: _Timeline, system: System, summary: Summary) -> Iterator[Block]:
    colours, kinds = unit_colours(system), {name: system.units[name].kind for name in system.port_names}
    stores = [name for name, kind in kinds.items() if kind in STORE_KINDS]
    others = [name for name, kind in kinds.items() if kind not in (*STORE_KINDS, "link")]
    for title, names, height in (
        ("Power given by sources and drawn by loads", others, 280),
        ("Power given by stores; charging is negative", stores, 210),
    ):
        shown = busiest(names, summary)
        signs = {name: -1.0 if kinds[name] in ("load", "dump") else 1.0 for name in shown}
        if signals := [_Signal(f"{name}.power", name, colours[name], sign) for name, sign in signs.items()]:
            yield timeline.chart(title, "W", signals, height, left_out_note(shown, names))
    if links := [name for name in kinds if system.units[name].to_bus]:
        shown = busiest(links, summary)
        signals = [_Signal(f"{name}.to_power", name, series_colour(at)) for at, name in enumerate(shown)]
        yield timeline.chart("Power delivered by links", "W", signals, 190, left_out_note(shown, links))


def _network_charts(timeline: _Timeline, summary: Summary) -> Iterator[Block]:
    """The worst few buses and cables; behind the buses, the range of all."""
    buses, cables = summary["buses"], summary["cables"]
    levels = {
        name: np.array(timeline.traces.envelope(f"{name}.voltage")) / bus["v_nominal"]
        for name, bus in buses.items()
    }
    worst, curves, caption = by_deviation(buses)[:_MOST_WORST], [], ""
    if len(worst) < len(buses):
        every = np.array(list(levels.values()))
        curves.append(
            timeline.curve([every[:, 0].min(0), every[:, 1].mean(0), every[:, 2].max(0)], "All buses", GREY)
        )
        caption = f"The worst {len(worst)} of {len(buses):,} buses; grey is the mean and range of all."
    curves += [timeline.curve(list(levels[name]), name, series_colour(at)) for at, name in enumerate(worst)]
    figure, bus = timeline.figure(curves, "Per unit"), buses[worst[0]]
    extremes = min(each[0].min() for each in levels.values()), max(each[2].max() for each in levels.values())
    for sign, extreme, limit in zip(
        (-1, 1), extremes, np.divide(band_limits(bus), bus["v_nominal"]), strict=True
    ):
        if sign * (extreme - 1.0) > sign * (limit - 1.0) / 3:
            figure["layout"]["shapes"].append(
                charts.marker_line(y=float(limit), label=f"{limit:.3g}", colour=RED)
            )
    yield Chart(figure, "Bus voltages", caption, 250, zoom_group="time")
    if loaded := by_loading(cables)[:_MOST_WORST]:
        signals = [_Signal(f"{name}.current", name, series_colour(at)) for at, name in enumerate(loaded)]
        caption = f"The {len(loaded)} most loaded of {len(cables):,} cables." * (len(loaded) < len(cables))
        yield timeline.chart("Cable currents", "A", signals, 220, caption)


def _title(variable: str) -> str:
    words = [word.upper() if word in ("ac", "dc", "pll") else word for word in variable.split("_")]
    text = " ".join(words)
    return text[:1].upper() + text[1:]


def _recorded_by_kind(system: System) -> dict[tuple[str, str], list[str]]:
    """The units that record each variable, with the main variables first."""
    kinds: dict[tuple[str, str], list[str]] = {}
    for name, unit in system.units.items():
        for variable in unit.pins:
            if (symbol := system.recorded.get(unit.signal(variable))) is not None:
                kinds.setdefault((variable, symbol), []).append(name)
    rank = {variable: place for place, variable in enumerate(_MAIN_SIGNALS)}
    return dict(sorted(kinds.items(), key=lambda kind: rank.get(kind[0][0], len(rank))))


def _voltage_chart(timeline: _Timeline, bus: Mapping[str, float]) -> Chart:
    """A limit is drawn only if the voltage comes near it, so that a small ripple still shows."""
    chart = timeline.chart("Bus voltage", "V", [_Signal("bus.voltage", "", INK)], 200)
    nominal = bus["v_nominal"]
    # A bank straight on the bus brings its own window, which is known in volts.
    even = math.isclose(sum(band_limits(bus)), 2.0 * nominal)
    shapes = chart.figure["layout"]["shapes"]
    shapes.append(charts.marker_line(y=nominal, colour=SLATE))
    for sign, extreme, limit in zip((-1, 1), (bus["v_min"], bus["v_max"]), band_limits(bus), strict=True):
        if sign * (extreme - nominal) > sign * (limit - nominal) / 3:
            label = f"{100 * (limit / nominal - 1):+.3g} %" if even else f"{limit:.4g} V"
            shapes.append(charts.marker_line(y=limit, label=label, colour=RED))
            shapes[-1]["label"]["yanchor"] = "top" if sign > 0 else "bottom"
    return chart


def _how_to_read(traces: Traces, has_events: bool) -> str:
    return (
        "Drag across a chart to zoom them all; double-click to go back. Lines are means, and the "
        "shading reaches the lowest and highest value of any step, so no peak is lost. "
        f"Zooming resolves {format_duration(traces.width * traces.step)}."
        + (" Numbered lines mark the events." if has_events else "")
    )
