"""The table and the chart by month, or by day for a run of a month or less."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.constants import DAY, YEAR
from ...results.by_date import TotalsByDate
from ...results.by_date.rates import fuel_row
from ...results.headlines import format_years
from ...results.losses import TITLES
from ..page import Block, Details
from .dates import MONTHS, Dates
from .ledger import Column, Ledger, energy_chart, energy_columns, generator_columns
from .style import Summary, display_unit

# A longer run shows its mean year, and folds the single months away.
_MOST_MONTHS = 25
# The rows that each column adds up, by its title or by the kind that it is named after.
_ENERGIES = {
    "Load served": ("served",),
    "Unserved": ("unserved",),
    "solar": ("solar_out",),
    "wind": ("wind_out",),
    "generator": ("generator_out",),
    "Grid import": ("grid_out",),
    "Grid export": ("grid_in",),
    "From storage": ("battery_out", "ultracapacitor_out"),
    "Curtailed": ("curtailed",),
    **{title: (kind,) for kind, title in TITLES.items()},
}
# Only the units' books tell these apart, and a failed run leaves those open.
_WITHOUT_BOOKS = {"Load served": ("load_in",), "Unserved": (), "Curtailed": ()}


def month_blocks(
    summary: Summary, names: Mapping[str, str], by_date: TotalsByDate, dates: Dates
) -> list[Block]:
    if not (columns := period_columns(summary, names, by_date)):
        return []
    edges, caption = by_date.periods.edges, "Energies of sources and of the grid are those at the bus."
    if by_date.periods.kind == "month":
        return by_month(edges, columns, dates, partial(energy_chart, names), caption)
    ledger = Ledger("day", [dates.day(time) for time in _middles(edges)], np.diff(edges) / DAY, columns)
    return [*energy_chart(names, ledger, "by day"), ledger.table(caption)]


def period_columns(summary: Summary, names: Mapping[str, str], by_date: TotalsByDate) -> list[Column]:
    periods, rows = by_date.periods, by_date.rates.rows
    sources = _ENERGIES | _WITHOUT_BOOKS if summary["energy"]["unserved_kwh"] is None else _ENERGIES
    joules = {
        names.get(title, title): np.sum([periods.integral(row) for row in added if row in rows], axis=0)
        for title, added in sources.items()
        if any(row in rows for row in added)
    }
    columns = energy_columns(joules)
    if "generator" in rows:
        hours, starts = periods.integral("running") / 3600.0, periods.integral("starts")
        columns += generator_columns(summary, lambda fuel: periods.integral(fuel_row(fuel)), hours, starts)
    return [*columns, *_extreme_columns(by_date)]


def _extreme_columns(by_date: TotalsByDate) -> Iterator[Column]:
    if "demand" in by_date.rates.rows:
        peaks = by_date.periods.highest("demand")
        factor, unit = display_unit("W", float(peaks.max()))
        yield Column("Peak demand", unit, factor * peaks, np.max)
    if "soc" in by_date.rates.rows:
        yield Column("Lowest charge", "%", 100.0 * by_date.periods.lowest("soc"), np.min, decimals=0)


def by_month(
    edges: np.ndarray,
    columns: list[Column],
    dates: Dates,
    chart: Callable[[Ledger, str], list[Block]],
    caption: str,
) -> list[Block]:
    """A chart and a table of the months between `edges`. `chart` is given the end of its title."""
    middles = _middles(edges)
    parts = np.diff(edges) / np.diff(dates.calendar.whole_months(middles[-1])[1])
    ledger = Ledger("month", [dates.month(time) for time in middles], parts, columns)
    if len(middles) <= _MOST_MONTHS:
        return [*chart(ledger, "by month"), ledger.table(caption)]
    months = np.array([dates.at(time).month - 1 for time in middles])
    year = Ledger("month", MONTHS, np.ones(12), [_mean_year(column, months, parts) for column in columns])
    basis = (
        f"Each month is its mean over the {format_years(edges[-1] / YEAR)}; an extreme is that of any year."
    )
    return [
        *chart(year, "by month, in the mean year"),
        year.table(f"{caption} {basis}", "Year"),
        Details("Every month of the run", [ledger.table(caption)], printed=False),
    ]


def _middles(edges: np.ndarray) -> np.ndarray:
    return np.asarray((edges[:-1] + edges[1:]) / 2)


def _mean_year(column: Column, months: np.ndarray, parts: np.ndarray) -> Column:
    def of(chosen: np.ndarray) -> float:
        values = column.values[chosen]
        return column.extreme(values) if column.extreme else float(values.sum() / parts[chosen].sum())

    return replace(column, values=np.array([of(months == month) for month in range(12)]))
