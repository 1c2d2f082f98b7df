"""The small-signal check, against closed forms, the linear analysis and runs at short steps."""

import re

import numpy as np
import pytest

from driving import case, manual_code
from hybridbus.api.scenario import system_of
from hybridbus.base.quantities import parse_quantity
from hybridbus.linear.island import Island, Terminal
from hybridbus.stability.operating_point import find_operating_point
from hybridbus.stability.poles import find_poles, is_stable

BATTERY = {"model": "battery", "preset": "lfp", "energy": "20 kWh"}
# For a 3 kW load on 48 V, and for the default gains of an 8 kW set there.
LOAD = 3000.0 / 48.0**2
KP, KI, LAG = 0.2 * 8 / 3 * (110 / 48) ** 2, 0.15 * 8 / 3 * (110 / 48) ** 2, 0.5
# Each plant with its least stable capacitance, by Hurwitz's criterion on the cubic or the quadratic.
PLANTS = {
    "a set": ({}, LOAD * LAG / (1.0 - KI * LAG / (KP - LOAD))),
    "a set with feed-forward": ({"units.ems.model": "energy_manager"}, LOAD * LAG / (1.0 - KI * LAG / KP)),
    "a slow converter": (
        {"units.genset": None, "units.bank": BATTERY | {"response_time": "0.2 s"}},
        LOAD * 0.2,
    ),
}


def plant(changes, **more):
    values = {"units.bts.power": "3 kW", "simulation.duration": "4 h", "simulation.step": "5 min", **changes}
    return case("dispatch/diesel_only", values).with_values(
        {key.replace("__", "."): v for key, v in more.items()}
    )


def instability(scenario):
    return next((each for each in scenario.run().summary["warnings"] if "is unstable" in each), "")


def swing_grows(scenario):
    """After a small change of load, at a step that follows the swing."""
    nudge = [{"time": "1 s", "set": {"units.bts.power": "3.003 kW"}}]
    short = {"simulation.step": "5 ms", "simulation.duration": "30 s", "events": nudge}
    voltage = scenario.with_values(short).run().timeseries["bus.voltage"].to_numpy()
    return np.ptp(voltage[-1500:]) > 0.9 * np.ptp(voltage[:1500])


def test_the_baseline_of_every_proposal_is_told_of_its_bus():
    [warning] = case("dispatch/diesel_only", {"simulation.step": "10 min"}).run().summary["warnings"]
    assert "diesel_only.toml:8: bus.capacitance: the bus is unstable for 2 d, 100 % of the run" in warning
    assert "only because the step of 10 min" in warning


@pytest.mark.parametrize("name", PLANTS)
def test_the_limit_is_that_of_the_closed_form_and_of_the_linear_analysis(name):
    changes, limit = PLANTS[name]
    for factor, stable in ((0.85, False), (1.15, True)):
        scenario = plant(changes, bus__capacitance=factor * limit)
        assert (not instability(scenario)) == stable
        assert is_stable(find_poles(find_operating_point(system_of(scenario), 0.0, 1e-3))) == stable


@pytest.mark.parametrize("name", ["a set", "a slow converter"])
def test_short_steps_swing_below_the_limit_and_settle_with_the_advice(name):
    changes, limit = PLANTS[name]
    scenario = plant(changes, bus__capacitance=0.6 * limit)
    advised = parse_quantity(re.search(r"a capacitance of (\S+ m?F)", instability(scenario))[1], "F")
    assert 1.4 * limit < advised < 1.8 * limit
    assert swing_grows(scenario)
    assert not swing_grows(plant(changes, bus__capacitance=advised))


def test_a_gain_below_the_loads_own_needs_more_than_capacitance():
    heavy = {"units.bts.power": "7 kW"}
    found = re.search(r'It needs a capacitance of (\S+ m?F) with kp = "(.*?)"', instability(plant(heavy)))
    assert instability(plant(heavy, bus__capacitance="1000 F", simulation__duration="1 d"))
    assert not instability(plant(heavy, bus__capacitance=found[1], units__genset__kp=found[2]))


def test_a_set_that_is_alone_for_part_of_the_run_counts():
    assert not instability(plant({"units.bank": BATTERY}))
    away = [{"time": "1 h", "trip": "bank"}, {"time": "2 h", "reconnect": "bank"}]
    assert "unstable for 1 h, 25 % of the run" in instability(plant({"units.bank": BATTERY, "events": away}))


def test_a_resistor_or_an_empty_battery_steadies_the_set():
    assert not instability(plant({"units.bts": {"model": "load", "resistance": "0.8 ohm"}}))
    empty = plant({"units.bank": BATTERY | {"initial_soc": 0.1}})
    assert not instability(empty)
    assert not swing_grows(empty)


def own(name):
    return f"../models/own_regulators.py:{name}"


# The same for a user's own models. The controller asks the set for as much again as its kp does.
OWN_PLANTS = {
    "a set that overrides step": (
        {"units.genset.model": own("sluggish"), "units.genset.ki": 0.2 * KI},
        LOAD * 2.0 * LAG / (1.0 - 0.2 * KI * 2.0 * LAG / (KP - LOAD)),
    ),
    "a generator from scratch": (
        {"units.genset": {"model": own("turbine")}},
        LOAD * 0.5 / (1.0 - 2.0 * 0.5 / (3.0 - LOAD)),
    ),
    "a controller": (
        {"units.ems": {"model": own("booster"), "gain": KP}, "simulation.step": "10 ms"}
        | {"simulation.duration": "3 min"},
        LOAD * LAG / (1.0 - KI * LAG / (2.0 * KP - LOAD)),
    ),
}


@pytest.mark.parametrize("name", OWN_PLANTS)
def test_a_users_own_model_has_the_limit_of_its_own_law(name):
    changes, limit = OWN_PLANTS[name]
    assert instability(plant(changes, bus__capacitance=0.95 * limit))
    assert not instability(plant(changes, bus__capacitance=1.05 * limit))


def test_the_gain_that_is_advised_for_a_users_own_generator_steadies_it():
    weak = {"units.genset": {"model": own("turbine"), "kp": 1.0, "warming": 0.0}}
    found = re.search(r'It needs a capacitance of (\S+ m?F) with kp = "(.*?)"', instability(plant(weak)))
    advised = plant(weak, bus__capacitance=found[1], units__genset__kp=found[2])
    assert not instability(advised)
    assert is_stable(find_poles(find_operating_point(system_of(advised), 0.0, 1e-3)))


def test_the_manuals_flywheel_has_the_limit_of_a_converter(tmp_path):
    (tmp_path / "flywheel.py").write_text(manual_code("Flywheel"), encoding="utf-8")
    wheel = {
        "model": str(tmp_path / "flywheel.py"),
        "inertia": 400,
        "rated_power": 9000,
        "response_time": 0.2,
    }
    changes = {"units.genset": None, "units.wheel": wheel}
    assert '"wheel" cannot hold it' in instability(plant(changes, bus__capacitance=0.95 * LOAD * 0.2))
    assert not instability(plant(changes, bus__capacitance=1.05 * LOAD * 0.2))


def test_a_model_that_answers_a_step_late_is_judged_too():
    changes = {
        "units.genset": {"model": own("explicit")},
        "simulation.step": "1 ms",
        "simulation.duration": 1,
    }
    for factor, stable in ((0.95, False), (1.05, True)):
        scenario = plant(changes, bus__capacitance=factor * LOAD * 0.2)
        assert scenario.run().summary["stability"]["judged"] > 0.5
        assert (growth_found(scenario) < 0.0) == stable


def growth_found(scenario):
    """Of the plant with 3 kW at nominal voltage."""
    system = system_of(scenario)
    load, store = (
        Terminal(system.units["bts"], -62.5, 48.0, -LOAD),
        Terminal(system.units["genset"], 62.5, 48.0),
    )
    loop = Island(system, ["bus"], 0.0, [load, store], [], [], {}).linearise()
    return loop.fastest_poles(np.array([system.bus.capacitance]))[0].real


def test_a_users_load_that_draws_as_a_resistor_is_no_constant_power():
    assert not instability(plant({"units.bts.model": own("heater")}))


def test_a_grid_inverter_that_imports_has_the_swing_of_the_linear_analysis():
    """Its filter first takes energy from the bus when more current is asked for."""
    grid = {"units.genset": {"model": "grid_inverter", "rated_power": "8 kVA"}, "bus.capacitance": "3 mF"}
    doubling = parse_quantity(re.search(r"doubles in (\S+ \w+)", instability(plant(grid)))[1], "s")
    pole = find_poles(find_operating_point(system_of(plant(grid)), 0.0, 1e-6))[0]
    assert doubling == pytest.approx(np.log(2.0) / pole.s.real, rel=0.05)


def test_a_gain_that_an_event_changes_counts_from_then_on():
    weaken = [{"time": "3 h", "set": {"units.genset.kp": 1.0}}]
    assert "for 1 h, 25 % of the run" in instability(plant({"events": weaken}, bus__capacitance="5 F"))


def test_only_the_hours_of_heavy_load_count_as_unstable():
    changes, limit = PLANTS["a slow converter"]
    rising = {"kind": "daily", "times": ["00:00", "01:00", "03:00"], "values": ["1 kW", "2 kW", "4 kW"]}
    scenario = plant(changes | {"units.bts.power": rising}, bus__capacitance=limit)
    assert "for 1 h, 25 % of the run" in instability(scenario)
