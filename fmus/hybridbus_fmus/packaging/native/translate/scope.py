"""What translation keeps track of: for a file, for a model and for a function."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from ....declaration import Variable
from .holders import Callee
from .source import Source
from .text import Names, array, block
from .values import Refusal, Type, Value, literal, real, widest


@dataclass
class Effects:
    """The model's variables that a piece of code touches."""

    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)

    def include(self, other: "Effects") -> None:
        self.reads |= other.reads
        self.writes |= other.writes

    def disturbs(self, other: "Effects") -> bool:
        return bool(self.writes & (other.reads | other.writes))


@dataclass(frozen=True)
class Function:
    """A translated function."""

    name: str
    parameters: Sequence[Type]
    result: Type
    takes_model: bool
    effects: Effects


@dataclass(frozen=True)
class Field:
    """A variable in the model's struct."""

    name: str
    variable: Variable


class File:
    """The constants and tuple types that the models of one C file share."""

    def __init__(self) -> None:
        self.names = Names()
        self.lines: list[str] = []
        self._constants: dict[tuple[str, str], Value] = {}
        self._tuples: set[Type] = set()

    def constant(self, name: str, content: Any) -> Value:
        key = (name, repr(content))
        if key not in self._constants:
            self._constants[key] = self._define(name, content)
        return self._constants[key]

    def _define(self, name: str, content: Any) -> Value:
        is_table = isinstance(content, tuple | list)
        numbers = content if is_table else [content]
        if not numbers or not all(isinstance(item, int | float) for item in numbers):
            raise Refusal(f"{name} is neither a number nor a flat tuple of numbers")
        values = [literal(item) for item in numbers]
        kind = widest([value.type for value in values])
        c_name = self.names.outer(f"K_{name}")
        if is_table:
            codes = [(value if value.type == kind else real(value)).code for value in values]
            self.lines += array(f"{kind.c_name} {c_name}", codes)
            return Value(c_name, Type("table", (kind,), len(values)))
        self.lines.append(f"static const {kind.c_name} {c_name} = {values[0].code};")
        return Value(c_name, kind, constant=content)

    def declare(self, kind: Type) -> str:
        """The type's C name; a tuple's struct is defined on first use."""
        if kind.name == "tuple" and kind not in self._tuples:
            members = [f"{self.declare(item)} _{place};" for place, item in enumerate(kind.items)]
            self._tuples.add(kind)
            self.lines += block("typedef struct", members, f"}} {kind.c_name};")
        return kind.c_name


class Owner(Protocol):
    """The model whose function is being translated."""

    file: File
    fields: dict[str, Field]

    def function(self, callee: Callee, arguments: Sequence[Type]) -> Function: ...


class Scope:
    """One pass over a function. `types` are those of its locals, as far as earlier passes found them."""

    def __init__(self, owner: Owner, source: Source, types: dict[str, Type]) -> None:
        self.owner = owner
        self.source = source
        self.types = types
        self.effects = Effects()
        self.temporaries: dict[str, Type] = {}
        self._names = Names()
        self.c_names = {name: self._names.inner(name) for name in sorted(source.local_names)}
        if source.self_name and source.receiver and source.receiver.has_position:
            self.c_names[source.self_name] = self._names.inner("position")

    def temporary(self, kind: Type, stem: str = "held") -> Value:
        name = self._names.inner(stem)
        self.temporaries[name] = kind
        return Value(name, kind)

    @contextmanager
    def watch(self) -> Iterator[Effects]:
        """The effects of what is translated inside the `with`."""
        outer, self.effects = self.effects, Effects()
        yield self.effects
        outer.include(self.effects)
        self.effects = outer

    def pack(self, parts: Sequence[Value]) -> Value:
        kind = Type("tuple", tuple(part.type for part in parts))
        code = f"(({self.owner.file.declare(kind)}){{{', '.join(part.code for part in parts)}}})"
        return Value(code, kind, parts=tuple(parts))

    def convert(self, value: Value, kind: Type) -> Value:
        """`value` as the same or a wider type."""
        if value.type == kind:
            return value
        if kind.name != "tuple":
            return real(value) if kind.name == "float" else replace(value, type=kind)
        if value.parts:
            return self.pack(list(map(self.convert, value.parts, kind.items)))
        held = self.temporary(value.type)
        wider = self.pack(list(map(self.convert, members(held), kind.items)))
        return Value(f"({held.code} = {value.code}, {wider.code})", kind)


def members(value: Value) -> list[Value]:
    """The elements of a tuple or table whose code may be repeated."""
    if value.type.name == "table":
        return [Value(f"{value.code}[{place}]", value.type.items[0]) for place in range(value.type.size)]
    return [Value(f"{value.code}._{place}", kind) for place, kind in enumerate(value.type.items)]
