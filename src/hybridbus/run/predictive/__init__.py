"""The strategy `predictive`: a rolling plan, made from forecasts, that steers the energy manager.

`planner.py` is the loop, and the place to start reading.
"""

from ...system.system import System
from ..supervisor import Supervisor


def supervisor_for(system: System) -> Supervisor | None:
    if not system.plant.planners:
        return None
    from .supervisor import PredictiveSupervisor

    return PredictiveSupervisor(system)
