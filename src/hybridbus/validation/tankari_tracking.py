"""The two maximum power point trackers of Tankari et al. (2011), Figs. 8 and 9."""

import numpy as np

from hybridbus_fmus.elements.rotor import torque_shape
from hybridbus_fmus.models.pv_array import PvArray
from hybridbus_fmus.models.wind_turbine import WindTurbine

from .bench import drive, started
from .comparison import Comparison, Control, Curve, Plot, Source
from .references import pvlib_module

TANKARI = Source("Tankari et al. (2011)")
WINDS = np.arange(4.0, 10.5)
IRRADIANCES = (200.0, 400.0, 600.0, 800.0, 1000.0)


def comparisons() -> list[Comparison]:
    return [*_wind(), _solar()]


def _tracked(wind: float, **values: float) -> WindTurbine:
    """A minute after a change of wind, so that the tracker has had to find the point."""
    turbine = started(WindTurbine, wind_speed=0.7 * wind, **values)
    drive(turbine, 0.1, {"wind_speed": np.full(600, wind)}, ["rotor_speed"])
    return turbine


def _rotor_curve(turbine: WindTurbine) -> Curve:
    wind, shares = turbine.wind_speed, np.linspace(0.2, 1.6, 57)
    density = turbine.makers_curve.site_air.air_density
    peak = 0.5 * density * np.pi * turbine.radius**2 * turbine.peak_power_coefficient * wind**3
    power = [peak * share * torque_shape(share)[0] for share in shares]
    return Curve(f"{wind:g} m/s", shares * turbine.best_tip_speed_ratio * wind / turbine.radius, power)


def _wind() -> list[Comparison]:
    turbines = [_tracked(wind) for wind in WINDS]
    curves = [_rotor_curve(turbine) for turbine in turbines[::2]]
    speeds, powers = np.transpose([(turbine.rotor_speed, turbine.captured_power) for turbine in turbines])
    curves.append(Curve("Tracked", speeds, powers, markers=True))
    furthest = max((turbine.tip_speed_ratio for turbine in turbines), key=lambda ratio: abs(ratio - 6.0))
    exponent, log_constant = np.polyfit(
        np.log(WINDS), np.log([each.rectified_current for each in turbines]), 1
    )
    one = turbines[0]
    density = one.makers_curve.site_air.air_density
    torque = density * np.pi * one.radius**3 * one.peak_power_coefficient / one.best_tip_speed_ratio
    printed = torque / (np.sqrt(6.0) * one.pole_pairs * one.flux)
    return [
        TANKARI.verified(
            "Wind tracker, tip-speed ratio",
            "1",
            6.0,
            furthest,
            0.03,
            note="The rotor is given its best ratio of 6. Ours is the furthest from it, a minute after "
            "a change of wind, from 4 to 10 m/s.",
            control=Control("a rotor held at its first speed", _tracked(7.0, inertia=1e9).tip_speed_ratio),
            plot=Plot("Rotor speed (rad/s)", "Rotor power (W)", curves, title="Wind tracker, as in Fig. 8"),
        ),
        TANKARI.verified(
            "Wind tracker, exponent of the current in the wind speed, eq. (2)",
            "1",
            2.0,
            exponent,
            0.01,
            note="The tracker is built on this law.",
        ),
        TANKARI.verified(
            "Wind tracker, constant of eq. (2)",
            "A.s2/m2",
            printed,
            np.exp(log_constant),
            0.01 * printed,
            status="unreproducible",
            note="A balance of torque through a diode bridge gives 0.74 times the printed constant.",
        ),
    ]


def _lit(irradiance: float, **values: float) -> tuple[PvArray, float, float]:
    """The mean voltage and power, from a second after a change of light and of the cells' temperature."""
    array = started(PvArray, tracker="current_only", irradiance=500.0, thermal_time_constant=0.0, **values)
    trace = drive(array, 0.01, {"irradiance": np.full(300, irradiance)}, ["array_voltage", "captured_power"])
    voltage, power = (float(samples[100:].mean()) for samples in trace.values())
    return array, voltage, power


def _solar() -> Comparison:
    from pvlib.pvsystem import i_from_v, singlediode

    curves, points, shares, frozen_shares = [], [], [], []
    for irradiance in IRRADIANCES:
        array, voltage, power = _lit(irradiance)
        module = pvlib_module(array, irradiance, array.cell_temperature)
        best = singlediode(*module)
        volts = np.linspace(0.0, best["v_oc"], 80)
        curves.append(
            Curve(
                f"{irradiance:g} W/m²", array.series * volts, array.series * volts * i_from_v(volts, *module)
            )
        )
        points.append((voltage, power))
        shares.append(100.0 * power / (array.series * best["p_mp"]))
        frozen_shares.append(100.0 * _lit(irradiance, tracker_period=1e9)[2] / (array.series * best["p_mp"]))
    curves.append(Curve("Tracked", [x for x, _ in points], [y for _, y in points], markers=True))
    return TANKARI.at_least(
        "PV tracker of Table 1, power over the maximum",
        "%",
        min(shares),
        99.0,
        Control("a frozen tracker", min(frozen_shares)),
        note="The lowest from 200 to 1000 W/m², on curves by pvlib.",
        plot=Plot("Array voltage (V)", "Array power (W)", curves, title="PV tracker, as in Fig. 9"),
    )
