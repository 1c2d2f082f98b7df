"""Finds the table in a text: its delimiter, its header and its first row."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from hybridbus.data import limits
from hybridbus.data.cells import Kind, kind_of, tidy
from hybridbus.data.messages import refusal, setting
from hybridbus.data.units import parse_unit

_VALUE_KINDS = ("number", "stamp")
_COLUMNS_TO_JUDGE = 60


@dataclass
class Head:
    """The top of a file, split into cells. `rows[i]` starts on line i + 1."""

    delimiter: str
    rows: list[list[str]]

    def text(self, end: int) -> str:
        return "\n".join(" ".join(filter(None, row)) for row in self.rows[:end])

    def having(self, *patterns: str) -> list[int]:
        """The rows in which each pattern matches a whole cell, in any order and letter case."""
        regexes = [re.compile(pattern, re.IGNORECASE) for pattern in patterns]
        return [
            index
            for index, cells in self._labels.items()
            if all(any(map(regex.fullmatch, cells)) for regex in regexes)
        ]

    def find(self, *patterns: str) -> int | None:
        return next(iter(self.having(*patterns)), None)

    @cached_property
    def _labels(self) -> dict[int, set[str]]:
        """Each row's cells that could be a label, which spares the search the rows of numbers."""
        return {
            n: {cell for cell in row if len(cell) > 1 and not cell[0].isdigit()}
            for n, row in enumerate(self.rows)
        }

    def following(self, index: int, count: int) -> list[int]:
        """The next `count` rows that are not blank."""
        found = [n for n in range(index + 1, len(self.rows)) if any(self.rows[n])][:count]
        if len(found) < count:
            raise refusal("the file ends within its header")
        return found


@dataclass
class Layout:
    """The names and units of the columns, and the index of the line where the rows begin."""

    names: list[str]
    first_row: int
    units: list[str] = field(default_factory=list)


def read_head(text: str) -> tuple[Head, str]:
    """The head, and the text itself with any columns aligned by spaces turned into tabbed ones."""
    lines = text[: 20 * limits.MAX_LINE_CHARACTERS].split("\n", limits.HEAD_LINES)[: limits.HEAD_LINES]
    for number, line in enumerate(lines, 1):
        if len(line) > limits.MAX_LINE_CHARACTERS:
            raise refusal(f"the line is longer than {limits.MAX_LINE_CHARACTERS:,} characters", number)
    delimiter = _delimiter(lines)
    if delimiter == " ":
        tabbed = re.sub(r"(?m)^ +", "", text)
        # A unit in brackets belongs to the name before it.
        tabbed = re.sub(r" +(?=([(\[])?)", lambda match: " " if match[1] else "\t", tabbed)
        lines, delimiter, text = tabbed.split("\n", len(lines))[: len(lines)], "\t", tabbed
    return Head(delimiter, _split(lines, delimiter)), text


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader(io.StringIO(line), delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [tidy(cell) for cell in cells]


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        start = len(rows)
        end = start + 1
        # A quoted header may run over a few lines.
        while "".join(lines[start:end]).count('"') % 2 and end < min(start + 8, len(lines)):
            end += 1
        if "".join(lines[start:end]).count('"') % 2:
            end = start + 1
        rows += [split_line("\n".join(lines[start:end]), delimiter)] + [[] for _ in range(start + 1, end)]
    return rows


def _delimiter(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip()]
    sample = filled[:: max(1, len(filled) // 40)]
    if _is_single_column(filled):
        return ";" if any("," in line for line in sample[1:]) else "\t"
    scores = {delimiter: sum(_holds_values(line, delimiter) for line in sample) for delimiter in "\t;|, "}
    # Commas and spaces also occur within cells, so the rarer marks go first.
    return next(mark for mark, score in scores.items() if 2 * score >= max(scores.values()))


def _holds_values(line: str, delimiter: str) -> bool:
    cells = split_line(line, delimiter)[:_COLUMNS_TO_JUDGE]
    values = sum(kind_of(cell) in _VALUE_KINDS for cell in cells)
    # Any sentence with a number in it splits at spaces.
    return len(cells) > 1 and values > (len(cells) / 2 if delimiter == " " else 0)


def _is_single_column(lines: list[str]) -> bool:
    """Whether the lines are one number each; "1,5" may also be two."""
    numbers = [n for n, line in enumerate(lines) if kind_of(tidy(line)) == "number" and "\t" not in line]
    others = sum(kind_of(tidy(line)) != "empty" for line in lines[numbers[0] :]) if numbers else 0
    if not numbers or len(numbers) < 0.8 * others:
        return False
    pairs = [re.split("[, ]", lines[n].strip()) for n in numbers]
    if any(len(pair) == 1 for pair in pairs):
        return 5 * len(numbers) > len(lines)
    header = lines[numbers[0] - 1] if numbers[0] else ""
    if len(split_line(header, ",")) > 1:
        return False
    counts_up = [pair[0] for pair in pairs] == sorted({pair[0] for pair in pairs}, key=lambda x: (len(x), x))
    return not (counts_up and len(pairs) > 2)


def key_column(rows: list[list[str]]) -> tuple[int, Kind]:
    """The column that tells rows of data from titles and footers, and the kind that it holds."""
    filled = [row for row in rows if any(row)]
    sample = filled[:: max(1, len(filled) // 100)]
    kinds = [[kind_of(cell) for cell in row[:_COLUMNS_TO_JUDGE]] for row in sample]
    tally = Counter((n, kind) for row in kinds for n, kind in enumerate(row) if kind in _VALUE_KINDS)
    if not tally:
        raise refusal(f"found no table of numbers within the first {limits.HEAD_LINES} lines")
    most = max(tally.values())
    # Stamps are the surer sign of a row, so fewer of them will do.
    common = [
        key for key, n in tally.items() if n >= 0.6 * most or (key[1] == "stamp" and n > max(2, 0.3 * most))
    ]
    return min(common, key=lambda key: (key[1] != "stamp", key[0]))


def cell_at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def find_layout(head: Head, header_line: int | None) -> Layout:
    """The layout of a table in no known format."""
    if header_line is not None:
        if header_line > len(head.rows) or not any(head.rows[header_line - 1]):
            raise refusal(f"{setting('header_line', header_line)} names a line without column names")
        return layout_below(head, header_line - 1)
    first = _first_data_row(head.rows)
    rows = [row for row in head.rows[first : first + 5] if not _is_comment(row)]
    above = [n for n in range(first) if _spans(head.rows[n], rows)]
    # A header may be written as a comment, but then it has exactly the cells of the rows.
    above = [n for n in above if not _is_comment(head.rows[n])] or [
        n for n in above[-2:] if len(head.rows[n]) == len(rows[0])
    ]
    if not above:
        return Layout([], first)
    has_units = len(above) > 1 and above[-1] - above[-2] <= 2 and _is_unit_row(head.rows[above[-1]])
    return layout_below(head, above[-2] if has_units else above[-1], first)


def _spans(row: list[str], data_rows: list[list[str]]) -> bool:
    """Whether a row names enough of the columns to be a header, and not a title."""
    width = max(sum(map(bool, each)) for each in data_rows)
    # pandas leaves the header of its index empty.
    named = sum(map(bool, row)) + (len(row) > 1 and not row[0] and bool(row[1]))
    return 2 * named > width


def layout_below(head: Head, header: int, first_row: int | None = None) -> Layout:
    """The layout under a known header row, which may have a row of units below it."""
    names = list(head.rows[header])
    names[0] = names[0].lstrip("# ") or names[0]
    below = head.following(header, 1)[0]
    if below != first_row and _is_unit_row(head.rows[below]):
        return Layout(names, first_row or below + 1, head.rows[below])
    return Layout(names, first_row or below)


def _is_comment(row: list[str]) -> bool:
    return bool(row) and row[0].startswith(("#", "//")) and kind_of(row[0]) == "word"


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell for cell in row if kind_of(cell) != "empty"]
    if not cells:
        return "-" in row
    if any(kind_of(cell) != "word" for cell in cells):
        return False
    if re.fullmatch(r"(?i)(date|time|hour|day|year|t)(stamp|time)?", row[0]):
        return False
    return sum(bool(parse_unit(cell)) or cell[0] in "[(" for cell in cells) >= 0.4 * len(cells)


def _is_damaged_row(row: list[str], column: int, typical: list[str]) -> bool:
    """A row of data with a bad key cell must not pass for a header or a title."""
    key = cell_at(row, column)
    if row == ["", "0"]:  # the header that pandas gives a series without a name
        return False
    if len(row) != len(typical) or _is_unit_row(row) or not (kind_of(key) == "empty" or key[0].isdigit()):
        return False
    pairs = zip(map(kind_of, row), map(kind_of, typical), strict=True)
    others = [own for n, (own, usual) in enumerate(pairs) if n != column and usual in _VALUE_KINDS]
    return "word" not in others if others else kind_of(key) == "empty"


def _first_data_row(rows: list[list[str]]) -> int:
    """The start of the first run of data rows that is too long to be a note on the site."""
    # The lower rows decide, since a logger's description of itself can fill hundreds of lines.
    column, kind = key_column([row for row in rows if any(row)][-150:])
    typical = next((row for row in reversed(rows) if kind_of(cell_at(row, column)) == kind), [])
    runs: list[list[int]] = [[]]
    for index, row in enumerate(rows):
        if not any(row) or _is_comment(row):
            continue
        if kind_of(cell_at(row, column)) == kind or _is_damaged_row(row, column, typical):
            runs[-1].append(index)
        elif runs[-1]:
            runs.append([])
    runs = [run for run in runs if run]
    if not runs:
        raise refusal("found no table of numbers; every line is a comment")
    longest = max(runs, key=len)
    width = len(rows[longest[len(longest) // 2]])
    return next(run for run in runs if run is longest or (len(run) > 2 and len(rows[run[0]]) == width))[0]
