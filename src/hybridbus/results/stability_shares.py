"""For how much of a run stability was judged, and why not for the rest."""

from collections import defaultdict
from typing import Any

import numpy as np

# The causes that leave nothing to judge: a steep, prompt slope holds the bus, or no regulator does.
_NOTHING_TO_JUDGE = ("bank", "curtailing", "shedding", "dark", "unheld")
# Those that leave it unknown, in words.
UNKNOWN = {
    "vendor": "a vendor's FMU",
    "fault": "a fault",
    "no-capacitance": "an island with no capacitance",
    "not-linearised": "a model that could not be linearised",
    "too-many-modes": "too many operating modes",
    "cut-short": "the run was cut short",
}


class StabilityShares:
    """Counts snapshots. One is unknown if any island is, and else judged if any island is."""

    def __init__(self, snapshots: int) -> None:
        self.judged = np.zeros(snapshots, bool)
        self._excluded: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(snapshots, bool))
        self._units: dict[str, set[str]] = defaultdict(set)

    def exclude(self, cause: str, unit: str, snapshots: np.ndarray) -> None:
        """`snapshots` are flags or indices."""
        if self.judged[snapshots].size:
            self._excluded[cause][snapshots] = True
            self._units[cause] |= {unit} - {""}

    def table(self) -> dict[str, Any]:
        """Return the summary's `stability`."""
        unknown = np.zeros(len(self.judged), bool)
        causes = []
        for cause, flags in self._excluded.items():
            is_unknown = cause not in _NOTHING_TO_JUDGE
            unknown |= flags & is_unknown
            units, share = sorted(self._units[cause]), float(flags.mean())
            causes.append({"cause": cause, "unknown": is_unknown, "units": units, "share": share})
        return {
            "judged": float((self.judged & ~unknown).mean()),
            "nothing_to_judge": float((~self.judged & ~unknown).mean()),
            "unknown": float(unknown.mean()),
            "causes": causes,
        }


def cut_short() -> dict[str, Any]:
    """Return the table of a run that did not go far enough to be judged."""
    shares = StabilityShares(1)
    shares.exclude("cut-short", "", np.array([True]))
    return shares.table()
