"""The tables of a study file."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ..base.constants import DAY, HOUR
from ..scenario.fields import Duration, Instant, Share, Table, in_unit
from ..scenario.schema import Names

STUDY_VERSION = 1
MOST_CASES = 100_000


Count = Annotated[int, Field(ge=1, le=MOST_CASES, strict=True)]
Seed = Annotated[int, Field(ge=0, strict=True)]
Confidence = Annotated[float, in_unit("1", 0.5, 0.9999)]
Frequency = Annotated[float, in_unit("Hz", positive=True)]
Number = Annotated[float, in_unit("1")]
Factor = Annotated[float, in_unit("1", 1.0, 100.0)]
Litres = Annotated[float, in_unit("l", 0.0)]
Configuration = Literal["battery", "ultracapacitor", "both"]


class Range(Table):
    """Values from one end to the other, both included."""

    start: Any = Field(alias="from")
    stop: Any = Field(alias="to")
    count: Annotated[int, Field(ge=2, le=MOST_CASES, strict=True)] | None = None
    step: Any = None
    """In place of the count."""
    spacing: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _count_or_step(self) -> Self:
        if (self.count is None) == (self.step is None):
            raise ValueError("needs either a count or a step")
        if self.spacing == "log" and self.count is None:
            raise ValueError("log spacing needs a count, not a step")
        return self


class Uniform(Table):
    distribution: Literal["uniform"]
    low: Any
    high: Any


class Triangular(Table):
    distribution: Literal["triangular"]
    low: Any
    mode: Any
    high: Any


class Normal(Table):
    distribution: Literal["normal", "lognormal"]
    mean: Any
    deviation: Any
    """Standard deviation, in the unit of the mean or as a percentage of it."""
    low: Any = None
    """The distribution is cut off below this."""
    high: Any = None
    """The distribution is cut off above this."""


class Choice(Table):
    distribution: Literal["choice"]
    values: list[Any] = Field(min_length=1)
    """All equally likely."""


DISTRIBUTIONS: dict[str, type[Table]] = {
    "uniform": Uniform,
    "triangular": Triangular,
    "normal": Normal,
    "lognormal": Normal,
    "choice": Choice,
}


class Variant(Table):
    set: dict[str, Any] = Field(default_factory=dict)
    """New values by dotted key."""
    unset: Names = Field(default_factory=list)
    """Keys or units to leave out."""


class MonteCarlo(Table):
    draws: Count
    """Runs at each point of the sweep, each with a new seed and new random values."""
    seed: Seed | None = None
    """Seed of the first draw; by default the scenario's. The others count up from it."""
    random: dict[str, Any] = Field(default_factory=dict)
    """A distribution for each dotted key."""


class BatterySizing(Table):
    unit: str | None = None
    """The battery to size; by default the only one."""
    durations: list[Duration] = Field(
        default_factory=lambda: [days * DAY for days in (1, 2, 3, 10, 20, 30, 50, 70, 100, 150, 200)],
        min_length=1,
    )
    """Lengths of the runs. The size is for the longest."""
    draws: Annotated[int, Field(ge=2, le=MOST_CASES, strict=True)] = 10
    """Runs of each length, each with a new seed."""
    depth: Annotated[float, in_unit("1", 0.01, 1.0)] = 0.8
    """Deepest discharge."""
    charge_time: Duration = 3600.0
    """Shortest time in which the battery may be filled; it limits the charging power."""
    discharge_time: Duration = 3600.0
    """Shortest time in which the battery may be emptied."""
    confidence: Confidence = 0.9
    """Chance that the size chosen lasts through a run of the longest duration."""
    level_tolerance: Share = 0.1
    """The size has levelled off once it is within this share of that for the longest duration."""
    confirmations: Count = 10
    """Closed-loop runs with the real battery, on new seeds."""
    rounds: Count = 6
    """Most sizes to try in closed loop; each is 10 % larger than the last."""


class StorageSizing(Table):
    catalogue: Names = Field(default_factory=list)
    """Files of parts. A later part replaces an earlier one of its name."""
    parts: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Further parts, written as in a catalogue."""
    configurations: list[Configuration] = Field(["battery", "ultracapacitor", "both"], min_length=1)
    fast_cutoffs: list[Frequency] = Field([0.05], min_length=1)
    """With both stores, the ultracapacitor takes what is above one of these."""
    slow_cutoffs: list[Frequency] = Field([0.002], min_length=1)
    """A generator takes what is below one of these."""
    band: Annotated[float, in_unit("1", 0.0, 1.0, positive=True)] | None = None
    """Deviation of the voltage that must hold on the stores' bus; by default that bus's band."""
    margin: Factor = 1.2
    """Factor on the energy and power that the ideal stores needed."""
    lowest_voltage: Annotated[float, in_unit("1", 0.0, 1.0)] = 0.2
    """Lowest voltage of a bank, as a share of the bus's, that its converter can raise."""
    discount_rate: Share = 0.06
    """Spreads each bank's price over its life."""
    minimum_life: Annotated[float, in_unit("year", 0.0)] = 0.0
    """Shortest acceptable life of a bank, in years."""
    growth: Annotated[float, in_unit("1", 1.01, 100.0)] = 1.5
    """Factor on the stores after a run in which the band does not hold."""
    rounds: Count = 6
    """Most runs of each design with the real models."""


class Part(Table):
    """One module or cell. Further keys are those of its model, with `life`, as in a scenario."""

    model_config = ConfigDict(extra="allow")

    model: Literal["battery", "ultracapacitor"]
    price: Annotated[float, in_unit("1", 0.0, positive=True)]
    description: str = ""


class Catalogue(Table):
    version: int
    parts: dict[str, dict[str, Any]]


class Limit(Table):
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("needs a min or a max")
        return self


class LeastCost(Table):
    sizes: dict[str, Any] = Field(min_length=1)
    """A list or a range for each dotted key. A power, energy or string count of zero leaves its unit out."""
    minimise: str = "economics.net_present_cost"
    """A figure of the summary."""
    max_unserved: Share = 0.0
    """Most energy that may go unserved, as a share of the demand."""
    max_out_of_band: Share = 0.0
    """Most time for which any one bus may be outside its band, as a share of the run."""
    limits: dict[str, Any] = Field(default_factory=dict)
    """A min or a max for other figures of the summary, by dotted key."""
    max_cases: Count = 200
    """With more designs than this, the study searches among them instead of running all."""


class Tank(Table):
    sets: Annotated[Names, Field(min_length=1)]
    """The generators that draw on it."""
    fuel: str | float
    """What it holds when an outage starts; a bare number is in the unit of their fuel."""


class Outages(Table):
    critical: Annotated[Names, Field(min_length=1)] | None = None
    """The loads that must be served; by default all that are not under `disconnect`."""
    lose: Annotated[Names, Field(min_length=1)] | None = None
    """Units or cables that are out for the whole outage; by default every grid connection."""
    disconnect: Names = Field(default_factory=list)
    """Units or cables that the site switches off as soon as an outage starts."""
    set: dict[str, Any] = Field(default_factory=dict)
    """Inputs, tunable parameters or weather that hold during an outage, by dotted key."""
    max_interruption: Instant = 0.0
    """Time, in all, for which a critical load may be short before the site has failed."""
    lowest_voltage: Share = 0.0
    """A critical load is also short while its bus is under this share of the nominal voltage."""
    fuel: Litres | None = None
    """Stock that all diesel sets share, full when an outage starts; by default without limit."""
    tanks: dict[str, Tank] = Field(default_factory=dict)
    """In place of `fuel`, separate stocks by name."""
    longest: Duration = 7 * DAY
    """Longest outage that is tried."""
    target: Duration | None = None
    """Outage that the site should outlast; by default 24 h, or `longest` if that is shorter."""
    interval: Duration = HOUR
    """Time from one start to the next."""
    first_start: Instant = 0.0
    """Time into the run of the first start."""
    last_start: Instant | None = None
    """No start is later than this time into the run; by default they go on to its end."""


class Outline(Table):
    """A study. It has a sizing table or `outages`, or any of `sweep`, `variants` and `monte_carlo`."""

    version: int
    """Version of the file format."""
    title: str = ""
    """Heading of the report."""
    description: str = ""
    """A paragraph for the report."""
    scenario: str
    """The scenario file, relative to this one."""
    set: dict[str, Any] = Field(default_factory=dict)
    """Values of the scenario that all cases share, by dotted key."""
    unset: Names = Field(default_factory=list)
    """Keys or units of the scenario that all cases leave out."""
    figures: Names = Field(default_factory=list)
    """Figures of the summary that a sweep plots, by dotted key; results.csv has them all."""
    confidence: Confidence = 0.95
    """Level of the confidence intervals."""
    sweep: dict[str, Any] | None = None
    """A list or a range for each dotted key. Every combination runs."""
    variants: dict[str, Variant] | None = None
    """Named sets of changes; each runs with every point of the sweep."""
    monte_carlo: MonteCarlo | None = None
    battery_sizing: BatterySizing | None = None
    storage_sizing: StorageSizing | None = None
    least_cost: LeastCost | None = None
    outages: Outages | None = None


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a study file, for editors."""
    schema = Outline.model_json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "hybridbus study"}
