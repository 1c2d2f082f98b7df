"""The units under a manager's secondary control."""

from collections.abc import Sequence
from typing import Any

from hybridbus_fmus.dispatch_limits import MOST_SHARING

from .sizes import rated_power
from .unit import UnitSpec

SHARING_ROLES = ("battery", "diesel", "link")


def trimmed_input(unit: UnitSpec) -> str:
    return "trim_current" if unit.role == "diesel" else "current_reference"


def _settling_time(unit: UnitSpec, droop: float) -> float:
    """A set follows its droop line only as fast as its integral does, and a faster trim would swing."""
    return max(droop / gain, 10.0 * unit.values["time_constant"]) if (gain := unit.values.get("ki")) else 0.0


def can_share(unit: UnitSpec) -> bool:
    """It has a droop, and a reference that the scenario leaves to the manager."""
    is_steered = unit.takes(trimmed_input(unit)) and trimmed_input(unit) not in unit.settings
    return bool(is_steered and not unit.stiff and unit.values.get("droop") and rated_power(unit))


def sharing_values(units: Sequence[UnitSpec], volts: float) -> dict[str, Any]:
    """The manager's parameters."""
    powers = [rated_power(unit) or 0.0 for unit in units]
    droops = [power / (unit.values["droop"] * volts**2) for power, unit in zip(powers, units, strict=True)]
    tables = {
        "sharing_power": powers,
        "sharing_droop": droops,
        "sharing_time": list(map(_settling_time, units, droops)),
        "sharing_is_set": [float(unit.role == "diesel") for unit in units],
    }
    padding = [0.0] * (MOST_SHARING - len(units))
    return {"sharing_count": len(units)} | {name: (*values, *padding) for name, values in tables.items()}
