"""Sweep and Monte Carlo: every variant at every combination of values, as often as there are draws."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...base.errors import Problem, SimulationError, suggest
from ...results.plant_totals import other_fuels
from ..basis import Basis, Row, bus_figure, of_each, read_changes
from ..estimates import estimate, rank_correlation
from ..running.case import Case, Outcome
from ..running.runner import RunCases
from ..values import Axis, draw_axes, read_axes

SEED = "simulation.seed"
_USUAL_FIGURES = (
    "economics.net_present_cost",
    "bill.total",
    "system.fuel_l",
    "energy.unserved_kwh",
    "system.renewable_fraction",
    "bus.v_min",
    "bus.v_max",
    "energy.cable_loss_kwh",
)


class Sweep:
    """Every point gets the same draws, so that differences between points are not those of chance."""

    kind = "sweep"

    def __init__(self, basis: Basis) -> None:
        self._outline, findings = basis.outline, basis.findings
        axes = read_axes(findings, ("sweep",), basis.outline.sweep or {})
        # Seeds that are swept repeat a point, as draws do.
        self._axes = [axis for axis in axes if axis.name != SEED]
        self._drawn = self._read_draws(basis, [axis for axis in axes if axis.name == SEED])
        self._draws = len(self._drawn[0].values) if self._drawn else 1
        variants = {
            name: read_changes(findings, ("variants", name), basis.scenario, variant.set, variant.unset)
            for name, variant in (basis.outline.variants or {}).items()
        }
        self._check_keys(basis, bool(variants))
        counts = [len(axis.values) for axis in self._axes]
        basis.limit_cases(("sweep",), math.prod(counts) * self._draws * max(len(variants), 1))
        self._points: list[tuple[Row, list[Case]]] = []
        origins = {axis.name: axis.origin for axis in (*self._axes, *self._drawn)}
        for name, (changes, own_origins) in variants.items() or [(None, ({}, {}))]:
            points = [
                self._point(name, changes, indices) for indices in itertools.product(*map(range, counts))
            ]
            cases = [case for _, repeats in points for case in repeats]
            basis.try_cases(("variants", name) if name else ("scenario",), cases, own_origins | origins)
            self._points += points

    def _read_draws(self, basis: Basis, seeds: list[Axis]) -> list[Axis]:
        table = basis.outline.monte_carlo
        if table is None:
            return seeds
        first = basis.system.simulation.seed if table.seed is None else table.seed
        drawn = draw_axes(basis.findings, ("monte_carlo", "random"), table.random, table.draws, first)
        return [Axis(SEED, range(first, first + table.draws), ("monte_carlo",)), *seeds, *drawn]

    def _check_keys(self, basis: Basis, has_variants: bool) -> None:
        findings, seen = basis.findings, set()
        for axis in (*self._axes, *self._drawn):
            if axis.name in seen:
                twice = "[monte_carlo] gives each draw a seed" if axis.name == SEED else "it is varied twice"
                findings.refuse(axis.origin, f"{twice}; leave this out")
            seen.add(axis.name)
        if not seen and not has_variants and not findings.problems:
            findings.refuse(("sweep",), 'varies nothing; add a line such as "simulation.seed" = [1, 2, 3]')
        findings.raise_problems()

    def _point(
        self, variant: str | None, changes: Mapping[str, Any], indices: Sequence[int]
    ) -> tuple[Row, list[Case]]:
        chosen = list(zip(self._axes, indices, strict=True))
        named = {} if variant is None else {"variant": variant}
        cases = []
        for draw in range(self._draws):
            picks = [*chosen, *((axis, draw) for axis in self._drawn)]
            values = {key: value for key, value in changes.items() if value is not None}
            values |= {axis.name: axis.values[index] for axis, index in picks}
            # Last, so that a variant may leave out a unit whose keys are swept.
            values |= {key: None for key, value in changes.items() if value is None}
            cases.append(Case(values, named | {axis.column: axis.cells[index] for axis, index in picks}))
        return named | {axis.column: axis.cells[index] for axis, index in chosen}, cases

    def columns(self, case: Case, outcome: Outcome) -> Row:
        return {}

    def conclude(self, run: RunCases, warnings: list[Problem]) -> dict[str, Any]:
        outcomes = run([case for _, cases in self._points for case in cases])
        if not any(outcome.completed for outcome in outcomes):
            raise SimulationError(f"every case failed; the first because {outcomes[0].failure}")
        figures = self._chosen_figures(outcomes, warnings)
        groups = [outcomes[first : first + self._draws] for first in range(0, len(outcomes), self._draws)]
        if self._draws > 1 and all(_all_alike(group) for group in groups):
            warnings.append(
                Problem(
                    "all draws gave the same result: a seed changes only turbulence and Weibull wind, "
                    "and other keys vary only if [monte_carlo.random] names them",
                    code="identical-draws",
                )
            )
        return {
            "confidence": self._outline.confidence,
            "draws": self._draws,
            "swept": list(self._points[0][0]),
            "random": [axis.column for axis in self._drawn if axis.name != SEED],
            "figures": figures,
            "points": [
                {
                    "values": labels,
                    "failed": sum(not outcome.completed for outcome in group),
                    "figures": {name: found for name in figures if (found := self._estimate(name, group))},
                }
                for (labels, _), group in zip(self._points, groups, strict=True)
            ],
        }

    def _chosen_figures(self, outcomes: Sequence[Outcome], warnings: list[Problem]) -> list[str]:
        known = dict.fromkeys(name for outcome in outcomes for name in outcome.figures)
        for name in self._outline.figures:
            if name not in known:
                warnings.append(
                    Problem(f'figures: no case has "{name}"{suggest(name, known)}', code="unknown-figure")
                )
        lives = [name for name in known if name.endswith(".life.years")]
        usual = [
            name
            for name in dict.fromkeys(
                (*_USUAL_FIGURES, *other_fuels(known), *_hardest_pressed(outcomes), *lives)
            )
            if any(outcome.figures.get(name) for outcome in outcomes)
        ]
        return [name for name in self._outline.figures if name in known] or usual

    def _estimate(self, name: str, group: Sequence[Outcome]) -> dict[str, Any] | None:
        found = {draw: outcome.figures[name] for draw, outcome in enumerate(group) if name in outcome.figures}
        if not found:
            return None
        sample = list(found.values())
        correlations = {
            axis.column: rank_correlation([axis.cells[draw] for draw in found], sample)
            for axis in self._drawn
            if axis.name != SEED and axis.numeric
        }
        return estimate(sample, self._outline.confidence) | {"rank_correlation": correlations}


def _hardest_pressed(outcomes: Sequence[Outcome]) -> list[str]:
    """Of a network, the figures of the bus that sags most and of the cable with the highest loading."""
    sags, loadings = [], []
    for figures in (outcome.figures for outcome in outcomes):
        nominal = of_each(figures, "buses", "v_nominal")
        for bus, lowest in of_each(figures, "buses", "v_min").items():
            sags.append((-lowest / nominal[bus], bus_figure(bus, "v_min")))
        for cable, loading in of_each(figures, "cables", "loading").items():
            loadings.append((loading, f"cables.{cable}.loading"))
    return [max(each)[1] for each in (sags, loadings) if each]


def _all_alike(outcomes: Sequence[Outcome]) -> bool:
    return all(outcome.figures == outcomes[0].figures for outcome in outcomes)
