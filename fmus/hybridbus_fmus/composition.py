"""Parts: objects that own their variables, and of which models and larger parts are built."""

import inspect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, TypeVar, cast

from .declaration import Variable
from .flat_names import PartMethod, Place, Slots, listed_variable, single_variable
from .idle import Idle


@dataclass(frozen=True)
class Member:
    """The declaration of one part or, with a `count`, of a fixed list of them."""

    kind: "type[Part]"
    count: int = 0
    takes_over: tuple[str, ...] = ()

    def declarations(self) -> dict[str, Variable]:
        """Return the part's variables and shorthands as its holder has them: for a list, as tables."""
        variables = dict(self.kind.variables)
        for name, variable in variables.items() if self.count else ():
            default = (variable.default if variable.size else (variable.default,)) * self.count
            variables[name] = replace(variable, default=default, size=len(default))
        return variables | self.kind.shorthands


class Part:
    """Declares variables and parts, and is the only one to write its outputs and states.

    Whoever holds a part reads its variables and calls its methods; nothing is called for it. The holder has
    the part's variables and methods under their own, flat names too. So a subclass of the holder can
    redeclare such a variable, assign it, or override such a method, as if it were inherited.
    """

    # This class's own rules; those of its bases and parts hold too.
    idle: ClassVar[tuple[Idle, ...]] = ()
    # By flat name, with those of the parts.
    variables: ClassVar[dict[str, Variable]] = {}
    shorthands: ClassVar[dict[str, Variable]] = {}
    part_members: ClassVar[dict[str, Member]] = {}
    # For each variable that a part owns, the member that is or holds this part.
    part_variables: ClassVar[dict[str, str]] = {}
    part_methods: ClassVar[dict[str, PartMethod]] = {}

    def __init_subclass__(cls) -> None:
        own = {key: item for key, item in vars(cls).items() if isinstance(item, Variable | Member)}
        for key in own:
            delattr(cls, key)
        _collect_declarations(cls, own)
        _add_flat_variables(cls)
        _add_flat_methods(cls, [key for key, item in own.items() if isinstance(item, Member)])
        _check_names(cls)

    def __init__(self, **values: Any) -> None:
        """Take parameter and input values by flat name; a choice may be given by its option's name."""
        for key, member in self.part_members.items():
            listed = tuple(member.kind() for _ in range(member.count))
            setattr(self, key, listed or member.kind())
        for name, method in self.part_methods.items():
            if getattr(type(self), name) is not method:
                method.redirect(self, getattr(self, name))
        for key, variable in self.variables.items():
            value = values.pop(key, variable.default)
            if isinstance(value, str):
                value = variable.choices.index(value) + 1
            setattr(self, key, list(value) if variable.size else value)
        if values:
            name = getattr(self, "name", type(self).__name__)
            raise TypeError(f"{name} has no variable {', '.join(values)}")

    def configure(self, h: float) -> None:
        """Work out the constants for steps of `h` seconds."""

    def hold_still(self, settled: bool) -> bool:
        """For a linear analysis, stop what never rests, such as a clock. Return whether that was a search.

        Until the plant has `settled`, a search should jump to its best point instead.
        """
        return False

    def smooth_next_step(self) -> None:
        """For a linear analysis, keep the next step clear of rules that have no derivative."""


P = TypeVar("P", bound=Part)


def part(kind: type[P], *, takes_over: str = "") -> P:
    """Declare a member of class `kind`.

    `takes_over` names inherited variables, parted by spaces, which the part declares too and is to own.
    """
    return cast(P, Member(_checked(kind), takes_over=tuple(takes_over.split())))


def parts(kind: type[P], count: int) -> Sequence[P]:
    """Declare a fixed list of `count` members. Each of their variables becomes a table of the holder."""
    if count < 1:
        raise ValueError("a list of parts needs a count of 1 or more")
    for name, variable in _checked(kind).variables.items():
        if variable.causality == "parameter" and variable.kind in ("choice", "boolean"):
            cause = "a list of parts makes it a table, which holds only numbers"
            raise TypeError(f"{kind.__name__}.{name} is a {variable.kind}, but {cause}; make it an integer")
    return cast(Sequence[P], Member(kind, count))


def _checked(kind: type[P]) -> type[P]:
    if not (isinstance(kind, type) and issubclass(kind, Part)):
        raise TypeError(f"a part is declared by its class, a subclass of Part; {kind!r} is none")
    return kind


def classes_in(kind: type[Part]) -> list[type[Part]]:
    """Return a class and its bases, and then the classes of its parts from the last to the first."""
    found = [base for base in kind.__mro__ if issubclass(base, Part)]
    for member in reversed(kind.part_members.values()):
        found += classes_in(member.kind)
    return list(dict.fromkeys(found))


def with_parts(holder: Part) -> Iterator[Part]:
    """Yield `holder` and all the parts within it."""
    yield holder
    for key in holder.part_members:
        for member in _members(holder, key):
            yield from with_parts(member)


def addresses(kind: type[Part], name: str) -> list[str]:
    """Return the way to a variable in each part that has it: "wear.health", or "sets[0].power" and so on."""
    if name not in kind.part_variables:
        return [name]
    key = kind.part_variables[name]
    member = kind.part_members[key]
    starts = [f"{key}[{index}]" for index in range(member.count)] or [key]
    return [f"{start}.{rest}" for start in starts for rest in addresses(member.kind, name)]


def places(holder: Part, name: str) -> list[Place]:
    """Return where a variable's value is kept; for a table, where each element is."""
    if name in holder.part_variables:
        members = _members(holder, holder.part_variables[name])
        return [place for member in members for place in places(member, name)]
    value = getattr(holder, name)
    if isinstance(value, list):
        return [(value, index) for index in range(len(value))]
    return [(vars(holder) if name in vars(holder) else Slots(holder), name)]


def _members(holder: Part, key: str) -> Sequence[Part]:
    found = getattr(holder, key)
    return found if isinstance(found, tuple) else [found]


def _collect_declarations(cls: type[Part], own: dict[str, Variable | Member]) -> None:
    """Set the class's variables, shorthands and members: the inherited ones, then its own in their order."""
    declared: dict[str, Variable] = {}
    members: dict[str, Member] = {}
    for base in reversed(cls.__bases__):
        if issubclass(base, Part):
            declared |= base.variables | base.shorthands
            members |= base.part_members
    for key, item in own.items():
        if isinstance(item, Variable):
            declared[key] = replace(item, name=key)
            continue
        brought = item.declarations()
        replaced = members[key].declarations() if key in members else {}
        for name in brought:
            if name in own or (name in declared and name not in (*replaced, *item.takes_over)):
                raise _clash(cls, name, f"a variable of the part {key}", "declared outside that part")
        # Where a part stands in for another and declares the same, the holder's own defaults stay.
        declared = {name: each for name, each in declared.items() if name in brought or name not in replaced}
        declared |= {name: each for name, each in brought.items() if each != replaced.get(name)}
        members[key] = item
    cls.variables = {key: item for key, item in declared.items() if item.causality != "shorthand"}
    cls.shorthands = {key: item for key, item in declared.items() if item.causality == "shorthand"}
    cls.part_members = members


def _add_flat_variables(cls: type[Part]) -> None:
    cls.part_variables = {}
    for key, member in cls.part_members.items():
        for name in member.kind.variables:
            if name in cls.part_variables:
                raise _clash(cls, name, f"a variable of the part {key}", f"of {cls.part_variables[name]}")
            if callable(getattr(cls, name, None)):
                raise _clash(cls, name, f"a variable of the part {key}", "a method")
            cls.part_variables[name] = key
            first = addresses(cls, name)[0]
            flat = listed_variable(partial(places, name=name)) if "[" in first else single_variable(first)
            setattr(cls, name, flat)


def _add_flat_methods(cls: type[Part], own_members: list[str]) -> None:
    """Leave out the methods of a list, and names that several parts have or that the class has already."""
    cls.part_methods = {}
    for base in reversed(cls.__bases__):
        cls.part_methods |= getattr(base, "part_methods", {})
    offered = [
        PartMethod(key, name)
        for key in own_members
        for name, item in inspect.getmembers_static(cls.part_members[key].kind)
        if (inspect.isfunction(item) or isinstance(item, PartMethod)) and not cls.part_members[key].count
    ]
    counts = Counter(method.name for method in offered)
    taken = {*dir(cls), *cls.variables, *cls.part_members}
    for method in offered:
        if counts[method.name] == 1 and method.name not in taken:
            cls.part_methods[method.name] = method
            setattr(cls, method.name, method)


def _check_names(cls: type[Part]) -> None:
    """Refuse whatever a part, or a part's method, would hide without a word."""
    for key, member in cls.part_members.items():
        if key in cls.variables or (hasattr(cls, key) and not inspect.ismemberdescriptor(getattr(cls, key))):
            raise _clash(cls, key, "a part", "a variable or a method")
        for name, method in cls.part_methods.items():
            if method.member != key:
                continue
            if name in cls.variables:
                raise _clash(cls, name, f"a method of the part {key}", "a variable")
            first, *hidden = [base for base in cls.__mro__ if name in vars(base)]
            inner = tuple(each for each in classes_in(member.kind) if name in vars(each))
            if vars(first)[name] is method and hidden and issubclass(hidden[0], inner):
                cause = (
                    f"{first.__name__} has {name} from its part {key}, and hides that of {hidden[0].__name__}"
                )
                raise TypeError(f"{cls.__name__}: {cause}; override it in {cls.__name__} itself")


def _clash(cls: type, name: str, one: str, other: str) -> TypeError:
    return TypeError(f"{cls.__name__}: {name} is {one}, and also {other}; rename one of them")
