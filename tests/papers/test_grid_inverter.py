import numpy as np
import pytest
from scipy import signal

from hybridbus_fmus.models.grid_inverter import GridInverter
from hybridbus_fmus.models.load import Load
from papers.bus_bench import Bench, build

STEPS = [2e-4, 2e-3, 0.01, 1.0, 900.0]


def inverter(bus=650.0, capacitance=5e-3, **values):
    unit = build(GridInverter, bus, **values)
    return unit, Bench(unit, capacitance=capacitance)


def settle(bench, h):
    bench.run(max(0.4, 5 * h), h)


@pytest.mark.parametrize("h", STEPS)
@pytest.mark.parametrize("injected", [10.0, -10.0])
def test_it_settles_to_the_phasor_solution_at_any_step(h, injected):
    unit, bench = inverter(reactive_setpoint=3000.0)
    bench.injected = injected
    settle(bench, h)
    copper = 0.1 * (unit.active_power**2 + 3000.0**2) / 400.0**2
    assert bench.voltage == pytest.approx(650.0, abs=0.01)
    assert unit.reactive_power == pytest.approx(3000.0, rel=1e-3)
    assert unit.active_power + copper == pytest.approx(650 * injected * 0.98 ** np.sign(injected), rel=1e-3)
    assert bench.close() < 1e-10
    assert (unit.energy_exported > 100 * unit.energy_imported) == (injected > 0)


def test_the_current_loops_are_decoupled_first_order_lags():
    unit, bench = inverter(capacitance=None)
    unit.reactive_setpoint = -3000.0
    seen = bench.run(6e-3, 1e-5, lambda: (unit.filter_d, unit.filter_q))
    final = 3000.0 / (1.5 * 400.0 * np.sqrt(2 / 3))
    assert seen[:, 1] == pytest.approx(-final * np.expm1(-np.arange(1, 601) / 100), abs=0.005 * final)
    assert np.abs(seen[:, 0]).max() < 0.005 * final


def test_the_pll_is_a_second_order_loop():
    unit, bench = inverter(capacitance=None)
    unit.grid_frequency = 51.0
    ours = bench.run(0.1, 1e-4, lambda: unit.pll_frequency - 50.0)
    natural = 2 * np.pi * 20.0
    loop = [np.sqrt(2) * natural, natural**2]
    assert ours == pytest.approx(signal.step((loop, [1.0, *loop]), T=1e-4 * np.arange(1001))[1][1:], abs=0.01)


@pytest.mark.parametrize("h", STEPS)
@pytest.mark.parametrize("jump", [0.5, -2.0, np.pi])
def test_it_relocks_after_a_phase_jump(h, jump):
    unit, bench = inverter()
    bench.injected = 5.0
    unit.grid_phase, unit.grid_frequency = jump, 49.0
    bench.run(max(0.8, 5 * h), h)
    assert (unit.pll_error, unit.pll_frequency, bench.voltage) == pytest.approx((0.0, 49.0, 650.0), abs=0.01)
    assert bench.close() < 1e-10


@pytest.mark.parametrize("h", [5e-4, 1.0])
@pytest.mark.parametrize("level", [1.0, 0.7])
def test_active_current_comes_first_at_the_limit(h, level):
    unit, bench = inverter(capacitance=None, reactive_setpoint=9000.0, grid_voltage=level)
    bench.voltage = 690.0
    settle(bench, h)
    assert unit.active_power == pytest.approx(12000.0 * level, rel=1e-3)
    assert np.hypot(unit.current_d, unit.current_q) == pytest.approx(
        12000.0 / 400.0 * np.sqrt(2 / 3), rel=1e-3
    )


@pytest.mark.parametrize("h", [5e-4, 1.0])
def test_the_modulation_limit_caps_reactive_power(h):
    unit, bench = inverter(580.0, turns_ratio=1.0, reactive_setpoint=9000.0)
    settle(bench, h)
    grid = 400.0 * np.sqrt(2 / 3)
    assert unit.modulation == pytest.approx(0.99, abs=1e-3)
    assert unit.reactive_power == pytest.approx(
        1.5 * grid * (0.99 * 580 / np.sqrt(3) - grid) / (0.4 * np.pi), 0.01
    )


def test_the_export_limit_holds_and_does_not_wind_up():
    unit, bench = inverter(capacitance=None, export_limit=0.25)
    bench.voltage = 670.0
    bench.run(100.0, 1.0)
    assert unit.active_power == pytest.approx(3000.0, rel=1e-3)
    bench.voltage = 649.0
    bench.run(3.0, 1.0)
    assert unit.active_power < 0.0


@pytest.mark.parametrize("h", [5e-4, 0.02])
@pytest.mark.parametrize("fault", [{"grid_voltage": 0.0}, {"grid_voltage": 1.3}, {"connected": 0.0}])
def test_an_outage_without_storage_drops_the_link_and_the_grid_restores_it(h, fault):
    unit, load = build(GridInverter, 650.0), build(Load, 650.0, power=5000.0)
    bench = Bench(unit, load, capacitance=5e-3)
    bench.run(0.2, h)
    vars(unit).update(fault)
    assert not bench.run(0.3, h, lambda: unit.online + abs(unit.current)).any()
    assert bench.voltage < 0.8 * 650.0
    unit.grid_voltage = unit.connected = 1.0
    online = bench.run(0.8, h, lambda: unit.online)
    assert h * np.argmax(online) == pytest.approx(0.2, abs=1.01 * h)
    assert bench.voltage == pytest.approx(650.0, abs=0.1)
    assert bench.close() < 1e-10


def test_a_low_bus_gets_a_transformer_and_the_same_response():
    responses = []
    for bus, rating in ((650.0, 12000.0), (48.0, 3000.0)):
        _, bench = inverter(bus, 5e-3 * rating / 12000.0 * (650.0 / bus) ** 2, rated_power=rating)
        bench.injected = 0.5 * rating / bus
        responses.append(bench.run(0.1, 5e-4) / bus)
    assert responses[0] == pytest.approx(responses[1])


def test_a_link_below_the_grids_peak_is_refused():
    with pytest.raises(ValueError, match="peak of 566 V"):
        build(GridInverter, 500.0, turns_ratio=1.0)
