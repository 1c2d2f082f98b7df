"""What a run's diagram says of each bus, cable and unit."""

from hybridbus_master.network import MAIN_BUS

from ....base.quantities import format_si
from ....plant.unit import UnitSpec
from ....results.headlines import format_energy, format_loading, is_overloaded
from ....scenario.schema import Bus
from ....system.system import System
from ...palette import INK, RED, SLATE
from ..style import KIND_COLOURS, Summary, rating, unit_colours
from .sketch import Bar, Item, Sketch, Wire, kind_in_words


def sketch_of(system: System, summary: Summary) -> Sketch:
    buses, colours = summary.get("buses") or {MAIN_BUS: summary["bus"]}, unit_colours(system)
    units = [unit for unit in system.units.values() if not unit.serves]
    wires = (*system.network.cables, *(unit.name for unit in units if unit.to_bus))
    items = []
    for unit in (unit for unit in units if not unit.to_bus):
        figures = summary["units"].get(unit.name, {})
        out, taken = (figures.get(key, 0.0) for key in ("energy_out_kwh", "energy_in_kwh"))
        items.append(item_of(unit, colours[unit.name])._replace(energy_out=out, energy_in=taken))
    return Sketch(
        {name: _bar(name, bus, buses[name]) for name, bus in system.network.buses.items()},
        {name: _wire(system, summary, name) for name in wires},
        items,
    )


def item_of(unit: UnitSpec, colour: str) -> Item:
    return Item(
        unit.name,
        unit.kind,
        unit.role,
        unit.bus,
        unit.label,
        kind_in_words(unit.label) if unit.model else unit.label,
        colour,
        rating(unit),
        is_wired=bool(unit.port),
        has_converter=not unit.stiff and unit.values.get("efficiency", 1.0) < 1.0,
        behind=unit.behind,
    )


def _wire(system: System, summary: Summary, name: str) -> Wire:
    if unit := system.units.get(name):
        ends = [f"{system.network.buses[bus or ''].voltage:g}" for bus in (unit.bus, unit.to_bus)]
        passed = format_energy(summary["units"][name].get("passed_kwh", 0.0))
        title = f"{name}: {rating(unit)} link from {unit.bus} to {unit.to_bus}, net {passed}"
        return Wire(name, f"{'→'.join(ends)} V, {rating(unit)}", title, KIND_COLOURS["link"], "link")
    cable, figures = system.network.cables[name], summary["cables"][name]
    is_open = not figures.get("closed_at_end", cable.planned.closed)
    is_switched = is_open or "closed_at_end" in figures
    device = cable.table.protection.kind if cable.table.protection else "switch" * is_switched
    state = "tripped" if is_open and figures.get("trips") else "open" * is_open
    figure = ", ".join(
        filter(None, (format_loading(figures) if figures["current_peak_a"] or not state else "", state))
    )
    title = (
        f"{name}: {figures['from']} to {figures['to']}, {format_si(figures['resistance_ohm'], 'Ω')}, "
        f"peak {format_si(figures['current_peak_a'], 'A')}, loss {format_energy(figures['loss_kwh'])}"
    )
    return Wire(
        name, figure, title, RED if is_overloaded(figures) or state == "tripped" else SLATE, device, is_open
    )


def _bar(name: str, bus: Bus, figures: Summary) -> Bar:
    bar = Bar(format_si(bus.voltage, "V"), format_si(bus.capacitance, "F"), name)
    if (lowest := figures["v_min"]) is None:
        return bar
    return bar._replace(
        title=f"{name}: {lowest:z.4g} to {figures['v_max']:z.4g} V, nominal {bus.voltage:g} V",
        lowest="0 V" if abs(lowest) < 1e-3 * bus.voltage else format_si(float(f"{lowest:.3g}"), "V"),
        colour=RED if figures["time_out_of_band_s"] else INK,
    )
