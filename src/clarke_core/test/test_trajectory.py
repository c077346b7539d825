"""Points with times: the path between them, their rates, and how much they are slowed."""

import numpy as np
import pytest
from motions import assert_keeps_to_legs, grid, load, scattered, timed
from numpy.testing import assert_allclose
from robots import one_segment, paper_robot, random_robot

from clarke_core import ClarkeError, plan_move, sample
from clarke_core._planning.trajectories.trajectory import plan_trajectory

ROBOT = one_segment(joints=3)
TEN_SECONDS = np.linspace(0, 10, 1001)


def plan(trajectory, robot=ROBOT, start=None, **options):
    start = np.zeros(robot.dof) if start is None else start
    move, remark = plan_trajectory(robot, start, trajectory, "polynomial", **options)
    load(robot, move)
    return move, remark


def along_x(millimetres):
    return np.outer(millimetres, [1e-3, 0])


@pytest.mark.parametrize("velocities", [None, np.zeros((3, 2))])
def test_a_repeated_point_is_a_rest_for_its_time(velocities):
    move, remark = plan(timed([3, 13, 16], along_x([5, 5, 0]), velocities))
    assert (move.duration, remark) == (16, "")
    assert_allclose(move.position(np.linspace(3, 13)), along_x([5] * 50), atol=1e-12)
    assert_keeps_to_legs(ROBOT, move, along_x([0, 5, 5, 0]))


def test_a_segment_rests_at_its_repeated_points_while_another_moves():
    points = np.hstack([along_x([1, 1, 0]), along_x([5, 15, 20])])
    move, _ = plan(timed([3, 13, 16], points), paper_robot(2))
    assert_allclose(move.position(np.linspace(3, 13))[:, :2], along_x([1] * 50), atol=1e-5)


@pytest.mark.parametrize("on_a_line", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_the_path_keeps_to_its_legs_and_no_leg_is_hurried(seed, on_a_line):
    rng = np.random.default_rng(seed)
    robot = random_robot(seed, limits={"jerk": 0.1} if seed % 3 == 0 else {})
    points = scattered(robot, rng, rng.integers(2, 15), on_a_line)
    spans = 10 ** rng.uniform(-3, 2, len(points) - 1)
    move, remark = plan(timed(np.cumsum(spans), points[1:]), robot, points[0])
    assert_keeps_to_legs(robot, move, points)
    assert np.all(np.diff(move._times) >= spans - 1e-9)
    assert bool(remark) == (move.duration >= spans.sum() + 1e-3)


def test_only_what_is_too_quick_is_slowed_and_the_delay_is_told():
    spans = np.array([4, 4, 4, 0.1, 4, 4, 4])
    move, remark = plan(timed(np.cumsum(spans), along_x([1, 2, 3, 13, 14, 15, 16])))
    assert_allclose(np.delete(np.diff(move._times), 3), 4)
    assert np.diff(move._times)[3] < plan_move(ROBOT, [0, 0], [0.01, 0]).duration
    assert f"by {move.duration - spans.sum():.3g} s" in remark


@pytest.mark.parametrize("hertz", [0.1, 0.2])
def test_a_dense_sine_keeps_its_pace_and_every_point(hertz):
    points = along_x(3 * np.sin(2 * np.pi * hertz * TEN_SECONDS))
    move, remark = plan(timed(TEN_SECONDS, points))
    assert move.duration < 11
    assert "noise" not in remark
    assert_keeps_to_legs(ROBOT, move, points)


@pytest.mark.parametrize("rate", [10, 30, 100, 200])
@pytest.mark.parametrize("size", [0, 3])
def test_a_noisy_recording_is_smoothed_within_the_tolerance(rate, size):
    rng = np.random.default_rng(rate)
    times = (np.arange(1, 10 * rate + 1) + rng.uniform(-0.2, 0.2, 10 * rate)) / rate
    points = along_x(size * np.sin(0.6 * times)) + rng.normal(0, 5e-5, (len(times), 2))
    move, remark = plan(timed(times, points))
    moved = np.linalg.norm(move.position(move._times[1:]) - points, axis=1)
    assert move.duration < 13
    assert moved.max() <= 2.5e-4 + 1e-12
    assert moved[-1] < 1e-12
    assert f"by up to {moved.max() * 1e3:.2g} mm" in remark


def test_without_a_tolerance_every_noisy_point_is_passed():
    points = np.random.default_rng(0).normal(0, 5e-5, (50, 2))
    move, _ = plan(timed(TEN_SECONDS[:50], points), smoothing=0)
    assert_keeps_to_legs(ROBOT, move, points)


@pytest.mark.parametrize(
    "shape", [np.abs(TEN_SECONDS % 2 - 1), 1.0 * (TEN_SECONDS > 5), np.arange(1001) % 2]
)
def test_corners_steps_and_a_large_zigzag_are_not_taken_for_noise(shape):
    points = along_x(shape[450:550])
    assert_keeps_to_legs(ROBOT, plan(timed(TEN_SECONDS[:100], points))[0], points)


@pytest.mark.parametrize("orders", [1, 2])
@pytest.mark.parametrize("count", [23, 101, 1001])
def test_given_rates_are_honoured(count, orders):
    t = np.linspace(0, 10, count)
    w = 0.4 * np.pi
    exact = [1.5 * (1 - np.cos(w * t)), 1.5 * w * np.sin(w * t), 1.5 * w**2 * np.cos(w * t)]
    given = [along_x(values) for values in exact[: orders + 1]]
    t[-1] -= 1e-12
    if count == 23:  # Its turn at 2.5 s lies 0.06 mm beyond the points on both sides.
        with pytest.raises(ClarkeError, match=r"points\[6\] the robot would stray by 0.0[67]"):
            plan(timed(t, *given))
        return
    move, remark = plan(timed(t, *given))
    assert remark == ""
    for rate, values in zip((move.position, move.velocity, move.acceleration), given, strict=False):
        assert_allclose(rate(t[:-1]), values[:-1], atol=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_any_velocities_are_honoured_or_refused(seed):
    rng = np.random.default_rng(seed)
    points = scattered(ROBOT, rng, 4, on_a_line=seed % 2)
    spans = 10 ** rng.uniform(-1, 1, 3)
    velocities = np.diff(points, axis=0) / spans[:, None] * 10 ** rng.uniform(-2, 0.5, (3, 1))
    velocities[-1] = 0
    try:
        move, _ = plan(timed(np.cumsum(spans), points[1:], velocities), start=points[0])
    except ClarkeError as error:
        assert "points[" in str(error)
    else:
        assert_allclose(move.velocity(move._times[1:]), velocities, rtol=0.02, atol=1e-8)
        assert_keeps_to_legs(ROBOT, move, points, slack=1e-5)


def test_legs_get_more_time_around_a_given_velocity():
    move, remark = plan(timed([0.5, 1], along_x([5, 10]), along_x([2, 0])))
    assert_allclose(move.velocity(move._times[1]), [0.002, 0])
    assert "slow" in remark


@pytest.mark.parametrize(
    ("times", "positions", "rates", "words"),
    [
        ([2, 4], [2, 4], [[1, 1]], r"points\[1\] has a velocity, but a move ends at rest"),
        ([0, 4], [0, 4], [[1, 0]], r"points\[0\] has a velocity, but a move starts at rest"),
        ([2, 4], [9, 18], [[11, 0]], r"velocity of points\[0\] is 110.0% of its limit"),
        ([2, 4], [2, 4], [[1, 0], [20, 0]], r"acceleration of points\[0\] is 200.0%"),
        ([2, 12], [2, 2], [[1, 0]], r"points\[1\] the robot would stray by .* from a leg of 0 mm"),
        ([2, 12], [2, 9], [[2.5, 0]], r"points\[1\] the robot would back up"),
        ([0.1, 3], [0.5, 9], [[8, 0]], r"points\[0\] the acceleration would be \d+% of its limit"),
        ([9, 19], [20.94, 10], [[0.3, 0]], r"points\[1\] the robot would leave its workspace"),
    ],
)
def test_rates_that_cannot_be_honoured_are_refused(times, positions, rates, words):
    robot = one_segment(joints=3, max_bend="120 deg")
    with pytest.raises(ClarkeError, match=words):
        plan(timed(times, along_x(positions), *map(along_x, rates)), robot)


def test_a_step_in_acceleration_is_refused_under_a_jerk_limit():
    trajectory = timed([0, 4], along_x([0, 4]), along_x([0, 0]), along_x([1, -1]))
    assert_allclose(plan(trajectory)[0].acceleration(0), [0.001, 0])
    with pytest.raises(ClarkeError, match=r"limits\.jerk"):
        plan(trajectory, paper_robot(1, limits={"jerk": 1}))


@pytest.mark.parametrize("seed", range(6))
def test_a_planned_move_can_be_played_back(seed):
    robot = random_robot(seed)
    points = sample(robot, 2 + seed % 3, seed)
    planned = plan_move(robot, points[0], points[-1], via=points[1:-1])
    t = np.linspace(0, planned.duration, 201)
    rows = (rate(t) for rate in (planned.position, planned.velocity, planned.acceleration))
    move, _ = plan(timed(t, *rows), robot, points[0])
    assert move.duration == pytest.approx(planned.duration, rel=0.02)


def test_a_point_at_time_0_is_driven_to_first():
    move, remark = plan(timed([0, 4], along_x([-5, 0])))
    assert move.position(grid(move))[:, 0].min() == pytest.approx(-0.005)
    assert f"by {plan_move(ROBOT, [0, 0], [-0.005, 0]).duration:.3g} s" in remark
