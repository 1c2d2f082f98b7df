import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from hybridbus_fmus.models.pv_array import PvArray
from papers.bus_bench import Bench, build

CLIMBERS = ("perturb_observe", "fuzzy", "power_line")


def array(bus=650.0, **values):
    unit = build(PvArray, bus, "two_diode_9600w", noct=20.0, **values)
    return unit, Bench(unit)


def test_the_two_diode_curve_from_its_parameters():
    unit, _ = array(irradiance=1000.0, air_temperature=25.0)
    current = unit.current_at(31.0)
    junction = 31.0 + 0.40505 * current
    diodes = 2.5e-10 * np.expm1(junction / 1.5416) + 3e-6 * np.expm1(junction / 3.083)
    assert current == pytest.approx(7.96378 - diodes - junction / 300.0, abs=1e-7)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.floats(0.01, 1400.0), st.floats(-40.0, 90.0), st.floats(-9.0, -3.0))
def test_the_two_diode_maximum_is_scipys(irradiance, celsius, exponent):
    unit, _ = array(irradiance=irradiance, air_temperature=celsius, second_saturation_current=10**exponent)
    ours = unit.array_voltage * unit.array_current / 44
    ceiling = 3 * unit.array_voltage / 22
    best = minimize_scalar(
        lambda v: -v * unit.current_at(v), bounds=(0.0, 0.38 * ceiling), options={"xatol": 1e-9}
    )
    assert ours == pytest.approx(-best.fun, rel=1e-4)


@pytest.mark.parametrize("tracker", CLIMBERS)
@pytest.mark.parametrize("h", [1e-3, 0.05, 60.0])
@pytest.mark.parametrize(("before", "after"), [(1000.0, 5.0), (5.0, 1000.0), (0.0, 600.0)])
def test_every_tracker_finds_the_maximum(tracker, h, before, after):
    unit, bench = array(tracker=tracker, irradiance=before)
    unit.irradiance = after
    power = bench.run(max(1.0, 4 * h), h, lambda: unit.available_power)
    assert power[-3:].mean() == pytest.approx(array(irradiance=after)[0].available_power, rel=2e-3)


@pytest.mark.parametrize("tracker", CLIMBERS)
def test_a_boost_keeps_the_array_below_the_link_and_lets_go_again(tracker):
    unit, bench = array(600.0, tracker=tracker, converter="boost", thermal_time_constant=0.0)
    assert bench.run(0.5, 0.01, lambda: unit.array_voltage).max() == pytest.approx(600.0)
    unit.air_temperature = 70.0
    bench.run(2.0, 0.01)
    assert unit.available_power == pytest.approx(array(air_temperature=70.0)[0].available_power, rel=2e-3)


def test_the_fuzzy_tracker_is_faster_and_steadier_than_fixed_steps():
    seen = {}
    for tracker in ("perturb_observe", "fuzzy"):
        unit, bench = array(tracker=tracker, thermal_time_constant=0.0, air_temperature=60.0)
        unit.air_temperature = 0.0
        seen[tracker] = bench.run(2.0, 0.01, lambda unit=unit: unit.available_power)
    assert seen["fuzzy"][:40].mean() > 1.02 * seen["perturb_observe"][:40].mean()
    assert np.ptp(seen["fuzzy"][-50:]) < 0.5 * np.ptp(seen["perturb_observe"][-50:])


@pytest.mark.parametrize("wait", range(4))
def test_the_fuzzy_tracker_stays_put_under_a_brightening_sky(wait):
    unit, bench = array(tracker="fuzzy", irradiance=250.0)
    bench.run(0.5 + 0.01 * wait, 1e-3)
    start = unit.array_voltage
    for irradiance in np.linspace(250.0, 1000.0, 300):
        unit.irradiance = irradiance
        bench.step(1e-3)
        assert unit.array_voltage == pytest.approx(start, rel=0.05)
