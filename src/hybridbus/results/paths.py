"""The way from each bus back to its supply."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ..plant.cables import CableSpec
from ..plant.network import Network
from ..system.system import System


class Edge(NamedTuple):
    """A cable or a link. A `spare` one is open at the start, and is taken only if there is no other way."""

    name: str
    start: str
    end: str
    length: float = 1.0
    spare: bool = False


class Way(NamedTuple):
    """The last leg of the shortest way to a bus. A root has no `edge` and no `parent`."""

    edge: str
    parent: str
    distance: float


def cable_edges(network: Network, length: Callable[[CableSpec], float]) -> list[Edge]:
    return [
        Edge(name, cable.planned.start, cable.planned.end, length(cable), not cable.planned.closed)
        for name, cable in network.cables.items()
    ]


def ways_from(roots: Iterable[str], edges: Iterable[Edge]) -> dict[str, Way]:
    """To each bus from the nearest root, by Dijkstra's method. A parent comes before its children."""
    neighbours = defaultdict(list)
    for edge in edges:
        neighbours[edge.start].append((edge.end, edge))
        neighbours[edge.end].append((edge.start, edge))
    ways: dict[str, Way] = {}
    queue = [(0, 0.0, order, root, "", "") for order, root in enumerate(roots)]
    count = len(queue)
    while queue:
        spares, distance, _, bus, name, parent = heapq.heappop(queue)
        if bus in ways:
            continue
        ways[bus] = Way(name, parent, distance)
        for other, edge in neighbours[bus]:
            count += 1
            heapq.heappush(queue, (spares + edge.spare, distance + edge.length, count, other, edge.name, bus))
    return ways


def held_buses(system: System) -> list[str]:
    """Those on which a unit or a link holds the voltage."""
    buses = (unit.held_bus if unit.to_bus else unit.holds_bus and unit.bus for unit in system.units.values())
    return list(dict.fromkeys(bus for bus in buses if bus))


def supplies(system: System, figures: Mapping[str, Mapping[str, float]]) -> dict[str, str]:
    """For each island, the held bus that was given the most energy. `figures` are those of the units."""
    given = dict.fromkeys(held_buses(system), 0.0)
    for name, own in figures.items():
        unit = system.units[name]
        for bus, kwh in ((unit.bus, own["energy_out_kwh"]), (unit.to_bus, own.get("passed_kwh", 0.0))):
            if bus in given:
                given[bus] += max(kwh, 0.0)
    islands = system.network.islands
    best = {islands[bus]: bus for bus in sorted(given, key=lambda bus: -given[bus])[::-1]}
    return {island: best.get(island, island) for island in islands.values()}
