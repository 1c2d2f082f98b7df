import numpy as np
import pytest

import hybridbus
from hybridbus.api.scenario import system_of
from hybridbus.base.constants import DAY, YEAR

GRID = '[units.grid]\nmodel = "grid_inverter"\n'
RANDOM = {"per_year": 200, "mean_duration": "8 h"}


@pytest.fixture
def outages(small_system):
    def make(table, duration="10 d", step="15 min", **simulation):
        changes = {
            "units.grid.grid_voltage": {"kind": "outages", **table},
            "simulation": {"duration": duration, "step": step, **simulation},
        }
        return system_of(hybridbus.load(small_system(GRID)).with_values(changes))

    return make


def out(system, chunk=1000):
    """Whether each step is without supply."""
    signal, edges = (
        system.signals["grid.grid_voltage:given"],
        system.timing.times(np.arange(system.timing.steps + 1)),
    )
    values = np.concatenate(
        [signal.over_steps(edges[at : at + chunk + 1]) for at in range(0, len(edges) - 1, chunk)]
    )
    assert set(values) <= {0.0, 1.0}
    return values == 0.0


def test_starts_are_times_into_the_run_dates_or_times_of_day(outages):
    table = {"starts": ["2 h", "03-01 06:00", "09:00"], "durations": ["1 h", "2 h", "1 h"]}
    system = outages(table, step="1 h", start="2023-02-28 12:00")
    assert (np.flatnonzero(out(system)).tolist(), system.warnings) == ([2, 18, 19, 21], [])


def test_a_daily_schedule_may_be_under_way_at_the_start(outages):
    system = outages({"starts": ["23:00"], "durations": "2 h", "every": "1 d"}, "2 d", "1 h")
    assert np.flatnonzero(out(system)).tolist() == [0, 23, 24, 47]


def test_a_long_step_keeps_the_time_without_supply_and_gets_a_warning(outages):
    system = outages({"starts": ["12:00"], "durations": "20 min", "every": "1 d"}, "30 d", "1 h")
    assert out(system, 7).sum() == 10
    assert "too long for these outages" in system.warnings[0].cause


def test_random_outages_have_their_rate_and_length_and_differ_by_year_and_seed(outages):
    steps = out(outages(RANDOM, "25 years"))
    assert np.count_nonzero(steps[1:] > steps[:-1]) == pytest.approx(25 * 200, rel=0.05)
    assert steps.mean() == pytest.approx(200 * 8 * 3600 / YEAR, rel=0.05)
    first, second = steps.reshape(25, -1)[:2]
    for other in (second, out(outages(RANDOM, "1 year", seed=1))):
        assert abs(np.corrcoef(first, other)[0, 1]) < 0.1


def test_random_outages_do_not_depend_on_the_step_or_the_length_of_the_run(outages):
    coarse, fine = out(outages(RANDOM, "3 years", "1 h")), out(outages(RANDOM, "60 d", "10 s"), 16392)
    hours = np.cumsum(fine.reshape(-1, 360).mean(axis=1))
    assert hours[-1] > 2 * DAY / 3600
    assert np.abs(np.cumsum(coarse)[: len(hours)] - hours).max() < 0.51


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"per_year": 3}, "needs either"),
        ({**RANDOM, "starts": ["1 h"]}, "needs either"),
        ({"per_year": 400, "mean_duration": "1 d"}, "no time of the year"),
        ({"starts": ["1 h", "2 h", "3 h"], "durations": ["1 s", "2 s"]}, "3 starts but 2 durations"),
        ({"starts": ["1 h", "2 h"], "durations": "90 min"}, "at 01-01 02:00 starts before"),
        ({"starts": ["0 s"], "durations": "1 ms", "every": "2 ms"}, "past the limit"),
    ],
)
def test_faulty_outages_are_refused(outages, table, message):
    with pytest.raises(hybridbus.InputError, match=message):
        outages(table)


def test_an_outage_outside_the_run_gets_a_warning(outages):
    assert "outside the run" in outages({"starts": ["06-01"], "durations": "1 h"}).warnings[0].cause
