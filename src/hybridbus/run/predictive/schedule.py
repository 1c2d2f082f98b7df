"""The dispatch of least cost over the periods of one plan. All is in kW at the bus, kWh, hours and money."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .commitment import commit
from .demand import Peak
from .equipment import GeneratorState, GridLimits, PlantState, StoreState
from .margins import Margins, Outlook
from .programme import NOTHING, Programme, Term

# Of two plans that cost the same, the one wins that uses a battery sooner, while the forecast is better.
# This is the share of the dearest price that an hour's delay costs.
IMPATIENCE = 1e-4
# A peak is chosen so that it holds with a net load this many deviations over the forecast.
PEAK_CAUTION = 2.0


class Schedule(NamedTuple):
    """By period; for stores and sets, by their place.

    `stored` is at a period's start. `ceiling` is the import that sets no dearer peak, and `kept` the charge
    that must be left at a period's end to keep to later ceilings.
    """

    store_power: dict[int, np.ndarray]
    stored: np.ndarray
    running: dict[int, np.ndarray]
    set_power: np.ndarray
    grid_power: np.ndarray
    ceiling: np.ndarray
    kept: np.ndarray


def least_cost(plant: PlantState, outlook: Outlook) -> Schedule:
    """Raises NoSolution."""
    margins, ceiling = Margins(plant, outlook), np.zeros(len(outlook.hours))
    if plant.grid or not plant.sets:
        # With sets that may run for any share of a period, this finds the peaks, and whether a set is wanted.
        schedule = _Dispatch(plant, outlook, margins, {}).solve()
        if schedule.set_power.max() <= NOTHING:
            return schedule
        ceiling = np.maximum(schedule.ceiling - PEAK_CAUTION * outlook.deviation, 0.0)
    return _Dispatch(plant, outlook, margins, commit(plant, outlook, margins, ceiling)).solve()


class _Dispatch:
    def __init__(
        self, plant: PlantState, outlook: Outlook, margins: Margins, running: Mapping[int, np.ndarray]
    ) -> None:
        self.plant, self.outlook, self.margins, self.programme = plant, outlook, margins, Programme()
        self.count = len(outlook.hours)
        # The terms that add up to the net load.
        self.supply: list[Term] = []
        self.stores = {place: self.add_store(store) for place, store in plant.stores.items()}
        self.sets = {place: self.add_set(each, running.get(place)) for place, each in plant.sets.items()}
        self.bought = self.sold = self.programme.variables(0)
        # The periods in which selling pays more than buying costs.
        self.tempted = np.arange(0)
        self.peaks: list[tuple[np.ndarray, np.ndarray]] = []
        if plant.grid:
            self.add_grid(plant.grid)
        if plant.stores:
            self.keep_charge()
        self.balance()

    def add_store(self, store: StoreState) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What it takes and gives, and what it holds at the start and after each period."""
        programme, hours = self.programme, self.outlook.hours
        delay = IMPATIENCE * self.margins.dearest * np.cumsum(hours)
        taken = programme.variables(self.count, cost=delay * hours, high=store.most_taken)
        given = programme.variables(self.count, cost=(store.wear_cost + delay) * hours, high=store.most_given)
        worth = np.append(np.zeros(self.count - 1), self.margins.worth_at_the_end(store))
        held = np.append(
            programme.variables(1, low=store.energy, high=store.energy),
            programme.variables(self.count, cost=-worth, low=store.lowest, high=store.highest),
        )
        flows = (-store.charging_efficiency * hours, taken), (hours / store.discharging_efficiency, given)
        programme.require((1.0, held[1:]), (-1.0, held[:-1]), *flows, low=0.0, high=0.0)
        self.supply += [(1.0, given), (-1.0, taken)]
        return taken, given, held

    def add_set(self, each: GeneratorState, running: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """The share of each period for which it runs, and its power."""
        programme, count, hours = self.programme, self.count, self.outlook.hours
        (fixed, slope), *steeper = each.cost_lines
        low, high = (0.0, 1.0) if running is None else (running, running)
        on = programme.variables(count, cost=fixed * hours, low=low, high=high)
        power = programme.variables(
            count, cost=slope * hours, low=low * each.least, high=high * each.capacity
        )
        if running is None:
            programme.require((1.0, power), (-each.capacity, on), high=0.0)
        if steeper:
            extra = programme.variables(count, cost=hours)
            for other_fixed, other_slope in steeper:
                programme.require(
                    (1.0, extra), (fixed - other_fixed, on), (slope - other_slope, power), low=0.0
                )
        self.supply.append((1.0, power))
        return on, power

    def add_grid(self, grid: GridLimits) -> None:
        programme, outlook, settings = self.programme, self.outlook, self.plant.settings
        price, export_price = outlook.price / grid.efficiency, outlook.export_price * grid.efficiency
        of_stores = settings["battery_exports"] * sum(each.most_given for each in self.plant.stores.values())
        most_sold = np.minimum(grid.most_export, outlook.surplus + of_stores)
        self.bought = programme.variables(self.count, cost=price * outlook.hours, high=grid.most_import)
        self.sold = programme.variables(self.count, cost=-export_price * outlook.hours, high=most_sold)
        self.supply += [(1.0, self.bought), (-1.0, self.sold)]
        if settings["battery_exports"] and self.sets:
            given = ((-1.0, given) for _, given, _ in self.stores.values())
            programme.require((1.0, self.sold), *given, high=outlook.surplus)
        self.tempted = np.flatnonzero((export_price > price) & (most_sold > 0.0))
        by_turns = (
            (1.0, self.bought[self.tempted]),
            (grid.most_import / most_sold[self.tempted], self.sold[self.tempted]),
        )
        programme.require(*by_turns, high=grid.most_import)

        peaks = list(outlook.peaks)
        if limit := 1e-3 * settings["peak_limit"]:
            peaks.append(Peak(np.ones(self.count, bool), limit, 0.1 * self.margins.unserved_cost))
        for counted, paid, per_kw in peaks:
            # The charge falls half on the peak as forecast, and half on that which a high load would set.
            both = programme.variables(2, cost=0.5 * per_kw / grid.efficiency, low=paid * grid.efficiency)
            expected, peak = both[:1], both[1:]
            programme.require((1.0, self.bought[counted]), (-1.0, expected), high=0.0)
            programme.require((1.0, expected), (-1.0, peak), high=0.0)
            self.peaks.append((counted, peak))

    def keep_charge(self) -> None:
        programme, margins = self.programme, self.margins
        held = [(1.0, held[1:]) for _, _, held in self.stores.values()]
        may_lack = np.maximum(margins.wanted - margins.floor, 0.0)
        lacking = programme.variables(self.count, cost=margins.lack_cost, high=may_lack)
        programme.require(*held, (1.0, lacking), low=margins.wanted)
        if self.peaks and self.outlook.deviation.any():
            lowest = np.minimum(margins.reserve, margins.wanted)
            programme.require(*held, (1.0, lacking), (-1.0, self.charge_for_peaks()), low=lowest)

    def charge_for_peaks(self) -> np.ndarray:
        """What the stores must hold after each period to keep to the peaks, if the net load is high.

        A plan that spent its last kWh on the last slot of a peak would set a new one half of the time.
        """
        programme, outlook, stores = self.programme, self.outlook, self.plant.stores.values()
        high = outlook.net_load + PEAK_CAUTION * outlook.deviation
        most_taken, most_given = np.sum([(each.most_taken, each.most_given) for each in stores], axis=0)
        given = programme.variables(self.count, low=-most_taken, high=most_given)
        for counted, peak in self.peaks:
            from_sets = ((1.0, power[counted]) for _, power in self.sets.values())
            programme.require((1.0, given[counted]), *from_sets, (1.0, peak), low=high[counted])
        needed = programme.variables(self.count)
        for per_kwh in (
            min(store.charging_efficiency for store in stores),
            1.0 / min(store.discharging_efficiency for store in stores),
        ):
            drawn = -per_kwh * outlook.hours[1:], given[1:]
            programme.require((1.0, needed[:-1]), (-1.0, needed[1:]), drawn, low=0.0)
        return needed

    def balance(self) -> None:
        programme, outlook = self.programme, self.outlook
        unserved = programme.variables(self.count, cost=self.margins.unserved_cost * outlook.hours)
        spilt = programme.variables(self.count, high=np.inf if self.sets else outlook.surplus)
        programme.require(
            *self.supply, (1.0, unserved), (-1.0, spilt), low=outlook.net_load, high=outlook.net_load
        )
        if self.sets:
            ballast = ((-self.plant.sets[place].least, on) for place, (on, _) in self.sets.items())
            programme.require((1.0, spilt), *ballast, high=outlook.surplus)

    def one_way_at_a_time(self) -> np.ndarray:
        """The solution, in which the meter does not both buy and sell within a period."""
        values, bought, sold = self.programme.solve(), self.bought[self.tempted], self.sold[self.tempted]
        if not (np.minimum(values[bought], values[sold]) > NOTHING).any():
            return values
        self.programme.require((1.0, np.where(values[bought] > values[sold], sold, bought)), high=0.0)
        return self.programme.solve()

    def solve(self) -> Schedule:
        values, none = self.one_way_at_a_time(), np.zeros(self.count)
        ceiling = np.full(self.count, np.inf)
        for counted, peak in self.peaks:
            ceiling[counted] = np.minimum(ceiling[counted], values[peak])
        set_power = sum((values[power] for _, power in self.sets.values()), none)
        needed = self.margins.charge_for(self.outlook.high_load - set_power - ceiling)
        return Schedule(
            store_power={
                place: values[given] - values[taken] for place, (taken, given, _) in self.stores.items()
            },
            stored=sum((values[held[:-1]] for _, _, held in self.stores.values()), none),
            running={place: values[on] > 0.5 for place, (on, _) in self.sets.items()},
            set_power=set_power,
            grid_power=values[self.bought] - values[self.sold] if self.plant.grid else none,
            ceiling=ceiling,
            kept=np.where(needed > 0.0, self.margins.reserve + needed, 0.0),
        )
