"""Decides what feeds every input: the scenario's own setting, the weather, the tariff, or a convention."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hybridbus_fmus.declaration import Variable
from hybridbus_master.plan import Input, Term

from ..base.errors import suggest
from ..base.quantities import QuantityError, conversion
from ..inputs.growth import Growing
from ..inputs.reader import SignalReader
from ..inputs.signals import Signal
from ..inputs.weather import WEATHER_VARIABLES, WeatherSource
from ..plant.link_ends import ends_of
from ..plant.plant import Plant
from ..plant.unit import STORE_KINDS, Pin, UnitSpec
from ..scenario.fields import read_quantity
from ..scenario.keys import Key
from ..scenario.signal_schema import Link
from .conventions import Conventions, Feed
from .tariffs.reader import TARIFF_VARIABLES, TariffReader


def weather_inputs(unit: UnitSpec) -> list[str]:
    """The quantities that a unit takes from the weather, by an input's name or by a link."""
    unset = [name for name in unit.names("input") if name not in unit.settings]
    links = [str(value.get("from", "")) for _, value in unit.settings.values() if isinstance(value, dict)]
    linked = [link.removeprefix("weather.") for link in links if link.startswith("weather.")]
    return [name for name in unset + linked if name in WEATHER_VARIABLES]


def _reading(unit: str) -> Pin:
    return Pin("", Variable("output", "real", None, unit))


def _in_kelvin(value: Any) -> Any:
    """The temperatures in a signal's table as differences, so that "5 °C" is 5 K."""
    if isinstance(value, dict):
        return {name: _in_kelvin(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_in_kelvin(item) for item in value]
    if isinstance(value, str) and (degrees := re.fullmatch(r"(.*\d)\s*(?:°|deg)([CF])\s*", value)):
        return f"{degrees[1]} delta_deg{degrees[2]}"
    return value


class Connector:
    """`signals` gathers the signals of time that the inputs turn out to need, other than weather and prices.

    `variables` declares each of them. `growth` has the yearly rate of each input that grows.
    """

    def __init__(
        self,
        plant: Plant,
        reader: SignalReader,
        weather: WeatherSource,
        prices: TariffReader,
        growth: Mapping[str, float],
    ) -> None:
        self.prices, self.growth, self._network_signals = prices, growth, plant.network.signals
        self.units, self.reader, self.weather, self.findings = plant.units, reader, weather, reader.findings
        self.plant, self.conventions = plant, Conventions(plant)
        self.signals: dict[str, Signal] = {}
        self.variables: dict[str, Variable] = {}

    def inputs(self, unit: UnitSpec) -> tuple[Input, ...]:
        """Those of the unit's adapter are among them."""
        self._check_management(unit)
        found = self._inputs_of(unit)
        if unit.adapter:
            found += [self._with_demand(link, unit, found) for link in self._inputs_of(unit.adapter)]
        return tuple(found)

    def _check_management(self, unit: UnitSpec) -> None:
        manager = unit.placement.manager
        if manager and manager not in self.plant.managers:
            cause = f'"{manager}" is not an energy manager{suggest(manager, self.plant.managers)}'
            self.findings.refuse((*unit.key, "manager"), cause)
        elif manager and not any(self.plant.manager_of(end) for end in ends_of(unit)):
            cause = f'"{manager}" cannot see this unit, since no cables lead from its bus to "{unit.bus}"'
            self.findings.refuse((*unit.key, "manager"), cause)
        elif (
            manager is None
            and unit.capability.holds_bus
            and self.plant.managers
            and not self.plant.manager_of(unit)
        ):
            cause = "no manager commands it, as a manager sees only what cables lead to"
            self.findings.warn(
                "unmanaged-unit", unit.key, f'{cause}; add one on this bus, or say manager = ""'
            )
        if unit.kind not in STORE_KINDS or not self.plant.manager_of(unit):
            return
        if not unit.soc:
            cause = "gives no state of charge, so the energy manager cannot see it run empty; map signals.soc"
            self.findings.warn("unmanaged-unit", unit.key, cause)
        if not (unit.stiff or unit.storage.current_reference or unit.storage.power_reference):
            cause = "takes no command, so the energy manager counts on a store that it cannot steer"
            self.findings.warn(
                "unmanaged-unit",
                unit.key,
                f"{cause}; map signals.power_reference or signals.current_reference",
            )

    @staticmethod
    def _with_demand(link: Input, unit: UnitSpec, inputs: list[Input]) -> Input:
        """A load's adapter starts from the demand that the FMU is given, in case that shows none yet."""
        demand = next((each for each in inputs if each.signal == unit.signal("power")), None)
        if link.variable != "first_demand" or demand is None or unit.kind != "load":
            return link
        pin = unit.pins["power"]
        terms = tuple(Term(term.signal, term.gain / pin.factor) for term in demand.terms)
        return replace(link, terms=terms, offset=(demand.offset - pin.offset) / pin.factor)

    def _inputs_of(self, unit: UnitSpec) -> list[Input]:
        found = []
        for name in unit.names("input"):
            key, value = unit.settings.get(name, (unit.key, None))
            with self.findings.at(key):
                pin = unit.pins[name]
                if pin.read and value is not None and self._is_constant(unit, name, value):
                    found.append(Input(pin.variable, unit.signal(name), (), float(pin.read(value)), False))
                elif feed := self._feed(unit, name, key, value):
                    terms = tuple(term.times(pin.factor) for term in feed.terms)
                    offset = feed.offset * pin.factor + (0.0 if feed.is_difference else pin.offset)
                    found.append(Input(pin.variable, unit.signal(name), terms, offset, feed.every_step))
        return found

    def _is_constant(self, unit: UnitSpec, name: str, value: Any) -> bool:
        return not isinstance(value, dict) and unit.signal(name) not in self.growth

    def _feed(self, unit: UnitSpec, name: str, key: Key, value: Any) -> Feed | None:
        pin = unit.pins[name]
        declared = pin.declared
        if pin.is_difference:
            value = _in_kelvin(value)
        if value is None and name == "grid_voltage" and unit.commits:
            # The manager reads what its grid unit will, since it steps first.
            grid = self.plant.only_grid(unit)
            if grid and (own := grid.exchange.grid_voltage) in grid.settings:
                return self._feed(grid, own, *grid.settings[own])
        if value is None and name in WEATHER_VARIABLES:
            return Feed((Term(*self.weather.provide(name, unit.placement)),))
        if value is None and name == "price_level" and self.prices.exists:
            return Feed((Term(self.prices.provide(name)),))
        if value is None:
            fixed = None if declared.default is None else Feed(offset=declared.default, every_step=False)
            return self.conventions.feed(unit, name) or fixed
        if self._is_constant(unit, name, value):
            constant = float(value) if isinstance(value, bool) and declared.unit == "1" else value
            return Feed(offset=read_quantity(constant, declared), every_step=False)
        if isinstance(value, dict) and "from" in value:
            link = self.findings.table(Link, key, value)
            return self._link(unit, link, pin) if link else None
        signal = f"{unit.signal(name)}:given"
        self.signals[signal] = self.reader.read(key, value, declared)
        self.variables[signal] = replace(declared, name=f"units.{unit.signal(name)}")
        if rate := self.growth.get(unit.signal(name)):
            self.signals[signal] = Growing(self.signals[signal], rate)
        return Feed((Term(signal),))

    def _link(self, unit: UnitSpec, link: Link, target: Pin) -> Feed:
        signal, source, gain = self._source(unit, link.source.removeprefix("units."))
        from_unit, to_unit = source.declared.unit, target.declared.unit
        try:
            factor, offset = conversion(from_unit, to_unit) if from_unit and to_unit else (1.0, 0.0)
        except QuantityError as error:
            raise ValueError(f"{link.source} {error}") from None
        is_difference = source.is_difference or target.is_difference
        if is_difference:
            # One end's word is enough. So the offset with which the source was read is undone, too.
            offset = -source.offset * factor
        terms = (Term(signal, link.gain * gain * factor),)
        return Feed(terms, link.gain * offset, is_difference=is_difference)

    def _source(self, unit: UnitSpec, source: str) -> tuple[str, Pin, float]:
        """The signal, its pin, and a factor on it."""
        owner, _, name = source.rpartition(".")
        if source in self._network_signals:
            return source, _reading(self._network_signals[source]), 1.0
        if owner == "weather" and name in WEATHER_VARIABLES:
            signal, factor = self.weather.provide(name, unit.placement)
            return signal, _reading(WEATHER_VARIABLES[name].unit), factor
        if self.prices.names(source):
            return self.prices.provide(name), _reading(TARIFF_VARIABLES[name].unit), 1.0
        if owner not in self.units:
            # The names of an FMU's variables may hold dots too.
            owner = next((each for each in self.units if source.startswith(f"{each}.")), owner)
            name = source.removeprefix(f"{owner}.")
        other = self.units.get(owner)
        if other and other.port and name == "current":
            return other.port_signal("offered"), _reading("A"), 1.0
        if other and other.gives(name):
            return source, other.pins[name], 1.0
        known = [*self._network_signals, *(f"weather.{name}" for name in WEATHER_VARIABLES)]
        known += [f"tariff.{name}" for name in TARIFF_VARIABLES]
        known += [each.signal(output) for each in self.units.values() for output in each.names("output")]
        raise ValueError(f'"{source}" is not a signal{suggest(source, known)}')
