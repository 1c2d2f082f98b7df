"""A scenario's buses and cables as they stand at one time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hybridbus_master.network import Cable, Network

from ..linear.stepper import Target, has_happened
from ..system.system import System

# A cable's resistance goes as these keys to these powers, if it follows from them.
RESISTANCE_POWERS = {"length": 1.0, "cross_section": -1.0}


def frozen_network(system: System, time: float, changes: Mapping[Target, Any]) -> Network:
    """It starts as the events have left it by `time`, and has no breaker or fuse that could act."""
    network = system.plan.network
    past = (event for event in network.events if has_happened(system, event.step, time))
    return Network(
        tuple(
            replace(bus, capacitance=changes.get((bus.name, "capacitance"), bus.capacitance))
            for bus in network.buses
        ),
        tuple(_changed(system, cable, changes) for cable in network.cables),
        tuple(replace(event, step=0) for event in sorted(past, key=lambda event: event.step)),
    )


def _changed(system: System, cable: Cable, changes: Mapping[Target, Any]) -> Cable:
    resistance = changes.get((cable.name, "resistance"), cable.resistance)
    for key, power in RESISTANCE_POWERS.items():
        if (value := changes.get((cable.name, key))) is not None:
            resistance *= (value / getattr(system.network.cables[cable.name].table, key)) ** power
    inductance = changes.get((cable.name, "inductance"), cable.inductance)
    return replace(cable, resistance=resistance, inductance=inductance, curve=())
