import base64
import json
import subprocess
import sys

import numpy as np
from lxml import html

from hybridbus.report import charts, page
from hybridbus.report.plotly_json import script_json

MARKUP = '</script><b id="own">a & b</b><!--'


def test_text_stays_text_in_every_block():
    figure = charts.figure([charts.bars([MARKUP], [1.0], MARKUP)], MARKUP)
    blocks = [
        page.Paragraph(MARKUP),
        page.Code(MARKUP),
        page.Tiles([page.Tile(MARKUP, MARKUP, MARKUP)]),
        page.Columns([page.Table([MARKUP], [[MARKUP], [page.Cell(MARKUP)]], MARKUP, MARKUP, total=[MARKUP])]),
        page.Details(MARKUP, [page.Chart(figure, MARKUP, MARKUP)]),
    ]
    notice = page.Notice(MARKUP, "bad", MARKUP, [MARKUP])
    text = page.render_page(MARKUP, MARKUP, [page.Section(MARKUP, blocks)], facts=[MARKUP], notices=[notice])
    document = html.fromstring(text)
    assert not document.xpath("//b")
    assert document.findtext(".//h1") == MARKUP
    drawn = json.loads(document.xpath("//figure//script")[0].text)
    assert drawn["data"][0]["name"] == '&lt;/script&gt;&lt;b id="own"&gt;a &amp; b&lt;/b&gt;&lt;!--'


def test_a_page_without_charts_has_no_script_and_no_empty_section():
    text = page.render_page("T", "", [page.Section("Empty", []), page.Section("Full", [page.Paragraph("x")])])
    assert "<script" not in text
    assert html.fromstring(text).xpath("//h2/text()") == ["Full"]


def test_numbers_reach_the_page_unchanged_and_gaps_as_null():
    long = np.random.default_rng(0).normal(size=1000)
    found = json.loads(
        script_json({"long": long[::-1], "short": [np.float64(1.5), np.nan, np.inf, np.int64(2)]})
    )
    assert found["short"] == [1.5, None, None, 2]
    assert np.array_equal(np.frombuffer(base64.b64decode(found["long"]["bdata"]), "<f8"), long[::-1])


def test_a_short_run_with_its_report_imports_nothing_heavy(small_system, tmp_path):
    code = (
        "import sys, hybridbus; hybridbus.load(sys.argv[1]).run(sys.argv[2], engine='python');"
        "print(sorted({'plotly', 'numba'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", code, small_system(), tmp_path / "out"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == "[]"
