"""A module's voltage under current: an equivalent circuit, or the lead-acid formula."""

import math

from ...composition import Part, part
from ...declaration import choice, parameter, state
from ...idle import Idle, declare_idle
from ..numerics import clip, lag_gain
from .lead_acid import CELL_VOLTAGE, cell_resistance, gassing_voltage, rest_voltage
from .rest_curve import RestCurve

CIRCUIT, FORMULA = 1, 2
# The charge at which the polarisation would be infinite. Just past full, it leaves a tail current of C/150.
FULL_POLE = 1.01


class CellLaw(Part):
    """Gives the mean voltage over the coming step as emf − R·i, with one R for each direction.

    The circuit is V = OCV − R₀·i − R₁·j, with τ·dj/dt = i − j. On charge, R₁ grows by
    `charge_polarisation`·x/(1.01 − x) as the plates' charge x nears full.
    """

    curve: RestCurve = part(RestCurve)

    module_voltage: float = parameter(12.0, "V", "Nominal, per module", positive=True)
    capacity: float = parameter(30.3, "Ah", "Rated charge of one module", positive=True)
    voltage_model: int = choice(("circuit", "lead_acid"), "The equivalent circuit, or a lead-acid formula")
    resistance: float = parameter(0.0075, "Ohm", "Series, per module", positive=True)
    rc_resistance: float = parameter(0.0, "Ohm", "RC branch, per module", minimum=0.0)
    rc_time_constant: float = parameter(30.0, "s", "RC branch", positive=True)
    charge_polarisation: float = parameter(0.0, "Ohm", "Adds to the RC branch on charge", minimum=0.0)
    resistance_drift: float = parameter(
        0.0, "1/K", "Rise of the resistances for each kelvin colder", minimum=0.0, maximum=0.1
    )

    emf: float = state()
    charge_resistance: float = state()
    discharge_resistance: float = state()
    rc_current: float = state()
    rc_gain: float = state()
    rc_mean: float = state()
    resistance_factor: float = state(1.0)
    ohmic: float = state()
    branch: float = state()
    # For each direction: the resistance without the curve's slope, and the emf lost to each ampere of j.
    cell_charge_resistance: float = state()
    cell_discharge_resistance: float = state()
    charge_memory: float = state()
    discharge_memory: float = state()

    idle = declare_idle(
        Idle(
            'with voltage_model = "lead_acid"',
            lambda v: v["voltage_model"] == FORMULA,
            refuse="charge_polarisation resistance_drift resistance_growth",
            warn="open_circuit_voltage resistance rc_resistance",
        ),
        Idle(
            "without rc_resistance or charge_polarisation in a circuit",
            lambda v: (
                not v["gassing_current"]
                and (v["voltage_model"] == FORMULA or not (v["rc_resistance"] or v["charge_polarisation"]))
            ),
            warn="rc_time_constant",
        ),
    )

    def configure_cell(self, celsius: float, h: float) -> None:
        self.curve.chart_curve(self.formula_at_rest(celsius) if self.voltage_model == FORMULA else 0.0)
        self.rc_gain = lag_gain(h, self.rc_time_constant)
        self.rc_mean = self.rc_gain * self.rc_time_constant / h

    def condition_cell(self, warmer: float, growth: float) -> None:
        """Scale the resistances for a cell `warmer` kelvin above its rating, aged by the share `growth`."""
        self.resistance_factor = (1.0 + growth) * math.exp(-self.resistance_drift * warmer)

    def polarise(self, position: float) -> None:
        """Set the resistances for this place on the voltage curve."""
        self.ohmic = self.resistance * self.resistance_factor
        self.branch = self.rc_resistance * self.resistance_factor
        # The polarisation counts at the step's end; being so large, at its mean it would ring.
        polarisation = self.polarisation_at(position)
        self.discharge_memory = self.branch * self.rc_mean
        self.charge_memory = self.discharge_memory + polarisation * (1.0 - self.rc_gain)
        self.cell_discharge_resistance = self.ohmic + self.branch * (1.0 - self.rc_mean)
        self.cell_charge_resistance = self.cell_discharge_resistance + polarisation * self.rc_gain

    def polarisation_at(self, position: float) -> float:
        """Return what the RC branch gains on charge at this place on the curve, in ohms."""
        charge = clip(position, 0.0, 1.0)
        return self.charge_polarisation * self.resistance_factor * charge / (FULL_POLE - charge)

    def circuit_line(self, at_rest: float, rising: float, falling: float) -> None:
        """Set the circuit's line; the mean voltage at rest moves `rising` or `falling` volts an ampere."""
        memory = self.charge_memory if self.rc_current < 0.0 else self.discharge_memory
        self.emf = at_rest - memory * self.rc_current
        self.charge_resistance = self.cell_charge_resistance + rising
        self.discharge_resistance = self.cell_discharge_resistance + falling

    def relax_branch(self, current: float) -> None:
        """Advance the RC branch by a step at this current."""
        self.rc_current += self.rc_gain * (current - self.rc_current)

    def formula_at_rest(self, celsius: float) -> float:
        """Return the module's voltage at rest by the lead-acid formula."""
        return self.module_voltage / CELL_VOLTAGE * rest_voltage(celsius)

    def formula_line(self, soc: float, celsius: float, current: float, held_voltage: float) -> None:
        """Set the formula's line at the last `current`, and at `held_voltage` if the bus imposed one."""
        cells, rate = self.module_voltage / CELL_VOLTAGE, -current / self.capacity
        at_rest, charging = self.formula_at_rest(celsius), cell_resistance(soc, True, celsius)
        gassing = gassing_voltage(soc, rate)
        if gassing > 0.0 and held_voltage > 0.0:
            # Against a held voltage the term would overshoot; its share of the last overvoltage cannot.
            gassing *= (held_voltage - at_rest) / (cells * (gassing + charging * rate))
        self.emf = at_rest + cells * gassing
        self.charge_resistance = cells * charging / self.capacity
        self.discharge_resistance = cells * cell_resistance(soc, False, celsius) / self.capacity

    def settled_charging_voltage(self, position: float, current: float, celsius: float) -> float:
        """Return the module's voltage under a steady charging current."""
        if self.voltage_model == CIRCUIT:
            at_rest = self.curve.voltage_and_slope(position)[0]
            return at_rest + (self.ohmic + self.branch + self.polarisation_at(position)) * current
        rate = current / self.capacity
        rise = cell_resistance(position, True, celsius) * rate + gassing_voltage(position, rate)
        return self.formula_at_rest(celsius) + self.module_voltage / CELL_VOLTAGE * rise
