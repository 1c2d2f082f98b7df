"""How the bus voltage answers small changes in the wind."""

from typing import TYPE_CHECKING

import numpy as np

from .linearisation import typical_power
from .operating_point import OperatingPoint
from .replica import DISTURBANCES

if TYPE_CHECKING:
    from control import StateSpace

# The linear model is tried on a step of this share of the largest power on the bus.
TRIAL_SHARE = 1e-3
_TRIAL_STEPS = 400
# The trial of an unstable system ends when the voltage has moved by this share.
_TRIAL_REACH = 2e-3


def state_space(point: OperatingPoint) -> "StateSpace":
    """In discrete time, from watts and m/s to volts. As in a run, an input acts on the step that it ends."""
    import control

    linear = point.linear
    volts = linear.scale[0]
    return control.ss(
        linear.a,
        linear.b,
        volts * linear.a[:1],
        volts * linear.b[:1],
        linear.step,
        inputs=list(DISTURBANCES),
        outputs=["bus_voltage"],
    )


def frequency_response(model: "StateSpace", frequencies: np.ndarray) -> np.ndarray:
    """Complex gains as [disturbance, frequency]."""
    return np.asarray(model(np.exp(2j * np.pi * frequencies * model.dt), squeeze=False)[0])


def linearity_error(point: OperatingPoint) -> float:
    """The largest gap between the linear model and the real ones after a small step in power, as a share."""
    replica, linear = point.replica, point.linear
    power = TRIAL_SHARE * typical_power(replica)
    state = np.zeros(len(linear.a))
    predicted: list[float] = []
    while len(predicted) < _TRIAL_STEPS and abs(state[0]) < _TRIAL_REACH:
        state = linear.a @ state + linear.b[:, 0] * power
        predicted.append(state[0] * linear.scale[0])

    def voltages(extra: float) -> np.ndarray:
        with replica.excursion():
            replica.smooth, replica.wind_power = False, extra
            found = []
            for _ in predicted:
                replica.step(linear.step)
                found.append(replica.voltage)
        return np.array(found)

    # A turbine at rest cannot give less.
    signs = (1.0, -1.0) if all(turbine.available_power > power for turbine in replica.turbines) else (1.0,)
    undisturbed = voltages(0.0)
    gap = max(np.abs(sign * (voltages(sign * power) - undisturbed) - predicted).max() for sign in signs)
    return float(gap / max(np.abs(predicted).max(), 1e-9 * linear.scale[0]))
