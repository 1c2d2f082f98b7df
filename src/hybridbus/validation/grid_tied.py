"""The grid-tied PV and wind system."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq

from hybridbus_fmus.models.pv_array import PvArray
from hybridbus_fmus.models.tracking_wind import TrackingWind

from .bench import drive, run_example, settling_time, started
from .comparison import Comparison, Control, Curve, Plot, Source
from .references import pvlib_module

if TYPE_CHECKING:
    import pandas as pd

PAPER = Source("Grid-tied PV and wind paper")
LINK = 650.0
CONDITIONS = ((1000.0, 25.0), (200.0, 10.0), (700.0, 60.0))
# Times of the events in grid_tied.toml.
REACTIVE_STEP, FREQUENCY_STEP, LOAD_STEP, OUTAGE, RETURN, END = 3.0, 4.0, 5.0, 6.0, 8.0, 10.0


def comparisons() -> list[Comparison]:
    series = run_example("grid_tied").timeseries
    frozen = run_example("grid_tied", {"units.grid.pll_bandwidth": 0.01, "simulation.step": 2e-3}).timeseries
    return [
        _one_diode(),
        _two_diodes(),
        *_table_one(),
        *_wind(),
        *_phase_lock(series, frozen),
        _load_step(),
        _outage(series),
        _reactive(series),
        *_cloud(),
    ]


def _array(**values: float | str) -> PvArray:
    return started(PvArray, "two_diode_9600w", **{"voltage": LINK, **values})


def _one_diode() -> Comparison:
    from pvlib.pvsystem import i_from_v

    array = _array(second_saturation_current=0.0)
    gaps = []
    for irradiance, celsius in CONDITIONS:
        array.solar_module.expose(irradiance, celsius)
        module = pvlib_module(array, irradiance, celsius)
        volts = np.linspace(0.0, 40.0, 41)
        ours = np.array([array.solar_module.current_at(voltage) for voltage in volts])
        gaps.append(np.max(np.abs(ours - np.maximum(i_from_v(volts, *module), 0.0))))
    name = "Second diode off, against pvlib's single diode"
    return PAPER.gap(name, "A", max(gaps), 1e-6, note="The largest gap along three curves.")


def _two_diode_root(array: PvArray, voltage: float) -> float:
    module = array.solar_module

    def excess(current: float) -> float:
        junction = voltage + current * module.series_resistance
        first = module.dark * np.expm1(junction / module.thermal)
        second = module.second_dark * np.expm1(junction / module.second_thermal)
        return float(module.light - first - second - junction * module.shunt - current)

    return float(brentq(excess, 0.0, 20.0, xtol=1e-13)) if excess(0.0) > 0.0 else 0.0


def _two_diodes() -> Comparison:
    array, single = _array(), _array(second_saturation_current=0.0).solar_module
    volts = np.linspace(0.0, 40.0, 81)
    gaps, single_gaps, curves = [], [], []
    for irradiance, celsius in CONDITIONS:
        array.solar_module.expose(irradiance, celsius)
        ours = np.array([array.solar_module.current_at(voltage) for voltage in volts])
        roots = np.array([_two_diode_root(array, voltage) for voltage in volts])
        gaps.append(np.max(np.abs(ours - roots)))
        single.expose(irradiance, celsius)
        single_gaps.append(np.max(np.abs([single.current_at(voltage) for voltage in volts] - roots)))
        label = f"{irradiance:g} W/m², {celsius:g} °C"
        curves += [Curve(label, volts, ours), Curve(f"scipy, {label}", volts[::4], roots[::4], markers=True)]
    plot = Plot("Module voltage (V)", "Module current (A)", curves)
    control = Control("the second diode off", max(single_gaps))
    return PAPER.gap("Two diodes against scipy's root", "A", max(gaps), 1e-6, control=control, plot=plot)


def _table_one() -> list[Comparison]:
    array = _array(irradiance=1000.0, air_temperature=25.0, noct=20.0)
    open_circuit = array.series * brentq(
        lambda voltage: array.solar_module.junction_current(voltage)[0], 0.0, 60.0
    )
    fitted = partial(PAPER.calibrated, note="Light current and series resistance were fitted.")
    return [
        fitted("Array voltage at the maximum", "V", 650.0, array.array_voltage, 0.5),
        fitted("Array current at the maximum", "A", 14.75, array.array_current, 0.01),
        PAPER.published(
            "Open-circuit voltage",
            "V",
            700.0,
            open_circuit,
            7.0,
            status="unreproducible",
            note="No silicon array has its maximum at 93 % of the open-circuit voltage.",
        ),
    ]


def _wind() -> list[Comparison]:
    winds = np.arange(2.0, 24.5, 0.5)
    turbines = [started(TrackingWind, "direct_drive_2500w", voltage=LINK, wind_speed=wind) for wind in winds]
    power = np.array([turbine.available_power for turbine in turbines])
    overspeed = max(turbine.rotor_speed / turbine.max_speed - 1.0 for turbine in turbines)
    fixed = started(TrackingWind, "direct_drive_2500w", voltage=LINK, wind_speed=24.0, pitch_rate=0.0)
    return [
        PAPER.calibrated(
            "Wind power at 10 m/s",
            "W",
            2500.0,
            float(power[winds == 10.0][0]),
            25.0,
            note="The rotor's radius was chosen for it.",
            plot=Plot(
                "Wind speed (m/s)",
                "Power (W)",
                [Curve("Into the link", winds, power)],
                title="Power of the turbine",
            ),
        ),
        PAPER.at_most(
            "Steady overspeed up to 24 m/s",
            "%",
            100.0 * overspeed,
            0.1,
            Control("fixed blades", 100.0 * (fixed.rotor_speed / fixed.max_speed - 1.0)),
            plot=Plot(
                "Wind speed (m/s)",
                "Pitch (deg)",
                [Curve("Pitch", winds, [t.pitch_control.pitch for t in turbines])],
                title="Steady pitch",
            ),
        ),
    ]


def _window(series: "pd.DataFrame", column: str, label: str, start: float, end: float) -> Plot:
    rows = series[series["time"].between(start, end)]
    return Plot("Time (s)", label, [Curve(column, rows["time"].to_numpy(), rows[column].to_numpy())])


def _phase_lock(series: "pd.DataFrame", disabled: "pd.DataFrame") -> list[Comparison]:
    def after_step(run: "pd.DataFrame") -> float:
        return settling_time(run["time"], run["grid.pll_frequency"] - 50.5, 0.01, FREQUENCY_STEP, OUTAGE)

    def after_outage(run: "pd.DataFrame") -> float:
        return settling_time(run["time"], run["grid.pll_error"], 0.01, RETURN, END)

    frozen = "a PLL that is all but frozen"
    return [
        PAPER.at_most(
            "PLL relocks after a 0.5 Hz step",
            "s",
            after_step(series),
            0.1,
            Control(frozen, after_step(disabled)),
            note="To within 0.01 Hz.",
            plot=_window(series, "grid.pll_frequency", "Frequency (Hz)", 3.95, 4.15),
        ),
        PAPER.at_most(
            "PLL relocks after the outage",
            "s",
            after_outage(series),
            0.1,
            Control(frozen, after_outage(disabled)),
            note="To within 0.01 rad; the grid returns 60° ahead.",
        ),
    ]


def _load_step() -> Comparison:
    """Without the battery's help, and from export to import."""
    values: dict[str, Any] = {
        "simulation.duration": 1.2,
        "events": [],
        "units.battery.support": 0.0,
        "weather.irradiance": 1000,
        "units.load.power": {"kind": "steps", "times": [0.0, 0.5], "values": ["5 kW", "20 kW"]},
    }
    runs = [run_example("grid_tied", values | more).timeseries for more in ({}, {"units.grid.ki": 0.0})]
    held, drooping = (
        settling_time(run["time"], run["bus.voltage"] / LINK - 1.0, 0.02, 0.5, 1.2) for run in runs
    )
    dip = 100.0 * (1.0 - runs[0]["bus.voltage"].min() / LINK)
    return PAPER.at_most(
        "Link back within 2 % after a 15 kW step",
        "s",
        held,
        0.5,
        Control("no integral gain", drooping),
        note=f"With the inverter alone holding it. The dip is {dip:.1f} %.",
        plot=_window(runs[0], "bus.voltage", "Link voltage (V)", 0.45, 1.0),
    )


def _outage(series: "pd.DataFrame") -> Comparison:
    def deviation(run: "pd.DataFrame") -> float:
        return 100.0 * float((run["bus.voltage"][run["time"].between(OUTAGE, END)] / LINK - 1.0).abs().max())

    unhelped = run_example("grid_tied", {"units.battery.support": 0.0, "simulation.step": 2e-3}).timeseries
    return PAPER.at_most(
        "Link deviation through the outage",
        "%",
        deviation(series),
        5.0,
        Control("the battery does not support the link", deviation(unhelped)),
        plot=_window(series, "bus.voltage", "Link voltage (V)", 0.0, END),
    )


def _reactive(series: "pd.DataFrame") -> Comparison:
    def gap(start: float, end: float) -> float:
        held = series["grid.reactive_power"][series["time"].between(start + 0.02, end - 0.01)]
        return float((held - 4000.0).abs().max())

    return PAPER.at_most(
        "Reactive power against its 4 kvar set-point",
        "var",
        gap(REACTIVE_STEP, FREQUENCY_STEP),
        40.0,
        Control("the second before the set-point is given", gap(REACTIVE_STEP - 1.0, REACTIVE_STEP)),
        note="The largest gap from 20 ms after the step.",
        plot=_window(series, "grid.reactive_power", "Reactive power (var)", 2.98, 3.05),
    )


def _cloud() -> list[Comparison]:
    """Light alone hardly moves the best voltage, so the cells warm too, far faster than real ones do."""
    step = 5e-3
    time = np.arange(0.0, 4.0, step)
    weather = {
        "irradiance": np.interp(time, [1.0, 1.3, 2.2, 2.5], [1000.0, 250.0, 250.0, 1000.0]),
        "air_temperature": np.interp(time, [0.0, 3.0], [10.0, 60.0]),
    }

    def power_of(tracker: str, **more: float) -> np.ndarray:
        start = {"irradiance": 1000.0, "air_temperature": 10.0, "noct": 20.0, "thermal_time_constant": 0.0}
        array = _array(tracker=tracker, **start, **more)
        return drive(array, step, weather, ["available_power"])["available_power"]

    power = {tracker: power_of(tracker) for tracker in PvArray.variables["tracker"].choices}
    ideal, frozen = power.pop("ideal"), power_of("perturb_observe", tracker_period=1e9)
    curves = [Curve(tracker, time, ideal - each) for tracker, each in (power | {"frozen": frozen}).items()]
    return [
        PAPER.at_least(
            f"Energy of the {tracker} tracker under a cloud",
            "%",
            100.0 * tracked.sum() / ideal.sum(),
            98.0,
            Control("a tracker frozen at its first voltage", 100.0 * frozen.sum() / ideal.sum()),
            note="Over that of an ideal tracker, in 4 s with a fall to 250 W/m² and back. "
            "The cells go from 10 to 60 °C meanwhile, to move the maximum.",
            plot=Plot("Time (s)", "Power missed (W)", curves, title="PV trackers under a cloud")
            if tracker == "fuzzy"
            else None,
        )
        for tracker, tracked in power.items()
    ]
