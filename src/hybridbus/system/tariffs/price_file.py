"""Reads a column of prices."""

import re

import numpy as np

from ...base.constants import DAY
from ...base.quantities import format_duration
from ...inputs.reader import SignalReader
from ...inputs.signals import Piecewise
from ...scenario.keys import Key
from .schema import PriceFile

_SHORTEST_INTERVAL = 60.0
_PER_ENERGY = re.compile(r"(?i)(?:/|per)[ _]*([km])wh|_([km])wh")
_IN_CENTS = re.compile(r"(?i)(?<![a-z])(c|ct|cents?|p|pence|¢|øre|öre|ore|rp)[ _]*(/|per|_)[ _]*kwh")
# What the reader says of times and gaps holds for prices too; what it says of a load does not.
_ABOUT_A_LOAD = re.compile(r"implausible|negative|\bk?W\b|\bload (?!has a gap)")


def read_price_file(reader: SignalReader, key: Key, table: PriceFile) -> tuple[Piecewise, float]:
    """The prices per kWh along the run, and their interval. Raises InputError or ValueError."""
    # Data files know no prices. A load in watts is the quantity whose numbers come through as they are.
    options = table.model_copy(update={"columns": {"load": f"{table.column}:W"}})
    window = reader.window((*key, "file"), table.file, options, ("load",), reword=_of_prices)
    data = window.data
    if data.interval < _SHORTEST_INTERVAL or max(data.interval, DAY) % min(data.interval, DAY):
        raise ValueError(
            f"{table.file} has a price every {format_duration(data.interval)}; "
            "the interval must be a minute or more, and divide a day"
        )
    prices = data.series["load"] * _factor(table, data.summaries["load"].column) + table.add
    # All of the file, since the level of a price depends on hours of its day that the run may not reach.
    count = round((window.period or data.duration) / data.interval)
    edges = np.arange(count + 1) * data.interval - window.offset
    return Piecewise.held(edges, prices[:count], window.period), data.interval


def _of_prices(message: str) -> str | None:
    return None if _ABOUT_A_LOAD.search(message) else re.sub(r"\bload\b", "price", message)


def _factor(table: PriceFile, header: str) -> float:
    stated = _PER_ENERGY.search(header)
    per = table.per or (stated and ("MWh" if (stated[1] or stated[2]).lower() == "m" else "kWh"))
    if not per:
        raise ValueError(f'"{header}" does not say what its prices are for; set per = "kWh" or per = "MWh"')
    if table.scale is None and _IN_CENTS.search(header):
        raise ValueError(f'"{header}" seems to be in hundredths; set scale = 0.01, or 1 if all prices are so')
    return (1.0 if table.scale is None else table.scale) / (1000.0 if per == "MWh" else 1.0)
