"""The life of a store that goes on as it does in the run."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..results.chunk import Chunk
from ..system.system import System
from .chemistries import CHEMISTRIES
from .settings import Life, gives_soc
from .sizes import rated_energy
from .ultracapacitor_ageing import UltracapacitorAgeing
from .wear import DEPTH_EDGES, CycleCurve, Wear

SECONDS_PER_YEAR = 365 * 86400.0
# With no state of charge to go by, a store is taken to start half full.
_ASSUMED_START = 0.5
_ASSUMED_CHEMISTRY = "lead_acid"


def cycle_curve(life: Life) -> CycleCurve:
    curve = CHEMISTRIES[life.chemistry or _ASSUMED_CHEMISTRY].curve
    if life.depths and life.cycles:
        curve = CycleCurve(tuple(life.depths), tuple(life.cycles))
    return replace(curve, exponent=life.small_cycle_exponent)


class StoreLife:
    """Counts cycles at every step, and again as a tool would that sees only the mean power of each hour."""

    def __init__(self, system: System, name: str) -> None:
        unit, timing = system.units[name], system.timing
        self._life = life = system.analysis.lives[name]
        self._soc_row = list(system.recorded).index(unit.signal("soc")) if gives_soc(unit) else None
        self._power_row = system.port_names.index(name) if unit.port else None
        self._soc_per_watt = timing.step / (life.energy or rated_energy(unit) or np.inf)
        self._steps_per_hour = max(round(3600.0 / timing.step), 1)
        self._wear, self._hourly = Wear(cycle_curve(life)), Wear(cycle_curve(life))
        self._ageing = UltracapacitorAgeing(unit, life) if life.chemistry == "ultracapacitor" else None
        self._last_soc = _ASSUMED_START

    def update(self, chunk: Chunk) -> None:
        power = None if self._power_row is None else chunk.powers[self._power_row, chunk.steps]
        if self._soc_row is not None:
            soc = chunk.recorded[self._soc_row]
        else:
            assert power is not None, "the settings admit only stores with one or the other"
            soc = np.cumsum(np.concatenate(([self._last_soc], -self._soc_per_watt * power)))[-len(chunk) :]
        self._wear.update(soc)
        # Under hourly mean powers, the charge runs straight from one whole hour to the next.
        self._hourly.update(soc[-chunk.first % self._steps_per_hour :: self._steps_per_hour])
        if self._ageing:
            self._ageing.update(soc[chunk.steps], power)
        self._last_soc = float(soc[-1])

    def figures(self, seconds: float) -> dict[str, Any]:
        """A life that no cycle limits is None."""
        wear, hourly = self._wear.ended(), self._hourly.ended(self._last_soc)
        run_years, curve = seconds / SECONDS_PER_YEAR, wear.curve
        chemistry = self._life.chemistry or _ASSUMED_CHEMISTRY
        calendar = self._life.calendar_life or CHEMISTRIES[chemistry].calendar_years
        conditions = {}
        if ageing := self._ageing:
            calendar /= ageing.rate
            conditions = {"cell_voltage_mean": ageing.mean_voltage, "cell_temperature_c": ageing.temperature}

        def lives(damage: float) -> dict[str, Any]:
            by_cycles = run_years / damage if damage else None
            return {"years": min(by_cycles or calendar, calendar), "cycle_years": by_cycles}

        def counted(each: Wear) -> dict[str, Any]:
            counts = {
                "cycles": float(each.cycles.sum()),
                "equivalent_full_cycles": each.equivalent_full_cycles,
            }
            return lives(float(each.damage.sum())) | counts

        main = counted(wear)
        extensions = [*wear.small_damage.items(), (None, 0.0)]
        return main | {
            "calendar_years": calendar,
            "limited_by": "cycles" if main["years"] < calendar else "calendar",
            "equivalent_full_cycles_per_year": wear.equivalent_full_cycles / run_years,
            "extrapolated": run_years < 1.0,
            "chemistry": chemistry,
            "chemistry_assumed": not (self._life.chemistry or self._life.depths),
            "counted_from": "power" if self._soc_row is None else "soc",
            **conditions,
            "hourly": counted(hourly),
            "curve": {"depths": list(curve.depths), "cycles": list(curve.cycles), "exponent": curve.exponent},
            "small_cycles": [
                {"exponent": exponent} | lives(wear.deep_damage + damage) for exponent, damage in extensions
            ],
            "histogram": _histogram(wear),
        }


def _histogram(wear: Wear) -> list[dict[str, float]]:
    """The bins that hold cycles, each named by its upper edge."""
    return [
        {"depth": float(depth), "cycles": float(cycles), "damage": float(damage)}
        for depth, cycles, damage in zip(DEPTH_EDGES, wear.cycles, wear.damage, strict=True)
        if cycles
    ]
