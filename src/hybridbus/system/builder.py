"""Checks a scenario from end to end, and builds its system."""

from functools import partial
from typing import Any

from hybridbus_fmus.declaration import Variable
from hybridbus_master.plan import Plan

from ..inputs.reader import SignalReader
from ..inputs.signals import Piecewise
from ..inputs.step_choice import ChosenStep, choose_step
from ..inputs.weather import WeatherSource
from ..plant.network import read_network
from ..plant.plant import Plant
from ..plant.unit import UnitSpec
from ..scenario.document import Document
from ..scenario.findings import Findings
from ..scenario.schema import Outline, Output, Simulation, Weather
from ..scenario.silencing import Warnings
from . import planning
from .analysis_settings import read_analysis_settings
from .banks import voltage_band
from .connections import Connector, weather_inputs
from .events import EventReader
from .fuels import read_fuels
from .holding import check_holders, planned_network
from .idle_keys import check_unit_keys
from .idle_tables import check_table_keys
from .management import brief_managers, with_notices
from .predictive import check_planners
from .system import System
from .tariffs.reader import TariffReader
from .timing import read_timing
from .units_reader import UnitsReader
from .years import read_growth, yearly_counters

# Stand-ins for tables that have problems, so that the rest of the file can still be checked.
_ANY_SIMULATION = {"duration": 1.0, "step": 1e-3}
_ANY_WEATHER = {"wind_speed": 0.0, "irradiance": 0.0}


def build_system(document: Document, chosen: ChosenStep | None = None) -> System:
    """Raises InputError with every problem that can be found.

    With no step in the scenario, it is read at the one that suits its duration, and then again at the
    `chosen` one if its signals need a shorter.
    """
    findings = Findings(document)
    outline = findings.table(Outline, (), document.data)

    def section(schema: Any, name: str, required: bool = False) -> Any:
        table = document.data.get(name, None if required else {})
        return findings.table(schema, (name,), table) if isinstance(table, dict) else None

    simulation, network = section(Simulation, "simulation", True), read_network(findings)
    output = section(Output, "output") or Output()
    silencing = section(Warnings, "warnings") or Warnings()
    stated = simulation or Simulation.model_validate(_ANY_SIMULATION)
    choose = partial(choose_step, stated.duration, stated.output_interval)
    step = stated.step or (chosen or choose()).step
    timing = read_timing(simulation, step, findings) if simulation else None
    reader = SignalReader(findings, stated, step)
    tables = _of_type(document.data.get("units"), dict)
    units = UnitsReader(network, reader.simulation.duration, findings).read(tables)
    analysis = read_analysis_settings(units, network.cables, findings)
    plant = Plant(dict(units), network, read_fuels(units, analysis.economics, findings))
    brief_managers(plant, analysis.economics, findings)
    needs = [(quantity, unit.placement) for unit in units.values() for quantity in weather_inputs(unit)]
    weather = WeatherSource(
        section(Weather, "weather") or Weather.model_validate(_ANY_WEATHER), reader, needs
    )
    events = EventReader(units, network, weather, reader)
    # Events and columns that name a unit which could not be read would only repeat its problem.
    complete = len(units) == len(tables) and len(network.cables) == len(
        _of_type(document.data.get("cables"), dict)
    )
    if complete:
        events.read(
            [table for table in _of_type(document.data.get("events"), list) if isinstance(table, dict)]
        )
    prices = TariffReader(units, complete, reader)
    connector = Connector(
        plant, reader, weather, prices, read_growth(units, reader.simulation.duration, findings)
    )
    inputs = {name: connector.inputs(unit) for name, unit in units.items()}
    asked = [*output.record, *yearly_counters(units, reader.simulation.duration)] if complete else []
    price_columns = prices.columns(asked)
    asked = [name for name in asked if name not in price_columns]
    recorded = network.columns(events.network_events)
    recorded |= planning.recorded_signals(units, network, inputs, asked, findings) | price_columns
    calendar = reader.settle()
    tariff = prices.finish(calendar)
    if not (stated.step or chosen) and (chosen := choose(reader.needs)).step != step:
        return build_system(document, chosen)
    if complete and "units" in document.data and (network.is_sound or len(network.buses) == 1):
        check_holders(units, network, events.network_events, findings)
    if timing and not findings.problems:
        check_unit_keys(plant, inputs, events.events, timing.step, findings)
        check_table_keys(plant, findings)
        check_planners(plant, tariff, timing, findings)
    findings.raise_problems()
    assert outline and timing

    signals = weather.signals | prices.signals | connector.signals
    variables = weather.variables | prices.variables | connector.variables
    for name, value in (each for unit in units.values() for each in unit.constants.items()):
        signals[name] = Piecewise.constant(value)
        variables[name] = Variable("input", "real", value, "A", "A port's fixed limit", name=f"units.{name}")
    plan = Plan(
        step=timing.step,
        steps=timing.steps,
        network=planned_network(units, network, events.network_events),
        units=planning.plan_units(units, inputs, recorded),
        inputs=tuple(signals),
        channels=planning.channels(units, recorded),
        events=with_notices(events.events, plant),
    )
    banks: dict[str, list[UnitSpec]] = {}
    for unit in (unit for unit in units.values() if unit.stiff):
        banks.setdefault(unit.island, []).append(unit)
    return System(
        document=document,
        title=outline.title or document.path.stem,
        description=outline.description.strip(),
        simulation=simulation,
        plant=plant,
        voltage_bands={
            name: voltage_band(bus, banks.get(network.islands[name], ()))
            for name, bus in network.buses.items()
        },
        output=output,
        timing=timing,
        step_reason=chosen.reason if chosen else "",
        calendar=calendar,
        units=units,
        plan=plan,
        signals=signals,
        signal_variables=variables,
        recorded=recorded,
        event_log=events.log,
        analysis=analysis,
        tariff=tariff,
        silencing=silencing,
        warnings=silencing.mark(findings.warnings),
        file_hashes=findings.file_hashes,
    )


def _of_type(value: Any, expected: type) -> Any:
    """The outline has already reported a value of another type."""
    return value if isinstance(value, expected) else expected()
