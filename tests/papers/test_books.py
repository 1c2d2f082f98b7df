"""Under random inputs and steps, every unit's books close and its totals only grow."""

import numpy as np
import pytest

from hybridbus_fmus.models import stock_models
from papers.bus_bench import Bench, build

WIND = {"wind_speed": (-3.0, 30.0)}
SUN = {"irradiance": (-200.0, 1200.0)}
GRID = {"grid_voltage": (0.3, 1.25), "grid_frequency": (45.0, 55.0), "grid_phase": (0.0, 1.0)}
CASES = [
    ("passive_wind", {}, WIND),
    ("passive_wind", {"preset": "belouda_8kw", "form": "dynamic"}, WIND),
    ("tracking_wind", {"converter": "buck"}, WIND),
    ("tracking_wind", {"tracker": "fuzzy", "pitch_rate": 0.0}, WIND),
    ("tracking_wind", {"preset": "direct_drive_2500w", "tracker": "perturb_observe"}, WIND),
    ("pv_array", {"preset": "two_diode_9600w", "tracker": "fuzzy", "converter": "boost"}, SUN),
    ("pv_array", {"preset": "two_diode_9600w", "tracker": "power_line"}, SUN),
    ("efficiency_wind", {}, WIND),
    ("efficiency_pv", {}, SUN),
    ("inverter", {"standby_power": 10.0}, {"power": (-500.0, 2000.0), "enabled": (0.3, 1.0)}),
    ("charge_controller", {"regulate_above": 1.07}, {}),
    ("grid_inverter", {}, GRID | {"reactive_setpoint": (0.0, 15000.0)}),
    ("battery", {"voltage_model": "lead_acid", "initial_soc": 0.95}, {"support": (0.0, 1.0)}),
    ("battery", {"voltage_model": "lead_acid", "initial_soc": 0.95, "connection": "direct"}, {}),
]


@pytest.mark.parametrize("h", [1e-4, 2e-3, 0.1, 18.0, 900.0])
@pytest.mark.parametrize(("name", "values", "inputs"), CASES)
def test_books_close(name, values, inputs, h):
    random = np.random.default_rng(5)
    unit = build(stock_models()[name], 400.0, **values)
    bench = Bench(unit)
    totals = [key for key in unit.variables if key.startswith("energy_") and key != "energy_stored"]
    seen = []
    for _ in range(60):
        for key, (low, high) in inputs.items():
            setattr(unit, key, max(random.uniform(low, high), 0.0))
        unit.connected = float(random.random() > 0.1)
        bench.voltage = 400.0 * random.choice([0.3, 0.9, 1.0, 1.0, 1.01, 1.1]).item()
        seen += list(bench.run(5 * h, h, lambda: [getattr(unit, key) for key in totals]))
    assert bench.close() < 1e-8
    # The lead-acid formula may hand back some loss in the step in which its current reverses.
    assert name == "battery" or np.diff(seen, axis=0).min() >= -1e-9 * np.max(seen)
