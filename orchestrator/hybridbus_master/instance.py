"""One loaded FMU. FMPy loads and initialises it; the compiled loop gets the addresses of its functions."""

import contextlib
import ctypes
import os
from functools import lru_cache
from pathlib import Path
from typing import Any

from fmpy import fmi2, fmi3, read_model_description
from fmpy.logging import addLoggerProxy

from . import tables
from .faults import LoadFault
from .plan import Unit, Value
from .variables import Variables


@lru_cache(maxsize=64)
def _describe(folder: Path) -> tuple[Any, Variables]:
    description = read_model_description(folder, validate=False)
    return description, Variables(description)


class Instance:
    """An FMI 2.0 or 3.0 co-simulation instance."""

    def __init__(self, unit: Unit) -> None:
        self.name = unit.name
        self.description, self.variables = _describe(unit.folder)
        self.is_fmi3 = self.description.fmiVersion.startswith("3")
        self.real = "Float64" if self.is_fmi3 else "Real"
        self._arrays: dict[int, list[Any]] = {}
        self.fmu = self._load(unit.folder)
        self._instantiate()

    def _load(self, folder: Path) -> Any:
        slave = fmi3.FMU3Slave if self.is_fmi3 else fmi2.FMU2Slave
        try:
            # FMPy leaves the working directory changed when a load fails.
            with contextlib.chdir(Path.cwd()):
                return slave(
                    guid=self.description.guid,
                    unzipDirectory=str(folder),
                    modelIdentifier=self.description.coSimulation.modelIdentifier,
                    instanceName=self.name,
                    requireFunctions=False,
                )
        except Exception as error:  # FMPy raises plain Exception
            raise LoadFault(self.name, str(error)) from error

    def _instantiate(self) -> None:
        # pythonfmu says nothing of an error unless logging is on; other FMUs would flood the log.
        logging = "pythonfmu" in (self.description.generationTool or "").lower()
        if self.is_fmi3:
            self.fmu.instantiate(loggingOn=logging, logMessage=self._log)
            return
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        # The proxy has a single target for the whole process, so the target goes by the instance's name.
        callbacks.logger = _FMI2_LOGGER
        addLoggerProxy(ctypes.byref(callbacks))
        self.fmu.instantiate(callbacks=callbacks, loggingOn=logging)

    def _log(self, _environment: Any, _status: int, _category: bytes, message: bytes) -> None:
        _write_log(self.name.encode(), message)

    @property
    def component(self) -> int:
        return int(self.fmu.component)

    def address(self, function: str) -> int:
        """`function` is the name without its fmi2 or fmi3."""
        name = ("fmi3" if self.is_fmi3 else "fmi2") + function
        try:
            return int(ctypes.cast(getattr(self.fmu.dll, name), ctypes.c_void_p).value or 0)
        except AttributeError:
            raise LoadFault(self.name, f"its binary lacks the function {name}") from None

    def set(self, name: str, value: Value) -> None:
        handle = self.variables.find(name)
        if handle.storage is not None and handle.storage >= tables.INT8:
            value = round(float(value))
        values: list[Any] = [value]
        if handle.size > 1:
            # FMI 3 sets an array whole.
            starts = [type(value)(start) for start in handle.start_values()]
            values = self._arrays.setdefault(handle.reference, starts)
            values[handle.index] = value
        getattr(self.fmu, f"set{handle.accessor}")([handle.reference], values)

    def enter_initialization(self, stop_time: float) -> None:
        if self.is_fmi3:
            self.fmu.enterInitializationMode(startTime=0.0, stopTime=stop_time)
        else:
            self.fmu.setupExperiment(startTime=0.0, stopTime=stop_time)
            self.fmu.enterInitializationMode()

    def exit_initialization(self) -> None:
        self.fmu.exitInitializationMode()

    def release(self) -> None:
        """Terminate and free, but keep the library: unloading is where FMUs crash most."""
        self.fmu.terminate()
        (self.fmu.fmi3FreeInstance if self.is_fmi3 else self.fmu.fmi2FreeInstance)(self.fmu.component)


def _write_log(unit: bytes, message: bytes | None) -> None:
    """Unbuffered, so that the last words survive a crash."""
    os.write(2, b"[" + unit + b"] " + b" ".join((message or b"").split()) + b"\n")


def _log_fmi2(
    _environment: Any, instance: bytes | None, _status: int, _category: bytes, message: bytes
) -> None:
    _write_log(instance or b"", message)


_FMI2_LOGGER = fmi2.fmi2CallbackLoggerTYPE(_log_fmi2)
