"""hybridbus compare"""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, Problem
from .terminal import print_table, say


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR DIR...", help="Folders of results.")],
    show_all: Annotated[bool, typer.Option("--all", help="Also show the figures that are the same.")] = False,
) -> None:
    """Set the figures of several runs side by side, with the change from the first."""
    from ..comparison import compare

    if len(folders) < 2:
        raise InputError(Problem("give two folders of results or more", place="compare"))
    table = compare(*folders)
    figures = [(key, list(values)) for key, values in table.iterrows()]
    shown = [
        (key, values)
        for key, values in figures
        if show_all or _is_headline(key) or len(set(map(_text, values))) > 1
    ]
    rows = [
        [key.removeprefix("units."), *(_text(value) + _change(values[0], value) for value in values)]
        for key, values in shown
    ]
    print_table(["Figure", *table.columns], rows)
    if len(shown) < len(figures):
        say(f"{len(figures) - len(shown)} more figures are the same in every run; --all shows them.")


def _is_headline(key: str) -> bool:
    return key in ("status", "bus.v_min", "bus.v_max") or key.endswith(".energy_out_kwh")


def _text(value: Any) -> str:
    return "–" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)


def _change(first: Any, value: Any) -> str:
    comparable = all(isinstance(each, int | float) for each in (first, value)) and abs(first) > 1e-9
    return (
        f" ({100.0 * (value - first) / abs(first):+.3g} %)"
        if comparable and _text(first) != _text(value)
        else ""
    )
