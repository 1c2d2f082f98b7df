import pytest

import hybridbus
from driving import manual_code

SITE = """\
version = 1

[simulation]
duration = "6 h"
step = "5 min"

[bus]
voltage = "48 V"
capacitance = "50 mF"

[units.load]
model = "load"
power = "2 kW"
"""


@pytest.fixture
def site(tmp_path):
    """Loads a steady 2 kW with these changes, beside the manual's fuel_cell.py and any other files."""

    def load(*changes, **files):
        for name, code in {"fuel_cell": manual_code("FuelCell"), **files}.items():
            (tmp_path / f"{name}.py").write_text(code, encoding="utf-8")
        (tmp_path / "site.toml").write_text(SITE, encoding="utf-8")
        scenario = hybridbus.load(tmp_path / "site.toml")
        for values in changes:
            scenario = scenario.with_values(values)
        return scenario

    return load
