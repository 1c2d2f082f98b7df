"""The manual's fuel cell, one file outside the project, is treated as a stock generator is."""

import re

import pytest

import hybridbus
from driving import manual_code
from hybridbus_fmus.packaging.native import find_compiler

CELL = {"units.cell": {"model": "fuel_cell.py", "rated_power": "4 kW"}}
BATTERY = {"model": "battery", "preset": "lfp", "energy": "5 kWh", "initial_soc": 0.5}
SET = {"model": "diesel", "rated_power": "4 kW", "fuel_idle": 0.02, "fuel_slope": 0.28}


def managed(strategy, **keys):
    return {"units.bat": BATTERY, "units.ems": {"model": "energy_manager", "strategy": strategy, **keys}}


def summary(scenario):
    return scenario.run(engine="python").summary


def codes(found):
    return [each["code"] for each in found["warning_details"]]


def test_a_manager_starts_and_stops_it_and_the_books_count_its_fuel(site):
    scenario = site(
        CELL, managed("cycle_charging", start_soc=0.3, stop_soc=0.8), {"simulation.duration": "12 h"}
    )
    result = scenario.run(engine="python")
    found, cell = result.summary, result.summary["units"]["cell"]
    assert cell["starts"] >= 3 and 5.0 < cell["run_hours"] < 9.0
    assert 0.27 < found["units"]["bat"]["soc_min"] < 0.33 and 0.77 < found["units"]["bat"]["soc_max"] < 0.83
    assert found["energy"]["unserved_kwh"] == 0.0 and found["energy_residual"] < 1e-9
    by_hand = 0.004 * 4.0 * cell["run_hours"] + 0.056 * cell["energy_out_kwh"]
    assert (cell["role"], cell["kind"], cell["fuel"], cell["fuel_unit"]) == (
        "fuel_cell",
        "generator",
        "hydrogen",
        "kg",
    )
    assert found["system"]["fuels"]["hydrogen"]["used"] == cell["fuel_used"] == pytest.approx(by_hand)
    assert result.timeseries["cell.hydrogen"].iloc[-1] == pytest.approx(by_hand)
    assert "fuel_l" not in cell and found["system"]["fuel_l"] == found["energy"]["diesel_kwh"] == 0.0
    assert found["energy"]["generator_kwh"] == cell["energy_out_kwh"]
    assert found["system"]["renewable_fraction"] == 0.0
    assert found["stability"]["judged"] == 1.0 and found["warnings"] == []


@pytest.mark.parametrize(
    ("stated", "price", "co2"), [({}, 9.0, 0.0), ({"price": 6.0, "co2": 10.0}, 6.0, 10.0)]
)
def test_its_fuel_is_priced_as_declared_or_as_the_scenario_says(site, stated, price, co2):
    prices = {"project_life": 1, "discount_rate": 0, "co2_price": 100, "fuels": {"hydrogen": stated}}
    cost = {"om_per_hour": 0.5}
    found = summary(site(CELL, {"economics": prices, "units.cell.cost": cost, "units.load.power": "1 kW"}))
    yearly = found["units"]["cell"]["fuel_used"] * 4 * 365
    assert yearly == pytest.approx((0.004 * 4 + 0.056) * 8760, rel=0.01)
    economics = found["economics"]
    assert economics["fuels_per_year"] == {"hydrogen": pytest.approx(yearly)}
    assert (economics["fuel"], economics["om"]) == pytest.approx((price * yearly, 0.5 * 8760))
    assert (economics["co2_kg_per_year"], economics["penalties"]) == pytest.approx(
        (co2 * yearly, 0.1 * co2 * yearly)
    )
    assert economics["fuel_l_per_year"] == 0.0 and "no-fuel-price" not in codes(found)


def test_a_plan_runs_it_only_if_it_beats_the_grid(site):
    grid = {"model": "grid_inverter", "rated_power": "20 kVA", "efficiency": 1, "filter_resistance": 0}
    plant = {"units.grid": grid, "units.load.power": "4 kW", "units.bat.energy": "0.1 kWh"}
    # At full load it burns 0.06 kg for a kWh, at 9 a kg.
    cheap, dear = (
        summary(
            site(CELL, managed("predictive", load_forecast_error=0), plant, {"tariff.price": share * 0.54})
        )
        for share in (0.95, 1.1)
    )
    assert cheap["units"]["cell"]["run_hours"] == 0.0
    assert dear["units"]["cell"]["energy_out_kwh"] == pytest.approx(24.0, rel=0.05)


@pytest.mark.parametrize(("per_litre", "chosen"), [(1.6, "genset"), (2.2, "cell")])
def test_beside_a_diesel_set_the_manager_runs_the_cheaper(site, per_litre, chosen):
    """For 2 kW, an hour takes 0.128 kg at 9, or 0.64 l: the same cost at 1.8 a litre."""
    plant = {"units.genset": SET, "economics.fuel_price": per_litre, "units.bat": None}
    units = summary(site(CELL, managed("load_following"), plant))["units"]
    assert [name for name in ("cell", "genset") if units[name]["run_hours"]] == [chosen]


def test_two_fuels_that_cannot_be_compared_are_warned_of(site):
    (warning,) = site(CELL, managed("load_following"), {"units.genset": SET}).check()
    assert "economics.fuel_price: with no price for diesel" in warning


def test_it_is_warned_of_as_a_set_is(site):
    idle = summary(
        site(
            CELL,
            {
                "units.bat": BATTERY | {"energy": "50 kWh"},
                "simulation.duration": "1 d",
                "units.load.power": 200,
            },
        )
    )
    assert "genset-never-stops" in codes(idle)
    off = summary(site(CELL, {"units.cell.enabled": 0, "units.bat": BATTERY}))
    (warning,) = (each for each in off["warning_details"] if each["code"] == "idle-genset")
    assert warning["place"] == "units.cell.enabled"


def test_the_report_draws_it_and_names_each_fuel(site, tmp_path):
    plant = {"units.genset": SET, "economics.fuel_price": 1.8, "units.load.power": "5 kW"}
    times = {"simulation.duration": "15 d", "simulation.step": "1 h"}
    found = site(CELL, managed("load_following"), plant, times).run(tmp_path / "out", engine="python").summary
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(each["used"] > 10.0 for each in found["system"]["fuels"].values())
    for words in ("Hydrogen fuel (kg)", "Diesel fuel (L)", "Fuel cell + Diesel power", "4 kW fuel cell"):
        assert words in page
    assert re.search(r"hydrogen [\d.]+ kg, diesel [\d.]+ L", page)


def test_each_year_has_each_fuel(site):
    found = summary(
        site(CELL, {"simulation.duration": "2 years", "simulation.step": "1 d", "units.load.power": "1 kW"})
    )
    by_year = [year["fuels"]["hydrogen"]["used"] for year in found["years"]]
    assert by_year[1] == pytest.approx((0.004 * 4 + 0.056) * 8760, rel=0.01)
    assert sum(by_year) == pytest.approx(found["system"]["fuels"]["hydrogen"]["used"])


@pytest.mark.slow
def test_an_outage_ends_when_its_tank_is_empty(site, tmp_path):
    grid = {"model": "grid_inverter", "rated_power": "20 kVA"}
    site()
    study = tmp_path / "study.toml"
    scenario = site(CELL, managed("backup"), {"units.grid": grid})
    changes = "\n".join(
        f'"units.{name}.{key}" = {value!r}'
        for name in ("cell", "bat", "ems", "grid")
        for key, value in scenario[f"units.{name}"].items()
    )
    outages = 'longest = "20 h"\ninterval = "3 h"\ntanks.bottles = { sets = ["cell"], fuel = "640 g" }'
    study.write_text(f'version = 1\nscenario = "site.toml"\n[set]\n{changes}\n[outages]\n{outages}\n')
    found = hybridbus.run_study(study, tmp_path / "out").summary["outages"]
    assert found["tanks"]["bottles"]["hydrogen_kg"] == pytest.approx(0.64)
    assert found["most_hydrogen_kg"] == pytest.approx(0.64, abs=0.02) and found["most_fuel_l"] is None
    # The hydrogen lasts five hours at 0.128 kg an hour, and the battery under three more.
    assert 5.0 < found["shortest_h"] < 8.0


def test_its_fmu_is_the_same_generator(site, tmp_path):
    own = site(CELL, managed("cycle_charging"), {"economics.currency": "EUR"})
    hybridbus.export_fmus(str(tmp_path / "fuel_cell.py"), tmp_path / "cell.fmu")
    swapped = own.with_values({"units.cell": {"fmu": "cell.fmu", "rated_power": "4 kW"}})
    expected, found = summary(own), summary(swapped)
    assert expected["system"]["fuels"]["hydrogen"]["used"] > 0.3
    assert found["system"]["fuels"]["hydrogen"] == pytest.approx(expected["system"]["fuels"]["hydrogen"])
    assert found["economics"]["fuel"] == pytest.approx(expected["economics"]["fuel"])
    assert "role" not in hybridbus.inspect_fmu(tmp_path / "cell.fmu")["table"]


def test_an_fmu_whose_figures_no_longer_fit_its_parameters_is_warned_of(site, tmp_path):
    code = manual_code("FuelCell").replace(
        "fuel=HYDROGEN,", 'fuel=HYDROGEN, start_delay=values["response_time"],'
    )
    scenario = site({"units.cell": {"fmu": "cell.fmu", "droop": 0.03}}, fuel_cell=code)
    hybridbus.export_fmus(str(tmp_path / "fuel_cell.py"), tmp_path / "cell.fmu")
    assert scenario.check() == []
    (warning,) = scenario.with_values({"units.cell.response_time": 9.0}).check()
    assert "whatever is stated for response_time" in warning


@pytest.mark.slow
@pytest.mark.skipif(not find_compiler(), reason="needs a C compiler")
def test_it_runs_alike_on_the_fused_engine(site):
    scenario = site(CELL, managed("cycle_charging"))
    fused = scenario.run(engine="fused").summary
    assert fused["system"]["fuels"]["hydrogen"] == pytest.approx(
        summary(scenario)["system"]["fuels"]["hydrogen"]
    )
    assert "slow-engine" not in codes(fused)
