"""Reads the table of each unit, and puts the unit on its bus."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hybridbus_master.network import MAIN_BUS

from ..base.errors import suggest
from ..plant.network import Network, is_sound_name
from ..plant.unit import UnitSpec
from ..scenario.findings import Findings
from ..scenario.schema import MOST_UNITS
from .analysis_settings import ANALYSIS_KEYS
from .banks import fit_to_banks
from .catalogue import find_model
from .links import fit_links, is_link, join_link
from .stock import read_stock_unit
from .vendor.converter import join_converters
from .years import without_growth

if TYPE_CHECKING:
    from .vendor.table import VendorReader


class UnitsReader:
    def __init__(self, network: Network, duration: float, findings: Findings) -> None:
        self.network, self.duration, self.findings = network, duration, findings
        self._vendors: VendorReader | None = None

    def read(self, tables: Mapping[str, Any]) -> dict[str, UnitSpec]:
        """Without those that could not be read."""
        findings, units = self.findings, {}
        if len(tables) > MOST_UNITS:
            findings.refuse(("units",), f"{len(tables)} units are past the limit of {MOST_UNITS}")
            findings.raise_problems()
        for name, table in tables.items():
            if not is_sound_name(name):
                cause = 'a name has 1 to 100 printable characters, and is not "bus" or "weather"'
                findings.refuse(("units", name), cause)
            elif isinstance(table, dict) and (unit := self._read_on_its_bus(name, table)):
                units[name] = unit
        if len(units) == len(tables):
            join_converters(units, findings)
        for island in {unit.island: None for unit in units.values() if unit.stiff}:
            fit_to_banks(
                {name: each for name, each in units.items() if each.island == island}, tables, findings
            )
        fit_links(units, tables, self.network)
        return units

    def _read_on_its_bus(self, name: str, entries: Mapping[str, Any]) -> UnitSpec | None:
        table = {key: value for key, value in entries.items() if key not in ANALYSIS_KEYS}
        # With one bus, an FMU or a model of one's own may have variables of these names.
        is_network = len(self.network.buses) > 1 or table.get("model") == "dc_link"
        ends = {
            key: table.pop(key)
            for key in ("bus", "from", "to")
            if is_network and isinstance(table.get(key), str)
        }
        key = "from" if "from" in ends else "bus"
        with self.findings.at(("units", name, key)):
            if "from" in ends and "bus" in ends:
                raise ValueError("means the same as bus; give only one of them")
            bus = self.network.check_bus(ends.get(key, MAIN_BUS))
            if unit := self._read(name, table, self.network.buses[bus].voltage):
                self._place(unit, bus if is_network else self.network.check_bus(unit.bus))
                self._join(unit, ends)
            return unit
        return None

    def _place(self, unit: UnitSpec, bus: str) -> None:
        for part in (unit, *filter(None, [unit.adapter])):
            if bus != MAIN_BUS:
                part.placement = part.placement.model_copy(update={"bus": bus})
                part.port, part.island = part.port and replace(part.port, bus=bus), self.network.islands[bus]
            if part.kind == "controller":
                part.hops = self.network.hops_from(bus)
        if unit.face.values.get("bus_capacitance") == 0.0:
            unit.face.set_values({"bus_capacitance": self.network.buses[bus].capacitance})

    def _join(self, unit: UnitSpec, ends: Mapping[str, str]) -> None:
        if is_link(unit):
            if not unit.settles:
                self.findings.refuse(unit.key, "a link must see every step; remove its step_multiple or port")
            join_link(unit, ends.get("to"), self.network, self.findings)
            return
        for key in (key for key in ("from", "to") if key in ends):
            self.findings.refuse((*unit.key, key), "is for a dc_link; the key bus says where another unit is")

    def _read(self, name: str, table: dict[str, Any], voltage: float) -> UnitSpec | None:
        findings = self.findings
        if "fmu" in table and "model" in table:
            findings.refuse(
                ("units", name, "model"), "give either model or fmu; remove this line to use the FMU"
            )
            return None
        if "fmu" in table:
            # Only now, since FMPy takes a while to import.
            from .vendor.table import VendorReader

            self._vendors = self._vendors or VendorReader(findings)
            return self._vendors.read(name, without_growth(table, {}), voltage)
        if "model" not in table:
            near = [
                (key, meant)
                for key in table
                for meant in ("model", "fmu")
                if suggest(key, [meant]).endswith("?")
            ]
            cause = 'needs a model, such as model = "load", or an fmu' + (
                f'; did you mean "{near[0][1]}" for "{near[0][0]}"?' if near else ""
            )
            findings.refuse(("units", name, *(key for key, _ in near[:1])), cause)
            return None
        with findings.at(("units", name, "model")):
            model = find_model(str(table["model"]), findings)
            return read_stock_unit(
                name, model, without_growth(table, model.variables), voltage, findings, self.duration
            )
        return None
