"""`clarke up --record`, and the commands that take its folder."""

import json
import resource
import signal
from collections import defaultdict

import numpy as np
import pytest
from among_obstacles import BALL, EAST, MARGIN, NORTH, Watch, scene_with
from harness import QUICK, RATE, Lab, executable, until
from numpy.testing import assert_allclose, assert_array_equal
from rosbags.highlevel import AnyReader
from scipy.spatial import cKDTree

from clarke_core import ClarkeError, decode, encode, forward_kinematics, load_robot
from clarke_core._formats.logs import Request, read_joints, read_run
from clarke_core._tools.cli.main import main
from clarke_interfaces.msg import Configuration, PlantStatus, SegmentDisplacements
from clarke_nodes._client.command import _command, _parser
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds

WEST = -EAST / 2
FAR = {"name": "far", "shape": "sphere", "position": [1, 1, 1], "radius": 0.01}


def decoded(folder, namespace):
    """Return each topic's messages, as another library decodes them by the bag's definitions."""
    found = defaultdict(list)
    with AnyReader([folder]) as reader:
        for connection, _, data in reader.messages():
            name = connection.topic.removeprefix(f"{namespace}/")
            found[name].append(reader.deserialize(data, connection.msgtype))
    return found


def written(folder):
    """Return the run so far. A reader may catch the recorder in the midst of a write."""
    try:
        return read_run(str(folder), lambda _: None)
    except ClarkeError:
        return None


def until_written(folder, q):
    def has_it():
        run = written(folder)
        return run and np.allclose(run.desired[-3:], decode(run.robot, q), rtol=0, atol=1e-9)

    until(has_it)


def finish(lab):
    for name in ("tap", "recorder"):
        lab.processes[name].send_signal(signal.SIGINT)
        assert lab.processes[name].wait(120) == 0


def play(client, *words):
    return _command(client, _parser().parse_args(["--timeout", "300", "play", *map(str, words)]))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A run around a ball, with a hold and a change of the scene. Also its ticks and setpoints."""
    with Lab(tmp_path_factory.mktemp("runs")) as lab:
        scene, folder = lab.write_scene(scene_with(BALL)), lab.folder / "new/run"
        process = lab.up(lab.write_robot(QUICK), "--scene", scene, "--record", str(folder))
        client, probe = lab.settled_client(300), lab.probe()
        ticks = probe.record(topics.TICK)
        setpoints = probe.record(topics.CLARKE_DESIRED, "segment_2")
        client.move_to(EAST)
        client.move_to(NORTH)
        client.add_obstacle(FAR)
        client.stop()
        until(lambda: ticks and ticks[-1].status.state == PlantStatus.HOLD)
        client.resume()
        goals = probe.publisher(topics.GOAL)
        until(lambda: goals.get_subscription_count() == 2)
        goals.publish(Configuration(q=WEST.tolist()))
        until_written(folder, WEST)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
    return folder, lab.namespace, ticks, setpoints


def test_the_bag_holds_what_the_graph_has_published(recorded):
    folder, namespace, ticks, setpoints = recorded
    bag, robot = decoded(folder, namespace), load_robot(QUICK)
    indices = [round(nanoseconds(m.time_ref) * RATE / 1e9) for m in bag["tick_time"]]
    assert indices == list(range(len(indices))) and indices[-1] >= ticks[-1].index
    measured, desired = (
        {nanoseconds(m.header.stamp): m for m in bag[name]}
        for name in ("joint_states", "desired/joints")
    )
    for tick in ticks:
        stamp = nanoseconds(tick.header.stamp)
        assert_array_equal(measured[stamp].position, tick.measured)
        assert (stamp in desired) == (tick.status.state == PlantStatus.RUNNING)
    pairs = [(desired.get(nanoseconds(m.header.stamp)), m) for m in setpoints]
    for field in ("position", "velocity"):
        ours, sent = np.array(
            [(encode(robot, getattr(a, field))[2:], getattr(b, field)[:2]) for a, b in pairs if a]
        ).swapaxes(0, 1)
        assert_allclose(ours, sent, atol=1e-12)
        assert np.ptp(sent) > 0.005
    for name, joints in (("tip_pose", measured), ("desired/tip_pose", desired)):
        q = encode(robot, [joints[nanoseconds(m.header.stamp)].position for m in bag[name]])
        tips = [(p.x, p.y, p.z) for p in (m.pose.position for m in bag[name])]
        assert_allclose(tips, forward_kinematics(robot, q)[:, :3, 3], atol=1e-12)

    holds = [status.reason for status in bag["status"] if status.state == PlantStatus.HOLD]
    assert holds == ["the stop service was called", "the plant has shut down"]
    goal, answer, *_ = (json.loads(message.data) for message in bag["goals/actions"])
    assert goal == {"id": answer["id"], "action": "move", "goal": {"q": EAST.tolist()}}
    assert answer["success"]
    assert_array_equal([m.q for m in bag["goals/goal"]], [WEST])
    assert_allclose(bag["motion"][-1].goal, WEST, atol=1e-12)
    assert load_robot(folder / "robot.yaml") == (run := read_run(str(folder), print)).robot == robot
    assert (run.scenes, run.scene.names) == (2, ("table", "ball", "far"))
    assert bag["scene_markers"] and bag["/tf"] and not len(run.new_zeros)


def test_it_is_plotted_without_a_robot_file_and_never_overwritten(recorded, lab, capfd):
    folder, out = recorded[0], lab.folder / "run.png"
    assert main(["plot", "--run", str(folder), "--out", str(out)]) == 0 and out.exists()
    assert main(["plot", "endoscope", "--run", str(folder), "--out", str(out)]) == 2
    assert "other joints" in capfd.readouterr().err
    before = {file: file.read_bytes() for file in folder.iterdir()}
    process = lab.spawn(executable("clarke_bringup", "up"), "--record", str(folder))
    assert process.wait(120) == 2 and "never overwritten" in process.output()
    assert before == {file: file.read_bytes() for file in folder.iterdir()}


def test_it_is_played_from_elsewhere_within_lower_limits_and_the_scene(recorded, lab, capfd):
    folder, slower = recorded[0], QUICK | {"limits": {"velocity": 0.02, "acceleration": 0.2}}
    client = lab.graph(slower, scene=scene_with(BALL), lockstep=True).settled_client(300)
    client.move_to(start := -NORTH / 2)
    watch = Watch(lab.probe(), lab.robot)
    at_the_end = forward_kinematics(lab.robot, WEST)[:3, 3].tolist()
    client.add_obstacle(BALL | {"name": "new", "position": at_the_end})
    with pytest.raises(ClarkeError, match=r"play refused: in the run from .* 'new'"):
        play(client, folder)
    assert np.abs(watch.path() - start).max() < 1e-12
    client.remove_obstacle("new")
    play(client, folder)

    assert "of which the limits add" in capfd.readouterr().out
    path, run = watch.path(), read_run(str(folder), print)
    assert_allclose(path[-1], WEST, atol=1e-12)
    assert watch.room(BALL).min() >= MARGIN
    ticks = np.array([m.tick for m in watch.motions if m.desired][: len(path)])
    steps = np.abs(np.diff(decode(lab.robot, path), axis=0)).max(axis=1)
    assert (steps <= np.diff(ticks) * 0.02 / RATE + 1e-12).all()
    q = encode(lab.robot, run.desired[np.isfinite(run.desired[:, 0])])
    assert cKDTree(path).query(q)[0].max() < 0.02 / RATE  # Half a step, in two segments.


def test_a_run_that_the_robot_cannot_make_moves_nothing(recorded, lab):
    first, second = QUICK["segments"]
    other = QUICK | {"segments": [first | {"length": 0.12, "max_bend": "30 deg"}, second]}
    client, folder = lab.graph(other, kinematics=True).settled_client(), recorded[0]
    with pytest.raises(ClarkeError, match=r"its tip by up to 40\.0 mm: add --other-robot"):
        play(client, folder)
    with pytest.raises(ClarkeError, match=r"s of the run, segment_1 would bend 3\d\.\d deg"):
        play(client, folder, "--other-robot")
    with pytest.raises(ClarkeError, match="no ROS 2 bag"):
        play(client, lab.folder)
    assert not client.state().goal.round(5).any()


@pytest.mark.parametrize("fault", ["kill", "full disk"])
def test_a_fault_of_the_recorder_stops_no_move_and_leaves_a_whole_bag(lab, fault):
    folder = lab.folder / "run"
    client = lab.graph(layout="segment" if fault == "kill" else "all", record=str(folder)).client()
    recorder, errors = lab.processes["recorder"], lab.probe().errors()
    client.move_to(WEST)
    until_written(folder, WEST)
    client.move_to(EAST, duration=1.5, wait=False)
    if fault == "kill":
        recorder.send_signal(signal.SIGSTOP)  # Nor does the loop wait for one that hangs.
        client.wait()
        client.move_to(NORTH, wait=False)
        recorder.kill()
    else:
        size = (folder / "run_0.mcap").stat().st_size + 500
        resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (size, size))
        assert "the recording has ended, and the robot goes on" in until(errors)[0]
    client.wait()
    assert not client.state().hold
    bag = decoded(folder, lab.namespace)
    q = encode(lab.robot, [message.position for message in bag["desired/joints"]])
    assert np.abs(q - WEST).max(axis=1).min() < 1e-12
    run = read_run(str(folder), (notes := []).append)
    assert_array_equal(np.diff(run.ticks), 1)
    assert len(run.ticks) == len(bag["tick_time"]) and "may end early" in notes[0]


def test_setpoints_of_your_own_are_the_desired_joints(lab):
    robot, folder = QUICK | {"routing": "independent"}, lab.folder / "run"
    lab.graph(robot, generator=False, record=str(folder)).client()
    q, publisher = [1e-3, 0, 0, 0], lab.probe().publisher(topics.JOINTS_DESIRED, "segment_1")
    publisher.publish(SegmentDisplacements(displacements=decode(lab.robot, q)[:5].tolist()))
    until(lambda: (run := written(folder)) and run.desired[-1, 0] == pytest.approx(1e-3))
    assert np.nanmax(np.abs(written(folder).desired[:, 5:])) < 1e-5


def test_calibrate_takes_the_stored_robot_file_and_one_set_of_zeros(lab, capfd):
    slide = {"name": "insertion", "slide": "z", "range": [-0.05, 0.05]}
    robot, base = QUICK | {"stage": [slide]}, [0.05, -0.02, 0.3]
    truth = lab.write_robot(robot | {"base": {"position": base}}, "truth.yaml")
    folder, fitted = lab.folder / "run", lab.folder / "fitted.yaml"
    client = lab.graph(robot, truth=truth, record=str(folder), lockstep=True).client(300)
    for goal in np.random.default_rng(0).uniform(-0.005, 0.005, (10, 5)):
        client.move_to(goal)
    client.set_position("insertion", 0.03)
    client.resume()
    client.move_to([0.03, *WEST])
    finish(lab)

    first, second = robot["segments"]
    edited = robot | {"segments": [first | {"pretension": 0.002}, second]}
    assert main(["calibrate", lab.write_robot(edited), str(folder), "--out", str(fitted)]) == 0
    said = capfd.readouterr().out
    assert "that count from other zeros" in said and "--recorded-with" not in said
    assert_allclose(load_robot(fitted).base.position, base, atol=1e-3)
    every_row = read_joints(lab.robot, Request([str(folder)]), print)[0]  # As `replay` reads it.
    assert len(every_row) == len(written(folder).ticks)
