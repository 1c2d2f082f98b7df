import numpy as np
import pytest
from scipy import signal

import hybridbus
from driving import advance, started
from hybridbus_fmus.models.diesel import Diesel


@pytest.mark.parametrize(("kilowatts", "litres"), [(25.0, 8.475), (50.0, 15.3)])
def test_fuel_matches_homers_worked_example(kilowatts, litres):
    current = 1000.0 * kilowatts / 110.0
    diesel = started(Diesel, rated_power=50e3, initial_current=current)
    advance(diesel, 3660.0, 60.0)
    assert diesel.fuel == pytest.approx(litres)
    assert (diesel.run_time, diesel.energy_curtailed) == (3600.0, 0.0)


def test_load_step_matches_the_linear_closed_loop(small_system):
    path = small_system(
        '[[events]]\ntime = 0\nset = { "load.resistance" = 4.79 }\n', ('power = "500 W"', "resistance = 4.8")
    )
    diesel = {"model": "diesel", "kp": 0.2, "ki": 0.15, "minimum_load": 0}
    values = {"units.battery": diesel, "simulation.step": "0.5 ms", "simulation.duration": "3 s"}
    series = hybridbus.load(path).with_values(values).run().timeseries
    # v/Δi = −s(τs + 1) / ((Cs + G)·s(τs + 1) + kp·s + ki)
    engine = np.array([0.5, 1.0, 0.0])
    loop = np.polyadd(np.polymul([0.01, 1 / 4.79], engine), [0.2, 0.15])
    _, response = signal.step((-engine, loop), T=series["time"])
    expected = response * 48.0 * (1 / 4.79 - 1 / 4.8)
    assert (series["bus.voltage"] - 48.0).to_numpy() == pytest.approx(
        expected, abs=0.005 * np.abs(expected).max()
    )


def test_never_absorbs_and_does_not_wind_up():
    diesel = started(Diesel, nominal_voltage=110.0, minimum_load=0.0, initial_current=10.0)
    (current,) = advance(diesel, 600.0, 0.1, "current", voltage=140.0)
    assert current.min() >= 0.0
    assert advance(diesel, 0.5, 0.1, "current", voltage=100.0)[0, -1] > 1.0
    advance(diesel, 600.0, 0.1)
    assert diesel.current * 100.0 == pytest.approx(3000.0)
    assert advance(diesel, 0.5, 0.1, "current", voltage=120.0)[0, -1] < 0.95 * 30.0


@pytest.mark.parametrize("step", [0.1, 4.0, 60.0])
def test_start_delay_and_minimum_run_time(step):
    diesel = started(Diesel, run=0.0, start_delay=10.0, minimum_run_time=590.0)
    advance(diesel, 120.0, step, run=1.0)
    diesel.advance(120.0, step)
    assert diesel.run_time == pytest.approx(110.0)
    advance(diesel, 1200.0, step, run=0.0)
    assert (diesel.starts, diesel.current) == (1.0, 0.0)
    assert diesel.run_time == pytest.approx(590.0)


def test_minimum_load_that_the_bus_cannot_take_goes_to_the_ballast(small_system):
    values = {"units.battery.model": "diesel", "simulation.step": "60 s", "simulation.duration": "1 h"}
    summary = hybridbus.load(small_system()).with_values(values).run().summary
    assert summary["bus"]["v_max"] == pytest.approx(48.0)
    assert summary["energy"]["curtailed_kwh"] == pytest.approx(0.9 - 0.5)
    assert summary["system"]["fuel_l"] == pytest.approx(0.033 * 3 + 0.273 * 0.9)
