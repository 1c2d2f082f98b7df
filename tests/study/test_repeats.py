from dataclasses import replace

from hybridbus.base.errors import AS_SET, Problem
from hybridbus.study.repeats import count_alike


def burnt(unit, line, energy, share):
    place = f"units.{unit}.rated_power" + ("" if line else AS_SET)
    cause = f"the set burnt {energy}, {share} % of what it made"
    return Problem(cause, "a.toml", line, place, "genset-ballast")


def test_warnings_that_differ_only_in_figures_are_one():
    first, second = burnt("g1", 7, "900 Wh", 8), burnt("g1", None, "1.2 MWh", 31.5)
    other, known = burnt("g2", 9, "900 Wh", 8), Problem("known")
    counted = count_alike([[other, first, known], [second], []], [known])
    assert list(map(str, counted)) == [
        f"in 2 of 3 cases, for example: {first}",
        f"in 1 of 3 cases: {other}",
    ]
    assert [(each.code, each.place) for each in counted] == [
        (each.code, each.place) for each in (first, other)
    ]


def test_silenced_warnings_crowd_out_no_other():
    silenced = [replace(burnt(f"g{number}", 7, "1 kWh", 8), silenced=True) for number in range(12)]
    counted = count_alike([silenced, [*silenced, burnt("g0", 7, "1 kWh", 8)]], [])
    assert [each.silenced for each in counted] == [False] + [True] * 12
