"""A unit with two terminals, as each of its buses sees it."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

from hybridbus_fmus.capabilities import Demand
from hybridbus_master.plan import PortQuantity

from .declared import within
from .unit import UnitSpec

_FAR_NAMES = {"available_current": "to_available_current", "power": "to_power"}


@dataclass
class LinkEnd(UnitSpec):
    is_far: bool = False

    def signal(self, pin: str) -> str:
        return super().signal(_FAR_NAMES.get(pin, pin) if self.is_far else pin)

    def port_signal(self, quantity: PortQuantity) -> str:
        if self.kind == "load":
            return self.signal("available_current")
        return self.signal("held_current" if quantity in ("current", "offered") else f"settled_{quantity}")

    def own_signals(self, signals: Iterable[str]) -> Iterable[str]:
        expected = self.signal("available_current")
        return [expected] if self.kind == "load" else [each for each in signals if "available" not in each]


def ends_of(unit: UnitSpec) -> list[UnitSpec]:
    """Return a link's two ends, and any other unit as it is."""
    if not unit.to_bus:
        return [unit]
    near = LinkEnd(**{each.name: getattr(unit, each.name) for each in fields(UnitSpec)})
    placement = unit.placement.model_copy(update={"bus": unit.to_bus})
    return [near, replace(near, placement=placement, island=unit.to_island or "", is_far=True)]


def terminals_of(unit: UnitSpec) -> list[UnitSpec]:
    """Return what the buses deal with: an FMU's adapter, or a link's ends, each a load unless it holds."""
    if not unit.to_bus:
        return [unit.face]
    demand = within(Demand(), unit.has)
    return [end if end.bus == unit.held_bus else replace(end, capability=demand) for end in ends_of(unit)]
