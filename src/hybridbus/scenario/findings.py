"""Collects every problem of a file, so that the user hears of them all at once."""

import hashlib
import typing
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ..base.errors import InputError, Problem, suggest
from ..data import locate
from .document import Document
from .keys import Key

_Table = TypeVar("_Table", bound=BaseModel)
MOST_PROBLEMS = 100

_CAUSES = {
    "missing": "is missing",
    "model_type": "must be a table",
    "dict_type": "must be a table",
    "list_type": "must be a list",
    "string_type": "must be text in quotes",
}


class Findings:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.problems: list[Problem] = []
        self.warnings = list(document.warnings)
        self.file_hashes: dict[str, str] = {}

    def refuse(self, key: Key, cause: str) -> None:
        self.problems.append(self.document.problem(key, cause))
        if len(self.problems) >= MOST_PROBLEMS:
            self.raise_problems()

    def warn(self, code: str, key: Key, cause: str) -> None:
        self.warnings.append(self.document.warning(code, key, cause))

    def unknown(self, key: Key, known: Iterable[str], what: str = "unknown key") -> None:
        self.refuse(key, what + suggest(str(key[-1]), known))

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*sorted(dict.fromkeys(self.problems), key=lambda problem: problem.line or 0))

    @contextmanager
    def at(self, key: Key) -> Iterator[None]:
        """A ValueError or InputError in the block ends it, and becomes a problem at `key`."""
        try:
            yield
        except ValueError as error:
            self.refuse(key, str(error))
        except InputError as error:
            for problem in error.problems:
                if problem.file == str(self.document.path):
                    self.problems.append(problem)
                else:
                    self.refuse(key, str(problem))

    def table(self, schema: type[_Table], key: Key, data: Any, **context: Any) -> _Table | None:
        """Validate a table; None if it has problems."""
        try:
            return schema.model_validate(data, context=context)
        except ValidationError as failure:
            for error in failure.errors():
                inner, parent = _follow(schema, data, error["loc"], error["type"] == "missing")
                if error["type"] == "extra_forbidden":
                    self.unknown(
                        key + inner, [info.alias or name for name, info in parent.model_fields.items()]
                    )
                else:
                    self.refuse(key + inner, _cause(error))
        return None

    def file(self, name: str) -> Path:
        """Find a file that the document names, and note its hash. Raises InputError."""
        path = self.document.files.get(name) or locate(name, self.document.folder)
        if name in self.file_hashes:
            return path
        try:
            with path.open("rb") as file:
                self.file_hashes[name] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(Problem(f"cannot be read: {error.strerror}", str(path))) from None
        return path


def _follow(schema: type[BaseModel], data: Any, location: Key, missing: bool) -> tuple[Key, type[BaseModel]]:
    """The key of an error, without pydantic's labels for unions, and the schema of the table around it."""
    key: Key = ()
    for depth, part in enumerate(location, start=1):
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and isinstance(part, int)):
            data = data[part]  # type: ignore[index]
        elif not (missing and depth == len(location)):
            continue
        key += (part,)
        if depth < len(location) and part in schema.model_fields:
            schema = _schema_in(schema.model_fields[str(part)].annotation) or schema
    return key, schema


def _schema_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not typing.get_args(annotation) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_schema_in, typing.get_args(annotation))), None)


def _cause(error: Any) -> str:
    if error["type"] == "literal_error" and isinstance(error["input"], str):
        options = error["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f'"{error["input"]}" is not an option{suggest(error["input"], options)}'
    message: str = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return _CAUSES.get(error["type"], message)
