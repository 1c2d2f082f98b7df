"""Notices from a finished run that a vendor's port counts the wrong way."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..base.constants import JOULES_PER_KWH
from ..base.errors import Problem
from ..plant.unit import RENEWABLE_KINDS, STORE_KINDS, UnitSpec
from .record import RunRecord

# A smaller change in the state of charge may be rounding.
_LEAST_SOC_CHANGE = 1e-7


def sign_warnings(record: RunRecord, figures: Mapping[str, Mapping[str, Any]]) -> Iterator[Problem]:
    """`figures` are those of each unit in the summary."""
    for unit in record.system.units.values():
        if unit.model is None and not unit.settles and (cause := _contradiction(record, unit, figures)):
            cause += "; port.positive is probably the wrong way round, or else its role is wrong"
            yield record.system.document.warning("port-sign", (*unit.key, "port"), cause)


def _contradiction(record: RunRecord, unit: UnitSpec, figures: Mapping[str, Mapping[str, Any]]) -> str:
    own = figures[unit.behind or unit.name]
    # What it tried to do counts, whether or not the bus let it.
    given = own["energy_out_kwh"] + (own.get("curtailed_kwh", 0.0) if unit.adapter else 0.0)
    taken = own["energy_in_kwh"] + (own.get("unserved_kwh", 0.0) if unit.adapter else 0.0)
    if unit.kind in ("load", "dump") and given > taken:
        return f"is a load, but generated {given:.3g} kWh and used {taken:.3g} kWh"
    if unit.kind in (*RENEWABLE_KINDS, "generator") and taken > given:
        return f"is a source, but used {taken:.3g} kWh and generated {given:.3g} kWh"
    if own["kind"] not in STORE_KINDS or not unit.gives("soc"):
        return ""
    # A charge of exactly zero at the start may only mean that the FMU had not stepped.
    change = (record.gain(unit.name, "soc") or 0.0) if record.initial.get(unit.signal("soc")) else 0.0
    if unit.port and unit.port.placeholders and record.initial.get(unit.port.signal) == unit.bus_voltage:
        change = 0.0
    if change > _LEAST_SOC_CHANGE and given > 2.0 * taken:
        return f"its state of charge rose while it gave a net {given - taken:.3g} kWh"
    # Standing losses may outweigh a trickle, but not a real charge.
    capacity = (record.system.units[unit.behind or unit.name].size or 0.0) / JOULES_PER_KWH
    if change < -_LEAST_SOC_CHANGE and taken > 2.0 * given and taken - given > -0.5 * change * capacity:
        return f"its state of charge fell while it took a net {taken - given:.3g} kWh"
    return ""
