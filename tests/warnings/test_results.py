"""Each warning on results: a plant that deserves it, and a twin that gets none at all."""

import html

import numpy as np
import pytest

from driving import case, run_command
from hybridbus.api.scenario import system_of
from hybridbus.results.chunk import Chunk
from hybridbus.results.snapshots import Snapshots

LFP = {"model": "battery", "preset": "lfp", "energy": "30 kWh"}
SET = {"model": "diesel", "rated_power": "5 kW"}
GRID = {"model": "grid_inverter", "rated_power": "10 kVA"}
SUN = {
    "kind": "daily",
    "interpolation": "linear",
    "times": ["6:00", "12:00", "18:00"],
    "values": [0, 1000, 0],
}
PV = {"units.pv": {"model": "pv_array", "rated_power": "10 kW"}, "weather.irradiance": SUN}
LATCH = {"units.bts.disconnect_below": "44 V", "units.bts.reconnect_above": "47 V"}
SECONDS = {"simulation.duration": "0.2 s", "simulation.step": "1 ms", "units.genset": None}


def manager(strategy, **keys):
    return {"units.ems": {"model": "energy_manager", "strategy": strategy, **keys}}


def steps(times, values):
    return {"kind": "steps", "times": times, "values": values}


def plant(*changes):
    """A 2 kW load, a 5 kW set and a 30 kWh battery, for two days."""
    scenario = case("dispatch/diesel_only", {"simulation.step": "5 min", "units.bts.power": "2 kW"})
    for values in ({"units.genset": SET, "units.bank": LFP}, *changes):
        scenario = scenario.with_values(values)
    return scenario


def warnings_of(scenario):
    return [warning.replace(" (as set for this run)", "") for warning in scenario.run().summary["warnings"]]


CYCLING = manager("cycle_charging")
NO_SET = {"units.genset": None}
HOURS = {"simulation.duration": "4 h"}
# The plant, what cures it, the key that is named, and words of the warning.
PLANTS = {
    "no manager": ({}, CYCLING, "units.genset", "with no manager a set always runs"),
    "default strategy": (
        {"units.ems.model": "energy_manager", **PV},
        {"units.ems.strategy": "cycle_charging"},
        "units.ems.strategy",
        "frequency_split, the default strategy, keeps every set running",
    ),
    "run stated": (
        {**CYCLING, "units.genset.run": 1},
        {"units.genset.run": None},
        "units.genset.run",
        "ran for 2 d without a stop",
    ),
    "sets under the split": (
        {**HOURS, **manager("frequency_split"), "units.second": SET, "units.bts.power": "3.2 kW"},
        {"units.bts.power": "7 kW"},
        "units.ems.strategy",
        '"genset" and "second" ran together at 32 %',
    ),
    "ballast": (
        {**HOURS, "units.bank.initial_soc": 1, "units.genset.rated_power": "20 kW"},
        {"units.genset.rated_power": "5 kW"},
        "units.genset.rated_power",
        # A minimum load of 6 kW for a load of 2 kW.
        "67 % of what it made, in a ballast",
    ),
    "hunting": (
        {
            "simulation.duration": "12 h",
            "units.genset.run": {"kind": "pulse", "low": 0, "high": 1, "period": "1 h", "width": "30 min"},
        },
        {"units.genset.run.period": "6 h", "units.genset.run.width": "3 h"},
        "units.genset.run",
        "started 11 times, 22 a day",
    ),
    "export": (
        {**HOURS, "units.bank": None, "units.grid": GRID, "units.genset.rated_power": "20 kW"},
        {"units.genset.run": 0},
        "units.genset",
        "of diesel power went into the grid",
    ),
    "unused store": (
        {**NO_SET, "units.grid": GRID, "units.bank.initial_soc": 1, "units.bank.support": 0},
        {"units.bank": None},
        "units.bank",
        '"bank" was hardly used',
    ),
    "missed peak": (
        {
            **NO_SET,
            **HOURS,
            **manager("peak_shaving", peak_limit="1 kW"),
            "units.grid": GRID,
            "units.bank.energy": "3 kWh",
        },
        {"units.bank.energy": "30 kWh"},
        "units.ems.peak_limit",
        "and reached 2 kW",
    ),
    "flat store": (
        {**NO_SET, **manager("self_consumption"), "units.grid": GRID, "units.bank.initial_soc": 0.4},
        {"units.ems.strategy": "backup"},
        "units.ems.strategy",
        'only a surplus charges it; try strategy = "backup"',
    ),
    "cold store": (
        {**CYCLING, **PV, "units.bank.temperature": "-10 degC"},
        {"units.bank.temperature": "10 degC"},
        "units.bank.temperature",
        "below its lowest_charging_temperature of 5 °C",
    ),
    "tripping bank": (
        {
            **NO_SET,
            "simulation.duration": "2 min",
            "simulation.step": "1 s",
            "units.bank": LFP
            | {"energy": "1 kWh", "connection": "direct", "overload_ratio": 3, "overload_time": "5 s"},
        },
        {"units.bank.energy": "10 kWh"},
        "units.bank.max_discharge_current",
        "the bank's protection opened",
    ),
    "brown-out": (
        {**HOURS, "units.bank": None, "units.genset.rated_power": "1.5 kW"},
        {**CYCLING, "units.bank": LFP},
        "units.bts",
        "served in part for 4 h, 100 % of the run, in a brown-out at about 38.4 V",
    ),
    "overloaded inverter": (
        {**NO_SET, **HOURS, "units.bts.model": "inverter"},
        {"units.bts.rated_power": "3 kVA"},
        "units.bts.rated_power",
        "above the inverter's 1.35 kW limited its output for 4 h; look at rated_power, surge_power",
    ),
    "idle set": (
        {"simulation.duration": "10 h", "units.bank.initial_soc": 0.3, "units.genset.run": 0},
        {"units.genset.run": 1},
        "units.genset.run",
        'while "genset" stood idle',
    ),
    "idle set, latched load": (
        {"simulation.duration": "10 h", "units.bank.initial_soc": 0.3, "units.genset.run": 0, **LATCH},
        {"units.genset.run": 1},
        "units.genset.run",
        'while "genset" stood idle',
    ),
    "high bus": (
        {**NO_SET, **PV, "units.pv.curtail_above": 1.15, "units.bts.power": "0.5 kW"},
        {"units.pv.curtail_above": None},
        "units.pv.curtail_above",
        "where its band ends at 50.4 V",
    ),
    "failed starts": (
        {
            **NO_SET,
            **PV,
            **LATCH,
            "units.pv.rated_power": "1 kW",
            "units.bank.energy": "2 kWh",
            "simulation.step": "1 h",
        },
        {"units.pv.rated_power": "10 kW", "units.bank.energy": "60 kWh"},
        "simulation.step",
        "so the step decides how long it is on",
    ),
    "damping": (
        {
            **SECONDS,
            "simulation.duration": "20 s",
            "simulation.step": "1 s",
            "bus.capacitance": "100 F",
            "bus.initial_voltage": "43 V",
        },
        {"bus.initial_voltage": None},
        "simulation.step",
        "the step itself dissipated",
    ),
    "leap": (
        {**SECONDS, "bus.capacitance": "1 uF", "units.bts.power": steps(["0 s", "0.1 s"], [200, 20000])},
        {"bus.capacitance": "500 mF"},
        "bus.capacitance",
        "is too little to bridge a converter's response_time of 1 ms",
    ),
    "brief level": (
        {**NO_SET, **HOURS, "units.bts.power": steps(["0 s", "1 h", "61 min"], [500, 5000, 500])},
        {"simulation.step": "1 min"},
        "units.bts.power",
        "holds a level for only 60 s",
    ),
    "brief event": (
        {
            **NO_SET,
            **HOURS,
            "events": [{"time": "61 min", "trip": "bts"}, {"time": "63 min", "reconnect": "bts"}],
        },
        {"simulation.step": "1 min"},
        "events[1].time",
        "lasts 2 min, and is lost within a step of 5 min",
    ),
    "small store": (
        {
            **NO_SET,
            "simulation.duration": "2 h",
            "units.bank": {"model": "ultracapacitor", "energy": "0.1 kWh"},
            "units.bts.power": {
                "kind": "pulse",
                "low": 0,
                "high": 2000,
                "period": "10 min",
                "width": "5 min",
            },
            "units.pv": {"model": "pv_array", "rated_power": "2 kW"},
            "weather.irradiance": 800,
        },
        {"units.bank.energy": "2 kWh"},
        "simulation.step",
        "so the step limits its power and its cycles",
    ),
}


@pytest.mark.parametrize("name", PLANTS)
def test_the_fault_is_named_and_its_cure_is_silent(name):
    fault, cure, key, words = PLANTS[name]
    found = warnings_of(plant(fault))
    assert any(f": {key}: " in warning and words in warning for warning in found), found
    assert warnings_of(plant(fault, cure)) == []


def test_an_inverter_at_its_limit_is_no_brown_out():
    [warning] = warnings_of(plant(PLANTS["overloaded inverter"][0]))
    assert "disconnect_below" not in warning


def test_many_like_units_do_not_flood_the_list():
    houses = {f"units.house{number}": {"model": "load", "power": "1 kW"} for number in range(6)}
    found = warnings_of(plant(PLANTS["brown-out"][0], houses))
    assert len(found) == 2
    assert found[1].endswith("(and 5 more like this)")


def test_a_warning_reaches_the_terminal_and_the_top_of_the_report(tmp_path):
    path = case("dispatch/diesel_only").path
    done = run_command("run", path, "--out", tmp_path, "--set", "simulation.duration=2 h")
    words = f"{path.name}:8: bus.capacitance: the bus is unstable for 2 h"
    assert done.returncode == 0
    assert words in " ".join(done.stderr.split())
    assert words in (tmp_path / "summary.json").read_text(encoding="utf-8")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.index("<h1") < page.index(words) < page.index("<svg")


def test_snapshots_do_not_fall_into_step_with_a_periodic_load():
    system = system_of(plant(NO_SET, {"simulation.step": "1 s", "simulation.duration": 10 * 2**15}))
    snapshots, ports = Snapshots(system), len(system.port_names)
    samples = np.zeros((len(snapshots.values), system.timing.steps + 1))
    samples[0, ::10] = 1.0
    for first in range(0, samples.shape[1], 7001):
        snapshots.update(Chunk.of(first, samples[:, first : first + 7001], [0] * ports))
    assert snapshots.values[0].mean() == pytest.approx(0.1, rel=0.01)
