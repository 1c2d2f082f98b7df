"""Attributes through which a class reaches its parts' variables and methods as if they were its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from types import MethodType
from typing import Any

# Where one value is kept: a part's attributes and a name, or a table and an index.
Place = tuple[Any, Any]


@dataclass(frozen=True)
class Slots:
    """An object's attributes as items, where they lie in slots and `vars` lacks them."""

    owner: Any

    def __getitem__(self, name: str) -> Any:
        return getattr(self.owner, name)

    def __setitem__(self, name: str, value: Any) -> None:
        setattr(self.owner, name, value)


def single_variable(address: str) -> property:
    """Return a property that reads and writes the variable at `address`, such as "module.wear.health"."""
    path, _, name = address.rpartition(".")
    owner = attrgetter(path)
    return property(attrgetter(address), lambda holder, value: setattr(owner(holder), name, value))


def listed_variable(places: Callable[[Any], list[Place]]) -> property:
    """Return a property that reads and writes one variable of all the parts in a list, as a table."""

    def write(holder: Any, values: Sequence[Any]) -> None:
        Column(places(holder))[:] = values

    return property(lambda holder: Column(places(holder)), write)


class Column(Sequence[Any]):
    """A table whose elements are kept in several parts. Reading and writing go through to them."""

    def __init__(self, places: list[Place]) -> None:
        self._places = places

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [held[key] for held, key in self._places[index]]
        held, key = self._places[index]
        return held[key]

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, slice):
            for (held, key), element in zip(self._places[index], value, strict=True):
                held[key] = element
        else:
            held, key = self._places[index]
            held[key] = value

    def __repr__(self) -> str:
        return repr(self[:])


@dataclass(frozen=True)
class PartMethod:
    """Stands in a class for the method `name` of its part `member`.

    It calls the method of the part's class, so an override can reach that through `super()`.
    """

    member: str
    name: str

    def __call__(self, holder: Any, *arguments: Any, **keywords: Any) -> Any:
        part = getattr(holder, self.member)
        return getattr(type(part), self.name)(part, *arguments, **keywords)

    def __get__(self, holder: Any, owner: type | None = None) -> Any:
        if holder is None:
            return self
        if getattr(type(holder), self.name) is self and self.name in vars(holder):
            return vars(holder)[self.name]
        return MethodType(self, holder)

    def __set__(self, holder: Any, override: Any) -> None:
        vars(holder)[self.name] = override
        self.redirect(holder, override)

    def redirect(self, holder: Any, override: Any) -> None:
        """Make the part, and the parts between, call `override` in place of their own method."""
        part = getattr(holder, self.member)
        vars(part)[self.name] = override
        if inner := type(part).part_methods.get(self.name):
            inner.redirect(part, override)
