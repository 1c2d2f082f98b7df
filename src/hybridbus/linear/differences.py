"""The derivatives of one step, by finite differences."""

from collections.abc import Iterable

import numpy as np

from hybridbus_fmus import BusUnit

from .stepper import Stepper

NUDGE = 1e-5
_SMALLER = 1e-3
# The slopes to either side differ by more than this share where a limit or a switch lies between.
_KINK = 0.1
_ROUNDING = 5e-16
# Of an offer's current; the room that is made for nudges between its line and its limits.
_CLEARANCE = 20.0 * NUDGE


class Differences:
    """How the states after one step answer a nudge before it; all over their `scale`."""

    def __init__(self, stepper: Stepper, step: float) -> None:
        self.stepper, self.step = stepper, step
        self.start, self.switches = stepper.read(), list(stepper.switches.read())
        self.scale = np.maximum(np.abs(self.start), 1.0)
        self.end = self.step_from(self.start)
        self.noise = _ROUNDING * np.abs(self.end)

    def written(self) -> list[int]:
        """The states that a step sets. The rest are constants, and a nudge would only spoil them."""
        self.restore(self.start)
        return self.stepper.step_and_watch(self.step)

    def restore(self, state: np.ndarray) -> None:
        self.stepper.write(state.tolist())
        self.stepper.switches.write(self.switches)

    def step_from(self, state: np.ndarray) -> np.ndarray:
        self.restore(state)
        self.stepper.step(self.step)
        return self.stepper.read()

    def slope(self, state: np.ndarray, nudge: float) -> np.ndarray:
        change = self.step_from(state) - self.end
        return np.where(np.abs(change) > self.noise, change, 0.0) / (nudge * self.scale)

    def by_state(self, index: int, side: float) -> np.ndarray:
        state = self.start.copy()
        state[index] += side * NUDGE * self.scale[index]
        return self.slope(state, (state[index] - self.start[index]) / self.scale[index])

    def moved_by(self, indices: list[int]) -> list[int]:
        """Return the states that a nudge of all these together moves, to either side."""
        if not indices:
            return []
        nudges = np.zeros(len(self.start))
        # Unequal, so that no two cancel.
        nudges[indices] = NUDGE * self.scale[indices] * (1.0 + 0.5 * np.sin(indices))
        up, down = (self.slope(self.start + side * nudges, NUDGE) for side in (1.0, -1.0))
        return list(np.flatnonzero(np.logical_or(up, down)).tolist())

    def both_ways(self, index: int) -> np.ndarray:
        """The mean of the two sides' slopes, which is right even where two limits meet; a switch has none."""
        sides = {side: self.by_state(index, side) for side in (1.0, -1.0)}
        up, down = sides.values()
        if _differ(up, down):
            # At a short step an offer's limits close in on its current; a smaller nudge stays inside them.
            near_up, near_down = (self.by_state(index, side * _SMALLER) for side in sides)
            if not _differ(near_up, near_down):
                mild = np.abs(up - down) <= _KINK * np.maximum(np.abs(up), np.abs(down))
                return np.asarray(0.5 * np.where(mild, up + down, near_up + near_down))
            # A jump is the same after a larger nudge, so it then looks less steep.
            sides = {
                side: slope
                for side, slope in sides.items()
                if np.abs(self.by_state(index, 4.0 * side)).max() >= 0.5 * np.abs(slope).max()
            }
        return sum(sides.values(), np.zeros(len(up))) / max(len(sides), 1)


def _differ(up: np.ndarray, down: np.ndarray) -> bool:
    return bool(np.abs(up - down).max() > _KINK * max(np.abs(up).max(), np.abs(down).max()))


def clear_corners(unit: BusUnit) -> None:
    """Move those parts of the last offer that did not bind away from the one that did.

    At a very short step, a slow unit's limits are nearer to its line than any nudge is small.
    """
    if unit.current_min >= unit.current_max:
        return
    current = unit.delivered_current()
    line = unit.offer_current - unit.conductance * (unit.voltage - unit.offer_voltage)
    room = _CLEARANCE * max(abs(current), 1.0)
    if current > unit.current_min:
        unit.current_min = min(unit.current_min, current - room)
    else:
        unit.offer_current += min(current - room - line, 0.0)
    if current < unit.current_max:
        unit.current_max = max(unit.current_max, current + room)
    else:
        unit.offer_current += max(current + room - line, 0.0)


def linked_to(slopes: np.ndarray, targets: Iterable[int]) -> np.ndarray:
    """Flag the states on which the `targets` depend, through any number of steps."""
    linked = np.zeros(len(slopes), bool)
    linked[list(targets)] = True
    while (more := ~linked & slopes[linked].any(axis=0)).any():
        linked |= more
    return linked
