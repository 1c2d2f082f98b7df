"""The rules for a scenario with several buses, or with a fault."""

from .. import step, voltage
from ..run_view import Rule, by_island
from . import cables, faults, transients

RULES: dict[str, Rule] = {
    "breaker-trip": cables.opened,
    "uncleared-fault": faults.left_on,
    "dark-island": faults.dark_islands,
    "cable-overload": cables.overloaded,
    "link-at-rating": cables.limited_links,
    "undervoltage": by_island(voltage.running_low),
    "unstable-load": transients.starved_loads,
    "voltage-spike": transients.spikes,
    "missed-fault-peak": transients.missed_fault_peaks,
    "hidden-ringing": transients.hidden_ringing,
    "energy-residual": step.open_books,
}
