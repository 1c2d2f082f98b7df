"""Decides what feeds every input: the scenario's own setting, the weather, or a convention."""

from collections.abc import Mapping
from typing import Any

from hybridbus_master.plan import BUS_VOLTAGE, Input, Term, port_signal

from ..errors import suggest
from ..inputs.reader import SignalReader
from ..inputs.signals import Signal
from ..inputs.weather import WEATHER_VARIABLES, WeatherSource
from ..quantities import QuantityError, conversion
from ..scenario.fields import read_quantity
from ..scenario.keys import Key
from ..scenario.signal_schema import Link
from .conventions import Conventions, Feed
from .unit import STORE_ROLES, UnitSpec


def weather_inputs(unit: UnitSpec) -> list[str]:
    """The quantities that a unit takes from the weather, by an input's name or by a link."""
    unset = [name for name in unit.names("input") if name not in unit.settings]
    links = [str(value.get("from", "")) for _, value in unit.settings.values() if isinstance(value, dict)]
    linked = [link.removeprefix("weather.") for link in links if link.startswith("weather.")]
    return [name for name in unset + linked if name in WEATHER_VARIABLES]


class Connector:
    """`signals` gathers the signals of time that the inputs turn out to need, other than the weather's."""

    def __init__(self, units: Mapping[str, UnitSpec], reader: SignalReader, weather: WeatherSource) -> None:
        self.units, self.reader, self.weather, self.findings = units, reader, weather, reader.findings
        self.conventions = Conventions(list(units.values()))
        self.signals: dict[str, Signal] = {}

    def inputs(self, unit: UnitSpec) -> tuple[Input, ...]:
        manager = unit.placement.manager
        if manager and manager not in self.conventions.managers:
            cause = f'"{manager}" is not an energy manager{suggest(manager, self.conventions.managers)}'
            self.findings.refuse((*unit.key, "manager"), cause)
        if unit.role in STORE_ROLES and not unit.gives("soc") and self.conventions.manager_of(unit):
            cause = "gives no state of charge, so the energy manager cannot see it run empty; map signals.soc"
            self.findings.warn(unit.key, cause)
        found = []
        for name in unit.names("input"):
            key, value = unit.settings.get(name, (unit.key, None))
            with self.findings.at(key):
                pin = unit.pins[name]
                if pin.read and value is not None and not isinstance(value, dict):
                    found.append(Input(pin.variable, unit.signal(name), (), float(pin.read(value)), False))
                elif feed := self._feed(unit, name, key, value):
                    terms = tuple(Term(term.signal, term.gain * pin.factor) for term in feed.terms)
                    offset = feed.offset * pin.factor + pin.offset
                    found.append(Input(pin.variable, unit.signal(name), terms, offset, feed.every_step))
        return tuple(found)

    def _feed(self, unit: UnitSpec, name: str, key: Key, value: Any) -> Feed | None:
        declared = unit.pins[name].declared
        if value is None and name in WEATHER_VARIABLES:
            return Feed((Term(*self.weather.provide(name, unit.placement)),))
        if value is None:
            fixed = None if declared.default is None else Feed(offset=declared.default, every_step=False)
            return self.conventions.feed(unit, name) or fixed
        if not isinstance(value, dict):
            constant = float(value) if isinstance(value, bool) and declared.unit == "1" else value
            return Feed(offset=read_quantity(constant, declared), every_step=False)
        if "from" in value:
            link = self.findings.table(Link, key, value)
            return self._link(unit, link, declared.unit) if link else None
        signal = f"{unit.signal(name)}:given"
        self.signals[signal] = self.reader.read(key, value, declared)
        return Feed((Term(signal),))

    def _link(self, unit: UnitSpec, link: Link, to_unit: str) -> Feed:
        signal, from_unit, gain = self._source(unit, link.source.removeprefix("units."))
        try:
            factor, offset = conversion(from_unit, to_unit) if from_unit and to_unit else (1.0, 0.0)
        except QuantityError as error:
            raise ValueError(f"{link.source} {error}") from None
        return Feed((Term(signal, link.gain * gain * factor),), link.gain * offset)

    def _source(self, unit: UnitSpec, source: str) -> tuple[str, str, float]:
        """The signal, its unit, and a factor on it."""
        owner, _, name = source.rpartition(".")
        if source == BUS_VOLTAGE:
            return BUS_VOLTAGE, "V", 1.0
        if owner == "weather" and name in WEATHER_VARIABLES:
            signal, factor = self.weather.provide(name, unit.placement)
            return signal, WEATHER_VARIABLES[name].unit, factor
        if owner not in self.units:
            # The names of an FMU's variables may hold dots too.
            owner = next((each for each in self.units if source.startswith(f"{each}.")), owner)
            name = source.removeprefix(f"{owner}.")
        other = self.units.get(owner)
        if other and other.port and name == "current":
            return port_signal(owner, "offered"), "A", 1.0
        if other and other.gives(name):
            return source, other.pins[name].declared.unit, 1.0
        known = [BUS_VOLTAGE, *(f"weather.{name}" for name in WEATHER_VARIABLES)]
        known += [each.signal(output) for each in self.units.values() for output in each.names("output")]
        raise ValueError(f'"{source}" is not a signal{suggest(source, known)}')
