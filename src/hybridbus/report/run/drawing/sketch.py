"""What a one-line diagram shows, whether of a run or of a scenario that is being edited."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

from ...palette import INK


class Item(NamedTuple):
    """A unit on one bus. `label` names its model or FMU, and `title` is that in words. Energies in kWh."""

    name: str
    kind: str
    role: str
    bus: str
    label: str
    title: str
    colour: str
    rating: str = ""
    is_wired: bool = True
    has_converter: bool = False
    behind: str | None = None
    energy_out: float = 0.0
    energy_in: float = 0.0


class Bar(NamedTuple):
    """A bus."""

    voltage: str
    capacitance: str
    title: str
    lowest: str = ""
    colour: str = INK


class Wire(NamedTuple):
    """A cable or a link. `device` is "breaker", "fuse", "switch", "link" or empty."""

    name: str
    figure: str
    title: str
    colour: str
    device: str
    is_open: bool = False

    def stroke(self, width: float) -> str:
        return (
            f'fill="none" stroke="{self.colour}" stroke-width="{width}"'
            + ' stroke-dasharray="4 3"' * self.is_open
        )


@dataclass(frozen=True)
class Sketch:
    """The main bus comes first. `handles` has the CSS classes of each part that can be picked."""

    bars: dict[str, Bar]
    wires: dict[str, Wire]
    items: list[Item]
    width: int = 1056
    handles: Mapping[str, str] = field(default_factory=dict)

    def handle(self, name: str, x: float, y: float, width: float, height: float) -> str:
        if name not in self.handles:
            return ""
        return (
            f'<rect class="handle {self.handles[name]}" data-part="{escape(name)}" tabindex="0" '
            f'role="button" aria-label="{escape(name)}" x="{x}" y="{y}" '
            f'width="{width}" height="{height}" rx="6"/>'
        )


def kind_in_words(model: str) -> str:
    return model.replace("_", " ").replace("pv", "PV")
