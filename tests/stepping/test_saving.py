import numpy as np
import pytest

import hybridbus
from driving import example
from stepping.sameness import LONG, SHORT, assert_same, gusty
from vendor.makers import scenario as with_pack
from vendor.makers import strict_fmu

SAVES = {2: 'canGetAndSetFMUstate="true"', 3: 'canGetAndSetFMUState="true"'}
CHARGING = {"units.pack.parameters.C": "20 F"}


def bits(trace):
    return {name: values.tobytes() for name, values in trace.items()}


@pytest.mark.parametrize("engine", ["python", "native", "fused"])
def test_save_advance_restore_advance_repeats_to_the_bit(engine):
    with gusty().start(engine=engine) as run:
        run.advance(0.5)
        state, before = run.save(), [run[name] for name in run.signals]
        first = run.trace(2, run.columns)
        run.restore(state)
        assert (run.time, [run[name] for name in run.signals]) == (0.5, before)
        assert bits(run.trace(2, run.columns)) == bits(first)
    assert np.ptp(first["load.power"]) > 700


@pytest.mark.parametrize(
    ("name", "values", "load"),
    [
        ("hybrid", {}, "load"),
        ("dc_building", {"simulation.duration": "300 d"}, "office"),
        ("dc_building", {"simulation.duration": "2 years", "simulation.step": "15 min"}, "office"),
    ],
)
@pytest.mark.slow
def test_detours_leave_no_mark_on_any_file(name, values, load, tmp_path):
    scenario, random = example(name, values), np.random.default_rng(4)
    with scenario.start(tmp_path / "stepped", **LONG) as run:
        states, steps = [run.save()], round(run.duration / run.step)

        def go_on():
            left = steps - round(run.time / run.step)
            run.advance(min(int(random.integers(1, steps // 2)), left) * run.step)

        for _ in range(8):
            run.restore(states[random.integers(len(states))])
            go_on()
            states.append(run.save())
            run.set({f"units.{load}.power": 100.0, "weather.air_temperature": "-5 degC"})
            run.trip("battery")
            go_on()
        run.restore(max(states, key=lambda state: state.time))
        run.advance(run.duration - run.time)
        stepped = run.finish()
    assert_same(stepped, scenario.run(tmp_path / "batch", **LONG))
    assert (tmp_path / "stepped/timeseries.csv").read_bytes() == (
        tmp_path / "batch/timeseries.csv"
    ).read_bytes()


def test_a_state_holds_changes_made_before_it():
    with gusty(events=[]).start(results=False) as run:
        run.set({"weather.wind_speed": 2.0})
        run.advance(0.5)
        run.set({"units.load.power": 1000.0})
        state = run.save()
        run.set({"weather.wind_speed": 20.0, "units.load.power": 2000.0})
        run.advance(1)
        run.restore(state)
        run.advance(1)
        assert run["load.power"] == pytest.approx(-1000, rel=1e-3)
        assert run["weather.wind_speed"] == pytest.approx(2, rel=0.6)


def test_a_breaker_that_has_tripped_is_closed_again_by_going_back():
    with example("ship_two_buses").start(**LONG) as run:
        state = run.save()
        first = run.trace(run.duration, run.columns)
        run.restore(state)
        assert bits(run.trace(run.duration, run.columns)) == bits(first)
        assert first["tie.current"][first["time"] == 1.0] == 0 != first["tie.current"][first["time"] == 0.4]
        assert_same(run.finish(), example("ship_two_buses").run(**LONG))


@pytest.mark.parametrize("engine", ["python", "fused"])
@pytest.mark.parametrize("interface", ["CoSimulation", "ModelExchange"])
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.slow
def test_a_vendors_state_is_saved_by_its_own_functions(version, interface, engine, tmp_path):
    strict_fmu(tmp_path / "Pack.fmu", version, interface, ("-DSAVES",), SAVES[version])
    with with_pack(tmp_path, values=CHARGING).start(engine=engine) as run:
        run.advance(0.2)
        state = run.save()
        first = run.trace(0.5, run.columns)
        run.restore(state)
        assert bits(run.trace(0.5, run.columns)) == bits(first)
    # The pack is a capacitor behind 4.85 ohms.
    fall = first["bus.voltage"][-1] / first["bus.voltage"][0]
    assert fall == pytest.approx(np.exp(-0.499 / (4.85 * 20)), abs=2e-5)


@pytest.mark.parametrize(
    ("flags", "cause"), [("", "does not declare canGetAndSetFMUstate"), (SAVES[2], "lacks the functions")]
)
def test_a_vendor_that_cannot_save_is_refused_for_that_alone(flags, cause, tmp_path):
    strict_fmu(tmp_path / "Pack.fmu", flags=flags)
    scenario = with_pack(tmp_path, values=CHARGING)
    with scenario.start(**SHORT) as run:
        run.advance(0.2)
        with pytest.raises(hybridbus.InputError, match=rf"toml:\d+: units.pack: cannot be saved.*{cause}"):
            run.save()
        assert all(np.isfinite(run[name]) for name in run.signals)
        run.advance(0.8)
        assert_same(run.finish(), scenario.run(**SHORT))
