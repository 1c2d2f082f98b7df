"""One run, inside the worker process: load, initialise, step, apply events."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from . import bus, tables
from .clocks import stop_time, time_warnings
from .faults import UNSOLVED, Fault, LoadFault, bad_value, refusal
from .generated.executor import GeneratedLoop, InlinedUnit, Library
from .initialization import Start
from .members import Member
from .memory import BUFFERS, SharedMemory
from .network import CableEvent, FaultEvent
from .plan import Coupling, Plan, SetEvent, SwitchEvent, Unit, UnitWarning, Value
from .rocking import rocking_advice, rocking_resistance
from .wiring import Wiring

if TYPE_CHECKING:
    from .general.executor import GeneralLoop

Event = SetEvent | SwitchEvent | CableEvent | FaultEvent
# What sets a variable, the cells that then take its value, and those that become zero.
_Setting = tuple[Callable[[Value], None], list[int], list[int]]
_FAILED_CALLS = {
    tables.SET_FAILED: "setting its inputs",
    tables.STEP_FAILED: "its step",
    tables.GET_FAILED: "reading its outputs",
}


def general_loop() -> "type[GeneralLoop]":
    """numba takes most of a second to load, and a plan with a library has no need of it."""
    from .general.executor import load_general_loop

    return load_general_loop()


class CoSimulation:
    def __init__(self, plan: Plan, memory: SharedMemory) -> None:
        self.plan = plan
        self.status = memory.map_status()
        # A view is quicker for single values.
        self._status = self.status.data
        self.inputs, self.samples = memory.map_chunks(plan)
        self.positions = {unit.name: position for position, unit in enumerate(plan.units)}
        library = self._load_library()
        self.members = [self._load(unit, library) for unit in plan.units]
        self.wiring = wiring = Wiring(plan, [member.variables for member in self.members])
        self.fmus, functions = self._addresses()
        self.loop: GeneratedLoop | GeneralLoop = (
            GeneratedLoop(library, wiring, self.fmus, functions, self.status)
            if library
            else general_loop()(wiring, self.fmus, functions, self.status)
        )
        self.cells = self.loop.cells
        self._cells: Any = self.cells.data
        self._settings: dict[tuple[str, str], _Setting] = {}
        self._chunks = [self.loop.on(*chunk) for chunk in zip(self.inputs, self.samples, strict=True)]
        self.grid = wiring.grid(self.cells)
        self._start_warnings: list[UnitWarning] = []
        events: list[Event] = [*plan.events, *plan.network.events]
        self.events = sorted(events, key=lambda event: event.step)
        self.ports = {
            unit.name: (unit.port, wired.offers[0])
            for unit, wired in zip(plan.units, wiring.units, strict=True)
            if unit.port
        }
        self.audited = {name: pair for name, pair in self.ports.items() if pair[1].audited}
        self.rocking: dict[str, float] = {}
        self.next_step = self.next_event = 0
        self.closed = False

    def _load_library(self) -> Library | None:
        if not self.plan.library:
            # Before any FMU has put its own modules on the path.
            general_loop()
            return None
        try:
            return Library(self.plan.library)
        except (OSError, ValueError) as error:
            cause = f"its compiled code does not load ({error}); delete {self.plan.library.parent}"
            raise Fault("", cause) from error

    def _load(self, unit: Unit, library: Library | None) -> Member:
        if library and unit.name in library.inlined:
            return InlinedUnit(library, unit.name, self.positions[unit.name])
        from .instance import Instance, describe

        # Reading a long description does not count against the FMU's timeout.
        describe(unit.folder)
        with self.calling(unit.name):
            return Instance(unit, self.plan.rewinds)

    def _addresses(self) -> tuple[np.ndarray, np.ndarray]:
        """A row of `tables.FMU` for each unit, and the function for each of their calls."""
        fmus, functions = np.zeros(len(self.members), tables.FMU), []
        for row, member, unit in zip(fmus, self.members, self.wiring.units, strict=True):
            for name, value in member.step_functions().items():
                row[name] = value
            functions += [member.address(f"Set{call.accessor}") for call in unit.sets]
            functions += [member.address(f"Get{call.accessor}") for call in unit.gets]
        return fmus, np.array(functions, np.uint64)

    @contextmanager
    def calling(self, unit: str) -> Iterator[None]:
        """Tell the parent whose code is running, in case it crashes or hangs, and name it in any error."""
        self.status[tables.ACTIVE_UNIT] = self.positions[unit]
        self.status[tables.HEARTBEAT] += 1
        try:
            yield
        except Fault:
            raise
        except NotImplementedError as error:
            raise LoadFault(unit, str(error)) from error
        except Exception as error:  # FMPy raises plain Exception
            time = int(self.status[tables.STEP]) * self.plan.step
            raise Fault(unit, str(error).rstrip("."), time) from error
        self.status[tables.ACTIVE_UNIT] = tables.NO_UNIT

    def initialize(self) -> None:
        """Parameters first; then, in initialisation mode, exchange values until they stop changing."""
        for unit, member in zip(self.plan.units, self.members, strict=True):
            with self.calling(unit.name):
                member.begin(unit, stop_time(self.plan, unit))
        # A unit that is tripped from the start must not take part in the initial balance.
        for event in self.events:
            if event.step == 0 and isinstance(event, SwitchEvent):
                self.apply(event)
        self.cells[: len(self.plan.inputs)] = self.inputs[0, :, 0]
        start = Start(self.wiring, self.members, self.cells, self.calling)
        self._start_warnings = start.settle()
        for member in self.members:
            with self.calling(member.name):
                member.exit_initialization()
        start.finish()

    def advance(self, end: int) -> bool:
        """Take the steps up to `end`, within one chunk, stopping for events. True if the run is over."""
        size, events = self.samples.shape[2], self.events
        chunk_start, buffer = self.next_step - self.next_step % size, self.next_step // size % BUFFERS
        while self.next_step < end and not self.closed:
            self.apply_due()
            due = events[self.next_event].step if self.next_event < len(events) else end + 1
            pause = min(due, end)
            self._status[tables.HEARTBEAT] += 1
            outcome = self._chunks[buffer]((chunk_start, self.next_step, pause, self.plan.steps))
            # Not at the end of every stride, or the strides would show in the result.
            if outcome != tables.PAUSED or pause in (due, chunk_start + size):
                self._watch_rocking(buffer, chunk_start)
            if outcome not in (tables.PAUSED, tables.CLOSED):
                raise self._explain(outcome)
            self.closed, self.next_step = outcome == tables.CLOSED, pause
        return self.closed

    def apply_due(self) -> None:
        while self.next_event < len(self.events) and self.events[self.next_event].step <= self.next_step:
            self.apply(self.events[self.next_event])
            self.next_event += 1

    def try_closing(self) -> None:
        """A closing step that does not count. The caller takes the units and the cells back afterwards."""
        step, size = self.next_step, self.samples.shape[2]
        outcome = self._chunks[step // size % BUFFERS]((step - step % size, step, step + 1, step))
        self._status[tables.ROWS] = step
        if outcome != tables.CLOSED:
            raise self._explain(outcome)

    def apply(self, event: Event) -> None:
        if isinstance(event, CableEvent | FaultEvent):
            place, value = self.wiring.layout.change_by(event)
            self.cells[self.wiring.cell_at(place)] = value
            bus.reconnect(self.wiring.grid(self._cells), self.plan.step)
            return
        if isinstance(event, SwitchEvent):
            port = self.ports[event.unit][1].number
            self.grid.connected[port] = event.connected
            if self.plan.units[self.positions[event.unit]].step_multiple > 1:
                # It may make no new offer before the next step.
                self.grid.lowest[port] = self.grid.highest[port] = 0.0
            return
        self.set(event.unit, event.variable, event.value)

    def set(self, unit: str, variable: str, value: Value) -> None:
        """An input loses its connection."""
        position = self._status[tables.ACTIVE_UNIT] = self.positions[unit]
        try:
            setter, constants, gains = self._settings.get((unit, variable)) or self._setting(
                position, variable
            )
            setter(value)
        except Exception:
            # Only now, since it takes longer than a step.
            with self.calling(unit):
                raise
        self._status[tables.ACTIVE_UNIT] = tables.NO_UNIT
        for cell in constants:
            self._cells[cell] = float(value)
        for cell in gains:
            self._cells[cell] = 0.0

    def _setting(self, position: int, variable: str) -> _Setting:
        key, wiring = (self.members[position].name, variable), self.wiring
        cell = wiring.input_cells.get(key)
        cells = (
            ([], []) if cell is None else ([cell, wiring.sums[cell].offset], list(wiring.gain_cells(cell)))
        )
        self._settings[key] = self.members[position].setter(variable), *cells
        return self._settings[key]

    def _explain(self, outcome: int) -> Fault:
        time, detail = int(self.status[tables.STEP]) * self.plan.step, int(self.status[tables.DETAIL])
        if outcome == tables.BUS_RUNAWAY:
            return self._explain_runaway(time + self.plan.step)
        member = self.members[self.status[tables.ACTIVE_UNIT]]
        if outcome == tables.BAD_VALUE:
            return bad_value(member.name, self.wiring.labels[detail], self.cells[detail], time)
        if isinstance(member, InlinedUnit):
            return Fault(member.name, member.fault(), time)
        if outcome == tables.ENDED_EARLY:
            return Fault(member.name, "it asked to end the simulation", time)
        return Fault(member.name, refusal(_FAILED_CALLS[outcome], detail), time)

    def _watch_rocking(self, buffer: int, chunk_start: int) -> None:
        for name, (port, _) in self.audited.items():
            samples = self.samples[buffer][:, : max(int(self.status[tables.ROWS]) - chunk_start, 0)]
            if resistance := rocking_resistance(self.plan, name, port, samples):
                self.rocking[name] = resistance

    def _explain_runaway(self, time: float) -> Fault:
        grid = self.grid
        lost = ~((grid.lowest_voltage < grid.bus_voltage) & (grid.bus_voltage < grid.highest_voltage))
        if not lost.any():
            return Fault("", UNSOLVED, time)
        number = int(lost.argmax())
        voltage, signal = grid.bus_voltage[number], f"{self.plan.network.buses[number].name}.voltage"
        currents = {
            name: grid.current[port.number]
            for name, (_, port) in self.ports.items()
            if grid.island[port.bus] == grid.island[number]
        }
        floats = not grid.bus_capacitance[grid.island == grid.island[number]].any()
        if floats or not currents or (grid.cable_inductance > grid.cable_resistance * self.plan.step).any():
            cause = "if a cable's inductance drove it there, give that bus more capacitance"
            if floats:
                cause = "it is cut off from every capacitance, so give that bus some"
            return Fault("", f"{signal} ran away to {voltage:.4g} V; {cause}", time)
        name = max(
            self.rocking.keys() & currents or currents, key=lambda name: currents[name] * np.sign(voltage)
        )
        cause = f"its current of {currents[name]:.4g} A ran {signal} away to {voltage:.4g} V"
        if name in self.rocking:
            cause += "; " + rocking_advice(self.plan, self.audited[name][0], self.rocking[name])
        elif name in self.audited:
            cause += "; check its port's sign, units and resistance, or shorten the step"
        else:
            cause += (
                "; nothing takes that current in time, so look at the bus's capacitance and at its stores"
            )
        return Fault(name, cause, time)

    def coupling_errors(self) -> dict[str, Coupling]:
        """For each port that does not settle itself."""
        net, gross = self.grid.error.tolist(), self.grid.gross_error.tolist()
        return {
            name: Coupling(net[port.number], gross[port.number], self.rocking.get(name, 0.0))
            for name, (_, port) in self.audited.items()
        }

    def warnings(self) -> list[UnitWarning]:
        """All that has been found suspect so far."""
        return [*self._start_warnings, *time_warnings(self.plan, self.members, self.fmus)]

    def release(self) -> None:
        for member in self.members:
            with self.calling(member.name):
                member.release()
