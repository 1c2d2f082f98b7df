"""The derivatives of a replica's step, cut down to the states that matter to the buses."""

from dataclasses import dataclass

import numpy as np

from hybridbus_master.network import MAIN_BUS

from ..linear.differences import NUDGE, Differences, clear_corners, linked_to
from .replica import DISTURBANCES, Replica


@dataclass(frozen=True)
class Linearisation:
    """One step takes a small deviation x to a·x + b·u, where u holds the `DISTURBANCES`.

    x covers the replica's states at `indices`, each over its `scale`. The buses' voltages come first.
    """

    step: float
    indices: np.ndarray
    scale: np.ndarray
    a: np.ndarray
    b: np.ndarray


def typical_power(replica: Replica, bus: str | None = None) -> float:
    """The largest in the island of this bus; by default where the extra wind power goes."""
    units = replica.system.units
    windy = (units[name].bus for name, model in replica.models.items() if model in replica.turbines)
    island = replica.system.network.islands[bus or next(windy, MAIN_BUS)]
    return max(
        [1.0, *(abs(power) for name, power in replica.powers().items() if units[name].island == island)]
    )


def linearise(replica: Replica, step: float) -> Linearisation:
    """About the replica's present state, which is left as it was. It must have taken a step of this size."""
    sizes = (NUDGE * typical_power(replica), NUDGE)
    state, buses = replica.read(), len(replica.network.buses)
    if buses > 1:
        for unit in replica.on_bus.values():
            clear_corners(unit)
    differences = Differences(replica, step)
    slopes = np.zeros((len(replica.states), len(replica.states)))
    for index in differences.written():
        slopes[:, index] = differences.both_ways(index)
    inputs = np.zeros((len(replica.states), len(DISTURBANCES)))
    for column, (name, size) in enumerate(zip(DISTURBANCES, sizes, strict=True)):
        # Upwards only, since a turbine at rest cannot give less.
        setattr(replica, name, size)
        inputs[:, column] = differences.slope(differences.start, size)
        setattr(replica, name, 0.0)
    differences.restore(state)
    # Meters and other books drop out here, since nothing reads them.
    kept = np.flatnonzero(linked_to(slopes * _moving(slopes, inputs, buses), range(buses)))
    return Linearisation(step, kept, differences.scale[kept], slopes[np.ix_(kept, kept)], inputs[kept])


def _moving(slopes: np.ndarray, inputs: np.ndarray, buses: int) -> np.ndarray:
    """Leaves out constants, clocks and flags, and what follows from those alone."""
    own = np.abs(np.diag(slopes))
    moving = ((own > 0.0) & (np.abs(own - 1.0) > 1e-9)) | inputs.any(axis=1)
    moving[:buses] = True
    # A loop of states, such as an undamped oscillator, moves with nothing to drive it.
    links = (slopes != 0.0) & ~np.eye(len(slopes), dtype=bool)
    candidates = np.ones(len(slopes), bool)
    while (idle := candidates & ~moving & ~links[:, candidates].any(axis=1)).any():
        candidates &= ~idle
    return candidates
