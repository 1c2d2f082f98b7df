"""The exchange of values at the start, which is the same whichever executor takes the steps."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from . import bus, tables
from .faults import UNSOLVED, Fault, bad_value
from .members import Member
from .plan import Plan, UnitWarning
from .wiring import Call, WiredUnit, Wiring

MOST_PASSES = 50
SETTLED = 1e-13
_NEARLY_SETTLED = 1e-6
_MOST_NAMED = 4


class Start:
    """Only what changed is set, and only what may have changed is read.

    Some FMUs integrate a step for each set and get. `calling` surrounds all calls to a unit.
    """

    def __init__(
        self,
        wiring: Wiring,
        members: Sequence[Member],
        cells: np.ndarray,
        calling: Callable[[str], AbstractContextManager[None]],
    ) -> None:
        self._wiring, self._calling = wiring, calling
        self._units = list(zip(wiring.units, members, strict=True))
        self._array = cells
        # One element at a time, a memoryview is several times faster than its array.
        self._cells: Any = cells.data
        self._grid = wiring.grid(self._cells)
        self._withheld: set[int] = set()

    def settle(self) -> list[UnitWarning]:
        """In initialisation mode: exchange values until they stop changing. Returns any warnings."""
        warnings, cells = list(self._withhold_locals()), self._array[: self._wiring.first_of_grid]
        for count in range(MOST_PASSES):
            before = cells.copy()
            for unit, member in self._units:
                with self._calling(member.name):
                    changed = [self._set(member, call, is_first=count == 0) for call in unit.sets]
                    if count == 0 or any(changed):
                        self._get(unit, member)
                self._take_offers(unit)
            self._flow()
            if (abs(before - cells) <= SETTLED * abs(cells)).all():
                return warnings
        return [*warnings, *self._unsettled(before)]

    def finish(self) -> None:
        """After initialisation mode: read everything. What is offered counts as flowing."""
        self._withheld.clear()
        for unit, member in self._units:
            with self._calling(member.name):
                self._get(unit, member)
            self._take_offers(unit)
        for port in self._wiring.offers:
            if port.kind != bus.VOLTAGE_PORT:
                self._grid.current[port.number] = self._grid.offered[port.number]
        self._flow()

    def _flow(self) -> None:
        if len(self._grid.bus_voltage) > 1 and not bus.solve_rest(self._grid):
            raise Fault("", UNSOLVED, 0.0)

    def _total(self, cell: int) -> float:
        (offset, terms), cells = self._wiring.sums[cell], self._cells
        total: float = cells[offset]
        for gain, source in terms:
            total += cells[gain] * cells[source]
        return total

    def _set(self, member: Member, call: Call, *, is_first: bool) -> bool:
        """Returns whether there was anything new."""
        cells, news = self._cells, []
        for cell in call.cells:
            if (total := self._total(cell)) != cells[cell] or is_first:
                cells[cell] = total
                news.append(cell)
        if news:
            moved = call.cells if call.is_one_variable else news
            member.write(call, self._references(call, moved), [cells[cell] for cell in moved])
        return bool(news)

    def _get(self, unit: WiredUnit, member: Member) -> None:
        cells, sums = self._cells, self._wiring.sums
        for call in unit.gets:
            moved = [cell for cell in call.cells if cell not in self._withheld]
            values = member.read(call, self._references(call, moved), len(moved)) if moved else ()
            for cell, value in zip(moved, values, strict=True):
                cells[cell] = value
                if cell in sums:
                    cells[cell] = value = self._total(cell)
                if not abs(value) < tables.LARGEST_VALUE:
                    raise bad_value(member.name, self._wiring.labels[cell], value, 0.0)

    def _references(self, call: Call, cells: Sequence[int]) -> list[int]:
        return [self._wiring.references[cell] for cell in (cells[:1] if call.is_one_variable else cells)]

    def _take_offers(self, unit: WiredUnit) -> None:
        cells, grid = self._cells, self._grid
        for port in unit.offers:
            for cell, value in port.placeholders if cells[port.values[0]] == 0.0 else ():
                cells[cell] = cells[cell] or cells[value]
            offer = (grid.bus_voltage[port.bus], *(cells[cell] for cell in port.values))
            if port.audited:
                bus.take_claim(grid, port.number, port.kind, *offer)
            else:
                bus.take_offer(grid, port.number, *offer)
        for sender, cell in unit.efficiencies:
            bus.take_efficiency(grid, sender, cells[cell])

    def _withhold_locals(self) -> Iterator[UnitWarning]:
        """What may not be read yet stands at its start value. Warns of one that has none, and is used."""
        plan = self._wiring.plan
        for unit, (_, member) in zip(plan.units, self._units, strict=True):
            for link, start in member.unreadable_at_start(unit):
                cell = self._wiring.cells[link.signal]
                self._withheld.add(cell)
                self._cells[cell] = (start or 0.0) * link.factor + link.offset
                if start is None and _feeds_something(plan, link.signal):
                    yield UnitWarning(
                        "unread-at-start",
                        unit.name,
                        f'unit "{unit.name}" does not let {link.variable} be read during initialisation, '
                        "since it is no output; what it feeds was initialised as if it were zero",
                    )

    def _unsettled(self, before: np.ndarray) -> Iterator[UnitWarning]:
        changes = [
            f"{unit}.{variable} from {before[cell]:.6g} to {self._cells[cell]:.6g}"
            for (unit, variable), cell in self._wiring.input_cells.items()
            if not math.isclose(before[cell], self._cells[cell], rel_tol=_NEARLY_SETTLED, abs_tol=1e-9)
        ]
        more = f", and {len(changes) - _MOST_NAMED} more" if len(changes) > _MOST_NAMED else ""
        if changes:
            yield UnitWarning(
                "unsettled-start",
                "",
                f"the units' initial values did not settle in {MOST_PASSES} exchanges, so the start is not "
                f"consistent; the last one changed {', '.join(changes[:_MOST_NAMED])}{more}. Look for a loop "
                "of links, or an FMU that integrates whenever it is set",
            )


def _feeds_something(plan: Plan, signal: str) -> bool:
    fed = any(term.signal == signal for unit in plan.units for link in unit.inputs for term in link.terms)
    return fed or any(unit.port and unit.port.signal == signal for unit in plan.units)
