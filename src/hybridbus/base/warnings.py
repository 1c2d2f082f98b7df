"""How warnings are stored in a summary, read back from one, and shown."""

from collections.abc import Iterable, Sequence
from typing import Any

from .errors import Problem


def messages(warnings: Iterable[Problem]) -> list[str]:
    """Return the warnings that are not silenced, as plain text."""
    return [str(warning) for warning in warnings if not warning.silenced]


def details(warnings: Iterable[Problem]) -> list[dict[str, Any]]:
    """Return every warning as an entry of `warning_details`."""
    return [
        {
            "code": warning.code,
            "file": warning.file,
            "line": warning.line,
            "place": warning.key,
            "text": warning.cause,
            "silenced": warning.silenced,
        }
        for warning in warnings
    ]


def summary_entries(warnings: Sequence[Problem]) -> dict[str, Any]:
    """Return what a summary holds of these warnings."""
    return {"warnings": messages(warnings), "warning_details": details(warnings)}
