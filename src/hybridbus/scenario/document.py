"""A scenario or study file: its values, where each was written, and changes made to it since."""

import copy
import hashlib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..base.errors import AS_SET, InputError, Problem, suggest
from ..base.text import decode_text
from .keys import Key, find_lines, join_key, split_key

LARGEST_FILE = 5 * 2**20
DEEPEST_NESTING = 20
METHOD_TABLES = (
    "sweep",
    "variants",
    "monte_carlo",
    "battery_sizing",
    "storage_sizing",
    "least_cost",
    "outages",
)
_BACKSLASH_HINT = "a backslash in double quotes is an escape; write the path with / or in 'single quotes'"

_CODE_PAGE_WARNING = "is not UTF-8, so its code page is a guess; save it as UTF-8 if letters look wrong"
_BACKSLASH_PATH = re.compile(r'=\s*"[^"]*\\')
_SYNTAX_HINTS = (
    (_BACKSLASH_PATH, _BACKSLASH_HINT),
    (re.compile("[\u00a0\u202f]"), "the line holds a no-break space; replace it with a plain one"),
    (re.compile("[“”„‘’]"), 'use straight quotes ("), not typographic ones'),
    (
        re.compile(r"=\s*[+-]?\d+,\d+\s*(#.*)?$"),
        "write a bare number with a decimal point, or put it in quotes",
    ),
    (re.compile(r"=\s*[+-]?[\d.,]+\s*[^\d\s.,#\]}]"), 'a value with a unit needs quotes, as in "10 ms"'),
    (re.compile(r"=\s*(True|False|TRUE|FALSE)\b"), "write true or false in lower case"),
    (re.compile(r"=\s*[^\W\d]"), "text needs quotes"),
    (
        re.compile(r"^\s*\[[^\]\"']*([^\x00-\x7f]|\w \w)"),
        'a name with accents or spaces needs quotes: [units."é x"]',
    ),
)


@dataclass(frozen=True)
class Document:
    path: Path
    data: dict[str, Any]
    lines: dict[Key, int] = field(default_factory=dict)
    sha256: str = ""
    warnings: tuple[Problem, ...] = ()
    # Absolute, so that the files it names are found even if the working directory changes.
    folder: Path = field(default_factory=Path)
    changes: dict[Key, Any] = field(default_factory=dict)
    # Where the files that it names are, if not in `folder`: a study sends copies to a cluster's workers.
    files: Mapping[str, Path] = field(default_factory=dict)

    def problem(self, key: Key, cause: str) -> Problem:
        """A problem at `key`, on its own line or else on that of the nearest table around it."""
        for changed in self.changes:
            if key[: len(changed)] == changed or (
                changed[: len(key)] == key and key not in self.lines and key
            ):
                return Problem(cause, str(self.path), None, join_key(key) + AS_SET)
        line = next(
            (self.lines[key[:size]] for size in range(len(key), 0, -1) if key[:size] in self.lines), 1
        )
        return Problem(cause, str(self.path), line, join_key(key))

    def warning(self, code: str, key: Key, cause: str) -> Problem:
        """A warning at `key`. Its code is one of `WARNING_CODES`."""
        return replace(self.problem(key, cause), code=code)

    @property
    def is_study(self) -> bool:
        """It names a scenario, or has a study's tables and no units of its own."""
        has_method = any(name in self.data for name in METHOD_TABLES)
        return "scenario" in self.data or (has_method and "units" not in self.data)

    def get(self, dotted: str) -> Any:
        value: Any = self.data
        try:
            for part in split_key(dotted):
                value = value[part]
        except (LookupError, TypeError, ValueError):
            raise KeyError(dotted) from None
        return copy.deepcopy(value)

    def with_values(self, values: Mapping[str, Any]) -> "Document":
        """A copy with these dotted keys set; a value of None removes its key."""
        data, changes = copy.deepcopy(self.data), dict(self.changes)
        for dotted, value in values.items():
            try:
                key = split_key(dotted)
                _assign(data, key, _plain(value))
            except ValueError as error:
                raise InputError(Problem(str(error), str(self.path), None, dotted)) from None
            changes[key] = _plain(value)
        return replace(self, data=data, changes=changes)


def _plain(value: Any) -> Any:
    """A copy made of the types that TOML has, so that numpy's numbers and paths can be given too."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value.absolute())
    return value.tolist() if hasattr(value, "tolist") else value


def _assign(data: dict[str, Any], key: Key, value: Any) -> None:
    if len(key) > DEEPEST_NESTING:
        raise ValueError(f"is nested more than {DEEPEST_NESTING} deep")
    parent: Any = data
    for depth, part in enumerate(key):
        if isinstance(part, int) and not (isinstance(parent, list) and 0 <= part < len(parent)):
            raise ValueError(f"{join_key(key[:depth])} has no entry {part + 1}")
        if isinstance(part, str) and not isinstance(parent, dict):
            raise ValueError(f"{join_key(key[:depth])} is not a table")
        if (
            key[:depth] == ("units",)
            and part not in parent
            and depth + 1 < len(key)
            and not _names_a_unit(key)
        ):
            raise ValueError(f'there is no unit "{part}"{suggest(str(part), parent)}')
        if depth + 1 < len(key):
            parent = parent[part] if isinstance(part, int) else parent.setdefault(part, {})
    if value is not None:
        parent[key[-1]] = value
    elif isinstance(key[-1], int) or key[-1] in parent:
        del parent[key[-1]]


def _names_a_unit(key: Key) -> bool:
    return key[2:] in (("model",), ("fmu",))


def parse_value(text: str) -> Any:
    """A value from the command line: TOML if it reads as such, else plain text."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text.strip()
    return parsed["value"]


def read_document(path: Path, newest_version: int | None) -> Document:
    """Raises InputError if the file cannot be read, is no TOML, or is of a version that is not known.

    With no `newest_version`, the version is left to a later reading.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except FileNotFoundError:
        nearby = [other.name for other in path.parent.glob("*.toml")]
        raise InputError(Problem(f"no such file{suggest(path.name, nearby)}", str(path))) from None
    except (OSError, ValueError) as error:
        raise InputError(Problem(f"cannot be read: {getattr(error, 'strerror', error)}", str(path))) from None
    if len(raw) > LARGEST_FILE:
        raise InputError(Problem(f"is larger than the limit of {LARGEST_FILE // 2**20} MB", str(path)))
    text, digest = decode_text(raw), hashlib.sha256(raw).hexdigest()
    warnings = () if _is_unicode(raw) else (Problem(_CODE_PAGE_WARNING, str(path), code="code-page"),)
    document = Document(path, _parse(path, text), find_lines(text), digest, warnings, path.absolute().parent)
    if newest_version:
        _check_version(document, newest_version)
    return document


def _is_unicode(raw: bytes) -> bool:
    """UTF-8, or UTF-16 with its zero bytes."""
    return b"\0" in raw or raw.decode(errors="ignore").encode() == raw


def _parse(path: Path, text: str) -> dict[str, Any]:
    too_deep = InputError(Problem(f"is nested more than {DEEPEST_NESTING} deep", str(path)))
    # tomllib takes quadratic time over a long dotted key.
    if re.search(rf"(?m)^[ \t\[]*(?:[\w\"' -]+\.){{{DEEPEST_NESTING * 5}}}", text):
        raise too_deep
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(_syntax_problem(path, text, str(error))) from None
    level: list[Any] = [data]
    for _ in range(DEEPEST_NESTING):
        items = (
            item for parent in level for item in (parent.values() if isinstance(parent, dict) else parent)
        )
        level = [item for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return data


def _syntax_problem(path: Path, text: str, message: str) -> Problem:
    lines = text.split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
    number = int(place[1]) if place and place[1] else len(lines)
    cause = "not valid TOML: " + (message[: place.start()] if place else message)
    line = lines[number - 1][:500]
    hint = next((hint for pattern, hint in _SYNTAX_HINTS if pattern.search(line)), None)
    return Problem(f"{cause}; {hint}" if hint else cause, str(path), number)


def _check_version(document: Document, newest: int) -> None:
    version = document.data.get("version")
    if version is None:
        cause = f"is missing; start the file with the line: version = {newest}"
    elif type(version) is not int or version < 1:
        cause = f"must be a whole number, such as {newest}"
    elif version > newest:
        cause = f"{version} is newer than this hybridbus reads ({newest}); upgrade hybridbus"
    else:
        return
    raise InputError(document.problem(("version",), cause))


def is_study(path: Path) -> bool:
    """Whether a TOML file of any version is a study. Raises InputError if it cannot be read."""
    return read_document(path, None).is_study
