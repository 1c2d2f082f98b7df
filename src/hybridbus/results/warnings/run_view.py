"""A finished run, as the rules for warnings look at it."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hybridbus_master.network import CableEvent
from hybridbus_master.plan import SetEvent, SwitchEvent

from ...base.constants import JOULES_PER_KWH
from ...base.quantities import format_duration, format_si
from ...plant.link_ends import ends_of
from ...plant.unit import RENEWABLE_KINDS, UnitSpec
from ...scenario.keys import Key
from ..record import RunRecord
from .topology import Topology

STEP_KEY: Key = ("simulation", "step")
# Each is the key to look at, and what is wrong.
Causes = Iterator[tuple[Key, str]]


def percent(share: float) -> str:
    return f"{100.0 * share:.{2 if share < 0.995 else 3}g} %"


def amount(value: float, unit: str) -> str:
    return format_si(float(f"{value:.3g}"), unit)


def kwh(energy: float) -> str:
    return amount(1000.0 * energy, "Wh")


def span(seconds: float) -> str:
    number, unit = format_duration(seconds).split()
    return f"{float(f'{float(number):.3g}'):g} {unit}"


def names(units: Iterable[UnitSpec]) -> str:
    return quoted(unit.name for unit in units)


def quoted(words: Iterable[str]) -> str:
    listed = [f'"{word}"' for word in words]
    if len(listed) > 4:
        listed[3:] = [f"{len(listed) - 3} more"]
    return " and ".join(filter(None, (", ".join(listed[:-1]), listed[-1])))


def spells(flags: np.ndarray) -> np.ndarray:
    """The first index and the end of each unbroken stretch of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


class RunView:
    """Of some `buses` and the units on them; at first, of all.

    Arrays have a value for each snapshot of the run, which stands for `interval` seconds.
    """

    def __init__(
        self, record: RunRecord, figures: Mapping[str, Mapping[str, Any]], energy: Mapping[str, Any]
    ) -> None:
        self.record, self.figures, self.energy = record, figures, energy
        self.system = system = record.system
        self.step = system.timing.step
        self.duration = system.timing.time(record.totals.steps)
        snapshots = record.totals.snapshots
        self._steps, values = snapshots.until(record.totals.steps)
        self.interval = self.duration / len(self._steps)
        powers = (f"{name}.power" for name in system.port_names)
        self.signals = dict(zip(("bus.voltage", *powers, *system.recorded), values, strict=True))
        self._add_switching()
        self.topology = Topology(system, self.signals)
        self.buses: Sequence[str] = list(system.network.buses)
        # Those on these buses; a link is there by each of its ends.
        self.terminals = [end for name in system.port_names for end in ends_of(system.units[name])]
        self._viewpoint: str | None = None

    def _add_switching(self) -> None:
        """A cable that was switched from Python has no column that says so."""
        events = [event for event in self.system.plan.network.events if isinstance(event, CableEvent)]
        for name in {event.cable for event in events if f"{event.cable}.closed" not in self.signals}:
            at_first = np.full(len(self._steps), float(self.system.network.cables[name].planned.closed))
            changes = [(event.step, float(event.closed)) for event in events if event.cable == name]
            self.signals[f"{name}.closed"] = self._after(at_first, changes)

    def of(self, buses: Sequence[str], viewpoint: str | None = None) -> "RunView":
        """Of some of its buses, which have one nominal voltage."""
        if len(buses) == len(self.buses) and viewpoint == self._viewpoint:
            return self
        part, chosen = copy.copy(self), set(buses)
        for cached in ("load", "renewable"):
            vars(part).pop(cached, None)
        part.buses, part._viewpoint = buses, viewpoint
        part.terminals = [unit for unit in self.terminals if unit.bus in chosen]
        return part

    def seen_from(self, unit: UnitSpec) -> "RunView":
        """In which other units are off for as long as open cables part them from this one."""
        return self.of(self.buses, unit.bus) if len(self.buses) > 1 and self.topology.ever_splits else self

    def reached(self, unit: UnitSpec, values: np.ndarray) -> np.ndarray:
        """Zero while the unit is out of sight."""
        return values * self.topology.joined(self._viewpoint, unit.bus) if self._viewpoint else values

    @property
    def times(self) -> np.ndarray:
        return self._steps * self.step

    @property
    def nominal(self) -> float:
        return self.system.network.buses[self.buses[0]].voltage

    def capacitance(self, *buses: str) -> float:
        return sum(self.system.network.buses[bus].capacitance for bus in buses)

    def called(self, bus: str) -> str:
        return "the bus" if len(self.system.network.buses) == 1 else f'"{bus}"'

    def voltage_at(self, bus: str) -> np.ndarray:
        return np.asarray(self.signals[f"{bus}.voltage"])

    def operating_voltage(self, bus: str) -> np.ndarray:
        """That about which an unstable bus may be swinging: near nominal, less what cables drop."""
        nominal, voltage = self.system.network.buses[bus].voltage, self.voltage_at(bus)
        is_alone = len(self.system.network.buses) == 1
        usual = nominal if is_alone else max(float(np.median(voltage)), 0.8 * nominal)
        return np.asarray(np.clip(voltage, 0.97 * usual, 1.03 * usual))

    def units(self, *kinds: str) -> list[UnitSpec]:
        return [unit for unit in self.terminals if unit.kind in kinds]

    def power(self, unit: UnitSpec) -> np.ndarray:
        return self.reached(unit, self.signals[unit.signal("power")])

    def total(self, arrays: Iterable[np.ndarray]) -> np.ndarray:
        return sum(arrays, np.zeros(len(self._steps)))

    def recorded(self, unit: UnitSpec, name: str) -> np.ndarray | None:
        signal = unit.signal(name)
        return self.signals[signal] if signal in self.system.recorded else None

    def gain(self, unit: UnitSpec, output: str) -> float:
        return self.record.gain(unit.name, output) or 0.0

    def time(self, flags: np.ndarray) -> float:
        return int(np.count_nonzero(flags)) * self.interval

    def kwh_of(self, power: np.ndarray) -> float:
        return float(power.sum()) * self.interval / JOULES_PER_KWH

    def running(self, unit: UnitSpec) -> np.ndarray:
        """The share of the step for which a set ran."""
        share = self.recorded(unit, unit.generator.running)
        return (self.power(unit) > 0.0).astype(float) if share is None else self.reached(unit, share)

    def online(self, unit: UnitSpec) -> np.ndarray:
        state = self.recorded(unit, unit.exchange.online)
        return self.power(unit) != 0.0 if state is None else self.reached(unit, state) > 0.0

    def charge_left(self, unit: UnitSpec) -> np.ndarray | None:
        """A store's state of charge above its lowest, if it tells."""
        soc = self.recorded(unit, unit.soc)
        return None if soc is None else soc - unit.storage.soc_min

    @cached_property
    def load(self) -> np.ndarray:
        """With the net power that links take away."""
        return -self.total(map(self.power, self.units("load", "link")))

    @cached_property
    def renewable(self) -> np.ndarray:
        """What wind and PV could have given."""
        offers = (
            (unit, self.recorded(unit, unit.renewable.available_power))
            for unit in self.units(*RENEWABLE_KINDS)
        )
        return self.total(
            self.power(unit) if offer is None else self.reached(unit, offer) for unit, offer in offers
        )

    def manager(self, unit: UnitSpec) -> UnitSpec | None:
        return self.system.plant.manager_of(unit)

    def strategy(self, unit: UnitSpec) -> str:
        return self.system.plant.strategy_of(unit)

    def states(self, unit: UnitSpec, key: str) -> bool:
        return key in self.system.document.data["units"][unit.key[1]]

    def connected(self, unit: UnitSpec) -> np.ndarray:
        events = [e for e in self.system.plan.events if isinstance(e, SwitchEvent) and e.unit == unit.name]
        stated = self.setting(unit, "connected")
        on = self._after(np.ones(len(self._steps)), [(e.step, float(e.connected)) for e in events])
        return self.reached(unit, on) * (1.0 if stated is None else stated) >= 0.5

    def setting(self, unit: UnitSpec, name: str) -> np.ndarray | None:
        """A parameter or an input, with its events; None if there is none, or another unit feeds it."""
        count, signals = len(self._steps), self.system.signals
        if name in unit.values:
            values = np.full(count, float(unit.values[name]))
        else:
            links = (
                link
                for planned in self.system.plan.units
                if planned.name == unit.name
                for link in planned.inputs
            )
            link = next((link for link in links if link.signal == unit.signal(name)), None)
            if link is None or not all(term.signal in signals for term in link.terms):
                return None
            middles = (self._steps - 0.5) * self.step
            values = link.offset + self.total(
                term.gain * signals[term.signal].at(middles) for term in link.terms
            )
        events = (event for event in self.system.plan.events if isinstance(event, SetEvent))
        return self._after(
            values, [(e.step, float(e.value)) for e in events if (e.unit, e.variable) == (unit.name, name)]
        )

    def parameter(self, unit: UnitSpec, name: str) -> np.ndarray:
        """Like `setting`, but zero where that is None."""
        values = self.setting(unit, name)
        return self.total(()) if values is None else values

    def _after(self, values: np.ndarray, changes: Sequence[tuple[int, float]]) -> np.ndarray:
        for step, value in sorted(changes, key=lambda change: change[0]):
            values[np.searchsorted(self._steps, step, side="right") :] = value
        return values


Rule = Callable[[RunView], Causes]


def by_island(rule: Rule) -> Rule:
    return lambda run: (found for buses in run.topology.islands for found in rule(run.of(buses)))
