"""Networks as a plant FMU, as an SSP package and as a folder of units, against our own run."""

import zipfile

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

from export.conftest import compiler, python  # noqa: F401
from export.test_ssp import OUTSIDE, Package
from hybridbus.api.scenario import system_of
from hybridbus.export.api import export_fmus
from hybridbus.export.ssp import trial
from hybridbus.export.ssp.layout import lay_out
from hybridbus_fmus.composition import places
from hybridbus_fmus.packaging.interface import split_element
from native.drivers import Built, Driver, options
from network.plants import battery, bus, cable, grid, load, plant, rows

STEP = 1e-3
# Each event, and what the importer of a plant does instead.
SWITCHING = {
    50: ({"open": "feeder"}, {"cables.feeder.closed": 0.0}),
    120: ({"close": "feeder"}, {"cables.feeder.closed": 1.0}),
    200: ({"fault": {"bus": "shed", "resistance": 1.0}}, {"buses.shed.fault.resistance": 1.0}),
    260: ({"clear": "shed"}, {"buses.shed.fault.resistance": 0.0}),
    299: ({"open": "spur"}, {"cables.spur.closed": 0.0}),
    300: ({"close": "spur"}, {"cables.spur.closed": 1.0}),
}


def harbour(folder):
    """A managed store on either side of a feeder, a spur with a breaker, and a link to 48 V."""
    breaker = {"kind": "breaker", "curve": [["50 A", "0.2 s"], ["500 A", "5 ms"]]}
    return plant(
        folder,
        STEP,
        0.4,
        [{"time": count * STEP, **event} for count, (event, _) in SWITCHING.items()],
        bus=bus(380, 0.05),
        buses={"quay": bus(380, 0.05), "shed": bus(380), "low": bus(48, 0.2)},
        cables={
            "feeder": cable("bus", "quay", 0.05, inductance="20 uH"),
            "spur": cable("bus", "shed", 0.2, inductance="10 uH", protection=breaker),
        },
        units={
            "store": battery("bus", 60),
            "spare": battery("quay", 20),
            "crane": load("quay", 7000),
            "heater": load("shed", 3000),
            "link": {"model": "dc_link", "from": "quay", "to": "low", "efficiency": 0.95},
            "lamps": load("low", 2000),
            "manager": {"model": "energy_manager", "strategy": "load_following"},
        },
    )


def page_of(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read("documentation/index.html").decode()


@pytest.fixture(scope="module")
def whole(compiler, tmp_path_factory):  # noqa: F811
    folder, notes = tmp_path_factory.mktemp("harbour"), []
    with options("-O0"):
        [path] = export_fmus(harbour(folder), folder / "plant.fmu", notify=notes.append)
    return harbour(folder), Built(path), notes


def test_a_plant_reproduces_a_link_an_opening_cable_a_fault_and_a_breaker(whole):
    scenario, fmu, _ = whole
    assert validate_fmu(str(fmu.path)) == []
    expected = rows(scenario.run(engine="python"))
    # The breaker opens, and stays so while the importer's input is still 1.
    assert expected["spur.closed"].iloc[[200, 250, 290, 310]].tolist() == [1.0, 0.0, 0.0, 1.0]
    assert expected["shed.voltage"].iloc[0] < 379.0
    with Driver(fmu) as driver:
        driver.initialize()
        found = [driver.outputs()]
        for count in range(400):
            driver.set(SWITCHING[count][1] if count in SWITCHING else {})
            driver.fmu.doStep(count * STEP, STEP)
            found.append(driver.outputs())
    assert sorted(found[0]) == sorted(expected)
    # The time series shows an event's switching at its instant, when the importer has yet to make it.
    for count, (_, inputs) in SWITCHING.items():
        found[count] |= {key.removeprefix("cables."): value for key, value in inputs.items()}
    for name, column in expected.items():
        assert abs([row[name] for row in found] - column).max() <= 1e-9 * np.ptp(column), name


def test_a_plant_starts_from_the_flow_that_its_inputs_leave(whole):
    with Driver(whole[1]) as driver:
        driver.initialize({"units.heater.power": 0.0, "buses.shed.fault.resistance": 19.8})
        assert [driver.get("spur.current"), driver.get("shed.voltage")] == pytest.approx([19.0, 376.2])
        assert driver.get("heater.power") == 0.0


def test_a_plant_tells_of_its_network_and_of_the_events_that_it_lacks(whole):
    assert "events, at 0.05 s, 0.12 s, 0.2 s" in whole[2][-1]
    page = page_of(whole[1].path)
    assert all(text in page for text in ("<h2>Network</h2>", "<code>spur</code>", "bus to shed", "breaker"))


@pytest.mark.slow
def test_a_plant_names_the_bus_that_ran_away(compiler, tmp_path):  # noqa: F811
    (tmp_path / "pump.py").write_text(
        'from hybridbus_fmus import BusUnit\n\nclass Pump(BusUnit):\n    name = "pump"\n\n'
        "    def step(self, time, h):\n        self.offer(1e3, 0.0, 1e3, 1e3, h)\n"
    )
    scenario = plant(
        tmp_path,
        bus=bus(380, 0.05),
        buses={"quay": bus(380, 1e-3)},
        cables={"feeder": cable("bus", "quay", 0.05)},
        units={"supply": grid("bus", 1e6), "pump": {"model": "pump.py", "bus": "quay"}},
    )
    with options("-O0"), Driver(Built(*export_fmus(scenario, tmp_path / "plant.fmu"))) as driver:
        driver.initialize()
        driver.step(0.1)
        driver.set({"cables.feeder.closed": 0.0})
        assert 'the voltage of the bus "quay" ran away' in driver.refuses(driver.step, 0.1)


def test_the_components_of_a_package_follow_our_run_with_every_connection_late(tmp_path):
    """The models themselves, with no FMU around them."""
    scenario = harbour(tmp_path)
    structure = lay_out(system_of(scenario), tmp_path)
    models = {part.name: part.model(**part.values) for part in structure.components}

    def place(end):
        name, index = split_element(end.variable)
        return places(models[end.component], name)[index or 0]

    wires = [(*place(end), *place(start)) for end, start in structure.connections.items()]

    def exchange():
        for target, key, source, origin in wires:
            target[key] = source[origin]

    for _ in models:
        for model in models.values():
            model.start()
        exchange()
    result, network = scenario.run(engine="python"), models["bus"]
    assert network.spur_current == pytest.approx(rows(result)["spur.current"].iloc[0], rel=0.01)
    closed = []
    for count in range(4000):
        for model in models.values():
            model.advance(count * STEP / 10, STEP / 10)
        exchange()
        closed.append(network.spur_closed)
    assert [closed[count] for count in (1990, 2500, 2900, 3100)] == [1.0, 0.0, 0.0, 1.0]
    finer = scenario.with_values({"simulation.step": STEP / 10}).run(engine="python")
    assert_energies(vars(network), finer)


def assert_energies(found, result):
    units = {name: unit for name, unit in result.summary["units"].items() if name != "manager"}
    ours = {
        f"{name}_energy_{way}": unit[f"energy_{way}_kwh"] * 3.6e6
        for name, unit in units.items()
        for way in ("out", "in")
    }
    series = rows(result)
    ours["link_to_energy_out"] = series["link.to_power"].iloc[1:].mean() * series.index[-1]
    # As the manual promises: 2 %, of no less than a thousandth of all that passes.
    least = 0.02 * 1e-3 * sum(ours.values()) / 2
    assert {name: found[name] for name in ours} == pytest.approx(ours, rel=0.02, abs=least)
    for name in ("quay.voltage", "low.voltage", "feeder.current"):
        assert found[name.replace(".", "_")] == pytest.approx(series[name].iloc[-1], rel=0.02, abs=1e-9)


def building(folder):
    """The quay loses its feeder half-way, and its own store then feeds the link."""
    return plant(
        folder,
        "2 ms",
        2.0,
        [{"time": 1.0, "open": "feeder"}],
        bus=bus(380, 0.05),
        buses={"quay": bus(380, 0.05), "low": bus(48, 0.1)},
        cables={"feeder": cable("bus", "quay", 0.05, inductance="20 uH")},
        units={
            "store": battery("bus", 60),
            "spare": battery("quay", 20),
            "link": {"model": "dc_link", "from": "quay", "to": "low", "efficiency": 0.95},
            "lamps": load("low", {"kind": "steps", "times": [0, 0.5], "values": [2000, 3000]}),
        },
    )


@pytest.fixture(scope="module")
def package(compiler, tmp_path_factory):  # noqa: F811
    folder = tmp_path_factory.mktemp("building")
    # Without the scenario's own step, the trial has to move the cable's event.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trial, "DIVISORS", trial.DIVISORS[1:])
        return building(folder), Package(building(folder), folder, "native")


@pytest.mark.parametrize("master", ["fmpy", "sequence", *OUTSIDE])
@pytest.mark.slow
def test_a_package_has_our_energies_in_other_masters(package, python, master):  # noqa: F811
    scenario, packed = package
    assert packed.notes[0].startswith("The package is valid") and "link_to_energy_out" in page_of(packed.path)
    ours = scenario.with_values({"simulation.step": packed.step}).run(engine="python")
    assert_energies(packed.run(python, master), ours)


def test_each_unit_of_a_folder_has_the_voltages_of_its_own_buses(tmp_path):
    notes = []
    export_fmus(building(tmp_path), tmp_path / "units", notify=notes.append)

    def starts(unit, *names):
        variables = fmpy.read_model_description(tmp_path / "units" / f"{unit}.fmu").modelVariables
        return [float(each.start) for name in names for each in variables if each.name == name]

    assert starts("lamps", "voltage", "nominal_voltage") == [48.0, 48.0]
    assert starts("link", "voltage", "to_voltage", "to_nominal_voltage") == [380.0, 48.0, 48.0]
    assert "buses (bus, quay and low), or its cables (feeder)" in notes[0] and "events, at 1 s" in notes[-1]
    assert "<code>to_voltage</code> too" in page_of(tmp_path / "units" / "link.fmu")
