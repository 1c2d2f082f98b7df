"""Which value the root locus varies, and over what range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hybridbus_fmus.declaration import Variable, parameter

from ..base.errors import InputError, Problem, suggest
from ..linear.stepper import Target
from ..plant.network import bus_key
from ..scenario.fields import read_quantity
from ..scenario.keys import Key, join_key, split_key
from .frozen_network import RESISTANCE_POWERS
from .replica import Replica

# Without a range, the locus spans these multiples of the scenario's value.
BELOW, ABOVE = 1e-2, 1e3
_CAPACITANCE = Variable("parameter", "real", None, "F", "All the capacitance on the bus", positive=True)
# Where cables ring, a capacitance's limit may be far from its value. Its locus reaches at least this low,
# and this high if the bus has none; in farads.
_LEAST_FARADS, _MOST_FARADS = 1e-7, 1.0
_CABLE_KEYS = {
    "resistance": parameter(0.0, "Ohm", "Of the loop", minimum=1e-7),
    "inductance": parameter(0.0, "H", "Of the loop", minimum=0.0),
    "length": parameter(0.0, "m", "Of the route", positive=True),
    "cross_section": parameter(0.0, "m2", "Of one conductor", positive=True, maximum=0.01),
}
# The gains by which units hold the bus, the likeliest to be at fault first.
_USUAL_GAINS = (
    ("generator", "ki"),
    ("grid", "ki"),
    ("dump", "kp"),
    ("battery", "droop"),
    ("ultracapacitor", "droop"),
    ("link", "droop"),
)


@dataclass(frozen=True)
class Gain:
    """`place` is its key in the scenario. `span` is that of its locus, if not the usual one."""

    place: Key
    declared: Variable
    value: float
    span: tuple[float, float] | None = None

    @property
    def target(self) -> Target:
        return str(self.place[-2]), str(self.place[-1])

    @property
    def key(self) -> str:
        return join_key(self.place)


def _network_gains(replica: Replica) -> Iterator[Gain]:
    rings = bool(replica.inductive_cables)
    for bus in replica.network.buses:
        farads = bus.capacitance
        wide = min(BELOW * farads or _LEAST_FARADS, _LEAST_FARADS), ABOVE * farads or _MOST_FARADS
        yield Gain((*bus_key(bus.name), "capacitance"), _CAPACITANCE, farads, wide if rings else None)
    for cable in replica.network.cables:
        spec = replica.system.network.cables[cable.name]
        values = {"resistance": cable.resistance, "inductance": cable.inductance}
        if not spec.table.resistance:
            values |= {key: value for key in RESISTANCE_POWERS if (value := getattr(spec.table, key))}
        yield from (Gain((*spec.key, key), _CABLE_KEYS[key], value) for key, value in values.items())


def _gains(replica: Replica) -> dict[Target, Gain]:
    """The network's, every real parameter, and every input that is constant or a signal of time."""
    found = {gain.target: gain for gain in _network_gains(replica)}
    for name, unit in replica.system.units.items():
        model = replica.models[name]
        for key, variable in model.variables.items():
            settable = variable.causality == "parameter" or replica.is_frozen(name, key)
            if key in unit.pins and settable and variable.kind == "real" and not variable.size:
                found[name, key] = Gain(("units", name, key), variable, getattr(model, key))
    return found


def usual_gains(replica: Replica, ringing: str | None = None) -> Iterator[Gain]:
    """`ringing` is the state that takes most part in the weakest oscillation."""
    gains = _gains(replica)
    for cable in replica.inductive_cables:
        if ringing in (f"{cable.name}.current", f"{cable.start}.voltage", f"{cable.end}.voltage"):
            ends = (gains[bus, "capacitance"] for bus in (cable.start, cable.end))
            yield from sorted((end for end in ends if end.value), key=lambda end: end.value)[:1]
    for kind, key in _USUAL_GAINS:
        for name, unit in replica.system.units.items():
            if unit.kind == kind and (name, key) in gains and gains[name, key].value > 0.0:
                yield gains[name, key]
    yield next(gains[bus.name, "capacitance"] for bus in replica.network.buses if bus.capacitance)


def named_gain(replica: Replica, key: str) -> Gain:
    """Raises InputError."""
    gains = _gains(replica)
    try:
        parts = split_key(key)
    except ValueError:
        parts = ()
    target = tuple(map(str, parts[1:] if parts[:1] in (("units",), ("buses",), ("cables",)) else parts))
    if len(target) == 2 and (gain := gains.get((target[0], target[1]))):
        return gain
    if target and (unit := replica.system.units.get(target[0])):
        own = [name for of, name in gains if of == unit.name]
        cause = f"is not a real-valued key of {unit.label}{suggest(target[-1], own)}"
        if not own:
            cause = f"cannot be varied inside {unit.label}; give each value with --set"
    elif target and target[0] in replica.system.network.cables:
        own = [name for of, name in gains if of == target[0]]
        cause = f"cannot be varied; of this cable, {', '.join(own[:-1])} and {own[-1]} can"
    else:
        hint = suggest(key, [gain.key for gain in gains.values()])
        cause = "is not a key such as units.diesel.ki or bus.capacitance" + hint * hint.endswith("?")
    raise InputError(Problem(f'"{key}" {cause}', place="gain"))


def gain_range(gain: Gain, given: Sequence[Any] | None) -> tuple[float, float]:
    """Raises InputError."""
    try:
        if given is None:
            if gain.span:
                return gain.span
            if gain.value <= 0.0:
                raise ValueError(f"is needed, since {gain.key} is {gain.value:g}")
            return max(BELOW * gain.value, gain.declared.minimum), min(
                ABOVE * gain.value, gain.declared.maximum
            )
        if isinstance(given, str) or len(given) != 2:
            raise ValueError("must be a lowest and a highest value")
        low, high = (read_quantity(value, gain.declared) for value in given)
        if low >= high:
            raise ValueError("must give the lowest value first")
    except ValueError as error:
        raise InputError(Problem(str(error), place="range")) from None
    return low, high
