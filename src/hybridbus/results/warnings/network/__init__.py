"""The rules for a scenario with several buses, or with a fault."""

from .. import step, voltage
from ..run_view import by_island
from . import cables, faults, transients

RULES = (
    cables.opened,
    faults.left_on,
    faults.dark_islands,
    cables.overloaded,
    cables.limited_links,
    by_island(voltage.running_low),
    transients.starved_loads,
    transients.spikes,
    transients.missed_fault_peaks,
    transients.hidden_ringing,
    step.open_books,
)
