"""Declaring parts, and reaching them by flat names."""

import copy
import pickle

import pytest

from driving import started
from hybridbus_fmus import Model, Part, choice, output, parameter, part, parts, state
from hybridbus_fmus.composition import places, with_parts
from hybridbus_fmus.idle import Idle, declare_idle, idle_rules
from native.own_parts import Engine, Lag, Meter, Office, Recalibrated, Station


class Smoother(Model):
    lag: Lag = part(Lag)


def test_a_part_is_built_and_stepped_alone():
    lag = Lag(time_constant=3.0)
    lag.configure(1.0)
    lag.step(8.0)
    assert lag.smoothed == 2.0
    with pytest.raises(TypeError, match="Lag has no variable colour"):
        Lag(colour=1.0)


def test_a_flat_name_is_the_parts_own_attribute():
    model = Smoother(time_constant=2.0)
    assert list(model.variables) == ["time_constant", "smoothed", "gain"]
    assert vars(model.lag) == {"time_constant": 2.0, "smoothed": 0.0, "gain": 0.0}
    model.smoothed = 5.0
    assert model.lag.smoothed == 5.0
    assert Smoother().smoothed == 0.0
    model.start()
    assert model.lag.smoothed == 0.0


def test_the_variables_of_a_list_are_tables_that_write_through():
    station = Station(rating=[1.0, 2.0, 3.0], weights=range(9))
    assert [engine.rating for engine in station.engines] == [1.0, 2.0, 3.0]
    assert station.engines[1].weights == [3, 4, 5]
    station.strokes[3] = 7.0
    assert station.engines[1].cylinders[1].strokes == 7.0
    assert list(station.strokes) == [0.0, 0.0, 0.0, 7.0, 0.0, 0.0]
    assert places(station, "smoothed")[2] == (vars(station.engines[2].lag), "smoothed")
    assert len(list(with_parts(station))) == 1 + 3 * 4 + 3
    with pytest.raises(ValueError, match="shorter"):
        Station(rating=[1.0, 2.0])


def test_a_subclass_redeclares_a_variable_and_the_part_keeps_it():
    class Slower(Smoother):
        time_constant: float = parameter(9.0, "s", "Lag")

    assert (Slower().lag.time_constant, Smoother().lag.time_constant) == (9.0, 0.3)


def test_a_subclass_replaces_a_part_and_keeps_its_own_defaults():
    class Clipped(Lag):
        ceiling: float = parameter(1.0, "W", "Highest target")

        def target(self, value):
            return min(value, self.ceiling)

    class Slower(Smoother):
        time_constant: float = parameter(9.0, "s", "Lag")

    class Limited(Slower):
        lag: Lag = part(Clipped)

    model = Limited(ceiling=2.0)
    assert (model.lag.time_constant, model.target(5.0)) == (9.0, 2.0)


def reading(station):
    station.office.book(Engine(power=1.0), station)
    return station.reading


@pytest.mark.parametrize("clone", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_an_override_reaches_the_part_within_a_part(clone):
    station = clone(started(Recalibrated))
    station.demand = 3.0
    assert reading(station) == (2.0 + 3.0) * 3.0
    assert station.office.scale() == 5.0


def test_overrides_at_two_levels_run_from_the_outside_in():
    class Doubling(Office):
        def scale(self):
            return 2.0 * super().scale()

    class Moved(Recalibrated):
        office: Office = part(Doubling)

    assert reading(Moved()) == 2.0 * 2.0 + 1.0


def test_a_method_that_is_patched_on_an_instance_reaches_the_part():
    station = Station()
    earlier = station.scale
    station.scale = lambda: earlier() + 6.0
    assert reading(station) == station.scale() == 7.0
    assert reading(Station()) == 1.0


def test_a_holders_own_method_overrides_nothing():
    class Stepped(Smoother):
        def step(self, time, h):
            self.lag.configure(h)
            self.lag.step(1.0)

    model = started(Stepped)
    model.advance(0.0, 0.3)
    assert model.smoothed == 0.5


def test_a_part_may_take_over_an_inherited_variable():
    class Base(Model):
        reading: float = output("W", "")

    class Metered(Base):
        meter: Meter = part(Meter, takes_over="reading")

    assert Metered(reading=2.0).meter.reading == 2.0
    with pytest.raises(TypeError, match="reading is a variable of the part meter, and also declared outside"):
        type("Clash", (Base,), {"meter": part(Meter)})


@pytest.mark.parametrize(
    ("base", "members", "message"),
    [
        (Model, {"one": part(Lag), "other": part(Lag)}, "time_constant is a variable of the part other"),
        (Model, {"lag": part(Lag), "gain": state()}, "gain is a variable of the part lag"),
        (Model, {"gain": state(), "lags": parts(Lag, 2)}, "gain is a variable of the part lags"),
        (Model, {"step": part(Lag)}, "step is a part, and also a variable or a method"),
        (Smoother, {"lag": state()}, "lag is a part, and also a variable"),
        (Smoother, {"lag": lambda self: 0.0}, "lag is a part, and also a variable or a method"),
        (Smoother, {"gain": lambda self: 0.0}, "gain is a variable of the part lag, and also a method"),
        (Smoother, {"target": state()}, "target is a method of the part lag, and also a variable"),
    ],
)
def test_a_clash_of_names_is_refused(base, members, message):
    with pytest.raises(TypeError, match=f"Clash: {message}"):
        type("Clash", (base,), members)


def test_a_part_is_declared_by_its_class_and_a_list_is_not_empty():
    with pytest.raises(TypeError, match="declared by its class"):
        part(Lag())
    with pytest.raises(ValueError, match="1 or more"):
        parts(Lag, 0)


@pytest.mark.parametrize("setting", [choice(("off", "on"), ""), parameter(True, "", "")])
def test_a_list_refuses_a_parameter_that_a_scenario_could_not_give_as_a_table(setting):
    with pytest.raises(TypeError, match=r"Valve\.mode is a .*make it an integer"):
        parts(type("Valve", (Part,), {"mode": setting}), 2)


def test_a_parts_idle_rules_are_its_holders():
    class Valve(Part):
        idle = declare_idle(Idle("while shut", lambda v: True, warn="flow"))

    class Tap(Part):
        valve: Valve = part(Valve)

    assert idle_rules(type("Sink", (Model,), {"tap": part(Tap)})) == list(Valve.idle)
