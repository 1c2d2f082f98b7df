"""Wording that the readers' errors and warnings share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from hybridbus.errors import InputError, Problem

EPOCH = datetime(1970, 1, 1)
HOUR = 3600.0
DAY = 86400.0


def refusal(cause: str, line: int | None = None, column: str = "") -> InputError:
    """An error about the file being read; `about_file` adds its name."""
    place = f"column {quoted(column)}" if column else ""
    return InputError(Problem(cause, line=None if line is None else int(line), place=place))


@contextmanager
def about_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(replace(problem, file=str(path)) for problem in error.problems)) from None
    except MemoryError:
        raise InputError(Problem("is too large for the free memory; split or thin it", str(path))) from None


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 60 else f'"{text[:60]}…"'


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")


def duration_text(seconds: float) -> str:
    for unit, length, least in (("d", DAY, 2), ("h", HOUR, 1), ("min", 60.0, 1)):
        if seconds >= least * length and (seconds % (length / 2) == 0 or seconds > 3 * length):
            return f"{seconds / length:.4g} {unit}"
    return f"{seconds:.4g} s"


def to_datetime(seconds: float) -> datetime:
    return EPOCH + timedelta(milliseconds=round(seconds * 1000))


def moment_text(moment: datetime, with_year: bool = True) -> str:
    text = moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return text if with_year else text[5:]


def offset_text(hours: float) -> str:
    return f"UTC{hours:+g}" if hours else "UTC"


def setting(key: str, value: object) -> str:
    """A setting as a message quotes it: the scenario key, then the flag of `hybridbus data`."""
    flag = "--" + key.replace("_", "-")
    if isinstance(value, bool):
        return f"{key} = {str(value).lower()} ({flag if value else '--no-' + flag[2:]})"
    if isinstance(value, int):
        return f"{key} = {value} ({flag} {value})"
    if isinstance(value, tuple):
        name, text = value
        bare_name = name if name.isidentifier() and name.isascii() else f'"{name}"'
        return f'{key} = {{ {bare_name} = "{text}" }} ({flag.removesuffix("s")} "{name}={text}")'
    if isinstance(value, list):
        flag = flag.removesuffix("s") if key == "time_columns" else flag
        listed = ", ".join(f'"{item}"' for item in value)
        flags = " ".join(f'{flag} "{item}"' for item in value) or f"{flag} none"
        return f"{key} = [{listed}] ({flags})"
    return f'{key} = "{value}" ({flag} "{value}")'
