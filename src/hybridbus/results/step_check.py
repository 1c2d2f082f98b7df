"""How far a run's headline figures move when it is run again at a shorter step."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..base.quantities import format_duration
from .headlines import Summary, format_number, format_share, fuel_symbol, in_words

# The second run takes so many steps for each of the first.
REFINEMENT = 4
# A figure that moves by more than this share depends on the step.
TOLERATED = 0.03
# A move counts against the figure, or against these if they are more: a share of all the energy that enters
# the buses, a share of the run's time, and a number of starts. So a trace that doubles is no alarm.
_LEAST_ENERGY, _LEAST_TIME, _FEWEST_STARTS = 0.05, 0.05, 40


class _Figure(NamedTuple):
    key: str
    label: str
    unit: str
    value: float | None
    least: float = 0.0


def _figures(summary: Summary) -> Iterator[_Figure]:
    energy, system, seconds = summary["energy"], summary["system"], summary["simulated_s"]
    buses = {f"buses.{name}": (f" of {name}", bus) for name, bus in summary.get("buses", {}).items()}
    for key, (of_bus, bus) in (buses or {"bus": ("", summary["bus"])}).items():
        yield _Figure(f"{key}.v_min", f"Lowest voltage{of_bus}", "V", bus["v_min"], bus["v_nominal"])
        yield _Figure(f"{key}.v_max", f"Highest voltage{of_bus}", "V", bus["v_max"], bus["v_nominal"])
        outside = bus["time_out_of_band_s"]
        yield _Figure(
            f"{key}.time_out_of_band_s", f"Time out of band{of_bus}", "s", outside, _LEAST_TIME * seconds
        )
    least = _LEAST_ENERGY * sum(unit["energy_out_kwh"] for unit in summary["units"].values())
    for name, label in (
        ("served", "Load served"),
        ("unserved", "Unserved"),
        ("curtailed", "Curtailed"),
        ("grid_import", "From the grid"),
        ("grid_export", "To the grid"),
    ):
        yield _Figure(f"energy.{name}_kwh", label, "kWh", energy[f"{name}_kwh"], least)
    for name, fuel in system["fuels"].items():
        key, label = f"system.fuels.{name}", in_words(name)
        yield _Figure(f"{key}.used", f"{label} fuel", fuel_symbol(fuel["unit"]), fuel["used"])
        yield _Figure(
            f"{key}.run_hours", f"{label} running", "h", fuel["run_hours"], _LEAST_TIME * seconds / 3600.0
        )
        yield _Figure(f"{key}.starts", f"{label} starts", "", fuel["starts"], _FEWEST_STARTS)
    yield _Figure("system.renewable_fraction", "Renewable fraction", "", system["renewable_fraction"], 1.0)
    yield _Figure("system.efficiency", "System efficiency", "", system["efficiency"], 1.0)
    for name, unit in summary["units"].items():
        yield _Figure(
            f"units.{name}.life.years", f"Life of {name}", "years", unit.get("life", {}).get("years")
        )
    if bill := summary.get("bill"):
        yield _Figure(
            "bill.total", "Grid bill", bill["currency"], bill["total"], _LEAST_ENERGY * bill["baseline_total"]
        )
        yield _Figure("bill.peak_kw", "Billed peak", "kW", bill["peak_kw"])
    if costs := summary.get("economics"):
        for name, label, unit in (
            ("net_present_cost", "Net present cost", costs["currency"]),
            ("cost_of_energy", "Cost of energy", f"{costs['currency']}/kWh".removeprefix("/")),
            ("co2_kg_per_year", "CO₂ per year", "kg"),
        ):
            yield _Figure(f"economics.{name}", label, unit, costs[name])


def step_check(summary: Summary, finer: Summary) -> dict[str, Any]:
    """Return the summary's `step_check`. A figure that is zero or unknown in both runs is left out."""
    others, figures = {figure.key: figure.value for figure in _figures(finer)}, {}
    for key, label, unit, value, least in _figures(summary):
        if value is not None and (other := others.get(key)) is not None and (value or other):
            moved = (other - value) / max(abs(value), abs(other), least)
            figures[key] = {"label": label, "unit": unit, "value": value, "finer": other, "moved": moved}
    return {"step_s": finer["step_s"], "figures": figures}


def dependence_on_the_step(check: Summary) -> str:
    """Return the cause of a warning if any figure moved too far, or else nothing."""
    moved = sorted(check["figures"].values(), key=lambda figure: -abs(figure["moved"]))
    if not (far := [figure for figure in moved if abs(figure["moved"]) > TOLERATED]):
        return ""
    told = [f"{each['label']} from {_amount(each, 'value')} to {_amount(each, 'finer')}" for each in far[:3]]
    more = f"; and {len(far) - 3} more" if far[3:] else ""
    return (
        f"at {format_duration(check['step_s'])}, figures move by over {format_share(TOLERATED)}: "
        f"{'; '.join(told)}{more}. Use that step, and check again"
    )


def step_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Return a header, and a row for each figure."""
    check = summary["step_check"]
    steps = (f"At {format_duration(each['step_s'])}" for each in (summary, check))
    return ["Figure", *steps, "Moved"], [
        [each["label"], _amount(each, "value"), _amount(each, "finer"), f"{100.0 * each['moved']:+z.2f} %"]
        for each in check["figures"].values()
    ]


def _amount(figure: Summary, key: str) -> str:
    return f"{format_number(figure[key], 4)} {figure['unit']}".rstrip()
