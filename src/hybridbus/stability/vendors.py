"""Finds the operating point of a system, with a measured stand-in for each of its vendor FMUs."""

from collections.abc import Mapping
from dataclasses import replace

from hybridbus_master.plan import Input, Output, SetEvent, Term, Unit

from ..base.errors import InputError
from ..linear.stepper import past_events
from ..plant.unit import STORE_KINDS
from ..system.system import System
from .identification import Measurement, NotIdentifiable, identify
from .linearisation import typical_power
from .operating_point import NoSteadyState, OperatingPoint, find_operating_point
from .replica import Replica
from .stand_in import stand_in, variable_name

_MOST_ROUNDS = 5
# Currents and powers are nudged by this share of the largest on the bus, and the rest by a tenth of it.
_NUDGE = 0.01
# A measurement holds for inputs within this many nudges of its own.
_REACH = 5.0


def settle_system(system: System, time: float, step: float) -> OperatingPoint:
    """The operating point tells where to measure the FMUs, and they tell where it is; so the two take turns.

    Raises InputError for an FMU that no linear model can stand for.
    """
    vendors = [_as_of(system, unit, time) for unit in system.plan.units if not system.units[unit.name].model]
    if not vendors:
        return find_operating_point(system, time, step)
    measured = {unit.name: _blank(system, unit) for unit in vendors}
    replica = Replica(_with_stand_ins(system, vendors, measured, time), time)
    due = vendors
    for _ in range(_MOST_ROUNDS):
        measured |= {unit.name: _measure(system, unit, replica, step) for unit in due}
        try:
            point = find_operating_point(_with_stand_ins(system, vendors, measured, time), time, step)
        except NoSteadyState:
            raise _refusal(system, due[0], "a linear model in its place gives no steady state") from None
        replica = point.replica
        if not (due := [unit for unit in vendors if _has_moved(unit, measured[unit.name], replica)]):
            return point
    raise _refusal(system, due[0], "its operating point moves each time that it is measured")


def _refusal(system: System, unit: Unit, cause: str) -> InputError:
    advice = "try another time or load, or put a stock model in its place"
    return InputError(
        system.document.problem(("units", unit.name), f"cannot be linearised: {cause}; {advice}")
    )


def _as_of(system: System, unit: Unit, time: float) -> Unit:
    """With the values that events have set by then."""
    if unit.step_multiple > 1:
        cause = "must be 1 for the stability analysis, which takes every unit at the same step"
        raise InputError(system.document.problem(("units", unit.name, "step_multiple"), cause))
    events = (event for event in past_events(system, time) if event.unit == unit.name)
    values = {event.variable: event.value for event in events if isinstance(event, SetEvent)}
    inputs = tuple(
        replace(link, terms=(), offset=float(values.pop(link.variable))) if link.variable in values else link
        for link in unit.inputs
    )
    return replace(unit, inputs=inputs, parameters=unit.parameters | values)


def _used_outputs(system: System, unit: Unit) -> list[str]:
    used = {term.signal for each in system.plan.units for link in each.inputs for term in link.terms}
    if port := unit.port:
        used |= {port.signal, port.conductance or "", port.current_min or "", port.current_max or ""}
    return [link.signal for link in unit.outputs if link.signal in used]


def _blank(system: System, unit: Unit) -> Measurement:
    """Before the first measurement a unit gives nothing, which for a voltage port is the bus's voltage."""
    outputs = dict.fromkeys(_used_outputs(system, unit), 0.0)
    if unit.port and unit.port.kind == "voltage":
        outputs[unit.port.signal] = system.network.buses[unit.port.bus].voltage
    return Measurement({link.signal: 0.0 for link in unit.inputs}, {}, outputs, {}, 1.0, 1)


def _inputs(unit: Unit, replica: Replica) -> dict[str, float]:
    return {
        link.signal: getattr(replica.models[unit.name], variable_name(link.signal)) for link in unit.inputs
    }


def _measure(system: System, unit: Unit, replica: Replica, step: float) -> Measurement:
    spec, inputs = system.units[unit.name], _inputs(unit, replica)
    power, voltage = typical_power(replica, spec.bus), system.network.buses[spec.bus].voltage
    nudges = {}
    for name, pin in spec.pins.items():
        signal = spec.signal(name)
        if signal in inputs and (
            name == "wind_speed" or not replica.is_frozen(unit.name, variable_name(signal))
        ):
            usual = 0.1 * max(abs((inputs[signal] - pin.offset) / pin.factor), 1.0)
            size = {"W": power, "A": power / voltage}.get(pin.declared.unit, usual)
            nudges[signal] = _NUDGE * size * abs(pin.factor)
    if not (outputs := _used_outputs(system, unit)):
        return Measurement(inputs, {}, {}, {}, step, 1)
    try:
        return identify(unit, step, inputs, nudges, outputs)
    except NotIdentifiable as error:
        raise _refusal(system, unit, str(error)) from None


def _has_moved(unit: Unit, measured: Measurement, replica: Replica) -> bool:
    now = _inputs(unit, replica)
    return any(
        abs(now[name] - measured.inputs[name]) > _REACH * size for name, size in measured.nudges.items()
    )


def _with_stand_ins(
    system: System, vendors: list[Unit], measured: Mapping[str, Measurement], time: float
) -> System:
    specs, planned = dict(system.units), {unit.name: unit for unit in system.plan.units}
    events = [event for event in system.plan.events if event.unit not in measured]
    for unit in vendors:
        spec = specs[unit.name]
        is_store = spec.kind in STORE_KINDS or spec.behind is not None or spec.stiff
        model = stand_in(measured[unit.name], unit.port, spec.constants, is_store)
        specs[unit.name] = replace(spec, model=model, values={})
        inputs = [replace(link, variable=variable_name(link.signal)) for link in unit.inputs]
        outputs = tuple(Output(variable_name(signal), signal) for signal in measured[unit.name].outputs)
        if unit.port:
            inputs.append(Input("voltage", "", (Term(f"{unit.port.bus}.voltage"),)))
        planned[unit.name] = replace(unit, inputs=tuple(inputs), outputs=outputs)
    for event in past_events(system, time):
        if event.unit in measured and not isinstance(event, SetEvent):
            events.append(SetEvent(event.step, event.unit, "connected", float(event.connected)))
    plan = replace(system.plan, units=tuple(planned.values()), events=tuple(events))
    return replace(system, units=specs, plan=plan)
