"""One offline HTML page, put together from plain blocks. All text is escaped.

```python
curve = Chart(charts.figure([charts.line(sizes, costs)], "Size (kWh)", "Cost"), "Cost against size")
page = render_page("Sizing", "Eleven sizes.", [Section("Results", [Tiles([Tile("Best", "30 kWh")]), curve])])
```
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, StrictUndefined, Template

from ..base.memo import remembered
from ..base.text import spell_out_controls
from ..base.warnings import coded_messages, silenced_note, warnings_in
from .charts import Figure
from .plotly_json import THEME, plotly_script, script_json

Tone = Literal["", "good", "warning", "bad"]
_ASSETS = Path(__file__).parent / "assets"
# The script is ten times the rest of the page, so it goes in last and is copied only once.
_PLOTLY_PLACE = "/* plotly.js */"


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Notice:
    """A boxed message, with an optional list under it."""

    text: str
    tone: Tone = ""
    title: str = ""
    items: Sequence[str] = ()


def warning_notices(summary: Mapping[str, Any], scenario: Path | None = None) -> list[Notice]:
    """Box a summary's warnings, and count the silenced ones. The folder of `scenario` is left out."""
    warnings = warnings_in(summary)
    shown = [
        each.replace(str(scenario), scenario.name) if scenario else each for each in coded_messages(warnings)
    ]
    notices = [Notice("", "warning", "Warnings", shown), Notice(silenced_note(warnings))]
    return [notice for notice in notices if notice.items or notice.text]


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    note: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Cell:
    """A table cell with a tone, or with a dot of colour in front."""

    text: str
    tone: Tone = ""
    colour: str = ""


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are set left, and the rest right as numbers. `header` may be empty."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    title: str = ""
    caption: str = ""
    text_columns: int = 1
    total: Sequence[str] = ()


@dataclass(frozen=True)
class Chart:
    """Charts of one `zoom_group` share the range of their x axis. `height` and `min_width` are in pixels."""

    figure: Figure
    title: str = ""
    caption: str = ""
    height: int = 340
    zoom_group: str = ""
    min_width: int = 0


@dataclass(frozen=True)
class Drawing:
    """`svg` goes into the page as it is, so its maker escapes the text in it."""

    svg: str
    title: str = ""
    caption: str = ""


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Columns:
    """Side by side where there is room."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Details:
    """Folded away on screen; opened for print if `printed`."""

    title: str
    blocks: Sequence["Block"]
    printed: bool = True


Block = Paragraph | Notice | Tiles | Table | Chart | Drawing | Code | Columns | Details


@dataclass(frozen=True)
class Section:
    """One with no blocks is left out; one with no title has no heading and no link."""

    title: str
    blocks: Sequence[Block]


def render_page(
    title: str,
    lead: str,
    sections: Sequence[Section],
    *,
    kind: str = "Report",
    facts: Sequence[str] = (),
    notices: Sequence[Notice] = (),
    footer: str = "",
) -> str:
    """`kind` stands above the title, `facts` in a line below the lead, and `notices` before all sections."""
    shown = [section for section in sections if section.blocks]
    has_charts = any(isinstance(block, Chart) for section in shown for block in _flatten(section.blocks))
    page = _template().render(
        title=title,
        lead=lead,
        sections=shown,
        kind=kind,
        facts=facts,
        notices=notices,
        footer=footer,
        style=_asset("page.css"),
        scripts=[_PLOTLY_PLACE, _asset("envelopes.js"), _asset("page.js")] if has_charts else [],
        theme=THEME,
    )
    # Once over the whole page, so that no block can forget it. The scripts read such an escape as it was.
    page = spell_out_controls(page.replace("\r\n", "\n"))
    if not has_charts:
        return page
    before, _, after = page.rpartition(_PLOTLY_PLACE)
    return "".join((before, remembered(("plotly.js",), lambda: spell_out_controls(plotly_script())), after))


def _flatten(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from _flatten(block.blocks) if isinstance(block, Columns | Details) else [block]


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(script_json=script_json, block_type=lambda block: type(block).__name__)
    source = _asset("page.html")
    code = remembered(("template", source), lambda: environment.compile(source, raw=True))
    return Template.from_code(environment, compile(code, "page.html", "exec"), environment.globals)
