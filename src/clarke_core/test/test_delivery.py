"""What a driver sees of the guard's commands, over a link that fails."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import paper_robot

from clarke_core import decode
from clarke_core._control.plant.guard import GuardState, PlantGuard

ROBOT = paper_robot(1, hardware={"driver": "ros2_control", "defaults": {"travel": [-0.05, 0.05]}})
STEP = 2e-4  # The default rate limit: two ticks at the velocity limit.
TENSION = 0.002


class Link:
    """A move at a share of the velocity limit, and an ideal servo that keeps what it receives."""

    def __init__(self, speed):
        self.guard, self.index = PlantGuard(ROBOT, on_hardware=True), 0
        self.stride = decode(ROBOT, [speed * STEP / 2, 0])
        self.seen = [np.full(5, TENSION)]
        self.newest = self.seen[0]

    def tick(self, reports=True, delivers=True, measured=None):
        self.guard.observe((self.seen[-1] if measured is None else measured) if reports else None)
        self.guard.hear("a node")
        sent = [self.guard.keep()]
        if not self.guard.waits:
            sent.append(self.guard.command(self.index * self.stride))
            self.index += 1
        for command in (command for command in sent if command is not None):
            self.newest = command
            self.seen += [command] * delivers

    def run(self, ticks, **how):
        for _ in range(ticks):
            self.tick(**how)

    @property
    def largest_step(self):
        return (np.abs(np.diff(self.seen, axis=0)) / self.guard.limits.step).max() - 1e-9


@pytest.mark.parametrize("reliable", [False, True])
@pytest.mark.parametrize("under_way", [0, 1])
@pytest.mark.parametrize("speed", [0.02, 0.1, 0.3, 0.5, 0.7, 1])
def test_no_outage_shows_the_driver_a_step_beyond_the_rate_limit(speed, under_way, reliable):
    for length in (*range(1, 20), 100):
        link = Link(speed)
        link.run(20)
        # The link breaks behind a measurement, and takes that tick's command and the one before.
        before = link.seen[-1]
        link.run(under_way, delivers=False)
        link.run(1, delivers=False, measured=before)
        link.run(length, reports=False, delivers=False)
        link.seen += [link.newest] * (reliable or length < 2)  # Two periods take two commands.
        link.run(20)
        assert link.largest_step <= 1
        assert (link.guard.state == GuardState.HOLD) == (length > 15)
        if length > 15:
            link.guard.resume()
            assert np.array_equal(link.guard.keep(), link.seen[-1])
        else:  # The move has waited, and does not race to catch up.
            assert_allclose(link.seen[-1], TENSION + (link.index - 1) * link.stride, atol=1e-15)


def test_a_stop_in_an_outage_shows_no_step_either():
    hardware = {"driver": "ros2_control", "time_constant": 0.1}
    link = Link(1)
    link.guard = PlantGuard(paper_robot(1, hardware=hardware), on_hardware=True)
    link.run(40)
    link.guard.hold("stop")  # This goes back to where the lagging actuators should be.
    link.run(10, reports=False, delivers=False)
    link.run(20)
    assert link.largest_step <= 1


@pytest.mark.parametrize("interval", [1, 2, 5, 10])
def test_a_driver_that_reports_less_often_slows_no_move(interval):
    link = Link(0)
    for tick in range(300):
        if tick == 100:
            link.index, link.stride = 0, Link(1).stride
        link.tick(reports=tick % interval == 0)
    assert (link.index, link.guard.state) == (200, GuardState.RUNNING)


@pytest.mark.parametrize(("speed", "missing"), [(0, 15), (0.1, 7), (0.6, 1)])
def test_a_gap_costs_a_slow_move_no_time(speed, missing):
    link = Link(speed)
    link.run(20)
    link.run(missing, reports=False)
    link.run(20)
    assert link.index == 40 + missing


@pytest.mark.parametrize("late", [1, 4, 10])
def test_measurements_that_were_under_way_vouch_for_no_lost_command(late):
    link = Link(1)
    link.run(20)
    link.run(late, delivers=False)
    link.run(20, reports=False, delivers=False)
    link.run(1)
    link.guard.resume()
    assert np.array_equal(link.guard.keep(), link.seen[-1])


def test_an_actuator_that_stays_short_under_load_is_not_taken_for_lost_commands():
    link = Link(1)
    link.run(20)
    link.run(20, reports=False)
    link.run(1, measured=link.seen[-1] - 8 * link.stride - 2e-4)
    link.guard.resume()
    link.seen.append(link.guard.keep())
    assert link.largest_step <= 1


@pytest.mark.parametrize("speed", [0.1, 1])
@pytest.mark.parametrize("delivers", [False, True])
def test_commands_that_nothing_follows_are_taken_back(speed, delivers):
    """Either the commands alone are lost, or they reach a controller whose hardware is frozen."""
    link = Link(speed)
    link.run(20)
    frozen = link.seen[-1]
    link.run(round(60 / speed), delivers=delivers, measured=frozen - 2e-4)  # It yields to tension.
    assert link.guard.reason.startswith("tracking error")
    assert "the hardware is frozen" in link.guard.reason
    assert np.abs(link.seen - frozen)[20:].max() <= link.guard.limits.tracking.max() + STEP
    link.run(5)
    assert_allclose(link.seen[-1], frozen, atol=1e-15)
    assert link.largest_step <= 1


def test_one_stuck_actuator_is_not_frozen_hardware():
    link = Link(1)
    while link.guard.state != GuardState.HOLD:
        link.tick(measured=np.r_[TENSION, link.seen[-1][1:]])
    assert "segment_1_joint_1 is slack, stuck or broken" in link.guard.reason
