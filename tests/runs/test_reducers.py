"""The reducers on made-up samples: against plain sums over all steps, wherever the chunks are cut."""

import itertools

import numpy as np
import pytest

import hybridbus
from hybridbus.analysis.run_analysis import RunAnalysis
from hybridbus.api.scenario import system_of
from hybridbus.reference.examples import examples_folder
from hybridbus.results.by_date import TotalsByDate
from hybridbus.results.chunk import Chunk
from hybridbus.results.record import RunRecord
from hybridbus.results.totals import Totals
from hybridbus.results.traces import Traces

# Over a year, in steps that cross the edges of hours and days; and some days, in many steps to a slot.
SPANS = [("399 d", "14 min"), ("5 d", "9 s")]


@pytest.fixture(scope="module", params=SPANS, ids=str)
def system(request):
    duration, step = request.param
    changes = {"simulation.duration": duration, "simulation.step": step, "simulation.output_interval": step}
    return system_of(hybridbus.load(examples_folder() / "hybrid.toml").with_values(changes))


def made_up(system, seed):
    """Each channel wanders about zero, and rests there or keeps its sign for long."""
    random, ports = np.random.default_rng(seed), len(system.port_names)
    counters = len(TotalsByDate(system).rates.counters)
    shape = 1 + ports + len(system.recorded) + counters, system.timing.steps + 1
    samples = np.sin(random.normal(0.0, 0.03, shape).cumsum(axis=1))
    samples[np.abs(samples) < 0.3] = 0.0
    samples[0] = 110.0 + 15.0 * samples[0]
    samples[1 + ports :] = np.abs(samples[1 + ports :])
    samples[-counters:] = samples[-counters:].cumsum(axis=1)
    return Chunk.of(0, samples, [0] * ports, counters), samples


def reduced(system, samples, cuts):
    reducers = Totals(system), RunAnalysis(system), Traces(system), TotalsByDate(system)
    for first, end in itertools.pairwise([0, *cuts, samples.shape[1]]):
        part = samples[:, first:end].copy()
        chunk = Chunk.of(first, part, system.voltage_channels, len(reducers[-1].rates.counters))
        for reducer in reducers:
            reducer.update(chunk)
        # The arrays are reused in a run.
        part[:] = chunk.powers[:] = np.nan
    reducers[-1].close()
    return reducers


def random_cuts(samples, seed):
    cuts = np.random.default_rng(seed).integers(2, samples.shape[1] - 1, 40)
    return np.unique([2, *cuts, *(cuts[:5] + 1)]).tolist()


def numbers(tree):
    if isinstance(tree, dict | list):
        branches = tree.values() if isinstance(tree, dict) else tree
        return [number for branch in branches for number in numbers(branch)]
    return [] if tree is None or isinstance(tree, str) else [float(tree)]


def analysed(system, totals, analysis):
    summary = {"simulated_s": system.duration, "units": {name: {} for name in system.units}}
    analysis.extend(summary, RunRecord(system, "python", totals, []))
    return numbers(summary)


def tables(totals, traces, by_date):
    yield totals.snapshots.values
    yield traces.snippets
    yield from (traces.envelope(name) for name in traces.names)
    yield from (by_date.periods.integral(name) for name in by_date.rates.rows)
    yield from (by_date.maps.means(name) for name in by_date.maps.names)
    yield from (durations.curve() for durations in by_date.durations.values())
    yield from (by_date.periods.highest("demand"), by_date.periods.lowest("soc"))
    if worst := by_date.weeks.worst():
        yield from (worst[0].means, by_date.weeks.typical().means)


@pytest.mark.parametrize("seed", range(2))
def test_no_figure_depends_on_where_the_chunks_are_cut(system, seed):
    _, samples = made_up(system, seed)
    whole, cut = reduced(system, samples, []), reduced(system, samples, random_cuts(samples, seed))
    assert analysed(system, *cut[:2]) == pytest.approx(analysed(system, *whole[:2]), rel=1e-10)
    for one, other in zip(tables(whole[0], *whole[2:]), tables(cut[0], *cut[2:]), strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-10, atol=1e-12 * np.nanmax(np.abs(one)))


@pytest.mark.parametrize("seed", range(2))
def test_totals_and_those_by_date_are_those_of_all_steps(system, seed):
    everything, samples = made_up(system, seed)
    totals, _, _, by_date = reduced(system, samples, random_cuts(samples, seed))
    voltage, powers, step = everything.voltage, everything.powers[:, 1:], system.timing.step
    given, taken = np.maximum(powers, 0.0), np.maximum(-powers, 0.0)
    assert totals.power_out_sum == pytest.approx(given.sum(axis=1), rel=1e-12)
    assert totals.power_in_sum == pytest.approx(taken.sum(axis=1), rel=1e-12)
    assert np.array_equal([totals.power.lowest, totals.power.highest], [powers.min(1), powers.max(1)])
    assert totals.voltage.sum[0] == pytest.approx(voltage[1:].sum(), rel=1e-12)
    assert totals.squared_voltage_changes == pytest.approx(np.square(np.diff(voltage)).sum(), rel=1e-12)
    floor, ceiling = system.voltage_band
    assert totals.steps_out_of_band == np.sum((voltage[1:] < floor) | (voltage[1:] > ceiling)) > 0

    diesel, load = totals.ports["diesel"], totals.ports["load"]
    delivering = everything.powers[diesel] > 0.0
    assert totals.steps_delivering[diesel] == delivering[1:].sum()
    assert totals.delivery_starts[diesel] == np.sum(delivering[1:] & ~delivering[:-1]) > 0
    assert totals.largest_power_change[diesel] == np.abs(np.diff(everything.powers[diesel])).max()

    unserved = np.diff(everything.counts[by_date.rates.counters.index("load.energy_unserved")]) / step
    demand = taken[load] + unserved
    for name, rates in {
        "generator_out": given[diesel],
        "generator_in": taken[diesel],
        "demand": demand,
    }.items():
        ends = np.interp(
            by_date.periods.edges / step, np.arange(len(voltage)), np.append(0.0, rates.cumsum())
        )
        assert by_date.periods.integral(name) == pytest.approx(step * np.diff(ends), rel=1e-9, abs=1e-3)
    assert by_date.periods.highest("demand").max() == pytest.approx(demand.max())
    shares, levels = by_date.durations["demand"].curve()
    middles = (np.arange(len(demand)) + 0.5) / len(demand)
    assert np.abs(np.interp(middles, shares, levels) - np.sort(demand)[::-1]).max() < demand.max() / 1000
