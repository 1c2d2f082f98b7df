"""Cables and links that carry too much, and protection that opened."""

import numpy as np

from ....plant.link_ends import ends_of
from ....plant.unit import UnitSpec
from ...network_figures import cable_figures
from ..run_view import Causes, RunView, amount, percent, span
from .faults import fault_spans

# A rating is for good, so an overload counts from this many seconds in all, or this share of a short run.
BRIEF, BRIEF_SHARE = 10.0, 0.1
FLAT_OUT = 0.99


def _is_lasting(run: RunView, seconds: float) -> bool:
    return seconds >= min(BRIEF, BRIEF_SHARE * run.duration)


def overloaded(run: RunView) -> Causes:
    """The worst comes first. What a cable carried into a fault is left out."""
    totals, cables, found = run.record.totals.network, run.system.network.cables, []
    for name, row in totals.cables.items():
        rating, seconds = cables[name].table.rating, totals.steps_overloaded_in_service[row] * run.step
        if rating and _is_lasting(run, seconds):
            found.append((totals.service_peak(row) / rating, rating, seconds, name))
    for loading, rating, seconds, name in sorted(found, key=lambda each: -each[0]):
        guard = "" if cables[name].table.protection else ", and give it a protection"
        yield (
            (*cables[name].key, "rating"),
            f"the cable was overloaded for {span(seconds)}, with up to {amount(loading * rating, 'A')}, "
            f"{percent(loading)} of its {amount(rating, 'A')}; use a larger cable or a second one, "
            f"or move load or supply{guard}",
        )


def opened(run: RunView) -> Causes:
    network = run.system.network
    for name, cable in network.cables.items():
        if not (device := cable.table.protection) or not run.record.final.get(f"{name}.trips"):
            continue
        figures = cable_figures(run.record, name)
        time, trips, current = (figures[key] for key in ("first_trip_s", "trips", "first_trip_current_a"))
        cause = f"the {device.kind} opened at {span(time)} on {amount(current, 'A')}"
        again = f", and {trips:,} times in all" if trips > 1 else ""
        faults = [
            fault
            for fault in fault_spans(run)
            if fault.start <= time <= fault.end
            and network.islands[fault.bus] == network.islands[cable.planned.start]
        ]
        if faults:
            cause += (
                f', {span(time - faults[-1].start)} into the fault on "{faults[-1].bus}"{again}. '
                "That is a fault "
                "current and no overload; check that the device can break it, and that it is the nearest to "
                "the fault. Only an event with close restores the cable"
            )
        else:
            cause += f"{again}, with no fault on its island; lessen the load, or enlarge it and the cable"
        yield (*cable.key, "protection"), cause


def at_rating(run: RunView, link: UnitSpec) -> np.ndarray:
    """When it delivered all that it can: its rated power, or into a low voltage, its highest current."""
    limited = run.total(()) > 0.0
    for end in ends_of(link):
        nominal = run.system.network.buses[end.bus].voltage
        share = np.clip(run.voltage_at(end.bus) / (link.converter.full_power_above * nominal), 1e-3, 1.0)
        limited |= run.power(end) >= FLAT_OUT * share * (link.rated_power or np.inf)
    return limited


def limited_links(run: RunView) -> Causes:
    for link in run.system.plant.of_kind("link"):
        if not (link.to_bus and link.rated_power):
            continue
        limited, rating = at_rating(run, link), link.rated_power
        for end in ends_of(link):
            limited &= ~run.topology.faulted(end.bus)
        effect = "so it could not hold its bus"
        if not link.converter.holds:
            asked = run.setting(link, link.converter.power_reference)
            limited &= asked is None or np.abs(asked) > rating
            effect = "so it could not follow power_reference"
        if _is_lasting(run, seconds := run.time(limited)):
            yield (
                (*link.key, "rated_power"),
                f"the link was held at its {amount(rating, 'W')} for {span(seconds)}, "
                f"{percent(limited.mean())} "
                f"of the run, {effect}; raise rated_power, or put a store or a source beyond it",
            )
