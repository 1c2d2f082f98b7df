"""Hybrid storage sizing in the seven steps of Tankari et al. (2011), section 4."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...analysis.hybridisation import suggestion
from ...base.constants import JOULES_PER_KWH
from ...base.errors import Problem, SimulationError
from ...results.plant_totals import other_fuels
from ..basis import Basis, Row, bus_figure
from ..running.case import Case, Outcome
from ..running.runner import RunCases
from .banks import Bank, Builder
from .catalogue import read_parts
from .missions import MissionProbe, ideal_store
from .storage_layouts import Layout, Rebuilder, layouts

_KEY = ("storage_sizing",)
_FACTORS = ("phf", "ehf_hz", "power_max_w", "power_mean_w", "energy_swing_kwh")
_LIFE_FIGURES = {
    "life_years": "life.extrapolated_years",
    "cycle_life_years": "life.cycle_years",
    "cycles": "life.cycles",
    "equivalent_full_cycles": "life.equivalent_full_cycles",
    "hourly_life_years": "life.hourly.years",
    "hourly_cycle_life_years": "life.hourly.cycle_years",
    "hourly_cycles": "life.hourly.cycles",
    "soc_min": "soc_min",
    "soc_max": "soc_max",
}

Banks = Mapping[str, Bank]


@dataclass(frozen=True)
class Trial:
    """A run with the real models."""

    banks: Banks
    figures: Mapping[str, float]
    yearly_cost: float
    # How far the voltage and the lives are from what is asked; zero if all is well.
    shortfall: float


@dataclass
class Design:
    """A layout on its way through the steps. `offers` ranks a bank of each part for each store."""

    layout: Layout
    ideal: Outcome
    offers: Mapping[str, Sequence[Bank]]
    trials: list[Trial] = field(default_factory=list)

    @property
    def validated(self) -> bool:
        return bool(self.trials) and not self.trials[-1].shortfall


class StorageSizer:
    kind = "storage_sizing"

    def __init__(self, basis: Basis) -> None:
        assert basis.outline.storage_sizing
        system, findings = basis.system, basis.findings
        self._table = table = basis.outline.storage_sizing
        self._layouts, self._rebuilder = layouts(table), Rebuilder(basis)
        bus = system.network.buses[self._rebuilder.bus]
        self._band = table.band or bus.band
        self._builder = Builder(table, bus.voltage, system.simulation.duration)
        self._generators = [unit.name for unit in system.plant.of_kind("generator")]
        self._power = sum(system.units[name].size or 0.0 for name in self._generators) or max(
            (unit.size or 0.0 for unit in system.plant.of_kind("wind")), default=0.0
        )
        parts = read_parts(findings, table, bus.voltage)
        findings.raise_problems()
        self._parts = {
            model: [
                part
                for part in parts
                if part.model == model
                and part.window[0] < soc < part.window[1]
                and min(part.charge_power, part.discharge_power) > 0.0
            ]
            for model, soc in self._rebuilder.socs.items()
        }
        self._check(basis)

    def _check(self, basis: Basis) -> None:
        findings = basis.findings
        if not self._generators or not self._power:
            findings.refuse(
                _KEY, f"sizes stores to relieve a diesel set, but {basis.scenario.path.name} has none"
            )
        if "both" in self._table.configurations and max(self._table.fast_cutoffs) <= min(
            self._table.slow_cutoffs
        ):
            findings.refuse((*_KEY, "fast_cutoffs"), "needs a frequency above one of slow_cutoffs")
        for model in dict.fromkeys(model for layout in self._layouts for model in layout.models):
            if not self._parts[model]:
                cause = f"has no {model} that works at {self._rebuilder.socs[model]:.0%} charge"
                findings.refuse((*_KEY, "catalogue"), f"{cause}; add a part, or change the configurations")
        basis.limit_cases(_KEY, len(self._layouts) * (1 + 2 * self._table.rounds))
        findings.raise_problems()
        basis.try_cases(_KEY, [self._case("no storage", None, {})], {})

    def _case(self, stage: str, layout: Layout | None, stores: Mapping[str, Row], **labels: Any) -> Case:
        names = tuple(self._rebuilder.names[model] for model in stores)
        probe = MissionProbe(names, count_cycles=True) if stage == "ideal" else None
        labels = {"stage": stage, **(layout.labels() if layout else {}), **labels}
        return Case(self._rebuilder.values(layout, stores), labels, probe)

    def _ideal_case(self, layout: Layout) -> Case:
        size = self._builder.bus_voltage, self._power, self._builder.seconds
        return self._case("ideal", layout, {model: ideal_store(model, *size) for model in layout.models})

    def _real_case(self, layout: Layout, banks: Banks, number: int) -> Case:
        described = {
            f"{model}.{key}": value for model, bank in banks.items() for key, value in bank.describe().items()
        }
        tables = {model: bank.table() for model, bank in banks.items()}
        return self._case("real", layout, tables, round=number, **described)

    def _deviation(self, figures: Mapping[str, float]) -> float:
        """The largest of the stores' bus from nominal, as a share of it."""
        lowest, nominal, highest = (
            figures[bus_figure(self._rebuilder.bus, key)] for key in ("v_min", "v_nominal", "v_max")
        )
        return max(highest - nominal, nominal - lowest) / nominal

    def columns(self, case: Case, outcome: Outcome) -> Row:
        swing = self._deviation(outcome.figures)
        return {"deviation": swing, "band_holds": swing <= self._band}

    def conclude(self, run: RunCases, warnings: list[Problem]) -> dict[str, Any]:
        bare, *ideals = run([self._case("no storage", None, {}), *map(self._ideal_case, self._layouts)])
        designs = [
            Design(layout, ideal, {model: self._offers(model, ideal) for model in layout.models})
            for layout, ideal in zip(self._layouts, ideals, strict=True)
            if ideal.completed
        ]
        if not designs:
            raise SimulationError(f"every run with ideal stores failed: {ideals[0].failure}")
        for number in range(1, self._table.rounds + 1):
            self._try_real_models(run, [design for design in designs if not design.validated], number)
        validated = [index for index, design in enumerate(designs) if design.validated]
        best = min(validated, key=lambda index: designs[index].trials[-1].yearly_cost, default=None)
        if best is None:
            warnings.append(
                Problem(
                    "no design kept the band and the life asked for; allow more rounds, or lower cutoffs",
                    code="no-design",
                )
            )
        described = [self._describe(design) for design in designs]
        return {
            "bus": self._rebuilder.bus,
            "band": self._band,
            "simulated_s": self._builder.seconds,
            "no_storage": self._describe_bare(bare.figures) if bare.completed else None,
            "designs": described,
            "best": None if best is None else described[best],
        }

    def _mission(self, model: str, ideal: Outcome) -> Mapping[str, Any]:
        mission: Mapping[str, Any] = ideal.readings[self._rebuilder.names[model]]
        return mission

    def _offers(self, model: str, ideal: Outcome) -> list[Bank]:
        return self._builder.ranked(
            self._parts[model], self._mission(model, ideal), self._rebuilder.socs[model]
        )

    def _try_real_models(self, run: RunCases, designs: Sequence[Design], number: int) -> None:
        """One round of steps 6 and 7. With two stores, each is enlarged in turn and the better is kept."""
        proposals = [(design, banks) for design in designs for banks in self._proposals(design, number)]
        outcomes = run([self._real_case(design.layout, banks, number) for design, banks in proposals])
        for design in designs:
            trials = [
                self._judge(banks, outcome.figures)
                for (owner, banks), outcome in zip(proposals, outcomes, strict=True)
                if owner is design and outcome.completed
            ]
            if trials:
                design.trials.append(min(trials, key=lambda trial: (trial.shortfall, trial.yearly_cost)))

    def _proposals(self, design: Design, number: int) -> list[Banks]:
        if number == 1:
            return [{model: banks[0] for model, banks in design.offers.items()}]
        if len(design.trials) < number - 1:
            return []
        last = design.trials[-1].banks
        return [
            {**last, model: self._builder.enlarged(bank, self._table.growth)} for model, bank in last.items()
        ]

    def _of_store(self, figures: Mapping[str, float], model: str, key: str) -> Any:
        return figures.get(f"units.{self._rebuilder.names[model]}.{key}")

    def _judge(self, banks: Banks, figures: Mapping[str, float]) -> Trial:
        lives = {model: self._of_store(figures, model, "life.extrapolated_years") for model in banks}
        shortfall = max(self._deviation(figures) / self._band - 1.0, 0.0)
        shortfall += sum(max(self._table.minimum_life / years - 1.0, 0.0) for years in lives.values())
        cost = sum(self._builder.cost(banks[model], years) for model, years in lives.items())
        return Trial(banks, figures, cost, shortfall)

    def _bus_and_generators(self, figures: Mapping[str, float]) -> Row:
        ramps = (figures[f"units.{name}.max_ramp_w_per_s"] for name in self._generators)
        return {
            "deviation": self._deviation(figures),
            "band_holds": self._deviation(figures) <= self._band,
            "diesel_ramp_w_per_s": max(ramps),
            "fuel_l": figures.get("system.fuel_l"),
            **{key: figures[key] for key in other_fuels(figures)},
        }

    def _describe_bare(self, figures: Mapping[str, float]) -> Row:
        factors = {key: figures.get(f"hybridisation.{key}") for key in _FACTORS}
        return factors | {"suggestion": suggestion(factors)} | self._bus_and_generators(figures)

    def _describe(self, design: Design) -> Row:
        described = design.layout.labels() | {
            "validated": design.validated,
            "ideal_deviation": self._deviation(design.ideal.figures),
            "deviations": [self._deviation(trial.figures) for trial in design.trials],
            "stores": {model: self._describe_store(design, model) for model in design.layout.models},
        }
        if not design.trials:
            return described
        last = design.trials[-1]
        values = self._real_case(design.layout, last.banks, len(design.trials)).values
        return (
            described
            | self._bus_and_generators(last.figures)
            | {"yearly_cost": last.yearly_cost, "values": values}
        )

    def _describe_store(self, design: Design, model: str) -> Row:
        mission = self._mission(model, design.ideal)
        lives = [self._builder.life(bank, mission) for bank in design.offers[model]]
        store: Row = {
            "mission": {
                "energy_kwh": (mission["most_given_j"] + mission["most_taken_j"]) / JOULES_PER_KWH,
                "charge_w": mission["charge_w"],
                "discharge_w": mission["discharge_w"],
            },
            "offers": [
                bank.describe()
                | {"description": bank.part.description, "life_years": years}
                | {"yearly_cost": self._builder.cost(bank, years)}
                for bank, years in zip(design.offers[model], lives, strict=True)
            ],
        }
        if design.trials:
            last = design.trials[-1]
            found = {name: self._of_store(last.figures, model, key) for name, key in _LIFE_FIGURES.items()}
            store["bank"] = last.banks[model].describe() | found
        return store
