"""What a load will ask for, or a source offer: its own model is run ahead, on a bus at nominal voltage."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from hybridbus_master.plan import Input

from ...plant.unit import UnitSpec
from ...system.system import System
from .hindsight import Known
from .slots import Slots

# What other units feed into these only switches or curtails a unit, so a forecast can do without it.
_SWITCHES = ("voltage", "connected", "enabled", "bank_setpoint")
_DAYS_KEPT = 10


def _inputs_of(system: System, unit: UnitSpec) -> tuple[Input, ...]:
    return next(each.inputs for each in system.plan.units if each.name == unit.name)


def _is_given(system: System, link: Input) -> bool:
    return all(term.signal in system.signals for term in link.terms)


def can_forecast(system: System, unit: UnitSpec) -> bool:
    """Of a vendor's FMU, only a load whose power the scenario gives."""
    given = {link.signal: _is_given(system, link) for link in _inputs_of(system, unit)}
    if not unit.known_model:
        return unit.kind == "load" and "power" in unit.settings and given[unit.signal("power")]
    fed = {signal for signal, is_given in given.items() if not is_given}
    return not unit.to_bus and fed <= set(map(unit.signal, _SWITCHES))


class UnitForecast:
    """Each day starts with a new model, so that no result depends on what was asked for before."""

    def __init__(self, system: System, unit: UnitSpec, slots: Slots, known: Known) -> None:
        self._unit, self._slots, self._known = unit, slots, known
        self._voltage = system.network.buses[unit.bus].voltage
        self._inputs = [link for link in _inputs_of(system, unit) if _is_given(system, link)]
        self._day: Callable[[int], np.ndarray] = lru_cache(_DAYS_KEPT)(self._forecast_day)

    def power(self, first: int, end: int) -> np.ndarray:
        """Into the bus in each of these slots, in watts."""
        size = self._slots.per_day
        days = np.concatenate([self._day(day) for day in range(first // size, (end - 1) // size + 1)])
        return days[first % size :][: end - first]

    def _forecast_day(self, day: int) -> np.ndarray:
        slots, unit = self._slots, self._unit
        edges = slots.edges(day * slots.per_day, (day + 1) * slots.per_day)
        inputs = {link.variable: self._over_steps(link, edges) for link in self._inputs}
        if unit.known_model:
            return self._run_model(inputs, edges)
        pin = unit.pins["power"]
        return np.asarray(-(inputs[pin.variable] - pin.offset) / pin.factor)

    def _over_steps(self, link: Input, edges: np.ndarray) -> np.ndarray:
        changes = self._known.changes.get(self._unit.name, {})
        values = np.full(len(edges) - 1, float(changes.get(link.variable, link.offset)))
        for term in () if link.variable in changes else link.terms:
            values += term.gain * self._known.signals[term.signal].over_steps(edges)
        return values

    def _run_model(self, inputs: dict[str, np.ndarray], edges: np.ndarray) -> np.ndarray:
        model_class = self._unit.known_model
        assert model_class
        first = {name: float(values[0]) for name, values in inputs.items() if name in model_class.variables}
        model = model_class(**self._known.retuned(self._unit).values | first | {"voltage": self._voltage})
        model.start()
        varying = [(name, inputs[name].tolist()) for name in first if np.ptp(inputs[name])]
        output = self._unit.capability.available_current or "current"
        currents, step = [], float(edges[1] - edges[0])
        for index, time in enumerate(edges[:-1].tolist()):
            for name, values in varying:
                setattr(model, name, values[index])
            model.advance(max(time, 0.0), step)
            currents.append(getattr(model, output))
        return np.array(currents) * self._voltage
