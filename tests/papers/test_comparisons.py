from pathlib import Path

import pytest

from hybridbus.validation import suite, wording
from hybridbus.validation.bench import settling_time
from hybridbus.validation.comparison import Comparison
from hybridbus.validation.page import validation_page

MANUAL = Path(__file__).parents[2] / "docs" / "validation.md"


@pytest.mark.parametrize("group", suite.GROUPS)
def test_the_figures_are_met_and_the_manual_lists_them(group):
    found = suite.run_group(group)
    assert [(each.name, each.ours) for each in found if not each.passed] == []
    assert len({each.name for each in found}) == len(found) > 3
    assert all(each.note for each in found if each.status != "reproduced")
    curves = [curve for each in found if each.plot for curve in each.plot.curves]
    assert curves and all(len(curve.x) == len(curve.y) > 0 for curve in curves)

    summary = suite.summarize(found, [])
    assert validation_page(found, summary).count('class="plot"') == sum(bool(each.plot) for each in found)
    rows = [line.strip("| ").split(" | ") for line in MANUAL.read_text(encoding="utf-8").splitlines()]
    listed = {row[0]: row for row in rows}
    for entry in summary["comparisons"]:
        name, *_, verdict = wording.row(entry)
        assert listed[name][4] == verdict
        # A figure near its rounding error differs between machines, so the tolerance gives the scale.
        ours = float(listed[name][2].replace("−", "-").replace(",", ""))
        assert ours == pytest.approx(entry["ours"], rel=0.02, abs=0.02 * entry["tolerance"]), name


@pytest.mark.parametrize(
    ("published", "bound", "passing", "missing"),
    [
        (10.0, "within", (9.0, 11.0), (8.9, 11.1)),
        (10.0, "at_most", (0.0, 11.0), (11.1,)),
        (10.0, "at_least", (9.0, 20.0), (8.9,)),
        (None, "within", (-1.0, 1.0), (1.1,)),
        (None, "at_most", (1.0,), (1.1,)),
        (None, "at_least", (1.0,), (0.9,)),
    ],
)
def test_verdicts(published, bound, passing, missing):
    assert all(Comparison("", "", "", published, ours, 1.0, bound).passed for ours in passing)
    assert not any(
        Comparison("", "", "", published, ours, 1.0, bound).passed for ours in (*missing, float("nan"))
    )


def test_an_unreproducible_figure_is_no_miss():
    assert Comparison("", "", "", 60.0, 41.0, 1.0, status="unreproducible").passed


def test_settling_time_is_the_last_excursion_in_the_window():
    assert settling_time([0, 1, 2, 3, 4, 5], [9, 9, 0, -9, 0, 9], 1.0, 1.0, 5.0) == 2.0
    assert settling_time([0, 1], [0, 0], 1.0, 0.0, 5.0) == 0.0
