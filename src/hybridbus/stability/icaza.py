"""The wind and PV transfer functions of Icaza (2018), eqs. (9) and (13). The paper gives no values."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridbus_fmus.declaration import Variable, parameter

from ..base.errors import InputError, Problem, suggest
from ..scenario.fields import read_quantity

if TYPE_CHECKING:
    from control import TransferFunction

# Chosen for a small turbine and array on a 12 V bank, behind a 110 V inverter.
PARAMETERS: dict[str, Variable] = {
    "emf_constant": parameter(0.5, "V.s/rad", "K of the generator", positive=True),
    "inductance": parameter(0.01, "H", "L_a of the armature", positive=True),
    "resistance": parameter(0.2, "Ohm", "R_a of the armature", positive=True),
    "inertia": parameter(1.5, "kg.m2", "J at the generator's shaft", positive=True),
    "friction": parameter(0.3, "N.m.s/rad", "B, viscous", positive=True),
    "pv_time_constant": parameter(0.1, "s", "Lag of the array, 1/T", positive=True),
    "kp": parameter(1.0, "1", "K_p of the load controller", positive=True),
    "derivative_time": parameter(0.01, "s", "T_d of the load controller", minimum=0.0),
    "inverter_gain": parameter(9.17, "1", "K_3, AC over DC volts", positive=True),
}
FORMULAS = {
    "wind": "K · 1/(L_a·s + R_a) · 1/(J·s + B) · K_p·(1 + T_d·s) · K_3",
    "pv": "1/(s + T) · K_p·(1 + T_d·s) · K_3",
}
# Factors on the loop gain along a root locus.
_LOCUS_GAINS = np.geomspace(1e-3, 1e4, 71)
# The kind of the units that each chain stands for.
KINDS = {"wind": "wind", "pv": "solar"}


def read_parameters(given: Mapping[str, Any]) -> dict[str, float]:
    """Raises InputError."""
    values = {name: variable.default for name, variable in PARAMETERS.items()}
    problems = []
    for name, value in given.items():
        try:
            if name not in PARAMETERS:
                raise ValueError(f"is not a parameter of the paper's chains{suggest(name, PARAMETERS)}")
            values[name] = read_quantity(value, PARAMETERS[name])
        except ValueError as error:
            problems.append(Problem(str(error), place=f"paper.{name}"))
    if problems:
        raise InputError(*problems)
    return values


def transfer_functions(values: Mapping[str, float]) -> dict[str, "TransferFunction"]:
    import control

    s = control.tf("s")
    supply = values["kp"] * (1 + values["derivative_time"] * s) * values["inverter_gain"]
    winding = values["inductance"] * s + values["resistance"]
    shaft = values["inertia"] * s + values["friction"]
    return {
        "wind": values["emf_constant"] / (winding * shaft) * supply,
        "pv": 1 / (s + 1 / values["pv_time_constant"]) * supply,
    }


def describe_chains(values: Mapping[str, float]) -> dict[str, Any]:
    chains = {name: _describe(name, chain) for name, chain in transfer_functions(values).items()}
    return {"parameters": dict(values), **chains}


def _locus_gains(chain: "TransferFunction") -> np.ndarray:
    """Closer together where two branches meet, since the poles move fastest there."""
    numerator, denominator = np.poly1d(chain.num[0][0]), np.poly1d(chain.den[0][0])
    meetings = (numerator.deriv() * denominator - numerator * denominator.deriv()).roots
    gains = [-denominator(s.real) / numerator(s.real) for s in meetings if not s.imag and numerator(s.real)]
    near = 1.0 + np.linspace(-0.9, 0.9, 37) ** 3
    return np.unique(np.concatenate([_LOCUS_GAINS, *(gain * near for gain in gains if gain > 0.0)]))


def _describe(name: str, chain: "TransferFunction") -> dict[str, Any]:
    import control

    def pairs(roots: np.ndarray) -> list[list[float]]:
        return [[float(root.real), float(root.imag)] for root in roots]

    gains = _locus_gains(chain)
    branches = control.root_locus_map(chain, gains).loci.T
    return {
        "formula": FORMULAS[name],
        "numerator": chain.num[0][0].tolist(),
        "denominator": chain.den[0][0].tolist(),
        "poles": pairs(chain.poles()),
        "zeros": pairs(chain.zeros()),
        "closed_loop_poles": pairs(control.feedback(chain).poles()),
        "stable": bool((chain.poles().real < 0.0).all() and (branches.real < 0.0).all()),
        "locus": {"gains": gains.tolist(), "branches": [pairs(branch) for branch in branches]},
    }
