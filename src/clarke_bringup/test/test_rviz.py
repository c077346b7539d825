"""`rviz:=true` under the real rviz2, on a virtual screen that is looked at and clicked."""

import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
from harness import QUICK, until
from installed import needs
from visualization_msgs.msg import Marker, MarkerArray

from clarke_nodes._display.handle_marker import FEEDBACK
from clarke_nodes._ros import topics

ImageGrab = pytest.importorskip("PIL.ImageGrab")
pytestmark = [
    needs("rviz2", "robot_state_publisher"),
    pytest.mark.skipif(
        not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
    ),
]
# The names in the panel of displays, and the 3D view.
NAMES, VIEW = np.s_[85:400, 44:150], np.s_[70:810, 470:1170]


class Screen:
    def __init__(self, name):
        self.name = name

    def _channels(self, part):
        return np.asarray(ImageGrab.grab(xdisplay=self.name), float)[part].transpose(2, 0, 1)

    def status(self):
        """rviz writes a display's name in blue, or in orange or red if it has a complaint."""
        red, green, blue = self._channels(NAMES)
        if np.any((red > 150) & (blue < 40)):
            return "complaint"
        return "ok" if np.any((blue > 150) & (red < 60) & (green > 90)) else "starting"

    def find(self, thing):
        """Return the pixel in the middle of a thing, which is known by its colour."""
        red, green, blue = self._channels(VIEW)
        rows, columns = np.nonzero(
            {
                "handle": (red > 120) & (abs(green / (red + 1) - 0.8) < 0.05) & (blue < 0.5 * red),
                "segment_2": (red > 60) & (abs(green / (red + 1) - 0.69) < 0.03) & (blue < 10),
                "obstacle": (blue > 90) & (abs(red / (blue + 1) - 0.83) < 0.04),
            }[thing]
        )
        if len(rows) < 30:
            return None
        return int(np.median(columns)) + VIEW[1].start, int(np.median(rows)) + VIEW[0].start

    def mouse(self, *words):
        command = ["xdotool", *map(str, words)]
        subprocess.run(command, env=os.environ | {"DISPLAY": self.name}, check=True)


@pytest.fixture
def screen():
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1200x850x24", "-nolisten", "tcp"]
    with subprocess.Popen([*command, "-noreset"], stdout=subprocess.PIPE, text=True) as server:
        yield Screen(f":{server.stdout.readline().strip()}")
        server.terminate()


@pytest.mark.parametrize("scale", [0.25, 10])
def test_a_robot_of_any_size_is_shown_and_dragged(screen, lab, scale):
    robot = QUICK | {
        "segments": [
            s | {"length": scale * s["length"], "radius": scale * s["radius"]}
            for s in QUICK["segments"]
        ],
        "limits": {name: scale * value for name, value in QUICK["limits"].items()},
    }
    ball = {"name": "ball", "shape": "sphere", "position": [-0.06 * scale, 0.06 * scale, 0]}
    scene = lab.write_scene({"obstacles": [ball | {"radius": 0.02 * scale}]})
    given = [f"robot:={lab.write_robot(robot)}", f"scene:={scene}", f"namespace:={lab.namespace}"]
    given += ["rviz:=true", "description:=true", "planner:=false", "frame_prefix:=a/"]
    launch = ["ros2", "launch", "clarke_bringup", "simulation.launch.py"]
    process = lab.spawn("env", f"DISPLAY={screen.name}", *launch, *given, ros=False)
    client, probe = lab.client(timeout=600), lab.probe()
    client.move_tip(client.state().tip[:3, 3])
    body, obstacle = (until(lambda t=thing: screen.find(t)) for thing in ("segment_2", "obstacle"))
    x, y = until(lambda: screen.find("handle"))
    assert 150 < y < body[1] < 450 and obstacle[0] > x + 100 and obstacle[1] > y + 250
    until(lambda: screen.status() == "ok")

    def is_grabbed():
        """rviz looks under the mouse only once a frame, and not before the mouse has moved."""
        screen.mouse("mouseup", 1, "mousemove", x + 1, y, "sleep", 1, "mousemove", x, y)
        screen.mouse("sleep", 1, "mousedown", 1, "sleep", 1)
        return any(message.event_type == message.MOUSE_DOWN for message in feedback)

    feedback = probe.record(FEEDBACK)
    until(is_grabbed)
    screen.mouse("mousemove", x - 120, y + 50)
    until(lambda: feedback[-1].pose.position.x > 0.01 * scale)
    screen.mouse("mouseup", 1)
    until(lambda: feedback[-1].event_type == feedback[-1].MOUSE_UP)
    place = feedback[-1].pose.position
    point = [place.x, place.y, place.z]
    until(lambda: np.allclose(client.state().tip[:3, 3], point, rtol=0, atol=2e-4 * scale))
    until(lambda: (screen.find("segment_2") or body)[0] < body[0] - 40)
    until(lambda: screen.status() == "ok")

    # This shows that a complaint would have been seen.
    bad = MarkerArray(markers=[Marker(type=Marker.CUBE)])
    bad.markers[0].header.frame_id = "nowhere"
    probe.publisher(topics.SCENE_MARKERS).publish(bad)
    until(lambda: screen.status() == "complaint")
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 0
