"""Writes wired units as a plan for the master: their order, and what is read of each and when."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from hybridbus_master.plan import BUS_VOLTAGE, Input, Output, Unit, port_signal

from ..errors import suggest
from ..scenario.findings import Findings
from .unit import STEPPING_GROUPS, UnitSpec

Inputs = Mapping[str, tuple[Input, ...]]


def recorded_signals(
    units: Mapping[str, UnitSpec], inputs: Inputs, asked: Sequence[str], findings: Findings
) -> dict[str, str]:
    """The columns beyond the bus voltage and each port's current and power, with their units."""
    available = {}
    standard = {BUS_VOLTAGE}
    for unit in units.values():
        own = {unit.signal(name) for name in ("current", "power")} if unit.port else set()
        standard |= own
        fed = {link.signal for link in inputs[unit.name]}
        for name, pin in unit.pins.items():
            if unit.signal(name) not in own and (unit.gives(name) or unit.signal(name) in fed):
                available[unit.signal(name)] = pin.declared
    for name in asked:
        if name not in available and name not in standard:
            findings.refuse(("output", "record"), f'"{name}" is not a signal{suggest(name, available)}')
    return {name: declared.unit for name, declared in available.items() if declared.recorded or name in asked}


def channels(units: Mapping[str, UnitSpec], recorded: Mapping[str, str]) -> tuple[str, ...]:
    """The bus voltage, then each port's current, then the recorded signals."""
    return (
        BUS_VOLTAGE,
        *(port_signal(name, "current") for name, unit in units.items() if unit.port),
        *recorded,
    )


def _stepping_order(units: Mapping[str, UnitSpec], inputs: Inputs) -> list[UnitSpec]:
    """By role; within a group of roles, a unit that feeds another steps before it."""
    owners = {unit.signal(name): unit.name for unit in units.values() for name in unit.names("output")}
    owners |= {port_signal(name, "offered"): name for name in units}
    order: list[UnitSpec] = []
    for roles in STEPPING_GROUPS:
        group = {name: unit for name, unit in units.items() if unit.role in roles and not unit.behind}
        sorter = TopologicalSorter[str](dict.fromkeys(group, ()))
        for name in group:
            feeders = (owners.get(term.signal, name) for link in inputs[name] for term in link.terms)
            sorter.add(name, *(feeder for feeder in feeders if feeder in group and feeder != name))
        try:
            order += [group[name] for name in sorter.static_order()]
        except CycleError:
            order += group.values()
    # A pack takes the current that its converter has just worked out.
    return order + [unit for unit in units.values() if unit.behind]


def plan_units(
    units: Mapping[str, UnitSpec], inputs: Inputs, recorded: Mapping[str, str]
) -> tuple[Unit, ...]:
    needed = set(recorded)
    needed |= {term.signal for links in inputs.values() for link in links for term in link.terms}
    for port in (unit.port for unit in units.values() if unit.port):
        needed |= {port.signal, port.conductance or "", port.current_min or "", port.current_max or ""}

    def output(unit: UnitSpec, name: str) -> Output:
        pin, signal = unit.pins[name], unit.signal(name)
        # A unit that does not settle takes no closing step in which the rest could be read.
        every_step = signal in needed or not unit.settles
        return Output(pin.variable, signal, every_step, pin.declared.late, pin.factor, pin.offset)

    return tuple(
        Unit(
            name=unit.name,
            folder=unit.folder or Path(),
            parameters=unit.parameters,
            inputs=inputs[unit.name],
            outputs=tuple(
                output(unit, name)
                for name in unit.names("output")
                if not unit.pins[name].on_demand or unit.signal(name) in needed
            ),
            port=unit.port,
            settles=unit.settles,
            step_multiple=unit.step_multiple,
            timeout=unit.timeout,
        )
        for unit in _stepping_order(units, inputs)
    )
