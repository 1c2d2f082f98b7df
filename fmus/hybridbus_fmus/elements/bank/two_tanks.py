"""Capacity that depends on the rate and on the temperature."""

from ...composition import Part
from ...datasheets import USUAL_DIFFUSION_TIME
from ...declaration import parameter, state, table
from ...idle import Idle, declare_idle
from ...physics.diffusion import unrelaxed
from ..numerics import interpolate, lag_gain

HOUR = 3600.0
TEMPERATURE_POINTS = 5


class TwoTanks(Part):
    """The kinetic battery model: current draws on a tank that a second, bound one refills.

    The first tank's level lies a `gap` under the state of charge, with

        d(gap)/dt = (1/c − 1)·i/Q − gap/τ.

    The module is full when that level is 1. It is empty when a discharge at the rated current would be, which
    in the cold is after a smaller share of the rated charge. What is left returns with rest or warmth.
    """

    available_share: float = parameter(
        1.0, "1", "c: share of the charge that is free at once", minimum=0.05, maximum=1.0
    )
    diffusion_time: float = parameter(USUAL_DIFFUSION_TIME, "s", "τ: lag of the bound charge", positive=True)
    rated_time: float = parameter(
        20.0 * HOUR, "s", "Length of the discharge that gives `capacity`", positive=True
    )
    capacity_temperatures: list[float] = table(
        (-30.0, -15.0, 0.0, 20.0, 40.0), "degC", "Points of the next table, rising", minimum=-100.0
    )
    capacity_shares: list[float] = table(
        (1.0,) * TEMPERATURE_POINTS, "1", "Capacity at those temperatures, over rated", minimum=0.01
    )

    gap: float = state()
    gap_kept: float = state()
    gap_kept_on_average: float = state()
    gap_growth: float = state()
    gap_growth_on_average: float = state()
    rated_gap: float = state()
    # Of a fall in the first tank's level over a period, the share that is charge drawn and not gap.
    drawn_share: float = state(1.0)
    warm_share: float = state(1.0)
    stretch: float = state(1.0)

    idle = declare_idle(
        Idle(
            "while all the charge is free at once; give capacities or available_share",
            lambda v: v["available_share"] == 1.0,
            refuse="diffusion_time rated_time",
        ),
    )

    def configure_tanks(self, h: float, period: float) -> None:
        """Work out how the gap grows for each unit of charge drawn: in a `period`, and in mid-step."""
        bound, lag = 1.0 / self.available_share - 1.0, self.diffusion_time
        self.gap_kept = 1.0 - lag_gain(period, lag)
        self.gap_growth = bound * unrelaxed(period, lag)
        self.drawn_share = 1.0 / (1.0 + self.gap_growth)
        self.gap_kept_on_average = unrelaxed(h, lag)
        relaxed = (1.0 - self.gap_kept_on_average) * lag / h if h > 1e-4 * lag else 0.5
        self.gap_growth_on_average = bound * relaxed
        self.rated_gap = bound * unrelaxed(self.rated_time, lag)

    def chill_tanks(self, celsius: float) -> None:
        """Set the share of the capacity that can be had at this temperature."""
        self.warm_share = interpolate(celsius, self.capacity_temperatures, self.capacity_shares)
        self.stretch = 1.0 / min(self.warm_share, 1.0)

    def drain_tanks(self, drawn: float) -> None:
        """Advance the gap by a period, in which the share `drawn` of the capacity left."""
        self.gap = self.gap * self.gap_kept + self.gap_growth * drawn

    def position(self, soc: float) -> float:
        """Return the place on the voltage curve in the coming step. A cold module acts as a smaller one."""
        return 1.0 - (1.0 - soc + self.gap * self.gap_kept_on_average) * self.stretch

    def lowest_charge(self) -> float:
        """Return the state of charge at which the module is empty, at this rate and temperature."""
        return 1.0 - self.warm_share - self.rated_gap + self.gap * self.gap_kept

    def charge_to_give(self, soc: float) -> float:
        """Return the share of the capacity that a steady current over the coming period can draw."""
        return max(soc - self.lowest_charge(), 0.0) * self.drawn_share

    def charge_to_take(self, soc: float) -> float:
        """Return the share of the capacity that a steady current over the coming period can put in."""
        return max(min((1.0 - soc + self.gap * self.gap_kept) * self.drawn_share, 1.0 - soc), 0.0)
