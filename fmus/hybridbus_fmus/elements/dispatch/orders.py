"""The inputs through which a plan steers the manager, and the keys of the strategy `predictive`."""

from ...declaration import input_, output, parameter, state
from ...dispatch_limits import MOST_SETS, MOST_STORES, NO_LIMIT
from .plant import Plant


class Orders(Plant):
    """A plan is made outside the FMU, which only carries its settings. Powers count at the bus."""

    plan_horizon: float = parameter(
        172800.0, "s", "How far each plan looks ahead", minimum=3600.0, maximum=604800.0
    )
    plan_interval: float = parameter(14400.0, "s", "Longest time between two plans", positive=True)
    load_forecast_error: float = parameter(
        0.1,
        "1",
        "Standard deviation of the forecast for a day ahead, over the load",
        minimum=0.0,
        maximum=1.0,
    )
    solar_forecast_error: float = parameter(0.25, "1", "The same for PV", minimum=0.0, maximum=1.0)
    wind_forecast_error: float = parameter(0.35, "1", "The same for wind", minimum=0.0, maximum=1.0)
    wear_cost: float = parameter(
        0.0, "1", "Per kWh that a battery gives; by default from its cost and its cycle life", minimum=0.0
    )
    battery_exports: bool = parameter(False, "1", "Whether a plan may sell the battery's charge")
    store_count: int = parameter(
        0, "1", "Batteries that a plan steers one by one", minimum=0, maximum=MOST_STORES, wired=True
    )

    planned: float = input_(
        0.0, "1", "1 while the planned inputs are to be followed", minimum=0.0, maximum=1.0
    )
    planned_battery_power: float = input_(0.0, "W", "Asked of the batteries; below zero to charge them")
    planned_import_min: float = input_(0.0, "W", "The batteries take what would bring the import under this")
    planned_import_max: float = input_(NO_LIMIT, "W", "The batteries give what would bring it over this")
    planned_export_max: float = input_(NO_LIMIT, "W", "Sources are curtailed past this export", minimum=0.0)
    planned_set_power: float = input_(0.0, "W", "Asked of the sets, beside a grid", minimum=0.0)
    planned_set_run: list[float] = input_(0.0, "1", "1 for each set that is to run", size=MOST_SETS)
    planned_store_shift: list[float] = input_(
        0.0, "1", "Each battery's share of their power, less its share by size", size=MOST_STORES
    )

    store_shift: list[float] = output("A", "Added to each battery's current reference", size=MOST_STORES)

    by_plan: bool = state(False)

    def shift_stores(self) -> None:
        current = self.battery_reference if self.by_plan else 0.0
        for index in range(self.store_count):
            self.store_shift[index] = self.planned_store_shift[index] * current
