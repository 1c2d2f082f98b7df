"""The keys that say when a study has seen enough."""

import pytest

from hybridbus.study import run_study
from study.helpers import SCENARIO


def test_a_search_runs_no_more_than_max_cases(write_study, out):
    sizes = '"units.battery.energy" = { from = "1 kWh", to = "40 kWh", step = "1 kWh" }'
    scenario = SCENARIO + "[units.battery.cost]\ncapital_per_kwh = 100\n"
    study = write_study(f"[least_cost]\nmax_cases = 4\n[least_cost.sizes]\n{sizes}", scenario)
    summary = run_study(study, out, jobs=1, engine="python").summary
    assert summary["cases"]["total"] == 4
    assert any("raise least_cost.max_cases" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(("tolerance", "days"), [("45 %", 2), ("55 %", 1)])
def test_a_size_has_levelled_off_once_it_is_within_the_tolerance(write_study, out, tolerance, days):
    """A first day has only half a night at each end, and so needs half the bank."""
    scenario = SCENARIO.replace('"60 s"', '"1 h"').replace('"battery"', '"battery"\npreset = "ideal"')
    scenario += '[units.pv]\nmodel = "efficiency_pv"\nrated_power = "2 kW"\n'
    scenario += '[weather]\nirradiance = { kind = "daily", values = [0, 1000, 1000, 0] }\n'
    body = '[battery_sizing]\ndurations = ["1 d", "2 d", "3 d"]\ndraws = 2\nconfirmations = 1\nrounds = 1\n'
    study = write_study(f'{body}level_tolerance = "{tolerance}"', scenario)
    assert run_study(study, out, jobs=1, engine="python").summary["battery_sizing"]["levels_off_d"] == days
