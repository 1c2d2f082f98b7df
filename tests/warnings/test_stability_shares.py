"""The summary says for how much of a run stability was judged, and why not for the rest."""

import html

import pytest

from driving import case, run_command
from hybridbus.results.headlines import headline_figures
from hybridbus.results.warnings import small_signal
from network.plants import bus, cable, grid, load, plant

BANK = {"model": "battery", "preset": "lfp", "energy": "40 kWh", "connection": "direct"}
# A supply that holds the bus by a droop which it works out itself.
SUPPLY = """
from pythonfmu import Fmi2Causality, Fmi2Slave, Real


class Supply(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.u, self.i = 48.0, 62.5
        self.register_variable(Real("u", causality=Fmi2Causality.input))
        self.register_variable(Real("i", causality=Fmi2Causality.output))

    def do_step(self, time, h):
        self.i = 62.5 + 5.0 * (48.0 - self.u)
        return True
"""


def site(changes):
    values = {"units.bts.power": "3 kW", "simulation.duration": "4 h", "bus.capacitance": "5 F"}
    return case("dispatch/diesel_only", values | changes)


def shares(summary):
    table = summary["stability"]
    causes = [(each["cause"], each["unknown"], each["units"], each["share"]) for each in table["causes"]]
    return table["judged"], table["nothing_to_judge"], table["unknown"], causes


def remark(summary):
    return dict(headline_figures(summary)).get("Stability not judged")


def test_a_stock_plant_is_judged_throughout():
    summary = site({}).run().summary
    assert shares(summary) == (1.0, 0.0, 0.0, []) and not remark(summary)


def test_a_bank_on_the_bus_leaves_nothing_to_judge_until_it_trips():
    summary = site({"units.bank": BANK, "events": [{"time": "1 h", "trip": "bank"}]}).run().summary
    assert shares(summary) == (0.75, 0.25, 0.0, [("bank", False, ["bank"], 0.25)]) and not remark(summary)


@pytest.mark.parametrize(
    ("changes", "cause", "unit"),
    [
        ({"units.bts.power": "12 kW"}, "shedding", "bts"),
        (
            {"units.pv": {"model": "efficiency_pv", "rated_power": "9 kW", "irradiance": 900}},
            "curtailing",
            "pv",
        ),
    ],
)
def test_a_steep_slope_leaves_nothing_to_judge(changes, cause, unit):
    _, held, unknown, causes = shares(site(changes).run().summary)
    assert held > 0.98 and not unknown and causes == [(cause, False, [unit], held)]


def test_a_vendors_regulator_leaves_it_unknown_and_the_terminal_and_the_report_say_so(tmp_path):
    (tmp_path / "supply.py").write_text(SUPPLY, encoding="utf-8")
    (tmp_path / "site.toml").write_text(
        "version = 1\nsimulation = { duration = 1, step = 0.01 }\nbus = { voltage = 48, capacitance = 5 }\n"
        '[units.load]\nmodel = "load"\npower = 3000\n[units.supply]\nfmu = "supply.py"\nrole = "diesel"\n'
        'port = { kind = "current", voltage = "u", current = "i", positive = "into_bus" }\n',
        encoding="utf-8",
    )
    done = run_command("run", tmp_path / "site.toml", "--out", tmp_path / "out")
    why = "a vendor's FMU: supply; use hybridbus stability"
    assert f"Stability not judged 100 % of the run ({why})" in " ".join(done.stdout.split())
    assert why in html.unescape((tmp_path / "out" / "report.html").read_text(encoding="utf-8"))
    assert "stability-not-judged" not in done.stderr


@pytest.mark.parametrize(
    ("name", "words"), [("fussy", "ValueError: too short"), ("secretive", "not declare")]
)
def test_a_users_model_that_cannot_be_linearised_is_warned_of(name, words):
    summary = site({"units.genset.model": f"../models/own_regulators.py:{name}"}).run(engine="python").summary
    assert shares(summary) == (0.0, 0.0, 1.0, [("not-linearised", True, ["genset"], 1.0)]) and remark(summary)
    [warning] = [each for each in summary["warning_details"] if each["code"] == "stability-not-judged"]
    assert warning["place"] == "units.genset.model" and words in warning["text"]


def test_a_fault_leaves_it_unknown_while_it_lasts(tmp_path):
    events = [{"time": 900, "fault": {"bus": "quay", "resistance": 20}}, {"time": 1800, "clear": "quay"}]
    network = {"buses": {"quay": bus(1000, None)}, "cables": {"feeder": cable("bus", "quay", 0.05)}}
    units = {"supply": grid("bus", 2e6), "crane": load("quay", 7e4)}
    summary = plant(tmp_path, "10 s", "1 h", events, bus=bus(1000, 1.0), units=units, **network).run().summary
    assert shares(summary) == (0.75, 0.0, 0.25, [("fault", True, [], 0.25)])


def test_the_shortest_modes_are_left_unknown_where_there_are_too_many(monkeypatch):
    monkeypatch.setattr(small_signal, "_MOST_MODES", 1)
    summary = site({"events": [{"time": "3 h", "set": {"units.genset.kp": 5.0}}]}).run().summary
    assert shares(summary) == (0.75, 0.0, 0.25, [("too-many-modes", True, [], 0.25)])


def test_a_grid_voltage_that_keeps_moving_makes_few_modes():
    wavering = {"kind": "sine", "mean": 1.0, "amplitude": 0.08, "period": "67 min"}
    inverter = {"model": "grid_inverter", "rated_power": "8 kVA", "grid_voltage": wavering}
    assert shares(site({"units.genset": inverter, "units.genset.turns_ratio": 0.06}).run().summary)[0] == 1.0
