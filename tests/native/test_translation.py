"""The subset means in C what it means in Python, and the rest is refused."""

import pickle
import textwrap

import numpy as np
import pytest
from fmpy.validation import validate_fmu

from hybridbus_fmus.packaging.native import SubsetError, build_native_fmu, check_subset
from native.drivers import Driver, every_model, load, outputs_of
from native.own_models import AWKWARD_TEXT, Faulty, OutsideTheSubset, Playground

TEMPLATE = """\
import math, random, statistics
from hybridbus_fmus import Model, input_, output, parameter, state

def endless(n):
    return endless(n - 1)

class Own(Model):
    gain: float = parameter(1.0, "1", "")
    x: float = input_(0.0, "1", "")
    y: float = output("1", "")
    count: int = state(0)
    cells: list[float] = state(size=3)

    def step(self, time, h):
"""


@every_model
def test_stock_models_keep_to_the_subset(model):
    check_subset(model)


@pytest.mark.parametrize("parameters", [{}, {"switch": False, "shape": 2, "whole": -5}])
def test_results_match_python_to_the_last_bit(built, parameters):
    rng = np.random.default_rng(1)
    reference = Playground(**parameters)
    reference.start()
    with Driver(built(Playground, 2)) as driver:
        driver.set(parameters)
        driver.initialize()
        for count in range(900):
            x, y = rng.uniform(-6.0, 6.0, 2).tolist()
            # Halves meet the ties and the signed zeros.
            reference.x, reference.y = (x, y) if count % 3 else (round(2 * x) / 2, round(2 * y) / 2 or 0.5)
            driver.set({"x": reference.x, "y": reference.y})
            reference.advance(driver.time, 0.1)
            driver.step(0.1)
            expected = {name: float(value).hex() for name, value in outputs_of(reference).items()}
            assert {name: value.hex() for name, value in driver.outputs().items()} == expected
    assert reference.trace == 132.0


def test_text_stays_text_in_the_description(built):
    fmu = built(Playground, 2)
    assert validate_fmu(str(fmu.path)) == []
    assert AWKWARD_TEXT in [variable.description for variable in fmu.description.modelVariables]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (1, f"{AWKWARD_TEXT} (ValueError in complain, line "),
        (2, "division by zero (in Faulty_step)"),
        (3, "division by zero"),
        (4, "math domain error"),
        (5, "math range error"),
        (6, "index out of range"),
        (7, "cannot convert"),
        (8, "not eight (AssertionError in step, line "),
    ],
)
def test_what_raises_in_python_is_an_error(built, case, message):
    with pytest.raises((ValueError, ArithmeticError, IndexError, AssertionError)):
        Faulty(case=case).advance(0.0, 1.0)
    with Driver(built(Faulty, 3)) as driver:
        assert message in driver.refuses(driver.initialize, {"case": case})
        driver.fmu.reset()
        driver.initialize()
        saved = driver.fmu.getFMUState()
        driver.set({"case": case})
        assert message in driver.refuses(driver.step, 1.0)
        assert "after an error" in driver.refuses(driver.step, 1.0)
        driver.fmu.setFMUState(saved)
        driver.fmu.freeFMUState(saved)
        driver.step(1.0)


def test_fmi2_message_is_escaped_for_the_importer(built):
    with Driver(built(Faulty, 2)) as driver:
        assert "100 %%s %%n ##r1##" in driver.refuses(driver.initialize, {"case": 1})


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("values = [1.0, 2.0]", "a list"),
        ("print(self.x)", "print() does not translate"),
        ("self.y = random.random()", "random.random() does not translate"),
        ("self.y = statistics.fmean(self.cells)", "statistics.fmean() does not translate"),
        ("self.y = round(self.x, 2)", "with these arguments"),
        ("self.y = max(self.x, 1.0, key=abs)", "keyword arguments"),
        ("self.y = self.typo", "self.typo is not declared"),
        ("self.new = 1.0", "add `new: float = state()`"),
        ("self.typo()", "not a plain method"),
        ("self.y = typo", "typo is not defined"),
        ("self.y = math.typo", "math.typo is not defined"),
        ("self.y = 'text'", "not a number"),
        ("self.gain = 2.0", "changes only its outputs and states"),
        ("self.count = self.x", "count is int, as its default is"),
        ("self.y = self.cells[self.x]", "must be an int"),
        ("self.y = self.cells[3]", "outside the 3 elements"),
        ("self.y = self.cells[1:]", "a slice"),
        ("alias = self.cells", "as a whole"),
        ("self.cells.append(1.0)", "does not translate"),
        ("self.count = self.count << 1", "only the operators"),
        ("self.y = self.x is h", "compare numbers"),
        ("a, b = 1.0, 2.0, 3.0", "a tuple of 2"),
        ("a = 1.0\na = (1.0, 2.0)", "both float and tuple"),
        ("self.y = self.settle()", "has no value"),
        ("raise ValueError(f'{h}')", "fixed string"),
        ("for _ in range(0, 3, self.count): pass", "step of a range"),
        ("for _ in zip(self.cells): pass", "zip() does not translate"),
        ("import os", "`import os` does not translate"),
        ("with h: pass", "`with h` does not translate"),
    ],
)
def test_refusal_names_file_line_and_reason(tmp_path, monkeypatch, body, reason):
    path = tmp_path / "own.py"
    path.write_text(text := TEMPLATE + textwrap.indent(body, " " * 8) + "\n")
    with pytest.raises(SubsetError) as caught:
        check_subset(load(path, monkeypatch))
    assert (caught.value.file, caught.value.line) == (str(path), text.count("\n"))
    assert reason in caught.value.reason
    assert str(pickle.loads(pickle.dumps(caught.value))).startswith(f"{path}:{caught.value.line}: ")


@pytest.mark.parametrize(
    ("ending", "line", "reason"),
    [
        ("        endless(3)", 5, "recursion"),
        ("        pass\n    def settle(self, h): pass", 16, "missing a required argument"),
        ("        pass\n    def start(self): pass", 16, "cannot override start"),
    ],
)
def test_refusal_points_into_the_function_at_fault(tmp_path, monkeypatch, ending, line, reason):
    (tmp_path / "own.py").write_text(TEMPLATE + ending)
    with pytest.raises(SubsetError, match=rf"own\.py:{line}: .*{reason}"):
        check_subset(load(tmp_path / "own.py", monkeypatch))


def test_refused_model_leaves_the_target_alone(tmp_path):
    (target := tmp_path / "model.fmu").write_text("earlier")
    with pytest.raises(SubsetError):
        build_native_fmu(OutsideTheSubset, target)
    assert target.read_text() == "earlier"
