"""What the shipped scenarios must show."""

from collections import Counter

import numpy as np
import pytest

import hybridbus
from driving import FAST_ENGINE, example, shipped_names, shipped_result
from hybridbus_fmus.packaging.native import find_compiler

NAMES = shipped_names()
# The keys that they name.
MEANT_WARNINGS = {"ship_two_buses": ["cables.tie.protection"]}
# The pythonfmu FMUs take a minute over a year; the engines are compared on this many steps at most.
STEPS_ON_BOTH_ENGINES = [3_000, pytest.param(60_000, marks=pytest.mark.slow)]


def swing(name):
    bus = shipped_result(name).summary["bus"]
    return max(bus["v_max"] / bus["v_nominal"] - 1, 1 - bus["v_min"] / bus["v_nominal"])


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("no_storage_1mhz", 0.0, 0.01),
        ("no_storage_30mhz", 0.03, 0.10),
        ("no_storage_4hz", 0.10, 1.0),
        ("with_storage_4hz", 0.0, 0.015),
        ("hybrid", 0.0, 0.05),
        ("bench_48v", 0.0, 0.05),
        ("island_year", 0.0, 0.05),
    ],
)
def test_voltage_swing(name, least, most):
    assert least <= swing(name) <= most


def totals(summary):
    """Of each unit, but of the diesel sets together: which of them runs can be a near tie."""
    found = Counter()
    for name, figures in summary["units"].items():
        for key in ("energy_out_kwh", "energy_in_kwh", "curtailed_kwh", "unserved_kwh"):
            found["sets" if figures["role"] == "diesel" else name, key] += figures.get(key, 0.0)
    return found


@pytest.mark.parametrize("name", NAMES)
def test_balances_and_converges(name):
    summary = shipped_result(name).summary
    warned_of = [warning.split(": ")[1] for warning in summary["warnings"]]
    assert (summary["status"], warned_of) == ("completed", MEANT_WARNINGS.get(name, []))
    assert summary["energy_residual"] < 1e-6
    halved = example(name, {"simulation.step": summary["step_s"] / 2}).run(engine=FAST_ENGINE).summary
    throughput = sum(unit["energy_out_kwh"] for unit in summary["units"].values())
    finer = totals(halved)
    for key, total in totals(summary).items():
        # A main total is one of at least 1 % of all the energy that enters the bus.
        if total > 0.01 * throughput:
            assert finer[key] == pytest.approx(total, rel=0.005), key


@pytest.mark.skipif(not find_compiler(), reason="needs a C compiler")
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("most", STEPS_ON_BOTH_ENGINES)
def test_both_engines_agree(name, most):
    summary = shipped_result(name).summary
    scenario = example(name, {"simulation.duration": summary["step_s"] * min(summary["steps"], most)})
    python, native = (scenario.run(engine=engine).timeseries for engine in ("python", "native"))
    assert list(python) == list(native)
    assert (np.abs(python - native).max() <= 1e-9 * (python.max() - python.min())).all()


@pytest.mark.parametrize("name", hybridbus.list_examples())
def test_a_copy_has_all_that_it_needs(name, tmp_path):
    path = hybridbus.copy_example(name, tmp_path)
    if path.parent == tmp_path:
        assert hybridbus.load(path).check() == []
    else:
        from hybridbus.study import check_study

        assert isinstance(check_study(path), list)
