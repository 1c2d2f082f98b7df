"""What each unit was doing at each snapshot of a run, as far as the stability of its bus depends on that."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from hybridbus_master.plan import SetEvent

from ...linear.bench import resistive_part
from ...linear.island import Island, Terminal, controllers_of, rounded, setup_of
from ...plant.unit import RENEWABLE_KINDS, UnitSpec
from .run_view import RunView

# A source that follows a bank's charge voltage is curtailing if it gives less than this share of its power.
_CURTAILED_SHARE = 0.9


def is_passive(unit: UnitSpec) -> bool:
    """Whether it gives or draws what it is told to, as a load, a source or the far side of a link does."""
    if unit.to_bus:
        return unit.bus != unit.held_bus
    return unit.kind in ("load", *RENEWABLE_KINDS) or bool(unit.adapter and not unit.holds_bus)


def passive_conductance(run: RunView, unit: UnitSpec) -> np.ndarray:
    """Return the fall in current for each volt. All but a load's own resistive part is a constant power.

    Raises NotLinearisable.
    """
    squared = run.operating_voltage(unit.bus) ** 2
    if unit.kind != "load" or not unit.known_model:
        return np.asarray(run.power(unit) / squared)
    drawn, demand, resistive = -run.power(unit), run.setting(unit, unit.demand.power), run.total(())
    tuned = {name: values for name, values in _changing(run, unit).items() if name in unit.values}
    peak = 0.0 if demand is None else rounded(demand.max())
    for members in _alike(list(tuned.values()), np.flatnonzero(drawn > 0.0)):
        changes = {name: type(unit.values[name])(values[members[0]]) for name, values in tuned.items()}
        inputs = {"voltage": run.system.network.buses[unit.bus].voltage}
        resistive[members] = idle = resistive_part(setup_of(unit, changes, inputs))
        if demand is not None and peak:
            loaded = resistive_part(setup_of(unit, changes, inputs | {unit.demand.power: peak}))
            resistive[members] += (loaded - idle) / peak * demand[members]
    constant_power = np.maximum(drawn - resistive * run.voltage_at(unit.bus) ** 2, 0.0)
    if demand is not None and peak and not unit.gives("energy_loss"):
        # On a bus that leaps, a step draws more than was asked.
        constant_power = np.minimum(constant_power, demand)
    return np.asarray(resistive - constant_power / squared)


def _changing(run: RunView, unit: UnitSpec) -> dict[str, np.ndarray]:
    """Return the parameters that events set, and the switches and shares that events or the scenario do."""
    events = (
        each for each in run.system.plan.events if isinstance(each, SetEvent) and each.unit == unit.name
    )
    names = dict.fromkeys([*(event.variable for event in events), *unit.settings])
    settings = {
        name: run.setting(unit, name)
        for name in names
        if name in unit.values or (unit.takes(name) and unit.pins[name].declared.unit == "1")
    }
    # A share to a tenth, so that one that keeps moving makes few modes.
    return {
        name: values if name in unit.values else values.round(1)
        for name, values in settings.items()
        if values is not None
    }


def _alike(columns: Sequence[np.ndarray], snapshots: np.ndarray) -> list[np.ndarray]:
    """Group the snapshots in which each column is the same, from the largest group to the smallest."""
    # No sum of these sines' multiples equals another.
    marks = sum((math.sin(place) * each[snapshots] for place, each in enumerate(columns, 1)), 0.0 * snapshots)
    order = marks.argsort(kind="stable")
    groups = np.split(snapshots[order], np.flatnonzero(np.diff(marks[order])) + 1)
    return sorted(filter(len, groups), key=len, reverse=True)


class OperatingModes:
    """Of a view's buses, taken as one. In a mode the same units are at work, with the same settings."""

    def __init__(self, run: RunView) -> None:
        self.run = run
        self.passive = [unit for unit in run.terminals if is_passive(unit)]
        others = [unit for unit in run.terminals if not is_passive(unit)]
        self.modelled = [
            unit for unit in others if unit.known_model and not unit.stiff and unit.kind != "dump"
        ]
        self.controllers = controllers_of(run.system, self.modelled, run.buses)
        self._working = [self._at_work(unit) for unit in self.modelled]
        self._others = others

    def _at_work(self, unit: UnitSpec) -> np.ndarray:
        if unit.kind == "generator":
            return self.run.running(unit) >= 1.0
        if unit.kind == "grid":
            return self.run.online(unit)
        if unit.kind in ("link", "dump") or not (unit.holds_bus or unit.known_model):
            return np.asarray(self.run.power(unit) != 0.0)
        return self.run.connected(unit)

    def exclusions(self) -> Iterator[tuple[str, str, np.ndarray]]:
        """Yield each cause for making no linear model, with a unit and the snapshots, by precedence."""
        run = self.run
        yield "dark", "", run.voltage_at(run.buses[0]) <= 0.0
        if run.topology.fed_faults:
            yield "fault", "", run.topology.faulted(run.buses[0])
        yield from (("bank", unit.name, run.connected(unit)) for unit in self._others if unit.stiff)
        yield from (("curtailing", unit.name, self._at_work(unit)) for unit in run.units("dump"))
        yield from (("curtailing", unit.name, self._is_curtailing(unit)) for unit in self.passive)
        for unit in self.passive:
            threshold = run.parameter(unit.face, "shed_below") * run.nominal
            yield "shedding", unit.name, (run.power(unit) < 0.0) & (run.voltage_at(unit.bus) <= threshold)
        for unit in (each for each in self._others if not each.known_model):
            yield "vendor", unit.name, self._at_work(unit)
        unheld = ~np.any([run.total(()), *self._working], axis=0)
        yield "unheld", "", unheld
        yield from (("vendor", unit.name, ~unheld) for unit in self.controllers if not unit.known_model)
        if not run.capacitance(*run.buses):
            yield "no-capacitance", "", ~unheld

    def _is_curtailing(self, unit: UnitSpec) -> np.ndarray:
        run, values = self.run, unit.face.values
        power, offered = run.power(unit), run.recorded(unit, unit.named("available_power"))
        if offered is not None and ("bank_setpoint" in unit.face.settings or "curtail_above" not in values):
            return np.asarray((power < _CURTAILED_SHARE * offered) & (offered > 0.0))
        is_high = run.voltage_at(unit.bus) > values.get("curtail_above", math.inf) * run.nominal
        return np.asarray(is_high & ((power if offered is None else offered) > 0.0))

    @cached_property
    def _conductances(self) -> list[np.ndarray]:
        return [passive_conductance(self.run, unit) for unit in self.passive]

    def modes(self, flags: np.ndarray) -> list[np.ndarray]:
        """Return the flagged snapshots of each mode, the longest first."""
        units = (*self.modelled, *self.controllers)
        settings = [values for unit in units for values in _changing(self.run, unit).values()]
        return _alike([*self._working, *settings], np.flatnonzero(flags))

    def by_load(self, snapshots: np.ndarray) -> np.ndarray:
        """Order them from the most constant-power load to the least. Raises NotLinearisable."""
        return snapshots[self.run.total(self._conductances)[snapshots].argsort()]

    def island(self, snapshot: int) -> Island:
        run = self.run

        def terminal(unit: UnitSpec, conductance: float | None = None) -> Terminal:
            voltage = float(run.voltage_at(unit.bus)[snapshot])
            return Terminal(unit, float(run.power(unit)[snapshot]) / run.nominal, voltage, conductance)

        passive = zip(self.passive, self._conductances, strict=True)
        terminals, idle = [terminal(unit, float(each[snapshot])) for unit, each in passive], []
        for unit, working in zip(self.modelled, self._working, strict=True):
            if working[snapshot]:
                terminals.append(terminal(unit))
            else:
                idle.append(unit)
        time = float(run.times[snapshot]) - 0.5 * run.step
        return Island(run.system, run.buses, time, terminals, idle, self.controllers, run.record.initial)
