"""Reads a wind turbine's power curve."""

import re
from pathlib import Path

import numpy as np

from hybridbus.data.columns import named_like
from hybridbus.data.formats import PLAIN_TABLE, Format
from hybridbus.data.messages import about_file, counted, quoted, refusal
from hybridbus.data.opening import open_table
from hybridbus.data.options import DataOptions
from hybridbus.data.stamps import words
from hybridbus.data.table import Table
from hybridbus.data.units import Unit, unit_for

_MOST_POINTS = 5000
_HIGHEST_SPEED = 100.0
_NOT_THE_POWER = r"coeff|\bc[pt]\b|std|uncert|\bmin\b|\bmax\b|thrust|density|aero|mech"


def read_curve(path: Path, options: DataOptions) -> tuple[np.ndarray, np.ndarray]:
    with about_file(path):
        return to_curve(open_table(path, options)[0])


def is_curve(table: Table, file_format: Format) -> bool:
    """Whether a table gives power against wind speeds that run in order, rather than against time."""
    if file_format.name != PLAIN_TABLE or len(table) > _MOST_POINTS or "stamp" in table.kinds:
        return False
    options = table.options
    speeds, powers = _candidates(table)
    if options.columns or options.interval or options.time_columns or not speeds or not powers:
        return False
    return not any(re.match(r"(time|t|hour|date|elapsed)\b", words(name)) for name in table.names)


def _candidates(table: Table) -> tuple[list[int], list[int]]:
    numeric = [index for index, kind in enumerate(table.kinds) if kind == "number"]
    measures = {index: getattr(table.unit(index), "measure", None) for index in numeric}
    speeds = named_like(table, "wind_speed", numeric) or [n for n in numeric if measures[n] == "speed"]
    others = [n for n in numeric if n not in speeds and not re.search(_NOT_THE_POWER, words(table.names[n]))]
    powers = [n for n in others if measures[n] == "power"]
    return speeds, powers or [n for n in others if re.search(r"power|^p$|^value$", words(table.names[n]))]


def to_curve(table: Table) -> tuple[np.ndarray, np.ndarray]:
    speeds, powers = _candidates(table)
    example = '"Wind speed [m/s]" and "Power [kW]"'
    if not speeds or not powers:
        raise refusal(f"a power curve needs two columns with headers such as {example}")
    if len(powers) > 1:
        listed = ", ".join(quoted(table.label(index)) for index in powers[:6])
        raise refusal(f"has several columns of power ({listed}); keep only the one for this turbine")
    speed_unit = unit_for("wind_speed", table.unit(speeds[0])) or Unit("m/s", "speed")
    power_unit = table.unit(powers[0])
    if power_unit is None or power_unit.measure != "power":
        cause = 'has no unit of power; write it in the header, as in "Power [kW]"'
        raise refusal(cause, column=table.label(powers[0]))
    speed = table.numbers(speeds[0], may_be_thousands=False) * speed_unit.factor
    power = table.numbers(powers[0]) * power_unit.factor
    known = np.flatnonzero(~np.isnan(speed + power))
    if len(known) < len(table):
        table.warnings.append(f"left out {counted(len(table) - len(known), 'point')} with a missing value")
    known = known[np.argsort(speed[known], kind="stable")]
    speed, power, lines = speed[known], power[known], table.lines[known]
    if not 2 <= len(speed) <= _MOST_POINTS or power.max() <= 0:
        raise refusal(f"a power curve needs 2 to {_MOST_POINTS} points, and some power above zero")
    if (outside := (speed < 0) | (speed > _HIGHEST_SPEED)).any():
        raise refusal(f"{speed[outside][0]:g} m/s is not a wind speed", lines[outside][0])
    return _with_steps(speed, power, lines), power


def _with_steps(speed: np.ndarray, power: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """A speed may come twice where the turbine cuts in or out; the second point moves up a hair."""
    for index in np.flatnonzero(np.diff(speed) == 0) + 1:
        if (power[index] != 0 and power[index - 1] != 0) or speed[index] < speed[index - 1]:
            raise refusal(f"the wind speed {speed[index]:g} m/s is listed twice", lines[index])
        speed[index] += 1e-6
    return speed
