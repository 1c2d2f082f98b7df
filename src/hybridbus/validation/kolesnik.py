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
from .comparison import Comparison, Curve, Plot

compare = partial(Comparison, "Kolesnik and Kuperman (2017)")
WINDS = np.arange(4.0, 12.5)
CELSIUS = 25.0
GUST_START, GUST_END = 10.0, 55.0


def comparisons() -> list[Comparison]:
    return [*_best_points(), _printed_example(), _bridge(), *_gust(), _trim(), _solar_line()]


def _turbine(preset: str = "kolesnik_24kw", **values: float) -> TrackingWind:
    return started(TrackingWind, preset, voltage=650.0, air_temperature=CELSIUS, **values)


class _SteadyGenerator:
    """The 24 kW turbine in steady state, by eq. (15), beside its line."""

    def __init__(self) -> None:
        self.turbine = turbine = _turbine()
        self.density = power_line.air_density(CELSIUS, turbine.air_pressure)
        self.friction = turbine.friction * turbine.gear_efficiency / turbine.gear_ratio**2
        torque_gain = power_line.optimal_torque_gain(
            self.density, turbine.radius, turbine.peak_power_coefficient, turbine.best_tip_speed_ratio
        )
        offset, gain = power_line.line_coefficients(
            torque_gain,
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
    generator = _SteadyGenerator()
    volts, amperes = np.transpose([generator.best(wind, lambda v, i, rotor: rotor) for wind in WINDS])
    top_volts, top_amperes = np.transpose([generator.best(wind, lambda v, i, _: v * i) for wind in WINDS])
    on_line = np.array([generator.power_on_line(wind) for wind in WINDS])
    curves = []
    for wind in WINDS[::2]:
        voltage, current, _ = np.transpose([generator.point(wind, x) for x in np.linspace(0.4, 1.6, 40)])
        curves.append(Curve(f"{wind:g} m/s", voltage, current))
    currents = np.linspace(0.0, 1.1 * amperes[-1], 60)
    curves.append(Curve("eq. (17)", [generator.line(current) for current in currents], currents))
    curves.append(Curve("Best points", volts, amperes, markers=True))
    offset = 100.0 * np.max(np.abs(np.vectorize(generator.line)(top_amperes) / top_volts - 1.0))
    return [
        compare(
            "Line against the rotor's best points, voltage",
            "%",
            None,
            100.0 * np.max(np.abs(np.vectorize(generator.line)(amperes) / volts - 1.0)),
            0.1,
            "at_most",
            note="The largest gap from 4 to 12 m/s.",
            plot=Plot("Generator voltage (V)", "Generator current (A)", curves),
        ),
        compare(
            "Line against the electrical maxima, power",
            "%",
            None,
            100.0 * np.max(1.0 - on_line / (top_volts * top_amperes)),
            0.1,
            "at_most",
            note=f"Friction and resistance move these maxima up to {offset:.1f} % in voltage off the line.",
        ),
    ]


def _printed_example() -> Comparison:
    emf = 0.02 * 10.0 * 2.0 * np.pi
    return compare(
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
    turbines = [_turbine("direct_drive_2500w", wind_speed=wind) for wind in np.arange(4.0, 9.5)]
    gap = max(abs(each.tip_speed_ratio / each.best_tip_speed_ratio - 1.0) for each in turbines)
    note = "The largest gap in tip-speed ratio from 4 to 9 m/s, with diode drops and overlap."
    return compare(
        "Line of a PMSG with a bridge against the best speed", "%", None, 100 * gap, 0.1, "at_most", note=note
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
    energy = {unit: np.trapezoid(series[f"{unit}.power"][during], time[during]) / 1e3 for unit in names}
    return [
        compare(
            "Settling after a gust, with the line",
            "s",
            None,
            settling["line"],
            0.2 * settling["climber"],
            "at_most",
            note=f"From 7 to 11 m/s, to within 3 % of the best speed. Perturb-and-observe takes "
            f"{settling['climber']:.1f} s; the limit is a fifth of that.",
            plot=Plot(
                "Time (s)", "Tip-speed ratio", [Curve(names[unit], time, ratios[unit]) for unit in names]
            ),
        ),
        compare(
            "Energy in the 45 s after the gust, with the line",
            "kJ",
            None,
            energy["line"],
            energy["climber"],
            "at_least",
            note=f"Perturb-and-observe gives {energy['climber']:.0f} kJ, which is the limit.",
        ),
    ]


def _trim() -> Comparison:
    turbine, step, steps = _turbine(line_error=0.3), 0.1, 1500
    best = _turbine().available_power
    untrimmed = 100.0 * turbine.available_power / best
    power = drive(turbine, step, {"wind_speed": np.full(steps, 8.0)}, ["available_power"])["available_power"]
    return compare(
        "Power after trimming a line that is 30 % off",
        "%",
        None,
        100.0 * power[-400:].mean() / best,
        99.8,
        "at_least",
        note=f"Over the power on the true line; untrimmed, it is {untrimmed:.1f} %.",
        plot=Plot("Time (s)", "Power (W)", [Curve("Trimmed line", step * np.arange(steps), power)]),
    )


def _solar_line() -> Comparison:
    array = started(PvArray)
    gaps = []
    for celsius in (0.0, 25.0, 60.0):
        for irradiance in (50.0, 200.0, 600.0, 1000.0):
            array.expose(irradiance, celsius)
            voltage, current = array.best_point()
            on_line = array.power_line(current)
            gaps.append(1.0 - on_line * array.current_at(on_line) / (voltage * current))
    note = "The largest shortfall from 50 to 1000 W/m² and 0 to 60 °C."
    return compare("PV line against the maxima, power", "%", None, 100 * max(gaps), 0.1, "at_most", note=note)
