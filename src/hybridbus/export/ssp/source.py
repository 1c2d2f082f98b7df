"""Writes the Python source of a model, and loads it as a user's own file would be."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from hybridbus_fmus import Model

from ...system.catalogue import own_model
from ..files import SafeNames

# When an event comes, in seconds, and the value that it sets.
Change = tuple[float, float]


class ModelSource:
    """A subclass of `base`, which `prelude` defines or imports. `methods` are bodies by their signatures."""

    def __init__(self, name: str, base: type[Model], prelude: str, summary: str = "") -> None:
        self.name, self.base, self.prelude = name, base, prelude
        self.members = [f'"""{summary}"""', ""] if summary else []
        self.members.append(f"name = {name!r}")
        self.methods: defaultdict[str, list[str]] = defaultdict(list)
        self._names = SafeNames([*dir(base), *base.variables, *base.part_members, "generated"])

    def declare(self, wanted: str, declaration: str) -> str:
        """Adds a variable under a free name like `wanted`, and returns that name."""
        name = self._names.claim(wanted.replace("-", "_"))
        self.members.append(f"{name} = {declaration}")
        return name

    def text(self) -> str:
        lines = list(self.members)
        for signature, body in self.methods.items():
            lines += ["", f"def {signature}:", *(f"    {line}" for line in body)]
        class_name = self.name.title().replace("_", "") + "Component"
        indented = "\n".join(f"    {line}".rstrip() for line in lines)
        return f"{self.prelude.rstrip()}\n\n\nclass {class_name}({self.base.__name__}):\n{indented}\n"

    def load(self, folder: Path) -> type[Model]:
        """The model can be built for as long as `folder` lasts."""
        text = self.text().encode()
        digest = hashlib.sha256(text).hexdigest()
        path = folder / f"{self.name}_{digest[:8]}.py"
        path.write_bytes(text)
        return own_model(path, digest, self.name)


def linear(terms: Sequence[tuple[float, str]], offset: float) -> str:
    """The expression for `offset` plus each gain times its expression."""
    parts = [text if gain == 1.0 else f"{float(gain)!r} * {text}" for gain, text in terms]
    return " + ".join([*parts, repr(float(offset))] if offset or not parts else parts)


def assignment(name: str, expression: str, changes: Sequence[Change]) -> list[str]:
    """Lines that set a variable, which gives way to each change once `time` is past it."""
    lines = [f"self.{name} = {expression}"]
    for time, value in changes:
        lines += [f"if time > {time!r}:", f"    self.{name} = {float(value)!r}"]
    return lines
