"""What has been changed in a run so far. A plan knows of an event only once it has happened."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hybridbus_master.plan import SetEvent, SwitchEvent

from ...inputs.signals import Signal
from ...plant.unit import UnitSpec
from ...system.system import System
from ..supervisor import Controls


@dataclass(frozen=True, eq=False)
class Known:
    """`changes` are by unit and variable. `signals` are the plan's inputs, with no event that is to come."""

    changes: Mapping[str, Mapping[str, Any]]
    tripped: frozenset[str]
    signals: Mapping[str, Signal]

    def retuned(self, unit: UnitSpec) -> UnitSpec:
        return unit.retuned(self.changes.get(unit.name, {}))

    def is_tripped(self, unit: UnitSpec) -> bool:
        return unit.name in self.tripped or unit.serves in self.tripped


class Hindsight:
    def __init__(self, system: System) -> None:
        self._system, self._times = system, sorted(each["time_s"] for each in system.event_log)

    def mark(self, controls: Controls) -> object:
        """Stays equal for as long as nothing new is known."""
        happened = bisect_right(self._times, controls.time)
        return happened, _of_the_caller(controls), tuple(controls.weather.values())

    def known(self, controls: Controls) -> Known:
        system, changes, tripped = self._system, dict[str, dict[str, Any]](), set[str]()
        now = round(controls.time / system.timing.step)
        past = [event for event in system.plan.events if event.step <= now] + _of_the_caller(controls)
        for event in sorted(past, key=lambda event: event.step):
            if isinstance(event, SetEvent):
                changes.setdefault(event.unit, {})[event.variable] = event.value
            else:
                (tripped.discard if event.connected else tripped.add)(event.unit)
        signals = {
            name: (controls.weather.get(row) or system.signals[name]).as_known_at(now * system.timing.step)
            for row, name in enumerate(system.plan.inputs)
        }
        return Known(changes, frozenset(tripped), signals)


def _of_the_caller(controls: Controls) -> list[SetEvent | SwitchEvent]:
    return [
        event
        for (_, variable), event in controls.changed.items()
        if isinstance(event, SetEvent | SwitchEvent) and not variable.startswith("planned")
    ]
