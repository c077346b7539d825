"""What is inside a mesh, against the distances to the boxes, tubes and spheres that it shows."""

import numpy as np
import pytest
from meshes import (
    box,
    globe,
    grid,
    inverted,
    mesh,
    scrambled,
    shuffled,
    split,
    to_box,
    tube,
    upright,
)
from numpy.testing import assert_allclose
from scenes import dense, needs_numba, scene_of, spheres

from clarke_core import (
    ClarkeError,
    clearance,
    forward_kinematics,
    load_robot,
    plan_move,
    sample,
    solve_ik,
)
from clarke_core._planning.collision import Checker

BODY = 0.004
SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.004, "body_radius": BODY}
ROBOT = load_robot({"segments": [SEGMENT]})
ARM = load_robot({"segments": [SEGMENT | {"length": 0.06, "max_bend": 2.0}] * 3})
POINTS = np.random.default_rng(0).uniform(-0.07, 0.07, (300, 3))
O = np.zeros(3)  # noqa: E741
BIG, SMALL, ASIDE = (O, 0.1), (O + 0.005, 0.06), ([0.02, 0.015, 0.01], 0.09)
# They share an edge, as the two arms of a bracket do.
WIDE, DEEP = ([0, -0.02, 0], [0.1, 0.06, 0.1]), ([-0.02, 0, 0], [0.06, 0.1, 0.1])
CUBES = [(0.04 * np.array(place) - 0.02, 0.04) for place in np.ndindex(2, 2, 2)]
CUBE = box(*BIG)


def distances(obstacle, points):
    return Checker(ROBOT, scene_of(obstacle))._each_obstacle(np.asarray(points, float))[0]


def at_home(obstacle):
    return clearance(ROBOT, [0, 0], scene_of(obstacle))


def octagon(line):
    """A tube whose flat sides are 20 mm from its axis. Few triangles are quick without numba."""
    return tube(line, 0.02 / np.cos(np.pi / 8), 8, np.pi / 8 + np.array([0, 2 * np.pi]))


def pulled_apart(triangles):
    """Shrink each side of a box by 0.1 mm, so that they share no vertex."""
    sides = triangles.reshape(6, -1, 3)
    middles = sides.mean(axis=1, keepdims=True)
    return (middles + 0.999 * (sides - middles)).reshape(-1, 3, 3)


# The parts of a mesh, the boxes that it fills, and those that are hollow in them.
SOLIDS = {
    "plain": ([CUBE], [BIG], []),
    "inverted": ([inverted(CUBE)], [BIG], []),
    "wound at random": ([shuffled(scrambled(split(CUBE)))], [BIG], []),
    "overlapping": ([CUBE, box(*ASIDE)], [BIG, ASIDE], []),
    "overlapping, one inverted": ([CUBE, inverted(box(*ASIDE))], [BIG, ASIDE], []),
    "overlapping at random": (
        [shuffled(scrambled(np.vstack([CUBE, box(*ASIDE)])))],
        [BIG, ASIDE],
        [],
    ),
    "overlapping at an edge": ([box(*WIDE), inverted(box(*DEEP))], [WIDE, DEEP], []),
    "doubled": ([CUBE, CUBE], [BIG], []),
    "doubled and inverted": ([CUBE, inverted(CUBE)], [BIG], []),
    "two-sided": ([np.hstack([CUBE, inverted(CUBE)]).reshape(-1, 3, 3)], [BIG], []),
    "fourfold at random": ([shuffled(scrambled(np.vstack([CUBE] * 4)))], [BIG], []),
    "doubled with other triangles": ([CUBE, inverted(box(*BIG, True))], [BIG], []),
    "doubled and shifted": ([CUBE, inverted(CUBE) + 1e-6], [BIG], []),
    "some faces doubled": ([CUBE, CUBE[:5]], [BIG], []),
    "touching": ([box(*cube) for cube in CUBES], CUBES, []),
    "touching at random": ([shuffled(scrambled(np.vstack([box(*c) for c in CUBES])))], CUBES, []),
    "a part within a part": ([CUBE, box(*SMALL)], [BIG], []),
    "hollow": ([CUBE, inverted(box(*SMALL))], [BIG], [SMALL]),
    "hollow and inverted": ([inverted(CUBE), box(*SMALL)], [BIG], [SMALL]),
    "hollow at random": ([scrambled(CUBE), scrambled(box(*SMALL), 1)], [BIG], [SMALL]),
    "hollow and doubled": ([CUBE, inverted(box(*SMALL))] * 2, [BIG], [SMALL]),
    "a lost triangle": ([CUBE[1:]], [BIG], []),
    "a lost patch": ([split(split(split(CUBE)))[2:]], [BIG], []),
    "T-junctions": ([CUBE[:10], inverted(split(split(CUBE[10:])))], [BIG], []),
    "cracks": ([scrambled(pulled_apart(CUBE))], [BIG], []),
    "with lines and points": ([CUBE, CUBE[:, [0, 0, 1]], CUBE[:, [2, 2, 2]]], [BIG], []),
    "beside a sheet": ([CUBE, 0.5 * CUBE[10:] + [0, 0, 0.3]], [BIG], []),
}


@pytest.mark.parametrize("cavity", [False, True])
@pytest.mark.parametrize("name", SOLIDS)
def test_shells_have_their_inside(name, cavity):
    parts, filled, hollow = SOLIDS[name]
    if cavity and name == "a part within a part":  # In a cavity it is an island.
        hollow = [SMALL]
    truth = np.min([to_box(POINTS, *own) for own in filled], axis=0)
    truth = np.max([truth, *(-to_box(POINTS, *own) for own in hollow)], axis=0)
    found = distances(mesh(*parts, cavity=cavity), POINTS) * (-1 if cavity else 1)
    assert (np.sign(found) == np.sign(truth)).all()
    assert_allclose(found[truth > 0], truth[truth > 0], atol=1e-4)
    if len(filled) == 1 and (hollow or name != "a part within a part"):
        assert_allclose(found, truth, atol=1e-4)


def test_a_robot_in_overlapping_shells_is_in_them(either_backend):
    parts = box(O, 0.3), box([0.05, 0.02, 0.01], 0.3)
    assert_allclose(at_home(mesh(*parts)), -0.1 - BODY)


def test_a_shell_that_passes_through_itself_is_solid_there():
    turn = np.linspace(0, 2.4 * np.pi, 61)
    line = 0.04 * np.column_stack([np.cos(turn), 0 * turn, np.sin(turn)])
    coil = tube(line, np.concatenate([[0], np.linspace(0.01, 0.012, 59), [0]]), 12)
    assert (distances(mesh(scrambled(coil)), line[2:-2]) < 0).all()
    assert distances(mesh(coil), [O])[0] > 0.025


@pytest.mark.parametrize(("hole", "is_solid"), [(0.001, True), (0.008, False)])
def test_a_hole_opens_a_solid_if_the_robot_may_fit_through(hole, is_solid):
    places = 0.3 * POINTS
    depths = 0.05 - np.linalg.norm(places, axis=1)
    found = distances(mesh(scrambled(globe(0.05, hole / 0.05))), places)
    assert_allclose(found, -depths if is_solid else depths, atol=8e-4)


@pytest.mark.parametrize(
    "obstacle",
    [
        mesh(box([0, 0, 0.05], [0.04, 0.04, 0.2])[:10]),  # A bin.
        mesh(octagon(upright(-1, 1))),
        mesh(box([0, 0, 0], [0.04, 0.04, 2])[:8]),  # A duct.
        mesh(box([0.52, 0, 0], 1)[:2]),  # A sheet, from both sides.
        mesh(inverted(box([0.52, 0, 0], 1)[:2])),
        mesh(box([0.52, 0, 0], 1)[:2], cavity=True),
        mesh(np.array([[[0.02, 0, 0], [0.02, 0, 0], [0.02, 0, 1]]])),  # Only a line.
    ],
)
def test_an_open_mesh_is_a_surface(obstacle, either_backend):
    assert_allclose(at_home(obstacle), 0.02 - BODY, atol=2e-5)


def to_tube(points, low, high, radius):
    """Return the distance to the wall of an upright one, which is negative beside it."""
    aside, z = np.hypot(points[..., 0], points[..., 1]) - radius, points[..., 2]
    before = np.maximum(low - z, z - high).clip(0)
    return np.where(before > 0, np.hypot(aside, before), -aside)


PIPE = tube(upright(-0.03, 0.03), 0.03)
HALVES = [
    tube(upright(-0.03, 0.03, rings=2 + 3 * i), 0.03, 48, np.pi * np.array([i, i + 1]))
    for i in (0, 1)
]


@pytest.mark.parametrize(
    "parts",
    [
        [PIPE],
        [inverted(PIPE)],
        [shuffled(scrambled(PIPE))],
        [PIPE, inverted(PIPE)],
        [PIPE.astype(np.float32)],
        [HALVES[0], inverted(HALVES[1])],
        [HALVES[0], HALVES[1] - [0, 1e-5, 0]],
        [tube(upright(-0.03, 0.01), 0.03), inverted(tube(upright(-0.01, 0.03), 0.03, 97))],
    ],
)
def test_an_open_cavity_is_free_inside_and_before_its_openings(parts):
    found = distances(mesh(*parts, cavity=True), POINTS)
    assert_allclose(found, to_tube(POINTS, -0.03, 0.03, 0.03), atol=4e-5)


@pytest.mark.parametrize(
    ("low", "high", "x", "expected"),
    [
        (-0.01, 0.2, 0, 0.02),  # Inside.
        (0.0, 0.2, 0, 0.02),  # The base is in the opening,
        (0.06, 0.2, 0, 0.02),  # or before it.
        (0.04, 0.042, 0, 0.02),  # Through a ring.
        (0.2, 0.3, 0, np.hypot(0.02, 0.1)),  # It only points at the opening.
        (-0.01, 0.1, 0.2, -0.18),  # Beyond the wall,
        (-0.01, 0.1, 0.03, -0.01),
        (0.05, 0.2, 0.05, -0.03),  # if only with its tip.
        (0.12, 0.3, 0.3, -np.hypot(0.28, 0.12)),  # Nowhere near.
    ],
)
def test_a_robot_and_an_open_tube(low, high, x, expected, either_backend):
    pipe = mesh(octagon(upright(low, high, x)), cavity=True)
    assert_allclose(at_home(pipe), expected - BODY, atol=2e-5)


def test_a_bent_tube_has_no_free_space_beside_its_longer_leg():
    turn = np.linspace(np.pi, 0, 25)
    bend = np.column_stack([0.03 + 0.03 * np.cos(turn), 0 * turn, 0.06 + 0.03 * np.sin(turn)])
    line = np.vstack([upright(-0.06, 0.055, rings=24), bend, upright(0.055, 0.04, 0.06, 4)])
    pipe = mesh(scrambled(tube(line, 0.01, 48)), cavity=True)
    assert_allclose(distances(pipe, line), 0.01, atol=1e-4)
    places = [[0.06, 0, 0.02], [0, 0, -0.08], [0.015, 0, 0], [-0.02, 0, 0], [0.03, 0, 0.06]]
    expected = [np.hypot(0.01, 0.02)] * 2 + [-0.005, -0.01, -0.02]
    assert_allclose(distances(pipe, places), expected, atol=1e-4)


def test_a_branch_that_ends_in_the_trunk_opens_nothing():
    branch = tube([[0, 0, 0.05], [0.08, 0, 0.05]], 0.01)
    vessel = mesh(tube(upright(0, 0.1), 0.02), inverted(branch), cavity=True)
    places = [[0.05, 0, 0.05], [0.015, 0, 0.09], [0.09, 0, 0.05], [-0.04, 0, 0.05], [0.05, 0, 0.07]]
    expected = [0.01, 0.005, np.hypot(0.01, 0.01), -0.02, -0.01]
    assert_allclose(distances(vessel, places), expected, atol=1e-4)


def test_a_vessel_with_three_openings():
    """It is a trunk with a window in its side."""
    angles, heights = np.linspace(0, 2 * np.pi, 97), np.linspace(0, 0.1, 11)[:, None]
    rings = np.broadcast_arrays(0.02 * np.cos(angles), 0.02 * np.sin(angles), heights)
    wall = grid(np.stack(rings, axis=-1))
    x, _, z = wall.mean(axis=1).T
    vessel = mesh(scrambled(wall[(x < 0.0173) | (np.abs(z - 0.05) > 0.01)]), cavity=True)
    way_out = np.linspace([0, 0, 0.05], [0.06, 0, 0.05], 50)
    assert (distances(vessel, way_out) > 0.009).all()
    assert_allclose(
        distances(vessel, [[-0.03, 0, 0.05], [0.025, 0, 0.09]]), [-0.01, -0.005], atol=1e-4
    )


def test_a_pinhole_frees_nothing_outside_a_cavity():
    room = mesh(globe(0.05, 0.02), cavity=True)
    assert_allclose(distances(room, [[0, 0, 0.06], O]), [-0.01, 0.05], atol=3e-4)


MOUTH = 0.13, 0.3, 0.025  # The arm can reach around it.
ENTERED = scene_of(mesh(tube(upright(*MOUTH[:2]), MOUTH[2], 48), cavity=True), margin=0.001)


def room_at_the_mouth(q):
    return to_tube(spheres(ARM, q, 60)[0], *MOUTH).min(axis=-1) - BODY


@needs_numba
def test_the_clearance_of_an_arm_that_stands_before_the_opening():
    q = 0.2 * sample(ARM, 300, 0)
    found, truth = clearance(ARM, q, ENTERED), room_at_the_mouth(q)
    assert (truth > 0).sum() > 30 and (truth < -2 * BODY).sum() > 30
    assert_allclose(found, truth, atol=1e-3)


@needs_numba
def test_no_move_is_proven_that_passes_beyond_the_wall():
    checker, q = Checker(ARM, ENTERED), sample(ARM, 600, 1)
    q = q[clearance(ARM, q, ENTERED) > 0.002][:160]
    unwalled, proven, only_beyond = (
        Checker(ARM, scene_of(mesh(tube(upright(*MOUTH[:2]), MOUTH[2])))),
        0,
        0,
    )
    for start, goal in zip(q[::2], q[1::2], strict=False):
        move = plan_move(ARM, start, goal)
        if checker.obstruction(move) is None:
            assert room_at_the_mouth(dense(move, 150)).min() > 0.001 - 1e-4
            proven += 1
        elif unwalled.obstruction(move) is None:
            only_beyond += room_at_the_mouth(dense(move, 150)).min() < 0
    assert proven > 10 and only_beyond > 3


@needs_numba
@pytest.mark.parametrize("seed", range(3))
def test_an_arm_finds_its_way_in_through_the_opening(seed):
    start = np.array([1.5, 0, 0.5, 0, 0, 0]) * 0.004
    move = plan_move(ARM, start, np.zeros(6), scene=ENTERED, seed=seed, budget=120)
    assert room_at_the_mouth(dense(move)).min() > 0.001 - 1e-4


@needs_numba
def test_a_goal_beyond_the_wall_is_refused():
    beside = np.array([1, 0, -1, 0, 0, 0]) * 0.004
    assert np.abs(to_tube(spheres(ARM, beside)[0], *MOUTH)).min() > 2 * BODY
    with pytest.raises(ClarkeError, match="deep in the wall of the cavity 'part'"):
        plan_move(ARM, np.zeros(6), beside, scene=ENTERED)
    targets = [forward_kinematics(ARM, beside)[:3, 3], [0.01, 0, 0.178]]
    assert solve_ik(ARM, targets, scene=ENTERED).success.tolist() == [False, True]


def test_a_move_out_through_the_opening_is_proven_without_numba_too(either_backend):
    scene = scene_of(mesh(tube(upright(-0.01, 0.04), 0.025, 12), cavity=True))
    checker = Checker(ROBOT, scene)
    assert checker.obstruction(plan_move(ROBOT, [0, 0], [0.004, 0])) is None


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [("open_tube.stl", {"cavity": True}, -0.1848), ("overlapping.stl", {}, -0.1048)],
)
def test_the_files_that_were_called_clear(recorded, name, keys, expected):
    pytest.importorskip("trimesh")
    robot = load_robot({"segments": [{"length": 0.1, "joints": 3, "radius": 0.004}]})
    obstacle = {"shape": "mesh", "file": str(recorded("inputs") / name), **keys}
    found = clearance(robot, [0, 0], scene_of(obstacle))
    assert_allclose(found, expected, atol=1e-6)
