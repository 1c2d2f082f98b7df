"""Makes conventional links between buses last only as long as closed cables join those buses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from hybridbus_master.network import Reach
from hybridbus_master.plan import ONE, PortQuantity, Term

from ..plant.unit import UnitSpec

# What a unit does that is cut off from its manager: it runs, and holds its island. Other commands fall to
# zero.
_UNCOMMANDED = {"run": 1.0, "support": 1.0, "duty": -1.0}


def shared(signal: str, shares: dict[str, float], name: str, units: Sequence[UnitSpec]) -> Term:
    """The share of the unit `name`, which grows if others are cut off."""
    peers = tuple((unit.bus, shares[unit.name]) for unit in units if unit.name in shares)
    is_spread = len({bus for bus, _ in peers}) > 1
    return Term(signal, shares.get(name, 1.0), Reach("", "", peers) if is_spread else None)


class Reaches:
    def __init__(self, units: Sequence[UnitSpec]) -> None:
        self._buses: dict[str, str] = {}
        for unit in units if len({unit.bus for unit in units}) > 1 else ():
            signals = [
                *map(unit.signal, unit.names("output")),
                *map(unit.port_signal, get_args(PortQuantity)),
            ]
            self._buses |= dict.fromkeys(unit.own_signals(signals), unit.bus)

    def limited(self, terms: tuple[Term, ...], reader: str, name: str) -> tuple[Term, ...]:
        """For the input `name`, of a unit that reads on the bus `reader`."""
        if not self._buses:
            return terms
        limited = []
        for term in terms:
            source = self._buses.get(term.signal, reader)
            if term.reach or source != reader:
                term = replace(term, reach=Reach(reader, source, term.reach.peers if term.reach else ()))
            limited.append(term)
            if source != reader and name in _UNCOMMANDED:
                limited.append(Term(ONE, 0.0, Reach(reader, source, apart=_UNCOMMANDED[name])))
        return tuple(limited)
