"""Keys that most scenarios leave at their defaults, each at another value against the manual's formula."""

import math

import pytest

from driving import advance, started
from hybridbus_fmus.models.charge_controller import ChargeController
from hybridbus_fmus.models.diesel import Diesel
from hybridbus_fmus.models.dump_load import DumpLoad
from hybridbus_fmus.models.efficiency_pv import EfficiencyPv
from hybridbus_fmus.models.efficiency_wind import EfficiencyWind
from hybridbus_fmus.models.grid_inverter import GridInverter
from models.battery_bench import HOUR, draw, module

LOSSES = {"shading_loss": 0.02, "mismatch_loss": 0.03, "connection_loss": 0.05, "light_induced_loss": 0.07}
LOSSES |= {"nameplate_loss": 0.11, "availability_loss": 0.13, "other_loss": 0.17}
DAY = 24 * HOUR


def last(unit, name, **inputs):
    return advance(unit, 3.0, 1.0, name, **inputs)[0, -1]


def test_an_array_gives_its_area_times_each_efficiency_and_each_loss():
    values = {"area": 12.0, "module_efficiency": 0.21, "reference_temperature": 15.0, "efficiency": 0.9}
    power = last(started(EfficiencyPv, **values, **LOSSES), "available_power", irradiance=800.0)
    # At 800 W/m² in air of 20 °C, the cells are at their NOCT of 45 °C.
    kept = math.prod(1.0 - loss for loss in LOSSES.values())
    assert power == pytest.approx(12.0 * 800.0 * 0.21 * (1.0 - 0.005 * 30.0) * 0.9 * kept)


def test_a_turbine_gives_the_power_of_the_wind_times_each_efficiency():
    chain = {"power_coefficient": 0.4, "mechanical_efficiency": 0.9, "gear_efficiency": 0.8}
    chain |= {"generator_efficiency": 0.7, "efficiency": 0.95}
    power = last(started(EfficiencyWind, radius=2.0, **chain), "available_power", wind_speed=7.0)
    assert power == pytest.approx(0.5 * 1.225 * math.pi * 2.0**2 * 7.0**3 * math.prod(chain.values()))


@pytest.mark.parametrize(
    ("altitude", "celsius", "share"), [(500.0, 30.0, 1.0), (2500.0, 30.0, 0.88), (0.0, 45.0, 0.97)]
)
def test_a_set_is_derated_as_its_datasheet_says(altitude, celsius, share):
    sheet = {"derating": 4, "derate_above_altitude": 500.0, "derate_per_1000_m": 0.06}
    sheet |= {"derate_above_temperature": 30.0, "derate_per_10_k": 0.02}
    diesel = started(Diesel, rated_power=1e4, altitude=altitude, ambient_temperature=celsius, **sheet)
    assert last(diesel, "available_power") == pytest.approx(1e4 * share)


@pytest.mark.parametrize(("volts", "share"), [(109.9, 0.0), (110.5, 0.5), (111.0, 1.0)])
def test_a_dump_load_comes_on_within_a_hundredth_over_its_threshold(volts, share):
    dump = started(DumpLoad, nominal_voltage=100.0, voltage=volts, dump_above=1.1, rated_power=1110.0)
    advance(dump, 1.0, 1.0)
    assert min(max(dump.offer_current, dump.current_min), dump.current_max) == pytest.approx(-10.0 * share)


def test_sources_that_were_cut_off_return_at_their_own_threshold():
    controller = started(ChargeController, nominal_voltage=100.0, voltage=100.0, sources_on_below=1.04)
    assert [last(controller, "sources_on", voltage=volts) for volts in (120.0, 104.1, 103.9)] == [0, 0, 1]


@pytest.mark.parametrize(("level", "online"), [(0.79, 0), (0.81, 1), (1.04, 1), (1.06, 0)])
def test_a_grid_inverter_is_on_line_only_within_its_window(level, online):
    inverter = started(GridInverter, nominal_voltage=750.0, voltage=750.0, trip_below=0.8, trip_above=1.05)
    assert last(inverter, "online", grid_voltage=level) == online


def rested(days, **values):
    bank = module("lfp", initial_soc=0.5, **values)
    for _ in range(days):
        draw(bank, 0.0, DAY)
    return bank


def test_a_bank_is_replaced_at_its_service_life_however_well_it_is():
    assert [rested(days, service_life=30 * DAY).replacements for days in (28, 33, 65)] == [0, 1, 2]


@pytest.mark.parametrize(("celsius", "counted"), [(-10.0, 10.0), (15.0, 15.0)])
def test_a_bank_ages_no_more_slowly_than_at_its_coolest_ageing_temperature(celsius, counted):
    law = {"activation_energy": 4e4, "coolest_ageing_temperature": 10.0, "calendar_life": 1000 * DAY}
    bank = rested(20, temperature=celsius, soc_stress=[1.0] * 11, **law)
    arrhenius = math.exp(-4e4 / 8.314462618 * (1 / (273.15 + counted) - 1 / 298.15))
    assert bank.calendar_wear == pytest.approx(bank.aged_time / (1000 * DAY) * arrhenius, rel=1e-3)
    assert bank.aged_time >= 18 * DAY


def test_a_bank_keeps_its_charge_efficiency_of_the_ampere_hours():
    bank = module("ideal", initial_soc=0.3, charge_efficiency=0.8)
    for current in [-0.1 * bank.capacity] * 10 + [0.0]:
        draw(bank, current, 0.1 * HOUR)
    assert bank.soc == pytest.approx(0.3 + 0.8 * 0.1)
