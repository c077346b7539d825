import rclpy
from rclpy.clock import ROSClock
from rclpy.time import Time
from rclpy.timer import Timer

from clarke_nodes._plants.pacer import Pacer


def run(answer_after, stall=range(0), milliseconds=1000):
    """Return when each tick of a 100 Hz plant begins [ms], and how many were punctual."""
    now, ticks = -0.5, []
    pacer = Pacer(100, lambda: (now + 0.5) / 1000, lambda: ticks.append(now))
    answered = punctual = 0
    for now in (t for t in range(milliseconds) if t not in stall):
        if answer_after and len(ticks) > answered and now >= ticks[-1] + answer_after:
            answered = len(ticks)
            if pacer.on_answer():
                pacer.catch_up()
            else:
                punctual += 1
        if now % 10 == 0:
            pacer.on_timer()
    return ticks, punctual


def test_ticks_follow_the_clock_with_prompt_answers_or_none():
    assert run(2) == (list(range(0, 1000, 10)), 100)
    assert run(None) == (list(range(0, 1000, 10)), 0)


def test_a_short_stall_is_made_up_for_and_a_long_one_is_lost():
    ticks, punctual = run(2, stall=range(201, 260))
    assert (len(ticks), ticks[-1]) == (100, 990)
    assert punctual < 96
    assert len(run(2, stall=range(201, 500))[0]) == 71


def test_periods_begin_when_the_timer_fires():
    """The timer is made 7 ms after the pacer, and a tick of 5 ms is still punctual."""
    context, clock = rclpy.Context(), ROSClock()
    rclpy.init(context=context, args=[])
    clock._set_ros_time_is_active(True)

    def at(milliseconds):
        clock.set_ros_time_override(Time(nanoseconds=milliseconds * 1_000_000))

    pacer = Pacer(100, lambda: clock.now().nanoseconds / 1e9, lambda: None)
    at(7)
    pacer.start(lambda period, call: Timer(call, None, int(period * 1e9), clock, context=context))
    at(18)
    pacer.on_timer()
    at(23)
    assert not pacer.on_answer()
    context.shutdown()
