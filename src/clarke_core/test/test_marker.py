"""Goals, lines and paths of the marker in the world."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from tracked import NOMINAL

from clarke_core import ClarkeError, forward_kinematics, load_robot, sample
from clarke_core._control.tracking import Marker, aim, calibration_pattern, read_deviation
from clarke_core._formats.files import save_robot
from clarke_core._models import POSITION, as_targets
from clarke_core._planning.trajectories import (
    GOAL_TOLERANCE,
    Tip,
    even_path,
    line_move,
    plan_tip_path,
)
from clarke_core._robot import check_limits

THREE = NOMINAL | {"segments": NOMINAL["segments"][:1] * 3, "marker": [0.01, -0.005, 0.02]}
ROBOT = load_robot({key: value for key, value in THREE.items() if key != "tracker"})


def in_world(q):
    base = Rotation.from_euler("xyz", THREE["base"]["rotation"]).as_matrix()
    tips = forward_kinematics(ROBOT, q)
    points = tips[..., :3, 3] + tips[..., :3, :3] @ THREE["marker"]
    return points @ base.T + THREE["base"]["position"], base @ tips[..., :3, :3]


@pytest.mark.parametrize("match", ["position", "direction", "pose"])
def test_the_marker_and_not_the_tip_goes_to_the_goal(match):
    for q in 0.8 * sample(ROBOT, 4, 2):
        (point, turn), pose = in_world(q), np.eye(4)
        pose[:3, :3], pose[:3, 3] = turn, point
        target, direction = {"pose": (pose, None), "direction": (point, turn[:, 2])}.get(
            match, (point, None)
        )
        found = in_world(aim(Marker(ROBOT), target, np.zeros(6), direction, GOAL_TOLERANCE))
        assert_allclose(found[0], point, atol=1e-6)
        columns = {"position": [], "direction": [2], "pose": [0, 1, 2]}[match]
        assert_allclose(found[1][:, columns], turn[:, columns], atol=1e-5)


def test_the_jacobian_is_the_slope_of_the_position_with_a_deviation_too():
    robot, rng = load_robot(THREE), np.random.default_rng(0)
    numbers = [*(np.eye(6) + 0.05 * rng.normal(size=(6, 6))).ravel(), *[1e-4] * 9]
    marker, q = Marker(robot, read_deviation(robot, numbers)), sample(robot, 1, 0)[0] / 2
    ahead, behind = (marker.poses(q + step * np.eye(6))[:, :3, 3] for step in (1e-7, -1e-7))
    assert_allclose(marker.jacobian(q)[:3], (ahead - behind).T / 2e-7, atol=1e-5)


def test_without_a_tracker_a_goal_just_out_of_reach_is_refused():
    top, turn = in_world(np.zeros(6))
    with pytest.raises(ClarkeError, match="out of reach"):
        aim(Marker(ROBOT), top + 0.01 * turn[:, 2], np.zeros(6), None, GOAL_TOLERANCE)


def test_a_line_is_the_markers():
    start = np.array([0.004, 0, -0.006, 0.002, 0.005, 0.003])
    first = in_world(start)[0]
    last = in_world(start * [0.3, 1, 1.3, -2, 1, 1.5])[0]
    move = line_move(Marker(ROBOT), start, last, None, 0, GOAL_TOLERANCE)
    points = in_world(move.position(np.linspace(0, move.duration, 100)))[0]
    aside = np.cross(points - first, last - first) / np.linalg.norm(last - first)
    assert np.linalg.norm(aside, axis=1).max() < 1e-4
    assert_allclose(points[-1], last, atol=1e-6)


def test_a_circle_is_run_at_its_speed_and_in_its_direction():
    angles = np.linspace(0, 2 * np.pi, 91)
    ring = np.column_stack([0.04 * np.cos(angles), 0.04 * np.sin(angles), 0.28 + 0 * angles])
    points, times = even_path(ring, 0.01)
    move, remark = plan_tip_path(Tip(ROBOT), np.zeros(6), points, times, GOAL_TOLERANCE, True)
    assert not remark
    assert times[-1] == pytest.approx(2 * np.pi * 4 + 0.5, abs=0.02)
    instants = move.duration - times[-1] + np.linspace(1, times[-1] - 1, 200)
    tips = forward_kinematics(ROBOT, move.position(instants))[:, :3, 3]
    assert_allclose(np.hypot(*tips.T[:2]), 0.04, atol=5e-5)
    turning = np.diff(np.unwrap(np.arctan2(tips[:, 1], tips[:, 0]))) / np.diff(instants)
    assert_allclose(turning * 0.04, 0.01, rtol=0.03)


def test_a_path_of_few_points_keeps_to_their_lines():
    corners = np.array([[0.05, 0, 0.27], [0.05, 0.06, 0.27], [0.05, 0.06, 0.27], [0, 0.06, 0.27]])
    points, times = even_path(corners, 0.02)
    move = plan_tip_path(Tip(ROBOT), np.zeros(6), points, times, GOAL_TOLERANCE, False)[0]
    instants = np.linspace(move.duration - times[-1] + 0.5, move.duration, 300)
    x, y, z = forward_kinematics(ROBOT, move.position(instants))[:, :3, 3].T
    assert np.minimum(abs(x - 0.05), abs(y - 0.06)).max() < 1e-3  # The corner is rounded.
    assert abs(z - 0.27).max() < 2e-4


@pytest.mark.parametrize(
    ("points", "speed", "words"),
    [
        ([[0, 0, 0.4]], 0.01, r"points\[0\].*out of reach"),
        ([[0.05, 0, 0.27], [0.05, 0, 0.4]], 0.01, r"points\[1\].*leaves the workspace"),
        ([0, 0, 0.2], 0.01, "rows of x, y and z"),
        ([[0, 0, np.nan]], 0.01, "finite"),
        ([[0, 0, 0.2]], 0, "speed is 0"),
    ],
)
def test_a_bad_path_is_refused(points, speed, words):
    with pytest.raises(ClarkeError, match=words):
        plan_tip_path(Tip(ROBOT), np.zeros(6), *even_path(points, speed), GOAL_TOLERANCE, False)


def test_the_pattern_moves_each_segment_alone_and_then_all_out_and_back():
    pattern = calibration_pattern(ROBOT, 120, 0.9)
    bends = np.linalg.norm(pattern.reshape(120, 3, 2), axis=2) / 0.008
    assert not bends[[0, -1]].any()
    assert bends.max() == pytest.approx(0.9 * 1.5)
    moving = [tuple(np.flatnonzero(row)) for row in bends[1:-1]]
    assert list(dict.fromkeys(moving)) == [(0,), (1,), (2,), (0, 1, 2)]
    assert_allclose(pattern[1:-2:3], pattern[3:-1:3])
    assert_allclose(pattern[1:-2:3] * 2, pattern[2:-1:3])


@pytest.mark.parametrize("count", [3, 4, 10, 50])
def test_a_pattern_of_any_size_keeps_the_limits(count):
    segment = {"length": 0.1, "joints": 4, "radius": 0.01, "extension": [0.01, 0.03]}
    robot = load_robot({"segments": [segment | {"twist": [-1, 0.5]}, segment]})
    pattern = calibration_pattern(robot, count, 1.0)
    assert pattern.shape == (count, robot.dof)
    for q in pattern:
        check_limits(robot, q)


def test_the_trackers_keys_survive_a_calibration_and_bad_ones_are_named(tmp_path):
    tracker = {"noise": "0.3 mm", "tolerance": "1 mm", "timeout": "200 ms", "max_correction": 0.02}
    robot = load_robot(NOMINAL | {"tracker": tracker, "simulation": {"tracker": {"dropout": 0.1}}})
    save_robot(robot, tmp_path / "robot.yaml")
    assert load_robot(tmp_path / "robot.yaml") == robot
    assert load_robot(NOMINAL | {"tracker": {}}).tracker.tolerance == 0.0005
    with pytest.raises(ClarkeError, match=r"tracker\.noise .* the noise is 200 mm"):
        load_robot(NOMINAL | {"tracker": {"noise": 0.2}})


@pytest.mark.parametrize("share", [1, 0.9999, 0.997])
def test_a_correction_slides_along_a_max_bend_that_it_has_all_but_reached(share):
    segment = {"length": 0.08, "joints": 3, "radius": 0.008, "max_bend": 1.4}
    marker = Marker(load_robot({"segments": [segment] * 3, "marker": [0, 0, 0.01]}))
    q = np.array([-0.0059, -0.0039, -0.0101, 0.0047, 0.0102, 0.0016])
    q[2:4] *= share * 1.4 * 0.008 / np.linalg.norm(q[2:4])
    target = marker.poses(q)[:3, 3] + [0.0052, 0.001, -0.0009]
    for _ in range(15):
        q = marker.descend(POSITION, as_targets(target, None)[1], q, 2, drag=0.02)
    assert np.linalg.norm(marker.poses(q)[:3, 3] - target) < 1e-4
