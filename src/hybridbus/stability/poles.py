"""The poles of a system at an operating point, and what they say of its stability."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.linalg import eig

from ..linear.differences import NUDGE, linked_to
from .linearisation import linearise
from .operating_point import OperatingPoint
from .ringing import ringing_step

# A motion that changes by less than this share in a step cannot be told from rest.
_RESOLUTION = 1e-8
# One that keeps less than this share of itself is over within the step.
_FLEETING = 1e-3
_ROCKING_STEPS = 100
# A pole is the cables' if their currents take more than this part in it.
_CABLES_PART = 0.05
# Radians in a step: about the most that the usual step follows closely, and the least that a short one tells.
_FOLLOWED, _TOLD = 0.01, 1e-6
# What the states of a unit's offer stand for.
_PLAIN_NAMES = dict.fromkeys(("offer_current", "current", "current_min", "current_max"), "current")

Kind = Literal["bus", "upstream", "drift", "alternating"]


@dataclass(frozen=True)
class Pole:
    """`s` is in 1/s, and one of a pair has its imaginary part above zero. `state` takes most part in it.

    A `bus` pole is in a loop through a voltage; an `upstream` one acts on a bus but does not feel it.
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


def find_poles(point: OperatingPoint, step_share: float = 1.0) -> list[Pole]:
    """The least stable first.

    Where cables ring, the fast poles are taken at `step_share` of a step that suits those. At such a step
    slow motions drown in rounding, so their poles still come from the point's own.
    """
    poles, replica = _poles_of_step(point), point.replica
    if (short := ringing_step(replica, step_share)) and short < point.linear.step:
        with replica.excursion():
            for _ in range(3):
                replica.step(short)
            fast = _poles_of_step(replace(point, linear=linearise(replica, short)))
        border = _clear_of([*poles, *fast], max(_FOLLOWED / point.linear.step, _TOLD / short))
        poles = [pole for pole in poles if abs(pole.s) < border]
        poles += [pole for pole in fast if abs(pole.s) >= border]
    return sorted(poles, key=lambda pole: -pole.s.real)


def _clear_of(poles: list[Pole], rate: float) -> float:
    """A rate near this one and far from any pole's, so that both steps put each pole on the same side."""
    rates = np.log([abs(pole.s) for pole in poles if pole.s])
    near = math.log(rate) + np.linspace(-1.0, 1.0, 21)
    return math.exp(near[np.abs(near[:, None] - rates).min(axis=1, initial=np.inf).argmax()])


def _poles_of_step(point: OperatingPoint) -> list[Pole]:
    """Each is ln(z)/h, for an eigenvalue z of the step; but that of a cable is (1 − 1/z)/h.

    The network's implicit Euler step makes z = 1/(1 − s·h) of a pole s, so the second undoes its damping.
    """
    linear, replica = point.linear, point.replica
    inductive = {(cable.name, "current") for cable in replica.inductive_cables}
    of_cables = np.array([replica.states[index] in inductive for index in linear.indices])
    values, left, right = eig(linear.a, left=True)
    feels_bus = linked_to(linear.a.T, range(len(replica.network.buses)))
    poles = []
    for z, participation in zip(values, np.abs(left * right).T, strict=True):
        if z.imag < 0.0 or abs(z) < _FLEETING:
            continue
        index = linear.indices[main := participation.argmax()]
        unit, name = replica.states[index]
        kind: Kind = "bus" if feels_bus[main] else "upstream"
        if z.real <= 0.0:
            kind = "alternating"
        elif abs(z - 1.0) < _RESOLUTION or (index in point.charges and z.imag == 0.0):
            kind = "drift"
        if kind != "alternating" or (abs(z) > 1.0 and _rocks(point)):
            z = complex(z.real, abs(z.imag))
            is_cables = z.real > 0.0 and participation[of_cables].sum() > _CABLES_PART * participation.sum()
            s = (1.0 - 1.0 / z if is_cables else complex(np.log(z))) / linear.step
            label = f"{unit}.{_PLAIN_NAMES.get(name, name)}"
            # Rounding splits a double pole into a pair.
            split = 0.0 < s.imag < -0.01 * s.real
            poles += [Pole(complex(s.real), label, kind)] * 2 if split else [Pole(s, label, kind)]
    return poles


def _rocks(point: OperatingPoint) -> bool:
    """Whether a small kick grows in spite of the damping that units give to an alternating voltage."""
    replica = point.replica
    with replica.excursion():
        replica.smooth = False
        buses = list(range(len(replica.network.buses)))
        kick = NUDGE * point.linear.scale[buses]
        replica.write_some(buses, replica.read()[buses] + kick)
        for _ in range(_ROCKING_STEPS):
            before = replica.read()[buses]
            replica.step(point.linear.step)
            if not (swing := np.abs((replica.read()[buses] - before) / kick).max()) < 100.0:
                return True
        return bool(swing > 2.0)


def is_stable(poles: list[Pole]) -> bool:
    return not any(pole.grows for pole in poles)


def weakest(poles: list[Pole]) -> Pole | None:
    """The one that grows fastest, or else the least damped; if none oscillates, the bus's slowest."""
    if growing := [pole for pole in poles if pole.grows]:
        return growing[0]
    telling = (pole for pole in poles if pole.kind == "bus" or (pole.kind == "upstream" and pole.s.imag))
    return min(telling, key=lambda pole: pole.damping, default=None)
