"""What a sample of runs says about a figure."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np


def estimate(sample: Sequence[float], confidence: float) -> dict[str, Any]:
    """The mean with Student's interval for it, and the spread of the sample. One value has no interval."""
    values = np.asarray(sample, float)
    mean = float(values.mean())
    deviation = low = high = None
    if len(values) > 1:
        from scipy.special import stdtrit

        deviation = float(values.std(ddof=1))
        half = float(stdtrit(len(values) - 1, 0.5 + confidence / 2)) * deviation / math.sqrt(len(values))
        low, high = mean - half, mean + half
    spread = np.percentile(values, (0, 5, 50, 95, 100)).tolist()
    return {
        "count": len(values),
        "mean": mean,
        "deviation": deviation,
        "mean_low": low,
        "mean_high": high,
        **dict(zip(("min", "p5", "median", "p95", "max"), spread, strict=True)),
    }


def extreme_quantile(maxima: Sequence[float], share: float) -> float:
    """The value that `share` of such maxima stay below, by the Gumbel law with their mean and deviation."""
    scale = float(np.std(maxima, ddof=1)) * math.sqrt(6.0) / math.pi
    return float(np.mean(maxima)) - scale * (np.euler_gamma + math.log(-math.log(share)))


def rank_correlation(causes: Sequence[float], effects: Sequence[float]) -> float | None:
    """Spearman's coefficient; None if either does not vary."""
    if len(causes) < 3 or min(len(set(causes)), len(set(effects))) < 2:
        return None
    from scipy.stats import spearmanr

    return float(spearmanr(causes, effects).statistic)
