"""Battery modules. Figures that no source gives were chosen as typical."""

from typing import Any

# Yuasa NP 38-12I: voltage and three-hour capacity from Belouda et al. (2011), Table 3; the rest chosen.
LEAD_ACID: dict[str, Any] = {
    "module_voltage": 12.0,
    "capacity": 30.3,
    "open_circuit_voltage": (11.55, 11.7, 11.84, 11.98, 12.11, 12.24, 12.37, 12.5, 12.62, 12.74, 12.86),
    "resistance": 0.0075,
    "rc_resistance": 0.012,
    "rc_time_constant": 30.0,
    "max_charge_current": 9.5,
    "max_discharge_current": 30.3,
    "soc_min": 0.2,
}

# A generic module of four lithium iron phosphate cells; all chosen.
LFP: dict[str, Any] = {
    "module_voltage": 12.8,
    "capacity": 100.0,
    "open_circuit_voltage": (11.2, 12.7, 12.94, 13.06, 13.13, 13.16, 13.18, 13.25, 13.31, 13.35, 13.7),
    "resistance": 0.004,
    "rc_resistance": 0.003,
    "rc_time_constant": 20.0,
    "max_charge_current": 50.0,
    "max_discharge_current": 100.0,
    "soc_min": 0.1,
}

PRESETS = {"lead_acid": LEAD_ACID, "yuasa_np38_12i": LEAD_ACID, "lfp": LFP}
