import json
from pathlib import Path

import numpy as np
import pytest
import rainflow

import hybridbus
from hybridbus.analysis.life import StoreLife
from hybridbus.api.scenario import system_of
from hybridbus.base.constants import YEAR
from hybridbus.results.chunk import Chunk

SCENARIOS = Path(__file__).parents[2] / "scenarios"
DAYS = {"simulation.duration": "10 d", "simulation.step": "60 s"}
TIME = np.arange(14_401) * 60.0


def life_under(system, soc=0.0, power=0.0, chunk=1000):
    """The life of the unit "battery" under a made-up course of its charge or its power."""
    recorded, powers = np.zeros((len(system.recorded), len(TIME))), np.zeros((2, len(TIME)))
    if "battery.soc" in system.recorded:
        recorded[list(system.recorded).index("battery.soc")] = soc
    powers[0] = power
    store = StoreLife(system, "battery")
    for first in range(0, len(TIME), chunk):
        part = slice(first, first + chunk)
        store.update(Chunk(first, TIME[part], powers[:, part], powers[:, part], recorded[:, part]))
    return store.figures(float(TIME[-1]))


@pytest.fixture
def system(small_system):
    def build(**battery):
        changes = {f"units.battery.{key}": value for key, value in battery.items()}
        return system_of(hybridbus.load(small_system()).with_values(DAYS | changes))

    return build


def swing(depth, period):
    return depth / 2 * np.cos(2 * np.pi * TIME / period)


@pytest.mark.parametrize(
    ("battery", "cycle_years", "years"),
    [
        ({}, 854 / 365, 854 / 365),
        ({"preset": "agm"}, 600 / 365, 600 / 365),
        ({"preset": "nmc"}, 9200 / 365, 20.0),
        ({"life": {"chemistry": "nmc", "calendar_life": "30 years"}}, 9200 / 365, 9200 / 365),
        ({"life": {"depths": ["25 %", "100 %"], "cycles": [4000, 250], "calendar_life": 2}}, 1000 / 365, 2.0),
    ],
)
def test_a_daily_half_discharge_lasts_as_the_curve_says(system, battery, cycle_years, years):
    life = life_under(system(**battery), 0.6 + swing(0.5, 86400))
    assert (life["cycles"], life["equivalent_full_cycles"]) == pytest.approx((10, 5))
    assert (life["cycle_years"], life["years"]) == pytest.approx((cycle_years, years))
    assert life["limited_by"] == ("cycles" if years == cycle_years else "calendar")
    assert life["hourly"]["cycle_years"] == pytest.approx(cycle_years)


def test_the_two_losses_of_lfp_add_up(system):
    life = life_under(system(preset="lfp"), 0.5 + swing(0.8, 86400))
    in_a_year = 4.25 + 5.69 * (365 * 0.8 / 1000) ** 0.5
    assert life["years"] == pytest.approx((20 / in_a_year) ** 2, rel=0.005)


@pytest.mark.parametrize(("preset", "most"), [("lfp", 0.02), ("nmc", 0.2)])
def test_micro_cycles_hardly_wear_lithium(system, preset, most):
    """For each ampere-hour, against deep cycles."""
    small, deep = (
        life_under(system(preset=preset), 0.5 + swing(*each)) for each in ((0.003, 600), (0.8, 86400))
    )
    wear = [1 / (life["cycle_years"] * life["equivalent_full_cycles"]) for life in (small, deep)]
    assert wear[0] < most * wear[1]


def test_a_makers_curve_for_lithium_keeps_its_throughput_down_to_the_micro_cycles(system):
    bank = system(preset="lfp", life={"depths": [0.8], "cycles": [2500]})
    assert life_under(bank, 0.5 + swing(0.1, 86400))["cycle_years"] == pytest.approx(20_000 / 365)
    assert life_under(bank, 0.5 + swing(0.01, 86400))["cycle_years"] == pytest.approx(400_000 / 365)


@pytest.mark.parametrize("chunk", [7, 60, 20_000])
def test_hourly_means_miss_micro_cycles(system, chunk):
    life = life_under(system(), 0.6 + swing(0.003, 600), chunk=chunk)
    per_year = YEAR / 600
    assert life["years"] == pytest.approx(1353 * 100 / per_year)
    assert life["hourly"]["years"] == 3.54
    by_exponent = {case["exponent"]: case["cycle_years"] for case in life["small_cycles"]}
    assert by_exponent == pytest.approx(
        {k: 1353 * 100**k / per_year for k in (0.8, 1, 1.5, 2)} | {None: None}
    )


def test_an_idle_battery_reaches_its_calendar_life(system):
    life = life_under(system(), 0.7)
    assert (life["years"], life["cycle_years"], life["cycles"], life["histogram"]) == (3.54, None, 0, [])
    json.dumps(life, allow_nan=False)


@pytest.mark.parametrize("chunk", [13, 20_000])
def test_a_store_with_no_state_of_charge_is_counted_from_its_power(system, chunk):
    bare = system(life={"energy": "24 kWh"})
    del bare.units["battery"].pins["soc"], bare.recorded["battery.soc"]
    bare.units["battery"].describe()
    life = life_under(bare, power=np.where((TIME - 1) % 86400 < 43200, 1000.0, -1000.0), chunk=chunk)
    assert life["counted_from"] == "power"
    assert (life["cycles"], life["years"]) == pytest.approx((10, 854 / 365))


@pytest.mark.parametrize(
    ("volts", "air", "years"), [(2.7, 25, 10.0), (2.7, 45, 2.5), (2.5, 25, 16.9), (2.6, 15, 26.0)]
)
def test_an_ultracapacitor_ages_by_voltage_and_temperature(system, volts, air, years):
    bank = system(model="ultracapacitor", life={"temperature": air})
    life = life_under(bank, (volts**2 - 1.35**2) / (2.7**2 - 1.35**2))
    assert (life["years"], life["cell_voltage_mean"]) == pytest.approx((years, volts))


def test_an_ultracapacitor_is_warmed_by_its_current(system):
    life = life_under(system(model="ultracapacitor", series=10, resistance="0.5 mohm"), 1.0, 10 * 2.7 * 100)
    assert life["cell_temperature_c"] == pytest.approx(25 + 3.2 * 0.0005 * 100**2)
    assert life["years"] == pytest.approx(10 / 2**1.6)


@pytest.mark.slow
def test_an_ultracapacitor_spares_the_battery_in_turbulent_wind():
    changes = {"simulation.step": "100 ms", "simulation.output_interval": "100 ms"}
    both = hybridbus.load(SCENARIOS / "hybrid.toml").with_values(changes)
    results = [each.run(engine="python") for each in (both, both.with_values({"units.ultracap": None}))]
    spared, alone = (result.summary["units"]["battery"]["life"] for result in results)
    assert spared["cycles"] < alone["cycles"]
    assert alone["cycle_years"] < spared["cycle_years"] < spared["hourly"]["cycle_years"]
    assert (spared["years"], spared["years_range"]) == (None, None), "four minutes tell no life"
    cycles = rainflow.count_cycles(results[1].timeseries["battery.soc"])
    assert alone["cycles"] == sum(count for _, count in cycles)


def test_a_pack_behind_a_converter_has_the_life_and_the_replacements():
    scenario = hybridbus.load(SCENARIOS / "vendor_battery.toml").with_values(
        {
            "simulation.duration": "2 s",
            "events": None,
            "units.battery.life": None,
            "units.pack.life": {"chemistry": "lfp", "calendar_life": "0.1 years"},
            "units.pack.cost": {"capital_per_kwh": 100},
            "units.battery.cost": {"capital_per_kw": 10},
        }
    )
    summary = scenario.run(engine="python").summary
    life, costs = summary["units"]["battery"]["life"], summary["economics"]["units"]
    assert (life["chemistry"], life["chemistry_assumed"], life["extrapolated_years"]) == ("lfp", False, 0.1)
    assert (costs["pack"]["life_years"], costs["battery"]["life_years"]) == (0.1, None)
    assert costs["pack"]["capital"] == pytest.approx(100 * system_of(scenario).units["battery"].size / 3.6e6)
