"""Each term of the operating reserve, and other keys of the manager, by the variables of its FMU."""

import pytest

from driving import advance, started
from hybridbus_fmus.models.energy_manager import EnergyManager

FREQUENCY_SPLIT, LOAD_FOLLOWING, CYCLE_CHARGING, BACKUP = 1, 2, 3, 4
# 10 kW of load, 2 kW of PV and 3 kW of wind leave 5 kW.
FLOWS = {"voltage": 100.0, "load_current": 100.0, "solar_current": 20.0, "wind_current": 30.0}
NO_RESERVE = {"load_reserve": 0.0, "solar_reserve": 0.0, "wind_reserve": 0.0}
BATTERY = {"battery_energy": 3.6e8, "battery_soc": 0.6, "battery_charge_limit": 200.0}
RESERVES = [
    (NO_RESERVE, 0.0),
    (NO_RESERVE | {"load_reserve": 0.3}, 3000.0),
    (NO_RESERVE | {"solar_reserve": 0.3}, 600.0),
    (NO_RESERVE | {"wind_reserve": 0.3}, 900.0),
    ({"load_reserve": 0.2, "solar_reserve": 0.9, "wind_reserve": 0.1}, 2000.0 + 1800.0 + 300.0),
    ({}, 1000.0 + 500.0 + 1500.0),
]


def sets(count, watts, **each):
    values = {"rated_power": watts, "idle_fuel": 1e-4, "marginal_fuel": 7e-8} | each
    places = len(EnergyManager().set_rated_power)
    return {"set_count": count} | {f"set_{name}": [value] * places for name, value in values.items()}


def running(strategy=LOAD_FOLLOWING, **values):
    manager = started(EnergyManager, strategy=strategy, **FLOWS | values)
    advance(manager, 3.0, 1.0)
    return sum(manager.set_run)


@pytest.mark.parametrize("strategy", [LOAD_FOLLOWING, CYCLE_CHARGING])
@pytest.mark.parametrize(("shares", "reserve"), RESERVES)
def test_a_second_set_runs_once_one_cannot_cover_net_load_and_reserve(strategy, shares, reserve):
    counts = [running(strategy, **shares, **sets(2, 5000.0 + reserve + spare)) for spare in (10.0, -10.0)]
    assert counts == [1, 2]


@pytest.mark.parametrize(("shares", "reserve"), RESERVES)
def test_a_set_runs_once_the_battery_could_not_give_net_load_and_reserve(shares, reserve):
    plant, amperes = shares | BATTERY | sets(1, 2e4), (5000.0 + reserve) / 100.0
    assert [running(**plant, battery_discharge_limit=amperes + spare) for spare in (0.1, -0.1)] == [0, 1]


@pytest.mark.parametrize(("reserve_time", "start_delay"), [(20.0, 100.0), (600.0, 10.0)])
def test_the_battery_must_last_through_a_start_and_the_reserve_time(reserve_time, start_delay):
    plant = BATTERY | sets(1, 2e4, start_delay=start_delay)
    plant |= {"battery_discharge_limit": 200.0, "start_soc": 0.0, "reserve_time": reserve_time}
    enough = 8000.0 * (reserve_time + start_delay) / BATTERY["battery_energy"]
    assert [running(**plant | {"battery_soc": share * enough}) for share in (1.1, 0.95)] == [0, 1]


def test_a_short_reserve_time_lets_a_nearly_empty_battery_spare_a_second_set():
    # Its 100 kJ give the 2 kW that one set lacks for 30 s, but not for 60 s.
    plant = BATTERY | sets(2, 6000.0) | {"battery_discharge_limit": 200.0, "battery_soc": 1e5 / 3.6e8}
    assert [running(**plant, reserve_time=seconds) for seconds in (30.0, 60.0)] == [1, 2]


@pytest.mark.parametrize("hours", [3, 8])
def test_an_equal_set_takes_over_at_a_lead_of_the_rotation_time(hours):
    values = FLOWS | sets(2, 2e4) | {"rotation_time": hours * 3600.0}
    manager = started(EnergyManager, strategy=LOAD_FOLLOWING, **values)
    first = manager.set_run.index(1.0)
    minutes = 0
    while manager.set_run[first] and minutes < 600:
        # A level load gives the manager no cause to look again.
        advance(manager, 60.0, 60.0, load_current=100.0 + minutes % 2)
        minutes += 1
    assert 60 * hours <= minutes <= 60 * hours + 30 and manager.set_run[1 - first] == 1.0


@pytest.mark.parametrize(("outage_strategy", "amperes"), [(1, 50.0), (2, 200.0)])
def test_in_an_outage_a_set_follows_the_load_or_runs_flat_out(outage_strategy, amperes):
    values = FLOWS | BATTERY | sets(1, 2e4) | {"battery_discharge_limit": 200.0, "battery_soc": 0.29}
    values |= {"grid_power": 1e5, "grid_online": 0.0, "grid_voltage": 0.0, "outage_strategy": outage_strategy}
    manager = started(EnergyManager, strategy=BACKUP, **values)
    advance(manager, 3.0, 1.0)
    assert manager.set_reference[0] == pytest.approx(amperes)


@pytest.mark.parametrize("store", ["battery", "ultracap"])
@pytest.mark.parametrize(("target", "seconds"), [(0.4, 500.0), (0.9, 2000.0)])
def test_a_store_is_brought_to_its_target_charge_in_its_restore_time(store, target, seconds):
    own = {"energy": 1e6, "soc": 0.6, "charge_limit": 50.0, "discharge_limit": 50.0}
    own |= {"target_soc": target, "restore_time": seconds}
    values = FLOWS | {"diesel_range_max": 200.0} | {f"{store}_{name}": value for name, value in own.items()}
    manager = started(EnergyManager, strategy=FREQUENCY_SPLIT, **values)
    (amperes,) = advance(manager, 0.01, 0.001, f"{store}_reference")
    assert amperes == pytest.approx((0.6 - target) * 1e6 / seconds / 100.0, rel=1e-4)
