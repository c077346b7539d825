"""The tracker's loop, on a robot that is not the one of its file."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from tracked import NOMINAL, RATE, Rig, unstamped, wrong

from clarke_core import ClarkeError, decode, load_robot, sample
from clarke_core._control.coordinator import CorrectionState
from clarke_core._control.sensing import SimulatedSensors
from clarke_core._control.tracking import Marker, TrueRobot
from clarke_core._robot import actuation

ARRIVED, FAILED, FAULT = CorrectionState.ARRIVED, CorrectionState.FAILED, CorrectionState.FAULT
WRONG = wrong(NOMINAL, simulation={"backlash": 5e-5})
BENT = np.array([0.005, 0.002, -0.003, 0.006])


def true_point(rig, q):
    return TrueRobot(rig.robot, rig.truth, "model", decode(rig.robot, q)).marker[:3, 3]


def settled(robot=NOMINAL, truth=WRONG):
    rig = Rig(robot, truth)
    rig.go(true_point(rig, BENT))
    assert rig.correction.state == ARRIVED
    return rig


def test_a_wrong_model_meets_its_goals_within_the_limits():
    rig = Rig(NOMINAL, WRONG)
    for q in 0.7 * sample(rig.robot, 5, 1, distribution="disk"):
        target = true_point(rig, q)
        assert np.linalg.norm(Marker(rig.robot).poses(q)[:3, 3] - target) > 0.005
        assert rig.go(target) < 5
        assert rig.correction.state == ARRIVED
        assert np.linalg.norm(rig.point - target) < 5e-4
    actuators = actuation(rig.robot)
    positions, *rates = np.moveaxis(np.array(rig.states) @ actuators.matrix.T, 1, 0)
    assert (np.abs(rates).max(axis=(1, 2)) <= np.add([0.02, 0.05], 1e-9)).all()
    assert np.abs(np.diff(positions, 2, axis=0)).max() * RATE**2 <= 0.05 + 1e-9


def test_a_marker_that_has_arrived_is_left_alone():
    rig = settled()
    rig.run(3)
    before = rig.timeline.plan
    rig.run(10)
    assert rig.timeline.plan == before


def test_a_line_is_straight_as_the_tracker_sees_it():
    three = NOMINAL | {"segments": NOMINAL["segments"][:1] * 3}
    three["limits"] = {"velocity": 0.002, "acceleration": 0.05}
    rig = Rig(three, wrong(three, (1.2, 0.8, 1.1)))
    rig.go(first := true_point(rig, np.array([0.004, 0, -0.005, 0.002, 0.005, 0.003])))
    assert np.linalg.norm(Marker(rig.robot).poses(rig.timeline.goal)[:3, 3] - first) > 0.01
    begun, last = len(rig.points), first + np.array([0.02, 0.03, -0.01])
    rig.go(last, straight=True)
    aside = np.cross(rig.points[begun:] - first, last - first) / np.linalg.norm(last - first)
    assert np.linalg.norm(aside, axis=1).max() < 2e-3
    assert rig.correction.state == ARRIVED


def test_a_slow_disturbance_is_corrected_at_rest():
    rig = settled()
    target, begun = rig.point, rig.tick
    drift = np.array([0.004, -0.003, 0.0])
    rig.tamper = lambda point: point + drift * min((rig.tick - begun) / 25, 1)
    rig.run(4)
    assert rig.correction.state == ARRIVED
    assert np.linalg.norm(rig.point + drift - target) < 8e-4


@pytest.mark.parametrize("lost", [None, np.full(3, np.nan), np.zeros(3), np.full(3, -3.7e28), 0.03])
def test_an_occlusion_or_a_stray_reflection_in_mid_move_is_bridged(lost):
    rig = settled()
    hidden = range(rig.tick + 30, rig.tick + 48)
    is_offset = isinstance(lost, float)
    rig.tamper = lambda p: (p + lost if is_offset else lost) if rig.tick in hidden else p
    rig.go(target := true_point(rig, -BENT))
    assert rig.correction.state == ARRIVED
    assert np.linalg.norm(rig.point - target) < 5e-4


@pytest.mark.parametrize("moves", [False, True])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("silent", "silent"),
        ("frozen", "frozen"),
        ("jump", "jumped by"),
        ("nan", "NaN"),
        ("millimetres", "in mm"),
    ],
)
def test_a_bad_tracker_is_named_and_moves_nothing(fault, words, moves):
    rig = settled()
    rig.run(1)
    before = rig.timeline.goal
    if moves:
        begun = rig.tick
        rig.tamper = lambda p: rig.tracker.inject(fault) or p if rig.tick > begun + 40 else p
        rig.go(true_point(rig, -BENT))
    else:
        rig.tracker.inject(fault)
        rig.run(0.8)
        assert_allclose(rig.timeline.goal, before, atol=3e-5)
    assert rig.correction.state == FAULT
    assert words in rig.correction.reason


def test_a_tracker_without_noise_is_not_frozen_at_rest_or_in_backlash():
    rig = settled(truth=wrong(NOMINAL, simulation={"backlash": 2e-4, "tracker": {"noise": 0}}))
    rig.run(3)
    rig.go(true_point(rig, 0.9 * BENT))
    assert rig.correction.state == ARRIVED


def test_a_tracker_in_another_frame_is_never_believed():
    rig = settled()
    rig.tamper = lambda point: point[[0, 2, 1]] * [1, -1, 1] + 0.2
    rig.run(3)
    assert "another frame" in rig.correction.reason
    assert "another frame" in rig.watch.problem


@pytest.mark.parametrize(
    ("turn", "is_stamped"), [(180, True), (135, True), (-120, True), (180, False)]
)
def test_a_robot_that_moves_the_wrong_way_ends_in_a_fault_before_it_goes_far(turn, is_stamped):
    rig = Rig(NOMINAL, wrong(NOMINAL, (1, 1), turn))
    rig = rig if is_stamped else unstamped(rig)
    home = rig.point
    rig.go(Marker(rig.robot).poses(np.array([0.002, 0, -0.003, 0]))[:3, 3])
    assert rig.correction.state == FAULT
    assert "grows" in rig.correction.reason
    assert np.linalg.norm(rig.points - home, axis=1).max() < 0.08


def test_a_goal_beyond_reach_fails_with_its_miss_and_leaves_nothing_behind():
    rig = settled()
    top = Marker(rig.robot).poses(np.zeros(4))
    assert rig.go(top[:3, 3] + 0.01 * top[:3, 2]) < 12
    assert rig.correction.state == FAILED
    assert float(rig.correction.reason.split(" by ")[1].split()[0]) == pytest.approx(10, abs=0.7)
    rig.run(1)
    assert np.abs(rig.timeline.goal).max() < 0.002
    assert rig.go(true_point(rig, BENT)) < 3
    assert rig.correction.state == ARRIVED
    with pytest.raises(ClarkeError, match="out of reach"):
        rig.go(top[:3, 3] + 0.1 * top[:3, 2])


def test_a_blocked_marker_does_not_wind_the_robot_up():
    rig = settled()
    stuck, start, rng = rig.point, rig.timeline.goal, np.random.default_rng(0)
    rig.tamper = lambda _: stuck + 1e-4 * rng.normal(size=3)
    rig.go(true_point(rig, 0.97 * BENT))
    assert rig.correction.state == FAILED
    rig.run(3)
    ends = Marker(rig.robot).poses(np.array([start, rig.timeline.goal]))[:, :3, 3]
    assert np.linalg.norm(ends[1] - ends[0]) < 0.008


def test_the_correction_keeps_to_its_bound():
    data = NOMINAL | {"tracker": {"noise": 1e-4, "max_correction": 0.002}}
    rig = Rig(data, WRONG)
    rig.go(target := true_point(rig, BENT))
    assert rig.correction.state == FAILED
    assert "max_correction of 2 mm" in rig.correction.reason
    assert np.linalg.norm(Marker(rig.robot).poses(rig.timeline.goal)[:3, 3] - target) < 0.00205


def test_the_simulated_tracker_has_its_rate_noise_delay_and_dropouts():
    settings = {"rate": 120, "noise": 3e-4, "delay": 0.1, "dropout": 0.25}
    robot, still = load_robot(NOMINAL | {"simulation": {"tracker": settings}}), np.zeros(6)
    tracker = SimulatedSensors(robot, robot, "model", 3, 0.0, still)
    seen = [(n / 50, m) for n in range(1, 1001) for m in tracker.advance(n / 50, still)]
    assert len(seen) == pytest.approx(20 * 120 * 0.75, rel=0.05)
    delays = [now - measurement.time for now, measurement in seen]
    assert 0.1 - 1e-6 < min(delays) < max(delays) < 0.12
    points = np.array([measurement.value[:3, 3] for _, measurement in seen])
    assert_allclose(points.std(axis=0), 3e-4, rtol=0.06)
    assert_allclose(points.mean(axis=0), Marker(robot).poses(np.zeros(4))[:3, 3], atol=3e-5)


def test_the_truth_is_straight_at_its_own_offsets_and_needs_the_same_joints():
    def with_offsets(*values):
        first, second = NOMINAL["segments"]
        return load_robot(NOMINAL | {"segments": [first, second | {"offsets": list(values)}]})

    truth, top = with_offsets(0.001, 0, 0), Marker(load_robot(NOMINAL)).poses(np.zeros(4))
    assert_allclose(TrueRobot(truth, truth, "model", np.zeros(6)).marker, top, atol=1e-12)
    unaware = TrueRobot(with_offsets(0, 0, 0), truth, "model", np.zeros(6))
    assert np.linalg.norm(unaware.marker[:3, 3] - top[:3, 3]) > 0.003
    with pytest.raises(ClarkeError, match=r"has 3 in 1 segments .* 6 in 2"):
        TrueRobot(truth, load_robot({"segments": NOMINAL["segments"][:1]}), "model", np.zeros(6))
