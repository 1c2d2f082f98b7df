"""A module's voltage at rest, against its charge."""

from ...composition import Part
from ...declaration import parameter, state, table
from ..numerics import segment_of

SEGMENTS = 10


class RestCurve(Part):
    """The open-circuit voltage: straight between a table's points, and below them on to `cutoff_voltage`."""

    open_circuit_voltage: list[float] = table(
        [12.0] * (SEGMENTS + 1), "V", "Of one module, at 0, 10 … 100 % charge", minimum=1e-3
    )
    cutoff_voltage: float = parameter(10.5, "V", "Of one module, at which a discharge ends", positive=True)

    # Each segment is a straight line through `intercepts` at no charge, and its area a parabola.
    intercepts: list[float] = state(size=SEGMENTS)
    slopes: list[float] = state(size=SEGMENTS)
    area_offsets: list[float] = state(size=SEGMENTS)
    full_area: float = state()
    knee_slope: float = state()

    def chart_curve(self, level: float) -> None:
        """Work out the segments from the table, or for a flat curve if `level` is above zero."""
        self.full_area = 0.0
        for index in range(SEGMENTS):
            low = level if level > 0.0 else self.open_circuit_voltage[index]
            high = level if level > 0.0 else self.open_circuit_voltage[index + 1]
            start = index / SEGMENTS
            self.slopes[index] = (high - low) * SEGMENTS
            self.intercepts[index] = low - self.slopes[index] * start
            self.area_offsets[index] = self.full_area - 0.5 * (self.intercepts[index] + low) * start
            self.full_area += 0.5 * (low + high) / SEGMENTS

    def bend_knee(self, width: float) -> None:
        """Let the voltage reach the cut-off at a charge of `width` below the table."""
        drop = max(self.intercepts[0] - self.cutoff_voltage, 0.0)
        self.knee_slope = drop / width if width > 1e-3 else 0.0

    def voltage_and_slope(self, position: float) -> tuple[float, float]:
        """Return the voltage at rest at this charge, and its rise for each unit of charge."""
        if position < 0.0:
            voltage = self.intercepts[0] + self.knee_slope * position
            if voltage > self.cutoff_voltage:
                return voltage, self.knee_slope
            return min(self.cutoff_voltage, self.intercepts[0]), 0.0
        segment = segment_of(position, SEGMENTS)
        return self.intercepts[segment] + self.slopes[segment] * position, self.slopes[segment]

    def area_below(self, soc: float) -> float:
        """Return ∫OCV d(soc) from zero, in volts."""
        segment = segment_of(soc, SEGMENTS)
        return self.area_offsets[segment] + soc * (
            self.intercepts[segment] + 0.5 * soc * self.slopes[segment]
        )
