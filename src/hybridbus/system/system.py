"""A scenario, checked and wired: all that a run or an export needs."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from hybridbus_fmus.declaration import Variable
from hybridbus_master.network import MAIN_BUS
from hybridbus_master.plan import Plan

from ..base.calendar import Calendar
from ..base.errors import Problem
from ..inputs.signals import Signal
from ..plant.network import Network
from ..plant.plant import Plant
from ..plant.unit import UnitSpec
from ..scenario.document import Document
from ..scenario.schema import Bus, Output, Simulation
from ..scenario.silencing import Warnings
from .analysis_settings import AnalysisSettings
from .tariffs.tariff import Tariff
from .timing import Timing


@dataclass(frozen=True)
class System:
    """`units` are the plant's and then their adapters; `plan.units` are in stepping order.

    `signals` are the plan's inputs, and `signal_variables` declares each under its key in the scenario.
    `recorded` maps the extra columns of the time series to their units; each is a signal of the plan.
    `warnings` include those that `silencing` has marked.
    The plan's stock units have no FMU folder yet; an engine supplies those.
    """

    document: Document
    title: str
    description: str
    simulation: Simulation
    plant: Plant
    voltage_bands: dict[str, tuple[float, float]]
    output: Output
    timing: Timing
    # Why the step was chosen; empty if the scenario states it.
    step_reason: str
    calendar: Calendar
    units: dict[str, UnitSpec]
    plan: Plan
    signals: dict[str, Signal]
    signal_variables: dict[str, Variable]
    recorded: dict[str, str]
    event_log: list[dict[str, Any]]
    analysis: AnalysisSettings
    tariff: Tariff | None
    silencing: Warnings
    warnings: list[Problem]
    file_hashes: dict[str, str]
    # The summary of the same run at a shorter step, which this one is to be checked against.
    finer_run: dict[str, Any] | None = None

    @property
    def network(self) -> Network:
        return self.plant.network

    @property
    def bus(self) -> Bus:
        """The main one."""
        return self.network.buses[MAIN_BUS]

    @property
    def voltage_band(self) -> tuple[float, float]:
        return self.voltage_bands[MAIN_BUS]

    @property
    def start(self) -> datetime:
        """For a later date ask the calendar, whose years may have no leap day."""
        return self.calendar.start

    @property
    def duration(self) -> float:
        return self.timing.time(self.timing.steps)

    @property
    def has_only_models(self) -> bool:
        """With no vendor's FMU, a worker stays fit for another run."""
        return all(unit.model for unit in self.units.values())

    @cached_property
    def port_names(self) -> list[str]:
        """The units on the bus, in the order of their channels."""
        return [name for name, unit in self.units.items() if unit.port]

    @cached_property
    def voltage_channels(self) -> list[int]:
        """For each of `port_names`, the channel of its bus's voltage."""
        places = {name: place for place, name in enumerate(self.plan.channels)}
        return [places[f"{self.units[name].bus}.voltage"] for name in self.port_names]

    def fill_inputs(self, first_step: int, inputs: np.ndarray) -> None:
        """Fill [input, step] for `plan.inputs`. Step −1 stands for the instant of the start."""
        edges = np.arange(first_step, first_step + inputs.shape[1] + 1, dtype=float)
        edges *= self.timing.step
        for row, name in zip(inputs, self.plan.inputs, strict=True):
            signal = self.signals[name]
            row[:] = signal.at(np.zeros(1)) if first_step < 0 else signal.over_steps(edges)
