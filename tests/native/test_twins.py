"""Every stock model's native FMU against its pythonfmu twin."""

import numpy as np
import pytest
from fmpy.validation import validate_fmu

from hybridbus_fmus.models import stock_models
from hybridbus_fmus.packaging.native import build_native_fmu
from native.drivers import (
    RUN_AS_FMI3,
    Built,
    Driver,
    both_versions,
    draw_parameters,
    every_model,
    history,
)

STEPS = (1e-4, 1e-2, 1.0, 60.0, 900.0)


def assert_twins_agree(built, elsewhere, model, parameters, seed, step):
    expected = elsewhere.apply_async(history, (built(model, "python"), model, parameters, seed, step)).get(
        120
    )
    assert np.isfinite(expected).all()
    for version in (2, 3) if model in RUN_AS_FMI3 else (2,):
        found = history(built(model, version), model, parameters, seed, step)
        assert (abs(found - expected) <= 1e-9 * np.ptp(expected, axis=0)).all()


@every_model
def test_engines_agree_on_random_parameters_and_inputs(built, elsewhere, model):
    for seed, step in enumerate(STEPS):
        assert_twins_agree(
            built, elsewhere, model, draw_parameters(model, np.random.default_rng(seed)), seed, step
        )


def test_engines_agree_on_a_power_curve(built, elsewhere):
    padding = [0.0] * 60
    curve = {
        "curve_speed": [3.0, 6.0, 11.0, 20.0, *padding],
        "curve_power": [0.0, 200.0, 1400.0, 1300.0, *padding],
    }
    assert_twins_agree(built, elsewhere, stock_models()["wind_turbine"], {"curve_points": 4, **curve}, 0, 1.0)


def interface(fmu):
    return [
        (v.name, v.valueReference, v.causality, v.unit, v.start, v.min, v.max, v.description)
        for v in fmu.description.modelVariables
        if v.causality != "independent"
    ]


def dependencies(fmu):
    unknowns = fmu.description.initialUnknowns
    return {unknown.variable.name: [known.name for known in unknown.dependencies] for unknown in unknowns}


@every_model
@both_versions
def test_same_interface_as_the_twin(built, model, version):
    assert interface(built(model, version)) == interface(built(model, "python"))
    assert dependencies(built(model, version)) == dependencies(built(model, "python"))


@every_model
@both_versions
def test_passes_validation(built, model, version):
    assert validate_fmu(str(built(model, version).path)) == []


def test_start_values_are_in_the_description_and_the_binary(compiler, tmp_path):
    values = {"connection": "direct", "initial_soc": 0.4, "open_circuit_voltage": list(range(10, 21))}
    fmu = Built(build_native_fmu(stock_models()["battery"], tmp_path / "battery.fmu", values))
    with Driver(fmu) as driver:
        driver.initialize()
        assert driver.get("soc") == 0.4
        for name, expected in {"connection": 2, "initial_soc": 0.4, "open_circuit_voltage[11]": 20}.items():
            assert driver.get(name) == float(driver.variables[name].start) == expected


def test_unknown_start_value_is_refused(tmp_path):
    with pytest.raises(TypeError, match="no variable colour"):
        build_native_fmu(stock_models()["load"], tmp_path / "load.fmu", {"colour": 1.0})
