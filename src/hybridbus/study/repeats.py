"""Counts the warnings of a study's cases, taking those that differ only in their figures as one."""

import re
from collections.abc import Sequence

from ..base.errors import Problem

# A number that is no part of a name, with its unit.
_FIGURE = re.compile(r"(?<![\w.\[])-?\d[\d.,e+-]*(?: (?:[µmkMG]?(?:Wh|[WVAFs])|min|[hd%])(?!\w))?")
_MOST_SHOWN = 10


def count_alike(of_cases: Sequence[Sequence[Problem]], known: Sequence[Problem]) -> list[Problem]:
    """Return one warning of each kind that is not `known`: the commonest few, and then all silenced ones."""
    kinds: dict[tuple[object, ...], dict[int, Problem]] = {}
    for case, warnings in enumerate(of_cases):
        for warning in (each for each in warnings if each not in known):
            kind = warning.code, warning.key, warning.silenced, _FIGURE.sub("#", warning.cause)
            kinds.setdefault(kind, {}).setdefault(case, warning)
    counted = []
    for alike in sorted(kinds.values(), key=len, reverse=True):
        example = ", for example" if len(set(alike.values())) > 1 else ""
        counted.append(
            next(iter(alike.values())).led_by(f"in {len(alike)} of {len(of_cases)} cases{example}")
        )
    shown = [each for each in counted if not each.silenced]
    return [*shown[:_MOST_SHOWN], *(each for each in counted if each.silenced)]
