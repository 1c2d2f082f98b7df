"""The derivatives of one step, by finite differences."""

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
        self.start, self.switches = stepper.read(), stepper.read_switches()
        self.scale = np.maximum(np.abs(self.start), 1.0)
        self.end = self.step_from(self.start)
        self.noise = _ROUNDING * np.abs(self.end)

    def written(self) -> list[int]:
        """The states that a step sets. The rest are constants, and a nudge would only spoil them."""
        self.restore(self.start)
        return self.stepper.step_and_watch(self.step)

    def restore(self, state: np.ndarray) -> None:
        self.stepper.write(state.tolist())
        self.stepper.write_switches(self.switches)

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

    def both_ways(self, index: int, up: np.ndarray | None = None) -> np.ndarray:
        """The mean of the two sides' slopes, which is right even where two limits meet; a switch has none."""
        up, down = self.by_state(index, 1.0) if up is None else up, self.by_state(index, -1.0)
        sides = {1.0: up, -1.0: down}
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


def linked_to_first(slopes: np.ndarray, count: int) -> np.ndarray:
    """Flag the states on which the first `count` depend, through any number of steps."""
    linked = np.arange(len(slopes)) < count
    while (more := ~linked & slopes[linked].any(axis=0)).any():
        linked |= more
    return linked
