"""What a bank does with a scenario's keys."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ..numerics import clip
from .two_tanks import HOUR

_RESISTANCES = ("resistance", "rc_resistance", "charge_polarisation")
_CURRENTS = ("max_charge_current", "max_discharge_current", "gassing_current")
_VOLTAGES = (
    "cutoff_voltage",
    "module_absorption_voltage",
    "module_float_voltage",
    "module_voltage_max",
    "temperature_compensation",
)
# No cell survives being held this far above its voltage at rest when full.
_HIGHEST_CHARGE_VOLTAGE = 1.35


def fitted_bank(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The preset's chemistry, scaled to the given module and stacked to suit the bus."""
    values = {**defaults, **given}
    wider = values["capacity"] / defaults["capacity"]
    taller = values["module_voltage"] / defaults["module_voltage"]
    series = given.get("series", max(round(defaults["nominal_voltage"] / values["module_voltage"]), 1))
    derived = {
        "series": series,
        "open_circuit_voltage": tuple(taller * point for point in defaults["open_circuit_voltage"]),
        "thermal_resistance": defaults["thermal_resistance"] / (taller * wider),
        "initial_soc": clip(defaults["initial_soc"], values["soc_min"], values["soc_max"]),
        **{name: defaults[name] * taller / wider for name in _RESISTANCES},
        **{name: defaults[name] * wider for name in _CURRENTS},
        **{name: defaults[name] * taller for name in _VOLTAGES},
    }
    if "energy" in given:
        derived["parallel"] = given["energy"] / (
            series * values["module_voltage"] * values["capacity"] * HOUR
        )
    if "bank_capacity" in given:
        derived["parallel"] = given["bank_capacity"] / values["capacity"]
    if "open_circuit_voltage" in given:
        derived |= _voltages_around(given["open_circuit_voltage"], derived)
    stated = {
        f"module_{name}": given[name] / series
        for name in ("absorption_voltage", "float_voltage")
        if name in given
    }
    return derived | _stages_with({**stated, **given}, derived) | stated


def _voltages_around(curve: Sequence[float], scaled: Mapping[str, Any]) -> dict[str, float]:
    """The preset's voltages, moved with the ends of a curve that the scenario gives."""
    low, high = (curve[end] / scaled["open_circuit_voltage"][end] for end in (0, -1))
    return {name: scaled[name] * (low if name == "cutoff_voltage" else high) for name in _VOLTAGES}


def _stages_with(given: Mapping[str, Any], derived: Mapping[str, Any]) -> dict[str, float]:
    """The charge voltages that are not stated make room for those that are."""
    floating = given.get("module_float_voltage", derived["module_float_voltage"])
    absorption = given.get("module_absorption_voltage", max(derived["module_absorption_voltage"], floating))
    return {
        "module_absorption_voltage": absorption,
        "module_float_voltage": min(floating or absorption, absorption),
        "module_voltage_max": max(derived["module_voltage_max"], absorption),
    }


def bank_conflicts(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    curve, points = values["open_circuit_voltage"], values["cycle_points"]
    rules = (
        ("soc_min", values["soc_min"] >= values["soc_max"], "must be below soc_max"),
        ("open_circuit_voltage", _falls(curve), "must not fall as the charge rises"),
        (
            "cutoff_voltage",
            values["cutoff_voltage"] > curve[0],
            f"must be at most the {curve[0]:g} V of an empty module",
        ),
        ("capacity_temperatures", not _rises(values["capacity_temperatures"]), "must rise"),
        ("capacity_shares", max(values["capacity_shares"]) > 2.0, 'are shares, such as 0.85 or "85 %"'),
        ("cycle_depths", not _rises(values["cycle_depths"][:points]), "must rise"),
        ("cycle_counts", _falls(values["cycle_counts"][:points][::-1]), "must not rise with depth"),
    )
    return [(name, cause) for name, broken, cause in rules if broken] + _stage_conflicts(values)


def _stage_conflicts(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    absorption, floating = values["module_absorption_voltage"], values["module_float_voltage"]
    curve, series = values["open_circuit_voltage"], values["series"]

    def volts(of_module: float) -> str:
        return f"{series * of_module:.4g} V for the bank, or {of_module:.4g} V for a module"

    if absorption == 0.0:
        return []
    for name, voltage in (("module_absorption_voltage", absorption), ("module_float_voltage", floating)):
        if voltage < curve[len(curve) // 2]:
            return [(name, f"is {volts(voltage)}, which would not even half charge it")]
        if voltage > _HIGHEST_CHARGE_VOLTAGE * curve[-1]:
            return [
                (
                    name,
                    f"is {volts(voltage)}, which would destroy it; when full it rests at {volts(curve[-1])}",
                )
            ]
    if floating > absorption:
        return [("module_float_voltage", "must not be above the absorption voltage")]
    if values["module_voltage_max"] < absorption:
        return [("module_voltage_max", "must not be below the absorption voltage")]
    if abs(values["temperature_compensation"]) > 0.01 * absorption:
        return [
            ("temperature_compensation", 'is over 1 % for each kelvin; a usual value is "-24 mV/K" for 12 V')
        ]
    return []


def _rises(values: Sequence[float]) -> bool:
    return all(later > earlier for earlier, later in pairwise(values))


def _falls(values: Sequence[float]) -> bool:
    return any(later < earlier for earlier, later in pairwise(values))
