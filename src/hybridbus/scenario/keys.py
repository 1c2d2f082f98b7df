"""Keys of a TOML file, and the lines on which they stand."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

Key = tuple[str | int, ...]

_NAME = r"""(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""
_DOTTED = rf"{_NAME}(?:[ \t]*\.[ \t]*{_NAME})*"
_HEADER = re.compile(rf"[ \t]*(\[\[?)[ \t]*({_DOTTED})[ \t]*\]")
_ASSIGNMENT = re.compile(rf"[ \t]*({_DOTTED})[ \t]*=")
_PART = re.compile(r"""\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|([^."'\[\]]+))\s*(?:\[(\d+)\])?(?:\.|\Z)""")


def split_key(text: str) -> Key:
    """`units."my pack".soc` as a tuple; a list's entries are `events[1]`, from 1. Raises ValueError."""
    parts: list[str | int] = []
    position = 0
    while position < len(text) or not parts:
        match = _PART.match(text, position)
        if not match:
            raise ValueError("is not a dotted key such as simulation.step")
        quoted, literal, bare, index = match.groups()
        if quoted is not None:
            parts.append(tomllib.loads(f'key = "{quoted}"')["key"])
        else:
            parts.append(literal if literal is not None else bare.strip())
        if index:
            parts.append(int(index) - 1)
        position = match.end()
    return tuple(parts)


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False).replace("\x7f", "\\u007f")


def join_key(key: Key) -> str:
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            name = part if re.fullmatch(r"[\w-]+", part) else _quoted(part)
            text += f".{name}" if text else name
    return text


def flatten(table: Mapping[str, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every value that is no table, with its key. Quoted and unquoted dotted keys come out the same."""
    for name, value in table.items():
        key = prefix + split_key(name) if not prefix else (*prefix, name)
        if isinstance(value, Mapping):
            yield from flatten(value, key)
        else:
            yield key, value


def texts_in(value: Any) -> Iterator[str]:
    """Every string in a value, however deep in its lists and tables."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)


def find_lines(text: str) -> dict[Key, int]:
    """The line of each table and key of valid TOML. Keys inside an inline table have that of the table."""
    lines: dict[Key, int] = {}
    table: Key = ()
    entries: dict[Key, int] = {}
    in_long_string = False
    for number, line in enumerate(text.split("\n"), start=1):
        skip = in_long_string
        in_long_string ^= (line.count('"""') + line.count("'''")) % 2 == 1
        header = None if skip else _HEADER.match(line)
        match = header or (None if skip else _ASSIGNMENT.match(line))
        try:
            key = split_key(match[match.lastindex or 0]) if match else ()
        except ValueError:
            continue
        if header and header[1] == "[[":
            entries[key] = entries.get(key, -1) + 1
        if header:
            listed = next((size for size in range(len(key), 0, -1) if key[:size] in entries), 0)
            table = (*key[:listed], entries[key[:listed]], *key[listed:]) if listed else key
        full = table if header else table + key
        for size in range(1, len(full) + 1):
            lines.setdefault(full[:size], number)
        if header:
            lines[table] = number
    return lines
