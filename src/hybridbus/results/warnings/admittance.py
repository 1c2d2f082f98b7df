"""How each unit's current answers a small change of the bus voltage, at each snapshot of a run."""

from dataclasses import dataclass, field

import numpy as np

from hybridbus_fmus.elements.consumer import Consumer
from hybridbus_fmus.elements.source import Source
from hybridbus_fmus.elements.store import Store
from hybridbus_fmus.models.dc_link import (
    INTEGRAL_RESPONSES,
    PROPORTIONAL_DROOP,
    SHORTEST_INTEGRAL_TIME,
    DcLink,
)
from hybridbus_fmus.models.diesel import Diesel
from hybridbus_fmus.models.dump_load import DumpLoad
from hybridbus_fmus.models.grid_inverter import GridInverter

from ...plant.unit import UnitSpec
from .run_view import RunView

# At this share of its limit, a grid connection regulates no more.
FLAT_OUT = 0.97


@dataclass(frozen=True)
class Regulator:
    """While `active`, it answers a fall δv with the current (kp + ki/s + F(s))·δv/(1 + lag·s).

    F is a manager's feed-forward: the `fed` share of the change in net load, filtered by `feed_lag`.
    """

    unit: UnitSpec
    active: np.ndarray
    kp: np.ndarray
    ki: np.ndarray
    lag: np.ndarray
    fed: bool = False
    feed_lag: float = 0.0


@dataclass
class Admittances:
    """`conductance` is that of the loads and sources, which is negative for a constant-power load.

    Snapshots are not `judged` where a steep, prompt slope holds the bus, such as that of a bank, of
    curtailment or of shedding; nor where a unit whose dynamics are unknown is at work.
    """

    conductance: np.ndarray
    judged: np.ndarray
    regulators: list[Regulator] = field(default_factory=list)


def admittances(run: RunView, during: np.ndarray) -> Admittances:
    """Of the view's buses taken as one, `during` the time for which they are joined."""
    found = Admittances(run.total(()), during & (run.voltage_at(run.buses[0]) > 0.0))
    if run.topology.fed_faults:
        found.judged &= ~run.topology.faulted(run.buses[0])
    # Banks first: beside one, there is mostly nothing left to judge.
    for unit in sorted(run.terminals, key=lambda unit: not unit.stiff):
        if not found.judged.any():
            break
        model = unit.face.known_model or object
        if unit.stiff:
            found.judged &= ~run.connected(unit)
        elif model is DcLink:
            _add_link(run, unit, found)
        elif issubclass(model, Consumer) and not unit.adapter:
            _add_load(run, unit, found)
        elif issubclass(model, Source):
            _add_source(run, unit, found)
        elif issubclass(model, Store) and not unit.adapter:
            found.regulators.append(_converter(run, unit))
        elif model is Diesel:
            found.regulators.append(_engine(run, unit))
        elif model is GridInverter:
            found.regulators.append(_grid(run, unit))
        elif model is DumpLoad or not unit.holds_bus:
            found.judged &= run.power(unit) == 0.0
        else:
            found.judged &= ~run.connected(unit)
    return found


def passive_conductance(run: RunView, unit: UnitSpec) -> np.ndarray:
    """Of a unit that does not hold its bus. All but a stock load's resistance counts as constant power."""
    squared = run.operating_voltage(unit.bus) ** 2
    if unit.adapter or not issubclass(unit.face.known_model or object, Consumer):
        return np.asarray(run.power(unit) / squared)
    drawn, resistance = -run.power(unit), run.parameter(unit, "resistance")
    resistive = np.divide(drawn > 0.0, resistance, out=np.zeros(len(drawn)), where=resistance > 0.0)
    constant_power = np.maximum(drawn - resistive * run.voltage_at(unit.bus) ** 2, 0.0)
    if unit.label == "load" and (demand := run.setting(unit, "power")) is not None:
        # On a bus that leaps, a step draws more than was asked.
        constant_power = np.minimum(constant_power, demand)
    return np.asarray(resistive - constant_power / squared)


def _add_load(run: RunView, unit: UnitSpec, found: Admittances) -> None:
    found.conductance += passive_conductance(run, unit)
    threshold = run.parameter(unit, "shed_below") * run.nominal
    found.judged &= (run.power(unit) == 0.0) | (run.voltage_at(unit.bus) > threshold)


def _add_link(run: RunView, end: UnitSpec, found: Admittances) -> None:
    """It regulates the bus that it holds, and is a constant power to the other."""
    values, power = end.values, run.power(end)
    if end.bus != run.system.units[end.name].held_bus:
        _add_load(run, end, found)
        found.judged &= (power <= 0.0) | (run.voltage_at(end.bus) < values["curtail_above"] * run.nominal)
        return
    lag = run.parameter(end, "response_time")
    kp = run.total(()) + values["rated_power"] / ((values["droop"] or PROPORTIONAL_DROOP) * run.nominal**2)
    ki = kp * (not values["droop"]) / np.maximum(INTEGRAL_RESPONSES * lag, SHORTEST_INTEGRAL_TIME)
    within = (power != 0.0) & (np.abs(power) < FLAT_OUT * values["rated_power"])
    found.regulators.append(Regulator(end, within, kp, ki, lag))


def _add_source(run: RunView, unit: UnitSpec, found: Admittances) -> None:
    power, offered = run.power(unit), run.recorded(unit, "available_power")
    found.conductance += passive_conductance(run, unit)
    curtailing = run.voltage_at(unit.bus) > unit.face.values["curtail_above"] * run.nominal
    if "bank_setpoint" in unit.face.settings and offered is not None:
        curtailing = power < 0.9 * offered
    found.judged &= ~curtailing | ((power if offered is None else offered) <= 0.0)


def _converter(run: RunView, unit: UnitSpec) -> Regulator:
    """An empty store counts too: it takes the first overshoot, and then has charge to hold the bus with."""
    support, manager = run.setting(unit, "support"), run.manager(unit)
    if support is None:
        splits = manager and run.strategy(unit) == "frequency_split"
        support = run.parameter(manager, "voltage_support") if manager and splits else run.total(()) + 1.0
    gain = support * (unit.rated_power or 0.0) / (run.parameter(unit, "droop") * run.nominal**2)
    lag = run.parameter(unit, "response_time")
    return Regulator(
        unit,
        run.connected(unit),
        gain,
        run.total(()),
        lag,
        fed=run.strategy(unit) == "frequency_split",
    )


def _engine(run: RunView, unit: UnitSpec) -> Regulator:
    kp, ki, lag = (run.parameter(unit, name) for name in ("kp", "ki", "time_constant"))
    manager, strategy = run.manager(unit), run.strategy(unit)
    feed_lag = 0.0
    if manager and strategy not in ("", "frequency_split"):
        feed_lag = 0.5 / (np.pi * manager.values["fast_cutoff"])
    fed = bool(strategy) and "current_reference" not in unit.settings
    return Regulator(unit, run.running(unit) >= 1.0, kp, ki, lag, fed, feed_lag)


def _grid(run: RunView, unit: UnitSpec) -> Regulator:
    kp, ki, lag = (run.parameter(unit, name) for name in ("kp", "ki", "current_time_constant"))
    most = FLAT_OUT * unit.values["rated_power"] * unit.values["efficiency"]
    power = run.power(unit)
    within = (power < most * run.parameter(unit, "import_limit")) & (
        -power <= most * run.parameter(unit, "export_limit")
    )
    return Regulator(unit, run.online(unit) & within, kp, ki, lag)
