import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from driving import advance, started
from hybridbus_fmus.elements.rotor import torque_shape
from hybridbus_fmus.models.wind_turbine import CURVE_SIZE, WindTurbine

AREA = math.pi * 1.25**2


def heier(ratio):
    inverse = 1 / ratio - 0.035
    return 0.5176 * (116 * inverse - 5) * math.exp(-21 * inverse) + 0.0068 * ratio


@pytest.mark.parametrize("speed", [0.3, 0.7, 1.0, 1.4])
def test_torque_slope_is_the_derivative(speed):
    difference = (torque_shape(speed + 1e-6)[0] - torque_shape(speed - 1e-6)[0]) / 2e-6
    assert torque_shape(speed)[1] == pytest.approx(difference, rel=1e-6)


@pytest.mark.parametrize("step", [0.01, 1.0, 900.0])
@pytest.mark.parametrize("wind", [4.0, 7.0, 10.0])
def test_tracker_finds_the_best_tip_speed_ratio(wind, step):
    turbine = started(WindTurbine, wind_speed=5.5)
    advance(turbine, max(40.0, 3 * step), step, wind_speed=wind)
    assert turbine.tip_speed_ratio == pytest.approx(6.0, rel=2e-3)
    assert turbine.captured_power > 0.999 * 0.5 * 1.225 * AREA * 0.45 * wind**3
    # Tankari's eq. (2), with the constant that a torque balance gives.
    torque_per_wind = 0.5 * 1.225 * AREA * 1.25 * 0.45 / 6.0
    emf_constant = 3 * math.sqrt(3) / math.pi * 6 * 0.5
    assert turbine.rectified_current == pytest.approx(torque_per_wind / emf_constant * wind**2, rel=4e-3)


def test_rotor_follows_its_differential_equation():
    best_torque = 0.5 * 1.225 * AREA * 1.25 * 0.45 / 6.0 * 10.0**2

    def acceleration(_time, state):
        relative = state[0] / 48.0
        return best_torque * (heier(8.100117 * relative) / 0.4800119 / relative - relative**2) / 1.5

    exact = solve_ivp(acceleration, (0, 3), [6.0 * 6.0 / 1.25], t_eval=np.arange(1, 3001) / 1000, rtol=1e-9)
    (speed,) = advance(started(WindTurbine, wind_speed=6.0), 3.0, 1e-3, "rotor_speed", wind_speed=10.0)
    assert speed == pytest.approx(exact.y[0], rel=3e-4)


@pytest.mark.parametrize("step", [0.05, 60.0])
def test_cut_in_rating_and_cut_out(step):
    turbine = started(WindTurbine)
    for wind, power in [(2.5, 0), (15, 1500), (24, 1500), (26, 0), (23, 0), (18, 1500), (0, 0), (15, 1500)]:
        advance(turbine, 180.0, step, wind_speed=wind)
        assert turbine.current * 110.0 == pytest.approx(power, abs=1e-3), wind


def test_power_curve_is_interpolated():
    speeds, powers = [3.0, 6.0, 11.0, 20.0], [0.0, 300.0, 2000.0, 1800.0]
    padding = [0.0] * (CURVE_SIZE - 4)
    curve = {"curve_points": 4, "curve_speed": speeds + padding, "curve_power": powers + padding}
    turbine = started(WindTurbine, rated_power=2000.0, **curve)
    for wind in np.random.default_rng(0).uniform(0.0, 21.0, 50):
        advance(turbine, 60.0, 60.0, wind_speed=wind)
        assert turbine.current * 110.0 == pytest.approx(np.interp(wind, speeds, powers), abs=1e-6)


def test_surplus_is_curtailed_and_counted():
    turbine = started(WindTurbine, nominal_voltage=110.0, voltage=1.035 * 110.0)
    advance(turbine, 101.0, 1.0)
    assert turbine.current * turbine.voltage == pytest.approx(turbine.available_power / 2)
    assert turbine.energy_curtailed == pytest.approx(100.0 * turbine.available_power / 2)
