"""The finished cases of a study, kept on disk as they come in."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...base.errors import Problem
from .case import Outcome

JOURNAL_FILE = "cases.jsonl"


class Journal:
    """A line for each case, under a hash of all its inputs. Lines are only ever added."""

    def __init__(self, folder: Path) -> None:
        self._outcomes: dict[str, Outcome] = {}
        self._file = (folder / JOURNAL_FILE).open("a+b")
        self._file.seek(0)
        line = b"\n"
        for line in self._file:
            self._take(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    def _take(self, line: bytes) -> None:
        """A line that a kill or a full disk cut short is passed over, so its case runs again."""
        try:
            entry = json.loads(line)
            self._outcomes[entry["key"]] = _outcome(entry)
        except (ValueError, LookupError, TypeError):
            pass

    def get(self, key: str) -> Outcome | None:
        return self._outcomes.get(key)

    def add(self, key: str, outcome: Outcome) -> None:
        self._file.write(json.dumps({"key": key, **asdict(outcome)}).encode() + b"\n")
        self._file.flush()

    def close(self) -> None:
        self._file.close()


def _outcome(entry: dict[str, Any]) -> Outcome:
    parts = [_outcome(part) for part in entry["parts"]]
    warnings = [Problem(**warning) for warning in entry["warnings"]]
    return Outcome(dict(entry["figures"]), dict(entry["readings"]), warnings, parts=parts)
