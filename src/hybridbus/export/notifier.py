"""Tells the caller of an export what the user should know."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ..base.errors import Problem
from ..base.warnings import coded_messages
from ..scenario.silencing import Warnings


@dataclass
class Notifier:
    """`say` hears notes, and the warnings that are not silenced. `warnings` has all so far."""

    say: Callable[[str], None]
    silencing: Warnings = field(default_factory=Warnings)
    warnings: list[Problem] = field(default_factory=list)

    def warn(self, warnings: Iterable[Problem]) -> None:
        marked = self.silencing.mark(warnings)
        self.warnings += marked
        for message in coded_messages(marked):
            self.say(f"warning: {message}")
