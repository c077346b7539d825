"""Obstacles in the live view."""

import re

import numpy as np
import pytest
from browsing import (
    MIDDLE,
    PATIENT,
    arrow_head,
    drag_down,
    figure,
    moves_to,
    open_page,
    pixels,
    until_handle_at,
    until_started,
    warnings_on,
)
from harness import Lab, free_port, until
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from clarke_core import load_robot, load_scene
from clarke_core._planning.scene import obstacles_of
from clarke_interfaces.msg import Configuration
from clarke_nodes._display.view.obstacles import EYE, ObstacleView
from clarke_nodes._display.view.picking import pick
from clarke_nodes._display.view.scene import FOCUS
from clarke_nodes._ros import topics
from clarke_nodes._ros.shared_scene import SceneCopy

viser = pytest.importorskip("viser")
BASE = {"position": [1.0, 2.0, 3.0], "rotation": [0.4, 1.2, -0.5]}
ROBOT, LENGTH = PATIENT | {"base": BASE}, 0.14
TURN = Rotation.from_euler("xyz", BASE["rotation"])
BEFORE_THE_EYE = LENGTH * (np.array(EYE) + FOCUS) / 2


def ball(name, in_base, radius):
    position = (TURN.apply(in_base) + BASE["position"]).tolist()
    return {"name": name, "shape": "sphere", "position": position, "radius": radius}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    port, scene = free_port(), {"obstacles": [ball("a/ball", BEFORE_THE_EYE, 0.008)]}
    with Lab(tmp_path_factory.mktemp("view")) as lab:
        lab.graph(ROBOT, scene=scene, view=True, view_port=port, without=["scene_display"])
        until_started(lab, "scene", "kinematics")
        with open_page(port) as (page, _):
            page.get_by_role("slider").first.wait_for()
            yield lab, lab.client(), page


@pytest.fixture
def add(running):
    """Adds the obstacle `it` for one test, after which the robot is straight again."""
    client = running[1]
    yield client.add_obstacle
    client.remove_obstacle("it")
    until(lambda: moves_to(client, [0, 0, 0, 0]))


def test_a_contact_is_a_warning_at_rest_and_on_the_way_out(running, add):
    _, client, page = running

    def warns():
        return any(text.startswith("scene: contact: ") for text in warnings_on(page))

    def is_tinted():
        part = pixels(page, MIDDLE[0] - 80, 180, 50, 80)
        return (part[..., 0] - part[..., 2] > 0.2).mean() > 0.2

    add(ball("it", [-0.025, 0, LENGTH], 0.03))
    until(warns)
    until(is_tinted)
    client.move_to([0.005, 0, 0, 0], duration=500, wait=False)
    until(lambda: client.state().goal[0] > 0)
    assert warns()
    client.move_to([0.005, 0, 0, 0])
    until(lambda: not warns() and not is_tinted())


def test_a_blocked_drag_gives_one_message(running, add):
    page = running[2]
    until_handle_at(page, LENGTH)
    head = arrow_head(page, blueness=0.25)  # It is far away.
    tube = [
        [0.022 * np.cos(angle), 0.022 * np.sin(angle), z]
        for angle in np.radians(range(0, 360, 30))
        for z in np.arange(0.02, LENGTH, 0.01)
    ]
    add({"name": "it", "shape": "points", "points": tube, "radius": 0.002} | BASE)
    drag_down(page, head, 60)
    figure(page, r"tip: ([\d.]+) mm short of the chosen point; .*refused")
    assert len([text for text in warnings_on(page) if "'it'" in text]) == 1
    page.keyboard.press("Escape")
    page.get_by_text("chosen point").wait_for(state="detached")
    page.get_by_text("the robot holds: press Resume").wait_for()
    running[1].resume()


def test_a_click_chooses_an_obstacle_and_its_handle_moves_it(running):
    lab, client, page = running
    probe = lab.probe()
    copy = SceneCopy(probe.node)
    until(lambda: copy.scene is not None)

    def drag():
        drag_down(page, arrow_head(page, top=215), 30)

    def shift():
        (obstacle,) = obstacles_of(copy.scene)
        return TURN.inv().apply(obstacle.pose[:3, 3] - BASE["position"]) - BEFORE_THE_EYE

    def path():
        part = pixels(page, 380, 200, 100, 100)
        return (part[..., 0] - part[..., 1] > 0.3).any()

    until(lambda: pixels(page, MIDDLE[0] + 15, MIDDLE[1], 2, 2).mean() < 0.8)
    page.mouse.click(*MIDDLE)
    page.locator('input[value="a/ball"]').first.wait_for(state="attached")
    drag()
    until(lambda: shift()[2] < -0.004)
    assert_allclose(shift()[:2], 0, atol=1e-6)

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
            view.show(load_scene({"obstacles": list(obstacles)}), load_robot(ROBOT).base)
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
