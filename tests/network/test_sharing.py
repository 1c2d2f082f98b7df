"""Two stores that hold a load's bus by droop, behind unequal cables."""

import pytest

from hybridbus.api.scenario import system_of
from network.plants import battery, bus, cable, plant, refusal, rows

OHMS, LOAD_OHMS = {"near": 0.02, "far": 0.2}, 5.0
SECONDARY = {"model": "energy_manager", "strategy": "load_following", "secondary_control": True}


def two_stores(folder, step="10 ms", duration="20 s", events=(), **units):
    stores = {f"{name}_store": battery(name, 50, droop="3 %") for name in OHMS}
    return plant(
        folder,
        step,
        duration,
        events,
        bus=bus(400, 0.05),
        buses={name: bus(400, 0.05) for name in OHMS},
        cables={f"{name}_cable": cable(name, "bus", ohms) for name, ohms in OHMS.items()},
        units=stores | {"heater": {"model": "load", "resistance": LOAD_OHMS}} | units,
    )


def currents(last):
    return [last[f"{name}_store.current"] for name in OHMS]


@pytest.mark.parametrize(("step", "duration"), [("1 ms", "1 s"), ("10 s", "5 min")])
def test_droop_shares_as_the_closed_form_says(tmp_path, step, duration):
    scenario = two_stores(tmp_path, step, duration)
    droop_ohms = 0.03 * 400**2 / system_of(scenario).units["near_store"].rated_power
    siemens = [1 / (droop_ohms + ohms) for ohms in OHMS.values()]
    voltage = 400 * sum(siemens) / (sum(siemens) + 1 / LOAD_OHMS)
    last = rows(scenario.run()).iloc[-1]
    assert last["bus.voltage"] == pytest.approx(voltage, rel=1e-6)
    assert currents(last) == pytest.approx([each * (400 - voltage) for each in siemens], rel=1e-6)
    assert currents(last)[0] > 2 * currents(last)[1]


@pytest.mark.parametrize(("step", "duration"), [("10 ms", "40 s"), ("10 s", "20 min")])
def test_secondary_control_restores_the_voltage_and_evens_the_currents(tmp_path, step, duration):
    last = rows(two_stores(tmp_path, step, duration, manager=SECONDARY).run()).iloc[-1]
    assert last["bus.voltage"] == pytest.approx(400.0, rel=1e-5)
    assert currents(last) == pytest.approx([40.0, 40.0], rel=1e-4)


def test_shares_go_by_rating(tmp_path):
    scenario = two_stores(
        tmp_path, "1 s", "5 min", manager=SECONDARY, far_store=battery("far", 150, droop="3 %")
    )
    assert currents(rows(scenario.run()).iloc[-1]) == pytest.approx([20.0, 60.0], rel=1e-3)


@pytest.mark.parametrize("event", [{"open": "far_cable"}, {"trip": "far_store"}])
def test_the_other_takes_over_from_a_store_that_is_lost(tmp_path, event):
    last = rows(two_stores(tmp_path, "1 s", "4 min", [{"time": 60, **event}], manager=SECONDARY).run()).iloc[
        -1
    ]
    assert last["bus.voltage"] == pytest.approx(400.0, rel=1e-5)
    assert currents(last) == pytest.approx([80.0, 0.0], abs=1e-3)


def test_secondary_control_needs_something_to_trim(tmp_path):
    stores = {f"{name}_store": battery(name, 50, current_reference=0) for name in OHMS}
    assert "secondary_control: has no effect without" in refusal(
        two_stores(tmp_path, manager=SECONDARY, **stores)
    )


@pytest.mark.parametrize("manager", [None, SECONDARY])
def test_diesel_sets_share_by_droop_too(tmp_path, manager):
    units = {
        f"{name}_store": {
            "model": "diesel",
            "bus": name,
            "rated_power": 25e3,
            "droop": "3 %",
            "minimum_load": 0,
        }
        for name in OHMS
    }
    last = rows(
        two_stores(tmp_path, "1 s", "1 h", **units, **({"manager": manager} if manager else {})).run()
    ).iloc[-1]
    siemens = [1 / (0.03 * 400**2 / 25e3 + ohms) for ohms in OHMS.values()]
    voltage = 400 * sum(siemens) / (sum(siemens) + 1 / LOAD_OHMS)
    expected = [40.0, 40.0] if manager else [each * (400 - voltage) for each in siemens]
    assert currents(last) == pytest.approx(expected, rel=1e-4)
