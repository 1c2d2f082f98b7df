"""alone.py INPUTS FMU...: steps the FMUs side by side under FMPy, where hybridbus cannot be imported.

INPUTS is JSON. Prints the `current` of each after one second.
"""

import json
import sys
import tempfile

import fmpy

for _name in ("hybridbus", "hybridbus_fmus", "hybridbus_master"):
    sys.modules[_name] = None


def start(file, folder, inputs):
    description = fmpy.read_model_description(file)
    references = {variable.name: variable.valueReference for variable in description.modelVariables}
    fmu = fmpy.instantiate_fmu(fmpy.extract(file, folder), description)
    fmu.setupExperiment()
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    fmu.setReal([references[name] for name in inputs], list(inputs.values()))
    return fmu, references["current"]


with tempfile.TemporaryDirectory() as _folder:
    _fmus = [start(file, f"{_folder}/{n}", json.loads(sys.argv[1])) for n, file in enumerate(sys.argv[2:])]
    for _count in range(10):
        for _fmu, _ in _fmus:
            _fmu.doStep(0.1 * _count, 0.1)
    if sys.modules.get("pythonfmu"):
        assert sys.modules["pythonfmu"].__file__.startswith(_folder)
    print(json.dumps([fmu.getReal([current])[0] for fmu, current in _fmus]))
