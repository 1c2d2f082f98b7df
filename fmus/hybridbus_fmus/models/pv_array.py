"""PV array behind a tracking converter."""

from collections.abc import Mapping
from typing import Any

from ..declaration import choice, input_, output, parameter, shorthand, state
from ..elements.numerics import clip, lag_gain
from ..elements.solar_module import REFERENCE_IRRADIANCE, SolarModule
from ..elements.source import Source

IDEAL, CURRENT_ONLY = 1, 2
BUCK_BOOST, BUCK, BOOST = 1, 2, 3
# A step that holds more tracker moves than this gives the tracker's settled behaviour.
MOST_MOVES_PER_STEP = 20
DARKNESS = 1e-3


class PvArray(SolarModule, Source):
    """PV array: single-diode modules, cell temperature, tracker and averaged converter.

    Each module gives I = I_ph − I_sat·(exp((V + I·R_s)/a) − 1) − (V + I·R_s)/R_sh, with the parameters
    following light and temperature after De Soto et al. (2006). The cells approach
    T_air + (NOCT − 20 °C)·G/(800 W/m²) with a first-order lag.

    The `ideal` tracker sits on the maximum power point. The `current_only` tracker (Tankari et al. 2011,
    Table 1) sets the ratio D = V_bus/V_pv and measures nothing but the array current: it moves D on in the
    same direction while I_pv/D rises, and turns back when that falls.
    """

    name = "pv_array"
    role = "solar"

    rated_power: float = shorthand("W", "Array power at 1000 W/m², 25 °C", sets="parallel")
    series: int = parameter(4, "1", "Modules in each string", minimum=1)
    parallel: float = parameter(1.0, "1", "Strings; a fraction scales the array", positive=True, tunable=True)
    noct: float = parameter(45.0, "degC", "Nominal operating cell temperature", minimum=20.0, maximum=100.0)
    thermal_time_constant: float = parameter(300.0, "s", "Lag of the cell temperature", minimum=0.0)
    converter: int = choice(
        ("buck_boost", "buck", "boost"), "A buck keeps the array above the bus voltage, a boost below it"
    )
    tracker: int = choice(("ideal", "current_only"), "How the maximum power point is found")
    tracker_period: float = parameter(0.01, "s", "Time between tracker moves", positive=True)
    tracker_step: float = parameter(
        0.005, "1", "Size of a tracker move, as a share of its setting", positive=True, maximum=0.2
    )

    irradiance: float = input_(800.0, "W/m2", "Irradiance on the array's plane", minimum=0.0, recorded=True)
    air_temperature: float = input_(20.0, "degC", "Air temperature", minimum=-100.0, maximum=100.0)

    cell_temperature: float = output("degC", "Cell temperature", recorded=True)
    array_voltage: float = output("V", "Voltage of the array")
    array_current: float = output("A", "Current of the array")

    heating: float = state()
    thermal_gain: float = state()
    duty: float = state()
    duty_direction: float = state(1.0)
    last_reduced_power: float = state()
    tracker_clock: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.heating = (self.noct - 20.0) / 800.0
        self.thermal_gain = lag_gain(h, self.thermal_time_constant)

    def initialize(self) -> None:
        self.cell_temperature = self.air_temperature + self.heating * max(self.irradiance, 0.0)
        self.operate(0.0)

    def step(self, time: float, h: float) -> None:
        sunlit = self.air_temperature + (self.heating * self.irradiance if self.irradiance > 0.0 else 0.0)
        self.cell_temperature += self.thermal_gain * (sunlit - self.cell_temperature)
        self.operate(h)

    def operate(self, h: float) -> None:
        voltage = current = 0.0
        if self.irradiance > DARKNESS:
            self.expose(self.irradiance, self.cell_temperature)
            if self.tracker == IDEAL or self.duty == 0.0 or h > MOST_MOVES_PER_STEP * self.tracker_period:
                voltage, current = self.reachable_best_point()
            else:
                voltage, current = self.track(h)
        else:
            self.duty = 0.0
        self.array_voltage = voltage * self.series
        self.array_current = current * self.parallel
        power = self.array_voltage * self.array_current
        self.supply(power, 0.0, power, h)

    def bus_voltage_per_module(self) -> float:
        return max(self.voltage, self.voltage_floor) / self.series

    def reachable_best_point(self) -> tuple[float, float]:
        voltage, current = self.best_point()
        if self.tracker != IDEAL or self.converter != BUCK_BOOST:
            bus = self.bus_voltage_per_module()
            self.duty = self.allowed_duty(bus / voltage)
            if self.duty == 1.0:
                return bus, self.current_at(bus)
        return voltage, current

    def allowed_duty(self, duty: float) -> float:
        return clip(duty, 1.0 if self.converter == BOOST else 1e-3, 1.0 if self.converter == BUCK else 1e3)

    def track(self, h: float) -> tuple[float, float]:
        bus = self.bus_voltage_per_module()
        self.tracker_clock += h
        while self.tracker_clock >= 0.999999 * self.tracker_period:
            self.tracker_clock -= self.tracker_period
            reduced_power = self.current_at(bus / self.duty) / self.duty
            if reduced_power == 0.0:
                # Past open circuit the table has nothing to compare: head for a lower voltage.
                self.duty_direction = 1.0
            elif reduced_power <= self.last_reduced_power:
                self.duty_direction = -self.duty_direction
            self.last_reduced_power = reduced_power
            self.duty = self.allowed_duty(self.duty * (1.0 + self.duty_direction * self.tracker_step))
        return bus / self.duty, self.current_at(bus / self.duty)

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        if "rated_power" not in given:
            return {}
        values = {**defaults, **given}
        module = SolarModule(**{key: values[key] for key in SolarModule.variables if key in values})
        module.expose(REFERENCE_IRRADIANCE, 25.0)
        voltage, current = module.best_point()
        return {"parallel": given["rated_power"] / (voltage * current * values["series"])}

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        if values["saturation_current"] > 0.01 * values["photocurrent"]:
            return [("saturation_current", "must be far below photocurrent; a typical value is 1e-10 A")]
        return []
