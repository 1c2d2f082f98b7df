"""Checks the `[tariff]` table, and gives its signals to the units that take them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybridbus_fmus.declaration import Variable

from ...base.calendar import Calendar
from ...base.constants import DAY, DAYS_PER_YEAR
from ...base.quantities import format_duration
from ...inputs.reader import SignalReader
from ...inputs.signals import Piecewise, Signal
from ...plant.unit import UnitSpec
from ...scenario.keys import Key
from .periods import DAY_NAMES, Timetable
from .price_file import read_price_file
from .prices import ROUND_TRIP_LOSS, DayByDay, Listed, PriceLevel, Scheduled
from .schema import Period, PriceFile, TariffTable
from .tariff import DemandCharge, Tariff

TARIFF_VARIABLES = {
    "price": Variable("input", "real", 0.0, "", "Price of a kWh bought"),
    "export_price": Variable("input", "real", 0.0, "", "Price of a kWh sold"),
    "price_level": Variable("input", "real", 0.5, "1", "0 at the day's lowest price, and 1 at its highest"),
}
_KEY = ("tariff",)
# Not validated, so that a scenario with no tariff need not build the schema.
_NO_TARIFF = TariffTable.model_construct()
# Each price, and the key of [economics] that gives it as a flat one.
_FLAT_KEYS = {"price": "grid_price", "export_price": "export_price"}


class TariffReader:
    """Made before the units are wired, so that its files count for the calendar, and finished after."""

    def __init__(self, units: Mapping[str, UnitSpec], complete: bool, reader: SignalReader) -> None:
        self.units, self.reader, self.findings = units, reader, reader.findings
        data = self.findings.document.data
        self._economics: dict[str, Any] = data["economics"] if isinstance(data.get("economics"), dict) else {}
        self._stated = isinstance(data.get("tariff"), dict)
        has_grid = any(unit.kind == "grid" and unit.port for unit in units.values())
        self.exists = self._stated or (
            has_grid and any(key in self._economics for key in _FLAT_KEYS.values())
        )
        self.signals: dict[str, Signal] = {}
        self._wanted: set[str] = set()
        self._files: dict[str, tuple[Piecewise, float]] = {}
        problems = len(self.findings.problems)
        table = self.findings.table(TariffTable, _KEY, data["tariff"]) if self._stated else None
        self._table = table or _NO_TARIFF
        self._timetable = Timetable(self._table.periods)
        if len(self.findings.problems) == problems:
            self._tables = {name: self._read_price(name) for name in _FLAT_KEYS}
            self._check_demand()
        self._sound = len(self.findings.problems) == problems
        if self._stated and "tariff" in units:
            self.findings.refuse(("units", "tariff"), "has the name of the tariff's signals; give it another")
        if self._stated and complete and not has_grid:
            self.findings.refuse(_KEY, 'there is no grid to bill; add a unit with model = "grid_inverter"')

    def names(self, signal: str) -> bool:
        """Whether the signal is one of a tariff's, and not of a unit that is called so."""
        owner, _, name = signal.partition(".")
        return owner == "tariff" and name in TARIFF_VARIABLES and owner not in self.units

    def columns(self, asked: Sequence[str]) -> dict[str, str]:
        """Those of the tariff among the signals to record, with their units."""
        names = [signal.removeprefix("tariff.") for signal in filter(self.names, asked)]
        with self.findings.at(("output", "record")):
            for name in names:
                self.provide(name)
        return {f"tariff.{name}": TARIFF_VARIABLES[name].unit for name in names}

    def provide(self, name: str) -> str:
        """The name that the signal will have in `signals`. Raises ValueError."""
        if not self.exists:
            raise ValueError(f"tariff.{name} needs a [tariff] table")
        self._wanted.add(name)
        return f"tariff.{name}"

    @property
    def variables(self) -> dict[str, Variable]:
        """Of each of `signals`."""
        return {name: replace(TARIFF_VARIABLES[name.partition(".")[2]], name=name) for name in self.signals}

    def finish(self, calendar: Calendar) -> Tariff | None:
        if not self._sound:
            return None
        table, slots = self._table, self._timetable.slot_starts
        prices: dict[str, DayByDay] = {
            name: Listed(calendar, *self._files[name])
            if name in self._files
            else Scheduled(calendar, slots, values)
            for name, values in self._tables.items()
        }
        prices["price_level"] = PriceLevel(prices["price"])
        self.signals = {f"tariff.{name}": prices[name] for name in sorted(self._wanted)}
        self._check_managers(prices["price_level"])
        self._check_weekdays(calendar)
        if not self.exists:
            return None
        demands = [DemandCharge(table.demand_charge, Piecewise.constant(1.0))] if table.demand_charge else []
        demands += [
            DemandCharge(period.demand_charge, Scheduled(calendar, slots, self._timetable.within(period)))
            for period in table.periods
            if period.demand_charge
        ]
        return Tariff(
            currency=self._currency(),
            price=prices["price"],
            export_price=prices["export_price"],
            demand_charges=tuple(demands),
            demand_interval=table.demand_interval,
            fixed_per_month=table.fixed_per_month,
            fixed_per_day=table.fixed_per_day,
            stated=self._stated,
        )

    def _currency(self) -> str:
        own, other = self._table.currency, str(self._economics.get("currency", ""))
        if own and other and own != other:
            self.findings.refuse((*_KEY, "currency"), f'differs from economics.currency, "{other}"')
        return own or other

    def _read_price(self, name: str) -> np.ndarray:
        """By the timetable; a file's prices go to `_files` instead."""
        key: Key = (*_KEY, name)
        rest, flat_key = getattr(self._table, name), _FLAT_KEYS[name]
        values = self._by_periods(name)
        open_times = np.isnan(values)
        if flat_key in self._economics:
            if rest is not None or not open_times.any():
                self.findings.refuse(
                    ("economics", flat_key), f"has no effect beside the tariff's {name}; remove it"
                )
            elif type(self._economics[flat_key]) in (int, float):
                return np.where(open_times, self._economics[flat_key], values)
        elif isinstance(rest, dict):
            if not open_times.all():
                self.findings.refuse(key, f"is a file, so no period may give a {name}")
            elif file := self.findings.table(PriceFile, key, rest):
                with self.findings.at(key):
                    self._files[name] = read_price_file(self.reader, key, file)
        elif rest is not None:
            if not open_times.any():
                self.findings.refuse(key, "has no effect, since the periods cover all times; remove it")
            return np.where(open_times, rest, values)
        elif open_times.any() and not open_times.all():
            gap = self._timetable.first_of(open_times)
            cause = f"leave {gap} with no {name}; add a period, or set tariff.{name} for all other times"
            self.findings.refuse((*_KEY, "periods"), cause)
        elif open_times.all() and name == "price" and self._stated:
            self.findings.refuse(_KEY, "needs a price per kWh, such as price = 0.25, or periods with prices")
        return np.asarray(np.nan_to_num(values))

    def _by_periods(self, name: str) -> np.ndarray:
        """NaN where no period gives this price."""
        periods, timetable = self._table.periods, self._timetable
        values, owners = np.full(timetable.shape, np.nan), np.full(timetable.shape, -1)
        for position, period in enumerate(periods):
            if (price := getattr(period, name)) is None:
                continue
            within = timetable.within(period)
            if len(rivals := owners[within & (owners >= 0)]):
                both = timetable.first_of(within & (owners == rivals[0]))
                cause = f"overlaps {_called(periods[rivals[0]], rivals[0])}: both give a {name} for {both}"
                self.findings.refuse((*_KEY, "periods", position), cause)
            values[within], owners[within] = price, position
        return values

    def _check_demand(self) -> None:
        table, step = self._table, self.reader.step
        self.reader.need(table.demand_interval, ("tariff", "demand_interval"))
        interval = format_duration(table.demand_interval)
        charged = {position: period for position, period in enumerate(table.periods) if period.demand_charge}
        for position, period in charged.items():
            if any(60 * minute % table.demand_interval for span in period.hours for minute in span):
                cause = (
                    f"must start and end with a demand_interval of {interval}, since it has a demand_charge"
                )
                self.findings.refuse((*_KEY, "periods", position, "hours"), cause)
        if (charged or table.demand_charge) and step > table.demand_interval * (1 + 1e-9):
            cause = f"is longer than the tariff's demand_interval of {interval}, so peaks and their charges"
            self.findings.warn(
                "coarse-demand-interval", ("simulation", "step"), f"{cause} may come out too low"
            )

    def _check_managers(self, level: DayByDay) -> None:
        steered = [unit for unit in self.units.values() if _goes_by_price(unit)]
        # A year and a week hold every kind of day, whether or not this run reaches it.
        if not steered or (level.on(np.arange(DAYS_PER_YEAR + 7)) != 0.5).any():
            return
        lack = "there is no [tariff]"
        if self.exists:
            lack = f"on no day do the tariff's prices differ by the {ROUND_TRIP_LOSS:.0%} that storing loses"
        for unit in steered:
            cause = f'"time_of_use" needs prices that vary within a day, but {lack.replace("%", " %")}'
            self.findings.refuse((*unit.key, "strategy"), f"{cause}; add tariff.periods, or set price_level")

    def _check_weekdays(self, calendar: Calendar) -> None:
        weekly = self._files or any(len(period.days) < len(DAY_NAMES) for period in self._table.periods)
        for window in self.reader.clock.weekly_windows if weekly else ():
            shift = round((window.first_date - calendar.start).total_seconds() / DAY)
            if shift % len(DAY_NAMES):
                own, ours = (DAY_NAMES[date.weekday()] for date in (window.first_date, calendar.start))
                cause = f"the run starts on a {ours}, but {window.reading.path.name} is read from a {own}"
                self.findings.warn(
                    "weekday-mismatch",
                    _KEY,
                    f"{cause}; give that file a start on a {ours}, or change simulation.start",
                )


def _called(period: Period, position: int) -> str:
    return f'"{period.name}"' if period.name else f"periods[{position}]"


def _goes_by_price(unit: UnitSpec) -> bool:
    """A manager that follows `price_level`, and is not given one."""
    if not unit.takes("price_level") or "price_level" in unit.settings or "strategy" not in unit.values:
        return False
    choices = unit.pins["strategy"].declared.choices
    return bool(choices) and choices[unit.values["strategy"] - 1] == "time_of_use"
