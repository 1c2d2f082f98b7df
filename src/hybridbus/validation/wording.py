"""A comparison as a row of text, for the terminal and the page alike."""

from collections.abc import Mapping
from typing import Any

from ..results.headlines import format_number

HEADER = ("Figure", "Published", "Ours", "Tolerance", "Verdict")
_SIGNS = {"within": ("±", "±"), "at_most": ("≤ ", "+"), "at_least": ("≥ ", "−")}
_UNITS = {"1": "", "kg.m2": "kg·m²", "N.m.s/rad": "N·m·s/rad", "A/(V.s)": "A/(V·s)", "A.s2/m2": "A·s²/m²"}


def _number(value: float | None, digits: int) -> str:
    if value is None:
        return ""
    text = format_number(value, 2 if abs(value) < 1e-4 else digits)
    return text.replace("-", "−", value < 0.0).replace("e-0", "e-")


def row(entry: Mapping[str, Any]) -> tuple[str, ...]:
    """With nothing published, the tolerance is a limit on our own value."""
    unit = _UNITS.get(entry["unit"], entry["unit"])
    is_limit = entry["published"] is None
    sign = _SIGNS[entry["bound"]][0 if is_limit else 1]
    return (
        entry["name"] + (f" ({unit})" if unit else ""),
        _number(entry["published"], 4),
        _number(entry["ours"], 4) or "no number",
        sign + _number(entry["tolerance"], 4 if is_limit else 2),
        entry["verdict"],
    )


def outcome(summary: Mapping[str, Any]) -> str:
    counts = summary["counts"]
    return (
        f"Of {sum(counts.values())} figures, {counts['met']} met, {counts['calibrated']} met by calibration, "
        f"{counts['unreproducible']} unreproducible and {counts['missed']} missed."
    )
