"""The tracker's loop on a busy computer: a goal may be slow, but success means that it is met."""

import numpy as np
import pytest
from test_correction import ARRIVED, BENT, FAILED, WRONG, settled, true_point
from tracked import NOMINAL, RATE, Rig, unstamped

from clarke_core import decode, load_robot, plan_move
from clarke_core._control.sensing import SimulatedSensors
from clarke_core._control.tracking import Marker, TrackerWatch

PATIENT = NOMINAL | {"tracker": {"noise": 1e-4, "timeout": 2}}
ASIDE = np.array([0.003, -0.004, 0.0])


def assert_met(rig, target):
    """The marker is there, and nothing that was still under way takes it off again."""
    assert rig.correction.state == ARRIVED, rig.correction.reason
    begun = len(rig.points) - 1
    rig.run(1.5)
    assert np.linalg.norm(rig.points[begun:] - target, axis=1).max() < 5e-4


@pytest.mark.parametrize(("robot", "seconds"), [(NOMINAL, 0.12), (NOMINAL, 0.4), (PATIENT, 0.8)])
def test_a_late_tracker_without_stamps_does_not_swing_the_robot(robot, seconds):
    rig = unstamped(Rig(robot, WRONG))
    rig.latency = lambda: seconds * RATE
    rig.go(target := true_point(rig, BENT))
    assert_met(rig, target)


def test_a_tracker_whose_clock_is_ahead_counts_as_one_without_stamps():
    rig = Rig(NOMINAL, WRONG)
    rig.stamp, rig.latency = lambda taken: taken + 0.4, lambda: 10
    rig.go(target := true_point(rig, BENT))
    assert_met(rig, target)


def test_measurements_that_come_in_bursts_are_no_jump():
    rig = unstamped(Rig(NOMINAL, WRONG))
    rig.latency = lambda: -rig.tick % 20
    rig.go(target := true_point(rig, BENT))
    assert_met(rig, target)


def test_old_measurements_of_a_marker_at_its_goal_are_no_arrival():
    """The robot has moved on, while the tracker still reports where it was."""
    rig = unstamped(Rig(PATIENT, WRONG))
    target, rig.latency = rig.point, lambda: 60
    rig.run(1.4)
    rig.timeline.schedule(rig.tick, plan_move(rig.robot, 0 * BENT, 0.03 * BENT))
    rig.go(target)
    assert_met(rig, target)


def test_corrections_that_are_planned_slowly_do_not_put_the_goal_out_of_reach():
    rig = Rig(NOMINAL, WRONG)
    rig.planning = 170
    rig.go(target := true_point(rig, BENT))
    assert_met(rig, target)


def test_corrections_that_never_come_fail_the_goal_with_that_reason():
    rig = Rig(NOMINAL, WRONG)
    rig.planning = np.inf
    rig.go(true_point(rig, BENT))
    assert rig.correction.state == FAILED
    assert "carried out too late" in rig.correction.reason


def test_a_marker_has_not_arrived_while_a_correction_is_still_to_come():
    """A passing disturbance asks for one, which the coordinator is slow to plan."""
    rig = Rig()
    begun, target, rig.planning = rig.tick, rig.point, 60
    rig.tamper = lambda point: point + ASIDE * (rig.tick < begun + 10)
    rig.run(0.1)
    rig.follow(plan_move(rig.robot, 0 * BENT, 0 * BENT), target, False)
    assert_met(rig, target)


def test_a_marker_that_has_left_its_goal_is_not_reported_there():
    rig = settled()
    rig.tamper = lambda point: point + ASIDE
    rig.run(0.2)
    assert rig.correction.state != ARRIVED


def test_two_measurements_are_no_arrival():
    """A marker that swings through its goal is seen only as it passes."""
    rig = Rig()
    begun, target = rig.tick, rig.point
    rig.tamper = lambda point: point if rig.tick % 20 == 0 else None
    rig.follow(plan_move(rig.robot, 0 * BENT, 0 * BENT), target, False)
    assert rig.tick - begun >= 4 * 20


def test_a_plant_that_falls_behind_the_clock_is_corrected_as_one_that_does_not():
    steady, stalling = Rig(NOMINAL, WRONG), Rig(NOMINAL, WRONG)
    stalling.stall = lambda: 0.3 * (stalling.tick % 7 == 0)
    for rig in (steady, stalling):
        rig.go(true_point(rig, BENT))
    assert stalling.correction.state == ARRIVED
    np.testing.assert_allclose(stalling.points, steady.points, atol=1e-6)


@pytest.mark.parametrize("is_stamped", [True, False])
def test_setpoints_that_the_trackers_node_has_missed_are_no_jump(is_stamped):
    rig = Rig(PATIENT, WRONG) if is_stamped else unstamped(Rig(PATIENT, WRONG))
    rig.go(true_point(rig, BENT))
    asleep = range(rig.tick + 5, rig.tick + 75)
    rig.is_awake, believed, add = lambda: rig.tick not in asleep, [], rig.learner.add
    rig.learner.add = lambda measurement: believed.append(measurement) or add(measurement)
    rig.go(target := true_point(rig, -BENT))
    assert_met(rig, target)
    if is_stamped:
        assert max(np.linalg.norm(s.point - true_point(rig, s.setpoint)) for s in believed) < 0.006


@pytest.mark.parametrize("is_stamped", [True, False])
def test_a_measurement_that_overtakes_its_setpoint_waits_for_it(is_stamped):
    robot = load_robot(NOMINAL)
    watch, way, measurements = TrackerWatch(robot), np.outer(np.arange(9) / 9, BENT), []
    points = Marker(robot).poses(way)[:, :3, 3]
    for tick, q in enumerate(way):
        for seen in {0: [0], 1: range(1, 9)}.get(tick, []):
            watch.receive(points[seen], is_stamped * (100 + seen / RATE), 100 + 8 * tick / RATE)
        measurements += watch.advance(tick / RATE, 100 + tick / RATE, q, way[-1])
    assert len(measurements) == 9
    assert max(np.linalg.norm(measurement.bias) for measurement in measurements) < 0.002


@pytest.mark.parametrize("back", [0, 2])
@pytest.mark.parametrize("lag", [1, 3])
def test_a_robot_that_runs_on_after_a_stop_is_no_jump(lag, back):
    """It is `lag` ticks behind its setpoint, which a hold may also take `back` some ticks."""
    robot, stop = load_robot(PATIENT), 15
    way = np.outer(np.arange(stop + 1) / stop, [0.015, 0, 0.015, 0])
    points = Marker(robot).poses(way)[:, :3, 3]
    noise = np.random.default_rng(0).normal(0, 1e-4, (stop + 10, 3))
    assert np.linalg.norm(points[-1] - points[-2]) > 0.008

    def believed(jump):
        watch, measurements = TrackerWatch(robot), []
        for tick in range(stop + 10):
            q, now = way[tick if tick <= stop else stop - back], 100 + tick / RATE
            point = points[np.clip(tick - lag, 0, stop)] + [0, jump * (tick > stop + 1), 0]
            watch.receive(point + noise[tick], now, now)
            measurements += watch.advance(tick / RATE, now, q, q)
        return len(measurements)

    assert believed(jump=0) == stop + 10
    assert believed(jump=0.04) == stop + 2


def test_the_simulated_tracker_makes_up_no_measurements_for_a_gap():
    robot = load_robot(NOMINAL | {"simulation": {"tracker": {"delay": 0, "noise": 0}}})
    tracker = SimulatedSensors(robot, robot, "model", 0, 0.0, np.zeros(6))
    (seen,) = tracker.advance(0.19, decode(robot, BENT), is_gap=True)
    assert seen.time == 0.19
    np.testing.assert_allclose(seen.value, Marker(robot).poses(BENT), atol=1e-12)
