"""Reads the timed events."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from hybridbus_master.network import CableEvent, FaultEvent
from hybridbus_master.plan import SetEvent, SwitchEvent

from ..base.quantities import format_duration, format_si
from ..inputs.reader import SignalReader
from ..inputs.weather import WeatherSource
from ..plant.network import Network
from ..plant.unit import UnitSpec
from ..scenario.keys import Key, flatten, join_key
from ..scenario.schema import Event
from .actions import Actions, WeatherSetting

STEPS_BETWEEN_EVENTS = 10


class EventReader:
    """Both kinds of event go to the master, changes of weather into its signals, and `log` to the summary."""

    def __init__(
        self,
        units: Mapping[str, UnitSpec],
        network: Network,
        weather: WeatherSource,
        reader: SignalReader,
    ) -> None:
        self.weather, self.simulation, self.findings = weather, reader.simulation, reader.findings
        self._reader = reader
        self._actions = Actions(units, network)
        self.events: list[SetEvent | SwitchEvent] = []
        self.network = network
        self.network_events: list[CableEvent | FaultEvent] = []
        self.log: list[dict[str, Any]] = []

    def read(self, tables: Sequence[Any]) -> None:
        times: list[tuple[float, Key]] = []
        for position, table in enumerate(tables):
            key: Key = ("events", position)
            if not (event := self.findings.table(Event, key, table)):
                continue
            if not any(getattr(event, name) for name in Event.model_fields if name != "time"):
                self.findings.refuse(
                    key, "does nothing; give it set, trip or reconnect, or open, close, fault or clear"
                )
            if event.time >= self.simulation.duration:
                self.findings.warn(
                    "late-event",
                    key,
                    f"comes after the run's end at {format_duration(self.simulation.duration)}",
                )
            times.append((event.time, key))
            step = math.ceil(event.time / self._reader.step - 1e-6)
            for action in ("trip", "open", "reconnect", "close", "clear"):
                for name in getattr(event, action):
                    with self.findings.at((*key, action)):
                        self._act(step, action, name)
                        self._note(step, f"{action} {name}")
            if fault := event.fault:
                with self.findings.at((*key, "fault", "bus")):
                    self.network_events.append(
                        FaultEvent(step, self.network.check_bus(fault.bus), 1.0 / fault.resistance)
                    )
                    self._note(step, f"fault of {format_si(fault.resistance, 'ohm')} on {fault.bus}")
            with self.findings.at((*key, "set")):
                for target, value in flatten(event.set):
                    with self.findings.at((*key, "set", *target)):
                        self._set(step, target, value)
                        self._note(step, f"{join_key(target).removeprefix('units.')} = {value}")
        for (time, key), (later, _) in pairwise(sorted(times)):
            if later < self.simulation.duration:
                self._reader.need((later - time) / STEPS_BETWEEN_EVENTS, key)

    def _note(self, step: int, action: str) -> None:
        if step * self._reader.step < self.simulation.duration:
            self.log.append({"time_s": float(f"{step * self._reader.step:.12g}"), "action": action})

    def _act(self, step: int, action: str, name: str) -> None:
        if action == "clear":
            self.network_events.append(FaultEvent(step, self.network.check_bus(name), 0.0))
            return
        for event in self._actions.switch(step, action, name):
            if isinstance(event, CableEvent):
                self.network_events.append(event)
            else:
                self.events.append(event)

    def _set(self, step: int, target: Key, value: Any) -> None:
        setting = self._actions.setting(target)
        if isinstance(setting, WeatherSetting):
            self.weather.changes[setting.quantity].append((step * self._reader.step, setting.read(value)))
        else:
            self.events.append(SetEvent(step, setting.unit.name, setting.pin.variable, setting.read(value)))
