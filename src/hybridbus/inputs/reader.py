"""Makes a signal of what a scenario writes in its place: a constant or a table."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hybridbus_fmus.declaration import Variable

from ..base.calendar import Calendar
from ..base.constants import DAY
from ..base.errors import suggest
from ..base.quantities import QuantityError, conversion, describe_kind, format_duration
from ..data import DataOptions
from ..scenario import signal_schema as schema
from ..scenario.fields import read_quantity
from ..scenario.findings import Findings
from ..scenario.keys import Key, join_key
from ..scenario.schema import FileOptions, Simulation
from .outages import Supply, drawn_outages, scheduled_outages
from .records import Clock, Reading, Window, read_once
from .signals import Integrable, Piecewise, PulseTrain, Sinusoid
from .step_choice import Need
from .weibull import WeibullWind

_WEIBULL_SAMPLES_PER_DRAW = 100
_MOST_WEIBULL_SAMPLES = 10**8
# For a signal in each unit: the quantities that a file may give it, the interpolation, and whether a step
# gets their mean. Wind is sampled, since a mean over the step would lose the energy of its gusts.
_FILE_QUANTITIES = {
    "W": (("load",), "hold", True),
    "m/s": (("wind_speed",), "blend", False),
    "degC": (("air_temperature",), "linear", False),
    "W/m2": (("poa", "ghi"), "linear", True),
}
# What a chosen step gives a sine, and a pulse or a draw of wind.
STEPS_IN_A_PERIOD, STEPS_IN_A_LEVEL = 50, 10


def _shortest_piece(times: np.ndarray) -> float:
    lengths = np.diff(times)
    return float(lengths[lengths > 1e-9].min(initial=np.inf))


class SignalReader:
    """`needs` gathers how short a step must be to show each signal."""

    def __init__(self, findings: Findings, simulation: Simulation, step: float) -> None:
        self.findings, self.simulation, self.step = findings, simulation, step
        self.needs: list[Need] = []
        self.clock = Clock(simulation.start)
        self._awaiting_calendar: list[tuple[Key, Callable[[Calendar], None]]] = []

    def need(self, step: float, key: Key) -> None:
        self.needs.append(Need(float(step), join_key(key)))

    def settle(self) -> Calendar:
        """Once every file has been read, the calendar is known, and the signals that need it are finished."""
        calendar = self.clock.calendar(self.simulation.duration)
        for key, finish in self._awaiting_calendar:
            with self.findings.at(key):
                finish(calendar)
        return calendar

    def read(self, key: Key, value: Any, variable: Variable) -> Integrable:
        """The signal in the variable's unit. After a problem, which is noted, it is a stand-in."""
        with self.findings.at(key):
            if not isinstance(value, dict):
                return Piecewise.constant(read_quantity(value, variable))
            kind = value.get("kind", "file" if "file" in value else None)
            if not isinstance(kind, str) or kind not in schema.SIGNAL_KINDS:
                cause = f'"{kind}" is no kind of signal' if kind else "a signal needs a kind"
                self.findings.refuse((*key, "kind"), cause + suggest(str(kind or ""), schema.SIGNAL_KINDS))
            elif table := self.findings.table(schema.SIGNAL_KINDS[kind], key, value, variable=variable):
                return self._make(key, table, variable)
        return Piecewise.constant(0.0)

    def window(
        self,
        key: Key,
        name: str,
        options: FileOptions,
        wanted: tuple[str, ...],
        hub_height: float | None = None,
        reword: Callable[[str], str | None] = str,
    ) -> Window:
        """Read a file and place the run in it. Raises InputError or ValueError.

        `reword` may change each of the file's warnings, or drop it.
        """
        path = self.findings.file(name)
        settings = options.model_dump_json(include=set(DataOptions.model_fields))
        reading = Reading(path, self.findings.file_hashes[name], settings, wanted, hub_height)
        data = read_once(reading)
        for warning in filter(None, map(reword, data.warnings)):
            self.findings.warn("data-file", key, warning)
        if not data.series:
            raise ValueError(f'{name} has no column for {" or ".join(wanted)}; see "hybridbus data"')
        asked = options.start or self.clock.stated
        offset = self.clock.offset_in(data, options.start)
        if asked and asked.year and data.start and not data.typical_year:
            moved = abs((asked.in_year(asked.year) - data.start).total_seconds() - offset)
            if moved > 2 * DAY:
                self.findings.warn(
                    "other-year",
                    key,
                    f"{name} does not cover {asked.year}; the same date of its own year is used",
                )
        window = Window(reading, options, offset, self.simulation.duration)
        if window.is_measured and window.repeats and options.beyond_end == "refuse":
            cause = f"{name} holds one measured year, which is repeated, though it need not be a typical one"
            self.findings.warn("repeated-year", key, f'{cause}; set beyond_end = "repeat" if that is meant')
        self.clock.windows.append(window)
        self.need(data.interval, key)
        return window

    def _make(self, key: Key, table: Any, variable: Variable) -> Integrable:
        if isinstance(table, schema.Daily):
            daily = self._daily(table)
            self.need(_shortest_piece(daily.times), key)
            return daily
        if isinstance(table, schema.Steps):
            times, values = np.array(table.times), table.scale * np.array(table.values)
            self.need(_shortest_piece(times[times < self.simulation.duration]), key)
            if table.interpolation == "linear":
                return Piecewise(times, values)
            return Piecewise.held(np.append(times, times[-1] + 1.0), values)
        if isinstance(table, schema.Sine):
            frequency = table.frequency or 1.0 / (table.period or 1.0)
            self.need(1.0 / (STEPS_IN_A_PERIOD * frequency), key)
            if frequency * self.step > 0.25:
                self.findings.warn(
                    "coarse-signal",
                    key,
                    "the step is too long to follow this sine; use a tenth of its period or less",
                )
            return Sinusoid(table.mean, table.amplitude, frequency, math.radians(table.phase))
        if isinstance(table, schema.Pulse):
            return self._pulse(key, table)
        if isinstance(table, schema.Weibull):
            self.need(table.interval / STEPS_IN_A_LEVEL, key)
            return self._weibull(table, variable)
        if isinstance(table, schema.Outages):
            if variable.unit not in ("1", ""):
                raise ValueError(
                    f"outages give 1 or 0, as for grid_voltage; expected {describe_kind(variable.unit)}"
                )
            supply = Supply()
            self._awaiting_calendar.append(
                (key, lambda calendar: self._outages(key, table, supply, calendar))
            )
            return supply
        return self._from_file(key, table, variable)

    def _outages(self, key: Key, table: schema.Outages, supply: Supply, calendar: Calendar) -> None:
        duration, step = self.simulation.duration, self.step
        if table.mean_duration:
            if not table.per_year:
                return
            starts, ends = drawn_outages(table.per_year, table.mean_duration, self.simulation.seed, duration)
            # Two in five random outages last less than half the mean.
            longest_step = table.mean_duration / 2
        else:
            starts, ends = scheduled_outages(table, calendar, duration)
            longest_step = min(table.durations)
            if not table.every and (outside := np.count_nonzero((ends <= 0.0) | (starts >= duration))):
                span = f"{calendar.start:%Y-%m-%d %H:%M} for {format_duration(duration)}"
                self.findings.warn(
                    "late-event", key, f"has {outside} of its outages outside the run, which is from {span}"
                )
        self.need(longest_step, key)
        if step > longest_step * (1 + 1e-9):
            cause = "the step is too long for these outages: their total time is kept, but not their number"
            self.findings.warn(
                "coarse-signal", key, f"{cause}; use a step of {format_duration(longest_step)} or less"
            )
        supply.interrupt(starts, ends)

    def _pulse(self, key: Key, table: schema.Pulse) -> PulseTrain:
        self.need(min(table.width, table.period - table.width) / STEPS_IN_A_LEVEL, key)
        if table.width < min(self.step * (1 - 1e-9), table.period):
            cause = "the step is longer than a pulse, so the run sees its energy but not its height"
            self.findings.warn(
                "coarse-signal", key, f"{cause}; use a step of {format_duration(table.width)} or less"
            )
        return PulseTrain(table.low, table.high, table.period, table.width, table.delay)

    def _daily(self, table: schema.Daily) -> Piecewise:
        values = table.scale * np.array(table.values)
        times = np.array(table.times or np.arange(len(values)) * DAY / len(values))
        edges = np.append(times, times[0] + DAY) - self.clock.time_of_day
        if table.interpolation == "linear":
            return Piecewise(edges, np.append(values, values[0]), DAY)
        return Piecewise.held(edges, values, DAY)

    def _weibull(self, table: schema.Weibull, variable: Variable) -> WeibullWind:
        if variable.unit != "m/s":
            raise ValueError(f"Weibull draws give a wind speed; expected {describe_kind(variable.unit)}")
        spacing = table.interval / _WEIBULL_SAMPLES_PER_DRAW
        duration, seed = self.simulation.duration, self.simulation.seed
        if duration / spacing > _MOST_WEIBULL_SAMPLES:
            raise ValueError("more than a million draws; lengthen its interval or shorten the run")
        return WeibullWind(table.scale, table.shape, seed, table.interval, spacing)

    def _from_file(self, key: Key, table: schema.FromFile, variable: Variable) -> Piecewise:
        for unit, (quantities, interpolation, averaged) in _FILE_QUANTITIES.items():
            try:
                factor, offset = conversion(unit, variable.unit)
            except QuantityError:
                continue
            window = self.window((*key, "file"), table.file, table, quantities)
            series = next(window.data.series[name] for name in quantities if name in window.data.series)
            values = table.scale * series[window.rows] * factor + offset
            if values.min() < variable.minimum:
                cause = (
                    f"{table.file} goes down to {values.min():g} {variable.unit}; such values are taken as"
                )
                self.findings.warn("clipped-data", key, f"{cause} {variable.minimum:g}")
            return window.signal(np.maximum(values, variable.minimum), interpolation, averaged=averaged)
        raise ValueError(
            f"a file gives power, wind, irradiance or temperature; expected {describe_kind(variable.unit)}"
        )
