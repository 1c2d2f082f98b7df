"""Bad input names its file, line and cause."""

import copy

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hybridbus
from driving import example
from hybridbus.scenario.keys import find_lines, join_key, split_key


def problems(path):
    with pytest.raises(hybridbus.InputError) as caught:
        hybridbus.load(path).check()
    return [str(problem).replace(str(path), path.name) for problem in caught.value.problems]


@pytest.mark.parametrize(
    ("more", "replace", "message"),
    [
        ("", ("capacitance", "capacitence"), ':9: bus.capacitence: unknown key; did you mean "capacitance"?'),
        (
            "resistence = 5",
            ("", ""),
            ':17: units.load.resistence: not a key of load; did you mean "resistance"?',
        ),
        (
            "",
            ('"battery"', '"battery"\ncapacity = "30 A"'),
            ':13: units.battery.capacity: "30 A" is a current',
        ),
        (
            "",
            ('"battery"', '"battery"\ninitial_soc = 70'),
            'must be at most 1; for a percentage write "70 %"',
        ),
        ("", ('"battery"', '"battery"\nsoc_max = 0.1'), "units.battery.soc_min: must be below soc_max"),
        ("", ('"battery"', '"battery"\npreset = "lpf"'), ':13: units.battery.preset: "lpf" is not a preset'),
        (
            "",
            ('"battery"', '"batery"'),
            ':12: units.battery.model: "batery" is not a model; did you mean "battery"',
        ),
        ("", ('"battery"', '"dump_load"'), ":11: units: nothing holds the bus voltage"),
        (
            "",
            ('power = "500 W"', "resistance = 0"),
            ":16: units.load.resistance: zero would be a short circuit",
        ),
        ("", ('"500 W"', '"-5 W"'), ":16: units.load.power: -5 W must be at least 0 W"),
        (
            "",
            ('"500 W"', '{ kind = "sin" }'),
            ':16: units.load.power.kind: "sin" is no kind of signal; did you mean "sine"',
        ),
        ("", ('"500 W"', '{ from = "battery.soc" }'), "battery.soc is a plain number; expected a power"),
        ("", ('"10 ms"', '"2 s"'), ":5: simulation.step: is longer than the duration"),
        ("", ('"10 ms"', "10 ms"), ":5: not valid TOML"),
        ("", ("version = 1", "version = 2"), ":1: version: 2 is newer than this hybridbus reads"),
        ("", ("version = 1", ""), "version: is missing"),
        ('[weather]\nfile = "gone.csv"', ("", ""), ":18: weather.file: "),
        ('[weather]\nfile = "C:\\Users\\x.csv"', ("", ""), "write the path with / or in 'single quotes'"),
        ('[weather]\nfile = "data\\new.csv"', ("", ""), "write the path with / or in 'single quotes'"),
        ('[weather.turbulence]\nspectrum = "kaimel"', ("", ""), 'is not an option; did you mean "kaimal"?'),
        ("[weather.turbulence]\nintensty = 0.1", ("", ""), 'unknown key; did you mean "intensity"?'),
        ('[units.wind]\nmodel = "wind_turbine"', ("", ""), ":17: units.wind: needs wind speed"),
        (
            '[[events]]\ntime = 0\ntrip = "load"\n[[events]]\ntime = 0\ntrip = "lod"',
            ("", ""),
            ':22: events[2].trip: there is no unit "lod"',
        ),
        ("[[events]]\ntime = 0\nset.battery.capacity = 1", ("", ""), "cannot change during a run"),
        ('[output]\nrecord = ["battery.soh"]', ("", ""), 'is not a signal; did you mean "battery.soc"'),
        ("x = " + "[" * 500 + "]" * 500, ("", ""), "is nested more than 20 deep"),
    ],
)
def test_message(small_system, more, replace, message):
    found = problems(small_system(more, replace))
    assert any(line.startswith("small.toml") and message in line for line in found), found


def test_every_problem_is_reported_at_once(small_system):
    path = small_system('colour = "red"\n[weather]\nwind_speed = "3 kg"\n', ('"48 V"', '"48 A"'))
    assert [line.split(": ")[0] for line in problems(path)] == [
        "small.toml:8",
        "small.toml:17",
        "small.toml:19",
    ]


def test_a_changed_value_is_not_blamed_on_the_file(small_system):
    scenario = hybridbus.load(small_system())
    with pytest.raises(
        hybridbus.InputError, match=r"simulation.step \(as set for this run\): .* is a voltage"
    ):
        scenario.with_values({"simulation.step": "2 V"}).check()
    with pytest.raises(hybridbus.InputError, match='there is no unit "lod"; did you mean "load"'):
        scenario.with_values({"units.lod.power": 1})
    assert scenario["simulation.step"] == "10 ms"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows(small_system, tmp_path, encoding):
    text = small_system('[units."Café du port"]\nmodel = "load"\npower = "0,1 KW"\n').read_text(
        encoding="utf-8"
    )
    path = tmp_path / "mes scénarios" / "île.toml"
    path.parent.mkdir()
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert len(hybridbus.load(path).check()) == (encoding == "cp1252")
    series = hybridbus.load(path).run(path.parent / "résultats").timeseries
    assert series["Café du port.power"].iloc[-1] == pytest.approx(-100.0)


@given(st.lists(st.text(min_size=1), min_size=1, max_size=4).map(tuple))
def test_keys_survive_being_written_and_read(key):
    assert split_key(join_key(key)) == key
    assert find_lines(f"\n\n[{join_key(key)}]")[key] == 3


def every_key(value, key=()):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [found for name, item in items for found in [(*key, name), *every_key(item, (*key, name))]]


BASE = example(
    "hybrid",
    {
        "weather": {
            "wind_speed": {"kind": "sine", "mean": 8, "amplitude": 1, "period": 10},
            "irradiance": {"kind": "daily", "times": [0, 100], "values": [0, 500], "scale": 1},
            "air_temperature": {"kind": "steps", "times": [0, 5], "values": [3, 4]},
        },
        "units.battery.energy": "3 kWh",
        "units.ultracap.cell_voltage_max": 2.5,
        "units.wind.radius": 1.3,
        "units.pv.air_temperature": {"from": "weather.air_temperature", "gain": 1},
        "output": {"format": "csv", "record": ["battery.energy_loss"]},
    },
)
SCALARS = st.one_of(
    st.booleans(), st.integers(), st.floats(), st.text(max_size=8), st.dates(), st.times(),
    st.sampled_from(["1 kW", "5 ms", "1e14", "1e-25", "13-45", "load", "x.py", "bus.voltage", "file"]),
)  # fmt: skip
ANYTHING = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=600, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(every_key(copy.deepcopy(BASE._document.data))), st.none() | ANYTHING)
def test_any_value_anywhere_gives_a_system_or_a_clear_error(key, value):
    try:
        found = BASE.with_values({join_key(key): value}).check()
    except hybridbus.InputError as error:
        found = [str(problem) for problem in error.problems]
        assert found
    assert all("hybrid.toml" in line for line in found)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.binary(max_size=20) | st.text('[]{}="\\\n. av1', max_size=20).map(str.encode), st.integers(0, 200))
def test_any_damage_to_the_text_gives_a_system_or_a_clear_error(small_system, junk, position):
    path = small_system()
    path.write_bytes(path.read_bytes()[:position] + junk + path.read_bytes()[position:])
    try:
        found = hybridbus.load(path).check()
    except hybridbus.InputError as error:
        found = [str(problem) for problem in error.problems]
    assert all("small.toml" in line for line in found)
