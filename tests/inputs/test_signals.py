import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from hybridbus.inputs.signals import Overridden, Piecewise, Sinusoid
from hybridbus.inputs.turbulence import TurbulentWind

VALUES = st.lists(st.floats(0.0, 1000.0), min_size=1, max_size=12)


@given(VALUES, st.sampled_from([0.01, 0.7, 1.0, 2.5, 37.0]), st.booleans(), st.floats(0.0, 5.0))
def test_step_means_keep_the_energy(values, step, repeats, start):
    signal = Piecewise.held(np.arange(len(values) + 1.0), np.array(values), len(values) if repeats else None)
    edges = start + np.arange(41) * step
    seconds = np.arange(np.ceil(edges[-1]) + 1).astype(int)
    levels = np.take(values, seconds, mode="wrap" if repeats else "clip")
    energy = np.interp(edges, np.arange(len(levels) + 1), np.append(0.0, np.cumsum(levels)))
    assert signal.over_steps(edges) == pytest.approx(np.diff(energy) / step, abs=2e-3)


def test_mean_of_a_ramp_with_a_corner():
    ramp = Piecewise(np.array([0.0, 1.0]), np.array([0.0, 2.0]))
    assert ramp.over_steps(np.array([0.0, 2.0, 4.0])) == pytest.approx([1.5, 2.0])


def test_override_keeps_the_integral_continuous():
    signal = Overridden(Sinusoid(5.0, 1.0, 0.3, 0.0), [(4.0, 9.0), (2.0, 7.0)])
    times = np.linspace(0.0, 6.0, 60001)
    assert np.diff(signal.integral(times)) / 1e-4 == pytest.approx(signal.over_steps(times), abs=1e-3)
    assert signal.at(np.array([3.0, 5.0])).tolist() == [7.0, 9.0]


def wind(spectrum="kaimal", mean=10.0, seed=1):
    return TurbulentWind(Piecewise.constant(mean), spectrum, 0.1, 80.0, seed)


@pytest.mark.parametrize("mean", [5.0, 15.0])
@pytest.mark.parametrize("spectrum", ["kaimal", "von_karman"])
def test_turbulence_has_its_spectrum_and_intensity(spectrum, mean):
    speeds = wind(spectrum, mean).at(np.arange(2**20) * 0.025)
    assert (speeds.mean(), speeds.std()) == pytest.approx((mean, 0.1 * mean), rel=0.04)
    frequency, density = welch(speeds, 40.0, nperseg=2**15)
    scaled = frequency * 80.0 / mean
    shape = (1 + 6 * scaled) ** (5 / 3) if spectrum == "kaimal" else (1 + 70.8 * scaled**2) ** (5 / 6)
    ratio = density / ((0.1 * mean) ** 2 * 4 * 80.0 / mean / shape)
    for low in (0.005, 0.05, 0.5, 2.0):
        assert ratio[(frequency > low) & (frequency < 4 * low)].mean() == pytest.approx(1.0, abs=0.12)


def test_wind_is_the_same_whatever_the_step_and_differs_by_seed():
    fine = wind().over_steps(np.arange(10001) * 1e-3)
    assert fine[99::100] == pytest.approx(wind().over_steps(np.arange(101) * 0.1), abs=1e-9)
    assert abs(np.corrcoef(*(wind(seed=seed).at(np.arange(1e4)) for seed in (1, 2)))[0, 1]) < 0.15
