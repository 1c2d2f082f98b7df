"""The stand-alone AC supply of Icaza (2018)."""

from functools import partial

import numpy as np

from hybridbus_fmus.models.battery import Battery
from hybridbus_fmus.models.charge_controller import ChargeController
from hybridbus_fmus.models.efficiency_wind import EfficiencyWind
from hybridbus_fmus.models.inverter import Inverter

from .bench import run_example, started
from .comparison import Comparison, Curve, Plot

compare = partial(Comparison, "Icaza (2018)")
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
        compare(
            "Wind power at 9 m/s",
            "W",
            1900.0,
            _wind_power(9.0, rated_power=1e4),
            19.0,
            status="calibrated",
            note="The rotor's radius was fitted to it.",
            plot=Plot("Wind speed (m/s)", "Power (W)", curves, title="Wind power, eq. (15)"),
        ),
        compare(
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
        module.current_reference = -rate * module.capacity * module.terminal_voltage / BUS
        module.advance(0.0, 1e-3)
    return module.terminal_voltage / 6.0


def _battery() -> list[Comparison]:
    socs = np.linspace(0.22, 0.99, 36)
    curves = [
        Curve(name, socs, [_cell_voltage(soc, rate) for soc in socs])
        for name, rate in (("Charging at C/10", 0.1), ("At rest", 0.0), ("Discharging at C/10", -0.1))
    ]
    note = "The published value is the equation worked out at 22 °C, with its blurred constant read as 0.189."
    return [
        compare(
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
        compare(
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
    return compare(
        "AC current for 990 W at 110 V, cos φ = 0.9", "A", 10.0, inverter.ac_current, 1e-6, note=note
    )


def _day() -> list[Comparison]:
    result = run_example("standalone_ac")
    series, bus = result.timeseries, result.summary["bus"]
    controller = started(ChargeController, voltage=BUS)
    voltage = Curve("Bus", series["time"].to_numpy() / 3600.0, series["bus.voltage"].to_numpy())
    return [
        compare(
            "Highest voltage over a day",
            "V",
            None,
            bus["v_max"],
            controller.sources_off_above * BUS,
            "at_most",
            note="The PD law keeps the bank below the overvoltage cut-off, which is the limit.",
            plot=Plot("Time (h)", "Voltage (V)", [voltage], title="The bus over a day"),
        ),
        compare(
            "Lowest voltage over a day",
            "V",
            None,
            bus["v_min"],
            controller.load_off_below * BUS,
            "at_least",
            note="The limit is the undervoltage cut-off.",
        ),
    ]
