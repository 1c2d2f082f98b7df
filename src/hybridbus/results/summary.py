"""The figures of summary.json."""

import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

from hybridbus_master.network import MAIN_BUS

from ..base.constants import JOULES_PER_KWH
from ..base.warnings import summary_entries
from ..scenario.keys import join_key
from ..system.unit import RENEWABLE_ROLES, STORE_ROLES, UnitSpec
from . import balance
from .coupling import coupling_figures, coupling_warnings
from .network_figures import bus_figures, event_log, network_energies, network_figures
from .record import RunRecord
from .signs import sign_warnings
from .warnings import result_warnings

RESULT_VERSION = 1
_ADAPTER_FIGURES = {
    **{f"{name}_kwh": (f"energy_{name}", JOULES_PER_KWH) for name in ("curtailed", "consumed", "unserved")},
    "shed_time_s": ("shed_time", 1.0),
}
_LOAD_FIGURES = ("consumed_kwh", "unserved_kwh", "shed_time_s")
_LIBRARIES = ("hybridbus", "pythonfmu", "fmpy", "numba", "numpy", "pandas", "scipy", "pvlib")


def summarize(record: RunRecord) -> dict[str, Any]:
    system = record.system
    units = {name: _unit(record, unit) for name, unit in system.units.items() if not unit.serves}
    energy = _energy(record, units)
    warnings = [
        *record.warnings,
        *sign_warnings(record, units),
        *coupling_warnings(record),
        *result_warnings(record, units, energy),
    ]
    return {
        "version": RESULT_VERSION,
        "status": record.status,
        "message": record.message,
        "title": system.title,
        "engine": record.engine,
        "fused": record.fused,
        "steps": record.totals.steps,
        "step_s": system.timing.step,
        "simulated_s": system.timing.time(record.totals.steps),
        "duration_s": system.timing.time(system.timing.steps),
        "loop_s": record.loop_seconds,
        "bus": bus_figures(record, MAIN_BUS),
        **network_figures(record),
        "energy_residual": balance.energy_residual(record),
        "energy": energy,
        "system": _system(record, units, energy),
        "units": units,
        "events": event_log(record),
        **summary_entries(system.silencing.mark(warnings)),
        "provenance": _provenance(record),
    }


def _unit(record: RunRecord, unit: UnitSpec) -> dict[str, Any]:
    totals, step = record.totals, record.system.timing.step
    figures: dict[str, Any] = {
        "model": unit.label,
        "role": unit.role,
        "energy_out_kwh": 0.0,
        "energy_in_kwh": 0.0,
    }
    if (row := totals.ports.get(unit.name)) is not None and totals.steps:
        figures |= {
            "energy_out_kwh": totals.power_out_sum[row] * step / JOULES_PER_KWH,
            "energy_in_kwh": totals.power_in_sum[row] * step / JOULES_PER_KWH,
            "power_min_w": totals.power.lowest[row],
            "power_max_w": totals.power.highest[row],
        }
        if unit.role == "diesel":
            figures |= _engine(record, unit, row)
    for name in unit.names("output"):
        counts_energy = (
            name.startswith("energy_") and name != "energy_capacity" and unit.pins[name].declared.unit == "J"
        )
        if counts_energy and (gain := record.gain(unit.name, name)) is not None:
            figures[f"{name.removeprefix('energy_')}_kwh"] = gain / JOULES_PER_KWH
    figures |= coupling_figures(record, unit.name)
    if (shed_time := record.gain(unit.name, "shed_time")) is not None:
        figures["shed_time_s"] = shed_time
    if unit.adapter:
        figures |= _adapter(record, unit.adapter)
    if (row := totals.socs.get(unit.name)) is not None and totals.steps:
        soc = totals.soc
        figures |= {"soc_start": soc.first[row], "soc_end": soc.last[row]}
        figures |= {
            "soc_min": soc.lowest[row],
            "soc_max": soc.highest[row],
            "soc_mean": soc.sum[row] / totals.steps,
        }
    return {key: float(value) + 0.0 if isinstance(value, float) else value for key, value in figures.items()}


def _adapter(record: RunRecord, adapter: UnitSpec) -> dict[str, float]:
    """The figures that a stock unit of its role has, and any other that is not zero."""
    usual = _LOAD_FIGURES if adapter.role == "load" else ("curtailed_kwh",)
    gains = (
        (key, record.gain(adapter.name, output), scale) for key, (output, scale) in _ADAPTER_FIGURES.items()
    )
    return {key: gain / scale for key, gain, scale in gains if gain or (gain is not None and key in usual)}


def _engine(record: RunRecord, unit: UnitSpec, row: int) -> dict[str, Any]:
    """A set that does not count its hours and starts is taken to run whenever it delivers."""
    totals, step = record.totals, record.system.timing.step
    seconds, starts = record.gain(unit.name, "run_time"), record.gain(unit.name, "starts")
    return {
        "fuel_l": record.gain(unit.name, "fuel"),
        "run_hours": (totals.steps_delivering[row] * step if seconds is None else seconds) / 3600.0,
        "starts": int(totals.delivery_starts[row] if starts is None else starts),
        "max_ramp_w_per_s": totals.largest_power_change[row] / step,
    }


def _sum(units: Mapping[str, Mapping[str, Any]], key: str, *roles: str) -> float:
    return float(sum(unit.get(key) or 0.0 for unit in units.values() if not roles or unit["role"] in roles))


def _energy(record: RunRecord, units: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """What only the units' books can tell is None unless they were closed."""
    loads = [unit for unit in units.values() if unit["role"] == "load"]
    from_books = {
        key: _sum(units, key) if record.final else None
        for key in ("unserved_kwh", "curtailed_kwh", "loss_kwh")
    }
    of_network = network_energies(record)
    if from_books["loss_kwh"] is not None:
        from_books["loss_kwh"] += sum(of_network.values())
    if any(unit["role"] == "link" for unit in units.values()):
        of_network["link_loss_kwh"] = _sum(units, "loss_kwh", "link")
    return {
        "served_kwh": float(sum(unit.get("consumed_kwh", unit["energy_in_kwh"]) for unit in loads)),
        "renewable_kwh": _sum(units, "energy_out_kwh", *RENEWABLE_ROLES),
        "diesel_kwh": _sum(units, "energy_out_kwh", "diesel"),
        "grid_import_kwh": _sum(units, "energy_out_kwh", "grid"),
        "grid_export_kwh": _sum(units, "energy_in_kwh", "grid"),
        "storage_out_kwh": _sum(units, "energy_out_kwh", *STORE_ROLES),
        "storage_in_kwh": _sum(units, "energy_in_kwh", *STORE_ROLES),
        **from_books,
        **of_network,
        "numerical_damping_kwh": balance.numerical_damping(record) / JOULES_PER_KWH,
    }


def _system(
    record: RunRecord, units: Mapping[str, Mapping[str, Any]], energy: Mapping[str, Any]
) -> dict[str, Any]:
    seconds = record.totals.steps * record.system.timing.step
    renewable = max(energy["renewable_kwh"] - _sum(units, "energy_in_kwh", "dump"), 0.0)
    generated = renewable + energy["diesel_kwh"] + energy["grid_import_kwh"]
    useful = energy["served_kwh"] + _sum(units, "consumed_kwh", "grid")
    shed_time = max((unit.get("shed_time_s", 0.0) for unit in units.values()), default=0.0)
    closed = bool(record.final and seconds)
    fuel_known = all(unit.get("fuel_l") is not None for unit in units.values() if unit["role"] == "diesel")
    return {
        "fuel_l": _sum(units, "fuel_l") if fuel_known else None,
        "diesel_hours": _sum(units, "run_hours"),
        "diesel_starts": int(_sum(units, "starts")),
        "loss_of_load_probability": min(shed_time / seconds, 1.0) if closed else None,
        "renewable_fraction": renewable / generated if generated else None,
        "efficiency": useful / (useful + energy["loss_kwh"]) if closed and useful else None,
    }


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def _provenance(record: RunRecord) -> dict[str, Any]:
    system, document = record.system, record.system.document
    plain = {
        "changes": {join_key(key): value for key, value in document.changes.items()},
        "scenario": document.data,
    }
    return {
        "versions": dict(_versions()),
        "seed": system.simulation.seed,
        "scenario_file": document.path.name,
        "sha256": {document.path.name: document.sha256, **system.file_hashes},
        # TOML's dates become text.
        **json.loads(json.dumps(plain, default=str)),
    }
