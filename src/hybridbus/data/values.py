"""From a column's numbers to a quantity in its standard unit, with doubts spoken aloud."""

from dataclasses import dataclass

import numpy as np

from hybridbus.data.axis import Axis
from hybridbus.data.columns import Source, label
from hybridbus.data.formats import Format
from hybridbus.data.messages import DAY, HOUR, counted, duration_text, quoted, refusal, setting
from hybridbus.data.options import IRRADIANCES, QUANTITY_UNITS
from hybridbus.data.table import Table
from hybridbus.data.units import Unit

# A code counts as missing only where it is impossible as a value: 999 W/m² is fine, 999 m/s is not.
_CODES = (
    99,
    99.9,
    99.99,
    999,
    999.9,
    999.99,
    6999,
    7999,
    8888,
    9900,
    9999,
    9999.9,
    32767,
    32768,
    99999,
    999999,
)
_PLAUSIBLE = {
    "wind_speed": (0.0, 75.0),
    "air_temperature": (-90.0, 60.0),
    "load": (0.0, np.inf),
    **dict.fromkeys(IRRADIANCES, (-50.0, 2000.0)),
}
_ROWS_TO_SUSPECT_METER, _ROWS_TO_PROVE_METER = 6, 24


@dataclass
class Values:
    """One value for each of the axis's rows; or, from a meter, its readings in joules."""

    numbers: np.ndarray
    is_meter: bool = False


def read_values(
    table: Table, source: Source, unit: Unit, axis: Axis, file_format: Format, warnings: list[str]
) -> Values:
    scale = unit.factor / (axis.interval if unit.per_interval else 1.0)
    raw = np.zeros(len(axis.rows))
    for index in source.indices:
        part = table.numbers(index, source.quantity == "load" or scale < 0.1)[axis.rows]
        part[np.isin(part, _stated_codes(table) + file_format.missing)] = np.nan
        part[_is_code(part, source.quantity, scale, unit.offset)] = np.nan
        raw += part
    name = label(table, source)
    if source.quantity == "load" and _is_meter(table, raw, unit, name, warnings):
        return Values(raw * unit.factor, is_meter=True)
    if unit.per_interval:
        _require_one_interval(table, axis, name)
    numbers = raw * scale + unit.offset
    warnings += _doubts(numbers, source.quantity, table.lines[axis.rows], axis.interval)
    if source.quantity in (*IRRADIANCES, "wind_speed"):
        numbers = np.maximum(numbers, 0.0) + 0.0  # a pyranometer reads below zero at night
    return Values(numbers)


def _stated_codes(table: Table) -> list[float]:
    codes = []
    for code in table.options.missing:
        try:
            codes.append(float(str(code).replace(",", ".")))
        except ValueError:
            continue  # words are matched before the cells become numbers
    return codes


def _is_code(raw: np.ndarray, quantity: str, scale: float, offset: float) -> np.ndarray:
    suspects = np.isin(np.abs(raw), _CODES)
    others = raw[~suspects & ~np.isnan(raw)]
    if quantity != "load":
        low, high = _PLAUSIBLE[quantity]
        return suspects & ((raw * scale + offset < low) | (raw * scale + offset > high))
    if not others.size:
        return suspects & (raw < 0)
    # Any load is possible, so a code must lie far outside the other values.
    return suspects & ((raw < min(2 * others.min(), 0)) | (raw > max(10 * others.max(), 9000)))


def _is_meter(table: Table, raw: np.ndarray, unit: Unit, name: str, warnings: list[str]) -> bool:
    stated = table.options.cumulative
    if stated and not unit.per_interval:
        example = setting("columns", ("load", f"{name}:kWh"))
        raise refusal(f"a cumulative meter counts energy, not {unit.text}; set {example}", column=name)
    if stated is not None or not unit.per_interval:
        return bool(stated)
    steps = np.diff(raw[~np.isnan(raw)])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if rises < _ROWS_TO_SUSPECT_METER - 1 or falls > rises / 20:
        return False
    choices = f"{setting('cumulative', True)} or {setting('cumulative', False)}"
    if rises < _ROWS_TO_PROVE_METER - 1:
        raise refusal(f"only rises, so it may be a running meter reading; set {choices}", column=name)
    warnings.append(f"{quoted(name)} keeps rising and is taken as a running meter reading; set {choices}")
    return True


def _require_one_interval(table: Table, axis: Axis, name: str) -> None:
    """An hour's energy among quarter hours would pass for four times the power."""
    steps = np.diff(axis.positions)
    odd = np.abs(steps - 1) > 0.25
    if axis.regular:
        odd = odd[:-2] & (steps[:-2] == steps[1:-1]) & (steps[:-2] == steps[2:])
    if odd.any():
        raise refusal(
            f"holds energy per interval, but here the interval is no longer {duration_text(axis.interval)}; "
            "split the file, or give power or meter readings",
            table.lines[axis.rows[np.argmax(odd)]],
            name,
        )


def _doubts(numbers: np.ndarray, quantity: str, lines: np.ndarray, interval: float) -> list[str]:
    known = numbers[~np.isnan(numbers)]
    if not known.size:
        return []
    doubts, unit = [], QUANTITY_UNITS[quantity]
    low, high = _PLAUSIBLE[quantity]
    outside = np.flatnonzero((numbers < low) | (numbers > high))
    if outside.size:
        doubts.append(
            f"{quantity} has {counted(outside.size, 'implausible value')}, first "
            f"{numbers[outside[0]]:g} {unit} on line {lines[outside[0]]}; "
            "check the unit, or list a code in missing (--missing)"
        )
    whole_day = known.size * interval >= DAY
    if quantity == "wind_speed" and whole_day and known.mean() > 16:
        doubts.append(f"a mean wind speed of {known.mean():.3g} m/s is implausible; is it in km/h or knots?")
    if quantity in IRRADIANCES and 0 < known.max() < 2 and known.size * interval >= 12 * HOUR:
        doubts.append(
            f"{quantity} never exceeds {known.max():.3g} W/m², which is implausible; is it in kW/m²?"
        )
    if quantity in IRRADIANCES and interval > 3 * HOUR:
        doubts.append(f"{quantity} is a mean over {duration_text(interval)}, which hides day and night")
    return doubts
