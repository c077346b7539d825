"""`backbone_jacobian`, and IK's `look_at`, `through` and `prefer`, on every kind of model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from own_models import sagging
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import clarke_core as c
from clarke_core import ClarkeError
from clarke_core._planning.trajectories import GOAL_TOLERANCE, Tip, even_path, plan_tip_path

SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.008}
EXTRAS = {"extension": [-0.02, 0.03], "twist": [-1, 1], "radius": 0.005}
ELASTIC = {"stiffness": {"bending": 0.02, "torsion": 0.02, "joints": 4000}, "push": True}
IDEAL = c.load_robot({"segments": [SEGMENT] * 3})
ROBOTS = {
    "ideal": IDEAL,
    "extending": c.load_robot({"segments": [SEGMENT | EXTRAS, SEGMENT, SEGMENT]}),
    "elastic": c.load_robot(
        {
            "segments": [
                s | ELASTIC | {"mass": 0.02} for s in (SEGMENT, SEGMENT | EXTRAS, SEGMENT)
            ],
            "gravity": [9.81, 0, 0],
        }
    ),
    "own": IDEAL.with_model(sagging(IDEAL)),
}
each_robot = pytest.mark.parametrize("robot", ROBOTS.values(), ids=ROBOTS)


def way(robot, q, other):
    """In radians of bend, where a segment's length of extension counts as one."""
    units = [u for s in robot.segments for u in [s.radius] * 2 + [s.length, 1.0] * bool(s.twist)]
    return np.linalg.norm((q - other) / units, axis=-1)


@each_robot
def test_the_backbones_jacobian_is_that_of_differences(robot):
    q, places = 0.7 * c.sample(robot, 6, 0).reshape(2, 3, -1), [0.25, 0.0, 0.1, 0.033, 0.3]
    q[0, 0] = 0
    found = c.backbone_jacobian(robot, q, places)
    assert found.shape == (2, 3, 5, 6, robot.dof)
    for k, step in enumerate(2e-7 * np.eye(robot.dof)):
        ahead, behind = (c.backbone(robot, q + sign * step, places) for sign in (1, -1))
        turns = ahead[..., :3, :3] @ behind[..., :3, :3].swapaxes(-1, -2)
        spins = Rotation.from_matrix(turns.reshape(-1, 3, 3)).as_rotvec().reshape(2, 3, 5, 3)
        changes = np.concatenate([(ahead - behind)[..., :3, 3], spins], axis=-1)
        assert_allclose(found[..., k], changes / 4e-7, atol=2e-3)
    assert_allclose(found[..., -1, :, :], c.tip_jacobian(robot, q), atol=1e-6)
    assert_allclose(c.backbone_jacobian(robot, q[1, 1], places), found[1, 1], atol=1e-6)
    assert c.backbone_jacobian(robot, q[0, 0]).shape == (30, 6, robot.dof)


def sight(robot, q, point):
    tips = c.forward_kinematics(robot, q)
    axes, ways = tips[..., :3, 2], point - tips[..., :3, 3]
    return np.arctan2(np.linalg.norm(np.cross(axes, ways), axis=-1), (axes * ways).sum(axis=-1))


@each_robot
def test_the_tip_looks_at_a_point(robot):
    tips = c.forward_kinematics(robot, 0.7 * c.sample(robot, 6, 1))
    point = tips[:, :3, 3] + np.geomspace(0.002, 2, 6)[:, None] * tips[:, :3, 2]
    result = c.solve_ik(robot, tips[:, :3, 3], look_at=point)
    assert result.success.all() and sight(robot, result.q, point).max() < 1e-6
    assert_allclose(c.forward_kinematics(robot, result.q)[:, :3, 3], tips[:, :3, 3], atol=1e-6)


def test_the_tip_looks_at_a_point_just_ahead_of_it(either_backend):
    tips = c.forward_kinematics(IDEAL, 0.7 * c.sample(IDEAL, 12, 2))
    point = tips[:, :3, 3] + 0.002 * tips[:, :3, 2]
    assert c.solve_ik(IDEAL, tips[:, :3, 3], look_at=point).success.all()


def test_a_miss_reports_the_angle_from_where_the_tip_really_is():
    point = np.array([0.2, 0.1, 0.4])
    result = c.solve_ik(IDEAL, [0, 0, 0.33], look_at=point)
    assert not result.success
    assert result.orientation_error == pytest.approx(sight(IDEAL, result.q, point), abs=1e-9)


@each_robot
def test_the_body_passes_through_points(robot):
    frames = c.backbone(robot, 0.7 * c.sample(robot, 3, 2), [0.12, 0.2, 0.3])
    places = frames[..., :3, 3]
    for target, through in (
        (places[:, 2], {0.12: places[:, 0]}),
        (frames[:, 2], {0.2: places[:, 1], 0.12: places[:, 0]}),
    ):
        result = c.solve_ik(robot, target, through=through)
        assert result.success.all()
        for place, point in {0.3: places[:, 2], **through}.items():
            assert_allclose(c.backbone(robot, result.q, [place])[:, 0, :3, 3], point, atol=1e-6)


def test_a_point_that_the_body_cannot_pass_is_the_reported_miss():
    result = c.solve_ik(IDEAL, [0, 0, 0.35], through={0.05: [0.2, 0, 0]})
    misses = c.backbone(IDEAL, result.q, [0.05, 0.3])[:, :3, 3] - [[0.2, 0, 0], [0, 0, 0.35]]
    assert not result.success
    assert result.position_error == pytest.approx(np.linalg.norm(misses, axis=1).max())


@each_robot
def test_the_preferred_solution_is_as_near_as_a_constrained_optimisers(robot):
    pairs = c.sample(robot, 6 if robot.model is IDEAL.model else 2, 3).reshape(-1, 2, robot.dof)
    for q, preferred in 0.8 * pairs:
        target = c.forward_kinematics(robot, q)[:3, 3]
        result = c.solve_ik(robot, target, prefer=preferred)
        assert result.success
        assert_allclose(c.forward_kinematics(robot, result.q)[:3, 3], target, atol=1e-6)
        peer = min(optimised(robot, target, preferred, start) for start in (q, result.q, preferred))
        assert way(robot, result.q, preferred) < peer + 1e-3 < np.inf


def optimised(robot, target, preferred, start):
    def room(x):
        parts = zip(robot.segments, robot.coordinate_slices, strict=True)
        return np.concatenate([limits(s, 0.01 * x[own]) for s, own in parts])

    def limits(s, q):
        extras = zip(q[2:], (s.extension, s.twist), strict=False)
        ranges = [(v - low) * (high - v) / (high - low) ** 2 for v, (low, high) in extras]
        return [s.max_bend**2 - (q[:2] @ q[:2]) / s.radius**2, *ranges]

    def miss(x):
        return 10 * (c.forward_kinematics(robot, 0.01 * x)[:3, 3] - target)

    found = minimize(
        lambda x: way(robot, 0.01 * x, preferred) ** 2,
        100 * start,
        method="SLSQP",
        constraints=[{"type": "eq", "fun": miss}, {"type": "ineq", "fun": room}],
        options={"ftol": 1e-10},
    )
    is_valid = np.abs(miss(found.x)).max() < 1e-6 and room(found.x).min() > -1e-6
    return np.sqrt(found.fun) if is_valid else np.inf


def test_a_preferred_configuration_that_solves_is_returned_whatever_the_start():
    q = c.sample(IDEAL, 5, 4)
    result = c.solve_ik(IDEAL, c.forward_kinematics(IDEAL, q)[:, :3, 3], q[0], prefer=q)
    assert result.success.shape == (5,)
    assert_allclose(result.q, q, atol=1e-7)


def test_a_path_of_preferred_solutions_keeps_to_one_branch():
    angles = np.linspace(0, 4 * np.pi, 120)
    path = [np.array([0.008, 0, -0.012, 0.004, 0.01, -0.006])]
    centre = c.forward_kinematics(IDEAL, path[0])[:3, 3] - [0.02, 0, 0]
    for point in centre + 0.02 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]):
        result = c.solve_ik(IDEAL, point, prefer=path[-1])
        assert result.success
        path.append(result.q)
    assert way(IDEAL, np.array(path[1:]), np.array(path[:-1])).max() < 0.05


@pytest.mark.parametrize("seed", range(6))
def test_the_tip_keeps_to_its_path_or_the_path_is_refused(seed):
    """With so much bend, a point has solutions that no motion along the path connects."""
    robot = c.load_robot({"segments": [SEGMENT | {"max_bend": 4.0}] * 2})
    corners = c.sample(robot, 3, seed)
    points, times = even_path(c.forward_kinematics(robot, corners)[:, :3, 3], 0.05)
    try:
        move, _ = plan_tip_path(Tip(robot), corners[0], points, times, GOAL_TOLERANCE, False)
    except ClarkeError as error:
        assert "without a jump" in str(error) or "leaves the workspace" in str(error)
        return
    tips = c.forward_kinematics(robot, move.position(np.linspace(0, move.duration, 3000)))[:, :3, 3]
    line = np.linspace(points[:-1], points[1:], 1000).reshape(-1, 3)
    assert KDTree(line).query(tips)[0].max() < 2e-3


def test_a_long_elastic_robot_leaves_the_straight_start_for_a_target_behind_it():
    robot = c.load_robot({"segments": [SEGMENT | ELASTIC] * 16})
    assert c.solve_ik(robot, [0, 0, -2]).position_error < 0.7


def test_all_options_go_together_with_a_scene():
    robot = c.load_robot({"segments": [SEGMENT] * 5})
    q = 0.4 * c.sample(robot, 1, 5)[0]
    low, middle, tip = c.backbone(robot, q, [0.05, 0.3, 0.5])
    ball = {"shape": "sphere", "position": middle[:3, 3] + 0.012 * middle[:3, 0], "radius": 0.006}
    scene, point = c.load_scene({"obstacles": [ball]}), tip[:3, 3] + 0.1 * tip[:3, 2]
    through = {0.05: low[:3, 3]}
    result = c.solve_ik(robot, tip[:3, 3], look_at=point, through=through, prefer=q, scene=scene)
    assert result.success and c.clearance(robot, q, scene) < 0 <= c.clearance(
        robot, result.q, scene
    )
    assert sight(robot, result.q, point) < 1e-6 and way(robot, result.q, q) < 0.5
    assert_allclose(c.backbone(robot, result.q, [0.05])[0, :3, 3], low[:3, 3], atol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"look_at": [0, 0, 0.25]}, "look_at is the target itself"),
        ({"look_at": [0, 0, 1], "direction": [0, 0, 1]}, "give one of them"),
        ({"look_at": [0, 0, np.nan]}, "look_at.* must be finite"),
        ({"look_at": [0, 0, 1], "target": np.eye(4)}, "look_at goes with a position"),
        ({"through": [0, 0, 1]}, "through must map arc lengths to points"),
        ({"through": {0.31: [0, 0, 1]}}, "arc length 0.31 m must be from 0 to 0.3 m"),
        ({"through": {0.1: [0, 1]}}, r"through\[0.1\] has shape"),
        ({"prefer": [0, 0]}, "prefer has shape"),
        ({"prefer": np.zeros((2, 6)), "target": np.ones((3, 3))}, "batch shapes must match"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(ClarkeError, match=words):
        c.solve_ik(IDEAL, **{"target": [0, 0, 0.25]} | options)
