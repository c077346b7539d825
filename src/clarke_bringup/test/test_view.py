"""The live view, in headless Chromium."""

import asyncio
import contextlib
import http.client
import re
import signal
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
from browsing import (
    PATIENT,
    arrow_head,
    drag_down,
    figure,
    moves_to,
    open_page,
    until_handle_at,
    until_started,
    warnings_on,
)
from harness import Lab, free_port, until

from clarke_bringup._graph import find_robot
from clarke_core import load_robot
from clarke_interfaces.msg import Configuration, PlantStatus
from clarke_nodes._display.view.handle import Handle
from clarke_nodes._display.view.marker import MarkerView
from clarke_nodes._display.view.scene import Scene
from clarke_nodes._ros import topics
from clarke_nodes._ros.tracker_input import Observation, read_point

viser = pytest.importorskip("viser")
ROBOT = PATIENT | {
    "marker": [0, 0, 0.01],
    "simulation": {"time_constant": 0.05, "noise": 1e-4},
    "tracker": {"noise": 1e-4, "tolerance": 0.002, "timeout": 100},
}
RADIUS, LENGTH = 0.01, 0.14
TRUTH = ROBOT | {"segments": [ROBOT["segments"][0] | {"length": 0.075}, ROBOT["segments"][1]]}
RUNS = re.compile("simulator: (running|falling behind)")
HOLDS = "the robot holds: press Resume"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    number = free_port()
    with Lab(tmp_path_factory.mktemp("view")) as lab:
        truth = lab.write_robot(TRUTH, "truth.yaml")
        lab.graph(ROBOT, truth=truth, view=True, view_port=number, kinematics=True)
        until_started(lab, "kinematics", "simulated_tracker")
        assert f"http://127.0.0.1:{number}" in lab.processes["viewer"].output()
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
def page(browser, client):
    yield browser[0]
    print(browser[0].locator("#notes").inner_text())  # It is shown if the test has failed.


@pytest.fixture
def client(lab, port, browser):
    """A client of the straight robot."""
    client = lab.client()
    until(lambda: moves_to(client, [0, 0, 0, 0]))
    for text in (RUNS, "kinematics: ready", "model error"):
        browser[0].get_by_text(text).wait_for()
    until(lambda: box(browser[0], "segment_1 bend").input_value() == "0")
    return client


@contextlib.contextmanager
def frozen(running, name):
    process = running[0].processes[name]
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def box(page, name):
    return page.get_by_role("textbox", name=name)


def enter(page, name, text):
    box(page, name).fill(text)
    box(page, name).press("Enter")


def press(page, *buttons):
    """Click them within a millisecond."""
    page.evaluate("names => names.forEach(name => document.getElementById(name).click())", buttons)


def until_goal(client, bend, plane):
    goal = RADIUS * np.radians(bend) * np.exp(1j * np.radians(plane))
    until(lambda: np.allclose(client.state().goal[:2], [goal.real, goal.imag], atol=1e-9))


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


def test_a_number_counts_on_enter_or_on_leaving_its_box(lab, page, client):
    goals = lab.probe().record(topics.CLARKE_GOAL, "segment_1")
    until(lambda: enter(page, "segment_1 plane", "0") or goals)  # The probe has been found.
    enter(page, "segment_1 bend", "60")
    until_goal(client, 60, 0)
    page.keyboard.press("Backspace")
    client.move_to([0.001, 0, 0.001, 0])  # Meanwhile, the box keeps what is being typed.
    until(lambda: box(page, "segment_2 bend").input_value() == "7.2")
    page.keyboard.type("5")
    page.keyboard.press("Tab")
    until_goal(client, 65, 0)

    for text, reason in (("200", "must be from 0 to 120"), ("6o", "must be a number")):
        enter(page, "segment_1 bend", text)
        page.get_by_text(reason).wait_for()
        until(lambda: box(page, "segment_1 bend").input_value() == "65")
    enter(page, "segment_1 plane", "270")
    until_goal(client, 65, -90)
    until(lambda: box(page, "segment_1 plane").input_value() == "-90")

    box(page, "segment_1 bend").fill("1")
    page.get_by_role("button", name="Stop").click()
    page.get_by_text(HOLDS).wait_for()
    bends = {round(np.degrees(np.hypot(goal.rho_re, goal.rho_im) / RADIUS)) for goal in goals}
    assert bends == {0, 60, 65}


def test_after_a_stop_the_planes_stay_and_after_resume_nothing_holds(lab, page, client):
    enter(page, "segment_1 plane", "30")
    enter(page, "segment_2 plane", "0")
    slider = page.get_by_role("slider").first
    place = slider.bounding_box()
    page.keyboard.press("Escape")
    page.get_by_text(HOLDS).wait_for()
    assert slider.bounding_box() == place  # Two messages have come.
    slider.press("End")
    lab.probe().publisher(topics.GOAL).publish(Configuration(q=[0.01, 0.0, 0.0, 0.0]))
    page.get_by_text("coordinator: move refused: the robot holds").wait_for()
    page.get_by_role("button", name="Resume").click()
    page.get_by_text(RUNS).wait_for()
    until(lambda: not [text for text in warnings_on(page) if "hold" in text])
    assert 0 < np.abs(client.state().goal).max() < 3e-4  # Only noise has bent it.
    assert [box(page, f"segment_{i} plane").input_value() for i in (1, 2)] == ["30", "0"]
    enter(page, "segment_1 bend", "20")
    until_goal(client, 20, 30)


def test_stop_stays_in_view_and_no_resume_swallows_it(lab, running, page, client):
    page.set_viewport_size({"width": 1366, "height": 300})
    box(page, "segment_2 plane").scroll_into_view_if_needed()
    on_top = page.evaluate("document.elementFromPoint(50, 30).id")
    page.set_viewport_size({"width": 1366, "height": 650})
    assert on_top == "stop"

    statuses = lab.probe().record(topics.STATUS)
    epoch = until(lambda: statuses)[-1].epoch
    client.move_to([0.01, 0, 0, 0], duration=500, wait=False)
    until(lambda: client.state().moving)
    with frozen(running, "simulator"):
        press(page, "stop", "resume")
        page.get_by_text("Stop has no answer yet").wait_for()
    until(lambda: (statuses[-1].epoch, statuses[-1].state) == (epoch + 2, PlantStatus.RUNNING))
    until(lambda: not client.state().moving)

    # Until it shows a later goal, the page may still tell of the first Stop's hold.
    client.move_to([0.001, 0, 0, 0])
    until(lambda: box(page, "segment_1 bend").input_value() == "5.7")
    press(page, "stop")
    page.get_by_text(HOLDS).wait_for()
    with frozen(running, "simulator"):
        press(page, "resume", "stop")
        page.get_by_text("Stop has no answer yet").wait_for()
    until(lambda: (statuses[-1].epoch, statuses[-1].state) == (epoch + 5, PlantStatus.HOLD))


def test_no_environment_map_freezes_a_page_without_a_gpu(page):
    def defines(name):
        return page.evaluate("line => shaders.some(s => s.includes(line))", f"#define {name}\n")

    until(lambda: defines("STANDARD"))  # The material of the disks.
    assert not defines("USE_ENVMAP")


def test_each_curve_has_its_own_colour(page):
    markers = page.locator(".u-legend .u-marker")
    colours = markers.evaluate_all("all => all.map(marker => marker.style.borderColor)")
    assert len(set(filter(None, colours))) == 4


def test_the_markers_miss_is_a_warning_and_the_handle_stays(lab, page, client):
    probe = lab.probe()
    chosen, seen = probe.record(topics.DRAGGED_MARKER), probe.record(topics.TRACKER_POINT)
    until(lambda: seen and probe.node.count_publishers(topics.DRAGGED_MARKER.name))
    page.get_by_role("checkbox", name="drag the marker").check()
    until_handle_at(page, LENGTH + 0.005)  # That is where the truth has its marker.
    head = arrow_head(page)
    drag_down(page, head, -60)
    until(lambda: chosen and read_point(chosen[-1].point)[2] > 0.163)

    def is_true():
        miss = figure(page, r"marker: ([\d.]+) mm short of the chosen point")
        true = np.linalg.norm(read_point(chosen[-1].point) - read_point(seen[-1].point))
        return miss > 15 and abs(miss - true / 1e-3) < 1

    until(is_true)
    time.sleep(2)  # A handle that is let go may return after a second.
    until(lambda: arrow_head(page) < head - 40)
    until(is_true)  # The first warning may be from before the move.

    miss = page.get_by_text("chosen point")
    until(lambda: moves_to(client, [0.01, 0, 0, 0]) and not miss.count())


def test_the_chosen_point_outlasts_a_hidden_marker(running, page, client):
    """The robot file puts the marker 5 mm nearer to it than the tracker does."""
    page.get_by_role("checkbox", name="drag the marker").check()
    until_handle_at(page, LENGTH + 0.005)
    with frozen(running, "simulated_tracker"):
        page.get_by_text("marker: not seen").wait_for()
        with frozen(running, "kinematics"):  # The robot rests until this has taken the goal.
            drag_down(page, arrow_head(page), -60)
            until(lambda: figure(page, r"predicted marker: ([\d.]+) mm short") > 13)
        page.get_by_text("mm from the chosen point").wait_for()
    page.get_by_text(re.compile(r"^marker: [\d.]+ mm short")).wait_for()
    time.sleep(2.5)  # A point is given up 2 s after the robot has left it.
    assert figure(page, r"marker: ([\d.]+) mm short of the chosen point") > 18


def test_dragging_the_handle_moves_the_tip(page, client):
    page.get_by_role("checkbox", name="drag the marker").uncheck()
    until_handle_at(page, LENGTH)
    drag_down(page, arrow_head(page), 50)
    until(lambda: client.state().tip[2, 3] < LENGTH - 0.01)
    page.get_by_text("tip: 0.0 mm from the chosen point").wait_for()


def test_a_hung_server_is_called_disconnected_within_three_seconds(running, port, page, client):
    """This page has a clock of its own, and no picture, which takes long to load."""
    with page.context.browser.new_page() as bare:
        bare.set_default_timeout(120_000)
        bare.add_init_script("delete window.DecompressionStream")
        bare.clock.install(time=0)
        bare.clock.pause_at(1000)
        bare.goto(f"http://127.0.0.1:{port}")
        bare.get_by_text(RUNS).wait_for()
        bare.clock.fast_forward(60_000)  # A stall of the page is not the server's.
        assert "disconnected" not in bare.locator("#notes").inner_text()
        press(bare, "stop")
        bare.get_by_text(HOLDS).wait_for()
        with frozen(running, "viewer"):
            time.sleep(5.5)  # Long enough for a Resume to be forgotten.
            bare.clock.run_for(3000)
            assert bare.locator("#notes").inner_text().startswith("disconnected:")
            press(bare, "resume")
        bare.get_by_text("what was asked while the page was disconnected is dropped").wait_for()
        assert bare.get_by_text(HOLDS).count() and not bare.get_by_text("disconnected:").count()
        until(lambda: press(bare, "resume") or bare.get_by_text(RUNS).count())


def test_the_handle_follows_the_goal_only_between_the_pages_events():
    """viser stores a value, and then tells of it. A write between the two loses the user's move."""
    server = viser.ViserServer("127.0.0.1", free_port(), verbose=False)
    event_over = threading.Event()
    try:
        scene = Scene(server, load_robot(find_robot("single_segment_1khz")), print)
        server.get_event_loop().call_soon_threadsafe(event_over.wait)
        scene.show_handle(np.array([0.01, 0.02, 0.03]))
        assert scene._handle.controls.position[0] == 0
        event_over.set()
        until(lambda: np.allclose(scene._handle.controls.position, [0.01, 0.02, 0.03]))
    finally:
        event_over.set()
        server.stop()


def test_after_a_drag_the_handles_place_is_sent_although_it_has_not_changed():
    """A position that crosses the drag on its way moves the handle on a slow page."""
    server, sent = viser.ViserServer("127.0.0.1", free_port(), verbose=False), []
    try:
        handle, place = Handle(server.scene, "/handle", 0.1, print), np.array([0.01, 0.02, 0.03])
        handle.controls.position = place
        let_go = handle._dragged(SimpleNamespace(phase="end"))
        asyncio.run_coroutine_threadsafe(let_go, server.get_event_loop()).result()
        server.scene._queue_scene_message = sent.append
        handle.place(place)
        assert np.allclose(sent.pop().position, place, rtol=0, atol=1e-9)
        sent.clear()
        handle.place(place)
        assert not sent
    finally:
        server.stop()


def test_a_hidden_marker_keeps_its_gap_while_the_robot_moves_on():
    server, tip = viser.ViserServer("127.0.0.1", free_port(), verbose=False), np.eye(4)
    try:
        view = MarkerView(server.scene, SimpleNamespace(robot=load_robot(ROBOT)))
        view.observe(Observation(0, np.array([0, 0, LENGTH + 0.005])))
        for x in (0, 0.03):
            tip[:3, 3] = x, 0, LENGTH
            view.show(tip, tip)
            assert np.allclose(view.gap, [0, 0, -0.005])
    finally:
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
