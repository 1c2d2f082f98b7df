"""How a model declares its variables. The FMU, the scenario checks and the reference page all read this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Causality = Literal["parameter", "input", "output", "state", "shorthand"]
Kind = Literal["real", "integer", "boolean", "choice"]


@dataclass(frozen=True)
class Variable:
    """One declared variable. A `size` above zero makes it a fixed-size table of reals."""

    causality: Causality
    kind: Kind
    default: Any
    unit: str = ""
    description: str = ""
    minimum: float = -math.inf
    maximum: float = math.inf
    positive: bool = False
    tunable: bool = False
    recorded: bool = False
    late: bool = False
    choices: tuple[str, ...] = ()
    size: int = 0
    sets: str = ""
    name: str = ""

    def out_of_range(self, value: float) -> str:
        """Why `value` is not allowed, or an empty string."""
        unit = f" {self.unit}" if self.unit not in ("", "1") else ""
        if self.positive and not value > 0:
            return "must be above zero"
        if value < self.minimum:
            return f"must be at least {self.minimum:g}{unit}"
        if value > self.maximum:
            return f"must be at most {self.maximum:g}{unit}"
        return "" if math.isfinite(value) else "must be a finite number"


def _kind_of(default: float) -> Kind:
    if isinstance(default, bool):
        return "boolean"
    return "integer" if isinstance(default, int) else "real"


def parameter(
    default: float,
    unit: str,
    description: str,
    *,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    positive: bool = False,
    tunable: bool = False,
) -> Any:
    """A setting: real, integer or boolean, as its default is. A tunable one may change during a run."""
    kind = _kind_of(default)
    return Variable("parameter", kind, default, unit, description, minimum, maximum, positive, tunable)


def choice(choices: Sequence[str], description: str, *, tunable: bool = False) -> Any:
    """A setting with named options. The model sees the position, from 1; the first is the default."""
    return Variable(
        "parameter", "choice", 1, "", description, 1, len(choices), tunable=tunable, choices=tuple(choices)
    )


def table(default: Sequence[float], unit: str, description: str, *, minimum: float = -math.inf) -> Any:
    """A setting that is a list of reals, as long as its default."""
    return Variable("parameter", "real", tuple(default), unit, description, minimum, size=len(default))


def input_(
    default: float,
    unit: str,
    description: str,
    *,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    recorded: bool = False,
) -> Any:
    """A real signal that the model reads. A recorded one is a column of the time series."""
    return Variable("input", "real", float(default), unit, description, minimum, maximum, recorded=recorded)


def output(unit: str, description: str, *, recorded: bool = False, late: bool = False) -> Any:
    """A real signal that the model writes; it keeps its value between steps and starts at zero.

    A late one is written by `settle`, so it tells how things stood at the start of the step just taken.
    """
    return Variable("output", "real", 0.0, unit, description, recorded=recorded, late=late)


def shorthand(unit: str, description: str, *, sets: str) -> Any:
    """A positive scenario key that `derive` turns into the parameter `sets`. It is no variable of the FMU."""
    return Variable("shorthand", "real", None, unit, description, positive=True, sets=sets)


def state(default: float = 0.0, *, size: int = 0) -> Any:
    """Private memory: real, integer or boolean, as its default is, or a table of `size` reals."""
    if size:
        return Variable("state", "real", (float(default),) * size, size=size)
    return Variable("state", _kind_of(default), default)
