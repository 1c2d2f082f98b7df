"""Each point of a breaker's and a fuse's curve, and how a device heats and cools."""

import math

import pytest

from network.plants import bus, cable, plant

BREAKER, FUSE = ({"kind": kind, "rating": 100} for kind in ("breaker", "fuse"))
# 1e5 A²s from 100 A to 1 kA, so 2.5 s at 200 A. It cools in 10 s.
OWN = {"curve": [[100, 10], [1000, 0.1]]}


def between(first, second):
    """The middle of two points, on logarithmic axes."""
    return [math.sqrt(a * b) for a, b in zip(first, second, strict=True)]


# A device, a steady current, and the time to open.
STEADY = {
    "breaker_under_its_curve": (BREAKER, 144.9, None),
    "breaker_first_point": (BREAKER, 145.001, 3600),
    "breaker_first_stretch": (BREAKER, *between((145, 3600), (255, 30))),
    "breaker_second_point": (BREAKER, 255, 30),
    "breaker_second_stretch": (BREAKER, *between((255, 30), (1000, 1.5))),
    "breaker_just_thermal": (BREAKER, 999.9, 1.5),
    "breaker_just_magnetic": (BREAKER, 1000.1, 0.01),
    "breaker_past_its_curve": (BREAKER, 4000, 0.01),
    "fuse_under_its_curve": (FUSE, 159.9, None),
    "fuse_first_point": (FUSE, 160.001, 3600),
    "fuse_second_point": (FUSE, 400, 5),
    "fuse_second_stretch": (FUSE, *between((400, 5), (1000, 0.1))),
    "fuse_last_point": (FUSE, 1000, 0.1),
    "fuse_past_its_curve": (FUSE, 4000, 0.1 / 4**2),
    "smaller_fuse": (FUSE | {"rating": 10}, 40, 5),
    "own_points_in_any_order": ({"curve": OWN["curve"][::-1]}, 200, 2.5),
    "own_points_over_a_rating": (OWN | {"rating": 10}, 200, 2.5),
    "own_breaker_past_its_curve": (OWN, 2000, 0.1),
    "own_fuse_past_its_curve": (OWN | {"kind": "fuse"}, 2000, 0.1 / 2**2),
}
# One after the other, so that each acts alone.
STARTS = {name: 4000 * number for number, name in enumerate(STEADY, 1)}


def feeders(folder, step, duration, devices, events):
    """Each device guards a spur of its own, from a bus too large to sag."""
    return plant(
        folder,
        step,
        duration,
        events,
        bus=bus(1000, 1e12),
        buses={f"{name}_end": bus(1000) for name in devices},
        cables={name: cable("bus", f"{name}_end", 0.1, protection=each) for name, each in devices.items()},
        units={"bank": {"model": "battery", "preset": "ideal", "energy": "100 kWh"}},
    )


def draw(time, name, amperes):
    return {"time": time, "fault": {"bus": f"{name}_end", "resistance": 1000 / amperes - 0.1}}


def rest(time, name):
    return {"time": time, "clear": f"{name}_end"}


@pytest.fixture(scope="module")
def under_steady_currents(tmp_path_factory):
    devices = {name: device for name, (device, _, _) in STEADY.items()}
    events = [draw(STARTS[name], name, amperes) for name, (_, amperes, _) in STEADY.items()]
    scenario = feeders(tmp_path_factory.mktemp("steady"), "100 s", "1 d", devices, events)
    return scenario.run(engine="python").summary["cables"]


@pytest.mark.parametrize("name", STEADY)
def test_a_steady_current_opens_a_device_in_the_time_of_its_curve(under_steady_currents, name):
    opened, seconds = under_steady_currents[name]["first_trip_s"], STEADY[name][2]
    assert (opened and opened - STARTS[name]) == (seconds and pytest.approx(seconds, rel=1e-3))


@pytest.fixture(scope="module")
def after_a_pause(tmp_path_factory):
    """200 A for 2 s uses 80 % of a device. The first one, which stays cold, has quite another curve."""
    events = [draw(1, "closed_again", 200), {"time": 5, "close": "closed_again"}]
    for name, pause in {"short": 3, "long": 12}.items():
        events += [draw(1, name, 200), rest(3, name), draw(3 + pause, name, 200)]
    events += [draw(1, "loaded", 200), draw(3, "loaded", 99), draw(6, "loaded", 200)]
    devices = {"cold": FUSE} | dict.fromkeys(("short", "long", "loaded", "closed_again"), OWN)
    return feeders(tmp_path_factory.mktemp("pauses"), "10 ms", "20 s", devices, events).run(engine="python")


@pytest.mark.parametrize(
    ("name", "opens"), [("short", 6 + 0.5 * 2.5), ("loaded", 6 + 0.5 * 2.5), ("long", 15 + 2.5)]
)
def test_a_device_cools_in_the_time_of_its_own_first_point_and_no_further_than_cold(
    after_a_pause, name, opens
):
    assert after_a_pause.summary["cables"][name]["first_trip_s"] == pytest.approx(opens, abs=1e-4)


def test_a_device_that_is_closed_again_starts_cold_and_keeps_the_time_of_its_first_trip(after_a_pause):
    figures, series = after_a_pause.summary["cables"]["closed_again"], after_a_pause.timeseries
    assert (figures["trips"], figures["first_trip_s"]) == (2, pytest.approx(3.5, abs=1e-4))
    assert series["time"][series["closed_again.closed"] > 0.5].max() == pytest.approx(5 + 2.5, abs=0.021)
