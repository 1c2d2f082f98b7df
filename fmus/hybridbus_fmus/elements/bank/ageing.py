"""Capacity lost, and resistance gained, with time and with cycles."""

import math

from ...composition import Part, part
from ...declaration import choice, output, parameter, state, table
from ...idle import Idle, declare_idle
from ..numerics import clip, segment_of
from .cycle_counter import CycleCounter

NONE, LINEAR, SQUARE_ROOT = 1, 2, 3
YEAR = 365.0 * 86400.0
GAS_CONSTANT, KELVIN = 8.314462618, 273.15
STRESS_SEGMENTS = 10
# A life ends when this share of the capacity is lost. A bank that is kept on fades no further than the
# second.
END_OF_LIFE_FADE, MOST_FADE = 0.2, 0.9


class Ageing(Part):
    """Time and cycles each use up a share of a life, D_t and D_c. The capacity lost is

        20 %·max(D_t, D_c) by the `linear` law,    20 %·(√D_t + √D_c) by `square_root` (Naumann et al.).

    D_t grows by Arrhenius's law, and by `soc_stress`. A move at the rate C, in capacities an hour, adds
    (1 + s·(C − 1))² times its wear to D_c.
    """

    counter: CycleCounter = part(CycleCounter)

    ageing: int = choice(("none", "linear", "square_root"), "How wear turns into lost capacity")
    calendar_life: float = parameter(10.0 * YEAR, "s", "Idle life at 25 °C and half charge", positive=True)
    activation_energy: float = parameter(0.0, "J/mol", "Of ageing with time", minimum=0.0, maximum=200000.0)
    coolest_ageing_temperature: float = parameter(0.0, "degC", "A colder bank ages no more slowly")
    soc_stress: list[float] = table(
        (1.0,) * (STRESS_SEGMENTS + 1), "1", "Speed of ageing with time at 0, 10 … 100 % charge", minimum=0.0
    )
    rate_stress: float = parameter(0.0, "1", "s: how a fast cycle wears more", minimum=0.0, maximum=1.0)
    resistance_growth: float = parameter(0.0, "1", "Rise of the resistances by the end of life", minimum=0.0)
    replace_at: float = parameter(
        0.8, "1", "Health at which a new bank is fitted; zero for never", minimum=0.0, maximum=0.99
    )
    service_life: float = parameter(
        0.0, "s", "Age at which one is fitted anyway; zero for never", minimum=0.0
    )

    health: float = output("1", "Capacity left, over that of a new bank", late=True)
    calendar_fade: float = output("1", "Capacity that time alone would have taken", late=True)
    cycle_fade: float = output("1", "Capacity that the cycles alone would have taken", late=True)
    calendar_wear: float = output("1", "Lives used by time, over all banks fitted", late=True)
    cycle_wear: float = output("1", "Lives used by cycles, over all banks fitted", late=True)
    cycle_stress: float = output("1", "How much the rate has added to that, as a factor", late=True)
    replacements: float = output("1", "New banks fitted since the start", late=True)
    aged_time: float = output("s", "Time over which the wear has been counted", late=True)

    bank_age: float = state()
    unstressed_wear: float = state()
    earlier_calendar_wear: float = state()
    earlier_cycle_wear: float = state()

    idle = declare_idle(
        Idle(
            'with ageing = "none"',
            lambda v: v["ageing"] == NONE,
            refuse="activation_energy coolest_ageing_temperature soc_stress rate_stress "
            "resistance_growth replace_at service_life",
        ),
        Idle(
            "with an activation_energy of zero",
            lambda v: not v["activation_energy"],
            refuse="coolest_ageing_temperature",
        ),
    )

    def fit_first_bank(self, soc: float) -> None:
        self.cycle_stress = 1.0
        self.fit_new_bank(soc)

    def fit_new_bank(self, soc: float) -> None:
        """Start a new life at this charge. The wear of earlier banks stays in the totals."""
        self.counter.restart_counter(soc)
        self.earlier_calendar_wear = self.calendar_wear
        self.earlier_cycle_wear = self.cycle_wear
        self.bank_age = self.calendar_fade = self.cycle_fade = 0.0
        self.health = 1.0

    def wear_by_cycling(self, soc: float, seconds: float) -> None:
        """Book the wear of moving to this charge within `seconds`."""
        if self.ageing == NONE:
            return
        stress = 1.0 + self.rate_stress * (abs(soc - self.counter.counted_soc) * 3600.0 / seconds - 1.0)
        wear = self.counter.count_cycles(soc)
        self.unstressed_wear += wear
        self.cycle_wear += wear * stress * stress

    def age(self, soc: float, celsius: float, seconds: float) -> None:
        """Book the wear of `seconds` at this charge and temperature, and replace a bank that is worn out."""
        self.bank_age += seconds
        self.aged_time += seconds
        if self.ageing == NONE:
            return
        index = segment_of(soc, STRESS_SEGMENTS)
        into = clip(soc, 0.0, 1.0) * STRESS_SEGMENTS - index
        stress = self.soc_stress[index] + into * (self.soc_stress[index + 1] - self.soc_stress[index])
        colder = 1.0 / (KELVIN + max(celsius, self.coolest_ageing_temperature)) - 1.0 / (KELVIN + 25.0)
        self.calendar_wear += (
            seconds * stress * math.exp(-self.activation_energy / GAS_CONSTANT * colder) / self.calendar_life
        )
        self.cycle_stress = self.cycle_wear / self.unstressed_wear if self.unstressed_wear > 0.0 else 1.0
        self.fade()
        worn_out = self.health <= self.replace_at
        if worn_out or 0.0 < self.service_life <= self.bank_age:
            self.replacements += 1.0
            self.fit_new_bank(soc)

    def fade(self) -> None:
        """Turn the present bank's wear into its `health`."""
        by_time = self.calendar_wear - self.earlier_calendar_wear
        by_cycles = max(self.cycle_wear - self.earlier_cycle_wear, 0.0)
        if self.ageing == SQUARE_ROOT:
            by_time, by_cycles = math.sqrt(by_time), math.sqrt(by_cycles)
        self.calendar_fade = END_OF_LIFE_FADE * by_time
        self.cycle_fade = END_OF_LIFE_FADE * by_cycles
        both = by_time + by_cycles if self.ageing == SQUARE_ROOT else max(by_time, by_cycles)
        self.health = 1.0 - min(END_OF_LIFE_FADE * both, MOST_FADE)

    def added_resistance(self) -> float:
        """Return the share by which age has raised the resistances."""
        return self.resistance_growth * (1.0 - self.health) * (1.0 / END_OF_LIFE_FADE)
