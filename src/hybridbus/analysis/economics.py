"""Net present cost, cost of energy, cash flow and CO₂ of a project whose years are like those of the run."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hybridbus_fmus.capabilities import DIESEL

from ..base.constants import YEAR
from ..base.quantities import format_duration
from ..scenario.network_schema import Cable, CableCost
from ..system.analysis_settings import Cost, Economics
from ..system.system import System
from .cash_flow import Item, Project
from .outlook import Figures, Outlook

KINDS = ("capital", "replacement", "om", "fuel", "grid", "penalties", "salvage")
# A set that never runs never wears out, and so keeps all its value.
_LEAST_HOURS = 1e-6


def economic_figures(system: System, prices: Economics, summary: Figures) -> dict[str, Any]:
    project, outlook = (
        Project(prices.project_life, prices.discount_rate),
        Outlook(summary, prices.project_life),
    )
    plant, units, costs = system.plant, summary["units"], system.analysis.costs
    grid_costs = _grid_costs(system, prices, summary, outlook)
    items = {}
    for name, unit in plant.units.items():
        if name in costs or unit.kind in ("generator", "grid"):
            cost, hours = costs.get(name) or Cost(), outlook.of_unit(name, "run_hours")
            price = plant.fuel_of(unit).price if unit.kind == "generator" else 0.0
            yearly = {
                "om": cost.yearly_upkeep() + hours * cost.hourly_upkeep(),
                "fuel": outlook.of_unit(name, "fuel_used") * price,
                "grid": grid_costs.get(name, 0.0),
            }
            item = Item(cost.first_cost(), cost.replacement_cost(), None, yearly)
            items[name] = _with_lives(item, cost, _store_of(system, name, units), hours, project, outlook)
    cables = {
        name: _cable_item(cable.table) for name, cable in system.network.cables.items() if cable.table.cost
    }
    items |= cables
    none = outlook.yearly(lambda _: 0.0)
    burnt = {
        fuel: sum((outlook.of_unit(unit.name, "fuel_used") for unit in plant.burning(fuel)), none)
        for fuel in plant.fuels
    }
    bought, sold = sum((_traded_kwh(name, outlook) for name in grid_costs), np.array([none, none]))
    co2 = sum((used * plant.fuels[fuel].co2 for fuel, used in burnt.items()), bought * prices.grid_co2)
    delivered = outlook.yearly(lambda figures: figures["served_kwh"]) + sold
    unserved = outlook.yearly(lambda figures: figures["unserved_kwh"])
    penalties = unserved * prices.unserved_price + co2 / 1e3 * prices.co2_price
    shared = Item(prices.capital, yearly={"om": prices.om_per_year, "penalties": penalties})
    flows, shared_flows = (
        {name: _flows(project, item) for name, item in items.items()},
        _flows(project, shared),
    )
    everything = sum([*flows.values(), shared_flows], np.zeros_like(shared_flows))
    total = _present_costs(everything)
    annualised = total["net_present_cost"] / project.annuity
    by_item = {
        name: _present_costs(flows[name])
        | {"life_years": item.life_years, "replacements": project.replacements(item)}
        for name, item in items.items()
    }
    return {
        "currency": prices.currency or (system.tariff.currency if system.tariff else ""),
        "project_years": project.years,
        "discount_rate": prices.discount_rate,
        **total,
        "annualised_cost": annualised,
        "cost_of_energy": annualised / project.levelised(delivered) if delivered.any() else None,
        "delivered_kwh_per_year": project.mean(delivered),
        "fuel_l_per_year": project.mean(burnt.get(DIESEL.name, none)),
        "fuels_per_year": {fuel: project.mean(used) for fuel, used in burnt.items()},
        "co2_kg_per_year": project.mean(co2),
        "extrapolated": summary["simulated_s"] < YEAR,
        "notes": [*_basis_notes(summary, outlook, project), *_omission_notes(system, summary)],
        "units": {name: each for name, each in by_item.items() if name not in cables},
        **({"cables": {name: by_item[name] for name in cables}} if cables else {}),
        "shared": _present_costs(shared_flows),
        "cash_flow": _cash_flow(project, everything),
    }


def _traded_kwh(name: str, outlook: Outlook) -> np.ndarray:
    """Bought and sold by a grid unit in each year, on the grid's side of the inverter if it keeps books."""

    def traded(books: str, at_the_bus: str) -> np.ndarray:
        return outlook.yearly(lambda figures: (unit := figures["units"][name]).get(books, unit[at_the_bus]))

    return np.array([traded("source_kwh", "energy_out_kwh"), traded("consumed_kwh", "energy_in_kwh")])


def _grid_costs(
    system: System, prices: Economics, summary: Figures, outlook: Outlook
) -> dict[str, np.ndarray]:
    """For each grid unit and year. A tariff has one bill, which they share by the energy that they trade."""
    grids = [name for name in system.port_names if system.units[name].kind == "grid"]
    traded = {name: _traded_kwh(name, outlook) for name in grids}
    if not (system.tariff and system.tariff.stated):
        return {
            name: kwh[0] * prices.grid_price - kwh[1] * prices.export_price for name, kwh in traded.items()
        }
    bill = outlook.yearly(lambda figures: figures["bill"]["total"])
    whole = sum(kwh.sum() for kwh in traded.values())
    return {name: bill * (kwh.sum() / whole if whole else 1.0 / len(grids)) for name, kwh in traded.items()}


def _store_of(system: System, name: str, units: Figures) -> Figures:
    """Whose wear ends the unit's life. A pack that is priced apart wears out, and its converter not."""
    if any(system.units[priced].behind == name for priced in system.analysis.costs):
        return {}
    figures: Figures = units[system.units[name].behind or name]
    return figures


def _cable_item(cable: Cable) -> Item:
    cost, square_mm = cable.cost or CableCost(), 1e6 * (cable.cross_section or 0.0)
    capital = cost.capital + (cable.length or 0.0) * (cost.capital_per_m + cost.capital_per_m_mm2 * square_mm)
    return Item(capital, capital, cost.lifetime, {"om": cost.om_per_year})


def _with_lives(
    item: Item, cost: Cost, store: Figures, hours: np.ndarray, project: Project, outlook: Outlook
) -> Item:
    """Lives are all alike, unless the simulated years tell when a bank was replaced or how much a set ran."""
    predicted = store.get("life", {}).get("extrapolated_years")
    hours = np.maximum(hours, _LEAST_HOURS)
    lives = (cost.lifetime, predicted, cost.running_life and cost.running_life / hours[0])
    life = min(filter(None, lives), default=None)
    if not (outlook.simulated_years and life):
        return replace(item, life_years=life)
    if "replaced_at_years" in store and "health" in store.get("life", {}):
        end_of = _bank_ends(store["replaced_at_years"], life, outlook.simulated_years)
    elif cost.running_life:
        end_of = _engine_ends(hours, cost.running_life, cost.lifetime or math.inf)
    else:
        return replace(item, life_years=life)
    ends = [end_of(0.0)]
    while not project.outlasted_by(ends[-1]):
        ends.append(end_of(ends[-1]))
    return replace(item, life_years=ends[-1] / len(ends), ends=tuple(ends))


def _bank_ends(replaced_at: list[float], predicted: float, simulated_years: int) -> Callable[[float], float]:
    """From when a bank is fitted to when it goes. After the run, each lasts as the last one did."""
    following = dict(zip((0.0, *replaced_at), replaced_at, strict=False))
    life = float(np.diff((0.0, *replaced_at))[-1]) if replaced_at else predicted
    return lambda fitted: following.get(fitted) or max(fitted + life, simulated_years)


def _engine_ends(hours: np.ndarray, running_life: float, lifetime: float) -> Callable[[float], float]:
    """From when a set is fitted to when it goes. Past the project, it runs as much as in the last year."""
    so_far = np.concatenate(([0.0], np.cumsum(hours), [hours.sum() + running_life]))
    years = np.append(np.arange(len(hours) + 1), len(hours) + running_life / hours[-1])

    def end_of(fitted: float) -> float:
        worn_out = np.interp(np.interp(fitted, years, so_far) + running_life, so_far, years)
        return min(float(worn_out), fitted + lifetime)

    return end_of


def _flows(project: Project, item: Item) -> np.ndarray:
    """[as paid or present value, kind, year]"""
    table = np.zeros((2, len(KINDS), len(project.times)))
    for kind, (paid, present) in project.flows(item).items():
        table[0, KINDS.index(kind)], table[1, KINDS.index(kind)] = paid, present
    return table


def _present_costs(flows: np.ndarray) -> dict[str, float]:
    costs = dict(zip(KINDS, (flows[1].sum(axis=1) + 0.0).tolist(), strict=True))
    return {"net_present_cost": sum(costs.values()), **costs}


def _cash_flow(project: Project, flows: np.ndarray) -> dict[str, list[float]]:
    """Each kind as it is paid; `discounted` is the present value of a year's sum."""
    paid = dict(zip(KINDS, flows[0].tolist(), strict=True))
    return {"year": project.times.tolist(), **paid, "discounted": flows[1].sum(axis=0).tolist()}


def _basis_notes(summary: Figures, outlook: Outlook, project: Project) -> list[str]:
    simulated = outlook.simulated_years
    if summary["simulated_s"] < YEAR:
        return [
            f"Extrapolated from {format_duration(summary['simulated_s'])} to a year: the run stands for "
            "every season, and what the stores gained or lost in it is not priced."
        ]
    if 0 < simulated < project.years:
        return [
            f"The run gives the first {simulated} years. Each later one is taken as year {simulated}, "
            "with no more growth or fading; run for the whole project to count those."
        ]
    return []


def _omission_notes(system: System, summary: Figures) -> list[str]:
    notes = []
    units = summary["units"]
    if unknown := [name for name, unit in units.items() if unit.get("fuel_used", 0.0) is None]:
        notes.append(f"Fuel and its CO₂ are left out for want of a fuel output: {', '.join(unknown)}.")
    if summary["energy"]["grid_import_kwh"] and "grid_co2" not in system.document.data.get("economics", {}):
        notes.append("The CO₂ of grid power is left out, since no grid_co2 is given.")
    equipment = (name for name, unit in units.items() if unit["kind"] not in ("load", "controller"))
    if unpriced := [name for name in equipment if name not in system.analysis.costs]:
        notes.append(f"No cost table is given for: {', '.join(unpriced)}.")
    cables = system.network.cables
    if free := sum(not cable.table.cost for cable in cables.values()):
        notes.append(f"No cost table is given for {free} of the {len(cables)} cables.")
    return notes
