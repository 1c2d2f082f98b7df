"""What looks wrong in a finished run, and which key to look at. Each module is one family of warnings."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ...base.errors import Problem
from ..record import RunRecord
from ..stability_shares import cut_short
from . import loads, sets, step, stores, strategy, voltage
from .run_view import Rule, RunView, by_island
from .small_signal import Stability

_STABILITY_RULES = {
    "unstable-bus": Stability.unstable_buses,
    "stability-not-judged": Stability.own_models_not_judged,
}
_RULES: dict[str, Rule] = {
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
    "voltage-surge": by_island(voltage.surges),
}
# Of one rule, such as for a street of like houses.
_MOST_SPELT_OUT = 2
# Snapshots are spread over the whole duration.
_FEWEST_JUDGED = 32


def _rules(run: RunView, stability: Stability) -> dict[str, Rule]:
    rules = {code: partial(rule, stability) for code, rule in _STABILITY_RULES.items()} | _RULES
    if len(run.buses) == 1 and not run.system.plan.network.events:
        return rules
    from . import network

    return network.RULES | rules


def review_run(
    record: RunRecord, figures: Mapping[str, Mapping[str, Any]], energy: Mapping[str, Any]
) -> tuple[list[Problem], dict[str, Any]]:
    """Return the warnings, and the summary's `stability`. `figures` are those of each unit in the summary."""
    if record.status != "completed" or not record.final or not record.totals.steps:
        return [], cut_short()
    if len(record.totals.snapshots.until(record.totals.steps)[0]) < min(record.totals.steps, _FEWEST_JUDGED):
        cause = "the run was finished too early to be searched for faults; shorten simulation.duration"
        return [Problem(cause, code="run-not-judged")], cut_short()
    run, system, warnings = RunView(record, figures, energy), record.system, []
    stability = Stability(run)
    for code, rule in _rules(run, stability).items():
        # Silenced first, so that a silenced place takes no other with it.
        found = system.silencing.mark(system.document.warning(code, *each) for each in rule(run))
        warnings += _abridged([each for each in found if not each.silenced])
        warnings += [each for each in found if each.silenced]
    return warnings, stability.shares.table()


def _abridged(alike: list[Problem]) -> list[Problem]:
    """Spell out the first few, and count the rest."""
    if (more := len(alike) - _MOST_SPELT_OUT) <= 0:
        return alike
    *first, last = alike[:_MOST_SPELT_OUT]
    return [*first, replace(last, cause=f"{last.cause} (and {more} more like this)")]
