"""max_force on the graph, against a wall that only the robot in MuJoCo knows of."""

import json

import numpy as np
import pytest
from harness import QUICK, executable, until
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, decode
from clarke_interfaces.action import GuardedMove
from clarke_nodes import TouchError
from clarke_nodes._plants.simulated_sensors import outlets
from clarke_nodes._ros import topics

SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.008, "body_radius": 0.01, "pretension": 0.003}
SEGMENT["stiffness"] = {"bending": 0.004, "torsion": 0.003, "joints": 3000}
ROBOT = QUICK | {
    "segments": [SEGMENT],
    "sensors": [{"name": "cells", "kind": "tension", "noise": 0.02}],
}
WALL = {"name": "wall", "shape": "plane", "position": [0.03, 0, 0], "normal": [-1, 0, 0]}
BEYOND, FREE, LIMIT = [0.006, 0], [-0.001, 0.002], 0.2


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def test_the_robot_stops_at_a_wall_tells_where_and_how_hard_and_backs_away(lab):
    pytest.importorskip("mujoco")
    wall = {"obstacles": [WALL]}
    lab.graph(ROBOT, lockstep=True, physics="mujoco", truth_scene=wall)
    client, probe = lab.client(timeout=300), lab.probe()
    true_force, true_tip, force, tip = (
        topic.newest(probe.node)
        for topic in (
            *(outlets.TRUE_FORCE, outlets.TRUE_TIP_POSE),
            *(topics.ESTIMATE_FORCE, topics.ESTIMATE_TIP_POSE),
        )
    )
    until(lambda: true_force.get() and true_tip.get() and force.get() and tip.get())

    with pytest.raises(TouchError, match="move stopped by a touch of") as raised:
        client.move_to(BEYOND, duration=8, max_force=LIMIT)
    touch, pressed = raised.value, xyz(true_force.get().wrench.force)
    assert LIMIT < -pressed[0] < 1.6 * LIMIT and touch.arc_length == 0.1
    assert_allclose(touch.point, xyz(true_tip.get().pose.position), atol=1e-3)
    assert_allclose(xyz(tip.get().pose.position), touch.point, atol=1e-3)
    across = np.cross([0, 1, 0], client.sensed().tip[:3, 2])
    assert touch.force @ across == pytest.approx(pressed @ across, rel=0.15)

    assert "along" in client.move_joints(decode(lab.robot, FREE), duration=3, max_force=LIMIT)
    until(lambda: not xyz(true_force.get().wrench.force).any())

    client.move_to(BEYOND)  # No limit is left over.
    until(lambda: true_force.get().wrench.force.x < -1.5 * LIMIT, 60)
    command = executable("clarke_nodes", "clarke-client"), "--namespace", lab.namespace
    move = lab.spawn(*command, "move", "--q", "0.007,0", "--max-force", "0.1N", ros=False)
    assert move.wait(300) == 1 and "100 mm along the robot" in move.output()
    state = lab.spawn(*command, "state", ros=False)
    assert state.wait(300) == 0
    sensed = json.loads(state.output())["sensed"]
    assert sensed["felt_force"][0] < -LIMIT and sensed["force"][2] is None
    assert_allclose(sensed["measured_tensions"], sensed["tensions"], atol=0.2)


def test_a_limit_that_cannot_be_watched_is_refused_with_the_cause(lab):
    client = lab.graph(QUICK).client()
    with pytest.raises(ClarkeError, match="cannot be watched: the robot file has no sensors"):
        client.retract(max_force=LIMIT)
    with pytest.raises(ClarkeError, match="max_force is 0, but must be"):
        client.move_joints(np.zeros(8), max_force=0)
    for goal, cause in (
        (GuardedMove.Goal(q=[0.0] * 4), "max_force is 0.0, but must be"),
        (GuardedMove.Goal(q=[0.0] * 4, retract=True, max_force=LIMIT), "not of both"),
    ):
        with pytest.raises(ClarkeError, match=cause):
            client._mover.move(lambda goal=goal: goal, True, 60, None)
