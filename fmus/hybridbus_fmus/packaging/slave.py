"""Runs a model inside a pythonfmu FMU."""

import contextlib
import copy
import inspect
import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, ClassVar
from xml.etree.ElementTree import Element

from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status

from ..composition import Part, addresses, with_parts
from ..model import Model
from .interface import Scalar, scalars


def _attribute(model: type[Model], scalar: Scalar) -> str:
    """Return the expression for a scalar. It goes straight to the part that owns it, for speed."""
    found = addresses(model, scalar.variable.name)
    if scalar.index is None:
        return f"model.{found[0]}"
    owner, element = divmod(scalar.index, scalar.variable.size // len(found))
    return f"model.{found[owner]}" + f"[{element}]" * _is_table(model, scalar.variable.name)


def _is_table(kind: type[Part], name: str) -> bool:
    """Whether the part that owns this variable has it as a table."""
    while "[" in addresses(kind, name)[0]:
        kind = kind.part_members[kind.part_variables[name]].kind
    return bool(kind.variables[name].size)


def _compile(arguments: str, body: str) -> Any:
    namespace: dict[str, Any] = {}
    exec(f"def access({arguments}): {body}", namespace)
    return namespace["access"]


@cache
def _with_slots(kind: Any) -> Any:
    """A step is mostly the reading and writing of variables, which slots make a quarter faster."""
    own = [name for name in kind.variables if name not in kind.part_variables]
    slotted: Any = type(kind.__name__, (kind,), {"__slots__": (*own, *kind.part_members)})
    slotted.part_members = {
        key: replace(member, kind=_with_slots(member.kind)) for key, member in kind.part_members.items()
    }
    return slotted


class ModelSlave(Fmi2Slave):
    """The script of each FMU fills in the class attributes."""

    model_class: ClassVar[type[Model]]
    start_values: ClassVar[Mapping[str, Any]]
    dependencies: ClassVar[Mapping[str, Sequence[str]] | None] = None
    identifier: ClassVar[str]
    guid_text: ClassVar[str]

    def __init__(self, script_globals: dict[str, Any], **arguments: Any) -> None:
        super().__init__(**arguments)
        # A Python built without ctypes still runs the FMU.
        with contextlib.suppress(ImportError, AttributeError):
            import ctypes

            from .clean_exit import finalise_at_exit

            if self.resources:
                finalise_at_exit(self.resources, self.identifier)
            # pythonfmu drops a reference to the script's globals, which it does not own, for each instance.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(script_globals))
        self.modelName = self.identifier
        kind: Any = self.model_class
        self.model: Model = _with_slots(kind)(**self.start_values)
        self.scalars = scalars(self.model_class)
        self.stop_time = math.inf
        self.stepping = False
        self.stale = True
        # A master asks for the same variables every step, so each list gets a function of its own.
        self.getters: dict[tuple[int, ...], Callable[[Model], list[Any]]] = {}
        self.setters: dict[tuple[int, ...], Callable[[Model, Sequence[Any]], None]] = {}

    def to_xml(self, model_options: Mapping[str, str] | None = None) -> Element:
        from .description import model_description

        identity = {"guid": self.guid_text, "generationTool": "hybridbus with PythonFMU"}
        capabilities = {
            "modelIdentifier": self.identifier,
            "needsExecutionTool": "true",
            "canNotUseMemoryManagementFunctions": "true",
            "canGetAndSetFMUstate": "true",
            "canSerializeFMUstate": "true",
        }
        return model_description(
            self.model_class, self.start_values, identity, capabilities, self.dependencies
        )

    def refresh(self) -> None:
        if self.stale:
            self.model.start()
            self.stale = False

    def setup_experiment(self, start_time: float, stop_time: float | None, tolerance: float | None) -> None:
        self.stop_time = math.inf if stop_time is None else stop_time

    def exit_initialization_mode(self) -> None:
        self.refresh()
        self.stepping = True

    def do_step(self, current_time: float, step_size: float) -> bool:
        excess = current_time + step_size - self.stop_time
        # An importer that adds up its steps gathers rounding errors.
        if excess > 0.0 and excess > min(0.5 * step_size, 1e-6 * (step_size + abs(self.stop_time))):
            self.log(f"the step ends past the stop time of {self.stop_time:g} s", Fmi2Status.error)
            return False
        try:
            self.model.advance(current_time, step_size)
        except Exception as error:
            # An exception that reaches pythonfmu becomes fmi2Fatal and leaves the instance half freed.
            frame = traceback.extract_tb(error.__traceback__)[-1]
            self.log(
                f"{error} ({type(error).__name__} in {frame.name}, line {frame.lineno})", Fmi2Status.error
            )
            return False
        return True

    def get_real(self, vrs: list[int]) -> list[Any]:
        if self.stale and any(self.scalars[vr].variable.causality == "output" for vr in vrs):
            self.refresh()
        try:
            return self.getters[tuple(vrs)](self.model)
        except KeyError:
            attributes = ", ".join(_attribute(self.model_class, self.scalars[vr]) for vr in vrs)
            getter = self.getters[tuple(vrs)] = _compile("model", f"return [{attributes}]")
            return getter(self.model)

    def set_real(self, vrs: list[int], values: list[Any]) -> None:
        try:
            self.setters[tuple(vrs)](self.model, values)
        except KeyError:
            targets = [self.scalars[vr] for vr in vrs]
            for scalar, value in zip(targets, values, strict=True):
                self.assign(scalar, value)
            if self.stepping and targets and all(scalar.variable.causality == "input" for scalar in targets):
                attributes = "".join(f"{_attribute(self.model_class, scalar)}, " for scalar in targets)
                self.setters[tuple(vrs)] = _compile("model, values", f"{attributes}= values")

    get_integer = get_boolean = get_real
    set_integer = set_boolean = set_real

    def assign(self, scalar: Scalar, value: Any) -> None:
        variable = scalar.variable
        if variable.causality == "output":
            raise ValueError(f"{scalar.name} is an output")
        if variable.causality == "parameter":
            if self.stepping and not variable.tunable:
                raise ValueError(f"{scalar.name} cannot change after initialisation")
            if cause := variable.out_of_range(value):
                raise ValueError(f"{scalar.name} {cause}")
            self.model.retune()
        if scalar.index is None:
            setattr(self.model, variable.name, value)
        else:
            getattr(self.model, variable.name)[scalar.index] = value
        self.stale = not self.stepping

    @cached_property
    def _state_access(self) -> tuple[Any, Any]:
        """Functions that copy all variables out and in. A stepped run may ask at every step."""
        listed = ", ".join(
            f"model.{address}" + "[:]" * _is_table(self.model_class, name)
            for name in self.model.variables
            for address in addresses(self.model_class, name)
        )
        return _compile("model", f"return [{listed}]"), _compile("model, values", f"[{listed}] = values")

    @cached_property
    def _attributes(self) -> list[tuple[dict[str, Any], set[str]]]:
        """For the model and each part: its attributes that have no slot, and the names of its methods.

        Under those a part keeps its holder's overrides, which need no saving.
        """
        return [
            (vars(each), {name for name, _ in inspect.getmembers(type(each), callable)})
            for each in with_parts(self.model)
        ]

    def _get_fmu_state(self) -> dict[str, Any]:
        undeclared = [
            (position, name, value)
            for position, (held, methods) in enumerate(self._attributes)
            for name, value in held.items()
            if name not in methods
        ]
        return {
            "variables": self._state_access[0](self.model),
            "others": copy.deepcopy(undeclared),
            "stepping": self.stepping,
            "stale": self.stale,
            "stop": self.stop_time,
        }

    def _set_fmu_state(self, state: dict[str, Any]) -> None:
        self._state_access[1](self.model, state["variables"])
        for position, name, value in copy.deepcopy(state["others"]):
            self._attributes[position][0][name] = value
        self.stepping, self.stale, self.stop_time = state["stepping"], state["stale"], state["stop"]
        if not self.stepping:
            self.setters.clear()
