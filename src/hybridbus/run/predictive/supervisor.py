"""Gives each predictive manager's planner its turn, at the start of every slot."""

import copy
from typing import Any, Self

from ...base.errors import Problem
from ...system.predictive import nothing_to_plan
from ...system.system import System
from ..supervisor import Controls
from .hindsight import Hindsight, Known
from .planner import Planner
from .slots import Slots


class PredictiveSupervisor:
    def __init__(self, system: System) -> None:
        self._system, self._slots, self._hindsight = system, Slots(system), Hindsight(system)
        self._planners = [
            Planner(system, manager, self._slots)
            for manager in system.plant.planners
            if not nothing_to_plan(system.plant, manager, system.tariff)
        ]
        self._slot = 0
        self._mark: object = None
        self._known: Known | None = None

    @property
    def next_step(self) -> int:
        return self._slots.first_step(self._slot)

    def steer(self, controls: Controls) -> None:
        mark, network = self._hindsight.mark(controls), self._system.network
        if not self._known or mark != self._mark:
            self._mark, self._known = mark, self._hindsight.known(controls)
        islands = network.islands_by([name for name in network.cables if controls.read(f"{name}.closed")])
        for planner in self._planners:
            buses = frozenset(bus for bus in islands if islands[bus] == islands[planner.manager.bus])
            planner.steer(self._slot, controls, self._known, buses)
        self._slot += 1

    def copy(self) -> Self:
        other = copy.copy(self)
        other._planners = [planner.copy() for planner in self._planners]
        return other

    def figures(self) -> dict[str, Any]:
        return {"predictive": {planner.manager.name: planner.figures() for planner in self._planners}}

    def warnings(self) -> list[Problem]:
        return [
            self._system.document.warning(code, (*planner.manager.key, "strategy"), cause)
            for planner in self._planners
            for code, cause in planner.warnings().items()
        ]
