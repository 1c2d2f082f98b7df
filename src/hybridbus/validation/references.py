"""Other tools' answers: pvlib's PV models, and the worked examples of HOMER's manual."""

from pathlib import Path
from typing import Any

import numpy as np

from hybridbus_fmus.models.pv_array import PvArray

from .bench import run_example, started
from .comparison import Comparison, Control, Curve, Plot, Source

PVLIB, HOMER = Source("pvlib"), Source("HOMER")
# Of island_year.toml.
WEATHER_FILE, TILT, ARRAY_POWER = "703165TY.csv", 45.0, 6000.0
# Litres an hour of a 50 kW set, by its load in kW.
FUEL_RATES = {25.0: 8.48, 50.0: 15.3}
HOURS_PER_YEAR = 8760.0


def comparisons() -> list[Comparison]:
    return [*_module(), _year(), *_fuel(), _net_present_cost(), *_reserve()]


def pvlib_module(array: PvArray, irradiance: Any, celsius: Any) -> tuple[Any, ...]:
    """pvlib's five parameters for one of the array's modules."""
    from pvlib.pvsystem import calcparams_desoto

    return tuple(
        calcparams_desoto(
            irradiance,
            celsius,
            alpha_sc=array.solar_module.photocurrent_drift,
            a_ref=array.solar_module.diode_voltage,
            I_L_ref=array.solar_module.photocurrent,
            I_o_ref=array.solar_module.saturation_current,
            R_sh_ref=array.solar_module.shunt_resistance,
            R_s=array.solar_module.series_resistance,
        )
    )


def _module() -> list[Comparison]:
    from pvlib.pvsystem import singlediode
    from pvlib.temperature import ross

    light = np.linspace(50.0, 1200.0, 24)
    power_gaps, heat_gaps, curves = [], [], []
    for air in (-20.0, 10.0, 40.0):
        arrays = [started(PvArray, series=1, irradiance=each, air_temperature=air) for each in light]
        celsius = ross(light, air, arrays[0].noct)
        theirs = np.asarray(singlediode(*pvlib_module(arrays[0], light, celsius))["p_mp"])
        ours = np.array([array.captured_power for array in arrays])
        power_gaps.append(np.abs(ours / theirs - 1.0).max())
        heat_gaps.append(np.abs([array.cell_temperature for array in arrays] - celsius).max())
        curves.append(Curve(f"Air at {air:g} °C", light, ours))
        curves.append(Curve(f"pvlib, {air:g} °C", light[::2], theirs[::2], markers=True))
    note = "The largest gap from 50 to 1200 W/m², in air of −20 to 40 °C."
    plot = Plot("Irradiance (W/m²)", "Module power (W)", curves)
    return [
        PVLIB.gap("Maximum power of a module", "%", 100 * max(power_gaps), 0.001, note=note, plot=plot),
        PVLIB.gap("Cell temperature by Ross's model", "K", max(heat_gaps), 1e-6, note=note),
    ]


def _pvlib_year() -> np.ndarray:
    """The array's DC power in each hour, by pvlib alone, from reading the file on."""
    import pandas as pd
    import pvlib

    weather, site = pvlib.iotools.read_tmy3(
        Path(pvlib.__file__).parent / "data" / WEATHER_FILE, coerce_year=2001
    )
    weather.index -= pd.Timedelta(minutes=30)
    sun = pvlib.location.Location.from_tmy(site).get_solarposition(weather.index)
    plane = pvlib.irradiance.get_total_irradiance(
        TILT,
        180.0,
        sun["apparent_zenith"],
        sun["azimuth"],
        *(weather[part] for part in ("dni", "ghi", "dhi")),
        dni_extra=pvlib.irradiance.get_extra_radiation(weather.index),
        albedo=0.2,
        model="haydavies",
    )["poa_global"].to_numpy()
    array, lit = started(PvArray), plane > 0.01
    celsius = pvlib.temperature.ross(plane[lit], weather["temp_air"].to_numpy()[lit], array.noct)
    power = np.zeros(len(plane))
    power[lit] = pvlib.pvsystem.singlediode(*pvlib_module(array, plane[lit], celsius))["p_mp"]
    return power * ARRAY_POWER / float(pvlib.pvsystem.singlediode(*pvlib_module(array, 1000.0, 25.0))["p_mp"])


def _year() -> Comparison:
    values = {"simulation.step": "15 min", "simulation.output_interval": "15 min", "units.pv.efficiency": 1.0}
    values["units.pv.losses"] = 0.0
    power = run_example("island_year", values).timeseries["pv.available_power"].to_numpy()[1:]
    # Weeks of kilowatt-hours; the year's last day is left out of the plot only.
    hourly = {"hybridbus": power.reshape(-1, 4).mean(axis=1) / 1e3, "pvlib": _pvlib_year() / 1e3}
    curves = [
        Curve(name, np.arange(1, 53), energy[:-24].reshape(52, -1).sum(axis=1), markers=name == "pvlib")
        for name, energy in hourly.items()
    ]
    ours, theirs = (float(energy.sum()) for energy in hourly.values())
    return PVLIB.verified(
        "A year of a tilted 6 kW array at Sand Point",
        "kWh",
        theirs,
        ours,
        0.01 * theirs,
        note="DC energy of a run at a 15 min step, against pvlib's hourly chain from the same TMY3 file.",
        plot=Plot("Week", "Energy (kWh)", curves),
    )


def _diesel_hour(kilowatts: float, more: dict[str, Any]) -> dict[str, Any]:
    values = {
        "simulation": {"duration": "1 h", "step": "10 s"},
        "weather": None,
        "units": {
            "diesel": {"model": "diesel", "rated_power": "50 kW"},
            "load": {"model": "load", "power": 1e3 * kilowatts},
        },
    }
    return run_example("no_storage_1mhz", values | more).summary


def _fuel() -> list[Comparison]:
    return [
        HOMER.verified(
            f"Fuel of a 50 kW set at {load:g} kW",
            "l/h",
            litres,
            _diesel_hour(load, {})["units"]["diesel"]["fuel_l"],
            0.01,
            note="An hour's run. The default fuel curve has the two coefficients of HOMER's worked example.",
        )
        for load, litres in FUEL_RATES.items()
    ]


def _net_present_cost() -> Comparison:
    prices = {
        "economics": {
            "project_life": "25 years",
            "discount_rate": "6 %",
            "fuel_price": 34969.0 / (FUEL_RATES[50.0] * HOURS_PER_YEAR),
        },
        "units.diesel.cost": {"capital": 96000, "replacement": 48000, "lifetime": 3.52, "om_per_year": 2471},
    }
    economics = _diesel_hour(50.0, prices)["economics"]
    flow = economics["cash_flow"]
    curve = Curve("Summed present value", flow["year"], np.cumsum(flow["discounted"]))
    return HOMER.verified(
        "Net present cost of a generator over 25 years",
        "USD",
        725240.0,
        economics["net_present_cost"],
        725.0,
        note="HOMER's worked example, by its formulas, at 6 %. "
        "It rounds the generator's life, so the tolerance is 0.1 %.",
        plot=Plot("Year", "Cost so far (USD)", [curve, Curve("Published", [25.0], [725240.0], markers=True)]),
    )


def _sets_running(sources: dict[str, Any], **manager: float) -> float:
    """Of three 150 kW sets, after two hours of a 290 kW load."""
    sets = {name: {"model": "diesel", "rated_power": "150 kW"} for name in ("g1", "g2", "g3")}
    others = {
        "load": {"model": "load", "power": "290 kW"},
        "manager": {"model": "energy_manager", "strategy": "load_following", **manager},
    }
    values = {
        "simulation": {"duration": "2 h", "step": "1 min"},
        "bus": {"voltage": "800 V", "capacitance": "5 F"},
        "weather": None,
        "units": sets | others | sources,
    }
    last = run_example("no_storage_1mhz", values).timeseries.iloc[-1]
    return float(sum(last[f"{name}.running"] for name in sets))


def _reserve() -> list[Comparison]:
    wind = {"model": "wind_turbine", "power_curve": [[1, "80 kW"], [20, "80 kW"]], "wind_speed": 10}
    pv = {"model": "efficiency_pv", "rated_power": "100 kW", "irradiance": 1000}
    renewables = {"wind": wind, "pv": pv | {"efficiency": 1, "temperature_coefficient": 0}}
    note = "HOMER's example of operating reserve. The manager has its rule and its three default shares."
    return [
        HOMER.verified(
            "Sets of 150 kW that run for 290 kW",
            "1",
            3.0,
            _sets_running({}),
            0.0,
            note=note,
            control=Control("no reserve for the load", _sets_running({}, load_reserve=0.0)),
        ),
        HOMER.verified(
            "The same beside 80 kW of wind and 100 kW of PV",
            "1",
            2.0,
            _sets_running(renewables),
            0.0,
            note=note,
            control=Control(
                "no reserve for wind and PV", _sets_running(renewables, wind_reserve=0.0, solar_reserve=0.0)
            ),
        ),
    ]
