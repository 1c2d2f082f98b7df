"""Puts a unit with two terminals, such as a `dc_link`, between its buses."""

from collections.abc import Mapping
from typing import Any

from hybridbus_fmus.packaging.interface import element_name
from hybridbus_master.plan import ZERO, Port, Transfer

from ..plant.network import Network
from ..plant.unit import UnitSpec
from ..scenario.findings import Findings

# Beside a bank straight on the bus, whose charge voltage is well over nominal.
_CURTAIL_BESIDE_BANK = 1.25


def is_link(unit: UnitSpec) -> bool:
    return unit.takes("to_voltage") and unit.gives(element_name("side_limit", 3))


def join_link(unit: UnitSpec, to: Any, network: Network, findings: Findings) -> None:
    """`to` is the key's value, or None."""
    if to is None:
        findings.refuse(unit.key, 'needs the bus that it leads to, such as to = "low"')
        return
    with findings.at((*unit.key, "to")):
        if network.check_bus(to) == unit.bus:
            raise ValueError("is also the bus that it comes from, which the key from names")
        unit.to_bus, unit.to_island = to, network.islands[to]
        unit.set_values({"to_nominal_voltage": network.buses[to].voltage})
        if (model := unit.known_model) and not findings.problems:
            # Some conflicts show only now.
            for name, cause in model.check(unit.values):
                findings.refuse((*unit.key, name), cause)
        unit.transfers = tuple(_transfer(unit, *way) for way in enumerate(((unit.bus, to), (to, unit.bus))))


def _transfer(unit: UnitSpec, way: int, buses: tuple[str, str]) -> Transfer:
    def signal(name: str, side: int) -> str:
        return unit.signal(element_name(f"side_{name}", 2 * way + side))

    limits = (signal("limit", 0), ZERO), (ZERO, signal("limit", 1))
    sender, receiver = (
        Port(
            "current",
            signal("current", side),
            None,
            signal("conductance", side),
            *limits[side],
            bus=buses[side],
        )
        for side in range(2)
    )
    return Transfer(sender, receiver, unit.signal(element_name("transfer_efficiency", way)))


def fit_links(units: Mapping[str, UnitSpec], tables: Mapping[str, Any], network: Network) -> None:
    """Tell each whether it holds its bus alone, and keep it from curtailing under a bank's charge voltage."""
    links = [unit for unit in units.values() if unit.to_bus]
    holders = [unit.island for unit in units.values() if unit.holds_bus]
    holders += [network.islands[bus] for link in links if (bus := link.held_bus)]
    banked = {unit.island for unit in units.values() if unit.stiff}
    for link in links:
        if bus := link.held_bus:
            link.set_values({"holds_alone": holders.count(network.islands[bus]) == 1})
        if banked & {link.island, link.to_island} and "curtail_above" not in tables[link.name]:
            link.set_values({"curtail_above": _CURTAIL_BESIDE_BANK})
