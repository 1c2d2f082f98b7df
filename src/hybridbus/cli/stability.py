"""hybridbus stability"""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..base.warnings import warnings_in
from .options import ScenarioArgument, SetOption, UnsetOption, load_with
from .progress import progress_bar
from .terminal import print_table, say, show_warnings

_MOST_POLES = 10


def command(
    scenario: ScenarioArgument,
    out: Annotated[Path | None, typer.Option(help="Folder for the results; by default results/NAME.")] = None,
    gain: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="What the root locus varies, as in --gain units.diesel.kp."),
    ] = None,
    gain_range: Annotated[
        tuple[str, str] | None,
        typer.Option("--range", metavar="LOW HIGH", help="The span of the root locus."),
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Freeze the inputs here; by default at the start.")
    ] = None,
    step: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="By default the scenario's; 1 ms if that is over 10 ms."),
    ] = None,
    paper: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Change a parameter of Icaza's transfer functions."),
    ] = None,
    assignments: SetOption = None,
    removals: UnsetOption = None,
) -> None:
    """Find the poles of the bus, its response to wind, and the gain at which it goes unstable."""
    from ..stability import REPORT_FILE, analyze_stability

    loaded = load_with(scenario, assignments, removals)
    folder = out or Path("results", scenario.stem)
    chains = {name: value for name, _, value in (entry.partition("=") for entry in paper or ())}
    with progress_bar("Analysing"):
        result = analyze_stability(
            loaded, folder, gain=gain, gain_range=gain_range, at=at, step=step, paper=chains
        )
    show_warnings(warnings_in(result.summary))
    _print_summary(result.summary)
    say(f"Report: {folder / REPORT_FILE}")


def _print_summary(summary: dict[str, Any]) -> None:
    from ..stability import wording

    say(summary["title"])
    for line in (wording.operating_point(summary), *summary["notes"]):
        say(line)
    if buses := wording.bus_rows(summary):
        print_table(wording.BUS_HEADER, buses)
    poles = summary["poles"]
    shown = [
        pole for place, pole in enumerate(poles) if place < _MOST_POLES or pole == summary["weakest_pole"]
    ]
    if shown:
        more = [(f"and {len(poles) - len(shown)} faster",)] if len(poles) > len(shown) else []
        print_table(wording.POLE_HEADER, [*map(wording.pole_row, shown), *more])
    if summary["stable"] and summary["ripple"]:
        print_table(wording.RIPPLE_HEADER, wording.ripple_rows(summary))
    if chains := wording.chain_poles(summary["icaza"]):
        say(chains)
    say(f"{summary['verdict'].capitalize()}. {wording.verdict(summary)}")
    say(wording.limits(summary["locus"]))
