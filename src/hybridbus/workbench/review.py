"""What `check` makes of a file, with each problem at its key."""

import contextlib
import logging
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..api.scenario import system_of
from ..base.errors import InputError, Problem
from ..base.warnings import silenced_note, with_code
from ..scenario.keys import Key, split_key
from ..study.reading import read_study
from ..system.system import System
from .admission import Admission, NotAdmitted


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
    silenced_note: str = ""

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
            warnings = read_study(admission.study(name), {}, thorough=True).warnings
        else:
            system = system_of(admission.scenario(name))
            warnings = system.warnings
    except InputError as error:
        remarks = [_remark(problem, file, admission) for problem in error.problems]
        return Review(remarks, error.programs if isinstance(error, NotAdmitted) else [])
    except Exception as error:  # the page must not wait for ever
        logging.getLogger(__name__).exception("the check of %s failed", name)
        return Review([Remark((), f"The check itself failed: {type(error).__name__}: {error}")])
    remarks = [_remark(warning, file, admission) for warning in warnings if not warning.silenced]
    return Review(remarks, [], system, silenced_note(warnings))


def _remark(problem: Problem, file: str, admission: Admission) -> Remark:
    key: Key = ()
    if problem.file == file:
        with contextlib.suppress(ValueError):
            key = split_key(problem.place)
    text = admission.folder.shortened(problem.cause if key else str(problem))
    return Remark(key, with_code(text, problem.code), is_problem=not problem.code)
