"""A controller that the scenario itself asks for. It steers a run as a caller of the stepping API would."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol, Self

from hybridbus_master.network import CableEvent
from hybridbus_master.plan import SetEvent, SwitchEvent

from ..base.errors import Problem
from ..inputs.signals import Signal


class Controls(NamedTuple):
    """`Run.time`, `Run[name]` and `Run.set`; and what has been changed so far by whoever steps the run.

    `changed` has the last change of each variable or switch, and `weather` the signals by their input's row.
    """

    time: float
    read: Callable[[str], float]
    set: Callable[[Mapping[str, Any]], None]
    changed: Mapping[tuple[str, str], SetEvent | SwitchEvent | CableEvent]
    weather: Mapping[int, Signal]


class Supervisor(Protocol):
    @property
    def next_step(self) -> int:
        """The step before which it next wants to steer. `steer` moves it on."""

    def steer(self, controls: Controls) -> None: ...

    def copy(self) -> Self:
        """For a saved state: steering with one must leave the other as it was."""

    def figures(self) -> dict[str, Any]:
        """Further tables of the summary."""

    def warnings(self) -> list[Problem]: ...
