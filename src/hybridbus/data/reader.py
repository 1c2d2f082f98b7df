"""Reads a file's time series."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from hybridbus.data.dataset import DataSet
from hybridbus.data.options import DataOptions


def read_series(path: Path, options: DataOptions, hub_height: float | None, wanted: Sequence[str]) -> DataSet:
    import pandas as pd
    from pvlib import iotools

    if options.columns:
        from hybridbus.quantities import conversion

        frame = pd.read_csv(path)
        series = {}
        for quantity, choice in options.columns.items():
            column, _, unit = choice.partition(":")
            factor = conversion(unit, "W")[0] if unit and quantity == "load" else 1.0
            series[quantity] = frame[column].to_numpy(float) * factor
        first = frame.iloc[:, 0]
        if first.dtype.kind in "fi":
            return DataSet("table", len(frame), float(first.diff().mean()), series)
        stamps = pd.to_datetime(first)
        interval = stamps.diff().median().total_seconds()
        return DataSet("table", len(frame), interval, series, stamps[0].to_pydatetime())
    frame, site = (iotools.read_epw if path.suffix == ".epw" else iotools.read_tmy3)(path)
    frame = frame.rename(columns={"temp_air": "air_temperature"})
    series = {key: frame[key].to_numpy(float) for key in ("ghi", "dni", "dhi", "wind_speed", "air_temperature")}
    place = (site["latitude"], site["longitude"], site["altitude"], 10.0)
    return DataSet("TMY3", len(frame), 3600.0, series, datetime(2001, 1, 1), site["TZ"], True, *place)
