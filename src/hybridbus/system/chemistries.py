"""How long each kind of store lasts, unless the scenario says otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridbus_fmus.datasheets import cycle_curve_values
from hybridbus_fmus.presets.battery import MICRO_CYCLE_DEPTH, MICRO_CYCLE_EXPONENT, PRESETS

from ..base.constants import YEAR

# A battery's parameters that say how it ages.
AGEING_KEYS = (
    "ageing",
    "calendar_life",
    "activation_energy",
    "coolest_ageing_temperature",
    "soc_stress",
    "rate_stress",
    "resistance_growth",
    "cycle_points",
    "cycle_depths",
    "cycle_counts",
    "small_cycle_exponent",
)
_FAR_BEYOND_FULL = 1e3


@dataclass(frozen=True)
class CycleCurve:
    """Cycles to the end of life against their depth, straight between points on logarithmic axes.

    Below the first point (d₁, N₁) it is N = N₁·(d₁/d)^`exponent`. Past the last, the last slope goes on.
    """

    depths: tuple[float, ...]
    cycles: tuple[float, ...]
    exponent: float = 1.0

    def damage(self, depths: np.ndarray) -> np.ndarray:
        """The share of the life that one cycle of each depth uses."""
        known, damage = np.log(self.depths), -np.log(self.cycles)
        slope = (damage[-1] - damage[-2]) / (known[-1] - known[-2]) if len(known) > 1 else self.exponent
        reach = np.log(_FAR_BEYOND_FULL)
        asked = np.log(depths)
        on_curve = np.interp(asked, [*known, known[-1] + reach], [*damage, damage[-1] + slope * reach])
        return np.asarray(np.exp(on_curve + self.exponent * np.minimum(asked - known[0], 0.0)))


@dataclass(frozen=True)
class Chemistry:
    """With `roots`, the square roots of the two kinds of wear add up; else the greater one counts."""

    curve: CycleCurve
    calendar_years: float
    roots: bool = False

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Chemistry":
        """From a battery's parameters, or its preset."""
        points = values["cycle_points"]
        curve = CycleCurve(
            values["cycle_depths"][:points], values["cycle_counts"][:points], values["small_cycle_exponent"]
        )
        return cls(curve, values["calendar_life"] / YEAR, values["ageing"] == "square_root")

    def values(self) -> dict[str, Any]:
        return cycle_curve_values(self.curve.depths, self.curve.cycles) | {
            "small_cycle_exponent": self.curve.exponent,
            "calendar_life": self.calendar_years * YEAR,
            "ageing": "square_root" if self.roots else "linear",
        }

    def years(self, calendar_years: float, cycle_years: float | None) -> float:
        """The life, from those that time and cycles would each give alone."""
        if cycle_years is None:
            return calendar_years
        if self.roots:
            return float((calendar_years**-0.5 + cycle_years**-0.5) ** -2)
        return min(calendar_years, cycle_years)

    def with_curve(self, depths: tuple[float, ...], cycles: tuple[float, ...], extend: bool) -> "Chemistry":
        """A maker's curve is a life in itself. If `extend`, it goes on down to any micro-cycles."""
        if extend and self.curve.exponent == MICRO_CYCLE_EXPONENT and depths[0] > MICRO_CYCLE_DEPTH:
            depths, cycles = (
                (MICRO_CYCLE_DEPTH, *depths),
                (cycles[0] * depths[0] / MICRO_CYCLE_DEPTH, *cycles),
            )
        return replace(self, curve=CycleCurve(depths, cycles, self.curve.exponent), roots=False)


CHEMISTRIES = {
    **{name: Chemistry.of(PRESETS[name]) for name in ("lead_acid", "agm", "tubular", "lfp", "nmc")},
    # Maxwell's ten years at rated voltage; the cycles chosen as typical.
    "ultracapacitor": Chemistry(CycleCurve((1.0,), (1e6,)), 10.0),
}
