"""The manager's rules one by one, without a plant around it."""

import pytest

from driving import started
from hybridbus_fmus.dispatch_limits import MOST_SETS
from hybridbus_fmus.elements.dispatch.fleet import OFF, ON, STARTING
from hybridbus_fmus.models.energy_manager import EnergyManager
from papers.bus_bench import build

BATTERY = {
    "voltage": 100.0,
    "battery_energy": 3.6e7,
    "battery_soc": 0.6,
    "battery_charge_limit": 20.0,
    "battery_discharge_limit": 20.0,
}
GRID = {"grid_power": 1e5, "grid_obeys": True}


def manager(strategy, **values):
    return started(EnergyManager, strategy=strategy, **BATTERY | values)


def test_a_set_waits_for_its_delay_and_stops_only_when_unwanted_and_past_its_run_time():
    times = {"set_start_delay": [10.0] * MOST_SETS, "set_minimum_run_time": [60.0] * MOST_SETS}
    fleet = manager("load_following", set_count=1, **times)
    for phase, seconds, wanted, after in [
        (STARTING, 9.0, 1.0, STARTING),
        (STARTING, 10.0, 1.0, ON),
        (ON, 59.0, 0.0, ON),
        (ON, 600.0, 1.0, ON),
        (ON, 60.0, 0.0, OFF),
    ]:
        fleet.phase[0], fleet.phase_time[0], fleet.wanted[0] = phase, seconds, wanted
        fleet.sequence(False)
        assert fleet.phase[0] == after, (phase, seconds, wanted)


@pytest.mark.parametrize(("served", "asked"), [(50.0, 5000.0 - 0.7 * 2000.0), (40.0, 5000.0)])
def test_the_battery_lightens_the_sets_unless_load_is_being_shed(served, asked):
    following = manager("load_following", load_current=50.0, served_current=served)
    assert following.follow_load(5000.0, 1.0) == pytest.approx(asked)


@pytest.mark.parametrize(("soc", "charging"), [(0.6, True), (0.8, False)])
def test_a_set_that_has_to_run_charges_the_battery_up_to_stop_soc(soc, charging):
    cycling = manager("cycle_charging", battery_soc=soc)
    cycling.keep_charging(1000.0, True)
    assert cycling.charging is charging


@pytest.mark.parametrize(
    ("strategy", "values", "from_grid"),
    [
        ("self_consumption", {"load_current": 10.0}, 0.0),
        # A surplus goes to the battery even above `charge_to`, up to 98 % of its limit.
        ("self_consumption", {"solar_current": 30.0, "charge_to": 0.5}, -30.0 + 0.98 * 20.0),
        ("backup", {"load_current": 10.0}, 10.0 + 0.98 * 20.0),
    ],
)
def test_what_each_strategy_asks_of_the_grid(strategy, values, from_grid):
    assert manager(strategy, **GRID, **values).grid_reference == pytest.approx(from_grid)


def test_a_grid_that_is_off_line_is_counted_on_in_the_step_in_which_its_delay_ends():
    link = manager("backup", **GRID, grid_reconnect_delay=2.5)
    link.grid_online = link.grid_voltage = 0.0
    assert not link.is_on_grid(1.0)
    link.grid_voltage = 1.0
    assert [link.is_on_grid(1.0) for _ in range(3)] == [False, False, True]


def test_prices_to_charge_and_discharge_at_must_be_in_order():
    build(EnergyManager, 100.0, charge_below=0.1, discharge_above=0.2)
    with pytest.raises(ValueError, match="must be below discharge_above"):
        build(EnergyManager, 100.0, charge_below=0.2, discharge_above=0.1)


def test_the_battery_takes_over_the_support_as_the_ultracapacitors_room_runs_out():
    """Its share goes from a tenth to all, as that room falls from a fifth of the load to nothing."""
    for room, share in ((2.0, 0.1), (0.5, 0.55), (0.0, 1.0)):
        limits = {"ultracap_charge_limit": room, "ultracap_discharge_limit": 50.0}
        assert manager("frequency_split", load_current=5.0, **limits).battery_support == pytest.approx(share)


def two_sets(**values):
    sets = {"set_rated_power": [1e4] * MOST_SETS, "set_idle_fuel": [1e-4] * MOST_SETS}
    return started(EnergyManager, strategy="load_following", voltage=100.0, set_count=2, **sets, **values)


def test_a_set_that_is_no_longer_needed_is_stopped():
    fleet = two_sets(load_current=150.0)
    assert fleet.set_run[:2] == [1.0, 1.0]
    fleet.load_current = 50.0
    for minute in range(240):
        fleet.advance(60.0 * minute, 60.0)
    assert sorted(fleet.set_run[:2]) == [0.0, 1.0]


def test_idle_sets_share_what_the_bus_can_take():
    assert two_sets(sink_current=30.0).set_sink[:2] == [15.0, 15.0]
