"""The search for a source's maximum power point, and the converter that carries it out."""

from ..composition import Part
from ..declaration import choice, parameter, state, table
from .numerics import clip

BUCK_BOOST, BUCK, BOOST = 1, 2, 3
# The trim of a maximum power line stays within this share of it.
TRIM_RANGE = 0.15
# A change in power of more than this many trim moves is the weather's doing.
WEATHER_THRESHOLD = 2.0
# The fuzzy tracker's smallest move, in tracker steps; without one it would stop learning.
SMALLEST_FUZZY_MOVE = 0.2
# Rows: the slope, from steeply falling to steeply rising. Columns: its change since the last move.
FUZZY_RULES = (
    *(-4.0, -4.0, -4.0, -3.0, -2.0),
    *(-3.0, -2.5, -2.0, -1.0, -0.5),
    *(-0.5, -0.2, 0.0, 0.2, 0.5),
    *(0.5, 1.0, 2.0, 2.5, 3.0),
    *(2.0, 3.0, 4.0, 4.0, 4.0),
)


def fuzzy_set(value: float) -> tuple[int, float]:
    """Of five triangles centred on −1, −½ … 1: the one at or below `value`, and membership of the next."""
    position = 2.0 * clip(value, -1.0, 1.0) + 2.0
    index = int(min(position, 3.5))
    return index, position - index


class Tracker(Part):
    """Hill climbing on a source's voltage. Each move is a share of that voltage."""

    converter: int = choice(
        ("buck_boost", "buck", "boost"), "A buck keeps the source above the bus voltage, a boost below it"
    )
    tracker_period: float = parameter(0.01, "s", "Time between tracker moves", positive=True)
    tracker_step: float = parameter(
        0.005, "1", "Size of a tracker move, as a share of its setting", positive=True, maximum=0.2
    )
    trim_period: float = parameter(5.0, "s", "Time between moves of the power line's trim", positive=True)
    fuzzy_rules: list[float] = table(
        FUZZY_RULES, "1", "Fuzzy tracker's move in steps: five rows of slope by five columns of its change"
    )

    trim: float = state(1.0)
    tracker_clock: float = state()
    direction: float = state(-1.0)
    last_power: float = state()
    last_voltage: float = state()
    last_slope: float = state()
    pausing: bool = state(False)
    power_before_pause: float = state()

    def allowed_duty(self, duty: float) -> float:
        """Return the nearest ratio of bus to source voltage that the converter can make."""
        return clip(duty, 1.0 if self.converter == BOOST else 1e-3, 1.0 if self.converter == BUCK else 1e3)

    def hold_still(self, settled: bool) -> bool:
        self.tracker_period = self.trim_period = 1e30 if settled else 1e-30
        return True

    def advance_tracker_clock(self, h: float) -> None:
        self.tracker_clock += h

    def move_due(self, period: float) -> bool:
        """Return whether `tracker_clock` holds another period; if so, use it up."""
        if self.tracker_clock < 0.999999 * period:
            return False
        self.tracker_clock -= period
        return True

    def perturb_and_observe(self, power: float) -> float:
        """Return the next move: on while the power rises, and back when it does not."""
        if power <= 0.0:
            # Past open circuit there is nothing to compare: head for a lower voltage.
            self.direction = -1.0
        elif power <= self.last_power:
            self.direction = -self.direction
        self.last_power = power
        return self.direction * self.tracker_step

    def fuzzy_move(self, power: float, voltage: float) -> float:
        """Return a move sized by rules on the slope (ΔP/P)/(ΔV/V) and on its change, as their weighted mean.

        A pause follows each move. What the power does in it is the weather's, and is taken out of ΔP;
        otherwise the large moves would run away under a brightening sky.
        """
        self.pausing = not self.pausing
        if self.pausing:
            self.power_before_pause = power
            return 0.0
        gained = 2.0 * self.power_before_pause - power - self.last_power
        moved = voltage - self.last_voltage
        slope = -1.0
        if power > 0.0 and abs(moved) > 1e-9 * voltage:
            slope = clip(gained * voltage / (power * moved), -1.0, 1.0)
        elif power > 0.0:
            # The converter is at a limit: try the other way.
            slope = -0.1 * self.direction
        row, down = fuzzy_set(slope)
        column, across = fuzzy_set(slope - self.last_slope)
        first = 5 * row + column
        upper = (1.0 - across) * self.fuzzy_rules[first] + across * self.fuzzy_rules[first + 1]
        lower = (1.0 - across) * self.fuzzy_rules[first + 5] + across * self.fuzzy_rules[first + 6]
        steps = (1.0 - down) * upper + down * lower
        self.last_power = power
        self.last_voltage = voltage
        self.last_slope = slope
        self.direction = 1.0 if steps > 0.0 else -1.0
        return self.direction * max(abs(steps), SMALLEST_FUZZY_MOVE) * self.tracker_step

    def adjust_trim(self, power: float) -> None:
        """Perturb and observe on the factor that scales a maximum power line, in steady weather only."""
        if abs(power - self.last_power) < WEATHER_THRESHOLD * self.tracker_step * power:
            trim = self.trim * (1.0 + self.perturb_and_observe(power))
            self.trim = clip(trim, 1.0 - TRIM_RANGE, 1.0 + TRIM_RANGE)
        self.last_power = power

    def reset_trim(self) -> None:
        self.trim = 1.0
