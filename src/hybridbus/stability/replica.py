"""A scenario's own models, wiring and network, stepped in this process, with every state in reach."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import numpy as np

from hybridbus_fmus import BusUnit, Model, Source
from hybridbus_fmus.flat_names import Place
from hybridbus_master.bus import UNLIMITED_CURRENT, solve_bus, solve_rest, take_efficiency, take_offer
from hybridbus_master.grid_layout import GridLayout
from hybridbus_master.initialization import MOST_PASSES
from hybridbus_master.network import Cable
from hybridbus_master.plan import ONE, ZERO, Unit, port_signal

from ..base.errors import SimulationError
from ..linear.stepper import Stepper, Target, place_of, set_by_events
from ..plant.unit import PORT_OUTPUTS
from ..system.system import System
from .frozen_network import frozen_network
from .stand_in import PortStandIn

# The small inputs of the linear model: extra watts from the turbines, and extra wind at their hubs.
DISTURBANCES = ("wind_power", "wind_speed")


class Replica(Stepper):
    """The system with its signals frozen, and its events applied, as of `time`.

    `changes` replace values of units, buses or cables. `states` names each entry of `read()`: the buses'
    voltages come first, from the main one on, and then the cables' currents.
    """

    def __init__(self, system: System, time: float, changes: Mapping[Target, float] | None = None) -> None:
        super().__init__()
        self.system, self.time = system, time
        self.wind_power = self.wind_speed = 0.0
        self.smooth = False
        settings = {**set_by_events(system, time), **(changes or {})}
        self.network = frozen_network(system, time, settings)
        self.models = {unit.name: self._instantiate(unit.name, settings) for unit in system.plan.units}
        self.on_bus = {
            unit.name: cast(BusUnit, self.models[unit.name]) for unit in system.plan.units if unit.port
        }
        winds = (self.models[unit.name] for unit in system.plant.of_kind("wind"))
        self.turbines = [cast(Source, model) for model in winds if hasattr(model, "supply")]
        for turbine in self.turbines:
            self._tap(turbine)
        # The last port takes the extra wind power where there is no turbine.
        self._layout = GridLayout(replace(system.plan, network=self.network), spare_ports=1)
        self._grid = self._layout.new_grid()
        self._bus = self._grid.bus_voltage
        signals = self._signals()
        self._feeds = {unit.name: self._wire(unit, signals, settings) for unit in system.plan.units}
        self._ports = [
            (self.on_bus[name], port, self._grid.offer_bus[port]) for name, port in self._layout.ports.items()
        ]
        self._wire_transfers(signals)
        self._initialize()
        self._lay_out(signals)

    @property
    def voltage(self) -> float:
        """Of the main bus."""
        return float(self._bus[0])

    @property
    def voltages(self) -> dict[str, float]:
        return dict(zip(self._layout.buses, map(float, self._bus), strict=True))

    @property
    def cable_currents(self) -> dict[str, float]:
        return {name: float(self._grid.cable_current[at]) for name, at in self._layout.cables.items()}

    @property
    def inductive_cables(self) -> list[Cable]:
        """Those that are closed."""
        cables = zip(self.network.cables, self._grid.closed, strict=False)
        return [cable for cable, closed in cables if closed and cable.inductance]

    def powers(self) -> dict[str, float]:
        """Of each unit into its own bus."""
        ports = zip(self._layout.ports, self._ports, strict=True)
        return {name: unit.current * self._bus[bus] for name, (unit, _, bus) in ports}

    def _instantiate(self, name: str, settings: Mapping[Target, Any]) -> Model:
        unit = self.system.units[name]
        assert unit.model
        values = unit.values | {key: value for (of, key), value in settings.items() if of == name}
        if "bus_capacitance" in values and (unit.bus, "capacitance") in settings:
            values["bus_capacitance"] = settings[unit.bus, "capacitance"]
        return unit.model(**values)

    def _tap(self, turbine: Source) -> None:
        """Add to the power ahead of the converter, so that a manager sees it and curtailment acts on it."""
        supply = turbine.supply

        def disturbed(captured: float, lost: float, generated: float, h: float) -> None:
            extra = self.wind_power / (len(self.turbines) * turbine.efficiency)
            supply(captured + extra, lost, generated + extra, h)

        setattr(turbine, "supply", disturbed)  # noqa: B010, since mypy lets no method be assigned

    def _signals(self) -> dict[str, Place]:
        instant = np.array([self.time])
        frozen = {name: float(signal.at(instant)[0]) for name, signal in self.system.signals.items()}
        places: dict[str, Place] = {name: (frozen, name) for name in frozen}
        places |= {ZERO: ([0.0], 0), ONE: ([1.0], 0)}
        places |= {name: (getattr(self._grid, table), at) for name, (table, at) in self._layout.places()}
        for unit in self.system.plan.units:
            model = self.models[unit.name]
            places |= {output.signal: place_of(model, output.variable) for output in unit.outputs}
            if unit.port:
                places |= {
                    f"{unit.name}:{signal}": place_of(model, name) for signal, name in PORT_OUTPUTS.items()
                }
                # The master keeps no mean for a unit that settles its own offer.
                metered = "mean_current" in model.variables
                places[port_signal(unit.name, "mean_current")] = (
                    place_of(model, "mean_current") if metered else ([0.0], 0)
                )
        return places

    def _wire(self, unit: Unit, signals: Mapping[str, Place], settings: Mapping[Target, Any]) -> list[Any]:
        feeds = []
        for link in unit.inputs:
            fixed = settings.get((unit.name, link.variable))
            terms = [
                (
                    *signals[term.signal],
                    self._gain(unit, link.variable, position) if term.reach else term.gain,
                )
                for position, term in enumerate(link.terms)
                if fixed is None
            ]
            if is_wind := link.signal == f"{unit.name}.wind_speed":
                terms.append(
                    (vars(self), "wind_speed", self.system.units[unit.name].pins["wind_speed"].factor)
                )
            every_step = link.every_step or is_wind
            feeds.append(
                (
                    place_of(self.models[unit.name], link.variable),
                    link.offset if fixed is None else fixed,
                    terms,
                    every_step,
                )
            )
        return feeds

    def _gain(self, unit: Unit, variable: str, position: int) -> float:
        """One that depends on which cables are closed; here none ever switches."""
        table, index = self._layout.gains[unit.name, variable, position]
        return float(getattr(self._grid, table)[index])

    def _wire_transfers(self, signals: Mapping[str, Place]) -> None:
        self._sides: list[tuple[int, list[Place]]] = []
        self._efficiencies: list[tuple[int, Place]] = []
        for unit in self.system.plan.units:
            for transfer, sender in zip(unit.transfers, self._layout.senders.get(unit.name, ()), strict=True):
                self._efficiencies.append((sender, signals[transfer.efficiency]))
                for offer, side in enumerate((transfer.sender, transfer.receiver), start=sender):
                    places = [signals[each] if isinstance(each, str) else ([each], 0) for each in side.values]
                    self._sides.append((offer, places))

    def _take_offers(self) -> None:
        grid, voltages = self._grid, self._bus
        for unit, port, bus in self._ports:
            offer = unit.offer_current, unit.conductance, unit.current_min, unit.current_max
            take_offer(grid, port, voltages[bus], *offer)
        fed = 0.0 if self.turbines else self.wind_power / max(voltages[0], 1e-3)
        take_offer(grid, len(self._ports), voltages[0], fed, 0.0, -UNLIMITED_CURRENT, UNLIMITED_CURRENT)
        for side, places in self._sides:
            take_offer(grid, side, voltages[grid.offer_bus[side]], *(held[key] for held, key in places))
        for sender, (held, key) in self._efficiencies:
            take_efficiency(grid, sender, held[key])

    def _visit(self, name: str, h: float | None) -> None:
        """Set a unit's inputs, and step it by `h` or else initialise it."""
        model = self.models[name]
        for (held, variable), value, terms, every_step in self._feeds[name]:
            if every_step or h is None:
                for holder, key, gain in terms:
                    value += gain * holder[key]
                held[variable] = value
        try:
            model.start() if h is None else model.advance(self.time, h)
        except Exception as error:  # a user's own model may raise anything
            raise SimulationError(f"{name}: {type(error).__name__}: {error}") from error

    def _initialize(self) -> None:
        before = None
        for _ in range(MOST_PASSES):
            for name in self.models:
                self._visit(name, None)
            self._take_offers()
            if len(self._bus) > 1 and not solve_rest(self._grid):
                raise SimulationError("the network has no steady flow to start from")
            now = [[held[key] for (held, key), *_ in each] for each in self._feeds.values()]
            if now == before:
                break
            before = now

    def _lay_out(self, signals: Mapping[str, Place]) -> None:
        for names, quantity in ((self._layout.buses, "voltage"), (self._layout.cables, "current")):
            for name in names:
                self.add_state((name, quantity), signals[f"{name}.{quantity}"])
        read = {term.signal for unit in self.system.plan.units for link in unit.inputs for term in link.terms}
        others = {port_signal(name, "current"): (name, "current") for name in self._layout.ports}
        others |= {f"{name}.fault_current": (name, "fault_current") for name in self._layout.buses}
        for signal in filter(read.__contains__, others):
            self.add_state(others[signal], signals[signal])
        # The solve starts from the transfers' last flows, so they too are put back.
        self.switches.add((self._grid.current, side) for side, _ in self._sides)
        for unit, model in self.models.items():
            self.add_model(unit, model)

    @contextmanager
    def excursion(self) -> Iterator[None]:
        """Whatever is done inside, the replica is then put back as it was."""
        reals, switches, smooth = self.read().tolist(), list(self.switches.read()), self.smooth
        try:
            yield
        finally:
            self.write(reals)
            self.switches.write(switches)
            self.smooth, self.wind_power, self.wind_speed = smooth, 0.0, 0.0

    def is_frozen(self, unit: str, variable: str) -> bool:
        """Whether this is an input that depends on nothing but time."""
        planned = next(each for each in self.system.plan.units if each.name == unit)
        links = (link for link in planned.inputs if link.variable == variable)
        return any(all(term.signal in self.system.signals for term in link.terms) for link in links)

    def step(self, h: float) -> None:
        """One communication step, in the master's order.

        While `smooth`, units do not damp a voltage that turns back at every step. That rule has no
        derivative, and leaves alone any motion that the step resolves.
        """
        if self.smooth:
            self.smooth_next_step()
        for name in self.models:
            self._visit(name, h)
        self._take_offers()
        solve_bus(self._grid, self.time, h)
        for unit, _, bus in self._ports:
            if isinstance(unit, PortStandIn):
                unit.meter(self._bus[bus])
