"""The shipped scenarios keep their figures. After a change that is meant to move them, run this file."""

import json
from pathlib import Path

import pytest

from driving import example, shipped_names, shipped_result

FROZEN = Path(__file__).parent / "frozen"
UNSTEADY = ("loop_s", "provenance", "engine", "fused")


def steady_figures(name):
    summary = {key: value for key, value in shipped_result(name).summary.items() if key not in UNSTEADY}
    folder = str(example(name).path.parent)
    return summary | {"warnings": [each.removeprefix(folder)[1:] for each in summary["warnings"]]}


def differences(frozen, now, place=""):
    """A summary may gain keys, but must keep those that it had."""
    if isinstance(frozen, dict) and isinstance(now, dict):
        for key, value in frozen.items():
            yield from differences(value, now.get(key, "nothing"), f"{place}.{key}")
    elif isinstance(frozen, list) and isinstance(now, list) and len(frozen) == len(now):
        for index, (was, value) in enumerate(zip(frozen, now, strict=True)):
            yield from differences(was, value, f"{place}[{index}]")
    elif now != (pytest.approx(frozen, rel=1e-9, abs=1e-9) if isinstance(frozen, float) else frozen):
        yield f"{place}: {frozen} has become {now}"


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped_names())
def test_summary_is_as_frozen(name):
    frozen = json.loads((FROZEN / f"{name}.json").read_text(encoding="utf-8"))
    assert list(differences(frozen, steady_figures(name))) == []


def test_a_moved_or_lost_figure_is_noticed():
    frozen = {"fuel": 100.0, "years": [{"starts": 3}], "title": "Island"}
    now = {"fuel": 100.000001, "years": [{"starts": 4}], "new": 1.0}
    assert [each.split(":")[0] for each in differences(frozen, now)] == [
        ".fuel",
        ".years[0].starts",
        ".title",
    ]


if __name__ == "__main__":
    for name in shipped_names():
        text = json.dumps(steady_figures(name), indent=1, ensure_ascii=False)
        (FROZEN / f"{name}.json").write_text(f"{text}\n", encoding="utf-8")
