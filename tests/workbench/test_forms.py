"""Forms come from the declarations, and the diagram from the file as it is written."""

import tomllib

import pytest
from lxml import html

import hybridbus
from hybridbus.reference.examples import examples_folder
from hybridbus.report.run.drawing import MOST_DETAILED_BUSES
from hybridbus.scenario.document import METHOD_TABLES
from hybridbus.workbench import parts
from hybridbus.workbench.diagram import diagram
from hybridbus.workbench.entries import clock_text, from_text, to_text, unit_shown, with_unit
from hybridbus.workbench.form_rows import View, place_remarks, rows_of
from hybridbus.workbench.forms import Field, model_form, scenario_form, study_form
from hybridbus.workbench.review import Review, review
from hybridbus.workbench.toml_edits import value_at

SCENARIOS = sorted(examples_folder().glob("*.toml"))
STUDIES = [path for path in sorted(examples_folder().glob("studies/*.toml")) if path.stem != "parts"]


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def leaves(value, key=()):
    if isinstance(value, dict) or (isinstance(value, list) and value and isinstance(value[0], dict)):
        for part, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(each, (*key, part))
    else:
        yield key


def check_rows(rows, data, left_out):
    """Each value has a declared field, whose text gives it back."""
    fields = {row.key: row.field for row in rows if row.kind == "value"}
    for key in leaves(data):
        if key[-1] in left_out or (key[-1] in ("kind", "distribution") and key[:-1] in fields):
            continue
        field, value = fields[key], value_at(data, key)
        assert not field.is_foreign, key
        if field.shape == "choice":
            assert value in field.choices, key
        else:
            assert from_text(to_text(value), field) in (value, [value]), key


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_every_value_of_an_example_has_its_field_and_every_part_its_handle(workspace, path):
    data = read(path)
    rows = rows_of(scenario_form(), data, (), View(), ("version", "units"))
    for name, table in data["units"].items():
        rows += rows_of(workspace.unit_form("any.toml", table), table, ("units", name), View(), ["model"])
    check_rows(rows, data, ("version", "model"))
    handles = html.fromstring(diagram(data, Review(), ())).xpath("//@data-part")
    assert sorted(handles) == sorted(parts.part_keys(data))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_every_value_of_a_study_has_its_field(path):
    data, left_out = read(path), ("version", "scenario")
    check_rows(rows_of(study_form(), data, (), View(), left_out), data, left_out)
    assert set(METHOD_TABLES) <= {each.name for each in study_form().fields}


@pytest.mark.parametrize("name", hybridbus.list_models())
def test_each_parameter_has_its_unit_default_and_help(name):
    described = hybridbus.describe_model(name)
    form = model_form(described)
    for row in described["parameters"]:
        field = form.part(row["name"])
        if row["name"] not in described["library_keys"]:
            assert (field.unit, field.default) == (row["unit"], row["default"])
            assert row["description"] in field.help


def test_a_preset_gives_the_defaults_and_an_optional_key_keeps_its_unit():
    described = hybridbus.describe_model("battery")
    volts = [model_form(described, preset).part("module_voltage").default for preset in ("lead_acid", "nmc")]
    assert volts == [described["preset_values"][preset]["module_voltage"] for preset in ("lead_acid", "nmc")]
    assert scenario_form().part("simulation").part("output_interval").unit == "s"


def test_a_search_finds_a_setting_that_is_folded_away():
    form = model_form(hybridbus.describe_model("battery"))
    assert ("soc_min",) not in [row.key for row in rows_of(form, {}, (), View())]
    assert [row.key for row in rows_of(form, {}, (), View(search="soc_min"))][:1] == [("soc_min",)]


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        (("units", "battery", "energy"), "20 A", "is a current"),
        (("units", "battery", "colour"), "red", "not a key of battery"),
        (("units", "load", "power", "period"), "1 kg", "expected a time"),
        (("events", 0, "time"), "soon", "soon"),
        (("weather", "turbulence", "intensity"), "300 %", "at most"),
    ],
)
def test_a_problem_stands_at_its_field_and_marks_its_part(workspace, key, value, cause):
    file = workspace.open(workspace.copy_example("hybrid"))
    pulse = {"kind": "pulse", "high": "1 kW", "period": "2 s", "width": "1 s"}
    file.apply({("units", "load", "power"): pulse, key: value})
    found = review(workspace.admission, file.name)
    top = key[:2] if key[0] == "units" else key[:1]
    table = value_at(file.data, top)
    form = workspace.unit_form(file.name, table) if key[0] == "units" else scenario_form().part(key[0])
    placed = place_remarks(rows_of(form, table, top, View()), found.remarks, top)
    assert list(placed) == [key]
    assert cause in placed[key][0].text
    faulty = html.fromstring(diagram(file.data, found, ())).xpath(
        "//*[contains(@class, 'faulty')]/@data-part"
    )
    assert faulty == ([key[1]] if key[0] == "units" else [])


def test_an_empty_field_shows_what_follows_from_the_others(workspace):
    file, key = workspace.open(workspace.copy_example("hybrid")), ("units", "battery")
    strings = []
    for energy in ("10 kWh", "20 kWh"):
        file.apply({(*key, "energy"): energy})
        strings.append(review(workspace.admission, file.name).in_effect(key)[*key, "parallel"])
    assert strings[1] == pytest.approx(2 * strings[0])


@pytest.mark.parametrize("buses", [0, 2, 60])
def test_a_scenario_full_of_faults_is_drawn_with_its_names_as_text(buses):
    markup = '"><img src=x>'
    data = {
        "bus": {"voltage": markup},
        "buses": {f"b{number}": {"voltage": [1]} for number in range(buses)},
        "cables": {
            "loose": {"from": "bus", "to": "nowhere"},
            "c": {"from": "bus", "to": "b1", "protection": 3},
        },
        "units": {
            markup: {"model": markup, "bus": "nowhere"},
            "p": {"fmu": 1, "port": {"behind": "p"}},
            "n": 1,
        },
    }
    drawn = html.fromstring(diagram(data, Review(), ()))
    assert drawn.xpath("//img") == []
    # The outline of a large network has only its buses; the page then has a list of all parts.
    wanted = parts.part_keys(data) if buses <= MOST_DETAILED_BUSES else parts.buses_in(data)
    assert sorted(drawn.xpath("//@data-part")) == sorted(wanted)


def test_typed_text_becomes_what_the_file_should_hold():
    assert [from_text(each, Field("")) for each in (" ", "8", "0.5", "2 kW", "1,5")] == [
        None,
        8,
        0.5,
        "2 kW",
        "1,5",
    ]
    assert from_text("1 A\t60 s\n2 kA; 1", Field("", "points")) == [["1 A", "60 s"], ["2 kA", 1]]
    assert [clock_text(each) for each in (0.25, 171.4, 86400 * 2.5)] == ["250 ms", "2 min 51 s", "2 d 12 h"]


@pytest.mark.parametrize(
    ("shown", "unit", "typed", "meant"),
    [
        ("10 kWh", "J", "15", "15 kWh"),
        ("", "J", " 1.5 ", "1.5 kWh"),
        ("10 kWh", "J", "900 Wh", "900 Wh"),
        ("10 kWh", "J", "", ""),
        ("5min", "s", "2", "2 min"),
        ("30 %", "1", "40", "40 %"),
        ("0.3", "1", "0.4", "0.4"),
        ("1e6", "J", "2e6", "2e6"),
        ("required", "W", "600", "600"),
        ("35 mm2", "m2", "50", "50 mm2"),
    ],
)
def test_a_bare_number_keeps_the_unit_that_its_field_shows(shown, unit, typed, meant):
    assert with_unit(typed, unit_shown(shown, Field("size", "quantity", unit=unit))) == meant


def test_a_warning_stands_at_its_field_with_its_code_until_it_is_silenced(workspace):
    file, key = workspace.open(workspace.copy_example("hybrid")), ("economics", "grid_price")
    file.apply({key: 0.2, ("economics", "fuel_price"): 1.5})
    (remark,) = review(workspace.admission, file.name).remarks
    assert (remark.key, remark.is_problem, remark.text.split()[-1]) == (key, False, "[idle-key]")
    silence = ("warnings", "silence")
    file.apply({silence: ["brown-out"]})
    for changes in (
        {(*silence, 1): {}},
        {(*silence, 1, "code"): "idle-key"},
        {(*silence, 1, "place"): "economics"},
    ):
        file.apply(changes)
    found = review(workspace.admission, file.name)
    assert (found.remarks, found.silenced_note) == ([], "1 warning silenced: idle-key")
    rows = rows_of(scenario_form().part("warnings"), file.data["warnings"], silence[:1], View())
    fields = {row.key[2:]: row.field.shape for row in rows if row.kind == "value"}
    assert fields == {(0,): "choice", (1, "code"): "choice", (1, "place"): "text"}
