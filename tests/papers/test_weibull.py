import numpy as np
import pytest
from scipy import stats

from hybridbus.inputs.weibull import weibull_samples

DAY = 86400.0


@pytest.mark.parametrize(("scale", "shape"), [(9.0, 2.0), (5.0, 1.3)])
def test_the_draws_follow_the_weibull_law(scale, shape):
    draws = weibull_samples(scale, shape, 200 * DAY, seed=3)[::100]
    assert stats.kstest(draws, stats.weibull_min(shape, scale=scale).cdf).pvalue > 0.01


def test_the_curve_is_smooth_and_clipped_at_zero():
    wind = weibull_samples(9.0, 2.0, 200 * DAY, seed=1)
    assert wind.min() == 0.0
    moving = (wind[:-2] > 0) & (wind[1:-1] > 0) & (wind[2:] > 0)
    # A corner at a draw would show as a second difference of about 0.1 m/s.
    assert np.abs(np.diff(wind, 2))[moving].max() < 0.02


def test_a_longer_record_starts_with_the_same_wind():
    short, long = (weibull_samples(9.0, 2.0, days * DAY, seed=7) for days in (1, 3))
    assert np.array_equal(short, long[: short.size])
    assert not np.array_equal(short, weibull_samples(9.0, 2.0, DAY, seed=8))


@pytest.mark.parametrize(("duration", "size"), [(0.0, 1), (18.0, 2), (19.0, 3), (DAY, 4801)])
def test_the_samples_cover_the_duration(duration, size):
    assert weibull_samples(9.0, 2.0, duration, seed=0).size == size


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="above zero"):
        weibull_samples(9.0, 0.0, DAY, seed=0)
