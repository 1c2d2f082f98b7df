"""Models such as a user might write, between them using the whole subset."""

import math
from math import sqrt as root

from hybridbus_fmus import Model, choice, input_, output, parameter, state, table

WEIGHTS = (0.5, -1.5, 2)
SETTINGS = {"gain": 0.25}
NAN, DOMAIN = 3, 4.0
AWKWARD_TEXT = 'a "quoted" 100 %s %n #r1# ??/ \\ */ <&> µ'


def gamma(y0: float, double: float = 2.0, *, errno: int = 1) -> tuple[float, int]:
    """Names from C. */ #error and a trigraph ??/"""
    return y0 * double, errno + NAN


def total(values):
    result = 0
    for value in values:
        result += value
    return result / len(values)


def pair(flag):
    if flag:
        return 1, 2
    return 0.5, True


class Base(Model):
    trace: float = output("1", "")

    def configure(self, h):
        self.trace = 1.0


class Left(Base):
    def configure(self, h):
        super().configure(h)
        self.trace = 10.0 * self.trace + 2.0


class Right(Base):
    def configure(self, h):
        Base.configure(self, h)
        self.trace = 10.0 * self.trace + 3.0


class Playground(Left, Right):
    """Ends a comment */ and <opens> & "quotes"."""

    name = "play-ground"
    SCALE = 1.5

    whole: int = parameter(7, "1", AWKWARD_TEXT)
    switch: bool = parameter(True, "1", "")
    shape: int = choice(("<round>", "square", "flat"), "")
    points: list[float] = table([1.0, 2.0, 4.0], "1", "")
    x: float = input_(1.0, "1", "")
    y: float = input_(2.0, "1", "")

    remainder: float = output("1", "")
    quotient: float = output("1", "")
    integers: float = output("1", "")
    rounded: float = output("1", "")
    square: float = output("1", "")
    grouping: float = output("1", "")
    lowest: float = output("1", "")
    logic: float = output("1", "")
    order: float = output("1", "")
    loops: float = output("1", "")
    tuples: float = output("1", "")
    tables: float = output("1", "")
    functions: float = output("1", "")
    register: float = output("1", "")

    calls: int = state(0)
    fault: bool = state(False)
    größe: float = state(2.0)
    memory: list[float] = state(1.0, size=4)

    @property
    def doubled(self):
        return 2 * self.x

    @staticmethod
    def halve(value):
        return value / 2

    def bump(self):
        self.calls += 1
        return self.calls

    def step(self, time, h):
        self.calculate(self.x, self.y, int(self.x * 3), int(self.y) or -3)
        self.decide(self.x, self.y)
        self.repeat()
        self.collect()
        # A comment that ends */ early, and in a backslash \
        exp, linux, HUGE_VAL = gamma(self.x)[0], gamma(1, errno=2, double=time)[1], DOMAIN
        self.fault = not self.fault
        self.register = math.exp(-abs(exp)) + linux + HUGE_VAL * self.größe + self.fault + self.doubled

    def calculate(self, x, y, m, n):
        self.remainder = x % y
        self.quotient = x // y
        self.integers = m % n + 100 * (m // n) + m / n + abs(m) ** 3 + 2**-1 + min(m, n) + 70000 * 70000
        self.rounded = round(x) + 10 * math.floor(y) + 100 * math.ceil(x) + self.halve(self.whole) - -x
        self.square = x**2
        self.grouping = x - (y - 0.1) + x / (y / 3.0) * (x * (y * 0.3)) + (-(x**2)) + x * y + 0.7
        self.lowest = min(x, math.nan, y) + max(m, y, -1)
        self.functions = root(abs(x)) + math.atan2(x, y) + math.log(abs(y), 3) + math.radians(x) + math.pi

    def decide(self, x, y):
        self.logic = (-1 < x <= y < 4) + 2 * (x > 0 and (y > 0 or not self.switch)) + 4 * bool(int(x))
        self.logic += (int(x) and y) + (8 if self.shape in (1, 3) else 16 if self.shape != 2 else 32.5)
        if x > 3:
            self.logic *= self.SCALE - 1
        elif math.isfinite(x) and int(y) not in WEIGHTS:
            self.logic -= SETTINGS["gain"] - y
        self.order = self.calls + 10 * self.bump() - self.bump() * self.calls
        self.calls += self.bump() % 2
        self.memory[self.calls % 4] = self.bump()

    def repeat(self):
        count = index = 0
        limit = self.whole
        for index in range(limit, -2, -2):
            limit -= 1
            if index == 3:
                continue
            count += index / 4
            index *= 2
        while True:
            count += 1
            if count > self.x:
                break
        self.loops = count + index + limit

    def collect(self):
        a, b = pair(self.x > 0)
        a, b = b, a + 1
        both = (a, (b, 3)) if self.y > 0 else (0, (1.5, 2))
        first, (second, third) = both
        self.tuples = first + 10 * second + 100 * third + both[-1][0]
        place = int(self.x) % 3
        low, _, high = self.points
        self.memory[place] += self.points[-1 - place] * WEIGHTS[place] + (1, 5, 9)[place]
        self.tables = total(self.memory) + total(WEIGHTS) + high - low


class Faulty(Model):
    name = "faulty"

    case: float = input_(0.0, "1", "")
    zero: float = input_(0.0, "1", "")
    result: float = output("1", "")
    cells: list[float] = state(size=2)

    def initialize(self):
        self.step(0.0, 0.0)

    def complain(self) -> float:
        raise ValueError(AWKWARD_TEXT)

    def step(self, time, h):
        if self.case == 1:
            while self.complain() == 0.0:
                pass
        elif self.case == 2:
            self.result = 1.0 / self.zero
        elif self.case == 3:
            self.result = 1 // int(self.zero)
        elif self.case == 4:
            self.result = math.sqrt(self.zero - 1.0)
        elif self.case == 5:
            self.result = math.exp(self.zero + 1000.0)
        elif self.case == 6:
            self.cells[int(self.zero) + 2] = 1.0
        elif self.case == 7:
            self.result = int(math.inf * self.zero)
        assert self.case != 8, "not eight"


class OutsideTheSubset(Model):
    name = "outside"

    result: float = output("1", "")

    def initialize(self):
        self.result = sum(x for x in WEIGHTS)
