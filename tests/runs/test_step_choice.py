"""A step that is left out is chosen; and one that is given can be checked against a shorter."""

import random

import pytest

import hybridbus
from driving import run_command
from hybridbus.api.scenario import system_of
from hybridbus.inputs.step_choice import MOST_CHOSEN_STEPS, Need, choose_step
from hybridbus.results.step_check import dependence_on_the_step, step_check

PULSE = {"kind": "pulse", "low": 0, "high": "300 W", "period": "1 s", "width": "20 ms"}
SINE = {"kind": "sine", "mean": 200, "amplitude": 50, "frequency": "4 Hz"}
STEPS = {"kind": "steps", "times": ["0 s", "1 h", "3640 s"], "values": [100, 900, 100]}
DAILY = {"kind": "daily", "times": ["00:00", "08:00", "08:02"], "values": [100, 900, 100]}
OUTAGES = {"kind": "outages", "per_year": 9, "mean_duration": "3 min"}
GUSTS = {"wind_speed": 8, "turbulence": {"intensity": 0.1}}


@pytest.fixture
def stepless(small_system):
    return hybridbus.load(small_system(replace=('step = "10 ms"\n', "")))


@pytest.mark.parametrize(
    ("duration", "values", "step", "reason"),
    [
        ("1 year", {}, 300.0, "the duration"),
        ("1 d", {}, 2.0, "the duration"),
        ("4 min", {}, 0.01, "the duration"),
        ("1 year", {"simulation.output_interval": "90 s"}, 30.0, "simulation.output_interval"),
        ("1 h", {"units.load.power": PULSE}, 0.002, "units.load.power"),
        ("1 h", {"units.load.power": SINE}, 0.005, "units.load.power"),
        ("1 year", {"units.load.power": STEPS}, 30.0, "units.load.power"),
        ("1 year", {"units.load.power": DAILY}, 120.0, "units.load.power"),
        (
            "1 year",
            {"units.grid": {"model": "grid_inverter", "grid_voltage": OUTAGES}},
            60.0,
            "units.grid.grid_voltage",
        ),
        ("10 d", {"units.wind.model": "efficiency_wind", "weather": GUSTS}, 1.0, "weather.turbulence"),
        (
            "1 d",
            {"events": [{"time": 9, "trip": "load"}, {"time": 14, "reconnect": "load"}]},
            0.5,
            "events[1]",
        ),
    ],
)
def test_the_step_suits_the_duration_and_the_fastest_signal(stepless, duration, values, step, reason):
    system = system_of(stepless.with_values({"simulation.duration": duration, **values}))
    assert (system.timing.step, system.step_reason) == (step, f"for {reason}")
    assert [each.code for each in system.warnings] == []


def test_the_step_follows_the_rows_of_a_file(stepless, tmp_path):
    rows = (f"2025-01-01 {minute // 60:02}:{minute % 60:02},{100 + minute % 7}" for minute in range(1440))
    (tmp_path / "load.csv").write_text("\n".join(("time,load [W]", *rows)))
    values = {
        "simulation.duration": "1 year",
        "units.load.power": {"file": "load.csv", "beyond_end": "repeat"},
    }
    assert system_of(stepless.with_values(values)).timing.step == 60.0


def test_a_signal_that_would_take_too_many_steps_is_named_and_warned_of(stepless):
    system = system_of(stepless.with_values({"simulation.duration": "1 year", "units.load.power": PULSE}))
    assert system.timing.step == 300.0 and "units.load.power would need 2 ms" in system.step_reason
    assert [each.code for each in system.warnings] == ["coarse-signal"]


def test_a_chosen_step_divides_the_run_and_meets_each_need_that_it_can():
    draw = random.Random(1)
    for _ in range(500):
        duration = float(f"{10 ** draw.uniform(-3, 9):.3g}")
        needs = [Need(duration * 10 ** draw.uniform(-9, 0), "key") for _ in range(draw.randrange(3))]
        step = choose_step(duration, None, needs).step
        assert duration / step == pytest.approx(round(duration / step), abs=1e-5)
        limit = min(
            [
                300.0,
                duration / 20_000,
                *(each.step for each in needs if each.step * MOST_CHOSEN_STEPS >= duration),
            ]
        )
        assert 0.1 * limit * (1 - 1e-9) <= step <= max(limit, 1e-9) * (1 + 1e-9)


def test_the_command_reports_the_chosen_step(stepless, tmp_path):
    assert "A step of 50 µs is chosen for the duration" in run_command("check", stepless.path).stdout
    done = run_command(
        "run",
        stepless.path,
        "--set",
        "simulation.duration=2 us",
        "--engine",
        "python",
        "--out",
        tmp_path / "out",
    )
    assert "The step was chosen for the duration." in done.stdout
    assert hybridbus.load_result(tmp_path / "out").summary["step_chosen"] == "for the duration"


def test_a_sound_step_passes_its_check(small_system, tmp_path):
    done = run_command(
        "run",
        small_system(replace=("10 ms", "1 ms")),
        "--check-step",
        "--engine",
        "python",
        "--out",
        tmp_path / "out",
    )
    summary = hybridbus.load_result(tmp_path / "out").summary
    assert summary["step_s"] == 4 * summary["step_check"]["step_s"] == 1e-3 and summary["warnings"] == []
    served = summary["step_check"]["figures"]["energy.served_kwh"]
    assert (
        served["value"]
        == summary["energy"]["served_kwh"]
        != served["finer"]
        == pytest.approx(0.5 / 3600, rel=1e-3)
    )
    assert "At 250 µs" in done.stdout and "Check of the step" in (tmp_path / "out" / "report.html").read_text(
        encoding="utf-8"
    )


def test_a_step_that_hides_a_peak_fails_its_check(small_system):
    """Each hour has 8 kW for 15 min: 2 kW to a step of an hour, and 8 kW to the meter."""
    values = {
        "simulation": {"duration": "6 h", "step": "1 h"},
        "units.battery": None,
        "units.grid": {
            "model": "grid_inverter",
            "rated_power": "20 kVA",
            "efficiency": 1,
            "filter_resistance": 0,
        },
        "units.load.power": {"kind": "pulse", "low": 0, "high": "8 kW", "period": "1 h", "width": "15 min"},
        "tariff": {"price": 0.1, "demand_charge": 10},
    }
    summary = hybridbus.load(small_system()).with_values(values).run(engine="python", check_step=True).summary
    figures = summary["step_check"]["figures"]
    assert figures["bill.peak_kw"]["moved"] == pytest.approx(0.75, abs=0.01)
    assert figures["energy.served_kwh"]["moved"] == pytest.approx(0.0, abs=0.01)
    assert summary["warning_details"][-1]["code"] == "step-dependent"
    assert "Billed peak from 2 kW to 8" in summary["warnings"][-1]


def test_a_trace_that_doubles_is_no_alarm_but_a_real_shortfall_is(small_system):
    summary = hybridbus.load(small_system()).run(engine="python").summary

    def cause(share):
        runs = (
            summary | {"energy": summary["energy"] | {"unserved_kwh": times * share * 0.5 / 3600}}
            for times in (1, 2)
        )
        return dependence_on_the_step(step_check(*runs))

    assert cause(1e-4) == "" and "Unserved from" in cause(0.01)
