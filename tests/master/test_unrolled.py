import pytest

from driving import example
from hybridbus_fmus.packaging.native import find_compiler
from hybridbus_master.unrolled import WORTHWHILE_STEPS

pytestmark = pytest.mark.skipif(not find_compiler(), reason="needs a C compiler")


@pytest.mark.parametrize(
    "early",
    [{"set": {"load.power": "2 kW"}}, {"trip": "ultracap"}, {"set": {"battery.support": 0.5}}],
    ids=["constant", "trip", "connection"],
)
def test_a_long_run_gives_the_bits_of_a_short_one(early):
    events = [{"time": 5, **early}, {"time": 20, "set": {"load.power": "5 kW", "diesel.kp": 0.3}}]
    values = {"events": events, "simulation.output_interval": 0.5}
    short, long = (
        example("hybrid", values | {"simulation.duration": steps * 0.01}).run(engine="native").timeseries
        for steps in (20_000, WORTHWHILE_STEPS + 20_000)
    )
    assert long.iloc[: len(short)].equals(short)


def test_a_trip_acts_on_code_that_is_already_unrolled():
    middle = WORTHWHILE_STEPS * 0.01 + 100
    events = [{"time": middle, "set": {"diesel.run": 0}}, {"time": middle, "trip": "pv"}]
    values = {"events": events, "simulation.duration": 2 * middle, "simulation.output_interval": 50}
    series = example("hybrid", values).run(engine="native").timeseries.set_index("time")
    assert series.loc[middle, ["diesel.power", "pv.power"]].min() > 100.0
    assert (series.loc[middle + 50 :, ["diesel.power", "pv.power"]] == 0.0).all().all()
