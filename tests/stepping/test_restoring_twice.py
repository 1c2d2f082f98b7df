"""A state is not touched by what the run does after it was saved, or after it was restored."""

import pytest

from driving import case
from network.plants import battery, bus, cable, load, plant
from stepping.sameness import assert_same

DETOURS = {
    "an_input": lambda run: run.set({"units.load.power": "3 kW"}),
    "a_parameter": lambda run: run.set({"units.pv.soiling_loss": 0.5}),
    "the_weather": lambda run: run.set({"weather.irradiance": 100}),
    "a_trip": lambda run: run.trip("pv"),
    "a_cable": lambda run: run.trip("feeder"),
}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    """From the fourth second the feeder is overloaded, and would open after some 5 s."""
    pv = {"model": "efficiency_pv", "rated_power": "1 kW", "efficiency": 1, "temperature_coefficient": 0}
    return plant(
        tmp_path_factory.mktemp("restoring"),
        "0.5 s",
        "12 s",
        [{"time": 3, "set": {"units.pump.power": "2 kW"}}],
        weather={"irradiance": 800},
        bus=bus(100, 0.1),
        buses={"shed": bus(100)},
        cables={"feeder": cable("bus", "shed", 0.01, protection={"curve": [[10, 5.2], [100, 5.2]]})},
        units={"bank": battery("bus"), "pv": pv, "load": load("bus", 500), "pump": load("shed", 100)},
    )


def begin(run):
    """One change has acted, and one is still to."""
    run.set({"weather.irradiance": 600})
    run.advance(2)
    run.set({"units.load.power": "700 W"})


@pytest.fixture(scope="module")
def straight(scenario):
    with scenario.start(engine="python") as run:
        begin(run)
        run.advance(10)
        return run.finish()


def test_the_straight_run_shows_its_changes_its_event_and_its_trip(straight):
    row = straight.timeseries.set_index("time").loc[5.0]
    assert (row["pv.power"], row["load.power"], row["pump.power"]) == pytest.approx(
        (600, -700, -2e3), rel=1e-3
    )
    assert straight.summary["cables"]["feeder"]["first_trip_s"] == pytest.approx(3 + 5.2)


@pytest.mark.parametrize("detour", DETOURS)
def test_no_detour_leaves_a_mark_however_often_a_state_is_restored(scenario, straight, detour):
    with scenario.start(engine="python") as run:
        begin(run)
        state = run.save()
        # The last change is dropped before it has acted.
        for seconds in (4, 3, 0):
            DETOURS[detour](run)
            run.advance(seconds)
            run.restore(state)
        run.advance(10)
        assert_same(run.finish(), straight)


def test_a_later_state_keeps_its_changes_while_the_run_goes_back_before_them(scenario):
    with scenario.start(engine="python") as run:
        early = run.save()
        begin(run)
        late = run.save()
        for state, expected in [(early, (800, -500)), (late, (600, -700))] * 2:
            run.restore(state)
            run.advance(1)
            assert (run["pv.power"], run["load.power"]) == pytest.approx(expected, rel=1e-3)
            run.set({"weather.irradiance": 0, "units.load.power": 0})


def test_a_planner_forgets_the_peaks_and_forecasts_of_every_detour():
    values = {"simulation.duration": "8 h", "simulation.step": "15 min", "units.bat.initial_soc": 0.3}
    values |= {
        "units.grid.grid_voltage": 1,
        "units.ems": {"model": "energy_manager", "strategy": "predictive"},
    }
    values |= {"units.ems.plan_horizon": "4 h", "units.ems.plan_interval": "1 h"}
    tariff = {"price": 0.1, "demand_charge": 200, "periods": [{"hours": "05:00-08:00", "price": 0.3}]}
    scenario = case("dispatch/grid_battery_never_recharges", values | {"tariff": tariff})
    with scenario.start(engine="python") as run:
        run.advance("1 h")
        state = run.save()
        for _ in range(2):
            run.set({"units.load.power": "45 kW"})
            run.advance("3 h")
            run.restore(state)
        run.advance("7 h")
        assert_same(run.finish(), scenario.run(engine="python"))
