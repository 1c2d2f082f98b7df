"""The page as a person uses it, in headless Chromium."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import hybridbus
from hybridbus.data import locate
from hybridbus.reference.examples import examples_folder

pytestmark = pytest.mark.outside


@pytest.fixture
def expect(page):
    from playwright.sync_api import expect

    return expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go_to(page, tab):
    page.get_by_role("tab", name=tab).click()


def pick(page, part):
    page.locator(f'[data-part="{part}"]').click()


def row(page, key):
    return page.locator(f'[data-key="{key}"]').first


def enter(page, key, text):
    field = row(page, key).locator("input, textarea")
    field.fill(text)
    field.blur()


def drop(page, path):
    go_to(page, "Files")
    with page.expect_file_chooser() as chooser:
        page.locator(".drop").click()
    chooser.value.set_files(path)


def open_example(page, name):
    page.locator("button.card", has=page.get_by_text(name, exact=True)).click()
    page.locator(".status", has_text="Ready to run").wait_for()


@pytest.fixture
def vendor_fmu(tmp_path):
    """The stand-in for a vendor's pack, as the .fmu file that a vendor would send."""
    script, built = examples_folder() / "vendor/acme_pack.py", tmp_path / "acme.fmu"
    subprocess.run([sys.executable, "-m", "pythonfmu", "build", "-f", script, "-d", built], check=True)
    return built


def test_a_newcomers_path(server, page, expect, vendor_fmu):
    open_example(page, "hybrid")

    drop(page, locate("pvlib:723170TYA.CSV", Path()))
    expect(page.get_by_text("latitude 36.1, longitude -79.95")).to_be_visible()
    expect(page.locator(".plot .legendtext", has_text="Wind speed")).to_be_visible()
    press(page, "Use as the weather")
    expect(row(page, "weather.file").locator("input")).to_have_value("files/723170TYA.CSV")

    pick(page, "battery")
    enter(page, "units.battery.energy", "20 A")
    expect(row(page, "units.battery.energy")).to_contain_text('"20 A" is a current')
    enter(page, "units.battery.energy", "10 kWh")
    expect(page.locator(".diagram")).to_contain_text("10 kWh battery")
    enter(page, "units.battery.energy", "20")
    expect(row(page, "units.battery.energy").locator("input")).to_have_value("20 kWh")
    expect(page.locator(".diagram")).to_contain_text("20 kWh battery")

    press(page, "Run")
    press(page, "Open the report")
    report = page.frame_locator("iframe")
    expect(report.locator("svg[role=img]")).to_contain_text("20 kWh battery")
    expect(report.locator(".plot svg").first).to_be_attached()

    drop(page, vendor_fmu)
    expect(page.get_by_text("not opened until you allow it")).to_be_visible()
    press(page, "Review…")
    press(page, "Allow")
    press(page, "Swap it for")
    expect(page.locator(".diagram")).to_contain_text("AcmePack")
    press(page, "Run")
    expect(page.get_by_text("Completed, and saved in results/hybrid-2")).to_be_visible()

    go_to(page, "Results")
    page.get_by_label("Compare hybrid-1").click()
    page.get_by_text("Settings that differ").click()
    expect(page.get_by_role("row", name="battery_pack.fmu")).to_contain_text("files/acme.fmu")
    expect(page.locator(".plot .legendtext")).to_have_text(["hybrid-1", "hybrid-2"])

    first, second = (hybridbus.load_result(server.folder / f"results/hybrid-{n}").summary for n in (1, 2))
    assert "files/723170TYA.CSV" in json.dumps(first["provenance"])
    assert "battery_pack" in second["units"].keys() - first["units"].keys()
    assert "# month-day, on the weather file's clock" in (server.folder / "hybrid.toml").read_text()


def test_a_system_is_built_from_an_empty_bus_and_steered_in_mid_run(server, page, expect):
    press(page, "Create")
    enter(page, "simulation.duration", "1 h")
    enter(page, "simulation.step", "10 ms")
    for model in ("Battery", "Load", "Load"):
        press(page, "Add unit")
        page.locator(".models").get_by_text(model, exact=True).click()
        expect(page.locator(".models")).to_have_count(0)
    enter(page, "units.load_2.power", "200 W")
    page.get_by_label("Name", exact=True).fill("lamp")
    pick(page, "load")
    expect(page.locator('[data-part="lamp"]')).to_be_visible()
    press(page, "Kind of Power")
    page.get_by_text("Steps", exact=True).click()
    enter(page, "units.load.power.times", "0 s\n30 min")
    enter(page, "units.load.power.values", "300 W\n400 W")
    expect(page.locator(".status")).to_have_text("Ready to run")

    go_to(page, "Run")
    page.get_by_label("Pace").click()
    page.get_by_role("option", name="Real time").click()
    press(page, "Start")
    expect(page.get_by_role("row", name="load")).to_contain_text("-300 W")
    press(page, "Pause")
    page.get_by_label("New value").fill("700 W")
    press(page, "Set")
    page.get_by_label("Unit or cable").click()
    page.get_by_role("option", name="lamp").click()
    press(page, "Trip")
    press(page, "Resume")
    expect(page.get_by_role("row", name="load")).to_contain_text("-700 W")
    expect(page.get_by_role("row", name="lamp")).to_have_text(re.compile(r"lamp0 W"))
    expect(page.locator(".plot .legend2text", has_text="lamp")).to_be_visible()
    press(page, "Stop")
    expect(page.get_by_text("are saved in results/my_system-1")).to_be_visible()
    frame = hybridbus.load_result(server.folder / "results/my_system-1").timeseries
    assert frame["load.power"].iloc[[1, -1]].tolist() == pytest.approx([-300.0, -700.0], rel=0.01)


def test_the_page_follows_an_editor_and_never_writes_over_it(server, page, expect):
    open_example(page, "ship_two_buses")
    path = server.folder / "ship_two_buses.toml"
    original = path.read_text()
    pick(page, "tie")
    press(page, "Remove")
    expect(page.locator('[data-part="tie"]')).to_have_count(0)
    press(page, "Undo")
    pick(page, "tie")
    assert path.read_text() == original

    path.write_text(original.replace('"25 m"', '"40 m"'))
    expect(row(page, "cables.tie.length").locator("input")).to_have_value("40 m")
    go_to(page, "Text")
    page.locator(".cm-content").click()
    page.keyboard.press("Control+Home")
    page.keyboard.type("# typed\n")
    expect(page.get_by_text("Not saved yet.")).to_be_visible()
    path.write_text(theirs := original.replace('"25 m"', '"50 m"'))
    expect(page.get_by_role("button", name="Save")).to_be_disabled()
    press(page, "Discard")
    page.locator(".cm-content", has_not_text="# typed").click()
    page.keyboard.press("Control+Home")
    page.keyboard.type("# again\n")
    expect(page.get_by_text("Not saved yet.")).to_be_visible()
    press(page, "Save")
    expect(page.get_by_text("This is the file on disk")).to_be_visible()
    assert path.read_text() == "# again\n" + theirs


def test_a_study_is_launched_and_a_scenario_exported(server, page, expect, small_system):
    drop_in = small_system()
    open_example(page, "bench_48v")
    drop(page, drop_in)
    page.wait_for_url("**/small.toml")
    go_to(page, "Export")
    press(page, "Export")
    with page.expect_download() as download:
        page.get_by_text("exports/small-1/battery.fmu").click()
    assert (
        Path(download.value.path()).read_bytes()
        == (server.folder / "exports/small-1/battery.fmu").read_bytes()
    )

    go_to(page, "Studies")
    page.locator("button.card", has_text="Monte Carlo").click()
    enter(page, "monte_carlo.draws", "3")
    page.get_by_label("Add to Random").click()
    page.get_by_role("option", name="units.load.power").click()
    press(page, "Kind of units.load.power")
    press(page, "Uniform")
    for name, value in (("Low", "100 W"), ("High", "900 W")):
        page.get_by_label(name, exact=True).fill(value)
    press(page, "Run the study")
    expect(page.frame_locator("iframe").locator(".facts")).to_contain_text("3 cases")


def test_a_users_text_stays_text(server, page, expect, small_system):
    markup = "<img src=x onerror=document.title=1>`${document.title=1}`</title></script>{{1+1}}"
    quoted = json.dumps(markup)
    text = small_system(f'\n[units.{quoted}]\nmodel = "load"\npower = 9 # {markup}\n').read_text()
    (server.folder / "<b>.toml").write_text(f"title = {quoted}\n{text}")
    page.reload()
    page.get_by_text(markup).click()
    expect(page.locator(".caption")).to_have_text(markup)
    page.get_by_role("button", name=markup).click()
    expect(page.locator(".comment")).to_have_text(f"# {markup}")
    press(page, "Run")
    expect(page.locator(".plot .legend2text", has_text=markup)).to_have_count(1)
    press(page, "Open the report")
    expect(page.frame_locator("iframe").locator("h1")).to_have_text(markup)
    assert page.locator("img, b").count() == 0
    assert page.title() == "<b>.toml – hybridbus"


def test_a_warning_is_silenced_in_the_form(page, expect):
    open_example(page, "hybrid")
    press(page, "Economics")
    enter(page, "economics.grid_price", "0.2")
    expect(page.locator(".problems")).to_contain_text("[idle-key]")
    press(page, "Warnings")
    press(page, "Silence")
    press(page, "Add silence")
    row(page, "warnings.silence[1].code").locator(".q-select").click()
    page.get_by_role("option", name="idle-key").click()
    expect(page.locator(".problems")).to_contain_text("1 warning silenced: idle-key")
    expect(page.locator(".problems")).not_to_contain_text("[idle-key]")
