"""Shares steps out among spans of time whose edges need not fall on a step."""

import numpy as np


def in_steps(seconds: np.ndarray, step: float) -> np.ndarray:
    """An edge that only rounding keeps from the end of a step is put on it."""
    counts = seconds / step
    return np.where(np.abs(counts - np.round(counts)) < 1e-6, np.round(counts), counts)


class Spans:
    """The spans between rising edges, counted in steps and kept within `steps`. A cut step is shared out."""

    def __init__(self, edges: np.ndarray, steps: int) -> None:
        edges = edges.clip(0, steps)
        self.lengths = edges[1:] - edges[:-1]
        # For each edge, the step that it lies in and how far into it.
        self._steps = np.minimum(edges.astype(int), steps - 1)
        self._shares = edges - self._steps
        self._within_a_step = self._steps[1:] == self._steps[:-1]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """[row, span] from [row, step], or the same for one row."""
        sums = np.add.reduceat(values[..., : self._steps[-1] + 1], self._steps, axis=-1)[..., :-1]
        cut = values[..., self._steps] * self._shares
        return np.asarray(np.where(self._within_a_step, 0.0, sums) + (cut[..., 1:] - cut[..., :-1]))

    def rises(self, counts: np.ndarray, before: np.ndarray) -> np.ndarray:
        """[row, span] from running counts as [row, end of step], and from those before the first step."""
        starts = np.where(self._steps > 0, counts[:, self._steps - 1], before[:, None])
        cut = (counts[:, self._steps] - starts) * self._shares
        return np.asarray((starts[:, 1:] - starts[:, :-1]) + (cut[:, 1:] - cut[:, :-1]))
