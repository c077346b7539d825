"""The way back, second paths, and steering by hand."""

import copy

import numpy as np
import pytest
from motions import load
from numpy.testing import assert_allclose
from scenes import ball, dense, needs_numba, room_among_balls, scene_of
from threading_cases import (
    SIX_AXES,
    arm,
    bodies,
    catheter,
    curve,
    nearest,
    off_shapes,
    strays,
    tip_speeds,
    ways,
    winding,
)

from clarke_core import ClarkeError, forward_kinematics
from clarke_core._planning.follow_the_leader import Threader
from clarke_core._robot import home

ARM = arm()
START, PATH = home(ARM), curve(ARM, 0.15, winding)


def back_out(threader, robot, q, came, within=2e-4):
    """Assert that the retraction keeps the limits and the shapes that the robot `came` by."""
    move = threader.retract(robot, q).move
    load(robot, move)
    assert_allclose(move.position(0), q, atol=1e-12)
    assert_allclose(move.goal, came[0], atol=1e-9)
    assert off_shapes(robot, dense(move, 80), came) < within
    return move


class Hand:
    """A robot that takes the rates of each step one step late."""

    def __init__(self, robot, scene=None):
        self.robot, self.scene, self.threader = robot, scene, Threader()
        self.came, self._rates = [home(robot)], 0.0

    def hold(self, seconds, advance, turn=(0, 0)):
        for _ in range(round(40 * seconds)):
            q = self.came[-1]
            rates, note = self.threader.steer(self.robot, q, advance, turn, self.scene)
            self.came.append(q + self._rates / 40)
            self._rates = rates
        return note

    @property
    def poses(self):
        return forward_kinematics(self.robot, np.array(self.came))


@pytest.mark.parametrize("robot", [ARM, arm(SIX_AXES), catheter()])
@pytest.mark.parametrize("share", [0.07, 0.43, 1.0])
def test_the_way_back_is_the_way_in(robot, share):
    threader, path = Threader(), curve(robot, 0.12, lambda share: winding(share)[::-1])
    move = threader.follow(robot, home(robot), path, speed=0.01).move
    came = move.position(np.linspace(0, share * move.duration, 400))
    speeds = tip_speeds(robot, back_out(threader, robot, came[-1], came, 3e-4))
    assert speeds.max() < 0.0105 and (share < 0.1 or speeds.max() > 0.0095)


def test_a_retraction_may_be_cut_short_and_begin_beside_the_way():
    threader = Threader()
    came = dense(threader.follow(ARM, START, PATH).move, 400)
    first = back_out(threader, ARM, came[-1], came)
    held = first.position(first.duration / 2) + 2e-5 * np.array([1, 1, -1, 1, 0, -1, 1])
    back_out(threader, ARM, held, came, 2e-3)


def test_the_way_back_includes_the_approach():
    threader = Threader()
    came = dense(threader.follow(ARM, START, np.add(PATH, [0.03, 0, 0.02])).move, 600)
    back_out(threader, ARM, came[-1], came, 6e-4)


@pytest.mark.parametrize("gap", [0, 4])
def test_a_second_path_keeps_the_body_on_the_first(gap):
    threader, whole = Threader(), curve(ARM, 0.25, winding, count=101)
    first = threader.follow(ARM, START, whole[:51]).move
    second = threader.follow(ARM, first.goal, whole[50 + gap :]).move
    at_once = Threader().follow(ARM, START, whole).move
    assert_allclose(bodies(ARM, second.goal), bodies(ARM, at_once.goal), atol=5e-4)
    came = np.vstack([dense(first, 300), dense(second, 300)])
    back_out(threader, ARM, second.goal, came, 4e-4)


def test_another_branch_is_reached_by_way_of_the_fork():
    left, right = (curve(ARM, 0.15, lambda share, s=s: (s * (share > 0.5), 0)) for s in (-9, 9))
    threader = Threader()
    first = threader.follow(ARM, START, left).move
    plan = threader.follow(ARM, first.goal, right)
    load(ARM, plan.move)
    tips = forward_kinematics(ARM, dense(plan.move))[:, :3, 3]
    assert np.minimum(nearest(tips, left)[0], nearest(tips, right)[0]).max() < 0.0015
    assert tips[:, 2].min() == pytest.approx(0.375, abs=0.012) and "backs out" in plan.remark
    assert_allclose(tips[-1], right[-1], atol=1e-4)
    back = forward_kinematics(ARM, dense(threader.retract(ARM, plan.move.goal).move))[:, :3, 3]
    assert nearest(back, right)[0].max() < 0.0015


def test_a_change_of_branch_may_be_cut_short_before_the_fork():
    threader = Threader()
    came = dense(threader.follow(ARM, START, PATH).move, 400)
    backing = threader.follow(ARM, came[-1], curve(ARM, 0.15, (-5, 0))).move
    for time in (0, 1.0):
        back_out(threader, ARM, backing.position(time), came)


def test_the_first_half_of_the_same_path_leads_back_to_its_end():
    threader = Threader()
    goal = threader.follow(ARM, START, PATH).move.goal
    assert threader.follow(ARM, goal, PATH).move.duration == 0
    half = threader.follow(ARM, goal, PATH[:30]).move
    assert_allclose(forward_kinematics(ARM, half.goal)[:3, 3], PATH[29], atol=1e-4)


def test_a_path_that_never_meets_the_track_is_approached_from_outside():
    threader = Threader()
    first = threader.follow(ARM, START, PATH).move
    second = threader.follow(ARM, first.goal, np.add(PATH, [-0.05, 0, 0])).move
    assert np.abs(dense(second) - START).max(axis=1).min() < 1e-5


def test_a_new_threading_does_not_go_back_to_an_old_start():
    threader, moved = Threader(), np.array([0, 3e-4, 0, 0, 0, 0, 0])
    threader.follow(ARM, START, PATH)
    came = dense(threader.follow(ARM, moved, curve(ARM, 0.05, (0, 3), moved)).move, 200)
    assert ways(forward_kinematics(ARM, came)[:, :3, 3])[-1] < 0.0505
    back_out(threader, ARM, came[-1], came)


def test_a_refusal_or_a_copy_leaves_the_track_alone():
    threader = Threader()
    came = dense(threader.follow(ARM, START, PATH).move, 400)
    with pytest.raises(ClarkeError, match="slide limit"):
        threader.follow(ARM, came[-1], curve(ARM, 0.4, (0, 0), came[-1]))
    copy.copy(threader).follow(ARM, came[100], PATH * [-1, 1, 1])
    back_out(threader, ARM, came[-1], came)


def test_a_retraction_without_a_way_is_refused():
    threader = Threader()
    with pytest.raises(ClarkeError, match="has followed no path"):
        threader.retract(ARM, START)
    goal = threader.follow(ARM, START, PATH).move.goal
    with pytest.raises(ClarkeError, match="is where its track begins"):
        threader.retract(ARM, START)
    with pytest.raises(ClarkeError, match="off its track"):
        threader.retract(ARM, goal * [1, 1, 1, -3, -3, -3, -3])


def test_the_body_follows_the_line_that_a_hand_draws():
    hand = Hand(ARM)
    hand.hold(1, 0.03)
    hand.hold(3, 0.03, (0.15, 0))
    hand.hold(2, 0.03, (0, 0.15))
    came, tips = np.array(hand.came), hand.poses[:, :3, 3]
    assert ways(tips)[-1] == pytest.approx(0.18, abs=0.005)
    # It has turned by 0.45 rad toward x, and then by 0.3 rad toward y.
    heading = (tips[-1] - tips[-2]) / np.linalg.norm(tips[-1] - tips[-2])
    assert_allclose(heading[:2], [np.sin(0.45) * np.cos(0.3), np.sin(0.3)], atol=0.04)
    worst = strays(ARM, came[5::5], tips[1:])[3]
    assert worst.max() < 0.004
    track, deviation = hand.threader.progress(ARM, came[-1])
    assert deviation == pytest.approx(worst[-1], abs=1e-4)
    assert nearest(track, tips[1:])[0].max() < 1e-4
    back_out(hand.threader, ARM, came[-1], came, 1e-3)

    assert hand.hold(10, -0.03) == "the robot is where its track begins"
    assert off_shapes(ARM, np.array(hand.came[len(came) :: 5]), came) < 0.002
    assert_allclose(bodies(ARM, hand.came[-1]), bodies(ARM, START), atol=3e-4)


def test_a_long_brake_does_not_lose_the_track():
    hand = Hand(ARM)
    hand.hold(2, 0.03, (0.02, 0))
    came = np.array(hand.came)
    came = np.vstack([came, came[-1] + 80 * (came[-1] - came[-2])])  # A fifth of its length.
    back_out(hand.threader, ARM, came[-1], came, 1e-3)


def test_a_hand_that_begins_short_of_a_path_lays_no_track_backward():
    hand = Hand(ARM)
    hand.threader.follow(ARM, START, np.add(PATH, [0, 0, 0.007]))
    hand.came = [np.eye(7)[0] * 0.002]
    hand.hold(1, 0.02)
    assert np.diff(hand.threader.progress(ARM, hand.came[-1])[0][:, 2]).min() > 0


def test_a_creeping_hand_lays_its_track_too():
    hand = Hand(arm(segment={"length": 0.3}))
    hand.hold(20, 0.005, (0.02, 0))
    came = np.array(hand.came)
    back_out(hand.threader, hand.robot, came[-1], came, 1e-3)


def test_a_tip_that_was_aimed_advances_that_way():
    hand = Hand(ARM)
    hand.hold(2, 0.03)
    hand.hold(1, 0, (0, 0.3))
    aimed = hand.poses[-1]
    assert_allclose(aimed[:3, 2], [0, np.sin(0.3), np.cos(0.3)], atol=0.02)
    assert np.linalg.norm(aimed[:2, 3]) < 0.006  # Its last segment alone would take it 15 mm.
    hand.hold(1, 0.03)
    assert_allclose(hand.poses[-1, :3, 3] - aimed[:3, 3], 0.03 * aimed[:3, 2], atol=0.002)


def test_across_its_plane_a_catheter_is_rolled():
    hand = Hand(catheter())
    hand.hold(1, 0.02, (0, np.pi / 2))
    hand.hold(2, 0.02, (0.2, 0))
    assert_allclose(hand.came[-1][1], np.pi / 2, atol=0.05)
    assert_allclose(hand.poses[-1, :3, 3], [0, 0.008, 0.239], atol=0.002)


def test_a_hand_is_stopped_with_the_reason():
    hand = Hand(ARM)
    assert hand.hold(9, 0.06) == "insertion is at its slide limit"
    assert_allclose(hand.poses[-1, :3, 3], [0, 0, 0.6], atol=0.003)
    hand = Hand(ARM)
    assert "cannot follow so sharp a track" in hand.hold(6, 0.04, (1.5, 0))
    assert strays(ARM, np.array(hand.came[-1:]), hand.poses[1:, :3, 3])[3] < 0.03
    with pytest.raises(ClarkeError, match="advance is nan"):
        hand.hold(1, np.nan)


@needs_numba
def test_a_hand_slides_past_an_obstacle_and_stops_before_a_wall():
    for obstacle, note, height in [
        (ball([0.02, 0, 0.35]), "", 0.43),
        (ball([0, 0, 1.42], 1), "blocked: segment_3", 0.405),
    ]:
        hand = Hand(ARM, scene_of(obstacle, margin=0.001))
        said = hand.hold(5, 0.03)
        assert note in said and bool(said) == bool(note) and hand.poses[-1, 2, 3] > height
        assert room_among_balls(ARM, np.array(hand.came), [obstacle]) > 0.001
