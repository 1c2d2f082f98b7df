"""One analysis, from its options to the content of stability.json."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridbus_fmus.declaration import parameter
from hybridbus_master.network import MAIN_BUS

from ..base.errors import InputError, Problem
from ..base.quantities import format_duration
from ..base.warnings import summary_entries
from ..scenario.fields import read_quantity
from ..system.system import System
from . import icaza
from .gain import gain_range, named_gain
from .locus import FINER, Locus, default_gain, point_at, trace_locus
from .operating_point import OperatingPoint
from .poles import Pole, find_poles, is_stable, weakest
from .response import frequency_response, linearity_error, state_space
from .ringing import ringing_step
from .vendors import settle_system

if TYPE_CHECKING:
    from control import StateSpace

VERSION = 1
# A longer step damps the loops that are in question, so the short one takes its place.
LONGEST_STEP, SHORT_STEP = 0.01, 0.001
# The disturbances of Tankari et al. (2011), in Hz.
MARKED_FREQUENCIES = (0.001, 0.03, 4.0)
LOWEST_FREQUENCY = 1e-4
# Of the step rate; the response is given up to here.
HIGHEST_SHARE = 0.1
POOR_DAMPING = 0.1
LARGEST_LINEARITY_ERROR = 0.1
_MOST_NAMED = 3


@dataclass(frozen=True)
class Request:
    gain: str | None
    gain_range: Sequence[Any] | None
    time: float
    step: float
    paper: dict[str, float]
    asks_for_paper: bool = False


def read_request(
    system: System,
    gain: str | None,
    span: Sequence[Any] | None,
    at: Any,
    step: Any,
    paper: Mapping[str, Any],
) -> Request:
    """Raises InputError."""

    def seconds(name: str, value: Any, lowest: float, highest: float) -> float:
        try:
            return read_quantity(value, parameter(0.0, "s", name, minimum=lowest, maximum=highest))
        except ValueError as error:
            raise InputError(Problem(str(error), place=name)) from None

    usual = system.plan.step if system.plan.step <= LONGEST_STEP else SHORT_STEP
    return Request(
        gain,
        span,
        0.0 if at is None else seconds("at", at, 0.0, system.simulation.duration),
        usual if step is None else seconds("step", step, 1e-6, 900.0),
        icaza.read_parameters(paper),
        bool(paper),
    )


def analyse(system: System, request: Request) -> tuple[dict[str, Any], "StateSpace"]:
    point = settle_system(system, request.time, request.step)
    gain = default_gain(point) if request.gain is None else named_gain(point.replica, request.gain)
    locus = trace_locus(point, gain, *gain_range(gain, request.gain_range))
    poles, model, error = find_poles(point), state_space(point), linearity_error(point)
    decisive = weakest(poles)
    warnings = [*system.warnings, *_warnings(point, locus, is_stable(poles), error)]
    summary = {
        "version": VERSION,
        "title": system.title,
        "scenario": system.document.path.name,
        "at_s": request.time,
        "step_s": request.step,
        "stable": is_stable(poles),
        "verdict": _verdict(poles),
        "operating_point": _operating_point(point),
        "weakest_pole": decisive and _pole(decisive),
        "poles": [_pole(pole) for pole in poles],
        "ripple": _response(model, MARKED_FREQUENCIES),
        "response": _response(model, _frequencies(poles)),
        "locus": _locus(locus),
        "linearity_error": error,
        **summary_entries(system.silencing.mark(warnings)),
        "notes": list(_notes(system, point)),
        "icaza": icaza.describe_chains(request.paper) | {"shown": chains_to_show(system, request)},
    }
    if short := ringing_step(point.replica):
        summary["ringing_step_s"] = min(short, request.step)
    return summary, model


def chains_to_show(system: System, request: Request) -> list[str]:
    """Those of the scenario's kinds of source, or both if a parameter of theirs was given."""
    kinds = {unit.kind for unit in system.units.values()}
    return [chain for chain, kind in icaza.KINDS.items() if kind in kinds or request.asks_for_paper]


def _verdict(poles: list[Pole]) -> str:
    if not is_stable(poles):
        return "unstable"
    pole = weakest(poles)
    return "poorly damped" if pole and pole.damping < POOR_DAMPING else "stable"


def _operating_point(point: OperatingPoint) -> dict[str, Any]:
    replica = point.replica
    system, powers = replica.system, replica.powers()
    buses = {
        name: {"voltage": voltage, "v_nominal": system.network.buses[name].voltage}
        for name, voltage in replica.voltages.items()
    }
    cables = {
        name: {"current_a": round(current, 6) + 0.0} for name, current in replica.cable_currents.items()
    }
    return {
        **buses[MAIN_BUS],
        "power_w": {name: round(powers[system.units[name].face.name], 3) + 0.0 for name in system.port_names},
        **({"buses": buses, "cables": cables} if len(buses) > 1 else {}),
    }


def _pole(pole: Pole) -> dict[str, Any]:
    return {
        "real": pole.s.real,
        "imag": pole.s.imag,
        "frequency_hz": pole.frequency,
        "damping": pole.damping,
        "state": pole.state,
        "kind": pole.kind,
    }


def _frequencies(poles: list[Pole]) -> list[float]:
    """Twenty to a decade, and each resonance, so that no peak is missed."""
    resonances = {pole.frequency for pole in poles if pole.frequency > LOWEST_FREQUENCY}
    return sorted({*np.geomspace(LOWEST_FREQUENCY, 1e5, 181).tolist(), *resonances})


def _response(model: "StateSpace", wanted: Sequence[float]) -> list[dict[str, float]]:
    frequencies = [frequency for frequency in wanted if frequency * model.dt <= HIGHEST_SHARE * (1 + 1e-9)]
    if not frequencies:
        return []
    by_power, by_speed = frequency_response(model, np.array(frequencies))
    return [
        {
            "frequency_hz": frequency,
            "volts_per_watt": float(abs(power)),
            "phase_deg": float(np.angle(power, deg=True)),
            "volts_per_wind_speed": float(abs(speed)),
        }
        for frequency, power, speed in zip(frequencies, by_power, by_speed, strict=True)
    ]


def _locus(locus: Locus) -> dict[str, Any]:
    return {
        "gain": locus.gain.key,
        "unit": locus.gain.declared.unit,
        "value": locus.gain.value,
        "limits": [
            {
                "value": limit.value,
                "unstable": limit.unstable,
                "value_at_finer_step": limit.finer_value,
                "pole": limit.pole and _pole(limit.pole),
            }
            for limit in locus.limits
        ],
        "points": [
            {
                "value": point.value,
                "stable": point.stable,
                "voltage": point.voltage,
                "damping": pole.damping if (pole := weakest(point.poles)) else None,
                "poles": [[pole.s.real, pole.s.imag] for pole in point.poles],
            }
            for point in locus.points
        ],
    }


def _warnings(point: OperatingPoint, locus: Locus, stable: bool, error: float) -> Iterator[Problem]:
    system, step = point.replica.system, point.linear.step
    for manager in system.plant.planners:
        yield Problem(
            f'no plan is made for "{manager.name}", so the operating point is that of its rules: '
            "self_consumption on a grid and load_following off it",
            code="no-plan",
        )
    outside = {
        name: voltage / system.network.buses[name].voltage - 1.0
        for name, voltage in point.replica.voltages.items()
        if not system.voltage_bands[name][0] <= voltage <= system.voltage_bands[name][1]
    }
    for name in sorted(outside, key=lambda name: -abs(outside[name]))[:_MOST_NAMED]:
        bus = "the bus" if len(system.network.buses) == 1 else f'the bus "{name}"'
        yield Problem(
            f"{bus} rests {100.0 * outside[name]:+.0f} % from nominal, outside its band; "
            "the verdict is about that point",
            code="point-out-of-band",
        )
    if len(outside) > _MOST_NAMED:
        yield Problem(f"{len(outside)} buses in all rest outside their bands", code="point-out-of-band")
    ends = {end for cable in point.replica.inductive_cables for end in (cable.start, cable.end)}
    loaded = ends & {system.units[name].bus for name, power in point.replica.powers().items() if power < 0.0}
    bare = [bus.name for bus in point.replica.network.buses if bus.name in loaded and not bus.capacitance]
    if bare and not stable:
        yield Problem(
            f'the bus "{bare[0]}" has a load behind an inductance, and no capacitance; a constant power is '
            "never stable so. Give such buses the capacitance of their loads' inputs",
            code="unstable-load",
        )
    if not error <= LARGEST_LINEARITY_ERROR:
        yield Problem(
            f"the operating point is at or near a limit or a switch: the linear model misses a small step in "
            f"power by {100.0 * min(error, 1e3):.0f} %. Try another time or load, and confirm by a run",
            code="nonlinear-point",
        )
    finer = point_at(point, locus.gain, locus.gain.value, FINER)
    if finer.voltage is not None and finer.stable != stable:
        yield Problem(
            f"the verdict depends on the step: at {format_duration(FINER * step)} the bus is "
            f"{'stable' if finer.stable else 'unstable'}, and the shorter step is nearer to the real system",
            code="step-dependent-verdict",
        )


def _notes(system: System, point: OperatingPoint) -> Iterator[str]:
    step, replica = point.linear.step, point.replica
    if step != system.plan.step:
        yield (
            f"Analysed at a step of {format_duration(step)}, not the scenario's "
            f"{format_duration(system.plan.step)}. A run shows the same only at that step."
        )
    if short := ringing_step(replica):
        shown = format_duration(float(f"{min(short, step):.2g}"))
        yield (
            f"The cables' ringing is analysed at a step of {shown}, "
            "less the damping that the step adds. A run damps it more, and may look stable where it is not."
        )
    if any(cable.curve for cable in system.plan.network.cables):
        yield "Breakers and fuses do not act: a cable is open only if the scenario or an event opens it."
    if point.charges and replica.time > 0.0:
        yield "The stores have the charge with which the scenario starts."
    if climbing := [name for name in replica.hold_still(settled=True) if _hunts(replica.models[name])]:
        yield f"Trackers are held at their best point, so their hunting is left out: {', '.join(climbing)}."
    if not replica.turbines:
        yield "With no stock wind turbine, the wind power of the response is fed straight into the bus."
    if len(system.network.buses) > 1:
        yield "The response is that of the main bus's voltage."
    if measured := [name for name, unit in system.units.items() if not unit.model]:
        yield f"Stood in for by linear models, fitted to runs of their FMUs: {', '.join(measured)}."


def _hunts(model: Any) -> bool:
    tracker = model.variables.get("tracker")
    return not tracker or tracker.choices[model.tracker - 1] != "ideal"
