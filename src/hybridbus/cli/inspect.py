"""hybridbus inspect"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from .terminal import print_table, say, warn

_USUALLY_SHOWN = ("input", "output", "parameter")
_MOST_ROWS = 60
_MOST_PROBLEMS = 5


def command(
    fmu: Annotated[
        Path, typer.Argument(help="An FMU, or a pythonfmu script.", show_default=False, readable=False)
    ],
    everything: Annotated[bool, typer.Option("--all", help="List every variable and problem.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print it all as JSON.")] = False,
) -> None:
    """Show what an FMU holds, and a table that puts it into a scenario."""
    from ..vendor.inspection import inspect_fmu

    found = inspect_fmu(fmu)
    if as_json:
        print(json.dumps(found, indent=2))
        return
    say(": ".join(filter(None, (found["name"], found["description"]))))
    print_table(("", ""), _facts(found), text_columns=2)
    _print_variables(found["variables"], everything)
    problems = found["validation_problems"]
    for problem in problems if everything else problems[:_MOST_PROBLEMS]:
        warn(f"fails validation: {problem}")
    if not everything and problems[_MOST_PROBLEMS:]:
        warn(f"{len(problems) - _MOST_PROBLEMS} more problems; --all lists them")
    if found["obstacle"]:
        warn(f"{fmu} {found['obstacle']}")
    say("# For the scenario. It is a best guess, and the path counts from the scenario's folder.")
    say(found["table"].rstrip())


def _facts(found: dict[str, Any]) -> list[tuple[str, str]]:
    platforms = [*found["platforms"], *(["C sources"] if found["has_sources"] else [])]
    return [
        ("FMI version", f"{found['fmi_version']}, {' and '.join(found['interfaces'])}"),
        ("Made with", found["tool"] or "not stated"),
        ("Platforms", ", ".join(platforms) or "none"),
        ("Capabilities", ", ".join(found["capabilities"]) or "none"),
    ]


def _print_variables(variables: list[dict[str, Any]], everything: bool) -> None:
    order = {causality: place for place, causality in enumerate(_USUALLY_SHOWN)}
    shown = sorted(variables, key=lambda variable: order.get(variable["causality"], len(order)))
    if not everything:
        shown = [variable for variable in shown if variable["causality"] in order][:_MOST_ROWS]
    print_table(("Variable", "Kind", "Unit", "Start", "Meaning"), map(_row, shown), text_columns=5)
    if len(shown) < len(variables):
        say(f"{len(variables) - len(shown)} more variables; --all lists them.\n")


def _row(variable: dict[str, Any]) -> tuple[str, ...]:
    start, options = variable["start"], variable["options"]
    start = next((option for option, number in options.items() if number == start), start)
    kind = ("tunable " if variable["tunable"] else "") + variable["causality"]
    meaning = variable["description"] + (f" ({', '.join(options)})" if options else "")
    text = "" if start is None else f"{start:g}" if isinstance(start, float) else json.dumps(start)
    unit = variable["unit"] if variable["type"] == "real" else f"({variable['type']})"
    return variable["name"], kind, unit, text, meaning.strip()
