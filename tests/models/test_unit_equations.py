"""Single equations of the sources and loads, each against its formula."""

import numpy as np
import pytest

from driving import started
from hybridbus_fmus.datasheets import Reading
from hybridbus_fmus.elements.array_losses import LossyArray
from hybridbus_fmus.elements.fuel import fuel_parameters
from hybridbus_fmus.elements.part_load import along
from hybridbus_fmus.elements.rotor import pitched_torque_shape
from hybridbus_fmus.models.diesel import Diesel
from hybridbus_fmus.models.grid_inverter import GridInverter
from hybridbus_fmus.models.load import Load
from hybridbus_fmus.models.pv_array import PvArray
from hybridbus_fmus.models.tracking_wind import FULL_LOAD_BAND, TrackingWind
from hybridbus_fmus.models.wind_turbine import WindTurbine
from papers.bus_bench import build

LOSSES = [name for name in LossyArray.variables if name.endswith("_loss") and name != "energy_loss"]


@pytest.mark.parametrize("loss", LOSSES)
def test_each_named_loss_takes_its_share(loss):
    lossy, flawless = started(PvArray, **{loss: 0.1}), started(PvArray)
    assert lossy.available_power == pytest.approx(0.9 * flawless.available_power)


def test_a_curve_is_straight_between_each_pair_of_points():
    xs, ys = [0.0, 1.0, 2.0, 4.0, 5.0], [3.0, 1.0, 4.0, 2.0, 9.0]
    places = np.linspace(0.0, 5.0, 21)
    assert [along(xs, ys, 5, x) for x in places] == pytest.approx(np.interp(places, xs, ys))


@pytest.mark.parametrize(("ratio", "pitch"), [(8.1, 0.0), (6.0, 2.0), (8.0, 5.0), (5.0, 15.0)])
def test_a_pitched_rotor_follows_heiers_formula(ratio, pitch):
    inverse = 1 / (ratio + 0.08 * pitch) - 0.035 / (pitch**3 + 1)
    coefficient = 0.5176 * (116 * inverse - 0.4 * pitch - 5) * np.exp(-21 * inverse) + 0.0068 * ratio
    assert 0.48 * ratio / 8.1 * pitched_torque_shape(ratio / 8.1, pitch) == pytest.approx(
        coefficient, rel=1e-3
    )


def test_a_diesel_set_answers_a_sag_with_both_gains():
    diesel = started(Diesel, kp=0.2, ki=3.0, time_constant=0.0, minimum_load=0.0, voltage=110.0)
    diesel.advance(0.0, 0.1)
    diesel.voltage = 108.0
    assert diesel.delivered_current() == pytest.approx(2.0 * (0.2 + 3.0 * 0.1))


def test_a_load_with_a_disconnect_draws_its_power():
    load = build(Load, 48.0, power=480.0, disconnect_below=0.9, reconnect_above=0.95)
    load.start()
    load.advance(0.0, 1.0)
    assert load.delivered_current() == pytest.approx(-10.0)


def test_a_power_becomes_a_current_at_the_middle_of_a_swing_that_turns_back():
    source = started(PvArray)
    source.earlier_voltage, source.offer_voltage, source.voltage = 112.0, 108.0, 112.0
    assert source.amperes_per_watt() == pytest.approx(1 / 110.0)


def test_a_larger_turbine_has_the_inertia_of_its_mass_and_radius():
    large = build(WindTurbine, 110.0, radius=2.5)
    assert (large.rated_power, large.inertia) == pytest.approx((1500.0 * 2**2, 1.5 * 2**3 * 2**2))


@pytest.mark.parametrize("error", [0.0, 0.3])
def test_a_tracking_turbine_settles_where_its_line_says(error):
    """A line that overrates the torque brakes the rotor below its best speed."""
    turbine = build(TrackingWind, 650.0, "kolesnik_24kw", wind_speed=8.0, line_error=error, trim_period=1e9)
    turbine.start()
    for count in range(100):
        turbine.advance(0.1 * count, 0.1)
    share = turbine.tip_speed_ratio / turbine.best_tip_speed_ratio
    assert 0.85 < share < 0.95 if error else share == pytest.approx(1.0, abs=0.005)


@pytest.mark.parametrize(("share", "enough"), [(0.4, True), (0.6, False)])
def test_a_grid_inverter_needs_a_link_that_leaves_it_half_its_current(share, enough):
    inverter = build(GridInverter, 650.0)
    inverter.start()
    reactance = 2 * np.pi * 50.0 * inverter.filter_inductance
    inverter.bridge_limit = (inverter.grid_peak - reactance * share * inverter.rated_current) / 0.99
    assert inverter.has_headroom() is enough


def test_a_turbine_starts_in_the_state_that_a_steady_wind_keeps():
    turbine = started(WindTurbine, wind_speed=8.0)
    first = turbine.available_power
    turbine.advance(0.0, 1.0)
    assert first == pytest.approx(turbine.available_power, rel=1e-5)


def test_fuel_by_mass_is_turned_into_litres():
    curve = [(Reading(1.0, "1"), Reading(8.4, "kg/h")), (Reading(0.5, "1"), Reading(0.252, "kg/kWh"))]
    assert fuel_parameters(curve, 40e3, 0.8)["fuel_curve_flow"][:2] == pytest.approx((6.0, 10.0))


def test_a_load_on_a_sagging_bus_draws_more_current_for_its_power():
    load = started(Load, power=480.0, nominal_voltage=48.0, voltage=40.0)
    load.advance(0.0, 1.0)
    assert load.delivered_current() == pytest.approx(-12.0)


def test_only_a_resistance_of_zero_is_a_short_circuit():
    assert [len(Load.check_keys({"resistance": ohms})) for ohms in (0.0, 5.0)] == [1, 0]


def test_a_tracking_turbine_keeps_to_its_line_until_it_nears_its_top_speed():
    turbine = build(TrackingWind, 650.0, "kolesnik_24kw")
    speed = turbine.max_speed * (1 - 1.2 * FULL_LOAD_BAND)
    turbine.wind_speed = speed * turbine.radius / turbine.best_tip_speed_ratio
    turbine.rated_power, turbine.max_current = 2 * turbine.rated_power, 2 * turbine.max_current
    turbine.start()
    assert turbine.rotor_speed == pytest.approx(speed, rel=1e-3)
