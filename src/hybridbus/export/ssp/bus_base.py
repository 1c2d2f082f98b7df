"""The bus of an SSP package. This file's text starts the source of each package's own bus model."""

from hybridbus_fmus import Model, output, parameter, state


class BusBase(Model):
    """Each unit offers i(v) = clip(current − conductance·(v − v_seen), lowest, highest), and the bus solves

        C·(v − v₀)/h = Σ i(v)

    exactly. v_seen is the voltage that the unit was given when it made the offer: where connections are a
    step late, that is the voltage before v₀. Currents and energies are positive into the bus.
    """

    capacitance: float = parameter(0.01, "F", "All the capacitance on the bus", positive=True)
    initial_voltage: float = parameter(110.0, "V", "Voltage at the start", positive=True)
    delayed: bool = parameter(True, "1", "The master passes values on only after every FMU has stepped")

    voltage: float = output("V", "Bus voltage")

    seen_voltage: float = state()
    # A subclass declares these again, with an element for each port.
    currents: list[float] = state(size=1)
    slopes: list[float] = state(size=1)
    lowest: list[float] = state(size=1)
    highest: list[float] = state(size=1)
    flowing: list[float] = state(size=1)
    seen_current: list[float] = state(size=1)

    def take_offers(self, time: float) -> None:
        """Call `take` for each port."""

    def book(self, h: float) -> None:
        """Write each port's current and energies."""

    def add_up(self, time: float) -> None:
        """Write the sums that units take as inputs at `time`."""

    def add_up_once(self) -> None:
        """Write the sums that units take only at the start."""

    def initialize(self) -> None:
        self.voltage = self.seen_voltage = self.initial_voltage
        self.take_offers(0.0)
        self.add_up(0.0)
        self.add_up_once()

    def step(self, time: float, h: float) -> None:
        if not self.delayed:
            self.note_what_units_see()
        self.take_offers(time + 0.5 * h)
        voltage = self.solve(self.capacitance / h)
        for port in range(len(self.flowing)):
            self.seen_current[port] = self.flowing[port]
            self.flowing[port] = self.current_at(port, voltage)
        self.seen_voltage = self.voltage
        self.voltage = voltage
        self.book(h)
        self.add_up(time + 1.5 * h)

    def note_what_units_see(self) -> None:
        self.seen_voltage = self.voltage
        for port in range(len(self.flowing)):
            self.seen_current[port] = self.flowing[port]

    def take(self, port: int, current: float, conductance: float, lowest: float, highest: float) -> None:
        self.currents[port] = current
        self.slopes[port] = max(conductance, 0.0)
        self.lowest[port] = min(lowest, highest)
        self.highest[port] = highest

    def from_power(self, power: float) -> float:
        return power / max(self.seen_voltage, 0.1 * self.initial_voltage)

    def from_voltage(self, port: int, voltage: float, conductance: float) -> float:
        """Anchored at the current that the unit saw, so the slope drops out once the two agree."""
        return self.seen_current[port] + (voltage - self.seen_voltage) * conductance

    def current_at(self, port: int, voltage: float) -> float:
        current = self.currents[port] - self.slopes[port] * (voltage - self.seen_voltage)
        return max(min(current, self.highest[port]), self.lowest[port])

    def excess(self, voltage: float, storage: float) -> float:
        total = storage * (self.voltage - voltage)
        for port in range(len(self.currents)):
            total += self.current_at(port, voltage)
        return total

    def solve(self, storage: float) -> float:
        """Narrow a bracket at each corner of an offer; what is left of it is a straight line."""
        near = self.voltage
        near_excess = self.excess(near, storage)
        far = near + near_excess / storage
        for corner in range(2 * len(self.currents)):
            port = corner // 2
            if self.slopes[port] > 0.0:
                limit = self.highest[port] if corner % 2 else self.lowest[port]
                voltage = self.seen_voltage + (self.currents[port] - limit) / self.slopes[port]
                if min(near, far) < voltage < max(near, far):
                    excess = self.excess(voltage, storage)
                    if excess * near_excess > 0.0:
                        near, near_excess = voltage, excess
                    else:
                        far = voltage
        fall = near_excess - self.excess(far, storage)
        return near + (far - near) * (near_excess / fall) if fall != 0.0 else near
