"""Call order, checks on values, and saved states."""

import math

import numpy as np
import pytest

from hybridbus_fmus.models import stock_models
from native.drivers import Driver, draw_all, every_binary

BATTERY = stock_models()["battery"]


@pytest.fixture(params=[2, 3])
def driver(request, built):
    with Driver(built(BATTERY, request.param)) as instance:
        yield instance


def test_calls_out_of_order_are_refused(driver):
    fmu = driver.fmu
    assert "DoStep is not allowed before initialisation" in driver.refuses(driver.step, 1.0)
    assert "before initialisation" in driver.refuses(fmu.exitInitializationMode)
    assert "before initialisation" in driver.refuses(fmu.terminate)
    assert "before initialisation" in driver.refuses(driver.get, "soc")
    fmu.enterInitializationMode()
    assert "during initialisation" in driver.refuses(driver.step, 1.0)
    fmu.exitInitializationMode()
    assert "after initialisation" in driver.refuses(fmu.enterInitializationMode)
    assert driver.refuses(driver.set, {"capacity": 1.0}) == "capacity cannot change after initialisation"
    driver.step(1.0)
    fmu.terminate()
    assert "after termination" in driver.refuses(driver.step, 1.0)
    assert "after termination" in driver.refuses(driver.set, {"voltage": 100.0})
    assert driver.get("soc") == 0.7


@pytest.mark.parametrize("h", [0.0, -1.0, math.nan])
def test_step_must_be_positive(driver, h):
    driver.initialize()
    assert "must be above zero" in driver.refuses(driver.step, h)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("capacity", 0.0),
        ("initial_soc", 1.5),
        ("rc_resistance", -1.0),
        ("series", 0),
        ("connection", 3),
        ("rc_resistance", math.nan),
        ("capacity", math.inf),
    ],
)
def test_range_checks_are_worded_as_in_python(driver, name, value):
    before = driver.get(name)
    assert (
        driver.refuses(driver.set, {name: value}) == f"{name} {BATTERY.variables[name].out_of_range(value)}"
    )
    assert driver.get(name) == before


def test_wrong_references_are_refused(driver):
    driver.initialize()
    get_real = driver.fmu.getReal if driver.version == "2" else driver.fmu.getFloat64
    assert driver.refuses(driver.set, {"soc": 0.1}) == "soc is an output"
    assert "no value reference 4000000000" in driver.refuses(get_real, [4_000_000_000])
    assert "series has another type" in driver.refuses(get_real, [driver.variables["series"].valueReference])


def test_outputs_follow_values_during_initialisation(driver):
    driver.fmu.enterInitializationMode()
    for soc in (0.3, 0.9):
        driver.set({"initial_soc": soc})
        assert driver.get("soc") == soc


def test_reset_restores_the_start_values(driver):
    driver.initialize()
    fresh = driver.outputs()
    driver.set({"current_reference": 5.0, "droop": 0.1})
    driver.step(60.0)
    driver.step(60.0)
    assert driver.outputs() != fresh
    driver.fmu.reset()
    driver.initialize()
    assert driver.outputs() == fresh


def test_fmi3_has_time_as_a_variable(built):
    with Driver(built(BATTERY, 3)) as driver:
        driver.fmu.enterInitializationMode(startTime=5.0)
        driver.fmu.exitInitializationMode()
        assert driver.get("time") == 5.0
        driver.fmu.doStep(5.0, 2.0)
        assert driver.get("time") == 7.0


def test_binary_refuses_the_description_of_another(built, monkeypatch):
    monkeypatch.setattr(built(BATTERY, 2).description, "guid", "another")
    with pytest.raises(Exception, match="instantiate"):
        Driver(built(BATTERY, 2))


@every_binary
def test_state_round_trips_within_and_between_instances(built, model, version):
    def carry_on(instance, seed):
        rng = np.random.default_rng(seed)
        instance.time = 300.0 * seed
        for _ in range(10):
            instance.set(draw_all(model, rng, "input"))
            instance.step(30.0)
        return instance.outputs()

    with Driver(built(model, version)) as first, Driver(built(model, version)) as second:
        first.initialize()
        before = carry_on(first, 0)
        saved = first.fmu.getFMUState()
        after = carry_on(first, 1)
        assert after != before
        first.fmu.setFMUState(saved)
        assert first.outputs() == before
        assert carry_on(first, 1) == after
        copy = second.fmu.deserializeFMUState(first.fmu.serializeFMUState(saved))
        second.fmu.setFMUState(copy)
        assert carry_on(second, 1) == after
        first.fmu.freeFMUState(saved)
        second.fmu.freeFMUState(copy)


def test_damaged_state_is_refused(driver):
    saved = driver.fmu.getFMUState()
    data = bytes(driver.fmu.serializeFMUState(saved))
    driver.fmu.freeFMUState(saved)
    for damaged in (data[:-1], b"?" + data[1:], data[:99] + bytes([data[99] ^ 1]) + data[100:]):
        assert "damaged" in driver.refuses(driver.fmu.deserializeFMUState, damaged)
