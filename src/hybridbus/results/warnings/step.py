"""A step that is too long for the answer."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from hybridbus_master.rocking import round_down

from ...base.constants import JOULES_PER_KWH
from ...inputs.signals import Piecewise
from ...plant.network import bus_key
from ...plant.unit import STORE_KINDS
from ...scenario.keys import flatten, join_key
from ...scenario.schema import Event
from .. import balance
from .run_view import STEP_KEY, Causes, RunView, amount, kwh, percent, span

MOST_DAMPING, MOST_RESIDUAL = 0.01, 1e-4
# A step of up to this many of a converter's lags is meant to show transients; longer ones show levels.
TRANSIENT_STEP = 20.0
LARGEST_LEAP = 0.1
# A step is coarse for a store if it moves this share of its capacity, and too long if such steps carry
# the second share of its energy. An ultracapacitor's converter never moves much more than half.
COARSE_MOVE, MOST_COARSE_ENERGY = {"battery": 0.6, "ultracapacitor": 0.35}, 0.25


def numerical_damping(run: RunView) -> Causes:
    lost, system = run.energy["numerical_damping_kwh"], run.system
    passed = sum(figures["energy_out_kwh"] for figures in run.figures.values())
    if 0.0 < MOST_DAMPING * passed < lost:
        if len(run.buses) == 1:
            share, where = (
                percent(lost / passed),
                f"the bus, as the voltage on its {amount(system.bus.capacitance, 'F')} jumped",
            )
        else:
            share = percent(lost / passed) if lost < passed else "more than all"
            where = f'the network, most of it in "{balance.most_damped(run.record)}"'
        yield (
            STEP_KEY,
            (
                f"the step itself dissipated {kwh(lost)}, {share} of the energy that "
                f"entered {where}; try "
                f"{span(round_down(0.1 * run.step))}"
            ),
        )


def open_books(run: RunView) -> Causes:
    if (residual := balance.energy_residual(run.record) or 0.0) > MOST_RESIDUAL:
        yield (
            STEP_KEY,
            f"the energy books of the units and the network differ by {percent(residual)} of the energy that "
            "entered it, so losses and efficiencies are no surer than that; shorten the step, and check the "
            "energy outputs of any model that is not a stock one",
        )


def leaping_bus(run: RunView) -> Causes:
    """At the capacitor nearest to each converter. A fault makes any bus leap, and has its own rule."""
    network, lags = run.system.network, defaultdict(list)
    if any(bus in run.topology.fed_faults for bus in run.buses):
        return
    links = (end for end in run.units("link") if end.bus == run.system.units[end.name].held_bus)
    for unit in (*run.units(*STORE_KINDS), *links):
        if not unit.stiff and (lag := (unit.converter if unit.to_bus else unit.face.storage).response_time):
            near = (unit.bus,) if run.capacitance(unit.bus) else network.hops_from(unit.bus)
            lags[next(filter(run.capacitance, near))].append(lag)
    for bus, lag in ((bus, min(each)) for bus, each in lags.items()):
        leap = run.record.totals.largest_change(bus)
        if run.step <= TRANSIENT_STEP * lag and leap > LARGEST_LEAP * run.nominal:
            yield (
                (*bus_key(bus), "capacitance"),
                f"{run.called(bus)} leapt by {amount(leap, 'V')}, "
                f"{percent(leap / run.nominal)} of nominal, "
                f"in one step of {span(run.step)}, so its dips and peaks are not resolved; "
                f"{amount(run.capacitance(bus), 'F')} is too little to bridge a converter's response_time "
                f"of {span(lag)}, or else the step is too long",
            )


def brief_levels(run: RunView) -> Causes:
    """Pulse trains and sines are judged as they are read; a file's finer rows are meant to be averaged."""
    for unit in run.system.units.values():
        for name, (key, written) in unit.settings.items():
            signal = run.system.signals.get(f"{unit.signal(name)}:given")
            if not isinstance(signal, Piecewise) or written.get("kind") not in ("steps", "daily"):
                continue
            if seconds := _briefest_level(signal, run.step, run.duration):
                yield (
                    key,
                    (
                        f"holds a level for only {span(seconds)}, and a step of {span(run.step)} sees "
                        "its mean but not "
                        f"its height; use a simulation.step of {span(seconds)} or less"
                    ),
                )


def _briefest_level(signal: Piecewise, step: float, duration: float) -> float:
    """The length of the shortest peak or trough that a step flattens by a quarter of the range; or zero."""
    times, values = signal.times, signal.values
    changes = np.flatnonzero(np.diff(values))
    starts, ends, levels = times[changes[:-1] + 1], times[changes[1:]], values[changes[1:]]
    rises = np.diff(values)[changes]
    turns = rises[:-1] * rises[1:] < 0.0
    brief = turns & (ends > starts) & (ends - starts < step * (1.0 - 1e-9))
    if not signal.period:
        brief &= starts < duration
    middles = 0.5 * (starts + ends)[brief]
    if not len(middles):
        return 0.0
    means = (signal.integral(middles + 0.5 * step) - signal.integral(middles - 0.5 * step)) / step
    flattened = np.abs(means - levels[brief]) > 0.25 * np.ptp(values)
    return float((ends - starts)[brief][flattened].min()) if flattened.any() else 0.0


def brief_events(run: RunView) -> Causes:
    """Two events on one target that fall into the same step: the first is undone before it acts."""
    tables = run.system.document.data.get("events", [])
    timeline = defaultdict(list)
    for position, table in enumerate(tables):
        event = Event.model_validate(table)
        targets = [
            *event.trip,
            *event.reconnect,
            *event.open,
            *event.close,
            *event.clear,
            *([event.fault.bus] if event.fault else []),
            *(join_key(key).removeprefix("units.") for key, _ in flatten(event.set)),
        ]
        for target in targets:
            timeline[target].append((event.time, position))
    for target, moments in timeline.items():
        for (time, position), (later, _) in pairwise(sorted(moments)):
            if 0.0 < later - time < run.step * (1.0 - 1e-6) and time < run.duration:
                steps = math.ceil(later / run.step - 1e-6) - math.ceil(time / run.step - 1e-6)
                effect = (
                    f"is drawn out to a whole step of {span(run.step)}"
                    if steps
                    else f"is lost within a step of {span(run.step)}"
                )
                yield (
                    ("events", position, "time"),
                    (
                        f"its change of {target} lasts {span(later - time)}, and {effect}; "
                        f"use a simulation.step of {span(later - time)} or less"
                    ),
                )


def small_stores(run: RunView) -> Causes:
    for unit in run.units(*STORE_KINDS):
        moved = np.abs(run.power(unit)) * run.step
        coarse = moved > COARSE_MOVE[unit.kind] * (1.0 - unit.storage.soc_min) * (unit.size or np.inf)
        if np.count_nonzero(coarse) >= 3 and moved[coarse].sum() > MOST_COARSE_ENERGY * moved.sum():
            assert unit.size
            enough = round_down(0.1 * run.step * unit.size / moved.max())
            yield (
                STEP_KEY,
                (
                    f'"{unit.name}" moves up to {percent(moved.max() / unit.size)} of its '
                    f"{kwh(unit.size / JOULES_PER_KWH)} in one "
                    f"step of {span(run.step)}, so the step limits its power and its cycles; use "
                    f"{span(enough)} or less"
                ),
            )
