"""The strategy `time_of_use`: buy when it is cheap, and serve the load from the battery when it is dear."""

from ...declaration import input_, parameter
from ...dispatch_limits import BOUNDLESS
from ...model import Model


class TimeOfUse(Model):
    charge_below: float = parameter(
        0.25,
        "1",
        "Price level up to which the grid charges the battery",
        minimum=0.0,
        maximum=1.0,
        tunable=True,
    )
    discharge_above: float = parameter(
        0.75,
        "1",
        "Price level from which the battery serves the load",
        minimum=0.0,
        maximum=1.0,
        tunable=True,
    )

    price_level: float = input_(0.5, "1", "0 at the lowest price of the day, and 1 at the highest")

    def by_price(self, net_load: float) -> float:
        """Between the two levels the battery keeps its charge, and stores what renewables have over."""
        if self.price_level <= self.charge_below:
            return -BOUNDLESS
        return net_load if self.price_level >= self.discharge_above else min(net_load, 0.0)
