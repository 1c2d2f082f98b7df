"""The memory that the worker shares with its parent, so that a crash loses no finished step."""

import math
import mmap
from pathlib import Path

import numpy as np

from . import tables
from .plan import Plan

# Two chunks: the parent reads one while the worker fills the other.
BUFFERS = 2
_VALUES_PER_CHUNK = 2**19
_MOST_STEPS_PER_CHUNK = 2**14


def chunk_steps(plan: Plan) -> int:
    width = len(plan.channels) + len(plan.inputs) + 1
    steps = min(max(_VALUES_PER_CHUNK // width, 64), _MOST_STEPS_PER_CHUNK)
    # An odd number of cache lines per channel, or else all channels would compete for the same cache set.
    return min(steps // 16 * 16 + 8, plan.steps + 1)


def map_arrays(path: Path, dtype: type, *shapes: tuple[int, ...]) -> list[np.ndarray]:
    """Arrays of 8-byte values in a file that both processes map. The first to call makes the file."""
    sizes = [math.prod(shape) for shape in shapes]
    length = 8 * max(sum(sizes), 1)
    with path.open("a+b") as file:
        # Real zeros, not a hole: a full disk is then an error here and not a bus error later.
        file.write(bytes(length - file.tell()))
        file.flush()
        whole: np.ndarray = np.frombuffer(mmap.mmap(file.fileno(), length), dtype)
    starts = np.cumsum([0, *sizes])
    return [
        whole[start : start + size].reshape(shape)
        for start, size, shape in zip(starts, sizes, shapes, strict=False)
    ]


def map_status(folder: Path) -> np.ndarray:
    return map_arrays(folder / "status", np.int64, (tables.STATUS_CELLS,))[0]


def map_chunks(folder: Path, plan: Plan) -> list[np.ndarray]:
    """The inputs as [buffer, input, step], and the samples as [buffer, channel, step]."""
    steps = chunk_steps(plan)
    shapes = (BUFFERS, len(plan.inputs), steps), (BUFFERS, len(plan.channels), steps)
    return map_arrays(folder / "chunks", np.float64, *shapes)


def map_signals(folder: Path, count: int) -> np.ndarray:
    return map_arrays(folder / "signals", np.float64, (count,))[0]
