import numpy as np
import pytest
from numba import njit
from scipy.optimize import brentq

from hybridbus_master import bus, tables


@njit
def solve(ports, start, storage):
    return bus.solve_bus(ports, start, storage)


def random_ports(random):
    ports = np.zeros(random.integers(1, 12), tables.PORT)
    count = len(ports)
    ports["current"] = random.normal(0.0, 100.0, count)
    ports["conductance"] = 10 ** random.uniform(-3, 3, count) * (random.random(count) < 0.8)
    ports["lowest"], ports["highest"] = np.sort(random.normal(0.0, 50.0, (2, count)), axis=0)
    ports["highest"][random.random(count) < 0.2] = tables.UNLIMITED_CURRENT
    ports["voltage"] = 100.0 + random.normal(0.0, 1.0, count) * (random.random(count) < 0.3)
    return np.concatenate([ports, ports[: random.integers(0, 3)]])


def test_root_matches_scipy_on_random_offers():
    random = np.random.default_rng(3)
    for _ in range(2000):
        ports, storage = random_ports(random), 10 ** random.uniform(-5, 2)

        def excess(voltage, ports=ports, storage=storage):
            lines = ports["current"] - ports["conductance"] * (voltage - ports["voltage"])
            return np.clip(lines, ports["lowest"], ports["highest"]).sum() - storage * (voltage - 100.0)

        expected = brentq(excess, -1e9, 1e9, xtol=1e-12, rtol=1e-15, maxiter=500)
        assert solve(ports, 100.0, storage) == pytest.approx(expected, rel=1e-9, abs=1e-8)
