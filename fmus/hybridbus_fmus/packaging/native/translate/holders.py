"""Which of a model's parts an expression stands for, and which function a call on it reaches."""

from dataclasses import dataclass, replace
from types import FunctionType
from typing import Any

from ....composition import Part
from ....flat_names import PartMethod


@dataclass(frozen=True)
class Holder:
    """The model itself, or the part that is the member `key` of `outer`.

    With a `length` it is a whole list of parts. Which element of a list is meant is known only at run time:
    the C has it as a position among all the parts of that declaration.
    """

    kind: type[Part]
    outer: "Holder | None" = None
    key: str = ""
    length: int = 0

    @property
    def has_position(self) -> bool:
        """Whether it is an element of a list, or lies within one."""
        if self.outer is None:
            return False
        return self.outer.has_position or bool(
            self.outer.kind.part_members[self.key].count and not self.length
        )

    def member(self, key: str) -> "Holder | None":
        found = None if self.length else self.kind.part_members.get(key)
        return Holder(found.kind, self, key, found.count) if found else None

    def element(self) -> "Holder | None":
        return replace(self, length=0) if self.length else None


@dataclass(frozen=True)
class Callee:
    """A function of the model's own. A method takes its `receiver` as the first argument."""

    function: FunctionType
    receiver: Holder | None

    @property
    def is_method(self) -> bool:
        return self.receiver is not None


def method(holder: Holder, name: str) -> Callee | None:
    """Return what `holder.name` calls: the outermost override, or else the holder's own method."""
    chosen = inner = holder
    while (outer := inner.outer) and outer.kind.part_methods.get(name) == PartMethod(inner.key, name):
        if not isinstance(getattr(outer.kind, name), PartMethod):
            chosen = outer
        inner = outer
    return class_method(chosen, name)


def class_method(holder: Holder, name: str, after: type | None = None) -> Callee | None:
    """Return the method of the holder's class or, with `after`, what `super().name` calls in that class."""
    classes = holder.kind.__mro__[holder.kind.__mro__.index(after) + 1 if after else 0 :]
    return bound(holder, next((vars(owner)[name] for owner in classes if name in vars(owner)), None))


def bound(holder: Holder, attribute: Any) -> Callee | None:
    """Return what this attribute of the holder's class calls, if it is a method of some kind."""
    if isinstance(attribute, PartMethod):
        member = holder.member(attribute.member)
        return class_method(member, attribute.name) if member else None
    if isinstance(attribute, staticmethod) and isinstance(attribute.__func__, FunctionType):
        return Callee(attribute.__func__, None)
    return Callee(attribute, holder) if isinstance(attribute, FunctionType) else None
