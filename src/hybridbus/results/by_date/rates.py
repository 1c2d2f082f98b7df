"""What the plant as a whole did in each step."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hybridbus_master.plan import Plan

from ...plant.unit import KINDS, STORE_KINDS, UnitSpec
from ...system.system import System
from ..chunk import Chunk
from ..losses import NetworkLosses
from .spans import Spans

# The output that counts each quantity, and the kind of the units that count it; None for all.
_COUNTERS = {
    "served": ("energy_consumed", "load"),
    "unserved": ("energy_unserved", None),
    "curtailed": ("energy_curtailed", None),
    "fuel": ("fuel_used", "generator"),
    "running": ("run_time", "generator"),
    "starts": ("starts", "generator"),
}
# The rows whose value in each step is needed, and not only their sums.
LEVELS = ("demand", "generator", "grid", "battery", "soc")


def fuel_row(fuel: str) -> str:
    return f"fuel:{fuel}"


class Rates:
    """`rows` names the rows of `sums`; those that the plant has no unit for are absent.

    - A kind: the net power of its units into the bus. With `_out` or `_in`, what they gave or took.
    - The keys of `_COUNTERS`: the rise of the units' own counts, per second. Each fuel has its `fuel_row`.
    - The kinds of `NetworkLosses`: what the cables, the links and any faults took.
    - `demand`: what the loads drew, and what they went without.
    - `soc`: the charge of all batteries together, or with none, of the ultracapacitors.

    `levels` and `sums` are of the steps that the latest chunk's samples end.
    """

    def __init__(self, system: System) -> None:
        self._step = system.timing.step
        self._kinds = [system.units[name].kind for name in system.port_names]
        self._soc_weights = _soc_weights(system)
        outputs = {output.signal for unit in system.plan.units for output in unit.outputs}
        self._counted: list[tuple[str, str]] = []
        self._inferred: list[tuple[str, int]] = []
        for unit in system.plant.units.values():
            for name in (name for name, (_, kind) in _COUNTERS.items() if kind in (None, unit.kind)):
                if signal := _counter(unit, _COUNTERS[name][0], outputs):
                    self._counted.append(
                        (fuel_row(unit.generator.fuel.name) if name == "fuel" else name, signal)
                    )
                elif name in ("served", "running", "starts") and unit.port:
                    self._inferred.append((name, system.port_names.index(unit.name)))
        self.counters = [signal for _, signal in self._counted]
        names = [kind + side for kind in KINDS if kind in self._kinds for side in ("", "_out", "_in")]
        names += [name for name, _ in (*self._counted, *self._inferred)] + ["soc"] * bool(self._soc_weights)
        names += ["demand"] * ("load" in self._kinds)
        self._losses = NetworkLosses(system)
        names += self._losses.kinds
        self.rows = {name: row for row, name in enumerate(dict.fromkeys(names))}
        self.levels: dict[str, np.ndarray] = {}
        self._last_counts, self._last_powers = np.zeros(0), np.zeros(0)
        self._powers: np.ndarray = np.zeros((0, 0))
        self._counts, self._counts_before = np.zeros((0, 0)), np.zeros(0)
        # For each port that gave anything: the positive part of its power, or None if that is all of it.
        self._given: dict[int, np.ndarray | None] = {}
        self._others: list[tuple[str, np.ndarray]] = []

    def watching(self, plan: Plan) -> Plan:
        """The plan with `counters` read at every step, as its last channels."""
        units = tuple(
            replace(
                unit,
                outputs=tuple(
                    replace(output, every_step=True) if output.signal in self.counters else output
                    for output in unit.outputs
                ),
            )
            for unit in plan.units
        )
        return replace(plan, units=units, channels=(*plan.channels, *self.counters))

    def update(self, chunk: Chunk) -> None:
        if chunk.first == 0:
            self._last_counts, self._last_powers = chunk.counts[:, 0], chunk.powers[:, 0]
        self._powers = powers = chunk.powers[:, chunk.steps]
        self._counts, self._counts_before = chunk.counts[:, chunk.steps], self._last_counts
        flows = chunk.flows
        self._given = {
            port: np.maximum(power, 0.0) if flows.lowest[port] < 0.0 else None
            for port, power in enumerate(powers)
            if flows.highest[port] > 0.0
        }
        self._others = [
            (name, self._infer(name, powers[port], self._last_powers[port])) for name, port in self._inferred
        ]
        self._others += [(kind, self._losses.power(kind, chunk)[chunk.steps]) for kind in self._losses.kinds]
        self._last_counts, self._last_powers = chunk.counts[:, -1].copy(), chunk.powers[:, -1].copy()
        self.levels = {name: _added(self._parts(name, chunk)) for name in LEVELS if name in self.rows}
        if "soc" in self.levels:
            self._others.append(("soc", self.levels["soc"]))

    def _parts(self, name: str, chunk: Chunk) -> Iterator[np.ndarray]:
        """What adds up to a level."""
        if name == "soc":
            for row, weight in self._soc_weights.items():
                yield weight * chunk.recorded[row, chunk.steps]
        elif name == "demand":
            for port, power in enumerate(self._powers):
                if self._kinds[port] == "load":
                    yield 0.0 - (np.minimum(power, 0.0) if port in self._given else power)
            for row, (counted, _) in enumerate(self._counted):
                if counted == "unserved" and self._last_counts[row] != self._counts_before[row]:
                    yield np.diff(self._counts[row], prepend=self._counts_before[row]) / self._step
        else:
            yield from (power for kind, power in zip(self._kinds, self._powers, strict=True) if kind == name)

    def sums(self, spans: Spans) -> np.ndarray:
        """[row, span]. Each unit's steps are summed first, which leaves little to combine."""
        sums, rows = np.zeros((len(self.rows), len(spans.lengths))), self.rows
        for port, (kind, net) in enumerate(zip(self._kinds, spans.sums(self._powers), strict=True)):
            sums[rows[kind]] += net
            if port in self._given:
                given = self._given[port]
                sums[rows[f"{kind}_out"]] += net if given is None else spans.sums(given)
        for kind in dict.fromkeys(self._kinds):
            sums[rows[f"{kind}_in"]] = sums[rows[f"{kind}_out"]] - sums[rows[kind]]
        rates = spans.rises(self._counts, self._counts_before) / self._step
        for (name, _), rate in zip(self._counted, rates, strict=True):
            sums[rows[name]] += rate
        for name, values in self._others:
            sums[rows[name]] += spans.sums(values)
        if "demand" in rows:
            sums[rows["demand"]] = _added(
                sums[rows[name]] for name in ("load_in", "unserved") if name in rows
            )
        return sums

    def _infer(self, name: str, power: np.ndarray, before: float) -> np.ndarray:
        """As in the summary, a load that keeps no count uses what it draws, and a set runs if it delivers."""
        if name == "served":
            return np.asarray(np.maximum(-power, 0.0))
        delivering = np.append(before, power) > 0.0
        if name == "running":
            return delivering[1:].astype(float)
        return (delivering[1:] > delivering[:-1]) / self._step


def _added(parts: Iterable[np.ndarray]) -> np.ndarray:
    """A lone part is not copied."""
    return functools.reduce(np.add, parts)


def _counter(unit: UnitSpec, output: str, outputs: set[str]) -> str | None:
    output = unit.named(output) or output
    signals = (each.signal(output) for each in (unit.face, unit) if each.gives(output))
    return next((signal for signal in signals if signal in outputs), None)


def _soc_weights(system: System) -> dict[int, float]:
    """By row of the recorded signals: each store's share of the energy, or else an equal share."""
    recorded = list(system.recorded)
    for kind in STORE_KINDS:
        stores = system.plant.of_kind(kind)
        sizes = {
            recorded.index(unit.signal(unit.soc)): unit.rated_energy or 0.0
            for unit in stores
            if unit.signal(unit.soc) in recorded
        }
        if sizes:
            total = sum(sizes.values())
            return {
                row: size / total if all(sizes.values()) else 1 / len(sizes) for row, size in sizes.items()
            }
    return {}
