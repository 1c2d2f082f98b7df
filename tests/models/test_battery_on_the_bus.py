"""A bank straight on the bus: surges, faults, protection and the stages of its chargers."""

import numpy as np
import pytest

import hybridbus
from driving import case, example
from hybridbus.api.scenario import system_of
from hybridbus_fmus.datasheets import capacity_over

BANK = {"units.battery.connection": "direct", "bus.voltage": "24 V"}
CHARGERS = {
    "pv": {"units.charger": {"model": "pv_array", "rated_power": "2 kW"}, "weather.irradiance": 900},
    "wind": {"units.charger": {"model": "wind_turbine"}, "weather.wind_speed": 11},
    "diesel": {"units.charger": {"model": "diesel", "minimum_load": 0}},
    "grid": {"units.charger": {"model": "grid_inverter", "rated_power": "3 kVA"}},
    "dump": {
        "units.charger": {"model": "wind_turbine", "curtail_above": 1.4},
        "units.dump": {"model": "dump_load"},
        "weather.wind_speed": 11,
    },
}


@pytest.fixture
def bank(small_system):
    return lambda values: hybridbus.load(small_system()).with_values(BANK | values)


def test_a_surge_sags_the_bus_by_the_banks_resistance_alone():
    result = case("devices/fridge_surge", {"simulation.duration": "2 s"}).run()
    during = result.timeseries.iloc[1100:1500]
    assert during["bank.current"].min() > 55.0 > 50.0, "more than its continuous limit"
    assert during["bus.voltage"].to_numpy() == pytest.approx(during["bank.terminal_voltage"].to_numpy())
    assert result.summary["bus"]["v_min"] > 24.5 and result.summary["energy"]["unserved_kwh"] == 0.0


def test_a_fault_is_fed_until_the_protection_opens_and_closes_again(bank):
    values = {"units.battery.preset": "lfp", "units.battery.reclose_delay": 0.5, "units.load.power": 0}
    values |= {"units.load.resistance": 0.02, "units.load.shed_below": 0, "simulation.step": "1 ms"}
    series = bank(values | {"simulation.duration": "1.2 s"}).run().timeseries
    current = series["battery.current"].to_numpy()[1:]
    expected = 2 * 13.25 / (0.02 + 2 * 0.004)
    assert current[10] == pytest.approx(expected, rel=0.01)
    opens, closes = np.flatnonzero(np.diff(current > 1.0))[:2] * 1e-3
    # Twice the limit for 10 s, by I²t.
    assert opens == pytest.approx(3 * 10.0 / ((expected / 100.0) ** 2 - 1), rel=0.02)
    assert closes - opens == pytest.approx(0.5, abs=0.003)


@pytest.mark.parametrize(("overload_time", "least", "most"), [(60, 24.0, 29.0), (0, 30.0, 100.0)])
def test_the_bank_takes_the_surge_of_an_engine_that_loses_its_load(bank, overload_time, least, most):
    values = {
        "units.set": {"model": "diesel", "rated_power": "1 kW", "minimum_load": 0},
        "simulation.step": "0.2 ms",
    }
    values |= {"events": [{"time": 0.1, "trip": "load"}], "units.battery.overload_time": overload_time}
    values |= {"units.load.power": "700 W", "bus.initial_voltage": 25, "simulation.duration": 0.3}
    assert least < bank(values).run().summary["bus"]["v_max"] < most


def test_an_emptied_bank_stays_off_until_it_has_been_charged(bank):
    values = {"units.battery.initial_soc": 0.22, "units.load.power": 50, "simulation.duration": "2 h"}
    values |= {"simulation.step": "10 s", "units.pv": {"model": "pv_array", "rated_power": 200}}
    values["weather.irradiance"] = {"kind": "steps", "times": [0, "1 h"], "values": [0, 1000]}
    series = bank(values | {"output.record": "battery.discharge_blocked"}).run().timeseries
    blocked = series["battery.soc"][series["battery.discharge_blocked"] == 1.0]
    assert (blocked.min(), blocked.max()) == pytest.approx((0.2, 0.25), abs=0.002)


@pytest.mark.parametrize(
    ("charger", "celsius", "step"),
    [
        ("pv", 20, 60),
        ("pv", 0, 60),
        ("pv", 35, 900),
        ("wind", 20, 60),
        ("diesel", 20, 60),
        ("grid", 20, 60),
        ("dump", 20, 60),
    ],
)
def test_every_charger_goes_through_bulk_absorption_and_float(bank, charger, celsius, step):
    values = {"simulation.duration": "9 h", "simulation.step": step, "units.load.power": 100}
    settings = {"absorption_voltage": "28.8 V", "float_voltage": "27.2 V", "absorption_time": "2 h"}
    settings |= {
        "initial_soc": 0.3,
        "temperature": celsius,
        "thermal_resistance": 0,
        "bank_capacity": "100 Ah",
    }
    values |= {f"units.battery.{key}": value for key, value in settings.items()}
    result = bank(values | CHARGERS[charger] | {"output.record": "battery.charge_stage"}).run()
    series = result.timeseries.iloc[3:]
    bulk, absorbing, floating = (series[series["battery.charge_stage"] == stage] for stage in (1, 2, 3))
    compensation = -0.004 * 12 * (celsius - 20)
    assert -bulk["battery.current"].median() == pytest.approx(25.0, rel=0.025)
    assert absorbing["bus.voltage"].median() == pytest.approx(28.8 + compensation, rel=0.005)
    assert len(absorbing) * step == pytest.approx(7200, abs=1.5 * step)
    assert floating["bus.voltage"].median() == pytest.approx(27.2 + compensation, rel=0.005)
    assert result.summary["bus"]["v_max"] <= 28.8 + compensation + 0.03


def test_a_charger_with_a_voltage_of_its_own_keeps_it(bank):
    values = CHARGERS["pv"] | {"units.charger.curtail_above": "27 V", "units.battery.initial_soc": 1.0}
    summary = bank(values | {"simulation": {"duration": "10 min", "step": "10 s"}}).run().summary
    assert 27.0 < summary["bus"]["v_max"] < 27.24


def test_cold_lithium_takes_no_charge(bank):
    values = CHARGERS["pv"] | {
        "units.battery.preset": "lfp",
        "simulation": {"duration": "10 min", "step": 10},
    }
    warm, cold = (bank(values | {"units.battery.temperature": each}).run().summary for each in (10, 0))
    assert cold["units"]["battery"]["energy_in_kwh"] == 0.0 < warm["units"]["battery"]["energy_in_kwh"]


def test_the_band_is_the_banks_window_unless_stated(bank):
    healthy = bank({"units.battery.preset": "lfp"})
    bus = healthy.run().summary["bus"]
    assert (bus["band_min_v"], bus["band_max_v"], bus["time_out_of_band_s"]) == pytest.approx(
        (22.4, 28.8, 0.0)
    )
    assert system_of(healthy.with_values({"bus.band": "5 %"})).voltage_band == pytest.approx((22.8, 25.2))


@pytest.mark.parametrize("key", ["energy", "bank_capacity"])
def test_a_bank_is_sized_in_ampere_hours(bank, key):
    values = system_of(bank({f"units.battery.{key}": "400 Ah"})).units["battery"].values
    assert (values["series"], values["parallel"] * values["capacity"]) == pytest.approx((2, 400.0))


def test_the_tanks_are_fitted_to_a_datasheet(bank):
    points = [["20 h", "225 Ah"], ["100 h", "250 Ah"], ["5 h", "185 Ah"]]
    fitted = system_of(bank({"units.battery.capacities": points})).units["battery"].values
    assert [capacity_over(hours * 3600, fitted) for hours in (20, 100, 5)] == pytest.approx(
        [225, 250, 185], rel=0.01
    )


@pytest.mark.parametrize(
    ("values", "key", "cause"),
    [
        ({"absorption_voltage": "14.4 V"}, "absorption_voltage", "would not even half charge it"),
        ({"module_absorption_voltage": "28.8 V"}, "module_absorption_voltage", "would destroy it"),
        ({"absorption_voltage": 28, "float_voltage": 29}, "float_voltage", "must not be above"),
        ({"temperature_compensation": -4}, "temperature_compensation", "usual value"),
        ({"cutoff_voltage": 21}, "cutoff_voltage", "of an empty module"),
        ({"capacity_shares": [45, 65, 85, 100, 102]}, "capacity_shares", "are shares"),
        ({"energy": "2 kWh", "bank_capacity": "100 Ah"}, "energy", "give either"),
        ({"capacities": [["20 h", "100 Ah"], ["1 h", "120 Ah"]]}, "capacities", "faster"),
        ({"droop": "-1 %"}, "droop", "above zero"),
    ],
)
def test_impossible_banks_are_refused(bank, values, key, cause):
    with pytest.raises(hybridbus.InputError, match=f"units.battery.{key}.*{cause}"):
        bank({f"units.battery.{name}": value for name, value in values.items()}).run()


def test_lead_acid_returns_most_but_not_all_over_the_cabins_year():
    values = {"simulation.step": "1 h", "simulation.output_interval": "1 h"}
    figures = case("jobs/cabin", values).run(engine="python").summary["units"]["bank"]
    assert 0.75 < figures["energy_out_kwh"] / figures["energy_in_kwh"] < 0.9


ON_A_GRID = {
    "units.battery.preset": "agm",
    "units.pv": None,
    "units.genset": None,
    "units.grid": {"model": "grid_inverter", "rated_power": "8 kVA"},
    "units.manager": {"model": "energy_manager", "strategy": "backup"},
    "simulation.duration": "21 h",
}
OUTAGE = {"kind": "steps", "times": ["0 h", "20 h"], "values": [1, 0]}


@pytest.mark.parametrize("step", ["1 min", "15 min"])
@pytest.mark.parametrize(
    "loss",
    [
        {"units.grid.grid_voltage": OUTAGE, "units.manager": None},
        {"units.grid.grid_voltage": OUTAGE},
        {"events": [{"time": "20 h", "trip": "grid"}]},
    ],
)
def test_a_full_bank_takes_over_from_the_grid_without_a_dip(step, loss):
    """The first step of the outage lies on the line through the two that follow it."""
    timing = {"simulation.step": step, "simulation.output_interval": step}
    result = example("telecom_tower", ON_A_GRID | timing | loss).run(engine="python")
    first, second, third = result.timeseries.query("time > 20 * 3600")["bus.voltage"].iloc[:3]
    assert first == pytest.approx(2 * second - third, abs=0.15)
    assert result.summary["energy"]["unserved_kwh"] == 0.0


@pytest.mark.parametrize("step", ["2 s", "1 min", "15 min"])
@pytest.mark.parametrize("charger", [{}, {"units.grid.setpoint": "54.5 V"}])
def test_the_float_current_falls_smoothly_under_a_grid_that_holds_the_voltage(step, charger):
    values = {"units.manager": None, "simulation.duration": "16 h"}
    values |= {"simulation.step": step, "simulation.output_interval": step}
    series = example("telecom_tower", ON_A_GRID | values | charger).run().timeseries
    current = series.query("time > 8 * 3600")["battery.current"].to_numpy()
    assert current.max() < 0.0
    assert np.abs(np.diff(current)).max() < 1.5


@pytest.mark.parametrize("charger", [{}, {"units.manager": None, "units.grid.setpoint": "54.5 V"}])
def test_daily_outages_cost_the_same_at_any_step(charger):
    daily = {"kind": "daily", "times": ["00:00", "19:00", "22:00"], "values": [1, 0, 1]}
    values = ON_A_GRID | charger | {"units.grid.grid_voltage": daily, "simulation.duration": "4 d"}
    long, short = (
        example("telecom_tower", values | {"simulation.step": step, "simulation.output_interval": "1 h"})
        .run()
        .summary["energy"]
        for step in ("1 h", "1 min")
    )
    assert long["unserved_kwh"] == short["unserved_kwh"] == 0.0
    assert long["storage_out_kwh"] == pytest.approx(short["storage_out_kwh"], rel=0.04)
    assert long["grid_import_kwh"] == pytest.approx(short["grid_import_kwh"], rel=0.02)


def test_a_nearly_full_bank_takes_over_from_a_set_as_at_a_short_step():
    values = {"units.battery.preset": "agm", "units.manager.stop_soc": 0.97, "simulation.duration": "2 d"}
    long, short = (
        example("telecom_tower", values | {"simulation.step": step}).run().summary
        for step in ("5 min", "2 s")
    )
    assert long["energy"]["unserved_kwh"] == short["energy"]["unserved_kwh"] == 0.0
    assert long["bus"]["v_min"] == pytest.approx(short["bus"]["v_min"], abs=0.3)


def test_an_energy_that_can_hardly_be_meant_in_joules_is_doubted(bank):
    doubts = [
        [each for each in bank({"units.battery.energy": value}).check() if "joules" in each]
        for value in (15, "15 J", 5e6)
    ]
    assert 'write "15 kWh"' in doubts[0][0]
    assert doubts[1:] == [[], []]
