"""A scenario's buses and cables."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hybridbus_master.network import MAIN_BUS, CableEvent, FaultEvent

from ..base.errors import suggest
from ..scenario.findings import Findings
from ..scenario.keys import Key
from ..scenario.network_schema import MOST_BUSES, MOST_CABLES, Cable
from ..scenario.schema import Bus
from .cables import CableSpec, read_cable

RESERVED_NAMES = (MAIN_BUS, "weather")
# Stands in for a bus whose table has problems, so that the rest of the file can still be checked.
_ANY_BUS = {"voltage": 110.0, "capacitance": 1.0}
_BUS_SIGNALS = {"voltage": "V", "fault_current": "A"}
_CABLE_SIGNALS = {"current": "A", "closed": "1"}


def bus_key(name: str) -> Key:
    return (MAIN_BUS,) if name == MAIN_BUS else ("buses", name)


def is_sound_name(name: str) -> bool:
    return name not in RESERVED_NAMES and bool(name.strip()) and name.isprintable() and len(name) <= 100


@dataclass(frozen=True)
class Network:
    """The first bus is MAIN_BUS. `is_sound` is false if any table had problems, and stand-ins are in use."""

    buses: dict[str, Bus]
    cables: dict[str, CableSpec] = field(default_factory=dict)
    is_sound: bool = True

    @cached_property
    def islands(self) -> dict[str, str]:
        """For each bus, the first of those that cables join it to, whether they are closed or not."""
        return self.islands_by(self.cables)

    @cached_property
    def signals(self) -> dict[str, str]:
        """Those that a unit can read or a scenario record, with their units."""
        of_buses = {f"{bus}.{name}": unit for bus in self.buses for name, unit in _BUS_SIGNALS.items()}
        return of_buses | {
            f"{cable}.{name}": unit for cable in self.cables for name, unit in _CABLE_SIGNALS.items()
        }

    def columns(self, events: Iterable[CableEvent | FaultEvent]) -> dict[str, str]:
        """Of the time series, beyond the main bus's voltage; with their units."""
        moving = {
            f"{each.cable}.closed" if isinstance(each, CableEvent) else f"{each.bus}.fault_current"
            for each in events
        }
        moving |= {f"{name}.closed" for name, cable in self.cables.items() if cable.planned.curve}
        usual = [
            *(f"{bus}.voltage" for bus in self.buses if bus != MAIN_BUS),
            *(f"{name}.current" for name in self.cables),
        ]
        return {
            signal: self.signals[signal] for signal in (*usual, *filter(moving.__contains__, self.signals))
        }

    def islands_by(self, cables: Collection[str]) -> dict[str, str]:
        neighbours = self._neighbours(cables)
        islands: dict[str, str] = {}
        for bus in self.buses:
            if bus not in islands:
                islands |= dict.fromkeys(_hops(bus, neighbours), bus)
        return {bus: islands[bus] for bus in self.buses}

    def hops_from(self, bus: str) -> dict[str, int]:
        """How many cables away each bus of its island is."""
        return _hops(bus, self._neighbours(self.cables))

    def _neighbours(self, cables: Iterable[str]) -> dict[str, list[str]]:
        neighbours = defaultdict(list)
        for cable in (self.cables[name].planned for name in cables):
            neighbours[cable.start].append(cable.end)
            neighbours[cable.end].append(cable.start)
        return neighbours

    def check_bus(self, name: Any) -> str:
        """Raises ValueError."""
        if not isinstance(name, str):
            raise ValueError("must be the name of a bus, in quotes")
        if name not in self.buses:
            hint = suggest(name, self.buses) if len(self.buses) > 1 else f"; add a table [buses.{name}]"
            raise ValueError(f'there is no bus "{name}"{hint}')
        return name


def _hops(start: str, neighbours: Mapping[str, list[str]]) -> dict[str, int]:
    hops, reached = {start: 0}, [start]
    for bus in reached:
        for other in neighbours.get(bus, ()):
            if other not in hops:
                hops[other] = hops[bus] + 1
                reached.append(other)
    return hops


def read_network(findings: Findings) -> Network:
    data, problems_before = findings.document.data, len(findings.problems)
    further, cable_tables = (
        _named_tables("buses", MOST_BUSES, findings),
        _named_tables("cables", MOST_CABLES, findings),
    )
    main = data.get(MAIN_BUS)
    read = {MAIN_BUS: findings.table(Bus, (MAIN_BUS,), main) if isinstance(main, dict) else None}
    read |= {name: findings.table(Bus, bus_key(name), table) for name, table in further.items()}
    network = Network({name: bus or Bus.model_validate(_ANY_BUS) for name, bus in read.items()})
    for name, entries in cable_tables.items():
        if (table := findings.table(Cable, ("cables", name), entries)) is None:
            continue
        cable = read_cable(name, table, findings)
        if _has_sound_ends(cable, network, read, findings):
            network.cables[name] = cable
    is_sound = len(findings.problems) == problems_before and all(read.values())
    network = Network(network.buses, network.cables, is_sound)
    if is_sound:
        _check_capacitance(network, findings)
    return network


def _named_tables(section: str, most: int, findings: Findings) -> dict[str, Any]:
    """Buses, cables and units share one set of names. The outline reports what is no table."""
    data = findings.document.data
    tables = data.get(section)
    if not isinstance(tables, dict):
        return {}
    if (count := len(tables) + (section == "buses")) > most:
        findings.refuse((section,), f"{count} {section} are past the limit of {most}")
        findings.raise_problems()
    rivals = ("units",) if section == "buses" else ("units", "buses")
    for name in tables:
        if not is_sound_name(name):
            hint = "; the main bus has the table [bus]" if name == MAIN_BUS and section == "buses" else ""
            findings.refuse(
                (section, name),
                f'a name has 1 to 100 printable characters, and is not "bus" or "weather"{hint}',
            )
        for rival in (each for each in rivals if isinstance(data.get(each), dict) and name in data[each]):
            findings.refuse((section, name), f"is also the name of one of the {rival}; rename either")
    return {name: table for name, table in tables.items() if isinstance(table, dict) and is_sound_name(name)}


def _has_sound_ends(
    cable: CableSpec, network: Network, read: Mapping[str, Bus | None], findings: Findings
) -> bool:
    ends = []
    for key, name in (("from", cable.planned.start), ("to", cable.planned.end)):
        with findings.at((*cable.key, key)):
            ends.append(read[network.check_bus(name)])
    if len(ends) < 2:
        return False
    if cable.planned.start == cable.planned.end:
        findings.refuse((*cable.key, "to"), "is also the bus that it comes from")
        return False
    if ends[0] and ends[1] and abs(ends[0].voltage / ends[1].voltage - 1.0) > 1e-9:
        start, end = cable.planned.start, cable.planned.end
        sides = f'"{start}" at {ends[0].voltage:g} V to "{end}" at {ends[1].voltage:g} V'
        findings.refuse(
            (*cable.key, "to"), f'joins {sides}; between two voltages, put a unit with model = "dc_link"'
        )
    return True


def _check_capacitance(network: Network, findings: Findings) -> None:
    charged = {island for bus, island in network.islands.items() if network.buses[bus].capacitance}
    for island in (each for each in dict.fromkeys(network.islands.values()) if each not in charged):
        cause = (
            "must be above zero" if "capacitance" in network.buses[island].model_fields_set else "is missing"
        )
        way_out = (
            "; only a bus with a cable to one that has some can do without" if len(network.buses) > 1 else ""
        )
        findings.refuse((*bus_key(island), "capacitance"), cause + way_out)
