"""The stock models' parts, each built alone and held to something independent."""

import math

import numpy as np
import pytest
import rainflow
from scipy.integrate import solve_ivp

from hybridbus_fmus.elements.array_losses import YEAR, ArrayLosses
from hybridbus_fmus.elements.bank import ageing
from hybridbus_fmus.elements.bank.cell_law import CellLaw
from hybridbus_fmus.elements.bank.cycle_counter import CycleCounter
from hybridbus_fmus.elements.bank.heat import Heat
from hybridbus_fmus.elements.bank.protection import Protection
from hybridbus_fmus.elements.bank.rest_curve import RestCurve
from hybridbus_fmus.elements.bank.stages import ABSORPTION, BULK, FLOAT, ChargeStages
from hybridbus_fmus.elements.bank.two_tanks import TwoTanks
from hybridbus_fmus.elements.current_loops import CurrentLoops
from hybridbus_fmus.elements.latch import DisconnectSwitch
from hybridbus_fmus.elements.overload import Overload
from hybridbus_fmus.elements.phase_lock import PhaseLock
from hybridbus_fmus.elements.pitch import PitchControl
from hybridbus_fmus.elements.power_curve import CURVE_SIZE, PowerCurve
from hybridbus_fmus.elements.start_sequence import StartSequence
from hybridbus_fmus.elements.tracker import Tracker


def test_heat_rises_exponentially_to_the_air_plus_loss_times_resistance():
    heat = Heat(temperature=10.0, thermal_resistance=2.0, thermal_time_constant=900.0)
    heat.start_at_air()
    for _ in range(6):
        heat.gather_heat(1000.0)
        heat.gather_heat(500.0)
        heat.warm_up(300.0)
    assert heat.cell_temperature == pytest.approx(10.0 + 2.0 * 5.0 * (1.0 - math.exp(-2.0)))


def test_the_rest_curve_and_its_area_are_numpys():
    volts, socs = 11.5 + np.sqrt(np.linspace(0.0, 1.0, 11)), np.linspace(0.0, 0.73, 74)
    curve = RestCurve(open_circuit_voltage=volts)
    curve.chart_curve(0.0)
    expected = np.interp(socs, np.linspace(0.0, 1.0, 11), volts)
    assert [curve.voltage_and_slope(soc)[0] for soc in socs] == pytest.approx(expected)
    assert curve.area_below(0.73) == pytest.approx(0.01 * (expected[1:] + expected[:-1]).sum() / 2.0)


def test_the_cells_line_is_the_mean_of_the_rc_circuit_over_a_step():
    cell = CellLaw(resistance=0.01, rc_resistance=0.02, rc_time_constant=30.0)
    cell.configure_cell(25.0, 15.0)
    cell.polarise(0.5)
    cell.relax_branch(10.0)
    cell.circuit_line(12.0, 0.0, 0.0)
    mean_branch_current = 10.0 * (1.0 - 2.0 * (math.exp(-0.5) - math.exp(-1.0)))
    assert cell.emf - 10.0 * cell.discharge_resistance == pytest.approx(11.9 - 0.02 * mean_branch_current)


def test_the_tanks_follow_their_differential_equation():
    tanks = TwoTanks(available_share=0.4, diffusion_time=1800.0)
    tanks.configure_tanks(600.0, 600.0)
    for _ in range(4):
        tanks.drain_tanks(0.05)
    solved = solve_ivp(lambda t, gap: 1.5 * 0.05 / 600.0 - gap / 1800.0, (0.0, 2400.0), [0.0], rtol=1e-10)
    assert tanks.gap == pytest.approx(solved.y[0, -1], rel=1e-5)


def test_the_counter_books_the_cycles_that_the_rainflow_package_finds():
    socs = np.random.default_rng(4).uniform(0.1, 0.9, 200).tolist()
    counter = CycleCounter(cycle_counts=[1000.0] * 12, small_cycle_exponent=1.7)
    counter.configure_counter()
    counter.restart_counter(socs[0])
    expected = sum(count * depth**1.7 / 1000.0 for depth, count in rainflow.count_cycles(socs))
    assert sum(map(counter.count_cycles, socs)) == pytest.approx(expected, rel=1e-9)


def test_ageing_follows_arrhenius_and_the_square_root_of_time():
    wear = ageing.Ageing(ageing="square_root", activation_energy=50000.0)
    wear.fit_first_bank(0.5)
    wear.age(0.5, 35.0, ageing.YEAR)
    faster = math.exp(50000.0 / 8.314462618 * (1.0 / 298.15 - 1.0 / 308.15))
    assert wear.health == pytest.approx(1.0 - 0.2 * math.sqrt(0.1 * faster))


def test_the_stages_run_from_bulk_to_float_and_back():
    stages = ChargeStages(module_absorption_voltage=14.4, module_float_voltage=13.6, absorption_time=20.0)
    stages.start_in_bulk()
    seen = []
    for voltage, soc in ((13.0, 0.8), (14.4, 0.9), (14.4, 0.95), (12.8, 0.92), (12.6, 0.89)):
        stages.set_stage_voltage(0.0)
        stages.follow_stages(voltage, soc, 10.0)
        seen.append((stages.stage_voltage, stages.charge_stage))
    assert seen == [(14.4, BULK), (14.4, ABSORPTION), (14.4, FLOAT), (13.6, FLOAT), (13.6, BULK)]


def test_the_protection_opens_on_its_i_squared_t_curve():
    switch = Protection(overload_ratio=3.0, overload_time=3.0)
    switch.configure_protection()
    steps = 0
    while not switch.discharge_blocked:
        switch.watch_current(20.0, 10.0, 0.1)
        steps += 1
    assert 0.1 * steps == pytest.approx(3.0 * (3.0**2 - 1.0) / (2.0**2 - 1.0))


def test_a_set_waits_out_its_delay_its_shortest_run_and_its_rest():
    sequence = StartSequence(start_delay=2.5, minimum_run_time=3.0, minimum_stop_time=2.0)
    shares = []
    for is_wanted in (True, *[False] * 6, *[True] * 4):
        sequence.step(is_wanted, True, 1.0)
        shares.append(sequence.running)
    assert shares == [0.0, 0.0, 0.5, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.5, 1.0]
    assert (sequence.take_new_starts(), sequence.take_new_starts()) == (1.0, 0.0)


def test_the_pll_answers_a_small_phase_jump_as_a_second_order_system():
    pll = PhaseLock(pll_bandwidth=10.0)
    pll.lock()
    pll.grid_phase = 0.01
    for _ in range(4000):
        pll.follow_grid(1e-5)
    angle = 2.0 * math.pi * 10.0 * 0.04 / math.sqrt(2.0)
    expected = 0.01 * math.exp(-angle) * (math.cos(angle) - math.sin(angle))
    assert pll.pll_error == pytest.approx(expected, rel=2e-3)


def test_the_current_loops_follow_their_references_with_one_lag():
    loops = CurrentLoops(current_time_constant=2e-3)
    loops.pll.lock()
    loops.begin_step(325.0, 400.0)
    for _ in range(2000):
        loops.regulate(10.0, -4.0, 1e-6, 1.0 / 2000)
    loops.end_step()
    risen = 1.0 - math.exp(-1.0)
    assert (loops.current_d, loops.current_q) == pytest.approx((10.0 * risen, -4.0 * risen), rel=2e-3)


def test_an_overload_trips_and_retries_within_one_long_step():
    guard = Overload(surge_power=2000.0, surge_time=5.0, on_overload="trip", restart_delay=25.0)
    share = guard.share_in_full(1500.0, 1000.0, 100.0)
    guard.book_overload((1.0 - share) * 100.0)
    # It runs from 0, 30, 60 and 90 s, for 5 s each time.
    assert (share, guard.trips, guard.overload_time) == pytest.approx((0.2, 4.0, 80.0))


def test_the_disconnect_switch_has_hysteresis_and_a_delay():
    switch = DisconnectSwitch(disconnect_below=0.9, reconnect_above=1.0, disconnect_delay=2.0)
    seen = []
    for voltage in (85.0, 95.0, 85.0, 85.0, 95.0, 100.0):
        switch.step(voltage, 100.0, False, 1.0)
        seen.append(switch.latch_open)
    assert seen == [False, False, False, True, True, False]


def test_array_losses_multiply_and_degradation_is_linear():
    losses = ArrayLosses(soiling_loss=0.1, wiring_loss=0.2, yearly_degradation=0.01, age=2.0 * YEAR)
    losses.configure(1.0)
    assert losses.share_kept(3.0 * YEAR) == pytest.approx(0.9 * 0.8 * 0.95)


@pytest.mark.parametrize("is_fuzzy", [False, True])
def test_the_tracker_climbs_to_the_top_of_a_parabola(is_fuzzy):
    tracker, voltage = Tracker(), 20.0
    for _ in range(400):
        power = voltage * (60.0 - voltage)
        voltage *= 1.0 + (
            tracker.fuzzy_move(power, voltage) if is_fuzzy else tracker.perturb_and_observe(power)
        )
    assert voltage == pytest.approx(30.0, rel=0.01)


def test_the_pitch_keeps_to_its_rate_and_stops_when_feathered():
    control, angles = PitchControl(pitch_rate=20.0), []
    control.configure_pitch(1.0)
    for _ in range(6):
        control.move_pitch(1.0)
        angles.append(control.pitch)
    assert angles == pytest.approx([20.0, 40.0, 60.0, 80.0, 90.0, 90.0])


def test_in_light_wind_the_power_curve_moves_with_the_cube_root_of_the_density():
    speeds, powers, padding = [3.0, 5.0, 7.0], [0.0, 100.0, 400.0], [0.0] * (CURVE_SIZE - 3)
    curve = PowerCurve(
        curve_points=3, curve_speed=speeds + padding, curve_power=powers + padding, density_signal=1.0
    )
    curve.configure(1.0)
    winds = np.array([6.5, 4.0, 2.0, 9.0])
    expected = np.interp(winds * (1.0 / 1.225) ** (1.0 / 3.0), speeds, powers)
    assert [curve.curve_at(wind) for wind in winds] == pytest.approx(expected)
