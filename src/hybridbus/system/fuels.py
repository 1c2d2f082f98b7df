"""What a plant's generators burn, and what that costs in its scenario."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from hybridbus_fmus.capabilities import DIESEL, Fuel

from ..plant.plant import Plant
from ..plant.unit import UnitSpec
from ..scenario.findings import Findings
from ..scenario.keys import Key
from .analysis_settings import Economics
from .idle_keys import has_lost_a_unit


def price_key(fuel: str) -> Key:
    return ("economics", "fuel_price") if fuel == DIESEL.name else ("economics", "fuels", fuel, "price")


def read_fuels(
    units: Mapping[str, UnitSpec], prices: Economics | None, findings: Findings
) -> dict[str, Fuel]:
    """Return each fuel by its name, with the scenario's figures in place of those that the models declare."""
    stated = (
        {name: each.model_dump(exclude_none=True) for name, each in prices.fuels.items()} if prices else {}
    )
    if stated.pop(DIESEL.name, None) is not None:
        findings.refuse(("economics", "fuels", DIESEL.name), "is priced by the keys fuel_price and fuel_co2")
    if prices and "fuel_price" in prices.model_fields_set:
        stated[DIESEL.name] = {"price": prices.fuel_price}
    fuels: dict[str, Fuel] = {}
    for unit in (unit for unit in units.values() if unit.kind == "generator"):
        name = unit.generator.fuel.name
        fuel = replace(unit.generator.fuel, **stated.get(name, {}))
        if prices and name == DIESEL.name:
            fuel = replace(fuel, co2=prices.fuel_co2)
        if (first := fuels.setdefault(name, fuel)).unit != fuel.unit:
            findings.refuse(unit.key, f"counts {name} in {fuel.unit}, but another unit in {first.unit}")
        elif first != fuel:
            way_out = f"state its price and co2 in [economics.fuels.{name}]"
            findings.refuse(unit.key, f"declares other figures for {name} than another unit; {way_out}")
    is_whole = len(units) == len(findings.document.data.get("units", ())) and not has_lost_a_unit(findings)
    for name in stated.keys() - fuels.keys() - {DIESEL.name} if is_whole else ():
        findings.unknown(("economics", "fuels", name), fuels, "is burnt by no unit")
    for name, fuel in fuels.items() if prices else ():
        if not fuel.price and "price" not in stated.get(name, ()):
            findings.warn("no-fuel-price", price_key(name), "is not given, so fuel costs nothing")
    return fuels


def fuel_cost(fuel: Fuel, prices: Economics | None) -> float:
    """Return the price of one of its units, with that of the CO₂."""
    return fuel.price + 1e-3 * (prices.co2_price if prices else 0.0) * fuel.co2


def fuel_weights(plant: Plant, generators: Iterable[UnitSpec], prices: Economics | None) -> dict[str, float]:
    """Return what a unit of each fuel counts for in the choice between these generators.

    Fuels are weighed by their cost. If one has none, a kWh at full load counts alike from each fuel's first.
    """
    first = {unit.generator.fuel.name: unit.generator for unit in reversed(list(generators))}
    if len(first) < 2:
        return dict.fromkeys(first, 1.0)
    if all(plant.fuels[name].price for name in first):
        weights = {name: fuel_cost(plant.fuels[name], prices) for name in first}
    else:
        weights = {
            name: each.output_efficiency / (each.fuel_idle + each.fuel_slope or 1.0)
            for name, each in first.items()
        }
    return {
        name: weight / weights.get(DIESEL.name, max(weights.values())) for name, weight in weights.items()
    }
