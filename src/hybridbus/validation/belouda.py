"""The passive wind turbine of Belouda et al. (2011)."""

from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from hybridbus_fmus.models.passive_wind import PassiveWind, power_coefficient
from hybridbus_fmus.presets.passive_wind import LARGE, PRESETS, SMALL, similar_machine

from ..base.constants import DAY
from .bench import drive, run_example, started
from .comparison import Comparison, Control, Curve, Plot, Source

BELOUDA = Source("Belouda et al. (2011)")
BATTERY_VOLTAGE = 48.0
SIZE_RATIO = 2.136


def comparisons() -> list[Comparison]:
    return [
        *_rotor(),
        _rating("belouda_1700w"),
        _rating("belouda_8kw"),
        _near_the_cubic(),
        _forms(),
        *_similitude(),
        _long_run(),
    ]


def _turbine(preset: str, wind: float, form: str = "mixed_reduced") -> PassiveWind:
    return started(PassiveWind, preset, voltage=BATTERY_VOLTAGE, wind_speed=wind, form=form)


def _as_printed(preset: str, wind: float) -> PassiveWind:
    """Table 2 makes the DC model's L and R nine times too large."""
    winding = {key: 9.0 * PRESETS[preset][key] for key in ("stator_inductance", "stator_resistance")}
    return started(PassiveWind, preset, voltage=BATTERY_VOLTAGE, wind_speed=wind, **winding)


def _cubic(turbine: PassiveWind, wind: Any) -> Any:
    """The rotor's power at its best tip-speed ratio."""
    return 0.5 * turbine.site_air.air_density * np.pi * turbine.radius**2 * 0.441 * wind**3


def _rotor() -> list[Comparison]:
    peak = minimize_scalar(lambda ratio: -power_coefficient(ratio), bounds=(2.0, 11.0), method="bounded")
    ratios = np.linspace(0.0, 13.0, 131)
    curves = [
        Curve("eq. (5)", ratios, [power_coefficient(ratio) for ratio in ratios]),
        Curve("Table 4", [6.9], [0.441], markers=True),
    ]
    plot = Plot("Tip-speed ratio", "Power coefficient", curves, title="The rotor, eq. (5)")
    note = "The peak of the polynomial of eq. (5), against Table 4."
    return [
        BELOUDA.published("Peak power coefficient", "1", 0.441, -peak.fun, 0.001, note=note, plot=plot),
        BELOUDA.published("Tip-speed ratio at the peak", "1", 6.9, peak.x, 0.05, note=note),
    ]


def _rating(preset: str) -> Comparison:
    at_rating = _turbine(preset, 12.0)
    rated = at_rating.rated_power
    winds = np.linspace(3.0, 14.0, 45)
    curves = [
        Curve("Into the battery", winds, [_turbine(preset, wind).available_power for wind in winds]),
        Curve("Rotor at its best, no losses", winds, _cubic(at_rating, winds)),
        Curve("Rating", [12.0], [rated], markers=True),
    ]
    return BELOUDA.calibrated(
        f"Power of the {rated / 1e3:g} kW turbine at 12 m/s",
        "W",
        rated,
        at_rating.available_power,
        0.1 * rated,
        note="The paper names no rated wind; 12 m/s was chosen, as were the iron losses and the reading of "
        "Table 5's flux as a peak value.",
        control=Control("Table 2's factor for L and R as printed", _as_printed(preset, 12.0).available_power),
        plot=Plot("Wind speed (m/s)", "Power (W)", curves, title=f"The {rated / 1e3:g} kW turbine"),
    )


def _near_the_cubic() -> Comparison:
    winds = np.arange(4.0, 14.1, 0.5)
    judged = (winds >= 6.0) & (winds <= 12.0)
    strong = judged & (winds >= 8.0)
    turbines = [_turbine("belouda_8kw", wind) for wind in winds]
    best = _cubic(turbines[0], winds) / 100.0
    rotor = np.array([turbine.captured_power for turbine in turbines]) / best
    delivered = np.array([turbine.available_power for turbine in turbines]) / best
    printed = np.array([_as_printed("belouda_8kw", wind).captured_power for wind in winds]) / best
    curves = [Curve("Taken from the wind", winds, rotor), Curve("Into the battery", winds, delivered)]
    return BELOUDA.at_least(
        "Extracted power over the cubic curve, Fig. 11",
        "%",
        rotor[judged].min(),
        90.0,
        Control("Table 2's factor for L and R as printed", printed[judged].min()),
        status="not matched",
        note="The paper finds the two very close. Ours is the rotor's lowest share from 6 to 12 m/s: in "
        "light wind the 48 V battery lets it run too fast. From 8 to 12 m/s it takes at least "
        f"{rotor[strong].min():.0f} %, and the battery gets "
        f"{delivered[strong].min():.0f} to {delivered[strong].max():.0f} %.",
        plot=Plot("Wind speed (m/s)", "Share of the cubic curve (%)", curves, title="As in Fig. 11"),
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
    return BELOUDA.gap(
        "Dynamic against mixed-reduced form, steady power",
        "%",
        100.0 * max(gaps),
        1.0,
        note="The dynamic form 16 s after a wind step, at a 2 ms step; the largest gap at three speeds.",
        plot=Plot("Time (s)", "Power (W)", curves),
    )


def _similitude() -> list[Comparison]:
    scaled = similar_machine(SMALL, SIZE_RATIO)
    note = "The exponents were read from this same table, Table 4."
    rotor = [
        BELOUDA.verified(
            f"{key.capitalize()} by similitude", unit, LARGE[key], scaled[key], 0.005 * LARGE[key], note=note
        )
        for key, unit in (("radius", "m"), ("inertia", "kg.m2"), ("friction", "N.m.s/rad"))
    ]
    flux = BELOUDA.published(
        "Flux by similitude",
        "Wb",
        LARGE["flux"],
        scaled["flux"],
        0.005 * LARGE["flux"],
        status="unreproducible",
        note="Table 5's winding does not follow Table 1's laws; it seems to have about half the turns.",
    )
    return [*rotor, flux]


def _long_run() -> Comparison:
    result = run_example(
        "passive_farm", {"simulation.duration": "200 d", "simulation.output_interval": "2 h"}
    )
    series = result.timeseries
    soc = Curve("Battery", series["time"].to_numpy() / DAY, series["battery.soc"].to_numpy())
    return BELOUDA.gap(
        "Energy residual of the farm over 200 days",
        "1",
        abs(result.summary["energy_residual"]),
        1e-6,
        note="Against the conservation of energy.",
        plot=Plot("Time (days)", "State of charge", [soc], title="The farm's battery over 200 days"),
    )
