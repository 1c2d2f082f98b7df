"""Checks what an outage study says of the plant, and turns it into the rules of an outage."""

from collections.abc import Iterable, Sequence
from typing import Any

from hybridbus_fmus.capabilities import DIESEL, Fuel
from hybridbus_fmus.declaration import parameter

from ....base.errors import InputError, suggest
from ....base.quantities import whole_steps
from ....plant.unit import STORE_KINDS, UnitSpec
from ....run.changes import Changes
from ....scenario.fields import read_quantity
from ....scenario.keys import Key
from ....system.actions import Actions
from ...basis import Basis, dotted_entries, unit_key
from ...schema import Outages
from .trial import Rules, Stock, Watch

KEY = ("outages",)


class RulesReader:
    """Problems go to the study's findings."""

    def __init__(self, basis: Basis, table: Outages) -> None:
        self._findings, self._system, self._table = basis.findings, basis.system, table
        self._units = basis.system.plant.units
        self._actions = Actions(basis.system.units, basis.system.network)
        self.lost = list(dict.fromkeys(table.lose or self._of_kind("grid")))

    def read(self) -> Rules:
        table, step = self._table, self._system.timing.step
        if not self.lost:
            self._findings.refuse(KEY, "the scenario has no grid connection; name what fails under lose")
        for key, names in (("lose", self.lost), ("disconnect", table.disconnect)):
            for name in names:
                with self._findings.at((*KEY, key)):
                    self._actions.switch(0, "trip", name)
        self._check_saving()
        sets = self._of_kind("generator")
        stocks, off = self._stocks(sets), dict.fromkeys((*self.lost, *table.disconnect))
        sets = [name for name in sets if name not in off or any(name in stock.sets for stock in stocks)]
        generators = {name: self._units[name] for name in sets}
        counters = {
            name: unit.signal(own) for name, unit in generators.items() if (own := unit.generator.fuel_used)
        }
        noted = [(unit, unit.soc) for unit in self._system.plant.of_kind(*STORE_KINDS)]
        noted += [(unit, unit.named("online")) for unit in filter(None, map(self._units.get, self.lost))]
        return Rules(
            step=step,
            longest=self.steps("longest", table.longest),
            allowance=table.max_interruption / step,
            tripped=tuple(off),
            values=self._notices() | self._values(),
            events=(),
            watches=tuple(self._watches()),
            counters=counters,
            burners={
                fuel: burners
                for fuel in self._system.plant.fuels.values()
                if (burners := tuple(name for name in counters if self._fuel_of(name) == fuel))
            },
            stocks=tuple(stocks),
            slow_sets={
                unit.name: unit.signal(unit.generator.running)
                for unit in generators.values()
                if unit.generator.running and table.max_interruption < unit.generator.start_delay < step
            },
            at_start=tuple(unit.signal(output) for unit, output in noted if output),
        )

    def steps(self, key: str, seconds: float) -> int:
        with self._findings.at((*KEY, key)):
            return whole_steps(seconds, self._system.timing.step)
        return 0

    def _of_kind(self, *kinds: str) -> list[str]:
        return [unit.name for unit in self._system.plant.of_kind(*kinds)]

    def _fuel_of(self, generator: str) -> Fuel:
        return self._system.plant.fuel_of(self._units[generator])

    def _among(self, key: Key, names: Iterable[str], known: Sequence[str], what: str) -> list[str]:
        for name in (name for name in names if name not in known):
            self._findings.refuse(key, f'"{name}" is not a {what}{suggest(name, known)}')
        return [name for name in known if name in names]

    def _check_saving(self) -> None:
        for unit in (unit for unit in self._units.values() if unit.folder and not unit.model):
            from hybridbus_master.instance import describe

            description = describe(unit.folder)[0]
            if not (description.coSimulation or description.modelExchange).canGetAndSetFMUstate:
                cause = "does not declare canGetAndSetFMUstate; put a stock model in its place under [set]"
                self._findings.refuse(KEY, f'needs saved states, but the FMU of "{unit.name}" {cause}')

    def _values(self) -> dict[str, Any]:
        values, trial = {}, Changes(self._system, ())
        for place, dotted, value in dotted_entries(self._findings, (*KEY, "set"), self._table.set):
            try:
                trial.set(0, {dotted: value})
                values[dotted] = value
            except InputError as error:
                self._findings.refuse(place, error.problems[0].cause)
        return values

    def _notices(self) -> dict[str, Any]:
        """A manager of several grids would notice their loss a step late, and start its sets too late."""
        plant, notices = self._system.plant, {}
        for manager in plant.committers:
            lost = [grid.name in self.lost for grid in plant.managed(manager, "grid")]
            if lost and all(lost):
                notices[unit_key(manager.name, "grid_connected")] = 0.0
            elif any(lost):
                cause = f'"{manager.name}" still counts on the rating of a lost grid while another is on line'
                self._findings.warn(
                    "lost-grid-counted", (*KEY, "lose"), f"{cause}, so it may start its sets too late"
                )
        return notices

    def _watches(self) -> list[Watch]:
        table, key = self._table, (*KEY, "critical")
        loads, off = self._of_kind("load"), (*self.lost, *table.disconnect)
        left = [name for name in loads if name not in off]
        critical = self._among(key, table.critical, loads, "load") if table.critical else left
        if not (critical or table.critical):
            self._findings.refuse(KEY, "no load is left to serve in an outage")
        for name in (name for name in critical if name in off):
            self._findings.refuse(key, f'"{name}" is switched off in an outage, so it cannot be critical')
        watches = [self._watch(self._units[name], name in critical) for name in left]
        for watch in (each for each in watches if each.critical and not (each.counter or each.voltage)):
            cause = (
                f'"{watch.load}" does not tell when it is short; map its shed_time, or give lowest_voltage'
            )
            self._findings.refuse(key, cause)
        for name in [] if table.lowest_voltage else critical:
            if _sheds_late(self._units[name]):
                cause = "counts as served even at half its voltage; raise its shed_below"
                self._findings.refuse(key, f'"{name}" {cause}, or give lowest_voltage')
        return [watch for watch in watches if watch.counter or watch.voltage]

    def _watch(self, load: UnitSpec, critical: bool) -> Watch:
        counter = next(filter(load.face.gives, ("shed_time", "energy_unserved")), "")
        lowest = self._table.lowest_voltage * self._system.network.buses[load.bus].voltage * critical
        voltage = f"{load.bus}.voltage" if lowest else ""
        return Watch(
            load.name, critical, counter and load.signal(counter), counter == "shed_time", voltage, lowest
        )

    def _stocks(self, sets: list[str]) -> list[Stock]:
        table, findings = self._table, self._findings
        stocks: dict[Key, Stock] = {}
        for name, tank in table.tanks.items():
            key: Key = (*KEY, "tanks", name)
            drawing = tuple(self._among((*key, "sets"), tank.sets, sets, "diesel set or other generator"))
            fuel, *others = list(dict.fromkeys(map(self._fuel_of, drawing))) or [DIESEL]
            for other in others:
                findings.refuse((*key, "sets"), f"burn both {fuel.name} and {other.name}; give each a tank")
            with findings.at((*key, "fuel")):
                amount = read_quantity(tank.fuel, parameter(0.0, fuel.unit, "", minimum=0.0))
                stocks[key] = Stock(name, drawing, amount, fuel)
        diesel_sets = tuple(name for name in sets if self._fuel_of(name).name == DIESEL.name)
        if table.fuel is not None and (table.tanks or not diesel_sets):
            cause = "give either fuel or tanks" if table.tanks else "has no effect without a diesel set"
            findings.refuse((*KEY, "fuel"), cause)
        elif table.fuel is not None:
            stocks[*KEY, "fuel"] = Stock("tank", diesel_sets, table.fuel, DIESEL)
        supplied: set[str] = set()
        for key, stock in stocks.items():
            for name in stock.sets:
                if name in supplied:
                    findings.refuse(key, f'"{name}" already draws on another tank')
                elif not self._units[name].generator.fuel_used:
                    findings.refuse(key, f'"{name}" does not count its fuel; map its signals.fuel')
                supplied.add(name)
        if unlimited := [name for name in sets if name not in (*supplied, *self.lost, *table.disconnect)]:
            cause = f"the fuel of {', '.join(unlimited)} never runs out; state a stock with fuel or tanks"
            findings.warn("unlimited-fuel", KEY, cause)
        return list(stocks.values())


def _sheds_late(load: UnitSpec) -> bool:
    """Such a load would ride a dying bus down, and never be short."""
    own = load.face.demand
    threshold = own.disconnect_below or own.shed_below
    return threshold is not None and threshold < 0.5
