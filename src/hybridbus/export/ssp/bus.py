"""The bus component of one scenario: its network, and the sums that a one-to-one connection cannot make."""

import inspect
import re
from collections.abc import Callable, Sequence

from hybridbus_master import bus
from hybridbus_master.grid_layout import GridLayout, Place
from hybridbus_master.plan import BUS_VOLTAGE, ONE, ZERO, Input, Port, SwitchEvent, Unit
from hybridbus_master.wiring import PORT_KINDS

from ...plant.unit import UnitSpec
from ...system.system import System
from ..network import network_output
from . import bus_base
from .source import Change, ModelSource, assignment, linear
from .structure import BUS, End

_SUMMARY = "DC buses: solves for the voltages, meters each unit, and adds up the signals that units ask for."
# An output, the factor and offset that make a signal of it, and its unit.
Origin = tuple[End, float, float, str]
# The tables that are read in place of the equation's own. Its mean currents are those that the units saw,
# which may be a step older.
_TOLD = {"bus_voltage": "shown_voltage", "mean_current": "current"}
_FILL = "fill_tables(self) -> None"
_OFFERS = "take_offers(self, time: float) -> None"


class Bus:
    """`connections` gathers what feeds the bus's own inputs. `outputs` show signals of buses and cables."""

    def __init__(self, system: System, origin_of: Callable[[str], Origin]) -> None:
        self.system, self._origin_of, self.layout = system, origin_of, GridLayout(system.plan)
        base = re.sub(r"from hybridbus_master.*\n", "", inspect.getsource(bus_base))
        self.source = ModelSource(BUS, bus_base.BusBase, f"{bus.source_text()}\n\n{base}", _SUMMARY)
        self.source.members.append("generated = True")
        self.source.prelude += "\n\nfrom hybridbus_fmus import input_\n"
        self.connections: dict[End, End] = {}
        self.meters: dict[str, tuple[str, str]] = {}
        self.outputs = {BUS_VOLTAGE: End(BUS, "voltage")}
        self._expressions = {ZERO: "0.0", ONE: "1.0"} | {
            signal: _at((_TOLD.get(table, table), index)) for signal, (table, index) in self.layout.places()
        }
        self._add_tables()
        for name in system.port_names:
            self._add_meters(system.units[name])
        self._add_outputs()
        self._add_parameters()
        self._add_events()
        for unit in system.plan.units:
            self._add_offers(unit)

    def feed(self, reader: str, link: Input, unit: str, changes: Sequence[Change]) -> End:
        """An output that carries the sum of a link of the unit `reader`."""
        terms = [
            (1.0, f"{_at(place)} * {self._read(term.signal)}")
            if (place := self.layout.gains.get((reader, link.variable, position)))
            else (term.gain, self._read(term.signal))
            for position, term in enumerate(link.terms)
        ]
        name = self.source.declare(f"to_{link.signal}", f"output({unit!r}, {f'For {link.signal}'!r})")
        total, methods = linear(terms, link.offset), self.source.methods
        if not link.every_step:
            methods["add_up_once(self) -> None"].append(f"self.{name} = {total}")
        if link.every_step or changes:
            kept = total if link.every_step else f"self.{name}"
            methods["add_up(self, time: float) -> None"] += assignment(name, kept, changes)
        return End(BUS, name)

    def _read(self, signal: str) -> str:
        """The signal as an expression. Another component's gets an input on first use."""
        if signal not in self._expressions:
            start, factor, offset, unit = self._origin_of(signal)
            name = self.source.declare(f"from_{signal}", f"input_(0.0, {unit!r}, {signal!r})")
            self.connections[End(BUS, name)] = start
            text = linear([(factor, f"self.{name}")], offset)
            self._expressions[signal] = f"({text})" if " " in text else text
        return self._expressions[signal]

    def _add_tables(self) -> None:
        for name, table in self.layout.new_grid()._asdict().items():
            if name in bus.LAYOUT:
                self.source.declare(name, repr(tuple(table)))
                continue
            self.source.declare(name, f"state(size={len(table)})")
            self.source.methods[_FILL] += [
                f"{_at((name, index))} = {float(value)!r}" for index, value in enumerate(table) if value
            ]
        for name in ("shown_voltage", "seen_voltage"):
            self.source.declare(name, f"state(size={len(self.layout.buses)})")

    def _add_outputs(self) -> None:
        for signal in filter(self.system.network.signals.__contains__, self.system.recorded):
            declared = network_output(self.system, signal)
            name = self.source.declare(signal, f"output({declared.unit!r}, {declared.description!r})")
            self.source.methods["show_network(self) -> None"].append(f"self.{name} = {self._read(signal)}")
            self.outputs[signal] = End(BUS, name)

    def _add_parameters(self) -> None:
        """Those of the main bus are the base's."""

        def add(owner: str, quantity: str, place: Place, value: float, unit: str, bound: str) -> None:
            about = f"{quantity.capitalize()} of {owner}"
            declaration = f"parameter({float(value)!r}, {unit!r}, {about!r}, {bound})"
            name = self.source.declare(f"{owner}_{quantity}", declaration)
            self.source.methods[_FILL].append(f"{_at(place)} = self.{name}")

        network = self.layout.network
        for number, each in enumerate(network.buses[1:], start=1):
            add(each.name, "capacitance", ("bus_capacitance", number), each.capacitance, "F", "minimum=0.0")
        for number, cable in enumerate(network.cables):
            add(
                cable.name,
                "resistance",
                ("cable_resistance", number),
                cable.resistance,
                "Ohm",
                "positive=True",
            )
            add(cable.name, "inductance", ("cable_inductance", number), cable.inductance, "H", "minimum=0.0")

    def _add_events(self) -> None:
        """Each acts once, so a cable that its protection opened stays open. Step 0's are in the tables."""
        later = (event for event in self.layout.network.events if event.step > 0)
        for count, event in enumerate(sorted(later, key=lambda event: event.step)):
            place, value = self.layout.change_by(event)
            self.source.methods["switch(self, time: float) -> None"] += [
                f"if self.events_done == {count} and time > {self.system.timing.time(event.step)!r}:",
                f"    {_at(place)} = {value!r}",
                f"    self.events_done = {count + 1}",
            ]

    def _add_meters(self, unit: UnitSpec) -> None:
        self._add_meter(unit.name, "", unit.bus, [self.layout.ports[unit.face.name]])
        if unit.to_bus:
            senders = zip(self.layout.senders[unit.name], unit.transfers, strict=True)
            far = [sender + (transfer.receiver.bus == unit.to_bus) for sender, transfer in senders]
            self._add_meter(unit.name, "to_", unit.to_bus, far)

    def _add_meter(self, name: str, side: str, where: str, offers: Sequence[int]) -> None:
        def declare(quantity: str, unit: str, description: str) -> str:
            return self.source.declare(f"{name}_{side}{quantity}", f"output({unit!r}, {description!r})")

        the_bus = f"the bus {where}" if len(self.layout.buses) > 1 else "the bus"
        current = declare("current", "A", f"Current from {name} into {the_bus} in the last step")
        given = declare("energy_out", "J", f"Energy that {name} gave to {the_bus}")
        taken = declare("energy_in", "J", f"Energy that {name} took from {the_bus}")
        self.meters[f"{name}.{side}power"] = (given, taken)
        power = f"self.{current} * {self._read(f'{where}.voltage')}"
        self.source.methods["book(self, h: float) -> None"] += [
            f"self.{current} = {' + '.join(_at(('current', offer)) for offer in offers)}",
            f"self.{given} += max({power}, 0.0) * h",
            f"self.{taken} -= min({power}, 0.0) * h",
        ]

    def _add_offers(self, unit: Unit) -> None:
        if not unit.port:
            return
        number = self.layout.ports[unit.name]
        lines = [f"self.connected[{number}] = 1.0"]
        for tripped, back in self._outages(unit.name):
            until = f" and time < {back!r}" if back is not None else ""
            lines += [f"if time >= {tripped!r}{until}:", f"    self.connected[{number}] = 0.0"]
        lines.append(f"take_claim(self, {number}, {PORT_KINDS[unit.port.kind]}, {self._offer(unit.port)})")
        for transfer, sender in zip(unit.transfers, self.layout.senders.get(unit.name, ()), strict=True):
            lines += [
                f"take_offer(self, {sender}, {self._offer(transfer.sender)})",
                f"take_offer(self, {sender + 1}, {self._offer(transfer.receiver)})",
                f"take_efficiency(self, {sender}, {self._read(transfer.efficiency)})",
            ]
        self.source.methods[_OFFERS] += lines

    def _offer(self, port: Port) -> str:
        """The voltage that its unit saw, and the answer."""
        answer = (self._read(each) if isinstance(each, str) else repr(each) for each in port.values)
        return ", ".join((_at(("seen_voltage", self.layout.buses[port.bus])), *answer))

    def _outages(self, name: str) -> list[tuple[float, float | None]]:
        """When the unit leaves the bus, and when it is back."""
        outages: list[tuple[float, float | None]] = []
        for event in sorted(self.system.plan.events, key=lambda event: event.step):
            if isinstance(event, SwitchEvent) and event.unit == name:
                time, is_out = self.system.timing.time(event.step), outages and outages[-1][1] is None
                if event.connected and is_out:
                    outages[-1] = (outages[-1][0], time)
                elif not event.connected and not is_out:
                    outages.append((time, None))
        return outages


def _at(place: Place) -> str:
    return f"self.{place[0]}[{place[1]}]"
