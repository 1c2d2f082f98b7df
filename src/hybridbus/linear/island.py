"""The linear model of buses that cables join: each unit's own, connected as the plan wires them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hybridbus_master.plan import ONE, Term, Unit

from ..plant.unit import PORT_OUTPUTS, STORE_KINDS, UnitSpec
from ..system.system import System
from .bench import (
    DELIVERED,
    NEXT_VOLTAGE,
    STEP,
    Block,
    Loading,
    NotLinearisable,
    Setup,
    linearise_unit,
    starting_outputs,
)
from .differences import linked_to
from .stepper import Target, set_by_events

# The voltages that a bench may take: about that of the run, and as shares of nominal where that is no guide.
_NARROW, _WIDE = 0.01, (0.85, 1.4)
# A pole is a drift, such as that between two integrators, under this share of 1/s and of the bus's own rate.
_DRIFT = 1e-3


class Terminal(NamedTuple):
    """A unit on the island at one instant. A load or a source has a `conductance`; any other has none."""

    unit: UnitSpec
    current: float
    voltage: float
    conductance: float | None = None


@dataclass(frozen=True)
class Loop:
    """`rows` give each state after a step, from all before it and, in the last column, the next voltage.

    The first state is the voltage, whose row gives the current into the capacitance instead.
    """

    regulators: list[UnitSpec]
    conductance: float
    rows: np.ndarray

    def fastest_poles(self, capacitances: np.ndarray) -> np.ndarray:
        """Return the pole that grows fastest with each capacitance, in 1/s."""
        size, load = len(self.rows), abs(self.conductance)
        # With less, a swing would be over within a few steps.
        farads = np.maximum(capacitances, 10.0 * STEP * load)[:, None]
        by_state, by_voltage = self.rows[:, :-1].copy(), self.rows[:, -1]
        by_state[:, 0] += by_voltage
        rise = by_state[0] / (farads / STEP - by_voltage[0])
        change = by_state - np.eye(size) + by_voltage[:, None] * rise[:, None, :]
        change[:, 0] = rise
        roots = np.linalg.eigvals(change)
        lasting = roots.real > -0.5
        # An implicit step makes z = 1/(1 − s·h) of a pole s, so this undoes its damping.
        poles = roots / np.where(lasting, 1.0 + roots, 1.0) / STEP
        poles[~lasting | (abs(poles) < _DRIFT * np.clip(load / farads, 1e-5, 1.0))] = -1.0 / STEP
        return np.asarray(poles[np.arange(len(poles)), poles.real.argmax(axis=1)])


def rounded(value: float) -> float:
    """Round to two digits, so that operating points which are alike share a linear model."""
    return float(f"{value:.2g}")


def setup_of(unit: UnitSpec, changes: Mapping[str, Any], inputs: Mapping[str, float]) -> Setup:
    assert unit.known_model
    values = unit.values | {name: changes[name] for name in changes.keys() & unit.values.keys()}
    if "bus_capacitance" in values:
        # A model that knows it undoes the step's damping by itself, which would then be done twice.
        values["bus_capacitance"] = 0.0
    return Setup(unit.name, unit.known_model, tuple(values.items()), tuple(inputs.items()))


def controllers_of(system: System, units: Sequence[UnitSpec], buses: Collection[str]) -> list[UnitSpec]:
    """Return the units without a port that feed these, directly or through each other."""
    planned = {unit.name: unit for unit in system.plan.units}
    owners = {
        output.signal: name
        for name, unit in system.units.items()
        if not (unit.port or unit.behind) and unit.bus in buses
        for output in planned[name].outputs
    }
    found = [unit.name for unit in units]
    for name in found:
        feeders = (owners.get(term.signal, name) for link in planned[name].inputs for term in link.terms)
        found += [each for each in dict.fromkeys(feeders) if each not in found]
    return [system.units[name] for name in found[len(units) :]]


@dataclass(frozen=True)
class Island:
    """Some `buses` in the step whose middle is `time`. The `idle` units are stopped, tripped or off line.

    `initial` has the signals at the start of the run, which stand for an FMU behind a converter.
    """

    system: System
    buses: Sequence[str]
    time: float
    terminals: list[Terminal]
    idle: list[UnitSpec]
    controllers: list[UnitSpec]
    initial: Mapping[str, float]

    def linearise(self, changes: Mapping[Target, float] | None = None) -> Loop:
        """`changes` replace parameters. Raises NotLinearisable."""
        wiring = _Wiring(self, set_by_events(self.system, self.time) | dict(changes or {}))
        working = [each for each in self.terminals if each.conductance is None]
        blocks = {unit.name: wiring.linearise_controller(unit) for unit in wiring.in_order(self.controllers)}
        blocks |= {each.unit.name: wiring.linearise_working(each, len(working) > 1) for each in working}
        if not any(block.regulates for block in blocks.values()):
            # The voltage of an unstable bus may be far from where any unit regulates.
            blocks |= {each.unit.name: wiring.linearise_working(each, False) for each in working}
        for unit, current, *_ in working:
            if current and not blocks[unit.name].levels[DELIVERED] and unit.kind not in STORE_KINDS:
                wiring.check_that_it_starts(Terminal(unit, current, 0.0))
        regulators = [each.unit for each in working if blocks[each.unit.name].regulates]
        conductance = sum(each.conductance or 0.0 for each in self.terminals)
        return Loop(
            regulators or [each.unit for each in working], conductance, wiring.join(blocks, conductance)
        )


class _Wiring:
    """Knows each signal's level. Of the signals, voltages, currents and controllers' outputs move."""

    def __init__(self, island: Island, settings: Mapping[Target, Any]) -> None:
        self.island, system = island, island.system
        self.settings: dict[str, dict[str, Any]] = {name: {} for name in system.units}
        for (name, variable), value in settings.items():
            self.settings[name][variable] = value
        self.planned = {unit.name: unit for unit in system.plan.units}
        self.levels = {f"{name}.voltage": bus.voltage for name, bus in system.network.buses.items()} | {
            ONE: 1.0
        }
        # Amperes or volts for each volt, of the signals that follow the voltage at once.
        self.prompt = {f"{name}.voltage": 1.0 for name in island.buses}
        # The unit and the variable of each other signal that moves.
        self.sources: dict[str, Target] = {}
        on_bus = [each.unit for each in island.terminals if each.conductance is None]
        readers = (self.planned[unit.name] for unit in (*on_bus, *island.controllers))
        self.read = {term.signal for unit in readers for link in unit.inputs for term in link.terms}
        edges = island.time + np.array([-0.5, 0.5]) * system.timing.step
        for signal in self.read & system.signals.keys():
            self.levels[signal] = rounded(system.signals[signal].over_steps(edges)[0])
        for name in (name for name, unit in system.units.items() if unit.behind):
            self.levels |= {
                each.signal: island.initial.get(each.signal, 0.0) for each in self.planned[name].outputs
            }
        for unit, current, _, conductance in island.terminals:
            signals = [unit.port_signal("current")]
            if conductance is None:
                self.sources[signals[0]] = unit.name, DELIVERED
            else:
                available = unit.face.named("available_current") or "available_current"
                signals += [unit.port_signal("offered"), unit.face.signal(available)]
                self.prompt |= dict.fromkeys(signals, -conductance)
            self.levels |= dict.fromkeys(signals, rounded(current))
        for unit in island.controllers:
            self.sources |= {signal: (unit.name, name) for signal, name in self._outputs(unit).items()}
        started: dict[str, float] = {}
        for unit, connected in [(unit, 1.0) for unit in on_bus] + [(unit, 0.0) for unit in island.idle]:
            if outputs := self._outputs(unit):
                setup = self._setup(unit, {"connected": connected})
                values = starting_outputs(setup, tuple(outputs.values()))
                started |= {signal: values[name] for signal, name in outputs.items()}
        self.levels = started | self.levels

    def in_order(self, units: Sequence[UnitSpec]) -> list[UnitSpec]:
        return sorted(units, key=lambda unit: list(self.planned).index(unit.name))

    def _outputs(self, unit: UnitSpec) -> dict[str, str]:
        """Return the variable of each signal of this unit that another reads."""
        outputs = {each.signal: each.variable for each in self.planned[unit.name].outputs}
        outputs |= {f"{unit.name}:{signal}": name for signal, name in PORT_OUTPUTS.items()}
        return {signal: name for signal, name in outputs.items() if signal in self.read}

    def _gain(self, term: Term) -> float:
        reach, buses = term.reach, self.island.buses
        if not reach:
            return term.gain
        if (reach.reader in buses) != (reach.source in buses):
            return reach.apart
        return term.gain / (sum(weight for bus, weight in reach.peers if bus in buses) or 1.0)

    def _setup(self, unit: UnitSpec, forced: Mapping[str, float]) -> Setup:
        """An input that only controllers feed keeps its default until they have been on the bench."""
        settings, inputs = self.settings[unit.name], {}
        for link in self.planned[unit.name].inputs:
            if link.variable in settings:
                inputs[link.variable] = settings[link.variable]
            elif not any(
                term.signal in self.sources and term.signal not in self.levels for term in link.terms
            ):
                levels = (self._gain(term) * self.levels.get(term.signal, 0.0) for term in link.terms)
                inputs[link.variable] = link.offset + sum(levels)
        if run := unit.named("run"):
            inputs[run] = 1.0
        return setup_of(unit, settings, inputs | dict(forced))

    def _moving_inputs(self, unit: Unit) -> dict[str, list[Term]]:
        links = (
            link for link in unit.inputs if link.every_step and link.variable not in self.settings[unit.name]
        )
        moving = {
            link.variable: [
                term for term in link.terms if term.signal in self.prompt or term.signal in self.sources
            ]
            for link in links
        }
        return {name: terms for name, terms in moving.items() if terms}

    def linearise_controller(self, unit: UnitSpec) -> Block:
        inputs, outputs = self._moving_inputs(self.planned[unit.name]), self._outputs(unit)
        block = linearise_unit(self._setup(unit, {}), tuple(inputs), tuple(outputs.values()))
        self.levels |= {signal: rounded(block.levels[name]) for signal, name in outputs.items()}
        return block

    def linearise_working(self, terminal: Terminal, at_its_voltage: bool, **forced: float) -> Block:
        """A store is taken at rest and within its limits: even an empty one takes the first overshoot."""
        unit, nominal = terminal.unit, self.island.system.network.buses[terminal.unit.bus].voltage
        level, (lowest, highest) = 1.0, _WIDE
        if (at_its_voltage or not (unit.holds_bus or unit.to_bus)) and unit.kind not in STORE_KINDS:
            level = max(round(200.0 * terminal.voltage / nominal) / 200.0, 2.0 * _NARROW)
            lowest, highest = level - _NARROW, level + _NARROW
        current = 0.0 if unit.kind in STORE_KINDS else rounded(terminal.current)
        name = "to_voltage" if unit.bus == unit.to_bus else "voltage"
        return linearise_unit(
            self._setup(unit, {name: level * nominal, "connected": 1.0} | forced),
            (NEXT_VOLTAGE, *self._moving_inputs(self.planned[unit.name])),
            (DELIVERED,),
            Loading(name, current, lowest * nominal, highest * nominal),
        )

    def check_that_it_starts(self, terminal: Terminal) -> None:
        """A unit that is dispatched may only follow its reference, so it is tried as if it held the bus."""
        dispatched = terminal.unit.named("dispatched")
        block = self.linearise_working(terminal, False, **{dispatched: 0.0} if dispatched else {})
        if not (block.regulates or block.levels[DELIVERED]):
            raise NotLinearisable(terminal.unit.name, "by itself it gives no current")

    def join(self, blocks: Mapping[str, Block], conductance: float) -> np.ndarray:
        """Step the blocks in the plan's order, with a row of slopes in the place of each value."""
        feeds = {name: self._moving_inputs(unit) for name, unit in self.planned.items() if name in blocks}
        states = [
            (unit, name)
            for unit in feeds
            for name in blocks[unit].names
            if name not in feeds[unit] and name != NEXT_VOLTAGE
        ]
        voltage, *unit_rows, next_voltage = np.eye(len(states) + 2)
        rows, still = dict(zip(states, unit_rows, strict=True)), 0.0 * voltage

        def row_of(signal: str) -> np.ndarray:
            return (
                self.prompt[signal] * voltage
                if signal in self.prompt
                else rows.get(self.sources[signal], still)
            )

        for unit, inputs in feeds.items():
            names, slopes = blocks[unit][:2]
            given = {
                name: sum(self._gain(term) * row_of(term.signal) for term in inputs[name])
                for name in names
                if name in inputs
            } | {NEXT_VOLTAGE: next_voltage}
            before = [given[name] if name in given else rows[unit, name] for name in names]
            after = slopes @ np.array(before).reshape(len(names), len(voltage))
            rows |= {(unit, name): row for name, row in zip(names, after, strict=True) if name not in given}
        current = sum((rows.get((unit, DELIVERED), still) for unit in feeds), -conductance * next_voltage)
        joined = np.array([current, *rows.values()])
        kept = np.flatnonzero(linked_to(joined[:, :-1], [0]))
        return joined[np.ix_(kept, np.append(kept, -1))]
