"""The component that plays back a scenario's weather, profiles and events."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from hybridbus_fmus import Model
from hybridbus_master.plan import Input

from ...inputs.weather import WEATHER_VARIABLES
from ...system.system import System
from ..values import first_values
from .source import Change, ModelSource, assignment, linear
from .structure import INPUTS, End

# Per signal. The samples are in the model's source, so that it needs no file and builds on either engine.
MOST_SAMPLES = 100_000
_STEPS_PER_CHUNK = 1 << 16
_SUMMARY = """Inputs: the scenario's weather, profiles and events.

    After each step the outputs hold what the units are to use in the next. Past the scenario's end they stay.
    """
_PLAY = "play(self, time: float, sample: int) -> None"


class Inputs:
    def __init__(self, system: System) -> None:
        self.system = system
        self.source = ModelSource(INPUTS, Model, "from hybridbus_fmus import Model, output\n", _SUMMARY)
        self.source.members.append("generated = True")
        rounds = (digit * 10**power for power in range(13) for digit in (1, 2, 5))
        self._stride = next(size for size in rounds if system.plan.steps <= size * MOST_SAMPLES)
        self._count = math.ceil(system.plan.steps / self._stride)
        self._first = first_values(system)
        self._outputs: dict[str, str] = {}
        self.sample_interval: float | None = None

    @property
    def is_used(self) -> bool:
        return bool(self.source.methods)

    def signal(self, name: str) -> End:
        """The output that plays one of the plan's inputs."""
        if name not in self._outputs:
            wanted = name.removesuffix(":given").removeprefix("weather.")
            declaration = f"output({self._unit_of(name)!r}, {name.removesuffix(':given')!r})"
            self._outputs[name] = self.source.declare(wanted, declaration)
            self.source.methods[_PLAY].append(f"self.{self._outputs[name]} = {self._playback(name)}")
        return End(INPUTS, self._outputs[name])

    def feed(self, link: Input, unit: str, changes: Sequence[Change]) -> End:
        """An output for a link that has only the plan's inputs as terms."""
        terms = [(term.gain, f"self.{self.signal(term.signal).variable}") for term in link.terms]
        name = self.source.declare(link.signal, f"output({unit!r}, {f'For {link.signal}'!r})")
        self.source.methods[_PLAY] += assignment(name, linear(terms, link.offset), changes)
        return End(INPUTS, name)

    def finish(self) -> ModelSource:
        interval = self._stride * self.system.plan.step
        self.source.methods["initialize(self) -> None"] = ["self.play(0.0, 0)"]
        self.source.methods["step(self, time: float, h: float) -> None"] = [
            "middle = time + 1.5 * h",
            f"self.play(middle, 1 + int(max(min(middle / {interval!r}, {self._count - 0.5!r}), 0.0)))",
        ]
        return self.source

    def _unit_of(self, signal: str) -> str:
        owner, _, pin = signal.removesuffix(":given").rpartition(".")
        if signal.endswith(":given"):
            return self.system.units[owner].pins[pin].declared.unit if self.system.units[owner].model else ""
        units = (
            item.unit for name, item in WEATHER_VARIABLES.items() if signal.startswith(f"weather.{name}")
        )
        return next(units, "")

    def _playback(self, signal: str) -> str:
        """An expression of `sample`: the value at time zero, then that for each interval."""
        interval = self._stride * self.system.plan.step
        edges = np.minimum(
            np.arange(self._count + 1) * interval, self.system.plan.steps * self.system.plan.step
        )
        samples = np.concatenate(
            [[self._first[signal]]]
            + [
                self.system.signals[signal].over_steps(edges[first : first + _STEPS_PER_CHUNK + 1])
                for first in range(0, self._count, _STEPS_PER_CHUNK)
            ]
        )
        if np.ptp(samples) == 0.0:
            return repr(float(samples[0]))
        self.sample_interval = interval
        table = f"{self._outputs[signal].upper()}_SAMPLES"
        numbers = ", ".join(repr(float(f"{sample:.8g}")) for sample in samples)
        rows = textwrap.fill(
            numbers, 110, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
        )
        self.source.prelude += f"\n{table} = (\n{rows}\n)\n"
        return f"{table}[sample]"
