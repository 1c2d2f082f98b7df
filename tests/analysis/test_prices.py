"""Every price of a project at once, against sums by hand. Undiscounted, ten years cost ten times one."""

import pytest

from network.plants import bus, plant

PRICES = {"project_life": 10, "discount_rate": 0, "fuel_price": 1.3, "grid_price": 0.3, "export_price": 0.07}
PRICES |= {"unserved_price": 5, "co2_price": 80, "fuel_co2": 2.5, "grid_co2": 0.4}
PRICES |= {"capital": 700, "om_per_year": 30}
COST = {"rated_power": "20 kW", "energy": "50 kWh", "lifetime": 4}
COST |= {"capital": 1000, "capital_per_kw": 70, "capital_per_kwh": 300}
COST |= {"replacement": 500, "replacement_per_kw": 11, "replacement_per_kwh": 130}
COST |= {"om_per_year": 17, "om_per_kw_year": 3, "om_per_kwh_year": 7}
# Of a year, for each hour of the run.
HOURS = 8760 / 4
FUEL, BOUGHT, SOLD, UNSERVED = 4 * (0.05 * 10 + 0.2 * 5), 10.0, 2 * 6.0, 3.0


def by_hour(*values):
    return {"kind": "steps", "times": [f"{hour} h" for hour in range(4)], "values": list(values)}


@pytest.fixture(scope="module")
def economics(tmp_path_factory):
    """The main bus buys for an hour, sells for two, and is dark in the last. A set feeds an island."""
    grid = {"model": "grid_inverter", "rated_power": "50 kVA", "efficiency": 1, "filter_resistance": 0}
    pv = {"model": "efficiency_pv", "rated_power": "8 kW", "efficiency": 1, "temperature_coefficient": 0}
    diesel = {
        "model": "diesel",
        "bus": "island",
        "rated_power": "10 kW",
        "fuel_idle": 0.05,
        "fuel_slope": 0.2,
    }
    units = {
        "grid": grid | {"grid_voltage": by_hour(1, 1, 1, 0)},
        "pv": pv | {"irradiance": by_hour(0, 1000, 1000, 0), "cost": COST},
        "load": {"model": "load", "power": by_hour(1e4, 2e3, 2e3, 3e3)},
        "set": diesel | {"cost": {"om_per_hour": 0.5, "om_per_kw_hour": 0.02}},
        "pump": {"model": "load", "bus": "island", "power": "5 kW"},
    }
    tables = {"bus": bus(700, 0.02), "buses": {"island": bus(700, 0.02)}, "units": units, "economics": PRICES}
    scenario = plant(tmp_path_factory.mktemp("prices"), "10 s", "4 h", **tables)
    return scenario.run(engine="python").summary["economics"]


def test_co2_comes_of_fuel_and_of_what_is_bought_with_no_credit_for_exports(economics):
    assert economics["co2_kg_per_year"] == pytest.approx(HOURS * (2.5 * FUEL + 0.4 * BOUGHT), rel=2e-3)


def test_penalties_are_per_kwh_not_served_and_per_tonne(economics):
    tonnes = (2.5 * FUEL + 0.4 * BOUGHT) / 1000
    assert economics["penalties"] == pytest.approx(10 * HOURS * (5 * UNSERVED + 80 * tonnes), rel=2e-3)


def test_fuel_is_paid_by_the_litre_and_exports_are_set_against_imports(economics):
    assert economics["fuel"] == pytest.approx(10 * HOURS * 1.3 * FUEL, rel=2e-3)
    assert economics["grid"] == pytest.approx(10 * HOURS * (0.3 * BOUGHT - 0.07 * SOLD), rel=2e-3)


def test_each_cost_of_a_unit_goes_by_its_own_size(economics):
    replacement, pv = 500 + 11 * 20 + 130 * 50, economics["units"]["pv"]
    assert pv["capital"] == pytest.approx(1000 + 70 * 20 + 300 * 50)
    # Bought again after four and eight years, with half a life left.
    assert (pv["replacement"], pv["salvage"]) == pytest.approx((2 * replacement, -0.5 * replacement))
    assert pv["om"] == pytest.approx(10 * (17 + 3 * 20 + 7 * 50))
    assert economics["units"]["set"]["om"] == pytest.approx(10 * 8760 * (0.5 + 0.02 * 10), rel=2e-3)
    assert (economics["shared"]["capital"], economics["shared"]["om"]) == pytest.approx((700, 300))


def test_the_cost_of_energy_counts_what_is_served_and_what_is_sold(economics):
    delivered = 10 * HOURS * (10 + 2 + 2 + 4 * 5 + SOLD)
    assert economics["cost_of_energy"] == pytest.approx(economics["net_present_cost"] / delivered, rel=2e-3)
