"""One battery module: its parts, and the clocks on which they run."""

from ...composition import Part, part
from ...declaration import output, parameter, state
from ..charging import CHARGER_SPREAD
from ..numerics import clip
from .ageing import Ageing
from .cell_law import FORMULA, CellLaw
from .heat import Heat
from .lead_acid import CELL_VOLTAGE
from .side_reactions import SideReactions
from .stages import ChargeStages
from .two_tanks import HOUR, TwoTanks

# The tanks, the stages and the cycles are followed this often, and heat and ageing this often, in seconds.
KINETIC_PERIOD, SLOW_PERIOD = 10.0, 300.0
# A step that can move the charge further than this sees a chord of the curve, not its slope.
LONG_REACH = 0.01


class Module(Part):
    """Keeps a module's charge, and runs its parts on two clocks.

    A step changes only the charge and the RC branch. All else is constant between ticks.
    """

    wear: Ageing = part(Ageing)
    heat: Heat = part(Heat)
    stages: ChargeStages = part(ChargeStages)
    side_reactions: SideReactions = part(SideReactions)
    tanks: TwoTanks = part(TwoTanks)
    cell: CellLaw = part(CellLaw)

    max_charge_current: float = parameter(9.5, "A", "Limit per string", minimum=0.0, tunable=True)
    max_discharge_current: float = parameter(30.3, "A", "Limit per string", minimum=0.0, tunable=True)
    soc_min: float = parameter(0.2, "1", "Lowest state of charge", minimum=0.0, maximum=1.0, tunable=True)
    soc_max: float = parameter(1.0, "1", "Highest state of charge", minimum=0.0, maximum=1.0, tunable=True)
    initial_soc: float = parameter(0.7, "1", "State of charge at the start", minimum=0.0, maximum=1.0)

    soc: float = output("1", "State of charge", recorded=True, late=True)

    step_length: float = state()
    period: float = state()
    tick_due: float = state()
    # A linear analysis stops both clocks.
    clocks_run: bool = state(True)
    kinetic_clock: float = state()
    slow_clock: float = state()
    charge: float = state()
    soc_per_ampere: float = state()
    amperes_per_soc: float = state()
    leak: float = state()
    ticked_soc: float = state()
    module_energy: float = state()
    # How far an ampere moves a step's mean position: by the charge alone, and with the gap that it opens.
    reach: float = state()
    shift: float = state()
    reaches_far: bool = state(False)
    # The currents that the tanks allow until the next tick, and that the charger may give.
    sustained_current: float = state()
    accepted_current: float = state()
    bulk_current: float = state()

    def configure_module(self, h: float) -> None:
        self.step_length = h
        self.period = h * max(int(KINETIC_PERIOD / h + 0.5), 1)
        self.tick_due = self.period - 0.5 * h
        self.cell.configure_cell(self.heat.temperature, h)
        self.tanks.configure_tanks(h, self.period)
        self.wear.counter.configure_counter()
        if self.wear.health > 0.0:
            self.condition()
            self.look_ahead()

    def start_module(self) -> None:
        self.soc = self.ticked_soc = self.initial_soc
        self.heat.start_at_air()
        self.stages.start_in_bulk()
        self.wear.fit_first_bank(self.soc)
        self.condition()
        self.side_reactions.set_gassing(0.0, self.heat.cell_temperature, self.soc, 0.0)
        self.look_ahead()
        self.module_energy = self.charge * self.cell.curve.area_below(self.soc)

    def condition(self) -> None:
        """Work out all that follows from temperature and health."""
        celsius = self.heat.cell_temperature
        self.charge = self.cell.capacity * HOUR * self.wear.health
        self.soc_per_ampere = self.step_length / self.charge
        self.amperes_per_soc = self.charge / self.step_length
        self.cell.condition_cell(celsius - self.heat.rated_temperature, self.wear.added_resistance())
        self.tanks.chill_tanks(celsius)
        self.reach = 0.5 * self.soc_per_ampere * self.tanks.stretch
        self.shift = self.reach * (1.0 + 2.0 * self.tanks.gap_growth_on_average)
        self.reaches_far = self.reach * max(self.max_charge_current, self.max_discharge_current) > LONG_REACH
        self.cell.curve.bend_knee(self.tanks.rated_gap * self.tanks.stretch)
        self.side_reactions.set_leak(celsius)
        self.leak = self.side_reactions.leak_rate * self.step_length
        is_warm_enough = celsius >= self.stages.lowest_charging_temperature
        self.bulk_current = self.max_charge_current if is_warm_enough else 0.0

    def look_ahead(self) -> None:
        """Set the limits and resistances that hold until the next tick."""
        amperes = self.charge / self.period
        self.cell.polarise(self.tanks.position(self.soc))
        self.stages.set_stage_voltage(self.heat.cell_temperature - self.heat.rated_temperature)
        self.sustained_current = self.tanks.charge_to_give(self.soc) * amperes
        self.accepted_current = self.side_reactions.current_to_store(
            self.tanks.charge_to_take(self.soc) * amperes + self.side_reactions.leak_rate * self.charge
        )

    def draw_line(self, current: float, held_voltage: float) -> None:
        """Set the cell's `emf` and its two resistances for the coming step, after one at this `current`."""
        if self.cell.voltage_model == FORMULA:
            self.cell.formula_line(self.soc, self.heat.cell_temperature, current, held_voltage)
            return
        position = self.tanks.position(self.soc)
        at_rest, slope = self.cell.curve.voltage_and_slope(position)
        rising = falling = slope
        if self.reaches_far:
            up = min(self.reach * self.max_charge_current, 0.5 * (1.0 - position))
            down = min(self.reach * self.max_discharge_current, 0.5 * (position - self.soc_min))
            if up > LONG_REACH:
                rising = (self.cell.curve.voltage_and_slope(position + up)[0] - at_rest) / up
            if down > LONG_REACH:
                falling = (at_rest - self.cell.curve.voltage_and_slope(position - down)[0]) / down
        self.cell.circuit_line(at_rest, rising * self.shift, falling * self.shift)

    def charging_limit(self, usable: float, surge: float = 1.0) -> float:
        """Return the current at which the coming step would use this share of the room, within the limit."""
        limit = min(usable * self.accepted_current, surge * self.bulk_current)
        if self.soc_max < 1.0:
            limit = min(limit, usable * (self.soc_max - self.soc) * self.amperes_per_soc)
        return limit if limit > 0.0 else 0.0

    def within_stage(self, current: float) -> float:
        """Return as much of a charging current as the stage's voltage drives."""
        cell = self.cell
        voltage = self.stages.stage_voltage
        if 0.0 < voltage < cell.emf + cell.charge_resistance * current:
            return max(voltage - cell.emf, 0.0) / cell.charge_resistance
        return current

    def remaining_current(self, usable: float) -> float:
        """Return the current at which the coming step would use this share of the charge to be had."""
        return usable * clip((self.soc - self.soc_min) * self.amperes_per_soc, 0.0, self.sustained_current)

    def pass_current(self, current: float, voltage: float, h: float) -> None:
        """Take a step at this current and mean voltage."""
        self.cell.relax_branch(current)
        self.soc -= self.side_reactions.main_reaction(current) * self.soc_per_ampere
        self.soc -= clip(self.soc - self.soc_min, 0.0, self.leak)
        energy = self.charge * self.cell.curve.area_below(self.soc)
        self.heat.gather_heat(self.module_energy - energy - voltage * current * h)
        self.module_energy = energy
        self.kinetic_clock += h

    def hold_still(self, settled: bool) -> bool:
        self.clocks_run = False
        return False

    def is_tick_due(self) -> bool:
        return self.kinetic_clock > self.tick_due and self.clocks_run

    def tick(self, voltage: float) -> None:
        """Bring the tanks, cycles and stages up to date and, on the slow clock, the heat and ageing."""
        seconds = self.kinetic_clock
        self.kinetic_clock = 0.0
        self.tanks.drain_tanks(self.ticked_soc - self.soc)
        self.ticked_soc = self.soc
        self.wear.wear_by_cycling(self.soc, seconds)
        self.stages.follow_stages(voltage, self.soc, seconds)
        self.slow_clock += seconds
        if self.slow_clock > SLOW_PERIOD - 0.5 * seconds:
            self.heat.warm_up(self.slow_clock)
            self.wear.age(self.soc, self.heat.cell_temperature, self.slow_clock)
            self.slow_clock = 0.0
            self.condition()
            # Fading takes its share of the stored energy with it.
            self.module_energy = self.charge * self.cell.curve.area_below(self.soc)
        rate = max(-self.cell.rc_current, 0.0) / self.cell.capacity
        cell_voltage = voltage * CELL_VOLTAGE / self.cell.module_voltage
        self.side_reactions.set_gassing(cell_voltage, self.heat.cell_temperature, self.soc, rate)
        self.look_ahead()

    def charger_voltage(self) -> float:
        """Return what one module asks of its chargers: the stage's voltage, or less at the current limit."""
        current = self.bulk_current if self.soc < self.soc_max - 1e-3 or self.soc_max >= 1.0 else 0.0
        # The chargers act on this a step later, and until the tick after that.
        rise = 2.0 * current * self.period / self.charge * self.tanks.stretch * (1.0 + self.tanks.gap_growth)
        ahead = self.tanks.position(self.soc) + rise
        if ahead >= 1.0 and self.soc_max >= 1.0 and current > 0.0:
            return self.stages.stage_voltage
        limited = self.cell.settled_charging_voltage(min(ahead, 1.0), current, self.heat.cell_temperature)
        return min(limited * (1.0 + CHARGER_SPREAD), self.stages.stage_voltage)
