"""Stacked charts of what met the load, alike for the whole run and for a week."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from .. import palette
from .style import KIND_COLOURS

UNSERVED_COLOUR = "#d6159b"
LOAD_COLOUR = palette.INK
# A power that never passes this, in watts, is noise of the solver.
LEAST_POWER = 1e-3


class Layer(NamedTuple):
    """The part of a kind's net power that goes into the bus (`side` 1) or out of it (−1)."""

    kind: str
    side: int
    label: str
    colour: str


_LABELS = {
    ("solar", 1): "{}",
    ("wind", 1): "{}",
    ("other", 1): "Other sources",
    ("generator", 1): "{}",
    ("grid", 1): "Grid import",
    ("battery", 1): "{} discharge",
    ("ultracapacitor", 1): "{} discharge",
    ("battery", -1): "{} charge",
    ("ultracapacitor", -1): "{} charge",
    ("grid", -1): "Grid export",
    ("dump", -1): "{}",
    ("other", -1): "Other loads",
    ("network", -1): "Lost in the network",
}


def layers(kinds: Collection[str], names: Mapping[str, str]) -> Iterator[Layer]:
    """From the axis outwards. What leaves the bus is paler."""
    for (kind, side), label in _LABELS.items():
        if kind in kinds:
            colour = palette.blend(
                KIND_COLOURS.get(kind, palette.GREY), "#ffffff", 0.0 if side > 0 or kind == "dump" else 0.5
            )
            yield Layer(kind, side, label.format(names.get(kind)), colour)
