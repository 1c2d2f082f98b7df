"""Adds the figures of single units up to those of the plant, for a run or for one of its years."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from hybridbus_fmus.capabilities import DIESEL

from ..plant.plant import Plant
from ..plant.unit import RENEWABLE_KINDS, UnitSpec

# By the unit's name.
Figures = Mapping[str, Mapping[str, Any]]


def total(figures: Figures, key: str, units: Iterable[UnitSpec]) -> float:
    return float(sum(figures[unit.name].get(key) or 0.0 for unit in units))


def energies(plant: Plant, figures: Figures) -> dict[str, float]:
    """Return what was served, made and traded, in kWh."""
    loads = (figures[unit.name] for unit in plant.of_kind("load"))
    return {
        "served_kwh": float(sum(load.get("consumed_kwh", load.get("energy_in_kwh", 0.0)) for load in loads)),
        "renewable_kwh": total(figures, "energy_out_kwh", plant.of_kind(*RENEWABLE_KINDS)),
        "generator_kwh": total(figures, "energy_out_kwh", plant.of_kind("generator")),
        "diesel_kwh": total(figures, "energy_out_kwh", plant.burning(DIESEL.name)),
        "grid_import_kwh": total(figures, "energy_out_kwh", plant.of_kind("grid")),
        "grid_export_kwh": total(figures, "energy_in_kwh", plant.of_kind("grid")),
    }


def fuel_figures(unit: UnitSpec, used: float | None) -> dict[str, Any]:
    """Return a generator's own. `used` is None if it does not count its fuel."""
    fuel = unit.generator.fuel
    in_litres = {"fuel_l": used} if fuel.name == DIESEL.name else {}
    return {"fuel": fuel.name, "fuel_unit": fuel.unit, "fuel_used": used, **in_litres}


def fuel_totals(plant: Plant, figures: Figures) -> dict[str, Any]:
    """Return a table for each fuel, and the figures of diesel under their own names."""

    def of(units: list[UnitSpec]) -> dict[str, Any]:
        is_known = all(figures[unit.name].get("fuel_used") is not None for unit in units)
        return {
            "used": total(figures, "fuel_used", units) if is_known else None,
            "energy_kwh": total(figures, "energy_out_kwh", units),
            "run_hours": total(figures, "run_hours", units),
            "starts": int(total(figures, "starts", units)),
        }

    fuels = {name: {"unit": fuel.unit, **of(plant.burning(name))} for name, fuel in plant.fuels.items()}
    diesel = fuels.get(DIESEL.name) or of([])
    return {
        "fuel_l": diesel["used"],
        "diesel_hours": diesel["run_hours"],
        "diesel_starts": diesel["starts"],
        "fuels": fuels,
    }


def other_fuels(keys: Iterable[str]) -> list[str]:
    """Return those of a summary's dotted keys that say what was burnt of a fuel other than diesel."""
    return [key for key in keys if re.fullmatch(rf"system\.fuels\.(?!{DIESEL.name}\.)\w+\.used", key)]
