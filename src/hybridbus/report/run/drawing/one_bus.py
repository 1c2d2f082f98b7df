"""The one-line diagram of one bus: sources above the bus; stores, loads and controllers below it."""

from ....results.headlines import format_energy
from ...page import Drawing
from ...palette import GREY, INK, blend
from .shapes import fitted, icon, svg, text, titled
from .sketch import Item, Sketch

_CARD_WIDTH, _CARD_HEIGHT, _PITCH, _WIRE = 184, 50, 200, 58
_LABEL_WIDTH, _GAP, _BARE_SIDE = 120, 16, 36
_SOURCE_KINDS = ("wind", "solar", "generator", "grid")


def one_bus_diagram(sketch: Sketch) -> Drawing:
    packs = {unit.behind: unit for unit in sketch.items if unit.behind}
    units = sorted((unit for unit in sketch.items if not unit.behind), key=lambda unit: not unit.is_wired)
    above = [unit for unit in units if unit.is_wired and unit.kind in _SOURCE_KINDS]
    below = [unit for unit in units if not (unit.is_wired and unit.kind in _SOURCE_KINDS)]
    columns = min(max(len(above), len(below), 2), round((sketch.width - _LABEL_WIDTH) / _PITCH))
    width = _LABEL_WIDTH + columns * _PITCH
    buses, height = _stack_tiers(len(above), [unit.name in packs for unit in below], columns)
    parts = []
    for side, group in ((-1, above), (1, below)):
        for index, unit in enumerate(group):
            tier, column = divmod(index, columns)
            spare = columns - min(len(group) - tier * columns, columns)
            x = _LABEL_WIDTH + (2 * column + spare + 1) * _PITCH // 2
            drawn = _branch(unit, side, unit.name in packs)
            drawn += _cards(sketch, unit, packs.get(unit.name), side)
            parts.append(f'<g transform="translate({x} {buses[tier]})">{drawn}</g>')
    return Drawing(svg(width, height, "".join(parts) + _bus(sketch, buses, width)))


def _stack_tiers(above: int, has_pack: list[bool], columns: int) -> tuple[list[int], int]:
    """The height of each stretch of the bus, and of the whole drawing."""
    buses, y = [], 0
    for start in range(0, max(above, len(has_pack), 1), columns):
        buses.append(y + (_WIRE + _CARD_HEIGHT + 2 if start < above else _BARE_SIDE))
        hanging = has_pack[start : start + columns]
        y = buses[-1] + (_WIRE + (_CARD_HEIGHT + _GAP) * (1 + any(hanging)) if hanging else _BARE_SIDE)
    return buses, y


def _bus(sketch: Sketch, heights: list[int], width: int) -> str:
    first, (name, bar) = heights[0], next(iter(sketch.bars.items()))
    bars = "".join(f"M4 {y}H{width - 4}" for y in heights) + f"M4 {first}V{heights[-1]}"
    return (
        f'<path d="{bars}" stroke="{INK}" stroke-width="5" stroke-linecap="round"/>'
        + text(14, first - 11, f"{bar.voltage} DC bus", f'font-weight="600" fill="{INK}"')
        + text(14, first + 20, bar.capacitance)
        + sketch.handle(name, 1, first - 27, width - 2, 54)
    )


def _branch(unit: Item, side: int, is_converter: bool) -> str:
    """The wire from the bus, which is at y = 0, with the energy that went each way."""
    if not unit.is_wired:
        return f'<path d="M0 0V{side * _WIRE}" stroke="{GREY}" stroke-dasharray="3 4"/>'
    middle = side * (_WIRE // 2 + 1)
    drawn = f'<path d="M0 0V{side * _WIRE}" stroke="{INK}" stroke-width="1.5"/><circle r="5" fill="{INK}"/>'
    if unit.has_converter and not is_converter:
        drawn += (
            f'<path d="M-9 {middle + 9}v-18h18v18h-18l18-18" fill="#fff" stroke="{INK}" stroke-width="1.2"/>'
        )
    towards, away = "↓↑" if side < 0 else "↑↓"
    flows = ((towards, unit.energy_out), (away, unit.energy_in))
    labels = [f"{arrow} {format_energy(kwh)}" for arrow, kwh in flows if kwh > 0.0]
    for index, label in enumerate(labels):
        drawn += text(16, middle + 4 + 15 * index - 7 * (len(labels) - 1), label)
    return drawn


def _cards(sketch: Sketch, unit: Item, pack: Item | None, side: int) -> str:
    if pack is None:
        return _card(sketch, unit, unit.kind, _WIRE if side > 0 else -_WIRE - _CARD_HEIGHT)
    foot = _WIRE + _CARD_HEIGHT
    wire = f'<path d="M0 {foot}v{_GAP}" stroke="{INK}" stroke-width="1.5"/>'
    return _card(sketch, unit, "converter", _WIRE) + wire + _card(sketch, pack, unit.kind, foot + _GAP)


def _card(sketch: Sketch, unit: Item, symbol: str, top: int) -> str:
    colour, room = unit.colour, _CARD_WIDTH - 48
    drawn = (
        f'<rect width="{_CARD_WIDTH}" height="{_CARD_HEIGHT}" rx="6" fill="{blend(colour, "#ffffff", 0.93)}" '
        f'stroke="{colour}"/>'
        + icon(symbol, colour, "translate(9 11)")
        + text(45, 21, fitted(unit.name, 13, room), f'font-size="13" font-weight="600" fill="{INK}"')
        + text(45, 38, fitted(f"{unit.rating} {unit.title}".strip(), 11, room), 'font-size="11"')
        + sketch.handle(unit.name, 0, 0, _CARD_WIDTH, _CARD_HEIGHT)
    )
    return titled(f"{unit.name}: {unit.label}", drawn, f'transform="translate({-_CARD_WIDTH // 2} {top})"')
