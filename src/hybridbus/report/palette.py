"""The colours of every chart and drawing; they stay apart under the common kinds of colour blindness."""

BLUE, ORANGE, GREEN, RED = "#1f6fb2", "#e69f00", "#12946f", "#cf4a1f"
PURPLE, SKY, BROWN, PINK = "#8559b5", "#4fa8d8", "#8a6a4a", "#cc79a7"
INK, SLATE, GREY, GRID = "#1c2733", "#4a5868", "#8793a1", "#e6eaef"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BROWN, PINK)
FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def _channels(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = _channels(colour)
    return f"rgba({red},{green},{blue},{opacity:g})"


def blend(colour: str, other: str, share: float) -> str:
    """`colour` with `share` of `other` mixed in."""
    pairs = zip(_channels(colour), _channels(other), strict=True)
    return "#" + bytes(round(own + share * (mixed - own)) for own, mixed in pairs).hex()
