"""Threading among obstacles. The room is measured without Clarke's checks."""

import re

import numpy as np
import pytest
from meshes import mesh, tube, upright
from motions import load
from scenes import ball, dense, needs_numba, room_among_balls, scene_of
from threading_cases import SIX_AXES, arm, bodies, curve, nearest, strays

from clarke_core import ClarkeError, follow_the_leader, forward_kinematics
from clarke_core._planning.follow_the_leader import Threader
from clarke_core._robot import home

pytestmark = needs_numba

ARM = arm()
START, TIP = home(ARM), np.array([0, 0, 0.3])
AHEAD = np.array([TIP, np.add(TIP, [0, 0, 0.2])])
AXIS = curve(ARM, 0.24, lambda share: (7 * np.sin(6 * share), 0))


def lumen(radius):
    line = np.vstack([TIP - [0, 0, 0.004], AXIS])
    return scene_of(mesh(tube(line, radius, sides=48), cavity=True, name="lumen"), margin=0.001)


def room_in_lumen(move, radius):
    points = bodies(ARM, dense(move, 150)).reshape(-1, 3)
    return radius - 0.005 - nearest(points[points[:, 2] > TIP[2]], AXIS)[0].max()


def depth_of(error):
    return float(re.search(r"at a depth of ([\d.]+) mm", str(error.value))[1]) / 1e3


@pytest.mark.parametrize(("radius", "aside"), [(0.0115, 0.005), (0.014, 0.01)])
def test_the_body_leaves_the_path_to_keep_off_the_wall(radius, aside):
    path = (AXIS + np.outer(np.linspace(0, 4, len(AXIS)).clip(0, 1), [0, aside, 0]))[:-6]
    assert room_in_lumen(follow_the_leader(ARM, START, path), radius) < 0.001
    threader, scene = Threader(), lumen(radius)
    move = threader.follow(ARM, START, path, scene).move
    back = threader.retract(ARM, move.goal, scene).move
    for each in (move, back):
        load(ARM, each)
        assert room_in_lumen(each, radius) >= 0.001
    depth, tip, _, _ = strays(ARM, dense(move, 100), path)
    assert depth[-1] > 0.213 and tip.max() < 0.6 * aside + 0.002


def test_six_axes_thread_a_snug_tube_that_holds_the_whole_body():
    robot, line = arm(SIX_AXES), np.vstack([upright(-0.1, 0.3, rings=40)[:-1], AXIS])
    scene = scene_of(mesh(tube(line, 0.01, sides=32), cavity=True), margin=0.001)
    move = follow_the_leader(robot, home(robot), AXIS[:-6], scene)
    assert nearest(bodies(robot, dense(move, 100)).reshape(-1, 3), line)[0].max() < 0.004
    assert strays(robot, dense(move, 100), AXIS)[1].max() < 3e-4 and move.duration < 12


def test_a_straight_sheath_with_little_play_is_threaded():
    scene = scene_of(mesh(tube(upright(0.31, 0.52), 0.0063), cavity=True), margin=0.001)
    move = follow_the_leader(ARM, START, AHEAD, scene)
    assert np.abs(bodies(ARM, dense(move, 50))[..., :2]).max() < 3e-4 < 0.199 < move.goal[0]


def test_a_lumen_that_is_too_narrow_is_refused_where_it_bends():
    with pytest.raises(ClarkeError, match="wall of the cavity 'lumen'") as error:
        follow_the_leader(ARM, START, AXIS[:-6], lumen(0.0068))
    assert 0.02 < depth_of(error) < 0.2


def test_a_blocked_path_is_refused_at_the_depth_of_the_block():
    wall = {"name": "wall", "shape": "box", "position": [0, 0, 0.41], "size": [0.5, 0.5, 0.02]}
    with pytest.raises(ClarkeError, match=r"blocked: segment_3 .* the obstacle 'wall'") as error:
        follow_the_leader(ARM, START, AHEAD, scene_of(wall, margin=0.002))
    assert depth_of(error) == pytest.approx(0.1 - 0.005 - 0.002, abs=0.002)


def test_the_body_goes_past_what_only_grazes_the_path():
    balls = [ball([0.022, 0, 0.38])]
    move = follow_the_leader(ARM, START, AHEAD, scene_of(*balls, margin=0.001))
    assert 0.001 <= room_among_balls(ARM, dense(move, 300), balls) < 0.004
    assert np.linalg.norm(forward_kinematics(ARM, move.goal)[:3, 3] - AHEAD[-1]) < 3e-4
    with pytest.raises(ClarkeError, match=r"would stray .* tolerance is 2 mm"):
        follow_the_leader(ARM, START, AHEAD, scene_of(*balls, margin=0.001), tolerance=0.002)


def test_the_part_that_has_not_entered_keeps_clear_too():
    robot = arm(SIX_AXES)
    path = curve(robot, 0.15, (8, 0))
    free = dense(follow_the_leader(robot, home(robot), path), 300)
    bases = bodies(robot, free)[:, 0]
    farthest = bases[np.abs(bases[:, 0]).argmax()]
    balls = [ball(np.add(farthest, [0.015 * np.sign(farthest[0]), 0, 0]))]
    assert room_among_balls(robot, free, balls) < -0.005
    move = follow_the_leader(robot, home(robot), path, scene_of(*balls))
    assert room_among_balls(robot, dense(move, 300), balls) >= 0


def test_an_approach_goes_around_an_obstacle():
    robot, balls = arm(SIX_AXES), [ball([0.1, 0, 0.25])]
    path = np.add(AHEAD, [0.2, 0, 0])
    assert room_among_balls(robot, dense(follow_the_leader(robot, home(robot), path)), balls) < 0
    threader = Threader()
    move = threader.follow(robot, home(robot), path, scene_of(*balls)).move
    back = threader.retract(robot, move.goal, scene_of(*balls)).move
    assert min(room_among_balls(robot, dense(each), balls) for each in (move, back)) >= 0


def test_a_start_in_contact_is_named():
    with pytest.raises(ClarkeError, match=r"in the start, segment_1 is 10 mm deep in .* 'ball'"):
        follow_the_leader(ARM, START, AHEAD, scene_of(ball([0, 0, 0.1], 0.005)))


def test_an_obstacle_that_has_come_behind_the_robot_blocks_the_way_back():
    threader = Threader()
    move = threader.follow(ARM, START, AHEAD).move
    with pytest.raises(ClarkeError, match=r"on the way back, .* 'ball'") as error:
        threader.retract(ARM, move.goal, scene_of(ball([0.02, 0, 0.1])))
    assert depth_of(error) == pytest.approx(0.1 + 0.015, abs=0.002)
