"""Goals for the marker in the world, and the tracker's loop, in the graph."""

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped, PoseStamped
from harness import Lab, until
from numpy.testing import assert_allclose
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from std_msgs.msg import Header
from tracking import BENT, PLACED, TRACKED, Tracked

from clarke_bringup._graph import Options, build_graph
from clarke_core import ClarkeError, forward_kinematics
from clarke_core._control.tracking import Marker
from clarke_core._robot import actuation
from clarke_interfaces.action import Move
from clarke_interfaces.msg import Configuration
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import pose_message, target_message


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """In lockstep, a busy machine cannot pass for a silent tracker."""
    with Lab(tmp_path_factory.mktemp("tracker")) as lab:
        yield Tracked(lab, PLACED | {"tracker": {"noise": 1e-4}}, lockstep=True)


@pytest.fixture
def rig(shared):
    """The marker is held where the true robot has it under BENT."""
    shared.inject("none")
    seen = len(shared.points)
    until(lambda: len(shared.points) > seen + 80)
    shared.client.resume()
    shared.client.move_tip(shared.at(BENT)[:3, 3], frame="world")
    return shared


def test_the_measured_marker_reaches_its_goal_within_the_limits(rig):
    target, robot = rig.at(-BENT)[:3, 3], rig.lab.robot
    motion = rig.probe.record(topics.MOTION)
    rig.client.move_tip(target, frame="world")
    assert rig.miss(target) < 5e-4
    state = rig.client.state()
    assert not state.moving
    assert np.linalg.norm(Marker(robot).poses(state.goal)[:3, 3] - target) > 0.003
    desired = np.array(list({m.tick: m.desired for m in list(motion)}.values()))
    steps = np.diff(desired @ actuation(robot).matrix.T, axis=0) * robot.control.rate
    assert 0.02 < np.abs(steps).max() <= 0.04 + 1e-9
    assert np.abs(np.diff(steps, axis=0)).max() * robot.control.rate <= 0.2 + 1e-9


def test_goal_pose_in_the_world_is_closed_too(rig):
    pose = Marker(rig.lab.robot).poses(0.8 * BENT[::-1])
    goals = rig.probe.publisher(topics.GOAL_POSE)
    goals.publish(PoseStamped(header=Header(frame_id="world"), pose=pose_message(pose)))
    until(lambda: rig.miss(pose[:3, 3]) < 5e-4)


def test_the_live_views_handle_is_a_goal_for_the_marker_and_goes_as_near_as_it_can(rig):
    handle, top = rig.probe.publisher(topics.DRAGGED_MARKER), rig.at(0 * BENT)
    near = rig.at(0.9 * BENT)[:3, 3]
    for dragged, reached, within in (
        (near, near, 5e-4),
        (top[:3] @ [0, 0, 1, 1], top[:3, 3], 0.01),
    ):
        handle.publish(PointStamped(point=Point(x=dragged[0], y=dragged[1], z=dragged[2])))
        until(lambda reached=reached, within=within: rig.miss(reached) < within)


def test_a_path_and_a_line_keep_to_their_way(rig):
    centre = rig.at(BENT)[:3, 3]
    across = Marker(rig.lab.robot).poses(0 * BENT)[:3, :2]
    angles = np.linspace(0, np.pi, 30)
    arc = centre + 0.015 * np.column_stack([np.cos(angles) - 1, np.sin(angles)]) @ across.T
    begun = len(rig.points)
    rig.client.move_along(arc, 0.01, frame="world")
    radii = np.linalg.norm(rig.since(begun) - (arc[0] + arc[-1]) / 2, axis=1)
    assert np.abs(radii - 0.015).max() < 1.5e-3
    assert rig.miss(arc[-1]) < 5e-4
    begun = len(rig.points)
    rig.client.move_tip(centre, frame="world", straight=True)
    assert np.linalg.norm(np.cross(rig.since(begun) - centre, across[:, 0]), axis=1).max() < 3e-3
    assert rig.miss(centre) < 5e-4


def test_via_points_are_passed_where_the_robot_file_puts_the_marker(rig):
    via = np.outer([0.9, 0.8], rig.client.state().goal)
    *places, target = Marker(rig.lab.robot).poses(np.vstack([via, 0.7 / 0.9 * via[0]]))[:, :3, 3]
    assert np.linalg.norm(rig.at(via[1])[:3, 3] - places[1]) > 0.004
    goal = Move.Goal(tip=[target_message(target, None)], duration=6.0)
    goal.via, goal.trajectory.header.frame_id = [Configuration(q=q) for q in via.tolist()], "world"
    action, begun = ActionClient(rig.probe.node, Move, "move"), len(rig.points)
    until(action.server_is_ready)
    handle = rig.probe.ask(action.send_goal_async, goal)
    assert rig.probe.ask(handle.get_result_async).result.success
    for place in places:
        assert np.linalg.norm(rig.since(begun) - place, axis=1).min() < 1.5e-3


def test_another_goal_or_a_cancel_ends_the_correction(rig):
    client, robot = rig.client, rig.lab.robot
    client.move_tip(tip := forward_kinematics(robot, BENT / 2)[:3, 3])
    assert_allclose(forward_kinematics(robot, client.state().goal)[:3, 3], tip, atol=2e-6)
    client.move_tip(rig.at(BENT)[:3, 3], frame="world")
    client.cancel()
    goal = client.state().goal
    rig.inject("silent")
    ticks = rig.probe.record(topics.MOTION)
    until(lambda: len(ticks) > 200)
    assert not client.state().hold
    assert_allclose(client.state().goal, goal, atol=1e-12)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("silent", "tracker has been silent"),
        ("frozen", "tracker is frozen"),
        ("jump", "jumped by 4"),
        ("nan", "tracker sends NaN"),
        ("millimetres", "measure in mm"),
    ],
)
def test_a_bad_tracker_holds_the_robot_until_resume(rig, fault, words):
    before = rig.client.state().q
    rig.inject(fault)
    assert words in until(lambda: rig.client.state().hold)
    assert_allclose(rig.client.state().q, before, atol=1e-4)
    rig.client.resume()
    rig.client.move_to(BENT)
    assert not rig.client.state().hold


def test_a_goal_for_a_tracker_that_is_lost_moves_nothing(rig):
    rig.client.move_to(BENT)
    reports = rig.probe.record(topics.DIAGNOSTICS)
    rig.inject("nan")
    until(lambda: any("NaN" in s.message for m in list(reports) for s in m.status))
    with pytest.raises(ClarkeError, match="NaN"):
        rig.client.move_tip(rig.at(-BENT)[:3, 3], frame="world")
    assert "NaN" in until(lambda: rig.client.state().hold)
    assert_allclose(rig.client.state().q, BENT, atol=1e-4)


def test_a_goal_out_of_reach_fails_with_the_miss_and_holds_nothing(rig):
    top = rig.at(0 * BENT)
    with pytest.raises(ClarkeError, match=r"misses its goal by (9\.[5-9]|10)"):
        rig.client.move_tip(top[:3, 3] + 0.01 * top[:3, 2], frame="world")
    with pytest.raises(ClarkeError, match="out of reach"):
        rig.client.move_tip(top[:3, 3] + 0.1 * top[:3, 2], frame="world")
    with pytest.raises(ClarkeError, match="move refused: unknown frame 'map'"):
        rig.client.move_tip(top[:3, 3], frame="map")
    rig.client.move_tip(target := rig.at(BENT)[:3, 3], frame="world")
    assert rig.miss(target) < 5e-4


def test_without_a_tracker_section_the_model_places_the_marker(lab):
    client = lab.graph(PLACED, kinematics=True).client()
    marker = Marker(lab.robot)
    for q, options in ((BENT, {}), (0.9 * BENT, {"straight": True, "position_tolerance": 1e-3})):
        client.move_tip(target := marker.poses(q)[:3, 3], frame="world", **options)
        assert_allclose(marker.poses(client.state().goal)[:3, 3], target, atol=2e-6)
    tips = forward_kinematics(lab.robot, np.outer([1, 0.95, 0.9], BENT))[:, :3, 3]
    client.move_along(tips, 0.02)
    assert_allclose(forward_kinematics(lab.robot, client.state().goal)[:3, 3], tips[-1], atol=2e-6)


def test_a_tracker_of_ones_own_without_stamps_on_the_hardware_path(lab):
    """It sees the model's marker 5 mm aside, and the simulated tracker leaves the field to it."""
    robot = TRACKED | {"hardware": {"driver": "ros2_control", "noise": 0}}
    lab.graph(robot, hardware=True, mock=True, kinematics=True)
    client, probe, marker = lab.client(), lab.probe(), Marker(lab.robot)
    points, shift, frame = probe.publisher(topics.TRACKER_POINT), [0.005, 0, 0], ["world"]
    reports = probe.record(topics.DIAGNOSTICS)

    def measure(motion):
        x, y, z = marker.poses(np.array(motion.measured or [0.0] * 6))[:3, 3] + shift
        points.publish(PointStamped(header=Header(frame_id=frame[0]), point=Point(x=x, y=y, z=z)))

    until(lambda: any("another tracker" in s.message for m in list(reports) for s in m.status))
    topics.MOTION.subscribe(probe.node, measure)
    until(
        lambda: any(
            s.name.endswith("/tracker") and s.message == "ready" for s in reports[-1].status
        )
    )
    client.move_tip(target := marker.poses(BENT)[:3, 3], frame="world")
    assert_allclose(marker.poses(client.state().q)[:3, 3] + shift, target, atol=5e-4)
    frame[0] = "camera"
    assert "the tracker's frame is refused: unknown frame 'camera'" in until(
        lambda: client.state().hold
    )


def test_without_any_tracker_a_goal_is_refused_and_nothing_holds(lab):
    lab.graph(TRACKED, kinematics=True, without=["simulated_tracker"])
    client = lab.client()
    with pytest.raises(ClarkeError, match="nothing has come on tracker/point"):
        client.move_tip(Marker(lab.robot).poses(BENT)[:3, 3], frame="world")
    state = client.state()
    assert not state.hold
    assert not state.goal.any()


def test_in_mujoco_a_payload_is_taken_up(lab):

    rig = Tracked(lab, "tracked_arm", "tracked_arm_built", physics="mujoco", lockstep=True)
    target = np.array([0.1, 0.05, 0.19])
    rig.client.move_tip(target, frame="world")
    begun = len(rig.points)
    for mass, is_taken in ((-1.0, False), (0.02, True)):
        payload = [Parameter("payload", value=mass).to_parameter_msg()]
        answer = rig.probe.call(
            SetParameters, "simulated_tracker/set_parameters", parameters=payload
        )
        assert answer.results[0].successful == is_taken
    until(lambda: np.linalg.norm(rig.since(begun) - target, axis=1).max() > 0.002)
    until(lambda: rig.miss(target) < 5e-4)
    assert not rig.client.state().hold


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"physics": "mujoco"}, "stiffness"),
        ({"physics": "bullet"}, "must be model or mujoco"),
        ({"truth": "four_segment"}, "must have the robot's joints"),
        ({"truth": "tracked_arm", "hardware": True}, "add --simulate or --mock"),
    ],
)
def test_a_truth_that_cannot_be_simulated_is_refused(lab, options, words):
    robot = lab.write_robot(TRACKED | {"hardware": {"driver": "ros2_control"}})
    files = {"truth": lab.write_robot(options["truth"])} if "truth" in options else {}
    with pytest.raises(ClarkeError, match=words):
        build_graph(Options(robot, **options | files))
