"""Outages that branch off one run: save, lose the supply, trace until a critical load is short, restore."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hybridbus_fmus.capabilities import DIESEL, Fuel

from ....base.constants import HOUR
from ....base.errors import SimulationError
from ....run.stepping import Run
from ...running.case import Outcome

Traces = dict[str, np.ndarray]

_SHORTEST_STRIDE, _LONGEST_STRIDE = 48, 2**16
# Each failure costs a new run up to its start.
_MOST_FAILURES = 5
# Of a step, and of a litre.
_ROUNDING = 1e-6


class Watch(NamedTuple):
    """How to tell that a load is short: by a `counter` of seconds or of energy, and by its bus's voltage."""

    load: str
    critical: bool
    counter: str
    counts_time: bool
    voltage: str
    lowest_voltage: float


class Stock(NamedTuple):
    name: str
    sets: tuple[str, ...]
    amount: float
    fuel: Fuel


def fuel_key(fuel: Fuel) -> str:
    """Return the name of the column for what is burnt of it."""
    return "fuel_l" if fuel.name == DIESEL.name else f"{fuel.name}_{fuel.unit}"


@dataclass(frozen=True)
class Rules:
    """All that an outage is, with its times in steps.

    `events` are the steps of the scenario's own events, and `at_start` the signals to note before an outage.
    `counters` has the signal with each generator's fuel, and `burners` the generators that count each fuel.
    `slow_sets` are those whose start a step would hide, each with the signal that says whether it runs.
    """

    step: float
    longest: int
    allowance: float
    tripped: tuple[str, ...]
    values: dict[str, Any]
    events: tuple[int, ...]
    watches: tuple[Watch, ...]
    counters: dict[str, str]
    burners: dict[Fuel, tuple[str, ...]]
    stocks: tuple[Stock, ...]
    slow_sets: dict[str, str]
    at_start: tuple[str, ...]

    @property
    def traced(self) -> list[str]:
        names = [name for watch in self.watches for name in (watch.counter, watch.voltage) if name]
        return list(dict.fromkeys([*names, *self.counters.values(), *self.slow_sets.values()]))


class _Outage:
    """One outage, from where the run is now. `lasted` counts the steps before the site failed."""

    def __init__(self, run: Run, rules: Rules, start: int) -> None:
        self._run, self._rules, self._start = run, rules, start
        self._names = rules.traced
        self._first = self._last = {name: run[name] for name in self._names}
        self._noted = {name: run[name] for name in rules.at_start}
        self._short = {watch.load: 0.0 for watch in rules.watches}
        self._lost: dict[str, int] = {}
        self._dry: dict[Stock, int] = {}
        self._cause, self._starts_at_once, self.lasted = "", False, 0

    def play(self, stride: int, longest_stride: int) -> Outcome:
        rules = self._rules
        while self.lasted < rules.longest and not self._cause:
            steps = min(stride, longest_stride, rules.longest - self.lasted, self._until_event())
            self._impose()
            self._stride(steps)
            stride *= 2
        return self._outcome()

    def doubts(self) -> dict[str, Rules]:
        """Each holds if the first step fails under its rules too."""
        rules, doubts = self._rules, {}
        if self._cause and self.lasted <= rules.allowance:
            doubts["short_anyway"] = replace(rules, tripped=(), values={}, stocks=())
        if self._starts_at_once and self.lasted:
            doubts["hides_gap"] = replace(rules, tripped=(*rules.tripped, *rules.slow_sets))
        return doubts

    def _until_event(self) -> int:
        now, events = self._start + self.lasted, self._rules.events
        place = bisect_right(events, now)
        return events[place] - now if place < len(events) else _LONGEST_STRIDE

    def _impose(self) -> None:
        """Again after each event of the scenario, which might bring the grid back."""
        for name in (*self._rules.tripped, *(name for stock in self._dry for name in stock.sets)):
            self._run.trip(name)
        self._run.set(self._rules.values)

    def _stride(self, steps: int) -> None:
        """It ends early where the site fails, or before the step for which a stock has too little left."""
        run, rules = self._run, self._rules
        stocks = [stock for stock in rules.stocks if stock not in self._dry]
        before = run.save() if stocks else None
        traces = run.trace(steps * rules.step, self._names)
        ends = {stock: _first(self._used(stock.sets, traces) > stock.amount + _ROUNDING) for stock in stocks}
        fuelled = min(ends.values(), default=steps)
        self._judge({name: traces[name][:fuelled] for name in self._names}, fuelled)
        if before and fuelled < steps and not self._cause:
            run.restore(before)
            run.advance(fuelled * rules.step)
            self._dry |= {stock: self.lasted for stock, end in ends.items() if end == fuelled}

    def _used(self, sets: tuple[str, ...], values: dict[str, Any]) -> Any:
        counters = (self._rules.counters[name] for name in sets)
        return sum(values[counter] - self._first[counter] for counter in counters)

    def _judge(self, traces: Traces, steps: int) -> None:
        if not steps:
            return
        rules, ends = self._rules, {}
        if not self.lasted:
            running = rules.slow_sets.values()
            self._starts_at_once = any(self._first[name] == 0.0 < traces[name][0] for name in running)
        for watch in rules.watches:
            short = self._short[watch.load] + np.cumsum(self._shortfalls(watch, traces, steps))
            ends[watch], self._short[watch.load] = _first(short > rules.allowance + _ROUNDING), short[-1]
        served = min(end for watch, end in ends.items() if watch.critical)
        for watch, end in ends.items():
            if end < steps and end <= served:
                self._lost.setdefault(watch.load, self.lasted + end)
        self._cause = ", ".join(
            each.load for each in rules.watches if each.critical and each.load in self._lost
        )
        self.lasted += served
        if served:
            self._last = {name: float(values[served - 1]) for name, values in traces.items()}

    def _shortfalls(self, watch: Watch, traces: Traces, steps: int) -> np.ndarray:
        """The share of each step for which the load was short."""
        shares = np.zeros(steps)
        if watch.counter:
            gains = np.diff(traces[watch.counter], prepend=self._last[watch.counter])
            shares += gains / self._rules.step if watch.counts_time else gains > 0.0
        return np.maximum(shares, traces[watch.voltage] < watch.lowest_voltage) if watch.voltage else shares

    def _outcome(self) -> Outcome:
        rules = self._rules

        def hours(steps: int) -> float:
            return float(f"{steps * rules.step / HOUR:.12g}")

        row: dict[str, Any] = {"lasted_h": hours(self.lasted), "survived": not self._cause}
        row["short_load"] = self._cause
        for load in (watch.load for watch in rules.watches if not watch.critical):
            row[f"{load}.lasted_h"] = hours(self._lost.get(load, self.lasted))
        row |= {fuel_key(fuel): self._used(sets, self._last) for fuel, sets in rules.burners.items()}
        for stock in rules.stocks:
            row[f"{stock.name}.empty_h"] = hours(self._dry[stock]) if stock in self._dry else None
        return Outcome(readings={"row": row | self._noted})


def _fails_at_once(run: Run, rules: Rules, start: int) -> bool:
    outage = _Outage(run, replace(rules, longest=1, allowance=0.0), start)
    outage.play(1, 1)
    return not outage.lasted


def _first(flags: np.ndarray) -> int:
    """The length, if none is set."""
    return int(flags.argmax()) if flags.any() else len(flags)


@dataclass(frozen=True)
class Starts:
    """A batch of outages. The run goes on from each start to the next as if there had been none."""

    rules: Rules
    steps: tuple[int, ...]
    labels: list[dict[str, Any]]

    def conduct(self, start: Callable[[], Run]) -> list[Outcome]:
        outcomes: list[Outcome] = []
        careful = False
        while len(outcomes) < len(self.steps):
            if sum(not outcome.completed for outcome in outcomes) >= _MOST_FAILURES:
                cause = f"not tried, as {_MOST_FAILURES} starts shortly before it failed"
                return outcomes + [Outcome(failure=cause)] * (len(self.steps) - len(outcomes))
            with start() as run:
                failure = self._go_on(run, outcomes, careful)
            if failure and careful:
                outcomes.append(Outcome(failure=failure))
            # A long stride runs on past the blackout, where a unit may fail though the answer is known.
            careful = True
        return outcomes

    def _go_on(self, run: Run, outcomes: list[Outcome], careful: bool) -> str:
        """Adds outcomes until a unit fails in an outage, and returns why. If `careful`, step by step."""
        rules, now, expected = self.rules, 0, 0
        for step in self.steps[len(outcomes) :]:
            try:
                run.advance((step - now) * rules.step)
            except SimulationError as error:
                cause = f"the run failed before this start: {error}"
                outcomes += [Outcome(failure=cause)] * (len(self.steps) - len(outcomes))
                break
            state, now = run.save(), step
            try:
                outage = _Outage(run, rules, step)
                outcome = outage.play(expected + _SHORTEST_STRIDE, 1 if careful else _LONGEST_STRIDE)
                for doubt, other_rules in outage.doubts().items():
                    run.restore(state)
                    outcome.readings[doubt] = _fails_at_once(run, other_rules, step)
            except SimulationError as error:
                return str(error)
            outcomes.append(outcome)
            run.restore(state)
            expected = outage.lasted
        return ""
