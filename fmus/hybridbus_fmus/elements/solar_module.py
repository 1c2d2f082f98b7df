"""The electrical behaviour of one PV module."""

import math

from ..composition import Part
from ..declaration import parameter, state
from ..idle import Idle, declare_idle

ZERO_CELSIUS = 273.15
REFERENCE_TEMPERATURE = 298.15
REFERENCE_IRRADIANCE = 1000.0
BOLTZMANN_EV = 8.617333262e-5
SILICON_BAND_GAP = 1.121
BAND_GAP_DRIFT = -0.0002677


def _diode_warming(dark: float, exponent: float, growth: float) -> float:
    """The slope of dark·(exp(exponent) − 1) against ln T, where that of ln(dark) is `growth`."""
    return dark * ((growth - exponent) * math.exp(exponent) - growth)


class SolarModule(Part):
    """Single-diode module, with the dependence on light and temperature of De Soto et al. (2006).

    With the diode's voltage x = V + I·R_s, the current is I = I_ph − I_sat·(exp(x/a) − 1) − x/R_sh.
    A second diode, for recombination, takes I_sat2·(exp(x/a₂) − 1) as well; I_sat2 grows with temperature as
    the square root of I_sat.
    """

    photocurrent: float = parameter(8.882, "A", "Module light current at 1000 W/m², 25 °C", positive=True)
    saturation_current: float = parameter(1.216e-10, "A", "Diode saturation current at 25 °C", positive=True)
    series_resistance: float = parameter(0.3214, "Ohm", "Module series resistance", minimum=0.0)
    shunt_resistance: float = parameter(237.5, "Ohm", "Module shunt resistance at 1000 W/m²", positive=True)
    diode_voltage: float = parameter(
        1.488, "V", "Ideality × cells in series × thermal voltage, at 25 °C", positive=True
    )
    photocurrent_drift: float = parameter(0.00306, "A/K", "Rise of the light current with temperature")
    second_saturation_current: float = parameter(
        0.0, "A", "Saturation current of a second diode at 25 °C; zero for none", minimum=0.0
    )
    second_diode_voltage: float = parameter(3.083, "V", "As diode_voltage, for the second", positive=True)

    light: float = state()
    dark: float = state()
    shunt: float = state()
    thermal: float = state()
    junction: float = state()
    second_dark: float = state()
    second_thermal: float = state()

    idle = declare_idle(
        Idle(
            "without second_saturation_current",
            lambda v: not v["second_saturation_current"],
            warn="second_diode_voltage",
        ),
    )

    def expose(self, irradiance: float, celsius: float) -> None:
        """Set the light, in W/m², and the cell temperature for the methods below."""
        kelvin = celsius + ZERO_CELSIUS
        warming = kelvin - REFERENCE_TEMPERATURE
        ratio = kelvin * (1.0 / REFERENCE_TEMPERATURE)
        suns = irradiance * (1.0 / REFERENCE_IRRADIANCE)
        exponent = 1.0 / REFERENCE_TEMPERATURE - (1.0 + BAND_GAP_DRIFT * warming) / kelvin
        growth = ratio * ratio * ratio * math.exp(SILICON_BAND_GAP / BOLTZMANN_EV * exponent)
        self.light = suns * (self.photocurrent + self.photocurrent_drift * warming)
        self.dark = self.saturation_current * growth
        self.shunt = suns / self.shunt_resistance
        self.thermal = self.diode_voltage * ratio
        if self.second_saturation_current > 0.0:
            self.second_dark = self.second_saturation_current * math.sqrt(growth)
            self.second_thermal = self.second_diode_voltage * ratio

    def open_circuit_estimate(self) -> float:
        """Return the open-circuit voltage without the shunt and the second diode: a little too high."""
        return self.thermal * math.log1p(self.light / self.dark)

    def junction_current(self, junction: float) -> tuple[float, float, float]:
        """Return the current at this diode voltage, with its first two derivatives negated."""
        inverse = 1.0 / self.thermal
        diode = self.dark * math.exp(junction * inverse)
        current = self.light + self.dark - diode - junction * self.shunt
        if self.second_dark > 0.0:
            second = self.second_dark * math.exp(junction / self.second_thermal)
            second_slope = second / self.second_thermal
            return (
                current + self.second_dark - second,
                diode * inverse + second_slope + self.shunt,
                diode * inverse * inverse + second_slope / self.second_thermal,
            )
        return current, diode * inverse + self.shunt, diode * inverse * inverse

    def best_point(self) -> tuple[float, float]:
        """Return the voltage and current of the maximum power point, by Newton's method from the last one."""
        resistance = self.series_resistance
        voltage = current = 0.0
        for attempt in range(60):
            if self.junction <= 0.0 or attempt == 3:
                self.junction = 0.87 * self.open_circuit_estimate()
            current, slope, bend = self.junction_current(self.junction)
            voltage = self.junction - current * resistance
            gain = 1.0 + resistance * slope
            curvature = 2.0 * slope * gain + bend * abs(voltage - current * resistance)
            change = (current * gain - slope * voltage) / curvature
            self.junction += change if change < self.thermal else self.thermal
            # Power is flat at its peak: this leaves an error of about 1e-7.
            if abs(change) < 0.002 * self.thermal:
                break
        return voltage, current

    def current_slopes(self, irradiance: float, celsius: float) -> tuple[float, float]:
        """Return how the current at a held voltage rises with light and heat, at the last point solved."""
        kelvin, junction = celsius + ZERO_CELSIUS, self.junction
        gap = SILICON_BAND_GAP / BOLTZMANN_EV * (1.0 - BAND_GAP_DRIFT * REFERENCE_TEMPERATURE)
        # Each of these is a slope against the logarithm of the temperature.
        growth = 3.0 + gap / kelvin
        diodes = _diode_warming(self.dark, junction / self.thermal, growth)
        if self.second_dark > 0.0:
            diodes += _diode_warming(self.second_dark, junction / self.second_thermal, 0.5 * growth)
        by_light = (self.light - junction * self.shunt) / irradiance
        by_heat = irradiance * (1.0 / REFERENCE_IRRADIANCE) * self.photocurrent_drift - diodes / kelvin
        passed_on = 1.0 / (1.0 + self.series_resistance * self.junction_current(junction)[1])
        return by_light * passed_on, by_heat * passed_on

    def current_at(self, voltage: float) -> float:
        """Return the current at this terminal voltage; a blocking diode keeps it from going negative."""
        ceiling = self.open_circuit_estimate()
        if voltage >= ceiling:
            return 0.0
        current = 0.0
        for _ in range(60):
            self.junction = min(self.junction, ceiling)
            current, slope, _bend = self.junction_current(self.junction)
            excess = self.junction - current * self.series_resistance - voltage
            change = excess / (1.0 + self.series_resistance * slope)
            self.junction -= change
            current += slope * change
            if abs(change) < 1e-4 * self.thermal:
                break
        return max(current, 0.0)

    def power_line(self, current: float) -> float:
        """Return the voltage of the maximum power point that has this current, whatever the light.

        There the diodes' conductance g obeys g·(x − 2·I·R_s) = I. The shunt is left out.
        """
        drop = current * self.series_resistance
        junction = 2.0 * drop + self.thermal * math.log1p(0.05 * current / self.dark)
        for _ in range(30):
            _current, slope, bend = self.junction_current(junction)
            conductance = slope - self.shunt
            across = junction - 2.0 * drop
            change = math.log(conductance * across / current) / (bend / conductance + 1.0 / across)
            junction -= min(change, 0.5 * across)
            if abs(change) < 1e-3 * self.thermal:
                break
        return junction - drop
