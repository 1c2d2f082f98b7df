"""The tables of a scenario that only the analysis reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from ..base.constants import JOULES_PER_KWH
from ..plant.cables import CableSpec
from ..plant.unit import STORE_KINDS, UnitSpec
from ..scenario.fields import Amount, Table, in_unit
from ..scenario.findings import Findings
from ..scenario.keys import Key
from .chemistries import Chemistry
from .lifespans import Energy, Life, Years, evident_chemistry, lifespan, limit_service

# Tables that any unit may have.
ANALYSIS_KEYS = ("life", "cost")

_ULTRACAPACITOR_KEYS = ("temperature", "rated_temperature", "rated_voltage", "thermal_resistance")


class FuelPrice(Table):
    """Of a fuel other than diesel, in place of what its generator's model declares."""

    price: Amount | None = None
    """Per unit in which the model counts the fuel."""
    co2: Amount | None = None
    """Kilograms of CO₂ from burning one such unit."""


class Economics(Table):
    """Prices are plain numbers in one currency, at today's value."""

    currency: str = Field("", max_length=12)
    """Shown with each sum, such as "EUR" or "$"."""
    project_life: Annotated[float, in_unit("year", 1.0, 100.0)] = 25.0
    """Time over which costs are counted; a bare number is in years."""
    discount_rate: Annotated[float, in_unit("1", -0.5, 1.0)] = 0.06
    """Real rate, net of inflation."""
    fuel_price: Amount = 0.0
    """Per litre of diesel."""
    grid_price: Amount = 0.0
    """Per kWh bought from the grid."""
    export_price: Amount = 0.0
    """Per kWh sold to the grid."""
    unserved_price: Amount = 0.0
    """Penalty per kWh of load that is not served."""
    co2_price: Amount = 0.0
    """Per tonne of CO₂."""
    capital: Amount = 0.0
    """First cost that belongs to no unit."""
    om_per_year: Amount = 0.0
    """Operation and maintenance that belongs to no unit."""
    fuel_co2: Annotated[float, in_unit("kg/l", 0.0, 100.0)] = 2.68
    """CO₂ from burning diesel; a bare number is in kg/l."""
    grid_co2: Annotated[float, in_unit("kg/kWh", 0.0, 100.0)] = 0.0
    """CO₂ of energy from the grid; a bare number is in kg/kWh."""
    fuels: dict[str, FuelPrice] = Field(default_factory=dict)
    """A table for each other fuel, by its name."""


class Cost(Table):
    """The fixed part of each cost and its parts per kW and per kWh are added up."""

    capital: Amount = 0.0
    """First cost."""
    capital_per_kw: Amount = 0.0
    """First cost per kW of rated power."""
    capital_per_kwh: Amount = 0.0
    """First cost per kWh that a store holds."""
    replacement: Amount | None = None
    """Cost of a replacement; with none of its three keys, the same as the first cost."""
    replacement_per_kw: Amount | None = None
    """Cost of a replacement per kW of rated power."""
    replacement_per_kwh: Amount | None = None
    """Cost of a replacement per kWh that a store holds."""
    om_per_year: Amount = 0.0
    """Operation and maintenance."""
    om_per_kw_year: Amount = 0.0
    """Operation and maintenance per kW of rated power and year."""
    om_per_kwh_year: Amount = 0.0
    """Operation and maintenance per kWh that a store holds and year."""
    om_per_hour: Amount = 0.0
    """Operation and maintenance per hour that a generator runs."""
    om_per_kw_hour: Amount = 0.0
    """The same, per kW of its rated power."""
    lifetime: Years | None = None
    """Age at which the unit is replaced, unless it wears out sooner; a bare number is in years."""
    running_life: Annotated[float, in_unit("h", 1.0)] | None = None
    """Running time after which a generator is replaced; a bare number is in hours."""
    rated_power: Annotated[float, in_unit("W", positive=True)] | None = None
    """The power that prices per kW refer to; by default the unit's own."""
    energy: Energy | None = None
    """The energy that prices per kWh refer to; by default the store's own."""

    def _sized(self, fixed: float | None, per_kw: float | None, per_kwh: float | None = None) -> float:
        kw, kwh = (self.rated_power or 0.0) / 1e3, (self.energy or 0.0) / JOULES_PER_KWH
        return (fixed or 0.0) + (per_kw or 0.0) * kw + (per_kwh or 0.0) * kwh

    def first_cost(self) -> float:
        return self._sized(self.capital, self.capital_per_kw, self.capital_per_kwh)

    def replacement_cost(self) -> float:
        prices = (self.replacement, self.replacement_per_kw, self.replacement_per_kwh)
        return self.first_cost() if prices == (None, None, None) else self._sized(*prices)

    def yearly_upkeep(self) -> float:
        return self._sized(self.om_per_year, self.om_per_kw_year, self.om_per_kwh_year)

    def hourly_upkeep(self) -> float:
        return self._sized(self.om_per_hour, self.om_per_kw_hour)


@dataclass(frozen=True)
class AnalysisSettings:
    """`lives` has every store whose cycles can be counted. Its chemistry is None only if nothing tells it."""

    lives: dict[str, Life] = field(default_factory=dict)
    costs: dict[str, Cost] = field(default_factory=dict)
    economics: Economics | None = None
    lifespans: dict[str, Chemistry] = field(default_factory=dict)


def read_analysis_settings(
    units: Mapping[str, UnitSpec], cables: Mapping[str, CableSpec], findings: Findings
) -> AnalysisSettings:
    """A pack behind a converter ages as that converter's charge moves; either may have the `life` table."""
    tables = findings.document.data.get("units", {})
    packs = {unit.behind: name for name, unit in units.items() if unit.behind and "life" in tables[name]}
    lives, costs, lifespans = {}, {}, {}
    for name, unit in units.items():
        if name in packs and "life" in tables[name]:
            findings.refuse((*unit.key, "life"), f'is also given for "{packs[name]}" behind it; keep one')
        if not unit.behind and (life := _read_life(unit, packs.get(name, name), findings)):
            lives[name], lifespans[name] = life
    for name, unit in units.items():
        table = tables[name].get("cost")
        if table is not None and (cost := findings.table(Cost, (*unit.key, "cost"), table)):
            store = units.get(unit.behind or name, unit)
            costs[name] = _with_sizes(cost, unit, store, lives.get(store.name))
            _check_cost(unit, costs[name], findings)
            limit_service(unit, cost.lifetime)
    priced = [cable for cable in cables.values() if cable.table.cost]
    for cable in priced:
        _check_cable_cost(cable, findings)
    return AnalysisSettings(lives, costs, _read_economics(bool(costs or priced), findings), lifespans)


def gives_soc(unit: UnitSpec) -> bool:
    return bool(unit.soc) and unit.pins[unit.soc].declared.recorded


def _is_unread(unit: UnitSpec) -> bool:
    """Its own keys have problems, so its size is not known."""
    return unit.model is not None and not unit.values


def _read_life(unit: UnitSpec, written_under: str, findings: Findings) -> tuple[Life, Chemistry] | None:
    key, table = ("units", written_under, "life"), findings.document.data["units"][written_under]
    if unit.kind not in STORE_KINDS and not gives_soc(unit):
        if "life" not in table:
            return None
        if unit.kind != "other":
            findings.refuse(key, "is for stores only; for other units give cost.lifetime")
            return None
    life = findings.table(Life, key, table.get("life", {}))
    if life is None:
        return None
    if not gives_soc(unit) and not (unit.port and (life.energy or unit.rated_energy)):
        if "life" in table:
            findings.refuse(
                key, 'needs a state of charge to count, or a unit on the bus and energy = "10 kWh"'
            )
        return None
    chemistry = life.chemistry or evident_chemistry(unit, table.get("preset"))
    for name in _ULTRACAPACITOR_KEYS:
        if name in life.model_fields_set and chemistry != "ultracapacitor":
            findings.refuse(
                (*key, name), "applies to ultracapacitors only; a battery has its own temperature key"
            )
    problems = len(findings.problems)
    _check_curve(life, key, findings)
    if len(findings.problems) > problems:
        return None
    return life.model_copy(update={"chemistry": chemistry}), lifespan(unit, life, chemistry)


def _check_curve(life: Life, key: Key, findings: Findings) -> None:
    depths, cycles = life.depths or [], life.cycles or []
    if len(depths) != len(cycles):
        cause = f"depths and cycles must be equally long, but have {len(depths)} and {len(cycles)} values"
        findings.refuse((*key, "cycles" if cycles else "depths"), cause)
    if any(deeper <= depth for depth, deeper in pairwise(depths)):
        findings.refuse((*key, "depths"), "must rise from each value to the next")
    elif any(later > earlier for earlier, later in pairwise(cycles)):
        findings.refuse((*key, "cycles"), "must not rise with depth")


def _with_sizes(cost: Cost, unit: UnitSpec, store: UnitSpec, life: Life | None) -> Cost:
    sizes = {
        "rated_power": cost.rated_power or unit.rated_power,
        "energy": cost.energy or (life and life.energy) or store.rated_energy,
    }
    return cost.model_copy(update=sizes)


def _check_cost(unit: UnitSpec, cost: Cost, findings: Findings) -> None:
    has_power, has_energy = (size or _is_unread(unit) for size in (cost.rated_power, cost.energy))
    for name in (name for name, value in cost if value):
        key = (*unit.key, "cost", name)
        if name in ("om_per_hour", "om_per_kw_hour", "running_life") and unit.kind != "generator":
            findings.refuse(key, "applies to diesel sets only, and to other generators")
        elif "kwh" in name.split("_") and not has_energy:
            findings.refuse(key, 'the unit has no known capacity; add energy = "10 kWh" to its cost table')
        elif "kw" in name.split("_") and not has_power:
            findings.refuse(key, 'the unit has no known rating; add rated_power = "5 kW" to its cost table')


def _check_cable_cost(cable: CableSpec, findings: Findings) -> None:
    for name, sizes in (("capital_per_m", ["length"]), ("capital_per_m_mm2", ["length", "cross_section"])):
        missing = [size for size in sizes if not getattr(cable.table, size)]
        if missing and getattr(cable.table.cost, name):
            cause = f"the cable has no {' and no '.join(missing)}; give that, or a sum as capital"
            findings.refuse((*cable.key, "cost", name), cause)


def _read_economics(has_costs: bool, findings: Findings) -> Economics | None:
    table = findings.document.data.get("economics", {} if has_costs else None)
    # The outline has already reported a value that is no table.
    return findings.table(Economics, ("economics",), table) if isinstance(table, dict) else None
