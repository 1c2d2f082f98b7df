"""A model such as a user might build from parts, using all that translates of them."""

from hybridbus_fmus import Model, Part, input_, output, parameter, part, parts, state, table


class Lag(Part):
    time_constant: float = parameter(0.3, "s", "Lag", positive=True)
    smoothed: float = output("W", "Output of the lag")
    gain: float = state()

    def configure(self, h):
        self.gain = h / (h + self.time_constant)

    def target(self, value):
        return value

    def step(self, value):
        self.smoothed += self.gain * (self.target(value) - self.smoothed)


class Cylinder(Part):
    strokes: float = output("1", "Strokes made")

    def fire(self, share):
        self.strokes += share


class Engine(Part):
    IDLING = 0.125

    rating: float = parameter(2.0, "W", "Highest power", positive=True)
    rest_steps: int = parameter(2, "1", "Steps between runs", minimum=0)
    law: int = parameter(1, "1", "2 weighs the fuel by the last powers")
    weights: list[float] = table((1.0, 0.5, 0.25), "1", "Of the last three powers")
    bias: float = input_(0.0, "W", "Added to the demand")
    power: float = output("W", "Power made")
    burnt: float = output("1", "Fuel used")
    is_on: bool = state(False)
    rested: int = state(5)
    recent: list[float] = state(0.5, size=3)

    lag: Lag = part(Lag)
    cylinders = parts(Cylinder, 2)

    @property
    def spare(self):
        return self.rating - self.power

    def configure(self, h):
        self.lag.configure(h)

    def step(self, demand):
        self.is_on = demand > 0.0 and (self.is_on or self.rested >= self.rest_steps)
        self.rested = 0 if self.is_on else self.rested + 1
        self.power = min(demand + self.bias, self.rating) if self.is_on else 0.0
        self.recent[self.rested % 3] = self.power
        self.burnt += dot(self.recent, self.weights) if self.law == 2 else self.IDLING
        self.lag.step(self.power)
        for cylinder in self.cylinders:
            cylinder.fire(self.power)
        self.cylinders[self.rested % 2].fire(0.5)
        return self.power


class Rota(Part):
    turn: int = state(0)

    def advance_turn(self):
        self.turn = (self.turn + 1) % 3
        return 0.25

    def fullest(self, engines):
        best = 0
        for index in range(len(engines)):
            if engines[index].spare < engines[best].spare:
                best = index
        return best


class Meter(Part):
    reading: float = output("W", "Sum of what was metered")

    def scale(self):
        return 1.0

    def add(self, engine, station):
        self.reading += self.scale() * engine.power * station.demand


class Office(Part):
    meter: Meter = part(Meter)

    def book(self, engine, station):
        self.meter.add(engine, station)


def dot(first, second):
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


def gap(one, other):
    return one.lag.smoothed - other.lag.smoothed


class Station(Model):
    """Three engines, a rota and a meter."""

    name = "station"

    demand: float = input_(1.0, "W", "Power asked for")
    spread: float = output("W", "Between two engines")
    by_flat_name: float = output("W", "Read from the tables")
    in_turn: float = output("W", "Of the engine whose turn it is")

    engines = parts(Engine, 3)
    rota: Rota = part(Rota)
    office: Office = part(Office)

    def configure(self, h):
        for engine in self.engines:
            engine.configure(h)

    def initialize(self):
        self.engines[int(self.demand > 2.0)].step(1.0)

    def step(self, time, h):
        left = self.demand
        for engine in self.engines:
            left -= engine.step(left)
        rota = self.rota
        # The engine is chosen before the argument moves the turn on.
        self.in_turn = self.engines[rota.turn].step(rota.advance_turn())
        chosen = self.engines[0] if left > 0.0 else self.engines[-1]
        self.spread = gap(chosen, other=self.engines[rota.fullest(self.engines) - 1])
        self.office.book(chosen, self)
        self.by_flat_name = dot(self.power, self.rating) + self.strokes[-1] + self.is_on[1] + self.rested[2]
        for value in self.engines[rota.turn].recent:
            self.by_flat_name += value * rota.advance_turn()


class Recalibrated(Station):
    """Treats its parts' names as inherited ones."""

    name = "recalibrated"

    def scale(self):
        return 2.0 * super().scale() + self.demand

    def step(self, time, h):
        super().step(time, h)
        self.reading *= 0.5
        self.burnt[1] += Station.scale(self) + self.office.scale()


class Diary(Part):
    def note(self, value):
        self.notes = [*getattr(self, "notes", []), value]


class Diarist(Recalibrated):
    """Outside the subset: a part keeps an attribute that it has not declared."""

    name = "diarist"

    noted: float = output("W", "Sum of the notes")
    diary: Diary = part(Diary)

    def step(self, time, h):
        super().step(time, h)
        self.diary.note(self.demand)
        self.noted = sum(self.diary.notes)
