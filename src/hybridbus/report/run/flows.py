"""Where the energy came from and where it went."""

from collections import defaultdict

from hybridbus_master.network import MAIN_BUS

from ...base.quantities import format_si
from ...plant.unit import STORE_KINDS
from ...results.headlines import format_energy
from ...results.losses import TITLES
from ...system.system import System
from ..page import Block, Chart
from ..palette import BROWN, GREY, INK, RED, translucent
from .style import KIND_COLOURS, MOST_CURVES, Summary, role_name, shorten, unit_colours

_DIRECTIONS = dict.fromkeys(STORE_KINDS, (", discharge", ", charge")) | {"grid": (", import", ", export")}

# Thinner flows than this share of the largest would be only a label.
_SMALLEST_SHARE = 1e-4
# A node's column, name and colour.
_Node = tuple[int, str, str]
_LOSSES, _CURTAILED = (2, "Losses in sources", GREY), (2, "Curtailed", BROWN)
_CABLES, _LINKS, _FAULTS = ((2, TITLES[kind], RED if kind == "fault" else GREY) for kind in TITLES)
_Flows = dict[tuple[_Node, _Node], float]


def _buses(system: System) -> dict[str, _Node]:
    """All of one voltage are one node."""
    buses = system.network.buses
    return {
        name: (1, "DC bus" if len(buses) == 1 else f"{format_si(bus.voltage, 'V')} network", INK)
        for name, bus in buses.items()
    }


def _add_network(links: _Flows, system: System, summary: Summary) -> None:
    """What passes between two voltages is netted, since the chart cannot show a circle."""
    buses = _buses(system)
    for cable in summary.get("cables", {}).values():
        links[buses[cable["from"]], _CABLES] += cable["loss_kwh"]
    for name, bus in summary.get("buses", {MAIN_BUS: summary["bus"]}).items():
        links[buses[name], _FAULTS] += bus.get("fault_kwh", 0.0)
    for unit in system.units.values():
        if not unit.to_bus:
            continue
        figures, near, far = summary["units"][unit.name], buses[unit.bus], buses[unit.to_bus]
        taken = figures["energy_in_kwh"] - figures["energy_out_kwh"]
        passed = figures.get("passed_kwh", taken)
        through = min(max(passed, 0.0), max(taken, 0.0)) + max(min(passed, 0.0), min(taken, 0.0))
        links[near, _LINKS] += taken - through
        links[far, _LINKS] += through - passed
        if near != far:
            net = through + links.pop((near, far), 0.0) - links.pop((far, near), 0.0)
            links[(near, far) if net > 0.0 else (far, near)] = abs(net)
    for node in dict.fromkeys(buses.values()) if len(buses) > 1 or "fault_kwh" in summary["bus"] else ():
        left = sum(kwh * ((target == node) - (source == node)) for (source, target), kwh in links.items())
        stored = (
            (node, (2, "Capacitors and damping", GREY)) if left > 0.0 else ((0, "Capacitors", GREY), node)
        )
        links[stored] += abs(left)


def _links(system: System, summary: Summary) -> _Flows:
    colours, by_role = unit_colours(system), len(system.port_names) > MOST_CURVES
    links: _Flows = defaultdict(float)
    buses = _buses(system)
    for name in (name for name in system.port_names if not system.units[name].to_bus):
        unit, bus = summary["units"][name], buses[system.units[name].bus]
        kind = unit["kind"]
        label, colour = (role_name(unit["role"]), KIND_COLOURS[kind]) if by_role else (name, colours[name])
        out, into = _DIRECTIONS.get(kind, ("", ""))
        source = (0, label + out, colour)
        links[source, bus] += unit["energy_out_kwh"]
        links[bus, (2, label + into, colour)] += unit["energy_in_kwh"]
        if "source_kwh" in unit and kind != "grid":
            links[source, _LOSSES] += unit.get("loss_kwh", 0.0)
            links[source, _CURTAILED] += unit.get("curtailed_kwh", 0.0)
    _add_network(links, system, summary)
    least = _SMALLEST_SHARE * max(links.values(), default=0.0)
    return {link: kwh for link, kwh in links.items() if kwh > least}


def flow_blocks(system: System, summary: Summary) -> list[Block]:
    links = _links(system, summary)
    if not links:
        return []
    nodes = list(dict.fromkeys(node for link in links for node in link))

    def label(node: _Node) -> str:
        kwh = max(sum(value for link, value in links.items() if link[end] == node) for end in (0, 1))
        return f"{shorten(node[1], 32)}  {format_energy(kwh)}"

    sankey = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": ".4~s",
        "valuesuffix": "Wh",
        "textfont": {"color": INK, "size": 12, "shadow": "none"},
        "node": {
            "label": [label(node) for node in nodes],
            "color": [translucent(node[2], 1.0) for node in nodes],
            "pad": 18,
            "thickness": 14,
            "line": {"width": 0},
        },
        "link": {
            "source": [nodes.index(source) for source, _ in links],
            "target": [nodes.index(target) for _, target in links],
            "value": [1e3 * kwh for kwh in links.values()],
            "color": [
                translucent((source if target[0] == 1 else target)[2], 0.22) for source, target in links
            ],
        },
    }
    rows = max(sum(node[0] == column for node in nodes) for column in (0, 2))
    figure = {"data": [sankey], "layout": {"margin": {"l": 2, "r": 2, "t": 16, "b": 16}}}
    return [Chart(figure, height=max(120 + 44 * rows, 220), min_width=560)]
