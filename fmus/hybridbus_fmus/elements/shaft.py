"""A turning mass whose torques depend on its speed."""

from ..declaration import output, parameter, state
from .numerics import clip
from .source import Source

# The search for the next speed moves by at most this share of the speed's range, so that it stops at the
# first balance on its way, as the rotor would.
STRIDE = 0.1
TORQUE_TOLERANCE = 1e-10
# Once the speed is known to this share, rounding hides any better one.
SPEED_RESOLUTION = 2e-15


class Shaft(Source):
    """A source driven through J·dω/dt = T(ω), stepped by implicit Euler. A subclass gives `net_torque`."""

    inertia: float = parameter(1.5, "kg.m2", "Inertia of all that turns, at the rotor", positive=True)

    rotor_speed: float = output("rad/s", "Rotor speed", recorded=True)

    driving_torque: float = state()
    stiffness: float = state()

    def net_torque(self, speed: float) -> float:
        """Driving less braking torque; not negative at rest. It also sets `driving_torque`."""
        return 0.0

    def balanced_speed(self, start: float, inertia_rate: float, top_speed: float) -> float:
        """Solve T(ω) = inertia_rate·(ω − start) by safeguarded secants; `net_torque` last saw the result."""
        stride = STRIDE * max(top_speed, start, 1e-3)
        speed = start
        excess = self.net_torque(speed)
        tolerance = TORQUE_TOLERANCE * (self.driving_torque + abs(excess))
        slope = inertia_rate + self.stiffness
        low = 0.0
        high = -1.0
        stalled = False
        for _ in range(200):
            if abs(excess) <= tolerance:
                break
            if excess > 0.0:
                low = speed
            else:
                high = speed
            move = stride if excess > 0.0 else -stride
            if slope > 0.0:
                move = clip(excess / slope, -stride, stride)
            if high >= 0.0 and (not low < speed + move < high or (stalled and high - low < 2.0 * stride)):
                move = 0.5 * (low + high) - speed
            if abs(move) <= SPEED_RESOLUTION * speed:
                break
            speed += move
            before = excess
            excess = self.net_torque(speed) - inertia_rate * (speed - start)
            slope = (before - excess) / move
            stalled = abs(excess) > 0.5 * abs(before)
            if abs(move) > 1e-9 * speed:
                self.stiffness = max(slope - inertia_rate, 0.0)
        return speed

    def turn(self, top_speed: float, h: float) -> float:
        """Advance the speed; with `h` zero, let it settle. Returns the power that the step dissipates."""
        start = self.rotor_speed
        inertia_rate = self.inertia / h if h > 0.0 else 0.0
        speed = self.balanced_speed(start, inertia_rate, top_speed)
        self.rotor_speed = speed
        self.held_energy = 0.5 * self.inertia * speed * speed
        return 0.5 * inertia_rate * (speed - start) * (speed - start)
