import csv
import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import hybridbus
from driving import example
from hybridbus.results.headlines import headlines
from hybridbus.results.series import SeriesWriter

STORED = Path(__file__).parent / "version_1"
SHORT = {"simulation.duration": "200 s", "simulation.output_interval": "10 ms"}


@pytest.mark.slow
def test_summary_is_that_of_the_full_rate_series_whatever_the_output_interval():
    full = example("hybrid", SHORT).run()
    thin = example("hybrid", SHORT | {"simulation.output_interval": "7 s"}).run()
    for table in ("bus", "units", "energy", "system"):
        assert thin.summary[table] == full.summary[table]
    assert thin.timeseries["time"].tolist() == [*range(0, 200, 7), 200]
    assert (
        thin.timeseries.to_numpy().tolist()
        == full.timeseries.iloc[[*range(0, 20000, 700), 20000]].to_numpy().tolist()
    )

    series, summary = full.timeseries, full.summary
    assert (summary["bus"]["v_min"], summary["bus"]["v_max"]) == (
        series["bus.voltage"].min(),
        series["bus.voltage"].max(),
    )
    power = series["ultracap.power"][1:]
    assert summary["units"]["ultracap"]["energy_out_kwh"] == pytest.approx(
        power.clip(lower=0).sum() * 0.01 / 3.6e6
    )
    assert summary["units"]["ultracap"]["energy_in_kwh"] == pytest.approx(
        -power.clip(upper=0).sum() * 0.01 / 3.6e6
    )
    ramp = series["diesel.power"].diff().abs().max() / 0.01
    assert summary["units"]["diesel"]["max_ramp_w_per_s"] == pytest.approx(ramp)
    assert summary["units"]["battery"]["soc_max"] == series["battery.soc"].max()


def test_same_seed_gives_the_same_bytes(tmp_path):
    def files(seed, folder):
        example("hybrid", {"simulation.duration": "5 s", "simulation.seed": seed}).run(tmp_path / folder)
        return [(tmp_path / folder / name).read_bytes() for name in ("timeseries.csv", "report.html")]

    assert files(1, "a") == files(1, "b") != files(2, "c")


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_files_hold_what_memory_does(small_system, tmp_path, file_format):
    scenario = hybridbus.load(small_system('[units."=SUM(1,2)"]\nmodel = "load"\n'))
    scenario.run(tmp_path / "out")
    scenario.with_values({"output.format": file_format}).run(tmp_path / "out")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        f"timeseries.{file_format}",
        "summary.json",
        "report.html",
    }
    assert hybridbus.load_result(tmp_path / "out").timeseries.equals(scenario.run().timeseries)
    if file_format == "csv":
        with (tmp_path / "out" / "timeseries.csv").open() as file:
            assert "'=SUM(1,2).power" in next(csv.reader(file))


def test_a_full_disk_leaves_earlier_results_whole(small_system, tmp_path, monkeypatch):
    scenario, out = hybridbus.load(small_system()), tmp_path / "out"
    scenario.run(out)
    before = {path.name: path.read_bytes() for path in out.iterdir()}

    def no_space(*_arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(SeriesWriter, "_write", no_space)
    with pytest.raises(hybridbus.SimulationError, match="No space left on device; earlier results are kept"):
        scenario.run(out)
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


def test_a_run_that_would_fill_the_disk_does_not_start(small_system, tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _path: usage._replace(free=10**9))
    values = {"simulation.duration": "10 d", "simulation.output_interval": "10 ms"}
    with pytest.raises(hybridbus.InputError, match="but the disk has 1,000 MB free"):
        hybridbus.load(small_system()).with_values(values).run(tmp_path / "out")


def test_compare_lines_up_runs_with_different_units(small_system):
    scenario = hybridbus.load(small_system())
    table = hybridbus.compare(
        scenario.run(), scenario.with_values({"units.lamp": {"model": "load", "power": 360}}).run()
    )
    assert table.loc["units.lamp.energy_in_kwh"].tolist() == [None, pytest.approx(1e-4, rel=1e-3)]


def test_files_of_format_version_1_still_open():
    stored = hybridbus.load_result(STORED)
    assert stored.summary == json.loads((STORED / "summary.json").read_text(encoding="utf-8"))
    assert hybridbus.check_study(STORED / "study.toml") == []
    fresh = hybridbus.load(STORED / "scenario.toml").run()
    assert set(stored.timeseries) <= set(fresh.timeseries)
    assert set(hybridbus.compare(stored).index) <= set(hybridbus.compare(fresh).index)
    assert np.allclose(stored.timeseries, fresh.timeseries[list(stored.timeseries)], rtol=1e-3, atol=1e-3)


@pytest.mark.slow
def test_files_with_the_keys_that_came_later_still_open(tmp_path):
    folder = STORED.with_name("version_1_more_keys")
    stored, fresh = hybridbus.load_result(folder), hybridbus.load(folder / "scenario.toml").run()
    assert stored.summary == json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert set(stored.timeseries) <= set(fresh.timeseries)
    assert set(hybridbus.compare(stored).index) <= set(hybridbus.compare(fresh).index)
    assert [each.label for each in headlines(stored.summary)] == [
        each.label for each in headlines(fresh.summary)
    ]
    for table, key in (("system", "fuel_l"), ("bill", "total"), ("economics", "net_present_cost")):
        assert fresh.summary[table][key] == pytest.approx(stored.summary[table][key], rel=0.03)
    outages = json.loads((folder / "study_summary.json").read_text(encoding="utf-8"))["outages"]
    again = hybridbus.run_study(folder / "study.toml", tmp_path / "study").summary["outages"]
    assert outages.keys() <= again.keys()
    assert again["tanks"]["day"]["fuel_l"] == outages["tanks"]["day"]["fuel_l"] == 6.0
    assert again["mean_h"] == pytest.approx(outages["mean_h"], rel=0.03)
