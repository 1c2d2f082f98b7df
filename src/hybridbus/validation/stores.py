"""The battery against datasheets and Naumann's ageing laws, and a store's converter against scipy."""

from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from hybridbus_fmus.models.battery import Battery

from ..base.constants import HOUR
from .bench import as_in_a_scenario, run_example
from .comparison import Comparison, Control, Curve, Plot, Source

STORES = Source("Batteries and converters")
BLOCK, END_VOLTAGE = "yuasa_np38_12i", 10.5
# Ampere-hours of the block, by the hours of the discharge.
RATED_CAPACITIES = {20.0: 38.0, 10.0: 35.1, 3.0: 30.3}
# Per cent of the rated capacity of Tia Sang's 40 Ah block, by the temperature in °C.
COLD_SHARES = {10.0: 90.0, -10.0: 74.0}
# A load step on a link that an ultracapacitor's converter holds by its droop.
LINK, CAPACITANCE, RATING, DROOP, LAG, LOAD, SPAN = 1000.0, 3e-3, 600e3, 0.015, 2e-3, 100e3, 0.02


def comparisons() -> list[Comparison]:
    return [*_rate(), *_cold(), _calendar_fade(), _cycle_fade(), _dip()]


def _module(preset: str, **values: Any) -> Battery:
    on_a_cycler = {"connection": "direct", "series": 1, "soc_min": 0.0, "initial_soc": 1.0}
    voltage = Battery.presets[preset]["module_voltage"]
    return as_in_a_scenario(Battery, preset, voltage, **on_a_cycler | values)


def _draw(module: Battery, current: float, step: float) -> bool:
    """One step at this current, positive on discharge. False if the module refuses it."""
    module.surplus_current = -current
    module.advance(0.0, step)
    if not module.current_min <= current <= module.current_max:
        return False
    module.voltage += (module.offer_current - current) / module.conductance
    return True


def _ampere_hours(current: float, **values: Any) -> float:
    block, steps = _module(BLOCK, **values), 0
    step = block.battery_module.cell.capacity / current * HOUR / 400.0
    while _draw(block, current, step) and block.voltage > END_VOLTAGE:
        steps += 1
    return steps * step * current / HOUR


def _rate() -> list[Comparison]:
    def capacity(hours: float, **values: float) -> float:
        return _ampere_hours(RATED_CAPACITIES[hours] / hours, temperature=20.0, **values)

    given = {hours: capacity(hours) for hours in RATED_CAPACITIES}
    curves = [
        Curve("To 10.5 V", [*given], [*given.values()]),
        Curve("Rated", [*RATED_CAPACITIES], [*RATED_CAPACITIES.values()], markers=True),
    ]
    plot = Plot("Length of the discharge (h)", "Capacity (Ah)", curves, title="The Yuasa block")
    rating = max(RATED_CAPACITIES)
    return [
        STORES.calibrated(
            f"Capacity of the Yuasa NP 38-12I over {hours:g} h",
            "Ah",
            rated,
            given[hours],
            0.05 * rated,
            note="This is the preset's own rating." if hours == rating else "The two tanks are fitted to it.",
            control=None if hours == rating else Control("one tank", capacity(hours, available_share=1.0)),
            plot=plot if hours == rating else None,
        )
        for hours, rated in RATED_CAPACITIES.items()
    ]


def _cold() -> list[Comparison]:
    def share(celsius: float, **values: Any) -> float:
        return 100.0 * _ampere_hours(1.9, temperature=celsius, thermal_resistance=0.0, **values) / 38.0

    return [
        STORES.published(
            f"Capacity of that block at {celsius:g} °C, over the rated".replace("at -", "at −"),
            "%",
            printed,
            share(celsius),
            0.05 * printed,
            note="Against the sheet of a like block, Tia Sang's 12V-40AH. The preset takes its 1 h capacity "
            "and resistance from that sheet, but its table for the cold from Panasonic's.",
            control=Control("no table for the cold", share(celsius, capacity_shares=(1.0,) * 5)),
        )
        for celsius, printed in COLD_SHARES.items()
    ]


def _lithium(ageing: str, soc: float) -> Battery:
    unheated = {"thermal_resistance": 0.0, "self_discharge": 0.0, "temperature": 25.0}
    return _module("lfp", **unheated, ageing=ageing, initial_soc=soc, max_charge_current=100.0)


def _fade(name: str, by_formula: float, ours: float, without: float, tolerance: float) -> Comparison:
    return STORES.verified(
        name,
        "%",
        by_formula,
        ours,
        tolerance * by_formula,
        note="The reference is Naumann's law, as the SimSES simulator has it. The preset is built on it.",
        control=Control("no ageing", without),
    )


def _calendar_fade() -> Comparison:
    def lost(ageing: str) -> float:
        module = _lithium(ageing, 0.5)
        # Ageing is booked at the start of the next step.
        for _ in range(366):
            _draw(module, 0.0, 24.0 * HOUR)
        return 100.0 * (1.0 - module.battery_module.wear.health)

    return _fade(
        "LFP capacity lost in an idle year, half full", 4.25, lost("square_root"), lost("none"), 0.02
    )


def _cycle_fade() -> Comparison:
    def lost(ageing: str) -> float:
        module = _lithium(ageing, 0.9)
        for half_cycle in range(2500):
            _draw(module, (-1) ** half_cycle * 99.9 * module.battery_module.wear.health, 0.8 * HOUR)
        return 100.0 * module.battery_module.wear.cycle_fade

    name = "LFP capacity lost to 1,000 full cycles, at 1C and 80 % depth"
    return _fade(name, 5.69, lost("square_root"), lost("none"), 0.03)


def _dip() -> Comparison:
    def rates(_time: float, state: np.ndarray) -> tuple[float, float]:
        voltage, current = state
        command = min(RATING / (DROOP * LINK**2) * (LINK - voltage), RATING / voltage)
        return (current - LOAD / voltage) / CAPACITANCE, (command - current) / LAG

    def simulated(name: str, lag: float) -> Curve:
        store = {"model": "ultracapacitor", "series": 300, "rated_power": RATING, "initial_soc": 0.9}
        converter = {"efficiency": 1, "droop": DROOP, "response_time": lag}
        values = {
            "simulation": {"duration": SPAN, "step": 2e-5},
            "bus": {"voltage": LINK, "capacitance": CAPACITANCE},
            "weather": None,
            "units": {"store": store | converter, "load": {"model": "load", "power": LOAD}},
        }
        series = run_example("no_storage_4hz", values).timeseries
        return Curve(name, 1e3 * series["time"].to_numpy(), series["bus.voltage"].to_numpy())

    exact = solve_ivp(rates, (0.0, SPAN), [LINK, 0.0], t_eval=np.linspace(0.0, SPAN, 1001), rtol=1e-9)
    lagging, instant = simulated("Response in 2 ms", LAG), simulated("At once", 0.0)
    curves = [instant, lagging, Curve("scipy", 1e3 * exact.t[::25], exact.y[0, ::25], markers=True)]
    dip = LINK - exact.y[0].min()
    return STORES.verified(
        "Dip of a 1 kV link of 3 mF after a 100 kW step",
        "V",
        dip,
        LINK - np.min(lagging.y),
        0.02 * dip,
        note="The reference is scipy's solution, for a converter that responds in 2 ms.",
        control=Control("a converter that responds at once", LINK - np.min(instant.y)),
        plot=Plot("Time (ms)", "Link voltage (V)", curves, title="The dip after a load step"),
    )
