from datetime import datetime, timedelta

import numpy as np
import pytest

import hybridbus
from hybridbus.api.scenario import system_of
from hybridbus.base.constants import DAY, YEAR

PLANT = """\
version = 1
simulation = { duration = "5 years", step = "1 h" }
bus = { voltage = "700 V", capacitance = "10 mF" }
weather = { file = "pvlib:723170TYA.CSV" }
tariff = { price = 0.2, export_price = 0.05, fixed_per_month = 10 }
economics = { project_life = 8, discount_rate = 0.05 }

[units]
grid = { model = "grid_inverter", rated_power = "100 kVA" }
load = { model = "load", power = "10 kW", growth = "10 %" }
pv = { model = "efficiency_pv", rated_power = "20 kW", losses = 0, yearly_degradation = "2 %" }

[units.battery]
model = "battery"
preset = "lfp"
life = { calendar_life = 2.2 }
cost = { capital = 1000 }
"""
ENGINE = """\
version = 1
simulation = { duration = "3 years", step = "1 h" }
bus = { voltage = "700 V", capacitance = "10 mF" }
economics = { project_life = 3, discount_rate = 0, fuel_price = 2 }
events = [{ time = "1.5 years", trip = ["set", "load"] }, { time = "2 years", reconnect = ["set", "load"] }]

[units]
load = { model = "load", power = "10 kW" }
set = { model = "diesel", rated_power = "20 kW", cost = { capital = 100, running_life = "15330 h" } }
"""


def scenario(folder, text, changes=None):
    (folder / "plant.toml").write_text(text)
    return hybridbus.load(folder / "plant.toml").with_values(changes or {})


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    return scenario(tmp_path_factory.mktemp("years"), PLANT).run().summary


def test_the_load_grows_and_the_array_fades_year_by_year(summary):
    years = summary["years"]
    assert [(year["year"], year["days"]) for year in years] == [(number, 365) for number in range(1, 6)]
    assert [year["served_kwh"] for year in years] == pytest.approx(87600 * 1.1 ** np.arange(5), rel=1e-4)
    assert years[4]["renewable_kwh"] / years[0]["renewable_kwh"] == pytest.approx(0.91 / 0.99, rel=2e-3)


def test_the_years_and_the_months_add_up_to_the_run(summary):
    years, bill = summary["years"], summary["bill"]
    for key in ("served", "unserved", "curtailed", "renewable", "grid_import", "grid_export"):
        assert sum(year[f"{key}_kwh"] for year in years) == pytest.approx(summary["energy"][f"{key}_kwh"])
    assert [year["bill"]["fixed"] for year in years] == pytest.approx([120] * 5)
    monthly = np.reshape([month["total"] for month in bill["months"]], (5, 12))
    assert monthly.sum(axis=1) == pytest.approx([year["bill"]["total"] for year in years])
    assert monthly.sum() == pytest.approx(bill["total"])


def test_the_cash_flow_has_the_simulated_bills_and_replacements_and_carries_on(summary):
    economics, years = summary["economics"], summary["years"]
    bills = [year["bill"]["total"] for year in years]
    assert economics["cash_flow"]["grid"] == pytest.approx([0, *bills, *[bills[-1]] * 3])
    assert "first 5 years" in economics["notes"][0]
    first, second = summary["units"]["battery"]["replaced_at_years"]
    banks = [year["units"]["battery"] for year in years]
    assert [bank["replacements"] for bank in banks] == np.bincount(
        [int(first), int(second)], minlength=5
    ).tolist()
    assert 0.8 < banks[0]["health"] < 0.95
    times = [first, second, *np.arange(2 * second - first, 8, second - first)]
    assert economics["units"]["battery"]["replacement"] == pytest.approx(
        sum(1000 / 1.05**time for time in times)
    )


def test_a_set_is_replaced_when_it_has_run_its_hours(tmp_path):
    summary = scenario(tmp_path, ENGINE).run().summary
    years, flow = summary["years"], summary["economics"]["cash_flow"]
    assert [year["diesel_hours"] for year in years] == pytest.approx([8760, 4380, 8760], abs=1.1)
    assert flow["fuel"][1:] == pytest.approx([2 * year["fuel_l"] for year in years])
    assert sum(year["fuel_l"] for year in years) == pytest.approx(summary["system"]["fuel_l"])
    # At 2.25 years; the second set has then run 0.75 of its 1.75 years.
    assert flow["replacement"] == [0, 0, 0, 100]
    assert flow["salvage"][-1] == pytest.approx(-100 / 1.75, rel=1e-3)


def test_one_year_has_no_years_and_says_that_growth_does_not_act(tmp_path):
    summary = scenario(tmp_path, PLANT, {"simulation.duration": "1 year"}).run().summary
    assert (summary["simulated_s"], "years" in summary, summary["economics"]["extrapolated"]) == (
        YEAR,
        False,
        False,
    )
    assert "acts from the second year" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units.pv.growth": 0.02}, "loads only"),
        ({"units.load.resistance": 100}, "no resistance"),
        ({"units.load.growth": 2}, "growth"),
    ],
)
def test_growth_that_cannot_act_is_refused(tmp_path, changes, message):
    with pytest.raises(hybridbus.InputError, match=message):
        scenario(tmp_path, PLANT, changes).check()


@pytest.mark.parametrize(("year", "start"), [(2023, "01-01"), (2024, "01-01"), (2023, "07-10 06:00")])
def test_a_measured_year_repeats_with_a_warning_and_keeps_its_weekdays(tmp_path, year, start):
    days = [datetime(year, 1, 1) + timedelta(day) for day in range(365 + (year == 2024))]
    rows = (f"{day:%Y-%m-%d} {hour:02}:00,{day.weekday()}" for day in days for hour in range(24))
    (tmp_path / "load.csv").write_text("time,load (W)\n" + "\n".join(rows))
    changes = {"units.load": {"model": "load", "power": {"file": "load.csv"}}, "simulation.start": start}
    system = system_of(scenario(tmp_path, PLANT, changes))
    assert any("one measured year" in warning.cause for warning in system.warnings)
    times = np.arange(5 * 365) * DAY + 1800
    weekdays = system.calendar.weekdays(system.calendar.days(times))
    assert (system.signals["load.power:given"].at(times) == weekdays).all()
