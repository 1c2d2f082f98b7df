"""The poles of the bus at an operating point, and what they say of its stability."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import eig

from .linearisation import NUDGE, linked_to_bus
from .operating_point import OperatingPoint

# A motion that changes by less than this share in a step cannot be told from rest.
_RESOLUTION = 1e-8
# One that keeps less than this share of itself is over within the step.
_FLEETING = 1e-3
_ROCKING_STEPS = 100
# What the states of a unit's offer stand for.
_PLAIN_NAMES = dict.fromkeys(("offer_current", "current", "current_min", "current_max"), "current")

Kind = Literal["bus", "upstream", "drift", "alternating"]


@dataclass(frozen=True)
class Pole:
    """`s` is in 1/s, and one of a pair has its imaginary part above zero. `state` takes most part in it.

    A `bus` pole is in a loop through the voltage; an `upstream` one acts on the bus but does not feel it.
    A `drift` is a store filling or emptying, or a state that may rest anywhere; it is never a fault.
    An `alternating` pole changes sign at every step or two, so it tells of the step and not of the system.
    """

    s: complex
    state: str
    kind: Kind

    @property
    def frequency(self) -> float:
        return self.s.imag / (2.0 * math.pi)

    @property
    def damping(self) -> float:
        return -self.s.real / abs(self.s) if self.s else 0.0

    @property
    def grows(self) -> bool:
        return self.kind != "drift" and self.s.real > 0.0


def find_poles(point: OperatingPoint) -> list[Pole]:
    """The least stable first. Each is ln(z)/h, for an eigenvalue z of the step."""
    linear = point.linear
    values, left, right = eig(linear.a, left=True)
    feels_bus = linked_to_bus(linear.a.T)
    poles = []
    for z, participation in zip(values, np.abs(left * right).T, strict=True):
        if z.imag < 0.0 or abs(z) < _FLEETING:
            continue
        index = linear.indices[main := participation.argmax()]
        unit, name = point.replica.states[index]
        kind: Kind = "bus" if feels_bus[main] else "upstream"
        if z.real <= 0.0:
            kind = "alternating"
        elif abs(z - 1.0) < _RESOLUTION or (index in point.charges and z.imag == 0.0):
            kind = "drift"
        if kind != "alternating" or (abs(z) > 1.0 and _rocks(point)):
            s = complex(np.log(complex(z.real, abs(z.imag)))) / linear.step
            label = f"{unit}.{_PLAIN_NAMES.get(name, name)}"
            # Rounding splits a double pole into a pair.
            split = 0.0 < s.imag < -0.01 * s.real
            poles += [Pole(complex(s.real), label, kind)] * 2 if split else [Pole(s, label, kind)]
    return sorted(poles, key=lambda pole: -pole.s.real)


def _rocks(point: OperatingPoint) -> bool:
    """Whether a small kick grows in spite of the damping that units give to an alternating voltage."""
    replica = point.replica
    with replica.excursion():
        replica.smooth = False
        rest = replica.voltage
        replica.write_some([0], np.array([rest * (1.0 + NUDGE)]))
        for _ in range(_ROCKING_STEPS):
            before = replica.voltage
            replica.step(point.linear.step)
            if not abs(replica.voltage - before) < 100.0 * NUDGE * rest:
                return True
        return abs(replica.voltage - before) > 2.0 * NUDGE * rest


def is_stable(poles: list[Pole]) -> bool:
    return not any(pole.grows for pole in poles)


def weakest(poles: list[Pole]) -> Pole | None:
    """The one that grows fastest, or else the least damped; if none oscillates, the bus's slowest."""
    if growing := [pole for pole in poles if pole.grows]:
        return growing[0]
    telling = (pole for pole in poles if pole.kind == "bus" or (pole.kind == "upstream" and pole.s.imag))
    return min(telling, key=lambda pole: pole.damping, default=None)
