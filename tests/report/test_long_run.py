"""The report of a long run, against the summary and against sums over a time series with every step."""

import base64
import json

import numpy as np
import pandas as pd
import pytest
from lxml import html

import hybridbus
from hybridbus.api.scenario import system_of
from hybridbus.report import run_report
from hybridbus.report.run.months import period_columns
from hybridbus.results.by_date import TotalsByDate
from hybridbus.results.by_date.durations import Durations
from hybridbus.results.by_date.spans import Spans
from hybridbus.results.chunk import Chunk
from hybridbus.results.traces import Traces
from hybridbus.run import recording

DAY = 86400
# Too little diesel for the evenings of a dull week, and too much PV for a bright noon.
PLANT = """
version = 1
[simulation]
duration = "70 d"
step = "30 min"
start = "2024-01-20 06:00"
[bus]
voltage = "110 V"
capacitance = "47 mF"
[units.pv]
model = "pv_array"
rated_power = "9 kW"
irradiance = { kind = "daily", times = ["00:00", "09:00", "16:00"], values = [0, 900, 0] }
[units.diesel]
model = "diesel"
rated_power = "2 kW"
[units.battery]
model = "battery"
preset = "lfp"
energy = "12 kWh"
[units.house]
model = "inverter"
rated_power = "8 kVA"
power = { kind = "daily", times = ["00:00", "17:00", "22:00"], values = ["1 kW", "3 kW", "1 kW"] }
[units.pump]
model = "load"
power = { kind = "steps", times = ["0 d", "30 d", "37 d"], values = ["0 kW", "4 kW", "0 kW"] }
[units.manager]
model = "energy_manager"
strategy = "load_following"
[output]
record = ["house.energy_unserved", "pump.energy_unserved"]
"""


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "plant.toml"
    path.write_text(PLANT, encoding="utf-8")
    return hybridbus.load(path)


def run(scenario, folder):
    """The result, its page, and the totals by date that the page was made from."""
    made = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recording, "TotalsByDate", lambda system: made.append(TotalsByDate(system)) or made[0])
        result = scenario.run(folder, engine="python")
    return result, html.parse(result.folder / "report.html").getroot(), made[0]


@pytest.fixture(scope="module")
def winter(plant, tmp_path_factory):
    return run(plant, tmp_path_factory.mktemp("winter"))


def steps_of(result, start="2024-01-20 06:00"):
    """A row for each step, dated by its beginning."""
    series = result.timeseries
    frame = series.iloc[1:].copy()
    frame["unserved"] = np.diff(series["house.energy_unserved"] + series["pump.energy_unserved"])
    return frame.set_index(pd.Timestamp(start) + pd.to_timedelta(series["time"].to_numpy()[:-1], "s"))


def figure_of(document, title):
    (script,) = document.xpath(f"//figure[starts-with(h3, '{title}')]//script")
    return json.loads(script.text)


def table_of(document, heading):
    table = document.xpath(f".//table[thead//th[1] = '{heading}']")[0]
    header, *rows = ([cell.text_content().replace("\xa0", " ") for cell in row] for row in table.iter("tr"))
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}


def decoded(array):
    values = np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])
    return values.reshape([int(size) for size in array.get("shape", "-1").split(",")])


NAMES = {"solar": "PV", "wind": "Wind", "generator": "Diesel"}


def assert_adds_up(summary, by_date):
    energy, system = summary["energy"], summary["system"]
    kwh = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3}
    sums = {
        column.title: column.values.sum() * kwh.get(column.unit, 1.0)
        for column in period_columns(summary, NAMES, by_date)
        if not column.extreme
    }
    expected = {
        "Load served": energy["served_kwh"],
        "Unserved": energy["unserved_kwh"],
        "PV": energy["renewable_kwh"],
        "Diesel": energy["diesel_kwh"],
        "From storage": energy["storage_out_kwh"],
        "Curtailed": energy["curtailed_kwh"],
        "Fuel": system["fuel_l"],
        "Sets running": system["diesel_hours"],
        "Starts": system["diesel_starts"],
    }
    assert sums == pytest.approx(expected, rel=1e-9, abs=1e-9)
    return expected


def test_the_months_add_up_to_the_summary(winter):
    result, document, by_date = winter
    assert all(total > 1.0 for total in assert_adds_up(result.summary, by_date).values())
    table = table_of(document, "Month")
    assert list(table) == ["Jan 2024 *", "Feb 2024", "Mar 2024 *", "Total"]
    assert table["Total"]["Fuel (L)"] == f"{result.summary['system']['fuel_l']:,.0f}"


def test_the_months_add_up_where_steps_cross_their_edges_and_rows_are_rare(plant, tmp_path):
    changes = {
        "simulation.step": "35 min",
        "simulation.duration": "42 d",
        "simulation.output_interval": "7 d",
    }
    result, _, by_date = run(plant.with_values(changes), tmp_path)
    assert_adds_up(result.summary, by_date)


def test_each_month_holds_its_own_steps(winter):
    result, _, by_date = winter
    months = steps_of(result).resample("MS")
    assert by_date.periods.integral("generator_out") == pytest.approx(1800 * months["diesel.power"].sum())
    assert by_date.periods.integral("unserved") == pytest.approx(months["unserved"].sum())
    assert by_date.periods.lowest("soc") == pytest.approx(months["battery.soc"].min())


def test_the_map_on_the_page_has_each_hour_in_its_place(winter):
    result, document, _ = winter
    power = steps_of(result)["diesel.power"]
    expected = power.groupby([power.index.hour, power.index.date]).mean().unstack()
    (heatmap,) = figure_of(document, "Diesel power")["data"]
    assert heatmap["x"][0] == "2024-01-20 00:00:00"
    assert 1e3 * decoded(heatmap["z"]) == pytest.approx(expected.to_numpy(), nan_ok=True, rel=1e-6, abs=1e-3)


def test_the_worst_week_has_the_most_unserved_energy_and_the_typical_one_is_another(winter):
    result, document, by_date = winter
    weekly = steps_of(result)["unserved"].resample("D").sum().rolling(7).sum()
    week, reason = by_date.weeks.worst()
    assert (reason, week.first_day) == ("unserved", weekly.argmax() - 6)
    assert 3600 * week.means[by_date.rates.rows["unserved"]].sum() == pytest.approx(weekly.max())
    assert abs(by_date.weeks.typical().first_day - week.first_day) > 3
    last = weekly.idxmax()
    assert document.xpath("//h3[starts-with(., 'The worst week')]")[0].text.endswith(
        f"to {last.day} Feb 2024"
    )


def test_the_time_axis_has_dates_and_the_same_run_gives_the_same_bytes(plant, winter, tmp_path):
    result, document, _ = winter
    axis = figure_of(document, "What supplied the load")["layout"]["xaxis"]
    assert (axis["type"], axis["range"][0]) == ("date", "2024-01-20 06:00:00")
    again = plant.run(tmp_path, engine="python")
    assert (again.folder / "report.html").read_bytes() == (result.folder / "report.html").read_bytes()


def test_watching_the_counters_changes_no_result(plant, winter):
    assert plant.run(engine="python").summary["energy"] == pytest.approx(
        winter[0].summary["energy"], rel=1e-12
    )


def test_a_week_is_shown_by_day(plant, tmp_path):
    result, document, by_date = run(plant.with_values({"simulation.duration": "7 d"}), tmp_path)
    assert_adds_up(result.summary, by_date)
    assert list(table_of(document, "Day"))[::7] == ["20 Jan 2024 *", "27 Jan 2024 *"]
    assert "Weeks" not in document.xpath("//h2/text()")


# 10 kW at 0.2 a kWh, 5 a kW and 30 a month, and some PV.
BILLED = """
version = 1
simulation = { duration = "800 d", step = "12 h" }
bus = { voltage = "700 V", capacitance = "10 mF" }
tariff = { currency = "EUR", price = 0.2, demand_charge = 5, fixed_per_month = 30 }
[units]
grid = { model = "grid_inverter", rated_power = "100 kVA", efficiency = 1, filter_resistance = 0 }
load = { model = "load", power = "10 kW" }
pv = { model = "efficiency_pv", rated_power = "4 kW", irradiance = 800 }
"""


def numbers(table, heading):
    return [float(row[heading].replace(",", "")) for row in table.values()]


@pytest.fixture
def billed(tmp_path):
    path = tmp_path / "billed.toml"
    path.write_text(BILLED, encoding="utf-8")
    return hybridbus.load(path)


def test_several_years_show_each_year_and_the_bill_of_the_mean_year(billed, tmp_path):
    result, document, _ = run(billed, tmp_path / "out")
    bill, years = result.summary["bill"], table_of(document, "Year")
    assert list(years) == ["1", "2", "3 *", "Total"]
    assert numbers(years, "Load served (kWh)") == pytest.approx([87_600, 87_600, 16_800, 192_000], abs=5)
    assert numbers(years, "Saving (EUR)")[-1] == round(bill["saving"]) > 0
    (section,) = document.xpath("//section[h2 = 'Bill']")
    assert f"saves {bill['saving']:,.0f} EUR" in section.text_content()
    alone = numbers(table_of(section, "Month"), "From the grid alone (EUR)")
    assert [*alone[:2], alone[-1]] == pytest.approx([1488 + 80, 1344 + 80, 17_520 + 960], abs=2)
    every_month = table_of(section.find("details"), "Month")
    assert (len(every_month), numbers(every_month, "Bill (EUR)")[-1]) == (28, round(bill["total"]))


def test_a_short_run_has_its_bill_and_keeps_its_time_axis(billed, tmp_path):
    changes = {"simulation.duration": "1 d", "simulation.step": "1 h"}
    result = billed.with_values(changes).run(tmp_path / "out", engine="python")
    document = html.parse(result.folder / "report.html").getroot()
    assert table_of(document, "Month")["Jan *"]["Fixed charge (EUR)"] == f"{30 / 31:.2f}"
    assert figure_of(document, "Bus voltage")["layout"]["xaxis"]["title"]["text"] == "Time (h)"


def fed(system, days):
    """Totals by date and traces, of made-up samples: every power is 1 kW, and every count gains 1 a step."""
    by_date, traces = TotalsByDate(system), Traces(system)
    samples = round(days * DAY / system.timing.step) + 1
    for first in range(0, samples, 5000):
        numbers = np.arange(first, min(first + 5000, samples), dtype=float)
        powers = np.full((len(system.port_names), len(numbers)), 1e3)
        recorded = np.full((len(system.recorded), len(numbers)), 0.5)
        counts = np.tile(numbers, (len(by_date.rates.counters), 1))
        for reducer in (by_date, traces):
            reducer.update(Chunk(first, powers[0], powers, powers, recorded, counts))
    by_date.close()
    return by_date, traces


@pytest.mark.parametrize("days", [4.3, 20, 3 * 365])
def test_many_years_fold_into_a_mean_year_and_may_end_early(plant, winter, days):
    changes = {"simulation.duration": "9125 d", "simulation.step": "1 h", "simulation.start": "01-01"}
    system = system_of(plant.with_values(changes))
    by_date, traces = fed(system, days)
    summary = winter[0].summary | {"simulated_s": round(days * 24) * 3600.0, "status": "interrupted"}
    page = run_report(system, summary, traces, by_date)
    table = table_of(html.fromstring(page), "Month")
    assert by_date.maps.means("generator").shape == (24, np.ceil(days / 13))
    assert traces.width % 24 == 0
    assert len(page) < 8e6
    if days > 365:
        assert [table[month]["PV (kWh)"] for month in ("Jan", "Feb", "Year")] == ["744", "672", "8,760"]
        assert "Dec, year 3" in page
    else:
        assert table["Jan *"]["PV (kWh)"] == str(round(days * 24))


# Zooms to the days about the first 29 February that a typical year lacks.
PROBE = """
  const [supply, voltage] = shown;
  const ends = [supply.data[0].x[0], supply.data[0].x.at(-1)];
  await Plotly.relayout(supply, { "xaxis.range": ["2004-02-27", "2004-03-03 12"] });
  return { ends, range: voltage.layout.xaxis.range, dates: voltage.data[1].x };
"""


@pytest.mark.slow
def test_a_browser_keeps_to_the_runs_calendar_in_any_time_zone(plant, winter, in_browser, monkeypatch):
    monkeypatch.setenv("TZ", "Pacific/Auckland")
    changes = {"simulation.duration": "1460 d", "simulation.step": "1 h", "simulation.start": "01-01"}
    system = system_of(plant.with_values(changes))
    by_date, traces = fed(system, 1460)
    summary = winter[0].summary | {"simulated_s": 1460.0 * DAY}
    found = in_browser(run_report(system, summary, traces, by_date), PROBE)
    assert [date[:13] for date in found["ends"]] == ["2001-01-01T01", "2005-01-01T00"]
    assert found["range"] == ["2004-02-27", "2004-03-03 12"]
    days = {date[:10] for date in found["dates"]}
    assert {"2004-02-27", "2004-02-28", "2004-03-01", "2004-03-03"} <= days
    assert "2004-02-29" not in days


@pytest.mark.parametrize("seed", range(20))
def test_spans_share_out_cut_steps(seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=(2, random.integers(1, 30)))
    edges = np.sort(random.integers(-8, 4 * values.shape[1] + 8, 12)) / 4
    sums = [np.interp(edges, np.arange(len(row) + 1), np.append(0.0, row.cumsum())) for row in values]
    spans, before = Spans(edges, values.shape[1]), np.array([3.0, -7.0])
    assert spans.sums(values) == pytest.approx(np.diff(sums))
    assert spans.rises(before[:, None] + values.cumsum(axis=1), before) == pytest.approx(np.diff(sums))


def test_a_duration_curve_is_the_sorted_steps_and_keeps_their_mean():
    values = np.random.default_rng(0).normal(1.0, 1.0, 20_000) * np.geomspace(1e-3, 1e5, 20_000)
    values[::3] = 0.0
    durations = Durations()
    for part in np.array_split(values, 9):
        durations.update(part)
    shares, levels = durations.curve()
    at = (np.arange(len(values)) + 0.5) / len(values)
    assert np.interp(at, shares, levels) == pytest.approx(np.sort(values)[::-1], abs=values.max() / 1000)
    assert (levels[0], levels[-1]) == (values.max(), values.min())
    assert np.trapezoid(levels, shares) == pytest.approx(values.mean())
