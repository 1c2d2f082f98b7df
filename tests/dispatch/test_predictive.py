"""The strategy `predictive`, on plants whose best dispatch can be worked out by hand."""

import json

import numpy as np
import pandas as pd
import pytest

import hybridbus
from driving import case, example, run_command
from hybridbus.api.scenario import system_of
from hybridbus.run.predictive import planner
from hybridbus.run.predictive.errors import ForecastError
from hybridbus.run.predictive.hindsight import Known
from hybridbus.run.predictive.programme import NoSolution, Programme
from hybridbus.run.predictive.slots import Slots
from hybridbus.run.predictive.unit_forecast import UnitForecast

PERFECT = {f"units.ems.{kind}_forecast_error": 0 for kind in ("load", "solar", "wind")}
LOSSLESS = {"model": "battery", "preset": "ideal", "energy": "50 kWh", "efficiency": 1, "resistance": 1e-6}
LOSSLESS |= {"rc_resistance": 0, "soc_min": 0, "initial_soc": 0}
LOSSLESS |= {"max_charge_current": 60, "max_discharge_current": 60}
EVENING = {"price": 0.1, "periods": [{"hours": "17:00-21:00", "price": 0.4}]}
CHEAP_NIGHT = [{"hours": "06:00-12:00", "price": 0.11}, {"hours": "12:00-17:00", "price": 0.4}]
PV = {"model": "efficiency_pv", "rated_power": "30 kW", "efficiency": 1, "temperature_coefficient": 0}
PV |= {"irradiance": {"kind": "daily", "times": ["10:00", "12:00"], "values": [1000, 0]}}
PEAKY = {"kind": "daily", "times": ["17:00", "19:00"], "values": ["40 kW", "10 kW"]}
SET = {"model": "diesel", "rated_power": "40 kW"}
ISLAND = {
    "units.grid": None,
    "tariff": None,
    "units.gen": SET,
    "economics": {"currency": "USD", "fuel_price": 1},
}


def site(*changes):
    """A steady 10 kW for two days, an empty lossless battery, and a grid that is dear in the evening."""
    values = {"simulation.duration": "2 d", "simulation.step": "15 min", "units.bat": None}
    scenario = case("dispatch/grid_battery_never_recharges", values).with_values(
        {
            "units.bat": LOSSLESS,
            "units.grid.grid_voltage": 1,
            "units.ems": {"model": "energy_manager", "strategy": "predictive"},
            "tariff": EVENING | {"currency": "USD"},
        }
    )
    for each in changes:
        scenario = scenario.with_values(each)
    return scenario


def between(result, first, last):
    series = result.timeseries
    return series[(series["time"] > first * 3600) & (series["time"] <= last * 3600)]


def given(result, unit="bat"):
    return result.summary["units"][unit]["energy_out_kwh"]


@pytest.mark.parametrize("step", ["1 min", "15 min", "1 h"])
def test_it_buys_just_what_the_dear_hours_need_whatever_the_forecast_says(step):
    result = site({"simulation.step": step}, PERFECT).run()
    assert between(result, 17, 21)["grid.power"].mean() < 150 and given(result) == pytest.approx(80, rel=0.02)
    # A wrong forecast does not set the battery's power: it serves the load that there is.
    wrong = site({"simulation.step": step, "units.bat.initial_soc": 1, "units.ems.load_forecast_error": 0.3})
    assert between(wrong.run(), 17, 19)["grid.power"].abs().max() < 50


@pytest.mark.parametrize(
    ("change", "cycles"),
    [
        ({"units.ems.wear_cost": 0.29}, True),
        ({"units.ems.wear_cost": 0.32}, False),
        # A round trip of 0.25 breaks even.
        ({"units.bat.efficiency": 0.53}, True),
        ({"units.bat.efficiency": 0.47}, False),
        ({"units.bat.cost": {"capital_per_kwh": 20}, "economics.currency": "USD"}, True),
        ({"units.bat.cost": {"capital_per_kwh": 200}, "economics.currency": "USD"}, False),
    ],
)
def test_it_cycles_only_if_the_spread_pays_for_wear_and_losses(change, cycles):
    assert (
        (given(site(PERFECT, change).run()) > 30.0) if cycles else (given(site(PERFECT, change).run()) < 0.5)
    )


def test_it_levels_the_import_under_a_demand_charge():
    values = {"units.load.power": PEAKY, "tariff.periods": None, "tariff.demand_charge": 20}
    with site(PERFECT, values).start() as run:
        capacity = run["bat.energy_capacity"] / 3.6e6
        run.advance("2 d")
        peak = run.finish().summary["bill"]["peak_kw"]
    assert peak == pytest.approx((40.0 - capacity / 2.0) / 0.98, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_wrong_forecast_does_not_empty_the_battery_before_the_peak_is_over(seed):
    values = {"units.load.power": PEAKY, "tariff.demand_charge": 20, "simulation.duration": "3 d"}
    meter = -site(values, {"simulation.seed": seed}).run().timeseries["grid.active_power"].to_numpy()
    last_slots = 96 * np.arange(3) + 4 * 19
    assert (meter[last_slots] < 1.03 * np.maximum.accumulate(meter)[last_slots - 1]).all()
    assert meter.max() < 0.75 * 40e3


def test_it_leaves_room_for_a_surplus_unless_selling_pays_more():
    stores, sells, spills = (
        site(PERFECT, {"units.pv": PV, "tariff.export_price": price}).run().summary["energy"]
        for price in (0.02, 0.15, -0.05)
    )
    assert stores["grid_export_kwh"] < 1.0 and spills["grid_export_kwh"] < 1.0
    assert sells["grid_export_kwh"] == pytest.approx(80.0, rel=0.03)


def test_it_curtails_sooner_than_pay_for_an_export():
    values = {"units.pv": PV, "tariff.export_price": -0.05, "units.bat.energy": "20 kWh"}
    energy = site(PERFECT, values).run().summary["energy"]
    assert energy["grid_export_kwh"] < 1.0 and energy["curtailed_kwh"] == pytest.approx(40.0, rel=0.1)


def test_the_battery_sells_only_if_it_may():
    values = {"tariff.periods": [{"hours": "17:00-21:00", "price": 0.4, "export_price": 0.3}]}
    values |= {"units.bat.energy": "100 kWh", "tariff.export_price": 0}
    never, allowed = (
        site(PERFECT, values, {"units.ems.battery_exports": may}).run().summary["energy"]["grid_export_kwh"]
        for may in (False, True)
    )
    assert never < 0.5 and allowed == pytest.approx(120.0, rel=0.1)


def test_it_keeps_the_reserve_and_does_not_foresee_an_outage():
    values = {"units.ems.backup_reserve": 0.4, "units.bat.initial_soc": 0.4}
    outage = {"kind": "steps", "times": ["0 h", "21 h", "22 h"], "values": [1, 0, 1]}
    calm, struck = site(values).run(), site(values, {"units.grid.grid_voltage": outage}).run()
    assert calm.summary["units"]["bat"]["soc_min"] == pytest.approx(0.4, abs=0.005)
    pd.testing.assert_frame_equal(between(calm, 0, 21), between(struck, 0, 21))
    assert struck.summary["energy"]["unserved_kwh"] == 0.0
    assert between(struck, 21, 22)["bat.soc"].min() < 0.25 and between(struck, 24, 48)["bat.soc"].min() > 0.39


@pytest.mark.parametrize("how", ["trip", "voltage"])
def test_no_plan_is_made_in_an_outage_and_the_recharge_sets_no_peak(how):
    actions = [{"trip": "grid"}, {"reconnect": "grid"}]
    actions = actions if how == "trip" else [{"set": {"units.grid.grid_voltage": on}} for on in (0, 1)]
    events = [{"time": time} | action for time, action in zip(("8 h", "1085 min"), actions, strict=True)]
    values = {"units.bat.energy": "200 kWh", "units.bat.initial_soc": 0.7, "units.ems.backup_reserve": 0.6}
    values |= {"simulation.step": "5 min", "tariff.demand_charge": 200}
    summary = site(PERFECT, values, {"events": events}).run().summary
    assert summary["energy"]["unserved_kwh"] == 0.0 and summary["bill"]["peak_kw"] < 20.0
    assert summary["predictive"]["ems"]["plans"] <= 12 and summary["units"]["bat"]["soc_end"] > 0.59


def test_it_learns_of_an_event_only_when_it_happens():
    events = [{"time": "12 h", "set": {"units.load.power": "4 kW"}}]
    before, after = site(PERFECT).run(), site(PERFECT, {"events": events}).run()
    pd.testing.assert_frame_equal(between(before, 0, 12), between(after, 0, 12))
    assert between(after, 24, 48)["bat.soc"].max() == pytest.approx(16.0 / 50.0, rel=0.07)


def test_charge_is_not_thrown_away_at_the_end_of_a_plan():
    values = {"units.bat.initial_soc": 1, "simulation.duration": "16 h", "tariff.export_price": 0.05}
    summary = site(PERFECT, values, {"units.ems.battery_exports": True}).run().summary
    assert summary["energy"]["grid_export_kwh"] < 0.5


def test_of_two_stores_the_one_that_wears_less_goes_first():
    values = {"units.dear": LOSSLESS | {"cost": {"capital_per_kwh": 100}}, "economics.currency": "USD"}
    assert "tells batteries apart" in str(site(values).check()[0])
    result = site(PERFECT, values, {"simulation.step": "1 min"}).run()
    assert given(result, "dear") < 2.0 and given(result) == pytest.approx(80.0, rel=0.03)


def test_a_set_beside_a_grid_runs_only_while_it_is_cheaper():
    values = {"units.gen": SET | {"rated_power": "12 kW"}, "units.bat.energy": "2 kWh"}
    cheap, dear = (
        site(PERFECT, values, {"economics": {"currency": "USD", "fuel_price": price}}).run()
        for price in (0.8, 2)
    )
    assert cheap.summary["system"]["diesel_hours"] == pytest.approx(8.0, abs=0.6)
    assert cheap.summary["energy"]["grid_export_kwh"] < 0.1 and dear.summary["system"]["fuel_l"] == 0.0


def test_on_an_island_a_set_runs_full_and_seldom():
    values = {"units.bat.initial_soc": 0.3, "units.bat.energy": "100 kWh", "units.pv": PV}
    summary = site(PERFECT, ISLAND, values).run().summary
    # The load less the PV, on the set's fuel line at full load.
    least = (480.0 - 120.0) * (0.033 + 0.273) / 0.97
    assert summary["system"]["fuel_l"] == pytest.approx(least, rel=0.04)
    assert summary["system"]["diesel_starts"] <= 6 and summary["energy"]["curtailed_kwh"] < 0.5
    assert summary["energy"]["unserved_kwh"] == 0.0


def test_a_plan_keeps_to_a_minimum_run_time():
    values = {"units.gen.minimum_run_time": "3 h", "units.bat.initial_soc": 0.5}
    result = site(PERFECT, ISLAND, values).run()
    assert result.summary["energy"]["curtailed_kwh"] < 5.0
    assert result.summary["system"]["diesel_hours"] > 3.0 * (result.summary["system"]["diesel_starts"] - 1)


@pytest.mark.parametrize("plant", ["diesel_island", pytest.param("village_feeder", marks=pytest.mark.slow)])
def test_a_shipped_island_burns_less_than_by_either_rule(plant):
    def litres(strategy, **more):
        values = {
            "simulation.duration": "5 d",
            "simulation.step": "15 min",
            "units.manager.strategy": strategy,
        }
        summary = example(plant, values | {"simulation.output_interval": "1 h"} | more).run().summary
        assert summary["energy"]["unserved_kwh"] == 0.0
        # Charge that is left counts at the fuel that it took.
        return summary["system"]["fuel_l"] - 0.3 * summary["units"]["battery"]["stored_kwh"]

    cycling = litres("cycle_charging", **{"units.manager.stop_soc": 0.8})
    assert litres("predictive") < min(litres("load_following"), cycling)


def test_the_forecast_errs_by_what_is_stated():
    times = (np.arange(24 * 2000) + 0.5) * 3600.0
    error, day = ForecastError(0.25, 1, 0), np.full(len(times), 86400.0)
    factors = error.factors(times, day)
    assert (factors.mean(), factors.std()) == pytest.approx((1.0, 0.25), abs=0.012)
    assert np.corrcoef(np.log(factors[6:]), np.log(factors[:-6]))[0, 1] == pytest.approx(np.exp(-1), abs=0.04)
    assert error.factors(times, day / 24).std() == pytest.approx(0.25 * (1 - np.exp(-1 / 3)) ** 0.5, rel=0.05)
    assert np.array_equal(factors[100:200], ForecastError(0.25, 1, 0).factors(times[100:200], day[100:200]))
    assert abs(np.corrcoef(factors, ForecastError(0.25, 2, 0).factors(times, day))[0, 1]) < 0.05


@pytest.mark.slow
def test_the_forecast_follows_the_weather_and_an_ageing_array_into_the_third_year():
    values = {"simulation.duration": "800 d", "simulation.step": "1 h", "simulation.output_interval": "1 h"}
    scenario = example("dc_building", values | {"units.pv.yearly_degradation": "5 %"})
    system, offered = system_of(scenario), scenario.run().timeseries["pv.available_power"].to_numpy()
    forecast = UnitForecast(system, system.units["pv"], Slots(system), Known({}, frozenset(), system.signals))
    assert forecast.power(24 * 790, 24 * 795) == pytest.approx(offered[24 * 790 + 1 :][:120], rel=2e-3, abs=1)


@pytest.mark.parametrize("duration", ["1 min", "1442 min"])
def test_a_run_may_begin_and_end_within_a_slot(duration):
    values = {"simulation.step": "1 min", "simulation.start": "01-31 13:07", "tariff.demand_charge": 20}
    summary = site(values, {"simulation.duration": duration}).run().summary
    assert summary["predictive"]["ems"]["failed_plans"] == 0


@pytest.mark.parametrize("plant", [{"tariff.demand_charge": 20}, ISLAND])
def test_a_stepped_run_equals_one_in_one_go_and_a_restored_one_repeats(plant):
    scenario = site({"units.load.power": PEAKY, "units.pv": PV, "simulation.step": "5 min"}, plant)
    whole = scenario.run()
    with scenario.start() as run:
        run.advance(300 * 101)
        state = run.save()
        run.set({"units.load.power": "30 kW"})
        run.trip("pv")
        run.advance("20 h")
        run.restore(state)
        while not run.done:
            run.advance(min(300 * 7, run.duration - run.time))
        stepped = run.finish()
    pd.testing.assert_frame_equal(stepped.timeseries, whole.timeseries, check_exact=True)
    assert stepped.summary["predictive"] == whole.summary["predictive"] and stepped.summary["events"] == []


def test_the_plan_takes_its_inputs_back_from_a_caller_at_the_next_slot():
    with site(PERFECT).start() as run:
        run.advance("16 h")
        run.set({"units.ems.planned": 0})
        run.advance("26 h")
        assert run["bat.power"] == pytest.approx(10e3, rel=0.01)


def test_a_unit_that_another_drives_is_taken_to_repeat_its_day():
    pump = {"model": "load", "power": {"from": "pv.available_power"}}
    result = site(PERFECT, {"units.pv": PV, "units.pump": pump, "tariff.periods": CHEAP_NIGHT}).run()
    assert any('"pump" cannot be worked out ahead' in warning for warning in result.summary["warnings"])
    # On the first morning the plan leaves room for a surplus that the pump then takes.
    first, second = (between(result, hour - 1, hour)["bat.soc"].iloc[-1] for hour in (10, 34))
    assert first < 0.6 and second > 0.9


def test_a_load_behind_a_link_is_foreseen_on_the_first_day():
    link = {"model": "dc_link", "from": "bus", "to": "shed", "rated_power": "20 kW", "efficiency": 1}
    oven = {"kind": "daily", "times": ["17:00", "21:00"], "values": ["2 kW", "0 kW"]}
    shed = {
        "buses.shed": {"voltage": "48 V", "capacitance": "0.1 F"},
        "units.link": link,
        "units.oven": {"model": "load", "bus": "shed", "power": oven},
    }
    result = site(PERFECT, shed, {"simulation.duration": "1 d"}).run()
    assert "no-forecast" not in [each["code"] for each in result.summary["warning_details"]]
    # The four dear hours of the site's 10 kW and the oven's 2 kW.
    assert given(result) == pytest.approx(48, rel=0.02)


def test_a_failed_solve_is_told_and_the_rules_take_over(monkeypatch):
    def unbounded(_plant, _outlook):
        programme = Programme()
        programme.require((1.0, programme.variables(1, cost=-1.0)), low=0.0)
        programme.solve()

    with pytest.raises(NoSolution):
        unbounded(None, None)
    monkeypatch.setattr(planner, "least_cost", unbounded)
    failed = site({"units.pv": PV}).run().summary
    by_rule = site({"units.pv": PV, "units.ems.strategy": "self_consumption"}).run().summary
    assert "found no plan 12 of 12 times, first at t = 0 s" in failed["warnings"][0]
    assert failed["bill"] == by_rule["bill"] and failed["predictive"]["ems"]["failed_plans"] == 12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tariff": None}, "needs prices to plan by"),
        ({"units.ems.plan_interval": "30 h"}, "half of plan_horizon"),
        ({"units.ems.load_forecast_error": -0.1}, "load_forecast_error"),
        ({"units.ems.planned": 1}, "units.ems.planned"),
        ({"units.ems.strategy": "backup", "units.ems.wear_cost": 0.1}, "wear_cost"),
    ],
)
def test_what_cannot_be_planned_is_refused(change, message):
    with pytest.raises(hybridbus.InputError, match=message):
        site(change).check()


def test_an_island_is_told_of_keys_and_prices_that_it_lacks():
    island = example("village_feeder", {"units.manager.strategy": "predictive"})
    assert ["the plan is for the least fuel" in str(warning) for warning in island.check()] == [True]
    with pytest.raises(hybridbus.InputError, match="without a grid"):
        island.with_values({"units.manager.battery_exports": True}).check()


@pytest.mark.slow
def test_the_command_and_a_study_plan_too(tmp_path):
    path = hybridbus.copy_example("dc_building", tmp_path)
    path.write_text(path.read_text().replace('"time_of_use"', '"predictive"').replace('"365 d"', '"1 d"'))
    (tmp_path / "study.toml").write_text(
        'version = 1\nscenario = "dc_building.toml"\n[sweep]\n"units.manager.load_forecast_error" = [0.1]\n'
    )
    total = hybridbus.load(path).run().summary["bill"]["total"]
    assert run_command("run", path, "--out", tmp_path / "run").returncode == 0
    assert json.loads((tmp_path / "run/summary.json").read_text())["bill"]["total"] == total
    assert "Forecast error" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
    table = hybridbus.run_study(tmp_path / "study.toml", tmp_path / "study").cases
    assert table["bill.total"].tolist() == [pytest.approx(total, rel=1e-9)]


@pytest.mark.slow
def test_an_export_and_the_stability_analysis_say_that_they_do_not_plan(tmp_path):
    notes = []
    hybridbus.export_fmus(site(), tmp_path, engine="python", notify=notes.append)
    assert any('will not plan ahead for "ems"' in note for note in notes)
    warnings = hybridbus.analyze_stability(site({"units.bat.initial_soc": 0.5})).summary["warnings"]
    assert any('no plan is made for "ems"' in warning for warning in warnings)
