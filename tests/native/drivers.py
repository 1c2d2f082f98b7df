"""Drives FMUs of either FMI version by variable name, and draws values for a model."""

import ctypes
import importlib.util
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from unittest import mock

import fmpy
import numpy as np
import pytest
from fmpy import fmi2, fmi3

from hybridbus_fmus.models import stock_models
from hybridbus_fmus.packaging.native import compiler
from native.own_models import Faulty, Playground

every_model = pytest.mark.parametrize("model", stock_models().values(), ids=stock_models())
both_versions = pytest.mark.parametrize("version", [2, 3])
# Both wrappers include the same generated code, so a few models are enough to run the second.
RUN_AS_FMI3 = (stock_models()["battery"], stock_models()["energy_manager"], Faulty, Playground)
every_binary = pytest.mark.parametrize(
    ("model", "version"),
    [*((model, 2) for model in stock_models().values()), *((model, 3) for model in RUN_AS_FMI3[:2])],
)
_ACCESSORS = {("2", "Enumeration"): "Integer", ("3", "Enumeration"): "Int64"}


def options(*extra):
    """Adds compiler options to the builds inside the `with`. -O0 is quicker, and must change no result."""
    return mock.patch.object(compiler, "FLAGS", (*compiler.FLAGS, *extra))


class Built:
    def __init__(self, path):
        self.path = path
        self.folder = Path(fmpy.extract(path, path.with_suffix("")))
        self.description = fmpy.read_model_description(self.folder, validate=False)


class Driver:
    """One instance. `log` collects its messages."""

    def __init__(self, built):
        description = built.description
        self.version = description.fmiVersion[0]
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.log = []
        self.time = 0.0
        self.fmu = (fmi2.FMU2Slave if self.version == "2" else fmi3.FMU3Slave)(
            guid=description.guid,
            unzipDirectory=str(built.folder),
            modelIdentifier=description.coSimulation.modelIdentifier,
        )
        if self.version == "3":
            self.fmu.instantiate(logMessage=self._record)
            return
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self.callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(self._record)
        self.callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(fmi2.calloc)
        self.callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(fmi2.free)
        self.fmu.instantiate(callbacks=self.callbacks)

    def _record(self, *arguments):
        self.log.append(ctypes.string_at(arguments[-1]).decode())

    def __enter__(self):
        return self

    def __exit__(self, *error):
        # FMPy's own freeInstance also unloads the library, which pythonfmu does not survive.
        getattr(self.fmu, f"fmi{self.version}FreeInstance")(self.fmu.component)

    def _accessor(self, verb, name):
        kind = self.variables[name].type
        return getattr(self.fmu, verb + _ACCESSORS.get((self.version, kind), kind))

    def set(self, values):
        for name, value in elements(values).items():
            self._accessor("set", name)([self.variables[name].valueReference], [value])

    def get(self, name):
        return self._accessor("get", name)([self.variables[name].valueReference])[0]

    def outputs(self):
        return {name: self.get(name) for name, v in self.variables.items() if v.causality == "output"}

    def initialize(self, inputs=()):
        self.fmu.enterInitializationMode()
        self.set(dict(inputs))
        self.fmu.exitInitializationMode()

    def step(self, h):
        self.fmu.doStep(self.time, h)
        self.time += h

    def refuses(self, action, *arguments):
        """The message with which the call returned Error."""
        with pytest.raises(Exception, match=r"status 3"):
            action(*arguments)
        return self.log[-1]


def draw(variable, rng):
    """A valid value: near the default for a parameter, and more widely spread for an input."""
    default, lowest, highest = variable.default, variable.minimum, variable.maximum
    if variable.kind == "boolean":
        return bool(rng.integers(2))
    if variable.kind == "choice":
        return int(rng.integers(len(variable.choices))) + 1
    if variable.kind == "integer":
        return int(min(default + rng.integers(2), highest)) if default else 0
    if variable.size:
        scale = float(rng.uniform(1.0, 1.1))
        return [scale * element for element in default]
    if variable.causality == "parameter":
        value = default * rng.uniform(0.8, 1.25)
    elif variable.name == "voltage":
        value = default * rng.choice([rng.uniform(0.96, 1.05), rng.uniform(0.4, 1.6)], p=[0.9, 0.1])
    elif math.isfinite(highest - lowest):
        value = default if rng.random() < 0.6 else rng.uniform(lowest, highest)
    elif default:
        value = default * rng.uniform(0.0, 2.0) ** 2
    else:
        value = rng.normal() * (3000.0 if variable.unit in ("W", "J") else 20.0)
    return float(min(max(value, lowest), highest))


def draw_all(model, rng, causality):
    return {name: draw(v, rng) for name, v in model.variables.items() if v.causality == causality}


def draw_parameters(model, rng):
    """Values that also pass the model's own check."""
    for _ in range(200):
        values = draw_all(model, rng, "parameter")
        if not model.check(values):
            return values
    return {}


def elements(values):
    """Values by FMI name, with a table as its elements."""
    found = {}
    for name, value in values.items():
        is_table = isinstance(value, Sequence)
        found |= {f"{name}[{n}]": each for n, each in enumerate(value, 1)} if is_table else {name: value}
    return found


def outputs_of(instance):
    names = [name for name, variable in instance.variables.items() if variable.causality == "output"]
    return elements({name: getattr(instance, name) for name in names})


def history(fmu, model, parameters, seed, first_step):
    """All outputs under random inputs, with a change of step and of a tunable on the way."""
    rng = np.random.default_rng(seed)
    tunables = [variable for variable in model.variables.values() if variable.tunable]
    with Driver(fmu) as driver:
        driver.set(parameters)
        driver.initialize(draw_all(model, rng, "input"))
        rows = [list(driver.outputs().values())]
        for count in range(40):
            if count == 15 and tunables:
                tuned = tunables[rng.integers(len(tunables))]
                driver.set({tuned.name: draw(tuned, rng)})
            if count % 3 == 0:
                driver.set(draw_all(model, rng, "input"))
            driver.step(first_step * (1.0 if count < 30 else 0.5))
            rows.append(list(driver.outputs().values()))
    return np.array(rows)


def run_and_repeat(fmu, parameters, inputs, h):
    """The outputs after a step with each of `inputs`, and the second half again from a saved state."""

    def run(some):
        for values in some:
            driver.set(values)
            driver.step(h)
            yield driver.outputs()

    half = len(inputs) // 2
    with Driver(fmu) as driver:
        driver.set(parameters)
        driver.initialize()
        rows = list(run(inputs[:half]))
        saved = driver.fmu.deSerializeFMUstate(driver.fmu.serializeFMUstate(driver.fmu.getFMUstate()))
        time = driver.time
        rows += run(inputs[half:])
        driver.fmu.setFMUstate(saved)
        driver.time = time
        return rows, list(run(inputs[half:]))


def load(path, monkeypatch):
    """The model `Own` of a file."""
    spec = importlib.util.spec_from_file_location("own", path)
    monkeypatch.setitem(sys.modules, "own", module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    return module.Own
