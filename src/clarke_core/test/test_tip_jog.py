"""A jog of the tip holds its line, or says why it cannot."""

import math
import re

import numpy as np
import pytest
from by_hand import Bench
from robots import paper_robot

from clarke_core import forward_kinematics
from clarke_core._control.teleop import PERIOD, Keyboard, Speeds, Teleoperation

BENT = [0.012, 0, -0.018, 0.002, 0.004, 0.012, 0.01, -0.01]


def typing(q=None):
    """Return the default robot under the keyboard, at 28 mm/s."""
    bench = Bench(paper_robot(), q, Keyboard())
    bench.teleoperation = Teleoperation(bench.robot, Speeds(steps=(0.5,)))
    bench.run(PERIOD)
    return bench


def tips(bench):
    return forward_kinematics(bench.robot, np.array(bench.path))[:, :3, 3]


def go(bench, axis, way, step):
    """Repeat `step` until the tip has come `way` along `axis`. Return its distances from that."""
    start = bench.tip[:3, 3]
    bench.path = []
    while abs(bench.tip[axis, 3] - start[axis]) < way:
        step()
        assert bench.now < 10
    return np.linalg.norm(np.delete(tips(bench) - start, axis, axis=1), axis=1)


@pytest.mark.parametrize(("key", "axis"), [("w", 0), ("a", 1)])
def test_a_key_holds_its_line(key, axis):
    bench = typing(BENT)
    assert go(bench, axis, 0.055, lambda: bench.run(PERIOD, key)).max() < 2e-4
    assert not bench.tip_jog.note


def test_the_tip_returns_to_its_line_after_a_segment_has_met_its_limit():
    bench = typing(BENT)
    off = go(bench, 2, 0.055, lambda: bench.run(PERIOD, "f"))
    assert np.hypot(*bench.path[off.argmax()][2:4]) > 0.95 * 0.01 * math.radians(120)
    assert off.max() < 1.2e-3 and off[-1] < 1e-4


def test_a_trembling_stick_keeps_the_height():
    bench, rng = Bench(paper_robot(), BENT).tap(speed=1, times=2), np.random.default_rng(0)
    go(bench, 1, 0.055, lambda: bench.hold(PERIOD, "dead_man", y=1, x=rng.uniform(0.1, 0.35)))
    assert np.ptp(tips(bench)[:, 2]) < 2e-4


def test_a_new_direction_does_not_pull_the_tip_back():
    bench = typing(BENT)
    bench.run(1, "s")
    go(bench, 2, 0.03, lambda: bench.run(PERIOD, "f"))
    x = tips(bench)[:, 0]
    assert x[-1] - x.min() < 3e-4


def test_a_straight_robot_has_no_line_to_the_side_and_says_how_far_it_sinks():
    bench = typing()
    sunk = go(bench, 0, 0.055, lambda: bench.run(PERIOD, "w"))
    least = 0.28 - math.sqrt(0.28**2 - bench.tip[0, 3] ** 2)  # Of a rigid rod on a hinge.
    assert least < sunk[-1] < 1.1 * least
    told = re.fullmatch(r"jog leaves its line, .* out of reach: by (.*) mm", bench.tip_jog.note)
    assert float(told[1]) == pytest.approx(sunk[-1] * 1e3, abs=0.06)
    assert np.diff(tips(bench)[-40:, 0]).min() > 0.9 * 0.028 * PERIOD
    bench.run(0.2)
    assert not bench.tip_jog.note
