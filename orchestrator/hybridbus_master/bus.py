"""The bus equation: C·(v − v₀)/h = Σ i(v), where each port offers a clipped straight line i(v)."""

import numpy as np

from .compiled import inner


@inner
def port_current(port: np.void, voltage: float) -> float:
    current = port["current"] - port["conductance"] * (voltage - port["voltage"])
    if current > port["highest"]:
        return port["highest"]
    return port["lowest"] if current < port["lowest"] else current


@inner
def _sum_offers(ports: np.ndarray, voltage: float) -> tuple[float, float, int]:
    """Total current and conductance, and a number that falls whenever a rising voltage passes a corner."""
    total = conductance = 0.0
    region = 0
    for index in range(len(ports)):
        port = ports[index]
        current = port["current"] - port["conductance"] * (voltage - port["voltage"])
        if current > port["highest"]:
            total += port["highest"]
            region += 1
        elif current < port["lowest"]:
            total += port["lowest"]
            region -= 1
        else:
            total += current
            conductance += port["conductance"]
    return total, conductance, region


@inner
def _walk_corners(ports: np.ndarray, start: float, total: float, storage: float) -> float:
    """Follow the sum from corner to corner until it crosses the capacitor's line."""
    direction = 1.0 if total > 0.0 else -1.0
    near, near_excess = 0.0, total
    while True:
        far = np.inf
        for index in range(len(ports)):
            port = ports[index]
            if port["conductance"] > 0.0:
                for limit in (port["lowest"], port["highest"]):
                    corner = port["voltage"] - start + (port["current"] - limit) / port["conductance"]
                    if near < direction * corner < far:
                        far = direction * corner
        if far == np.inf:
            return start + direction * near + near_excess / storage
        far_excess = _sum_offers(ports, start + direction * far)[0] - storage * direction * far
        if not direction * far_excess > 0.0:
            return start + direction * (near + (far - near) * (near_excess / (near_excess - far_excess)))
        near, near_excess = far, far_excess


@inner
def solve_bus(ports: np.ndarray, start: float, storage: float) -> float:
    """The voltage at the end of the step; `storage` is C/h. The sum is monotone, so the root is unique."""
    total, conductance, region = _sum_offers(ports, start)
    voltage = start + total / (storage + conductance)
    if _sum_offers(ports, voltage)[2] == region:
        return voltage
    return _walk_corners(ports, start, total, storage)
