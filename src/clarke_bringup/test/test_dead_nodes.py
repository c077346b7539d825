"""A node that dies is named, and `clarke up` restarts those that it can."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from harness import QUICK, executable, until

from clarke_core import ClarkeError, forward_kinematics, load_robot
from clarke_nodes._ros import topics

DEAD = "dead node: nothing from the kinematics node"
KINEMATICS = '"name": "kinematics"'
BENT = np.array([0.002, 0.001, -0.001, 0.001])


def reaches(client, robot, q):
    target = forward_kinematics(robot, q)[:3, 3]
    try:
        client.move_tip(target)
    except ClarkeError as error:
        assert "dead node" in str(error)
        return False
    until(lambda: np.allclose(client.state().tip[:3, 3], target, rtol=0, atol=5e-4))
    return True


def child(parent, name):
    """Return the id of the child process that has `name` in its command, if there is one."""
    for pid in Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text().split():
        with suppress(FileNotFoundError, ProcessLookupError):
            if name in Path(f"/proc/{pid}/cmdline").read_text():
                return int(pid)
    return None


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP, signal.SIGTERM])
def test_a_dead_kinematics_node_is_named_and_joint_goals_go_on(lab, fate):
    client, errors = lab.graph(kinematics=True).client(), lab.probe().errors()
    assert reaches(client, lab.robot, BENT)
    lab.processes["kinematics"].send_signal(fate)
    if fate != signal.SIGSTOP:
        lab.processes["kinematics"].wait(60)
    for _ in range(2):  # A goal that it may have been asked for, and one after its death is known.
        with pytest.raises(ClarkeError, match=DEAD):
            client.move_tip(forward_kinematics(lab.robot, -BENT)[:3, 3])
    with pytest.raises(ClarkeError, match=DEAD):  # For this one, the client itself asks the node.
        lab.client().move_tip([0, 0, 0.1], position_tolerance=0.05)
    until(lambda: DEAD in errors())
    assert not client.state().moving
    client.move_to(np.zeros(4))
    if fate == signal.SIGSTOP:
        lab.processes["kinematics"].send_signal(signal.SIGCONT)
    else:
        lab.start("kinematics")
    until(lambda: reaches(client, lab.robot, BENT), timeout=180)


def test_a_kinematics_node_that_is_busy_is_not_dead(lab):
    """This one keeps the GIL for longer than a dead node goes unnoticed."""
    lab.graph(kinematics=True, without=["kinematics"])
    script = """
import ctypes
from clarke_nodes._ros.running import run_node
from clarke_nodes._kinematics.node import Kinematics
from clarke_nodes._kinematics.path_planner import PathPlanner
answer = PathPlanner.answer
PathPlanner.answer = lambda *given: (ctypes.PyDLL(None).sleep(4), answer(*given))
run_node("kinematics", Kinematics)
"""
    lab.python("-c", script, "--ros-args", "-p", f"robot:={lab.file}", "--")
    assert reaches(lab.client(), lab.robot, BENT)


def test_a_goal_names_a_dead_planning_process_and_a_hung_one_delays_no_cancel(lab):
    client, loop = lab.graph().client(), lab.processes["coordinator"]
    client.move_to(BENT)
    os.kill(child(loop, "planning_process"), signal.SIGKILL)
    with pytest.raises(ClarkeError, match="move refused: the planning process has died, and is"):
        client.move_to(-BENT)
    motions = lab.probe().record(topics.MOTION)
    client.move_to(-BENT, duration=100, wait=False)
    until(lambda: motions and motions[-1].desired[0] < BENT[0] - 1e-9)
    os.kill(hung := child(loop, "planning_process"), signal.SIGSTOP)
    client.cancel()
    assert client.state().goal[0] > 0 and not client.state().hold
    until(lambda: not Path(f"/proc/{hung}").exists())
    client.move_to(-BENT)


def test_up_restarts_a_node_without_state_unless_the_robot_file_has_changed(lab):
    path, lab.may_fork = lab.write_robot(QUICK), False  # Its nodes start as those of a user.
    up = lab.up(path)
    client, robot = lab.client(timeout=180), load_robot(path)
    assert reaches(client, robot, BENT)
    os.kill(child(up, KINEMATICS), signal.SIGKILL)
    until(lambda: "kinematics node has died (signal 9: Killed), and is restarted" in up.output())
    until(lambda: reaches(client, robot, -BENT), timeout=180)

    lab.write_robot(QUICK | {"routing": "independent"})
    os.kill(child(up, KINEMATICS), signal.SIGTERM)
    until(lambda: f"(exit code 0), and stays off, since {path} has changed" in up.output())
    client.move_to(BENT)
    assert child(up, KINEMATICS) is None
    assert up.output().count("has died") == 2
    up.send_signal(signal.SIGINT)
    assert up.wait(60) == 0


def test_the_demo_ends_when_a_node_with_state_dies(lab):
    path, scene = lab.write_robot(QUICK), lab.write_scene({"obstacles": []})
    options = ("--robot", path, "--scene", scene, "--moves", "1000")
    demo = lab.spawn(executable("clarke_bringup", "demo"), *options)
    until(lambda: "random moves on" in demo.output() or demo.poll(), timeout=600)
    os.kill(child(demo, '"name": "scene"'), signal.SIGKILL)
    assert demo.wait(120) == 2
    assert "the scene node has died (signal 9: Killed), and stays off" in demo.output()
