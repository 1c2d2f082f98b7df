"""A bus that is unstable, which a long implicit step would hide.

About each operating point that the run visited, a small deviation of the voltage obeys

    C·s + G + Σ (kp + ki/s + F(s))/(1 + lag·s) = 0,

with the conductance G of the loads and sources, and a term for each regulator that was at work.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...plant.network import bus_key
from ...plant.unit import UnitSpec
from .admittance import Admittances, admittances
from .run_view import Causes, RunView, amount, names, percent, span

# The unstable time must let a disturbance grow by this many factors of e.
LEAST_GROWTH = 5.0
# The advice is this many times the least value that is stable.
MARGIN = 1.5
_MOST_MODES, _LEVELS = 24, 32
_SHORTEST_LAG = 1e-7
_LARGEST_FACTOR = 1e7


@dataclass(frozen=True)
class Loop:
    """The regulators of one operating mode, with those of equal lags added up. Rows are kp, ki and lag."""

    units: list[UnitSpec]
    terms: np.ndarray
    # Each term's share of the manager's feed-forward.
    fed: np.ndarray
    feed_lag: float

    def poles(self, conductance: np.ndarray, capacitance: np.ndarray) -> np.ndarray:
        """The states are the voltage, its integral, its filtered value and each term's current."""
        conductance, capacitance = np.broadcast_arrays(conductance, capacitance)
        kp, ki, lag = self.terms
        size = 3 + len(lag)
        a, currents = np.zeros((len(conductance), size, size)), np.arange(3, size)
        a[:, 0, 0], a[:, 0, 3:] = -conductance / capacitance, 1.0 / capacitance[:, None]
        a[:, 1, 0], a[:, 1, 1] = 1.0, 0.0 if ki.any() else -1.0
        a[:, 2, 0], a[:, 2, 2] = np.array([[1.0], [-1.0]]) / (self.feed_lag or 1.0)
        a[:, 3:, 0], a[:, 3:, 1], a[:, currents, currents] = -kp / lag, -ki / lag, -1.0 / lag
        a[:, 3:, 2 if self.feed_lag else 0] += conductance[:, None] * self.fed / lag
        return np.asarray(np.linalg.eigvals(a))

    def growth(self, conductance: np.ndarray, capacitance: np.ndarray) -> np.ndarray:
        """Per second; above zero where it is unstable."""
        return np.asarray(self.poles(conductance, capacitance).real.max(axis=1))

    def least_capacitance(self, conductance: float, present: float) -> float:
        """The least that makes it stable; infinite if none does."""
        trials = present * np.geomspace(1.0, _LARGEST_FACTOR, 171)
        stable = self.growth(np.array([conductance]), trials) < 0.0
        return float(trials[stable.argmax()]) if stable.any() else math.inf


@dataclass(frozen=True)
class Instability:
    loop: Loop
    conductance: float
    seconds: float


def unstable_bus(run: RunView) -> Causes:
    """Buses that closed cables join are taken as one."""
    for buses, during in run.topology.parts.items():
        if run.capacitance(*buses):
            yield from _unstable_part(run.of(buses), during)


def _unstable_part(run: RunView, during: np.ndarray) -> Causes:
    found = _instabilities(run, admittances(run, during))
    if not found:
        return
    capacitance, seconds = run.capacitance(*run.buses), sum(each.seconds for each in found)
    worst = max(found, key=lambda each: each.seconds)
    poles = worst.loop.poles(np.array([worst.conductance]), np.array([capacitance]))[0]
    pole = poles[poles.real.argmax()]
    # The implicit step multiplies a swing by 1/(1 − pole·step).
    hidden = abs(1.0 - pole * run.step) > 1.0 or run.step * abs(pole) > 1.0
    load = amount(-worst.conductance * run.nominal**2, "W")
    against = f" against {load} of constant-power load" if worst.conductance < 0.0 else ""
    bus = max(run.buses, key=run.capacitance)
    subject = run.called(bus) if len(run.buses) == 1 else f'the island of "{bus}"'
    cause = (
        f"{subject} is unstable for {span(seconds)}, {percent(seconds / run.duration)} of the run: "
        f"with {amount(capacitance, 'F')}, {names(worst.loop.units)} cannot hold it{against}, "
        f"and a disturbance doubles in {span(math.log(2.0) / pole.real)}"
    )
    if hidden:
        cause += f". It looks steady only because the step of {span(run.step)} damps that"
    yield (*bus_key(bus), "capacitance"), f"{cause}. {_remedy(found, capacitance)}"


def _instabilities(run: RunView, plant: Admittances) -> list[Instability]:
    """One for each operating mode: a set of regulators at work, with their settings."""
    judged = np.flatnonzero(plant.judged)
    if not len(judged) or not plant.regulators:
        return []
    fingerprints = run.total(
        each.active
        * (1.0 + np.log1p(each.kp) + math.e * np.log1p(each.ki) + math.pi * each.lag)
        * math.sqrt(2.0 + place)
        for place, each in enumerate(plant.regulators)
    )[judged]
    modes, counts = np.unique(fingerprints, return_counts=True)
    capacitance, found = np.array([run.capacitance(*run.buses)]), []
    for mode in modes[np.argsort(-counts)[:_MOST_MODES]]:
        members = judged[fingerprints == mode]
        if mode == 0.0 or len(members) < 2:
            continue
        loop = _loop(plant, members[0])
        ordered = np.sort(plant.conductance[members])
        levels = ordered[np.linspace(0, len(ordered) - 1, min(_LEVELS, len(ordered))).astype(int)]
        growth = loop.growth(levels, capacitance)
        if not (unstable := growth > 0.0).any():
            continue
        rates = np.interp(ordered, levels, growth)
        rates = rates[rates > 0.0]
        if len(rates) >= 2 and rates.sum() * run.interval > LEAST_GROWTH:
            found.append(Instability(loop, float(levels[unstable][0]), len(rates) * run.interval))
    return found


def _loop(plant: Admittances, snapshot: int) -> Loop:
    active = [each for each in plant.regulators if each.active[snapshot]]
    fed = [each for each in active if each.fed]
    # The manager asks the sets for the net load, and the stores only for what the sets leave.
    fed = [each for each in fed if each.unit.kind == "generator"] or fed
    rating = sum(each.unit.size or 1.0 for each in fed)
    by_lag: dict[float, np.ndarray] = {}
    for each in active:
        share = (each.unit.size or 1.0) / rating if any(each is other for other in fed) else 0.0
        lag = max(float(each.lag[snapshot]), _SHORTEST_LAG)
        by_lag[lag] = by_lag.get(lag, 0.0) + np.array([each.kp[snapshot], each.ki[snapshot], share])
    kp, ki, shares = np.array(list(by_lag.values())).T
    feed_lag = max((each.feed_lag for each in fed), default=0.0)
    return Loop([each.unit for each in active], np.array([kp, ki, list(by_lag)]), shares, feed_lag)


def round_up(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(math.ceil(value / unit) * unit)


def _enough(found: list[Instability], present: float, stiffening: float) -> float:
    """The capacitance to advise if each kp were so many times higher; infinite if none would do."""
    factors = np.array([[stiffening], [1.0], [1.0]])
    least = max(
        replace(each.loop, terms=each.loop.terms * factors).least_capacitance(each.conductance, present)
        for each in found
    )
    return least if least == math.inf else round_up(MARGIN * least)


def _remedy(found: list[Instability], present: float) -> str:
    units = list({unit.name: unit for each in found for unit in each.loop.units}.values())
    enough = _enough(found, present, 1.0)
    ways = [f"a capacitance of {amount(enough, 'F')}"] if enough < math.inf else []
    if not all("kp" in unit.values for unit in units):
        return f"It needs {ways[0]}, or a shorter response_time" if ways else "It needs a smaller droop"
    # Near the limit of its gain a regulator needs a vast capacitance, so a higher gain is the better way.
    needs = {factor: _enough(found, present, factor) for factor in (2, 4, 8, 32)}
    factor = next(factor for factor, need in needs.items() if need <= 1.5 * min(needs.values()))
    if needs[factor] < 0.5 * enough:
        gains = {f'kp = "{factor * unit.values["kp"]:.3g} A/V"' for unit in units}
        gain = gains.pop() if len(gains) == 1 else f"{factor} times each kp"
        ways.append(f"{'' if ways else 'a capacitance of '}{amount(needs[factor], 'F')} with {gain}")
    return f"It needs {', or '.join([*ways, 'a battery or an ultracapacitor'])}"
