"""Battery modules, and where their figures come from. Each preset has every key of the first."""

from typing import Any

from ..datasheets import cycle_curve_values, fit_tanks
from ..elements.bank.ageing import END_OF_LIFE_FADE, YEAR
from ..elements.bank.two_tanks import HOUR

_SOCS = [tenth / 10 for tenth in range(11)]
# Soto et al. (2022) found next to no wear from lithium-ion cycles that are shallower than this.
MICRO_CYCLE_DEPTH, MICRO_CYCLE_EXPONENT = 0.02, 2.0


def _rounded(values: list[float]) -> tuple[float, ...]:
    return tuple(float(f"{value:.4g}") for value in values)


IDEAL: dict[str, Any] = {
    "module_voltage": 12.0,
    "capacity": 30.3,
    "rated_time": 20 * HOUR,
    "available_share": 1.0,
    "diffusion_time": 2 * HOUR,
    "capacity_temperatures": (-30.0, -15.0, 0.0, 20.0, 40.0),
    "capacity_shares": (1.0,) * 5,
    "open_circuit_voltage": (11.55, 11.7, 11.84, 11.98, 12.11, 12.24, 12.37, 12.5, 12.62, 12.74, 12.86),
    "cutoff_voltage": 10.5,
    "resistance": 0.0075,
    "rc_resistance": 0.012,
    "rc_time_constant": 30.0,
    "charge_polarisation": 0.0,
    "resistance_drift": 0.0,
    "max_charge_current": 9.5,
    "max_discharge_current": 30.3,
    "soc_min": 0.2,
    "charge_efficiency": 1.0,
    "gassing_current": 0.0,
    "self_discharge": 0.0,
    "module_absorption_voltage": 0.0,
    "module_float_voltage": 0.0,
    "module_voltage_max": 14.6,
    "temperature_compensation": 0.0,
    "absorption_time": 2 * HOUR,
    "lowest_charging_temperature": -60.0,
    "overload_ratio": 1.0,
    "overload_time": 0.0,
    "reclose_charge": 0.0,
    "temperature": 22.0,
    "rated_temperature": 25.0,
    "thermal_resistance": 0.0,
    "thermal_time_constant": 0.0,
    "ageing": "none",
    "calendar_life": 10 * YEAR,
    "activation_energy": 0.0,
    "coolest_ageing_temperature": 0.0,
    "soc_stress": (1.0,) * 11,
    "rate_stress": 0.0,
    "resistance_growth": 0.0,
    **cycle_curve_values((0.3, 0.5, 0.6, 1.0), (1353, 854, 714, 267)),
    "small_cycle_exponent": 1.0,
}


def _lead_acid(cells: int, capacity: float, life_at_20: float) -> dict[str, Any]:
    """What the lead-acid presets share. Life halves with each 10 K above 20 °C."""
    return IDEAL | {
        "module_voltage": 2.0 * cells,
        "capacity_shares": (0.45, 0.65, 0.85, 1.0, 1.02),
        "open_circuit_voltage": _rounded([point * cells / 6 for point in IDEAL["open_circuit_voltage"]]),
        "cutoff_voltage": 1.75 * cells,
        "charge_polarisation": float(f"{0.42 * 0.888 * cells / capacity:.3g}"),
        "resistance_drift": 0.012,
        "max_discharge_current": capacity,
        "charge_efficiency": 0.95,
        "gassing_current": capacity / 10_000,
        "module_voltage_max": 2.5 * cells,
        "temperature_compensation": round(-0.004 * cells, 6),
        "absorption_time": 3 * HOUR,
        "reclose_charge": 0.05,
        "rated_temperature": 20.0,
        "thermal_resistance": float(f"{400 / (2 * cells * capacity):.2g}"),
        "thermal_time_constant": 3 * HOUR,
        "ageing": "linear",
        "calendar_life": round(life_at_20 / 2**0.5, 2) * YEAR,
        "activation_energy": 50_400.0,
        "coolest_ageing_temperature": 20.0,
        "resistance_growth": 0.5,
    }


def _like_the_block(hours: float, capacity: float) -> dict[str, float]:
    """The 38 Ah block's tanks, for a module rated at this time."""
    return _BLOCK_TANKS | {"capacity": capacity, "rated_time": hours * HOUR}


_BLOCK_TANKS = fit_tanks([(20 * HOUR, 38.0), (10 * HOUR, 35.1), (3 * HOUR, 30.3), (HOUR, 22.8)])

LEAD_ACID = (
    _lead_acid(6, 38.0, 5.0)
    | _BLOCK_TANKS
    | {"module_absorption_voltage": 14.5, "module_float_voltage": 13.65, "self_discharge": 0.03}
    | {"overload_ratio": 4.2, "overload_time": 60.0}
)

AGM = _lead_acid(6, 220.0, 8.0) | {
    **_like_the_block(20, 220.0),
    "resistance": 0.0025,
    "rc_resistance": 0.0021,
    "max_charge_current": 44.0,
    "self_discharge": 0.02,
    "module_absorption_voltage": 14.4,
    "module_float_voltage": 13.65,
    "overload_ratio": 8.0,
    "overload_time": 5.0,
    "temperature": 25.0,
    "rated_temperature": 25.0,
    **cycle_curve_values((0.3, 0.5, 0.8), (1500, 600, 400)),
}

TUBULAR = _lead_acid(1, 998.0, 16.0) | {
    **_like_the_block(10, 998.0),
    "resistance": 0.00038,
    "rc_resistance": 0.0001,
    "max_charge_current": 200.0,
    "max_discharge_current": 500.0,
    "self_discharge": 0.02,
    "module_absorption_voltage": 2.4,
    "module_float_voltage": 2.25,
    "overload_ratio": 3.0,
    "overload_time": 60.0,
    **cycle_curve_values((0.6, 0.8), (2800, 1600)),
}

_LITHIUM = IDEAL | {
    "rated_time": HOUR,
    "capacity_temperatures": (-30.0, -20.0, 0.0, 25.0, 40.0),
    "capacity_shares": (0.35, 0.5, 0.8, 1.0, 1.0),
    "rc_time_constant": 20.0,
    "soc_min": 0.1,
    "self_discharge": 0.01,
    "overload_ratio": 2.0,
    "overload_time": 10.0,
    "reclose_charge": 0.05,
    "temperature": 25.0,
    "thermal_time_constant": 2 * HOUR,
    "small_cycle_exponent": MICRO_CYCLE_EXPONENT,
}


def _naumann_calendar(soc: float) -> float:
    """Share of the capacity lost at 25 °C, over the root of the seconds."""
    return 1.2571e-5 * (2.8575 * (soc - 0.5) ** 3 + 0.60225)


def _naumann_cycles(depth: float) -> float:
    """Cycles at 1C that take a fifth of the capacity."""
    per_root_cycle = 0.01 * (0.0630 + 0.0971) * (4.0253 * (depth - 0.6) ** 3 + 1.0923)
    return (END_OF_LIFE_FADE / per_root_cycle) ** 2 / depth


_LFP_DEPTHS = [MICRO_CYCLE_DEPTH, 0.05, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 0.9, 1.0]

LFP: dict[str, Any] = _LITHIUM | {
    "module_voltage": 12.8,
    "capacity": 100.0,
    "open_circuit_voltage": (11.2, 12.7, 12.94, 13.06, 13.13, 13.16, 13.18, 13.25, 13.31, 13.35, 13.42),
    "cutoff_voltage": 11.2,
    "resistance": 0.004,
    "rc_resistance": 0.003,
    "resistance_drift": 0.025,
    "max_charge_current": 50.0,
    "max_discharge_current": 100.0,
    "module_absorption_voltage": 14.2,
    "module_float_voltage": 13.5,
    "module_voltage_max": 14.4,
    "lowest_charging_temperature": 5.0,
    "thermal_resistance": 0.5,
    "ageing": "square_root",
    "calendar_life": round((END_OF_LIFE_FADE / _naumann_calendar(0.5)) ** 2, -4),
    # The loss goes as the root of the wear, so the wear has twice the loss's activation energy.
    "activation_energy": 2 * 17126.0,
    "soc_stress": _rounded([(_naumann_calendar(soc) / _naumann_calendar(0.5)) ** 2 for soc in _SOCS]),
    "rate_stress": round(0.0630 / (0.0630 + 0.0971), 4),
    "resistance_growth": 0.25,
    **cycle_curve_values(_LFP_DEPTHS, _rounded([_naumann_cycles(depth) for depth in _LFP_DEPTHS])),
}

_NMC_CURVE = (3.228, 3.474, 3.566, 3.614, 3.644, 3.68, 3.754, 3.826, 3.912, 4.013, 4.144)


def _schmalstieg_calendar(voltage: float) -> float:
    """How fast a life is used at this cell voltage, to a factor. The loss goes as the time to the 0.75."""
    return float((7.543 * voltage - 23.75) ** (1 / 0.75))


NMC = _LITHIUM | {
    "module_voltage": 3.68,
    "capacity": 94.0,
    "open_circuit_voltage": _NMC_CURVE,
    "cutoff_voltage": 3.2,
    "resistance": 0.00073,
    "rc_resistance": 0.0003,
    "resistance_drift": 0.035,
    "max_charge_current": 47.0,
    "max_discharge_current": 94.0,
    "module_absorption_voltage": 4.15,
    "module_float_voltage": 4.15,
    "module_voltage_max": 4.2,
    "lowest_charging_temperature": 0.0,
    "thermal_resistance": 2.0,
    "ageing": "linear",
    "calendar_life": 20 * YEAR,
    "activation_energy": round(6976 / 0.75 * 8.3145, -2),
    "soc_stress": _rounded(
        [_schmalstieg_calendar(point) / _schmalstieg_calendar(3.68) for point in _NMC_CURVE]
    ),
    "resistance_growth": 0.5,
    **cycle_curve_values((MICRO_CYCLE_DEPTH, 1.0), (4600 / MICRO_CYCLE_DEPTH, 4600)),
}

PRESETS: dict[str, dict[str, Any]] = {
    "lead_acid": LEAD_ACID,
    "yuasa_np38_12i": LEAD_ACID,
    "agm": AGM,
    "tubular": TUBULAR,
    "lfp": LFP,
    "nmc": NMC,
    "ideal": IDEAL,
}

SOURCES = {
    "lead_acid": (
        "Yuasa NP 38-12I, a 12 V AGM standby block. 30.3 Ah over 3 h: Belouda et al. (2011), Table 3. The "
        "10 h capacity, charge voltages and current, self-discharge and 5 years' life: Yuasa's sheets for "
        "the NP series, in copies. This block's own sheet was not to hand, so blocks of the same size stand "
        "in: Tia Sang 12V-40AH for the 1 h capacity, resistance and overload, and Panasonic LC-XC1238AP "
        "for the cold. The tanks are fitted to the four capacities. Cycles: NREL's System Advisor Model. "
        "Polarisation and gassing: Schiffer's model, as the SLIDE simulator has it. Charge efficiency: the "
        "default of Victron's BMV monitor. The rest is chosen."
    ),
    "agm": (
        "Victron AGM Deep Cycle 12 V 220 Ah. Charge voltages and current, overload, self-discharge, life and "
        "cycles: its datasheet, in a transcription. Rate and cold are as for lead_acid; the rest is chosen."
    ),
    "tubular": (
        "Sonnenschein A602/1010, a 2 V tubular gel cell (OPzV). Capacity and resistance: Exide's datasheet, "
        "in a transcription. Life and self-discharge: Victron's book Energy Unlimited. Charge voltages: "
        "EnerSys's OPzV manuals. Cycles: makers' claims for tubular cells, at second hand. Rate and cold "
        "are as for lead_acid; the rest is chosen."
    ),
    "lfp": (
        "Victron Lithium Smart 12.8 V 100 Ah. Cold, advised currents, charge voltages and window: its "
        "manual. Overload: that of Victron's Lithium NG. Ageing: Naumann's model of a Sony 26650 cell, and "
        "that cell's resistance in the cold, both as the SimSES simulator has them. That cell outlasts the "
        "2,500 cycles at 80 % that Victron claims, so give a maker's curve for a warranty. The rest is "
        "chosen."
    ),
    "nmc": (
        "Samsung SDI 94 Ah cell. Voltage curve and resistance: measurements in the SimSES simulator. "
        "Window: Samsung's M2994 module. 4,600 full cycles: the maker's claim, at second hand; shallower "
        "ones wear as their charge does. Ageing with heat and charge: Schmalstieg's model, as SimSES has "
        "it. Cold is as for lfp; the 20 years and the rest are chosen."
    ),
    "ideal": (
        "A 12 V circuit that keeps all its charge at any rate and temperature, has no stages, does not "
        "fade, and holds its current to the limits. All chosen."
    ),
}
