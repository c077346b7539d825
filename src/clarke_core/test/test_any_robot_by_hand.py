"""A pad jogs every kind of axis and segment."""

import numpy as np
import pytest
from any_robot import any_robot
from by_hand import Bench

from clarke_core import load_robot, sample
from clarke_core._robot import clamp, home

ROBOT = load_robot(
    {
        "stage": [
            {"name": "insertion", "slide": "z", "range": [0, 0.02]},
            {"name": "roll", "turn": "z", "range": [-1, 1]},
        ],
        "segments": [
            {"name": "shaft", "length": 0.05, "joints": 0},
            {"name": "flat", "length": 0.05, "angles": ["90 deg"], "radius": 0.005},
            {"name": "wedge", "length": 0.05, "angles": [0, "120 deg"], "radius": 0.005},
        ],
        "limits": {"velocity": 0.05, "acceleration": 0.2},
    }
)


def on(name):
    times = 1 + ["insertion", "roll", "flat", "wedge"].index(name)
    bench = Bench(ROBOT).tap("next", times=times).tap(speed=1, times=2)
    assert bench.teleoperation.status.startswith(name)
    return bench


@pytest.mark.parametrize(
    ("name", "pressed", "deflected", "q", "note"),
    [
        ("insertion", (), {"rt": -1}, [0.02, 0, 0, 0, 0], "is at its slide limit"),
        ("insertion", (), {"lt": -1}, [0] * 5, "is at its slide limit"),
        ("insertion", (), {"x": 1}, [0] * 5, "only slides: use z"),
        ("roll", ("twist",), {}, [0, 1, 0, 0, 0], "is at its turn limit"),
        ("roll", (), {"rt": -1}, [0] * 5, "only turns: use yaw"),
        ("flat", (), {"y": 1}, [0, 0, 0.0105, 0, 0], "is at its max_bend"),
        ("flat", (), {"y": -1}, [0] * 5, "is at its limit: no tendon pulls that way"),
        ("flat", (), {"x": 1}, [0] * 5, "bends only in the plane at 90 deg from x"),
        ("wedge", (), {"y": 1}, [0, 0, 0, 0, 0.0105], "is at its max_bend"),
        ("wedge", (), {"y": -1}, [0] * 5, "is at its limit: no tendon pulls that way"),
    ],
)
def test_a_part_goes_as_far_as_it_can_and_says_what_stops_it(name, pressed, deflected, q, note):
    bench = on(name)
    bench.hold(4, "dead_man", *pressed, **deflected)
    assert bench.q == pytest.approx(q, rel=0.04, abs=3e-4)
    assert bench.note == f"{name} {note}"


def test_a_one_sided_bend_slides_along_the_plane_of_its_tendon():
    bench = on("wedge")
    bench.hold(2, "dead_man", x=-1)
    assert np.degrees(np.arctan2(bench.q[4], bench.q[3])) == pytest.approx(120, abs=6)
    assert np.hypot(*bench.q[3:]) > 0.002


@pytest.mark.parametrize("seed", range(7))
def test_every_part_keeps_its_limits_and_home_arrives(seed):
    robot, rng = (
        any_robot(seed, limits={"velocity": 0.05, "acceleration": 0.2}),
        np.random.default_rng(seed),
    )
    start = clamp(robot, 1.2 * sample(robot, 1, seed)[0])
    bench = Bench(robot, start).tap(speed=1, times=2)
    for _ in robot._parts:
        x, y = rng.uniform(-1, 1, 2)
        bench.tap("next").hold(0.3, "dead_man", "twist", x=x, y=y, lt=-1)
    assert not np.allclose(bench.q, start)
    while bench.hold(0.5, "dead_man", "home"):
        assert bench.now < 60
    bench.hold(2)
    assert bench.q == pytest.approx(home(robot), abs=1e-12)
    assert clamp(robot, bench.path) == pytest.approx(np.array(bench.path), abs=1e-12)
