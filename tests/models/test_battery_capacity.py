"""What a bank gives, by rate and temperature, against datasheets and the two-tank equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from driving import case
from hybridbus_fmus.datasheets import capacity_over, fit_tanks
from hybridbus_fmus.presets.battery import IDEAL, PRESETS
from models.battery_bench import HOUR, ampere_hours, discharge, draw, module


@pytest.mark.parametrize(("hours", "rated"), [(20, 38.0), (10, 35.1), (3, 30.3)])
def test_the_yuasa_block_gives_its_rated_capacities(hours, rated):
    block = module("yuasa_np38_12i", initial_soc=1.0, temperature=20.0)
    assert ampere_hours(block, rated / hours, 10.5) == pytest.approx(rated, rel=0.05)


def test_the_ideal_block_ignores_rate_and_cold():
    given = [
        ampere_hours(module("ideal", initial_soc=1.0, temperature=celsius), current)
        for current, celsius in ((1.5, 25.0), (25.0, 25.0), (1.5, -30.0))
    ]
    assert given == pytest.approx([30.3] * 3, rel=0.005)


@pytest.mark.parametrize(
    ("preset", "celsius", "current", "share"),
    [
        ("lead_acid", 0.0, 1.9, 0.85),
        ("lead_acid", -15.0, 1.9, 0.65),
        # From a sheet that played no part in the preset: Tia Sang's 40 Ah block.
        ("lead_acid", -10.0, 1.9, 0.74),
        ("lead_acid", 10.0, 1.9, 0.90),
        ("lfp", 0.0, 10.0, 0.8),
        ("lfp", -20.0, 10.0, 0.5),
    ],
)
def test_the_cold_takes_what_the_datasheet_says(preset, celsius, current, share):
    bank = module(preset, initial_soc=1.0, temperature=celsius, thermal_resistance=0.0)
    given = ampere_hours(bank, current, bank.cutoff_voltage)
    assert given / bank.capacity == pytest.approx(share, rel=0.05)


@pytest.mark.parametrize("h", [2.0, 60.0, 1800.0])
def test_the_gap_follows_the_two_tanks_through_a_rest(h):
    bank = module("lead_acid", initial_soc=1.0, self_discharge=0.0, ageing="none")
    free, rate = bank.available_share, 1 / bank.diffusion_time

    def tanks(time, charges):
        flow = rate * free * (1 - free) * (charges[1] / (1 - free) - charges[0] / free)
        return flow - (time < HOUR) * 10.0 / (38.0 * HOUR), -flow

    first, second = solve_ivp(tanks, (0, 1.5 * HOUR), [free, 1 - free], max_step=5.0).y[:, -1]
    for count in range(round(1.5 * HOUR / h)):
        draw(bank, 10.0 if count * h < HOUR else 1e-9, h)
    bank.settle()
    assert (bank.soc, bank.soc - bank.gap) == pytest.approx((first + second, first / free), abs=2e-4)


def test_a_fit_finds_known_tanks():
    known = {"capacity": 200.0, "rated_time": 10 * HOUR, "available_share": 0.35, "diffusion_time": 5400.0}
    points = [(hours * HOUR, capacity_over(hours * HOUR, known)) for hours in (10, 100, 3, 1)]
    assert fit_tanks(points) == pytest.approx(known, rel=0.03)


@pytest.mark.parametrize("voltage_model", ["circuit", "lead_acid"])
def test_a_bank_on_the_bus_gives_less_when_cold_or_rushed(voltage_model):
    def served(power, celsius):
        values = {"load.power": power, "bank.temperature": celsius, "bank.voltage_model": voltage_model}
        changes = {f"units.{key}": value for key, value in values.items()}
        changes |= {"simulation.duration": "30 h", "simulation.step": "60 s"}
        return case("devices/leadacid_rate_temp", changes).run().summary["energy"]["served_kwh"]

    gentle = served(480, 25)
    assert gentle == pytest.approx(9.6, rel=0.03)
    assert 0.4 < served(480, -30) / gentle < 0.55 and 0.45 < served(8000, 25) / gentle < 0.7


def test_resistance_rises_in_the_cold():
    """Samsung's cell has 1.469 mΩ at 5 °C and 0.732 mΩ at 25 °C."""
    cold, warm = (module("nmc", temperature=celsius) for celsius in (5.0, 25.0))
    drops = [cell.terminal_voltage - draw(cell, 50.0, 1e-3) for cell in (cold, warm)]
    assert drops[0] / drops[1] == pytest.approx(1.469 / 0.732, rel=0.02)


@pytest.mark.parametrize(("celsius", "lost"), [(20.0, 0.03), (30.0, 0.06)])
def test_self_discharge(celsius, lost):
    block = module("lead_acid", initial_soc=1.0, temperature=celsius)
    for _ in range(731):
        draw(block, 0.0, HOUR)
    assert 1.0 - block.soc == pytest.approx(lost, rel=0.01)


@pytest.mark.parametrize("h", [1.0, 60.0])
def test_a_cell_is_warmed_by_its_own_loss(h):
    flat = {"open_circuit_voltage": (12.0,) * 11, "rc_resistance": 0.0, "capacity": 300.0, "resistance": 0.01}
    cell = module("ideal", **flat, thermal_resistance=2.0, thermal_time_constant=1200.0, initial_soc=1.0)
    for _ in range(round(1800.0 / h) + 1):
        draw(cell, 30.0, h)
    assert cell.cell_temperature == pytest.approx(22.0 + 2.0 * 9.0 * (1 - np.exp(-1.5)), rel=1e-6)


def test_the_temperature_may_be_the_weathers():
    values = {"units.bank.temperature": {"from": "weather.air_temperature"}, "simulation.step": "10 min"}
    values |= {"weather.air_temperature": {"kind": "steps", "times": [0, "1 h"], "values": [20, -10]}}
    values |= {"simulation.duration": "4 h", "units.load.power": 0, "output.record": "bank.cell_temperature"}
    cells = case("devices/leadacid_rate_temp", values).run().timeseries["bank.cell_temperature"]
    assert (cells.iloc[0], cells.iloc[-1]) == pytest.approx((20.0, -10.0 + 30.0 / np.e), abs=0.7)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_is_whole_and_discharges_through_its_window(name):
    assert PRESETS[name].keys() == IDEAL.keys()
    bank = module(name, initial_soc=1.0)
    voltages = discharge(bank, bank.capacity / 20, 600.0)
    assert len(voltages) == pytest.approx(120, abs=6)
    assert 0.97 * bank.cutoff_voltage < voltages.min() < bank.module_voltage < voltages.max()
