"""The target `steer`: who has it, and what the controls ask of it."""

import numpy as np
import pytest
from by_hand import Bench, is_one_brake, message
from robots import paper_robot

from clarke_core import load_robot
from clarke_core._control.teleop import PERIOD, Keyboard, Steer

ROBOT = load_robot(
    {
        "stage": [{"name": "insertion", "slide": "z", "range": [0, 0.1]}],
        "segments": [{"name": "tube", "length": 0.1, "joints": 3, "radius": 0.005}],
    }
)
LINEAR, ANGULAR = 0.005, np.radians(10)  # The mapping's first step.


class Desk(Bench):
    """Its robot stays where it is."""

    def _take(self, command):
        pass


@pytest.fixture
def desk():
    return Desk(ROBOT).tap("previous")


def target(desk):
    return desk.teleoperation.status.split()[0]


@pytest.mark.parametrize(
    ("robot", "targets"),
    [
        (ROBOT, ["insertion", "tube", "steer", "tip"]),
        (paper_robot(2), ["segment_1", "segment_2", "tip"]),
    ],
)
def test_only_a_robot_that_can_advance_is_steered_and_that_comes_last(robot, targets):
    desk = Desk(robot)
    assert [target(desk.tap("next")) for _ in targets] == targets


def test_without_a_button_for_it_home_stays_the_last_target():
    desk, seen = Desk(ROBOT), []
    for _ in range(5):
        for yaw in (0, -0.5):
            desk.run(0.05, [0, 0, 0, 0, 0, yaw], [0, 0])
        seen.append(target(desk))
    assert seen == ["insertion", "tube", "steer", "home", "tip"]


@pytest.mark.parametrize(
    ("deflected", "advance", "toward"),
    [
        ({"rt": -1}, 1, [0, 0]),
        ({"lt": -0.6}, -0.5, [0, 0]),
        ({"x": 1}, 0, [1, 0]),
        ({"pitch": 1}, 0, [1, 0]),
        ({"y": 1}, 0, [0, 1]),
        ({"roll": 1}, 0, [0, 1]),  # The right stick, to the left.
        ({"rt": -1, "x": -1, "pitch": -1}, 1, [-1, 0]),
        ({"rt": -1, "x": 1, "y": -1}, 1, [0.5**0.5, -(0.5**0.5)]),
    ],
)
def test_either_stick_turns_the_tip_and_takes_nothing_from_the_advance(
    desk, deflected, advance, toward
):
    (steer,) = desk.hold(PERIOD, "dead_man", **deflected)
    assert isinstance(steer, Steer)
    assert steer.values[:3] == pytest.approx([0, 0, advance * LINEAR])
    assert np.cross(steer.values[3:], [0, 0, 1]) == pytest.approx(ANGULAR * np.append(toward, 0))


def test_a_control_that_does_not_steer_says_which_do(desk):
    assert desk.hold(0.1, "dead_man", "twist") == []
    assert desk.note.startswith("z advances")


@pytest.mark.parametrize(
    "then", [message(rt=-1), message("dead_man"), message("dead_man", "next", rt=-1), ([], [])]
)
def test_steering_ends_with_one_brake_as_any_jog(desk, then):
    assert desk.hold(0.1, rt=-1) == []
    assert desk.hold(0.1, "dead_man", rt=-1)[-1].values.any()
    commands = desk.run(0.5, *then)
    assert is_one_brake(commands) and isinstance(commands[0], Steer)


@pytest.mark.parametrize(
    ("key", "way"), [("r", [1, 0, 0]), ("f", [-1, 0, 0]), ("w", [0, 0, 1]), ("a", [0, -1, 0])]
)
def test_the_keys_steer_after_shift_tab(key, way):
    desk = Desk(ROBOT, device=Keyboard())
    desk.run(PERIOD, "\x1b[Z")
    assert list(np.sign(desk.run(PERIOD, key)[0].values[2:5])) == way
