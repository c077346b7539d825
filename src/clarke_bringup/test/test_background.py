"""Background jobs on real executors. A job that is not interrupted would never end here."""

import time
from types import SimpleNamespace

import environment  # noqa: F401
import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.task import Future

from clarke_nodes._ros.background import BackgroundLog, BackgroundQueue, Job
from clarke_nodes._ros.preemption import run_next
from clarke_nodes._ros.running import spin_until


class Desk:
    def __init__(self, node, executor):
        self.node, self.executor = node, executor
        self.queue = BackgroundQueue(0.001)
        self.queue.attach(lambda: None)

    def work_off(self, *items):
        for item in items:
            self.queue.add(item)
        while self.queue.items:
            run_next(self.queue, self.executor)


@pytest.fixture(params=["events", "wait set"])
def desk(request):
    kind = SingleThreadedExecutor
    if request.param == "events":
        kind = pytest.importorskip("rclpy.experimental").EventsExecutor
    context = rclpy.Context()
    rclpy.init(context=context, args=[])
    node, executor = rclpy.create_node("desk", context=context), kind(context=context)
    executor.add_node(node)
    yield Desk(node, executor)
    executor.shutdown()
    node.destroy_node()
    context.try_shutdown()


def compute_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the job was never interrupted"
    return "result"


def test_waiting_for_work_keeps_nothing_of_each_turn(desk):
    woken, kept = Future(), []

    def turn():
        kept.append(len(woken._callbacks))
        if len(kept) == 20:
            woken.set_result(None)

    desk.node.create_timer(0.001, turn)
    spin_until(woken, desk.executor)
    assert kept[19] == kept[0]


def test_timers_go_on_during_a_job_and_later_items_wait(desk):
    ticks, done = [], []
    desk.node.create_timer(0.001, lambda: ticks.append(len(done)))
    job = Job(lambda: compute_until(lambda: len(ticks) >= 20), done.append)
    desk.work_off(job, lambda: done.append("step"))
    assert done == ["result", "step"]
    assert ticks[:20] == [0] * 20


def test_a_timer_that_is_due_is_called_before_the_next_step(desk):
    calls = []
    timer = desk.node.create_timer(0.01, lambda: calls.append("timer"))
    desk.work_off(lambda: None)  # The executor takes note of the new timer.
    calls.clear()

    def overrun():
        compute_until(timer.is_ready)
        time.sleep(0.5)  # For the events executor's timer thread.

    desk.work_off(overrun, lambda: calls.append("step"))
    assert calls[0] == "timer"


def test_the_core_is_given_up_only_while_a_timer_is_overdue(desk, monkeypatch):
    naps, calls = [], []
    own_time = SimpleNamespace(**vars(time) | {"sleep": naps.append})
    monkeypatch.setattr("clarke_nodes._ros.preemption.time", own_time)
    desk.node.create_timer(1000, print)
    desk.work_off(lambda: None)
    assert not naps

    def overrun():
        calls.append(None)
        compute_until(timer.is_ready)
        if naps:
            timer.cancel()

    timer = desk.node.create_timer(0.001, overrun)
    desk.work_off(Job(lambda: compute_until(lambda: naps or len(calls) > 100), print))
    assert naps


def test_a_job_goes_on_while_the_executor_always_has_work(desk):
    rounds, done = [], []

    def again():
        rounds.append(None)
        desk.executor.create_task(again)

    again()
    desk.work_off(Job(lambda: compute_until(lambda: len(rounds) >= 20), done.append))
    assert done == ["result"]


def test_a_cancel_ends_a_job_where_it_is(desk):
    done = []
    job = Job(lambda: compute_until(bool), done.append)
    desk.node.create_timer(0.005, lambda: setattr(job, "is_canceled", True))
    desk.work_off(job, Job(lambda: "next", done.append))
    assert done == ["next"]


def test_a_job_cannot_catch_the_error_of_a_callback(desk):
    def work():
        try:
            return compute_until(bool)
        except ZeroDivisionError:
            return "caught"

    desk.node.create_timer(0.005, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        desk.work_off(Job(work, print))


def test_a_flood_of_warnings_does_not_fill_the_queue(desk, capfd):
    log, begun = BackgroundLog(desk.node, desk.queue), time.monotonic()
    for number in range(1000):
        log.warning(f"bad goal {number}")
    assert len(desk.queue.items) <= 1 + time.monotonic() - begun
    desk.work_off()
    assert "bad goal 0" in capfd.readouterr().err
