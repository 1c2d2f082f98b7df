"""What a run of several years adds to a system: loads that grow, and the counters of each year's figures."""

from collections.abc import Mapping
from typing import Annotated, Any

from hybridbus_fmus.declaration import Variable

from ..base.constants import DAY, YEAR
from ..plant.unit import UnitSpec
from ..scenario.fields import Table, in_unit
from ..scenario.findings import Findings
from .planning import ADAPTER_COUNTS

_ANY_UNITS_COUNTERS = ("energy_unserved", "energy_curtailed")
_COUNTERS = {
    "load": ("energy_consumed",),
    "grid": ("energy_source", "energy_consumed"),
    "generator": ("fuel_used", "run_time", "starts"),
    "battery": ("health", "replacements"),
}


class Growth(Table):
    growth: Annotated[float, in_unit("1", -0.5, 0.5)] = 0.0
    """Yearly rise of a load's power, such as "2 %", from the second year of the run on."""


def lasts_years(duration: float) -> bool:
    """A leap year is still one year."""
    return duration > YEAR + DAY


def without_growth(table: Mapping[str, Any], own_keys: Mapping[str, Variable]) -> dict[str, Any]:
    """A model may have a `growth` of its own."""
    return {key: value for key, value in table.items() if key != "growth" or key in own_keys}


def read_growth(units: Mapping[str, UnitSpec], duration: float, findings: Findings) -> dict[str, float]:
    """The yearly rate by the signal that it applies to."""
    rates = {}
    for name, unit in units.items():
        table, key = findings.document.data["units"][name], (*unit.key, "growth")
        if "growth" not in table or (unit.model and "growth" in unit.model.variables):
            continue
        power = unit.settings.get(unit.named("power"), (key, None))[1]
        if unit.kind != "load":
            findings.refuse(key, "applies to loads only")
        elif power is None or (isinstance(power, dict) and "from" in power) or unit.demand.resistance:
            findings.refuse(
                key, "needs a load whose power is a constant or a signal of time, with no resistance"
            )
        elif (read := findings.table(Growth, unit.key, {"growth": table["growth"]})) and read.growth:
            rates[unit.signal(unit.demand.power)] = read.growth
            if not lasts_years(duration):
                findings.warn(
                    "idle-key",
                    key,
                    'acts from the second year of a run on; set a duration such as "25 years"',
                )
    return rates


def yearly_counters(units: Mapping[str, UnitSpec], duration: float) -> dict[str, tuple[str, str]]:
    """Return the signals that are read at the end of each year, each with its unit's name and its meaning."""
    return {
        unit.signal(name): (unit.name, counter)
        for unit in (units.values() if lasts_years(duration) else ())
        for counter in (*_ANY_UNITS_COUNTERS, *_COUNTERS.get(unit.kind, ()))
        if unit.gives(name := unit.named(counter) or counter)
        or (name in ADAPTER_COUNTS and unit.face.gives(name))
    }
