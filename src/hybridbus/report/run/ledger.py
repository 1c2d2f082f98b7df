"""Figures by day, month or year, as a table and as bars."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...results.headlines import fuel_symbol, in_words
from .. import charts
from ..page import Block, Cell, Chart, Table
from .style import KIND_COLOURS, Summary, display_unit
from .supply import LOAD_COLOUR, UNSERVED_COLOUR

# In the unit of a column.
_NOISE = 1e-7
# What the chart of energies stacks, from the axis up.
_SUPPLIES = ("solar", "wind", "generator")


@dataclass(frozen=True)
class Column:
    """A value for each period. A column with an `extreme` has that in its last row instead of the sum.

    Unless `decimals` are given, the largest value has three digits or more.
    """

    title: str
    unit: str
    values: np.ndarray
    extreme: Callable[[np.ndarray], float] | None = None
    decimals: int | None = None

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def texts(self) -> list[str]:
        """The periods, and then all of them. A trace is not shown as none."""
        largest, decimals = float(np.abs(self.values).max()), self.decimals
        if decimals is None:
            digits = 4 if self.unit == "MWh" else 3
            decimals = min(max(digits - 1 - math.floor(math.log10(largest)), 0), 3) if largest > _NOISE else 0
        least = 10.0**-decimals
        return [
            f"< {least:g}" if _NOISE < value < least / 2 else f"{value:z,.{decimals}f}"
            for value in (*self.values, (self.extreme or np.sum)(self.values))
        ]


@dataclass(frozen=True)
class Ledger:
    """`parts` are the shares of the periods that the run covers; `kind` is "day", "month" or "year"."""

    kind: str
    names: Sequence[str]
    parts: np.ndarray
    columns: Sequence[Column]

    @property
    def _cut(self) -> np.ndarray:
        return self.parts < 1.0 - 1e-9

    @property
    def labels(self) -> list[str]:
        return [f"{name} *" if cut else name for name, cut in zip(self.names, self._cut, strict=True)]

    def table(self, caption: str, last_row: str = "Total") -> Table:
        def cell(column: Column, text: str) -> str | Cell:
            return Cell(text, "bad") if column.title == "Unserved" and text.strip("0.") else text

        texts = [column.texts() for column in self.columns]
        rows: list[list[str | Cell]] = [
            [
                label.replace(" ", "\N{NO-BREAK SPACE}"),
                *(cell(column, text[row]) for column, text in zip(self.columns, texts, strict=True)),
            ]
            for row, label in enumerate(self.labels)
        ]
        if self._cut.any():
            caption += f" * The run covers only a part of this {self.kind}."
        header = [self.kind.title(), *(column.heading for column in self.columns)]
        return Table(header, rows, caption=caption, total=[last_row, *(text[-1] for text in texts)])

    def chart(self, title: str, bars: Mapping[str, str], marks: Mapping[str, str]) -> list[Block]:
        """Columns by title: as stacked `bars` in these colours, and as `marks` with these symbols."""
        shown = {column.title: column for column in self.columns if np.abs(column.values).max() > _NOISE}
        if not (stacked := [shown[name] for name in bars if name in shown]):
            return []
        # A year from the middle of a month has that month twice, and a chart would add the two.
        labels = self.labels
        x = [label + " " * labels[:place].count(label) for place, label in enumerate(labels)]
        traces = [charts.bars(x, column.values, column.title, bars[column.title]) for column in stacked]
        traces += [
            charts.scatter(x, shown[name].values, name, LOAD_COLOUR, symbol=symbol)
            for name, symbol in marks.items()
            if name in shown
        ]
        figure = charts.figure(
            traces,
            charts.axis("Year" if self.kind == "year" else "", type="category"),
            charts.axis(stacked[0].unit, hoverformat=",.4~r"),
            barmode="relative",
            # A few periods should not become slabs.
            bargap=max(0.2, 1.0 - len(x) / 8),
            hovermode="x unified",
            legend={"traceorder": "normal"},
            showlegend=True,
        )
        return [Chart(figure, title, height=280)]


def energy_columns(joules: Mapping[str, np.ndarray]) -> list[Column]:
    """All in one unit, which is megawatt-hours only where those leave three digits."""
    largest = max((float(each.max()) for each in joules.values()), default=0.0)
    factor, unit = display_unit("J", largest / 100 if largest > 3.6e8 else largest)
    return [Column(title, unit, factor * each) for title, each in joules.items()]


def generator_columns(
    summary: Summary, used: Callable[[str], np.ndarray], hours: np.ndarray, starts: np.ndarray
) -> list[Column]:
    """`used` gives the amounts of a fuel, by its name."""
    fuels = summary["system"]["fuels"]
    amounts = [
        Column(in_words(name) + " fuel" if len(fuels) > 1 else "Fuel", fuel_symbol(fuel["unit"]), used(name))
        for name, fuel in fuels.items()
        if fuel["used"] is not None
    ]
    return [*amounts, Column("Sets running", "h", hours), Column("Starts", "", starts, decimals=0)]


def energy_chart(names: Mapping[str, str], ledger: Ledger, span: str) -> list[Block]:
    bars = {names[kind]: KIND_COLOURS[kind] for kind in _SUPPLIES}
    bars |= {"Grid import": KIND_COLOURS["grid"], "Unserved": UNSERVED_COLOUR}
    return ledger.chart(f"Energy {span}", bars, {"Load served": "diamond"})
