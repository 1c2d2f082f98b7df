"""The wiring that units get by their capabilities, with no word in the scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hybridbus_fmus.packaging.interface import element_name, split_element
from hybridbus_master.plan import PortQuantity, Term

from ..plant.plant import COMMANDS, PREFIXES, Plant
from ..plant.unit import STEPPING_GROUPS, UnitSpec
from .reach import Reaches, shared

# A bank learns too late that one of these gives nothing in the coming step.
_UNSURE_KINDS = ("link", "battery", "ultracapacitor", "grid", "generator")
_KIND_OF_PREFIX = {prefix: kind for kind, prefix in PREFIXES.items()}
# A generator's input, the manager's output for it, and whether those that are commanded as one share it.
_SET_COMMANDS = {
    "run": ("run", False),
    "duty": ("duty", False),
    "planned_starts": ("starts", False),
    "current_reference": ("reference", True),
    "initial_current": ("reference", True),
    "sink_current": ("sink", True),
}
_MEASURED_CURRENTS = {
    "wind_current": ("wind", 1.0),
    "solar_current": ("solar", 1.0),
    "load_current": ("load", -1.0),
}


@dataclass(frozen=True)
class Feed:
    """What an input is set to, in hybridbus's unit for it."""

    terms: tuple[Term, ...] = ()
    offset: float = 0.0
    every_step: bool = True
    is_difference: bool = False


def _shares(units: Sequence[UnitSpec]) -> dict[str, float]:
    """By size; a unit of unknown size counts as the mean of the others."""
    known = [unit.size for unit in units if unit.size]
    sizes = {unit.name: unit.size or (sum(known) / len(known) if known else 1.0) for unit in units}
    total = sum(sizes.values())
    return {name: size / total for name, size in sizes.items()}


def _port_sum(units: Sequence[UnitSpec], quantity: PortQuantity, gain: float) -> tuple[Term, ...]:
    return tuple(Term(unit.port_signal(quantity), gain) for unit in units if unit.port)


def _limit_sum(units: Sequence[UnitSpec], limit: PortQuantity, gain: float) -> tuple[Term, ...]:
    """What a converter can reach, which within one short step is more than its offer allows."""
    return tuple(_output_or(unit, f"settled_{limit}", limit, gain) for unit in units if unit.port)


class Conventions:
    """A unit sees only those that cables join it to."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self._reaches = plant, Reaches(plant.terminals)

    def feed(self, unit: UnitSpec, name: str) -> Feed | None:
        """The conventional source of an input; None leaves it at its start value."""
        if name in ("voltage", "to_voltage") and name not in unit.wired:
            bus = unit.bus if name == "voltage" else unit.to_bus
            return Feed((Term(f"{bus}.voltage"),)) if bus else None
        if unit.to_bus:
            # What feeds a link is about the bus that it holds.
            unit = self.plant.held_end(unit) or unit
        feed = self._feed(unit, meaning := unit.capability.meaning_of(name))
        if (
            meaning in ("trim_current", "current_reference")
            and name == unit.trimmed_input
            and (trim := self._trim(unit))
        ):
            feed = Feed((*(feed.terms if feed else ()), trim))
        return feed and replace(feed, terms=self._reaches.limited(feed.terms, unit.bus, meaning))

    def _trim(self, unit: UnitSpec) -> Term | None:
        manager = self.plant.manager_of(unit)
        names = [each.name for each in self.plant.sharing(manager)] if manager else []
        if manager and unit.name in names:
            return Term(manager.signal(element_name("sharing_trim", names.index(unit.name))))
        return None

    def _feed(self, unit: UnitSpec, name: str) -> Feed | None:
        if name in unit.wired:
            return Feed((Term(unit.wired[name]),))
        if name == "held_demand" and unit.values.get("holds_alone"):
            others = (
                other for other in self.plant.beside(unit) if other is not unit and other.kind != "dump"
            )
            return Feed(tuple(_available(other, -1.0) for other in others))
        if name == "port_current":
            return Feed((Term(unit.port_signal("current" if unit.settles else "mean_current")),))
        if name in ("surplus_current", "unsure_current") and unit.stiff:
            kinds = _UNSURE_KINDS if name == "unsure_current" else ()
            return Feed(
                tuple(_expected(other) for other in self.plant.beside(unit, *kinds) if not other.stiff)
            )
        if unit.kind == "controller":
            feed = self._measurement(unit, name)
            return feed if feed and (feed.terms or feed.offset) else None
        if name == "grid_online" and unit.kind == "battery" and not self.plant.manager_of(unit):
            return Feed(terms) if (terms := _online(self.plant.beside(unit, "grid"))) else None
        if unit.kind == "generator" and (feed := self._set_command(unit, name)):
            return feed
        if unit.kind == "generator" and name in ("sink_current", "initial_current"):
            return self._rest_of_bus(unit, name)
        if name == "power_reference" and not unit.to_bus and (feed := self._feed(unit, "current_reference")):
            return Feed(tuple(term.times(unit.bus_voltage) for term in feed.terms))
        return self._command(unit, name)

    def _set_command(self, unit: UnitSpec, name: str) -> Feed | None:
        manager = self.plant.manager_of(unit)
        if name not in _SET_COMMANDS or not manager or not manager.commits:
            return None
        output, is_shared = _SET_COMMANDS[name]
        for place, sets in enumerate(self.plant.fleet(manager)):
            if any(unit is each for each in sets):
                signal = manager.signal(element_name(f"set_{output}", place))
                term = Term(signal, _shares(sets)[unit.name] if is_shared else 1.0)
                return Feed((term,), every_step=name != "initial_current")
        return None

    def _command(self, unit: UnitSpec, name: str) -> Feed | None:
        manager = self.plant.manager_of(unit)
        output = f"{PREFIXES.get(unit.kind)}_{COMMANDS.get(name)}"
        if (
            not manager
            or not manager.gives(output)
            or (unit.kind == "grid" and not manager.values.get("grid_obeys"))
        ):
            return None
        if name != "current_reference":
            return Feed((Term(manager.signal(output)),))
        peers = self.plant.managed(manager, unit.kind)
        shares = _shares([peer for peer in peers if peer.named(name) or peer.named("power_reference")])
        shifts = (
            Term(manager.signal(element_name("store_shift", place)))
            for place, store in enumerate(self.plant.steered_stores(manager))
            if store.name == unit.name
        )
        return Feed((shared(manager.signal(output), shares, unit.name, peers), *shifts))

    def _rest_of_bus(self, generator: UnitSpec, name: str) -> Feed:
        sets = self.plant.beside(generator, "generator")
        if name == "initial_current":
            terms = _port_sum(
                [unit for unit in self.plant.beside(generator) if unit.kind != "generator"], "offered", -1.0
            )
        else:
            terms = self._sink(generator, "grid")
        shares = _shares(sets)
        own = tuple(shared(term.signal, shares, generator.name, sets).times(term.gain) for term in terms)
        return Feed(own, every_step=name != "initial_current")

    def _sink(self, unit: UnitSpec, *other_kinds: str) -> tuple[Term, ...]:
        """An ultracapacitor is left out: it is full in moments."""
        absorbers = _limit_sum(
            self.plant.beside(unit, "battery", "dump", "link", *other_kinds), "current_min", -1.0
        )
        return _port_sum(self.plant.beside(unit, "load"), "offered", -1.0) + absorbers

    def _for_sharing(self, manager: UnitSpec, name: str) -> Feed | None:
        quantity, place = split_element(name)
        units = self.plant.sharing(manager)
        if place is None or place >= len(units):
            return None
        unit, side = units[place], quantity.removeprefix("sharing_")
        if side == "current":
            return Feed((Term(unit.port_signal("current")),))
        if unit.kind == "generator":
            return Feed((Term(unit.signal(unit.named(f"range_{side}"))),))
        return Feed(_limit_sum([unit], "current_min" if side == "min" else "current_max", 1.0))

    def _for_dispatch(self, manager: UnitSpec, name: str) -> Feed | None:
        """What only a manager that commits sets reads."""
        quantity, place = split_element(name)
        fleet, grids = self.plant.fleet(manager), self.plant.managed(manager, "grid")
        sets = fleet[place] if place is not None and place < len(fleet) else []
        if quantity == "set_power" and all(unit.generator.available_power for unit in sets):
            return Feed(tuple(Term(unit.signal(unit.generator.available_power)) for unit in sets))
        if quantity == "set_running":
            return Feed(
                tuple(
                    _output_or(unit, unit.generator.running or unit.generator.range_max, "current_max", 1.0)
                    for unit in sets
                )
            )
        if name == "sink_current":
            return Feed(self._sink(manager))
        if name == "served_current":
            return Feed(_port_sum(self.plant.managed(manager, "load"), "offered", -1.0))
        if name == "battery_soc_floor":
            return _soc_floor(self.plant.managed(manager, "battery"))
        if name == "grid_power":
            told = ((unit, unit.exchange.import_power) for unit in grids)
            return Feed(
                tuple(
                    _output_or(unit, own, "current_max", 1.0 if own else unit.bus_voltage)
                    for unit, own in told
                )
            )
        if name == "grid_efficiency":
            known = [unit.signal(own) for unit in grids if (own := unit.exchange.import_efficiency)]
            return Feed(tuple(Term(signal, 1.0 / len(known)) for signal in known))
        return Feed(_online(grids)) if name == "grid_online" else None

    def _measurement(self, manager: UnitSpec, name: str) -> Feed | None:
        if name in _MEASURED_CURRENTS:
            kind, sign = _MEASURED_CURRENTS[name]
            return Feed(tuple(_available(unit, sign) for unit in self.plant.managed(manager, kind)))
        if name.startswith("sharing_"):
            return self._for_sharing(manager, name)
        if manager.commits and (feed := self._for_dispatch(manager, name)):
            return feed
        prefix, _, quantity = name.partition("_")
        units = self.plant.managed(manager, _KIND_OF_PREFIX.get(prefix, ""))
        if quantity == "soc":
            shares = _shares([unit for unit in units if unit.soc])
            return Feed(
                tuple(
                    shared(unit.signal(unit.soc), shares, unit.name, units)
                    for unit in units
                    if unit.name in shares
                )
            )
        if quantity == "energy":
            return self._capacity(units)
        if quantity == "charge_limit":
            return Feed(_limit_sum(units, "current_min", -1.0))
        if quantity == "discharge_limit":
            return Feed(_limit_sum(units, "current_max", 1.0))
        if quantity == "range_min":
            return Feed(tuple(Term(unit.signal(own)) for unit in units if (own := unit.named(quantity))))
        if quantity == "range_max":
            return Feed(tuple(_output_or(unit, unit.named(quantity), "current_max", 1.0) for unit in units))
        return None

    def _capacity(self, stores: Sequence[UnitSpec]) -> Feed:
        """A store tells its own, if it ages or its size is not known."""
        terms, fixed = [], 0.0
        for store in stores:
            own = self.plant.units[store.own_name]
            if (output := own.named("energy_capacity")) and (not store.size or store.named("health")):
                terms.append(Term(own.signal(output)))
            else:
                fixed += store.size or 0.0
        return Feed(tuple(terms), fixed, every_step=bool(terms))


def _online(grids: Sequence[UnitSpec]) -> tuple[Term, ...]:
    return tuple(_output_or(unit, unit.exchange.online, "current_max", 1.0) for unit in grids)


def _soc_floor(batteries: Sequence[UnitSpec]) -> Feed:
    shares = _shares(batteries)
    terms = tuple(
        shared(unit.signal(unit.storage.soc_floor), shares, unit.name, batteries)
        for unit in batteries
        if unit.storage.soc_floor
    )
    stated = (shares[unit.name] * unit.storage.soc_min for unit in batteries if not unit.storage.soc_floor)
    return Feed(terms, sum(stated), every_step=bool(terms))


def _expected(unit: UnitSpec) -> Term:
    """As a bank sees it. An old offer of a unit that holds a voltage may be far from what it gave."""
    return _available(unit, 1.0, "offered" if unit.kind in STEPPING_GROUPS[0] else "current")


def _available(unit: UnitSpec, gain: float, otherwise: PortQuantity = "offered") -> Term:
    return _output_or(unit, unit.capability.available_current, otherwise, gain)


def _output_or(unit: UnitSpec, output: str, otherwise: PortQuantity, gain: float) -> Term:
    return Term(unit.signal(output) if unit.gives(output) else unit.port_signal(otherwise), gain)
