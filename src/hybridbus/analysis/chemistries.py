"""How long each kind of store lasts, unless the scenario says otherwise."""

from dataclasses import dataclass

from .wear import CycleCurve


@dataclass(frozen=True)
class Chemistry:
    curve: CycleCurve
    calendar_years: float


CHEMISTRIES = {
    # Cycles to 80 % capacity, interpolated from the table in NREL's System Advisor Model; the years chosen.
    "lead_acid": Chemistry(CycleCurve((0.3, 0.5, 0.6, 1.0), (1353.0, 854.0, 714.0, 267.0)), 10.0),
    # Chosen as typical of lithium iron phosphate modules.
    "lfp": Chemistry(CycleCurve((0.2, 0.5, 0.8, 1.0), (25000.0, 8500.0, 4500.0, 3200.0)), 15.0),
    # Maxwell's ten years at rated voltage; the cycles chosen as typical.
    "ultracapacitor": Chemistry(CycleCurve((1.0,), (1e6,)), 10.0),
}
