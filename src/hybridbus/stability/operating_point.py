"""Finds the steady state of a system with frozen inputs, whether it is stable or not."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.errors import SimulationError
from ..linear.differences import Differences
from ..linear.stepper import Target
from ..plant.unit import STORE_KINDS
from ..system.system import System
from .linearisation import Linearisation, linearise
from .replica import Replica
from .stand_in import StandIn

# The models are implicit, so steps this long damp every loop, and they pass limits and switches in order.
_LONG_STEP, _LONG_STEPS = 1.0, 120
_SHORT_STEPS = 1000
# A diesel set takes minutes to reach its droop line.
_LONGEST_STEP = 20.0
_MOST_ITERATIONS = 12
_TOLERANCE = 1e-6
_LARGEST_MOVE = 0.5
# Keeps Newton's method off states that may rest anywhere, such as the split between two integrators.
_ANCHOR = 1e-9


class NoSteadyState(SimulationError):
    """The system keeps switching or drifting."""


@dataclass(frozen=True)
class OperatingPoint:
    """`charges` are the states that hold the stores' charge; they stay as the scenario sets them."""

    replica: Replica
    linear: Linearisation
    charges: list[int]


def find_operating_point(
    system: System,
    time: float,
    step: float,
    changes: Mapping[Target, float] | None = None,
    charges: list[int] | None = None,
) -> OperatingPoint:
    """Raises NoSteadyState. `charges` may come from another point of the same system."""
    if charges is None:
        charges = _charge_states(Replica(system, time, changes), step)
    restless = "bus.voltage"
    for settling in _ways_to_settle(system, step):
        replica = Replica(system, time, changes)
        replica.hold_still(settled=False)
        for length, count in settling:
            _run(replica, length, count, charges)
        replica.hold_still(settled=True)
        replica.smooth = True
        for iteration in range(_MOST_ITERATIONS):
            _run(replica, step, 1 if iteration else 3, charges)
            if _has_run_away(replica):
                break
            linear = linearise(replica, step)
            moves = _newton_step(replica, linear, charges)
            if np.abs(moves).max() < _TOLERANCE:
                return OperatingPoint(replica, linear, charges)
            restless = ".".join(replica.states[linear.indices[np.abs(moves).argmax()]])
    raise NoSteadyState(
        f"no steady state was found: {restless} does not come to rest; try another time or load"
    )


def _has_run_away(replica: Replica) -> bool:
    """An island may be dark, but not all of them."""
    buses = replica.system.network.buses
    levels = np.array([voltage / buses[name].voltage for name, voltage in replica.voltages.items()])
    return not (np.isfinite(replica.read()).all() and levels.max() > 0.0 and np.abs(levels).max() < 20.0)


def _ways_to_settle(system: System, step: float) -> list[list[tuple[float, int]]]:
    """What to run before Newton's method takes over, as lengths and counts of steps; the best first."""
    long, short = (_LONG_STEP, _LONG_STEPS), (step, _SHORT_STEPS)
    if any(unit.model and issubclass(unit.model, StandIn) for unit in system.units.values()):
        # An FMU's coupling is explicit, so long steps would not damp it.
        return [[], [short], [long]]
    if any(unit.droop for unit in system.plant.of_kind("generator")):
        return [[long, (_LONGEST_STEP, _LONG_STEPS), long], [long], [], [long, short]]
    return [[long], [], [long, short]]


def _run(replica: Replica, step: float, count: int, charges: list[int]) -> None:
    held = replica.read()[charges]
    for _ in range(count):
        replica.step(step)
        replica.write_some(charges, held)


def _newton_step(replica: Replica, linear: Linearisation, charges: list[int]) -> np.ndarray:
    """Moves the replica towards the fixed point of its step. Returns the scaled moves that were due."""
    state = replica.read()
    replica.step(linear.step)
    stepped = replica.read()
    free = ~np.isin(linear.indices, charges)
    residual = (stepped - state)[linear.indices] / linear.scale
    matrix = (1.0 + _ANCHOR) * np.eye(free.sum()) - linear.a[np.ix_(free, free)]
    moves = np.zeros(len(free))
    moves[free] = np.linalg.lstsq(matrix, residual[free], rcond=1e-18)[0]
    share = _LARGEST_MOVE / max(np.abs(moves).max(), _LARGEST_MOVE)
    stepped[linear.indices] = state[linear.indices] + share * moves * linear.scale
    stepped[charges] = state[charges]
    replica.write(stepped.tolist())
    return moves


def _charge_states(replica: Replica, step: float) -> list[int]:
    """Of each store, the lasting state on which its `soc` depends most."""
    replica.hold_still(settled=False)
    replica.step(step)
    differences = Differences(replica, step)
    written, charges = differences.written(), []
    for name, model in replica.models.items():
        unit = replica.system.units[name]
        if isinstance(model, StandIn):
            charges += [replica.states.index((name, mode)) for mode in model.charges]
        elif unit.kind in STORE_KINDS and (name, unit.soc) in replica.states:
            soc = replica.states.index((name, unit.soc))
            own = (index for index in written if replica.states[index][0] == name)
            # Upwards, since an empty store may show no charge however far down it is.
            slopes = {index: differences.by_state(index, 1.0) for index in own}
            lasting = [(abs(by[soc]), index) for index, by in slopes.items() if by[index] > 0.5 and by[soc]]
            charges += [index for _, index in sorted(lasting)[-1:]]
    return charges
