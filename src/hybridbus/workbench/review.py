"""What `check` makes of a file, with each problem at its key."""

import logging
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..api.scenario import system_of
from ..base.errors import InputError, Problem
from ..base.warnings import messages
from ..scenario.keys import Key, split_key
from ..study import check_study
from ..system.system import System
from .admission import Admission, NotAdmitted

_WARNING = re.compile(r'(?::\d+)?: ((?:[\w.\[\]-]|"(?:[^"\\]|\\.)*")+): (.*)', re.DOTALL)


class Remark(NamedTuple):
    """One about another file, or about the whole of this one, has an empty key."""

    key: Key
    text: str
    is_problem: bool = True


@dataclass(frozen=True)
class Review:
    """`programs` wait for consent. Only a scenario with no problem has a `system`."""

    remarks: list[Remark] = field(default_factory=list)
    programs: list[str] = field(default_factory=list)
    system: System | None = None

    @property
    def problems(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.is_problem]

    def in_effect(self, key: Key) -> dict[Key, Any]:
        """The numbers of the unit at `key`, with those that follow from its size or its bus."""
        unit = self.system and key[:1] == ("units",) and self.system.units.get(str(key[1]))
        values = unit.values.items() if unit else ()
        return {(*key, name): value for name, value in values if isinstance(value, int | float)}


def review(admission: Admission, name: str, *, is_study: bool = False) -> Review:
    file, system = str(admission.folder.root / name), None
    try:
        if is_study:
            warnings = check_study(admission.study(name))
        else:
            system = system_of(admission.scenario(name))
            warnings = messages(system.warnings)
    except InputError as error:
        remarks = [_remark(problem, file, admission) for problem in error.problems]
        return Review(remarks, error.programs if isinstance(error, NotAdmitted) else [])
    except Exception as error:  # the page must not wait for ever
        logging.getLogger(__name__).exception("the check of %s failed", name)
        return Review([Remark((), f"The check itself failed: {type(error).__name__}: {error}")])
    problems = (_as_problem(warning, file) for warning in warnings)
    return Review(
        [_remark(each, file, admission)._replace(is_problem=False) for each in problems], [], system
    )


def _as_problem(warning: str, file: str) -> Problem:
    match = _WARNING.fullmatch(warning.removeprefix(file)) if warning.startswith(file) else None
    return Problem(match[2], file, place=match[1]) if match else Problem(warning)


def _remark(problem: Problem, file: str, admission: Admission) -> Remark:
    if problem.file == file and problem.place:
        try:
            return Remark(split_key(problem.place), admission.folder.shortened(problem.cause))
        except ValueError:
            pass
    return Remark((), admission.folder.shortened(str(problem)))
