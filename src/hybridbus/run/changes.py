"""What the caller of a stepped run has changed: as events for the master, and as a record for the result."""

import copy
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from hybridbus_master.network import CableEvent
from hybridbus_master.plan import SetEvent, SwitchEvent
from hybridbus_master.stepping import Event

from ..base.errors import InputError, Problem
from ..inputs.signals import Signal
from ..scenario.keys import flatten, join_key, split_key
from ..system.actions import Actions, UnitSetting, WeatherSetting
from ..system.management import notified
from ..system.system import System

MOST_LOGGED = 200


class Changes:
    """`pending` are the events for the next step, and `weather` the signals that now differ, by their row.

    Only the last change before each of the `reviewed` steps is remembered, so memory is bounded.
    """

    def __init__(self, system: System, reviewed: Sequence[int]) -> None:
        self._system, self._reviewed = system, reviewed
        self._actions = Actions(system.units, system.network)
        self._notified = notified(system.plant)
        self._settings: dict[str, UnitSetting | WeatherSetting] = {}
        self.pending: list[Event] = []
        self.weather: dict[int, Signal] = {}
        # For each variable of a unit, and for each switch under the name "".
        self.latest: dict[tuple[str, str], SetEvent | SwitchEvent | CableEvent] = {}
        self._history: dict[tuple[int, str, str], SetEvent | SwitchEvent | CableEvent] = {}
        self._log: list[tuple[int, str]] = []
        self._unlisted = 0

    def copy(self) -> Self:
        other = copy.copy(self)
        other.pending, other.weather = list(self.pending), dict(self.weather)
        other.latest, other._history, other._log = dict(self.latest), dict(self._history), list(self._log)
        return other

    def _problem(self, place: object, cause: object) -> Problem:
        return Problem(str(cause), str(self._system.document.path), place=str(place))

    def set(self, step: int, values: Mapping[str, Any], *, logged: bool = True) -> None:
        """All or nothing. Raises InputError."""
        if not (type(values) is dict or isinstance(values, Mapping)):
            raise InputError(self._problem("set", 'takes a dictionary, such as {"units.load.power": "2 kW"}'))
        accepted: list[tuple[str, Any, UnitSetting | WeatherSetting, Any]] = []
        problems = []
        for outer, given in values.items():
            try:
                for key, value in (
                    ((outer, given),)
                    if outer in self._settings and type(given) is float
                    else _flat(outer, given)
                ):
                    setting = self._settings.get(key) or self._setting(key)
                    accepted.append((key, value, setting, setting.read(value)))
            except ValueError as error:
                problems.append(self._problem(outer, error))
        if problems:
            raise InputError(*problems)
        for key, value, setting, number in accepted:
            if isinstance(setting, UnitSetting):
                self._add(SetEvent(step, setting.unit.name, setting.pin.variable, number))
            else:
                self._hold_weather(step, setting.quantity, number)
            if logged and self._is_listed():
                self._log.append((step, f"{key.removeprefix('units.')} = {value}"))

    def _setting(self, key: str) -> UnitSetting | WeatherSetting:
        setting = self._actions.setting(split_key(key))
        if isinstance(setting, WeatherSetting):
            if setting.quantity == "site_density":
                raise ValueError("cannot be set; set weather.air_temperature")
            if not self._weather_rows(setting.quantity):
                raise ValueError("has no effect, as no unit takes it from the weather")
        self._settings[key] = setting
        return setting

    def _weather_rows(self, quantity: str) -> list[int]:
        names = (f"weather.{quantity}", *["weather.site_density"] * (quantity == "air_temperature"))
        return [row for row, name in enumerate(self._system.plan.inputs) if name.startswith(names)]

    def _hold_weather(self, step: int, quantity: str, value: float) -> None:
        system = self._system
        for row in self._weather_rows(quantity):
            signal = self.weather.get(row) or system.signals[system.plan.inputs[row]]
            self.weather[row] = signal.held_from(step * system.timing.step, value)

    def amend_inputs(self, first: int, inputs: np.ndarray) -> None:
        edges = np.arange(first, first + inputs.shape[1] + 1, dtype=float) * self._system.timing.step
        for row, signal in self.weather.items():
            inputs[row] = signal.over_steps(edges)

    def switch(self, step: int, action: str, name: str) -> None:
        """Raises InputError."""
        try:
            events = self._actions.switch(step, action, str(name))
        except ValueError as error:
            raise InputError(self._problem(action, error)) from None
        for event in events:
            self._add(event)
        if self._is_listed():
            self._log.append((step, f"{action} {name}"))

    def _add(self, event: SetEvent | SwitchEvent | CableEvent) -> None:
        if isinstance(event, SetEvent):
            subject = event.unit, event.variable
            self.pending.append(event)
            if told := self._notified.get(subject):
                self._add(SetEvent(event.step, *told, event.value))
        elif isinstance(event, SwitchEvent):
            subject = event.unit, ""
            self.pending += self._system.plan.routed(event)
        else:
            subject = event.cable, ""
            self.pending.append(event)
        self.latest[subject] = self._history[bisect_right(self._reviewed, event.step), *subject] = event

    def _is_listed(self) -> bool:
        self._unlisted += len(self._log) >= MOST_LOGGED
        return not self._unlisted

    def system_after(self, steps: int) -> System:
        """As if the scenario had had these events, and none from that step on."""
        system, end = self._system, self._system.timing.time(steps)
        events = [event for event in self._history.values() if event.step < steps]
        of_cables = [event for event in events if isinstance(event, CableEvent)]
        of_units = [event for event in events if not isinstance(event, CableEvent)]
        network = replace(system.plan.network, events=(*system.plan.network.events, *of_cables))
        plan = replace(system.plan, network=network, events=(*system.plan.events, *of_units))
        more = (
            [(self._log[-1][0], f"{self._unlisted:,} later changes are not listed")] if self._unlisted else []
        )
        own = [{"time_s": system.timing.time(step), "action": text} for step, text in (*self._log, *more)]
        log = sorted(
            (each for each in (*system.event_log, *own) if each["time_s"] < end),
            key=lambda each: each["time_s"],
        )
        return replace(system, plan=plan, event_log=log)


def _flat(key: object, value: Any) -> Sequence[tuple[str, Any]]:
    """Raises ValueError."""
    if not isinstance(key, str):
        raise ValueError("is not a dotted key such as units.load.power")
    is_table = isinstance(value, dict)
    pairs = [(join_key(inner), each) for inner, each in flatten({key: value})] if is_table else [(key, value)]
    return [(name, each.item() if isinstance(each, np.generic) else each) for name, each in pairs]
