"""Each price that a plan weighs turns its choice where a calculation by hand says that it should."""

import pytest

from driving import case

BATTERY = {"model": "battery", "preset": "ideal", "energy": "1 kWh", "efficiency": 1, "resistance": 1e-6}
BATTERY |= {"rc_resistance": 0, "soc_min": 0, "initial_soc": 0}
MANAGER = {"model": "energy_manager", "strategy": "predictive", "load_forecast_error": 0}
SITE = {
    "simulation.duration": "4 h",
    "simulation.step": "15 min",
    "units.grid": {
        "model": "grid_inverter",
        "rated_power": "50 kVA",
        "efficiency": 1,
        "filter_resistance": 0,
    },
    "units.ems": MANAGER,
    "economics.currency": "USD",
}
# At full load it burns 2.5 l an hour, for 0.25 a kWh.
SET = {"model": "diesel", "rated_power": "10 kW", "fuel_idle": 0.05, "fuel_slope": 0.2}
LARGE = {"units.bat.energy": "100 kWh", "units.bat.max_charge_current": 200}
LARGE |= {"units.bat.max_discharge_current": 200}


def summary(*changes):
    """Of four hours of a steady 10 kW, on a lossless grid."""
    scenario = case("dispatch/grid_battery_never_recharges", {"units.bat": None, "units.grid": None})
    for each in (SITE | {"units.bat": BATTERY}, *changes):
        scenario = scenario.with_values(each)
    return scenario.run(engine="python").summary


@pytest.mark.parametrize(
    ("prices", "per_hour"),
    [
        ({"economics.co2_price": 500}, 2.5 * 2.68 * 0.5),
        ({"economics.co2_price": 500, "economics.fuel_co2": 1.5}, 2.5 * 1.5 * 0.5),
        ({"units.gen.cost": {"om_per_hour": 1, "om_per_kw_hour": 0.2}}, 1 + 2),
        ({"units.gen.cost": {"capital_per_kw": 300, "running_life": "1000 h"}}, 3),
        ({"units.gen.cost": {"capital": 9e4, "replacement": 3000, "running_life": "1000 h"}}, 3),
    ],
)
@pytest.mark.slow
def test_a_set_runs_only_if_it_beats_the_grid_with_all_its_costs(prices, per_hour):
    # A start costs ten minutes' fuel, which is up to 4 % of four hours.
    break_even = (2.5 + per_hour) / 10
    plant = {"units.gen": SET, "economics.fuel_price": 1}
    cheap, dear = (
        summary(plant, prices, {"tariff.price": share * break_even})["system"]["fuel_l"]
        for share in (0.97, 1.1)
    )
    assert cheap == 0.0 and dear == pytest.approx(10.0, rel=0.08)


def test_a_battery_wears_by_its_replacement_over_all_that_it_gives():
    cost = {"capital_per_kwh": 900, "replacement": 5000, "replacement_per_kwh": 250}
    life = {"depths": [0.1, 0.8, 1.0], "cycles": [40000, 4000, 2000]}
    values = {"units.bat.cost": cost, "units.bat.life": life, "units.bat.soc_max": 0.8, "tariff.price": 0.1}
    wear = summary(LARGE, values)["predictive"]["ems"]["wear_cost_per_kwh"]["bat"]
    assert wear == pytest.approx((5000 + 250 * 100) / (4000 * 0.8 * 100), rel=0.02)


@pytest.mark.parametrize(("share", "sells"), [(0.95, False), (1.05, True)])
def test_a_battery_sells_only_if_the_price_pays_for_the_inverter_both_ways(share, sells):
    later = {"hours": "02:00-04:00", "price": 1, "export_price": share * 0.1 / 0.9**2}
    values = {"tariff": {"price": 0.1, "export_price": 0, "periods": [later]}, "units.grid.efficiency": 0.9}
    sold = summary(LARGE, values, {"units.ems.battery_exports": True})["energy"]["grid_export_kwh"]
    assert sold > 30.0 if sells else sold < 0.5


def test_a_plan_charges_for_the_dear_hours_no_faster_than_the_peak_limit_lets_it():
    tariff = {"price": 0.1, "periods": [{"hours": "01:00-02:00", "price": 0.11}]}
    tariff["periods"].append({"hours": "02:00-04:00", "price": 0.5})
    found = summary(LARGE, {"tariff": tariff, "units.ems.peak_limit": "16 kW"})
    assert found["bill"]["peak_kw"] == pytest.approx(16.0, rel=0.05)
    assert found["units"]["bat"]["energy_out_kwh"] == pytest.approx(2 * 6.0, rel=0.12)
    # The rules would hold the limit too, but the charge would then fall behind the plan.
    assert found["predictive"]["ems"]["plans"] == 1


@pytest.mark.parametrize(("kind", "watts"), [("load", 10e3), ("solar", 3e3), ("wind", 5e3)])
def test_a_plan_runs_a_set_once_the_battery_could_not_give_net_load_and_reserve(kind, watts):
    """PV and wind leave 2 kW of the load, and the battery of 300 V can give 4 kW, though it takes more."""
    pv = {"model": "efficiency_pv", "rated_power": "3 kW", "efficiency": 1, "temperature_coefficient": 0}
    values = {"units.grid": None, "units.gen": SET, "units.pv": pv | {"irradiance": 1000}}
    values |= {"units.wind": {"model": "efficiency_wind", "rated_power": "5 kW", "wind_speed": 15}}
    bank = {"energy": None, "series": 25, "parallel": 1, "capacity": 300}
    bank |= {"max_charge_current": 30e3 / 300, "max_discharge_current": 4e3 / 300}
    values |= {f"units.bat.{key}": value for key, value in bank.items()} | {"units.bat.initial_soc": 0.6}
    values |= {"economics.fuel_price": 1}
    for each in ("load", "solar", "wind"):
        values |= {f"units.ems.{each}_reserve": 0, f"units.ems.{each}_forecast_error": 0}
    for reserve, hours in ((1500.0, 0), (2500.0, 4)):
        found = summary(values, {f"units.ems.{kind}_reserve": reserve / watts})
        assert found["system"]["diesel_hours"] == pytest.approx(hours, abs=0.01)
        # The rules would start the set too, but then unplanned, which calls for a new plan.
        assert found["predictive"]["ems"]["plans"] == 1


def test_each_kind_of_forecast_has_its_own_error():
    errors = {"load": 0.05, "solar": 0.15, "wind": 0.3}
    values = {"units.pv": {"model": "efficiency_pv", "irradiance": 500}, "tariff.price": 0.1}
    values |= {"units.wind": {"model": "efficiency_wind", "wind_speed": 8}}
    values |= {f"units.ems.{kind}_forecast_error": error for kind, error in errors.items()}
    found = summary(values)["predictive"]["ems"]["forecast_error"]
    assert {kind: each["stated"] for kind, each in found.items()} == errors
