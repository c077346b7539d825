"""Nodes that die, pause or are flooded, judged by the commands that reach the driver."""

import signal
import time
from pathlib import Path

import numpy as np
import pytest
from driver import FAR, FOUND, HARDWARE, Driver, assert_no_step, listen
from harness import TIMEOUT, until, until_at
from rclpy.action import ActionClient

from clarke_core import ClarkeError
from clarke_interfaces.action import Move
from clarke_interfaces.msg import ClarkeCoordinates, PlantStatus
from clarke_nodes import Client
from clarke_nodes._ros import topics

STAGES = ["segment_1_generator", "segment_2_controller", "segment_1_encoder", "segment_2_decoder"]
PAUSED = ["segment_1_controller", "coordinator", "bridge"]
# For pauses that must pass: no busy machine stretches one to this timeout.
PATIENT = HARDWARE | {"safety": HARDWARE["safety"] | {"timeout": 100}}


@pytest.mark.parametrize("victim", [*STAGES, "coordinator", "bridge"])
def test_a_node_of_the_loop_is_killed_and_restarted_in_mid_move(lab, victim):
    probe = lab.probe()
    driver, errors = Driver(probe), probe.errors()
    client = lab.graph(HARDWARE, hardware=True, apart=[victim]).client()
    driver.begin_move(client)
    lab.processes[victim].kill()
    assert "dead node" in until(errors)[0]
    if victim != "coordinator":
        with pytest.raises(ClarkeError, match="move aborted: dead node"):
            client.wait()
    lab.start(victim)
    answers = [probe.record(topics.JOINTS_COMMAND, s.name) for s in lab.robot.segments]
    until(lambda: all(len(commands) > 20 for commands in answers))
    driver.assert_resumes_in_place(lab.client())


@pytest.mark.parametrize("victim", ["fk_publisher", "kinematics", "segment_1_planner", "viewer"])
def test_a_node_outside_the_loop_is_killed_and_restarted_in_mid_move(lab, victim):
    driver = Driver(lab.probe())
    options = {"planner": "planner" in victim, "moves": 1, "kinematics": victim == "kinematics"}
    if victim == "viewer":
        pytest.importorskip("viser")
        options |= {"view": True, "view_port": 0}
    client = lab.graph(HARDWARE, hardware=True, apart=[victim], **options).client()
    until(lambda: not options["planner"] or not np.allclose(client.state().goal, FOUND))
    driver.begin_move(client, duration=2 * TIMEOUT)
    lab.processes[victim].kill()
    lab.start(victim)
    client.wait()
    until_at(client, FAR, atol=1e-5)
    driver.assert_safe(lost=0)


@pytest.mark.parametrize("victim", PAUSED)
def test_a_move_waits_out_a_pause_of_200_ms(lab, victim):
    driver = Driver(lab.probe())
    client = lab.graph(HARDWARE, hardware=True, apart=[victim]).client()
    driver.begin_move(client, duration=2 * TIMEOUT)
    # Fast enough that catching up with the move would take a step beyond the rate limit.
    until(lambda: np.abs(driver.position - driver.found).max() > 0.003)
    lab.processes[victim].send_signal(signal.SIGSTOP)
    time.sleep(0.2)
    lab.processes[victim].send_signal(signal.SIGCONT)
    client.wait()
    until_at(client, FAR, atol=1e-5)
    driver.assert_safe(lost=0)


def test_a_move_waits_out_a_pause_of_the_whole_graph(lab):
    probe = lab.probe()
    driver, ticks = Driver(probe), probe.record(topics.TICK)
    client = lab.graph(PATIENT, hardware=True).client()
    assert len(set(lab.processes.values())) == 1
    driver.begin_move(client, duration=5)
    lab.processes["bridge"].send_signal(signal.SIGSTOP)
    time.sleep(1)
    lab.processes["bridge"].send_signal(signal.SIGCONT)
    client.wait()
    until_at(client, FAR, atol=1e-5)
    driver.assert_safe(lost=0)
    # The ticks paused with the graph: none was skipped to make up for the time.
    assert max(np.diff([tick.index for tick in list(ticks)])) == 1


def test_a_driver_that_pauses_sees_no_step_however_it_subscribes(lab):
    probe = lab.probe()
    driver, seen = Driver(probe), listen(probe)
    client = lab.graph(PATIENT, hardware=True).client()
    driver.begin_move(client)
    # In the driver's own thread. A subscriber of depth 1 keeps only the last command of these.
    pause = probe.node.executor.create_task(time.sleep, 1)
    until(pause.done)
    paused = driver.position
    until(lambda: np.abs(driver.position - paused).max() > 5e-4)
    assert_no_step(seen)
    assert not client.state().hold


@pytest.mark.parametrize("victim", PAUSED)
def test_a_pause_beyond_the_timeout_ends_in_a_hold(lab, victim):
    probe = lab.probe()
    driver, statuses = Driver(probe), probe.record(topics.STATUS)
    client = lab.graph(HARDWARE, hardware=True, apart=[victim]).client()
    driver.begin_move(client)
    lab.processes[victim].send_signal(signal.SIGSTOP)
    if victim == "bridge":
        time.sleep(TIMEOUT + 0.2)
    else:
        until(lambda: statuses and statuses[-1].state == PlantStatus.HOLD)
    lab.processes[victim].send_signal(signal.SIGCONT)
    with pytest.raises(ClarkeError, match="move aborted"):
        client.wait()
    cause = "the plant stalled" if victim == "bridge" else "dead node"
    assert cause in until(lambda: client.state().hold)
    driver.assert_safe(lost=0)


def test_ctrl_c_in_mid_move_leaves_the_robot_where_it_is(lab):
    driver = Driver(lab.probe())
    robot = lab.write_robot(HARDWARE)
    up = lab.up(robot)
    with Client(lab.namespace, timeout=60) as client:
        driver.begin_move(client)
        up.send_signal(signal.SIGINT)
        with pytest.raises(ClarkeError, match="move aborted: the coordinator has shut down"):
            client.wait()
    assert up.wait(60) == 0
    lab.up(robot)
    driver.assert_resumes_in_place(lab.client())


def test_a_second_plant_on_the_same_topics_ends_in_a_hold(lab):
    client = lab.graph().client()
    lab.node("simulator", "rival", robot=lab.file)
    assert "another plant" in until(lambda: client.state().hold)


def test_a_second_graph_is_refused_or_at_least_held(lab):
    client = lab.graph().client()
    second = lab.python("-m", "clarke_bringup", "up", "--robot", lab.file)
    until(lambda: "already running" in second.output() or "another plant" in client.state().hold)


def megabytes(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


@pytest.mark.parametrize("way", ["topic", "action"])
def test_a_burst_of_10_000_goals_takes_bounded_memory(lab, way):
    probe, sender = lab.probe(), lab.probe(spins=False)  # Reading the answers would take long.
    robot = HARDWARE | {"safety": HARDWARE["safety"] | {"timeout": 10}}
    driver, client = Driver(probe), lab.graph(robot, hardware=True).client(timeout=300)
    publisher = sender.publisher(topics.CLARKE_GOAL, "segment_1")
    action = ActionClient(sender.node, Move, "move")
    until(action.server_is_ready)
    driver.begin_move(client)
    before = megabytes(lab.processes["coordinator"])
    goals = np.random.default_rng(0).uniform(-0.008, 0.008, (10_000, 4)).tolist()
    if way == "topic":
        burst = map(publisher.publish, [ClarkeCoordinates(rho_re=q[0], rho_im=q[1]) for q in goals])
    else:
        burst = map(action.send_goal_async, [Move.Goal(q=q) for q in goals])
    assert len(list(burst)) == 10_000

    def obeys():
        """Goals of the burst may still be on their way, and take over."""
        state = client.state()
        assert not state.hold
        if not np.allclose(state.goal[:2], [0.001, 0]):
            publisher.publish(ClarkeCoordinates(rho_re=0.001))
        return not state.moving and np.allclose(state.q[:2], [0.001, 0])

    until(obeys, timeout=600)
    assert megabytes(lab.processes["coordinator"]) < before + 50
    driver.assert_safe()
