"""The move that threads a body along a path."""

import json
import re

import numpy as np
import pytest
from any_robot import any_robot
from motions import load
from numpy.testing import assert_allclose
from own_models import Arcs
from scenes import dense, needs_numba
from threading_cases import (
    INSERTION,
    ROLL,
    SIX_AXES,
    arm,
    axis,
    bodies,
    catheter,
    curve,
    nearest,
    strays,
    tip_speeds,
    winding,
)

from clarke_core import (
    ClarkeError,
    follow_the_leader,
    forward_kinematics,
    path_deviation,
    sample,
)
from clarke_core._planning.follow_the_leader import Threader
from clarke_core._planning.follow_the_leader.bounded_step import bounded_step
from clarke_core._robot import can_advance, home, total_length

ARM, FREE = arm(), arm(SIX_AXES)
TIP = np.array([0, 0, 0.3])


class Inserted(Arcs):
    def frames(self, q, arc_lengths):
        poses = super().frames(q[..., 1:], arc_lengths)
        poses[..., 2, 3] += q[..., :1]
        return poses


def follow(robot, path, **options):
    """Return the move from home, which keeps every limit."""
    move = follow_the_leader(robot, home(robot), path, **options)
    load(robot, move)
    assert_allclose(move.position(0), home(robot), atol=1e-12)
    assert not move.velocity(0).any() and not move.acceleration(0).any()
    return move


def figures(text):
    return [float(number) for number in re.findall(r"([\d.]+) mm", text)]


@needs_numba
@pytest.mark.parametrize(("robot", "mean", "worst"), [(FREE, 0.002, 0.01), (ARM, 0.004, 0.024)])
def test_the_recorded_paths_meet_their_targets(recorded, robot, mean, worst):
    scores = []
    for entry in json.loads((recorded("paths") / "paths.json").read_text()):
        path = np.array(entry["points"])
        move = follow_the_leader(robot, home(robot), path)
        depth, tip, means, worsts = strays(robot, dense(move, 60), path)
        assert tip.max() < 0.001 * 0.3 and depth[-1] > 0.2695
        scores.append([means[depth > 0.2 * depth[-1]].mean(), worsts.max()])
    assert np.all(np.mean(scores, axis=0) < np.multiply(0.3, [mean, worst]))


@pytest.mark.parametrize(
    ("robot", "length", "worst"),
    [
        (ARM, 0.25, 0.008),
        (FREE, 0.25, 0.004),
        (arm((), {"length": 0.04, "extension": [0, 0.06]}), 0.15, 0.002),
        (ARM.with_model(Inserted(ARM, gain=0.7)), 0.2, 0.008),
        (arm(limits={"velocity": 0.01, "acceleration": 0.02, "jerk": 0.05}), 0.2, 0.008),
        pytest.param(
            arm(
                segment={
                    "stiffness": {"bending": 0.02, "torsion": 0.02, "joints": 2e4},
                    "mass": 0.005,
                    "pretension": 5e-4,
                },
                gravity=[-9.81, 0, 0],
            ),
            0.15,
            0.008,
            marks=needs_numba,
        ),
    ],
    ids=["insertion", "six axes", "extension", "own model", "jerk", "sagging rod"],
)
def test_the_body_follows_the_tip_without_a_rest(robot, length, worst):
    path = curve(robot, length, winding)
    move = follow(robot, path)
    depth, tip, _, worsts = strays(robot, dense(move, 150), path)
    assert tip.max() < 0.001 * total_length(robot) and worsts.max() < worst
    assert depth[-1] == pytest.approx(length, abs=3e-4) and np.diff(depth).min() > -1e-5
    speeds = tip_speeds(robot, move)[100:-100]
    assert speeds.min() > 0.1 * np.median(speeds)


def test_a_step_under_bounds_is_the_least_of_its_cost():
    optimize, rng = pytest.importorskip("scipy.optimize"), np.random.default_rng(0)
    for _ in range(20):
        rows, errors = rng.normal(size=(12, 8)) * np.logspace(-2, 0, 8), rng.normal(size=12)
        slopes, slacks = 100 * rng.normal(size=(8, 60)), 100 * rng.uniform(-0.1, 1, 60)
        step = bounded_step(rows.T @ rows, rows.T @ errors, slacks, slopes)
        # The same problem, with a variable for what each bound has to spare.
        matrix = np.block([[rows, np.zeros((12, 60))], [slopes.T, -np.eye(60)]])
        bounds = np.repeat([-np.inf, 0], [8, 60]), np.inf
        best = optimize.lsq_linear(matrix, -np.append(errors, slacks), bounds, "bvls", tol=1e-14)
        assert_allclose(step, best.x[:8], atol=1e-6)


def test_a_body_that_can_lie_on_the_path_does():
    """Once it has wholly entered a circle, each segment is an arc of that."""
    path = curve(FREE, 0.4, (5, 0), count=201)
    move = follow(FREE, path)
    assert nearest(bodies(FREE, move.goal), path)[0].max() < 1e-4


@needs_numba
@pytest.mark.parametrize("elastic", [False, True])
def test_any_robot_that_can_advance_follows_what_its_tip_can_draw(elastic):
    followed = 0
    for seed in range(14):
        robot = any_robot(seed, elastic)
        if not can_advance(robot):
            with pytest.raises(ClarkeError, match="cannot advance"):
                follow(robot, [[0, 0, 0], [0, 0, 1]])
            continue
        start = home(robot)
        ahead = forward_kinematics(robot, start)[:3, 2]
        way, share = 0.05 * (sample(robot, 1, seed)[0] - start), np.linspace(0, 1, 41)[:, None]
        shifts = np.zeros(robot.dof)
        for block in robot._blocks:
            step = np.eye(robot.dof)[block.first] * (block.high - start[block.first])
            moved = np.diff(forward_kinematics(robot, [start, start + step])[:, :3, 3], axis=0)[0]
            way[block.coordinates] *= block.kind == "bend"
            if block.shift and moved @ ahead > 0.999 * np.linalg.norm(moved) > 0:
                shifts += 0.8 * step
        if not shifts.any():
            continue
        path = forward_kinematics(robot, start + share * shifts + share**2 * way)[:, :3, 3]
        tips = forward_kinematics(robot, dense(follow(robot, path), 100))[:, :3, 3]
        assert nearest(tips, path)[0].max() < 0.005 * total_length(robot)
        assert np.linalg.norm(tips[-1] - path[-1]) < 0.005 * total_length(robot)
        followed += 1
    assert followed >= 6


@pytest.mark.parametrize("speed", [0.002, 0.015])
def test_the_tip_goes_at_its_speed(speed):
    speeds = tip_speeds(ARM, follow(ARM, curve(ARM, 0.2, (3, 0)), speed=speed)) / speed
    assert speeds.max() < 1.01 and speeds[60:-60].min() > 0.98


def test_only_what_passes_a_limit_is_slowed():
    path = curve(ARM, 0.25, lambda share: (20 * (0.7 < share < 0.8), 0))
    robot = arm(limits={"velocity": 0.0006, "acceleration": 0.01})
    plan = Threader().follow(robot, home(robot), path, speed=0.02)
    speeds = tip_speeds(robot, plan.move) / 0.02
    assert load(robot, plan.move) > 0.9 and speeds[500:-100].min() < 0.5
    assert_allclose(speeds[80:200], 1, atol=0.03)
    assert figures(plan.remark)[0] == pytest.approx(250 / plan.move.duration, abs=0.6)


def test_without_a_speed_a_limit_sets_the_pace():
    move = follow(ARM, [TIP, np.add(TIP, [0, 0, 0.3])])
    assert move.duration < 0.3 / 0.03 + 1.5
    assert_allclose(move.goal, [0.3, 0, 0, 0, 0, 0, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("joints", "toward", "turn"),
    [(2, 30, 30), (2, 90, 90), (2, 135, 45), (2, 180, 0), (1, 180, 180)],
)
def test_a_straight_catheter_rolls_no_further_than_it_must(joints, toward, turn):
    robot, angle = catheter(joints), np.radians(toward)
    path = curve(robot, 0.07, (12 * np.cos(angle), 12 * np.sin(angle)))
    q = dense(follow(robot, path), 300)
    assert np.degrees(np.abs(np.diff(q[:, 1])).sum()) == pytest.approx(turn, abs=3)
    assert strays(robot, q, path)[1].max() < 1.8e-4


@pytest.mark.parametrize(("aside", "joints", "most"), [(0, 2, 1), (0.1, 2, 70), (0, 1, 190)])
def test_a_path_across_the_axis_flips_the_roll_only_for_one_tendon(aside, joints, most):
    robot = catheter(joints)
    path = curve(robot, 0.12, lambda share: (10 if share < 0.2 else -10, aside))
    q = dense(follow(robot, path), 300)
    assert np.degrees(np.abs(np.diff(q[:, 1])).sum()) < most
    assert strays(robot, q, path)[1].max() < 0.005 * 0.18


def test_a_roll_may_stand_before_a_tilt():
    robot = catheter(stage=[INSERTION, ROLL, axis("tilt", "turn", "y", -0.01, 0.01)])
    assert abs(follow(robot, curve(robot, 0.07, (0, 12))).goal[1]) == pytest.approx(np.pi / 2, 0.02)


def test_a_planar_robot_takes_a_path_that_is_nearly_flat():
    robot = catheter(stage=[INSERTION])
    follow(robot, curve(robot, 0.06, (10, 0.3)))
    with pytest.raises(ClarkeError, match="no coordinate moves the tip that way") as refusal:
        follow(robot, curve(robot, 0.06, (10, 2)))
    assert figures(str(refusal.value))[0] == pytest.approx(30, abs=5)  # It is 0.9 mm aside there.


def test_the_tip_keeps_to_a_corner():
    path = TIP + np.array([[0, 0, 0], [0, 0, 0.1], [0.07, 0, 0.17]])
    assert strays(FREE, dense(follow(FREE, path), 500), path)[1].max() < 3e-4


def test_noise_repeats_and_uneven_points_change_little():
    rng, true = np.random.default_rng(0), curve(ARM, 0.2, winding, count=401)
    picks = np.sort(np.append(rng.integers(0, 401, 250), [0, 400]))
    noisy = np.repeat(true[picks] + rng.normal(0, 3e-4, (len(picks), 3)), 2, axis=0)
    clean, move = follow(ARM, true), follow(ARM, noisy)
    assert move.duration < 1.15 * clean.duration
    assert strays(ARM, dense(move, 100), true)[1].max() < 6e-4


@pytest.mark.parametrize(("robot", "shift"), [(ARM, [0.02, 0, 0.03]), (FREE, [0.3, 0.2, -0.1])])
def test_a_path_that_begins_elsewhere_gets_an_approach(robot, shift):
    path = curve(robot, 0.1, (4, 0)) + shift
    plan = Threader().follow(robot, home(robot), path, speed=0.02)
    load(robot, plan.move)
    entry = forward_kinematics(robot, plan.move.position(plan.entry))
    assert_allclose(entry[:3, 3], path[0], atol=1e-4)
    assert entry[2, 2] > 0.999 and tip_speeds(robot, plan.move).max() < 0.0205
    q = plan.move.position(np.linspace(plan.entry, plan.move.duration, 50))
    assert strays(robot, q, path)[1].max() < 3e-4


def test_a_path_that_runs_past_the_tip_is_taken_from_there():
    path = curve(ARM, 0.2, winding)
    whole = follow(ARM, path)
    rest = follow_the_leader(ARM, whole.position(whole.duration / 2), path)
    depth, tip, _, _ = strays(ARM, dense(rest, 100), path)
    assert depth[0] > 0.08 and np.diff(depth).min() > -1e-5 and tip.max() < 3e-4
    assert_allclose(bodies(ARM, rest.goal), bodies(ARM, whole.goal), atol=3e-4)
    assert follow_the_leader(ARM, rest.goal, path).duration < 0.5


@pytest.mark.parametrize("robot", [ARM, FREE, catheter()])
def test_the_deviations_that_are_told_are_true(robot):
    path = curve(robot, 0.12, winding)
    plan = Threader().follow(robot, home(robot), path)
    q = dense(plan.move, 400)
    true = strays(robot, q, path)[3]
    assert_allclose(path_deviation(robot, q, path), true, atol=2e-5)
    assert true.max() <= figures(plan.remark)[-1] / 1e3 < 1.02 * true.max() + 2e-5


def test_only_what_has_entered_counts():
    straight, path = home(ARM), TIP + np.array([[0, 0, 0], [0.03, 0, 0.04]])
    assert path_deviation(ARM, straight, path) == pytest.approx(0, abs=1e-12)
    assert path_deviation(ARM, straight, np.add(path, [0, 0, 0.05])) == 0
    aside = TIP + np.array([[0.005, 0, 0], [0.005, 0, 0.1]])
    assert path_deviation(ARM, straight, aside) == pytest.approx(0.005)
    assert path_deviation(ARM, np.zeros((2, 0, 7)), path).shape == (2, 0)
    # The body has passed the entrance, and curls back to behind it.
    curled = np.array([0.09, 0, 0, 0, 0, -0.005 * np.pi, 0])
    assert path_deviation(ARM, curled, path) > 0.06


def test_a_second_lap_is_not_taken_for_the_first():
    path = curve(FREE, 0.7, (10, 0), count=301)
    plan = Threader().follow(FREE, home(FREE), path)
    q = dense(plan.move, 200)
    assert path_deviation(FREE, q[:20], path).max() < 0.003
    # From half way on, all of the body has entered.
    true = max(nearest(body, path)[0].max() for body in bodies(FREE, q[100:]))
    assert true <= plan.deviation * 1.01 < 0.03


def test_a_tolerance_is_kept_or_the_move_is_refused():
    path = curve(ARM, 0.2, winding)
    free = strays(ARM, dense(follow(ARM, path), 300), path)[3].max()
    assert follow(ARM, path, tolerance=1.02 * free).duration == follow(ARM, path).duration
    with pytest.raises(ClarkeError, match="would stray"):
        follow(ARM, path, tolerance=0.995 * free)
    with pytest.raises(ClarkeError, match=r"depth of .* would stray .* tolerance is 1 mm") as error:
        follow(ARM, path, tolerance=0.001)
    assert figures(str(error.value))[1] == pytest.approx(1e3 * free, rel=0.02)


@pytest.mark.parametrize(
    ("robot", "path", "options", "message"),
    [
        (arm(()), [TIP, 2 * TIP], {}, "cannot advance: it has no stage that slides, and no seg"),
        (arm([ROLL]), [TIP, 2 * TIP], {}, "cannot advance"),
        (ARM, [TIP, 3 * TIP], {}, "depth of 300 mm, .* insertion is at its slide limit"),
        (arm([axis("x", "slide", "x", -1, 1)]), [TIP, 2 * TIP], {}, "depth of 0 mm, .* no coord"),
        (ARM, [TIP, 1.2 * TIP, 1.1 * TIP], {}, r"depth of 6\d.* turns back"),
        (ARM, [2 * TIP, TIP], {}, "against the way that the tip points: reverse it"),
        (ARM, [TIP, 0.5 * TIP], {}, "against the way"),
        (ARM, [4 * TIP, 5 * TIP], {}, "begins 900 mm from the tip.* out of reach by 600 mm$"),
        (ARM, [1e3 * TIP, 1.2e3 * TIP], {}, "Is the path in mm"),
        (ARM, [TIP, TIP], {}, "two different points, but it has 1"),
        (ARM, np.empty((0, 3)), {}, r"shape \(0, 3\)"),
        (ARM, [[0, 0], [0, 1]], {}, "rows of x, y and z"),
        (ARM, [TIP, [0, np.nan, 1]], {}, r"path\[1, 1\] is nan"),
        (ARM, [TIP, 2 * TIP], {"speed": 0}, "speed is 0"),
        (ARM, [TIP, 2 * TIP], {"tolerance": -1}, "tolerance is -1"),
        (ARM, [TIP, 2 * TIP], {"scene": "lumen"}, "Scene"),
    ],
)
def test_a_refusal_says_why(robot, path, options, message):
    with pytest.raises(ClarkeError, match=message):
        follow_the_leader(robot, home(robot), path, **options)
