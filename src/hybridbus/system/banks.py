"""What a bank straight on the bus means for the other units, and for the voltage band."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..plant.unit import UnitSpec
from ..scenario.findings import Findings
from ..scenario.schema import Bus

# Banks whose charge voltages are further apart than this share cannot both be charged rightly.
_LARGEST_MISMATCH = 0.02


def fit_to_banks(units: Mapping[str, UnitSpec], tables: Mapping[str, Any], findings: Findings) -> None:
    """Chargers follow the first bank's stages, unless the scenario or a preset states their own voltage.

    The `units` are those of one island.
    """
    banks = [unit for unit in units.values() if unit.stiff]
    staged = [bank for bank in banks if bank.named("charge_voltage") and bank.storage.absorption_voltage]
    volts = [bank.storage.absorption_voltage for bank in staged]
    for other, asked in zip(staged[1:], volts[1:], strict=True):
        if abs(asked / volts[0] - 1.0) > _LARGEST_MISMATCH:
            cause = f'asks for {asked:.4g} V, but the chargers follow "{staged[0].name}" at {volts[0]:.4g} V'
            findings.warn("charge-voltage-mismatch", other.key, cause)
    for unit in (each.face for each in units.values()) if banks else ():
        model, stated = unit.known_model, {*tables.get(unit.own_name, ()), *unit.baked, *unit.parameters}
        defaults = {
            name: variable.beside_bank
            for name, variable in (model.variables if model else {}).items()
            if variable.beside_bank and name in unit.values
        }
        unit.set_values({name: value for name, value in defaults.items() if name not in stated})
        if staged and unit.takes("bank_setpoint") and not stated & defaults.keys():
            unit.settings.setdefault(
                "bank_setpoint", (unit.key, {"from": staged[0].signal(staged[0].storage.charge_voltage)})
            )


def voltage_band(bus: Bus, units: Iterable[UnitSpec]) -> tuple[float, float]:
    """The lowest and highest voltage that count as in band: as stated, or else the banks' own window."""
    models = ((unit.known_model, unit.values) for unit in units if unit.stiff)
    windows = [window for model, values in models if model and (window := model.voltage_window(values))]
    if windows and "band" not in bus.model_fields_set:
        return max(low for low, _ in windows), min(high for _, high in windows)
    return bus.voltage * (1.0 - bus.band), bus.voltage * (1.0 + bus.band)
