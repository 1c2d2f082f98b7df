"""The table [warnings] of a scenario, which silences warnings by their code and place."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator

from ..base.errors import Problem, suggest
from ..base.warning_codes import WARNING_CODES
from .fields import Table
from .keys import join_key, split_key

Code = Annotated[str, WithJsonSchema({"type": "string", "enum": list(WARNING_CODES)})]


class Silence(Table):
    code: Code
    """The kind of warning, as it is shown in brackets."""
    place: str | None = None
    """Only at this key or within this table, such as "units.battery"; by default everywhere."""

    @field_validator("code")
    @classmethod
    def _registered(cls, code: str) -> str:
        if code not in WARNING_CODES:
            raise ValueError(f'"{code}" is not the code of a warning{suggest(code, WARNING_CODES)}')
        return code

    @field_validator("place")
    @classmethod
    def _spelt_as_in_warnings(cls, place: str | None) -> str | None:
        return None if place is None else join_key(split_key(place))

    def covers(self, warning: Problem) -> bool:
        is_within = not self.place or f"{warning.key}.".startswith((f"{self.place}.", f"{self.place}["))
        return warning.code == self.code and is_within


def _as_table(entry: Any) -> Any:
    if not isinstance(entry, str | dict):
        raise ValueError('must be a code in quotes, or a table such as { code = "idle-key", place = "bus" }')
    return {"code": entry} if isinstance(entry, str) else entry


class Warnings(Table):
    silence: list[Annotated[Silence, BeforeValidator(_as_table, json_schema_input_type=Code | Silence)]] = (
        Field(default_factory=list)
    )
    """Codes of warnings that are counted, but not shown. A table of `code` and `place` limits one."""

    def mark(self, warnings: Iterable[Problem]) -> list[Problem]:
        """Return each of the warnings once, with `silenced` set on those that an entry covers."""
        marked = (
            replace(warning, silenced=True) if any(each.covers(warning) for each in self.silence) else warning
            for warning in warnings
        )
        return list(dict.fromkeys(marked))
