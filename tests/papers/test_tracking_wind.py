import numpy as np
import pytest
from scipy.integrate import solve_ivp

from hybridbus import power_line
from hybridbus_fmus.elements.rotor import pitched_torque_shape, torque_shape
from hybridbus_fmus.models.tracking_wind import TrackingWind
from papers.bus_bench import Bench, build

PRESETS = list(TrackingWind.presets)
TRACKERS = TrackingWind.variables["tracker"].choices


def turbine(preset="kolesnik_24kw", bus=650.0, **values):
    unit = build(TrackingWind, bus, preset, **values)
    return unit, Bench(unit)


def test_the_pitched_curve_at_zero_pitch_is_the_fixed_one():
    for speed in np.linspace(0.0, 4.0, 81):
        assert pitched_torque_shape(speed, 0.0) == pytest.approx(torque_shape(speed)[0], abs=1e-12)


def test_the_public_equations_agree():
    offset, gain = power_line.line_coefficients(15.0, 6.5, 10.0, 0.05, 0.97, 0.98)
    current = np.array([1.0, 20.0, 60.0])
    half = 0.05 * 6.5 * 1e3 / (2 * 0.97 * 15.0)
    square = 6.5**3 * 1e3 / (0.98 * 0.97 * 15.0)
    power = half * current + np.sqrt((half * current) ** 2 + square * current**3) - 0.04 * current**2
    assert power_line.line_power(current, offset, gain, 0.04) == pytest.approx(power)
    assert power_line.line_voltage(current, offset, gain, 0.04) == pytest.approx(power / current)
    assert power_line.lossless_line_voltage(current, gain) == pytest.approx(np.sqrt(square * current))
    assert power_line.air_density(15.0, 101325.0) == pytest.approx(1.225, abs=1e-4)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("celsius", [-30.0, 40.0])
def test_the_line_holds_the_best_speed_in_any_air(preset, celsius):
    unit, _ = turbine(preset, air_temperature=celsius)
    assert unit.tip_speed_ratio == pytest.approx(unit.best_tip_speed_ratio, rel=1e-5)
    assert unit.generator_voltage == pytest.approx(unit.power_line_voltage)


def test_the_generator_follows_eq_14():
    unit, bench = turbine(wind_speed=7.0)
    rotor = 0.5 * 1.225 * np.pi * 3.944**2 * 0.48
    gain = rotor * (3.944 / 2.065) ** 3
    inertia, friction = 600 * 0.97 / 100, 6 * 0.97 / 100

    def slope(_, emf):
        current = (emf**2 - friction * 6.5e3 / (0.97 * gain) * emf) / (6.5**3 * 1e3 / (0.98 * 0.97 * gain))
        best = 2.065 * 10.0 / 3.944
        wind = rotor * 10.0**3 / best * torque_shape(emf[0] / 65.0 / best)[0]
        return (0.097 * wind - 6.5 * current / 0.98 - friction / 6.5 * emf) * 6.5 / inertia

    exact = solve_ivp(
        slope, (0, 1.01), [65.0 * unit.rotor_speed], t_eval=1e-3 * np.arange(1, 1001), rtol=1e-9
    )
    unit.wind_speed = 10.0
    ours = bench.run(1.0, 1e-3, lambda: unit.generator_voltage + 0.04 * unit.generator_current)
    assert ours == pytest.approx(exact.y[0], rel=1e-3)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("tracker", TRACKERS)
@pytest.mark.parametrize("before", [0.0, 5.0, 20.0])
def test_every_tracker_finds_the_best_point(preset, tracker, before):
    unit, bench = turbine(preset, tracker=tracker, wind_speed=before)
    unit.wind_speed = 8.0
    power = bench.run(300 * unit.tracker_period, unit.tracker_period / 4, lambda: unit.available_power)
    assert power[-80:].mean() == pytest.approx(turbine(preset, wind_speed=8.0)[0].available_power, rel=0.02)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("h", [0.01, 1.0, 900.0])
def test_the_pitch_holds_speed_and_power(preset, h):
    unit, bench = turbine(preset, wind_speed=9.0)
    unit.wind_speed = 18.0
    seen = bench.run(max(20.0, 3 * h), h, lambda: (unit.available_power, unit.pitch))
    assert seen[:, 0].max() <= unit.rated_power * (1 + 1e-9)
    assert np.abs(np.diff(seen[:, 1])).max() <= unit.pitch_rate * h * (1 + 1e-9)
    assert (unit.rotor_speed, unit.available_power) == pytest.approx((unit.max_speed, unit.rated_power), 2e-3)


def test_it_stops_in_a_storm_and_restarts_well_below_it():
    unit, bench = turbine(wind_speed=20.0)
    powers = []
    for wind in (30.0, 24.0, 20.0):
        unit.wind_speed = wind
        powers.append(bench.run(1800.0, 60.0, lambda: unit.available_power)[-1])
    assert powers == pytest.approx([0.0, 0.0, 24000.0], abs=1.0)


def test_the_converter_limits_the_generators_voltage():
    free = turbine(wind_speed=10.0)[0].generator_voltage
    assert turbine(bus=300.0, converter="boost", wind_speed=10.0)[0].generator_voltage == pytest.approx(300.0)
    assert turbine(bus=380.0, converter="buck", wind_speed=10.0)[0].generator_voltage == pytest.approx(380.0)
    assert turbine(bus=380.0, converter="boost", wind_speed=10.0)[0].generator_voltage == pytest.approx(free)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_scaled_turbine_is_the_same_per_unit(preset):
    base, scaled = turbine(preset)[0], turbine(preset, rated_power=6000.0)[0]
    assert scaled.available_power / 6000.0 == pytest.approx(base.available_power / base.rated_power)
    assert scaled.generator_voltage == pytest.approx(base.generator_voltage)
