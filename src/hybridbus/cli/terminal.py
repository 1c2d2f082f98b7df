"""What every command prints with."""

import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from ..base.errors import Problem
from ..base.warnings import coded_messages, silenced_note

_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

stdout = Console(markup=False, highlight=False, emoji=False)
stderr = Console(markup=False, highlight=False, emoji=False, stderr=True)


def plain(text: object) -> str:
    """Users' text with control characters spelt out, so that it cannot steer the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda match: ascii(match.group())[1:-1], str(text))


def say(text: object = "") -> None:
    stdout.print(plain(text), soft_wrap=True)


def warn(text: object) -> None:
    stderr.print(Text.assemble(("warning: ", "yellow"), plain(text)), soft_wrap=True)


def show_warnings(warnings: Sequence[Problem]) -> None:
    """Print each warning with its code, and one line for those that are silenced."""
    for message in coded_messages(warnings):
        warn(message)
    if note := silenced_note(warnings):
        stderr.print(note, soft_wrap=True)


def fail(text: object) -> None:
    stderr.print(Text.assemble(("error: ", "bold red"), plain(text)), soft_wrap=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """The first `text_columns` are aligned left; the rest hold figures and are aligned right."""
    cells = [[plain(cell) for cell in row] for row in rows]
    short_names = all(len(row[0]) <= stdout.width // 2 for row in cells)
    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), pad_edge=False)
    for index, title in enumerate(header):
        justify: JustifyMethod = "left" if index < text_columns else "right"
        # The first column holds names, which must stay in one piece to be read or copied.
        table.add_column(plain(title), justify=justify, overflow="fold", no_wrap=index == 0 and short_names)
    for row in cells:
        table.add_row(*row)
    stdout.print(table)
