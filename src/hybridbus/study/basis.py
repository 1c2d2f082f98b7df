"""What every kind of study starts from, and what it must give back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from hybridbus_master.network import MAIN_BUS

from ..base.errors import InputError, Problem
from ..scenario.document import Document
from ..scenario.findings import Findings
from ..scenario.keys import Key, join_key, split_key
from ..system.builder import build_system
from ..system.system import System
from .running.case import Case, Outcome
from .running.runner import RunCases
from .schema import MOST_CASES, Outline

# For each dotted key of the scenario, the key of the study file that sets it.
Origins = Mapping[str, Key]
Row = dict[str, Any]

_QUICK_TRIALS, _THOROUGH_TRIALS = 12, 100


class Method(Protocol):
    """`kind` is the key of its conclusions in summary.json."""

    kind: str

    def conclude(self, run: RunCases, warnings: list[Problem]) -> dict[str, Any]:
        """Run the cases, and return the conclusions. Raises SimulationError if none can be drawn."""

    def columns(self, case: Case, outcome: Outcome) -> Row:
        """What the method works out from a completed case, for its row."""


@runtime_checkable
class Reshaping(Protocol):
    """A method whose cases all run a `system` of another structure than the scenario's."""

    system: System


@dataclass(frozen=True)
class Basis:
    """`findings` are those of the study file; `scenario` and `system` have its shared changes."""

    findings: Findings
    outline: Outline
    scenario: Document
    system: System
    thorough: bool

    def limit_cases(self, key: Key, count: int) -> None:
        if count > MOST_CASES:
            self.findings.refuse(key, f"gives {count:,} cases, past the limit of {MOST_CASES:,}")
            self.findings.raise_problems()

    def try_cases(self, key: Key, cases: Sequence[Case], origins: Origins) -> None:
        """Refuse the study if the scenario takes none of a sample of these; a few bad ones merely fail."""
        trials = min(_THOROUGH_TRIALS if self.thorough else _QUICK_TRIALS, len(cases))
        sample = [cases[index * (len(cases) - 1) // max(trials - 1, 1)] for index in range(trials)]
        errors: list[InputError] = []
        for case in sample:
            try:
                build_system(self.scenario.with_values(case.values))
                if not self.thorough:
                    return
            except InputError as error:
                errors.append(error)
        hopeless = len(errors) == len(sample)
        for failure in errors[:1] if hopeless else errors:
            for place, cause in blame(failure, origins, key):
                if hopeless:
                    self.findings.refuse(place, cause)
                else:
                    self.findings.warn("failing-cases", place, f"some cases will fail: {cause}")


def blame(error: InputError, origins: Origins, otherwise: Key) -> Iterator[tuple[Key, str]]:
    """Each problem of the scenario, at the key of the study file that caused it."""
    for problem in error.problems:
        place = problem.place.removesuffix(" (as set for this run)")
        related = (name for name in origins if _within(place, name) or _within(name, place))
        name = place if place in origins else next(related, None)
        if name is None:
            yield otherwise, str(problem)
        else:
            yield origins[name], problem.cause if name == place else f"{place}: {problem.cause}"


def _within(inner: str, outer: str) -> bool:
    return inner.startswith((f"{outer}.", f"{outer}["))


def dotted_entries(
    findings: Findings,
    key: Key,
    table: Mapping[str, Any],
    is_value: Callable[[Mapping[str, Any]], bool] = lambda _table: False,
    above: Key = (),
) -> Iterator[tuple[Key, str, Any]]:
    """The place, dotted key and value of each entry, whether its key is written in quotes or not.

    A table under a quoted dotted key is a value; one under a plain name holds more keys, unless `is_value`.
    """
    for name, value in table.items():
        try:
            parts = (name,) if above else split_key(name)
        except ValueError as error:
            findings.refuse((*key, name), str(error))
            continue
        if isinstance(value, Mapping) and len(parts) == 1 and not is_value(value):
            yield from dotted_entries(findings, (*key, name), value, is_value, above + parts)
        else:
            yield (*key, name), join_key(above + parts), value


def read_changes(
    findings: Findings, key: Key, scenario: Document, to_set: Mapping[str, Any], to_unset: Sequence[str]
) -> tuple[dict[str, Any], dict[str, Key]]:
    """The `set` and `unset` of the table at `key`, as values for the scenario, with their origins."""
    entries = list(dotted_entries(findings, (*key, "set"), to_set))
    for dotted in to_unset:
        try:
            scenario.get(dotted)
            entries.append(((*key, "unset"), dotted, None))
        except KeyError:
            findings.refuse((*key, "unset"), f'"{dotted}" is not in {scenario.path.name}')
    return {dotted: value for _, dotted, value in entries}, {dotted: place for place, dotted, _ in entries}


def unit_key(name: str, *keys: str) -> str:
    return join_key(("units", name, *keys))


def on_bus(bus: str) -> dict[str, str]:
    """What a unit's table needs to put it there."""
    return {} if bus == MAIN_BUS else {"bus": bus}


def bus_figure(bus: str, key: str) -> str:
    return f"bus.{key}" if bus == MAIN_BUS else f"buses.{bus}.{key}"


def of_each(figures: Mapping[str, float], section: str, key: str) -> dict[str, float]:
    """One figure of all the "buses" or "cables" of a network, by name."""
    head, tail = f"{section}.", f".{key}"
    found = (name for name in figures if name.startswith(head) and name.endswith(tail))
    return {name[len(head) : -len(tail)]: figures[name] for name in found}
