"""The temperature of a module."""

from ...composition import Part
from ...declaration import input_, output, parameter, state
from ..numerics import clip, lag_gain

NO_SIGNAL = -273.15
# The laws of temperature are not followed past these.
COLDEST, HOTTEST = -60.0, 90.0


class Heat(Part):
    """One thermal mass, which its own losses warm: τ·dT/dt = T_air + R_th·P − T."""

    temperature: float = parameter(
        22.0, "degC", "Of the air around the bank; may be a signal", minimum=-40.0, maximum=60.0, tunable=True
    )
    rated_temperature: float = parameter(
        25.0, "degC", "At which resistances and charge voltages are stated", minimum=-40.0, maximum=60.0
    )
    thermal_resistance: float = parameter(0.0, "K/W", "From one module to the air", minimum=0.0)
    thermal_time_constant: float = parameter(0.0, "s", "Lag of the cells behind the air", minimum=0.0)

    ambient_temperature: float = input_(
        NO_SIGNAL,
        "degC",
        "In place of `temperature`, unless at −273.15",
        minimum=NO_SIGNAL,
        sets="temperature",
    )

    cell_temperature: float = output("degC", "Temperature of the cells", late=True)

    heat_made: float = state()

    def air(self) -> float:
        """Return the temperature of the air, in °C."""
        given = self.ambient_temperature if self.ambient_temperature > NO_SIGNAL else self.temperature
        return clip(given, COLDEST, HOTTEST)

    def start_at_air(self) -> None:
        self.cell_temperature = self.air()

    def gather_heat(self, joules: float) -> None:
        self.heat_made += joules

    def warm_up(self, seconds: float) -> None:
        """Advance the temperature by `seconds`, over which the module lost the joules in `heat_made`."""
        settled = self.air() + self.thermal_resistance * max(self.heat_made, 0.0) / seconds
        change = lag_gain(seconds, self.thermal_time_constant) * (settled - self.cell_temperature)
        self.cell_temperature = min(self.cell_temperature + change, HOTTEST)
        self.heat_made = 0.0
