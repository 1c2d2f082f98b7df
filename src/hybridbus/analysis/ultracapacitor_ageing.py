"""How voltage and temperature age an ultracapacitor."""

import math

import numpy as np

from ..plant.unit import UnitSpec
from ..system.analysis_settings import Life

CELL_VOLTAGE = 2.7
# Life doubles for each 10 K cooler, and grows 1.3 times for each 0.1 V less on a 2.7 V cell.
KELVIN_PER_DOUBLING = 10.0
RATE_PER_RATED_VOLTAGE = math.log(1.3) * CELL_VOLTAGE / 0.1
_LARGEST_EXPONENT = 60.0


class UltracapacitorAgeing:
    """Averages the rate of ageing over every step.

        rate = 1.3^((u − u_rated)/0.1 V) · 2^((T − T_rated)/10 K),    T = T_air + R_th·R·mean(i²)

    A bank whose cells are not known is taken to swing between half and all of its rated voltage,
    at the temperature of the air.
    """

    def __init__(self, unit: UnitSpec, life: Life) -> None:
        values, self._life = unit.values, life
        top = values.get("cell_voltage_max", life.rated_voltage or CELL_VOLTAGE)
        self._rated_voltage = life.rated_voltage or max(top, CELL_VOLTAGE)
        self._floor = values.get("cell_voltage_min", 0.5 * top) ** 2
        self._window = top**2 - self._floor
        cells = values.get("series", 1) * values.get("parallel", 1.0)
        self._heat_per_squared_current = (
            values.get("resistance", 0.0) / cells**2 if "series" in values else 0.0
        )
        self._steps = 0
        self._rate_sum = self._voltage_sum = self._squared_current_sum = 0.0

    def update(self, soc: np.ndarray, power: np.ndarray | None) -> None:
        voltage = soc.clip(0.0, 1.0)
        voltage *= self._window
        voltage += self._floor
        np.sqrt(voltage, out=voltage)
        self._voltage_sum += float(voltage.sum())
        if power is not None and self._heat_per_squared_current:
            current = power / voltage
            self._squared_current_sum += float(np.square(current, out=current).sum())
        exponent = np.multiply(voltage, RATE_PER_RATED_VOLTAGE / self._rated_voltage, out=voltage)
        exponent -= RATE_PER_RATED_VOLTAGE
        if exponent.max(initial=0.0) > _LARGEST_EXPONENT:
            np.minimum(exponent, _LARGEST_EXPONENT, out=exponent)
        # Single precision is ample here, and several times faster.
        self._rate_sum += float(np.exp(exponent.astype(np.float32)).sum(dtype=float))
        self._steps += len(soc)

    @property
    def mean_voltage(self) -> float:
        return self._voltage_sum / self._steps

    @property
    def temperature(self) -> float:
        heat: float = self._heat_per_squared_current * self._squared_current_sum / self._steps
        return self._life.temperature + self._life.thermal_resistance * heat

    @property
    def rate(self) -> float:
        """How much faster it ages than at its rated voltage and temperature."""
        doublings = (self.temperature - self._life.rated_temperature) / KELVIN_PER_DOUBLING
        return self._rate_sum / self._steps * math.pow(2.0, min(doublings, _LARGEST_EXPONENT))
