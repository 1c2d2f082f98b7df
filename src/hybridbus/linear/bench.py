"""One unit by itself, brought to an operating point and linearised there. Results are remembered."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hybridbus_fmus import Model

from .differences import Differences, clear_corners, linked_to
from .stepper import Stepper, place_of

# Seconds. A lag comes out shorter by half of this, and a controller acts later by all of it.
STEP = 1e-6
# The voltage at the end of a step, and the current that the bus takes at it.
NEXT_VOLTAGE, DELIVERED = ":next_voltage", ":delivered"
# The models are implicit, so a few steps of growing length carry a regulator to its load.
_SETTLING_STEPS = [0.01 * 3.0**power for power in range(12)]
# Of the range of an offer's current: how far from either end a unit is kept.
_OFF_LIMITS = 0.1
# A unit has settled with its current this near to the load, and its voltage this near to the last.
_NEAR_CURRENT, _NEAR_VOLTAGE = 0.05, 0.002
# A state that keeps itself this closely is an integrator, and the rest is rounding.
_ROUNDING = 1e-10
_remembered = lru_cache(maxsize=1024)
# By model, inputs and outputs: the states that have mattered. It saves steps, and changes no result.
_mattered: dict[Any, set[int]] = defaultdict(set)


class NotLinearisable(Exception):
    """Its arguments are the unit's name and the cause."""


@dataclass(frozen=True)
class Setup:
    """A unit's model, with its parameters and inputs as pairs of a name and a value."""

    name: str
    model: type[Model]
    parameters: tuple[tuple[str, Any], ...]
    inputs: tuple[tuple[str, float], ...]


class Loading(NamedTuple):
    """The bench takes `current`, as far as it can with the input `terminal` between the two voltages."""

    terminal: str
    current: float
    lowest: float
    highest: float


class Block(NamedTuple):
    """A step takes small deviations of the variables `names` to `slopes` times them.

    `levels` are the values that were asked for, at the operating point.
    """

    names: list[str]
    slopes: np.ndarray
    levels: dict[str, float]
    regulates: bool


class _Bench(Stepper):
    def __init__(self, setup: Setup, terminal: str = "") -> None:
        super().__init__()
        self.model: Any = setup.model(**dict(setup.parameters))
        self.terminal, self.port = terminal, {NEXT_VOLTAGE: 0.0, DELIVERED: 0.0}
        for name, value in setup.inputs:
            held, key = place_of(self.model, name)
            held[key] = value
        self.model.start()

    def current_at(self, voltage: float) -> float:
        """Return what the last offer gives at this voltage."""
        setattr(self.model, self.terminal, voltage)
        near, far, _ = self.model.transferred() if "to_voltage" in self.model.variables else (0.0, 0.0, 0.0)
        return float(far if self.terminal == "to_voltage" else near + self.model.delivered_current())

    def step(self, h: float) -> None:
        self.smooth_next_step()
        self.model.advance(0.0, h)
        if self.terminal:
            self.port[DELIVERED] = self.current_at(self.port[NEXT_VOLTAGE])

    def carry(self, loading: Loading) -> bool:
        """Step until the unit carries its load. Return whether its offer then answers the voltage."""
        voltage = self.port[NEXT_VOLTAGE] = getattr(self.model, self.terminal)
        for h in _SETTLING_STEPS:
            self.step(h)
            last, low, high = voltage, loading.lowest, loading.highest
            most, least = self.current_at(low), self.current_at(high)
            margin = _OFF_LIMITS * (most - least)
            target = min(max(loading.current, least + margin), most - margin)
            while margin > 0.0 and high - low > 1e-12 * high:
                voltage = 0.5 * (low + high)
                low, high = (voltage, high) if self.current_at(voltage) > target else (low, voltage)
            if margin <= 0.0:
                # It is at a limit, or answers only in the next step.
                voltage *= 1.0 + _NEAR_VOLTAGE * float(np.sign(target - loading.current))
            self.port[NEXT_VOLTAGE] = voltage
            is_near = abs(self.current_at(voltage) - loading.current) <= _NEAR_CURRENT * abs(loading.current)
            is_steady = (is_near or target == loading.current) and abs(voltage / last - 1.0) < _NEAR_VOLTAGE
            if is_steady if margin > 0.0 else target and h > _SETTLING_STEPS[0]:
                break
        return margin > 0.0


@contextmanager
def _blaming(setup: Setup) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a user's own model may raise anything
        raise NotLinearisable(setup.name, f"{type(error).__name__}: {error}") from error


@_remembered
def starting_outputs(setup: Setup, outputs: tuple[str, ...]) -> dict[str, float]:
    """Return these outputs as the unit starts. Raises NotLinearisable."""
    with _blaming(setup):
        model = _Bench(setup).model
    places = {name: place_of(model, name) for name in outputs}
    return {name: held[key] for name, (held, key) in places.items()}


@_remembered
def resistive_part(setup: Setup) -> float:
    """Return the siemens that, beside a constant power, give a load its slope. Raises NotLinearisable."""
    nominal, powers = dict(setup.inputs)["voltage"], []
    with _blaming(setup):
        for voltage in (nominal, 1.001 * nominal):
            bench = _Bench(replace(setup, inputs=(*setup.inputs, ("voltage", voltage))), "voltage")
            for h in _SETTLING_STEPS[:8]:
                bench.model.advance(0.0, h)
            powers.append(-voltage * bench.current_at(voltage))
    if not np.isfinite(powers).all():
        raise NotLinearisable(setup.name, "its current is not finite")
    return round((powers[1] - powers[0]) / ((1.001**2 - 1.0) * nominal**2), 9)


@_remembered
def linearise_unit(
    setup: Setup, inputs: tuple[str, ...], outputs: tuple[str, ...], loading: Loading | None = None
) -> Block:
    """Return the linear model from `inputs` to `outputs`, over one STEP. Raises NotLinearisable.

    A unit on the bus needs a `loading`, and has the input NEXT_VOLTAGE and the output DELIVERED.
    """
    with _blaming(setup):
        bench = _Bench(setup, loading.terminal if loading else "")
        for name in dict.fromkeys((*inputs, *bench.port)):
            bench.add_state(
                ("", name), (bench.port, name) if name in bench.port else place_of(bench.model, name)
            )
        bench.add_model("", bench.model)
        bench.hold_still(settled=True)
        regulates = bench.carry(loading) if loading else False
        for _ in range(2):
            bench.step(STEP)
        if loading:
            clear_corners(bench.model)
        differences = Differences(bench, STEP)
        names = [name for _, name in bench.states]
        wanted, expected = [names.index(name) for name in outputs], _mattered[setup.model, inputs, outputs]
        slopes = _slopes(differences, len(inputs), wanted, expected)
        repeats = np.array_equal(differences.step_from(differences.start), differences.end)
    if not (np.isfinite(differences.end).all() and np.isfinite(slopes).all()):
        raise NotLinearisable(setup.name, "a state or an output is not finite")
    if not repeats:
        raise NotLinearisable(setup.name, "it remembers something that it does not declare as a state")
    kept = np.flatnonzero(linked_to(slopes, wanted) & slopes.any(axis=1))
    expected.update(kept[slopes[kept][:, kept].any(axis=0)].tolist())
    scale = differences.scale[kept]
    return Block(
        [names[index] for index in kept],
        slopes[np.ix_(kept, kept)] * scale[:, None] / scale,
        dict(zip(outputs, differences.end[wanted].tolist(), strict=True)),
        regulates,
    )


def _slopes(differences: Differences, inputs: int, outputs: list[int], expected: set[int]) -> np.ndarray:
    """Return the slopes of all that lies between the first `inputs` entries and the `outputs`.

    Most states lead to no output, as meters do. So only the `expected` ones are nudged one by one. The rest
    of those that move are nudged together, and one by one only if that reaches an output.
    """
    slopes = np.zeros((len(differences.start),) * 2)
    reached, singled_out, done = set(range(inputs)), set(expected), set[int]()
    while True:
        while due := (reached & singled_out) - done:
            done.add(index := min(due))
            slopes[:, index] = column = differences.both_ways(index)
            if index < inputs or abs(column[index] - 1.0) < _ROUNDING:
                slopes[index, index] = 1.0
            reached.update(np.flatnonzero(column).tolist())
        moved = differences.moved_by(list(reached - done))
        if linked_to(slopes, outputs)[moved].any():
            singled_out |= reached
        elif reached.issuperset(moved):
            return slopes
        reached.update(moved)
