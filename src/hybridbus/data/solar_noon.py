"""Checks a file's clock against the sun."""

import numpy as np

from hybridbus.data.dataset import DataSet
from hybridbus.data.messages import DAY, EPOCH, HOUR, setting

_DAYS_NEEDED = 7
# Morning fog or afternoon storms move the centre of the day's irradiance by less than this.
_TOLERANCE_HOURS = 0.8


def noon_error(dataset: DataSet) -> float | None:
    """Hours by which the centre of the daily irradiance follows solar noon; None if it cannot be told."""
    ghi = dataset.series.get("ghi")
    if ghi is None or dataset.start is None or dataset.utc_offset is None or dataset.longitude is None:
        return None
    if dataset.interval > 3 * HOUR or dataset.duration < _DAYS_NEEDED * DAY or not ghi.any():
        return None
    start = (dataset.start - EPOCH).total_seconds() - dataset.utc_offset * HOUR
    stride = max(1, int(600 / dataset.interval))
    days = (start + (np.arange(0, len(ghi), stride) + 0.5) * dataset.interval) / DAY
    season = 2 * np.pi * (days % 365.2425 - 80) / 365.2425
    equation_of_time = 9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)  # minutes
    hour_angle = 2 * np.pi * (days + dataset.longitude / 360 + equation_of_time / 1440 - 0.5)
    return float(np.angle(np.sum(ghi[::stride] * np.exp(1j * hour_angle))) * 12 / np.pi)


def noon_warning(dataset: DataSet) -> list[str]:
    error = noon_error(dataset)
    if error is None or dataset.utc_offset is None or abs(error) < _TOLERANCE_HOURS:
        return []
    likely = f"UTC{round(dataset.utc_offset + error):+d}"
    return [
        f"the irradiance peaks {abs(error):.1f} h {'after' if error > 0 else 'before'} solar noon; check the "
        f"longitude and the clock, perhaps {setting('time_zone', likely)}"
    ]
