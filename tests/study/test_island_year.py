"""A PV, battery and diesel year, set up as the example of Microgrids.py is, against that package."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hybridbus.study import run_study

microgrids = pytest.importorskip("microgrids")

FOLDER = Path(os.environ.get("HYBRIDBUS_REAL_DATA") or Path(__file__).parents[3] / "shared" / "data")
OUESSANT = FOLDER / "ouessant_island_2016_hourly.csv"
# The battery gives 1/1.05 of what it holds, and the diesel set starts and stops at once. The manager
# learns the charge a step late, so 1 % lies in reserve under the 5 MWh.
ISLAND = """\
version = 1

[simulation]
duration = "{hours} h"
step = "60 s"

[bus]
voltage = "1000 V"
capacitance = "1 F"

[weather]
file = '{file}'
columns = {{ poa = "Ppv1k:W/m2" }}
interpolation = "hold"
air_temperature = "25 °C"

[units.pv]
model = "efficiency_pv"
rated_power = "3 MW"
efficiency = 1
temperature_coefficient = 0

[units.battery]
model = "battery"
energy = "5.05 MWh"
module_voltage = "1000 V"
open_circuit_voltage = {flat}
capacity = "100 Ah"
max_charge_current = "100 A"
max_discharge_current = "100 A"
resistance = "1 mohm"
rc_resistance = 0
efficiency = 0.95238
soc_min = 0
initial_soc = 0.01

[units.diesel]
model = "diesel"
rated_power = "1.8 MW"
minimum_load = 0
start_delay = 0
minimum_run_time = 0

[units.load]
model = "load"
power = {{ file = '{file}', columns = {{ load = "Load:kW" }} }}

[units.manager]
model = "energy_manager"
strategy = "load_following"
start_soc = 0.01
"""


def reference(table, pv_kw):
    grid = microgrids.Microgrid(
        microgrids.Project(),
        table["Load"].to_numpy(),
        microgrids.DispatchableGenerator(1800.0, 0.0, 0.24, 1.0, 400.0, 0.02, 15000.0),
        microgrids.Battery(5000.0, 350.0, 10.0, 15.0, 3000.0, loss_factor=0.05),
        {"pv": microgrids.Photovoltaic(pv_kw, table["Ppv1k"].to_numpy() / 1e3, 1200.0, 20.0, 25.0, 1.0)},
    )
    return microgrids.sim_operation(grid)


def compare(write_study, out, file, table, sizes):
    scenario = ISLAND.format(hours=len(table), file=file, flat=[1000] * 11)
    sweep = f'[sweep]\n"units.pv.rated_power" = {[f"{size} kW" for size in sizes]}'
    cases = run_study(write_study(sweep, scenario), out, jobs=1).cases
    for (_, row), size in zip(cases.iterrows(), sizes, strict=True):
        expected = reference(table, size)
        assert row["energy.diesel_kwh"] == pytest.approx(expected.gen_energy, rel=0.02)
        assert row["energy.curtailed_kwh"] == pytest.approx(expected.spilled_energy, rel=0.02)
        assert row["energy.unserved_kwh"] < 1e-4 * row["energy.served_kwh"] and not expected.shed_energy


@pytest.mark.skipif(not OUESSANT.exists(), reason="needs the Ouessant data in HYBRIDBUS_REAL_DATA")
def test_the_year_of_ouessant(write_study, out):
    compare(write_study, out, OUESSANT, pd.read_csv(OUESSANT, skiprows=1), [3000])


def test_a_generated_month(write_study, out, tmp_path):
    random, hours = np.random.default_rng(4), np.arange(30 * 24)
    sun = np.maximum(-np.cos(hours * np.pi / 12), 0) * np.repeat(random.uniform(150, 900, 30), 24)
    load = 750 + 200 * np.sin(hours * np.pi / 12 + 3) + random.normal(0, 60, len(hours))
    times = pd.date_range("2016-05-01", periods=len(hours), freq="h")
    table = pd.DataFrame({"time": times, "Load": load, "Ppv1k": sun}).round({"Load": 1, "Ppv1k": 1})
    table.to_csv(tmp_path / "month.csv", index=False)
    compare(write_study, out, tmp_path / "month.csv", table, [3000, 4500])
