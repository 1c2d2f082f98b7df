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
from ..plant.unit import STORE_KINDS, UnitSpec
from ..scenario.keys import join_key
from . import balance
from .coupling import coupling_figures, coupling_warnings
from .network_figures import bus_figures, event_log, network_energies, network_figures
from .plant_totals import Figures, energies, fuel_figures, fuel_totals, total
from .record import RunRecord
from .signs import sign_warnings
from .warnings import review_run

RESULT_VERSION = 1
_ADAPTER_FIGURES = {
    **{f"{name}_kwh": (f"energy_{name}", JOULES_PER_KWH) for name in ("curtailed", "consumed", "unserved")},
    "shed_time_s": ("shed_time", 1.0),
}
_LOAD_FIGURES = ("consumed_kwh", "unserved_kwh", "shed_time_s")
_LIBRARIES = ("hybridbus", "pythonfmu", "fmpy", "numba", "numpy", "pandas", "scipy", "pvlib")


def summarize(record: RunRecord) -> dict[str, Any]:
    system = record.system
    units = {name: _unit(record, unit) for name, unit in system.plant.units.items()}
    energy = _energy(record, units)
    of_results, stability = review_run(record, units, energy)
    warnings = [
        *record.warnings,
        *sign_warnings(record, units),
        *coupling_warnings(record),
        *of_results,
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
        **({"step_chosen": system.step_reason} if system.step_reason else {}),
        "simulated_s": system.timing.time(record.totals.steps),
        "duration_s": system.timing.time(system.timing.steps),
        "loop_s": record.loop_seconds,
        "bus": bus_figures(record, MAIN_BUS),
        **network_figures(record),
        "energy_residual": balance.energy_residual(record),
        "energy": energy,
        "system": _system(record, units, energy),
        "units": units,
        "stability": stability,
        "events": event_log(record),
        **summary_entries(system.silencing.mark(warnings)),
        "provenance": _provenance(record),
    }


def _unit(record: RunRecord, unit: UnitSpec) -> dict[str, Any]:
    totals, step = record.totals, record.system.timing.step
    figures: dict[str, Any] = {
        "model": unit.label,
        "role": unit.role,
        "kind": unit.kind,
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
        if unit.kind == "generator":
            figures |= _generator(record, unit, row)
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
    usual = _LOAD_FIGURES if adapter.kind == "load" else ("curtailed_kwh",)
    gains = (
        (key, record.gain(adapter.name, output), scale) for key, (output, scale) in _ADAPTER_FIGURES.items()
    )
    return {key: gain / scale for key, gain, scale in gains if gain or (gain is not None and key in usual)}


def _generator(record: RunRecord, unit: UnitSpec, row: int) -> dict[str, Any]:
    """One that does not count its hours and starts is taken to run whenever it delivers."""
    totals, step, own = record.totals, record.system.timing.step, unit.generator
    seconds, starts = (record.gain(unit.name, each) for each in (own.run_time, own.starts))
    return {
        **fuel_figures(unit, record.gain(unit.name, own.fuel_used)),
        "run_hours": (totals.steps_delivering[row] * step if seconds is None else seconds) / 3600.0,
        "starts": int(totals.delivery_starts[row] if starts is None else starts),
        "max_ramp_w_per_s": totals.largest_power_change[row] / step,
    }


def _energy(record: RunRecord, units: Figures) -> dict[str, Any]:
    """What only the units' books can tell is None unless they were closed."""
    plant = record.system.plant
    from_books = {
        key: total(units, key, plant.units.values()) if record.final else None
        for key in ("unserved_kwh", "curtailed_kwh", "loss_kwh")
    }
    of_network = network_energies(record)
    if from_books["loss_kwh"] is not None:
        from_books["loss_kwh"] += sum(of_network.values())
    if links := plant.of_kind("link"):
        of_network["link_loss_kwh"] = total(units, "loss_kwh", links)
    return {
        **energies(plant, units),
        "storage_out_kwh": total(units, "energy_out_kwh", plant.of_kind(*STORE_KINDS)),
        "storage_in_kwh": total(units, "energy_in_kwh", plant.of_kind(*STORE_KINDS)),
        **from_books,
        **of_network,
        "numerical_damping_kwh": balance.numerical_damping(record) / JOULES_PER_KWH,
    }


def _system(record: RunRecord, units: Figures, energy: Mapping[str, Any]) -> dict[str, Any]:
    plant, seconds = record.system.plant, record.totals.steps * record.system.timing.step
    renewable = max(energy["renewable_kwh"] - total(units, "energy_in_kwh", plant.of_kind("dump")), 0.0)
    generated = renewable + energy["generator_kwh"] + energy["grid_import_kwh"]
    useful = energy["served_kwh"] + total(units, "consumed_kwh", plant.of_kind("grid"))
    shed_time = max((unit.get("shed_time_s", 0.0) for unit in units.values()), default=0.0)
    closed = bool(record.final and seconds)
    return {
        **fuel_totals(plant, units),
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
