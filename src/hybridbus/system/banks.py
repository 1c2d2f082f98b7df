"""What a bank straight on the bus means for the other units, and for the voltage band."""

from collections.abc import Iterable, Mapping
from typing import Any

from hybridbus_fmus import Model
from hybridbus_fmus.catalogue import stock_models
from hybridbus_fmus.packaging.interface import element_name

from ..scenario.findings import Findings
from ..scenario.schema import Bus
from .unit import UnitSpec

# Banks whose charge voltages are further apart than this share cannot both be charged rightly.
_LARGEST_MISMATCH = 0.02


def model_of(unit: UnitSpec) -> type[Model] | None:
    """Its own, or the stock one that an FMU was exported from."""
    return unit.model or (stock_models().get(unit.label) if unit.values else None)


def set_values(unit: UnitSpec, values: Mapping[str, Any]) -> None:
    """Change parameters after the unit's table has been read."""
    unit.values |= values
    for name, value in values.items():
        is_table = isinstance(value, tuple)
        scalars = {element_name(name, n): each for n, each in enumerate(value)} if is_table else {name: value}
        # An FMU of an earlier release may lack the parameter.
        unit.parameters |= {key: each for key, each in scalars.items() if unit.model or key in unit.pins}


def fit_to_banks(units: Mapping[str, UnitSpec], tables: Mapping[str, Any], findings: Findings) -> None:
    """Chargers follow the first bank's stages, unless the scenario or a preset states their own voltage.

    The `units` are those of one island.
    """
    banks = [unit for unit in units.values() if unit.stiff]
    staged = [bank for bank in banks if bank.gives("charge_voltage") and _absorption_voltage(bank)]
    for other in staged[1:]:
        if abs(_absorption_voltage(other) / _absorption_voltage(staged[0]) - 1.0) > _LARGEST_MISMATCH:
            asked = f"asks for {_absorption_voltage(other):.4g} V, but the chargers follow"
            findings.warn(
                "charge-voltage-mismatch",
                other.key,
                f'{asked} "{staged[0].name}" at {_absorption_voltage(staged[0]):.4g} V',
            )
    for unit in (each.face for each in units.values()) if banks else ():
        model, stated = (
            model_of(unit),
            {*tables.get(unit.own_name, ()), *unit.baked, *unit.parameters},
        )
        defaults = {
            name: variable.beside_bank
            for name, variable in (model.variables if model else {}).items()
            if variable.beside_bank and name in unit.values
        }
        set_values(unit, {name: value for name, value in defaults.items() if name not in stated})
        if staged and unit.takes("bank_setpoint") and not stated & defaults.keys():
            unit.settings.setdefault(
                "bank_setpoint", (unit.key, {"from": staged[0].signal("charge_voltage")})
            )


def _absorption_voltage(bank: UnitSpec) -> float:
    return float(bank.values.get("series", 1) * bank.values.get("module_absorption_voltage", 0.0))


def voltage_band(bus: Bus, units: Iterable[UnitSpec]) -> tuple[float, float]:
    """The lowest and highest voltage that count as in band: as stated, or else the banks' own window."""
    models = ((model_of(unit), unit.values) for unit in units if unit.stiff)
    windows = [window for model, values in models if model and (window := model.voltage_window(values))]
    if windows and "band" not in bus.model_fields_set:
        return max(low for low, _ in windows), min(high for _, high in windows)
    return bus.voltage * (1.0 - bus.band), bus.voltage * (1.0 + bus.band)
