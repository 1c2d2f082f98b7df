"""The model files in docs/adding-a-model.md work as the page says."""

from pathlib import Path

import numpy as np
import pytest

import hybridbus
from driving import manual_code

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_flywheel_runs_alike_on_both_engines(compiler, tmp_path):
    (tmp_path / "flywheel.py").write_text(manual_code("Flywheel"), encoding="utf-8")
    scenario = hybridbus.load(ROOT / "scenarios" / "with_storage_4hz.toml").with_values(
        {"units.ultracap": {"model": str(tmp_path / "flywheel.py")}, "simulation.duration": "2 s"}
    )
    python, native = (scenario.run(engine=engine) for engine in ("python", "native"))
    expected = python.timeseries.to_numpy()
    assert (abs(native.timeseries.to_numpy() - expected) <= 1e-9 * np.ptp(expected, axis=0)).all()
    assert np.ptp(native.timeseries["ultracap.speed"]) > 0.1
    assert native.summary["energy_residual"] < 1e-9


def test_the_room_is_built_from_its_parts():
    page = {}
    exec(manual_code("Room"), page)
    room = page["Room"](heat=[100.0, 200.0, 400.0])
    room.start()
    for step in range(2):
        room.advance(float(step), 1.0)
    assert list(room.cell_temperature) == [22.5, 25.0, 30.0]
