"""PV array behind a tracking converter."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Renewable
from ..composition import part
from ..declaration import choice, input_, output, parameter, shorthand, state
from ..elements.array_losses import LossyArray
from ..elements.best_point import CarriedBestPoint
from ..elements.numerics import lag_gain
from ..elements.solar_module import REFERENCE_IRRADIANCE, SolarModule
from ..elements.tracker import BUCK_BOOST, Tracker
from ..idle import Idle, declare_idle
from ..presets.pv_array import PRESETS, SOURCES

IDEAL, CURRENT_ONLY, PERTURB_OBSERVE, FUZZY, POWER_LINE = 1, 2, 3, 4, 5
# A step that holds more tracker moves than this gives the tracker's settled behaviour.
MOST_MOVES_PER_STEP = 20
DARKNESS = 1e-3


class PvArray(LossyArray):
    """PV array: one- or two-diode modules, cell temperature, tracker and averaged converter.

    Each module gives I = I_ph − I_sat·(exp((V + I·R_s)/a) − 1) − (V + I·R_s)/R_sh, with the parameters
    following light and temperature after De Soto et al. (2006). The cells approach
    T_air + (NOCT − 20 °C)·G/(800 W/m²) with a first-order lag. A `second_saturation_current` above zero adds
    a second diode term of the same form. The named losses, which multiply, and `yearly_degradation` come off
    the array's power before the converter; its voltage and current are those of a flawless array.

    The `ideal` tracker sits on the maximum power point. The `current_only` tracker (Tankari et al. 2011,
    Table 1) sets the ratio D = V_bus/V_pv and measures nothing but the array current: it moves D on in the
    same direction while I_pv/D rises, and turns back when that falls. `perturb_observe` does so with the
    array's voltage and power. `fuzzy` sizes its moves by rules on the slope of the power, and pauses after
    each to tell its effect from the weather's. `power_line` sets the voltage from the current and the cell
    temperature, along the line that joins the maximum power points (Kolesnik and Kuperman 2017, eq. 19),
    times a trim that slow perturb-and-observe adjusts.
    """

    name = "pv_array"
    role = "solar"
    presets = PRESETS
    preset_sources = SOURCES

    solar_module: CarriedBestPoint = part(CarriedBestPoint)
    power_tracker: Tracker = part(Tracker)

    rated_power: float = shorthand("W", "Array power at 1000 W/m², 25 °C", sets="parallel")
    series: int = parameter(4, "1", "Modules in each string", minimum=1)
    parallel: float = parameter(1.0, "1", "Strings; a fraction scales the array", positive=True, tunable=True)
    noct: float = parameter(45.0, "degC", "Nominal operating cell temperature", minimum=20.0, maximum=100.0)
    thermal_time_constant: float = parameter(300.0, "s", "Lag of the cell temperature", minimum=0.0)
    tracker: int = choice(
        ("ideal", "current_only", "perturb_observe", "fuzzy", "power_line"),
        "How the maximum power point is found",
    )

    irradiance: float = input_(800.0, "W/m2", "Irradiance on the array's plane", minimum=0.0, recorded=True)
    air_temperature: float = input_(20.0, "degC", "Air temperature", minimum=-100.0, maximum=100.0)

    cell_temperature: float = output("degC", "Cell temperature", recorded=True)
    array_voltage: float = output("V", "Voltage of the array")
    array_current: float = output("A", "Current of the array")

    heating: float = state()
    thermal_gain: float = state()
    # Whether neither tracker nor converter keeps the array from its best point.
    unhindered: bool = state(False)
    duty: float = state()
    voltage_reference: float = state()

    idle = declare_idle(
        Idle("with the ideal tracker", lambda v: v["tracker"] == IDEAL, warn="tracker_period tracker_step"),
        Idle('without tracker = "fuzzy"', lambda v: v["tracker"] != FUZZY, warn="fuzzy_rules"),
        Idle('without tracker = "power_line"', lambda v: v["tracker"] != POWER_LINE, warn="trim_period"),
        Idle(
            f"at a step of over {MOST_MOVES_PER_STEP} tracker periods, where every tracker is ideal",
            lambda v: v["tracker"] != IDEAL and v["step"] > MOST_MOVES_PER_STEP * v["tracker_period"],
            warn="tracker tracker_step fuzzy_rules trim_period",
        ),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        self.heating = (self.noct - 20.0) / 800.0
        self.thermal_gain = lag_gain(h, self.thermal_time_constant)
        self.unhindered = self.tracker == IDEAL and self.power_tracker.converter == BUCK_BOOST

    def initialize(self) -> None:
        self.cell_temperature = self.air_temperature + self.heating * max(self.irradiance, 0.0)
        self.operate(0.0, 0.0)

    def step(self, time: float, h: float) -> None:
        sunlit = self.air_temperature + (self.heating * self.irradiance if self.irradiance > 0.0 else 0.0)
        self.cell_temperature += self.thermal_gain * (sunlit - self.cell_temperature)
        self.operate(time, h)

    def operate(self, time: float, h: float) -> None:
        module = self.solar_module
        voltage = current = 0.0
        if self.irradiance <= DARKNESS:
            self.duty = 0.0
        elif self.unhindered:
            voltage, current = module.carried_best_point(self.irradiance, self.cell_temperature)
        else:
            module.expose(self.irradiance, self.cell_temperature)
            is_settled = h > MOST_MOVES_PER_STEP * self.power_tracker.tracker_period
            if self.tracker == IDEAL or self.duty == 0.0 or is_settled:
                voltage, current = self.reachable_best_point()
            else:
                voltage, current = self.track(h)
        self.array_voltage = voltage * self.series
        self.array_current = current * self.parallel
        power = self.array_voltage * self.array_current
        self.supply_after_losses(power, power, time, h)

    def bus_voltage_per_module(self) -> float:
        return max(self.voltage, self.voltage_floor) / self.series

    def reachable_best_point(self) -> tuple[float, float]:
        module = self.solar_module
        voltage, current = module.best_point()
        bus = self.bus_voltage_per_module()
        self.duty = self.power_tracker.allowed_duty(bus / voltage)
        self.voltage_reference = bus / self.duty
        if self.duty == 1.0:
            return bus, module.current_at(bus)
        return voltage, current

    def track(self, h: float) -> tuple[float, float]:
        tracker = self.power_tracker
        bus = self.bus_voltage_per_module()
        tracker.advance_tracker_clock(h)
        if self.tracker == POWER_LINE:
            return self.follow_power_line(bus)
        if self.tracker != CURRENT_ONLY:
            # These trackers hold the array's voltage, whatever the bus does.
            self.duty = tracker.allowed_duty(bus / self.voltage_reference)
        while tracker.move_due(tracker.tracker_period):
            self.duty = tracker.allowed_duty(self.moved_duty(bus / self.duty))
            self.voltage_reference = bus / self.duty
        return bus / self.duty, self.solar_module.current_at(bus / self.duty)

    def moved_duty(self, voltage: float) -> float:
        tracker = self.power_tracker
        current = self.solar_module.current_at(voltage)
        if self.tracker == CURRENT_ONLY:
            return self.duty * (1.0 - tracker.perturb_and_observe(current / self.duty))
        if self.tracker == FUZZY:
            return self.duty / (1.0 + tracker.fuzzy_move(voltage * current, voltage))
        return self.duty / (1.0 + tracker.perturb_and_observe(voltage * current))

    def follow_power_line(self, bus: float) -> tuple[float, float]:
        """The converter's fast loop settles, within the step, where the line crosses the array's curve."""
        module = self.solar_module
        tracker = self.power_tracker
        voltage = bus / tracker.allowed_duty(bus / self.voltage_reference)
        current = module.current_at(voltage)
        for _ in range(30):
            wanted = tracker.trim * module.power_line(current) if current > 1e-9 else 0.8 * voltage
            change = bus / tracker.allowed_duty(bus / wanted) - voltage
            if abs(change) < 1e-4 * voltage:
                break
            voltage += change
            current = module.current_at(voltage)
        self.voltage_reference = voltage
        while tracker.move_due(tracker.trim_period):
            tracker.adjust_trim(voltage * current)
        return voltage, current

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Renewable:
        return Renewable(resource="solar")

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
        return super().check(values)
