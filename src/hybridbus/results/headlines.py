"""The main figures of a summary, in words, for the terminal and the report."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..base.constants import DAY
from ..base.quantities import format_duration, format_si
from .losses import TITLES
from .stability_shares import UNKNOWN

Summary = Mapping[str, Any]
# With more batteries than this, only those with the shortest lives make the headlines.
_MOST_LIVES = 3
_MOST_UNIT_ROWS, _BUSIEST = 14, 3
# Of the energy served.
_ROUNDING = 1e-9


class Headline(NamedTuple):
    label: str
    value: str
    note: str = ""
    alarming: bool = False


def format_energy(kwh: float) -> str:
    return format_si(1000.0 * kwh, "Wh")


def format_share(share: float) -> str:
    return f"{format_number(100.0 * share)} %"


def format_number(value: float, digits: int = 3) -> str:
    """With thousands set apart, and an exponent only for extremes."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


def fuel_symbol(unit: str) -> str:
    return {"l": "L", "m3": "m³"}.get(unit, unit)


def format_fuel(amount: float, unit: str) -> str:
    return f"{format_number(amount)} {fuel_symbol(unit)}"


def in_words(name: str) -> str:
    """Return "Fuel cell" for fuel_cell, and keep the capitals of "LPG"."""
    return name[:1].upper() + name[1:].replace("_", " ")


def format_money(amount: float, currency: str) -> str:
    return f"{format_number(amount)} {currency}".rstrip()


def format_years(years: float | None) -> str:
    """None stands for a life that nothing limits."""
    if years is None or years > 1000.0:
        return "over 1,000 years"
    if years < 0.25:
        return format_duration(float(f"{years * 365:.3g}") * DAY)
    number = format_number(years)
    return f"{number} year{'' if number == '1' else 's'}"


def band_limits(bus: Summary) -> tuple[float, float]:
    nominal, band = bus["v_nominal"], bus["band"]
    return bus.get("band_min_v", nominal * (1.0 - band)), bus.get("band_max_v", nominal * (1.0 + band))


def format_band(bus: Summary) -> str:
    lowest, highest = band_limits(bus)
    if math.isclose(lowest + highest, 2.0 * bus["v_nominal"]):
        return f"±{format_share(bus['band'])}"
    return f"{lowest:.4g} to {highest:.4g} V"


def format_life(life: Summary, seconds: float) -> str:
    """A run of less than a day gives the range over what may be assumed of small cycles."""
    if life["years"] is None:
        return "not judged"
    shortest, longest = life.get("years_range") or (life["years"],) * 2
    if seconds >= DAY or format_years(shortest) == format_years(longest):
        return format_years(life["years"])
    return f"{format_years(shortest).removesuffix(' years')} to {format_years(longest)}"


def by_deviation(buses: Summary) -> list[str]:
    """Their names, from the one that went furthest towards or past an edge of its band."""

    def margin(name: str) -> float:
        bus, (lowest, highest) = buses[name], band_limits(buses[name])
        return float(min(bus["v_min"] - lowest, highest - bus["v_max"]) / bus["v_nominal"])

    return sorted(buses, key=margin)


def by_loading(cables: Summary) -> list[str]:
    """Their names, from the most loaded. Those with no rating come last, by their peak current."""
    return sorted(
        cables, key=lambda name: (-(cables[name]["loading"] or 0.0), -cables[name]["current_peak_a"])
    )


def is_overloaded(cable: Summary) -> bool:
    """By more than a fault's current."""
    return bool((cable.get("loading_in_service", cable["loading"]) or 0.0) > 1.0)


def format_loading(cable: Summary) -> str:
    """With no rating, its peak current."""
    if cable["loading"] is None:
        return format_si(float(f"{cable['current_peak_a']:.3g}"), "A")
    is_fault = cable["loading"] > 1.0 and not is_overloaded(cable)
    return f"{100.0 * cable['loading']:,.0f} %" + " in a fault" * is_fault


def headlines(summary: Summary) -> list[Headline]:
    """Those that do not apply to the system are left out."""
    return [
        *_supply(summary),
        *_stability(summary),
        *_network(summary),
        *_generation(summary),
        *_lives(summary),
        *_bill(summary),
        *_costs(summary),
    ]


def headline_figures(summary: Summary) -> list[tuple[str, str]]:
    """Labels and values for the terminal."""
    figures = [
        (label, f"{value} ({note})" if note else value) for label, value, note, _ in headlines(summary)
    ]
    if summary["energy_residual"] is not None:
        figures.append(("Energy residual", f"{summary['energy_residual']:.1e}"))
    return figures


def _beyond_rounding(energy: Summary, key: str) -> str:
    return format_energy(energy[key] if abs(energy[key]) > _ROUNDING * energy["served_kwh"] else 0.0)


def _supply(summary: Summary) -> Iterator[Headline]:
    worst = by_deviation(summary["buses"])[0] if "buses" in summary else ""
    bus, energy = summary["buses"][worst] if worst else summary["bus"], summary["energy"]
    low, high = (100.0 * (bus[key] / bus["v_nominal"] - 1.0) for key in ("v_min", "v_max"))
    outside = bus["time_out_of_band_s"]
    decimals = 2 if bus["v_nominal"] < 100.0 else 1
    extremes = f"{bus['v_min']:z,.{decimals}f} to {bus['v_max']:z,.{decimals}f}"
    yield Headline(
        f"Worst bus: {worst}" if worst else "Bus voltage", f"{extremes} V", f"{low:+z.2f} to {high:+z.2f} %"
    )
    share = f"{format_share(outside / summary['simulated_s'])} of the run" if outside else ""
    label = f"{worst} outside" if worst else "Time outside"
    yield Headline(f"{label} {format_band(bus)}", format_duration(outside), share, outside > 0)
    yield Headline("Load served", format_energy(energy["served_kwh"]))
    if (probability := summary["system"]["loss_of_load_probability"]) is not None:
        note = f"shed {format_share(probability)} of the time" if probability else ""
        yield Headline("Unserved", _beyond_rounding(energy, "unserved_kwh"), note, probability > 0)


def _stability(summary: Summary) -> Iterator[Headline]:
    if summary["status"] == "completed" and (table := summary.get("stability")) and table["unknown"]:
        cause = max((each for each in table["causes"] if each["unknown"]), key=lambda each: each["share"])
        why = ": ".join(filter(None, (UNKNOWN[cause["cause"]], ", ".join(cause["units"][:_BUSIEST]))))
        share = f"{format_share(table['unknown'])} of the run"
        yield Headline("Stability not judged", share, f"{why}; use hybridbus stability")


def _network(summary: Summary) -> Iterator[Headline]:
    energy = summary["energy"]
    if cables := summary.get("cables"):
        cable = cables[name := by_loading(cables)[0]]
        note = f"of {format_si(cable['rating_a'], 'A')}" if cable["rating_a"] else "peak; it has no rating"
        yield Headline(f"Most loaded cable: {name}", format_loading(cable), note, is_overloaded(cable))
    for kind, title in TITLES.items():
        if (kwh := energy.get(f"{kind}_kwh")) is not None:
            share = (
                f"{format_share(kwh / energy['served_kwh'])} of the load served"
                if energy["served_kwh"]
                else ""
            )
            yield Headline(title, format_energy(kwh), "" if kind == "fault" else share)


def _fuels(summary: Summary) -> Summary:
    """A stored summary may have the figures of diesel alone."""
    system = summary["system"]
    if "fuels" in system or not any(unit["role"] == "diesel" for unit in summary["units"].values()):
        return dict(system.get("fuels", {}))
    duty = {"run_hours": system["diesel_hours"], "starts": system["diesel_starts"]}
    return {
        "diesel": {
            "unit": "l",
            "used": system["fuel_l"],
            "energy_kwh": summary["energy"]["diesel_kwh"],
            **duty,
        }
    }


def _generation(summary: Summary) -> Iterator[Headline]:
    energy, system = summary["energy"], summary["system"]
    if energy["curtailed_kwh"] is not None:
        yield Headline("Curtailed", _beyond_rounding(energy, "curtailed_kwh"))
    if energy["grid_import_kwh"] or energy["grid_export_kwh"]:
        yield Headline("From the grid", _beyond_rounding(energy, "grid_import_kwh"))
        yield Headline("To the grid", _beyond_rounding(energy, "grid_export_kwh"))
    for name, fuel in _fuels(summary).items():
        hours, starts, label = fuel["run_hours"], fuel["starts"], in_words(name)
        running = f"{hours:,.0f} h" if hours > 48 else format_duration(3600 * hours)
        duty = f"ran {running}, {starts:,} start{'' if starts == 1 else 's'}"
        if fuel["used"] is None:
            yield Headline(label, format_energy(fuel["energy_kwh"]), duty)
        else:
            yield Headline(f"{label} fuel", format_fuel(fuel["used"], fuel["unit"]), duty)
    for label, key in (("Renewable fraction", "renewable_fraction"), ("System efficiency", "efficiency")):
        if system[key] is not None:
            yield Headline(label, format_share(system[key]))


def _lives(summary: Summary) -> Iterator[Headline]:
    lives = {name: unit["life"] for name, unit in summary["units"].items() if "life" in unit}
    batteries = [name for name, life in lives.items() if life["chemistry"] != "ultracapacitor"]
    for name in sorted(batteries, key=lambda name: lives[name]["years"] or 0.0)[:_MOST_LIVES]:
        life, label = lives[name], "Battery life" if len(batteries) == 1 else f"Life of {name}"
        limit = "worn by cycles" if life["limited_by"] == "cycles" else "worn by time"
        note = limit + ", extrapolated" * life["extrapolated"] + ", if lead-acid" * life["chemistry_assumed"]
        yield Headline(
            label, format_life(life, summary["simulated_s"]), note if life["years"] else "run a day or more"
        )


def has_saving(summary: Summary) -> bool:
    return any(
        unit.get("kind", unit["role"]) not in ("grid", "load", "link", "controller")
        for unit in summary["units"].values()
    )


def _bill(summary: Summary) -> Iterator[Headline]:
    if not (bill := summary.get("bill")):
        return
    currency, without, saving = bill["currency"], bill["baseline_total"], bill["saving"]
    years = summary["simulated_s"] / (365 * DAY)
    span = format_years(years) if years >= 1.0 else format_duration(summary["simulated_s"])
    note = f"for {span}, peak {format_si(1000.0 * bill['peak_kw'], 'W')}"
    yield Headline("Grid bill", format_money(bill["total"], currency), note)
    if has_saving(summary):
        note = f"against {format_money(without, currency)} from the grid alone"
        yield Headline("Saving on the bill", format_money(saving, currency), note)


def _costs(summary: Summary) -> Iterator[Headline]:
    if not (economics := summary.get("economics")):
        return
    currency, basis = economics["currency"], "extrapolated" if economics["extrapolated"] else ""
    span = ", ".join(filter(None, (f"over {format_years(economics['project_years'])}", basis)))
    yield Headline("Net present cost", format_money(economics["net_present_cost"], currency), span)
    if (price := economics["cost_of_energy"]) is not None:
        yield Headline(
            "Cost of energy", f"{format_money(price, currency)}{'/' if currency else ' per '}kWh", basis
        )
    # Zero beside a grid says only that its emissions were not given.
    if economics["co2_kg_per_year"] or not summary["energy"]["grid_import_kwh"]:
        yield Headline("CO₂ per year", f"{format_number(economics['co2_kg_per_year'])} kg", basis)


def unit_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each unit. On a network, the lesser units of a crowded role share one."""
    units = {name: unit for name, unit in summary["units"].items() if "power_max_w" in unit}
    rest = _lesser_units(units) if "buses" in summary and len(units) > _MOST_UNIT_ROWS else {}
    rows = [
        [
            name,
            format_energy(unit["energy_out_kwh"]),
            format_energy(unit["energy_in_kwh"]),
            format_si(max(unit["power_max_w"], unit["power_min_w"], key=abs), "W"),
            f"{100 * unit['soc_min']:.1f} to {100 * unit['soc_max']:.1f} %" if "soc_min" in unit else "",
        ]
        for name, unit in units.items()
        if name not in rest.get(unit["role"], ())
    ]
    for role, names in rest.items():
        sums = (sum(units[name][key] for name in names) for key in ("energy_out_kwh", "energy_in_kwh"))
        rows.append([f"{len(names)} more ({role})", *map(format_energy, sums), "", ""])
    return ["Unit", "Into the bus", "From the bus", "Peak power", "State of charge"], rows


def _lesser_units(units: Summary) -> dict[str, list[str]]:
    """By role, all but those that passed the most energy."""
    by_role = defaultdict(list)
    for name in sorted(units, key=lambda name: -units[name]["energy_out_kwh"] - units[name]["energy_in_kwh"]):
        by_role[units[name]["role"]].append(name)
    return {role: names[_BUSIEST:] for role, names in by_role.items() if len(names) > _BUSIEST + 1}


def engine_name(summary: Summary) -> str:
    """Of a run's or a study's summary."""
    return f"{summary['engine']} engine" + (", fused" if summary.get("fused") else "")
