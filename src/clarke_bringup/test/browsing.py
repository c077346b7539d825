"""The live view in headless Chromium."""

import contextlib
import shutil

import pytest
from harness import QUICK

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENT = QUICK | {"safety": {"timeout": 100}}  # Chromium takes all the cores for a while.
# The page draws without a pause, and Chromium does so in software, on every core that it gets.
FEW_FRAMES = """
    window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 500);
    window.cancelAnimationFrame = (id) => clearTimeout(id);
"""


@contextlib.contextmanager
def open_page(port):
    """Yield the page, which takes many seconds to load, and all that it has asked for."""
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        arguments = [*QUIET, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = playwright.chromium.launch(executable_path=chromium, args=arguments)
        page, requests = browser.new_page(viewport={"width": 1000, "height": 900}), []
        page.on("request", lambda request: requests.append(request.url))
        page.add_init_script(FEW_FRAMES)
        page.set_default_timeout(120_000)
        page.goto(f"http://127.0.0.1:{port}/?fixedDpr=0.25")
        yield page, requests
        browser.close()
