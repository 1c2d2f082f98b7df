"""How a model declares the keys that do nothing in some of its configurations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Idle:
    """Keys, parted by spaces, that have no effect `when` this holds; `cause` goes on from "has no effect".

    A scenario that states one of `refuse` is refused. One of `warn` only gets a warning, which is for keys
    that a release has accepted there. `when` is given the parameters, the run's `step`, and each other key
    that the scenario states: an input with its value if that is constant, and otherwise with None.
    """

    cause: str
    when: Callable[[Mapping[str, Any]], bool]
    refuse: str = ""
    warn: str = ""


def declare_idle(*rules: Idle) -> tuple[Idle, ...]:
    """The value of a class's `idle`."""
    return rules


def idle_rules(model: Any) -> list[Idle]:
    """Return the rules that a model's class, its bases and its parts list as `idle`."""
    rules = [rule for base in model.__mro__ for rule in vars(base).get("idle", ())]
    return rules + [rule for each in reversed(model.part_members.values()) for rule in idle_rules(each.kind)]
