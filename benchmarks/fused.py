"""The speed limit of the native engine: the same generated C, fused into one loop without FMI."""

import ctypes
import math
import shutil
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

from hybridbus.export.plant import key_of, plant_of
from hybridbus.system.system import System
from hybridbus_fmus.packaging.native.compiler import local_compiler
from hybridbus_fmus.packaging.native.fmu import write_sources
from hybridbus_fmus.packaging.native.plant import Plant, plant_unit
from hybridbus_fmus.packaging.native.platforms import this_platform
from hybridbus_master.plan import SetEvent

CHUNK_STEPS = 16_384


def fused_seconds(system: System, steps: int) -> float:
    """Wall time of the first `steps` steps. Compiling and preparing the inputs are not counted."""
    return run_fused(system, steps)[0]


def run_fused(system: System, steps: int) -> tuple[float, float]:
    """The seconds, and the last bus voltage, by which to check that the work was done."""
    plant = plant_of(system)
    references = {variable.name: place for place, variable in enumerate(plant.variables)}
    events = [event for event in system.plan.events if isinstance(event, SetEvent) and event.step < steps]
    pauses = sorted({*range(0, steps, CHUNK_STEPS), *(event.step for event in events), steps})
    library = _compile(plant)
    library.fused_start(np.array([variable.default for variable in plant.variables], float))
    seconds, voltage = 0.0, plant.voltage
    for first, end in pairwise(pauses):
        for event in events:
            if event.step == first:
                library.fused_set(references[key_of(event.unit, event.variable)], float(event.value))
        inputs = np.empty((len(system.plan.inputs), end - first))
        system.fill_inputs(first, inputs)
        rows = np.ascontiguousarray(inputs.T)
        started = time.perf_counter()
        voltage = library.fused_run(rows, len(inputs), first, end)
        seconds += time.perf_counter() - started
        if math.isnan(voltage):
            raise RuntimeError(f"the fused plant failed between steps {first} and {end}")
    return seconds, voltage


def _compile(plant: Plant) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory(prefix="hybridbus-fused-", ignore_cleanup_errors=True) as name:
        folder, platform = Path(name), this_platform()
        write_sources(plant_unit(plant), "", folder)
        source = Path(shutil.copy(Path(__file__).with_suffix(".c"), folder))
        local_compiler().build_library(source, source.with_suffix(platform.suffix), platform)
        library = ctypes.CDLL(str(source.with_suffix(platform.suffix)))
    doubles = np.ctypeslib.ndpointer(np.float64, flags="C")
    library.fused_start.argtypes = [doubles]
    library.fused_set.argtypes = [ctypes.c_int, ctypes.c_double]
    library.fused_run.argtypes = [doubles, ctypes.c_int, ctypes.c_int64, ctypes.c_int64]
    library.fused_run.restype = ctypes.c_double
    return library
