"""hybridbus run"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..base.errors import Interrupted, SimulationError
from ..base.warnings import warnings_in
from .options import Engine, EngineOption, ScenarioArgument, SetOption, UnsetOption, load_with
from .progress import progress_bar
from .terminal import print_table, say, show_warnings

if TYPE_CHECKING:
    from ..results.result import Result


def command(
    scenario: ScenarioArgument,
    out: Annotated[Path | None, typer.Option(help="Folder for the results; by default results/NAME.")] = None,
    assignments: SetOption = None,
    removals: UnsetOption = None,
    engine: EngineOption = Engine.auto,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results even if this run does not complete.")
    ] = False,
    realtime: Annotated[
        float | None,
        typer.Option(
            metavar="[FACTOR]", help="Keep to the clock, or to FACTOR times its speed.", show_default=False
        ),
    ] = None,
    check_step: Annotated[
        bool,
        typer.Option("--check-step", help="Also run at a shorter step, and say how far the figures move."),
    ] = False,
) -> None:
    """Run a scenario, and write its time series, summary and report."""
    from hybridbus_master.process import warm_up

    warm_up(general_loop=engine == Engine.python)
    loaded = load_with(scenario, assignments, removals)
    folder = out or Path("results", scenario.stem)
    try:
        with progress_bar("Simulating") as progress:
            result = loaded.run(
                folder,
                engine=engine.value,
                overwrite=overwrite,
                progress=progress,
                realtime=realtime,
                check_step=check_step,
            )
    except (SimulationError, Interrupted) as stop:
        if stop.result:
            show_warnings(warnings_in(stop.result.summary))
            if isinstance(stop, Interrupted):
                say(f"The run was {stop}.")
            say(f"The rows so far are in {_shown(stop.result, folder)}")
        raise
    show_warnings(warnings_in(result.summary))
    _print_summary(result)
    say(f"Report: {_shown(result, folder)}{os.sep}report.html")


def _shown(result: "Result", asked: Path) -> Path:
    assert result.folder
    return asked / result.folder.relative_to(asked.absolute())


def _print_summary(result: "Result") -> None:
    from ..base.quantities import format_duration
    from ..results.headlines import engine_name, headline_figures, unit_table
    from ..results.step_check import step_table

    summary = result.summary
    say(summary["title"])
    span, step = format_duration(summary["simulated_s"]), format_duration(summary["step_s"])
    took = f"took {summary['loop_s']:.2f} s on the {engine_name(summary)}"
    say(f"{span} in {summary['steps']:,} steps of {step} {took}.")
    if reason := summary.get("step_chosen"):
        say(f"The step was chosen {reason}.")
    if paced := summary.get("realtime"):
        late = f"{paced['overruns']:,} of {paced['ticks']:,} ticks overran"
        say(f"At {paced['factor']:g} times real time, {late}; it ended {1e3 * paced['drift_s']:.1f} ms late.")
    header, rows = unit_table(summary)
    print_table(header, rows)
    print_table(("", ""), headline_figures(summary), text_columns=2)
    if "step_check" in summary:
        print_table(*step_table(summary))
