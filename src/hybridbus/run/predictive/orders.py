"""Turns a period of a schedule into the manager's inputs.

A forecast is wrong, so an order says also who is to take up the difference: the battery or the grid.
"""

from hybridbus_fmus.dispatch_limits import NO_LIMIT
from hybridbus_fmus.packaging.interface import element_name

from .equipment import PlantState
from .margins import CAUTION, Outlook
from .programme import NOTHING
from .schedule import Schedule


def orders_for(
    period: int, plant: PlantState, outlook: Outlook, schedule: Schedule, stored: float
) -> dict[str, float]:
    """`stored` is what the batteries really hold, in kWh."""
    powers = {place: float(power[period]) for place, power in schedule.store_power.items()}
    battery = sum(powers.values())
    orders = {"planned": 1.0, "planned_battery_power": 1e3 * battery}
    if plant.grid:
        imported, ceiling = float(schedule.grid_power[period]), float(schedule.ceiling[period])
        efficiency = min((store.discharging_efficiency for store in plant.stores.values()), default=1.0)
        spare = (stored - schedule.kept[period]) * efficiency / outlook.hours[period]
        if schedule.kept[period] and spare < battery + CAUTION * outlook.deviation[period]:
            # The charge is wanted for a peak, so the grid takes up the difference while it can.
            orders |= _limits(min(battery, float(spare)), min(imported, 0.0), ceiling)
        else:
            orders |= _on_the_grid(battery, imported, ceiling)
        sells_freely = outlook.export_price[period] >= 0.0
        orders["planned_export_max"] = NO_LIMIT if sells_freely else 1e3 * max(-imported, 0.0)
        orders["planned_set_power"] = 1e3 * max(float(schedule.set_power[period]), 0.0)
    for place in range(plant.settings["set_count"]):
        runs = place in schedule.running and schedule.running[place][period]
        orders[element_name("planned_set_run", place)] = float(runs)
    # Only the batteries that go the same way as their sum get a share of it.
    parts = {place: power for place, power in powers.items() if power * battery > 0.0}
    for place in range(plant.settings["store_count"]):
        shift = 0.0
        if abs(battery) > NOTHING and place in plant.stores:
            shift = parts.get(place, 0.0) / sum(parts.values()) - plant.stores[place].share
        orders[element_name("planned_store_shift", place)] = shift
    return orders


def standing_by(plant: PlantState, ceiling: float) -> dict[str, float]:
    """For the rest of the slot in which a grid returns: the battery only keeps to the peak."""
    sets = (element_name("planned_set_run", place) for place in range(plant.settings["set_count"]))
    return _limits(0.0, 0.0, ceiling) | dict.fromkeys((*sets, "planned_set_power"), 0.0)


def _on_the_grid(battery: float, imported: float, ceiling: float) -> dict[str, float]:
    lowest, highest = 0.0, ceiling
    if imported < -NOTHING:
        # While there is power to sell, none is worth buying.
        lowest, highest = -NO_LIMIT, 0.0
    elif imported <= NOTHING and battery > NOTHING:
        # It serves the whole load, whatever that is.
        highest = 0.0
    elif imported <= NOTHING:
        # It stores the whole surplus, whatever that is.
        battery = 0.0
    elif imported >= ceiling - NOTHING:
        # It gives only what the peak calls for.
        battery = min(battery, 0.0)
    return _limits(battery, lowest, highest)


def _limits(battery: float, lowest: float, highest: float) -> dict[str, float]:
    return {
        "planned_battery_power": 1e3 * battery,
        "planned_import_min": max(1e3 * lowest, -NO_LIMIT),
        "planned_import_max": min(1e3 * highest, NO_LIMIT),
    }
