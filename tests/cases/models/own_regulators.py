"""Models whose stability no formula for the stock ones would give, and some that cannot be linearised."""

from hybridbus_fmus import BusUnit, Fuel, Generator, Model, input_, output, parameter, state
from hybridbus_fmus.models.diesel import Diesel
from hybridbus_fmus.models.load import Load


class Sluggish(Diesel):
    """A set whose engine is half as quick as its time_constant says."""

    name = "sluggish"

    def step(self, time, h):
        self.engine_gain = h / (2.0 * self.time_constant + h)
        super().step(time, h)


class Turbine(BusUnit):
    """A gas turbine under PI control, which gives power only once it is warm."""

    name = "turbine"
    role = "turbine"

    rated_power: float = parameter(8000.0, "W", "Rating")
    kp: float = parameter(3.0, "A/V", "Proportional gain")
    ki: float = parameter(2.0, "A/(V.s)", "Integral gain")
    lag: float = parameter(0.5, "s", "Lag of the shaft")
    warming: float = parameter(30.0, "s", "Time until it gives power")

    given: float = state()
    total: float = state()
    age: float = state()

    @classmethod
    def capability(cls, values):
        return Generator.of(values, fuel=Fuel("gas", "kg"), fuel_slope=0.3)

    def settle(self):
        self.given = self.delivered_current()
        if self.current_min < self.given < self.current_max:
            self.total += self.ki * (self.bus_nominal - self.voltage) * self.offer_span

    def step(self, time, h):
        self.age += h
        gain = h / (self.lag + h) if self.age > self.warming else 0.0
        kept, slope = (1.0 - gain) * self.given, self.kp + self.ki * h
        wanted = self.total + slope * (self.bus_nominal - self.voltage)
        self.offer(
            kept + gain * wanted, gain * slope, kept, kept + gain * self.rated_power / self.bus_nominal, h
        )


class Explicit(BusUnit):
    """A store with a lagging droop, whose offer has no slope."""

    name = "explicit"
    role = "battery"

    given: float = state()

    def step(self, time, h):
        self.given += h / 0.2 * (10.0 * (self.bus_nominal - self.voltage) + 62.5 - self.given)
        self.offer(self.given, 0.0, self.given, self.given, h)


class Heater(Load):
    """Draws its power as a resistor does."""

    name = "heater"

    def step(self, time, h):
        self.draw(0.0, self.power / self.bus_nominal**2, h)


class Booster(Model):
    """Asks the set for more current as the voltage falls."""

    name = "booster"
    role = "controller"

    gain: float = parameter(0.0, "A/V", "Adds to the set's kp")
    diesel_reference: float = output("A", "Current asked of the set")
    voltage: float = input_(48.0, "V", "Bus voltage")

    def step(self, time, h):
        self.diesel_reference = 30.0 + self.gain * (48.0 - self.voltage)


class Fussy(Diesel):
    """A set that refuses short steps."""

    name = "fussy"

    def step(self, time, h):
        if h < 1.0:
            raise ValueError("too short")
        super().step(time, h)


class Secretive(Diesel):
    """A set with a memory that it does not declare."""

    name = "secretive"

    def step(self, time, h):
        self.heat = getattr(self, "heat", 0.0) + h
        self.current_reference = self.heat
        super().step(time, h)
