"""How well a vendor FMU's port and the bus agree."""

from .record import RunRecord


def coupling_figures(record: RunRecord, unit: str) -> dict[str, float]:
    if unit not in record.coupling_errors:
        return {}
    return {"coupling_error_kwh": record.coupling_errors[unit][0] / 3.6e6}


def coupling_warnings(record: RunRecord) -> list[str]:
    return []
