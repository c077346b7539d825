"""When a pad or the keyboard may move the robot, and when it must brake."""

import math

import numpy as np
import pytest
from by_hand import Bench, is_one_brake, message

from clarke_core._control.teleop import PERIOD, Keyboard, Twist
from clarke_core._control.teleop.teleoperation import Rates

PUSH = message("dead_man", x=1)


@pytest.fixture
def bench():
    return Bench().tap()


@pytest.fixture
def jogging(bench):
    assert bench.run(0.2, *PUSH)[-1].values.any()
    return bench


def needs_letting_go(bench):
    assert bench.run(0.1, *PUSH) == bench.hold(0.1, "dead_man") == bench.run(0.1, *PUSH) == []
    assert bench.note == "let go of the controls first"
    return bench.tap().run(0.1, *PUSH)[-1].values.any()


def test_an_idle_pad_commands_nothing(bench):
    assert bench.hold(0.1) + bench.hold(0.1, "dead_man", x=0.19, y=-0.19) + bench.run(1) == []


def test_nothing_moves_without_the_dead_man_button(bench):
    assert bench.hold(0.1, x=1) + bench.hold(0.1, "home") == []
    assert bench.note == "hold the dead-man button"


@pytest.mark.parametrize("then", [message(x=1), message("dead_man")], ids=["button", "stick"])
def test_letting_go_brakes_at_once_and_only_once(jogging, then):
    assert is_one_brake(jogging.run(PERIOD, *then))
    assert jogging.run(0.5, *then) == []


def test_a_silent_pad_brakes_and_does_not_go_on_by_itself(jogging):
    jogging.run(0.25)
    assert is_one_brake(jogging.run(1)[-1:])
    assert jogging.note == "no message from the pad for 0.3 s"
    assert needs_letting_go(jogging)


def test_a_silence_counts_even_if_nobody_looked_meanwhile(jogging):
    jogging.now += 1
    assert is_one_brake(jogging.run(0.1, *PUSH))


@pytest.mark.parametrize(
    ("bad", "note"),
    [
        (([], []), "the pad has 0 axes and 0 buttons, but the mapping is for 8 and 11 or 12 (pad)"),
        ((PUSH[0][:7], PUSH[1]), "the pad has 7 axes"),
        ((PUSH[0], [*PUSH[1], 0, 0]), "the pad has 8 axes and 13 buttons"),
        (message("dead_man", x=math.nan), "an axis of the pad is not a finite number"),
        (message("dead_man", x=1, speed=math.inf), "an axis of the pad is not a finite number"),
        (message("dead_man", "stop", x=1), "stop is pressed"),
    ],
)
def test_a_bad_message_brakes(jogging, bad, note):
    assert is_one_brake(jogging.run(0.1, *bad))
    assert jogging.note.startswith(note)
    assert needs_letting_go(jogging)


def test_controls_that_are_held_at_the_start_do_not_count():
    assert needs_letting_go(Bench())
    stuck = Bench()
    assert stuck.hold(0.1, "resume", "next", x=1, speed=1) + stuck.run(0.1, *PUSH) == []
    assert stuck.presses == []


def test_controls_that_are_held_through_a_hold_do_not_count(jogging):
    jogging.fault = "the robot holds"
    jogging.run(0.1, *PUSH)
    assert jogging.note == "the robot holds"
    jogging.fault = ""
    assert needs_letting_go(jogging)


@pytest.mark.parametrize("fed", [message("stop"), message("stop", "resume", x=math.nan)])
def test_stop_needs_no_dead_man_button_and_no_good_start(fed):
    bench = Bench()
    bench.run(0.2, *fed)
    assert bench.presses == ["stop"]


def test_a_press_between_two_steps_is_not_lost(bench):
    bench.device.feed(*message("stop"), bench.now)
    bench.hold(PERIOD)
    assert bench.presses == ["stop"]


def test_a_trigger_at_rest_or_untouched_moves_nothing(bench):
    """A driver that restarts reports 0 again, for either trigger, with or without a silence."""
    for lt, rt in [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]:
        assert bench.hold(0.1, "dead_man", lt=lt, rt=rt) == []
        assert bench.note == ""
    assert bench.hold(PERIOD, "dead_man", lt=0, rt=-1)[0].values[2] == 0.005
    assert bench.hold(PERIOD, "dead_man", lt=-1, rt=1)[0].values[2] == -0.005


@pytest.mark.parametrize(("x", "y", "share"), [(0.21, 0, 0.0125), (0.6, 0, 0.5), (7, 1, 1)])
def test_the_speed_rises_from_the_dead_zone_to_the_stated_one(bench, x, y, share):
    (twist,) = bench.hold(PERIOD, "dead_man", x=x, y=y)
    assert np.linalg.norm(twist.values) == pytest.approx(share * 0.005)


def test_each_press_is_one_speed_step(bench):
    seen = [bench.tap(speed=way).teleoperation.status for way in (-1, 1, 1, 1, -1)]
    assert seen == [f"tip at {v} mm/s, {2 * v} deg/s" for v in (5, 10, 20, 20, 10)]


def test_a_push_and_a_turn_of_the_tip_do_not_mix(bench):
    assert list(bench.hold(PERIOD, "dead_man", x=1, pitch=0.5)[0].values != 0) == [1, 0, 0, 0, 0, 0]
    assert list(bench.hold(PERIOD, "dead_man", x=0.5, pitch=1)[0].values != 0) == [0, 0, 0, 0, 1, 0]


def test_another_target_waits_for_the_sticks_to_centre(jogging):
    (brake,) = jogging.hold(0.2, "dead_man", "next", x=1)
    assert isinstance(brake, Twist) and not brake.values.any()
    jogging.hold(PERIOD, "dead_man")
    assert isinstance(jogging.run(PERIOD, *PUSH)[0], Rates)
    seen = [jogging.tap(name).teleoperation.status for name in ("next", "next", "previous")]
    assert [text.split()[0] for text in seen] == ["segment_2", "tip", "segment_2"]


def test_a_refusal_is_passed_on_unless_it_is_an_old_one(bench):
    bench.refusal = "move refused: the wall"
    bench.run(PERIOD, *PUSH)
    assert bench.note == ""
    bench.run(0.3, *PUSH)
    assert bench.note == "move refused: the wall"


def cap(button=0, x=0.0, z=0.0, yaw=0.0):
    return [x, 0, z, 0, 0, yaw], [button, 0]


def test_with_two_buttons_the_free_cap_chooses_and_home_is_a_target():
    bench = Bench(q=[0.005, 0, 0, 0])
    for fed in (cap(), cap(1, z=0.5), cap(0, z=0.5), cap()):  # That was a jog, and no choice.
        bench.run(0.1, *fed)
    assert bench.presses == []
    assert bench.run(0.1, *cap(z=0.5)) + bench.run(0.1, *cap(1, z=0.5)) == []
    for fed in 3 * (cap(), cap(yaw=-0.3), cap(yaw=-0.2), cap(yaw=-0.3)):  # The hand trembles.
        bench.run(0.1, *fed)
    assert bench.run(0.1, *cap()) + bench.run(0.1, *cap(1)) == []
    assert bench.teleoperation.status == "home at 10 mm/s, 20 deg/s"
    bench.run(4, *cap(1, x=0.5))
    assert bench.move.goal == pytest.approx([0] * 4, abs=1e-12)


def hold_key(bench, key, delay, interval, seconds):
    """Type as a terminal does for a held key. Return the speed that each step commanded."""
    repeats, speeds = [0, *np.arange(delay, seconds, interval)], []
    for step in range(round((seconds + 1) / PERIOD)):
        while repeats and repeats[0] <= step * PERIOD:
            bench.device.feed(key, bench.now)
            repeats.pop(0)
        speeds.append(sum(np.linalg.norm(command.values) for command in bench.run(PERIOD)))
    return np.array(speeds)


@pytest.fixture
def typing():
    bench = Bench(device=Keyboard())
    bench.run(PERIOD)
    return bench


@pytest.mark.parametrize(("delay", "interval"), [(0.25, 0.033), (0.5, 0.083), (0.66, 0.04)])
def test_a_held_key_moves_without_a_gap_and_letting_go_brakes(typing, delay, interval):
    speeds = hold_key(typing, "w", delay, interval, 1.0)
    held = round(1 / PERIOD)
    assert speeds[0] > 0 and (np.diff(speeds[:held]) >= 0).all()
    assert speeds[held] == pytest.approx(0.005)
    assert not speeds[held + round(0.15 / PERIOD) :].any()


def test_a_tap_is_a_small_step(typing):
    hold_key(typing, "\x1b[D", 1, 1, 0.2)
    assert typing.tip[:2, 3] == pytest.approx([0, 0.005 * 0.14], abs=1e-4)


@pytest.mark.parametrize("other", ["x", " ", "\x1b[1;5A", "\x1b[H", "\x1bOH", "\x1b", "ß"])
def test_any_other_key_brakes(typing, other):
    assert typing.run(0.1, "W")[-1].values[0] > 0
    assert is_one_brake(typing.run(0.1, other))
