"""A run of several years, year by year."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...base.constants import DAYS_PER_YEAR, JOULES_PER_KWH
from ...results.headlines import has_saving
from ...results.losses import TITLES
from ...system.system import System
from .. import charts
from ..page import Block, Chart
from .bill import money_columns
from .ledger import Ledger, energy_chart, energy_columns, generator_columns
from .style import Summary, busiest, kind_names, left_out_note, shorten, unit_colours


def year_blocks(system: System, summary: Summary) -> list[Block]:
    years = summary.get("years") or []
    if len(years) < 2:
        return []
    titles = kind_names(system)
    columns = energy_columns(
        {titles.get(title, title): JOULES_PER_KWH * kwh for title, kwh in _energies(system, years)}
    )

    def of_fuels(key: str, *fuels: str) -> np.ndarray:
        return np.array([sum(year["fuels"][fuel][key] for fuel in fuels) for year in years], float)

    if fuels := system.plant.fuels:
        hours, starts = of_fuels("run_hours", *fuels), of_fuels("starts", *fuels)
        columns += generator_columns(summary, partial(of_fuels, "used"), hours, starts)
    if "bill" in years[0]:
        bills = {"total": "Bill"} | ({"saving": "Saving"} if has_saving(summary) else {})
        columns += money_columns([year["bill"] for year in years], bills, summary["bill"]["currency"])
    names = [str(year["year"]) for year in years]
    ledger = Ledger("year", names, _each(years, "days") / DAYS_PER_YEAR, columns)
    table = ledger.table("A year is 365 days, counted from the start of the run.")
    return [*energy_chart(titles, ledger, "by year"), table, *_health_chart(system, summary)]


def _each(years: Sequence[Summary], key: str) -> np.ndarray:
    return np.array([year[key] for year in years], float)


def _energies(system: System, years: Sequence[Summary]) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each column's kWh, with its title or the kind that it is named after."""
    plant = system.plant
    if plant.of_kind("load"):
        yield from (("Load served", _each(years, "served_kwh")), ("Unserved", _each(years, "unserved_kwh")))
    for kind in ("solar", "wind", "generator"):
        if names := [unit.name for unit in plant.of_kind(kind)]:
            kwh = [
                [year["units"].get(name, {}).get("energy_out_kwh", 0.0) for name in names] for year in years
            ]
            yield kind, np.sum(kwh, axis=1)
    for way in ("import", "export") if plant.of_kind("grid") else ():
        yield f"Grid {way}", _each(years, f"grid_{way}_kwh")
    yield "Curtailed", _each(years, "curtailed_kwh")
    yield from (
        (title, _each(years, f"{kind}_kwh")) for kind, title in TITLES.items() if f"{kind}_kwh" in years[0]
    )


def _health_chart(system: System, summary: Summary) -> list[Block]:
    years, colours = summary["years"], unit_colours(system)
    banks = [name for name, unit in years[0]["units"].items() if "health" in unit]
    if not (shown := busiest(banks, summary)):
        return []
    ends = np.cumsum(_each(years, "days")) / DAYS_PER_YEAR
    lines = [
        charts.line(
            ends,
            [100 * year["units"][name]["health"] for year in years],
            shorten(name),
            colours[name],
            markers=True,
        )
        for name in shown
    ]
    replaced = {name: times for name in shown if (times := summary["units"][name].get("replaced_at_years"))}
    marks = [
        charts.marker_line(x=at, colour=colours[name]) for name, times in replaced.items() for at in times
    ]
    figure = charts.figure(
        lines,
        charts.axis("Years from the start", range=[0, 1.01 * ends[-1]], hoverformat=".3~g"),
        charts.axis("%", hoverformat=".1f"),
        shapes=marks,
        hovermode="x unified",
        showlegend=True,
    )
    caption = "Dotted lines mark where a bank was replaced. " * bool(marks) + left_out_note(shown, banks)
    return [Chart(figure, "Battery health at the end of each year", caption, 260)]
