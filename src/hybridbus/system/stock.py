"""Reads the table of a unit that names a `model`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hybridbus_fmus import BusUnit, Model
from hybridbus_fmus.declaration import Variable
from hybridbus_fmus.packaging.interface import element_name
from hybridbus_fmus.roles import capability_of
from hybridbus_master.plan import Port

from ..base.errors import suggest
from ..plant.declared import within
from ..plant.unit import STORE_KINDS, Pin, UnitSpec
from ..scenario.findings import Findings
from ..scenario.keys import Key
from ..scenario.schema import Placement
from .library_keys import library_keys
from .values import ambiguity_of, meant_key, per_model, read_value

_PLACEMENT_INPUTS = {"hub_height": "wind_speed", "tilt": "irradiance", "azimuth": "irradiance"}


def placement_keys(inputs: Mapping[str, object]) -> list[str]:
    """The keys of `Placement` that make sense for a unit with these inputs."""
    return [
        key
        for key in Placement.model_fields
        if key not in _PLACEMENT_INPUTS or _PLACEMENT_INPUTS[key] in inputs
    ]


def read_stock_unit(
    name: str,
    model: type[Model],
    table: Mapping[str, Any],
    bus_voltage: float,
    findings: Findings,
    duration: float = 0.0,
) -> UnitSpec:
    key: Key = ("units", name)
    table = {**model.implied_keys(table), **table}
    pins = dict(_model_pins(model))
    unit = UnitSpec(name, model.role, model.name, pins, Placement(), model=model, settles=True)
    problems_before = len(findings.problems)
    placed = {entry: table[entry] for entry in placement_keys(pins) if entry in table and entry not in pins}
    unit.placement = findings.table(Placement, key, placed) or Placement()
    entries = {entry: value for entry, value in table.items() if entry not in placed}
    given = _read_entries(unit, model, entries, bus_voltage, findings)
    for entry, cause in model.check_keys(given | {name: value for name, (_, value) in unit.settings.items()}):
        findings.refuse((*key, entry), cause)
    defaults: dict[str, Any] = {}
    with findings.at((*key, "preset")):
        defaults = default_values(model, table.get("preset", model.preset_for(given)), given, bus_voltage)
    if issubclass(model, BusUnit):
        slope_and_limits = map(unit.signal, ("conductance", "current_min", "current_max"))
        unit.port = Port("current", unit.signal("offer_current"), None, *slope_and_limits)
    if len(findings.problems) == problems_before:
        _resolve(unit, model, given, defaults, findings)
    if len(findings.problems) > problems_before:
        # By its defaults, so that the rest of the plant can still be checked.
        unit.capability = within(capability_of(model, unit.role, {}), unit.has)
    unit.holds_bus = bool(unit.port) and unit.capability.holds_bus
    if len(findings.problems) == problems_before:
        for entry, cause in model.advise(unit.values, {**table, **given}, duration):
            # A model gives no code, but words its idle keys as the application does.
            code = "idle-key" if cause.startswith("has no effect") else "model-advice"
            findings.warn(code, (*key, entry) if entry else key, cause)
    return unit


@per_model
def _model_pins(model: type[Model]) -> Mapping[str, Pin]:
    return {pin.variable: pin for variable in model.variables.values() for pin in _pins(variable)}


@per_model
def _parameters(model: type[Model]) -> Mapping[str, Variable]:
    return {name: each for name, each in model.variables.items() if each.causality == "parameter"}


def _pins(variable: Variable) -> list[Pin]:
    """A table of signals has one for each element, which is left alone unless something is wired to it."""
    if variable.causality == "state":
        return []
    if variable.causality == "parameter" or not variable.size:
        return [Pin(variable.name, variable)]
    element = replace(variable, size=0, default=None)
    return [Pin(element_name(variable.name, n), element, on_demand=True) for n in range(variable.size)]


def default_values(
    model: type[Model], preset: Any, given: Mapping[str, Any], bus_voltage: float
) -> dict[str, Any]:
    """With those of the preset, if one is named. Raises ValueError."""
    if preset != "" and (not isinstance(preset, str) or preset not in model.presets):
        raise ValueError(f'"{preset}" is not a preset of {model.name}{suggest(str(preset), model.presets)}')
    declared = {name: each.default for name, each in _parameters(model).items()}
    nominal = {"nominal_voltage": given.get("nominal_voltage") or bus_voltage}
    return {**declared, **model.presets.get(preset, {}), **nominal}


def completed_values(
    model: type[Model], given: Mapping[str, Any], defaults: Mapping[str, Any]
) -> dict[str, Any]:
    values = {**defaults, **model.derive(given, defaults), **given}
    return {name: _as_declared(values[name], each) for name, each in _parameters(model).items()}


def _read_entries(
    unit: UnitSpec, model: type[Model], table: Mapping[str, Any], bus_voltage: float, findings: Findings
) -> dict[str, Any]:
    """Returns the given parameters and shorthands; inputs go to the unit's `settings`."""
    settable = {name: each for name, each in _parameters(model).items() if not each.wired} | model.shorthands
    from_library = library_keys(model)
    given: dict[str, Any] = {}
    looked_up: dict[str, Any] = {}
    for written, value in table.items():
        key, name = (*unit.key, written), meant_key(model, written, value)
        with findings.at(key):
            if name != written and name in table:
                raise ValueError(f"give either {written} or {name}")
            if cause := ambiguity_of(value, settable.get(name) or model.variables.get(name)):
                findings.warn("ambiguous-value", key, cause)
            if unit.takes(name):
                unit.settings[name] = (key, value)
            elif name in settable:
                given[name] = read_value(value, settable[name], bus_voltage)
                _refuse_rivals(settable[name], written, table, model)
            elif name in from_library:
                if from_library[name].sets in looked_up:
                    raise ValueError(f"give only one of {' and '.join(from_library)}")
                looked_up |= from_library[name].resolve(value, key, findings, model)
            elif name not in ("model", "preset"):
                known = [*settable, *from_library, *unit.names("input"), *placement_keys(unit.pins), "preset"]
                findings.unknown(key, known, f"not a key of {model.name}")
    return looked_up | given


def _refuse_rivals(variable: Variable, written: str, table: Mapping[str, Any], model: type[Model]) -> None:
    if not variable.sets:
        return
    if variable.sets != written and variable.sets in table:
        raise ValueError(f"give either {written} or {variable.sets}, which it sets")
    for other, shorthand in model.shorthands.items():
        if shorthand.sets == variable.sets and other in table and other < written:
            raise ValueError(f"give either {other} or {written}; each sets {variable.sets}")


def _resolve(
    unit: UnitSpec, model: type[Model], given: dict[str, Any], defaults: dict[str, Any], findings: Findings
) -> None:
    """Fill in every parameter, check them together, and try the model once."""
    try:
        unit.values = completed_values(model, given, defaults)
        conflicts = model.check(unit.values) + [
            (name, f"works out at {value:g} from the other keys, but {cause}")
            for name, value in unit.values.items()
            if not isinstance(value, tuple) and (cause := model.variables[name].out_of_range(value))
        ]
        written = {shorthand.sets: name for name, shorthand in model.shorthands.items() if name in given}
        for name, cause in conflicts:
            findings.refuse((*unit.key, written.get(name, name)), cause)
        if not conflicts:
            unit.describe()
            unit.size = size_of(unit, model)
            _record_what_is_declared(unit)
            unit.stiff = model.voltage_window(unit.values) is not None
    except (ArithmeticError, ValueError, LookupError, TypeError, AttributeError, NameError) as error:
        findings.refuse(
            unit.key, f"{model.name} cannot work with these values ({type(error).__name__}: {error})"
        )
    unit.parameters = _changed_parameters(model, unit.values)


def _as_declared(value: Any, variable: Variable) -> Any:
    """Presets may name a choice, and give a whole number where a real is due."""
    if isinstance(value, str):
        return read_value(value, variable)
    return tuple(map(float, value)) if variable.size else type(variable.default)(value)


def size_of(unit: UnitSpec, model: type[Model]) -> float | None:
    """Start the model once, and return the joules that a store holds, or else its watts."""
    on_the_bus = {"voltage": unit.values["nominal_voltage"]} if issubclass(model, BusUnit) else {}
    trial = model(**unit.values, **on_the_bus)
    trial.start()
    if unit.kind in STORE_KINDS:
        return getattr(trial, unit.storage.energy_capacity or "energy_capacity", unit.storage.rated_energy)
    rating = getattr(trial, "rated_power", None)
    return rating if isinstance(rating, int | float) else unit.capability.rated_power


def _record_what_is_declared(unit: UnitSpec) -> None:
    """The books and the warnings need these outputs at every step."""
    for field, meaning in unit.capability.meanings().items():
        if meaning.recorded and (pin := unit.pins.get(unit.named(field))) and not pin.declared.recorded:
            unit.pins[pin.variable] = replace(pin, declared=replace(pin.declared, recorded=True))


def _changed_parameters(model: type[Model], values: Mapping[str, Any]) -> dict[str, Any]:
    """By the FMU's names, in which each element of a table stands alone."""
    changed: dict[str, Any] = {}
    for name, variable in _parameters(model).items():
        if (value := values.get(name, variable.default)) == variable.default:
            continue
        if variable.size:
            pairs = enumerate(zip(value, variable.default, strict=True))
            changed |= {element_name(name, index): new for index, (new, old) in pairs if new != old}
        else:
            changed[name] = value
    return changed
