"""Wind from Weibull statistics, after Belouda et al. (2011), section 2.2."""

import math

import numpy as np


def weibull_samples(
    scale: float,
    shape: float,
    duration: float,
    seed: int,
    draw_interval: float = 1800.0,
    sample_interval: float = 18.0,
) -> np.ndarray:
    """Wind speeds in m/s at 0, `sample_interval`, … seconds, up to `duration` or just past it.

    One speed is drawn every `draw_interval` as scale·(−ln U)^(1/shape). Catmull-Rom cubics join the draws,
    and are clipped at zero. Each depends on four draws only, so a longer record starts with the same wind.
    """
    if min(scale, shape, draw_interval, sample_interval) <= 0.0 or duration < 0.0:
        raise ValueError("scale, shape and both intervals must be above zero, and the duration not below it")
    position = np.arange(math.ceil(duration / sample_interval) + 1) * sample_interval / draw_interval
    index = position.astype(np.intp)
    share = position - index
    uniform = np.random.default_rng(seed).random(index[-1] + 4)
    draws = scale * (-np.log1p(-uniform)) ** (1.0 / shape)

    slopes = 0.5 * (draws[2:] - draws[:-2])
    start, rise = draws[1:-2], np.diff(draws[1:-1])
    square = 3.0 * rise - 2.0 * slopes[:-1] - slopes[1:]
    cube = slopes[:-1] + slopes[1:] - 2.0 * rise
    speeds = start[index] + share * (slopes[index] + share * (square[index] + share * cube[index]))
    return np.maximum(speeds, 0.0)
