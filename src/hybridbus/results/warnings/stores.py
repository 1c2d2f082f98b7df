"""Stores that do not do their job."""

import numpy as np

from ...base.constants import DAY, HOUR, JOULES_PER_KWH
from ...plant.unit import STORE_KINDS, UnitSpec
from .run_view import STEP_KEY, Causes, RunView, amount, kwh, percent, span

# Over a day or more, a store that gives less than this share of its capacity is not in use.
LEAST_USE = 0.02
# A battery is flat this near its lowest charge, and recharged once it has regained the second share.
FLAT, RECHARGED = 0.05, 0.1
LONGEST_FLAT_TIME = 12.0 * HOUR
MOST_COLD_SHARE = 0.02
# A peak counts from this multiple of the limit, and from the time over which a meter usually averages.
PEAK_ALLOWANCE, DEMAND_WINDOW = 1.02, 900.0


def _served(run: RunView) -> float:
    """In kWh, with what links took away."""
    loads = (run.figures[unit.name] for unit in run.units("load"))
    passed = sum(run.kwh_of(np.maximum(-run.power(end), 0.0)) for end in run.units("link"))
    return float(sum(load.get("consumed_kwh", load["energy_in_kwh"]) for load in loads) + passed)


def _supply(run: RunView) -> np.ndarray:
    brought = run.total(np.maximum(run.power(end), 0.0) for end in run.units("link"))
    return np.asarray(run.renewable + run.total(map(run.power, run.units("generator", "grid"))) + brought)


def never_used(run: RunView) -> Causes:
    for unit in run.units(*STORE_KINDS) if run.duration >= DAY else ():
        given, capacity = run.figures[unit.name]["energy_out_kwh"], (unit.size or 0.0) / JOULES_PER_KWH
        # A large store under a small load, and one that waits for an outage, are as they should be.
        if given >= LEAST_USE * min(capacity, _served(run)) or run.strategy(unit) == "backup":
            continue
        cause = (
            f'"{unit.name}" was hardly used: it gave {kwh(given)} of its {kwh(capacity)} in '
            f"{span(run.duration)}"
        )
        manager = run.manager(unit)
        if unit.kind == "ultracapacitor" and run.step > 1.0:
            yield STEP_KEY, f"{cause}; an ultracapacitor works on swings of seconds, which this step hides"
        elif run.strategy(unit) == "peak_shaving" and manager:
            yield (*manager.key, "peak_limit"), f"{cause}; the import seems never to reach peak_limit"
        elif manager:
            yield (
                (*manager.key, "strategy"),
                f"{cause}; the strategy never calls on it, or the plant has no need of it",
            )
        elif run.units("generator", "grid", "link"):
            yield (
                unit.key,
                f"{cause}; other units hold the bus, so add an energy_manager with a strategy that uses it",
            )
        else:
            yield unit.key, f"{cause}; the plant has no need of it, or it is empty or cut off"


def _follows_the_load(run: RunView, battery: UnitSpec) -> bool:
    """Load following means to keep a battery low, and that is no fault while all the load is served."""
    is_served = not any(run.figures[load.name].get("unserved_kwh") for load in run.units("load"))
    return run.strategy(battery) == "load_following" and bool(run.units("generator")) and is_served


def never_recharged(run: RunView) -> Causes:
    for unit in run.units("battery"):
        if (left := run.charge_left(unit)) is None:
            continue
        lowest = float(left.min())
        since = int(np.argmax(left <= lowest + FLAT))
        flat_time = (len(left) - since) * run.interval
        stayed_low = left[since:].max() < lowest + FLAT + RECHARGED and lowest < 0.3
        # With nothing to charge it from, the run is a test of how long it lasts.
        if (
            not stayed_low
            or flat_time < max(LONGEST_FLAT_TIME, 0.25 * run.duration)
            or _supply(run.seen_from(unit))[since:].max() <= 0.0
        ):
            continue
        if _cold_time(run, unit)[since:].mean() > 0.5 or _follows_the_load(run, unit):
            continue
        soc = unit.storage.soc_min + float(left[since:].max())
        cause = (
            f'"{unit.name}" was never recharged: it stayed under {percent(soc + 0.005)} for the last '
            f"{span(flat_time)}"
        )
        manager = run.manager(unit)
        links = [end for end in run.units("link") if run.power(end)[since:].max() > 0.0]
        if links and not run.units("generator", "grid"):
            yield (
                links[0].key,
                f"{cause}; this link brings no surplus, so look at its setpoint and rated_power",
            )
        elif not run.units("generator", "grid"):
            yield unit.key, f"{cause}; wind and PV leave no surplus, so they are too small for the load"
        elif manager:
            other = "backup" if run.units("grid") else "cycle_charging"
            remedy = {
                other: "the sources have no power to spare",
                "predictive": "at these prices a cycle does not pay for its losses and wear",
            }.get(run.strategy(unit), f'only a surplus charges it; try strategy = "{other}"')
            yield (*manager.key, "strategy"), f"{cause}; {remedy}"
        else:
            yield unit.key, f"{cause}; add an energy_manager with a strategy that charges it"


def missed_peaks(run: RunView) -> Causes:
    for manager in run.system.plant.managers.values():
        grids = [unit for unit in run.units("grid") if run.manager(unit) is manager]
        if not grids or not manager.values.get("peak_limit"):
            continue
        limit, imported = run.parameter(manager, "peak_limit"), run.total(map(run.power, grids))
        over = (limit > 0.0) & (imported > PEAK_ALLOWANCE * limit)
        if run.time(over) >= min(DEMAND_WINDOW, 0.1 * run.duration):
            spends = run.strategy(grids[0]) in ("self_consumption", "time_of_use")
            remedy = "raise it or peak_reserve" if spends else "raise it"
            yield (
                (*manager.key, "peak_limit"),
                (
                    f"the import passed this limit for {span(run.time(over))}, and reached "
                    f"{amount(imported[over].max(), 'W')}; {remedy}, "
                    "or give the battery more energy or power"
                ),
            )


def _cold_time(run: RunView, unit: UnitSpec) -> np.ndarray:
    """When the air was too cold for it to charge, and it had room but took nothing."""
    air, soc = run.setting(unit, "ambient_temperature"), run.recorded(unit, unit.soc)
    if "lowest_charging_temperature" not in unit.values or air is None or soc is None:
        return run.total(()) > 0.0
    air = np.where(
        air > unit.pins["ambient_temperature"].declared.default, air, run.parameter(unit, "temperature")
    )
    has_room = soc < unit.storage.soc_max - RECHARGED
    return np.asarray(
        (air < unit.values["lowest_charging_temperature"]) & has_room & (run.power(unit) >= 0.0)
    )


def too_cold(run: RunView) -> Causes:
    for unit in run.units("battery"):
        if (cold := _cold_time(run, unit)).mean() <= MOST_COLD_SHARE:
            continue
        view = run.seen_from(unit)
        supply = (
            view.renewable
            + view.total(view.running(each) * (each.size or 0.0) for each in view.units("generator"))
            + view.total(view.online(each) * (each.size or 0.0) for each in view.units("grid"))
            + view.total(
                (view.power(end) > 0.0) * ((end.rated_power or 0.0) - view.power(end))
                for end in view.units("link")
            )
        )
        if (missed := cold & (supply > view.load)).mean() > 0.1 * MOST_COLD_SHARE:
            yield (
                (*unit.key, "temperature"),
                (
                    "the bank was below its lowest_charging_temperature of "
                    f"{unit.values['lowest_charging_temperature']:g} °C "
                    f"for {span(run.time(cold))}, and refused a charge for {span(run.time(missed))}; "
                    "give the temperature of a heated room, or choose a chemistry that charges in the cold"
                ),
            )


def overload_trips(run: RunView) -> Causes:
    for unit in run.units("battery"):
        if (trips := run.gain(unit, unit.storage.overload_trips)) and unit.storage.rated_current:
            limit = amount(unit.storage.rated_current, "A")
            times = "once" if trips == 1 else f"{trips:,.0f} times"
            yield (
                (*unit.key, "max_discharge_current"),
                (
                    f"the bank's protection opened {times} on a current above its {limit}; "
                    "enlarge the bank, or look at overload_ratio and overload_time"
                ),
            )
