"""Reads a file's time series: table, time axis, columns, values, gaps."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hybridbus.data import gaps
from hybridbus.data.axis import Axis, build_axis
from hybridbus.data.columns import Source, find_sources, height_of, label, resolve_unit
from hybridbus.data.dataset import DataSet, SeriesSummary
from hybridbus.data.formats import Format
from hybridbus.data.messages import about_file, duration_text, quoted, refusal, setting, to_datetime
from hybridbus.data.opening import open_table
from hybridbus.data.options import DataOptions
from hybridbus.data.solar_noon import noon_warning
from hybridbus.data.table import Table
from hybridbus.data.values import read_values
from hybridbus.errors import InputError


@dataclass
class _Series:
    source: Source
    required: bool
    warnings: list[str] = field(default_factory=list)
    unit: str = ""
    own_values: np.ndarray = field(default_factory=lambda: np.empty(0))
    gridded: gaps.Gridded = field(default_factory=lambda: gaps.Gridded(np.empty(0)))
    failure: InputError | None = None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """A fault in a series that nobody asked for only leaves that series out."""
        try:
            yield
        except InputError as error:
            if self.required:
                raise
            self.failure = error


def read_series(path: Path, options: DataOptions, hub_height: float | None, wanted: Sequence[str]) -> DataSet:
    with about_file(path):
        return to_dataset(*open_table(path, options), hub_height, list(wanted))


def to_dataset(table: Table, file_format: Format, hub_height: float | None, wanted: list[str]) -> DataSet:
    axis = build_axis(table, file_format)
    sources = find_sources(table, file_format, axis.columns, hub_height, wanted)
    found = [_Series(source, name in wanted if wanted else source.chosen) for name, source in sources.items()]
    for series in found:
        with series.attempt():
            _read(series, table, axis, file_format)
    _trim(_usable(found, table, axis, file_format, wanted), axis, table)
    dataset = _empty_dataset(table, axis, file_format)
    for series in _usable(found, table, axis, file_format, wanted):
        with series.attempt():
            name = series.source.quantity
            dataset.series[name] = gaps.fill_gaps(series.gridded, name, axis, table.options, series.warnings)
            dataset.summaries[name] = _summary(series, table, axis)
    _usable(found, table, axis, file_format, wanted)
    for series in found:
        if series.failure is None and (series.required or not wanted):
            dataset.warnings += series.warnings
        elif series.failure and (not wanted or series.source.quantity in wanted):
            dataset.warnings.append(f"{series.source.quantity} is left out: {_located(series.failure)}")
    if "wind_speed" in dataset.series:
        header = table.names[sources["wind_speed"].indices[0]]
        dataset.wind_height = height_of(header) or file_format.wind_height
    dataset.warnings = list(dict.fromkeys(dataset.warnings + noon_warning(dataset)))
    return dataset


def _located(error: InputError) -> str:
    line = error.problems[0].line
    return f"line {line}: {error}" if line else str(error)


def _read(series: _Series, table: Table, axis: Axis, file_format: Format) -> None:
    source = series.source
    if source.doubt and source.quantity == "load":
        raise refusal(source.doubt)  # two wind vanes agree; two meters need not
    series.warnings += [source.doubt] if source.doubt else []
    unit = resolve_unit(table, source, file_format, series.warnings)
    values = read_values(table, source, unit, axis, file_format, series.warnings)
    max_gap = gaps.longest_short_gap(table.options, axis.interval)
    series.unit, series.gridded = unit.text, gaps.onto_grid(values, axis, max_gap, series.warnings)
    series.own_values = values.numbers if series.gridded.bridged is None else series.gridded.bridged
    if np.isnan(series.own_values).all() or (values.is_meter and series.gridded.bridged is None):
        series.required = series.required and source.chosen
        raise refusal("holds no values", column=label(table, source))


def _usable(
    found: list[_Series], table: Table, axis: Axis, file_format: Format, wanted: list[str]
) -> list[_Series]:
    """The series read so far without a fault. Refuses the file if none of them is of use."""
    relevant = [series for series in found if not wanted or series.source.quantity in wanted]
    failures = [series.failure for series in relevant if series.failure]
    if len(failures) < len(relevant):
        return [series for series in found if series.failure is None]
    if failures:
        raise failures[0]
    columns = [n for n, kind in enumerate(table.kinds) if kind == "number" and n not in axis.columns]
    listed = ", ".join(quoted(table.label(index)) for index in columns[:30]) or "none"
    quantity = wanted[0] if wanted else "load"
    example = table.label(columns[0]) if columns else "COLUMN"
    if quantity == "load" and not (columns and table.unit(columns[0])):
        example += ":kW"
    raise refusal(
        f"found no column of {' or '.join(wanted) or 'wind speed, irradiance, temperature or load'} "
        f"(columns of numbers: {listed}); "
        + (file_format.hint or f"name one as in {setting('columns', (quantity, example))}")
    )


def _trim(found: list[_Series], axis: Axis, table: Table) -> None:
    """Cut off long stretches without any value at either end, and the sample that a meter lacks."""
    length = min(len(series.gridded.samples) for series in found)
    first = 0
    if length < axis.length and axis.start is not None:
        # Readings bound the intervals between them, whatever the other columns' stamps mean.
        axis.start += {"start": 0.0, "middle": 0.5, "end": 1.0}[axis.stamp] * axis.interval
    for series in found:
        samples = series.gridded.samples
        series.gridded.samples = samples[-length:] if axis.stamp == "end" else samples[:length]
    needed = [series for series in found if series.required] or found
    known = np.flatnonzero(np.any([~np.isnan(series.gridded.samples) for series in needed], axis=0))
    short = gaps.longest_short_gap(table.options, axis.interval) / axis.interval
    end = length
    if known.size and table.options.long_gaps == "refuse" and not axis.typical_year:
        if known[0] > short and axis.start is not None:
            first = int(known[0])
            table.warnings.append(
                f"the first {duration_text(first * axis.interval)} have no values and are left out"
            )
            axis.start += first * axis.interval
        if length - 1 - known[-1] > short:
            end = int(known[-1]) + 1
            lost = duration_text((length - end) * axis.interval)
            table.warnings.append(f"the last {lost} have no values and are left out")
    for series in found:
        gridded = series.gridded
        gridded.samples = gridded.samples[first:end]
        gridded.bridged = None if gridded.bridged is None else gridded.bridged[first:end]
        with series.attempt():
            if np.isnan(gridded.samples if gridded.bridged is None else gridded.bridged).all():
                raise refusal("holds no values", column=label(table, series.source))


def _empty_dataset(table: Table, axis: Axis, file_format: Format) -> DataSet:
    return DataSet(
        format=file_format.name,
        rows=len(table),
        interval=float(axis.interval),
        series={},
        start=None if axis.start is None else to_datetime(axis.start),
        utc_offset=axis.utc_offset,
        typical_year=axis.typical_year,
        latitude=file_format.latitude,
        longitude=file_format.longitude,
        altitude=file_format.altitude,
        warnings=list(table.warnings),
        headers=[table.label(index) for index in range(len(table.names))],
        time_reading=axis.reading,
    )


def _summary(series: _Series, table: Table, axis: Axis) -> SeriesSummary:
    lengths = np.diff(gaps.find_gaps(series.gridded.samples)).ravel()
    return SeriesSummary(
        column=label(table, series.source),
        file_unit=series.unit,
        mean=float(np.nanmean(series.own_values)),
        min=float(np.nanmin(series.own_values)),
        max=float(np.nanmax(series.own_values)),
        gaps=len(lengths),
        filled_samples=int(lengths.sum()),
        longest_gap=float(lengths.max(initial=0) * axis.interval),
    )
