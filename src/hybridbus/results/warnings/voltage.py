"""A bus that rests outside its band."""

import numpy as np

from ...plant.network import bus_key
from ...scenario.keys import Key, join_key
from ..network_figures import bus_figures
from .run_view import Causes, RunView, amount, percent, quoted, span, spells

# Only spells that last this long, or half the run, count: the peaks of a swing are in the headline figures.
SHORTEST_SPELL = 60.0
MOST_SHARE = 0.02
# A peak counts from this share of the nominal voltage over the band, however brief it is.
SURGE = 0.2
LOW, HIGH = -1, 1
# A pack on charge stays under this share of its nominal voltage.
FULL_PACK = 1.25
# The thresholds at which a bus with a surplus comes to rest, and how near counts as there.
_LEVELS, _NEAR = ("curtail_above", "dump_above", "setpoint", "block_above"), 0.02


def running_high(run: RunView) -> Causes:
    return _out_of_band(run, HIGH)


def running_low(run: RunView) -> Causes:
    return _out_of_band(run, LOW)


def surges(run: RunView) -> Causes:
    """Of the island's buses, the one that went highest. Behind inductance, that has a rule of its own."""
    network = run.system.network
    if any(each.planned.inductance and each.planned.start in run.buses for each in network.cables.values()):
        return
    peak, bus = max((bus_figures(run.record, bus)["v_max"], bus) for bus in run.buses)
    ceiling = run.system.voltage_bands[bus][1]
    usual = max(ceiling, _pack_ceiling(run, bus), network.buses[bus].initial_voltage or 0.0)
    if peak > usual + SURGE * run.nominal:
        yield (
            (*bus_key(bus), "capacitance"),
            f"{run.called(bus)} reached {amount(peak, 'V')}, {percent(peak / run.nominal)} of nominal, "
            f"where its band ends at {amount(ceiling, 'V')}; real equipment would trip or fail. "
            "If a shorter step shows it too, add capacitance, or a store or a dump_load for a sudden surplus",
        )


def _resting(run: RunView, bus: str, side: int) -> np.ndarray:
    """When it was beyond that side of its band for a good while."""
    (floor, ceiling), voltage = run.system.voltage_bands[bus], run.voltage_at(bus)
    if side == HIGH:
        beyond = voltage > max(ceiling * (1.0 + 1e-6), _pack_ceiling(run, bus))
    elif (beyond := voltage < floor * (1.0 - 1e-6)).any():
        beyond &= run.topology.in_service(bus)
    for start, end in spells(beyond) if beyond.mean() > MOST_SHARE else ():
        beyond[start:end] = (end - start) * run.interval >= min(SHORTEST_SPELL, 0.5 * run.duration)
    return beyond


def _out_of_band(run: RunView, side: int) -> Causes:
    """Of the island's buses, the one that strays furthest."""
    resting = {bus: when for bus in run.buses if (when := _resting(run, bus, side)).mean() > MOST_SHARE}
    if not resting:
        return
    levels = {bus: float(np.median(run.voltage_at(bus)[when])) for bus, when in resting.items()}
    bus = max(levels, key=lambda bus: side * levels[bus])
    when, usual, limit = resting[bus], levels[bus], run.system.voltage_bands[bus][side == HIGH]
    typical = int(np.where(when, np.abs(run.voltage_at(bus) - usual), np.inf).argmin())
    drops, origin = _path(run, bus, typical, side)
    at_origin = float(run.voltage_at(origin)[typical]) if drops else usual
    if drops and (side * (at_origin - limit) <= 0.0 or sum(drops.values()) > abs(at_origin - run.nominal)):
        cable = max(drops, key=drops.__getitem__)
        table = run.system.network.cables[cable].table
        size = next(
            name for name in ("cross_section", "conductor_resistance", "resistance") if getattr(table, name)
        )
        key: Key = ("cables", cable, size)
        remedy = (
            f'of the {amount(sum(drops.values()), "V")} between it and "{origin}", "{cable}" drops most, '
            f"{amount(drops[cable], 'V')}; use a larger cable there, or widen {join_key(bus_key(bus))}.band"
        )
    elif side == HIGH:
        key, remedy = _holder(run, origin, at_origin)
    else:
        key = (*bus_key(origin), "band")
        remedy = "its supply is itself low; enlarge the units that hold it, or lessen their droop"
    others = f", as did {quoted(each for each in resting if each != bus)}" if len(resting) > 1 else ""
    yield (
        key,
        f"{run.called(bus)} ran {'high' if side == HIGH else 'low'} for {span(run.time(when))}, "
        f"{percent(when.mean())} of the run{others}: at about {amount(usual, 'V')}, where its band ends at "
        f"{amount(limit, 'V')}; {remedy}",
    )


def _path(run: RunView, bus: str, snapshot: int, side: int) -> tuple[dict[str, float], str]:
    """Follows the strongest current to where the voltage strays least: each cable's drop, and that bus."""
    drops: dict[str, float] = {}
    while True:
        legs = []
        for name, cable in run.system.network.cables.items():
            if bus in (ends := (cable.planned.start, cable.planned.end)):
                other = ends[bus == ends[0]]
                drop = side * float(run.voltage_at(bus)[snapshot] - run.voltage_at(other)[snapshot])
                if drop > 0.0 and (current := abs(run.signals[f"{name}.current"][snapshot])):
                    legs.append((current, name, drop, other))
        if not legs:
            return drops, bus
        _, name, drop, bus = max(legs)
        drops[name] = drop


def _pack_ceiling(run: RunView, bus: str) -> float:
    """A vendor's pack may set the voltage itself, and the default band knows nothing of its window."""
    packs = (unit for unit in run.units("battery") if not unit.values and not unit.adapter)
    is_unknown = any(packs) and "band" not in run.system.network.buses[bus].model_fields_set
    return FULL_PACK * run.nominal if is_unknown else 0.0


def _holder(run: RunView, bus: str, voltage: float) -> tuple[Key, str]:
    band = (*bus_key(bus), "band")
    levels = [
        (abs(unit.face.values[name] - voltage / run.nominal), (*unit.key, name))
        for unit in run.system.units.values()
        if unit.bus in run.buses or unit.to_bus in run.buses
        for name in _LEVELS
        if name in unit.face.values and "bank_setpoint" not in unit.face.settings
    ]
    # A link's setpoint is in volts.
    levels += [
        (abs(end.converter.setpoint - voltage) / run.nominal, (*end.key, "setpoint"))
        for end in run.units("link")
        if end.converter.setpoint
    ]
    distance, key = min(levels, default=(np.inf, ()))
    if distance <= _NEAR:
        return key, f"lower {key[-1]}, or widen {join_key(band)} if the equipment bears it"
    if any(unit.stiff for unit in run.terminals) and "band" in run.system.network.buses[bus].model_fields_set:
        return band, "a bank straight on the bus sets its voltage; leave band out to use the bank's own"
    return band, "nothing takes the surplus; add a dump_load or a store, or let the sources curtail"
