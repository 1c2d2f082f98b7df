"""Cycles and life of the stores, and the hybridisation factors."""

from collections.abc import Callable

from ...analysis.wear import DEPTH_EDGES
from ...base.quantities import format_duration, format_si
from ...plant.unit import STORE_KINDS
from ...results.headlines import format_energy, format_life, format_number, format_share, format_years
from ...system.chemistries import CHEMISTRIES
from ...system.system import System
from .. import charts
from ..page import Block, Cell, Chart, Columns, Notice, Paragraph, Table, Tile, Tiles
from .style import Summary, busiest, left_out_note, shorten, unit_colours

_FEWEST_BARS = 5
_CHEMISTRY_NAMES = {
    "lead_acid": "lead-acid",
    "agm": "AGM",
    "tubular": "tubular lead-acid",
    "lfp": "LFP",
    "nmc": "NMC",
}
_END_STATE: dict[str, tuple[str, Callable[[float], str]]] = {
    "replacements": ("Replaced in the run", str),
    "health": ("Health at the end", format_share),
}


def life_blocks(system: System, summary: Summary) -> list[Block]:
    units, colours = summary["units"], unit_colours(system)
    lives = {name: unit["life"] for name, unit in units.items() if "life" in unit}
    blocks: list[Block] = []
    if any(life["extrapolated"] for life in lives.values()):
        text = f"These lives assume that this run of {format_duration(summary['simulated_s'])} repeats."
        if any(life["years"] is None for life in lives.values()):
            text = "A run of less than an hour is too short to judge a battery's life; run a day or more."
        elif any(" to " in format_life(life, summary["simulated_s"]) for life in lives.values()):
            text += " A range spans what may be assumed of small cycles; run a day or more for one figure."
        blocks.append(Notice(text, title="A short run."))
    if lives:
        blocks += [_life_table(lives, summary["simulated_s"], colours), *_histograms(lives, summary, colours)]
        blocks += _small_cycle_table(lives, colours)
    if uncounted := [
        name for name, unit in units.items() if unit["kind"] in STORE_KINDS and name not in lives
    ]:
        advice = "Map its state of charge, or give its capacity as life.energy."
        blocks.append(Paragraph(f"No cycles are counted for {', '.join(uncounted)}. {advice}"))
    return blocks


def _aged_as(life: Summary) -> str:
    if tuple(life["curve"]["cycles"]) != CHEMISTRIES[life["chemistry"]].curve.cycles:
        return "its own curve"
    chemistry: str = life["chemistry"]
    return _CHEMISTRY_NAMES.get(chemistry, chemistry) + (
        " (assumed; set life.chemistry)" if life["chemistry_assumed"] else ""
    )


def _life_table(lives: Summary, seconds: float, colours: dict[str, str]) -> Table:
    states = {
        key: column for key, column in _END_STATE.items() if any(life.get(key) for life in lives.values())
    }
    rows: list[list[str | Cell]] = [
        [
            Cell(name, colour=colours[name]),
            _aged_as(life),
            f"{life['cycles']:,.1f}".removesuffix(".0"),
            format_number(life["equivalent_full_cycles_per_year"]),
            format_years(life["cycle_years"]) if life["years"] else "",
            format_years(life["calendar_years"]),
            format_life(life, seconds),
            format_years(life["hourly"]["years"]) if life["years"] else "",
            *(write(life[key]) if key in life else "" for key, (_, write) in states.items()),
        ]
        for name, life in lives.items()
    ]
    header = ["Store", "Aged as", "Cycles in the run", "Full cycles a year", "Cycle life", "Calendar life"]
    caption = (
        "Cycles are counted by rainflow (ASTM E1049) at every step, and their damage is summed by Miner's "
        "rule. A life ends at 80 % of the capacity. It is the shorter of cycle and calendar life, or for "
        "LFP less than both, since there the two losses add up. A tool that sees only hourly mean powers "
        "would claim the life from hourly means."
    )
    if "health" in states:
        caption += " Health is the capacity left, over that of a new bank."
    heated = [(name, life) for name, life in lives.items() if "cell_temperature_c" in life]
    for name, life in heated[:3]:
        conditions = f"{life['cell_voltage_mean']:.2f} V on average and {life['cell_temperature_c']:.0f} °C"
        caption += f" The calendar life of {name} is that of cells at {conditions}."
    return Table(
        [*header, "Predicted life", "From hourly means", *(title for title, _ in states.values())],
        rows,
        caption=caption,
        text_columns=2,
    )


def _depth_label(depth: float) -> str:
    return f"{100 * depth:.5f}".rstrip("0").rstrip(".")


def _histograms(lives: Summary, summary: Summary, colours: dict[str, str]) -> list[Block]:
    cycled = [name for name, life in lives.items() if life["histogram"]]
    names = busiest(cycled, summary)
    if not names:
        return []
    depths = [entry["depth"] for name in names for entry in lives[name]["histogram"]]
    labels = [_depth_label(depth) for depth in DEPTH_EDGES if min(depths) <= depth <= max(depths)]
    x = charts.axis(
        "Depth of cycle, up to (% of capacity)", type="category", tickangle=-45, categoryarray=labels
    )
    # Room on both sides keeps a lone bar from filling the chart.
    room = max(_FEWEST_BARS - len(labels), 0) / 2
    x["range"] = [-0.5 - room, len(labels) - 0.5 + room]
    counts, damages = [], []
    for name in names:
        bins = lives[name]["histogram"]
        at, total = [_depth_label(entry["depth"]) for entry in bins], sum(entry["damage"] for entry in bins)
        shares = [100 * entry["damage"] / total if total else 0.0 for entry in bins]
        counts.append(charts.bars(at, [entry["cycles"] for entry in bins], shorten(name), colours[name]))
        damages.append(charts.bars(at, shares, shorten(name), colours[name]))
    many = max(max(trace["y"]) for trace in counts) > 100
    counted = (
        charts.axis("Cycles", log=True, dtick=1, exponentformat="none") if many else charts.axis("Cycles")
    )
    by_count = charts.figure(counts, x, counted, showlegend=True)
    by_damage = charts.figure(damages, x, charts.axis("% of damage", hoverformat=".3~g"), showlegend=True)
    pair = (
        Chart(by_count, "Cycles by depth", left_out_note(names, cycled)),
        Chart(by_damage, "Damage by depth"),
    )
    return [Columns(pair)]


def _small_cycle_table(lives: Summary, colours: dict[str, str]) -> list[Block]:
    batteries = {
        name: life for name, life in lives.items() if life["chemistry"] != "ultracapacitor" and life["years"]
    }
    if not batteries:
        return []
    cases = {
        name: {case["exponent"]: case for case in life["small_cycles"]} for name, life in batteries.items()
    }
    exponents = sorted({exponent for each in cases.values() for exponent in each if exponent})
    rows: list[list[str | Cell]] = [
        [
            Cell(name, colour=colours[name]),
            format_share(life["curve"]["depths"][0]),
            f"{life['curve']['exponent']:g}",
            *(
                format_years(cases[name][k]["cycle_years"]) if k in cases[name] else ""
                for k in (*exponents, None)
            ),
        ]
        for name, life in batteries.items()
    ]
    header = [
        "Battery",
        "Curve starts at",
        "k used",
        *(f"k = {k:g}" for k in exponents),
        "Small cycles ignored",
    ]
    caption = (
        "Makers' curves stop short of small cycles. Below the first point, a cycle's damage is taken to "
        "go as its depth to the power k. At k = 1 each ampere-hour wears alike; a higher k is kinder to "
        "small cycles."
    )
    return [Table(header, rows, "How much the cycle life depends on small cycles", caption)]


def hybridisation_blocks(summary: Summary) -> list[Block]:
    factors = summary.get("hybridisation")
    if not factors or not summary["system"]["fuels"]:
        return []
    ehf = factors["ehf_hz"]
    tiles = [
        Tile("Power hybridisation, PHF", format_share(factors["phf"]), "(peak − mean) / peak"),
        Tile(
            "Energy hybridisation, EHF",
            "infinite" if ehf is None else format_si(ehf, "Hz"),
            "peak / energy swing",
        ),
        Tile("Peak of the mission", format_si(factors["power_max_w"], "W")),
        Tile("Mean of the mission", format_si(factors["power_mean_w"], "W")),
        Tile("Energy swing", format_energy(factors["energy_swing_kwh"]), "storage that would level it"),
    ]
    mission = "The generators' mission is the load less wind and PV (Tankari et al. 2011)."
    return [Tiles(tiles), Paragraph(f"{mission} {factors['suggestion']}")]
