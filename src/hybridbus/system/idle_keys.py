"""Finds the keys of units that a scenario states, but that do nothing in its plant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hybridbus_fmus.idle import Idle, idle_rules
from hybridbus_fmus.packaging.identity import is_stock
from hybridbus_master.plan import Input, SetEvent, SwitchEvent

from ..plant.plant import Plant
from ..plant.unit import UnitSpec
from ..scenario.findings import Findings
from .values import meant_key

Events = Sequence[SetEvent | SwitchEvent]
_CUT_OFF_KEYS = {
    "load_on": "load_off_below load_on_above load_off_delay",
    "sources_on": "sources_off_above sources_on_below",
}


def check_unit_keys(
    plant: Plant,
    inputs: Mapping[str, Sequence[Input]],
    events: Events,
    step: float,
    findings: Findings,
) -> None:
    """A key is idle only if it stays so through every event."""
    used = {term.signal for links in inputs.values() for link in links for term in link.terms}
    for unit in plant.units.values():
        if not unit.model or not unit.values:
            continue
        table = findings.document.data["units"][unit.name]
        meant = {written: meant_key(unit.model, written, value) for written, value in table.items()}
        constants = {link.variable: link.offset for link in inputs[unit.name] if not link.terms}
        stages = [{name: constants.get(name) for name in meant.values()} | unit.values | {"step": step}]
        own_events = [event for event in events if event.unit == unit.name]
        for event in sorted(own_events, key=lambda event: event.step):
            if isinstance(event, SetEvent):
                stages.append(stages[-1] | {event.variable: event.value})
        rules = [rule for rule in idle_rules(unit.model) if all(map(rule.when, stages))]
        if not has_lost_a_unit(findings):
            rules += _in_this_plant(unit, plant, own_events, used)
        for written, name in meant.items():
            _report(unit, written, name, rules, findings)


def has_lost_a_unit(findings: Findings) -> bool:
    """A run or a study that leaves a unit out is not told of the keys that only this unit needed."""
    changes = findings.document.changes
    return any(key[0] == "units" and len(key) == 2 and value is None for key, value in changes.items())


def _report(unit: UnitSpec, written: str, name: str, rules: Sequence[Idle], findings: Findings) -> None:
    for rule in rules:
        if name in rule.refuse.split():
            findings.refuse((*unit.key, written), f"has no effect {rule.cause}")
            return
        if name in rule.warn.split():
            findings.warn("idle-key", (*unit.key, written), f"has no effect {rule.cause}")
            return


def _always(_values: Mapping[str, Any]) -> bool:
    return True


def _in_this_plant(unit: UnitSpec, plant: Plant, events: Events, used: set[str]) -> Iterator[Idle]:
    """The rules that hold because of what is, or is not, wired to the unit."""
    manager = plant.manager_of(unit)
    set_by_events = {event.variable for event in events if isinstance(event, SetEvent)}
    commanded = set_by_events | set(unit.settings)
    is_committed = bool(manager and (manager.commits or not manager.control.strategy))
    if (run := unit.named("run")) and not is_committed and not commanded & {run, "connected"}:
        cause = "on a set that always runs; a manager starts it under any strategy but frequency_split"
        # None of the three is refused, so that one file can be run under every strategy.
        yield Idle(cause, _always, warn="start_delay minimum_run_time minimum_stop_time")
    if (dispatched := unit.named("dispatched")) and not is_committed and dispatched not in commanded:
        cause = "unless a manager dispatches the unit, as every strategy but frequency_split does"
        is_new = unit.kind == "grid" and unit.model and is_stock(unit.model)
        yield Idle(cause, _always, **{"refuse" if is_new else "warn": "backup_voltage"})
    has_grid = bool(plant.beside(unit, "grid"))
    if "grid_online" not in commanded and (manager or not has_grid or unit.kind != "battery" or unit.stiff):
        cause = "except on a battery behind a converter, with a grid connection and no manager"
        yield Idle(cause, _always, refuse="recharge_to")
    for output, keys in _CUT_OFF_KEYS.items():
        if unit.gives(output) and unit.signal(output) not in used:
            link = f'connected = {{ from = "{unit.signal(output)}" }}'
            yield Idle(f"on the plant until a unit follows it, as with {link}", _always, warn=keys)
    if not plant.managers:
        yield Idle("without an energy manager", _always, warn="manager")
