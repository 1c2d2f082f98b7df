"""A 35 Hz wind record and a 1 s irradiance record drive a run."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from driving import example

REAL = Path(__file__).resolve().parents[3] / "shared" / "data"


def generated(folder):
    random = np.random.default_rng(5)
    wind, sun = folder / "wind.csv", folder / "sun.csv"
    speeds = 9.0 + np.cumsum(random.normal(0.0, 0.02, 35 * 130))
    pd.DataFrame({"time_s": np.round(np.arange(len(speeds)) / 35, 4), "wsp_21m": speeds}).to_csv(
        wind, index=False
    )
    stamps = pd.date_range("2020-06-01 10:00", periods=130, freq="s")
    pd.DataFrame({"time_utc": stamps, "ghi_w_m2": random.uniform(300, 900, 130)}).to_csv(sun, index=False)
    return wind, sun


def measured(_folder):
    if not REAL.is_dir():
        pytest.skip("the measured records are not at hand")
    return REAL / "dtu_mast_wind_35hz_20min.csv", REAL / "hope_melpitz_1s_sensor0.csv"


@pytest.mark.parametrize("records", [generated, measured])
def test_the_run_follows_both_records_and_balances(records, tmp_path):
    wind, sun = records(tmp_path)
    weather = {
        "wind_speed": {"file": wind, "columns": {"wind_speed": "wsp_21m:m/s"}},
        "irradiance": {"file": sun, "columns": {"ghi": "ghi_w_m2:W/m^2"}},
    }
    values = {"weather": weather, "units.wind.hub_height": None, "events": []}
    result = example("hybrid", values | {"simulation": {"duration": "2 min", "step": "10 ms"}}).run()
    series = result.timeseries
    assert result.summary["energy_residual"] < 1e-6
    assert series["wind.wind_speed"].mean() == pytest.approx(
        pd.read_csv(wind)["wsp_21m"][:4200].mean(), rel=1e-3
    )
    assert series["pv.irradiance"].mean() == pytest.approx(
        pd.read_csv(sun)["ghi_w_m2"][:120].mean(), rel=5e-3
    )
