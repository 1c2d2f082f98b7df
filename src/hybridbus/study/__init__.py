"""Studies: many runs of one scenario, on all cores or on a cluster."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from ..base.warnings import messages, warning_details
from .conduct import conduct
from .outputs import RESULTS_FILE
from .reading import read_study

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["RESULTS_FILE", "StudyResult", "check_study", "run_study"]


@dataclass(frozen=True, repr=False)
class StudyResult:
    """`summary` is the content of summary.json in `folder`."""

    summary: dict[str, Any]
    folder: Path

    @cached_property
    def cases(self) -> "pd.DataFrame":
        """The content of results.csv: a row for each case."""
        import pandas as pd

        frame = pd.read_csv(
            self.folder / RESULTS_FILE, engine="pyarrow", keep_default_na=False, na_values=[""]
        )
        return frame.rename(columns=lambda name: name.removeprefix("'"))

    def __repr__(self) -> str:
        return f"<StudyResult {self.summary['title']!r}: {json.dumps(self.summary['cases'])}>"


def run_study(
    path: str | PathLike[str],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    engine: str = "auto",
    values: Mapping[str, Any] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> StudyResult:
    """Run a study, and write results.csv, summary.json and report.html to the folder `out`.

    Cases run in `jobs` processes, by default one for each core, or on the Dask cluster at `scheduler`.
    Those that an earlier call finished in `out` with the same inputs are not run again.
    `values` sets dotted keys of the study or of its scenario. `progress` is called with the cases done and
    the cases known so far. A case that fails is recorded, and counted in `summary["cases"]["failed"]`.
    """
    study = read_study(Path(path), values or {})
    summary = conduct(study, Path(out), jobs=jobs, scheduler=scheduler, engine=engine, progress=progress)
    return StudyResult(summary, Path(out).absolute())


@overload
def check_study(
    path: str | PathLike[str], values: Mapping[str, Any] | None = None, *, details: Literal[False] = False
) -> list[str]: ...
@overload
def check_study(
    path: str | PathLike[str], values: Mapping[str, Any] | None = None, *, details: Literal[True]
) -> list[dict[str, Any]]: ...
def check_study(
    path: str | PathLike[str], values: Mapping[str, Any] | None = None, *, details: bool = False
) -> list[Any]:
    """Returns the warnings, or raises InputError with the problems of the study and its scenario.

    With `details` they are as in a summary's `warning_details`, and include the silenced ones.
    """
    warnings = read_study(Path(path), values or {}, thorough=True).warnings
    return (warning_details if details else messages)(warnings)
