"""Least-cost design: the cheapest sizes that keep within limits on unserved energy and voltage."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...base.errors import Problem, SimulationError, suggest
from ...base.quantities import parse_quantity
from ...results.plant_totals import other_fuels
from ...scenario.keys import Key, split_key
from ..basis import Basis, Row, dotted_entries, of_each, unit_key
from ..running.case import Case, Outcome
from ..running.runner import RunCases
from ..schema import Limit
from ..values import Axis, read_axes, unit_of
from .battery_sizing import NEGLIGIBLE_SHARE, unserved_share
from .search import FAILED, Merit, Point, Search, front

_KEY = ("least_cost",)
# A unit with none of one of these is not there at all.
_SIZE_KEYS = ("rated_power", "energy", "parallel", "area", "turbines")
_SHARES = ("unserved_share", "out_of_band_share")
_REPORTED = (
    "economics.cost_of_energy",
    "bill.total",
    "system.fuel_l",
    "system.renewable_fraction",
    "bus.v_min",
    "bus.v_max",
    "energy.cable_loss_kwh",
)


class CostSearch:
    kind = "least_cost"

    def __init__(self, basis: Basis) -> None:
        assert basis.outline.least_cost
        self._findings, self._table = basis.findings, basis.outline.least_cost
        self._axes = [
            _rising(axis) for axis in read_axes(basis.findings, (*_KEY, "sizes"), self._table.sizes)
        ]
        self._limits = {
            "unserved_share": Limit(max=self._table.max_unserved),
            "out_of_band_share": Limit(max=self._table.max_out_of_band),
        }
        self._places: dict[str, Key] = {self._table.minimise: (*_KEY, "minimise")}
        self._read_limits()
        if self._table.minimise.startswith("economics.") and not basis.system.analysis.economics:
            cause = (
                f"needs prices; add [economics] and a cost table for each unit to {basis.scenario.path.name}"
            )
            basis.findings.refuse(_KEY, cause)
        basis.findings.raise_problems()
        self._shape = [len(axis.values) for axis in self._axes]
        self._system = basis.system
        self._band = basis.system.bus.band
        self._found: dict[Point, Outcome] = {}
        self._try_sizes(basis)

    def _try_sizes(self, basis: Basis) -> None:
        """Every value of every key is in one of these designs."""
        longest = max(self._shape)
        diagonal = [
            tuple(step * size // longest for size in self._shape) for step in reversed(range(longest))
        ]
        points = [point for point in diagonal if self._is_a_system(point)] or diagonal[:1]
        origins = {axis.name: axis.origin for axis in self._axes}
        basis.try_cases((*_KEY, "sizes"), [self._case(point) for point in points], origins)

    def _is_a_system(self, point: Point) -> bool:
        """A design that leaves out every unit which could hold some bus is passed over."""
        return self._held_islands(self._case(point).values) == self._held_islands({})

    def _held_islands(self, values: Mapping[str, Any]) -> set[str]:
        units = [
            unit for name, unit in self._system.units.items() if values.get(unit_key(name), True) is not None
        ]
        held = {unit.island for unit in units if unit.holds_bus}
        links = [
            (bus, {unit.island, unit.to_island}) for unit in units if unit.to_bus and (bus := unit.held_bus)
        ]
        for _ in links:
            held |= {self._system.network.islands[bus] for bus, ends in links if ends & held}
        return held

    def _read_limits(self) -> None:
        entries = dotted_entries(
            self._findings,
            (*_KEY, "limits"),
            self._table.limits,
            lambda inner: "min" in inner or "max" in inner,
        )
        for place, name, given in entries:
            with self._findings.at(place):
                if limit := self._findings.table(Limit, place, _as_numbers(name, given)):
                    self._limits[name], self._places[name] = limit, place

    def _case(self, point: Point) -> Case:
        picks = list(zip(self._axes, point, strict=True))
        values = {axis.name: axis.values[index] for axis, index in picks}
        for axis, index in picks:
            key = split_key(axis.name)
            if axis.cells[index] == 0 and len(key) == 3 and key[0] == "units" and key[2] in _SIZE_KEYS:
                values[unit_key(str(key[1]))] = None
        return Case(values, {axis.column: axis.cells[index] for axis, index in picks})

    def _figures(self, outcome: Outcome) -> dict[str, float]:
        figures = outcome.figures
        outside = [
            figures["bus.time_out_of_band_s"],
            *of_each(figures, "buses", "time_out_of_band_s").values(),
        ]
        shares = unserved_share(figures), max(outside) / figures["simulated_s"]
        return figures | {
            name: share if share >= NEGLIGIBLE_SHARE else 0.0
            for name, share in zip(_SHARES, shares, strict=True)
        }

    def _excesses(self, figures: Mapping[str, float]) -> dict[str, float]:
        """By how much each limit is passed: shares as they are, and other figures relative to the limit."""
        excesses = {}
        for name, limit in self._limits.items():
            # A design that lacks the figure, such as the life of a battery that it does without, passes.
            for bound, sign in ((limit.min, -1.0), (limit.max, 1.0)) if name in figures else ():
                if bound is not None and (excess := sign * (figures[name] - bound)) > 0.0:
                    excesses[name] = excess if name in _SHARES else excess / (abs(bound) or 1.0)
        return excesses

    def _merit(self, outcome: Outcome) -> Merit:
        if self._table.minimise not in outcome.figures:
            return FAILED
        figures = self._figures(outcome)
        return Merit(
            figures[self._table.minimise], figures["unserved_share"], sum(self._excesses(figures).values())
        )

    def columns(self, case: Case, outcome: Outcome) -> Row:
        figures = self._figures(outcome)
        broken = self._excesses(figures)
        shares = {key: figures[key] for key in _SHARES}
        return {"acceptable": not broken, "limits_broken": " ".join(broken), **shares}

    def conclude(self, run: RunCases, warnings: list[Problem]) -> dict[str, Any]:
        def evaluate(points: list[Point]) -> list[Merit]:
            systems = [point for point in points if self._is_a_system(point)]
            outcomes = run([self._case(point) for point in systems])
            if not self._found:
                self._check_names(outcomes)
            self._found |= zip(systems, outcomes, strict=True)
            return [self._merit(self._found[point]) if point in self._found else FAILED for point in points]

        search = Search(self._shape, evaluate, self._table.max_cases)
        search.run()
        acceptable = search.merits[search.best].violation == 0.0
        warnings += self._warnings(search, acceptable)
        return {
            "minimise": self._table.minimise,
            "band": self._band,
            "limits": {name: limit.model_dump(exclude_none=True) for name, limit in self._limits.items()},
            "designs": math.prod(self._shape),
            "tried": len(search.merits),
            "acceptable": sum(merit.violation == 0.0 for merit in search.merits.values()),
            "best": self._design(search.best) if acceptable else None,
            "nearest": None if acceptable else self._design(search.best),
            "front": [self._design(point) for point in front(search.merits)],
        }

    def _check_names(self, outcomes: Sequence[Outcome]) -> None:
        """Only a run tells which figures the system has."""
        known = dict.fromkeys(name for outcome in outcomes for name in outcome.figures)
        if not known:
            raise SimulationError(f"every design failed; the first because {outcomes[0].failure}")
        for name, place in self._places.items():
            if name not in known:
                self._findings.refuse(place, f'no run has the figure "{name}"{suggest(name, known)}')
        self._findings.raise_problems()

    def _design(self, point: Point) -> Row:
        case, figures = self._case(point), self._figures(self._found[point])
        return {
            "sizes": dict(case.labels),
            "values": dict(case.values),
            "cost": figures[self._table.minimise],
            **self.columns(case, self._found[point]),
            "figures": {
                name: figures[name]
                for name in (*_REPORTED, *other_fuels(figures), *self._places)
                if name in figures
            },
        }

    def _warnings(self, search: Search, acceptable: bool) -> list[Problem]:
        warnings = []
        if not search.settled:
            warnings.append(
                Problem(
                    "the search ended before it had settled; raise least_cost.max_cases",
                    code="unsettled-search",
                )
            )
        if not acceptable:
            cause = "no design that was tried keeps within the limits; offer larger sizes, or ease them"
            return [*warnings, Problem(cause, code="no-design")]
        for axis, index in zip(self._axes, search.best, strict=True):
            at_top, at_bottom = index == len(axis.values) - 1, index == 0 and axis.cells[0] != 0
            if axis.numeric and len(axis.values) > 2 and (at_top or at_bottom):
                end = "largest" if at_top else "smallest"
                warnings.append(
                    Problem(
                        f"the best design has the {end} {axis.name} on offer; a wider range may do better",
                        code="best-at-limit",
                    )
                )
        return warnings


def _as_numbers(figure: str, bounds: Any) -> Any:
    """The bounds on a voltage or a current may be written with a unit. Raises ValueError."""
    key = figure.rpartition(".")[2]
    unit = "V" if key.startswith("v_") or key.endswith("_v") else "A" if key.endswith("_a") else ""
    if not (unit and isinstance(bounds, Mapping)):
        return bounds
    return {side: parse_quantity(each, unit) if unit_of(each) else each for side, each in bounds.items()}


def _rising(axis: Axis) -> Axis:
    """The search takes neighbouring values for alike."""
    if not axis.numeric:
        return axis
    by_size = dict(zip(axis.cells, axis.values, strict=True))
    return Axis(axis.name, [by_size[size] for size in sorted(by_size)], axis.origin)
