"""Faults that nothing cleared, and islands that went dark."""

import math
from typing import NamedTuple

from hybridbus_master.network import FaultEvent

from ....plant.network import bus_key
from ....scenario.keys import Key
from ....scenario.schema import Event
from ..run_view import Causes, RunView, amount, quoted, span

# Seconds. Protection is expected to act sooner.
LONGEST_FAULT = 5.0


class FaultSpan(NamedTuple):
    """From `start` to `end` in seconds, which is infinite if no event clears it."""

    key: Key
    bus: str
    resistance: float
    start: float
    end: float


def fault_spans(run: RunView) -> list[FaultSpan]:
    """Those that began within the run, earliest first."""
    system = run.system
    events = [event for event in system.plan.network.events if isinstance(event, FaultEvent)]
    tables = system.document.data.get("events", []) if events else []
    keys = [
        ("events", place, "fault") for place, table in enumerate(tables) if Event.model_validate(table).fault
    ]
    spans = []
    for key, (place, event) in zip(
        keys, (each for each in enumerate(events) if each[1].conductance), strict=True
    ):
        later = (
            other.step
            for order, other in enumerate(events)
            if other.bus == event.bus and (other.step, order) > (event.step, place)
        )
        start, end = event.step * run.step, min(later, default=math.inf) * run.step
        if start < min(end, run.duration):
            spans.append(FaultSpan(key, event.bus, 1.0 / event.conductance, start, end))
    return sorted(spans, key=lambda fault: fault.start)


def left_on(run: RunView) -> Causes:
    for fault in fault_spans(run):
        fed = run.topology.fed_faults[fault.bus] & (run.times > fault.start) & (run.times <= fault.end)
        if not fed[-1] and run.time(fed) <= LONGEST_FAULT:
            continue
        current = abs(float(run.signals[f"{fault.bus}.fault_current"][fed][-1]))
        network = run.system.network
        cables = [
            each for each in network.cables.values() if fault.bus in (each.planned.start, each.planned.end)
        ]
        feeding = [each for each in cables if run.topology.closed(each.planned.name)[fed][-1]]
        if guarded := [each.planned.name for each in feeding if each.table.protection]:
            remedy = f"the protection of {quoted(guarded)} needs more current or time, so lower its curve"
        elif feeding:
            remedy = f"give {quoted(each.planned.name for each in feeding)} a protection"
        else:
            remedy = "no cable can cut it off, so trip the units on that bus"
        yield (
            fault.key,
            f'the fault on "{fault.bus}" was fed for {span(run.time(fed))}'
            f"{', to the end of the run' if fed[-1] else ''}, at last with {amount(current, 'A')}; "
            f"{remedy}, or end it by an event with clear",
        )


def dark_islands(run: RunView) -> Causes:
    """One that has no load may be switched off, or spare."""
    system, topology = run.system, run.topology
    loaded = {unit.bus for unit in run.units("load", "link")}
    for buses, dark in topology.dark.items():
        if not dark.any() or loaded.isdisjoint(buses):
            continue
        first = int(dark.argmax())
        opened = [
            name
            for name, cable in system.network.cables.items()
            if (cable.planned.start in buses) != (cable.planned.end in buses)
        ]
        if opened:
            cause = (
                f"cut off at {quoted(opened)}; close a cable to it, or give it a store or a set of its own"
            )
        else:
            cause = "as its supply failed or ran out; look at the units that hold it, or add a store or a set"
        yield (
            bus_key(buses[0]),
            f"{quoted(buses)} went dark at {span(run.times[first])}, "
            f"for {span(run.time(dark))} in all, {cause}",
        )
