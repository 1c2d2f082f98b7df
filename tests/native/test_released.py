"""What was written against the released models still gives what it gave then, in both builds."""

import json
from pathlib import Path

import pytest

from hybridbus_fmus import BusUnit
from hybridbus_fmus.elements.derating import Derating
from hybridbus_fmus.models import stock_models
from hybridbus_fmus.models.battery import Battery
from native.drivers import run_and_repeat
from native.released_subclasses import CASES, ShedBattery, WarmAir, inputs_of, last_outputs, names_of

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_variables_keep_name_unit_and_causality_and_methods_their_names(name):
    now = names_of(stock_models()[name])
    for kind, released in RELEASED["names"][name].items():
        assert set(released.split()) <= set(now[kind].split())


@pytest.mark.parametrize("model", CASES)
def test_a_subclass_gives_the_released_results(model):
    assert last_outputs(model) == pytest.approx(RELEASED["outputs"][model.name], rel=1e-12)


@pytest.mark.parametrize(("model", "kind"), [*((model, 2) for model in CASES), (ShedBattery, "python")])
@pytest.mark.slow
def test_its_fmu_does_too_and_restores_its_state(built, elsewhere, model, kind):
    parameters, h, _ = CASES[model]
    task = built(model, kind), parameters, inputs_of(model), h
    rows, again = elsewhere.apply_async(run_and_repeat, task).get(120)
    assert rows[-1] == pytest.approx(RELEASED["outputs"][model.name], rel=1e-12)
    assert again == rows[20:]


@pytest.mark.parametrize(
    ("bases", "message"),
    [
        ((Battery, WarmAir), "Battery has air from its part battery_module, and hides that of WarmAir"),
        ((BusUnit, Derating), r"Model hides Derating\.implied_keys; put that base first"),
    ],
)
def test_an_element_whose_method_would_be_hidden_is_refused(bases, message):
    with pytest.raises(TypeError, match=message):
        type("Mine", bases, {})
