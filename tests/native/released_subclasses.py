"""Models as users wrote them while the stock ones inherited from their elements.

This file also runs on that release, and then prints the figures of `released.json`.
"""

import json
import sys

from hybridbus_fmus import BusUnit, Source, Store, output, parameter, state
from hybridbus_fmus.elements.air_density import AirDensity
from hybridbus_fmus.elements.bank.heat import Heat
from hybridbus_fmus.elements.bank.module import Module
from hybridbus_fmus.elements.derating import Derating
from hybridbus_fmus.elements.fuel import FuelUse
from hybridbus_fmus.models import stock_models
from hybridbus_fmus.models.battery import Battery
from hybridbus_fmus.models.diesel import Diesel
from hybridbus_fmus.models.grid_inverter import GridInverter
from hybridbus_fmus.models.inverter import Inverter
from hybridbus_fmus.models.pv_array import PvArray
from hybridbus_fmus.models.tracking_wind import TrackingWind
from hybridbus_fmus.models.wind_turbine import WindTurbine


class ShedBattery(Battery):
    name = "shed_battery"

    capacity: float = parameter(50.0, "Ah", "Rated charge of one module", positive=True)
    wear: float = output("1", "Health lost, in volts at rest")
    heat: float = state()

    def air(self):
        return super().air() + 8.0 + self.heat

    def age(self, soc, celsius, seconds):
        super().age(soc, celsius, 500.0 * seconds)

    def fade(self):
        Battery.fade(self)
        self.health -= 0.01

    def half_cycle_wear(self, depth):
        return 3.0 * super().half_cycle_wear(depth)

    def area_below(self, soc):
        return 1.01 * super().area_below(soc)

    def protected_current(self, limit, h):
        return 0.5 * limit

    def step(self, time, h):
        super().step(time, h)
        self.heat = 0.1 * self.capacity * self.soc
        self.wear = (1.0 - self.health) * self.emf + self.voltage_and_slope(self.position(self.soc))[0]
        self.slopes[9] *= 1.0001


class ThirstySet(Diesel):
    name = "thirsty_set"

    start_delay: float = parameter(400.0, "s", "Time from a start request to power", minimum=0.0)

    def litres_per_hour(self, power, rated_power, running=1.0):
        return super().litres_per_hour(power, rated_power, running=running) + 1e-4 * self.fuel_slope * power

    def sequence(self, h):
        super().sequence(h)
        self.running = min(self.running, 0.9)

    def has_run_enough(self, h):
        return self.time_since_start > 500.0

    @staticmethod
    def standard_share():
        return 0.75


class ShadedArray(PvArray):
    name = "shaded_array"

    def power_line(self, current):
        return 0.97 * super().power_line(current)

    def expose(self, irradiance, celsius):
        super().expose(irradiance, celsius)
        self.light *= 1.0 - self.shading_loss - 0.1

    def perturb_and_observe(self, power):
        return 2.0 * super().perturb_and_observe(power)


class SlowPitch(TrackingWind):
    name = "slow_pitch"

    def pitch_after(self, overspeed):
        return max(super().pitch_after(overspeed), self.trim)


class ShiftedCurve(WindTurbine):
    name = "shifted_curve"

    def site_speed(self, index):
        return super().site_speed(index) + self.density


class WeakGrid(GridInverter):
    name = "weak_grid"

    def wrap_error(self):
        super().wrap_error()
        self.pll_error += 1e-3 * self.filter_d

    def meter(self, direct, quadrature, share):
        super().meter(direct, quadrature, share)
        self.filter_loss += share * self.filter_resistance


class PatientInverter(Inverter):
    name = "patient_inverter"

    def is_due_to_open(self, h):
        return self.time_past_threshold > 400.0

    def settle_latch(self, dropped_out):
        super().settle_latch(False)

    def trip_and_retry(self, left, allowance):
        return 0.5 * super().trip_and_retry(left, allowance)


class WarmAir(Heat):
    def air(self):
        return super().air() + 10.0


class WarmBattery(WarmAir, Battery):
    name = "warm_battery"


class PlainBank(Module, Store):
    name = "plain_bank"

    def configure(self, h):
        super().configure(h)
        self.configure_module(h)

    def initialize(self):
        self.start_module()

    def added_resistance(self):
        return 1.0 + super().added_resistance()

    def step(self, time, h):
        self.draw_line(self.current_reference, 0.0)
        self.pass_current(self.current_reference, self.emf - self.ohmic * self.current_reference, h)
        self.tick(self.emf)
        self.energy_stored = self.module_energy + self.discharge_resistance


class Sail(AirDensity, Heat, Source):
    name = "sail"

    def step(self, time, h):
        self.heat_made += self.density * h
        self.warm_up(h)
        self.supply(100.0 * self.density, 0.0, self.cell_temperature, h)


class Burner(Derating, FuelUse, BusUnit):
    name = "burner"

    flow: float = output("l/h", "Fuel burnt")

    def step(self, time, h):
        self.follow_site()
        self.flow = self.litres_per_hour(1000.0 * self.site_share, 2000.0)


CURVE = {"curve_speed": [3.0, 6.0, 11.0] + [0.0] * 61, "curve_power": [0.0, 200.0, 1400.0] + [0.0] * 61}
LATCH = {"disconnect_below": 0.9, "reconnect_above": 0.95, "disconnect_delay": 1.0}
# For each: its parameters, its step, and the inputs that take turns every five steps.
CASES = {
    ShedBattery: ({"connection": 2}, 300.0, {"voltage": (106.0, 120.0)}),
    ThirstySet: ({"derating": 2}, 300.0, {"voltage": (105.0, 108.0), "run": (0.0, 1.0)}),
    ShadedArray: ({"tracker": 5, "trim_period": 0.1}, 0.1, {"irradiance": (900.0, 400.0)}),
    SlowPitch: ({}, 0.1, {"wind_speed": (7.0, 16.0)}),
    ShiftedCurve: ({"curve_points": 3, **CURVE}, 1.0, {"wind_speed": (5.0, 9.0)}),
    WeakGrid: ({"nominal_voltage": 650.0}, 1e-3, {"voltage": (640.0, 665.0)}),
    PatientInverter: (LATCH | {"on_overload": 2}, 300.0, {"voltage": (95.0, 110.0), "power": (500.0, 3e3)}),
    WarmBattery: ({}, 300.0, {"current_reference": (5.0, -5.0)}),
    PlainBank: ({}, 300.0, {"current_reference": (5.0, -5.0)}),
    Sail: ({"air_density": 1.1, "thermal_resistance": 2.0}, 1.0, {}),
    Burner: ({"derating": 3}, 1.0, {"altitude": (0.0, 3000.0)}),
}


def inputs_of(model):
    turns = CASES[model][2]
    return [{name: pair[count // 5 % 2] for name, pair in turns.items()} for count in range(40)]


def last_outputs(model):
    parameters, h, _ = CASES[model]
    instance = model(**parameters)
    instance.start()
    for count, values in enumerate(inputs_of(model)):
        for name, value in values.items():
            setattr(instance, name, value)
        instance.advance(count * h, h)
    return {name: getattr(instance, name) for name, v in model.variables.items() if v.causality == "output"}


def names_of(model):
    """Each variable as "name:unit", by causality; and the methods."""
    found = {}
    for name, variable in model.variables.items():
        found.setdefault(variable.causality, []).append(f"{name}:{variable.unit}".rstrip(":"))
    found["method"] = [name for name in dir(model) if callable(getattr(model, name)) and name[0] != "_"]
    return {kind: " ".join(names) for kind, names in found.items()}


if __name__ == "__main__":
    figures = {
        "names": {name: names_of(model) for name, model in stock_models().items()},
        "outputs": {model.name: last_outputs(model) for model in CASES},
    }
    json.dump(figures, sys.stdout, indent=1)
