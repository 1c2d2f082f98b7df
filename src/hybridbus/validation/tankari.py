"""The wind-PV-diesel system of Tankari et al. (2011), without and with its stores."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..quantities import format_si
from ..results.result import Result
from . import tankari_tracking
from .bench import phasor, run_example, sine
from .comparison import Comparison, Curve, Plot

if TYPE_CHECKING:
    import pandas as pd

compare = partial(Comparison, tankari_tracking.SOURCE)
BUS = 110.0
# What the paper calls well regulated, in per cent; it gives no figure.
REGULATED = 1.0
FAST_CUTOFF, SLOW_CUTOFF = 0.05, 0.002
NOT_GIVEN = "The paper gives no wind swing, load, lag or gains. Ours were chosen to come near part II."
STORES = {"ultracap": "Ultracapacitor", "battery": "Battery", "diesel": "Diesel set"}


def comparisons() -> list[Comparison]:
    medium, fast = run_example("no_storage_30mhz"), run_example("no_storage_4hz")
    return [
        *_regulated(),
        *_medium(_later_half(medium)),
        *_fast(_later_half(fast)),
        *tankari_tracking.comparisons(),
        *_split(),
        *_with_stores(_later_half(fast)),
        *_hybridisation(medium),
    ]


def _later_half(result: Result) -> "pd.DataFrame":
    series = result.timeseries
    return series.iloc[len(series) // 2 :]


def _deviation(series: "pd.DataFrame") -> np.ndarray:
    return np.asarray(100.0 * (series["bus.voltage"].to_numpy() / BUS - 1.0))


def _voltage_plot(title: str, runs: dict[str, "pd.DataFrame"], published: tuple[float, ...] = ()) -> Plot:
    curves = [Curve(name, series["time"].to_numpy(), _deviation(series)) for name, series in runs.items()]
    if published:
        ends = np.asarray(curves[0].x)[[0, -1]]
        curves += [Curve(f"Published: {level:+g} %", ends, [level, level]) for level in published]
    return Plot("Time (s)", "Bus voltage from 110 V (%)", curves, title=title)


def _regulated() -> list[Comparison]:
    steady = {"weather.wind_speed": 7.5, "weather.irradiance": sine(700.0, 300.0, 0.001)}
    runs = {
        "Part I: steady wind, slow sun": run_example("no_storage_1mhz", steady).timeseries,
        "Part IV: wind at 1 mHz": run_example("no_storage_1mhz").timeseries,
    }
    return [
        compare(
            f"{name}, largest voltage deviation",
            "%",
            None,
            float(np.abs(_deviation(series)).max()),
            REGULATED,
            "at_most",
            note="The paper says only that the voltage is well regulated; the limit is ours.",
            plot=None if index else _voltage_plot("Parts I and IV: the diesel set keeps up", runs),
        )
        for index, (name, series) in enumerate(runs.items())
    ]


def _extremes(part: str, series: "pd.DataFrame", lowest: float, highest: float) -> list[Comparison]:
    deviation = _deviation(series)
    approached = partial(compare, status="unreproducible", note=NOT_GIVEN)
    plot = _voltage_plot(part, {"Bus": series}, (lowest, highest))
    return [
        approached(f"{part}, lowest voltage", "%", lowest, deviation.min(), -0.1 * lowest, plot=plot),
        approached(f"{part}, highest voltage", "%", highest, deviation.max(), 0.1 * highest),
    ]


def _medium(series: "pd.DataFrame") -> list[Comparison]:
    part = "Part II: wind at 30 mHz"
    swing = compare(
        f"{part}, largest voltage deviation",
        "%",
        None,
        float(np.abs(_deviation(series)).max()),
        REGULATED,
        "at_least",
        note="The paper finds that the diesel set no longer keeps up; the limit is that of parts I and IV.",
    )
    return [swing, *_extremes(part, series, -4.5, 7.0)]


def _last_second(series: "pd.DataFrame") -> "pd.DataFrame":
    return series[series["time"] >= series["time"].max() - 1.0]


def _fast(series: "pd.DataFrame") -> list[Comparison]:
    part = "Part III: wind at 4 Hz"
    current, voltage = series["pv.current"].to_numpy(), series["bus.voltage"].to_numpy()
    return [
        compare(
            f"{part}, voltage from peak to peak",
            "%",
            None,
            float(np.ptp(_deviation(series))),
            11.5,
            "at_least",
            note="The paper finds this regime the worst; the limit is its swing at 30 mHz.",
        ),
        *_extremes(part, _last_second(series), -32.0, 90.0),
        compare(
            f"{part}, swing of the PV current over that of the voltage",
            "1",
            None,
            float(np.ptp(current) / current.mean() / (np.ptp(voltage) / voltage.mean())),
            0.8,
            "at_least",
            note="In the paper the PV fluctuates as much as the bus, in steady sun; the limit is ours.",
        ),
    ]


def _filter_shares(frequency: np.ndarray) -> dict[str, np.ndarray]:
    """Eq. (9): what each unit takes of a swing in the wind's current, in per cent."""
    fast, slow = (1.0 / (1.0 + 1j * frequency / cutoff) for cutoff in (FAST_CUTOFF, SLOW_CUTOFF))
    return {
        unit: 100.0 * np.abs(share)
        for unit, share in zip(STORES, (1.0 - fast, fast - slow, slow), strict=True)
    }


def _measured_shares(frequency: float) -> dict[str, float]:
    period = 1.0 / frequency
    start = max(period, 4.0)
    values = {
        "weather.wind_speed": sine(7.5, 0.3, frequency),
        "simulation.duration": start + 2.0 * period,
        "simulation.step": min(period / 250.0, 1.0),
        "simulation.output_interval": None,
        # Restoring the charge is our addition, and would bend the filters' bands.
        "units.manager.ultracap_restore_time": 1e9,
        "units.manager.battery_restore_time": 1e9,
    }
    series = run_example("with_storage_4hz", values).timeseries
    wind = phasor(series, "wind.current", frequency, start)
    return {unit: 100.0 * abs(phasor(series, f"{unit}.current", frequency, start) / wind) for unit in STORES}


def _split() -> list[Comparison]:
    bands = {"ultracap": 4.0, "battery": 0.01, "diesel": 0.0002}
    measured = {frequency: _measured_shares(frequency) for frequency in bands.values()}
    sweep = np.geomspace(1e-4, 10.0, 101)
    curves = [Curve(STORES[unit], sweep, shares) for unit, shares in _filter_shares(sweep).items()]
    points = [(frequency, share) for frequency, shares in measured.items() for share in shares.values()]
    curves.append(Curve("Simulated", [x for x, _ in points], [y for _, y in points], markers=True))
    plot = Plot(
        "Frequency (Hz)",
        "Share of the wind's swing (%)",
        curves,
        log_x=True,
        title="The storage split, eq. (9)",
    )
    return [
        compare(
            f"{STORES[unit]}'s share of a wind swing at {format_si(frequency, 'Hz')}, eq. (9)",
            "%",
            float(_filter_shares(np.array(frequency))[unit]),
            measured[frequency][unit],
            2.0,
            note="The published value is the equation worked out for our filters, at 50 and 2 mHz.",
            plot=plot if unit == "ultracap" else None,
        )
        for unit, frequency in bands.items()
    ]


def _with_stores(without: "pd.DataFrame") -> list[Comparison]:
    held = _later_half(run_example("with_storage_4hz"))
    gusty, battery_alone = (
        run_example("hybrid", {"events": [], **more}).timeseries for more in ({}, {"units.ultracap": None})
    )
    time = gusty["time"].to_numpy()
    names = {"wind": "Wind", **STORES}
    powers = [Curve(name, time[::5], gusty[f"{unit}.power"].to_numpy()[::5]) for unit, name in names.items()]
    travel = [np.abs(np.diff(series["battery.power"])).sum() for series in (gusty, battery_alone)]
    return [
        compare(
            "With stores, wind at 4 Hz, largest voltage deviation",
            "%",
            None,
            float(np.abs(_deviation(held)).max()),
            REGULATED,
            "at_most",
            plot=_voltage_plot(
                "Wind at 4 Hz, without and with stores",
                {"No storage": _last_second(without), "With stores": _last_second(held)},
            ),
        ),
        compare(
            "With stores, turbulent wind, largest voltage deviation",
            "%",
            None,
            float(np.abs(_deviation(gusty)).max()),
            REGULATED,
            "at_most",
        ),
        compare(
            "Fluctuation left to the battery by the ultracapacitor",
            "%",
            None,
            100.0 * travel[0] / travel[1],
            50.0,
            "at_most",
            note="The summed changes in the battery's power, over those with no ultracapacitor. "
            "The paper says that the ultracapacitor takes the major part.",
            plot=Plot("Time (s)", "Power into the bus (W)", powers, title="Turbulent wind, shared out"),
        ),
    ]


def _hybridisation(medium: Result) -> list[Comparison]:
    mean, amplitude, frequency = 1000.0, 600.0, 0.01
    values = {"units.wind": None, "units.pv": None, "simulation": {"duration": 200.0, "step": 0.1}}
    load = {"units.load": {"model": "load", "power": sine(mean, amplitude, frequency)}}
    exact = run_example("with_storage_4hz", values | load).summary["hybridisation"]
    near = medium.summary["hybridisation"]
    phf, ehf = (
        100.0 * amplitude / (mean + amplitude),
        1e3 * np.pi * frequency * (mean + amplitude) / amplitude,
    )
    worked = "The published value is the equation worked out for 1 kW ± 600 W at 10 mHz."
    approached = partial(
        compare,
        status="unreproducible",
        note="The paper's wind and load are not given; ours are those of part II.",
    )
    return [
        compare("PHF of a sine, eq. (6)", "%", phf, 100.0 * exact["phf"], 0.005 * phf, note=worked),
        compare(
            "EHF of a sine, eqs. (7) and (8)", "mHz", ehf, 1e3 * exact["ehf_hz"], 0.005 * ehf, note=worked
        ),
        approached("PHF of the diesel set's mission", "%", 57.0, 100.0 * near["phf"], 5.7),
        approached("EHF of the diesel set's mission", "mHz", 20.0, 1e3 * near["ehf_hz"], 2.0),
    ]
