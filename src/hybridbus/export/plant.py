"""A whole scenario as one native FMU: a plant for another tool to drive."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hybridbus_fmus.declaration import Variable, input_, output
from hybridbus_fmus.packaging.native.fmu import build_unit
from hybridbus_master.plan import BUS_VOLTAGE, Input, SetEvent, Term, Unit

from ..api.scenario import Scenario, system_of
from ..base.errors import InputError
from ..plant.network import bus_key
from ..plant.unit import UnitSpec
from ..run.engines import building_natively
from ..system.system import System
from .network import network_output
from .plant_code import POWER, PlantSource, plant_unit


def export_plant(
    scenario: Scenario, target: Path, *, platforms: Sequence[str] = (), fmi_version: int = 2
) -> Path:
    """Write the scenario's units, buses and cables as one FMU. Raises InputError.

    Outputs are named like the columns of the time series; inputs and parameters like the scenario's keys.
    Weather, profiles and events stay outside, for the importer to supply.
    """
    plant = plant_of(system_of(scenario))
    with building_natively():
        return build_unit(plant_unit(plant), target, platforms=platforms, fmi_version=fmi_version)


def key_of(unit: str, variable: str) -> str:
    """The name in the FMU of a unit's input or parameter."""
    return f"units.{unit}.{variable}"


def plant_of(system: System) -> PlantSource:
    """Its first inputs are those of the system's plan, in the same order."""
    _refuse_vendor_units(system)
    inputs = _signal_inputs(system)
    units = tuple(_opened(system, unit, inputs) for unit in system.plan.units)
    switches, faults = _switch_inputs(system), _fault_inputs(system)
    inputs |= {_signal_of(variable): variable for variable in (*switches.values(), *faults.values())}
    network = replace(system.plan.network, events=())
    plant = PlantSource(
        name=system.document.path.stem,
        description=system.title,
        plan=replace(system.plan, network=network, units=units, inputs=tuple(inputs), events=()),
        duration=system.duration,
        models={name: unit.model for name, unit in system.units.items() if unit.model},
        inputs=inputs,
        outputs=_outputs(system),
        parameters=_parameters(system),
        trips={name: trip for name in system.port_names if (trip := f"{name}.connected:given") in inputs},
        switches={name: _signal_of(variable) for name, variable in switches.items()},
        faults={name: _signal_of(variable) for name, variable in faults.items()},
    )
    names = [variable.name for variable in plant.variables]
    if twice := next((name for name in names if names.count(name) > 1), None):
        cause = f'two variables of the FMU would be called "{twice}"; rename a unit'
        raise InputError(system.document.problem(("units",), cause))
    return plant


def _refuse_vendor_units(system: System) -> None:
    cause = "is a ready-made FMU, which cannot be built into another; export the scenario with --format ssp"
    vendors = [unit for unit in system.units.values() if unit.model is None]
    if vendors:
        raise InputError(*(system.document.problem(unit.key, cause) for unit in vendors))


def _signal_inputs(system: System) -> dict[str, Variable]:
    """Weather, prices and profiles, which start at their values at time zero."""
    starts = np.zeros((len(system.plan.inputs), 1))
    system.fill_inputs(-1, starts)
    return {
        signal: replace(system.signal_variables[signal], default=float(start))
        for signal, start in zip(system.plan.inputs, starts[:, 0], strict=True)
    }


def _signal_of(variable: Variable) -> str:
    return f"{variable.name}:switching"


def _switch_inputs(system: System) -> dict[str, Variable]:
    about = "1 closes the cable and 0 opens it; after its protection has opened it, give 0 and then 1"
    return {
        cable.name: replace(
            input_(float(cable.closed), "1", about, minimum=0.0, maximum=1.0),
            name=f"cables.{cable.name}.closed",
        )
        for cable in system.plan.network.cables
    }


def _fault_inputs(system: System) -> dict[str, Variable]:
    declared = input_(0.0, "Ohm", "Resistance of a fault across the bus; zero for none", minimum=0.0)
    return {
        name: replace(declared, name=".".join(map(str, (*bus_key(name), "fault.resistance"))))
        for name in system.network.buses
    }


def _opened(system: System, unit: Unit, inputs: dict[str, Variable]) -> Unit:
    """Adds to `inputs` those of the unit that nothing else feeds, and connects them."""
    spec, links = system.units[unit.name], []
    for link in unit.inputs:
        if _is_open(system, spec, link):
            signal = f"{link.signal}:given"
            declared = spec.pins[link.variable].declared
            inputs[signal] = replace(declared, name=key_of(unit.name, link.variable), default=link.offset)
            link = Input(link.variable, link.signal, (Term(signal),))
        links.append(link)
    return replace(unit, inputs=tuple(links))


def _is_open(system: System, unit: UnitSpec, link: Input) -> bool:
    """A controller's constant inputs are facts, such as a capacity, unless the scenario sets them."""
    if link.terms:
        return False
    changed = {(event.unit, event.variable) for event in system.plan.events if isinstance(event, SetEvent)}
    return (
        unit.kind != "controller" or link.variable in unit.settings or (unit.name, link.variable) in changed
    )


def _outputs(system: System) -> dict[str, Variable]:
    outputs = {BUS_VOLTAGE: replace(output("V", "Bus voltage"), name=BUS_VOLTAGE)}
    for name in system.port_names:
        outputs[f"{name}:current"] = replace(output("A", "Current into the bus"), name=f"{name}.current")
        outputs[name + POWER] = replace(output("W", "Power into the bus"), name=f"{name}.power")
    for signal in system.recorded:
        unit, _, pin = signal.rpartition(".")
        if signal in system.network.signals:
            outputs[signal] = replace(network_output(system, signal), name=signal)
        elif signal not in system.signal_variables:
            outputs[signal] = replace(system.units[unit].pins[pin].declared, causality="output", name=signal)
    return outputs


def _parameters(system: System) -> dict[tuple[str, str], Variable]:
    """Sizes stay fixed, since the wiring and other parameters follow from them."""
    return {
        (unit.name, name): replace(declared, name=key_of(unit.name, name), default=value)
        for unit in system.units.values()
        for name, value in unit.values.items()
        if (declared := unit.pins[name].declared).tunable or name == "initial_soc"
    }
