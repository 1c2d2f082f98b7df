"""The scenario with its stores taken out and others put in, under the frequency split."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...system.unit import STORE_ROLES
from ..basis import Basis, Row, unit_key
from ..schema import StorageSizing

_USUAL_NAMES = {"battery": "battery", "ultracapacitor": "ultracap", "energy_manager": "manager"}


@dataclass(frozen=True)
class Layout:
    """Which stores there are, and the filters in hertz. One store alone takes all above `slow_cutoff`."""

    configuration: str
    fast_cutoff: float
    slow_cutoff: float

    @property
    def models(self) -> tuple[str, ...]:
        return STORE_ROLES if self.configuration == "both" else (self.configuration,)

    def labels(self) -> Row:
        fast = self.fast_cutoff if self.configuration == "both" else None
        return {
            "configuration": self.configuration,
            "fast_cutoff_hz": fast,
            "slow_cutoff_hz": self.slow_cutoff,
        }


def layouts(table: StorageSizing) -> list[Layout]:
    found = []
    for configuration in table.configurations:
        for slow in table.slow_cutoffs:
            fast_cutoffs = [fast for fast in table.fast_cutoffs if fast > slow]
            found += [
                Layout(configuration, fast, slow)
                for fast in (fast_cutoffs if configuration == "both" else [slow])
            ]
    return list(dict.fromkeys(found))


class Rebuilder:
    """`names` has the unit for each store's model and for the manager; `socs` each store's target charge."""

    def __init__(self, basis: Basis) -> None:
        from hybridbus_fmus.models.energy_manager import EnergyManager

        units = basis.system.units
        self._stores = [name for name, unit in units.items() if unit.role in STORE_ROLES]
        self.names = {}
        for model, usual in _USUAL_NAMES.items():
            present = [name for name, unit in units.items() if model in (unit.role, unit.label)]
            spare = next(
                name for count in range(len(units) + 1) if (name := usual + "_" * count) not in units
            )
            self.names[model] = present[0] if present else spare
        manager = units.get(self.names["energy_manager"])
        self.socs = {
            model: manager.values[key] if manager else EnergyManager.variables[key].default
            for model, key in (("battery", "battery_target_soc"), ("ultracapacitor", "ultracap_target_soc"))
        }

    def values(self, layout: Layout | None, stores: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """`stores` has a unit's table for each model. No layout means no storage."""
        manager = {"model": "energy_manager", "strategy": "frequency_split"}
        filters = {"fast_cutoff": layout.fast_cutoff, "slow_cutoff": layout.slow_cutoff} if layout else {}
        return {
            # Its columns may name a store that is not there.
            "output": None,
            **{unit_key(name): None for name in self._stores},
            **{
                unit_key(self.names[model]): {**table, "initial_soc": self.socs[model]}
                for model, table in stores.items()
            },
            **{
                unit_key(self.names["energy_manager"], key): value
                for key, value in (manager | filters).items()
            },
        }
