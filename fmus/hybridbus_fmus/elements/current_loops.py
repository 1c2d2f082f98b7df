"""The grid side of a three-phase converter."""

import math

from ..composition import Part, part
from ..declaration import output, parameter, state
from .numerics import current_for_power
from .phase_lock import TWO_PI, PhaseLock


class CurrentLoops(Part):
    """An R-L filter under decoupled dq current control. Voltages and currents are peak phase values.

        L·di/dt = v_bridge − v_grid − (R + j·ω·L)·i
        v_bridge = v_grid + j·ω·L·i + (L·e + R·∫e dt)/τ,    e = i_reference − i

    So each axis follows its reference with the lag τ, until the bridge runs out of voltage.
    """

    pll: PhaseLock = part(PhaseLock)

    filter_inductance: float = parameter(4e-3, "H", "Filter inductance per phase", positive=True)
    filter_resistance: float = parameter(0.1, "Ohm", "Filter resistance per phase", minimum=0.0)
    current_time_constant: float = parameter(1e-3, "s", "Lag of the current loops", minimum=1e-5)

    current_d: float = output("A", "Active current out of the bridge, peak", late=True)
    current_q: float = output("A", "Reactive current out of the bridge, peak", late=True)

    grid_peak: float = state()
    bridge_limit: float = state()
    bridge_peak: float = state()
    filter_d: float = state()
    filter_q: float = state()
    integral_d: float = state()
    integral_q: float = state()
    # Means over the communication step.
    grid_power: float = state()
    grid_reactive: float = state()
    filter_loss: float = state()

    def begin_step(self, grid_peak: float, bridge_limit: float) -> None:
        """Take the grid's voltage and the most that the bridge can make, and clear the means."""
        self.grid_peak = grid_peak
        self.bridge_limit = bridge_limit
        self.grid_power = self.grid_reactive = self.filter_loss = 0.0

    def end_step(self) -> None:
        """Show the filter's currents in the outputs."""
        self.current_d = self.filter_d
        self.current_q = self.filter_q

    def magnetic_energy(self) -> float:
        """Return the joules in the filter's three inductors."""
        return 0.75 * self.filter_inductance * (self.filter_d * self.filter_d + self.filter_q * self.filter_q)

    def meter(self, direct: float, quadrature: float, share: float) -> None:
        """Add what these currents do in a `share` of the step to the means."""
        grid_d = self.grid_peak * math.cos(self.pll.pll_error)
        grid_q = self.grid_peak * math.sin(self.pll.pll_error)
        self.grid_power += 1.5 * share * (grid_d * direct + grid_q * quadrature)
        self.grid_reactive += 1.5 * share * (grid_q * direct - grid_d * quadrature)
        self.filter_loss += 1.5 * share * self.filter_resistance * (direct * direct + quadrature * quadrature)

    def regulate(self, wanted_d: float, wanted_q: float, h: float, share: float) -> float:
        """Take one short step by the midpoint rule, which keeps energy exactly. Return the bridge's power."""
        direct, quadrature = self.filter_d, self.filter_q
        reactance = TWO_PI * self.pll.pll_frequency * self.filter_inductance
        grid_d = self.grid_peak * math.cos(self.pll.pll_error)
        grid_q = self.grid_peak * math.sin(self.pll.pll_error)
        gain = self.filter_inductance / self.current_time_constant
        bridge_d = grid_d - reactance * quadrature + gain * (wanted_d - direct) + self.integral_d
        bridge_q = grid_q + reactance * direct + gain * (wanted_q - quadrature) + self.integral_q
        length = math.sqrt(bridge_d * bridge_d + bridge_q * bridge_q)
        self.bridge_peak = min(length, self.bridge_limit)
        if length > self.bridge_limit:
            bridge_d *= self.bridge_limit / length
            bridge_q *= self.bridge_limit / length
        else:
            rate = self.filter_resistance * h / self.current_time_constant
            self.integral_d += rate * (wanted_d - direct)
            self.integral_q += rate * (wanted_q - quadrature)

        stiffness = 2.0 * self.filter_inductance / h
        resistance = self.filter_resistance + stiffness
        push_d = bridge_d - grid_d + stiffness * direct
        push_q = bridge_q - grid_q + stiffness * quadrature
        inverse = 1.0 / (resistance * resistance + reactance * reactance)
        mean_d = (resistance * push_d + reactance * push_q) * inverse
        mean_q = (resistance * push_q - reactance * push_d) * inverse
        self.filter_d = 2.0 * mean_d - direct
        self.filter_q = 2.0 * mean_q - quadrature
        self.meter(mean_d, mean_q, share)
        return 1.5 * (bridge_d * mean_d + bridge_q * mean_q)

    def carry(self, power: float, quadrature: float, h: float) -> None:
        """Take a step too long for the loops to show, at the d current that takes the bridge's `power`."""
        resistance = self.filter_resistance
        before = self.magnetic_energy()
        left = power / 1.5 - resistance * quadrature * quadrature
        # Settled loops keep the current in line with the grid's voltage, wherever the frame stands.
        direct = current_for_power(left, self.grid_peak, -resistance)
        cosine, sine = math.cos(self.pll.pll_error), math.sin(self.pll.pll_error)
        self.filter_d = direct * cosine - quadrature * sine
        self.filter_q = direct * sine + quadrature * cosine
        self.integral_d = self.filter_resistance * self.filter_d
        self.integral_q = self.filter_resistance * self.filter_q
        self.meter(self.filter_d, self.filter_q, 1.0)
        self.grid_power -= (self.magnetic_energy() - before) / h
        reactance = TWO_PI * self.pll.pll_frequency * self.filter_inductance
        bridge_d = self.grid_peak + self.filter_resistance * direct - reactance * quadrature
        bridge_q = self.filter_resistance * quadrature + reactance * direct
        self.bridge_peak = min(math.sqrt(bridge_d * bridge_d + bridge_q * bridge_q), self.bridge_limit)

    def interrupt(self, h: float) -> None:
        """Open the breaker; the filter's energy is lost."""
        self.filter_loss = self.magnetic_energy() / h if h > 0.0 else 0.0
        self.filter_d = self.filter_q = self.integral_d = self.integral_q = self.bridge_peak = 0.0

    def reachable_quadrature(self, direct: float, wanted: float) -> float:
        """Return the q current nearest to `wanted` for which the bridge has the voltage, and 1 % more."""
        reactance = TWO_PI * self.pll.grid_frequency * self.filter_inductance
        room = (0.99 * self.bridge_limit) ** 2 - (reactance * direct) ** 2
        needed = self.grid_peak + self.filter_resistance * direct
        return max(wanted, (needed - math.sqrt(max(room, 0.0))) / reactance)
