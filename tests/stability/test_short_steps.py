import numpy as np
import pytest

import hybridbus


@pytest.mark.parametrize("step", ["1 ms", "0.1 ms"])
def test_a_nearby_limit_does_not_spoil_the_poles(small_system, step):
    """The set's minimum load is then just 2 % below what it delivers."""
    path = small_system(replace=('power = "500 W"', "resistance = 4.8"))
    scenario = hybridbus.load(path).with_values({"units.battery": {"model": "diesel", "kp": 1.0, "ki": 0.8}})
    result = hybridbus.analyze_stability(scenario, step=step, gain_range=(0.5, 1.0))
    exact = np.roots([0.01 * 0.5, 0.01 + 0.5 / 4.8, 1 / 4.8 + 1.0, 0.8])
    found = [complex(pole["real"], pole["imag"]) for pole in result.summary["poles"]]
    assert result.stable
    assert sorted(found, key=abs) == pytest.approx(sorted(exact[exact.imag >= 0], key=abs), rel=0.02)
