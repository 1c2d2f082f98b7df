"""A bus solved with scipy, so that the models are tested without the master."""

import numpy as np
from scipy.optimize import brentq

BOOKS = {
    "energy_source": 1,
    "energy_curtailed": -1,
    "energy_loss": -1,
    "energy_consumed": -1,
    "energy_stored": -1,
}


def build(model, bus, preset="", **given):
    """An instance with the values that a scenario would give it."""
    parameters = {key: item for key, item in model.variables.items() if item.causality == "parameter"}
    defaults = {key: item.default for key, item in parameters.items()}
    defaults |= (model.presets[preset] if preset else {}) | {"nominal_voltage": bus}
    values = defaults | model.derive(given, defaults) | given
    unit = model(**{key: value for key, value in values.items() if key in model.variables}, voltage=bus)
    if problems := model.check({key: getattr(unit, key) for key in parameters}):
        raise ValueError(problems)
    return unit


def balance(unit):
    return sum(sign * getattr(unit, name, 0.0) for name, sign in BOOKS.items())


class Bench:
    """Units on one bus, with `injected` amperes from outside. Without a capacitance, set `voltage`."""

    def __init__(self, *units, capacitance=None):
        self.units, self.capacitance = units, capacitance
        self.voltage, self.injected = units[0].voltage, 0.0
        for unit in units:
            unit.start()
        self.opening = [balance(unit) for unit in units]
        self.delivered = np.zeros(len(units))
        # Never so small that rounding in a large store would count.
        self.throughput = 1.0 + 1e-4 * np.abs(self.opening).sum()

    def currents(self, voltage):
        for unit in self.units:
            unit.voltage = voltage
        return [unit.delivered_current() for unit in self.units]

    def step(self, h):
        start = self.voltage
        for unit in self.units:
            unit.advance(0.0, h)
        if self.capacitance:

            def surplus(voltage):
                return sum(self.currents(voltage)) + self.injected - self.capacitance * (voltage - start) / h

            self.voltage = brentq(surplus, -1e9, 1e9, xtol=1e-13, rtol=1e-15, maxiter=500)
        energy = np.array(self.currents(self.voltage)) * self.voltage * h
        self.delivered += energy
        self.throughput += np.abs(energy).sum()

    def run(self, duration, h, watch=None):
        """Returns what `watch` gives after each step; by default the voltage."""
        seen = []
        for _ in range(round(duration / h)):
            self.step(h)
            seen.append(watch() if watch else self.voltage)
        return np.array(seen)

    def close(self):
        """Settle the last step, and return the largest gap in any unit's books over the throughput."""
        for unit in self.units:
            unit.settle()
        booked = np.array([balance(unit) for unit in self.units]) - self.opening
        sourced = sum(getattr(unit, "energy_source", 0.0) for unit in self.units)
        return np.abs(booked - self.delivered).max() / (self.throughput + sourced)
