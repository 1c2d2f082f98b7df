"""The wiring that units get by their roles and the names of their inputs, with no word in the scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from hybridbus_fmus.dispatch_limits import MOST_SETS, MOST_STORES
from hybridbus_fmus.elements.dispatch.settings import commits_sets, plans_ahead
from hybridbus_fmus.packaging.interface import element_name, split_element
from hybridbus_master.plan import PortQuantity, Term

from .links import ends_of, held_bus
from .reach import Reaches, shared
from .sharing import SHARING_ROLES, can_share, trimmed_input
from .unit import STEPPING_GROUPS, UnitSpec

# A bank learns too late that one of these gives nothing in the coming step.
_UNSURE_ROLES = ("link", "battery", "ultracapacitor", "grid", "diesel")
# The word for each commanded role in a manager's variable names.
_PREFIXES = {"battery": "battery", "ultracapacitor": "ultracap", "diesel": "diesel", "grid": "grid"}
_ROLE_OF_PREFIX = {prefix: role for role, prefix in _PREFIXES.items()}
# A commanded unit's input, and the end of the name of the manager's output that feeds it.
_COMMANDS = {"current_reference": "reference", "support": "support", "run": "run", "dispatched": "dispatched"}
# The same for a set that is commanded by itself, and whether sets that are commanded as one share it.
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


def is_manager(unit: UnitSpec) -> bool:
    return unit.role == "controller" and any(
        unit.gives(f"{prefix}_{command}") for prefix in _PREFIXES.values() for command in _COMMANDS.values()
    )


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
    """An FMU that has an adapter is represented by that, and a link by its two ends.

    A unit sees only those that cables join it to.
    """

    def __init__(self, units: Sequence[UnitSpec]) -> None:
        self.units = [each for unit in units for each in (ends_of(unit) if unit.to_bus else [unit.face])]
        self._capacities = {
            unit.face.name: unit.signal("energy_capacity") for unit in units if unit.gives("energy_capacity")
        }
        self.managers = {unit.name: unit for unit in units if is_manager(unit)}

    def manager_of(self, unit: UnitSpec) -> UnitSpec | None:
        name = unit.placement.manager
        near = [
            each for each in self.managers.values() if unit.bus in each.hops and name in (None, each.name)
        ]
        return min(near, key=lambda each: each.hops[unit.bus], default=None)

    def beside(self, unit: UnitSpec, *roles: str) -> list[UnitSpec]:
        """Those on the unit's island that have a port and, if any are named, one of these roles."""
        return [
            each
            for each in self.units
            if each.port and each.island == unit.island and (not roles or each.role in roles)
        ]

    def sharing(self, manager: UnitSpec) -> list[UnitSpec]:
        """Those under its secondary control."""
        roles = SHARING_ROLES if manager.values.get("secondary_control") else ()
        return [unit for role in roles for unit in self.managed(manager, role) if can_share(unit)]

    @cached_property
    def _reaches(self) -> Reaches:
        return Reaches(self.units)

    def managed(self, manager: UnitSpec, role: str) -> list[UnitSpec]:
        return [unit for unit in self.beside(manager, role) if self.manager_of(unit) is manager]

    @staticmethod
    def commits(manager: UnitSpec | None) -> bool:
        return bool(
            manager and manager.gives("set_run[1]") and manager.values and commits_sets(manager.values)
        )

    def planners(self) -> list[UnitSpec]:
        """The managers under the strategy `predictive`."""
        return [
            each
            for each in self.managers.values()
            if self.commits(each) and each.takes("planned") and plans_ahead(each.values)
        ]

    def steered_stores(self, manager: UnitSpec) -> list[UnitSpec]:
        """The batteries that a plan can tell apart: all of several, or none."""
        batteries = self.managed(manager, "battery")
        obey = all(
            not unit.stiff and unit.takes("current_reference") and "current_reference" not in unit.settings
            for unit in batteries
        )
        is_planner = any(manager is each for each in self.planners())
        return batteries if is_planner and obey and 1 < len(batteries) <= MOST_STORES else []

    def fleet(self, manager: UnitSpec) -> list[list[UnitSpec]]:
        """The sets in each of the manager's places. One whose `run` the scenario states is not among them."""
        sets = [unit for unit in self.managed(manager, "diesel") if "run" not in unit.settings]
        return [sets[place::MOST_SETS] for place in range(min(len(sets), MOST_SETS))]

    def only_grid(self, manager: UnitSpec) -> UnitSpec | None:
        grids = self.managed(manager, "grid")
        return grids[0] if len(grids) == 1 and grids[0].takes("grid_voltage") else None

    def feed(self, unit: UnitSpec, name: str) -> Feed | None:
        """The conventional source of an input; None leaves it at its start value."""
        if name in ("voltage", "to_voltage") and name not in unit.wired:
            bus = unit.bus if name == "voltage" else unit.to_bus
            return Feed((Term(f"{bus}.voltage"),)) if bus else None
        if unit.to_bus:
            # What feeds a link is about the bus that it holds.
            unit = next(
                (end for end in self.units if end.name == unit.name and end.bus == held_bus(unit)), unit
            )
        feed = self._feed(unit, name)
        if name == trimmed_input(unit) and (trim := self._trim(unit)):
            feed = Feed((*(feed.terms if feed else ()), trim))
        return feed and replace(feed, terms=self._reaches.limited(feed.terms, unit.bus, name))

    def _trim(self, unit: UnitSpec) -> Term | None:
        manager = self.manager_of(unit)
        names = [each.name for each in self.sharing(manager)] if manager else []
        if manager and unit.name in names:
            return Term(manager.signal(element_name("sharing_trim", names.index(unit.name))))
        return None

    def _feed(self, unit: UnitSpec, name: str) -> Feed | None:
        if name in unit.wired:
            return Feed((Term(unit.wired[name]),))
        if name == "held_demand" and unit.values.get("holds_alone"):
            others = (other for other in self.beside(unit) if other is not unit and other.role != "dump")
            return Feed(tuple(_output_or(other, "available_current", "offered", -1.0) for other in others))
        if name == "port_current":
            return Feed((Term(unit.port_signal("current" if unit.settles else "mean_current")),))
        if name in ("surplus_current", "unsure_current") and unit.stiff:
            roles = _UNSURE_ROLES if name == "unsure_current" else ()
            return Feed(tuple(_expected(other) for other in self.beside(unit, *roles) if not other.stiff))
        if unit.role == "controller":
            feed = self._measurement(unit, name)
            return feed if feed and (feed.terms or feed.offset) else None
        if name == "grid_online" and unit.role == "battery" and not self.manager_of(unit):
            return Feed(terms) if (terms := _online(self.beside(unit, "grid"))) else None
        if unit.role == "diesel" and (feed := self._set_command(unit, name)):
            return feed
        if unit.role == "diesel" and name in ("sink_current", "initial_current"):
            return self._rest_of_bus(unit, name)
        if name == "power_reference" and not unit.to_bus and (feed := self._feed(unit, "current_reference")):
            return Feed(tuple(term.times(unit.bus_voltage) for term in feed.terms))
        return self._command(unit, name)

    def _set_command(self, unit: UnitSpec, name: str) -> Feed | None:
        manager = self.manager_of(unit)
        if name not in _SET_COMMANDS or not manager or not self.commits(manager):
            return None
        output, is_shared = _SET_COMMANDS[name]
        for place, sets in enumerate(self.fleet(manager)):
            if any(unit is each for each in sets):
                signal = manager.signal(element_name(f"set_{output}", place))
                term = Term(signal, _shares(sets)[unit.name] if is_shared else 1.0)
                return Feed((term,), every_step=name != "initial_current")
        return None

    def _command(self, unit: UnitSpec, name: str) -> Feed | None:
        manager = self.manager_of(unit)
        output = f"{_PREFIXES.get(unit.role)}_{_COMMANDS.get(name)}"
        if (
            not manager
            or not manager.gives(output)
            or (unit.role == "grid" and not manager.values.get("grid_obeys"))
        ):
            return None
        if name != "current_reference":
            return Feed((Term(manager.signal(output)),))
        peers = self.managed(manager, unit.role)
        shares = _shares([peer for peer in peers if name in peer.pins or "power_reference" in peer.pins])
        shifts = (
            Term(manager.signal(element_name("store_shift", place)))
            for place, store in enumerate(self.steered_stores(manager))
            if store.name == unit.name
        )
        return Feed((shared(manager.signal(output), shares, unit.name, peers), *shifts))

    def _rest_of_bus(self, diesel: UnitSpec, name: str) -> Feed:
        sets = self.beside(diesel, "diesel")
        if name == "initial_current":
            terms = _port_sum(
                [unit for unit in self.beside(diesel) if unit.role != "diesel"], "offered", -1.0
            )
        else:
            terms = self._sink(diesel, "grid")
        shares = _shares(sets)
        own = tuple(shared(term.signal, shares, diesel.name, sets).times(term.gain) for term in terms)
        return Feed(own, every_step=name != "initial_current")

    def _sink(self, unit: UnitSpec, *other_roles: str) -> tuple[Term, ...]:
        """An ultracapacitor is left out: it is full in moments."""
        absorbers = _limit_sum(
            self.beside(unit, "battery", "dump", "link", *other_roles), "current_min", -1.0
        )
        return _port_sum(self.beside(unit, "load"), "offered", -1.0) + absorbers

    def _for_sharing(self, manager: UnitSpec, name: str) -> Feed | None:
        quantity, place = split_element(name)
        units = self.sharing(manager)
        if place is None or place >= len(units):
            return None
        unit, side = units[place], quantity.removeprefix("sharing_")
        if side == "current":
            return Feed((Term(unit.port_signal("current")),))
        if unit.role == "diesel":
            return Feed((Term(unit.signal(f"range_{side}")),))
        return Feed(_limit_sum([unit], "current_min" if side == "min" else "current_max", 1.0))

    def _for_dispatch(self, manager: UnitSpec, name: str) -> Feed | None:
        """What only a manager that commits sets reads."""
        quantity, place = split_element(name)
        fleet, grids = self.fleet(manager), self.managed(manager, "grid")
        sets = fleet[place] if place is not None and place < len(fleet) else []
        if quantity == "set_power" and all(unit.gives("available_power") for unit in sets):
            return Feed(tuple(Term(unit.signal("available_power")) for unit in sets))
        if quantity == "set_running":
            return Feed(
                tuple(
                    _output_or(unit, "running" if unit.gives("running") else "range_max", "current_max", 1.0)
                    for unit in sets
                )
            )
        if name == "sink_current":
            return Feed(self._sink(manager))
        if name == "served_current":
            return Feed(_port_sum(self.managed(manager, "load"), "offered", -1.0))
        if name == "battery_soc_floor":
            return _soc_floor(self.managed(manager, "battery"))
        if name == "grid_power":
            gains = (1.0 if unit.gives("import_power") else unit.bus_voltage for unit in grids)
            return Feed(
                tuple(
                    _output_or(unit, "import_power", "current_max", gain)
                    for unit, gain in zip(grids, gains, strict=True)
                )
            )
        if name == "grid_efficiency":
            known = [unit for unit in grids if unit.gives("import_efficiency")]
            return Feed(tuple(Term(unit.signal("import_efficiency"), 1.0 / len(known)) for unit in known))
        return Feed(_online(grids)) if name == "grid_online" else None

    def _measurement(self, manager: UnitSpec, name: str) -> Feed | None:
        if name in _MEASURED_CURRENTS:
            role, sign = _MEASURED_CURRENTS[name]
            return Feed(
                tuple(
                    _output_or(unit, "available_current", "offered", sign)
                    for unit in self.managed(manager, role)
                )
            )
        if name.startswith("sharing_"):
            return self._for_sharing(manager, name)
        if self.commits(manager) and (feed := self._for_dispatch(manager, name)):
            return feed
        prefix, _, quantity = name.partition("_")
        units = self.managed(manager, _ROLE_OF_PREFIX.get(prefix, ""))
        if quantity == "soc":
            shares = _shares([unit for unit in units if unit.gives("soc")])
            return Feed(
                tuple(
                    shared(unit.signal("soc"), shares, unit.name, units)
                    for unit in units
                    if unit.name in shares
                )
            )
        if quantity == "energy":
            told = [
                unit.name
                for unit in units
                if unit.name in self._capacities and (not unit.size or unit.gives("health"))
            ]
            fixed = sum(unit.size or 0.0 for unit in units if unit.name not in told)
            return Feed(tuple(Term(self._capacities[name]) for name in told), fixed, every_step=bool(told))
        if quantity == "charge_limit":
            return Feed(_limit_sum(units, "current_min", -1.0))
        if quantity == "discharge_limit":
            return Feed(_limit_sum(units, "current_max", 1.0))
        if quantity == "range_min":
            return Feed(tuple(Term(unit.signal(quantity)) for unit in units if unit.gives(quantity)))
        if quantity == "range_max":
            return Feed(tuple(_output_or(unit, quantity, "current_max", 1.0) for unit in units))
        return None


def _online(grids: Sequence[UnitSpec]) -> tuple[Term, ...]:
    return tuple(_output_or(unit, "online", "current_max", 1.0) for unit in grids)


def _soc_floor(batteries: Sequence[UnitSpec]) -> Feed:
    shares = _shares(batteries)
    terms = tuple(
        shared(unit.signal("soc_floor"), shares, unit.name, batteries)
        for unit in batteries
        if unit.gives("soc_floor")
    )
    stated = (
        shares[unit.name] * unit.values.get("soc_min", 0.0)
        for unit in batteries
        if not unit.gives("soc_floor")
    )
    return Feed(terms, sum(stated), every_step=bool(terms))


def _expected(unit: UnitSpec) -> Term:
    """As a bank sees it. An old offer of a unit that holds a voltage may be far from what it gave."""
    return _output_or(
        unit, "available_current", "offered" if unit.role in STEPPING_GROUPS[0] else "current", 1.0
    )


def _output_or(unit: UnitSpec, output: str, otherwise: PortQuantity, gain: float) -> Term:
    return Term(unit.signal(output) if unit.gives(output) else unit.port_signal(otherwise), gain)
