"""The SVG that every diagram is made of. Text is escaped here."""

from html import escape

from ...palette import SLATE
from ..style import shorten

# Outlines in a square of 28, by kind.
_ICONS = {
    "wind": "M14 12V27M9 27H19M14 12V1M14 12L4 18M14 12L24 18",
    "solar": "M6 6H26L22 21H2ZM4 13.5H24M12.7 6L8.7 21M19.3 6L15.3 21M12 21V26M7 26H17",
    "generator": "M2 14a12 12 0 1 0 24 0a12 12 0 1 0-24 0M7 14q3.5-8 7 0t7 0",
    "grid": "M7 27L14 1L21 27M5 8H23M3 14H25M10.5 14L19 21H9L17.5 14",
    "battery": "M2 8H23V21H2ZM23 12H26V17H23M7 12V17M12 12V17M17 12V17",
    "ultracapacitor": "M1 14H11M11 4V24M17 4V24M17 14H27",
    "load": "M2 14L14 3L26 14M6 11V25H22V11M12 25V18H16V25",
    "dump": "M1 14H5L7 8L11 20L14 8L18 20L21 8L23 14H27",
    "controller": "M3 7H25M3 14H25M3 21H25M9 4V10M19 11V17M12 18V24",
    "converter": "M3 25V3H25V25H3L25 3M6 8H13M6 11H13M15 18H22M15 21H22",
    "other": "M4 4H24V24H4ZM9 14H19M14 9V19",
}


def svg(width: int, height: int, drawn: str) -> str:
    size = f"width:100%;max-width:{width}px;min-width:{0.62 * width:.0f}px"
    return (
        f'<svg viewBox="0 0 {width} {height}" style="{size}" role="img" aria-label="One-line diagram" '
        f'font-size="12" fill="{SLATE}">{drawn}</svg>'
    )


def icon(name: str, colour: str, transform: str) -> str:
    return (
        f'<path transform="{transform}" d="{_ICONS.get(name, _ICONS["other"])}" fill="none" '
        f'stroke="{colour}" stroke-width="1.7" stroke-linecap="round" stroke-linejoin="round"/>'
    )


def fitted(words: str, font_size: float, width: float) -> str:
    """Shortened to that width, by a rough measure of its letters."""

    def ems(letter: str) -> float:
        return 1.0 if ord(letter) > 0x2000 or letter in "MWmw" else 0.72 if letter.isupper() else 0.53

    candidates = [shorten(words, length) for length in range(30, 3, -1)]
    return next((each for each in candidates if font_size * sum(map(ems, each)) <= width), candidates[-1])


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" {attributes}>{escape(words)}</text>'


def titled(title: str, drawn: str, attributes: str = "") -> str:
    """A group that shows its title when pointed at."""
    return f"<g {attributes}><title>{escape(title)}</title>{drawn}</g>"
