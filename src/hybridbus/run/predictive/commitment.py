"""Which sets run in each period, by dynamic programming over the stored energy and the running sets.

As whole numbers in the linear programme, the same choice takes HiGHS far longer, even for a few hours ahead.
"""

from collections.abc import Sequence

import numpy as np

from .equipment import GeneratorState, PlantState, StoreState, pooled
from .margins import Margins, Outlook

LEVELS, LOADS = 41, 24
# A multiple of the dearest price, for a kWh that is short. The manager would start a set, so no more is due.
SHORTFALL_WORTH = 10.0
_NO_STORE = StoreState(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0)


def commit(
    plant: PlantState, outlook: Outlook, margins: Margins, ceiling: np.ndarray
) -> dict[int, np.ndarray]:
    """For each set's place, whether it runs. The import is to stay under `ceiling`."""
    sets = list(plant.sets.values())
    choices = _combinations(sets)
    store = pooled(list(plant.stores.values())) if plant.stores else _NO_STORE
    spacing = max(store.highest - margins.floor, 1e-6) / (LEVELS - 1)
    levels = margins.floor + spacing * np.arange(LEVELS)
    # As [period, combination, loading, level].
    costs, after = _moves(plant, outlook, margins, ceiling, choices, store, levels)
    after = np.clip((after - margins.floor) / spacing, 0.0, LEVELS - 1 - 1e-9)
    under = after.astype(np.intp)
    beyond = after - under
    under += LEVELS * np.arange(len(choices))[:, None, None]
    # As [from, to], and [period, from, to].
    starts = (~choices[:, None] & choices) @ [each.start_cost for each in sets]
    holds, targets = _holds(sets, choices, outlook.hours), np.arange(len(choices))

    # As [periods for which the combination must stay, combination, level].
    to_come = np.tile(-margins.worth_at_the_end(store) * levels, (1, len(choices), 1))
    totals: list[np.ndarray] = []
    for cost, low, share, hold in zip(costs[::-1], under[::-1], beyond[::-1], holds[::-1], strict=True):
        later = to_come[: hold.max() + 1].reshape(-1, len(choices) * LEVELS)
        totals.append(cost + later.take(low, 1) + share * (later[:, 1:] - later[:, :-1]).take(low, 1))
        staying = totals[-1].min(axis=2)
        free = (starts[:, :, None] + staying[hold, targets]).min(axis=1)
        to_come = np.concatenate([free[None], staying])

    path, now, left = [], 0, -1
    level = min((store.energy - margins.floor) / spacing, LEVELS - 1 - 1e-9)
    # A start or a stop before this plan bars some combinations for a while.
    barred_for = ((choices != choices[0]) * [each.bound_for for each in sets]).max(axis=1)
    begins = (np.cumsum(outlook.hours) - outlook.hours).tolist()
    for total, ends, hold, time in zip(totals[::-1], after, holds, begins, strict=True):
        nearest, weights = slice(int(level), int(level) + 2), np.array([1.0 - level % 1.0, level % 1.0])
        total = total[..., nearest] @ weights
        if left < 0:
            options = total[hold[now], targets].min(axis=1) + starts[now]
            best = int(np.where(barred_for > time + 1e-6, np.inf, options).argmin())
            now, left = best, hold[now, best]
        level = min(float(ends[now, total[left, now].argmin(), nearest] @ weights), LEVELS - 1 - 1e-9)
        left -= 1
        path.append(now)
    return dict(zip(plant.sets, choices[path].T, strict=True))


def _holds(sets: Sequence[GeneratorState], choices: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """For how many further periods a change binds, so that minimum times to run and to rest are kept."""
    after = np.where(choices, [each.shortest_run for each in sets], [each.shortest_stop for each in sets])
    shortest, ends = ((choices[:, None] != choices) * after).max(axis=2), np.cumsum(hours)
    last = np.searchsorted(ends, (ends - hours)[:, None, None] + shortest - 1e-6).clip(max=len(hours) - 1)
    return np.asarray(np.maximum(last - np.arange(len(hours))[:, None, None], 0))


def _combinations(sets: Sequence[GeneratorState]) -> np.ndarray:
    """As [combination, set]: those that run now, then the cheapest for some load, with and without starts."""
    every = np.arange(2 ** len(sets))[:, None] >> np.arange(len(sets)) & 1 == 1
    running = np.array([each.running for each in sets])
    capacity, least, base, slope = _totals(every, sets)
    loads = np.linspace(0.0, capacity[-1], LOADS)[:, None]
    costs = np.where(capacity >= loads, base + slope * np.maximum(loads - least, 0.0), np.inf)
    starts = (every & ~running) @ [each.start_cost for each in sets]
    # Of equal sets, one that runs goes first, and then that with fewer hours.
    order = np.lexsort(np.array([[each.run_time for each in sets], ~running]))
    costs *= 1.0 + 1e-9 * (every @ np.argsort(order))
    present = int(running @ 2 ** np.arange(len(sets)))
    chosen = [present, *costs.argmin(axis=1), *(costs + starts).argmin(axis=1)]
    return np.asarray(every[list(dict.fromkeys(chosen))])


def _totals(combinations: np.ndarray, sets: Sequence[GeneratorState]) -> np.ndarray:
    """Of each: its capacity, its least power, an hour's cost at that, and the cost of each kWh more."""
    each_set = [(each.capacity, each.least, each.cost(each.least), each.cost(each.capacity)) for each in sets]
    capacity, least, base, full = (combinations @ each_set).T
    return np.array([capacity, least, base, (full - base) / np.maximum(capacity - least, 1e-9)])


def _moves(
    plant: PlantState,
    outlook: Outlook,
    margins: Margins,
    ceiling: np.ndarray,
    choices: np.ndarray,
    store: StoreState,
    levels: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The cost of a period and the energy after it. Costs are linear, so only a few loadings can be best."""

    def by_period(values: np.ndarray) -> np.ndarray:
        return values[:, None, None, None]

    capacity, least, base, slope = _totals(choices, list(plant.sets.values()))[:, :, None, None]
    hours, net_load, grid = by_period(outlook.hours), by_period(outlook.net_load), plant.grid
    supplies = [least, capacity, np.clip(net_load, least, capacity)]
    if grid:
        limit = by_period(np.minimum(ceiling, grid.most_import))
        supplies += [least + limit, capacity + limit, net_load]
    wish = net_load - np.concatenate(np.broadcast_arrays(*supplies), axis=2)
    most_taken = np.minimum(store.most_taken, (levels[-1] - levels) / store.charging_efficiency / hours)
    most_given = np.minimum(store.most_given, (levels - levels[0]) * store.discharging_efficiency / hours)
    battery = np.clip(wish, -most_taken, most_given)
    given = np.maximum(battery, 0.0)
    drawn = given / store.discharging_efficiency + (battery - given) * store.charging_efficiency
    after = levels - drawn * hours

    rest = net_load - least - battery
    cost = base + store.wear_cost * given
    if grid:
        price, export_price = outlook.price / grid.efficiency, outlook.export_price * grid.efficiency
        sold = np.clip(-rest, 0.0, by_period(np.minimum(outlook.surplus, grid.most_export)))
        bought = np.clip(rest - (by_period(price) > slope) * (capacity - least), 0.0, limit)
        cost += by_period(price) * bought - by_period(np.maximum(export_price, 0.0)) * sold
        rest -= bought
    made = np.clip(rest, 0.0, capacity - least)
    short = np.maximum(rest - made, 0.0) + np.maximum(by_period(margins.uncovered) - capacity, 0.0)
    cost += slope * made + (SHORTFALL_WORTH * margins.dearest + margins.peak_cost) * short
    lacking = np.maximum(by_period(margins.wanted) - after, 0.0)
    return cost * hours + by_period(margins.lack_cost) * lacking, after
