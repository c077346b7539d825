"""Obstacles in the live view."""

import io
import re

import numpy as np
import pytest
from browsing import PATIENT, open_page
from harness import free_port, until
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from clarke_core import load_robot, load_scene
from clarke_core._scene import obstacles_of
from clarke_interfaces.msg import Configuration
from clarke_nodes._display.view.obstacles import EYE, ObstacleView
from clarke_nodes._display.view.picking import pick
from clarke_nodes._ros import topics
from clarke_nodes._ros.shared_scene import SceneCopy

viser = pytest.importorskip("viser")
BASE = {"position": [1.0, 2.0, 3.0], "rotation": [0.4, 1.2, -0.5]}
ROBOT, LENGTH = PATIENT | {"base": BASE}, 0.14
TURN = Rotation.from_euler("xyz", BASE["rotation"])
MIDDLE = 338, 450  # Of the page, less its panel.


def ball(name, in_base, radius):
    position = (TURN.apply(in_base) + BASE["position"]).tolist()
    return {"name": name, "shape": "sphere", "position": position, "radius": radius}


def test_a_click_chooses_an_obstacle_and_its_handle_moves_it(lab):
    image, port = pytest.importorskip("matplotlib.image"), free_port()
    before_the_eye = LENGTH * (np.array(EYE) + np.array([0, 0, 0.52])) / 2
    scene = {"obstacles": [ball("a/ball", before_the_eye, 0.008)]}
    lab.graph(ROBOT, scene=scene, view=True, view_port=port, without=["scene_display"])
    until(lambda: f"http://127.0.0.1:{port}" in lab.processes["viewer"].output())
    probe, client = lab.probe(), lab.client()
    copy = SceneCopy(probe.node)

    def pixels(**clip):
        return image.imread(io.BytesIO(page.screenshot(clip=clip)))

    def arrow():
        """The z arrow's head is the topmost blue thing in this strip."""
        strip = pixels(x=MIDDLE[0] - 20, y=290, width=40, height=155)
        return np.argwhere(strip[..., 2] - strip[..., 0] > 0.5)[:1].tolist()

    def drag():
        ((y, x),) = until(arrow)
        page.mouse.move(MIDDLE[0] - 20 + x, 305 + y, steps=3)
        page.mouse.down()
        page.mouse.move(MIDDLE[0] - 20 + x, 335 + y, steps=3)
        page.mouse.up()
        page.mouse.move(600, 200, steps=3)  # Under the pointer, the arrow is yellow.

    def shift():
        (obstacle,) = obstacles_of(copy.scene)
        return TURN.inv().apply(obstacle.pose[:3, 3] - BASE["position"]) - before_the_eye

    with open_page(port) as (page, _):
        until(lambda: pixels(x=MIDDLE[0] + 20, y=MIDDLE[1], width=2, height=2).mean() < 0.8)
        page.mouse.click(*MIDDLE)
        page.locator('input[value="a/ball"]').first.wait_for(state="attached")
        drag()
        until(lambda: shift()[2] < -0.004)
        assert_allclose(shift()[:2], 0, atol=1e-6)

        def path():
            part = pixels(x=150, y=280, width=130, height=100)
            return (part[..., 0] - part[..., 1] > 0.3).any()

        assert not path()
        client.move_to([-0.012, 0, -0.004, 0])
        until(path)

        probe.publisher(topics.GOAL).publish(Configuration(q=[1.0, 0.0, 0.0, 0.0]))
        page.get_by_text(re.compile("coordinator: .*max_bend")).wait_for()

        lab.processes["scene"].terminate()
        lab.processes["scene"].wait(60)
        drag()
        page.get_by_text("cannot move a/ball: the scene node does not run").wait_for()


def test_obstacles_come_move_and_go():
    server = viser.ViserServer("127.0.0.1", free_port(), verbose=False)
    try:
        view = ObstacleView(server, load_robot(ROBOT))

        def show(*obstacles):
            view.show(load_scene({"obstacles": list(obstacles)}))
            return {name: node for name, (_, node) in view._nodes.items()}

        first = show(ball("a", [0, 0, 0], 0.01), ball("a/b", [0, 0, 0], 0.01))
        assert show(ball("a/b", [0.1, 0.2, 0.3], 0.01)) == {"a/b": first["a/b"]}
        assert_allclose(first["a/b"].position, [0.1, 0.2, 0.3])
        with pytest.raises(RuntimeError, match="removed"):
            first["a"].opacity = 0.5
        assert show(ball("a/b", [0, 0, 0], 0.02))["a/b"].vertices.max() == pytest.approx(0.02)
    finally:
        server.stop()


def test_a_ray_picks_the_nearest_solid_ahead():
    walls = {"vertices": [[-1, -1, 0], [1, -1, 0], [0, 1, 0]], "faces": [[0, 1, 2]]}
    listed = [
        {
            "name": "far",
            "shape": "box",
            "position": [0, 0, 3],
            "size": [1, 0.2, 0.1],
            "rotation": [0, 0, 1.57],
        },
        {"name": "near", "shape": "sphere", "position": [0, 0, 2], "radius": 0.1},
        {"name": "behind", "shape": "sphere", "position": [0, 0, -2], "radius": 1},
        {"name": "cloud", "shape": "points", "points": [[0.3, 0, 1]], "radius": 0.01},
        {"shape": "mesh", "position": [0, 0, 1], "cavity": True, **walls},
        {"shape": "plane", "position": [0, 0, 0.5]},
    ]
    obstacles = obstacles_of(load_scene({"obstacles": listed}))
    rays = {"near": [0, 0, 1], "far": [0, 0.4, 3], "cloud": [0.6, 0, 2], None: [0.4, 0, 3]}
    assert [pick(obstacles, np.zeros(3), np.array(ray)) for ray in rays.values()] == list(rays)
