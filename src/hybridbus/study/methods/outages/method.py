"""Chooses the starts of an outage study, and draws its conclusions."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ....base.constants import DAY, HOUR
from ....base.errors import InputError, Problem, SimulationError
from ....base.quantities import format_duration
from ....report.run.dates import Dates
from ....results.headlines import format_share
from ....scenario.keys import flatten
from ....system.builder import build_system
from ....system.system import System
from ...basis import Basis, Row
from ...running.case import Case, Outcome
from ...running.runner import RunCases
from . import survival
from .rules import KEY, RulesReader
from .trial import Starts, fuel_key

# A batch is what a core takes and what resuming keeps. Each must first run up to its own first start.
_MOST_BATCHES, _LEAST_STARTS = 12, 200
_FEWEST_TIMES_OF_DAY = 6
_MANY_STEPS = 1e10


class OutageStudy:
    kind = "outages"

    def __init__(self, basis: Basis) -> None:
        assert basis.outline.outages
        self._basis, self._findings, self._table = basis, basis.findings, basis.outline.outages
        table, timing = self._table, basis.system.timing
        reader = RulesReader(basis, table)
        self._rules, self._lost = reader.read(), reader.lost
        self._target = table.target or min(DAY, table.longest)
        if self._target > table.longest:
            self._findings.refuse((*KEY, "target"), f"is past longest, {format_duration(table.longest)}")
        first, interval = (
            reader.steps("first_start", table.first_start),
            reader.steps("interval", table.interval),
        )
        last = timing.steps - 1
        if table.last_start is not None:
            last = min(last, math.floor(table.last_start / timing.step + 1e-6))
        if first > last:
            end = "last_start" if first < timing.steps else "the end of the run"
            self._findings.refuse((*KEY, "first_start"), f"must come before {end}")
        self._findings.raise_problems()
        self._starts = range(first, last + 1, interval)
        basis.limit_cases((*KEY, "interval"), len(self._starts))
        recorded = [*basis.system.output.record, *self._rules.traced, *self._rules.at_start]
        self._values: dict[str, Any] = {"output.record": list(dict.fromkeys(recorded))}
        self._left_out = 0
        self.system = self._long_enough()
        events = {round(event["time_s"] / timing.step) for event in self.system.event_log}
        self._rules = replace(self._rules, events=tuple(sorted(events)))
        self._check_starts()

    def _long_enough(self) -> System:
        """Every outage gets its whole length: the run goes on past its end, or else the late starts go."""
        scenario, timing, longest = self._basis.scenario, self._basis.system.timing, self._rules.longest
        if (end := self._starts[-1] + longest) > timing.steps:
            longer = self._values | {"simulation.duration": timing.time(end)}
            try:
                system = build_system(scenario.with_values(longer))
            except InputError as error:
                self._leave_out_late_starts(str(error.problems[0]))
            else:
                self._values = longer
                self._warn_of_tail(system)
                return system
        return build_system(scenario.with_values(self._values))

    def _leave_out_late_starts(self, reason: str) -> None:
        starts, timing = self._starts, self._basis.system.timing
        self._starts = range(starts.start, timing.steps - self._rules.longest + 1, starts.step)
        self._left_out = len(starts) - len(self._starts)
        why = f"the run cannot go on past its end ({reason})"
        if not self._starts:
            self._findings.refuse((*KEY, "longest"), f"does not fit after any start, as {why}")
            self._findings.raise_problems()
        late = f"the last {self._left_out:,} of {len(starts):,} starts are left out, whatever their outcome"
        self._findings.warn("starts-left-out", (*KEY, "longest"), f"{late}, as {why}")

    def _warn_of_tail(self, longer: System) -> None:
        late = "the last outages go on past the end of the run"
        for warning in longer.warnings:
            if warning not in self._basis.system.warnings and "simulation.duration" not in str(warning):
                own = self._findings.document.warning(warning.code, (*KEY, "longest"), f"{late}: {warning}")
                self._findings.warnings.append(replace(own, silenced=warning.silenced))
        if any(key[-1] == "beyond_end" and value == "hold" for key, value in flatten(longer.document.data)):
            cause = 'a file with beyond_end = "hold" may stay at its last value; use "repeat", or last_start'
            self._findings.warn("outage-past-end", (*KEY, "longest"), f"{late}, where {cause}")

    def _check_starts(self) -> None:
        starts, timing, key = self._starts, self.system.timing, (*KEY, "interval")
        times_of_day = len({round(time) % DAY for time in timing.times(np.array(starts)).tolist()})
        if len(starts) == 1:
            self._findings.warn("biased-starts", key, "gives only one start")
        elif times_of_day < min(_FEWEST_TIMES_OF_DAY, len(starts)) and self._table.interval >= HOUR:
            cause = f"puts all starts at {times_of_day} time(s) of day, which biases the result"
            self._findings.warn(
                "biased-starts", key, f'{cause}; an interval such as "7 h" or "25 h" visits every hour'
            )
        if (steps := len(starts) * self._rules.longest) > _MANY_STEPS:
            cause = (
                f"may take {steps:.2g} steps; lengthen the interval or simulation.step, or shorten longest"
            )
            self._findings.warn("long-study", KEY, cause)

    def _labels(self) -> list[Row]:
        times = self.system.timing.times(np.array(self._starts))
        dates = self.system.calendar.moments(times)
        return [
            {"start": date.isoformat(" "), "start_h": time / HOUR, "month": date.month, "hour": date.hour}
            for time, date in zip(times.tolist(), dates, strict=True)
        ]

    def columns(self, case: Case, outcome: Outcome) -> Row:
        return dict(outcome.readings["row"])

    def conclude(self, run: RunCases, warnings: list[Problem]) -> dict[str, Any]:
        labels = self._labels()
        size = max(math.ceil(len(labels) / _MOST_BATCHES), _LEAST_STARTS)
        parts = [slice(first, first + size) for first in range(0, len(labels), size)]
        batches = [Starts(self._rules, tuple(self._starts[part]), labels[part]) for part in parts]
        # Branches keep no results, so only a run in one go can warn of the plant or the step.
        plain = Case({"output.record": self._values["output.record"]}, listed=False)
        undisturbed, *outcomes = run([plain, *(Case(self._values, probe=batch) for batch in batches)])
        found = [each for each in undisturbed.warnings if each not in warnings]
        found += [Problem(undisturbed.failure, code="failing-cases")] if undisturbed.failure else []
        warnings += [each.led_by("with no outage") for each in found]
        pairs = zip(labels, outcomes, strict=True)
        rows = [label | outcome.readings["row"] for label, outcome in pairs if outcome.completed]
        if not rows:
            raise SimulationError(f"no outage could be simulated: {outcomes[0].failure}")
        if failed := len(outcomes) - len(rows):
            cause = (
                f"{failed:,} starts could not be simulated, and count in no figure; if they were blackouts, "
                f"each chance is too high by up to {format_share(failed / len(outcomes))}"
            )
            warnings.append(Problem(cause, code="failing-cases"))
        if anyway := sum(outcome.readings.get("short_anyway", False) for outcome in outcomes):
            cause = (
                f"at {anyway:,} starts a critical load is short even if nothing more is lost; they count as "
                "failures at once"
            )
            warnings.append(Problem(cause, code="short-without-outage"))
        if hidden := sum(outcome.readings.get("hides_gap", False) for outcome in outcomes):
            cause = (
                f"in {hidden:,} outages a generator must start at once, and a step of "
                f"{format_duration(self._rules.step)} hides whether the load is short until it runs; use a "
                "step under its start_delay, or accept that gap with outages.max_interruption"
            )
            warnings.append(Problem(cause, code="hidden-start-gap"))
        return self._settings() | self._figures(rows)

    def _settings(self) -> dict[str, Any]:
        table, rules = self._table, self._rules
        return {
            "lost": self._lost,
            "disconnected": table.disconnect,
            "set": table.set,
            "critical": [watch.load for watch in rules.watches if watch.critical],
            "max_interruption_s": table.max_interruption,
            "lowest_voltage": table.lowest_voltage,
            "tanks": {
                stock.name: {"sets": stock.sets, fuel_key(stock.fuel): stock.amount} for stock in rules.stocks
            },
            "fuels": {fuel_key(fuel): {"name": fuel.name, "unit": fuel.unit} for fuel in rules.burners},
            "step_s": rules.step,
            "interval_h": table.interval / HOUR,
            "longest_h": table.longest / HOUR,
            "target_h": self._target / HOUR,
            "past_end_h": (self.system.duration - self._basis.system.duration) / HOUR,
            "starts_left_out": self._left_out,
        }

    def _figures(self, rows: list[Row]) -> dict[str, Any]:
        rules, target = self._rules, self._target / HOUR
        lasted = np.array([row["lasted_h"] for row in rows])
        others = [watch.load for watch in rules.watches if not watch.critical]
        online = [
            signal
            for unit in self.system.plant.of_kind("grid")
            if (signal := unit.signal(unit.exchange.online)) in rules.at_start
        ]
        dates = Dates(self._basis.system, self._basis.system.duration)
        shortest = sorted((row for row in rows if not row["survived"]), key=lambda row: row["lasted_h"])
        return {
            **survival.figures(lasted, target),
            "survived": len(rows) - len(shortest),
            "starts_in_own_outage": sum(any(row[name] < 0.5 for name in online) for row in rows),
            "ended_by": dict(Counter(row["short_load"] for row in shortest).most_common()),
            "tanks_emptied": {
                stock.name: sum(row[f"{stock.name}.empty_h"] is not None for row in rows)
                for stock in rules.stocks
            },
            "most_fuel_l": None,
            **{f"most_{key}": max(row[key] for row in rows) for key in map(fuel_key, rules.burners)},
            "shortest": [{"when": dates.moment(row["start_h"] * HOUR), **row} for row in shortest[:10]],
            "chances": survival.chances(lasted, target, self._table.longest / HOUR),
            "by_month": survival.grouped(lasted, target, "month", [row["month"] for row in rows]),
            "by_hour": survival.grouped(lasted, target, "hour", [row["hour"] for row in rows]),
            "survival": survival.curve(lasted),
            "other_loads": {
                name: survival.figures(np.array([row[f"{name}.lasted_h"] for row in rows]), target)
                for name in others
            },
        }
