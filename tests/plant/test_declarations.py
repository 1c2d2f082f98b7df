"""What a user's model is taken for, from its role and its capability; and declarations that are refused."""

import numpy as np
import pytest

import hybridbus
from driving import advance, case, manual_code, started
from hybridbus.api.scenario import system_of
from hybridbus_fmus.catalogue import stock_model, stock_models
from hybridbus_fmus.roles import ROLES, capability_of, default_values

SUBCLASS = """\
from hybridbus_fmus import Fuel
from hybridbus_fmus.catalogue import stock_model


class Mine(stock_model("{base}")):
    name = "mine"
    {line}
"""
MANAGER = """\
from hybridbus_fmus.declaration import choice
from hybridbus_fmus.elements.dispatch.settings import STRATEGIES
from hybridbus_fmus.models.energy_manager import EnergyManager


class MyManager(EnergyManager):
    name = "my_manager"
    strategy: int = choice((*STRATEGIES, "mine"), "Dispatch strategy")

    def dispatch(self, h: float) -> None:
        super().dispatch(h)
        if self.strategy > len(STRATEGIES):
            self.set_run[0] = 1.0
            self.set_duty[0] = -1.0
"""
BANK = {"units.bat": {"model": "battery", "preset": "lfp", "energy": "50 kWh"}}


def warned_of(summary):
    return [(each["code"], each["place"], each["text"]) for each in summary["warning_details"]]


@pytest.mark.parametrize("name", ["my_set", "fuel_cell"])
def test_a_subclass_of_the_set_has_its_figures_and_its_warnings(name):
    values = {"units.gen.start_delay": 5}
    stock, own = (
        case("models/own_models", values | {"units.gen.model": model}).run(engine="python").summary
        for model in ("diesel", f"own_models.py:{name}")
    )
    assert {"unstable-bus", "idle-key"} <= {code for code, *_ in warned_of(stock)}
    assert warned_of(own) == warned_of(stock)
    assert own["system"] == stock["system"] and own["system"]["fuel_l"] > 40.0


def test_a_manager_may_have_one_more_strategy(site):
    plant = {"units.gen": {"model": "diesel"}, "units.ems": {"model": "manager.py", "start_soc": 0.25}}
    hours = {
        strategy: site(BANK, plant, {"units.ems.strategy": strategy}, manager=MANAGER)
        .run(engine="python")
        .summary["system"]["diesel_hours"]
        for strategy in ("load_following", "mine")
    }
    assert hours == {"load_following": 0.0, "mine": pytest.approx(6.0, abs=0.01)}


@pytest.mark.parametrize(
    ("base", "role", "kind"),
    [
        ("diesel", "gas_engine", "generator"),
        ("diesel", "other", "other"),
        ("battery", "flow_battery", "battery"),
        ("battery", "ultracapacitor", "ultracapacitor"),
        ("ultracapacitor", "flywheel", "ultracapacitor"),
        ("efficiency_pv", "canopy", "solar"),
        ("efficiency_wind", "tidal", "wind"),
        ("efficiency_wind", "solar", "solar"),
        ("load", "pump", "load"),
        ("load", "dump", "dump"),
        ("dump_load", "heater", "dump"),
        ("grid_inverter", "shore_power", "grid"),
        ("energy_manager", "plc", "controller"),
    ],
)
def test_a_new_role_keeps_the_capability_and_a_usual_one_decides(site, base, role, kind):
    code = SUBCLASS.format(base=base, line=f'role = "{role}"')
    weather = {"weather": {"wind_speed": 8, "irradiance": 500}}
    unit = system_of(site(BANK, weather, {"units.it.model": "mine.py"}, mine=code)).units["it"]
    assert (unit.role, unit.kind) == (role, kind)


def test_the_stock_set_may_burn_another_fuel_in_litres(site):
    code = SUBCLASS.format(base="diesel", line='burns = Fuel("biodiesel", "l", price=2.0, co2=0.5)')
    stock, own = (
        site({"units.gen.model": model, "economics.currency": "EUR"}, mine=code).run(engine="python").summary
        for model in ("diesel", "mine.py")
    )
    assert own["system"]["fuels"]["biodiesel"]["used"] == stock["system"]["fuel_l"] > 0.0
    assert own["system"]["fuel_l"] == 0.0
    assert own["economics"]["co2_kg_per_year"] == pytest.approx(
        stock["economics"]["co2_kg_per_year"] * 0.5 / 2.68
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('run="enabled"', 'run="enable"', 'run = "enable" names no input of it; did you mean "enabled"?'),
        ('run="enabled"', 'run="running"', 'run = "running" names no input'),
        ('output("kg"', 'output("l"', 'its fuel_used must be in "kg", but "hydrogen" is in "l"'),
        ('output("s"', 'output("h"', 'its run_time must be in "s", but "run_time" is in "h"'),
        ('role = "fuel_cell"', 'role = "battery"', 'its role "battery" does not fit its capability'),
        ('role = "fuel_cell"', 'role = "fuel cell"', "its role may hold only letters"),
        ("def capability", "def capabilty", '"fuel_cell" is not a role that says what it does'),
        ("fuel=HYDROGEN, ", "", "its capability fails: TypeError"),
        ("fuel=HYDROGEN", 'fuel="hydrogen"', "its fuel must have a name of one word"),
        ('Fuel("hydrogen"', 'Fuel("diesel"', "diesel is counted in litres"),
        ("price=9.0", "price=-9.0", "must not be negative"),
        ("return Generator.of", "return 3 or Generator.of", "its capability must return one"),
    ],
)
def test_a_wrong_declaration_is_refused_with_file_and_cause(site, old, new, cause):
    scenario = site({"units.cell.model": "fuel_cell.py"}, fuel_cell=manual_code("FuelCell").replace(old, new))
    with pytest.raises(hybridbus.InputError) as refusal:
        scenario.check()
    assert "fuel_cell.py: FuelCell: " in str(refusal.value) and cause in str(refusal.value)


@pytest.mark.parametrize(
    ("fuels", "other", "message"),
    [
        (
            {"hydrogn": {"price": 5}},
            None,
            'economics.fuels.hydrogn .* burnt by no unit; did you mean "hydrogen"',
        ),
        ({"diesel": {"price": 5}}, None, "is priced by the keys fuel_price and fuel_co2"),
        ({}, ("price=9.0", "price=5.0"), "declares other figures for hydrogen than another unit"),
        ({}, ('"kg"', '"m3"'), "counts hydrogen in m3, but another unit in kg"),
    ],
)
def test_fuels_that_do_not_fit_the_plant_are_refused(site, fuels, other, message):
    values = {"units.cell.model": "fuel_cell.py", "units.more.model": "more.py", "economics.fuels": fuels}
    with pytest.raises(hybridbus.InputError, match=message):
        site(values, more=manual_code("FuelCell").replace(*other or ("", ""))).check()


@pytest.mark.parametrize("model", stock_models().values(), ids=stock_models())
def test_a_stock_model_declares_what_its_role_stands_for(model):
    capability = capability_of(model, model.role, default_values(model))
    assert capability.kind == ROLES[model.role]({}).kind
    for field, meaning in capability.meanings().items():
        variable = model.variables.get(getattr(capability, field))
        if variable and variable.causality == meaning.causality:
            assert variable.unit == (meaning.unit or capability.fuel.unit)


def test_the_declared_meter_agrees_with_the_inverters_own_currents():
    model, values = stock_model("grid_inverter"), {"filter_resistance": 0.6, "nominal_voltage": 700.0}
    inverter = started(model, **values, voltage=700.0, dispatched=1.0, current_reference=12.0)
    metered, current = advance(inverter, 5.0, 1.0, "active_power", "current")[:, -1]
    exchange = model.capability(default_values(model) | values)
    assert current == pytest.approx(12.0) and -metered > 1.05 * 8400.0
    assert exchange.bought_for(np.array([8400.0])) == pytest.approx([-metered], rel=1e-6)
    assert exchange.efficiency_at(-metered) == pytest.approx(8400.0 / -metered, rel=1e-6)


def test_a_source_that_is_sized_by_a_shorthand_has_that_rating(site):
    code = SUBCLASS.format(base="efficiency_pv", line='role = "wind"')
    values = {
        "units.it": {"model": "mine.py", "rated_power": "3 kW", "irradiance": 500, "air_temperature": 20}
    }
    assert system_of(site(BANK, values, mine=code)).units["it"].rated_power == pytest.approx(3000.0)


def test_a_list_of_parts_with_ratings_is_no_rating(site, tmp_path):
    code = manual_code("Room").replace(
        "    heat:", '    rated_power: float = parameter(9.0, "W", "Of one")\n    heat:'
    )
    scenario = site(BANK, {"units.room.model": "room.py"}, room=code)
    assert system_of(scenario).units["room"].rated_power is None
    assert scenario.run(tmp_path / "out", engine="python").summary["status"] == "completed"


def test_each_part_in_a_list_takes_only_a_whole_number_for_a_count(site):
    code = manual_code("Room").replace("    heat:", '    cells: int = parameter(2, "1", "In one")\n    heat:')
    with pytest.raises(hybridbus.InputError, match=r"cells.* 2.5 must be a whole number"):
        site(BANK, {"units.room": {"model": "room.py", "cells": [2, 2.5, 3]}}, room=code).check()
