"""What an export leaves out of a scenario."""

from collections.abc import Iterator

import numpy as np

from ..base.errors import Problem
from ..inputs.weather import WEATHER_VARIABLES
from ..system.system import System

_PROBES = 997
_MOST_NAMED = 6


def left_outside(system: System, subject: str) -> list[Problem]:
    """Warnings for an export that has only the units: `subject` is, say, "The FMU"."""
    warnings = plans_left_outside(system, subject)
    if varying := list(dict.fromkeys(_varying_signals(system))):
        cause = (
            f"{subject} will not play the scenario's {_listed(varying)}. Each stays at its value at time "
            "zero unless the importer supplies it; an SSP package has them built in."
        )
        warnings.append(Problem(cause, code="signals-not-exported"))
    steps = {event.step for event in system.plan.events}
    steps |= {event.step for event in system.plan.network.events}
    if times := [f"{system.timing.time(step):.10g} s" for step in sorted(steps) if step < system.plan.steps]:
        cause = (
            f"{subject} will not play the scenario's events, at {_listed(times)}. The importer must make "
            "those changes itself; an SSP package has them built in."
        )
        warnings.append(Problem(cause, code="events-not-exported"))
    return warnings


def plans_left_outside(system: System, subject: str) -> list[Problem]:
    return [
        Problem(
            f'{subject} will not plan ahead for "{manager.name}", as only a run in hybridbus does that. '
            "Unless the importer supplies its planned inputs, it acts as self_consumption on a grid and as "
            "load_following off it.",
            code="plan-not-exported",
        )
        for manager in system.plant.planners
    ]


def network_left_outside(system: System) -> list[Problem]:
    """For a folder of units: a warning, if there is more to join them than one bus."""
    network = system.network
    if len(network.buses) == 1:
        return []
    cables = f", or its cables ({_listed(list(network.cables))})" if network.cables else ""
    cause = (
        f"The units' FMUs do not hold the scenario's buses ({_listed(list(network.buses))}){cables}. The "
        "importer must give each unit the voltage of its own bus; an SSP package has the network built in."
    )
    return [Problem(cause, code="network-not-exported")]


def _varying_signals(system: System) -> Iterator[str]:
    """Judged by means over stretches of the run, so that no short pulse slips between two samples."""
    edges = np.linspace(0.0, system.timing.time(system.plan.steps), _PROBES + 1)
    for name in system.plan.inputs:
        signal = system.signals[name]
        if not np.allclose(signal.over_steps(edges), signal.at(edges[:1]), rtol=1e-9, atol=1e-12):
            yield _key_of(name)


def _key_of(signal: str) -> str:
    if signal.endswith(":given"):
        return f"units.{signal.removesuffix(':given')}"
    keys = (f"weather.{quantity}" for quantity in WEATHER_VARIABLES)
    return next((key for key in keys if signal.startswith(key)), signal)


def _listed(items: list[str]) -> str:
    if len(items) > _MOST_NAMED:
        items = [*items[:_MOST_NAMED], f"{len(items) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
