"""Converter between the bus and a cell or pack that is modelled elsewhere."""

from collections.abc import Mapping
from typing import Any

from ..declaration import choice, input_, output, parameter, state
from ..elements.numerics import UNLIMITED_CURRENT, clip, current_for_power
from ..elements.store import USABLE_ROOM, Store

# Near a voltage limit, the current is eased as if rated power dropped at least this share of the voltage.
LEAST_VOLTAGE_DROP = 0.1
LEAST_SOURCE_VOLTAGE = 1e-3


class Converter(Store):
    """Two-way converter that puts a vendor's cell or pack on the bus, as a battery or an ultracapacitor.

    The source is an FMU with a voltage port, which names this unit as `behind`. Towards the bus and the
    energy manager the converter is a stock store. Once the bus has taken the power P from it, each of its n
    sources is asked for the current i at which

        (u + R·(i₀ − i))·i = P/n,

    where u is the source's voltage at the last current i₀, and R its estimated resistance. So the source
    runs one step behind the bus. If it gives no state of charge, that is counted from the energy.
    """

    name = "converter"
    role = "battery"

    store: int = choice(("battery", "ultracapacitor"), "The store that it stands for")
    rated_power: float = parameter(
        5000.0, "W", "Most power, at the source's side", positive=True, tunable=True
    )
    energy: float = parameter(3.6e7, "J", "Energy of all the sources from empty to full", positive=True)
    modules: float = parameter(1.0, "1", "Equal cells or packs that the one FMU stands for", positive=True)
    soc_min: float = parameter(0.1, "1", "Lowest state of charge", minimum=0.0, maximum=1.0, tunable=True)
    soc_max: float = parameter(1.0, "1", "Highest state of charge", minimum=0.0, maximum=1.0, tunable=True)
    initial_soc: float = parameter(
        0.7, "1", "At the start, if the source gives none", minimum=0.0, maximum=1.0
    )
    voltage_min: float = parameter(
        0.0, "V", "Of one source; discharge eases off here", minimum=0.0, tunable=True
    )
    voltage_max: float = parameter(
        1e6, "V", "Of one source; charge eases off here", positive=True, tunable=True
    )
    source_steps: int = parameter(1, "1", "Steps for each of the source's; set from its table", minimum=1)

    source_voltage: float = input_(48.0, "V", "Terminal voltage of one source", recorded=True)
    source_soc: float = input_(-1.0, "1", "The source's state of charge; −1 if it gives none")
    source_resistance: float = input_(0.0, "Ohm", "Estimate for one source", minimum=0.0)
    max_charge_current: float = input_(UNLIMITED_CURRENT, "A", "Limit of one source", minimum=0.0)
    max_discharge_current: float = input_(UNLIMITED_CURRENT, "A", "Limit of one source", minimum=0.0)

    source_current: float = output("A", "Current out of one source", recorded=True, late=True)
    coupling_error: float = output("J", "Energy that the sources gave beyond what was asked", late=True)
    gross_coupling_error: float = output("J", "The same, summed without sign", late=True)

    emf: float = state()
    room_power: float = state()
    # What the bus has taken since the source last stepped, and what the source was then asked for.
    owed_energy: float = state()
    owed_span: float = state()
    owed_steps: int = state(0)
    asked_energy: float = state()
    asked_span: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.energy_capacity = self.energy
        # Half the usual room: `energy` is only an estimate of the source's.
        self.room_power = 0.5 * USABLE_ROOM * self.energy / (h * self.source_steps)
        self.rate_converter(self.rated_power)

    def initialize(self) -> None:
        self.soc = self.source_soc if self.source_soc > -1.0 else self.initial_soc
        self.energy_stored = self.soc * self.energy
        self.emf = self.source_voltage
        self.make_offer(0.0)

    def settle(self) -> None:
        h = self.offer_span
        if h == 0.0:
            return
        drawn = self.settle_converter() * h
        self.energy_stored -= drawn
        self.owed_energy += drawn
        self.owed_span += h
        self.owed_steps += 1
        self.soc -= drawn / self.energy
        if self.source_soc > -1.0:
            self.soc = self.source_soc - self.owed_energy / self.energy
        self.emf = self.source_voltage + self.source_resistance * self.source_current
        if self.owed_steps >= self.source_steps:
            self.ask_source()

    def ask_source(self) -> None:
        """Check what the source made of the last current, and give it the next."""
        given = self.modules * self.source_voltage * self.source_current * self.asked_span
        self.coupling_error += given - self.asked_energy
        self.gross_coupling_error += abs(given - self.asked_energy)
        power = self.owed_energy / (self.owed_span * self.modules)
        self.source_current = 0.0
        if self.emf > LEAST_SOURCE_VOLTAGE:
            self.source_current = current_for_power(power, self.emf, self.source_resistance)
        self.asked_energy = self.owed_energy
        self.asked_span = self.owed_span
        self.owed_energy = self.owed_span = 0.0
        self.owed_steps = 0

    def step(self, time: float, h: float) -> None:
        self.make_offer(h)

    def make_offer(self, h: float) -> None:
        emf, resistance = self.emf, self.source_resistance
        if emf <= LEAST_SOURCE_VOLTAGE:
            self.offer_converter(0.0, 0.0, h)
            return
        easing = max(resistance, LEAST_VOLTAGE_DROP * emf * emf * self.modules / self.rated_power)
        passing = self.source_current
        terminal = emf - resistance * passing
        charge = clip(
            (self.voltage_max - terminal) / easing - passing, 0.0, max(self.max_charge_current, 0.0)
        )
        discharge = clip(
            (terminal - self.voltage_min) / easing + passing, 0.0, max(self.max_discharge_current, 0.0)
        )
        if 4.0 * resistance * discharge > emf:
            # Stay well short of the maximum power point, past which more current gives less power.
            discharge = 0.25 * emf / resistance
        charge_power = min(self.modules * (emf + resistance * charge) * charge, self.rated_power)
        discharge_power = min(self.modules * (emf - resistance * discharge) * discharge, self.rated_power)
        self.offer_converter(
            clip((self.soc_max - self.soc) * self.room_power, 0.0, charge_power),
            clip((self.soc - self.soc_min) * self.room_power, 0.0, discharge_power),
            h,
        )

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> list[tuple[str, str]]:
        order = (("soc_min", "soc_max"), ("voltage_min", "voltage_max"))
        return [(low, f"must be below {high}") for low, high in order if values[low] >= values[high]]
