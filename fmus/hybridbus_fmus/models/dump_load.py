"""Dump load."""

from collections.abc import Mapping
from typing import Any

from ..capabilities import Dump
from ..declaration import output, parameter, state, threshold
from ..elements.bus_unit import BusUnit
from ..elements.charging import CURTAILING, DUMPING, bank_setpoint

DUMPING_BAND = 0.01


class DumpLoad(BusUnit):
    """Dump load: a chopped resistor that burns surplus when the bus voltage is high.

    Its current rises from none to rated between `dump_above` and 1 % of nominal over it. By default that is
    just before the sources curtail, also beside a bank that sets their voltage. The energy counts as
    curtailed.
    """

    name = "dump_load"
    role = "dump"

    rated_power: float = parameter(3000.0, "W", "Power when fully on", positive=True, tunable=True)
    dump_above: float = threshold(
        1.02, "Share of nominal voltage at which dumping starts", minimum=1.0, tunable=True, beside_bank=1.19
    )

    bank_setpoint: float = bank_setpoint()

    energy_curtailed: float = output("J", "Energy dumped", late=True)

    rated_current: float = state()
    slope: float = state()

    def configure(self, h: float) -> None:
        super().configure(h)
        self.rated_current = self.rated_power / ((self.dump_above + DUMPING_BAND) * self.bus_nominal)
        self.slope = self.rated_current / (DUMPING_BAND * self.bus_nominal)

    def initialize(self) -> None:
        self.step(0.0, 0.0)

    def settle(self) -> None:
        self.energy_curtailed -= self.delivered_current() * self.voltage * self.offer_span

    def step(self, time: float, h: float) -> None:
        start, slope, rated = self.dump_above * self.bus_nominal, self.slope, self.rated_current
        if self.bank_setpoint > 0.0:
            start, rated = DUMPING * self.bank_setpoint, self.rated_power / self.bank_setpoint
            slope = rated / (CURTAILING * self.bank_setpoint - start)
        self.offer(slope * (start - self.voltage), slope, -rated, 0.0, h)

    @classmethod
    def capability(cls, values: Mapping[str, Any]) -> Dump:
        return Dump.of(values)
