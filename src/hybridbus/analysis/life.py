"""The life of a store that goes on as it does in the run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.constants import YEAR
from ..results.chunk import Chunk
from ..system.analysis_settings import gives_soc
from ..system.lifespans import ASSUMED_CHEMISTRY, ages_itself
from ..system.system import System
from .ultracapacitor_ageing import UltracapacitorAgeing
from .wear import DEPTH_EDGES, Wear

# With no state of charge to go by, a store is taken to start half full.
_ASSUMED_START = 0.5
# A run shorter than this says nothing of a battery's life.
SHORTEST_RUN = 3600.0
# What a bank's own model tells of its state at the end of the run.
_END_STATE = ("health", "calendar_fade", "cycle_fade")
_WEAR = ("replacements", "calendar_wear", "aged_time", "cycle_stress")


class StoreLife:
    """Counts cycles at every step, and again as a tool would that sees only the mean power of each hour."""

    def __init__(self, system: System, name: str) -> None:
        unit, timing = system.units[name], system.timing
        self._life = life = system.analysis.lives[name]
        self._unit, self._lifespan = unit, system.analysis.lifespans[name]
        self._soc_row = list(system.recorded).index(unit.signal(unit.soc)) if gives_soc(unit) else None
        self._power_row = system.port_names.index(name) if unit.port else None
        self._soc_per_watt = timing.step / (life.energy or unit.rated_energy or np.inf)
        self._steps_per_hour = max(round(3600.0 / timing.step), 1)
        self._wear, self._hourly = Wear(self._lifespan.curve), Wear(self._lifespan.curve)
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
        if self._steps_per_hour > 1:
            self._hourly.update(soc[-chunk.first % self._steps_per_hour :: self._steps_per_hour])
        if self._ageing:
            self._ageing.update(soc[chunk.steps], power)
        self._last_soc = float(soc[-1])

    def figures(self, seconds: float, final: Mapping[str, float] | None = None) -> dict[str, Any]:
        """`final` holds the signals at the end. A life that no cycle limits is None, as is one not judged."""
        wear = self._wear.ended()
        hourly = self._hourly.ended(self._last_soc) if self._steps_per_hour > 1 else wear
        run_years, curve = seconds / YEAR, wear.curve
        calendar, stress, conditions = self._lifespan.calendar_years, 1.0, {}
        if ageing := self._ageing:
            calendar /= ageing.rate
            conditions = {"cell_voltage_mean": ageing.mean_voltage, "cell_temperature_c": ageing.temperature}
        elif ages_itself(self._unit) and final:
            own = {name: final[self._unit.signal(name)] for name in (*_END_STATE, *_WEAR)}
            conditions = {name: own[name] for name in _END_STATE} | {"replacements": int(own["replacements"])}
            # The bank's clock is slow, so a run may end before it has ticked.
            if own["calendar_wear"] > 0.0:
                calendar, stress = (
                    own["aged_time"] / YEAR / own["calendar_wear"],
                    own["cycle_stress"],
                )

        def lives(damage: float) -> dict[str, Any]:
            by_cycles = run_years / (stress * damage) if damage else None
            return {"years": self._lifespan.years(calendar, by_cycles), "cycle_years": by_cycles}

        def counted(each: Wear) -> dict[str, Any]:
            counts = {
                "cycles": float(each.cycles.sum()),
                "equivalent_full_cycles": each.equivalent_full_cycles,
            }
            return lives(float(each.damage.sum())) | counts

        main = counted(wear)
        extensions = [*wear.small_damage.items(), (None, 0.0)]
        cases: list[dict[str, Any]] = [
            {"exponent": exponent} | lives(wear.deep_damage + damage) for exponent, damage in extensions
        ]
        # An ultracapacitor's life follows from its voltage and heat, which a short run shows as well.
        judged = seconds >= SHORTEST_RUN or self._ageing is not None
        spread = [min(case["years"] for case in cases), max(case["years"] for case in cases)]
        return main | {
            "years": main["years"] if judged else None,
            "years_range": spread if judged else None,
            "extrapolated_years": main["years"],
            "calendar_years": calendar,
            "limited_by": "cycles" if (main["cycle_years"] or calendar) < calendar else "calendar",
            "equivalent_full_cycles_per_year": wear.equivalent_full_cycles / run_years,
            "extrapolated": run_years < 1.0,
            "chemistry": self._life.chemistry or ASSUMED_CHEMISTRY,
            "chemistry_assumed": not (self._life.chemistry or self._life.depths),
            "counted_from": "power" if self._soc_row is None else "soc",
            **conditions,
            "hourly": counted(hourly),
            "curve": {"depths": list(curve.depths), "cycles": list(curve.cycles), "exponent": curve.exponent},
            "law": "square_root" if self._lifespan.roots else "linear",
            "small_cycles": cases,
            "histogram": _histogram(wear),
        }


def _histogram(wear: Wear) -> list[dict[str, float]]:
    """The bins that hold cycles, each named by its upper edge."""
    return [
        {"depth": float(depth), "cycles": float(cycles), "damage": float(damage)}
        for depth, cycles, damage in zip(DEPTH_EDGES, wear.cycles, wear.damage, strict=True)
        if cycles
    ]
