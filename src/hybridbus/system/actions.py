"""What may happen to a plant during a run, as events for the master. All raise ValueError."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hybridbus_fmus.packaging.interface import element_name
from hybridbus_master.network import CableEvent
from hybridbus_master.plan import SetEvent, SwitchEvent, Value

from ..base.errors import suggest
from ..inputs.weather import WEATHER_VARIABLES
from ..plant.network import Network
from ..plant.unit import Pin, UnitSpec
from ..scenario.fields import LARGEST_QUANTITY, SMALLEST_QUANTITY, read_quantity
from ..scenario.keys import Key
from .values import read_value


@dataclass(frozen=True)
class WeatherSetting:
    quantity: str

    def read(self, value: Any) -> float:
        return read_quantity(value, WEATHER_VARIABLES[self.quantity])


@dataclass(frozen=True)
class UnitSetting:
    """An input or a tunable parameter."""

    unit: UnitSpec
    name: str
    pin: Pin

    @cached_property
    def plain_range(self) -> tuple[float, float]:
        """Within these, a bare number needs no more than the pin's factor and offset."""
        declared = self.pin.declared
        if self.pin.read or declared.kind != "real" or declared.size or self.name in self.unit.values:
            return math.inf, -math.inf
        lowest = max(declared.minimum, SMALLEST_QUANTITY if declared.positive else -LARGEST_QUANTITY)
        return lowest, min(declared.maximum, LARGEST_QUANTITY)

    def read(self, value: Any) -> Value:
        """As the FMU takes it."""
        unit, pin = self.unit, self.pin
        if isinstance(value, float) and self.plain_range[0] <= value <= self.plain_range[1]:
            return float(value) * pin.factor + pin.offset
        if pin.read:
            return pin.read(value)
        number: Value = read_value(value, pin.declared, unit.values.get("nominal_voltage", 0.0))
        number = float(number) * pin.factor + pin.offset if pin.declared.kind == "real" else number
        if unit.model and self.name in unit.values:
            for other, cause in unit.model.check(unit.values | {self.name: number}):
                raise ValueError(f"with this value, {other} {cause}")
        return number


class Actions:
    def __init__(self, units: Mapping[str, UnitSpec], network: Network) -> None:
        self.units, self.network = units, network

    def switch(self, step: int, action: str, name: str) -> list[SetEvent | SwitchEvent | CableEvent]:
        """`action` is trip or reconnect; or, for a cable only, open or close."""
        cables, joins = self.network.cables, action in ("reconnect", "close")
        if name in cables:
            return [CableEvent(step, name, joins)]
        if action in ("open", "close"):
            hint = (
                f"; a unit takes {'reconnect' if joins else 'trip'}"
                if name in self.units
                else suggest(name, cables)
            )
            raise ValueError(f'there is no cable "{name}"{hint}')
        if cables and name not in self.units:
            raise ValueError(f'there is no unit or cable "{name}"{suggest(name, [*self.units, *cables])}')
        if not (unit := self._unit(name)).port:
            raise ValueError(f'"{name}" is not on the bus')
        pin = unit.pins.get("connected")
        return [
            SwitchEvent(step, name, joins),
            *([SetEvent(step, name, pin.variable, float(joins))] if pin else []),
        ]

    def _unit(self, name: str) -> UnitSpec:
        if name not in self.units:
            raise ValueError(f'there is no unit "{name}"{suggest(name, self.units)}')
        return self.units[name]

    def setting(self, target: Key) -> WeatherSetting | UnitSetting:
        parts: list[str] = []
        for part in target[1:] if target[0] == "units" and len(target) > 2 else target:
            parts.append(element_name(parts.pop(), part) if isinstance(part, int) and parts else str(part))
        if len(parts) < 2:
            raise ValueError("expected a key such as units.load.power or weather.wind_speed")
        if parts[0] == "weather":
            if parts[1:] not in ([name] for name in WEATHER_VARIABLES):
                raise ValueError(f"cannot change during a run{suggest(parts[1], WEATHER_VARIABLES)}")
            return WeatherSetting(parts[1])
        if parts[0] not in self.units and parts[0] in (
            "buses",
            "cables",
            *self.network.buses,
            *self.network.cables,
        ):
            raise ValueError(
                "cannot change during a run; an event can open or close a cable, or put a fault on a bus"
            )
        unit = self._unit(parts[0])
        name = ".".join(parts[2:] if parts[1] in ("parameters", "inputs") and len(parts) > 2 else parts[1:])
        # A vendor's input that is mapped may also go by the FMU's name.
        name = next((each for each in unit.names("input") if unit.pins[each].variable == name), name)
        # So may one that carries a signal in place of a parameter.
        name = next((each for each in unit.settings if unit.pins[each].declared.sets == name), name)
        changeable = changeable_pins(unit)
        if name not in changeable:
            cause = (
                "cannot change during a run"
                if name in unit.pins
                else f"is no input or parameter of {unit.label}"
            )
            raise ValueError(cause + suggest(name, [each for each in changeable if each != name]))
        return UnitSetting(unit, name, unit.pins[name])


def changeable_pins(unit: UnitSpec) -> list[str]:
    return [
        name for name, pin in unit.pins.items() if pin.declared.tunable or pin.declared.causality == "input"
    ]
