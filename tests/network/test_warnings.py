"""Each warning on a network: a plant that deserves it, and a twin that gets none at all."""

import math
import re

import pytest

from hybridbus.results import balance
from hybridbus.results.warnings.network.transients import Circuit
from network.plants import battery, bus, cable, grid, load, plant

FUSE = {"kind": "fuse", "rating": "200 A"}
QUICK = {"step": "20 us", "duration": "40 ms"}
LINK = {"model": "dc_link", "from": "bus", "to": "low", "rated_power": "2 kW"}


def quay(folder, line=(), events=(), farads=None, step="10 s", duration="1 h", low=None, **units):
    """70 kW behind 50 mΩ, and perhaps a bus at 48 V."""
    return plant(
        folder,
        step,
        duration,
        events,
        bus=bus(1000, 1.0),
        buses={"quay": bus(1000, farads)} | ({"low": bus(48, low)} if low else {}),
        cables={"feeder": cable("bus", "quay", 0.05) | dict(line)},
        units={"supply": grid("bus", 2e6), "crane": load("quay", 7e4)} | units,
    )


def fault(time, ohms):
    return {"time": time, "fault": {"bus": "quay", "resistance": ohms}}


def warnings_of(scenario):
    return scenario.run().summary["warnings"]


def lamps(watts, **link):
    return {"low": 0.1, "link": LINK | link, "lamps": load("low", watts)}


CLEARED = [fault(600, 20), {"time": 602, "clear": "quay"}]
# The plant, its sound twin, the key that is named, and words of the warning.
CASES = {
    "overload": (
        {"line": {"rating": "60 A"}},
        {"line": {"rating": "80 A"}},
        "cables.feeder.rating",
        "117 % of",
    ),
    "drop": (
        {"line": {"resistance": 1.0}},
        {"line": {"resistance": 0.5}},
        "cables.feeder.resistance",
        "ran low",
    ),
    "rise": (
        {"line": {"resistance": 1.0}, "crane": battery("quay", 2000, current_reference="70 A", support=0)},
        {"line": {"resistance": 0.5}, "crane": battery("quay", 2000, current_reference="70 A", support=0)},
        "cables.feeder.resistance",
        '"quay" ran high',
    ),
    "trip": (
        {"line": {"protection": FUSE | {"rating": "20 A"}}},
        {"line": {"protection": FUSE}},
        "cables.feeder.protection",
        "with no fault",
    ),
    "fault left on": (
        {"events": [fault(600, 20)], "step": "1 s"},
        {"events": CLEARED, "step": "1 s", "line": {"rating": "80 A"}},
        "events",
        "to the end of the run",
    ),
    "first peak": (
        {"events": [fault(600, 5), {"time": 602, "clear": "quay"}], "step": "1 s", "farads": 1e-3}
        | {"line": {"resistance": 2.0}, "crane": load("quay", 0)},
        {"events": CLEARED, "step": "1 s", "farads": 1e-3},
        "simulation.step",
        "first peak of about 200 A",
    ),
    "ringing": (
        {"line": {"inductance": "1 mH"}, "farads": 5e-3},
        {"line": {"inductance": "1 mH"}, "farads": 5e-3, **QUICK},
        "cables.feeder.inductance",
        "rings at about 71.4 Hz",
    ),
    "constant power": (
        {"line": {"inductance": "1 mH"}, "farads": 1.3e-3},
        {"line": {"inductance": "1 mH"}, "farads": 1.5e-3, **QUICK},
        "buses.quay.capacitance",
        "= 1.41 mF",
    ),
    "spike": (
        {"line": {"inductance": "1 mH"}, "farads": 1e-5, **QUICK}
        | {"events": [{"time": 0.02, "trip": "crane"}], "crane": load("quay", 0, resistance=14)},
        {"line": {"inductance": "1 mH"}, "farads": 1e-2, **QUICK}
        | {"events": [{"time": 0.02, "trip": "crane"}], "crane": load("quay", 0, resistance=14)},
        "cables.feeder.inductance",
        'drove "quay" up to',
    ),
    "dark": (
        {"events": [{"time": 600, "open": "feeder"}]},
        {"events": [{"time": 600, "open": "feeder"}], "farads": 0.1, "store": battery("quay", 500)},
        "buses.quay",
        'cut off at "feeder"',
    ),
    "link": (lamps(2500), lamps(1500), "units.link.rated_power", "held at its 2 kW"),
    "unstable beyond a link": (
        lamps(1500) | {"low": 1e-4},
        lamps(1500),
        "buses.low.capacitance",
        '"low" is unstable',
    ),
    "high beyond a link": (
        lamps(1500, setpoint="54 V"),
        lamps(1500),
        "units.link.setpoint",
        '"low" ran high',
    ),
    "brown-out beyond a link": (lamps(2500), lamps(1500), "units.lamps", "at about 38.4 V"),
}


@pytest.mark.parametrize(("suspect", "sound", "key", "words"), CASES.values(), ids=CASES)
def test_a_suspect_network_is_warned_of_and_its_twin_is_not(tmp_path, suspect, sound, key, words):
    warnings = warnings_of(quay(tmp_path, **suspect))
    found = [re.match(rf".*plant.toml:(\d+): {key}", each) for each in warnings if words in each]
    assert found and found[0], warnings
    assert key.split(".")[-1] in (tmp_path / "plant.toml").read_text().splitlines()[int(found[0][1]) - 1]
    assert warnings_of(quay(tmp_path, **sound)) == []


def test_a_fault_that_a_fuse_cleared_is_no_overload(tmp_path):
    line = {"rating": "200 A", "protection": FUSE}
    summary = quay(tmp_path, line, [fault(10, 1.0)], step="10 ms", duration=60).run().summary
    text = "\n".join(summary["warnings"])
    assert 'into the fault on "quay"' in text and "went dark" in text
    assert "overloaded" not in text and "was fed" not in text and "ran low" not in text
    feeder = summary["cables"]["feeder"]
    assert feeder["loading"] > 4 and feeder["loading_in_service"] == pytest.approx(70.25 / 200, rel=0.01)


def test_the_cable_that_drops_most_is_named(tmp_path):
    further = {"buses.shed": bus(1000), "cables.spur": cable("quay", "shed", 0.3), "units.crane.bus": "shed"}
    (warning,) = warnings_of(quay(tmp_path, {"resistance": 0.6}).with_values(further))
    assert '"shed" ran low' in warning and '"feeder" drops most' in warning


def test_a_ring_below_zero_is_told(tmp_path):
    events = [{"time": 0.01, "trip": "supply"} | fault(0.01, 0.001)]
    scenario = quay(tmp_path, {"inductance": "1 mH"}, events, **QUICK).with_values({"bus.capacitance": 0.01})
    result = scenario.run()
    assert any('drove "bus" below zero' in each for each in result.summary["warnings"])
    # The closed form of the first peak is what a short step finds.
    peak = result.summary["buses"]["quay"]["fault_current_peak_a"]
    assert 1000 * Circuit(0.051, 1e-3, 0.01).peak_per_volt == pytest.approx(peak, rel=0.02)


def test_the_first_peak_tends_to_ohms_law_as_the_inductance_goes():
    assert Circuit(2.0, 1e-9, 1.0).peak_per_volt == pytest.approx(0.5, rel=1e-6)
    assert Circuit(2.0, 1.0, 1.0).peak_per_volt == pytest.approx(1 / math.e)


def test_books_that_do_not_balance_are_told(tmp_path, monkeypatch):
    monkeypatch.setattr(balance, "cable_loss", lambda *_: 0.0)
    (warning,) = warnings_of(quay(tmp_path))
    assert "differ by 0.35 %" in warning


def test_a_set_is_not_blamed_for_a_load_that_is_cut_off_from_it(tmp_path):
    units = {
        "supply": battery("bus", 2000),
        "set": {"model": "diesel", "rated_power": "100 kW"},
        "manager": {"model": "energy_manager", "strategy": "load_following"},
    }
    (warning,) = warnings_of(quay(tmp_path, events=[{"time": 600, "open": "feeder"}], **units))
    assert "went dark" in warning


def test_sets_on_either_side_of_an_open_tie_are_both_needed(tmp_path):
    sets = {
        name: {"model": "diesel", "bus": at, "rated_power": "300 kW"}
        for name, at in (("supply", "bus"), ("set", "quay"))
    }
    for closed in (True, False):
        scenario = quay(tmp_path, {"closed": closed}, farads=1.0, hotel=load("bus", 7e4), **sets)
        assert any("ran together" in each for each in warnings_of(scenario)) == closed


def test_a_capacitor_that_empties_into_a_fault_does_not_feed_it(tmp_path):
    line = {"protection": FUSE | {"rating": "100 A"}}
    text = "\n".join(warnings_of(quay(tmp_path, line, [fault(600, 1.0)], 0.01, "5 min")))
    assert "the fuse opened" in text and "was fed" not in text
