"""The scenario with its stores taken out and others put in, under the frequency split."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hybridbus_fmus.catalogue import stock_model
from hybridbus_fmus.roles import default_values
from hybridbus_master.network import MAIN_BUS

from ...plant.unit import STORE_KINDS, UnitSpec
from ..basis import Basis, Row, on_bus, unit_key
from ..schema import StorageSizing

_USUAL_NAMES = {"battery": "battery", "ultracapacitor": "ultracap", "energy_manager": "manager"}
# Restoring a store's charge is a filter too. In fewer time constants than this, it undoes the split.
_RESTORING_LAG = 4.0


@dataclass(frozen=True)
class Layout:
    """Which stores there are, and the filters in hertz. One store alone takes all above `slow_cutoff`."""

    configuration: str
    fast_cutoff: float
    slow_cutoff: float

    @property
    def models(self) -> tuple[str, ...]:
        return STORE_KINDS if self.configuration == "both" else (self.configuration,)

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


def _units_with_the_generators(basis: Basis) -> dict[str, UnitSpec]:
    """Those that cables join to the generators. Raises InputError if no one split could serve them."""
    units = basis.system.units
    generators = {unit.island: unit.name for unit in basis.system.plant.of_kind("generator")}
    island = next(iter(generators), MAIN_BUS)
    near = {name: unit for name, unit in units.items() if unit.island == island}
    managers = [name for name, unit in near.items() if unit.label == "energy_manager"]
    if len(generators) > 1:
        first, second, *_ = generators.values()
        cause = f'sizes the stores of one island, but no cables join the diesel sets "{first}" and "{second}"'
        basis.findings.refuse(("storage_sizing",), f"{cause}; leave one island out with unset")
    elif len(managers) > 1 and len(basis.system.network.buses) > 1:
        cause = f'splits the load by one manager, but "{managers[0]}" and "{managers[1]}" share the island'
        basis.findings.refuse(("storage_sizing",), f"{cause}; leave one out with unset")
    basis.findings.raise_problems()
    return near


class Rebuilder:
    """`names` has the unit for each store's model and for the manager; `socs` each store's target charge.

    Only the generators' island is rebuilt. Stores go on `bus`: that of its first store, or else first set.
    """

    def __init__(self, basis: Basis) -> None:
        system, units = basis.system, _units_with_the_generators(basis)
        places = (
            unit.bus
            for kinds in (STORE_KINDS, ("generator",))
            for unit in units.values()
            if unit.kind in kinds
        )
        self.bus = next(places, MAIN_BUS)
        taken = {*system.units, *system.network.buses, *system.network.cables}
        self.names = {}
        for model, usual in _USUAL_NAMES.items():
            present = [name for name, unit in units.items() if model in (unit.kind, unit.label)]
            spare = next(
                name for count in range(len(taken) + 1) if (name := usual + "_" * count) not in taken
            )
            self.names[model] = present[0] if present else spare
        stock = stock_model("energy_manager")
        manager = units.get(self.names["energy_manager"])
        self._manager = manager.values if manager else default_values(stock)
        self._manager_place = {} if manager else on_bus(self.bus)
        self.socs = {model: self._manager[f"{_USUAL_NAMES[model]}_target_soc"] for model in STORE_KINDS}
        # Its columns may name a store that is not there.
        self._removed = ["output"] if "output" in basis.scenario.data else []
        self._removed += [unit_key(name) for name, unit in units.items() if unit.kind in STORE_KINDS]
        stated = basis.scenario.data["units"][manager.name] if manager else {}
        under_split = {key: value for key, value in stated.items() if key != "strategy"}
        idle = (*stock.check_keys(under_split), *stock.advise(self._manager, under_split, system.duration))
        self._removed += [unit_key(self.names["energy_manager"], key) for key in dict(idle)]

    def values(self, layout: Layout | None, stores: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """`stores` has a unit's table for each model. No layout means no storage."""
        values: dict[str, Any] = dict.fromkeys(self._removed)
        for model, table in stores.items():
            values[unit_key(self.names[model])] = {
                **table,
                **on_bus(self.bus),
                "initial_soc": self.socs[model],
            }
        manager = {"model": "energy_manager", "strategy": "frequency_split", **self._manager_place}
        for key, value in (manager | (self._filters(layout) if layout else {})).items():
            values[unit_key(self.names["energy_manager"], key)] = value
        return values

    def _filters(self, layout: Layout) -> dict[str, Any]:
        filters = {"fast_cutoff": layout.fast_cutoff, "slow_cutoff": layout.slow_cutoff}
        for model in layout.models:
            key = f"{_USUAL_NAMES[model]}_restore_time"
            cutoff = layout.slow_cutoff if model == "battery" else layout.fast_cutoff
            filters[key] = max(self._manager[key], math.ceil(_RESTORING_LAG / (2.0 * math.pi * cutoff)))
        return filters
