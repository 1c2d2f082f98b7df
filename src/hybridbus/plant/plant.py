"""The whole plant: which units it has, what each can do, and which manager commands it."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from hybridbus_fmus.capabilities import Fuel
from hybridbus_fmus.dispatch_limits import MOST_SETS, MOST_STORES

from .link_ends import terminals_of
from .network import Network
from .unit import UnitSpec

# The word for each commanded kind in the names of a manager's variables.
PREFIXES = {"battery": "battery", "ultracapacitor": "ultracap", "generator": "diesel", "grid": "grid"}
# A commanded unit's input, and the end of the name of the manager's output that feeds it.
COMMANDS = {"current_reference": "reference", "support": "support", "run": "run", "dispatched": "dispatched"}
_SHARING_KINDS = ("battery", "generator", "link")


def _is_manager(unit: UnitSpec) -> bool:
    return unit.kind == "controller" and any(
        unit.gives(f"{prefix}_{command}") for prefix in PREFIXES.values() for command in COMMANDS.values()
    )


class Plant:
    """`units` are those of the scenario, in its order, and `fuels` what they burn, at its prices.

    In `terminals`, an FMU that has an adapter is represented by that, and a link by its two ends.
    """

    def __init__(self, units: Mapping[str, UnitSpec], network: Network, fuels: Mapping[str, Fuel]) -> None:
        self.units, self.network, self.fuels = units, network, fuels
        self.terminals = [each for unit in units.values() for each in terminals_of(unit)]
        self.managers = {name: unit for name, unit in units.items() if _is_manager(unit)}
        self._managed: dict[tuple[str, str], list[UnitSpec]] = defaultdict(list)
        for unit in self.terminals:
            if unit.port and (manager := self.manager_of(unit)):
                self._managed[manager.name, unit.kind].append(unit)

    def of_kind(self, *kinds: str) -> list[UnitSpec]:
        return [unit for unit in self.units.values() if unit.kind in kinds]

    def fuel_of(self, generator: UnitSpec) -> Fuel:
        return self.fuels[generator.generator.fuel.name]

    def burning(self, fuel: str) -> list[UnitSpec]:
        return [unit for unit in self.of_kind("generator") if unit.generator.fuel.name == fuel]

    def beside(self, unit: UnitSpec, *kinds: str) -> list[UnitSpec]:
        """Return the terminals on the unit's island; only those of these kinds, if any are named."""
        return [
            each
            for each in self.terminals
            if each.port and each.island == unit.island and (not kinds or each.kind in kinds)
        ]

    def held_end(self, link: UnitSpec) -> UnitSpec | None:
        """Return the terminal at which a link holds a bus. `link` may be either of its ends."""
        bus = self.units[link.name].held_bus
        return next((end for end in self.terminals if end.name == link.name and end.bus == bus), None)

    def manager_of(self, unit: UnitSpec) -> UnitSpec | None:
        """Return the nearest that cables lead to, of those that the unit's table allows."""
        name = unit.placement.manager
        near = [
            each for each in self.managers.values() if unit.bus in each.hops and name in (None, each.name)
        ]
        return min(near, key=lambda each: each.hops[unit.bus], default=None)

    def strategy_of(self, unit: UnitSpec) -> str:
        """Return that of the unit's manager; empty with none, or with one that does not tell."""
        manager = self.manager_of(unit)
        return manager.control.strategy if manager else ""

    def managed(self, manager: UnitSpec, kind: str) -> list[UnitSpec]:
        return self._managed.get((manager.name, kind), [])

    @cached_property
    def committers(self) -> list[UnitSpec]:
        """The managers that start and stop each generator by itself."""
        return [each for each in self.managers.values() if each.commits]

    @cached_property
    def planners(self) -> list[UnitSpec]:
        """The managers that follow a plan, which only a run within hybridbus makes for them."""
        return [each for each in self.committers if each.control.plans and each.takes("planned")]

    def fleet(self, manager: UnitSpec) -> list[list[UnitSpec]]:
        """Return the generators in each of the manager's places, but for those that the scenario runs."""
        sets = [
            unit for unit in self.managed(manager, "generator") if unit.generator.run not in unit.settings
        ]
        return [sets[place::MOST_SETS] for place in range(min(len(sets), MOST_SETS))]

    def steered_stores(self, manager: UnitSpec) -> list[UnitSpec]:
        """Return the batteries that a plan can tell apart: all of several, or none."""
        batteries = self.managed(manager, "battery")
        obey = all(not unit.stiff and unit.is_free(unit.storage.current_reference) for unit in batteries)
        is_planner = any(manager is each for each in self.planners)
        return batteries if is_planner and obey and 1 < len(batteries) <= MOST_STORES else []

    def only_grid(self, manager: UnitSpec) -> UnitSpec | None:
        grids = self.managed(manager, "grid")
        return grids[0] if len(grids) == 1 and grids[0].exchange.grid_voltage else None

    def sharing(self, manager: UnitSpec) -> list[UnitSpec]:
        """Return the units under its secondary control: they have a droop, and a reference that is free."""
        kinds = _SHARING_KINDS if manager.values.get("secondary_control") else ()
        return [
            unit
            for kind in kinds
            for unit in self.managed(manager, kind)
            if unit.is_free(unit.trimmed_input) and not unit.stiff and unit.droop and unit.rated_power
        ]
