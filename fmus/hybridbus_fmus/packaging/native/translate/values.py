"""The types of the subset, and typed pieces of C."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce

from .holders import Holder
from .text import real_literal


class Refusal(Exception):
    """Something outside the subset. Whoever knows the line turns it into a SubsetError."""


@dataclass(frozen=True)
class Type:
    """`items` are the types in a tuple, or the one type of a table's `size` elements.

    A part, or a list of them, has its `holder`. Its value in C is its position, or that of the first element.
    """

    name: str
    items: tuple["Type", ...] = ()
    size: int = 0
    holder: Holder | None = None

    @property
    def is_implicit(self) -> bool:
        """Whether the type says all, so that the C needs no value: a part that is in no list."""
        return self.holder is not None and not self.holder.has_position

    @property
    def c_name(self) -> str:
        if self.name == "tuple":
            return f"Tuple{len(self.items)}_" + "_".join(item.c_name for item in self.items)
        if self.name == "table":
            return f"const {self.items[0].c_name} *"
        if self.holder:
            return "int64_t"
        return {"bool": "bool", "int": "int64_t", "float": "double", "None": "void"}[self.name]

    @property
    def zero(self) -> str:
        return f"({self.c_name}){{0}}" if self.name == "tuple" else "0"


BOOL, INT, REAL, NOTHING = Type("bool"), Type("int"), Type("float"), Type("None")
NUMBERS = (BOOL, INT, REAL)


def part_type(holder: Holder) -> Type:
    return Type("list of parts" if holder.length else "part", size=holder.length, holder=holder)


def widest(types: Sequence[Type]) -> Type:
    """The type that holds a value of any of these."""
    return reduce(_wider, types)


def _wider(first: Type, second: Type) -> Type:
    if first == second:
        return first
    if first in NUMBERS and second in NUMBERS:
        return max(first, second, key=NUMBERS.index)
    if first.name == second.name == "tuple" and len(first.items) == len(second.items):
        return Type("tuple", tuple(map(_wider, first.items, second.items)))
    if first.holder and second.holder:
        raise Refusal("one name can stand for several parts only if they are of the same list")
    raise Refusal(f"one value cannot be both {first.name} and {second.name}, or change its length")


class Rank(IntEnum):
    """How tightly a piece of C binds."""

    CHOICE = 1
    OR = 2
    AND = 3
    COMPARISON = 4
    SUM = 5
    PRODUCT = 6
    UNARY = 7
    ATOM = 8


@dataclass(frozen=True)
class Value:
    """A C expression. `real_code` is a shorter way to the same number as a double, if there is one."""

    code: str
    type: Type
    rank: Rank = Rank.ATOM
    constant: float | None = None
    real_code: str = ""
    parts: tuple["Value", ...] = ()

    def within(self, rank: int) -> str:
        """The code, in brackets if it binds less tightly than `rank`."""
        return self.code if self.rank >= rank else f"({self.code})"


def literal(number: float) -> Value:
    if isinstance(number, bool):
        return Value(str(number).lower(), BOOL, constant=number, real_code=real_literal(number))
    rank = Rank.UNARY if str(number).startswith("-") else Rank.ATOM
    if not isinstance(number, int):
        return Value(real_literal(number), REAL, rank, number)
    if abs(number) >= 2**63:
        raise Refusal(f"{number} does not fit a 64-bit integer; write it as a float")
    code = f"{int(number)}{'LL' if abs(number) >= 2**15 else ''}"
    return Value(code, INT, rank, number, real_literal(number) if number >= 0 else "")


def number(value: Value) -> Value:
    if value.type not in NUMBERS:
        raise Refusal(f"expected a number, not {'None' if value.type == NOTHING else 'a ' + value.type.name}")
    return value


def real(value: Value) -> Value:
    if number(value).type == REAL:
        return value
    if value.real_code:
        return Value(value.real_code, REAL, constant=value.constant)
    return Value(f"(double){value.within(Rank.UNARY)}", REAL, Rank.UNARY, value.constant)


def whole(value: Value, purpose: str) -> Value:
    if number(value).type == REAL:
        raise Refusal(f"{purpose} must be an int, and this can be a float; use int()")
    return value


def truth(value: Value) -> Value:
    if number(value).type == BOOL:
        return value
    return Value(f"{value.within(Rank.SUM)} != 0", BOOL, Rank.COMPARISON)


def infix(left: Value, symbol: str, right: Value, result: Type, rank: Rank) -> Value:
    """Keeps Python's grouping, on which the rounding depends."""
    return Value(f"{left.within(rank)} {symbol} {right.within(rank + 1)}", result, rank)


def call(function: str, arguments: Sequence[Value], result: Type) -> Value:
    return Value(f"{function}({', '.join(argument.code for argument in arguments)})", result)
