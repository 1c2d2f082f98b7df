"""A droop source, a cable and two capacitors, against the same circuit in ngspice."""

import shutil
import subprocess

import numpy as np
import pytest

from hybridbus.api.scenario import system_of
from network.plants import battery, bus, cable, plant, rows

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice on the PATH")

VOLTS, DROOP, NEAR_FARADS, FAR_FARADS, OHMS, HENRIES, LOAD_OHMS = 1000.0, 0.2, 0.02, 1e-3, 0.053, 2e-4, 50.0
SWITCHING, END = 2e-3, 14e-3
NETLIST = """\
two buses
Vsource e 0 {volts}
Rdroop e near {droop}
Cnear near 0 {near_farads} ic={volts}
Rcable near middle {ohms}
Vmeter middle coil 0
Lcable coil far {henries} ic={amperes}
Cfar far 0 {far_farads} ic={far_volts}
Rload far 0 {load}
Bswitched far 0 I = time > {switching} ? v(far) / {switched} : 0
.options reltol=1e-6
.control
tran 0.2u {end} 0 0.2u uic
wrdata out.txt v(near) v(far) i(Vmeter)
quit
.endc
.end
"""


def both(folder, event, switched_ohms, load_ohms):
    """[signal, time] of ours and of ngspice's, from the switching on."""
    heater = {"heater": {"model": "load", "bus": "far", "resistance": load_ohms}} if load_ohms else {}
    scenario = plant(
        folder,
        "0.5 us",
        END,
        [{"time": SWITCHING, **event}],
        bus=bus(VOLTS, NEAR_FARADS),
        buses={"far": bus(VOLTS, FAR_FARADS)},
        cables={"feeder": cable("bus", "far", OHMS, inductance=HENRIES)},
        units={"source": battery("bus", 5000, droop=DROOP, response_time=0), **heater},
    )
    amperes = VOLTS / (load_ohms + OHMS) if load_ohms else 0.0
    netlist = NETLIST.format(
        volts=VOLTS,
        droop=DROOP * VOLTS**2 / system_of(scenario).units["source"].rated_power,
        near_farads=NEAR_FARADS,
        far_farads=FAR_FARADS,
        ohms=OHMS,
        henries=HENRIES,
        amperes=amperes,
        far_volts=VOLTS - OHMS * amperes,
        load=load_ohms or 1e12,
        switching=SWITCHING,
        switched=switched_ohms,
        end=END,
    )
    (folder / "circuit.cir").write_text(netlist)
    subprocess.run(["ngspice", "-b", "circuit.cir"], cwd=folder, check=True, capture_output=True)
    theirs, ours = np.loadtxt(folder / "out.txt"), rows(scenario.run(engine="fused")).loc[SWITCHING:]
    sampled = [np.interp(ours.index, theirs[:, 0], theirs[:, column]) for column in (1, 3, 5)]
    return ours[["bus.voltage", "far.voltage", "feeder.current"]].to_numpy().T, np.array(sampled)


def largest_errors(ours, theirs):
    """Each as a share of how far that signal moves, not of its level."""
    return np.abs(ours - theirs).max(axis=1) / np.ptp(theirs, axis=1)


def test_a_cable_rings_after_a_load_step(tmp_path):
    ours, theirs = both(
        tmp_path, {"set": {"heater.resistance": 10.0}}, 1 / (1 / 10.0 - 1 / LOAD_OHMS), LOAD_OHMS
    )
    assert np.count_nonzero(np.diff(np.sign(theirs[2] - theirs[2, -1]))) >= 6
    assert largest_errors(ours, theirs).max() < 0.02


def test_a_faults_current(tmp_path):
    ours, theirs = both(tmp_path, {"fault": {"bus": "far", "resistance": 0.2}}, 0.2, None)
    assert ours[2].max() == pytest.approx(theirs[2].max(), rel=0.02) and theirs[2].max() > 3000
    assert largest_errors(ours, theirs).max() < 0.02
