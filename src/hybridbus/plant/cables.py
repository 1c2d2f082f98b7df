"""Turns a cable's table into its resistance and its protection's curve."""

from dataclasses import dataclass
from itertools import pairwise

from hybridbus_master import network

from ..base.constants import HOUR
from ..scenario.findings import Findings
from ..scenario.keys import Key
from ..scenario.network_schema import Cable, Protection

# Ohm metres at 20 °C, and their rise for each kelvin: annealed copper, and hard-drawn aluminium.
_METALS = {"copper": (1.7241e-8, 0.00393), "aluminium": (2.8264e-8, 0.00403)}
# Multiples of the rating, and seconds. Chosen shapes: a thermal and magnetic breaker of type C, and a general
# fuse.
GENERIC_CURVES = {
    "breaker": ((1.45, HOUR), (2.55, 30.0), (10.0, 1.5), (10.0, 0.01)),
    "fuse": ((1.6, HOUR), (4.0, 5.0), (10.0, 0.1)),
}
_LAST_EXPONENTS = {"breaker": 0.0, "fuse": -2.0}


@dataclass(frozen=True)
class CableSpec:
    """`planned` is the cable as the master has it, and `table` as the scenario does."""

    planned: network.Cable
    table: Cable

    @property
    def key(self) -> Key:
        return ("cables", self.planned.name)


def read_cable(name: str, table: Cable, findings: Findings) -> CableSpec:
    """Its figures mean nothing if there were problems."""
    key, device = ("cables", name), table.protection
    planned = network.Cable(
        name,
        table.start,
        table.end,
        _resistance(table, key, findings),
        table.inductance,
        table.closed,
        _curve(device, (*key, "protection"), findings) if device else (),
        _LAST_EXPONENTS[device.kind] if device else 0.0,
    )
    if device and device.rating and table.rating and device.rating > table.rating:
        cause = f"is above the cable's own {table.rating:g} A, so it does not guard it against overload"
        findings.warn("unprotected-cable", (*key, "protection", "rating"), cause)
    return CableSpec(planned, table)


def _resistance(table: Cable, key: Key, findings: Findings) -> float:
    given = table.model_fields_set
    if table.resistance:
        for other in given & {"cross_section", "conductor_resistance", "material", "temperature"}:
            findings.refuse((*key, other), "give either this, with a length, or the resistance")
        return table.resistance
    if table.cross_section and table.conductor_resistance:
        findings.refuse((*key, "conductor_resistance"), "give either this or the cross_section")
    resistivity, warming = _METALS[table.material.replace("inum", "inium")]
    per_metre = table.conductor_resistance or (table.cross_section and resistivity / table.cross_section)
    if not (table.length and per_metre):
        findings.refuse(key, "needs a resistance, or else a length and a cross_section")
        return 1.0
    return 2.0 * table.length * per_metre * (1.0 + warming * (table.temperature - 20.0))


def _curve(device: Protection, key: Key, findings: Findings) -> tuple[tuple[float, float], ...]:
    if not device.curve:
        if not device.rating:
            findings.refuse(key, 'needs a rating, or a curve such as [["150 A", "1 h"], ["1 kA", "10 ms"]]')
        return tuple(
            (multiple * (device.rating or 1.0), time) for multiple, time in GENERIC_CURVES[device.kind]
        )
    points = tuple(sorted(device.curve, key=lambda point: (point[0], -point[1])))
    if any(later > earlier for (_, earlier), (_, later) in pairwise(points)):
        findings.refuse((*key, "curve"), "would take longer to open at a higher current")
    return points
