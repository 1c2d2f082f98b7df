"""hybridbus study"""

from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import SimulationError
from ..base.warnings import warnings_in
from .options import Engine, changes
from .progress import progress_bar
from .terminal import print_table, say, show_warnings


def command(
    study: Annotated[Path, typer.Argument(help="A study file.", show_default=False, readable=False)],
    out: Annotated[Path | None, typer.Option(help="Folder for the results; by default results/NAME.")] = None,
    jobs: Annotated[int | None, typer.Option(help="Cases at a time; by default one for each core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a value of the study or of its scenario."),
    ] = None,
    engine: Annotated[
        Engine, typer.Option(help="As for run; auto takes fused if it can be had.")
    ] = Engine.auto,
) -> None:
    """Run a sweep, a Monte Carlo study, a sizing or an outage study. Run it again to resume it."""
    from ..study import RESULTS_FILE, run_study

    folder = out or Path("results", study.stem)
    try:
        with progress_bar("Running cases") as progress:
            summary = run_study(
                study,
                folder,
                jobs=jobs,
                scheduler=scheduler,
                engine=engine.value,
                values=changes(assignments),
                progress=progress,
            ).summary
    except KeyboardInterrupt:
        say(f"The study was interrupted. Its finished cases are kept in {folder}; run it again to go on.")
        raise
    from ..base.quantities import format_duration
    from ..results.headlines import engine_name
    from ..study.pages import case_counts, headlines

    show_warnings(warnings_in(summary))
    say(summary["title"])
    elapsed = format_duration(summary["elapsed_s"])
    say(f"{case_counts(summary)} took {elapsed} on the {engine_name(summary)}.")
    print_table(
        ("", "", ""), [(tile.label, tile.value, tile.note) for tile in headlines(summary)], text_columns=3
    )
    say(f"Report: {folder / 'report.html'}")
    if failed := summary["cases"]["failed"]:
        raise SimulationError(f"{failed:,} of the cases failed; {folder / RESULTS_FILE} gives the causes")
