"""Ultracapacitor bank."""

import math
from collections.abc import Mapping
from typing import Any

from ..capabilities import Storage
from ..declaration import output, parameter, shorthand, state
from ..elements.numerics import clip, current_for_power
from ..elements.store import USABLE_ROOM, Store
from ..presets.ultracapacitor import MAXWELL_2600F, PRESETS, SOURCES


class Ultracapacitor(Store):
    """Ultracapacitor bank behind a converter: capacitance, series resistance and leakage.

    For one cell, with i positive on discharge,

        V = u − R·i,    C·du/dt = −i − u·I_leak/u_max.

    The state of charge is the share of the energy in the voltage window, (u² − u_min²)/(u_max² − u_min²).
    """

    name = "ultracapacitor"
    role = "ultracapacitor"
    presets = PRESETS
    preset_sources = SOURCES

    energy: float = shorthand("J", "Energy of the bank inside the voltage window", sets="parallel")
    series: int = parameter(10, "1", "Cells in each string", minimum=1)
    parallel: float = parameter(1.0, "1", "Strings; a fraction scales the bank", positive=True)
    capacitance: float = parameter(MAXWELL_2600F["capacitance"], "F", "Of one cell", positive=True)
    resistance: float = parameter(MAXWELL_2600F["resistance"], "Ohm", "Series, of one cell", minimum=0.0)
    leakage_current: float = parameter(
        MAXWELL_2600F["leakage_current"], "A", "Of one cell at its highest voltage", minimum=0.0
    )
    cell_voltage_max: float = parameter(2.7, "V", "Top of the voltage window", positive=True)
    cell_voltage_min: float = parameter(1.35, "V", "Bottom of the voltage window", positive=True)
    rated_power: float = parameter(
        3000.0, "W", "Converter limit; by default 300 W per cell", positive=True, tunable=True
    )
    initial_soc: float = parameter(0.5, "1", "State of charge at the start", minimum=0.0, maximum=1.0)

    terminal_voltage: float = output("V", "Voltage of the bank", recorded=True, late=True)
    cell_voltage: float = output("V", "Voltage on one cell's capacitance", late=True)

    cells: float = state()
    cell_share: float = state()
    window: float = state()
    volts_per_ampere: float = state()
    room_current: float = state()
    step_resistance: float = state()
    retention: float = state()
    energy_per_square_volt: float = state()
    loss_per_square_ampere: float = state()
    soc_per_square_volt: float = state()
    # Between these cell voltages, only the converter limits the power.
    ample_above: float = state()
    ample_below: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.cells = self.series * self.parallel
        self.cell_share = 1.0 / self.cells
        self.window = self.cell_voltage_max**2 - self.cell_voltage_min**2
        self.energy_capacity = 0.5 * self.cells * self.capacitance * self.window
        self.volts_per_ampere = h / self.capacitance
        self.room_current = USABLE_ROOM / self.volts_per_ampere
        self.step_resistance = self.resistance + 0.5 * self.volts_per_ampere
        self.retention = math.exp(-self.volts_per_ampere * self.leakage_current / self.cell_voltage_max)
        self.energy_per_square_volt = 0.5 * self.cells * self.capacitance
        self.loss_per_square_ampere = self.cells * self.resistance * h
        self.soc_per_square_volt = 1.0 / self.window
        # A cell gives at least three quarters of its voltage, so this current always makes rated power.
        ample = self.rated_power / (0.75 * self.cells * self.cell_voltage_min)
        margin = ample / self.room_current
        self.ample_above = max(self.cell_voltage_min + margin, 4.0 * self.step_resistance * ample)
        self.ample_below = self.cell_voltage_max - margin
        self.rate_converter(self.rated_power)

    def initialize(self) -> None:
        self.take_stock(math.sqrt(self.cell_voltage_min**2 + self.initial_soc * self.window))
        self.terminal_voltage = self.series * self.cell_voltage
        self.step(0.0, 0.0)

    def step(self, time: float, h: float) -> None:
        charge_power = discharge_power = self.rated_power
        if not self.ample_above < self.cell_voltage < self.ample_below:
            charge_power, discharge_power = self.power_limits()
        self.offer_converter(charge_power, discharge_power, h)

    def take_stock(self, voltage: float) -> None:
        self.cell_voltage = voltage
        square = voltage * voltage
        self.energy_stored = self.energy_per_square_volt * square
        self.soc = max(square - self.cell_voltage_min * self.cell_voltage_min, 0.0) * self.soc_per_square_volt

    def power_limits(self) -> tuple[float, float]:
        """On charge and on discharge."""
        voltage = self.cell_voltage
        resistance = self.step_resistance
        charge = (self.cell_voltage_max - voltage) * self.room_current
        discharge = (voltage - self.cell_voltage_min) * self.room_current
        if 4.0 * resistance * discharge > voltage:
            # Stay well short of the maximum power point, past which more current gives less power.
            discharge = 0.25 * voltage / resistance
        charge_power = self.cells * (voltage + resistance * charge) * charge if charge > 0.0 else 0.0
        discharge_power = self.cells * (voltage - resistance * discharge) * discharge
        return min(charge_power, self.rated_power), clip(discharge_power, 0.0, self.rated_power)

    def settle(self) -> None:
        if self.offer_span <= 0.0:
            return
        power = self.settle_converter() * self.cell_share
        current = current_for_power(power, self.cell_voltage, self.step_resistance) if power != 0.0 else 0.0
        before_leakage = self.cell_voltage - current * self.volts_per_ampere
        voltage = before_leakage * self.retention
        leaked = self.energy_per_square_volt * (before_leakage * before_leakage - voltage * voltage)
        self.energy_loss += self.loss_per_square_ampere * current * current + leaked
        self.terminal_voltage = self.series * (voltage - self.resistance * current)
        self.take_stock(voltage)

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Storage:
        return Storage.of(values, fast=True)

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        values = {**defaults, **given}
        derived = {"cell_voltage_min": 0.5 * values["cell_voltage_max"]}
        lowest = given.get("cell_voltage_min", derived["cell_voltage_min"])
        string_energy = (
            0.5 * values["series"] * values["capacitance"] * (values["cell_voltage_max"] ** 2 - lowest**2)
        )
        derived["parallel"] = values["parallel"]
        if "energy" in given and string_energy > 0.0:
            derived["parallel"] = given["energy"] / string_energy
        derived["rated_power"] = (
            defaults["rated_power"] * values["series"] * derived["parallel"] / defaults["series"]
        )
        return derived

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        if values["cell_voltage_min"] >= values["cell_voltage_max"]:
            return [("cell_voltage_min", "must be below cell_voltage_max")]
        return []
