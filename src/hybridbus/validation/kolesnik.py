"""The maximum power line of Kolesnik and Kuperman (2017)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from hybridbus_fmus.elements.rotor import torque_shape
from hybridbus_fmus.models.pv_array import PvArray
from hybridbus_fmus.models.tracking_wind import TrackingWind

from .. import power_line
from .bench import drive, run_example, settling_time, started
from .comparison import Comparison, Control, Curve, Plot, Source

KOLESNIK = Source("Kolesnik and Kuperman (2017)")
WINDS = np.arange(4.0, 12.5)
CELSIUS = 25.0
GUST_START, GUST_END = 10.0, 55.0
LINE_ERROR = 0.3
WRONG_LINE = "a line that is 30 % off"


def comparisons() -> list[Comparison]:
    return [*_best_points(), _printed_example(), _bridge(), *_gust(), _trim(), _solar_line()]


def _turbine(preset: str = "kolesnik_24kw", **values: float) -> TrackingWind:
    return started(TrackingWind, preset, voltage=650.0, air_temperature=CELSIUS, **values)


class _SteadyGenerator:
    """The 24 kW turbine in steady state, by eq. (15), beside its line."""

    def __init__(self, line_error: float = 0.0) -> None:
        self.turbine = turbine = _turbine()
        self.density = power_line.air_density(CELSIUS, turbine.air_pressure)
        self.friction = turbine.friction * turbine.gear_efficiency / turbine.gear_ratio**2
        torque_gain = power_line.optimal_torque_gain(
            self.density, turbine.radius, turbine.peak_power_coefficient, turbine.best_tip_speed_ratio
        )
        offset, gain = power_line.line_coefficients(
            torque_gain * (1.0 + line_error),
            turbine.torque_constant,
            turbine.gear_ratio,
            self.friction,
            turbine.gear_efficiency,
            turbine.machine_efficiency,
        )
        self.line = partial(power_line.line_voltage, offset=offset, gain=gain, resistance=turbine.resistance)

    def point(self, wind: float, relative_speed: float) -> tuple[float, float, float]:
        """Voltage, current and the rotor's power, at this share of the best tip-speed ratio."""
        turbine = self.turbine
        coefficient = turbine.peak_power_coefficient * relative_speed * torque_shape(relative_speed)[0]
        captured = 0.5 * self.density * np.pi * turbine.radius**2 * coefficient * wind**3
        speed = turbine.gear_ratio * relative_speed * turbine.best_tip_speed_ratio * wind / turbine.radius
        torque = turbine.gear_efficiency * captured / speed - self.friction * speed
        current = turbine.machine_efficiency * torque / turbine.torque_constant
        return turbine.torque_constant * speed - turbine.resistance * current, current, captured

    def best(self, wind: float, merit: Callable[[float, float, float], float]) -> tuple[float, float]:
        found = minimize_scalar(
            lambda speed: -merit(*self.point(wind, speed)), bounds=(0.6, 1.4), options={"xatol": 1e-9}
        )
        return self.point(wind, found.x)[:2]

    def power_on_line(self, wind: float) -> float:
        def gap(speed: float) -> float:
            voltage, current, _ = self.point(wind, speed)
            return voltage - self.line(current)

        voltage, current, _ = self.point(wind, brentq(gap, 0.8, 1.2))
        return voltage * current


def _best_points() -> list[Comparison]:
    generator, wrong = _SteadyGenerator(), _SteadyGenerator(LINE_ERROR)
    volts, amperes = np.transpose([generator.best(wind, lambda v, i, rotor: rotor) for wind in WINDS])
    top_volts, top_amperes = np.transpose([generator.best(wind, lambda v, i, _: v * i) for wind in WINDS])
    curves = []
    for wind in WINDS[::2]:
        voltage, current, _ = np.transpose([generator.point(wind, x) for x in np.linspace(0.4, 1.6, 40)])
        curves.append(Curve(f"{wind:g} m/s", voltage, current))
    currents = np.linspace(0.0, 1.1 * amperes[-1], 60)
    curves.append(Curve("eq. (17)", [generator.line(current) for current in currents], currents))
    curves.append(Curve("Best points", volts, amperes, markers=True))
    offset = 100.0 * np.max(np.abs(np.vectorize(generator.line)(top_amperes) / top_volts - 1.0))

    def voltage_gap(tracked: _SteadyGenerator) -> float:
        return float(100.0 * np.max(np.abs(np.vectorize(tracked.line)(amperes) / volts - 1.0)))

    def power_gap(tracked: _SteadyGenerator) -> float:
        on_line = np.array([tracked.power_on_line(wind) for wind in WINDS])
        return float(100.0 * np.max(1.0 - on_line / (top_volts * top_amperes)))

    return [
        KOLESNIK.gap(
            "Line against the rotor's best points, voltage",
            "%",
            voltage_gap(generator),
            0.1,
            control=Control(WRONG_LINE, voltage_gap(wrong)),
            note="The largest gap from scipy's maxima, from 4 to 12 m/s.",
            plot=Plot("Generator voltage (V)", "Generator current (A)", curves),
        ),
        KOLESNIK.at_most(
            "Line against the electrical maxima, power",
            "%",
            power_gap(generator),
            0.1,
            Control(WRONG_LINE, power_gap(wrong)),
            note=f"Friction and resistance move these maxima up to {offset:.1f} % in voltage off the line.",
        ),
    ]


def _printed_example() -> Comparison:
    emf = 0.02 * 10.0 * 2.0 * np.pi
    return KOLESNIK.published(
        "Power of the printed example at 60 rpm",
        "W",
        24000.0,
        emf**2 / (4.0 * 0.04),
        2400.0,
        status="unreproducible",
        note="0.02 N·m/A at 600 rpm is 1.26 V, which gives no more than this through 40 mΩ. "
        "The preset has 6.5 N·m/A.",
    )


def _bridge() -> Comparison:
    def gap(line_error: float) -> float:
        winds = np.arange(4.0, 9.5)
        turbines = [_turbine("direct_drive_2500w", wind_speed=wind, line_error=line_error) for wind in winds]
        return 100.0 * max(abs(each.tip_speed_ratio / each.best_tip_speed_ratio - 1.0) for each in turbines)

    return KOLESNIK.gap(
        "Line of a PMSG with a bridge against the best speed",
        "%",
        gap(0.0),
        0.1,
        control=Control(WRONG_LINE, gap(LINE_ERROR)),
        note="The largest gap in tip-speed ratio from 4 to 9 m/s, with diode drops and overlap.",
    )


def _gust() -> list[Comparison]:
    series = run_example("mpl_tracking", {"simulation.duration": GUST_END}).timeseries
    time = series["time"].to_numpy()
    best = _turbine().best_tip_speed_ratio
    names = {"line": "Maximum power line", "climber": "Perturb-and-observe"}
    ratios = {unit: series[f"{unit}.tip_speed_ratio"].to_numpy() for unit in names}
    settling = {
        unit: settling_time(time, ratios[unit] / best - 1, 0.03, GUST_START, GUST_END) for unit in names
    }
    during = time >= GUST_START
    energy = {unit: np.trapezoid(series[f"{unit}.power"][during], time[during]) for unit in names}
    steady = series["line.power"].iloc[-1] * (GUST_END - GUST_START) / 100.0
    return [
        KOLESNIK.at_most(
            "Settling after a gust, with the line",
            "s",
            settling["line"],
            4.5,
            Control("perturb-and-observe, at a step and period of our choosing", settling["climber"]),
            note="From 7 to 11 m/s, to within 3 % of the best speed.",
            plot=Plot(
                "Time (s)", "Tip-speed ratio", [Curve(names[unit], time, ratios[unit]) for unit in names]
            ),
        ),
        KOLESNIK.at_least(
            "Energy in the 45 s after the gust, with the line",
            "%",
            energy["line"] / steady,
            95.0,
            Control("perturb-and-observe", energy["climber"] / steady),
            note="Over that of a turbine that is at its best speed throughout.",
        ),
    ]


def _trim() -> Comparison:
    turbine, step, steps = _turbine(line_error=LINE_ERROR), 0.1, 1500
    best = _turbine().available_power
    untrimmed = 100.0 * turbine.available_power / best
    power = drive(turbine, step, {"wind_speed": np.full(steps, 8.0)}, ["available_power"])["available_power"]
    return KOLESNIK.at_least(
        f"Power after trimming {WRONG_LINE}",
        "%",
        100.0 * power[-400:].mean() / best,
        99.8,
        Control("untrimmed", untrimmed),
        note="Over the power on the true line.",
        plot=Plot("Time (s)", "Power (W)", [Curve("Trimmed line", step * np.arange(steps), power)]),
    )


def _solar_line() -> Comparison:
    module = started(PvArray).solar_module
    module.expose(1000.0, CELSIUS)
    rated_voltage = module.best_point()[0]
    gaps = []
    for celsius in (0.0, 25.0, 60.0):
        for irradiance in (50.0, 200.0, 600.0, 1000.0):
            module.expose(irradiance, celsius)
            voltage, current = module.best_point()
            held = (module.power_line(current), rated_voltage)
            gaps.append([1.0 - each * module.current_at(each) / (voltage * current) for each in held])
    on_line, fixed = 100.0 * np.max(gaps, axis=0)
    return KOLESNIK.gap(
        "PV line against the maxima, power",
        "%",
        on_line,
        0.1,
        control=Control("a fixed voltage", fixed),
        note="The largest shortfall from 50 to 1000 W/m² and 0 to 60 °C.",
    )
