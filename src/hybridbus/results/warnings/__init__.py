"""What looks wrong in a finished run, and which key to look at. Each module is one family of warnings."""

from collections.abc import Mapping
from typing import Any

from ..record import RunRecord
from . import loads, sets, small_signal, step, stores, strategy, voltage
from .run_view import Rule, RunView, by_island

_RULES = (
    small_signal.unstable_bus,
    by_island(step.leaping_bus),
    step.numerical_damping,
    step.brief_levels,
    step.brief_events,
    step.small_stores,
    by_island(loads.brown_outs),
    loads.overloads,
    loads.failed_starts,
    by_island(loads.idle_sets),
    by_island(stores.too_cold),
    by_island(strategy.never_stopping),
    strategy.too_many_sets,
    by_island(sets.ballast),
    by_island(sets.hunting),
    by_island(sets.export),
    stores.overload_trips,
    by_island(stores.never_recharged),
    by_island(stores.never_used),
    stores.missed_peaks,
    by_island(voltage.running_high),
)
# Of one rule, such as for a street of like houses.
_MOST_SPELT_OUT = 2
# Snapshots are spread over the whole duration.
_FEWEST_JUDGED = 32


def _rules(run: RunView) -> tuple[Rule, ...]:
    if len(run.buses) == 1 and not run.system.plan.network.events:
        return _RULES
    from . import network

    return (*network.RULES, *_RULES)


def result_warnings(
    record: RunRecord, figures: Mapping[str, Mapping[str, Any]], energy: Mapping[str, Any]
) -> list[str]:
    """`figures` are those of each unit in the summary. A run that was cut short is not judged."""
    if record.status != "completed" or not record.final or not record.totals.steps:
        return []
    if len(record.totals.snapshots.until(record.totals.steps)[0]) < min(record.totals.steps, _FEWEST_JUDGED):
        return ["the run was finished too early to be searched for faults; shorten simulation.duration"]
    run, warnings = RunView(record, figures, energy), []
    for rule in _rules(run):
        doubts = list(dict.fromkeys(rule(run)))
        if more := doubts[_MOST_SPELT_OUT:]:
            key, cause = doubts[_MOST_SPELT_OUT - 1]
            doubts[_MOST_SPELT_OUT - 1 :] = [(key, f"{cause} (and {len(more)} more like this)")]
        warnings += [str(record.system.document.problem(*doubt)) for doubt in doubts]
    return warnings
