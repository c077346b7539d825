"""The interactive marker, over real topics. The messages are those that rviz2 sends."""

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose
from harness import until, until_at
from numpy.testing import assert_allclose
from std_msgs.msg import Header
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.srv import GetInteractiveMarkers

from clarke_core import forward_kinematics
from clarke_nodes._display.handle_marker import FEEDBACK, SERVICE, UPDATES
from clarke_nodes._ros import topics

GOAL = [0.004, 0, 0, 0.003]


class Mouse:
    def __init__(self, lab):
        self.probe = lab.probe()
        self.updates, self.goals = self.probe.record(UPDATES), self.probe.record(topics.GOAL)
        self._feedback = self.probe.publisher(FEEDBACK)

    def marker(self):
        return until(lambda: self.probe.call(GetInteractiveMarkers, SERVICE).markers)[0]

    def place(self):
        return xyz(self.marker().pose.position)

    def send(self, event, point=(0, 0, 0), frame="a/base_link", **fields):
        pose = Pose(position=Point(**dict(zip("xyz", map(float, point), strict=True))))
        fields |= {"header": Header(frame_id=frame), "marker_name": "tip", "pose": pose}
        self._feedback.publish(Feedback(event_type=event, **fields))

    def drag(self, end, **options):
        start = self.place()
        self.send(Feedback.POSE_UPDATE, start, **options)
        self.send(Feedback.MOUSE_DOWN, start, **options)
        for point in np.linspace(start, end, 10):
            self.send(Feedback.POSE_UPDATE, point, **options)
        self.send(Feedback.MOUSE_UP, end, **options)

    def choose(self, title):
        (entry,) = (entry for entry in self.marker().menu_entries if entry.title == title)
        self.send(Feedback.MENU_SELECT, menu_entry_id=entry.id)

    def until_told(self, text):
        def is_told():
            told = self.marker().description.replace("\n", " ")
            return text in told if text else not told

        until(is_told)


def xyz(point):
    return [point.x, point.y, point.z]


@pytest.fixture
def client(lab):
    client = lab.graph(rviz=True, kinematics=True, frame_prefix="a/").client()
    client.move_tip(client.state().tip[:3, 3])
    return client


def test_the_tip_follows_a_drag_and_the_handle_follows_other_goals(lab, client):
    mouse = Mouse(lab)
    mouse.until_told("")
    header = mouse.marker().header
    assert header == Header(frame_id="a/base_link")  # A stamp would unlock it from that frame.
    assert_allclose(mouse.place(), [0, 0, 0.14], atol=1e-4)
    point = forward_kinematics(lab.robot, GOAL)[:3, 3]
    mouse.drag(point)
    until(lambda: np.allclose(client.state().tip[:3, 3], point, rtol=0, atol=2e-4))
    until(lambda: np.allclose(mouse.place(), point, rtol=0, atol=1e-4))

    mouse.drag([1, 0, 0.1])  # Out of reach, it comes back to where the tip can go.
    until(lambda: 0.08 < mouse.place()[0] < 0.14)
    until(lambda: np.allclose(client.state().tip[:3, 3], mouse.place(), rtol=0, atol=2e-4))

    client.move_to(GOAL)
    until(lambda: np.allclose(mouse.place(), point, rtol=0, atol=1e-9))
    number = mouse.probe.call(GetInteractiveMarkers, SERVICE).sequence_number
    until(lambda: mouse.updates[-1].seq_num == number)
    assert_allclose(xyz(mouse.updates[-1].poses[0].pose.position), point)
    assert set(np.diff([update.seq_num for update in mouse.updates])) == {1}
    assert {update.type for update in mouse.updates} == {UPDATES.type.UPDATE}


def test_a_click_a_hold_and_bad_feedback_move_nothing(lab, client):
    mouse = Mouse(lab)
    mouse.until_told("")
    mouse.drag(mouse.place())
    mouse.send(Feedback.POSE_UPDATE, [0.05, 0, 0.1])  # The mouse is up.
    mouse.drag([0.05, 0, 0.1], frame="map")
    mouse.until_told("a drag's frame is 'map', but must be 'a/base_link'")
    mouse.drag([np.nan, 0, 0.1])
    mouse.until_told("not finite")

    mouse.send(Feedback.MOUSE_DOWN, mouse.place())
    mouse.choose("Stop")
    mouse.until_told("the robot holds")
    count = len(mouse.updates)
    mouse.drag([0.05, 0, 0.1])
    until(lambda: len(mouse.updates) > count)  # It puts the handle back.
    mouse.choose("Resume")
    mouse.until_told("")
    assert not mouse.goals
    client.move_to(GOAL)
    until_at(client, GOAL, 1e-4)
