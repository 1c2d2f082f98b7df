"""What the inductances and capacitances of a network do faster than the step, or beyond the models."""

import cmath
import math
from collections import defaultdict
from collections.abc import Container, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hybridbus_master.rocking import round_down

from ....linear.bench import NotLinearisable
from ....plant.network import bus_key
from ...network_figures import bus_figures
from ...paths import Way, cable_edges, held_buses, ways_from
from ..operating_modes import passive_conductance
from ..run_view import STEP_KEY, Causes, RunView, amount, span
from ..small_signal import LEAST_GROWTH, MARGIN, round_up
from .faults import FaultSpan, fault_spans

# Steps in a circuit's time scale, √(L·C) or R·C: the fewest that show its swing, and those to advise.
FEWEST_STEPS, ADVISED_STEPS = 4.0, 25.0
# A peak is missed if the run shows less than this share of it.
SHOWN_SHARE = 0.8
# A circuit with a higher damping ratio hardly rings.
RINGING_DAMPING = 0.5
# Shares of nominal voltage: under zero, and over the band or the bus's usual level.
UNDERSHOOT, SPIKE = 0.02, 0.2


class Circuit(NamedTuple):
    """A resistance, an inductance and a capacitance in series."""

    resistance: float
    inductance: float
    capacitance: float

    @property
    def time_scale(self) -> float:
        return max(math.sqrt(self.inductance * self.capacitance), self.resistance * self.capacitance)

    @property
    def damping(self) -> float:
        return 0.5 * self.resistance * math.sqrt(self.capacitance / self.inductance)

    @property
    def peak_per_volt(self) -> float:
        """Of the current as the capacitor discharges: √(C/L)·exp(−ζ·acos ζ/√(1 − ζ²))."""
        if not self.inductance:
            return 1.0 / self.resistance
        ratio = self.damping
        angle = 1.0 if ratio == 1.0 else abs(cmath.acos(ratio)) / math.sqrt(abs(1.0 - ratio**2))
        return math.sqrt(self.capacitance / self.inductance) * math.exp(-ratio * angle)


def _ways(run: RunView, roots: list[str], snapshot: int | slice = slice(None)) -> dict[str, Way]:
    """By least resistance, over the cables that were closed then."""
    edges = cable_edges(run.system.network, lambda cable: cable.planned.resistance)
    return ways_from(roots, (edge for edge in edges if run.topology.closed(edge.name)[snapshot].any()))


def _back_to(
    run: RunView, ways: Mapping[str, Way], bus: str, ends: Container[str]
) -> tuple[list[str], float, float]:
    """The cables from a bus back to one of `ends` or to its root, and their resistance and inductance."""
    path: list[str] = []
    while ways[bus].edge and not (path and bus in ends):
        path.append(ways[bus].edge)
        bus = ways[bus].parent
    cables = [run.system.network.cables[name].planned for name in path]
    return path, sum(each.resistance for each in cables), sum(each.inductance for each in cables)


def _advice(circuit: Circuit) -> str:
    return f"a simulation.step of {span(round_down(circuit.time_scale / ADVISED_STEPS))} or less"


def _discharge(run: RunView, fault: FaultSpan) -> tuple[float, str, Circuit] | None:
    """The highest current that any one bus's capacitor drives into the fault."""
    before = max(int(run.times.searchsorted(fault.start, "right")) - 1, 0)
    ways, buses, found = _ways(run, [fault.bus], before), run.system.network.buses, []
    for bus in (each for each in ways if buses[each].capacitance):
        _, resistance, inductance = _back_to(run, ways, bus, ())
        circuit = Circuit(resistance + fault.resistance, inductance, buses[bus].capacitance)
        volts = run.voltage_at(bus)[before] if run.times[before] <= fault.start else buses[bus].voltage
        found.append((float(volts) * circuit.peak_per_volt, bus, circuit))
    return max(found, default=None)


def missed_fault_peaks(run: RunView) -> Causes:
    for fault in fault_spans(run):
        if not (discharge := _discharge(run, fault)):
            continue
        peak, bus, circuit = discharge
        shown = run.record.totals.network.fault_current_peak[fault.bus]
        if run.step * FEWEST_STEPS > circuit.time_scale and shown < SHOWN_SHARE * peak:
            yield (
                STEP_KEY,
                f'the {amount(circuit.capacitance, "F")} of "{bus}" would drive a first peak of about '
                f'{amount(peak, "A")} into the fault on "{fault.bus}", '
                f"but a step of {span(run.step)} shows "
                f"{amount(shown, 'A')}; to size protection, use {_advice(circuit)}",
            )


def _is_inductive(run: RunView) -> bool:
    return any(cable.planned.inductance for cable in run.system.network.cables.values())


def hidden_ringing(run: RunView) -> Causes:
    """Between each capacitor and the next one on the way to the supply. The fastest comes first."""
    if not _is_inductive(run):
        return
    network = run.system.network
    charged = {name for name, bus in network.buses.items() if bus.capacitance}
    ways, found = _ways(run, [buses[0] for buses in run.topology.islands]), []
    for bus in (each for each in ways if each in charged):
        path, resistance, inductance = _back_to(run, ways, bus, charged)
        if not inductance:
            continue
        last = network.cables[path[-1]].planned
        other = last.start if ways[last.end].edge == last.name else last.end
        if other in charged:
            in_series = 1.0 / sum(1.0 / network.buses[each].capacitance for each in (bus, other))
            found.append((Circuit(resistance, inductance, in_series), _most_inductive(run, path)))
    for circuit, name in sorted(found, key=lambda each: each[0].time_scale):
        if circuit.damping < RINGING_DAMPING and run.step * FEWEST_STEPS > circuit.time_scale:
            yield (
                ("cables", name, "inductance"),
                f"the cable rings at about {amount(0.5 / math.pi / circuit.time_scale, 'Hz')} with the "
                "capacitors "
                f"at its ends, and a step of {span(run.step)} damps that away; use {_advice(circuit)}, "
                "or leave "
                "the inductance out if only the levels matter",
            )


def _most_inductive(run: RunView, cables: list[str]) -> str:
    return max(cables, key=lambda name: run.system.network.cables[name].planned.inductance)


def starved_loads(run: RunView) -> Causes:
    """Behind a cable, a constant power P is stable only with C > L·P/(R·V²)."""
    if not _is_inductive(run):
        return
    network, held = run.system.network, held_buses(run.system)
    ways = _ways(run, held)
    firm = {*held, *(name for name, bus in network.buses.items() if bus.capacitance)}
    # Of each bus and of all beyond it.
    capacitance = {name: bus.capacitance for name, bus in network.buses.items()}
    conductance: dict[str, np.ndarray] = defaultdict(lambda: run.total(()))
    for unit in run.terminals:
        with suppress(NotLinearisable):
            conductance[unit.bus] += passive_conductance(run, unit)
    ends = firm | set(conductance)
    for bus in (each for each in reversed(ways) if ways[each].edge):
        capacitance[ways[bus].parent] += capacitance[bus]
        conductance[ways[bus].parent] += conductance[bus]
        path, resistance, inductance = _back_to(run, ways, bus, firm) if bus in ends else ([], 0.0, 0.0)
        if not inductance:
            continue
        needed = -conductance[bus] * inductance / resistance * run.topology.in_service(bus)
        # A swing grows at (P/(C·V²) − R/L)/2.
        excess = np.maximum(needed - capacitance[bus], 0.0).sum() * run.interval
        if 0.5 * excess * resistance / inductance > LEAST_GROWTH * capacitance[bus]:
            worst = int(needed.argmax())
            power = -conductance[bus][worst] * run.operating_voltage(bus)[worst] ** 2
            has = amount(capacitance[bus], "F") if capacitance[bus] else "none"
            yield (
                (*bus_key(bus), "capacitance"),
                f'{amount(power, "W")} of constant-power load behind "{_most_inductive(run, path)}" is '
                "unstable "
                f"with less than L·P/(R·V²) = {amount(needed[worst], 'F')}, and has {has}; a long step hides "
                f"that. It needs {amount(round_up(MARGIN * needed[worst]), 'F')}, or less inductance",
            )


def spikes(run: RunView) -> Causes:
    """The worst bus of each island, either way."""
    network = run.system.network
    for buses in run.topology.islands if _is_inductive(run) else ():
        cables = {name: each.planned for name, each in network.cables.items() if each.planned.inductance}
        if not (inductive := [name for name, cable in cables.items() if cable.start in buses]):
            continue
        figures = {bus: bus_figures(run.record, bus) for bus in buses}
        nominal = network.buses[buses[0]].voltage
        low = min(buses, key=lambda bus: figures[bus]["v_min"])
        high = max(buses, key=lambda bus: figures[bus]["v_max"])
        usual = max(figures[high]["band_max_v"], float(np.median(run.voltage_at(high))))
        lowest, highest = figures[low]["v_min"], figures[high]["v_max"]
        for bus, applies, cause in (
            (
                low,
                lowest < -UNDERSHOOT * nominal,
                f"below zero, to {amount(lowest, 'V')}; converters' diodes",
            ),
            (
                high,
                highest > usual + SPIKE * nominal,
                f"up to {amount(highest, 'V')}; arcs and surge arresters",
            ),
        ):
            if applies:
                near = [name for name in inductive if bus in (cables[name].start, cables[name].end)]
                yield (
                    ("cables", _most_inductive(run, near or inductive), "inductance"),
                    f'it drove "{bus}" {cause}, which would clamp that, are not modelled, '
                    "so do not trust what "
                    "follows that instant; give that bus more capacitance, or judge only the time before",
                )
