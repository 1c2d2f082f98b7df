"""How warnings are stored in a summary, read back from one, and shown."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .errors import AS_SET, Problem


def messages(warnings: Iterable[Problem]) -> list[str]:
    """Return the warnings that are not silenced, as plain text."""
    return [str(warning) for warning in warnings if not warning.silenced]


def warning_details(warnings: Iterable[Problem]) -> list[dict[str, Any]]:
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
    return {"warnings": messages(warnings), "warning_details": warning_details(warnings)}


def warnings_in(summary: Mapping[str, Any]) -> list[Problem]:
    """Read back the warnings of a summary. Those of one without `warning_details` have no code."""
    if "warning_details" not in summary:
        return [Problem(message) for message in summary["warnings"]]
    wordings = iter(summary["warnings"])
    return [
        Problem(
            each["text"],
            each["file"],
            each["line"],
            # Only a key that was set for the run has no line.
            each["place"] + (AS_SET if each["place"] and not each["line"] else ""),
            each["code"],
            each["silenced"],
            "" if each["silenced"] else next(wordings),
        )
        for each in summary["warning_details"]
    ]


def with_code(text: str, code: str) -> str:
    return f"{text} [{code}]" if code else text


def coded_messages(warnings: Iterable[Problem]) -> list[str]:
    """Return the warnings that are not silenced, each ending in its code."""
    return [with_code(str(warning), warning.code) for warning in warnings if not warning.silenced]


def silenced_note(warnings: Iterable[Problem]) -> str:
    """Return a line such as "3 warnings silenced: brown-out, idle-key (2)", or nothing if none is."""
    counts = Counter(warning.code for warning in warnings if warning.silenced)
    codes = ", ".join(code if count == 1 else f"{code} ({count})" for code, count in sorted(counts.items()))
    return f"{counts.total()} warning{'s' * (counts.total() > 1)} silenced: {codes}" if counts else ""
