"""Statistical battery sizing, after Belouda et al. (2011), section 4."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.constants import DAY, JOULES_PER_KWH
from ...base.errors import Problem, SimulationError, suggest
from ...base.quantities import format_duration
from ...plant.unit import UnitSpec
from ..basis import Basis, Row, on_bus, unit_key
from ..estimates import estimate, extreme_quantile
from ..running.case import Case, Outcome
from ..running.runner import RunCases
from ..schema import BatterySizing
from .missions import MissionProbe, ideal_bus_battery

_KEY = ("battery_sizing",)
GROWTH = 1.1
REDRAWS = 1000
# Below this share of the demand, unserved energy is rounding.
NEGLIGIBLE_SHARE = 1e-9


def needed_energy(mission: Mapping[str, float], table: BatterySizing) -> dict[str, float]:
    """The capacity in joules that each limit calls for: eqs. (20) and (21)."""
    return {
        "depth": mission["deepest_j"] / table.depth,
        "charging": mission["charge_w"] * table.charge_time,
        "discharging": mission["discharge_w"] * table.discharge_time,
    }


def level_off(means: Sequence[float], tolerance: float) -> int:
    """The first of these that is near the last. The true mean cannot fall, so dips are evened out first."""
    from scipy.optimize import isotonic_regression

    rising = isotonic_regression(means).x
    return int(np.argmax(rising >= (1.0 - tolerance) * rising[-1]))


def trend_intervals(by_duration: Sequence[Row], tolerance: float, confidence: float) -> Row:
    """Where the levelling-off and the rise could lie, if each mean is drawn anew by Student's law."""
    random, found = np.random.default_rng(0), [entry["elements"] for entry in by_duration]
    days = [entry["duration_d"] for entry in by_duration]
    errors = [(each["deviation"] or 0.0) / math.sqrt(each["count"]) for each in found]
    scatter = random.standard_t([max(each["count"] - 1, 1) for each in found], (REDRAWS, len(found)))
    redrawn = np.maximum([each["mean"] for each in found] + scatter * errors, 0.0)
    tails = (0.5 - confidence / 2, 0.5 + confidence / 2)
    levels = np.quantile([level_off(means, tolerance) for means in redrawn], tails, method="nearest")
    rises = _rise_per_doubling(days, redrawn.T)
    return {
        "levels_off_interval_d": [days[level] if level < len(days) - 1 else None for level in levels],
        "elements_per_doubling_interval": None if rises is None else np.quantile(rises, tails).tolist(),
    }


class BatterySizer:
    """An ideal battery holds its bus while the mission is measured; the real one then confirms the size."""

    kind = "battery_sizing"

    def __init__(self, basis: Basis) -> None:
        assert basis.outline.battery_sizing
        self._basis, self._table = basis, basis.outline.battery_sizing
        self._battery = battery = _find_battery(basis, self._table.unit)
        self._series: int = battery.values["series"]
        self._element_energy = battery.values["module_voltage"] * battery.values["capacity"] * 3600.0
        self._durations = sorted(set(self._table.durations))
        self._seeds = itertools.count(basis.system.simulation.seed)
        basis.limit_cases((*_KEY, "draws"), len(self._durations) * self._table.draws)
        # Draw by draw, so that asking for more draws keeps the earlier cases.
        self._cases = [self._ideal_case(span) for _ in range(self._table.draws) for span in self._durations]
        for case in (self._cases[0], self._cases[len(self._durations) - 1]):
            basis.try_cases((*_KEY, "durations"), [case], {"simulation.duration": (*_KEY, "durations")})
        if battery.values["soc_max"] - self._table.depth < battery.values["soc_min"] - 1e-9:
            usable = battery.values["soc_max"] - battery.values["soc_min"]
            cause = f"is more than the {usable:.0%} between the battery's soc_min and soc_max"
            basis.findings.refuse((*_KEY, "depth"), cause)

    def _ideal_case(self, duration: float) -> Case:
        bus = self._battery.bus
        ideal = ideal_bus_battery(self._basis.system.network.buses[bus].voltage, duration) | on_bus(bus)
        case = _timed_case("sizing", duration, next(self._seeds), {unit_key(self._battery.name): ideal})
        return replace(case, probe=MissionProbe((self._battery.name,)))

    def _real_case(self, strings: int, seed: int) -> Case:
        top = self._battery.values["soc_max"]
        bank = {
            "energy": None,
            "parallel": strings,
            "initial_soc": top,
            "soc_min": max(top - self._table.depth, 0.0),
        }
        values = {unit_key(self._battery.name, key): value for key, value in bank.items()}
        size = {"parallel": strings, "elements": strings * self._series}
        return _timed_case("confirmation", self._durations[-1], seed, values, **size)

    def columns(self, case: Case, outcome: Outcome) -> Row:
        if not case.probe:
            return {}
        mission = outcome.readings[self._battery.name]
        needs = needed_energy(mission, self._table)
        binding = max(needs, key=needs.__getitem__)
        elements = math.ceil(needs[binding] / self._element_energy)
        return {
            "elements": elements,
            "parallel": math.ceil(elements / self._series),
            "limited_by": binding,
            "capacity_kwh": needs[binding] / JOULES_PER_KWH,
            "active_energy_kwh": mission["deepest_j"] / JOULES_PER_KWH,
            "plain_integration_kwh": (mission["most_given_j"] + mission["most_taken_j"]) / JOULES_PER_KWH,
            "peak_charge_w": mission["charge_w"],
            "peak_discharge_w": mission["discharge_w"],
        }

    def conclude(self, run: RunCases, warnings: list[Problem]) -> dict[str, Any]:
        outcomes = run(self._cases)
        samples: dict[float, list[Row]] = {duration: [] for duration in self._durations}
        for case, outcome in zip(self._cases, outcomes, strict=True):
            if outcome.completed:
                samples[case.values["simulation.duration"]].append(
                    self.columns(case, outcome) | outcome.figures
                )
        longest = samples[self._durations[-1]]
        if len(longest) < 2:
            failure = next(outcome.failure for outcome in reversed(outcomes) if outcome.failure)
            raise SimulationError(f"too few of the longest runs completed to give a size: {failure}")
        by_duration = [self._describe(duration, rows) for duration, rows in samples.items() if rows]
        means = [entry["elements"]["mean"] for entry in by_duration]
        level = level_off(means, self._table.level_tolerance)
        rise = _rise_per_doubling([entry["duration_d"] for entry in by_duration], means)
        levelled = level < len(by_duration) - 1
        capacity = extreme_quantile([row["capacity_kwh"] for row in longest], self._table.confidence)
        strings = max(math.ceil(capacity * JOULES_PER_KWH / (self._element_energy * self._series)), 1)
        trials = self._confirm(run, strings)
        conclusions = {
            "unit": self._battery.name,
            "element_kwh": self._element_energy / JOULES_PER_KWH,
            "depth": self._table.depth,
            "mean_load_w": _mean_power(longest, "energy.served_kwh"),
            "mean_renewable_w": _mean_power(longest, "energy.renewable_kwh"),
            "interval_confidence": self._basis.outline.confidence,
            "durations": by_duration,
            "level_tolerance": self._table.level_tolerance,
            "levels_off_d": by_duration[level]["duration_d"] if levelled else None,
            "elements_per_doubling": None if rise is None else float(rise),
            **trend_intervals(by_duration, self._table.level_tolerance, self._basis.outline.confidence),
            "confidence": self._table.confidence,
            "statistical_size": self._size(strings),
            "confirmations": trials,
            "size": self._size(trials[-1]["parallel"]) if trials[-1]["confirmed"] else None,
        }
        warnings += self._warnings(conclusions, longest)
        return conclusions

    def _describe(self, duration: float, rows: Sequence[Row]) -> Row:
        plain = np.mean([row["plain_integration_kwh"] for row in rows]) * JOULES_PER_KWH / self._table.depth
        return {
            "duration_d": duration / DAY,
            "elements": estimate([row["elements"] for row in rows], self._basis.outline.confidence),
            "power_limited": sum(row["limited_by"] != "depth" for row in rows),
            "plain_integration_elements": float(plain / self._element_energy),
        }

    def _size(self, strings: int) -> Row:
        elements = strings * self._series
        energy = elements * self._element_energy / JOULES_PER_KWH
        return {"series": self._series, "parallel": strings, "elements": elements, "energy_kwh": energy}

    def _confirm(self, run: RunCases, strings: int) -> list[Row]:
        """Enlarge the bank until the whole load is served in as many runs as the confidence asks for."""
        seeds = list(itertools.islice(self._seeds, self._table.confirmations))
        trials: list[Row] = []
        for _ in range(self._table.rounds):
            outcomes = run([self._real_case(strings, seed) for seed in seeds])
            runs = [outcome.figures for outcome in outcomes if outcome.completed]
            if not runs:
                raise SimulationError(f"every closed-loop run failed: {outcomes[0].failure}")
            shares = [unserved_share(figures) for figures in runs]
            served = sum(share < NEGLIGIBLE_SHARE for share in shares)
            confirmed = served >= self._table.confidence * len(seeds) - 1e-9
            lowest = min(figures[f"units.{self._battery.name}.soc_min"] for figures in runs)
            found = {"runs": len(seeds), "fully_served": served, "unserved_share": float(np.mean(shares))}
            trials.append(self._size(strings) | found | {"lowest_soc": lowest, "confirmed": confirmed})
            if confirmed:
                break
            strings = math.ceil(strings * GROWTH - 1e-9)
        return trials

    def _warnings(self, conclusions: Mapping[str, Any], longest: Sequence[Row]) -> list[Problem]:
        warnings, battery = [], f"units.{self._battery.name}"
        if _mean_power(longest, f"{battery}.energy_out_kwh") > _mean_power(
            longest, f"{battery}.energy_in_kwh"
        ):
            cause = (
                "the sources give less than the load takes, so the size grows with the duration without end"
            )
            warnings.append(Problem(cause, code="size-still-rising"))
        elif conclusions["levels_off_d"] is None and len(self._durations) > 1:
            warnings.append(
                Problem(
                    f"the size still rises at {format_duration(self._durations[-1])}; add longer durations",
                    code="size-still-rising",
                )
            )
        if len({row["capacity_kwh"] for row in longest}) == 1:
            warnings.append(
                Problem(
                    "all draws gave the same size: a seed changes only turbulence and Weibull wind",
                    code="identical-draws",
                )
            )
        if conclusions["size"] is None:
            largest = conclusions["confirmations"][-1]["elements"]
            warnings.append(
                Problem(
                    f"no size up to {largest} elements was confirmed in closed loop; allow more rounds",
                    code="no-design",
                )
            )
        return warnings


def _timed_case(stage: str, duration: float, seed: int, values: Mapping[str, Any], **labels: int) -> Case:
    timed = {"simulation.duration": duration, "simulation.seed": seed, **values}
    return Case(timed, {"stage": stage, "duration_d": duration / DAY, "seed": seed, **labels})


def _rise_per_doubling(days: Sequence[float], means: ArrayLike) -> Any:
    """Of the mean size, over the longer half of the durations. The worst lull so far only ever gets worse."""
    longer = slice(len(days) // 2, None)
    if len(days[longer]) < 3:
        return None
    return np.polyfit(np.log2(days[longer]), np.asarray(means)[longer], 1)[0]


def unserved_share(figures: Mapping[str, float]) -> float:
    unserved = figures["energy.unserved_kwh"]
    return unserved / (unserved + figures["energy.served_kwh"]) if unserved else 0.0


def _mean_power(rows: Sequence[Row], energy: str) -> float:
    return float(np.mean([row[energy] * JOULES_PER_KWH / row["simulated_s"] for row in rows]))


def _find_battery(basis: Basis, name: str | None) -> UnitSpec:
    batteries = {unit.name: unit for unit in basis.system.units.values() if unit.label == "battery"}
    if name is None and len(batteries) == 1:
        name = next(iter(batteries))
    if not batteries:
        cause = (
            f'{basis.scenario.path.name} needs a unit with model = "battery", to give the element\'s figures'
        )
        basis.findings.refuse(_KEY, cause)
    elif name not in batteries:
        cause = f'"{name}" is not a battery' if name else "say which battery to size"
        basis.findings.refuse((*_KEY, "unit"), cause + suggest(name or "", batteries))
    basis.findings.raise_problems()
    return batteries[str(name)]
