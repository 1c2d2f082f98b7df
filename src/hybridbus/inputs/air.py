"""The density of the air at a hub, from the site's altitude and temperature."""

import copy

import numpy as np

from hybridbus_fmus.physics.atmosphere import LAPSE_RATE, ZERO_CELSIUS, standard_pressure
from hybridbus_fmus.physics.power_line import AIR_GAS_CONSTANT

from .signals import Signal

_THERMOMETER_HEIGHT = 2.0


class SiteDensity(Signal):
    """Dry air, with the pressure and the lapse of temperature of the standard atmosphere."""

    def __init__(self, temperature: Signal, altitude: float, height: float) -> None:
        self.temperature = temperature
        self.pressure = standard_pressure(altitude + height)
        self.to_kelvin_at_hub = ZERO_CELSIUS - LAPSE_RATE * (height - _THERMOMETER_HEIGHT)

    def held_from(self, time: float, value: float) -> "SiteDensity":
        """`value` is the air temperature."""
        changed = copy.copy(self)
        changed.temperature = self.temperature.held_from(time, value)
        return changed

    def as_known_at(self, time: float) -> "SiteDensity":
        known = copy.copy(self)
        known.temperature = self.temperature.as_known_at(time)
        return known

    def _density(self, celsius: np.ndarray) -> np.ndarray:
        return self.pressure / (AIR_GAS_CONSTANT * (celsius + self.to_kelvin_at_hub))

    def at(self, times: np.ndarray) -> np.ndarray:
        return self._density(self.temperature.at(times))

    def over_steps(self, edges: np.ndarray) -> np.ndarray:
        return self._density(self.temperature.over_steps(edges))
