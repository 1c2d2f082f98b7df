"""The air in which a turbine stands."""

from ..composition import Part
from ..declaration import input_, parameter, state

STANDARD_DENSITY = 1.225
# What follows from the density is worked out again once that has moved by this share.
DENSITY_RESOLUTION = 5e-4


class AirDensity(Part):
    """Gives the air's `density`: the parameter, or the signal where there is one."""

    air_density: float = parameter(
        STANDARD_DENSITY, "kg/m3", "Air density; in a scenario, also a signal", positive=True, tunable=True
    )

    density_signal: float = input_(
        0.0, "kg/m3", "Replaces air_density while above zero", minimum=0.0, sets="air_density"
    )

    density: float = state()
    followed_density_signal: float = state()

    def density_has_moved(self) -> bool:
        """Return whether the signal has moved enough for the model to configure itself again."""
        return abs(self.density_signal - self.followed_density_signal) > DENSITY_RESOLUTION * self.density

    def configure(self, h: float) -> None:
        super().configure(h)
        self.followed_density_signal = self.density_signal
        self.density = self.density_signal if self.density_signal > 0.0 else self.air_density
