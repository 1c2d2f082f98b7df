"""What holds each part of the network, and so where the run starts."""

from collections.abc import Mapping, Sequence

from hybridbus_master import network as planned
from hybridbus_master.network import MAIN_BUS, CableEvent, FaultEvent

from ..plant.network import Network, bus_key
from ..plant.unit import UnitSpec
from ..scenario.findings import Findings

Events = Sequence[CableEvent | FaultEvent]
_MOST_NAMED = 4


def check_holders(
    units: Mapping[str, UnitSpec], network: Network, events: Events, findings: Findings
) -> None:
    """A cable that is never closed joins nothing. A link holds one side only if something holds the other."""
    closed_later = {event.cable for event in events if isinstance(event, CableEvent) and event.closed}
    islands = network.islands_by(
        [name for name, each in network.cables.items() if each.planned.closed or name in closed_later]
    )
    held = {islands[unit.bus] for unit in units.values() if unit.holds_bus}
    links = [
        (bus, unit.bus if bus == unit.to_bus else unit.to_bus)
        for unit in units.values()
        if unit.to_bus and (bus := unit.held_bus)
    ]
    for _ in links:
        held |= {islands[bus] for bus, supply in links if islands[supply] in held}
    unknown = {
        islands[unit.bus] for unit in units.values() if unit.port and unit.model is None and not unit.settles
    }
    for island in (each for each in dict.fromkeys(islands.values()) if each not in held):
        key = ("units",) if len(islands) == 1 else bus_key(island)
        cause = _nothing_holds([bus for bus in islands if islands[bus] == island], len(islands) > 1)
        if island in unknown:
            findings.warn("unheld-bus", key, f"it seems that {cause}")
        else:
            findings.refuse(key, cause)


def _nothing_holds(buses: list[str], is_network: bool) -> str:
    units = "a diesel, a battery, an ultracapacitor or a grid connection"
    if not is_network:
        return f"nothing holds the bus voltage; add {units}"
    named = ", ".join(f'"{bus}"' for bus in buses[:_MOST_NAMED])
    more = f" and {len(buses) - _MOST_NAMED} more" if len(buses) > _MOST_NAMED else ""
    way_out = f"add {units}, or a cable or a dc_link from a bus that is held"
    return f"nothing holds the voltage of {named}{more}; {way_out}"


def planned_network(units: Mapping[str, UnitSpec], network: Network, events: Events) -> planned.Network:
    """A bus starts at its own voltage if it states one, or has a unit that holds it."""
    pinned = {name for name, bus in network.buses.items() if bus.initial_voltage}
    pinned |= {unit.bus for unit in units.values() if unit.holds_bus}
    pinned |= {bus for unit in units.values() if unit.to_bus and (bus := unit.held_bus)}
    pinned |= set(network.islands.values()) - {network.islands[bus] for bus in pinned}
    assert next(iter(network.buses)) == MAIN_BUS
    buses = (
        planned.Bus(name, bus.initial_voltage or bus.voltage, bus.capacitance, name in pinned)
        for name, bus in network.buses.items()
    )
    return planned.Network(
        tuple(buses), tuple(each.planned for each in network.cables.values()), tuple(events)
    )
