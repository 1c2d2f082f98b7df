"""The C of a plant FMU: the master's code for its plan, between the FMU's own variables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from hybridbus_fmus import Model
from hybridbus_fmus.declaration import Variable
from hybridbus_fmus.packaging.native.translate.text import block, comment, real_literal, string_literal
from hybridbus_fmus.packaging.native.unit import Unit
from hybridbus_master import initialization, tables
from hybridbus_master.faults import UNSOLVED
from hybridbus_master.generated.sources import plan_code
from hybridbus_master.plan import Plan

from ..run.translation import translate

POWER = ":power"


@dataclass(frozen=True)
class PlantSource:
    """`inputs` are the FMU's variables for those of the plan, and `outputs` those for other signals.

    A port's POWER is a signal here too. `parameters` are by unit and name. `trips` has, by unit, the input
    that takes it off the bus. `switches` has, by cable, the input that closes it, and `faults`, by bus, that
    of a fault's resistance.
    """

    name: str
    description: str
    plan: Plan
    duration: float
    models: Mapping[str, type[Model]]
    inputs: Mapping[str, Variable]
    outputs: Mapping[str, Variable]
    parameters: Mapping[tuple[str, str], Variable]
    trips: Mapping[str, str]
    switches: Mapping[str, str]
    faults: Mapping[str, str]

    @property
    def variables(self) -> list[Variable]:
        """In the order of their value references."""
        return [*self.inputs.values(), *self.outputs.values(), *self.parameters.values()]


def plant_unit(plant: PlantSource) -> Unit:
    """Raises SubsetError."""
    model: type[Model] = type("Plant", (Model,), {"name": plant.name, "__doc__": plant.description})
    model.variables = {variable.name: variable for variable in plant.variables}
    experiment = {"stopTime": repr(plant.duration), "stepSize": repr(plant.plan.step)}
    return Unit(model, {}, _Writer(plant).lines(), experiment=experiment)


class _Writer:
    def __init__(self, plant: PlantSource) -> None:
        self.plant = plant
        self.code = plan_code(plant.plan, translate(plant.plan, plant.models))
        self.wiring = self.code.wiring
        self.values = {variable.name: f"values[{place}]" for place, variable in enumerate(plant.variables)}

    def lines(self) -> list[str]:
        plan = self.plant.plan
        functions = {
            "COLD static void plant_set_up(Plan *plan)": self._set_up(),
            "static void plant_switch(Plan *plan, const double values[])": self._switch(),
            "static void plant_take_values(Plan *plan, const double values[])": self._take_values(),
            "COLD static int plant_start_pass(Plan *plan, Status status)": self.code.start_pass(),
            "COLD static bool plant_solve_rest(Plan *plan)": [f"return {self.code.bus_call('solve_rest')};"],
            "COLD static void plant_accept_offers(Plan *plan)": self._accept_offers(),
            "static void plant_publish(const Plan *plan, double values[])": self._publish(late=False),
            "static void plant_publish_late(const Plan *plan, double values[])": self._publish(late=True),
        }
        constants = {
            "LONGEST_STEP": real_literal(plan.step),
            "VALUE_COUNT": len(self.values),
            "STATUS_CELLS": tables.STATUS_CELLS,
            "MOST_PASSES": initialization.MOST_PASSES,
            "SETTLED": initialization.SETTLED,
            "BUS_COUNT": len(plan.network.buses),
            "UNSOLVED": string_literal(UNSOLVED),
        }
        texts = {
            "UNIT_NAMES": [unit.name for unit in plan.units],
            "RUNAWAYS": [f'the voltage of the bus "{each.name}" ran away' for each in plan.network.buses],
        }
        lines = [*self.code.lines(), "", *(f"#define {name} {value}" for name, value in constants.items())]
        for name, items in texts.items():
            literals = [f"{string_literal(item)}," for item in items]
            lines += block(f"static const char *const {name}[] =", literals, "};")
        for signature, body in functions.items():
            lines += ["", *block(signature, list(body))]
        return [*lines, "", *Path(__file__).with_name("plant.h").read_text("utf-8").splitlines()]

    def _set_up(self) -> Iterator[str]:
        """All else is zero."""
        for cell, value in enumerate(self.wiring.initial_values):
            if value:
                yield f"{self.code.home(cell)} = {real_literal(value)};"
        for signal in self.plant.switches.values():
            yield f"{self._home(signal)} = {real_literal(self.plant.inputs[signal].default)};"
        for position, unit in enumerate(self.plant.plan.units):
            yield from comment(unit.name)
            for reference, variable in enumerate(self.code.inlined[position].variables):
                if value := float(unit.parameters.get(variable.name, variable.start)):
                    yield f"{self.code.member(position, reference)} = {real_literal(value)};"

    def _switch(self) -> Iterator[str]:
        """Only a change of an input acts, so a cable that its protection opened stays open."""
        plant, layout = self.plant, self.wiring.layout
        yield "bool switched = false;"
        for cable, signal in plant.switches.items():
            closes = f"({self._given(signal)} >= 0.5)"
            changes = [f"{self._table('closed', layout.cables[cable])} = {closes};", "switched = true;"]
            yield from block(f"if ({closes} != ({self._home(signal)} >= 0.5))", changes)
        for bus, signal in plant.faults.items():
            ohms, siemens = self._given(signal), self._table("fault_conductance", layout.buses[bus])
            changes = [f"{siemens} = {ohms} > 0.0 ? 1.0 / {ohms} : 0.0;", "switched = true;"]
            yield from block(f"if ({ohms} != {self._home(signal)})", changes)
        yield f"if (RARELY(switched)) {self.code.bus_call('reconnect', self._table('configured_step', 0))};"

    def _accept_offers(self) -> Iterator[str]:
        """At the start, what is offered counts as flowing at the present voltage."""
        for port in self.wiring.offers:
            yield f"{self._table('anchor', port.number)} = {self._table('bus_voltage', port.bus)};"
            yield f"{self._table('current', port.number)} = {self._table('offered', port.number)};"

    def _take_values(self) -> Iterator[str]:
        plant = self.plant
        yield "plant_switch(plan, values);"
        for signal, variable in plant.inputs.items():
            yield f"{self._home(signal)} = {self.values[variable.name]};"
        for position, (unit, wired) in enumerate(zip(plant.plan.units, self.wiring.units, strict=True)):
            if wired.offers and unit.name in plant.trips:
                connected = self._table("connected", wired.offers[0].number)
                yield f"{connected} = {self._home(plant.trips[unit.name])} >= 0.5;"
            for reference, own in enumerate(self.code.inlined[position].variables):
                if parameter := plant.parameters.get((unit.name, own.name)):
                    member, given = self.code.member(position, reference), self.values[parameter.name]
                    retuning = [f"{member} = {given};", f"retune_model(plan, {position});"]
                    yield from block(f"if ({member} != {given})", retuning)

    def _given(self, signal: str) -> str:
        return self.values[self.plant.inputs[signal].name]

    def _table(self, name: str, index: int) -> str:
        return self.code.home(self.wiring.cell_at((name, index)))

    def _home(self, signal: str) -> str:
        if signal.endswith(POWER):
            number = self.wiring.layout.ports[signal.removesuffix(POWER)]
            bus = next(port.bus for port in self.wiring.offers if port.number == number)
            return f"{self._table('current', number)} * {self._table('bus_voltage', bus)}"
        return self.code.home(self.wiring.cells[signal])

    def _publish(self, *, late: bool) -> Iterator[str]:
        for signal, variable in self.plant.outputs.items():
            if variable.late == late:
                yield f"{self.values[variable.name]} = {self._home(signal)}; {comment(variable.name)[0]}"
