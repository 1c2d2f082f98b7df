"""The passive wind turbine of Belouda et al. (2011)."""

from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from hybridbus_fmus.models.passive_wind import PassiveWind, power_coefficient
from hybridbus_fmus.models.passive_wind_presets import LARGE, SMALL, similar_machine

from .bench import drive, run_example, started
from .comparison import Comparison, Curve, Plot

compare = partial(Comparison, "Belouda et al. (2011)")
BATTERY_VOLTAGE = 48.0
SIZE_RATIO = 2.136


def comparisons() -> list[Comparison]:
    return [
        *_rotor(),
        _rating("belouda_1700w"),
        _rating("belouda_8kw"),
        _forms(),
        *_similitude(),
        *_long_run(),
    ]


def _turbine(preset: str, wind: float, form: str = "mixed_reduced") -> PassiveWind:
    return started(PassiveWind, preset, voltage=BATTERY_VOLTAGE, wind_speed=wind, form=form)


def _rotor() -> list[Comparison]:
    peak = minimize_scalar(lambda ratio: -power_coefficient(ratio), bounds=(2.0, 11.0), method="bounded")
    ratios = np.linspace(0.0, 13.0, 131)
    curves = [
        Curve("eq. (5)", ratios, [power_coefficient(ratio) for ratio in ratios]),
        Curve("Table 4", [6.9], [0.441], markers=True),
    ]
    plot = Plot("Tip-speed ratio", "Power coefficient", curves, title="The rotor, eq. (5)")
    return [
        compare("Peak power coefficient", "1", 0.441, float(-peak.fun), 0.001, plot=plot),
        compare("Tip-speed ratio at the peak", "1", 6.9, float(peak.x), 0.05),
    ]


def _rating(preset: str) -> Comparison:
    at_rating = _turbine(preset, 12.0)
    rated = at_rating.rated_power
    winds = np.linspace(3.0, 14.0, 45)
    ideal = 0.5 * at_rating.air_density * np.pi * at_rating.radius**2 * 0.441 * winds**3
    curves = [
        Curve("Into the battery", winds, [_turbine(preset, wind).available_power for wind in winds]),
        Curve("Rotor at its best, no losses", winds, ideal),
        Curve("Rating", [12.0], [rated], markers=True),
    ]
    return compare(
        f"Power of the {rated / 1e3:g} kW turbine at 12 m/s",
        "W",
        rated,
        at_rating.available_power,
        0.1 * rated,
        note="With Table 2's factor for L and R corrected to 18/π², and Table 5's flux read as a peak value.",
        plot=Plot("Wind speed (m/s)", "Power (W)", curves, title=f"The {rated / 1e3:g} kW turbine"),
    )


def _forms() -> Comparison:
    step, steps = 2e-3, 8000
    time = step * np.arange(1, steps + 1)
    gaps, curves = [], []
    for wind in (7.0, 10.0, 13.0):
        dynamic = _turbine("belouda_8kw", 9.0, "dynamic")
        power = drive(dynamic, step, {"wind_speed": np.full(steps, wind)}, ["available_power"])
        reduced = _turbine("belouda_8kw", wind).available_power
        gaps.append(abs(dynamic.available_power / reduced - 1.0))
        curves.append(Curve(f"Dynamic, 9 to {wind:g} m/s", time[::40], power["available_power"][::40]))
        curves.append(Curve(f"Mixed-reduced, {wind:g} m/s", [time[-1]], [reduced], markers=True))
    return compare(
        "Dynamic against mixed-reduced form, steady power",
        "%",
        None,
        100.0 * max(gaps),
        1.0,
        "at_most",
        note="The dynamic form 16 s after a wind step, at a 2 ms step; the largest gap at three speeds.",
        plot=Plot("Time (s)", "Power (W)", curves),
    )


def _similitude() -> list[Comparison]:
    scaled = similar_machine(SMALL, SIZE_RATIO)
    rotor = [
        compare(f"{key.capitalize()} by similitude", unit, LARGE[key], scaled[key], 0.005 * LARGE[key])
        for key, unit in (("radius", "m"), ("inertia", "kg.m2"), ("friction", "N.m.s/rad"))
    ]
    flux = compare(
        "Flux by similitude",
        "Wb",
        LARGE["flux"],
        scaled["flux"],
        0.005 * LARGE["flux"],
        status="unreproducible",
        note="Table 5's winding does not follow Table 1's laws; it seems to have about half the turns.",
    )
    return [*rotor, flux]


def _long_run() -> list[Comparison]:
    result = run_example(
        "passive_farm", {"simulation.duration": "200 d", "simulation.output_interval": "2 h"}
    )
    series, bus = result.timeseries, result.summary["bus"]
    soc = Curve("Battery", series["time"].to_numpy() / 86400.0, series["battery.soc"].to_numpy())
    return [
        compare(
            "Energy residual of the farm over 200 days",
            "1",
            None,
            abs(result.summary["energy_residual"]),
            1e-6,
            "at_most",
            plot=Plot("Time (days)", "State of charge", [soc], title="The farm's battery over 200 days"),
        ),
        compare(
            "Highest bus voltage over 200 days",
            "V",
            None,
            bus["v_max"],
            1.21 * BATTERY_VOLTAGE,
            "at_most",
            note="The limit is where curtailment is complete.",
        ),
        compare(
            "Lowest bus voltage over 200 days",
            "V",
            None,
            bus["v_min"],
            0.78 * BATTERY_VOLTAGE - 1e-6,
            "at_least",
            note="The limit is where all load is shed.",
        ),
    ]
