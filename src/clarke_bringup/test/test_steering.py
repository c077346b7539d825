"""Steering by hand on the real graph, and what the displays show of it."""

import math
from pathlib import Path

import numpy as np
import pytest
import rclpy
import yaml
from among_obstacles import Watch
from browsing import PATIENT, open_page, until_started, warnings_on
from geometry_msgs.msg import Twist, Vector3
from harness import QUICK, Lab, free_port, until
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from test_scene_display import newest, xyz
from test_teleop import LB, Rig, Terminal
from threading_rig import distances

from clarke_bringup._graph import find_robot, find_scene
from clarke_core import backbone, clearance, forward_kinematics, load_scene
from clarke_core._planning.follow_the_leader import Threader
from clarke_nodes._kinematics.track_publisher import TrackPublisher
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames

X = 2  # The button `previous`.
LENGTH = 0.15
SCOPE = QUICK | {
    "stage": [
        {"name": "feed", "slide": "z", "range": [0, 0.15], "velocity": 0.1, "acceleration": 0.4}
    ],
    "segments": [{"length": LENGTH / 3, "joints": 3, "radius": 0.005}] * 3,
}


def tips(robot, q):
    return forward_kinematics(robot, q)[..., :3, 3]


def straying(robot, q, line):
    """Return how far from `line`, which ends at the tip, the same length of the body is."""
    depth = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
    body = backbone(robot, q, np.linspace(LENGTH - depth, LENGTH, 100))[:, :3, 3]
    return distances(body, line).max()


def points(marker):
    return np.array([xyz(point) for point in marker.points])


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("steering")) as lab:
        yield Rig(lab, SCOPE)


@pytest.fixture
def rig(running):
    running.let_go()
    running.client.move_to([0] * 7)
    running.watch.fresh()
    running.watch.restart()
    return running


def drive(rig, depth, *pressed, **sticks):
    """Hold the pad until the feed has passed `depth`, and let go."""
    way = np.sign(depth - rig.q[0])
    rig.hold(LB, rt=-1.0 * (way > 0), lt=-1.0 * (way < 0), **sticks)
    until(lambda: way * (rig.q[0] - depth) > 0)
    rig.hold()
    return rig.watch.rests()


def test_the_body_follows_the_tip_in_and_out(rig):
    robot, client = rig.lab.robot, rig.client
    rig.hold(X)
    rig.says("steer at")
    rig.let_go()
    first = drive(rig, 0.045, x=0.8)
    drive(rig, 0.09, y=0.8)
    way_in = rig.watch.path()
    drawn = tips(robot, way_in)
    assert tips(robot, first)[0] > 0.005 and abs(tips(robot, first)[1]) < 1e-4
    assert drawn[-1, 0] > 0.02 and drawn[-1, 1] > 0.005
    worst = max(straying(robot, way_in[i], drawn[: i + 1]) for i in range(1, len(drawn), 3))
    assert worst < 0.015 * LENGTH

    probe = rig.lab.probe()  # It comes late, as rviz may.
    arrays, deviations = probe.record(topics.TRACK_MARKERS), probe.record(topics.PATH_DEVIATION)
    until(lambda: len(deviations) > 3 and newest(arrays))
    shown, truth = newest(arrays), straying(robot, way_in[-1], drawn)
    assert set(shown) == {"track", "deviation"}
    assert distances(drawn, points(shown["track"])).max() < 3e-4
    assert distances(points(shown["track"]), drawn).max() < 3e-4
    assert deviations[-1].data == pytest.approx(truth, abs=2e-4) and truth > 4e-4
    assert float(shown["deviation"].text[10:-2]) == pytest.approx(truth * 1e3, abs=0.2)

    def difference(way_out):
        """Return how far the body comes from the shape that it had at the same depth."""
        came_by = np.transpose([np.interp(way_out[:, 0], way_in[:, 0], q) for q in way_in.T])
        bodies = backbone(robot, np.array([way_out, came_by]))[..., :3, 3]
        return np.linalg.norm(bodies[0] - bodies[1], axis=-1).max()

    rig.watch.restart()
    drive(rig, 0.04)
    assert difference(rig.watch.path()) < 0.01 * LENGTH
    rig.watch.restart()
    client.retract()
    assert difference(rig.watch.path()) < 0.01 * LENGTH
    assert rig.q == pytest.approx([0] * 7, abs=1e-4)


def test_a_followed_path_is_shown_until_the_robot_is_steered(rig):
    robot, probe, rise = rig.lab.robot, rig.lab.probe(), np.linspace(0, 0.06, 300)
    path = np.transpose([0.004 * (1 - np.cos(60 * rise)), 0 * rise, LENGTH + rise])
    rig.client.follow(path)
    arrays, deviations = probe.record(topics.TRACK_MARKERS), probe.record(topics.PATH_DEVIATION)
    until(lambda: len(deviations) > 3 and len(arrays) > 1)
    for name in ("path", "track"):
        line = points(newest(arrays)[name])
        assert max(distances(line, path).max(), distances(path, line).max()) < 2e-4
    truth = straying(robot, rig.q, path)
    assert deviations[-1].data == pytest.approx(truth, abs=5e-5) and truth > 5e-4
    publisher = probe.publisher(topics.STEER)
    rig.hands.action = lambda: publisher.publish(Twist(linear=Vector3(z=0.01)))
    until(lambda: set(newest(arrays)) == {"track", "deviation"})
    rig.hold()
    rig.watch.rests()
    rig.client.move_to([0.15, 0, -0.005, 0, 0, 0, 0])
    until(lambda: newest(arrays) == {} and math.isnan(deviations[-1].data))


def test_a_failure_to_show_the_track_does_not_end_the_node(rig):
    class Lost(Threader):
        failures = 0

        def progress(self, robot, q):
            self.failures += 1
            raise ZeroDivisionError

    probe, threader = rig.lab.probe(), Lost()
    node = RobotNode(
        "lost",
        namespace=rig.lab.namespace,
        context=probe.node.context,
        parameter_overrides=[Parameter("robot", value=rig.lab.file)],
    )
    TrackPublisher(node, Frames.declare(node), threader)
    executor = SingleThreadedExecutor(context=node.context)
    until(lambda: rclpy.spin_once(node, executor=executor, timeout_sec=1) or threader.failures > 1)
    executor.shutdown()
    node.destroy_node()


def test_a_hand_that_steers_into_the_lumens_wall_never_touches_it(lab):
    robot = yaml.safe_load(Path(find_robot("endoscope")).read_text())
    robot["control"]["rate"] = QUICK["control"]["rate"]
    rig = Rig(lab, robot | {"safety": QUICK["safety"]}, scene="lumen")
    rig.let_go()
    rig.hold(X)
    rig.says("steer at")
    drive(rig, 0.03)
    rig.hold(LB, y=1.0)
    rig.says("'lumen'")
    drive(rig, 0.055, y=1.0)
    rig.client.retract()
    measured = [motion.measured for motion in list(rig.watch.motions) if motion.measured]
    room = clearance(lab.robot, measured[::5], load_scene(find_scene("lumen")))
    assert 0 < room.min() < 0.003
    assert rig.q == pytest.approx([0] * 7, abs=1e-4)


def test_the_keyboard_aims_and_then_advances(rig):
    robot = rig.lab.robot
    with Terminal(rig.lab.namespace) as terminal:
        terminal.shows("tip at")
        terminal.type("+++\x1b[Z")
        terminal.shows("steer at 30 mm/s, 30 deg/s\r")
        rig.hands.action = lambda: terminal.type("a")
        until(lambda: forward_kinematics(robot, rig.q)[1, 2] > 0.15)
        rig.hands.action = None
        aimed = forward_kinematics(robot, rig.watch.rests())
        rig.hands.action = lambda: terminal.type("r")
        until(lambda: rig.q[0] > 0.02)
        rig.hands.action = None
        way = tips(robot, rig.watch.rests()) - aimed[:3, 3]
        assert way / np.linalg.norm(way) == pytest.approx(aimed[:3, 2], abs=0.05)
        terminal.type("q")
        assert terminal.process.wait(60) == 0


@pytest.mark.parametrize(
    ("twist", "reason"),
    [
        (Twist(linear=Vector3(x=0.01, z=0.01)), "linear.x, linear.y and angular.z must be 0"),
        (Twist(angular=Vector3(y=math.nan)), "linear.z, angular.x and angular.y must be finite"),
    ],
)
def test_a_twist_that_is_no_steering_is_refused(rig, twist, reason):
    rig.refuses_to_steer(twist, reason)


def test_the_live_view_steers_only_while_a_control_is_held(lab):
    pytest.importorskip("viser")
    port = free_port()
    lab.graph(SCOPE | {"safety": PATIENT["safety"]}, view=True, view_port=port, kinematics=True)
    client, probe = lab.client(), lab.probe()
    watch, twists = Watch(probe, lab.robot), probe.record(topics.STEER)
    until_started(lab, "kinematics")

    def steers(*signs):
        """Wait for the signs of the turn toward x and y and of the advance."""
        until(lambda: twists and way(twists[-1]) == signs)

    def way(twist):
        return tuple(np.sign([round(twist.angular.y, 2), -twist.angular.x, twist.linear.z]))

    with open_page(port) as (page, _):
        page.get_by_text("kinematics: ready").wait_for()
        advance, stick = page.get_by_text("Advance", exact=True), page.get_by_label("turn the tip")
        held = page.locator("#steering .held")
        page.locator("#steering select").select_option("25%")
        advance.hover()
        page.mouse.down()
        steers(0, 0, 1)
        assert max(twist.linear.z for twist in twists) == pytest.approx(0.25 * LENGTH / 5)
        page.keyboard.down("w")
        steers(1, 0, 1)
        page.keyboard.up("w")
        until(lambda: watch.motions[-1].desired[0] > 0.01)
        page.mouse.move(600, 300)  # It slips off.
        steers(0, 0, 0)
        assert held.count() == 0
        page.mouse.up()
        page.get_by_text("deviation: ").wait_for()
        until(lambda: page.evaluate("'/threading/track' in __viserMutable.nodeRefFromName"))

        stick.hover(position={"x": 10, "y": 52})
        page.mouse.down()
        page.keyboard.down("r")
        steers(0, 1, 1)
        page.evaluate("window.dispatchEvent(new FocusEvent('blur'))")
        assert held.count() == 0
        page.mouse.up()
        page.keyboard.up("r")

        page.keyboard.down("f")
        steers(0, 0, -1)
        client.stop()
        page.get_by_text("the robot holds: press Resume").wait_for()
        client.resume()
        page.get_by_text("let go of the controls first").wait_for()
        page.keyboard.up("f")
        until(lambda: "let go of the controls first" not in warnings_on(page))

        page.keyboard.down("r")
        steers(0, 0, 1)
    steers(0, 0, 0)  # The browser has gone, with the key down.
    assert watch.rests()[0] < 0.14
