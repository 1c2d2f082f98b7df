"""What `hybridbus data` reports of a file, with the scenario lines that use it."""

import json
from datetime import timedelta
from pathlib import Path
from typing import Any

from hybridbus.data.dataset import DataSet
from hybridbus.data.formats import PLAIN_TABLE
from hybridbus.data.location import locate
from hybridbus.data.messages import about_file
from hybridbus.data.opening import open_table
from hybridbus.data.options import QUANTITY_UNITS, DataOptions
from hybridbus.data.power_curve import is_curve, to_curve
from hybridbus.data.reader import to_dataset
from hybridbus.data.table import Table

POWER_CURVE = "power curve"


def describe(name: str, options: DataOptions) -> dict[str, Any]:
    path = Path(name) if _exists(name) else locate(name, Path())
    name = name.replace("\\", "/")
    with about_file(path):
        table, file_format = open_table(path, options)
        if is_curve(table, file_format):
            return _describe_curve(name, table)
        dataset = to_dataset(table, file_format, None, [])
    start = dataset.start
    return {
        "format": dataset.format,
        "rows": dataset.rows,
        "interval_s": dataset.interval,
        "series": {quantity: _describe_series(dataset, quantity) for quantity in dataset.series},
        "duration_s": dataset.duration,
        "start": start and start.isoformat(),
        "end": start and (start + timedelta(seconds=dataset.duration)).isoformat(),
        "utc_offset_h": dataset.utc_offset,
        "typical_year": dataset.typical_year,
        "time": dataset.time_reading,
        "latitude": dataset.latitude,
        "longitude": dataset.longitude,
        "altitude_m": dataset.altitude,
        "wind_height_m": dataset.wind_height,
        "columns": dataset.headers,
        "warnings": dataset.warnings,
        "scenario": "\n\n".join(filter(None, (each(name, dataset, options) for each in (_weather, _load)))),
    }


def _exists(name: str) -> bool:
    try:
        return Path(name).is_file()
    except (OSError, ValueError):
        return False


def _describe_series(dataset: DataSet, quantity: str) -> dict[str, Any]:
    summary = dataset.summaries[quantity]
    return {
        "unit": QUANTITY_UNITS[quantity],
        "mean": summary.mean,
        "min": summary.min,
        "max": summary.max,
        "column": summary.column,
        "file_unit": summary.file_unit,
        "choice": summary.choice,
        "gaps": summary.gaps,
        "filled_samples": summary.filled_samples,
        "longest_gap_s": summary.longest_gap,
    }


def _describe_curve(name: str, table: Table) -> dict[str, Any]:
    speed, power = to_curve(table)
    return {
        "format": POWER_CURVE,
        "rows": len(speed),
        "interval_s": None,
        "series": {
            quantity: {
                "unit": unit,
                "mean": float(each.mean()),
                "min": float(each.min()),
                "max": float(each.max()),
            }
            for quantity, unit, each in (("wind_speed", "m/s", speed), ("power", "W", power))
        },
        "columns": table.names,
        "warnings": table.warnings,
        "scenario": f'[units.wind]\nmodel = "wind_turbine"\npower_curve = {_toml(name)}',
    }


def _toml(value: object) -> str:
    if isinstance(value, dict):
        keys = (key if key.isidentifier() and key.isascii() else _toml(key) for key in value)
        return "{ " + ", ".join(f"{k} = {_toml(v)}" for k, v in zip(keys, value.values(), strict=True)) + " }"
    # JSON's strings, numbers and lists are valid TOML, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _settings(name: str, dataset: DataSet, options: DataOptions, quantities: list[str]) -> dict[str, Any]:
    """The options that were given; for a plain table, also the columns and units that were found."""
    columns = {}
    for quantity in quantities:
        summary = dataset.summaries[quantity]
        if dataset.format == PLAIN_TABLE or quantity in options.columns:
            columns[quantity] = summary.choice
    given = options.model_dump(exclude_defaults=True, exclude={"columns"})
    return {"file": name, **({"columns": columns} if columns else {}), **given}


def _weather(name: str, dataset: DataSet, options: DataOptions) -> str:
    quantities = [quantity for quantity in dataset.series if quantity != "load"]
    if not quantities:
        return ""
    settings = _settings(name, dataset, options, quantities)
    lines = ["[weather]", *(f"{key} = {_toml(value)}" for key, value in settings.items())]
    if dataset.series.keys() & {"ghi", "dni", "dhi"} and dataset.start is not None:
        if dataset.latitude is None or dataset.longitude is None:
            lines += [
                "# latitude = 45.0  # the file gives no site: fill in degrees north",
                "# longitude = 8.0  # and east",
            ]
        if dataset.utc_offset is None:
            lines.append('# time_zone = "UTC+1"  # the file does not name its clock')
    if "wind_speed" in dataset.series and dataset.wind_height is None:
        lines.append('# wind_height = "10 m"  # the file does not say where the wind was measured')
    return "\n".join(lines)


def _load(name: str, dataset: DataSet, options: DataOptions) -> str:
    if "load" not in dataset.series:
        return ""
    return f'[units.load]\nmodel = "load"\npower = {_toml(_settings(name, dataset, options, ["load"]))}'
