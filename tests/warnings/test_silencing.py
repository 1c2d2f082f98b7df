"""Warnings as data, and [warnings] silence, by every way in."""

import json

import jsonschema
import pytest

import hybridbus
from driving import run_command
from hybridbus.base.warnings import coded_messages, warnings_in

# Two idle keys; and four like loads that brown out, which only a run shows.
PLANT = """\
version = 1

[simulation]
duration = "1 h"
step = "60 s"

[bus]
voltage = "48 V"
capacitance = "10 mF"

[weather]
albedo = 0.3

[units.bank]
model = "battery"
energy = "1 kWh"
droop = 0.1
support = 0.0

[units.genset]
model = "diesel"
rated_power = "1 kW"
""" + "".join(f'\n[units.house{number}]\nmodel = "load"\npower = "500 W"\n' for number in (1, 10, 2, 3))
STUDY = 'version = 1\nscenario = "plant.toml"\nfigures = ["colour"]\n[sweep]\n"bus.band" = [0.05, 0.06]\n'


@pytest.fixture
def plant(tmp_path):
    def write(silence="[]"):
        path = tmp_path / "plant.toml"
        path.write_text(f"{PLANT}\n[warnings]\nsilence = {silence}\n", encoding="utf-8")
        return hybridbus.load(path)

    return write


def places(details, code, silenced):
    return [each["place"] for each in details if (each["code"], each["silenced"]) == (code, silenced)]


def test_a_check_gives_each_warning_as_text_or_as_data(plant):
    scenario = plant()
    details = scenario.check(details=True)
    assert details[0] == {
        "code": "idle-key",
        "file": str(scenario.path),
        "line": PLANT.splitlines().index("droop = 0.1") + 1,
        "place": "units.bank.droop",
        "text": "has no effect with a support of zero",
        "silenced": False,
    }
    assert scenario.check() == ["{file}:{line}: {place}: {text}".format(**each) for each in details]


@pytest.mark.parametrize(
    ("entry", "silenced"),
    [
        ('"idle-key"', ["units.bank.droop", "weather.albedo"]),
        ('{ code = "idle-key" }', ["units.bank.droop", "weather.albedo"]),
        ('{ code = "idle-key", place = "units.bank" }', ["units.bank.droop"]),
        ("""{ code = "idle-key", place = 'units."bank".droop' }""", ["units.bank.droop"]),
        ('{ code = "idle-key", place = "units.ban" }', []),
        ('{ code = "brown-out", place = "units.bank" }', []),
    ],
)
def test_an_entry_covers_its_code_within_its_place(plant, entry, silenced):
    scenario = plant(f"[{entry}]")
    assert places(scenario.check(details=True), "idle-key", True) == silenced
    assert len(scenario.check()) == 2 - len(silenced)


def test_a_key_that_is_set_for_the_run_has_its_bare_place_and_is_silenced_there(plant):
    scenario = plant().with_values({"units.bank.droop": 0.2})
    assert "units.bank.droop (as set for this run): has no effect" in scenario.check()[0]
    quiet = scenario.with_values({"warnings.silence": [{"code": "idle-key", "place": "units.bank.droop"}]})
    assert places(quiet.check(details=True), "idle-key", True) == ["units.bank.droop"]


@pytest.mark.parametrize(
    ("silence", "place", "cause"),
    [
        ('["idle-key", "brownout"]', "silence[2]", 'is not the code of a warning; did you mean "brown-out"?'),
        ('[{ code = "idle_key" }]', "silence[1].code", 'did you mean "idle-key"?'),
        ('[{ place = "bus" }]', "silence[1].code", "is missing"),
        ('[{ code = "idle-key", plaec = "bus" }]', "silence[1].plaec", 'did you mean "place"?'),
        ('[{ code = "idle-key", place = "" }]', "silence[1].place", "is not a dotted key"),
        ("[3]", "silence[1]", "must be a code in quotes"),
        ('"idle-key"', "silence", "must be a list"),
    ],
)
def test_a_bad_entry_is_refused_at_its_line(plant, silence, place, cause):
    scenario = plant(silence)
    with pytest.raises(hybridbus.InputError) as refusal:
        scenario.check()
    (problem,) = refusal.value.problems
    line = len(scenario.path.read_text(encoding="utf-8").splitlines())
    assert (problem.file, problem.line, problem.place) == (str(scenario.path), line, f"warnings.{place}")
    assert cause in problem.cause


def test_the_schema_for_editors_knows_both_forms_and_the_codes():
    validator = jsonschema.Draft202012Validator(hybridbus.json_schema())
    data = {"version": 1, "simulation": {"duration": 1, "step": 1}, "bus": {"voltage": 48}, "units": {}}
    verdicts = [
        validator.is_valid(data | {"warnings": {"silence": [entry]}})
        for entry in ("brown-out", {"code": "idle-key", "place": "bus"}, "brownout", {"code": "idle"})
    ]
    assert verdicts == [True, True, False, False]


def test_a_run_keeps_what_is_silenced_and_its_terminal_and_report_count_it(plant, tmp_path):
    scenario = plant('["idle-key"]')
    printed = run_command("run", scenario.path, "--out", tmp_path / "out").stderr
    summary = hybridbus.load_result(tmp_path / "out").summary
    assert places(summary["warning_details"], "idle-key", True) == ["units.bank.droop", "weather.albedo"]
    assert len(summary["warnings"]) == len(summary["warning_details"]) - 2
    for shown in (printed, (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert "2 warnings silenced: idle-key (2)" in shown
        assert "[brown-out]" in shown and "has no effect" not in shown


def test_a_silenced_place_takes_no_like_warning_with_it(plant):
    details = plant('[{ code = "brown-out", place = "units.house1" }]').run().summary["warning_details"]
    assert places(details, "brown-out", True) == ["units.house1"]
    assert places(details, "brown-out", False) == ["units.house10", "units.house2"]
    assert sum(each["text"].endswith("(and 1 more like this)") for each in details) == 1


def test_check_counts_only_what_it_shows(plant):
    done = run_command("check", plant('[{ code = "idle-key", place = "weather" }]').path)
    assert done.stderr.endswith("support of zero [idle-key]\n1 warning silenced: idle-key\n")
    assert done.stdout.endswith("ready to run, with 1 warning(s)\n")


def test_a_stepped_run_is_silenced_too(plant):
    with plant('["idle-key", "run-not-judged"]').start() as run:
        summary = run.finish().summary
    assert len(places(summary["warning_details"], "idle-key", True)) == 2
    assert not any("has no effect" in warning for warning in summary["warnings"])


def test_a_study_silences_its_own_warnings_and_those_of_its_cases(plant, tmp_path):
    plant('["brown-out", "unknown-figure", { code = "idle-key", place = "weather" }]')
    (study := tmp_path / "study.toml").write_text(STUDY)
    assert places(hybridbus.check_study(study, details=True), "idle-key", True) == ["weather.albedo"]
    assert len(hybridbus.check_study(study)) == 1
    first, resumed = (hybridbus.run_study(study, tmp_path / "out", jobs=1).summary for _ in range(2))
    assert (resumed["cases"]["reused"], resumed["warning_details"]) == (2, first["warning_details"])
    silenced = {each["code"]: each["text"] for each in first["warning_details"] if each["silenced"]}
    assert sorted(silenced) == ["brown-out", "idle-key", "unknown-figure"]
    assert silenced["brown-out"].startswith("in 2 of 2 cases")
    assert places(first["warning_details"], "idle-key", False) == ["units.bank.droop"]
    assert "warnings silenced: brown-out" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_stability_analysis_is_silenced_too(plant, tmp_path):
    scenario = plant('["idle-key"]').with_values({"units.genset.rated_power": "5 kW"})
    hybridbus.analyze_stability(scenario, tmp_path)
    summary = json.loads((tmp_path / "stability.json").read_text(encoding="utf-8"))
    assert len(places(summary["warning_details"], "idle-key", True)) == 2
    assert not any("has no effect" in warning for warning in summary["warnings"])


@pytest.mark.slow
def test_an_export_silences_its_own_warnings_too(plant, tmp_path):
    events = {"events": [{"time": "10 min", "trip": "house1"}]}
    loud, quiet = [], []
    for silence, notes in (("[]", loud), ('["idle-key", "events-not-exported"]', quiet)):
        hybridbus.export_fmus(plant(silence), tmp_path / "fmus", values=events, notify=notes.append)
    assert [note.split()[-1] for note in loud] == ["[idle-key]", "[idle-key]", "[events-not-exported]"]
    assert quiet == ["3 warnings silenced: events-not-exported, idle-key (2)"]


def test_a_stored_result_without_details_still_opens(plant, tmp_path):
    new = plant().run(tmp_path / "old")
    old = {key: value for key, value in new.summary.items() if key != "warning_details"}
    (tmp_path / "old" / "summary.json").write_text(json.dumps(old))
    assert coded_messages(warnings_in(hybridbus.load_result(tmp_path / "old").summary)) == old["warnings"]
    assert hybridbus.compare(tmp_path / "old", new).loc["steps"].tolist() == [60, 60]
