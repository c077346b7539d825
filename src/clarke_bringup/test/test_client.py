"""The client under real signals, from several threads, and after it is closed."""

import os
import signal
import textwrap
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from harness import QUICK, Lab, until

from clarke_core import ClarkeError
from clarke_interfaces.msg import PlantStatus, Tick
from clarke_nodes import Client
from clarke_nodes._ros import topics

FAR = [0.015, 0, 0, 0]
# Some tests freeze the coordinator, and the moves cannot end by themselves while a test lasts.
SLOW = QUICK | {
    "limits": {"velocity": 1e-5, "acceleration": 0.2},
    "safety": {"timeout": 60},
}
RCLPY = "import rclpy; rclpy.init()"
# Prints once the program is inside its next call of the client.
ANNOUNCE_WAIT = (
    "sys.setprofile(lambda frame, *_: "
    "frame.f_code.co_name == 'run' and (sys.setprofile(None), print('begun')))"
)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("client")) as lab:
        yield lab.graph(SLOW, kinematics=True, apart=["coordinator"]), lab.settled_client()


@pytest.fixture
def client(running, lab):
    """A client of the resting robot, beside those that a test starts."""
    lab.namespace, client = running[0].namespace, running[1]
    client.resume()
    yield client
    client.cancel()


def program(lab, body, first=""):
    """Start a user's program. A runner in the background would leave it deaf to Ctrl-C."""
    head = [
        "import signal, sys, threading, time",
        "sys.stdout.reconfigure(line_buffering=True)",
        "signal.signal(signal.SIGINT, signal.default_int_handler)",
        "from clarke_nodes import Client",
        first,
        f"client, FAR = Client({lab.namespace!r}, timeout=60), {FAR}",
    ]
    return lab.python("-c", "\n".join([*head, textwrap.dedent(body)]), ros=False)


def catching(call, then="print('interrupted', client.state().moving)"):
    return f"try:\n    {call}\nexcept KeyboardInterrupt:\n    {then}\n"


def interrupt(process, client, number=signal.SIGINT):
    until(lambda: client.state().moving)
    process.send_signal(number)
    return process.wait(120), process.output()


def rests(client):
    state = client.state()
    return not state.moving and not state.hold and np.abs(state.goal - state.q).max() < 1e-4


@pytest.mark.parametrize(
    ("call", "first"),
    [
        ("client.move_to(FAR)", ""),
        ("client.move_to(FAR)", RCLPY),
        ("client.move_joints([0.005] + [0] * 7)", ""),
        ("client.move_tip([0.03, 0, 0.13])", RCLPY),
    ],
)
def test_ctrl_c_cancels_the_move(lab, client, call, first):
    process = program(lab, catching(call), first)
    assert interrupt(process, client) == (0, "interrupted False\n")
    assert rests(client)


@pytest.mark.parametrize(
    "then",
    [f"{ANNOUNCE_WAIT}; client.wait()", "with client: print('begun'); time.sleep(600)"],
    ids=["wait", "with"],
)
def test_ctrl_c_cancels_a_move_that_was_not_waited_for(lab, client, then):
    process = program(lab, catching(f"client.move_to(FAR, wait=False)\n    {then}", "pass"))
    until(process.output)
    assert interrupt(process, client) == (0, "begun\n")
    assert rests(client)


@pytest.mark.parametrize("first", ["", RCLPY])
def test_ctrl_c_cancels_a_goal_that_is_not_yet_accepted(running, lab, client, first):
    """The program freezes the coordinator and interrupts itself, just as its goal goes out."""
    coordinator = running[0].processes["coordinator"]
    body = f"""
        import os
        def trace(frame, event, _):
            if frame.f_code.co_name == "send_goal_async" and event == "call":
                os.kill({coordinator.pid}, signal.SIGSTOP)
            if frame.f_code.co_name == "send_goal_async" and event == "return":
                os.kill(os.getpid(), signal.SIGINT)
                print("sent")
        threading.setprofile(trace)
        client.close()
        client = Client({lab.namespace!r}, timeout=60)
    """
    process = program(lab, textwrap.dedent(body) + catching("client.move_to(FAR)"), first)
    try:
        until(lambda: process.output() or process.poll() is not None)
    finally:
        coordinator.send_signal(signal.SIGCONT)
    assert process.wait(120) == 0
    assert process.output().endswith("interrupted False\n")
    assert rests(client)


def test_ctrl_c_while_watching_leaves_the_move_of_another_alone(lab, client):
    client.move_to(FAR, wait=False)
    process = program(lab, catching(f"{ANNOUNCE_WAIT}; client.wait()"))
    until(process.output)
    assert interrupt(process, client) == (0, "begun\ninterrupted True\n")


def test_stop_works_after_ctrl_c_has_shut_rclpy_down(lab, client):
    call = "client.move_to(FAR, wait=False); print('begun'); time.sleep(600)"
    # rclpy shuts down in a thread of its own, which a busy machine may leave waiting.
    then = "while rclpy.ok(): time.sleep(0.01)\n    client.stop(); print(rclpy.ok())"
    process = program(lab, catching(call, then), RCLPY)
    until(process.output)
    assert interrupt(process, client) == (0, "begun\nFalse\n")
    assert "the stop service was called" in client.state().hold


@pytest.mark.skipif(os.environ.get("ROS_DISTRO") == "humble", reason="needs discovery ranges")
def test_cancel_and_stop_do_not_wait_until_the_robot_is_found_anew(lab, client):
    """With discovery off it never is, and each call lasts until the next Ctrl-C."""
    body = """
        import contextlib, os
        client.resume()  # The first link must have found the plant, and not the coordinator alone.
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"
        with contextlib.suppress(KeyboardInterrupt):
            client.move_to(FAR)
        with contextlib.suppress(KeyboardInterrupt):
            client.stop()
    """
    process = program(lab, body, RCLPY)
    for condition in (lambda s: s.moving, lambda s: not s.moving, lambda s: s.hold):
        until(lambda condition=condition: condition(client.state()))
        process.send_signal(signal.SIGINT)
    assert process.wait(120) == 0


def test_sigterm_under_rclpy_cancels_the_move_and_ends_the_call(lab, client):
    body = "try:\n    client.move_to(FAR)\nexcept ValueError as error:\n    print(error)"
    code, output = interrupt(program(lab, body, RCLPY), client, signal.SIGTERM)
    assert (code, output) == (0, "interrupted: a signal has shut ROS down\n")
    assert rests(client)


def test_a_signal_handler_and_an_exit_handler_may_use_the_client(lab, client):
    body = """
        signal.signal(signal.SIGINT, lambda *_: client.stop())
        try:
            client.move_to(FAR)
        except ValueError as error:
            print(error)
    """
    process = program(lab, body, "import atexit; atexit.register(lambda: client.resume())")
    assert interrupt(process, client) == (0, "move aborted: the stop service was called\n")
    assert rests(client)


def test_ctrl_c_in_the_shell_command(lab, client):
    command = ["--namespace", lab.namespace, "move", "--q", "0.015,0,0,0"]
    process = lab.python("-m", "clarke_nodes._client.command", *command, ros=False)
    assert interrupt(process, client)[0] == 130
    assert rests(client)


@pytest.mark.parametrize(
    ("method", "words"), [("stop", "stop service"), ("cancel", "canceled"), ("close", "closed")]
)
def test_other_threads_are_served_while_one_waits_for_its_move(lab, client, method, words):
    with ThreadPoolExecutor(5) as pool, Client(lab.namespace, timeout=60) as shared:
        move = pool.submit(shared.move_to, FAR)
        until(lambda: shared.state().moving)
        assert all(pool.map(lambda _: shared.state().moving, range(12)))
        getattr(shared, method)()
        with pytest.raises(ClarkeError, match=words):
            move.result(60)
    assert client.state().moving == (method == "close")


def test_any_use_after_close_is_refused():
    client = Client("/nobody")
    client.close()
    client.close()
    arguments = {"move_to": [FAR], "move_joints": [FAR], "move_tip": [[0, 0, 0.1]]}
    arguments |= {"move_along": [[[0, 0, 0.1]], 0.01], "follow": [[[0, 0, 0.1], [0, 0, 0.2]]]}
    arguments |= {"move_obstacle": ["a", [0, 0, 0]], "remove_obstacle": ["a"]}
    arguments |= {"add_obstacle": [{"shape": "plane"}], "set_position": ["insertion", 0.0]}
    for name in {"__enter__", *(n for n in vars(Client) if n[0] != "_")} - {"close"}:
        with pytest.raises(ClarkeError, match="the client is closed"):
            getattr(client, name)(*arguments.get(name, []))


def test_a_bad_namespace_is_named():
    with pytest.raises(ClarkeError, match="not a valid namespace"):
        Client("no good")


def test_a_client_does_not_draw_every_tick_through_dds(lab, client):
    node = lab.probe().node

    def readers(topic):
        found = node.get_subscriptions_info_by_topic(f"{lab.namespace}/{topic.name}")
        return [info for info in found if info.node_name.startswith("clarke_client")]

    client.state()
    until(lambda: readers(topics.SAMPLED_TICK))
    assert not readers(topics.TICK)


def test_a_client_works_with_a_plant_that_publishes_only_the_documented_topics(lab):
    probe = lab.probe()
    tick = Tick(measured=[1.0, -1.0], status=PlantStatus(state=PlantStatus.HOLD, reason="its own"))
    for topic in (topics.TICK, topics.MOTION, topics.TIP_POSE):
        message = tick if topic is topics.TICK else topic.type()
        probe.node.create_timer(0.02, partial(topic.publisher(probe.node).publish, message))
    with Client(lab.namespace, timeout=60) as client:
        state = client.state()
    assert (state.joints.tolist(), state.hold) == ([1, -1], "its own")
