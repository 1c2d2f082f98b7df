"""The tables of a scenario file. A unit's keys come from its model's declaration instead."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, field_validator

from ..base.constants import DAY
from ..data import DataOptions
from .fields import BusVoltage, Duration, Height, Instant, Share, Table, in_unit
from .moment import Moment, parse_moment
from .network_schema import Fault

SCENARIO_VERSION = 1
MOST_UNITS = 1000
MOST_STEPS = 10**12

Start = Annotated[Moment, PlainValidator(parse_moment, json_schema_input_type=Any)]
Names = Annotated[
    list[str],
    BeforeValidator(
        lambda value: [value] if isinstance(value, str) else value, json_schema_input_type=str | list[str]
    ),
]


class Simulation(Table):
    duration: Duration
    """Length of the run; a year has 365 days."""
    step: Annotated[float, in_unit("s", 1e-9, DAY)] | None = None
    """Communication step; by default chosen from the duration and the signals."""
    output_interval: Duration | None = None
    """Time between rows of the time series; by default as short as gives 100,000 rows at most."""
    start: Start | None = None
    """Date and time of day at which the run starts; by default the start of the weather file."""
    seed: int = Field(0, ge=0, strict=True)
    """Seed of the turbulence, of Weibull wind and of random outages."""


class Bus(Table):
    voltage: BusVoltage
    """Nominal voltage. Of a negative one, such as "-48 V", the magnitude is used."""
    initial_voltage: BusVoltage | None = None
    """Voltage at the start; by default the nominal one."""
    capacitance: Annotated[float, in_unit("F", 0.0)] = 0.0
    """All the capacitance on the bus. It may be left out where a cable leads to a bus that has some."""
    band: Share = 0.05
    """Deviation from nominal beyond which the voltage counts as out of band."""

    @field_validator("capacitance")
    @classmethod
    def _not_minute(cls, value: float) -> float:
        if 0.0 < value < 1e-9:
            raise ValueError("must be at least 1e-09 F")
        return value

    @field_validator("initial_voltage")
    @classmethod
    def _near_nominal(cls, value: float, info: ValidationInfo) -> float:
        if not 0.5 <= value / info.data.get("voltage", value) <= 1.5:
            raise ValueError("must be within half of the nominal voltage")
        return value


class Output(Table):
    format: Literal["csv", "parquet"] = "csv"
    """File format of the time series."""
    record: Names = Field(default_factory=list)
    """Further columns, as "unit.variable"."""


class Event(Table):
    time: Instant
    """The event acts on the first step that starts at or after this time."""
    set: dict[str, Any] = Field(default_factory=dict)
    """New values of inputs, tunable parameters or weather, by dotted key."""
    trip: Names = Field(default_factory=list)
    """Units that leave their bus, or cables that open."""
    reconnect: Names = Field(default_factory=list)
    """Units that join it again, or cables that close."""
    open: Names = Field(default_factory=list)
    """Cables that open."""
    close: Names = Field(default_factory=list)
    """Cables that close, whatever opened them."""
    fault: Fault | None = None
    """A resistance that comes across a bus."""
    clear: Names = Field(default_factory=list)
    """Buses whose fault ends."""


class Turbulence(Table):
    spectrum: Literal["kaimal", "von_karman"] = "kaimal"
    """Shape of the spectrum."""
    intensity: Share = 0.15
    """Standard deviation over mean speed."""
    length_scale: Annotated[float, in_unit("m", 1.0, 5000.0)] | None = None
    """Integral length; by default that of IEC 61400-1 at the height of the wind."""


class FileOptions(Table, DataOptions):
    """How a data file is laid along the run, on top of how it is read."""

    start: Start | None = None
    """The place in this file at which the run starts, if not `simulation.start`."""
    beyond_end: Literal["refuse", "repeat", "hold"] = "refuse"
    """What to do when the run outlasts the data."""
    interpolation: Literal["linear", "hold", "blend"] | None = None
    """Between samples; by default blend for wind, linear for other weather, and hold for loads."""


class Weather(FileOptions):
    file: str | None = None
    """A weather file; "pvlib:703165TY.csv" is the year for Sand Point, Alaska."""
    wind_speed: Any = None
    """A signal that replaces the file's wind."""
    irradiance: Any = None
    """A signal that replaces the file's sunlight, on the plane of every array."""
    air_temperature: Any = None
    """A signal that replaces the file's temperature."""
    wind_height: Height | None = None
    """Height of the wind speeds; by default the file's, or 10 m."""
    shear_exponent: Annotated[float, in_unit("1", 0.0, 1.0)] = 1.0 / 7.0
    """Exponent of the power law that takes wind to hub height."""
    roughness_length: Annotated[float, in_unit("m", 1e-6, 3.0)] | None = None
    """If given, the logarithmic profile replaces the power law."""
    turbulence: Turbulence | None = None
    """Turbulence laid over the wind."""
    latitude: Annotated[float, in_unit("deg", -90.0, 90.0)] | None = None
    """North of the equator; by default the file's."""
    longitude: Annotated[float, in_unit("deg", -180.0, 180.0)] | None = None
    """East of Greenwich; by default the file's."""
    altitude: Annotated[float, in_unit("m", -500.0, 9000.0)] | None = None
    """Above sea level; by default the file's."""
    albedo: Share = 0.2
    """Reflectance of the ground."""


class Placement(Table):
    """Keys of any unit that say where it stands and who commands it."""

    bus: str = "bus"
    """The bus that the unit is on."""
    hub_height: Height | None = None
    """Height at which the unit takes the wind; by default that of the data."""
    tilt: Annotated[float, in_unit("deg", 0.0, 90.0)] | None = None
    """Slope of the plane that takes the sunlight; by default the latitude."""
    azimuth: Annotated[float, in_unit("deg", 0.0, 360.0)] | None = None
    """Direction that the plane faces, clockwise from north; by default the equator."""
    manager: str | None = None
    """The energy manager that sees and commands the unit; by default the nearest, and "" for none."""


class Outline(Table):
    """The top level. Its tables are checked one by one, so that a fault in one hides none in another."""

    version: int
    """Version of the file format."""
    title: str = ""
    """Heading of the report."""
    description: str = ""
    """A paragraph for the report."""
    simulation: dict[str, Any]
    bus: dict[str, Any]
    buses: dict[str, dict[str, Any]] = Field(default_factory=dict)
    cables: dict[str, dict[str, Any]] = Field(default_factory=dict)
    units: dict[str, dict[str, Any]]
    weather: dict[str, Any] = Field(default_factory=dict)
    output: dict[str, Any] = Field(default_factory=dict)
    tariff: dict[str, Any] = Field(default_factory=dict)
    economics: dict[str, Any] = Field(default_factory=dict)
    warnings: dict[str, Any] = Field(default_factory=dict)
    events: list[dict[str, Any]] = Field(default_factory=list)
