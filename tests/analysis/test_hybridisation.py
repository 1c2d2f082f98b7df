import numpy as np
import pytest

import hybridbus
from hybridbus.analysis.hybridisation import BLOCKS, Mission, suggestion


def factors(power, step=1.0, chunk=16_384):
    mission = Mission(step)
    for start in range(0, len(power), chunk):
        mission.update(power[start : start + chunk])
    return mission.factors()


def test_a_sine_has_the_closed_form():
    mean, amplitude, frequency = 1000.0, 600.0, 0.02
    found = factors(mean + amplitude * np.sin(2 * np.pi * frequency * np.arange(100_000) * 0.01), 0.01)
    assert found["phf"] == pytest.approx(amplitude / (mean + amplitude))
    assert found["ehf_hz"] == pytest.approx(
        (mean + amplitude) * np.pi * frequency / amplitude, rel=1 / BLOCKS
    )


@pytest.mark.parametrize("shape", ["noise", "walk", "ramp", "late step", "early spike"])
@pytest.mark.parametrize(("steps", "tolerance"), [(2 * BLOCKS, 1e-9), (700_001, 1 / BLOCKS)])
def test_the_energy_swing_keeps_its_bound(shape, steps, tolerance):
    noise, index = np.random.default_rng(1).normal(size=steps), np.arange(steps)
    power = (
        50.0
        + {
            "noise": noise,
            "walk": noise.cumsum(),
            "ramp": index / steps,
            "late step": 9.0 * (index > 0.99 * steps),
            "early spike": noise + 1e4 * (index == 3),
        }[shape]
    )
    exact = np.ptp(np.append(0.0, np.cumsum(power - power.mean())))
    for chunk in (999, steps):
        assert factors(power, chunk=chunk)["energy_swing_kwh"] * 3.6e6 == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize(
    ("power", "phf", "advice"),
    [
        ([0.1] * 9, 0.0, "nearly flat"),
        ([0.0] * 9, 1.0, "cover the load"),
        ([-3.0] * 9, 1.0, "cover the load"),
    ],
)
def test_a_flat_mission_has_no_finite_ehf(power, phf, advice):
    found = factors(np.array(power))
    assert (found["phf"], found["ehf_hz"]) == (pytest.approx(phf), None)
    assert advice in suggestion(found)


@pytest.mark.parametrize(("step", "store"), [(1.0, "suits an ultracapacitor"), (3600.0, "suits a battery.")])
def test_the_speed_of_the_swings_picks_the_store(step, store):
    assert store in suggestion(factors(np.tile([0.0, 0.0, 1.0, 1.0, 1.0], 20), step))


def test_the_mission_of_a_run_is_the_load_less_the_renewables(small_system):
    more = """
[units.pv]
model = "efficiency_pv"
rated_power = "300 W"
irradiance = { kind = "sine", mean = 600, amplitude = 300, frequency = "2 Hz" }
air_temperature = 20
"""
    result = hybridbus.load(small_system(more)).run(engine="python")
    mission = -(result.timeseries["load.power"] + result.timeseries["pv.power"]).to_numpy()[1:]
    swing = np.ptp(np.cumsum(mission - mission.mean())) * 0.01
    found = result.summary["hybridisation"]
    assert found["phf"] == pytest.approx(1 - mission.mean() / mission.max())
    assert found["ehf_hz"] == pytest.approx(mission.max() / swing)
