"""What the manager asks of the grid, so that the battery does what a strategy wishes."""

from ...declaration import input_, output, parameter, state
from ...dispatch_limits import WITHIN_LIMITS
from ..numerics import clip
from .battery_outlook import EFFICIENCY, BatteryOutlook
from .orders import Orders

# It nears a level of charge no faster than this, in seconds.
SHORTEST_APPROACH = 30.0
# The bus may rise by this factor in the step in which a charge begins.
RISE_ON_CHARGE = 1.04


class GridLink(Orders, BatteryOutlook):
    """The battery holds the bus, on the grid as in an outage. The grid gives the rest of the net load."""

    backup_reserve: float = parameter(
        0.0, "1", "Battery charge that is kept for outages", minimum=0.0, maximum=1.0, tunable=True
    )
    charge_to: float = parameter(
        1.0, "1", "Battery charge up to which the grid charges it", minimum=0.0, maximum=1.0, tunable=True
    )
    peak_limit: float = parameter(
        0.0, "W", "Import that the battery keeps the meter under; zero for none", minimum=0.0, tunable=True
    )
    peak_reserve: float = parameter(
        0.5,
        "1",
        "Share of the usable charge that is kept for peak_limit",
        minimum=0.0,
        maximum=1.0,
        tunable=True,
    )
    grid_obeys: bool = parameter(False, "", "Whether the grid unit takes a reference", wired=True)
    grid_trip_below: float = parameter(0.5, "1", "As in the grid unit", wired=True)
    grid_trip_above: float = parameter(1.15, "1", "As in the grid unit", wired=True)
    grid_reconnect_delay: float = parameter(0.0, "s", "As in the grid unit", minimum=0.0, wired=True)

    grid_power: float = input_(0.0, "W", "Most that the grid can give the bus; zero for no grid")
    grid_efficiency: float = input_(1.0, "1", "Power at the bus over that at the meter, on import")
    grid_online: float = input_(1.0, "1", "Above zero if the grid unit was on line in the last step")
    grid_voltage: float = input_(1.0, "1", "Grid voltage over nominal in the coming step")
    grid_connected: float = input_(1.0, "1", "0 if the grid unit is tripped in the coming step")

    grid_reference: float = output("A", "Current into the bus asked of the grid")
    grid_dispatched: float = output("1", "1 while the grid is to follow that")

    healthy_time: float = state()

    def is_on_grid(self, h: float) -> bool:
        """The grid unit tells its state a step late, which is too late in a long step."""
        healthy = self.grid_trip_below <= self.grid_voltage <= self.grid_trip_above
        if not healthy or self.grid_connected < 0.5 or self.grid_power <= 0.0:
            self.healthy_time = 0.0
            return False
        if h == 0.0:
            self.healthy_time = 2.0 * self.grid_reconnect_delay + 1.0
        returning = self.healthy_time <= self.grid_reconnect_delay <= self.healthy_time + h
        self.healthy_time += h
        return self.grid_online > 0.0 or returning

    def import_limit(self) -> float:
        return self.grid_power * min(self.grid_voltage, 1.0)

    def peak_level(self) -> float:
        """The charge under which the battery is spent only on peaks."""
        lowest = max(self.backup_reserve, self.battery_soc_floor)
        return (
            lowest + self.peak_reserve * (self.battery_soc_max - lowest) if self.peak_limit > 0.0 else lowest
        )

    def power_towards(self, soc: float, h: float) -> float:
        """The watts that the battery would give to near this charge; below zero if it is under it."""
        power = (self.battery_soc - soc) * self.joules / max(h, SHORTEST_APPROACH)
        limit = self.battery_discharge_limit if power > 0.0 else self.battery_charge_limit
        most = WITHIN_LIMITS * limit * self.volts()
        return clip(power * EFFICIENCY * EFFICIENCY if power > 0.0 else power, -most, most)

    def share_with_grid(self, wish: float, net_load: float, h: float) -> None:
        """`wish` is the watts that a strategy would have of the battery; far below zero to charge it."""
        volts, to_reserve = self.volts(), self.power_towards(self.backup_reserve, h)
        surplus = max(net_load, -WITHIN_LIMITS * self.battery_charge_limit * volts)
        charge = min(self.power_towards(self.charge_to, h), surplus, 0.0)
        if self.by_plan:
            # The plan keeps charge for peaks, and restores the reserve without setting one.
            battery = clip(wish, charge, max(to_reserve, 0.0))
        else:
            battery = min(clip(wish, charge, max(self.power_towards(self.peak_level(), h), 0.0)), to_reserve)
        if self.peak_limit > 0.0:
            limit = self.peak_limit * self.grid_efficiency
            # The limit becomes a current before the bus has moved.
            highest = max(volts, self.nominal_voltage) * (RISE_ON_CHARGE if net_load < limit else 1.0)
            most = max(to_reserve, 0.0) if net_load >= limit else 0.0
            battery = max(battery, min(net_load - limit * volts / highest, most))
        # A load that is off still asks for its power, but forcing that in would run the bus away.
        room = self.sink_current - (1.0 - WITHIN_LIMITS) * self.battery_charge_limit
        self.grid_reference = min((net_load - battery) / volts, room)
        self.grid_dispatched = 1.0 if self.grid_obeys else 0.0
        if self.by_plan:
            self.grid_reference = max(self.grid_reference, -self.planned_export_max / volts)
        # With a reference the battery need not move the bus, which would move the import off the plan.
        if self.by_plan or not self.grid_obeys:
            self.battery_reference = battery / volts

    def planned_wish(self, net_load: float) -> float:
        return clip(
            self.planned_battery_power, net_load - self.planned_import_max, net_load - self.planned_import_min
        )
