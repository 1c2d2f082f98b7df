"""Synchronisation with a three-phase grid."""

import math

from ..composition import Part
from ..declaration import input_, output, parameter, state

TWO_PI = 2.0 * math.pi


class PhaseLock(Part):
    """A phase-locked loop: a PI controller turns the dq frame until the grid voltage has no q part.

    With δ the grid's angle in the frame, the frame turns at ω = K_p·sin δ + K_i·∫sin δ dt. The gains give a
    natural frequency of `pll_bandwidth` and a damping of 0.707.
    """

    pll_bandwidth: float = parameter(20.0, "Hz", "Natural frequency of the PLL", positive=True, tunable=True)

    grid_frequency: float = input_(50.0, "Hz", "Frequency of the grid", minimum=1.0)
    grid_phase: float = input_(0.0, "rad", "Shift of the grid's angle; a change is a phase jump")

    pll_frequency: float = output("Hz", "Frequency of the PLL", recorded=True)
    pll_error: float = output("rad", "Angle by which the grid leads the PLL", recorded=True)

    pll_integral: float = state()
    last_phase: float = state()

    def lock(self) -> None:
        """Start in step with the grid."""
        self.pll_frequency = self.grid_frequency
        self.pll_integral = TWO_PI * self.grid_frequency
        self.last_phase = self.grid_phase

    def drift(self, h: float) -> None:
        """Run on at the last frequency, with no voltage to follow."""
        self.pll_frequency = self.pll_integral / TWO_PI
        self.pll_error += h * TWO_PI * (self.grid_frequency - self.pll_frequency)
        self.wrap_error()

    def wrap_error(self) -> None:
        """Take in a jump of the grid's phase, and bring the error within ±π."""
        error = self.pll_error + self.grid_phase - self.last_phase
        self.last_phase = self.grid_phase
        self.pll_error = error if abs(error) <= math.pi else math.atan2(math.sin(error), math.cos(error))

    def follow_grid(self, h: float) -> None:
        """Take one implicit step, with sin δ along its chord; a long step ends locked."""
        self.wrap_error()
        natural = TWO_PI * self.pll_bandwidth
        proportional = math.sqrt(2.0) * natural
        integral = natural * natural * h
        error = self.pll_error
        chord = max(math.sin(error) / error, 0.01) if abs(error) > 1e-6 else 1.0
        slip = TWO_PI * self.grid_frequency - self.pll_integral
        error = (error + h * slip) / (1.0 + h * (proportional + integral) * chord)
        self.pll_error = error
        self.pll_integral += integral * chord * error
        self.pll_frequency = (self.pll_integral + proportional * chord * error) / TWO_PI
