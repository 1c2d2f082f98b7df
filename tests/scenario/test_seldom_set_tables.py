"""Keys of a scenario's tables that have a good default, each at another value."""

import numpy as np
import pytest

import hybridbus

SHEET = {"v_oc": 49.5, "i_sc": 11.3, "v_mp": 41.6, "i_mp": 10.8, "cells": 72}


@pytest.fixture
def run(small_system):
    return lambda values: hybridbus.load(small_system()).with_values(values).run(engine="python")


def test_an_ultracapacitor_lasts_longer_for_each_tenth_of_a_volt_under_its_rated_voltage(run):
    bank = {"model": "ultracapacitor", "life": {"rated_voltage": "3 V", "thermal_resistance": 0}}
    life = run({"units.bank": bank, "units.load.power": 0}).summary["units"]["bank"]["life"]
    # The tenth of a volt is that of a 2.7 V cell.
    tenths = (3.0 - life["cell_voltage_mean"]) / (0.1 * 3.0 / 2.7)
    assert life["calendar_years"] == pytest.approx(10 * 1.3**tenths, rel=1e-3)


def test_a_warm_module_follows_the_drifts_of_its_datasheet(run):
    drifts = {"plain": (0.0005, -0.003), "current": (0.0025, -0.003), "voltage": (0.0005, -0.002)}
    values = {"weather": {"irradiance": 1000, "air_temperature": 13.75}}
    for name, (current, voltage) in drifts.items():
        sheet = SHEET | {"i_sc_drift": current, "v_oc_drift": voltage}
        values[f"units.{name}"] = {"model": "pv_array", "datasheet": sheet, "series": 1, "parallel": 1}
    row = run(values | {"simulation.step": "10 s", "simulation.duration": "1 min"}).timeseries.iloc[-1]
    plain, current, voltage = (row[f"{name}.available_power"] for name in drifts)
    # The cells are 20 K over 25 °C, and the best point moves by about as much as either end of the curve.
    assert current / plain - 1 == pytest.approx(20 * 0.002, rel=0.1)
    assert voltage / plain - 1 == pytest.approx(20 * 0.001 * 49.5 / (41.6 - 20 * 0.003 * 49.5), rel=0.1)


@pytest.mark.parametrize("metres", [20, 200])
def test_gusts_last_as_long_as_the_wind_takes_for_their_length_scale(run, metres):
    weather = {"wind_speed": 10, "turbulence": {"intensity": 0.1, "length_scale": metres}}
    values = {"weather": weather, "units.wind": {"model": "efficiency_wind"}, "simulation.seed": 1}
    values |= {"simulation.step": "1 s", "simulation.duration": "2 h", "output.record": ["wind.wind_speed"]}
    speeds = run(values).timeseries["wind.wind_speed"].to_numpy()
    hertz = np.fft.rfftfreq(len(speeds), 1.0)
    variances = 2 * np.abs(np.fft.rfft(speeds) / len(speeds)) ** 2
    # Kaimal's spectrum has (1 + 6·f·L/U)^(−2/3) of the variance above f. Sampling folds faster bands in.
    middles = np.abs(0.1 + np.arange(-20, 21))
    low, high = (((1 + 6 * (middles + side) * metres / 10) ** (-2 / 3)).sum() for side in (-0.05, 0.05))
    assert variances[(hertz > 0.05) & (hertz < 0.15)].sum() == pytest.approx(low - high, rel=0.15)
