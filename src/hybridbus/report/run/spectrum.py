"""Which unit took which band of the fluctuations."""

import math

import numpy as np

from ...base.quantities import format_si
from ...results.traces import Traces
from ...system.system import System
from .. import charts
from ..page import Block, Chart, Columns
from ..palette import translucent
from .style import Summary, busiest, left_out_note, shorten, unit_colours

BANDS_PER_DECADE = 5
_FEWEST_STEPS = 32
# In letters.
_LONGEST_NARROW_LEGEND = 130
# Fluctuations below this share of the strongest are not drawn.
_FLOOR = 1e-5
_CUTOFFS = {"slow_cutoff": "slow cut-off", "fast_cutoff": "fast cut-off"}


def _band_variances(series: np.ndarray, step: float, edges: np.ndarray, averaged: int = 1) -> np.ndarray:
    """[signal, band] from [stretch, signal, sample], by Hann periodograms of means of `averaged` steps."""
    length = series.shape[-1]
    window = np.hanning(length + 1)[:-1]
    power = np.zeros((series.shape[1], length // 2))
    for stretch in series:
        centred = stretch - (stretch * window).sum(axis=1, keepdims=True) / window.sum()
        power += np.square(np.abs(np.fft.rfft(centred * window)[:, 1:]))
    cycles_per_sample = np.arange(1, length // 2 + 1) / length
    droop = np.sinc(cycles_per_sample) / np.sinc(cycles_per_sample / averaged)
    power *= 2.0 / (len(series) * length * np.square(window).sum() * np.square(droop))
    # Summed from the top, where the terms are smallest.
    above = np.cumsum(power[:, ::-1], axis=1)[:, ::-1]
    borders = (np.arange(length // 2 + 1) + 0.5) / (length * step)
    return np.array([-np.diff(np.interp(edges, borders, np.append(row, 0.0))) for row in above])


def band_powers(traces: Traces, ports: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The middle of each band, and the rms power of each port in it; NaN where neither record resolves it."""
    means = np.array([traces.envelope(traces.names[1 + port])[1] for port in ports])
    snippets, bucket = traces.snippets[:, ports], traces.width * traces.step
    lowest, highest = 1.0 / (means.shape[1] * bucket), 0.5 / traces.step
    first = math.ceil(BANDS_PER_DECADE * math.log10(lowest))
    edges = 10.0 ** (np.arange(first, BANDS_PER_DECADE * math.log10(highest)) / BANDS_PER_DECADE)
    variances = np.full((len(ports), len(edges) - 1), np.nan)
    in_snippets = edges[:-1] >= 2.0 / (snippets.shape[2] * traces.step)
    variances[:, in_snippets] = _band_variances(snippets, traces.step, edges)[:, in_snippets]
    # The means cover the whole run, so they count wherever they are free of aliases.
    in_means = edges[1:] <= np.where(in_snippets, 0.125, 0.5) / bucket
    if in_means.any():
        variances[:, in_means] = _band_variances(means[None], bucket, edges, traces.width)[:, in_means]
    return np.sqrt(edges[1:] * edges[:-1]), np.sqrt(np.maximum(variances, 0.0))


def spectrum_blocks(system: System, summary: Summary, traces: Traces) -> list[Block]:
    if summary["steps"] < _FEWEST_STEPS:
        return []
    names, colours = busiest(system.port_names, summary), unit_colours(system)
    frequencies, powers = band_powers(traces, [system.port_names.index(name) for name in names])
    strongest = float(np.nanmax(powers, initial=0.0))
    if strongest < 1e-6:
        return []
    by_unit = dict(zip(names, powers, strict=True))
    floor = _FLOOR * strongest
    x = charts.axis(
        "Frequency (Hz)", log=True, dtick=1, hoverformat=".3~g", range=np.log10(frequencies[[0, -1]])
    )
    marks = _cutoffs(system)
    in_view = {at: label for at, label in marks.items() if frequencies[0] <= at <= frequencies[-1]}
    cutoffs = [charts.marker_line(x=at, label=label) for at, label in in_view.items()]
    curves = [charts.line(frequencies, rms, shorten(name), colours[name]) for name, rms in by_unit.items()]
    bottom = max(float(np.nanmin(powers)), floor) / 2
    y = charts.axis("W rms", log=True, dtick=1, hoverformat=".3~g", range=np.log10([bottom, 2 * strongest]))
    caption = f"Fluctuation of each unit's power, in bands of 1/{BANDS_PER_DECADE} decade. "
    if traces.snippets.shape[2] <= summary["steps"]:
        crossover = format_si(float(f"{0.125 / (traces.width * traces.step):.1g}"), "Hz")
        caption += f"Above about {crossover} it is taken from samples of the run, which may miss an event. "
    figure = charts.figure(curves, x, y, shapes=cutoffs, hovermode="x unified", showlegend=True)
    spectrum = Chart(figure, "Spectrum of power", caption + left_out_note(names, system.port_names))
    takers = {name: rms for name, rms in by_unit.items() if system.units[name].capability.holds_bus}
    if len(takers) < 2:
        return [spectrum]
    y = charts.axis("%", range=[0, 100], hoverformat=".0f")
    areas = _share_areas(frequencies, takers, colours, floor)
    figure = charts.figure(
        areas, x, y, shapes=cutoffs, hovermode="x unified", legend={"traceorder": "normal"}
    )
    caption = "Each unit's share of the rms power in a band, among the units that can hold the bus."
    for at in sorted(marks.keys() - in_view.keys()):
        caption += f" The {marks[at]}, {format_si(at, 'Hz')}, is beyond what this run resolves."
    pair: list[Block] = [spectrum, Chart(figure, "Which unit took which band", caption)]
    return [Columns(pair)] if sum(len(name) + 8 for name in names) <= _LONGEST_NARROW_LEGEND else pair


def _share_areas(
    frequencies: np.ndarray, takers: dict[str, np.ndarray], colours: dict[str, str], floor: float
) -> list[charts.Trace]:
    total = np.sum(list(takers.values()), axis=0)
    moving = total > floor
    return [
        charts.line(
            frequencies[moving],
            100.0 * rms[moving] / total[moving],
            shorten(name),
            colours[name],
            width=1,
            stackgroup="shares",
            fillcolor=translucent(colours[name], 0.45),
        )
        for name, rms in takers.items()
    ]


def _cutoffs(system: System) -> dict[float, str]:
    """Only the frequency split uses the slow cut-off, and only an ultracapacitor the fast one."""
    fast = bool(system.plant.of_kind("ultracapacitor"))
    return {
        manager.values[key]: label
        for manager in system.plant.managers.values()
        for key, label in _CUTOFFS.items()
        if key in manager.values
        and (fast if key == "fast_cutoff" else manager.control.strategy == "frequency_split")
    }
