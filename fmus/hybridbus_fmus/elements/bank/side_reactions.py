"""Charge that does not stay in a module."""

import math

from ...composition import Part
from ...declaration import parameter, state

MONTH = 365.0 * 86400.0 / 12.0
LEAK_PER_KELVIN = math.log(2.0) / 10.0
# The Tafel line of a 2 V lead-acid cell, as the SLIDE simulator has it from Schiffer et al. (2007).
GASSING_VOLTAGE, GASSING_PER_VOLT, GASSING_PER_KELVIN = 2.23, 11.0, 0.06
HIGHEST_GASSING_VOLTAGE = 2.7
# The least that a nearly full cell keeps, chosen; by the factor alone it would never fill.
LEAST_KEPT = 0.6


class SideReactions(Part):
    """Gassing, charge efficiency and self-discharge.

    Gassing takes I₀·exp(11/V·(V_cell − 2.23 V) + 0.06/K·(T − 25 °C)) of a charging current, and
    `charge_efficiency` of the rest is kept. A cell that gasses keeps less as it fills, by the CIEMAT model's
    factor 1 − exp(20.73·(soc − 1)/(i/i₁₀ + 0.55)), with i₁₀ the ten-hour current. Self-discharge doubles with
    each 10 K.
    """

    charge_efficiency: float = parameter(
        1.0, "1", "Share of the ampere-hours that is kept, gassing apart", minimum=0.1, maximum=1.0
    )
    gassing_current: float = parameter(0.0, "A", "I₀ of one lead-acid module", minimum=0.0)
    self_discharge: float = parameter(
        0.0, "1", "Share of the capacity lost in a month at 20 °C", minimum=0.0, maximum=1.0
    )

    gassing: float = state()
    kept_share: float = state(1.0)
    leak_rate: float = state()

    def set_leak(self, celsius: float) -> None:
        """Set the self-discharge, as a share of the capacity each second."""
        self.leak_rate = self.self_discharge * (1.0 / MONTH) * math.exp(LEAK_PER_KELVIN * (celsius - 20.0))

    def set_gassing(self, cell_voltage: float, celsius: float, soc: float, rate: float) -> None:
        """Set the gassing and the share kept; `rate` is the last charging current over the capacity in Ah."""
        self.kept_share = self.charge_efficiency
        if self.gassing_current > 0.0:
            self.kept_share *= max(1.0 - math.exp(20.73 * (soc - 1.0) / (10.0 * rate + 0.55)), LEAST_KEPT)
            rise = GASSING_PER_VOLT * (min(cell_voltage, HIGHEST_GASSING_VOLTAGE) - GASSING_VOLTAGE)
            self.gassing = self.gassing_current * math.exp(rise + GASSING_PER_KELVIN * (celsius - 25.0))

    def main_reaction(self, current: float) -> float:
        """Return the part of a terminal current, positive on discharge, that moves the charge."""
        if current >= 0.0:
            return current
        return (current + self.gassing) * self.kept_share if current < -self.gassing else 0.0

    def current_to_store(self, kept: float) -> float:
        """Return the charging current of which `kept` amperes stay."""
        return kept / self.kept_share + self.gassing
