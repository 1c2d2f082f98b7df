"""The statistical battery sizing of Belouda et al. (2011), Table 6, through the shipped study."""

import tempfile

import numpy as np

from ..examples import examples_folder
from ..study import run_study
from .belouda import compare
from .comparison import Comparison, Curve, Plot

DAYS = (1, 2, 3, 10, 20, 30, 50, 70, 100, 150, 200)
ELEMENTS = (46, 54, 61, 88, 97, 109, 117, 129, 126, 126, 130)
DEVIATION_AT_200_DAYS = 2.3
# From here on the paper finds the size level.
LEVEL_FROM = DAYS.index(70)
# The wind changes every 30 min, so this step loses little; the closed-loop trials are not in the table.
_QUICKER = {
    "simulation.step": "5 min",
    "simulation.output_interval": None,
    "battery_sizing.confirmations": 1,
    "battery_sizing.rounds": 1,
}


def comparisons() -> list[Comparison]:
    with tempfile.TemporaryDirectory(prefix="hybridbus-") as folder:
        study = run_study(examples_folder() / "studies" / "farm_battery_sizing.toml", folder, values=_QUICKER)
    found = [entry["elements"] for entry in study.summary["battery_sizing"]["durations"]]
    means = [each["mean"] for each in found]
    curves = [Curve("Mean of ten draws", DAYS, means), Curve("Table 6", DAYS, ELEMENTS, markers=True)]
    plot = Plot(
        "Duration (days)",
        "Battery elements",
        curves,
        log_x=True,
        title="Size of the bank against the duration",
    )
    note = "The paper shows the load only as a figure; ours was chosen to resemble it. The tolerance is 20 %."

    def size(name: str, part: slice, plot: Plot | None = None) -> Comparison:
        published = float(np.mean(ELEMENTS[part]))
        ours = float(np.mean(means[part]))
        return compare(name, "1", published, ours, 0.2 * published, status="calibrated", note=note, plot=plot)

    return [
        size("Battery elements, mean for 1 to 3 days", slice(3), plot),
        size("Battery elements, mean for 10 to 50 days", slice(3, LEVEL_FROM)),
        size("Battery elements, mean for 70 to 200 days", slice(LEVEL_FROM, None)),
        compare(
            "Battery elements, deviation between draws of 200 days",
            "1",
            DEVIATION_AT_200_DAYS,
            found[-1]["deviation"],
            0.5 * DEVIATION_AT_200_DAYS,
            status="unreproducible",
            note="The size follows the longest calm of a draw, which varies far more than the printed σ.",
        ),
    ]
