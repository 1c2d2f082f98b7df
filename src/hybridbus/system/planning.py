"""Writes wired units as a plan for the master: their order, and what is read of each and when."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from hybridbus_fmus.capabilities import Capability
from hybridbus_fmus.declaration import Variable
from hybridbus_master.plan import BUS_VOLTAGE, Input, Output, Unit

from ..base.errors import suggest
from ..plant.network import Network
from ..plant.unit import STEPPING_GROUPS, STORE_KINDS, UnitSpec
from ..scenario.findings import Findings

Inputs = Mapping[str, tuple[Input, ...]]
# What an adapter counts, and the results show under the name of the unit that it serves.
ADAPTER_COUNTS = ("energy_curtailed", "energy_consumed", "energy_unserved", "shed_time")


def recorded_signals(
    units: Mapping[str, UnitSpec], network: Network, inputs: Inputs, asked: Sequence[str], findings: Findings
) -> dict[str, str]:
    """The columns beyond the bus voltage and each port's current and power, with their units."""
    available = {
        name: Variable("output", "real", 0.0, unit)
        for name, unit in network.signals.items()
        if name != BUS_VOLTAGE
    }
    standard = {BUS_VOLTAGE}
    for unit in units.values():
        own = {unit.signal(name) for name in ("current", "power")} if unit.port else set()
        standard |= own
        fed = {link.signal for link in inputs[unit.name]}
        for name, pin in unit.pins.items():
            signal = unit.signal(name)
            if (pin.declared.causality == "output" or signal in fed) and signal not in own:
                available[signal] = pin.declared
        for name in filter(unit.face.gives, ADAPTER_COUNTS):
            available[unit.signal(name)] = unit.face.pins[name].declared
    for name in asked:
        if name not in available and name not in standard:
            findings.refuse(("output", "record"), f'"{name}" is not a signal{suggest(name, available)}')
    return {name: declared.unit for name, declared in available.items() if declared.recorded or name in asked}


def channels(units: Mapping[str, UnitSpec], recorded: Mapping[str, str]) -> tuple[str, ...]:
    """The bus voltage, then each port's current, then the recorded signals."""
    sources = _column_sources(units)
    return (
        BUS_VOLTAGE,
        *(unit.port_signal("current") for unit in units.values() if unit.port),
        *(sources.get(name, name) for name in recorded),
    )


def _readings(unit: UnitSpec) -> dict[str, Output]:
    """An input's signal is in the FMU's unit and sign. So for its column, it is read back and converted."""
    return {
        signal: Output(
            pin.variable, f"{signal}:read", factor=1.0 / pin.factor, offset=-pin.offset / pin.factor
        )
        for name, pin in unit.pins.items()
        if (pin.factor != 1.0 or pin.offset) and unit.takes(name) and (signal := unit.signal(name))
    }


def _column_sources(units: Mapping[str, UnitSpec]) -> dict[str, str]:
    """The signal of each column that is not named after its own."""
    sources: dict[str, str] = {}
    for unit in units.values():
        sources |= {column: reading.signal for column, reading in _readings(unit).items()}
        sources |= {
            unit.signal(name): unit.face.signal(name) for name in filter(unit.face.gives, ADAPTER_COUNTS)
        }
    return sources


def _steps_last(unit: UnitSpec) -> bool:
    """It is told the current that its converter or adapter has just worked out."""
    return bool(unit.behind or (unit.adapter and unit.kind in STORE_KINDS and unit.wired))


def _turn(unit: UnitSpec) -> int:
    """The groups of kinds in order, with the stores that step early just before the controllers."""
    group = next(turn for turn, kinds in enumerate(STEPPING_GROUPS) if unit.kind in kinds)
    return 1 if unit.steps_early else group + (group > 0)


def _stepping_order(units: Mapping[str, UnitSpec], inputs: Inputs) -> list[UnitSpec]:
    """By kind; within a group of kinds, a unit that feeds another steps before it."""
    owners = {unit.signal(name): unit.name for unit in units.values() for name in unit.names("output")}
    owners |= {unit.port_signal("offered"): unit.face.name for unit in units.values()}
    order: list[UnitSpec] = []
    for turn in range(len(STEPPING_GROUPS) + 1):
        group = {name: unit for name, unit in units.items() if _turn(unit) == turn and not _steps_last(unit)}
        sorter = TopologicalSorter[str](dict.fromkeys(group, ()))
        for name in group:
            feeders = (owners.get(term.signal, name) for link in inputs[name] for term in link.terms)
            sorter.add(name, *(feeder for feeder in feeders if feeder in group and feeder != name))
        try:
            order += [group[name] for name in sorter.static_order()]
        except CycleError:
            order += group.values()
    return order + list(filter(_steps_last, units.values()))


def _with_adapters(units: Mapping[str, UnitSpec], inputs: Inputs) -> tuple[dict[str, UnitSpec], Inputs]:
    """Each adapter as a unit of its own, with its share of the inputs."""
    parts, shared_out = {}, dict(inputs)
    for name, unit in units.items():
        parts[name] = unit
        if adapter := unit.adapter:
            parts[adapter.name] = adapter
            own = set(map(adapter.signal, adapter.names("input")))
            shared_out[name] = tuple(link for link in inputs[name] if link.signal not in own)
            shared_out[adapter.name] = tuple(link for link in inputs[name] if link.signal in own)
    return parts, shared_out


def plan_units(units: dict[str, UnitSpec], inputs: Inputs, recorded: Mapping[str, str]) -> tuple[Unit, ...]:
    """Each adapter is added to `units`, for whatever builds or exports the plan's models.

    There it has neither a capability nor a port, since the unit that it serves shows both.
    """
    needed = set(channels(units, recorded))
    parts, inputs = _with_adapters(units, inputs)
    for adapter in (part for part in parts.values() if part.serves):
        units[adapter.name] = replace(
            adapter,
            role="other",
            capability=Capability(),
            port=None,
            size=None,
            holds_bus=False,
            behind=adapter.serves,
        )
    needed |= {term.signal for links in inputs.values() for link in links for term in link.terms}
    transfers = [transfer for unit in units.values() for transfer in unit.transfers]
    needed |= {transfer.efficiency for transfer in transfers}
    sides = [port for transfer in transfers for port in (transfer.sender, transfer.receiver)]
    for port in (*(unit.port for unit in units.values() if unit.port), *sides):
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
            )
            + tuple(reading for reading in _readings(unit).values() if reading.signal in needed),
            port=None if unit.adapter else unit.port,
            settles=unit.settles,
            step_multiple=unit.step_multiple,
            timeout=unit.timeout,
            tolerance=unit.tolerance,
            transfers=unit.transfers,
            through=(unit.adapter.name, "connected") if unit.adapter else None,
        )
        for unit in _stepping_order(parts, inputs)
    )
