"""The live view, in headless Chromium."""

import http.client
import io
import threading

import numpy as np
import pytest
from browsing import PATIENT, open_page
from harness import Lab, free_port, until

from clarke_bringup._graph import find_robot
from clarke_core import load_robot
from clarke_nodes._display.view.scene import Scene
from clarke_nodes._display.view.sliders import Sliders
from clarke_nodes._ros import topics

viser = pytest.importorskip("viser")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    number = free_port()
    with Lab(tmp_path_factory.mktemp("view")) as lab:
        lab.graph(PATIENT, view=True, view_port=number, kinematics=True)
        until(lambda: f"http://127.0.0.1:{number}" in lab.processes["viewer"].output())
        yield lab, number


@pytest.fixture
def port(running, lab):
    lab.namespace, lab.file = running[0].namespace, running[0].file
    return running[1]


@pytest.fixture(scope="module")
def browser(running):
    with open_page(running[1]) as opened:
        yield opened


@pytest.fixture
def client(lab, port, browser):
    """A client of the straight robot."""
    client = lab.client()
    client.move_to([0, 0, 0, 0])
    browser[0].get_by_text("simulator: running").wait_for()
    return client


def test_a_slider_moves_the_tip_in_tf_and_the_button_stops(lab, port, browser, client):
    (page, requests), probe = browser, lab.probe()
    transforms = probe.record(topics.TF)
    page.get_by_role("slider").first.press("End")
    until(lambda: transforms and transforms[-1].transforms[0].transform.translation.x > 0.057)
    assert np.allclose(client.state().goal, [0.01 * np.radians(120), 0, 0, 0], atol=1e-6)
    page.get_by_role("button", name="Stop").click()
    page.get_by_text("simulator: the stop service was called").wait_for()
    assert all(url.startswith((f"http://127.0.0.1:{port}", "blob:", "data:")) for url in requests)
    assert not page.locator(".tabler-icon-share").count()

    report = probe.record(topics.DIAGNOSTICS)
    message = until(lambda: report)[0]
    message.status[0].name, message.status[0].hardware_id = "<b>bold", lab.namespace
    probe.publisher(topics.DIAGNOSTICS).publish(message)
    page.get_by_text("<b>bold").wait_for()


def test_dragging_the_handle_moves_the_tip(browser, client):
    page, image = browser[0], pytest.importorskip("matplotlib.image")
    page.get_by_text("kinematics: ready").wait_for()

    def arrow():
        """The head of the z arrow is the only blue thing above the straight robot."""
        top = page.screenshot(clip={"x": 310, "y": 0, "width": 60, "height": 80})
        pixels = image.imread(io.BytesIO(top))
        return np.argwhere(pixels[..., 2] - pixels[..., 0] > 0.5)[:1].tolist()

    ((y, x),) = until(arrow)
    page.mouse.move(310 + x, y + 20, steps=3)
    page.mouse.down()
    page.mouse.move(310 + x, y + 100, steps=5)
    page.mouse.up()
    until(lambda: client.state().tip[2, 3] < 0.135)


def test_controls_follow_the_goal_only_between_the_pages_events():
    """viser stores a value, and then tells of it. A write between the two loses the user's move."""
    robot, goal = load_robot(find_robot("single_segment_1khz")), np.array([0.005, 0])
    server = viser.ViserServer("127.0.0.1", free_port(), verbose=False)
    event_over = threading.Event()
    try:
        sliders, scene = Sliders(server, robot.segments[0], print), Scene(server, robot, print)
        server.get_event_loop().call_soon_threadsafe(event_over.wait)
        sliders.show(goal)
        tip = scene.show(goal, goal)
        assert sliders._sliders[0].value == scene._handle.position[0] == 0
        event_over.set()
        until(lambda: np.allclose(scene._handle.position, tip[:3, 3]))
        bend = np.degrees(0.005 / robot.segments[0].radius)
        assert sliders._sliders[0].value == pytest.approx(bend, abs=1e-3)
    finally:
        event_over.set()
        server.stop()


def test_other_origins_are_refused(lab, port):
    def answer(**headers):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        connection.request("GET", "/", headers=headers)
        response = connection.getresponse()
        connection.close()
        return response

    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    }
    assert answer(**upgrade, Origin=f"http://127.0.0.1:{port}").status == 101
    for origin in ("http://other.invalid", f"http://127.0.0.1:{port + 1}", "null"):
        assert answer(**upgrade, Origin=origin).status == 403
    assert answer(**upgrade, Host="other.invalid", Origin="http://other.invalid").status == 403
    assert "frame-ancestors 'none'" in answer().headers["Content-Security-Policy"]
    second = lab.node("viewer", "second", robot=lab.file, port=port)
    assert second.wait(60) == 2
    assert "cannot serve the live view" in second.output()
