"""The stand-alone AC supply of Icaza (2018)."""

import numpy as np

from hybridbus_fmus.models.battery import Battery
from hybridbus_fmus.models.efficiency_wind import EfficiencyWind
from hybridbus_fmus.models.inverter import Inverter

from ..results.result import Result
from .bench import run_example, started
from .comparison import Comparison, Control, Curve, Plot, Source

ICAZA = Source("Icaza (2018)")
BUS = 12.0


def comparisons() -> list[Comparison]:
    return [*_wind(), *_battery(), _inverter(), *_day()]


def _wind_power(wind: float, **values: float) -> float:
    return started(EfficiencyWind, voltage=BUS, wind_speed=wind, **values).available_power


def _wind() -> list[Comparison]:
    winds = np.linspace(2.0, 9.0, 29)
    curves = [
        Curve("Cp = 0.46, as measured", winds, [_wind_power(wind) for wind in winds]),
        Curve(
            "Cp = 0.59, as the paper models",
            winds,
            [_wind_power(wind, power_coefficient=0.59, rated_power=1e4) for wind in winds],
        ),
        Curve("Published", [2.5, 9.0], [60.0, 1900.0], markers=True),
    ]
    return [
        ICAZA.calibrated(
            "Wind power at 9 m/s",
            "W",
            1900.0,
            _wind_power(9.0, rated_power=1e4),
            19.0,
            note="The rotor's radius was fitted to it.",
            plot=Plot("Wind speed (m/s)", "Power (W)", curves, title="Wind power, eq. (15)"),
        ),
        ICAZA.published(
            "Wind power at 2.5 m/s",
            "W",
            60.0,
            _wind_power(2.5),
            6.0,
            status="unreproducible",
            note="Eq. (15) is cubic in the wind speed, so it cannot give both 60 W here and 1900 W at 9 m/s.",
        ),
    ]


def _cell_voltage(soc: float, rate: float) -> float:
    """Of a 12 V module behind its converter, with the charging current held at `rate` times the capacity."""
    module = started(
        Battery,
        voltage_model="lead_acid",
        series=1,
        initial_soc=soc,
        voltage=BUS,
        efficiency=1.0,
        support=0.0,
    )
    for _ in range(20):
        module.current_reference = -rate * module.battery_module.cell.capacity * module.terminal_voltage / BUS
        module.advance(0.0, 1e-3)
    return module.terminal_voltage / 6.0


def _battery() -> list[Comparison]:
    socs = np.linspace(0.22, 0.99, 36)
    curves = [
        Curve(name, socs, [_cell_voltage(soc, rate) for soc in socs])
        for name, rate in (("Charging at C/10", 0.1), ("At rest", 0.0), ("Discharging at C/10", -0.1))
    ]
    note = "The reference is the equation worked out at 22 °C, with its blurred constant read as 0.189."
    return [
        ICAZA.verified(
            "Cell voltage, charging at C/10 and 95 %, eq. (25)",
            "V",
            2.094 + 0.1 * (0.189 / 0.192 + 0.15) + 0.05 * float(np.log(31.0)),
            _cell_voltage(0.95, 0.1),
            1e-3,
            note=note,
            plot=Plot(
                "State of charge", "Cell voltage (V)", curves, title="Lead-acid cell, eqs. (25) to (28)"
            ),
        ),
        ICAZA.verified(
            "Cell voltage, discharging at C/10 and 50 %, eq. (27)",
            "V",
            2.094 - 0.1 * (0.189 / 0.5 + 0.15),
            _cell_voltage(0.5, -0.1),
            1e-3,
            note=note,
        ),
    ]


def _inverter() -> Comparison:
    inverter = started(Inverter, voltage=BUS, power=990.0)
    inverter.advance(0.0, 1.0)
    inverter.settle()
    note = "Eq. (31) for one phase, so without its √3."
    return ICAZA.verified(
        "AC current for 990 W at 110 V, cos φ = 0.9", "A", 10.0, inverter.ac_current, 1e-6, note=note
    )


def _minutes_low(day: Result) -> float:
    return 1440.0 * float((day.timeseries["bus.voltage"] < 11.4).mean())


def _day() -> list[Comparison]:
    day = run_example("standalone_ac")
    undiverted = run_example("standalone_ac", {"units.controller.kp": 0.0})
    calm = {
        "weather.wind_speed": 0.0,
        "units.battery.initial_soc": 0.35,
        # Or else the bank would stop by itself before the cut-off acts.
        "units.battery.soc_min": 0.0,
        "simulation.output_interval": 10.0,
    }
    cut, uncut = (run_example("standalone_ac", calm | more) for more in ({}, {"units.house.enabled": 1.0}))
    curves = [
        Curve(name, run.timeseries["time"].to_numpy() / 3600.0, run.timeseries["bus.voltage"].to_numpy())
        for name, run in (("Windy", day), ("Windy, no PD law", undiverted), ("Calm", cut))
    ]
    return [
        ICAZA.at_most(
            "Highest voltage over a windy day",
            "V",
            day.summary["bus"]["v_max"],
            14.0,
            Control("no PD law, so that only the cut-off acts", undiverted.summary["bus"]["v_max"]),
            note="The PD law starts at 13.8 V, and the overvoltage cut-off is at 14.28 V.",
            plot=Plot("Time (h)", "Voltage (V)", curves, title="The bus over a day"),
        ),
        ICAZA.at_most(
            "Time under 11.4 V in a calm day",
            "min",
            _minutes_low(cut),
            10.0,
            Control("the house ignores the cut-off", _minutes_low(uncut)),
            note="That is the undervoltage cut-off. The bank starts at 35 %, with no lower limit of its own.",
        ),
    ]
