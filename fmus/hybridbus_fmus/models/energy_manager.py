"""Supervisory controller."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Control
from ..declaration import choice
from ..dispatch_limits import BOUNDLESS
from ..elements.dispatch.frequency_split import FrequencySplit
from ..elements.dispatch.generation import Generation
from ..elements.dispatch.secondary import SecondaryControl
from ..elements.dispatch.self_consumption import SelfConsumption
from ..elements.dispatch.settings import STRATEGIES, idle_keys, manager_conflicts, missing_keys
from ..elements.dispatch.time_of_use import TimeOfUse
from ..elements.numerics import clip

FREQUENCY_SPLIT, LOAD_FOLLOWING, CYCLE_CHARGING, BACKUP, SELF_CONSUMPTION, PEAK_SHAVING, TIME_OF_USE = (
    1,
    2,
    3,
    4,
    5,
    6,
    7,
)
PREDICTIVE = 8
FOLLOWING_IN_AN_OUTAGE, CYCLING_IN_AN_OUTAGE = 1, 2


class EnergyManager(SecondaryControl, TimeOfUse, SelfConsumption, Generation, FrequencySplit):
    """Energy manager: shares the net load between stores, diesel sets and the grid.

    `frequency_split` (Tankari et al. 2011, eq. 9): the diesel sets run and hold the bus. Two first-order
    low-pass filters split the wind current, or the whole net load; the ultracapacitor absorbs what is above
    `fast_cutoff`, and the battery what is between the two. What one store cannot take passes to the next
    unit, and what is outside the diesel's range goes back to the battery. Both stores support the voltage by
    droop, and are brought slowly back to their target charge.

    Under every other strategy the battery holds the bus, and the ultracapacitor takes the fast part of the
    net load. The cheapest combination of sets runs that covers the net load and an operating reserve, less
    what the battery and the grid can give. With `load_following` they make only what is lacking. With
    `cycle_charging` they charge the battery as hard as both allow, until `stop_soc`.

    On a grid, `backup` keeps the battery charged for outages, as those two do. `self_consumption` stores a
    surplus and serves the load from it. `peak_shaving` keeps the battery charged to hold the import under
    `peak_limit`. `time_of_use` follows the price. The manual's page on dispatch has the rules.

    Under `predictive`, hybridbus plans ahead from forecasts and sets the `planned` inputs. The manager
    follows them as far as the rules for reserve allow. With no plan, or in an outage, it acts as
    `self_consumption`.

    With `secondary_control`, under any strategy, it brings its bus back to nominal and evens out the currents
    of the units that hold a network by droop.
    """

    name = "energy_manager"
    role = "controller"

    strategy: int = choice(STRATEGIES, "Dispatch strategy")
    outage_strategy: int = choice(
        ("load_following", "cycle_charging"), "For the sets, under a grid's strategy"
    )

    def configure(self, h: float) -> None:
        self.configure_plant(h)
        self.configure_split(h)
        self.configure_fleet()
        self.configure_secondary(h)

    def initialize(self) -> None:
        self.below_fast = self.filtered() if self.strategy == FREQUENCY_SPLIT else self.net_current()
        self.below_slow = self.below_fast
        self.step(0.0, 0.0)

    def step(self, time: float, h: float) -> None:
        if self.strategy == FREQUENCY_SPLIT:
            self.split()
            if self.secondary_control:
                self.trim(self.diesel_range_max > 0.0, True)
        else:
            self.dispatch(h)

    def dispatch(self, h: float) -> None:
        net_current, volts = self.net_current(), self.volts()
        self.below_fast += self.fast_gain * (net_current - self.below_fast)
        self.ultracap_reference = net_current - self.below_fast + self.ultracap_restoring()
        # With neither battery nor grid, the sets hold the bus, and the ultracapacitor helps.
        on_grid = self.is_on_grid(h)
        held = on_grid or self.has_battery()
        self.by_plan = self.planned >= 0.5 and (on_grid or self.grid_power <= 0.0)
        self.battery_support = 1.0
        self.ultracap_support = 0.0 if held else 1.0
        self.diesel_dispatched = 1.0 if held else 0.0

        cycling = (
            self.outage_strategy == CYCLING_IN_AN_OUTAGE
            if self.strategy >= BACKUP
            else self.strategy == CYCLE_CHARGING
        )
        from_sets = self.plan_sets(
            self.below_fast * volts - (self.import_limit() if on_grid else 0.0), cycling, on_grid, h
        )
        self.diesel_reference = from_sets / volts if self.set_count > 0 else self.set_reference[0]
        self.diesel_run = 0.0
        for index in range(self.sets):
            self.diesel_run = max(self.diesel_run, self.set_run[index])

        if self.secondary_control:
            self.trim(not held and self.diesel_range_max > 0.0, not on_grid)
        self.battery_reference = self.grid_reference = self.grid_dispatched = 0.0
        if (on_grid or self.by_plan) and self.has_battery():
            fast = clip(self.ultracap_reference, -self.ultracap_charge_limit, self.ultracap_discharge_limit)
            net_load = (net_current - fast) * volts - from_sets
            if on_grid:
                self.share_with_grid(self.wish_on_grid(net_load, h), net_load, h)
            elif self.store_count > 1:
                self.battery_reference = clip(
                    net_load / volts, -self.battery_charge_limit, self.battery_discharge_limit
                )
        self.shift_stores()

    def wish_on_grid(self, net_load: float, h: float) -> float:
        if self.by_plan:
            return self.planned_wish(net_load)
        if self.strategy == SELF_CONSUMPTION or self.strategy == PREDICTIVE:
            return self.own_use(net_load, h)
        return self.by_price(net_load) if self.strategy == TIME_OF_USE else -BOUNDLESS

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Control:
        """A subclass may add strategies after these. Its `dispatch` is then called for them."""
        strategy = values["strategy"]
        name = cls.variables["strategy"].choices[strategy - 1]
        return Control(strategy=name, commits=strategy != FREQUENCY_SPLIT, plans=strategy == PREDICTIVE)

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        return manager_conflicts(values)

    @classmethod
    def check_keys(cls, given: Mapping[str, Any]) -> list[tuple[str, str]]:
        return missing_keys(given) + idle_keys(given, released=False)

    @classmethod
    def advise(
        cls, values: Mapping[str, Any], given: Mapping[str, Any], duration: float
    ) -> list[tuple[str, str]]:
        return idle_keys(given, released=True)
