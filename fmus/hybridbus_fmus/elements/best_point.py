"""A module's maximum power point, solved again only when the weather has moved."""

from ..declaration import state
from .solar_module import SolarModule

# The point is solved again once the light has moved by this share, or the cells by this many kelvin.
LIGHT_RESOLUTION, HEAT_RESOLUTION = 1e-3, 0.02


class CarriedBestPoint(SolarModule):
    """Between solutions the voltage is held, and the current follows its slopes against light and heat.

    Power is flat at its peak, so that leaves it within 1e-6 of a fresh solution.
    """

    solved_irradiance: float = state()
    solved_celsius: float = state()
    solved_voltage: float = state()
    solved_current: float = state()
    current_per_light: float = state()
    current_per_kelvin: float = state()
    # Long steps move too far to use the slopes, so those wait until they are needed.
    has_slopes: bool = state(False)

    def carried_best_point(self, irradiance: float, celsius: float) -> tuple[float, float]:
        """Return the voltage and current of the maximum power point in this weather."""
        brighter, warmer = irradiance - self.solved_irradiance, celsius - self.solved_celsius
        if abs(brighter) > LIGHT_RESOLUTION * irradiance or abs(warmer) > HEAT_RESOLUTION:
            self.expose(irradiance, celsius)
            self.solved_voltage, self.solved_current = self.best_point()
            self.solved_irradiance, self.solved_celsius = irradiance, celsius
            self.has_slopes = False
            return self.solved_voltage, self.solved_current
        if not self.has_slopes:
            slopes = self.current_slopes(self.solved_irradiance, self.solved_celsius)
            self.current_per_light, self.current_per_kelvin = slopes
            self.has_slopes = True
        change = self.current_per_light * brighter + self.current_per_kelvin * warmer
        return self.solved_voltage, self.solved_current + change
