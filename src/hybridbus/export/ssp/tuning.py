"""SSP connects only to inputs, so a parameter that an event changes becomes an input of its model."""

from collections.abc import Mapping, Sequence
from typing import Any

from hybridbus_fmus import Model
from hybridbus_fmus.packaging.identity import is_stock, source_file

from .source import ModelSource


def with_inputs(model: type[Model], parameters: Sequence[str], values: Mapping[str, Any]) -> ModelSource:
    """A subclass that takes these parameters as inputs, and works out its constants when one changes."""
    if is_stock(model):
        prelude = f"from {model.__module__} import {model.__name__}"
    else:
        prelude = source_file(model).read_text(encoding="utf-8-sig")
    prelude += "\nfrom hybridbus_fmus import input_, state"
    summary = f"{model.name}, with inputs for the parameters that events change: {', '.join(parameters)}."
    source = ModelSource(f"{model.name}_with_events", model, prelude, summary)
    source.members.append(f"generated = {is_stock(model)}")
    settle = source.methods["settle(self) -> None"]
    settle.append("super().settle()")
    for name in parameters:
        declared, start = model.variables[name], float(values[name])
        source.members.append(f"{name} = input_({start!r}, {declared.unit!r}, {declared.description!r})")
        before = source.declare(f"{name}_before", f"state({start!r})")
        settle += [
            f"if self.{name} != self.{before}:",
            f"    self.{before} = self.{name}",
            "    self.retune()",
        ]
    return source
