"""A store's `life` table. It reaches the model, so that a bank fades in the run as its life is predicted."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from hybridbus_fmus.presets.battery import IDEAL, LFP, PRESETS

from ..base.constants import YEAR
from ..plant.unit import UnitSpec
from ..scenario.fields import Table, in_unit
from .chemistries import AGEING_KEYS, CHEMISTRIES, Chemistry
from .values import read_value

ASSUMED_CHEMISTRY = "lead_acid"

Years = Annotated[float, in_unit("year", 1e-3, 1000.0)]
Energy = Annotated[float, in_unit("J", positive=True)]


class Life(Table):
    """How a store ages."""

    chemistry: Literal["lead_acid", "agm", "tubular", "lfp", "nmc", "ultracapacitor"] | None = None
    """Gives the curve and the calendar life; by default as the preset or the role says, or else lead-acid."""
    depths: list[Annotated[float, in_unit("1", 1e-6, 1.0)]] | None = Field(None, min_length=1)
    """Depths of the curve's points, rising."""
    cycles: list[Annotated[float, in_unit("1", 1.0)]] | None = Field(None, min_length=1)
    """Cycles to the end of life at each of `depths`."""
    small_cycle_exponent: Annotated[float, in_unit("1", 0.5, 5.0)] | None = None
    """Below the curve's first point, damage goes as depth to this power; by default the chemistry's."""
    calendar_life: Years | None = None
    """Life with no cycling; a bare number is in years."""
    energy: Energy | None = None
    """Capacity of a store that gives no state of charge; its cycles are then counted from its power."""
    temperature: Annotated[float, in_unit("degC", -60.0, 150.0)] = 25.0
    """Of the air around an ultracapacitor."""
    rated_temperature: Annotated[float, in_unit("degC", -60.0, 150.0)] = 25.0
    """At which an ultracapacitor reaches its calendar life."""
    rated_voltage: Annotated[float, in_unit("V", 0.1)] | None = None
    """Cell voltage at which it does so; by default 2.7 V, or the top of the window if that is higher."""
    thermal_resistance: Annotated[float, in_unit("K/W", 0.0, 1000.0)] = 3.2
    """From one ultracapacitor cell to the air."""


def ages_itself(unit: UnitSpec) -> bool:
    return unit.gives("calendar_wear") and unit.option("ageing") not in ("", "none")


def _own_laws(unit: UnitSpec) -> Chemistry:
    return Chemistry.of(unit.values | {"ageing": unit.option("ageing")})


def evident_chemistry(unit: UnitSpec, preset: object) -> str | None:
    if unit.kind == "ultracapacitor":
        return "ultracapacitor"
    if "open_circuit_voltage" not in unit.values:
        return None
    if isinstance(preset, str) and preset in CHEMISTRIES:
        return preset
    # An exported battery has its preset's values, but not its name.
    by_curve = (name for name, each in CHEMISTRIES.items() if each.curve == _own_laws(unit).curve)
    is_lfp = unit.values["open_circuit_voltage"][:-1] == LFP["open_circuit_voltage"][:-1]
    return "lfp" if is_lfp else next(by_curve, ASSUMED_CHEMISTRY)


def lifespan(unit: UnitSpec, life: Life, chemistry: str | None) -> Chemistry:
    """The laws by which the unit ages. Those that its `life` table states become its model's own."""
    own = "cycle_depths" in unit.values and unit.gives("calendar_wear")
    ages = _own_laws(unit) if own and not life.chemistry else CHEMISTRIES[chemistry or ASSUMED_CHEMISTRY]
    preset = PRESETS.get(life.chemistry or "")
    changes: dict[str, Any] = {key: preset[key] for key in AGEING_KEYS} if preset else {}
    if life.depths and life.cycles:
        ages = ages.with_curve(tuple(life.depths), tuple(life.cycles), life.small_cycle_exponent is None)
        changes["rate_stress"] = 0.0
    if life.small_cycle_exponent is not None:
        ages = replace(ages, curve=replace(ages.curve, exponent=life.small_cycle_exponent))
    if life.calendar_life:
        # A stated life is that of this bank where it stands.
        ages = replace(ages, calendar_years=life.calendar_life, roots=False)
        changes |= {"activation_energy": 0.0, "soc_stress": IDEAL["soc_stress"]}
    if ages_itself(unit) and ages != _own_laws(unit):
        changes |= ages.values()
        unit.set_values(changes | {"ageing": read_value(changes["ageing"], unit.declaration("ageing"))})
    return ages


def limit_service(unit: UnitSpec, years: float | None) -> None:
    """A bank that its `cost` table replaces at some age is replaced then in the run too."""
    if years and ages_itself(unit) and not unit.values["service_life"]:
        unit.set_values({"service_life": years * YEAR})
