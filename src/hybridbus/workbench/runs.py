"""The results in the folder, and what differs between them."""

import contextlib
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..base.quantities import format_duration
from ..base.warnings import silenced_note, warnings_in
from ..results.comparison import compare, differ, with_changes
from ..results.folder import SUMMARY_FILE
from ..results.headlines import headlines
from ..results.result import Result, load_result
from ..results.series import FILE_NAMES
from .folder import RESULTS, Folder, is_file

# The scenario as it was run, beside its results.
SCENARIO_COPY = "scenario.toml"
_MOST_RUNS = 100
# A label, and a cell for each run.
Rows = list[list[str]]


class StoredRun(NamedTuple):
    name: str
    written: float
    result: Result

    @property
    def label(self) -> str:
        return self.name.rpartition("/")[2]


def stored_runs(folder: Folder) -> list[StoredRun]:
    """The latest first, also those of the command line. A study's summary is no run's, and is passed over."""
    paths = (
        path
        for place in (RESULTS, f"{RESULTS}/*", "*")
        for path in folder.root.glob(f"{place}/{SUMMARY_FILE}")
    )
    dated = {path: path.stat().st_mtime for path in paths if _is_own(folder, path)}
    runs = []
    for path in sorted(dated, key=lambda path: -dated[path])[:_MOST_RUNS]:
        with contextlib.suppress(InputError):
            runs.append(StoredRun(folder.name_of(path.parent), dated[path], load_result(path.parent)))
    return runs


def _is_own(folder: Folder, summary: Path) -> bool:
    return all(
        folder.holds(summary.with_name(name)) for name in (SUMMARY_FILE, *FILE_NAMES.values())
    ) and is_file(summary)


def changed_settings(folder: Folder, runs: Sequence[StoredRun]) -> Rows:
    """Empty unless each run has its scenario beside it."""
    try:
        texts = [folder.path(f"{run.name}/{SCENARIO_COPY}").read_text(encoding="utf-8") for run in runs]
        columns = [dict(_settings(tomllib.loads(text))) for text in texts]
    except (OSError, ValueError, InputError):
        return []
    return [row for row in _side_by_side(columns) if len(set(row[1:])) > 1]


def _settings(table: dict[str, Any], path: str = "") -> list[tuple[str, str]]:
    found = []
    for name, value in table.items():
        is_tables = isinstance(value, list) and all(isinstance(each, dict) for each in value)
        if is_tables or isinstance(value, dict):
            inner = {str(number): each for number, each in enumerate(value, 1)} if is_tables else value
            found += _settings(inner, f"{path}{name}.")
        else:
            text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
            found.append((f"{path}{name}".removeprefix("units."), text))
    return found


def main_figures(runs: Sequence[StoredRun]) -> Rows:
    """With the time that each ran and what happened in it, since figures of unlike runs mislead."""
    columns = []
    for summary in (run.result.summary for run in runs):
        events = "; ".join(
            f"{format_duration(each['time_s'])}: {each['action']}" for each in summary["events"][:8]
        )
        own = {"Status": summary["message"] or summary["status"], "Events": events or "none"}
        note = silenced_note(warnings_in(summary))
        own["Warnings"] = str(len(summary["warnings"])) + f"; {note}" * bool(note)
        columns.append({each.label: each.value for each in headlines(summary)} | own)
    return _side_by_side(columns)


def changed_figures(runs: Sequence[StoredRun]) -> Rows:
    """Every figure of the summaries that differs, with its change from the first run."""
    table = compare(*(run.result for run in runs))
    return [
        [key.removeprefix("units."), *with_changes(values)]
        for key, values in zip(table.index, table.to_numpy().tolist(), strict=True)
        if differ(values)
    ]


def _side_by_side(columns: Sequence[dict[str, str]]) -> Rows:
    labels = dict.fromkeys(label for column in columns for label in column)
    return [[label, *(column.get(label, "–") for column in columns)] for label in labels]
