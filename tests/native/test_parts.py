"""Parts and lists of them mean in C what they mean in Python."""

import textwrap

import numpy as np
import pytest
from fmpy.validation import validate_fmu

from hybridbus_fmus.packaging.native import SubsetError, check_subset
from hybridbus_fmus.packaging.native.dependencies import initial_dependencies
from native.drivers import load, outputs_of, run_and_repeat
from native.own_parts import Diarist, Recalibrated, Station

SETTINGS = {
    "rating": [1.0, 2.0, 4.0],
    "rest_steps": [0, 3, 1],
    "law": [2, 1, 2],
    "weights": [0.1 * count for count in range(9)],
    "time_constant": [0.1, 0.2, 0.4],
}
TEMPLATE = """\
from hybridbus_fmus import Model, Part, output, part, parts, state

class Tank(Part):
    level: float = output("1", "")
    marks: list[float] = state(size=2)

    def fill(self):
        self.level += 1.0
        return 0

class Pump(Part):
    flow: float = state()

class Valve(Part):
    opening: float = state()

class Own(Model):
    y: float = output("1", "")
    tank = part(Tank)
    valve = part(Valve)
    pumps = parts(Pump, 2)

    def step(self, time, h):
"""


def draw_inputs(count):
    rng = np.random.default_rng(3)
    return [
        {"demand": rng.uniform(-2.0, 8.0), "bias": rng.uniform(0.0, 1.0, 3).tolist()} for _ in range(count)
    ]


@pytest.mark.parametrize(
    ("model", "kind"), [(Station, 2), (Recalibrated, 2), (Recalibrated, "python"), (Diarist, "python")]
)
def test_an_fmu_matches_python_to_the_last_bit_and_restores_its_parts(built, elsewhere, model, kind):
    reference, expected = model(**SETTINGS), []
    reference.start()
    for values in draw_inputs(60):
        reference.demand, reference.bias = values["demand"], values["bias"]
        reference.advance(0.0, 0.1)
        expected.append(outputs_of(reference))
    task = built(model, kind), SETTINGS, draw_inputs(60), 0.1
    rows, again = elsewhere.apply_async(run_and_repeat, task).get(120)
    assert rows == expected
    assert again == expected[30:]


def test_a_list_gives_tables_in_the_description(built):
    fmu = built(Station, 2)
    assert validate_fmu(str(fmu.path)) == []
    found = {variable.name: variable for variable in fmu.description.modelVariables}
    assert (found["power[3]"].causality, found["power[3]"].unit) == ("output", "W")
    assert [found[f"weights[{number}]"].start for number in (3, 4, 9)] == ["0.25", "1.0", "0.25"]
    assert found["rest_steps[2]"].type == "Integer"
    assert {"strokes[6]", "reading"} <= set(found)
    assert not {"power", "power[4]", "strokes[7]"} & set(found)


def test_causes_are_followed_into_parts_and_through_the_index_of_one():
    found = initial_dependencies(Station)
    assert found["power"] == ["bias", "demand", "rating", "rest_steps"]
    assert found["smoothed"] == [*found["power"], "time_constant"]
    assert found["reading"] == []


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("self.tank.level = 1.0", "only Tank writes its own variables"),
        ("self.tank.marks[0] += 1.0", "only Tank writes its own variables"),
        ("self.level = 1.0", "only Tank writes its own variables"),
        ("self.flow[0] = 1.0", "only Pump writes its own variables"),
        ("for one in self.pumps: one.flow = h", "only Pump writes its own variables"),
        ("self.y, self.pumps[1].flow = h, h", "only Pump writes its own variables"),
        ("self.tank = 1.0", "cannot assign to tank"),
        ("self.y = self.tank", "expected a number, not a part"),
        ("self.y = self.tank.y", "self.tank.y is not declared"),
        ("self.y = self.pumps.flow", "only the model and its parts have attributes"),
        ("self.tank.drain()", "not a plain method of Tank"),
        ("self.y = self.pumps[2].flow", "outside the 2 parts"),
        ("self.y = self.pumps[h].flow", "must be an int"),
        ("self.y = self.pumps[self.tank.fill()].flow", "call it first"),
        ("self.y = self.tank[0]", "neither a table nor a tuple"),
        ("for _ in self.tank: pass", "a for loop runs over"),
        ("one = self.tank\none = self.valve", "only if they are of the same list"),
        ("one = self.tank if h > 1.0 else self.valve", "only if they are of the same list"),
        ("return self.pumps[0]", "a part cannot be returned"),
    ],
)
def test_refusal_names_file_line_and_reason(tmp_path, monkeypatch, body, reason):
    path = tmp_path / "own.py"
    path.write_text(text := TEMPLATE + textwrap.indent(body, " " * 8) + "\n")
    with pytest.raises(SubsetError) as caught:
        check_subset(load(path, monkeypatch))
    assert (caught.value.file, caught.value.line) == (str(path), text.count("\n"))
    assert reason in caught.value.reason


@pytest.mark.parametrize(
    ("ending", "reason"),
    [
        ("        spill(self.tank)\ndef spill(tank): tank.level = 0.0", "only Tank writes its own variables"),
        ("        pass\nTank.__init__ = lambda self: None", "a part cannot override __init__"),
    ],
)
def test_refusal_points_into_the_function_at_fault(tmp_path, monkeypatch, ending, reason):
    (tmp_path / "own.py").write_text(TEMPLATE + ending)
    with pytest.raises(SubsetError, match=rf"own\.py:25: .*{reason}"):
        check_subset(load(tmp_path / "own.py", monkeypatch))
