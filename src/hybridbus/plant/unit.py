"""A unit as the rest of the application sees it, whether a stock model or a vendor's FMU."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, TypeVar

from hybridbus_fmus import Model
from hybridbus_fmus.capabilities import (
    Capability,
    Control,
    Converter,
    Demand,
    Exchange,
    Generator,
    Renewable,
    Storage,
)
from hybridbus_fmus.declaration import Variable
from hybridbus_fmus.packaging.interface import element_name
from hybridbus_fmus.roles import capability_in_role, capability_of
from hybridbus_master.network import MAIN_BUS
from hybridbus_master.plan import Port, PortQuantity, Transfer, Value, port_signal

from ..scenario.keys import Key
from ..scenario.schema import Placement
from .declared import within

# Kinds of unit, in the order in which they step: what a controller reads first, what it commands after it.
STEPPING_GROUPS = (
    ("wind", "solar", "load", "link", "other"),
    ("controller",),
    ("battery", "ultracapacitor", "dump", "grid"),
    ("generator",),
)
KINDS = tuple(kind for group in STEPPING_GROUPS for kind in group)
RENEWABLE_KINDS = ("wind", "solar")
STORE_KINDS = ("battery", "ultracapacitor")
_Capability = TypeVar("_Capability", bound=Capability)
# A port's signals, and the outputs of its model that give them.
PORT_OUTPUTS = {"offered": "current", "current_min": "current_min", "current_max": "current_max"}


@dataclass(frozen=True)
class Pin:
    """An FMU variable under the name and unit that hybridbus knows it by, which `declared` gives.

    Values cross as factor·value + offset: into the FMU for inputs and parameters, out of it for outputs.
    """

    variable: str
    declared: Variable
    factor: float = 1.0
    offset: float = 0.0
    # For a variable under the FMU's own name: turns a value of the scenario into one for the FMU.
    read: Callable[[Any], Value] | None = None
    # An output that is read only if it is recorded or feeds something.
    on_demand: bool = False
    # A difference of temperatures, to which no unit's offset applies.
    is_difference: bool = False


@dataclass
class UnitSpec:
    """`pins` are by hybridbus's names and `parameters` by the FMU's. A pin's signal is `<unit>.<name>`.

    `settings` holds what the scenario writes for an input; other inputs are wired by name or left alone.
    `capability` says what the unit does; of its variables, it names only those that the unit has.
    """

    name: str
    role: str
    label: str
    pins: dict[str, Pin]
    placement: Placement
    parameters: dict[str, Value] = field(default_factory=dict)
    settings: dict[str, tuple[Key, Any]] = field(default_factory=dict)
    port: Port | None = None
    # A stock or own model with all its parameter values; or else the folder of an unpacked FMU.
    model: type[Model] | None = None
    values: dict[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    capability: Capability = field(default_factory=Capability)
    # What the FMU of a user's own model says that it does.
    exported: Capability | None = None
    # The stock model that an FMU was exported from, and those of its values that differ from the defaults.
    twin: type[Model] | None = None
    baked: dict[str, Any] = field(default_factory=dict)
    # Units of one kind share a reference by size: joules for a store, watts for the rest.
    size: float | None = None
    holds_bus: bool = False
    # It sets the bus voltage itself, as a battery with no converter does.
    stiff: bool = False
    # It steps before the managers, so that they see its state in the same step.
    steps_early: bool = False
    settles: bool = False
    step_multiple: int = 1
    timeout: float = 60.0
    tolerance: float | None = None
    # For a vendor's FMU: the nominal voltage, fixed signals of its port, and the converter it is behind.
    bus_voltage: float = 0.0
    constants: dict[str, float] = field(default_factory=dict)
    behind: str | None = None
    # The stock element between an FMU and the bus, whose offer is then `port`; and of that, the FMU's unit.
    adapter: "UnitSpec | None" = None
    serves: str | None = None
    # The signals that feed the inputs between those two.
    wired: dict[str, str] = field(default_factory=dict)
    # The first of the buses that cables join its own to; and for a controller, how many cables away each is.
    island: str = MAIN_BUS
    hops: dict[str, int] = field(default_factory=lambda: {MAIN_BUS: 0})
    # For a unit with two terminals.
    to_bus: str | None = None
    to_island: str | None = None
    transfers: tuple[Transfer, ...] = ()

    def describe(self) -> None:
        """Find its capability, from its model or role, its values and its pins."""
        model = self.known_model
        found = capability_of(model, self.role, self.values) if model else self.exported
        self.capability = within(found or capability_in_role(self.role, None, self.values), self.has)

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Change parameters after the unit's table has been read. No capability depends on them."""
        self.values |= values
        for name, value in values.items():
            is_table = isinstance(value, tuple)
            scalars = (
                {element_name(name, n): each for n, each in enumerate(value)} if is_table else {name: value}
            )
            # An FMU of an earlier release may lack the parameter.
            self.parameters |= {key: each for key, each in scalars.items() if self.model or key in self.pins}

    def retuned(self, changes: Mapping[str, Any]) -> Self:
        """Return the unit as it is once a run has changed some variables."""
        values = {name: value for name, value in changes.items() if name in self.values}
        if not values:
            return self
        unit = replace(self, values=self.values | values)
        unit.describe()
        return unit

    @property
    def known_model(self) -> type[Model] | None:
        return self.model or self.twin

    @property
    def kind(self) -> str:
        return self.capability.kind

    def _as(self, capability: type[_Capability]) -> _Capability:
        assert isinstance(self.capability, capability), f"{self.name} is of the kind {self.kind}"
        return self.capability

    @property
    def renewable(self) -> Renewable:
        return self._as(Renewable)

    @property
    def demand(self) -> Demand:
        return self._as(Demand)

    @property
    def storage(self) -> Storage:
        return self._as(Storage)

    @property
    def generator(self) -> Generator:
        return self._as(Generator)

    @property
    def exchange(self) -> Exchange:
        return self._as(Exchange)

    @property
    def converter(self) -> Converter:
        return self._as(Converter)

    @property
    def control(self) -> Control:
        return self._as(Control)

    @property
    def rated_power(self) -> float | None:
        """In watts; for a store, that of its converter."""
        return self.capability.rated_power or (None if self.kind in STORE_KINDS else self.size)

    @property
    def rated_energy(self) -> float | None:
        return self.storage.rated_energy or self.size if self.kind in STORE_KINDS else None

    @property
    def soc(self) -> str:
        """The output with its state of charge, if any. A unit that is no store may have one too."""
        return self.storage.soc if self.kind in STORE_KINDS else "soc" * self.gives("soc")

    @property
    def droop(self) -> float:
        return getattr(self.capability, "droop", 0.0)

    @property
    def trimmed_input(self) -> str:
        """The input by which secondary control shifts its droop line."""
        return self.named("trim_current" if self.kind == "generator" else "current_reference")

    @property
    def commits(self) -> bool:
        """Whether it is a manager that starts and stops each generator by itself."""
        return self.kind == "controller" and self.control.commits and self.gives("set_run[1]")

    @property
    def held_bus(self) -> str | None:
        """The bus whose voltage a link holds."""
        return (
            {"to": self.to_bus, "from": self.bus}.get(self.converter.holds) if self.kind == "link" else None
        )

    def declaration(self, name: str) -> Variable:
        """Return how its model declares one of its `values`."""
        assert self.known_model
        return self.known_model.variables[name]

    def option(self, name: str) -> str:
        """Return the option that is chosen for a parameter; empty if it has no such choice."""
        choices = self.declaration(name).choices if self.known_model and name in self.values else ()
        return choices[self.values[name] - 1] if choices else ""

    def named(self, meaning: str) -> str:
        """Return the variable that has this meaning in its capability, whatever that is; or nothing."""
        return getattr(self.capability, meaning, "")

    def is_free(self, name: str) -> bool:
        """Whether it has this input, and the scenario leaves that to a manager."""
        return self.takes(name) and name not in self.settings

    @property
    def bus(self) -> str:
        return self.placement.bus

    @property
    def own_name(self) -> str:
        """As the scenario has it: for an adapter, that of the FMU which it serves."""
        return self.serves or self.name

    @property
    def key(self) -> Key:
        return ("units", self.own_name)

    @property
    def face(self) -> "UnitSpec":
        """What the bus and the energy manager deal with."""
        return self.adapter or self

    def port_signal(self, quantity: PortQuantity) -> str:
        """An adapter's offer is read from its outputs, which every kind of master has under one name."""
        face = self.face
        if face.serves and quantity in PORT_OUTPUTS:
            return face.signal(PORT_OUTPUTS[quantity])
        return port_signal(face.name, quantity)

    def signal(self, pin: str) -> str:
        return f"{self.name}.{pin}"

    def own_signals(self, signals: Iterable[str]) -> Iterable[str]:
        """Those of its signals that are about its own bus."""
        return signals

    def names(self, causality: str) -> list[str]:
        return [name for name, pin in self.pins.items() if pin.declared.causality == causality]

    def has(self, name: str, causality: str) -> bool:
        return name in self.pins and self.pins[name].declared.causality == causality

    def takes(self, name: str) -> bool:
        return self.has(name, "input")

    def gives(self, name: str) -> bool:
        return self.has(name, "output")
