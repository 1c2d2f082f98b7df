"""Fuel curves of another size, brief surges, and a battery that load following keeps low."""

import pytest

import hybridbus
from driving import case


def codes(summary):
    return [each["code"] for each in summary["warning_details"]]


@pytest.mark.parametrize("rating", ["60 kVA", "48 kW"])
def test_a_fuel_curve_is_scaled_from_the_size_that_it_was_stated_for(rating):
    """20 of 24 kW is a third of the way from the 75 % point to the last, of a set of twice the size."""
    values = {"units.genset.fuel_curve_rating": rating, "simulation.duration": "1 h"}
    summary = case("dispatch/fuel_curve_keeps_size", values).run(engine="python").summary
    assert summary["system"]["fuel_l"] == pytest.approx(0.5 * (10.7 + (14.2 - 10.7) / 3), rel=1e-3)
    assert summary["warnings"] == []


def test_an_unlikely_use_of_fuel_is_warned_of():
    scenario = case("dispatch/fuel_curve_keeps_size")
    (warning,) = scenario.check()
    assert (
        "units.genset.fuel_curve: gives 0.59 l/kWh at full load" in warning and "fuel_curve_rating" in warning
    )
    assert scenario.with_values({"units.genset.rated_power": "60 kVA"}).check() == []
    (warning,) = scenario.with_values(
        {"units.genset.fuel_curve": None, "units.genset.fuel_slope": 0.1}
    ).check()
    assert "gives 0.13 l/kWh" in warning


def test_the_size_of_no_curve_is_refused():
    values = {"units.genset.fuel_curve": None, "units.genset.fuel_curve_rating": "60 kVA"}
    with pytest.raises(hybridbus.InputError, match=r"fuel_curve_rating.* has no effect without a fuel_curve"):
        case("dispatch/fuel_curve_keeps_size", values).check()


def test_load_following_may_keep_a_battery_low_while_all_is_served():
    scenario = case("dispatch/never_recharged_needless", {"simulation.step": "10 min"})
    served = scenario.run(engine="python").summary
    assert served["units"]["battery"]["soc_end"] < 0.35 and served["warnings"] == []
    short = scenario.with_values({"units.genset.rated_power": "1 kW"}).run(engine="python").summary
    assert short["energy"]["unserved_kwh"] > 1.0 and "never-recharged" in codes(short)


@pytest.mark.parametrize(("capacitance", "is_warned"), [("5 mF", True), ("200 mF", False)])
def test_a_surge_is_warned_of_however_brief(small_system, capacitance, is_warned):
    """A converter with a lag of 10 ms goes on giving about 20 A after its load has gone: 0.2 C."""
    values = {
        "bus.capacitance": capacitance,
        "units.battery.response_time": "10 ms",
        "units.battery.droop": 0.2,
    }
    values |= {"units.load": {"model": "load", "resistance": 2.0}, "simulation.step": "1 ms"}
    values |= {"events": [{"time": 0.5, "set": {"load.resistance": 50.0}}]}
    summary = hybridbus.load(small_system()).with_values(values).run(engine="python").summary
    assert (summary["bus"]["v_max"] > 60.0) == ("voltage-surge" in codes(summary)) == is_warned
    assert "overvoltage" not in codes(summary)
