import numpy as np
import pytest

from hybridbus_fmus.models.battery import Battery
from hybridbus_fmus.models.charge_controller import ChargeController
from hybridbus_fmus.models.efficiency_pv import EfficiencyPv
from hybridbus_fmus.models.efficiency_wind import EfficiencyWind
from hybridbus_fmus.models.inverter import Inverter
from papers.bus_bench import Bench, build


def on_stiff_bus(model, **values):
    """The unit after ten seconds at 12 V."""
    unit = build(model, 12.0, **values)
    bench = Bench(unit)
    bench.run(10.0, 1.0)
    assert bench.close() < 1e-12
    return unit


def cell_voltage(soc, rate, celsius=22.0):
    rest, inner = 2.094 * (1 - 0.001 * (celsius - 22)), 0.15 * (1 - 0.02 * (celsius - 22))
    if rate < 0:
        return rest + rate * (0.189 / soc + inner)
    return rest + rate * (0.189 / (1.142 - soc) + inner) + max(soc - 0.9, 0) * np.log(300 * rate + 1)


def bank(**values):
    return build(Battery, 12.0, connection="direct", voltage_model="lead_acid", capacity=200.0, **values)


def test_the_wind_chain():
    chain = 0.5 * 0.46 * 1.225 * np.pi * 1.958**2 * 0.96 * 0.95 * 0.87 * 0.97
    powers = [
        on_stiff_bus(EfficiencyWind, wind_speed=wind).available_power for wind in (2.0, 6.0, 15.0, 26.0)
    ]
    assert powers == pytest.approx([0.0, chain * 216, 1900.0, 0.0])
    assert on_stiff_bus(EfficiencyWind, rated_power=950.0, wind_speed=6.0).available_power == pytest.approx(
        chain * 108
    )


def test_the_pv_chain():
    array = on_stiff_bus(EfficiencyPv, rated_power=500.0, tracking_efficiency=0.9, air_temperature=20.0)
    assert array.cell_temperature == 45.0
    assert array.available_power == pytest.approx(500.0 * 0.8 * 0.9 * (1 - 0.005 * 20) * 0.97)


@pytest.mark.parametrize(("phases", "amperes"), [("single", 5.0), ("three", 5.0 / np.sqrt(3))])
def test_the_inverter_converts(phases, amperes):
    unit = on_stiff_bus(Inverter, power=440.0, power_factor=0.8, standby_power=10.0, phases=phases)
    assert (unit.ac_power, unit.reactive_power, unit.ac_current) == pytest.approx((440.0, 330.0, amperes))
    assert -12.0 * unit.current == pytest.approx(440.0 / 0.9 + 10.0)
    assert unit.energy_unserved == unit.shed_time == 0.0


@pytest.mark.parametrize(
    ("values", "served", "unserved"),
    [
        ({}, 1350.0, 650.0),
        ({"enabled": 0.0}, 0.0, 2000.0),
        ({"connected": 0.0}, 0.0, 0.0),
        ({"shed_below": 1.1}, 0.0, 2000.0),
    ],
)
def test_what_the_inverter_cannot_serve_is_booked(values, served, unserved):
    unit = on_stiff_bus(Inverter, power=2000.0, **values)
    assert (unit.energy_consumed, unit.energy_unserved) == pytest.approx((10 * served, 10 * unserved))
    assert unit.shed_time == (10.0 if unserved else 0.0)


@pytest.mark.parametrize("soc", [0.3, 0.85, 0.97])
@pytest.mark.parametrize("rate", [-0.2, 0.002, 0.1])
@pytest.mark.parametrize("celsius", [0.0, 35.0])
@pytest.mark.parametrize("held", ["current", "voltage"])
def test_the_lead_acid_formula_holds_on_the_bus(soc, rate, celsius, held):
    unit = bank(initial_soc=soc, temperature=celsius)
    bench = Bench(unit, capacitance=1e-6 if held == "current" else None)
    bench.injected, bench.voltage = 200.0 * rate, 6 * cell_voltage(soc, rate, celsius)
    bench.run(0.15, 1e-3)
    assert bench.voltage == pytest.approx(6 * cell_voltage(soc, rate, celsius), abs=1e-3)
    assert unit.terminal_current == pytest.approx(-200.0 * rate, rel=1e-2)
    assert bench.close() < 1e-8 and unit.energy_loss > 0.0


def test_the_controller_follows_the_pd_law():
    unit = build(ChargeController, 12.0, kp=100.0, derivative_time=0.5)
    bench = Bench(unit)
    for step in range(1, 101):
        bench.voltage = 13.8 + 0.002 * step
        bench.step(0.01)
    assert -unit.delivered_current() == pytest.approx(100.0 * (0.2 + 0.5 * 0.2))


@pytest.mark.parametrize("h", [0.01, 10.0, 900.0])
def test_the_controller_holds_a_full_bank(h):
    unit, controller = bank(initial_soc=0.99), build(ChargeController, 12.0)
    bench = Bench(unit, controller, capacitance=0.1)
    bench.injected = 100.0
    voltage = bench.run(40 * h, h)
    assert voltage.max() < 13.8 + 100.0 / 900.0 + 1e-6 and voltage[-1] > 13.8
    assert controller.sources_on == 1.0 and bench.close() < 1e-10


def test_the_cut_offs_have_hysteresis_and_a_delay():
    unit = build(ChargeController, 12.0)
    bench = Bench(unit)
    seen = []
    for voltage, seconds in (
        (14.4, 2),
        (13.5, 9),
        (13.0, 2),
        (11.0, 3),
        (12.0, 2),
        (11.0, 8),
        (12.5, 9),
        (12.8, 2),
    ):
        bench.voltage = voltage
        bench.run(seconds, 1.0)
        seen.append((unit.sources_on, unit.load_on))
    assert seen == [(0, 1), (0, 1), (1, 1), (1, 1), (1, 1), (1, 0), (1, 0), (1, 1)]


def test_thresholds_out_of_order_are_refused():
    with pytest.raises(ValueError, match="must be below load_on_above"):
        build(ChargeController, 12.0, load_off_below=1.1)
