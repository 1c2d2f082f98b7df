"""Two small extensions of the stock set."""

from hybridbus_fmus.models.diesel import Diesel


class MySet(Diesel):
    """The stock set under another name."""

    name = "my_set"


class FuelCell(Diesel):
    """A generator that is no diesel set."""

    name = "fuel_cell"
    role = "fuel_cell"
