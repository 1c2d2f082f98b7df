"""Each place that can name a part, one by one."""

import tomllib
from string import Template

import pytest

import hybridbus
from hybridbus.workbench import parts
from hybridbus.workbench.toml_edits import edited

# "pv_2" begins as "pv" does, and the title and the model "load" only look like names.
PLANT = Template("""\
version = 1
title = "pv"
simulation = { duration = "10 s", step = "1 s" }
bus = { voltage = "48 V", capacitance = "10 mF" }
output.record = ["$pv.cell_temperature", "pv_2.cell_temperature", "$ems.diesel_run"]

[buses.$shed]
voltage = "48 V"

[buses.$rack]
voltage = "24 V"
capacitance = "10 mF"

[cables.$feeder]
from = "bus"
to = "$shed"
resistance = 0.01

[units]
$ems = { model = "energy_manager", strategy = "load_following", voltage = { from = "$shed.voltage" } }
bank = { model = "battery", manager = "$ems" }
$pv = { model = "efficiency_pv", bus = "$shed", irradiance = 500 }
pv_2 = { model = "efficiency_pv", manager = "", irradiance = 500 }
$load = { model = "load", power = { from = "$pv.available_power", gain = 0.5 } }
lamp = { model = "load", bus = "$rack", power = 10 }
link = { model = "dc_link", from = "$shed", to = "$rack" }

[[events]]
time = 1
trip = "$pv"
open = "$feeder"
fault = { bus = "$shed", resistance = 1 }

[[events]]
time = 2
reconnect = ["pv_2", "$pv"]
close = ["$feeder"]
clear = "$shed"

[[events]]
time = 3
trip = ["$feeder", "$load"]
set = { "units.$pv.irradiance" = 1, "pv_2.irradiance" = 2, "$ems.start_soc" = 0.4 }

[[events]]
time = 4
set = { units = { $pv = { irradiance = 3 }, pv_2 = { irradiance = 4 } }, $ems = { start_soc = 0.5 } }
""")
KINDS = {"shed": "buses", "rack": "buses", "feeder": "cables", "ems": "units", "pv": "units", "load": "units"}
NAMES = {name: name for name in KINDS}
TEXT = PLANT.substitute(NAMES)


def loaded(folder, text):
    (folder / "plant.toml").write_text(text, encoding="utf-8")
    return hybridbus.load(folder / "plant.toml")


@pytest.mark.parametrize("name", KINDS)
def test_a_rename_gives_the_file_as_if_it_had_been_written_with_that_name(name):
    renamed = parts.with_name(TEXT, (KINDS[name], name), "other")
    assert tomllib.loads(renamed) == tomllib.loads(PLANT.substitute(NAMES | {name: "other"}))


def test_a_pack_follows_the_converter_that_it_is_behind():
    text = '[units.stage]\nmodel = "converter"\n\n[units.pack]\nfmu = "stage.fmu"\nport.behind = "stage"\n'
    pack = tomllib.loads(parts.with_name(text, ("units", "stage"), "other"))["units"]["pack"]
    assert pack == {"fmu": "stage.fmu", "port": {"behind": "other"}}


def test_a_plant_with_every_part_renamed_passes_the_check(tmp_path):
    text = TEXT
    for name, kind in KINDS.items():
        text = parts.with_name(text, (kind, name), f"new_{name}")
    assert len(loaded(tmp_path, text).check()) == len(loaded(tmp_path, TEXT).check())


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("ems", ["units.bank.manager", "output.record"]),
        ("pv", ["units.load.power", "output.record", ".trip", ".reconnect", ".set"]),
        ("feeder", [".open", ".close", ".trip"]),
        ("shed", ["cables.feeder.to", "units.pv.bus", "units.link.from"]),
    ],
)
def test_the_check_points_to_what_still_names_a_removed_part(tmp_path, name, places):
    with pytest.raises(hybridbus.InputError) as refused:
        loaded(tmp_path, edited(TEXT, {(KINDS[name], name): None})).check()
    assert [place for place in places if place not in str(refused.value)] == []


@pytest.mark.parametrize(
    ("signal", "renamed"),
    [
        ("units.pv.available_power", "units.roof.available_power"),
        ("pv.2.available_power", "pv.2.available_power"),
    ],
)
def test_a_signal_follows_its_own_unit_however_it_is_spelt(signal, renamed):
    units = {"pv": {"model": "pv_array"}, "pv.2": {"model": "pv_array"}, "load": {"power": {"from": signal}}}
    text = edited("", {("units", name): table for name, table in units.items()})
    after = tomllib.loads(parts.with_name(text, ("units", "pv"), "roof"))
    assert after["units"]["load"]["power"] == {"from": renamed}
