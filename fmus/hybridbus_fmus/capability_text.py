"""A capability as text, so that an exported FMU keeps it."""

import json
from dataclasses import asdict
from typing import Any, NamedTuple

from . import capabilities
from .capabilities import Capability, Fuel, Values
from .model import Model
from .roles import capability_of, default_values


class Exported(NamedTuple):
    """As at the export. A parameter that is `tied` gives some figure other than that of its own name."""

    capability: Capability
    tied: tuple[str, ...]


def to_text(model: type[Model], baked: Values) -> str:
    values = default_values(model)
    values |= {name: baked[name] for name in values.keys() & baked.keys()}
    capability = capability_of(model, model.role, values)
    fields = asdict(capability)

    def is_tied(name: str, value: Any) -> bool:
        other = tuple(each + 1 for each in value) if isinstance(value, tuple | list) else value + 1
        try:
            moved = asdict(capability_of(model, model.role, values | {name: other}))
        except (ArithmeticError, LookupError, ValueError):
            return True
        return any(moved.get(key) != fields[key] for key in fields.keys() - {name})

    tied = [name for name, value in values.items() if is_tied(name, value)]
    return json.dumps({"type": type(capability).__name__, "fields": fields, "tied": tied})


def from_text(text: str) -> Exported:
    """Raises ValueError."""
    try:
        stored = json.loads(text)
        kind, fields = getattr(capabilities, stored["type"]), dict(stored["fields"])
        if not issubclass(kind, Capability):
            raise TypeError(stored["type"])
        if "fuel" in fields:
            fields |= {"fuel": Fuel(**fields["fuel"]), "fuel_curve": tuple(map(tuple, fields["fuel_curve"]))}
        return Exported(kind(**fields), tuple(stored["tied"]))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(f"the capability in its model description cannot be read ({error})") from None
