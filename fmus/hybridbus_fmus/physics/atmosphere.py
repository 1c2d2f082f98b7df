"""The standard atmosphere, below 11 km."""

SEA_LEVEL_PRESSURE = 101325.0
SEA_LEVEL_TEMPERATURE = 288.15
ZERO_CELSIUS = 273.15
# Kelvin per metre of height.
LAPSE_RATE = 0.0065
# g/(R·lapse rate) for dry air.
PRESSURE_EXPONENT = 5.25588


def standard_pressure(altitude: float) -> float:
    """In Pa, at an altitude in metres above sea level."""
    return SEA_LEVEL_PRESSURE * float(
        (1.0 - LAPSE_RATE * altitude / SEA_LEVEL_TEMPERATURE) ** PRESSURE_EXPONENT
    )
