"""The graph refuses moves beyond `limits.tension`, also without a scene."""

import numpy as np
import pytest
from harness import QUICK, until

from clarke_core import ClarkeError, decode, equilibrium, forward_kinematics
from clarke_interfaces.msg import Configuration
from clarke_nodes._ros import topics

STIFFNESS = {"bending": 0.008, "torsion": 0.006, "joints": 5000}
SEGMENT = {"length": 0.08, "joints": 3, "radius": 0.008, "stiffness": STIFFNESS}
LIMIT = 4.0
ROBOT = QUICK | {
    "segments": [SEGMENT] * 2,
    "limits": {"velocity": 0.03, "acceleration": 0.2, "tension": LIMIT},
}


def peaks(robot, motions):
    q = np.array([motion.desired for motion in list(motions) if motion.desired])
    return equilibrium(robot, decode(robot, q)).tensions.max(axis=1)


def test_goals_are_refused_and_a_jog_stops_short(lab):
    client, probe = lab.graph(ROBOT, kinematics=True).settled_client(timeout=300), lab.probe()
    motions, far = probe.record(topics.MOTION), np.array([0.008, 0, 0, 0])
    refusal = r"segment_._joint_1 would pull with \S+ N, and limits.tension is 4 N"
    for move in (
        lambda: client.move_to(far),
        lambda: client.move_to(0 * far, via=[far]),
        lambda: client.move_tip(forward_kinematics(lab.robot, far)[:3, 3]),
    ):
        with pytest.raises(ClarkeError, match=refusal):
            move()
    with pytest.raises(ClarkeError, match="the robot has no scene"):
        client.remove_obstacle("ball")
    assert peaks(lab.robot, motions).max() < 1e-9

    jogs, jog = probe.publisher(topics.JOG_RATES), Configuration(q=[0.01, 0.0, 0.0, 0.0])
    until(lambda: jogs.publish(jog) or "a jog stops at 90%" in motions[-1].refusal)
    until(lambda: not motions[-1].moving)
    assert 0.85 * LIMIT < peaks(lab.robot, motions).max() < LIMIT
    client.move_to(0 * far)


def test_random_goals_keep_a_reserve(lab):
    motions = lab.probe().record(topics.MOTION)
    lab.graph(ROBOT, planner=True, lockstep=True, moves=8)
    until(lambda: motions and motions[-1].plan == 8 and not motions[-1].moving)
    assert 0.5 * LIMIT < peaks(lab.robot, motions).max() <= 0.9 * LIMIT
