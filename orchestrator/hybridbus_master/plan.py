"""What the master is asked to run: units in stepping order, joined by named signals.

A signal is ZERO, ONE, one of `Plan.inputs`, the name that an `Input` or `Output` gives itself, a port's own
(see `port_signal`), or that of a bus or cable, such as `bus.voltage`.
 All are in SI units; current is positive into the bus.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

from .bus import UNLIMITED_CURRENT
from .network import MAIN_BUS, Bus, Network, Reach

BUS_VOLTAGE = "bus.voltage"
ZERO, ONE = ":zero", ":one"

PortKind = Literal["current", "power", "voltage"]
PortQuantity = Literal["current", "offered", "current_min", "current_max", "mean_current"]
Value = float | int | bool | str


def port_signal(unit: str, quantity: PortQuantity) -> str:
    """`current` flowed in the last step, and `mean_current` since the unit itself last stepped.

    `offered` and the two limits describe the unit's latest offer, at the voltage before the step.
    """
    return f"{unit}:{quantity}"


@dataclass(frozen=True)
class Term:
    signal: str
    gain: float = 1.0
    reach: Reach | None = None

    def times(self, factor: float) -> "Term":
        reach = self.reach and replace(self.reach, apart=self.reach.apart * factor)
        return Term(self.signal, self.gain * factor, reach)


@dataclass(frozen=True)
class Input:
    """An FMU input, set to `offset` plus the terms: before each step, or only during initialisation."""

    variable: str
    signal: str
    terms: tuple[Term, ...] = ()
    offset: float = 0.0
    every_step: bool = True


@dataclass(frozen=True)
class Output:
    """An FMU variable, published as factor·value + offset: after each step, or only now and then.

    A late one describes the start of the step just taken, not its end.
    """

    variable: str
    signal: str
    every_step: bool = True
    late: bool = False
    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Port:
    """A unit's terminal on the bus. `signal` is the current, power or voltage that it gives.

    The slope of the offer is the signal `conductance` or else 1/`resistance`; limits are signals too.
    Many FMUs give zero for everything until they have stepped. If `signal` is zero before the first step,
    those of the `placeholders`' signals that are zero take the values beside them.
    """

    kind: PortKind
    signal: str
    resistance: float | None = None
    conductance: str | None = None
    current_min: str | None = None
    current_max: str | None = None
    bus: str = field(default=MAIN_BUS, kw_only=True)
    placeholders: tuple[tuple[str, float], ...] = field(default=(), kw_only=True)

    @property
    def values(self) -> tuple[str | float, ...]:
        """What it gives, its slope and its limits: each a signal, or else a constant."""
        return (
            self.signal,
            self.conductance or (1.0 / self.resistance if self.resistance else 0.0),
            self.current_min or -UNLIMITED_CURRENT,
            self.current_max or UNLIMITED_CURRENT,
        )


@dataclass(frozen=True)
class Transfer:
    """Power that a unit carries from one bus to another, within the step.

    Both ports make whole offers, the sender's of zero or less and the receiver's of zero or more, and the
    lesser flows. `efficiency` is a signal.
    """

    sender: Port
    receiver: Port
    efficiency: str


@dataclass(frozen=True)
class Unit:
    """One FMU instance. One that `settles` closes each step at the start of the next, so it gets one more.

    It may reach the bus `through` another unit, which is named with its input for being connected.
    Its port's current includes what its `transfers` take from or bring to that bus.
    """

    name: str
    folder: Path
    parameters: dict[str, Value] = field(default_factory=dict)
    inputs: tuple[Input, ...] = ()
    outputs: tuple[Output, ...] = ()
    port: Port | None = None
    settles: bool = False
    step_multiple: int = 1
    timeout: float = 60.0
    through: tuple[str, str] | None = None
    # Relative, for the solver of Model Exchange or for the FMU's own.
    tolerance: float | None = None
    # Set the parameters only in initialisation mode, as some other masters do.
    late_parameters: bool = False
    transfers: tuple[Transfer, ...] = ()


@dataclass(frozen=True)
class SetEvent:
    """Before this step, a tunable parameter or an input takes a value; an input loses its connection."""

    step: int
    unit: str
    variable: str
    value: Value


@dataclass(frozen=True)
class SwitchEvent:
    """Before this step, a port leaves or joins the bus."""

    step: int
    unit: str
    connected: bool


class UnitWarning(NamedTuple):
    """Something suspect that the master has found. `unit` is empty if it concerns several."""

    code: str
    unit: str
    text: str


class Coupling(NamedTuple):
    """The joules that an FMU claims beyond what the bus took, and the same summed without sign.

    `rocking_resistance` is the FMU's own slope if the port was seen to rock the bus, and else zero.
    """

    error: float
    gross_error: float
    rocking_resistance: float = 0.0


@dataclass(frozen=True)
class Plan:
    """`inputs` are the signals that the caller supplies, and `channels` those it gets back for every step.

    `library` is the plan's structure as compiled C, in which some units may be inlined; those need no folder.
    With none, the general loop runs it.
    """

    step: float
    steps: int
    network: Network
    units: tuple[Unit, ...]
    inputs: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    events: tuple[SetEvent | SwitchEvent, ...] = ()
    library: Path | None = None
    # Whether the run may go back to an earlier state. FMUs are told so at each step.
    rewinds: bool = False

    def __post_init__(self) -> None:
        at_start = {
            target: float(event.connected)
            for event in self.events
            if event.step == 0 and isinstance(event, SwitchEvent) and (target := self._through(event.unit))
        }
        object.__setattr__(
            self, "events", tuple(each for event in self.events for each in self.routed(event))
        )
        if at_start:
            object.__setattr__(self, "units", tuple(_starting_with(unit, at_start) for unit in self.units))

    def _through(self, name: str) -> tuple[str, str] | None:
        return next((unit.through for unit in self.units if unit.name == name), None)

    def routed(self, event: SetEvent | SwitchEvent) -> list[SetEvent | SwitchEvent]:
        """To switch a unit that is on the bus through another is to switch that one, and to tell it."""
        if isinstance(event, SwitchEvent) and (target := self._through(event.unit)):
            return [replace(event, unit=target[0]), SetEvent(event.step, *target, float(event.connected))]
        return [event]

    def bus_of(self, port: Port) -> Bus:
        return next(bus for bus in self.network.buses if bus.name == port.bus)

    def with_folders(self, folders: Mapping[str, Path]) -> "Plan":
        units = tuple(replace(unit, folder=folders.get(unit.name, unit.folder)) for unit in self.units)
        return replace(self, units=units)


def _starting_with(unit: Unit, values: dict[tuple[str, str], float]) -> Unit:
    inputs = (
        replace(link, offset=values.get((unit.name, link.variable), link.offset)) for link in unit.inputs
    )
    return replace(unit, inputs=tuple(inputs))
