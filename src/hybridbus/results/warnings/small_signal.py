"""Judges each bus's stability to small disturbances, which a long implicit step would hide."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hybridbus_fmus.packaging.identity import is_stock

from ...linear.bench import NotLinearisable
from ...linear.island import Island, Loop
from ...plant.network import bus_key
from ..stability_shares import StabilityShares
from .operating_modes import OperatingModes
from .run_view import Causes, RunView, amount, names, percent, span

# The unstable time must let a disturbance grow by this many factors of e.
LEAST_GROWTH = 5.0
# The advice is this many times the least value that is stable.
MARGIN = 1.5
_MOST_MODES = 24
# Of a mode's time; how closely the unstable part of it is found.
_PRECISION = 0.005
# The multiples of the capacitance that are tried: every tenth, and then those between two of them.
_FACTORS = np.geomspace(1.0, 1e7, 171)


class Instability(NamedTuple):
    """The worst instant of an operating mode, and for how long that mode was unstable."""

    island: Island
    loop: Loop
    seconds: float


class Stability:
    """The verdict on a run. Buses that closed cables join are taken as one."""

    def __init__(self, run: RunView) -> None:
        self.shares = StabilityShares(len(run.times))
        self._unstable: list[tuple[RunView, list[Instability]]] = []
        self._failures: dict[str, str] = {}
        for buses, during in run.topology.parts.items():
            self._judge(run.of(buses), during.copy())

    def _judge(self, run: RunView, left: np.ndarray) -> None:
        modes, found, last_cause = OperatingModes(run), [], ""
        for cause, unit, flags in modes.exclusions():
            if cause != last_cause:
                if not left.any():
                    return
                last_cause, open_before = cause, left.copy()
            self.shares.exclude(cause, unit, flags & open_before)
            left &= ~flags
        for place, members in enumerate(modes.modes(left)):
            if place >= _MOST_MODES:
                self.shares.exclude("too-many-modes", "", members)
                continue
            try:
                found += _instabilities(modes, modes.by_load(members))
                self.shares.judged[members] = True
            except NotLinearisable as error:
                self._failures.setdefault(*error.args)
                self.shares.exclude("not-linearised", error.args[0], members)
        if found:
            self._unstable.append((run, found))

    def unstable_buses(self, _: RunView) -> Causes:
        for run, found in self._unstable:
            bus = max(run.buses, key=run.capacitance)
            remedy = _remedy(found, run.capacitance(*run.buses))
            yield (*bus_key(bus), "capacitance"), f"{_description(run, bus, found)}. {remedy}"

    def own_models_not_judged(self, run: RunView) -> Causes:
        for name, cause in self._failures.items():
            unit = run.system.units[name]
            if unit.model and not is_stock(unit.model):
                yield (
                    (*unit.key, "model"),
                    f"could not be linearised ({cause}), so the stability of its bus was not judged while "
                    "it was at work; try hybridbus stability, or a run with a short step",
                )


def _pole(loop: Loop, capacitance: float) -> complex:
    return complex(loop.fastest_poles(np.array([capacitance]))[0])


def _instabilities(modes: OperatingModes, ordered: np.ndarray) -> list[Instability]:
    """Less constant-power load is taken to be no less stable, so most modes need only their first instant."""
    run, last = modes.run, len(ordered) - 1
    capacitance, island = run.capacitance(*run.buses), modes.island(ordered[0])
    loop = island.linearise()
    growth = {0: _pole(loop, capacitance).real}
    low, high, rank = 0, last, last
    while growth[0] > 0.0 and rank not in growth and high - low > _PRECISION * last:
        growth[rank] = _pole(modes.island(ordered[rank]).linearise(), capacitance).real
        low, high = (rank, high) if growth[rank] > 0.0 else (low, rank)
        rank = (low + high) // 2
    ranks = sorted(growth)
    rates = np.interp(np.arange(low + 1), ranks, [growth[each] for each in ranks])
    if low and rates.sum() * run.interval > LEAST_GROWTH:
        return [Instability(island, loop, len(rates) * run.interval)]
    return []


def _description(run: RunView, bus: str, found: list[Instability]) -> str:
    capacitance, seconds = run.capacitance(*run.buses), sum(each.seconds for each in found)
    loop = max(found, key=lambda each: each.seconds).loop
    pole = _pole(loop, capacitance)
    load = amount(-loop.conductance * run.nominal**2, "W")
    against = f" against {load} of constant-power load" if loop.conductance < 0.0 else ""
    subject = run.called(bus) if len(run.buses) == 1 else f'the island of "{bus}"'
    cause = (
        f"{subject} is unstable for {span(seconds)}, {percent(seconds / run.duration)} of the run: "
        f"with {amount(capacitance, 'F')}, {names(loop.regulators)} cannot hold it{against}, "
        f"and a disturbance doubles in {span(math.log(2.0) / pole.real)}"
    )
    # The implicit step multiplies a swing by 1/(1 − pole·step).
    if abs(1.0 - pole * run.step) > 1.0 or run.step * abs(pole) > 1.0:
        cause += f". It looks steady only because the step of {span(run.step)} damps that"
    return cause


def round_up(value: float) -> float:
    """Round up to two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(math.ceil(value / unit) * unit)


def _enough(loops: list[Loop], present: float) -> float:
    """Return the capacitance to advise; infinite if none would do."""
    trials, least = present * _FACTORS, 0
    for loop in loops:
        if not (stable := loop.fastest_poles(trials[::10]).real < 0.0).any():
            return math.inf
        first = 10 * int(stable.argmax())
        near = np.arange(max(first - 9, 0), first + 1)
        least = max(least, near[(loop.fastest_poles(trials[near]).real < 0.0).argmax()])
    return round_up(MARGIN * trials[least])


def _remedy(found: list[Instability], present: float) -> str:
    units = {unit.name: unit for each in found for unit in each.loop.regulators}
    enough = _enough([each.loop for each in found], present)
    ways = [f"a capacitance of {amount(enough, 'F')}"] if enough < math.inf else []
    others = [unit.values for unit in units.values() if not unit.values.get("kp")]
    if others:
        key, change = ("response_time", "shorter") if ways else ("droop", "smaller")
        has_key = any(values.get(key) for values in others)
        return f"It needs {', or '.join([*ways, f'a {change} {key}' if has_key else 'a faster regulator'])}"
    # Near the limit of its gain a regulator needs a vast capacitance, so a higher gain is the better way.
    needs = {}
    for factor in (2, 4, 8, 32):
        changes = {(name, "kp"): factor * unit.values["kp"] for name, unit in units.items()}
        with suppress(NotLinearisable):
            needs[factor] = _enough([each.island.linearise(changes) for each in found], present)
    best = [
        factor for factor, need in needs.items() if need <= 1.5 * min(needs.values()) and need < 0.5 * enough
    ]
    for factor in best[:1]:
        gains = {
            f'kp = "{factor * each.values["kp"]:.3g} {each.declaration("kp").unit}"'
            for each in units.values()
        }
        gain = gains.pop() if len(gains) == 1 else f"{factor} times each kp"
        ways.append(f"{'' if ways else 'a capacitance of '}{amount(needs[factor], 'F')} with {gain}")
    return f"It needs {', or '.join([*ways, 'a battery or an ultracapacitor'])}"
