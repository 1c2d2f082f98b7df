import json
import re

import pytest
from lxml import html

import hybridbus
from hybridbus.analysis.run_analysis import RunAnalysis
from hybridbus.api.scenario import system_of
from hybridbus.base.errors import Problem
from hybridbus.report import run_report
from hybridbus.results.headlines import format_money, headline_figures
from hybridbus.results.record import RunRecord
from hybridbus.results.summary import summarize
from hybridbus.results.totals import Totals
from hybridbus.results.traces import Traces
from hybridbus.run import simulation

ODD_NAME = "<b>pump</b> & </script> in the old boathouse by the northern pier"
FULL_SYSTEM = f"""
[units.battery.cost]
capital_per_kwh = 300
[units.ultracap]
model = "ultracapacitor"
[units.diesel]
model = "diesel"
[units.manager]
model = "energy_manager"
fast_cutoff = "5 Hz"
[units."{ODD_NAME}"]
model = "load"
power = {{ kind = "sine", mean = 900, amplitude = 300, frequency = "4 Hz" }}
[economics]
currency = "<i>"
fuel_price = 1.5
[[events]]
time = "0.5 s"
set = {{ "units.load.power" = "900 W" }}
"""


@pytest.fixture
def report_of(small_system, tmp_path):
    def run(more="", **changes):
        result = (
            hybridbus.load(small_system(more)).with_values(changes).run(tmp_path / "out", engine="python")
        )
        return result, html.parse(result.folder / "report.html").getroot()

    return run


def figures(document):
    return [json.loads(script.text) for script in document.xpath("//figure//script")]


def test_the_report_has_every_section_and_the_summarys_figures(report_of):
    result, document = report_of(FULL_SYSTEM)
    assert document.xpath("//h2/text()") == [
        "System",
        "Time series",
        "Energy",
        "Spectrum",
        "Cycles and life",
        "Hybridisation",
        "Cost",
        "Settings and provenance",
    ]
    tiles = {tile.findtext("dt"): tile.findtext("dd") for tile in document.xpath("//dl/div")}
    summary = result.summary
    assert tiles["Battery life"] == "not judged"
    assert tiles["Net present cost"] == format_money(summary["economics"]["net_present_cost"], "<i>")
    assert "extrapolated" in dict(headline_figures(summary))["Cost of energy"]
    assert not document.xpath("//b | //i | //*[@src] | //*[starts-with(@href, 'http')]")
    assert f"{ODD_NAME}: load" in document.xpath("//svg//title/text()")
    shapes = [shape for figure in figures(document) for shape in figure["layout"].get("shapes", [])]
    assert {("1", 0.5), ("fast cut-off", 5.0)} <= {(shape["label"]["text"], shape["x0"]) for shape in shapes}


def test_what_flows_into_the_bus_flows_out(report_of):
    result, document = report_of(FULL_SYSTEM)
    (sankey,) = (figure["data"][0] for figure in figures(document) if figure["data"][0]["type"] == "sankey")
    bus = next(index for index, label in enumerate(sankey["node"]["label"]) if label.startswith("DC bus"))
    link = sankey["link"]
    into, out = (
        sum(value for node, value in zip(link[end], link["value"], strict=True) if node == bus)
        for end in ("target", "source")
    )
    total = 1e3 * sum(unit["energy_out_kwh"] for unit in result.summary["units"].values())
    assert (into, out) == pytest.approx((total, total), rel=1e-3)


def test_the_same_run_gives_the_same_bytes(report_of):
    first, second = ((report_of(FULL_SYSTEM)[0].folder / "report.html").read_bytes() for _ in range(2))
    assert first == second


def test_every_unit_of_a_large_system_has_its_own_place_in_the_diagram(report_of):
    _, document = report_of(
        "".join(f'[units.house{n}]\nmodel = "load"\npower = {n + 1}\n' for n in range(14))
    )
    assert len(set(document.xpath("//svg/g/@transform"))) == 16
    assert "The 12 busiest of 15 units are shown." in document.xpath("//figcaption/text()")


@pytest.mark.parametrize("duration", ["10 ms", "20 ms", "330 ms"])
@pytest.mark.parametrize("power", [0, 500])
def test_a_very_short_or_idle_run_has_a_report(report_of, duration, power):
    _, document = report_of(**{"simulation.duration": duration, "units.load.power": power})
    assert "Time series" in document.xpath("//h2/text()")


def test_a_run_that_failed_before_its_first_step_says_so(small_system):
    system = system_of(hybridbus.load(small_system(FULL_SYSTEM)))
    record = RunRecord(
        system, "python", Totals(system), [Problem("mind the gap")], "failed", "battery: no start"
    )
    summary = summarize(record)
    RunAnalysis(system).extend(summary, record)
    json.dumps(summary, allow_nan=False)
    document = html.fromstring(run_report(system, summary, Traces(system)))
    failure, warnings = (notice.text_content() for notice in document.find_class("notice"))
    assert re.search("failed.*No step.*battery: no start", failure, re.DOTALL)
    assert "mind the gap" in warnings
    assert document.xpath("//h2/text()") == ["System", "Settings and provenance"]


@pytest.mark.parametrize("steps", [1, 40, 70])
def test_an_interrupted_run_shows_the_part_that_was_done(small_system, steps):
    system = system_of(hybridbus.load(small_system(FULL_SYSTEM)))
    planned = system_of(hybridbus.load(small_system(FULL_SYSTEM)).with_values({"simulation.duration": "1 h"}))
    short = hybridbus.load(system.document.path).with_values({"simulation.duration": steps * 0.01})
    traces = Traces(planned)
    summary = simulation.simulate(system_of(short), engine="python", reducers=[traces]).summary
    summary |= {"status": "interrupted", "duration_s": 3600.0}
    document = html.fromstring(run_report(planned, summary, traces))
    assert f"first {10 * steps} ms of 1 h" in document.find_class("notice")[0].text_content()
    assert figures(document)[0]["layout"]["xaxis"]["range"] == pytest.approx([0, 10 * steps])


# Zooms the first chart.
PROBE = """
  const [first, , voltage] = shown;
  const lowest = Math.min(...voltage.data[0].y);
  const points = () => voltage.data[1].x.filter((time) => time > 10 && time < 11).length;
  const coarse = points();
  await Plotly.relayout(first, { "xaxis.range": [10, 11] });
  return {
    lowest, coarse, fine: points(), range: voltage.layout.xaxis.range,
    legend: [...first.querySelectorAll(".legendtext")].map((label) => label.textContent),
  };
"""


@pytest.mark.slow
def test_a_browser_draws_every_chart_and_zooms_them_together(report_of, in_browser):
    result, _ = report_of(FULL_SYSTEM, **{"simulation.duration": "40 s"})
    found = in_browser((result.folder / "report.html").read_text(encoding="utf-8"), PROBE)
    assert found["range"] == [10, 11]
    assert found["lowest"] == pytest.approx(result.summary["bus"]["v_min"], rel=1e-6)
    assert found["fine"] > 3 * found["coarse"]
    assert any(label.startswith("<b>pump</b> & ") for label in found["legend"])
