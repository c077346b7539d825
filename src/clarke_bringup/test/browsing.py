"""The live view in headless Chromium."""

import contextlib
import io
import re
import shutil

import numpy as np
import pytest
from harness import QUICK, Probe, until

from clarke_core import ClarkeError
from clarke_nodes._ros import topics

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENT = QUICK | {"safety": {"timeout": 100}}  # Chromium takes all the cores for a while.
LAPTOP = {"width": 1366, "height": 650}
MIDDLE = 521, 325  # Of the page, less its panel.
# The page draws without a pause, and Chromium does so in software, on every core that it gets.
FEW_FRAMES = """
    window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 500);
    window.cancelAnimationFrame = (id) => clearTimeout(id);
"""
KEEP_SHADERS = """
    const gl = WebGL2RenderingContext.prototype, original = gl.shaderSource;
    window.shaders = [];
    gl.shaderSource = function (shader, source) {
        shaders.push(source);
        original.call(this, shader, source);
    };
"""


def until_started(lab, *nodes):
    """Nodes that compile should do so before Chromium takes the cores."""
    waiting = {f"{lab.namespace}/{node}" for node in nodes}
    with contextlib.closing(Probe(lab.namespace)) as probe:
        reports = probe.record(topics.DIAGNOSTICS)
        until(lambda: waiting <= {report.status[0].name for report in list(reports)}, 600)
    until(lambda: "live view: http://127.0.0.1" in lab.processes["viewer"].output())


@contextlib.contextmanager
def open_page(port):
    """Yield the page, which takes many seconds to load, and all that it has asked for."""
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        arguments = [*QUIET, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = playwright.chromium.launch(executable_path=chromium, args=arguments)
        page, requests = browser.new_page(viewport=LAPTOP), []
        page.on("request", lambda request: requests.append(request.url))
        page.add_init_script(FEW_FRAMES + KEEP_SHADERS)
        page.set_default_timeout(120_000)
        page.goto(f"http://127.0.0.1:{port}/?fixedDpr=0.25")
        yield page, requests
        browser.close()


def moves_to(client, q):
    """Tell whether the robot gets there: the last goals of a drag may still be on their way."""
    try:
        client.move_to(q)
    except ClarkeError as error:
        assert "preempted" in str(error)
        return False
    return True


def warnings_on(page):
    return page.locator('#notes :is([data-level="1"], [data-level="2"])').all_inner_texts()


def figure(page, pattern):
    """Wait for a warning that matches `pattern`, and return the number in its group."""
    return float(until(lambda: re.search(pattern, "\n".join(warnings_on(page))))[1])


def pixels(page, x, y, width, height):
    image = pytest.importorskip("matplotlib.image")
    clip = {"x": x, "y": y, "width": width, "height": height}
    return image.imread(io.BytesIO(page.screenshot(clip=clip)))


def arrow_head(page, top=0, blueness=0.4):
    """Return the row of the topmost blue in the middle of the picture: the z arrow of a handle."""

    def find():
        strip = pixels(page, MIDDLE[0] - 2, top, 4, MIDDLE[1] - top)
        return np.argwhere(strip[..., 2] - strip[..., 0] > blueness)[:1].tolist()

    return top + until(find)[0][0]


def until_handle_at(page, height):
    """Wait for the picture, which lags behind the panel. A drag at an old place misses."""
    drawn = "window.__viserMutable?.nodeRefFromName['/tip']?.position.toArray() ?? [0, 0, 0]"
    until(lambda: np.allclose(page.evaluate(drawn), [0, 0, height], rtol=0, atol=1e-3))


def drag_down(page, head, distance):
    x, y = MIDDLE[0], head + 15
    page.mouse.move(x, y, steps=3)
    page.mouse.down()
    page.mouse.move(x, y + distance, steps=4)
    page.mouse.up()
    page.mouse.move(900, 50, steps=3)  # Under the pointer, the arrow is yellow.
