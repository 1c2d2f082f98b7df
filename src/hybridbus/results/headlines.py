"""The main figures of a summary, in words, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

from ..quantities import format_duration, format_si


def format_energy(kwh: float) -> str:
    return format_si(1000.0 * kwh, "Wh")


def format_share(share: float) -> str:
    return f"{100.0 * share:.3g} %"


def headline_figures(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Labels and values; those that do not apply to the system are left out."""
    bus, energy, system = summary["bus"], summary["energy"], summary["system"]
    low, high = (100.0 * (bus[key] / bus["v_nominal"] - 1.0) for key in ("v_min", "v_max"))
    figures = [
        ("Bus voltage", f"{bus['v_min']:.4g} to {bus['v_max']:.4g} V ({low:+.2f} to {high:+.2f} %)"),
        (f"Time outside ±{format_share(bus['band'])}", format_duration(bus["time_out_of_band_s"])),
        ("Load served", format_energy(energy["served_kwh"])),
    ]
    if system["loss_of_load_probability"] is not None:
        shed = f" (shed {format_share(system['loss_of_load_probability'])} of the time)"
        figures.append(
            ("Unserved", format_energy(energy["unserved_kwh"]) + (shed if energy["unserved_kwh"] else ""))
        )
    if energy["curtailed_kwh"] is not None:
        figures.append(("Curtailed", format_energy(energy["curtailed_kwh"])))
    if energy["grid_import_kwh"] or energy["grid_export_kwh"]:
        imported, exported = (
            format_energy(energy["grid_import_kwh"]),
            format_energy(energy["grid_export_kwh"]),
        )
        figures.append(("Grid", f"{imported} in, {exported} out"))
    if any(unit["role"] == "diesel" for unit in summary["units"].values()):
        fuel_l = system["fuel_l"]
        fuel = "" if fuel_l is None else f"{float(f'{fuel_l:.4g}'):,g} l of fuel in "
        starts = f"{system['diesel_starts']:,} start{'' if system['diesel_starts'] == 1 else 's'}"
        hours = system["diesel_hours"]
        figures.append(
            (
                "Diesel",
                f"{fuel}{f'{hours:,.0f} h' if hours > 48 else format_duration(3600 * hours)}, {starts}",
            )
        )
    for label, key in (("Renewable fraction", "renewable_fraction"), ("System efficiency", "efficiency")):
        if system[key] is not None:
            figures.append((label, format_share(system[key])))
    if summary["energy_residual"] is not None:
        figures.append(("Energy residual", f"{summary['energy_residual']:.1e}"))
    return figures


def unit_table(summary: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each unit on the bus."""
    rows = [
        [
            name,
            format_energy(unit["energy_out_kwh"]),
            format_energy(unit["energy_in_kwh"]),
            format_si(max(unit["power_max_w"], unit["power_min_w"], key=abs), "W"),
            f"{100 * unit['soc_min']:.1f} to {100 * unit['soc_max']:.1f} %" if "soc_min" in unit else "",
        ]
        for name, unit in summary["units"].items()
        if "power_max_w" in unit
    ]
    return ["Unit", "Into the bus", "From the bus", "Peak power", "State of charge"], rows
