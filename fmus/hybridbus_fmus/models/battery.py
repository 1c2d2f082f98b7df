"""Battery bank."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Storage
from ..composition import part
from ..declaration import choice, input_, output, parameter, shorthand, state
from ..elements.bank.module import Module
from ..elements.bank.protection import Protection
from ..elements.bank.settings import bank_conflicts, fitted_bank
from ..elements.bank.two_tanks import HOUR
from ..elements.bus_unit import LOWEST_CONVERSION_VOLTAGE
from ..elements.numerics import current_for_power
from ..elements.store import Store
from ..idle import Idle, declare_idle
from ..presets.battery import PRESETS, SOURCES

CONVERTER, DIRECT = 1, 2
# A bus this far above the voltage that its chargers are given is being driven by something else.
FORCED_ABOVE = 1.01
# One above this share of that voltage is being held by them.
HELD_ABOVE = 0.99
# A dip from the charging slope is let pass up to this share of the emf, or in a step under this long.
LARGEST_DIP, SHORTEST_DIP = 0.02, 2e-3
# Behind a converter a step may use these shares of the room left. The rest allows for a rise of the bus.
ROOM_TO_CHARGE, ROOM_TO_DISCHARGE = 0.98, 0.94
# For the cells' efficiency, their resistance counts at this current, in capacities an hour.
USUAL_RATE = 0.2


class Battery(Store):
    """Battery bank with rate, cold, losses, charge stages and ageing; behind a converter or on the bus.

    For one module, with i positive on discharge and Q the capacity that age has left,

        V = OCV(x) − R·i − R₁·j,    τ·dj/dt = i − j,    d(soc)/dt = −(i less side reactions)/Q,

    where x is the charge at the plates: it lags the state of charge, and runs out sooner in the cold.
    The manual's page on batteries gives each part's equations.

    Behind a converter, the current is held to its limits and fades out at `soc_min` and `soc_max`. Straight
    on the bus, the bank is a voltage behind a resistance. It sets its chargers' voltage, and its protection
    opens on an overload or when it is empty.

    The `lead_acid` voltage model (Icaza 2018, eqs. 25 to 28) replaces the circuit. For each 2 V cell,
    with r the charging current over the capacity in Ah,

        V = V_r + r·(0.189/(1.142 − soc) + R_i) + max(soc − 0.9, 0)·ln(300·r + 1)    on charge,
        V = V_r + r·(0.189/soc + R_i)    on discharge.

    V_r and R_i depend on the temperature alone, so the voltage at rest tells nothing of the charge.
    """

    name = "battery"
    role = "battery"
    presets = PRESETS
    preset_sources = SOURCES
    usual_preset = "lead_acid"

    battery_module: Module = part(Module, takes_over="soc")
    discharge_switch: Protection = part(Protection)

    energy: float = shorthand("J", "Nominal energy of the bank", sets="parallel")
    bank_capacity: float = shorthand("Ah", "Rated charge of the bank", sets="parallel", spelt="Ah")
    absorption_voltage: float = shorthand("V", "Of the bank", sets="module_absorption_voltage")
    float_voltage: float = shorthand("V", "Of the bank", sets="module_float_voltage")
    connection: int = choice(("converter", "direct"), "Behind a converter, or straight on the bus")
    series: int = parameter(9, "1", "Modules in each string; by default as fits the bus", minimum=1)
    parallel: float = parameter(1.0, "1", "Strings; a fraction scales the bank", positive=True)

    surplus_current: float = input_(0.0, "A", "What the rest of the bus offers; above zero, a charge is due")
    unsure_current: float = input_(0.0, "A", "The part of that which may stop unannounced, as a grid's may")

    terminal_voltage: float = output("V", "Voltage of the bank", recorded=True, late=True)
    terminal_current: float = output("A", "Current out of the bank", late=True)
    charge_in: float = output("Ah", "Charge taken at the terminals", late=True)
    charge_out: float = output("Ah", "Charge given at the terminals", late=True)
    charge_voltage: float = output("V", "What its chargers should hold; zero with no stages")
    soc_floor: float = output("1", "Charge at which it is empty, at this rate and temperature")

    modules: float = state()
    module_share: float = state()
    string_share: float = state()
    step_emf: float = state()
    step_resistance: float = state()
    earlier_stage_voltage: float = state()
    # The limits of the last offer, per string, and whether a full or an empty bank set them.
    most_charge: float = state()
    at_brim: bool = state(False)
    running_out: bool = state(False)

    idle = declare_idle(
        Idle(
            "on a bank straight on the bus, which has no converter",
            lambda v: v["connection"] == DIRECT,
            refuse="response_time bus_capacitance",
            warn="efficiency droop current_reference support",
        ),
        Idle(
            'behind a converter, which limits the current; it is for connection = "direct"',
            lambda v: v["connection"] == CONVERTER,
            refuse="overload_ratio overload_time reclose_delay reclose_charge surplus_current unsure_current",
        ),
    )

    def configure(self, h: float) -> None:
        super().configure(h)
        module = self.battery_module
        self.modules = self.series * self.parallel
        self.module_share = 1.0 / self.modules
        self.string_share = 1.0 / self.parallel
        module.configure_module(h)
        self.discharge_switch.configure_protection()
        rated_current = max(module.max_charge_current, module.max_discharge_current)
        self.rate_converter(self.modules * module.cell.module_voltage * rated_current)
        if module.wear.health > 0.0:
            self.publish()

    def initialize(self) -> None:
        module = self.battery_module
        module.start_module()
        self.publish()
        self.energy_stored = self.modules * module.module_energy
        self.step(0.0, 0.0)
        self.terminal_voltage = self.series * module.cell.emf

    def publish(self) -> None:
        """Set the outputs that change only with a tick."""
        module = self.battery_module
        self.energy_capacity = self.modules * module.charge * module.cell.curve.full_area
        self.soc_floor = max(module.soc_min, module.tanks.lowest_charge())
        if self.connection == DIRECT:
            asked = module.charger_voltage() if self.connected >= 0.5 else module.stages.stage_voltage
            self.charge_voltage = self.series * asked

    def step(self, time: float, h: float) -> None:
        if self.connection == DIRECT:
            self.offer_terminals(h)
        else:
            self.offer_through_converter(h)

    def settle(self) -> None:
        module = self.battery_module
        h = self.offer_span
        if h <= 0.0:
            return
        current, voltage = self.settle_terminals(h) if self.connection == DIRECT else self.settle_cells()
        self.terminal_voltage = self.series * voltage
        self.terminal_current = self.parallel * current
        ampere_hours = self.terminal_current * (h * (1.0 / HOUR))
        if current > 0.0:
            self.charge_out += ampere_hours
        else:
            self.charge_in -= ampere_hours
        before = module.module_energy
        module.pass_current(current, voltage, h)
        if module.is_tick_due():
            module.tick(voltage)
            self.publish()
        self.energy_loss += self.modules * (before - module.module_energy - voltage * current * h)
        self.energy_stored = self.modules * module.module_energy

    def offer_through_converter(self, h: float) -> None:
        """Offer the powers that the cells allow in the coming step."""
        module = self.battery_module
        cell = module.cell
        module.draw_line(self.terminal_current * self.string_share, 0.0)
        emf, resistance = cell.emf, cell.discharge_resistance
        charge = self.most_charge = module.within_stage(module.charging_limit(ROOM_TO_CHARGE))
        charging = emf + cell.charge_resistance * charge
        # A lead-acid cell that can take no more rises to the charger's voltage.
        is_full = charge >= ROOM_TO_CHARGE * module.accepted_current > 0.0
        self.at_brim = is_full and module.side_reactions.gassing_current > 0.0
        if self.at_brim:
            charging = max(module.stages.stage_voltage, charging)
        discharge, remaining = module.max_discharge_current, module.remaining_current(ROOM_TO_DISCHARGE)
        if LOWEST_CONVERSION_VOLTAGE * remaining < discharge:
            discharge = min(remaining / max(self.amperes_per_watt() * self.bus_nominal, 1.0), discharge)
        if 4.0 * resistance * discharge > emf:
            # Stay well short of the maximum power point, past which more current gives less power.
            discharge = 0.25 * emf / resistance
        self.offer_converter(
            self.modules * charging * charge, self.modules * (emf - resistance * discharge) * discharge, h
        )

    def settle_cells(self) -> tuple[float, float]:
        """Return one module's current and voltage in the last step, behind the converter."""
        cell = self.battery_module.cell
        power = self.settle_converter() * self.module_share
        resistance = cell.discharge_resistance if power > 0.0 else cell.charge_resistance
        current = current_for_power(power, cell.emf, resistance)
        if self.at_brim and current < -self.most_charge:
            return -self.most_charge, -power / self.most_charge
        # A jump of the bus can ask for more than the maximum power; it is given at half the emf.
        return current, max(cell.emf - resistance * current, 0.5 * cell.emf)

    def offer_terminals(self, h: float) -> None:
        """Offer the cells' own line. It has one slope: that of the direction which the bus foretells."""
        module = self.battery_module
        cell = module.cell
        switch = self.discharge_switch
        last = self.terminal_current * self.string_share
        module.draw_line(last, self.terminal_voltage / self.series)
        charging = self.surplus_current > 0.0 if self.surplus_current != 0.0 else last < 0.0
        is_unsure = self.unsure_current != 0.0 and h >= SHORTEST_DIP
        if is_unsure and 0.0 < HELD_ABOVE * self.series * module.stages.stage_voltage < self.voltage:
            # A charger that holds the voltage will give more than it did, if more is asked.
            charging = True
        self.step_emf = cell.emf
        self.step_resistance = cell.charge_resistance if charging else cell.discharge_resistance
        if charging and is_unsure:
            self.allow_for_lost_supply(-last)
        self.earlier_stage_voltage = module.stages.stage_voltage
        forced = 0.0 < FORCED_ABOVE * self.charge_voltage < self.voltage
        surge = switch.surge_allowance(forced, -last > 1.001 * module.bulk_current, h)
        charge = module.charging_limit(1.0, surge)
        at_stage = module.within_stage(min(charge, module.bulk_current))
        self.at_brim = module.stages.stage_voltage > 0.0 and module.accepted_current <= charge
        if not charging and at_stage < min(charge, module.bulk_current):
            # If a charge comes after all, this slope would let in far more than a nearly full bank takes.
            charge, self.at_brim = at_stage, True
        remaining = module.remaining_current(1.0)
        discharge = switch.protected_current(module.max_discharge_current, module.step_length)
        self.running_out = remaining < discharge
        conductance = self.parallel / (self.series * self.step_resistance)
        current = conductance * (self.series * self.step_emf - self.voltage)
        self.offer(
            current, conductance, -charge * self.parallel, min(remaining, discharge) * self.parallel, h
        )
        self.settled_current_min = max(self.current_min, -at_stage * self.parallel)
        self.settled_current_max = min(self.current_max, module.max_discharge_current * self.parallel)

    def allow_for_lost_supply(self, last_charge: float) -> None:
        """Turn the line about the present voltage, to meet the discharge that a lost charger would cause.

        A nearly full bank's slope in charge would otherwise let the bus collapse.
        Turning about the last current instead would be unstable against a charger that holds the voltage.
        """
        module = self.battery_module
        cell = module.cell
        discharge = (self.unsure_current - self.surplus_current) * self.string_share
        dip = (cell.charge_resistance - cell.discharge_resistance) * discharge
        if discharge <= 0.0 or dip <= LARGEST_DIP * cell.emf:
            return
        voltage = self.voltage / self.series
        driven = cell.emf + cell.charge_resistance * module.within_stage(last_charge)
        if last_charge > 0.25 * discharge and driven - voltage > 2.0 * (voltage - cell.emf) > 0.0:
            # A charger that sets the current would take many steps to raise the voltage.
            voltage = driven
        if module.stages.stage_voltage < self.earlier_stage_voltage:
            voltage = min(voltage, module.stages.stage_voltage)
        fall = cell.discharge_resistance * discharge
        rise = max(voltage - cell.emf, -0.5 * fall)
        charge = rise / cell.charge_resistance
        self.step_resistance = (rise + fall) / (charge + discharge)
        self.step_emf = cell.emf + rise - self.step_resistance * charge

    def settle_terminals(self, h: float) -> tuple[float, float]:
        """Return one module's current and voltage on the bus. At a limit, the protection takes the rest."""
        module = self.battery_module
        switch = self.discharge_switch
        delivered = self.delivered_current()
        current = delivered * self.string_share
        voltage = self.step_emf - self.step_resistance * current
        if delivered <= self.current_min and self.at_brim and self.connected >= 0.5:
            voltage = self.voltage / self.series
        self.energy_loss += (self.series * voltage - self.voltage) * delivered * h
        if self.running_out and delivered >= self.current_max and self.series * voltage > self.voltage:
            switch.open_when_empty(module.soc - current * module.soc_per_ampere, module.soc_max)
        switch.watch_current(current, module.max_discharge_current, h)
        if switch.discharge_blocked > 0.0:
            drawn = module.side_reactions.main_reaction(current) * module.soc_per_ampere
            switch.try_to_close(module.soc - drawn, h)
        return current, voltage

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Storage:
        volts = values["series"] * values["parallel"] * values["module_voltage"]
        charge, discharge = values["max_charge_current"], values["max_discharge_current"]
        drop = USUAL_RATE * values["capacity"] * (values["resistance"] + values["rc_resistance"])
        return Storage.of(
            values,
            rated_power=volts * max(charge, discharge),
            rated_charge_power=volts * charge,
            rated_discharge_power=volts * discharge,
            rated_energy=volts * values["capacity"] * HOUR,
            rated_current=values["parallel"] * discharge,
            cell_efficiency=max(1.0 - drop / values["module_voltage"], 0.5),
            absorption_voltage=values["series"] * values["module_absorption_voltage"],
        )

    @classmethod
    def preset_for(cls, given: Mapping[str, Any]) -> str:
        """A cell with a curve of its own is of no known chemistry."""
        return "ideal" if "open_circuit_voltage" in given else ""

    @classmethod
    def derive(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        return fitted_bank(given, defaults)

    @classmethod
    def voltage_window(cls, values: Mapping[str, Any]) -> tuple[float, float] | None:
        if values["connection"] != DIRECT:
            return None
        return values["series"] * values["cutoff_voltage"], values["series"] * values["module_voltage_max"]

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        problems = bank_conflicts(values)
        bank, bus = values["series"] * values["module_voltage"], values["nominal_voltage"]
        if values["connection"] == DIRECT and bus > 0.0 and not 0.75 < bank / bus < 1.25:
            problems.append(("series", f"a {bank:g} V bank cannot sit straight on a {bus:g} V bus"))
        return problems
