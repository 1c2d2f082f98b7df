"""Which buses were joined, fed and faulted at each snapshot of a run."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from ...plant.link_ends import ends_of
from ...system.system import System

# Watts. Less than this is the solver's rounding, and feeds nothing.
LEAST_POWER = 1e-3


class Topology:
    """`signals` has the snapshots of every bus's voltage, port's power and recorded signal."""

    def __init__(self, system: System, signals: Mapping[str, np.ndarray]) -> None:
        self._system, self._signals = system, signals
        self._network, self._count = system.network, len(signals["bus.voltage"])
        self._switched = [name for name in system.network.cables if f"{name}.closed" in signals]

    def closed(self, cable: str) -> np.ndarray:
        """Also in the step at whose end it opened."""
        if (state := self._signals.get(f"{cable}.closed")) is None:
            return np.full(self._count, self._network.cables[cable].planned.closed)
        return np.asarray((state > 0.5) | (self._signals[f"{cable}.current"] != 0.0))

    @cached_property
    def islands(self) -> list[list[str]]:
        """The buses that cables joined at any time."""
        return _grouped(
            self._network.islands_by([each for each in self._network.cables if self.closed(each).any()])
        )

    @cached_property
    def parts(self) -> dict[tuple[str, ...], np.ndarray]:
        """Each set of buses that was ever an island of its own, and when."""
        if not self._switched:
            return {tuple(buses): np.ones(self._count, bool) for buses in self.islands}
        closed = np.array([self.closed(name) for name in self._switched])
        starts = np.flatnonzero(np.append(True, (closed[:, 1:] != closed[:, :-1]).any(axis=0))).tolist()
        parts: dict[tuple[str, ...], np.ndarray] = defaultdict(lambda: np.zeros(self._count, bool))
        for start, end in zip(starts, [*starts[1:], self._count], strict=True):
            now = dict(zip(self._switched, closed[:, start], strict=True))
            cables = [
                name for name, each in self._network.cables.items() if now.get(name, each.planned.closed)
            ]
            for buses in _grouped(self._network.islands_by(cables)):
                parts[tuple(buses)][start:end] = True
        return dict(parts)

    @property
    def ever_splits(self) -> bool:
        return len(self.parts) > len(self.islands)

    def joined(self, bus: str, other: str) -> np.ndarray:
        return self._any(when for buses, when in self.parts.items() if bus in buses and other in buses)

    @cached_property
    def _powered(self) -> dict[tuple[str, ...], np.ndarray]:
        """When any unit or link gave each of `parts` some power."""
        terminals = defaultdict(list)
        for end in (end for name in self._system.port_names for end in ends_of(self._system.units[name])):
            terminals[end.bus].append(end.signal("power"))
        return {
            buses: when
            & self._any(self._signals[signal] > LEAST_POWER for bus in buses for signal in terminals[bus])
            for buses, when in self.parts.items()
        }

    @cached_property
    def fed_faults(self) -> dict[str, np.ndarray]:
        """For each bus that may have a fault, when more than capacitors drove a current into that."""
        return {
            bus: (current != 0.0) & self._any(when for buses, when in self._powered.items() if bus in buses)
            for bus in self._network.buses
            if (current := self._signals.get(f"{bus}.fault_current")) is not None
        }

    def faulted(self, bus: str) -> np.ndarray:
        return self._any(fed & self.joined(bus, other) for other, fed in self.fed_faults.items())

    @cached_property
    def dark(self) -> dict[tuple[str, ...], np.ndarray]:
        """When each of `parts` lay under its band, and nothing gave it any power."""
        bands = self._system.voltage_bands
        return {
            buses: when & ~self._powered[buses] & (self._signals[f"{buses[0]}.voltage"] < bands[buses[0]][0])
            for buses, when in self.parts.items()
        }

    def in_service(self, bus: str) -> np.ndarray:
        """Neither dark nor joined to a fault."""
        return ~(self.faulted(bus) | self._any(when for buses, when in self.dark.items() if bus in buses))

    def _any(self, flags: Iterable[np.ndarray]) -> np.ndarray:
        return functools.reduce(np.logical_or, flags, np.zeros(self._count, bool))


def _grouped(islands: Mapping[str, str]) -> list[list[str]]:
    groups = defaultdict(list)
    for bus, island in islands.items():
        groups[island].append(bus)
    return list(groups.values())
