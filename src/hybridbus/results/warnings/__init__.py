"""What looks wrong in a finished run, and which key to look at. Each module is one family of warnings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...base.errors import Problem
from ..record import RunRecord
from . import loads, sets, small_signal, step, stores, strategy, voltage
from .run_view import Rule, RunView, by_island

_RULES: dict[str, Rule] = {
    "unstable-bus": small_signal.unstable_bus,
    "voltage-leap": by_island(step.leaping_bus),
    "numerical-damping": step.numerical_damping,
    "brief-level": step.brief_levels,
    "brief-event": step.brief_events,
    "step-limits-store": step.small_stores,
    "brown-out": by_island(loads.brown_outs),
    "inverter-overload": loads.overloads,
    "failed-reconnection": loads.failed_starts,
    "idle-genset": by_island(loads.idle_sets),
    "cold-bank": by_island(stores.too_cold),
    "genset-never-stops": by_island(strategy.never_stopping),
    "too-many-gensets": strategy.too_many_sets,
    "genset-ballast": by_island(sets.ballast),
    "genset-hunting": by_island(sets.hunting),
    "genset-export": by_island(sets.export),
    "bank-trip": stores.overload_trips,
    "never-recharged": by_island(stores.never_recharged),
    "unused-store": by_island(stores.never_used),
    "missed-peak": stores.missed_peaks,
    "overvoltage": by_island(voltage.running_high),
}
# Of one rule, such as for a street of like houses.
_MOST_SPELT_OUT = 2
# Snapshots are spread over the whole duration.
_FEWEST_JUDGED = 32


def _rules(run: RunView) -> dict[str, Rule]:
    if len(run.buses) == 1 and not run.system.plan.network.events:
        return _RULES
    from . import network

    return network.RULES | _RULES


def result_warnings(
    record: RunRecord, figures: Mapping[str, Mapping[str, Any]], energy: Mapping[str, Any]
) -> list[Problem]:
    """`figures` are those of each unit in the summary. A run that was cut short is not judged."""
    if record.status != "completed" or not record.final or not record.totals.steps:
        return []
    if len(record.totals.snapshots.until(record.totals.steps)[0]) < min(record.totals.steps, _FEWEST_JUDGED):
        cause = "the run was finished too early to be searched for faults; shorten simulation.duration"
        return [Problem(cause, code="run-not-judged")]
    run, system, warnings = RunView(record, figures, energy), record.system, []
    for code, rule in _rules(run).items():
        # Silenced first, so that a silenced place takes no other with it.
        found = system.silencing.mark(system.document.warning(code, *each) for each in rule(run))
        warnings += _abridged([each for each in found if not each.silenced])
        warnings += [each for each in found if each.silenced]
    return warnings


def _abridged(alike: list[Problem]) -> list[Problem]:
    """Spell out the first few, and count the rest."""
    if (more := len(alike) - _MOST_SPELT_OUT) <= 0:
        return alike
    *first, last = alike[:_MOST_SPELT_OUT]
    return [*first, replace(last, cause=f"{last.cause} (and {more} more like this)")]
