"""The live view, in headless Chromium."""

import http.client
import io
import shutil
import socket

import numpy as np
import pytest
from harness import until

from clarke_nodes._ros import topics

pytest.importorskip("viser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture
def port(lab):
    with socket.create_server(("127.0.0.1", 0)) as free:
        number = free.getsockname()[1]
    lab.graph(view=True, view_port=number, kinematics=True)
    until(lambda: f"http://127.0.0.1:{number}" in lab.processes["viewer"].output())
    return number


@pytest.fixture
def page():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        arguments = [*QUIET, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = playwright.chromium.launch(executable_path=chromium, args=arguments)
        page = browser.new_page(viewport={"width": 1000, "height": 900})
        page.set_default_timeout(120_000)
        yield page
        browser.close()


def test_a_slider_moves_the_tip_in_tf_and_the_button_stops(lab, port, page):
    client, probe = lab.client(), lab.probe()
    transforms, requests = probe.record(topics.TF), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(f"http://127.0.0.1:{port}")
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


def test_dragging_the_handle_moves_the_tip(lab, port, page):
    client, image = lab.client(), pytest.importorskip("matplotlib.image")
    page.goto(f"http://127.0.0.1:{port}")
    page.get_by_text("kinematics: ready").wait_for()

    def arrow():
        """The head of the z arrow is the topmost blue thing above the robot."""
        pixels = image.imread(io.BytesIO(page.screenshot()))[:300, 310:370]
        return np.argwhere(pixels[..., 2] - pixels[..., 0] > 0.5)[:1].tolist()

    ((y, x),) = until(arrow)
    page.mouse.move(310 + x, y + 20, steps=3)
    page.mouse.down()
    page.mouse.move(310 + x, y + 100, steps=5)
    page.mouse.up()
    until(lambda: client.state().tip[2, 3] < 0.135)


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
