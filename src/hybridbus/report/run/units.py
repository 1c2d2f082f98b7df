"""The tables of the units and of the events."""

from collections.abc import Callable

from ...base.quantities import format_duration, format_si
from ...plant.unit import UnitSpec
from ...results.headlines import format_energy, format_fuel, format_number, in_words
from ...system.system import System
from ..page import Block, Cell, Details, Table
from .dates import Dates
from .style import Summary, events_by_time, rating, unit_colours

_MOST_EVENTS, _MOST_UNFOLDED = 200, 60


def _soc_range(unit: Summary) -> str:
    return f"{100 * unit['soc_min']:.1f} to {100 * unit['soc_max']:.1f} %"


def _peak(unit: Summary) -> str:
    return format_si(max(unit["power_max_w"], unit["power_min_w"], key=abs), "W")


def _energy(key: str) -> tuple[str, Callable[[Summary], str]]:
    return key, lambda unit: format_energy(unit[key])


# A column is shown if any unit has a value other than zero for its key.
_COLUMNS = {
    "Into the bus": _energy("energy_out_kwh"),
    "From the bus": _energy("energy_in_kwh"),
    "Peak power": ("power_max_w", _peak),
    "Losses": _energy("loss_kwh"),
    "Curtailed": _energy("curtailed_kwh"),
    "Unserved": _energy("unserved_kwh"),
    "State of charge": ("soc_max", _soc_range),
    "Coupling error": _energy("coupling_error_kwh"),
}


def _applies(key: str, unit: UnitSpec, figures: Summary) -> bool:
    return key in figures and (unit.port is not None or not key.startswith("energy_"))


def _place(unit: UnitSpec) -> str:
    return f"{unit.bus} → {unit.to_bus}" if unit.to_bus else unit.bus


def unit_blocks(system: System, summary: Summary) -> list[Block]:
    colours, units = unit_colours(system), summary["units"]
    is_network = "buses" in summary
    columns = {
        title: (key, write)
        for title, (key, write) in _COLUMNS.items()
        if any(unit.get(key) or (key == "coupling_error_kwh" and key in unit) for unit in units.values())
    }
    rows: list[list[str | Cell]] = [
        [
            Cell(name, colour=colours[name]),
            unit["model"],
            *([_place(system.units[name])] if is_network else []),
            rating(system.units[name]),
            *(
                write(unit) if _applies(key, system.units[name], unit) else ""
                for key, write in columns.values()
            ),
        ]
        for name, unit in units.items()
    ]
    caption = "Power is positive into the bus."
    if "Coupling error" in columns:
        caption += " The coupling error is the energy that an FMU claims beyond what the bus took from it."
    if any(unit.to_bus for unit in system.units.values()):
        caption += " A link's figures are those at the bus that it comes from."
    header = ["Unit", "Model", *["Bus"] * is_network, "Rating", *columns]
    table: Block = Table(header, rows, caption=caption, text_columns=2 + is_network)
    if is_network and len(rows) > _MOST_UNFOLDED:
        table = Details(f"All {len(rows):,} units", [table], printed=False)
    return [table, *_generator_table(units, colours)]


def _generator_table(units: Summary, colours: dict[str, str]) -> list[Block]:
    def fuel(unit: Summary, per: float, per_unit: str = "") -> str:
        is_known = unit["fuel_used"] is not None and per
        return format_fuel(unit["fuel_used"] / per, unit["fuel_unit"]) + per_unit if is_known else ""

    rows: list[list[str | Cell]] = [
        [
            Cell(name, colour=colours[name]),
            in_words(unit["fuel"]),
            fuel(unit, 1.0),
            fuel(unit, unit["energy_out_kwh"], "/kWh"),
            format_number(unit["run_hours"]),
            f"{unit['starts']:,}",
            format_si(unit["max_ramp_w_per_s"], "W/s"),
        ]
        for name, unit in units.items()
        if "run_hours" in unit
    ]
    header = ["Generator", "Fuel", "Used", "Specific use", "Running (h)", "Starts", "Steepest ramp"]
    return [Table(header, rows, text_columns=2)] if rows else []


def event_blocks(summary: Summary, dates: Dates | None) -> list[Block]:
    rows = [
        [
            str(number),
            (dates.moment(at) if dates else format_duration(at))
            + " (not reached)" * (at > summary["simulated_s"]),
            "; ".join(actions),
        ]
        for number, (at, actions) in enumerate(events_by_time(summary).items(), start=1)
    ]
    caption = (
        f"The first {_MOST_EVENTS} of {len(rows):,}; summary.json has all."
        if len(rows) > _MOST_EVENTS
        else ""
    )
    return [Table(["Event", "Time", "Action"], rows[:_MOST_EVENTS], "", caption, 3)] if rows else []
