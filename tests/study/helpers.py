"""What the tests of studies share."""

import json
import time

SCENARIO = """\
version = 1

[simulation]
duration = "1 h"
step = "60 s"

[bus]
voltage = "48 V"
capacitance = "10 mF"

[units.battery]
model = "battery"
energy = "20 kWh"

[units.load]
model = "load"
power = "500 W"
"""
# Some tenths of a second for each case, so that there is time to kill something.
SLOW_SWEEP = """
[set]
"simulation.step" = "4 ms"

[sweep]
"units.load.power" = { from = "100 W", to = "800 W", count = 8 }
"""


def finished_keys(out):
    journal = out / "cases.jsonl"
    lines = journal.read_text().splitlines(keepends=True) if journal.exists() else []
    return [json.loads(line)["key"] for line in lines if line.endswith("}\n")]


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
