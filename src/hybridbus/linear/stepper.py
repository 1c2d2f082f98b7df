"""Models that are stepped in this process, with every state in reach."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import getitem, setitem
from typing import Any

import numpy as np

from hybridbus_fmus import Model
from hybridbus_fmus.composition import Part, places, with_parts
from hybridbus_fmus.flat_names import Place
from hybridbus_fmus.packaging.interface import element_name, split_element
from hybridbus_master.plan import SetEvent, SwitchEvent

from ..system.system import System

# The name of a unit, bus or cable, and one of its keys.
Target = tuple[str, str]


def place_of(model: Model, variable: str) -> Place:
    """Return where a variable is kept, or one element of a table such as "set_power[2]"."""
    name, index = split_element(variable)
    return places(model, name)[index or 0]


class Places:
    """Many values, read and written at once. A difference does that twice, so the loops are left to C."""

    def __init__(self) -> None:
        self.holders: list[Any] = []
        self.keys: list[Any] = []

    def add(self, more: Iterable[Place]) -> None:
        for holder, key in more:
            self.holders.append(holder)
            self.keys.append(key)

    def read(self) -> Iterator[Any]:
        return map(getitem, self.holders, self.keys)

    def write(self, values: Iterable[Any]) -> None:
        deque(map(setitem, self.holders, self.keys, values), maxlen=0)


class Stepper(ABC):
    """Reads and writes the real states of some models as one vector, whose entries `states` names."""

    def __init__(self) -> None:
        self.states: list[Target] = []
        self._reals = Places()
        # The states that are not reals.
        self.switches = Places()
        self._parts: dict[str, list[Part]] = {}

    @abstractmethod
    def step(self, h: float) -> None:
        """Take one communication step."""

    def add_state(self, name: Target, place: Place) -> None:
        self.states.append(name)
        self._reals.add([place])

    def add_model(self, unit: str, model: Model) -> None:
        """Add the model's states and outputs."""
        self._parts[unit] = list(with_parts(model))
        self.switches.add([(vars(model), "_configured_step")])
        for name, variable in model.variables.items():
            if variable.causality not in ("state", "output"):
                continue
            if variable.kind != "real" or variable.discrete:
                self.switches.add(places(model, name))
            else:
                self._reals.add(places(model, name))
                self.states += [(unit, element_name(name, n)) for n in range(variable.size)] or [(unit, name)]

    def hold_still(self, settled: bool) -> list[str]:
        """Stop the models' clocks and searches, which never rest. Return the units that have a search."""
        return [
            unit for unit, parts in self._parts.items() if sum(part.hold_still(settled) for part in parts)
        ]

    def smooth_next_step(self) -> None:
        for part in chain(*self._parts.values()):
            part.smooth_next_step()

    def read(self) -> np.ndarray:
        return np.fromiter(self._reals.read(), float, len(self.states))

    def write(self, values: list[float]) -> None:
        self._reals.write(values)

    def write_some(self, indices: list[int], values: np.ndarray) -> None:
        for index, value in zip(indices, values.tolist(), strict=True):
            self._reals.holders[index][self._reals.keys[index]] = value

    def step_and_watch(self, h: float) -> list[int]:
        """Take a step, and return the states that it may have set. Tables cannot be watched, so all count."""
        assigned = set()

        def assign(part: Part, name: str, value: Any) -> None:
            assigned.add((id(vars(part)), name))
            object.__setattr__(part, name, value)

        classes = [(part, type(part)) for part in chain(*self._parts.values())]
        for part, own in classes:
            part.__class__ = type(own.__name__, (own,), {"__setattr__": assign})
        self.step(h)
        for part, own in classes:
            object.__setattr__(part, "__class__", own)
        reals = enumerate(zip(self._reals.holders, self._reals.keys, strict=True))
        return [index for index, (of, key) in reals if isinstance(of, list) or (id(of), key) in assigned]


def has_happened(system: System, step: int, time: float) -> bool:
    return step <= time / system.plan.step + 1e-6


def past_events(system: System, time: float) -> list[SetEvent | SwitchEvent]:
    past = (event for event in system.plan.events if has_happened(system, event.step, time))
    return sorted(past, key=lambda event: event.step)


def set_by_events(system: System, time: float) -> dict[Target, Any]:
    """Return the values that events have set by `time`. A trip sets the unit's `connected`."""
    events = (event for event in past_events(system, time) if isinstance(event, SetEvent))
    return {(event.unit, event.variable): event.value for event in events}
