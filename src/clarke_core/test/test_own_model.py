"""A class with one method gets all that the shipped models get, and its faults are named."""

import copy
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from own_models import Arcs, sagging

import clarke_core as c
from clarke_core import ClarkeError, Model
from clarke_core._control.tracking import Marker
from clarke_core._models import draw, with_named_model
from clarke_core._planning.trajectories import GOAL_TOLERANCE, jog_velocity

RADIUS = 0.008
SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.006, "body_radius": RADIUS}
IDEAL = c.load_robot({"segments": [SEGMENT] * 2})
OWN = IDEAL.with_model(sagging(IDEAL))
DENSE = np.linspace(0, 0.2, 801)


def points(q, places=DENSE):
    """Ask the lab's class itself."""
    return sagging(IDEAL).frames(np.asarray(q), np.asarray(places))[..., :3, 3]


def spheres(centres, radius=0.015):
    obstacles = [{"shape": "sphere", "position": p, "radius": radius} for p in centres]
    return c.load_scene({"obstacles": obstacles})


def room(q, centres, radius=0.015):
    apart = points(q)[..., None, :] - np.asarray(centres)
    return np.linalg.norm(apart, axis=-1).min(axis=(-2, -1)) - radius - RADIUS


def test_the_robot_keeps_the_model_and_the_original_is_unchanged():
    model = Arcs(IDEAL)
    robot = IDEAL.with_model(model)
    assert robot.model is model and isinstance(IDEAL.model, Model) and IDEAL.model is not model
    assert robot == IDEAL.with_model(model) != IDEAL
    assert robot != IDEAL.with_model(Arcs(IDEAL)) and robot.ideal == IDEAL
    assert replace(robot, profile="paper").model is model
    q = c.sample(IDEAL, 1, 0)[0]
    for twin in (copy.deepcopy(OWN), pickle.loads(pickle.dumps(OWN))):
        assert_allclose(c.forward_kinematics(twin, q)[:3, 3], points(q)[-1])


def test_a_model_need_not_be_hashable_or_comparable():
    @dataclass
    class Scaled(Model):
        gains: np.ndarray

        def frames(self, q, arc_lengths):
            return IDEAL.model.frames(q * self.gains, arc_lengths)

    for gain in (0.5, 0.9):
        robot = IDEAL.with_model(Scaled(np.full(4, gain)))
        q = c.solve_ik(robot, [0.05, 0.0, 0.185]).q
        assert_allclose(c.forward_kinematics(IDEAL, gain * q)[:3, 3], [0.05, 0, 0.185], atol=1e-6)


def test_a_twin_of_constant_curvature_gives_its_answers():
    twin, q = IDEAL.with_model(Arcs(IDEAL)), c.sample(IDEAL, 6, 1).reshape(2, 3, 4)
    for function in (c.forward_kinematics, c.backbone):
        assert_allclose(function(twin, q), function(IDEAL, q), atol=1e-9)
    for function in (c.tip_jacobian, c.backbone_jacobian):
        assert_allclose(function(twin, q), function(IDEAL, q), atol=1e-5)
    for frame in ("frenet", "torsion_free", "bending_plane"):
        assert_allclose(*(c.backbone(r, q, frame=frame) for r in (twin, IDEAL)), atol=1e-8)
    scene = spheres([[0.05, 0.02, 0.1], [-0.06, 0, 0.12]])
    assert_allclose(c.clearance(twin, q, scene), c.clearance(IDEAL, q, scene), atol=2e-6)
    assert c.forward_kinematics(twin, np.zeros((0, 4))).shape == (0, 4, 4)


def test_a_given_jacobian_is_used():
    class Exact(Arcs):
        def jacobian(self, q, arc_lengths):
            return IDEAL.model.jacobian(q, arc_lengths)

    q = c.sample(IDEAL, 3, 2)
    found = c.tip_jacobian(IDEAL.with_model(Exact(IDEAL)), q)
    assert_allclose(found, c.tip_jacobian(IDEAL, q), atol=1e-11)


def test_ik_reaches_the_models_own_poses():
    q = c.sample(OWN, 12, 3)
    targets = c.forward_kinematics(OWN, q)
    for target in (targets, targets[:, :3, 3]):
        result = c.solve_ik(OWN, target)
        assert result.success.all()
        assert_allclose(points(result.q, [0.2]), points(q, [0.2]), atol=1e-6)


def test_a_line_and_a_jog_go_where_the_model_says():
    start = np.array([0.004, 0.001, -0.003, 0.002])
    begin = points(start)[-1]
    way = np.array([0.01, 0.02, -0.02])
    move = c.plan_line(OWN, start, begin + way)
    offsets = points(move.position(np.linspace(0, move.duration, 200)), [0.2])[:, 0] - begin
    assert np.linalg.norm(np.cross(offsets, way / np.linalg.norm(way)), axis=1).max() < 1e-4
    assert_allclose(offsets[-1], way, atol=1e-6)
    rates = jog_velocity(OWN, start, [0, 0.005, 0, 0, 0, 0])
    assert_allclose((points(start + 1e-4 * rates)[-1] - begin) / 1e-4, [0, 0.005, 0], atol=3e-4)


def test_the_marker_and_the_drawing_follow_the_model():
    robot, q = replace(OWN, marker=(0.0, 0.0, 0.01)), c.sample(OWN, 1, 4)[0]
    tip = sagging(IDEAL).frames(q, np.array([0.2]))[0]
    found = Marker(robot).nearest(tip[:3, 3] + 0.01 * tip[:3, 2], 0 * q, None, GOAL_TOLERANCE)
    reached = sagging(IDEAL).frames(found.q, np.array([0.2]))[0]
    assert_allclose(reached @ [0, 0, 0.01, 1], tip @ [0, 0, 0.01, 1], atol=1e-6)
    assert_allclose(draw(OWN, q).line, points(q, np.linspace(0, 0.2, 17)), atol=1e-12)


def test_the_clearance_is_that_of_the_models_backbone(either_backend):
    rng = np.random.default_rng(5)
    for q in 0.7 * c.sample(OWN, 30 if either_backend == "numba" else 2, rng):
        centres = points(q)[rng.integers(0, 801, 2)] + rng.normal(0, 0.02, (2, 3))
        centres[:, 2] = np.abs(centres[:, 2]) + 0.02  # Not a mount.
        assert c.clearance(OWN, q, spheres(centres)) == pytest.approx(room(q, centres), abs=3e-5)


def test_the_body_begins_where_the_model_has_its_base():
    q, centre = [0.01, 0, 0, 0], [0.003, 0.03, 0.0]
    assert c.clearance(OWN, q, spheres([centre])) == pytest.approx(room(q, [centre]), abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_move_goes_around_what_is_in_the_models_way(seed):
    rng = np.random.default_rng(seed)
    while True:
        start, goal = 0.8 * c.sample(OWN, 2, rng)
        centres = [points((start + goal) / 2)[700], *rng.uniform(-0.2, 0.2, (5, 3))]
        if room(np.array([start, goal]), centres).min() > 0.005:
            break
    move = c.plan_move(OWN, start, goal, scene=spheres(centres), seed=seed, budget=600)
    assert_allclose(move.goal, goal, atol=1e-12)
    assert room(move.position(np.linspace(0, move.duration, 400)), centres).min() > 0


class Faulty(Arcs):
    def __init__(self, spoil):
        super().__init__(IDEAL)
        self.spoil = spoil

    def frames(self, q, arc_lengths):
        return self.spoil(super().frames(q, arc_lengths))


START, GOAL = np.array([0.002, 0, 0, 0.001]), np.array([0.004, 0.002, 0.001, 0.0])
USES = [
    lambda robot: c.forward_kinematics(robot, START),
    lambda robot: c.backbone(robot, START),
    lambda robot: c.tip_jacobian(robot, START),
    lambda robot: c.solve_ik(robot, [0.05, 0, 0.18]),
    lambda robot: c.plan_line(robot, START, [0.05, 0, 0.18]),
    lambda robot: c.clearance(robot, START, spheres([[1, 0, 0]])),
    lambda robot: c.plan_move(robot, START, GOAL, scene=spheres([[1, 0, 0]])),
    lambda robot: Marker(robot).nearest([0.05, 0, 0.18], START, None, GOAL_TOLERANCE),
    lambda robot: draw(robot, START),
]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda poses: {}["weights"], "Faulty failed in frames: KeyError: 'weights'"),
        (lambda poses: exit(3), "Faulty failed in frames: SystemExit"),
        (lambda poses: poses * np.nan, "Faulty returned NaN or infinity from frames, at q = "),
        (lambda poses: poses[..., :3, 3], "frames of the model Faulty returned shape"),
        (lambda poses: poses[0], "frames of the model Faulty returned shape"),
        (lambda poses: None, "frames of the model Faulty returns must be a regular array"),
        (lambda poses: poses.swapaxes(-1, -2), "Faulty returned a frame that is no pose"),
        (lambda poses: poses * [-1, 1, 1, 1], "Faulty returned a frame that is no pose"),
    ],
)
def test_a_fault_of_the_model_is_a_refusal_that_names_it(spoil, words):
    for use in USES:
        with pytest.raises(ClarkeError, match=words):
            use(IDEAL.with_model(Faulty(spoil)))


def test_a_bad_jacobian_and_a_backbone_of_no_length_are_named():
    class Wrong(Arcs):
        def jacobian(self, q, arc_lengths):
            return np.zeros((6, 4))

    with pytest.raises(ClarkeError, match=r"jacobian of the model Wrong returned shape \(6, 4\)"):
        c.tip_jacobian(IDEAL.with_model(Wrong(IDEAL)), START)
    tip_only = IDEAL.with_model(Faulty(lambda poses: 0 * poses + poses[..., -1:, :, :]))
    with pytest.raises(ClarkeError, match="Faulty returned a backbone that stands still"):
        c.clearance(tip_only, START, spheres([[1, 0, 0]]))


def test_a_move_through_a_jump_of_the_model_is_refused():
    class Snapping(Arcs):
        def frames(self, q, arc_lengths):
            return super().frames(q + 0.002 * (q[..., :1] > 0.003), arc_lengths)

    with pytest.raises(ClarkeError, match="no way around"):
        robot = IDEAL.with_model(Snapping(IDEAL))
        c.plan_move(robot, START, GOAL, scene=spheres([[1, 0, 0]]), budget=0.3)


def test_a_model_cannot_change_the_callers_arrays():
    class Greedy(Arcs):
        def frames(self, q, arc_lengths):
            poses = super().frames(q, arc_lengths)
            q *= 0
            arc_lengths *= 0
            return poses

    q, places = START.copy(), np.array([0.1])
    c.backbone(IDEAL.with_model(Greedy(IDEAL)), q, places)
    assert (q == START).all() and places[0] == 0.1


@pytest.mark.parametrize("what", [Arcs, sagging, None])
def test_what_is_no_model_is_refused(what):
    with pytest.raises(ClarkeError, match="a model is an instance of a class derived from Model"):
        IDEAL.with_model(what)


def test_what_knows_only_the_file_says_so(tmp_path):
    with pytest.raises(ClarkeError, match="the robot has the model Sagging: use solve_ik"):
        c.ik_from_ends(OWN, np.ones((2, 3)))
    with pytest.warns(c.ClarkeWarning, match="leaves out the model Sagging"):
        c.save_robot(OWN, tmp_path / "robot.yaml")
    assert c.load_robot(tmp_path / "robot.yaml") == IDEAL


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("own_models", "must be such as package.module:make"),
        ("models/own.py:make", "must be such as package.module:make"),
        ("absent:make", "absent:make cannot be made: ModuleNotFoundError"),
        ("own_models:absent", "has no attribute 'absent'"),
        ("builtins:repr", "builtins:repr cannot be made: found str, but a model is"),
    ],
)
def test_a_name_that_gives_no_model_is_refused(name, words):
    with pytest.raises(ClarkeError, match=words):
        with_named_model(IDEAL, name)
    assert type(with_named_model(IDEAL, "own_models:sagging").model).__name__ == "Sagging"
