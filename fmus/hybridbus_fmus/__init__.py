"""Device and controller models, and their packaging as FMUs. It knows no master.

The names here are what a model file of one's own needs.
"""

from .capabilities import (
    DIESEL,
    Capability,
    Control,
    Converter,
    Demand,
    Dump,
    Exchange,
    Fuel,
    Generator,
    Renewable,
    Storage,
)
from .composition import Part, part, parts
from .declaration import choice, input_, output, parameter, shorthand, state, table, threshold
from .elements.bus_unit import BusUnit
from .elements.source import Source
from .elements.store import Store
from .model import Model

__all__ = [
    "DIESEL",
    "BusUnit",
    "Capability",
    "Control",
    "Converter",
    "Demand",
    "Dump",
    "Exchange",
    "Fuel",
    "Generator",
    "Model",
    "Part",
    "Renewable",
    "Source",
    "Storage",
    "Store",
    "choice",
    "input_",
    "output",
    "parameter",
    "part",
    "parts",
    "shorthand",
    "state",
    "table",
    "threshold",
]
