"""The loop of one manager's plan: read the plant, plan anew if need be, and set the manager's inputs.

It touches the run only through `read` and `set`, as any controller on the stepping API does.
"""

import copy
from typing import Any, NamedTuple, Self

import numpy as np

from hybridbus_master.plan import SetEvent

from ...plant.unit import UnitSpec
from ...scenario.keys import join_key
from ...system.system import System
from ..supervisor import Controls
from .demand import DemandCharges
from .equipment import Equipment, PlantState
from .forecast import KINDS, Forecaster
from .hindsight import Known
from .margins import Outlook
from .orders import orders_for, standing_by
from .programme import NoSolution
from .schedule import Schedule, least_cost
from .slots import Slots

# A plan is made anew once the batteries are off it by this share of their capacity.
MOST_STRAY = 0.05


class DispatchPlan(NamedTuple):
    """`first` is its first slot."""

    first: int
    plant: PlantState
    outlook: Outlook
    schedule: Schedule


class Planner:
    def __init__(self, system: System, manager: UnitSpec, slots: Slots) -> None:
        self.manager, self._system, self._slots = manager, system, slots
        self._key = join_key(("units", manager.name))
        self._equipment = Equipment(system, manager)
        self._forecaster = Forecaster(system, manager, slots)
        self._demand = DemandCharges(system, self._equipment.grids, slots)
        self._horizon = slots.within(manager.values["plan_horizon"])
        self._interval = slots.within(manager.values["plan_interval"])
        self._known: Known | None = None
        self._plan: DispatchPlan | None = None
        self._buses: frozenset[str] = frozenset()
        self._due = self._plans = 0
        self._failures: tuple[int, float, str] = (0, 0.0, "")

    def copy(self) -> Self:
        other = copy.copy(self)
        other._forecaster, other._demand = self._forecaster.copy(), self._demand.copy()
        other._equipment = self._equipment.copy()
        return other

    def steer(self, slot: int, controls: Controls, known: Known, buses: frozenset[str]) -> None:
        """At the start of each slot. `buses` are those that closed cables join the manager to."""
        self._demand.read_meter(controls)
        self._forecaster.measure(slot, controls)
        switched = self._equipment.watch_sets(controls)
        is_news = known is not self._known or buses != self._buses
        if known is not self._known:
            self._forecaster.learn(known)
        self._known, self._buses = known, buses
        if (plan := self._plan) and self._equipment.is_in_an_outage(controls, known):
            # The manager has put the plan aside. The next is made when the grid is back.
            self._give(standing_by(plan.plant, float(plan.schedule.ceiling[0])), controls)
            self._due = slot
            return
        stored = self._equipment.stored(controls, known, buses)
        if is_news or slot >= self._due or self._has_strayed(slot, stored, switched):
            self._plan_anew(slot, controls, self._equipment.survey(controls, known, buses))
        orders = {"planned": 0.0}
        if plan := self._plan:
            orders = orders_for(slot - plan.first, plan.plant, plan.outlook, plan.schedule, stored)
            if plan.plant.grid:
                ceiling = plan.schedule.ceiling[slot - plan.first]
                self._demand.aim_at(float(ceiling) / plan.plant.grid.efficiency)
        self._give(orders, controls)

    def _give(self, orders: dict[str, float], controls: Controls) -> None:
        """Only those that differ from what was last set, by whomever."""
        news = {}
        for name, value in orders.items():
            last = controls.changed.get((self.manager.name, name))
            if not isinstance(last, SetEvent) or last.value != value:
                news[f"{self._key}.{name}"] = value
        controls.set(news)

    def _has_strayed(self, slot: int, stored: float, switched: dict[int, bool]) -> bool:
        if not (plan := self._plan):
            return False
        period, running = slot - plan.first, plan.schedule.running
        if any(
            place not in running or runs != running[place][period - 1] for place, runs in switched.items()
        ):
            return True
        return bool(abs(stored - plan.schedule.stored[period]) > MOST_STRAY * plan.plant.capacity)

    def _plan_anew(self, slot: int, controls: Controls, plant: PlantState) -> None:
        self._plans, self._due = self._plans + 1, slot + self._interval
        outlook = self._look_ahead(slot, plant)
        try:
            self._plan = DispatchPlan(slot, plant, outlook, least_cost(plant, outlook))
        except NoSolution as error:
            count, time, cause = self._failures
            self._plan, self._failures = (
                None,
                (count + 1, time, cause) if count else (1, controls.time, str(error)),
            )

    def _look_ahead(self, first: int, plant: PlantState) -> Outlook:
        slots, tariff = self._slots, self._system.tariff
        end = min(first + self._horizon, slots.count)
        hours, starts = slots.hours(first, end), slots.periods(first, self._interval, end)
        lengths = np.add.reduceat(hours, starts)

        def by_period(values: np.ndarray) -> np.ndarray:
            return np.asarray(np.add.reduceat(values * hours, starts) / lengths)

        power, deviation = self._forecaster.expect(first, end, self._buses)
        load, solar, wind = power
        reserves = np.array([[plant.settings[f"{kind}_reserve"]] for kind in KINDS])
        price = export_price = last_day = np.zeros(len(hours))
        if tariff and plant.grid:
            edges = slots.edges(first, end)
            price, export_price = tariff.price.over_steps(edges), tariff.export_price.over_steps(edges)
            last_day = tariff.price.over_steps(slots.edges(max(end - slots.per_day, 0), end))
        peaks = self._demand.peaks(first, end)
        return Outlook(
            hours=lengths,
            net_load=by_period(load - solar - wind),
            deviation=by_period(np.sqrt((deviation**2).sum(axis=0))),
            reserve=by_period((reserves * np.maximum(power, 0.0)).sum(axis=0)),
            price=by_period(price),
            export_price=by_period(export_price),
            refill_prices=(float(last_day.min()), float(last_day.max())),
            peaks=[peak._replace(counted=np.logical_or.reduceat(peak.counted, starts)) for peak in peaks],
        )

    def figures(self) -> dict[str, Any]:
        return {
            "plans": self._plans,
            "failed_plans": self._failures[0],
            "horizon_s": self._horizon * self._slots.length,
            "interval_s": self._interval * self._slots.length,
            "slot_s": self._slots.length,
            "forecast_error": self._forecaster.figures(),
            "wear_cost_per_kwh": self._equipment.wear_costs,
        }

    def warnings(self) -> dict[str, str]:
        """Return the cause of each warning, by its code."""
        causes = {}
        count, time, cause = self._failures
        if count:
            causes["plan-failed"] = (
                f"the solver found no plan {count:,} of {self._plans:,} times, first at t = {time:.10g} s "
                f"({cause}); until the next plan the manager went by its rules, so look for a price or a "
                "rating that is far too large"
            )
        if units := self._forecaster.measured:
            names = ", ".join(dict.fromkeys(f'"{unit.key[1]}"' for unit in units))
            causes["no-forecast"] = (
                f"the power of {names} cannot be worked out ahead, so the plan took it to be as on the day "
                "before, whatever the stated forecast error"
            )
        return causes
