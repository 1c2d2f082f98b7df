"""What a model can declare that it does in a plant, and which of its variables say so.

A field that holds text names a variable. By default that is the field's usual name, and the model may lack
it. The other fields are figures, in SI units unless stated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self

Values = Mapping[str, Any]


class Meaning(NamedTuple):
    """What a variable must be to fill a field. A recorded one becomes a column of the time series."""

    usual_name: str
    causality: str
    unit: str
    recorded: bool = False


def _input(name: str, unit: str) -> Any:
    return field(default=name, metadata={Meaning: Meaning(name, "input", unit)})


def _output(name: str, unit: str, *, recorded: bool = False) -> Any:
    return field(default=name, metadata={Meaning: Meaning(name, "output", unit, recorded)})


@dataclass(frozen=True, kw_only=True)
class Capability:
    """The base of all. By itself it says only that the unit is none of the kinds below."""

    # Whether a unit that has it can hold the voltage of its bus.
    holds_bus: ClassVar[bool] = False

    rated_power: float | None = None
    # The current into the bus that it would give or draw, if nothing were curtailed or shed.
    available_current: str = _output("available_current", "A")

    @property
    def kind(self) -> str:
        """The group in which the unit is stepped, commanded and counted."""
        return "other"

    @classmethod
    def of(cls, values: Values, **stated: Any) -> Self:
        """Build one, taking each figure that is not stated from a number of the same name in `values`."""
        names = (values.keys() & cls.__dataclass_fields__.keys()) - cls.meanings().keys()
        figures = {name: values[name] for name in names if isinstance(values[name], int | float)}
        return cls(**figures | stated)

    @classmethod
    @cache
    def meanings(cls) -> dict[str, Meaning]:
        """The fields that name a variable."""
        return {each.name: each.metadata[Meaning] for each in fields(cls) if Meaning in each.metadata}

    @cached_property
    def _meaning_by_variable(self) -> dict[str, str]:
        meanings = self.meanings()
        return dict.fromkeys(meanings, "") | {getattr(self, meaning): meaning for meaning in meanings}

    def meaning_of(self, name: str) -> str:
        """Return the field that names this variable. Any other variable means what its own name says."""
        return self._meaning_by_variable.get(name, name)


@dataclass(frozen=True, kw_only=True)
class Renewable(Capability):
    """Gives what the weather allows, and can only be curtailed.

    A manager keeps the reserve of its `resource` for it, and a plan allows for that one's forecast error.
    """

    resource: Literal["wind", "solar"] = "wind"
    available_power: str = _output("available_power", "W", recorded=True)

    @property
    def kind(self) -> str:
        return self.resource


@dataclass(frozen=True, kw_only=True)
class Demand(Capability):
    """Asks for power, and goes short if the bus is low. Thresholds are shares of the nominal voltage."""

    resistance: float = 0.0
    shed_below: float | None = None
    disconnect_below: float = 0.0
    # Of an inverter: the active power above which it is overloaded, and whether it then limits or trips.
    full_load: float | None = None
    limits_overload: bool = False

    power: str = _input("power", "W")
    partial_time: str = _output("partial_time", "s")
    disconnections: str = _output("disconnections", "1")
    failed_starts: str = _output("failed_starts", "1")
    overload_time: str = _output("overload_time", "s")
    trips: str = _output("trips", "1")

    @property
    def kind(self) -> str:
        return "load"


@dataclass(frozen=True, kw_only=True)
class Dump(Capability):
    """Burns a surplus."""

    @property
    def kind(self) -> str:
        return "dump"


@dataclass(frozen=True, kw_only=True)
class Storage(Capability):
    """Takes energy and gives it back. A `fast` one is for swings of seconds, as an ultracapacitor is."""

    holds_bus = True

    fast: bool = False
    # By default, the `energy_capacity` that it starts with.
    rated_energy: float | None = None
    # Where either is less than `rated_power`.
    rated_charge_power: float | None = None
    rated_discharge_power: float | None = None
    soc_min: float = 0.0
    soc_max: float = 1.0
    # Of its converter, each way; of its cells at a usual current, each way; and of the charge, once.
    efficiency: float | None = None
    cell_efficiency: float = 1.0
    charge_efficiency: float = 1.0
    droop: float = 0.0
    response_time: float = 0.0
    # Of a bank straight on the bus: the highest voltage that it asks of its chargers, and its current limit.
    absorption_voltage: float = 0.0
    rated_current: float | None = None

    current_reference: str = _input("current_reference", "A")
    power_reference: str = _input("power_reference", "W")
    support: str = _input("support", "1")
    grid_online: str = _input("grid_online", "1")
    soc: str = _output("soc", "1", recorded=True)
    soc_floor: str = _output("soc_floor", "1")
    energy_capacity: str = _output("energy_capacity", "J")
    health: str = _output("health", "1")
    replacements: str = _output("replacements", "1")
    charge_voltage: str = _output("charge_voltage", "V")
    overload_trips: str = _output("overload_trips", "1")

    @property
    def kind(self) -> str:
        return "ultracapacitor" if self.fast else "battery"


@dataclass(frozen=True)
class Fuel:
    """What a generator burns. `price` and `co2`, in kg, are for one `unit`; a scenario may state others."""

    name: str
    unit: str
    price: float = 0.0
    co2: float = 0.0


DIESEL = Fuel("diesel", "l", co2=2.68)


@dataclass(frozen=True, kw_only=True)
class Generator(Capability):
    """Makes power from fuel when it is told to run.

    At P kW it burns `fuel_idle`·rated kW + `fuel_slope`·P of the fuel's unit in an hour. A `fuel_curve` has
    points of watts and fuel an hour, which a plan goes by instead. All count ahead of `output_efficiency`.
    """

    holds_bus = True

    fuel: Fuel
    fuel_slope: float
    fuel_idle: float = 0.0
    fuel_curve: tuple[tuple[float, float], ...] = ()
    output_efficiency: float = 1.0
    minimum_load: float = 0.0
    start_delay: float = 0.0
    minimum_run_time: float = 0.0
    minimum_stop_time: float = 0.0
    # Its droop, and the time that it takes to come to a new droop line.
    droop: float = 0.0
    settling_time: float = 0.0

    run: str = _input("run", "1")
    dispatched: str = _input("dispatched", "1")
    current_reference: str = _input("current_reference", "A")
    power_reference: str = _input("power_reference", "W")
    trim_current: str = _input("trim_current", "A")
    sink_current: str = _input("sink_current", "A")
    initial_current: str = _input("initial_current", "A")
    duty: str = _input("duty", "1")
    planned_starts: str = _input("planned_starts", "1")
    running: str = _output("running", "1", recorded=True)
    available_power: str = _output("available_power", "W")
    range_min: str = _output("range_min", "A")
    range_max: str = _output("range_max", "A")
    # In the fuel's unit, since the start.
    fuel_used: str = _output("fuel", "", recorded=True)
    run_time: str = _output("run_time", "s")
    starts: str = _output("starts", "1")

    @property
    def kind(self) -> str:
        return "generator"


@dataclass(frozen=True, kw_only=True)
class Exchange(Capability):
    """Buys from a grid, and sells to it. `rated_power` and the two limits, shares of it, are at the meter.

    Of P watts bought, `efficiency`·(P − `filter_loss`·P²) reach the bus. With no `metered_power`, which is
    positive into the grid, the meter is at the bus.
    """

    holds_bus = True

    import_limit: float = 1.0
    export_limit: float = 1.0
    efficiency: float = 1.0
    filter_loss: float = 0.0

    current_reference: str = _input("current_reference", "A")
    power_reference: str = _input("power_reference", "W")
    dispatched: str = _input("dispatched", "1")
    grid_voltage: str = _input("grid_voltage", "1")
    online: str = _output("online", "1", recorded=True)
    import_power: str = _output("import_power", "W")
    import_efficiency: str = _output("import_efficiency", "1")
    metered_power: str = _output("", "W", recorded=True)
    energy_imported: str = _output("energy_imported", "J")

    @property
    def kind(self) -> str:
        return "grid"

    def efficiency_at(self, bought: float) -> float:
        """From the meter to the bus, at this power."""
        return self.efficiency * (1.0 - self.filter_loss * bought)

    def bought_for(self, into_bus: Any) -> Any:
        """The watts at the meter that give the bus so many; of a number, or of each in an array."""
        bridge = into_bus / self.efficiency
        square = 1.0 - 4.0 * self.filter_loss * bridge
        return 2.0 * bridge / (1.0 + (square * (square > 0.0)) ** 0.5)


@dataclass(frozen=True, kw_only=True)
class Converter(Capability):
    """Carries power between its own bus and the bus `to`, and may hold the voltage of one of them."""

    holds: Literal["to", "from", ""] = ""
    # The voltage that it holds; zero for nominal.
    setpoint: float = 0.0
    efficiency: float = 1.0
    droop: float = 0.0
    response_time: float = 0.0
    # Into a bus under this share of its nominal voltage, the current is limited and no longer the power.
    full_power_above: float = 1.0

    current_reference: str = _input("current_reference", "A")
    power_reference: str = _input("power_reference", "W")

    @property
    def kind(self) -> str:
        return "link"


@dataclass(frozen=True, kw_only=True)
class Control(Capability):
    """Commands other units, and is not on the bus.

    A manager that `commits` generators starts and stops each by itself; one that `plans` follows a plan.
    """

    strategy: str = ""
    commits: bool = False
    plans: bool = False

    @property
    def kind(self) -> str:
        return "controller"
