"""The averaged converter of a renewable source."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Capability, Renewable
from ..declaration import output, parameter, state, threshold
from .bus_unit import BusUnit
from .charging import CURTAILING, bank_setpoint

# Curtailment goes from none to all over this share of the nominal voltage.
CURTAILMENT_BAND = 0.01
# Share of the buffer that each step evens out; much more would rock a resistive bus at long steps.
BUFFER_RELEASE = 0.1


class Source(BusUnit):
    """Delivers the power it is given, and curtails it when the bus voltage is high.

    The power becomes a current at the voltage before the step, so the bus takes a little more or less if it
    moves. The difference stays in a buffer that the next steps even out: no energy is made or lost.
    """

    efficiency: float = parameter(0.97, "1", "Converter efficiency", positive=True, maximum=1.0, tunable=True)
    curtail_above: float = threshold(
        1.03,
        "Share of nominal voltage at which curtailment starts",
        minimum=1.0,
        tunable=True,
        beside_bank=1.2,
    )

    bank_setpoint: float = bank_setpoint()

    available_current: float = output("A", "Current that the source would give if not curtailed")
    available_power: float = output("W", "Power that the source would give if not curtailed", recorded=True)
    energy_source: float = output("J", "Energy captured, curtailed energy included", late=True)
    energy_loss: float = output("J", "Energy lost in the unit", late=True)
    energy_curtailed: float = output("J", "Energy that the bus had no use for", late=True)
    energy_stored: float = output("J", "Energy held in the unit", late=True)

    captured_power: float = state()
    lost_power: float = state()
    held_energy: float = state()
    buffer: float = state()
    cutoff_voltage: float = state()
    curtailment_slope: float = state()
    release_rate: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.cutoff_voltage = (self.curtail_above + CURTAILMENT_BAND) * self.bus_nominal
        self.curtailment_slope = 1.0 / (CURTAILMENT_BAND * self.bus_nominal)
        self.release_rate = BUFFER_RELEASE / h

    def supply(self, captured: float, lost: float, generated: float, h: float) -> None:
        """Offer `generated` watts at the converter's input, out of `captured`, of which `lost` are lost.

        The rest goes to `held_energy`, which a model with inertia keeps up to date.
        """
        available = generated * self.efficiency
        self.captured_power = captured
        self.lost_power = lost + generated - available
        self.available_power = available
        if available <= 0.0 or self.connected < 0.5:
            self.available_current = 0.0
            self.offer(0.0, 0.0, 0.0, 0.0, h)
            return
        highest = max(available + self.buffer * self.release_rate, 0.0) * self.amperes_per_watt()
        self.available_current = highest
        cutoff, conductance = self.cutoff_voltage, highest * self.curtailment_slope
        if self.bank_setpoint > 0.0:
            cutoff = self.bank_setpoint
            conductance = highest / ((1.0 - CURTAILING) * cutoff)
        self.offer(conductance * (cutoff - self.voltage), conductance, 0.0, highest, h)

    def settle(self) -> None:
        h = self.offer_span
        current = self.delivered_current()
        buffer = self.buffer + (self.available_power - current * self.voltage) * h
        if (current < self.current_max or current == 0.0) and buffer > 0.0:
            self.energy_curtailed += buffer
            buffer = 0.0
        self.buffer = buffer
        self.energy_source += self.captured_power * h
        self.energy_loss += self.lost_power * h
        self.energy_stored = self.held_energy + buffer

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Capability | None:
        return None if cls.role == "other" else Renewable.of(values)
