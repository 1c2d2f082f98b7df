"""Moves values between the signal table and one FMU."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from . import tables
from .calls import call_access, load_as, store_as
from .compiled import inner

FMI_WARNING = 1


class Program(NamedTuple):
    """A plan as flat arrays. `references` and `scales` run parallel to `signals`, whose slot 0 is the bus."""

    units: np.ndarray
    inputs: np.ndarray
    terms: np.ndarray
    transfers: np.ndarray
    ports: np.ndarray
    references: np.ndarray
    scales: np.ndarray
    channels: np.ndarray
    late_channels: np.ndarray
    scratch: np.ndarray
    signals: np.ndarray
    status: np.ndarray
    unrolled: np.ndarray
    given_inputs: int


@inner
def address(array: np.ndarray, index: int) -> np.uint64:
    return uint64(array.ctypes.data) + uint64(index) * uint64(array.itemsize)


@inner
def _input_value(program: Program, index: int) -> float:
    row = program.inputs[index]
    value = row["offset"] + row["gain"] * program.signals[row["source"]]
    for position in range(row["first_term"], row["end_term"]):
        term = program.terms[position]
        value += term["gain"] * program.signals[term["source"]]
    return value


@inner
def set_inputs(program: Program, unit: np.void, count: int) -> int:
    """Returns the FMI status of the first call that fails, or zero."""
    slot = unit["input_slot"]
    for index in range(count):
        program.signals[slot + index] = _input_value(program, unit["first_input"] + index)
    if count:
        references, values = address(program.references, slot), address(program.signals, slot)
        status = call_access(unit["set_real"], unit["component"], references, count, values, count)
        if status > FMI_WARNING:
            return status
    for position in range(unit["first_transfer"], unit["first_get_transfer"]):
        transfer = program.transfers[position]
        storage, buffer = transfer["storage"], address(program.scratch, 16)
        for index in range(transfer["size"]):
            value = _input_value(program, transfer["input"] + index)
            program.signals[transfer["slot"] + index] = value
            if storage >= tables.BOOL8:
                value = 1.0 if value >= 0.5 else 0.0
            store_as(storage, buffer, index, np.rint(value) if storage >= tables.INT8 else value)
        reference = address(program.references, transfer["slot"])
        status = call_access(transfer["function"], unit["component"], reference, 1, buffer, transfer["size"])
        if status > FMI_WARNING:
            return status
    return 0


@inner
def _publish(program: Program, first: int, count: int, scaled: bool) -> int | np.int64:
    """Convert values that were just read; returns the slot of one that is out of bounds, or zero."""
    signals = program.signals
    for slot in range(first, first + count):
        if scaled:
            signals[slot] = signals[slot] * program.scales[slot]["factor"] + program.scales[slot]["offset"]
        if not abs(signals[slot]) < tables.LARGEST_VALUE:
            return np.int64(slot)
    return 0


@inner
def get_outputs(program: Program, unit: np.void, count: int) -> int:
    """Returns the FMI status of a call that fails, minus the slot of a value out of bounds, or zero."""
    slot = unit["output_slot"]
    if count:
        references, values = address(program.references, slot), address(program.signals, slot)
        status = call_access(unit["get_real"], unit["component"], references, count, values, count)
        if status > FMI_WARNING:
            return status
    bad_slot = _publish(program, slot, count, unit["scaled"])
    for position in range(unit["first_get_transfer"], unit["end_transfer"]):
        transfer = program.transfers[position]
        reference, buffer = address(program.references, transfer["slot"]), address(program.scratch, 16)
        status = call_access(transfer["function"], unit["component"], reference, 1, buffer, transfer["size"])
        if status > FMI_WARNING:
            return status
        for index in range(transfer["size"]):
            program.signals[transfer["slot"] + index] = load_as(transfer["storage"], buffer, index)
        bad_slot = max(bad_slot, _publish(program, transfer["slot"], transfer["size"], True))
    return -bad_slot
