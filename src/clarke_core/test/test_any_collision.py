"""Clearance and its proof, for robots with a stage, a tool, cones and every kind of segment."""

import numpy as np
import pytest
from any_robot import any_robot
from scenes import ball, dense, needs_numba, scene_of, spheres

from clarke_core import backbone, clearance, load_robot, plan_move, sample
from clarke_core._planning.collision import Checker
from clarke_core._planning.trajectories import cut

pytestmark = needs_numba
ROBOTS = [*((seed, False) for seed in range(14)), (1, True), (2, True), (6, True)]
BENDING = {"length": 0.1, "joints": 3, "radius": 0.005}
TURNS = ("-400 deg", "400 deg")
TABLE = {"name": "table", "shape": "plane"}


def staged(*axes, segments=(BENDING,)):
    stage = [{kind: way, "range": list(span)} for kind, way, span in axes]
    return load_robot({"stage": stage, "segments": list(segments)})


def box(name, position, size):
    return {"name": name, "shape": "box", "position": position, "size": size}


def refusal(robot, scene, start, goal):
    checker, move = Checker(robot, scene), plan_move(robot, start, goal)
    found = checker.obstruction(move)
    return checker.explain(move, found) if found else ""


@pytest.mark.parametrize(("seed", "elastic"), ROBOTS)
def test_the_clearance_is_that_of_dense_spheres(seed, elastic):
    robot, rng, judged = any_robot(seed, elastic), np.random.default_rng(seed), 0
    for q in sample(robot, 8, rng):
        centres, radii = spheres(robot, q, 2000)
        place = rng.choice(centres) + rng.normal(size=3) * 0.015
        checker = Checker(robot, scene_of(ball(place, 0.002)))
        truth = (np.linalg.norm(centres - place, axis=1) - radii - 0.002).min()
        if not checker.body.exempt and clearance(robot, q, scene_of()) > truth:
            assert checker.clearance(q[None])[0] == pytest.approx(truth, abs=1e-6)
            judged += 1
    assert judged > 2


@pytest.mark.parametrize(("seed", "elastic"), ROBOTS)
def test_the_proof_tells_a_graze_from_a_near_miss(seed, elastic):
    robot, rng = any_robot(seed, elastic), np.random.default_rng(seed)
    slack, judged = 4e-4 if elastic else 4e-5, 0
    for _ in range(60):
        start, *via, goal = sample(robot, rng.integers(2, 4), rng)
        move, way = plan_move(robot, start, goal, via=via), rng.normal(size=3)
        on_body = rng.choice(spheres(robot, move.position(rng.random() * move.duration), 9)[0])
        speck = ball(on_body + 0.025 * way / np.linalg.norm(way), 1e-5)
        scene, times = scene_of(speck), np.linspace(0, move.duration, 600)
        room = clearance(robot, move.position(times), scene)
        if room.min() < 1e-3 or room[0] < room.min() + 3 * slack:
            continue
        # Each dip is sampled again, finely.
        dips = times[(room <= np.roll(room, 1)) & (room <= np.roll(room, -1))]
        finer = dips[:, None] + np.linspace(-1, 1, 101) * times[1]
        least = clearance(robot, move.position(finer), scene).min()
        if least < 1e-3 or (touching := Checker(robot, scene_of(speck, margin=least))).body.exempt:
            continue
        assert Checker(robot, scene_of(speck, margin=least - slack)).obstruction(move) is None
        found = touching.obstruction(move, 1e-7)
        assert clearance(robot, dense(cut(move, 0, found.proven), 300), scene).min() > least
        if (judged := judged + 1) == 3:
            break
    assert judged


def test_a_gripper_is_stopped_by_a_wall_that_the_segments_stay_clear_of():
    tool = {"name": "gripper", "length": 0.025, "rigid": True, "body_radius": 0.005}
    bare, robot = (staged(("slide", "z", (0, 0.1)), segments=[BENDING, *t]) for t in ([], [tool]))
    scene = scene_of(box("wall", [0, 0, 0.1622], [0.2, 0.2, 0.002]))
    assert clearance(bare, [0.05, 0, 0], scene) == pytest.approx(0.0052)
    assert clearance(robot, [0.05, 0, 0], scene) == pytest.approx(-0.006, abs=1e-6)
    assert "gripper would touch the obstacle 'wall'" in refusal(robot, scene, [0] * 3, [0.05, 0, 0])


def test_the_way_of_a_slide_is_no_body():
    robot, scene = staged(("slide", "x", (0, 0.3))), scene_of(ball([0.1, 0, 0]))
    assert clearance(robot, [0.3, 0, 0], scene) == pytest.approx(0.2 - 0.026)


@pytest.mark.parametrize(
    ("axes", "start", "goal", "place"),
    [
        ([("slide", "x", (-1, 1))], [-0.9, 0, 0], [0.93, 0, 0], [0.37, 0, 0.05]),
        ([("turn", "y", TURNS)], [0, 0, 0], [2 * np.pi, 0, 0], [-0.06, 0, -0.06]),
        (
            [("turn", "z", TURNS), ("slide", "x", (-0.5, 0))],
            [-2 * np.pi, -0.5, 0, 0],
            [2 * np.pi, -0.5, 0, 0],
            [0.3, 0.4, 0.05],
        ),
    ],
)
def test_the_stage_takes_no_thin_body_through_a_speck(axes, start, goal, place):
    robot = staged(*axes, segments=[BENDING | {"body_radius": 2e-4}])
    assert "would touch" in refusal(robot, scene_of(ball(place, 1e-5)), start, goal)


def test_cones_have_their_true_gap_to_each_other():
    cone = BENDING | {"max_bend": "220 deg", "body_radius": 0.012, "end": {"body_radius": 0.003}}
    robot, judged = load_robot({"segments": [cone, cone]}), 0
    for q in np.random.default_rng(0).normal([0.0135, 0, 0.0155, 0], 0.001, (12, 4)):
        centres, radii = spheres(robot, q, 1000)
        early, late = slice(0, 500), slice(1500, None)
        apart = np.linalg.norm(centres[early, None] - centres[late], axis=2)
        if 0 < (truth := (apart - radii[early, None] - radii[late]).min()) < 0.02:
            assert truth - 2e-5 < clearance(robot, q, scene_of()) <= truth
            judged += 1
    assert judged > 3


def test_short_rigid_segments_do_not_touch_their_neighbours():
    collar = {"length": 0.001, "rigid": True, "body_radius": 0.008}
    robot = staged(("turn", "x", (-4, 4)), segments=[collar, BENDING, collar, collar, BENDING])
    assert clearance(robot, sample(robot, 500, 0), scene_of()).min() > 0.05


def test_the_stage_carries_a_body_that_nearly_touches_itself():
    robot = staged(("slide", "x", (0, 5)), segments=[BENDING | {"max_bend": "320 deg"}])
    bend = [0.005 * np.radians(310), 0]
    scene = scene_of(margin=float(clearance(robot, [0, *bend], scene_of())) - 5e-5)
    assert refusal(robot, scene, [0, *bend], [5, *bend]) == ""


@pytest.mark.parametrize("table", [TABLE, box("table", [0, 0, -0.01], [1, 1, 0.02])])
def test_the_base_may_slide_and_turn_on_its_table(table):
    robot = staged(("slide", "x", (-0.2, 0.2)), ("slide", "z", (0, 0.1)), ("turn", "z", (-4, 4)))
    assert refusal(robot, scene_of(table), [0] * 5, [0.2, 0, 3, 0.005, 0]) == ""
    assert refusal(robot, scene_of(table), [-0.2, 0.1, 0, 0, 0], [0.1, 0, 0, 0, 0]) == ""


def test_the_base_may_leave_its_table_but_not_sink_into_it():
    robot, scene = staged(("slide", "z", (-0.05, 0.1))), scene_of(TABLE, margin=0.001)
    assert refusal(robot, scene, [0] * 3, [0.1, 0, 0]) == ""
    assert refusal(robot, scene, [0.1, 0, 0], [0] * 3) == ""
    assert clearance(robot, [-0.0005, 0, 0], scene) < 0
    assert "'table'" in refusal(robot, scene, [0] * 3, [-0.0005, 0, 0])


def test_the_base_does_not_pass_through_another_part_of_its_mount():
    """One cloud holds the floor under the base, and a step that is lower than the exempt cells."""
    robot = staged(("slide", "x", (0, 0.2)), ("slide", "z", (0, 0.1)))
    points = np.array([[0, 0, -0.001], [0.1, 0, 0.001]])
    scene = scene_of({"name": "floor", "shape": "points", "points": points})
    assert clearance(robot, [0] * 4, scene) > 0
    assert "'floor'" in refusal(robot, scene, [0] * 4, [0.2, 0, 0, 0])
    move = plan_move(robot, [0] * 4, [0.2, 0, 0, 0], scene=scene)
    bases = backbone(robot, dense(move), [0])[:, 0, :3, 3]
    assert np.linalg.norm(bases - points[1], axis=1).min() > 0.006


def test_a_base_that_hangs_beside_its_plate_does_not_slide_through_it():
    robot = staged(("slide", "x", (0, 0.2)), ("turn", "x", (0, 3.2)))
    scene = scene_of(box("plate", [0, 0, -0.0001], [0.1, 0.1, 0.0002]))
    assert clearance(robot, [0] * 4, scene) > 0
    assert "'plate'" in refusal(robot, scene, [0.2, np.pi, 0, 0], [0.03, np.pi, 0, 0])


def test_a_mount_is_where_the_stage_has_the_base_at_home():
    robot = staged(("slide", "z", (0.05, 0.2)))
    assert clearance(robot, [0.05, 0, 0], scene_of(TABLE | {"position": [0, 0, 0.05]})) > 0
    assert clearance(robot, [0.05, 0, 0], scene_of(TABLE)) == pytest.approx(0.044)
