"""What the battery can give and take, followed through the step that is being planned."""

from ...declaration import input_, parameter, state
from ...dispatch_limits import BOUNDLESS
from .plant import Plant

# Of the way between the bus and the charge. An error is gone by the next step, which measures the charge.
EFFICIENCY = 0.97
# A limit that would use this share of the room in one step is taken to be set by that room.
ROOM_BOUND = 0.35
# A battery that takes less than this share of its capacity in an hour counts as full.
TAIL_RATE = 0.02 / 3600.0


class BatteryOutlook(Plant):
    """A store's limits hold for a whole step. Within a long one it can do more, until that energy is used."""

    battery_power: float = parameter(0.0, "W", "Rated discharge; zero if unknown", minimum=0.0, wired=True)
    battery_charge_power: float = parameter(
        0.0, "W", "Rated charge; zero if unknown", minimum=0.0, wired=True
    )
    battery_soc_max: float = parameter(1.0, "1", "Highest charge", minimum=0.0, maximum=1.0, wired=True)

    battery_soc_floor: float = input_(0.0, "1", "Charge at which the battery is empty")

    level: float = state()
    joules: float = state()
    most_given: float = state()
    most_taken: float = state()
    left_to_give: float = state()
    left_to_take: float = state()
    takes_charge: bool = state(False)

    def has_battery(self) -> bool:
        return self.battery_charge_limit + self.battery_discharge_limit > 0.0

    def look_at_battery(self, planned_span: float) -> None:
        self.level = self.battery_soc
        self.joules = self.battery_energy if self.battery_energy > 0.0 else BOUNDLESS
        self.most_given = self.battery_discharge_limit * self.volts()
        self.most_taken = self.battery_charge_limit * self.volts()
        self.takes_charge = self.most_taken > TAIL_RATE * self.battery_energy
        self.left_to_give = self.left_to_take = BOUNDLESS
        if planned_span == 0.0:
            return
        if self.most_given * planned_span >= ROOM_BOUND * (self.level - self.battery_soc_floor) * self.joules:
            self.left_to_give = self.most_given * planned_span
            self.most_given = max(self.most_given, self.battery_power if self.has_battery() else 0.0)
        if self.most_taken * planned_span >= ROOM_BOUND * (self.battery_soc_max - self.level) * self.joules:
            self.left_to_take = self.most_taken * planned_span
            self.most_taken = max(self.most_taken, self.battery_charge_power if self.has_battery() else 0.0)

    def energy_above(self, soc: float) -> float:
        """The joules that the bus can have of the battery before it is down to this charge."""
        return min(
            (self.level - max(soc, self.battery_soc_floor)) * self.joules * EFFICIENCY, self.left_to_give
        )

    def room_below(self, soc: float) -> float:
        return min(
            (min(soc, self.battery_soc_max) - self.level) * self.joules * (1.0 / EFFICIENCY),
            self.left_to_take,
        )

    def let_battery_run(self, power: float, seconds: float) -> None:
        """It gives `power` watts, or takes them if negative, as far as it can."""
        if power > 0.0:
            energy = min(min(power, self.most_given) * seconds, max(self.energy_above(0.0), 0.0))
            self.level -= energy / (EFFICIENCY * self.joules)
        else:
            energy = -min(min(-power, self.most_taken) * seconds, max(self.room_below(1.0), 0.0))
            self.level -= energy * EFFICIENCY / self.joules
        self.left_to_give -= energy
        self.left_to_take += energy
