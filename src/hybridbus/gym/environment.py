"""The environment: episodes along one stepped run."""

import math
import numbers
import warnings
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any

import gymnasium
import numpy as np

from ..api.scenario import Scenario, load, system_of
from ..base.errors import InputError, Problem, suggest
from ..base.quantities import format_duration
from ..base.warnings import coded_messages
from ..results.result import Result
from ..run.stepping import Run
from .actions import Controls
from .arguments import Arguments, pair
from .interval import Interval
from .rewinder import Rewinder
from .signals import Observer, Signals

Span = float | str
_SEEDS = 2**31


class ScenarioEnv(gymnasium.Env[np.ndarray, Any]):
    """An agent sets the `actions` of a scenario every `interval`, and sees the `observations`.

    `reward` and `terminate` are called with each `Interval`. An episode is truncated after `episode`, or at
    the end of the run. `random_starts` is True, or the time between possible starts, such as "1 d"; they lie
    within `start_window`. With `reseed`, each episode has a new `simulation.seed`.
    Wrong arguments raise InputError, with every problem. No process starts before the first `reset`.
    """

    def __init__(
        self,
        scenario: Scenario | str | PathLike[str],
        *,
        observations: Sequence[str] | Mapping[str, Any],
        actions: Mapping[str, Any],
        reward: Callable[[Interval], float],
        terminate: Callable[[Interval], bool] | None = None,
        interval: Span | None = None,
        episode: Span | None = None,
        random_starts: bool | Span = False,
        start_window: tuple[Span, Span] | None = None,
        reseed: bool = False,
        engine: str = "auto",
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            # Gymnasium and its trainers take this type to mean that they should go on without.
            raise TypeError("the environment has no render_mode; `evaluate` writes a report")
        self._scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
        system = system_of(self._scenario)
        if system.tariff:
            # Prices can be read only if they are recorded, and most rewards on a grid need them.
            recorded = dict.fromkeys((*system.output.record, "tariff.price", "tariff.export_price"))
            self._scenario = self._scenario.with_values({"output.record": list(recorded)})
            system = system_of(self._scenario)
        arguments = self._arguments = Arguments(system)
        self._timing, self._signals = system.timing, Signals(system)
        self._observer = Observer(arguments, self._signals, observations)
        self._controls = Controls(arguments, actions)
        self._reward, self._terminate, self._reseed, self._engine = reward, terminate, reseed, engine
        for name, function in (("reward", reward), ("terminate", terminate or bool)):
            if not callable(function):
                arguments.refuse(name, "must be a function of one argument, the Interval")
        self._interval = 1 if interval is None else arguments.steps("interval", interval)
        self._episode = None if episode is None else arguments.steps("episode", episode)
        self._starts = self._read_starts(random_starts, start_window)
        arguments.raise_problems()
        for warning in coded_messages(system.warnings):
            warnings.warn(warning, stacklevel=2)
        self.observation_space, self.action_space = self._observer.space(), self._controls.space()
        self._rewinder = Rewinder(self._scenario, engine, system.timing.steps)
        self._run: Run | None = None
        self._values: dict[str, float] = {}
        self._left = 0

    def _read_starts(self, random_starts: bool | Span, window: tuple[Span, Span] | None) -> range:
        arguments, first, last = self._arguments, 0, self._timing.steps
        for name, steps in (("interval", self._interval), ("episode", self._episode or 0)):
            if steps > self._timing.steps:
                arguments.refuse(name, f"is longer than the run's {self._span(self._timing.steps)}")
        if self._episode and self._episode % self._interval:
            arguments.refuse("episode", f"is not a whole number of intervals of {self._span(self._interval)}")
        if window is not None:
            with arguments.at("start_window"):
                ends = pair(window, 'the first and last start, such as ("0 d", "300 d")')
                first, last = (arguments.steps("start_window", end, 0) for end in ends)
            if not random_starts:
                arguments.refuse("start_window", "has no effect without random_starts")
            elif first > last:
                arguments.refuse("start_window", "ends before it begins")
            elif self._latest_start >= 0:
                self._check_start("start_window", first)
        if not random_starts:
            return range(1)
        spacing = self._interval if random_starts is True else arguments.steps("random_starts", random_starts)
        return range(first, min(last, self._latest_start) + 1, spacing)

    @property
    def _latest_start(self) -> int:
        return self._timing.steps - (self._episode or self._interval)

    def _check_start(self, place: str, step: int) -> None:
        if step > self._latest_start:
            cause = f"leaves no room for an episode; the latest start is {self._span(self._latest_start)}"
            self._arguments.refuse(place, cause)

    def _span(self, steps: int) -> str:
        return format_duration(self._timing.time(steps))

    @property
    def signals(self) -> dict[str, str]:
        """The names that can be observed or read, with their units."""
        return {name: reading.unit for name, reading in self._signals.readings.items()}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """`options={"start": "30 d"}` chooses the start."""
        arguments, chosen = self._arguments, None
        for name, value in (options or {}).items():
            if name == "start":
                self._check_start("options: start", chosen := arguments.steps("options: start", value, 0))
            else:
                arguments.refuse("options", f'"{name}" is not an option{suggest(str(name), ["start"])}')
        arguments.raise_problems()
        super().reset(seed=seed)
        start = self._starts[self.np_random.integers(len(self._starts))] if chosen is None else chosen
        drawn = {"seed": int(self.np_random.integers(_SEEDS))} if self._reseed else {}
        self._left = 0
        self._run = self._rewinder.run_at(start, drawn.get("seed"))
        self._values = self._signals.read(self._run)
        self._left = (self._episode or self._timing.steps - start) // self._interval
        return self._observer.observe(self._values), {"time": self._run.time, **drawn}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """A unit's failure raises SimulationError; `reset` then starts a new run."""
        if not (self._run and self._left):
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset")
        run, before, values = self._run, self._values, self._controls.values_of(action)
        self._controls.apply(run, values)
        try:
            traces = run.trace(self._interval * run.step, self._signals.columns)
            self._values = self._signals.read(run)
        except BaseException:
            self._left = 0
            self._rewinder.drop_run()
            raise
        self._left -= 1
        interval = Interval(self._signals, values, (before, self._values), traces)
        reward = self._reward(interval)
        if not (isinstance(reward, numbers.Real | np.bool_) and math.isfinite(reward)):
            cause = f"gave {reward!r} at t = {run.time:.10g} s; expected a finite number"
            raise InputError(Problem(cause, str(self._scenario.path), place="reward"))
        terminated, truncated = bool(self._terminate and self._terminate(interval)), not self._left
        if terminated:
            self._left = 0
        info = {"time": run.time, "action": values}
        return self._observer.observe(self._values), float(reward), terminated, truncated, info

    def evaluate(
        self,
        policy: Callable[[np.ndarray], Any],
        out: str | PathLike[str] | None = None,
        *,
        overwrite: bool = False,
    ) -> Result:
        """Run the whole scenario with `policy(observation)` giving each action, as `Scenario.run` would."""
        steps = self._timing.steps
        with self._scenario.start(out, engine=self._engine, overwrite=overwrite) as run:
            for step in range(0, steps, self._interval):
                action = policy(self._observer.observe(self._signals.read(run)))
                self._controls.apply(run, self._controls.values_of(action))
                run.advance(min(self._interval, steps - step) * run.step)
            return run.finish()

    def close(self) -> None:
        """End the FMUs' process. A later `reset` starts another."""
        self._run, self._left = None, 0
        self._rewinder.close()
