"""Scenarios and models for the tests here."""

from pathlib import Path

HYBRID = Path(__file__).parents[2] / "scenarios" / "hybrid.toml"

HEATER = '''\
from hybridbus_fmus import BusUnit, parameter


class Heater(BusUnit):
    """A resistor: i = −v/R, for v < 1 kV."""

    name = "heater"
    role = "load"

    resistance: float = parameter(10.0, "Ohm", "Of the element", positive=True, tunable=True)

    def initialize(self) -> None:
        self.step(0.0, 0.0)

    def step(self, time: float, h: float) -> None:
        self.offer(-self.voltage / self.resistance, 1.0 / self.resistance, -1e6, 1e6, h)
'''

SMALL = """\
version = 1
title = "Shed <b> & \\u0007 house"

[simulation]
duration = "4 s"
step = "5 ms"

[bus]
voltage = "48 V"
capacitance = "10 mF"

[units.pack]
model = "battery"
connection = "direct"
series = 4

[units.house]
model = "load"
resistance = "9.6 ohm"
power = "100 W"
"""


def small_scenario(folder, extra=""):
    path = folder / "small.toml"
    path.write_text(SMALL + extra, encoding="utf-8")
    return path
