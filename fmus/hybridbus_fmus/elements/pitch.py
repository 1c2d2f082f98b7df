"""Blade pitch control."""

from ..composition import Part
from ..declaration import output, parameter, state
from ..idle import Idle, declare_idle
from .integrator import limited_integral
from .numerics import clip, lag_gain

FEATHERED = 90.0


class PitchControl(Part):
    """A PI controller on overspeed, behind an actuator with a lag and a rate limit. Stepped implicitly."""

    pitch_kp: float = parameter(150.0, "deg", "Pitch per unit of overspeed", minimum=0.0, tunable=True)
    pitch_ki: float = parameter(150.0, "deg/s", "Integral gain of the pitch", minimum=0.0, tunable=True)
    pitch_time_constant: float = parameter(0.05, "s", "Lag of the pitch actuator", minimum=0.0)
    pitch_rate: float = parameter(30.0, "deg/s", "Fastest pitch change; zero fixes the blades", minimum=0.0)

    pitch: float = output("deg", "Blade pitch", recorded=True)

    pitch_integral: float = state()
    pitch_span: float = state()
    pitch_gain: float = state()

    idle = declare_idle(
        Idle(
            "with a pitch_rate of zero",
            lambda v: not v["pitch_rate"],
            warn="pitch_kp pitch_ki pitch_time_constant",
        ),
    )

    def configure_pitch(self, h: float) -> None:
        self.pitch_span = h
        self.pitch_gain = lag_gain(h, self.pitch_time_constant)

    def pitch_after(self, overspeed: float) -> float:
        """Return the pitch at the end of the step, if the speed is then this share above its limit."""
        gain = self.pitch_kp + self.pitch_ki * self.pitch_span
        command = clip(self.pitch_integral + gain * overspeed, 0.0, FEATHERED)
        reach = self.pitch_rate * self.pitch_span
        return self.pitch + clip(self.pitch_gain * (command - self.pitch), -reach, reach)

    def move_pitch(self, overspeed: float) -> None:
        """Take the step that ends at this overspeed."""
        self.pitch = self.pitch_after(overspeed)
        change = self.pitch_ki * self.pitch_span * overspeed
        # Below the limit the integral runs down to zero, so that the blades wait at their best angle.
        others = self.pitch_kp * max(overspeed, 0.0)
        self.pitch_integral = limited_integral(self.pitch_integral, change, others, 0.0, FEATHERED)
