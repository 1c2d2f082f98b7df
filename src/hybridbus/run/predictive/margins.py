"""What a plan has to weigh besides prices. All is in kW at the bus, kWh, hours and money."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .demand import Peak
from .equipment import PlantState, StoreState

# These two are multiples of the dearest price: for a kWh that the backup reserve lacks for an hour, and for
# one that is not served.
RESERVE_WORTH, LOAD_WORTH = 0.25, 1000.0
# Charge is kept for a net load this many deviations over the forecast, lest load be shed or a peak passed.
CAUTION = 3.0
# A bank cannot give this last share of its capacity at full power, so no peak may rest on it.
DREGS = 0.02


class Outlook(NamedTuple):
    """By period. `reserve` is the operating reserve, and `deviation` that of the net load.

    Prices are at the meter, and `refill_prices` are the lowest and highest that there will be around the end.
    """

    hours: np.ndarray
    net_load: np.ndarray
    deviation: np.ndarray
    reserve: np.ndarray
    price: np.ndarray
    export_price: np.ndarray
    refill_prices: tuple[float, float]
    peaks: Sequence[Peak]

    @property
    def surplus(self) -> np.ndarray:
        return np.maximum(-self.net_load, 0.0)

    @property
    def high_load(self) -> np.ndarray:
        return self.net_load + CAUTION * self.deviation


class Margins:
    """The stores never go under `floor`. After each period they should hold `wanted`, which is the manager's
    `reserve` and more wherever load could otherwise be shed; `lack_cost` is per kWh that they do not.

    `uncovered` is the capacity of sets that the operating reserve calls for, and `peak_cost` the most that a
    kWh can add to the demand charges.
    """

    def __init__(self, plant: PlantState, outlook: Outlook) -> None:
        self._plant, self._outlook = plant, outlook
        stores, sets = plant.stores.values(), plant.sets.values()
        prices = np.abs([outlook.price, outlook.export_price])
        self.dearest = (
            max([prices.max(), *(each.cost(each.capacity) / each.capacity for each in sets)]) or 1.0
        )
        self.peak_cost = sum(peak.per_kw for peak in outlook.peaks) / outlook.hours.min()
        self.unserved_cost = LOAD_WORTH * self.dearest + self.peak_cost

        of_grid, of_sets = plant.grid.most_import if plant.grid else 0.0, sum(each.capacity for each in sets)
        in_a_pinch = of_grid + sum(store.most_given for store in stores)
        self.uncovered = np.minimum(outlook.net_load + outlook.reserve - in_a_pinch, of_sets)

        level = plant.settings["backup_reserve" if plant.grid else "start_soc"]
        empty = sum(store.lowest for store in stores) + (DREGS * plant.capacity if outlook.peaks else 0.0)
        self.reserve = max(level * plant.capacity, empty)
        self.floor = min(self.reserve, plant.stored)
        needed = self.charge_for(outlook.high_load - of_grid - of_sets)
        self.wanted = np.minimum(
            (self.reserve if plant.grid else self.floor) + needed, sum(store.highest for store in stores)
        )
        worth = np.where(needed > 0.0, 0.01 * self.unserved_cost, RESERVE_WORTH * self.dearest)
        self.lack_cost = worth * outlook.hours

    def charge_for(self, short: np.ndarray) -> np.ndarray:
        """What the stores must hold after each period, to give these kW; below zero, they may take them."""
        stores, needed = self._plant.stores.values(), np.zeros(len(short))
        if stores and short.max() > 0.0:
            short = np.maximum(short, -sum(store.most_taken for store in stores)) * self._outlook.hours
            drawn = np.where(
                short > 0.0,
                short / min(store.discharging_efficiency for store in stores),
                short * min(store.charging_efficiency for store in stores),
            )
            for period in range(len(short) - 1, 0, -1):
                needed[period - 1] = max(needed[period] + drawn[period], 0.0)
        return needed

    def worth_at_the_end(self, store: StoreState) -> float:
        """A little under what a kWh would cost to put back, and under what it could save."""
        if grid := self._plant.grid:
            cheapest, dearest = (price / grid.efficiency for price in self._outlook.refill_prices)
        else:
            at_full_load = [each.cost(each.capacity) / each.capacity for each in self._plant.sets.values()]
            slopes = [slope for each in self._plant.sets.values() for _, slope in each.cost_lines]
            cheapest, dearest = min(slopes, default=self.dearest), min(at_full_load, default=self.dearest)
        saved = (dearest - store.wear_cost) * store.discharging_efficiency
        return 0.98 * max(min(cheapest / store.charging_efficiency, saved), 0.0)
