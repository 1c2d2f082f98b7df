"""The errors that a user can cause or meet, and the wording they share."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

# Ends the place of a key that was changed after its file was read.
AS_SET = " (as set for this run)"


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong or suspect: where it is, and why. A warning has a code; a refusal has none."""

    cause: str
    file: str = ""
    line: int | None = None
    place: str = ""
    code: str = ""
    silenced: bool = False
    # The whole message, if it is not the file, the place and the cause in turn.
    wording: str = field(default="", compare=False)

    @property
    def key(self) -> str:
        """The place as a bare dotted key."""
        return self.place.removesuffix(AS_SET)

    def led_by(self, words: str) -> "Problem":
        """Return it with words such as "in 3 of 8 cases" before its message."""
        return replace(self, cause=f"{words}: {self.cause}", wording=f"{words}: {self}")

    def __str__(self) -> str:
        location = f"{self.file}:{self.line}" if self.file and self.line else self.file
        return self.wording or ": ".join(part for part in (location, self.place, self.cause) if part)


class HybridbusError(Exception):
    """Base of every error that hybridbus raises on purpose."""


class InputError(HybridbusError):
    """Bad input. `problems` lists everything that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


class SimulationError(HybridbusError):
    """A run stopped before its end. `result` is the `Result` with the rows so far, if they could be saved."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` is the `Result` with the rows so far."""

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message)
        self.result = result


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest names, or else what is on offer."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    short = word.lower()[:100]
    close = difflib.get_close_matches(short, by_lower_case, n=3, cutoff=0.7)
    close = close or [name for name in by_lower_case if len(short) > 2 and short in name][:3]
    if close:
        return "; did you mean " + " or ".join(f'"{by_lower_case[name]}"' for name in close) + "?"
    names = list(by_lower_case.values())
    if not 0 < len(names) < 100:
        return ""
    return "; choose from " + ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
