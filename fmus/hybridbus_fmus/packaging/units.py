"""Unit names, such as `A/(V.s)` or `kg.m2`, in terms of FMI's base units."""

import math
import re
from collections import Counter

_WATT = {"kg": 1, "m": 2, "s": -3}
_JOULE = {"kg": 1, "m": 2, "s": -2}
_SYMBOLS: dict[str, tuple[float, dict[str, int]]] = {
    **{base: (1.0, {base: 1}) for base in ("kg", "m", "s", "A", "K", "mol", "rad")},
    "1": (1.0, {}),
    "h": (3600.0, {"s": 1}),
    "l": (1e-3, {"m": 3}),
    "deg": (math.pi / 180.0, {"rad": 1}),
    "degC": (1.0, {"K": 1}),
    "Hz": (1.0, {"s": -1}),
    "N": (1.0, {"kg": 1, "m": 1, "s": -2}),
    "Pa": (1.0, {"kg": 1, "m": -1, "s": -2}),
    "J": (1.0, _JOULE),
    "kWh": (3.6e6, _JOULE),
    "W": (1.0, _WATT),
    "VA": (1.0, _WATT),
    "var": (1.0, _WATT),
    "C": (1.0, {"A": 1, "s": 1}),
    "Ah": (3600.0, {"A": 1, "s": 1}),
    "V": (1.0, {"kg": 1, "m": 2, "s": -3, "A": -1}),
    "Ohm": (1.0, {"kg": 1, "m": 2, "s": -3, "A": -2}),
    "S": (1.0, {"kg": -1, "m": -2, "s": 3, "A": 2}),
    "F": (1.0, {"kg": -1, "m": -2, "s": 4, "A": 2}),
    "H": (1.0, {"kg": 1, "m": 2, "s": -2, "A": -2}),
    "Wb": (1.0, {"kg": 1, "m": 2, "s": -2, "A": -1}),
    "T": (1.0, {"kg": 1, "s": -2, "A": -1}),
}


def base_unit(unit: str) -> dict[str, str]:
    """The attributes of FMI's BaseUnit element. Raises ValueError for a symbol that is not known."""
    factor = 1.0
    exponents: Counter[str] = Counter()
    for position, product in enumerate(unit.split("/")):
        for term in product.strip("()").split("."):
            match = re.fullmatch(r"(1|[A-Za-z]+)(\d?)", term)
            if not match or match[1] not in _SYMBOLS:
                raise ValueError(
                    f'unit "{unit}": write it like "A/(V.s)" or "kg.m2", from {" ".join(_SYMBOLS)}'
                )
            power = int(match[2] or 1) * (-1 if position else 1)
            scale, bases = _SYMBOLS[match[1]]
            factor *= scale**power
            exponents.update({base: exponent * power for base, exponent in bases.items()})
    attributes = {base: str(exponent) for base, exponent in exponents.items() if exponent}
    if factor != 1.0:
        attributes["factor"] = repr(factor)
    if unit == "degC":
        attributes["offset"] = "273.15"
    return attributes
