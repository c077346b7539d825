"""How the robot moves under a pad."""

import math

import numpy as np
import pytest
from by_hand import Bench, is_one_brake
from robots import PAPER_SEGMENT, elastic_robot, paper_robot, random_robot

from clarke_core import load_robot, sample
from clarke_core._robot import check_limits, home

QUICK = {"limits": {"velocity": 0.05, "acceleration": 0.2}}
RANGES = {"max_bend": "40 deg", "extension": [0, 0.02], "twist": [-0.5, 0.5]}
TYPE_3 = load_robot({"segments": [PAPER_SEGMENT | RANGES], **QUICK})


@pytest.mark.parametrize("robot", [paper_robot(), elastic_robot()], ids=["ideal", "elastic"])
@pytest.mark.parametrize(("x", "y"), [(1, 0), (0, -1)])
def test_the_straight_tip_goes_the_way_of_the_stick_at_the_stated_speed(robot, x, y):
    bench = Bench(robot).tap()
    bench.hold(0.5, "dead_man", x=x, y=y)
    before = bench.tip[:3, 3]
    bench.hold(0.5, "dead_man", x=x, y=y)
    assert (bench.tip[:3, 3] - before) / 0.5 == pytest.approx([0.005 * x, 0.005 * y, 0], abs=3e-4)


def test_only_the_chosen_segment_bends_toward_the_stick():
    bench = Bench().tap("next", times=2)
    bench.hold(0.5, "dead_man", y=1)
    before = math.asin(bench.tip[1, 2])
    bench.hold(0.5, "dead_man", y=1)
    assert math.degrees(math.asin(bench.tip[1, 2]) - before) == pytest.approx(5, rel=0.02)
    assert not np.array(bench.path)[:, :3].any()


def test_a_segment_extends_and_twists_up_to_its_limits_and_says_so():
    bench = Bench(TYPE_3).tap("next").tap(speed=1, times=2)
    assert bench.hold(0.1, "dead_man", lt=-1) == []
    assert bench.note == "segment_1 is at its extension limit"
    bench.hold(2.5, "dead_man", "twist", rt=-1)
    assert bench.note == "segment_1 is at its twist limit"
    assert bench.q == pytest.approx([0, 0, 0.02, 0.5], rel=0.04)
    assert np.diff(bench.path, axis=0).min() > -1e-12


def test_what_a_segment_cannot_do_is_said():
    bench = Bench().tap("next")
    for pressed, deflected, note in [
        ((), {"rt": -1}, "segment_1 has no extension"),
        (("twist",), {}, "segment_1 has no twist"),
        ((), {"pitch": 1}, "roll and pitch turn only the tip"),
    ]:
        assert bench.hold(0.1, "dead_man", *pressed, **deflected) == []
        assert bench.note == note


def test_a_segment_stops_at_its_max_bend_slides_along_it_and_leaves_it():
    bench, reach = Bench(TYPE_3).tap("next").tap(speed=1, times=2), 0.01 * math.radians(40)
    bench.hold(2.5, "dead_man", x=1)
    assert bench.note == "segment_1 is at its max_bend"
    assert 0.97 * reach < bench.q[0] <= reach
    bench.hold(3, "dead_man", y=1)
    assert bench.q[1] > 0.85 * reach
    bench.hold(1, "dead_man", y=-1)
    assert bench.q[1] < 0.5 * reach
    for q in bench.path:
        check_limits(TYPE_3, q)


@pytest.mark.parametrize(("seed", "limits"), [(1, {}), (2, QUICK)])
def test_home_arrives_exactly_and_never_overshoots(seed, limits):
    robot = random_robot(seed, **limits)
    start, goal = 0.3 * sample(robot, 1, seed)[0], home(robot)
    bench = Bench(robot, start).tap(speed=1, times=2)
    while bench.hold(0.5, "dead_man", "home"):
        assert bench.now < 30
    bench.hold(2)
    assert bench.q == pytest.approx(goal, abs=1e-12)
    assert ((np.array(bench.path) - goal) * np.sign(start)).min() > -1e-9


@pytest.mark.parametrize("then", [("home",), ("dead_man",)])
def test_home_runs_at_the_stated_speed_and_only_while_it_is_held(then):
    bench = Bench(q=[0.01, 0, 0, -0.005]).tap()
    bench.hold(1, "dead_man", "home")
    assert is_one_brake(bench.hold(1, *then))
    turned = math.radians(10) * np.array([-0.01, 0, 0, 0.005])
    assert bench.q - bench.path[0] == pytest.approx(turned, rel=0.1)
