"""A permanent-magnet generator behind a three-phase diode bridge, seen as a DC machine."""

import math


def bridge_constants(pole_pairs: int, flux: float, inductance: float) -> tuple[float, float]:
    """The torque constant k and the overlap a, from the peak flux and the inductance of one phase.

    At speed ω and rectified current I the torque is (k − a·I)·I and the electromotive force (k − a·I)·ω.
    Two phases and two diodes carry I at any time.
    """
    return 3.0 * math.sqrt(3.0) / math.pi * pole_pairs * flux, 3.0 / math.pi * pole_pairs * inductance
