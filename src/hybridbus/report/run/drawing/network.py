"""The one-line diagram of a network: a bar for each bus on a grid, with wires in the channels between."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import accumulate

from ....results.headlines import format_energy
from ...page import Drawing
from ...palette import GREY, INK, RED, SLATE
from ..style import KIND_COLOURS, role_name
from .layout import Lanes, Tree, grid_places
from .shapes import fitted, icon, svg, text, titled
from .sketch import Item, Sketch, Wire

_NARROWEST_CELL, _WIDEST_CELL = 150, 680
_GUTTER, _LANE, _DROP_PITCH = 22, 6, 13
_LABEL_HEIGHT, _NAME_HEIGHT = 28, 16
_CHIP_WIDTH, _CHIP_HEIGHT, _MOST_CHIP_ROWS = 150, 30, 5
_CAPTION = (
    "Each bar is a bus, with its lowest voltage; each cable has its peak loading, or with no rating its peak "
    "current. Red is out of band or overloaded. A square is a breaker, "
    "a slim box a fuse and a circle a switch; "
    "it is hollow, and the cable dashed, if it is open at the end. Wires that cross do not meet."
)


@dataclass
class _Route:
    """From the bar of `upper`, down the gutter on its right and along a channel, to the bar of `lower`."""

    wire: Wire
    upper: str
    lower: str
    # Its place among those that come into `lower`; and its lanes, unless it runs straight down.
    slot: int
    lanes: tuple[int, int] | None = None


class _Sheet:
    def __init__(self, sketch: Sketch, tree: Tree) -> None:
        self.sketch = sketch
        self.places = grid_places(tree, sketch.width // _NARROWEST_CELL)
        columns, rows = (max(place[axis] for place in self.places.values()) + 1 for axis in (0, 1))
        self.cell = min(sketch.width // columns, _WIDEST_CELL)
        self.width, self.bar = columns * self.cell, self.cell - _GUTTER - 8
        self.chips_across = max((self.bar - 14) // _CHIP_WIDTH, 1)
        self.chips = self._chips()
        self.gutters: dict[int, Lanes] = defaultdict(Lanes)
        self.channels: dict[int, Lanes] = defaultdict(Lanes)
        self.incoming: Counter[str] = Counter()
        # A radial network's labels stand at the bus that each cable feeds.
        order = (
            sorted(tree.ways, key=lambda bus: self.places[bus][::-1]) if tree.is_meshed else list(tree.ways)
        )
        ends = {edge.name: sorted(edge[1:3], key=order.index) for edge in tree.edges}
        # A wire from straight above needs the first place on its bar.
        names = sorted(ends, key=lambda name: not self._is_over(*ends[name]))
        self.routes = [self._route(sketch.wires[name], *ends[name]) for name in names]
        above, below = [0] * rows, [0] * rows
        for bus, (_, row) in self.places.items():
            labels = _LABEL_HEIGHT * self.incoming[bus]
            above[row] = max(above[row], 12 + _LANE * len(self.channels[row]) + labels + _NAME_HEIGHT)
            below[row] = max(
                below[row], 10 + _CHIP_HEIGHT * math.ceil(len(self.chips[bus]) / self.chips_across)
            )
        self.tops = [0, *accumulate(map(sum, zip(above, below, strict=True)))]
        self.levels = [top + height for top, height in zip(self.tops, above, strict=False)]

    def _chips(self) -> dict[str, list[list[Item]]]:
        """The units of each chip: one, or on a crowded bus, all of a role."""
        on_bus = defaultdict(list)
        for unit in self.sketch.items:
            if not unit.behind:
                on_bus[unit.bus].append(unit)
        chips: dict[str, list[list[Item]]] = defaultdict(list)
        for bus, units in on_bus.items():
            is_crowded = not self.sketch.handles and len(units) > _MOST_CHIP_ROWS * self.chips_across
            groups = defaultdict(list)
            for unit in units:
                groups[unit.role if is_crowded else unit.name].append(unit)
            chips[bus] = list(groups.values())
        return chips

    def _is_over(self, upper: str, lower: str) -> bool:
        column, row = self.places[upper]
        return self.places[lower] == (column, row + 1)

    def _route(self, wire: Wire, upper: str, lower: str) -> _Route:
        (column, row), (to_column, to_row) = self.places[upper], self.places[lower]
        route = _Route(wire, upper, lower, self.incoming[lower])
        self.incoming[lower] += 1
        if route.slot or not self._is_over(upper, lower):
            route.lanes = (
                self.gutters[column].take(upper, row + 0.5, to_row),
                self.channels[to_row].take(upper, column + 0.1, to_column),
            )
        return route

    def origin(self, bus: str) -> tuple[int, int]:
        """The left end of its bar."""
        column, row = self.places[bus]
        return column * self.cell + 4, self.levels[row]


def network_diagram(sketch: Sketch, tree: Tree) -> Drawing:
    sheet = _Sheet(sketch, tree)
    wires = [_cable(sheet, route) for route in sheet.routes]
    buses = [_bus(sheet, bus) for bus in sheet.places]
    return Drawing(svg(sheet.width, sheet.tops[-1], "".join((*wires, *buses))), caption=_CAPTION)


def _cable(sheet: _Sheet, route: _Route) -> str:
    wire, (left, level), (to_left, to_level) = (
        route.wire,
        sheet.origin(route.upper),
        sheet.origin(route.lower),
    )
    count = sheet.incoming[route.lower]
    x = to_left + sheet.bar - 8 - _DROP_PITCH * route.slot
    y = to_level - _NAME_HEIGHT - _LABEL_HEIGHT * (count - route.slot) + 12
    lead = f"M{x} {level}V{y - 14}"
    if route.lanes:
        gutter, channel = route.lanes
        pitch = min(_LANE, (_GUTTER - 4) / len(sheet.gutters[sheet.places[route.upper][0]]))
        riser, across = left + sheet.bar + 8 + pitch * gutter, sheet.tops[sheet.places[route.lower][1]] + 6
        lead = f"M{left + sheet.bar} {level}H{riser:.1f}V{across + _LANE * channel}H{x}V{y - 14}"
    # Cables from one bus share their first stretch, so only the last is the cable's own.
    drawn = f'<path d="{lead}" fill="none" stroke="{GREY if wire.is_open else SLATE}" stroke-width="1.3"/>'
    drawn += f'<path d="M{x} {y - 14}V{to_level}" {wire.stroke(2)}/>'
    end = to_left + sheet.bar - 8 - _DROP_PITCH * count - 3 * (wire.device == "link")
    room = end - to_left + 8
    if count > 1:
        drawn += f'<path d="M{end + 2} {y}H{x}" stroke="{GREY}" stroke-width="0.7"/>'
    style = 'font-size="11" text-anchor="end"'
    drawn += text(end, y - 2, fitted(wire.name, 11, room), style)
    drawn += text(
        end, y + 10, fitted(wire.figure, 11, room), f'{style} font-weight="600" fill="{wire.colour}"'
    )
    reach = min(room, 130)
    drawn += _device(wire, x, y) + sheet.sketch.handle(
        wire.name, end - reach, y - 14, x - end + reach + 11, 28
    )
    return titled(wire.title, drawn, 'class="wire"')


def _device(wire: Wire, x: int, y: int) -> str:
    style = f'stroke="{wire.colour}" stroke-width="1.4" fill="{"#fff" if wire.is_open else wire.colour}"'
    return {
        "breaker": f'<rect x="{x - 5}" y="{y - 5}" width="10" height="10" {style}/>',
        "fuse": f'<rect x="{x - 3}" y="{y - 8}" width="6" height="16" {style}/>',
        "switch": f'<circle cx="{x}" cy="{y}" r="4.5" {style}/>',
        "link": f'<path d="M{x - 9} {y + 9}v-18h18v18h-18l18-18M{x - 6} {y - 4}h5M{x + 1} {y + 4}h5" '
        f'fill="#fff" stroke="{wire.colour}" stroke-width="1.4"/>',
    }.get(wire.device, "")


def _bus(sheet: _Sheet, bus: str) -> str:
    bar = sheet.sketch.bars[bus]
    colour, lowest = bar.colour, bar.lowest
    end = sheet.bar - 2 - _DROP_PITCH * max(sheet.incoming[bus], 1)
    is_wide = sheet.bar > 240
    name = f"{bus} · {bar.voltage}" if is_wide or not lowest else bus
    drawn = f'<path d="M0 0H{sheet.bar}" stroke="{colour}" stroke-width="5" stroke-linecap="round"/>'
    drawn += text(0, -7, fitted(name, 13, end - 36), f'font-weight="600" fill="{INK}"')
    tone = RED if colour == RED else SLATE
    if lowest:
        drawn += text(
            end, -7, "lowest " * is_wide + lowest, f'font-size="11" text-anchor="end" fill="{tone}"'
        )
    drawn += sheet.sketch.handle(bus, -3, -21, sheet.bar + 6, 27)
    drawn = titled(bar.title, drawn, 'class="bus"')
    width = (sheet.bar - 14) // sheet.chips_across
    for index, units in enumerate(sheet.chips[bus]):
        row, column = divmod(index, sheet.chips_across)
        drawn += _chip(sheet.sketch, units, (6 + column * width, 21 + row * _CHIP_HEIGHT), width)
    return '<g transform="translate({} {})">{}</g>'.format(*sheet.origin(bus), drawn)


def _chip(sketch: Sketch, units: list[Item], at: tuple[int, int], width: int) -> str:
    (x, y), unit, is_one = at, units[0], len(units) == 1
    out, taken = sum(each.energy_out for each in units), sum(each.energy_in for each in units)
    flow = (
        f"{'↑' if out > taken else '↓'} {format_energy(float(f'{max(out, taken):.3g}'))}"
        if out or taken
        else ""
    )
    name = unit.name if is_one else f"{len(units)} × {role_name(unit.role)}"
    size = unit.rating if is_one else ""
    note = f"{size}  {flow}".strip() if width >= _CHIP_WIDTH else size or flow
    stroke = f'stroke="{SLATE}"' if unit.is_wired else f'stroke="{GREY}" stroke-dasharray="2 3"'
    drawn = f'<path d="M{x} {max(y - _CHIP_HEIGHT, 0)}V{y}h6" fill="none" {stroke}/>'
    colour = unit.colour if is_one and width >= _CHIP_WIDTH else KIND_COLOURS[unit.kind]
    drawn += icon(unit.kind, colour, f"translate({x + 7} {y - 10}) scale(.72)")
    drawn += text(x + 31, y - 1, fitted(name, 11, width - 31), f'font-size="11" fill="{INK}"')
    drawn += text(x + 31, y + 11, fitted(note, 10, width - 28), 'font-size="10"')
    drawn += sketch.handle(unit.name, x + 4, y - 14, width - 8, _CHIP_HEIGHT - 1)
    return titled(f"{', '.join(each.name for each in units)}: {unit.label} {size} {flow}".strip(), drawn)
