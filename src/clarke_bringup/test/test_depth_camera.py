"""A depth camera's cloud as it comes: 640 × 480 at 30 Hz, with the moving robot in it."""

import os
from pathlib import Path

import pytest
from among_obstacles import BALL, BETWEEN, EAST, MARGIN, NORTH, Watch
from geometry_msgs.msg import Point, PointStamped
from harness import until

from clarke_core import ClarkeError
from clarke_nodes._ros import topics
from clarke_nodes._ros.shared_scene import SceneCopy

CAMERA = Path(__file__).parents[3] / "benchmarks/depth_camera.py"


def test_it_stops_no_clear_move_and_stops_a_blocked_one(lab):
    lab.graph(scene={"margin": MARGIN, "obstacles": []}, without=["kinematics"])
    client, probe, scenes = lab.client(timeout=300), lab.probe(), []
    SceneCopy(probe.node, lambda scene: scenes.append(scene.names))
    watch, reports = Watch(probe, lab.robot), probe.record(topics.DIAGNOSTICS)
    # The scene node yields to other tests. A camera that did not would then outrun it for good.
    os.setpriority(os.PRIO_PROCESS, lab.python(str(CAMERA), lab.file).pid, os.nice(0) + 6)
    balls = probe.publisher(topics.Topic("ball", PointStamped, latched=True))
    until(lambda: ("cloud",) in scenes)
    while len(scenes) < 100:
        for goal in (EAST, NORTH, -1.3 * EAST, BETWEEN, EAST):
            client.move_to(goal)
    own = [s for array in list(reports) for s in array.status if s.name.endswith("/scene")]
    # On a busy machine the camera may be missed for a while, which is no contact and no refusal.
    assert {s.message for s in own if not s.message.startswith("no cloud arrives")} == {"ready"}
    assert int(next(v.value for v in own[-1].values if v.key == "body_points")) > 100

    client.move_to(NORTH, duration=60, wait=False)
    until(lambda: watch.motions[-1].moving)
    x, y, z = BALL["position"]
    balls.publish(PointStamped(point=Point(x=x, y=y, z=z)))
    with pytest.raises(ClarkeError, match=r"move aborted: .* the obstacle 'cloud'"):
        client.wait(300)
    assert watch.room(BALL)[-1] > MARGIN
