"""The estimator's shape, against the true robot of a simulation."""

import importlib
import itertools
from pathlib import Path

import numpy as np
import pytest
from estimator_runs import ARM, COIL, IMU, arm, rms, run
from own_models import Arcs
from scenes import needs_numba

from clarke_core import ClarkeError, Estimator, backbone, decode, forward_kinematics, sample
from clarke_core._models.arcs import about, base_pose

BUILT = arm().with_model(Arcs(arm(), gain=1.15))  # Its tip is some 10 mm from the file's.
MARKER = {"name": "coil", "kind": "position", "noise": "0.2 mm"}
Q = np.array([0.004, -0.002, -0.003, 0.005])


def at(robot, q, arc_length):
    return base_pose(robot.base) @ backbone(robot, q, [arc_length])[0]


@pytest.mark.parametrize("with_joints", [True, False])
def test_a_coil_corrects_the_whole_body_of_a_wrong_model(with_joints):
    alone = rms(run(arm(), BUILT, 3)[50::5])
    steps = run(arm(COIL), BUILT, 3, with_joints=with_joints)[50::5]
    assert alone[-1] > 0.008
    assert np.all(rms(steps) < [0.001, 0.0015, 0.0015])


@pytest.mark.parametrize(
    "sensor",
    [
        {"kind": "pose"},
        {"kind": "position"},
        {"kind": "orientation", "angle_noise": "0.2 deg"},
        {"kind": "tilt", "angle_noise": "0.2 deg"},
        {"kind": "curvature", "at": "50 mm", "noise": 0.05},
    ],
    ids=lambda sensor: sensor["kind"],
)
def test_each_kind_of_sensor_tells_a_bend_through_its_mount_and_a_moved_base(sensor):
    mount = {"name": "s", "position": [0.01, -0.005, 0.004], "rotation": [0.3, -0.2, 1.0]}
    if sensor["kind"] == "curvature":
        mount["rotation"] = [0, 0, 1.0]
    base = {"position": [0.5, 0.2, -0.1], "rotation": [0.3, 0.2, 2.0]}
    robot = arm(sensor | mount, segments=ARM["segments"][:1], base=base)
    truth = robot.with_model(Arcs(robot, gain=0.8))
    alone = rms(run(arm(segments=ARM["segments"][:1]), truth, 2)[25::5])
    assert rms(run(robot, truth, 2)[25::5])[-1] < 0.3 * alone[-1]


def test_a_tilt_ignores_its_heading_and_an_orientation_does_not():
    turned = (about(2, 0.2) @ at(arm(), Q, 0.1))[:3, :3]
    tips = {
        kind: Estimator(robot := arm(IMU | {"kind": kind}))
        .step(0, {"imu": turned}, decode(robot, Q))
        .tip
        for kind in ("tilt", "orientation")
    }
    assert tips["tilt"] == pytest.approx(forward_kinematics(arm(), Q), abs=1e-4)
    assert np.abs(tips["orientation"] - tips["tilt"]).max() > 0.05


def test_one_pose_without_joints_gives_a_strongly_bent_shape():
    robot = arm(COIL)
    for q in sample(robot, 10, seed=1):
        estimate = Estimator(robot).step(0.0, {"coil": forward_kinematics(robot, q)})
        assert estimate.frames(0.1)[0, :3, 3] == pytest.approx(at(robot, q, 0.1)[:3, 3], abs=5e-4)
        assert estimate.tip == pytest.approx(estimate.frames(0.2)[0], abs=1e-12)


def test_joints_alone_give_the_model_also_when_they_jump():
    estimator = Estimator(robot := arm())
    for i, q in enumerate(sample(robot, 5, seed=2)):
        estimate = estimator.step(0.01 * i, {}, decode(robot, q))
        assert estimate.tip == pytest.approx(forward_kinematics(robot, q), abs=1e-4)
        assert estimate.force is None and np.isnan(estimate.tensions).all()
    assert estimate.notes == (
        "no force can be told, since an ideal robot does not give way to one",
    )


def test_the_stated_region_holds_the_truth_about_as_often_as_it_says():
    robot, shares = arm(COIL, IMU, simulation={"noise": "0.1 mm"}), []
    for truth, with_joints in itertools.product((arm(), BUILT), (True, False)):
        steps = run(robot, truth, 14, with_joints=with_joints)[300::2]
        shares.append(np.mean([step.is_held for step in steps]))
    assert min(shares) >= 0.9 and max(shares) < 1 and np.mean(shares) <= 0.99


def test_a_delay_is_made_up_for():
    late = arm(MARKER | {"delay": "100 ms"})
    truth = late.with_model(Arcs(late, gain=1.15))
    known, unknown = (rms(run(robot, truth, 3)[50::5])[-1] for robot in (late, arm(MARKER)))
    assert known < 0.002 < 0.004 < unknown


def test_a_late_reading_gives_what_it_would_have_given_in_time():
    robot, times = arm(MARKER), np.arange(30) / 100
    qs = np.outer(1 + times, Q)
    points = [forward_kinematics(BUILT, q)[:3, 3] for q in qs]
    punctual, late = Estimator(robot), Estimator(robot)
    for i, time in enumerate(times):
        punctual.step(time, {}, decode(robot, qs[i]))
        expected = punctual.step(time, {"coil": points[i]} if i < 25 else {})
        estimate = late.step(time, {}, decode(robot, qs[i]))
        if i >= 5:
            estimate = late.step(times[i - 5], {"coil": points[i - 5]})
    assert estimate.time == expected.time == times[-1]
    assert estimate.tip == pytest.approx(expected.tip, abs=1e-4)
    assert estimate.covariance(0.2) == pytest.approx(expected.covariance(0.2), rel=0.05, abs=1e-9)


def test_an_estimate_stays_as_it_was_made():
    estimator, joints = Estimator(robot := arm(MARKER)), decode(arm(), Q)
    first, twin = (e.step(1.0, {}, joints) for e in (estimator, Estimator(robot)))
    estimator.step(0.9, {"coil": forward_kinematics(BUILT, Q)[:3, 3]})
    assert np.array_equal(first.frames(0.2), twin.frames(0.2))
    assert np.array_equal(first.covariance(0.2), twin.covariance(0.2))


@pytest.mark.parametrize(("with_joints", "size"), [(True, 0.03), (False, 0.1), (True, 1e300)])
def test_outliers_are_rejected_and_named(with_joints, size):
    rng, is_spoilt = np.random.default_rng(0), []

    def spoil(time, sensors, readings):
        is_spoilt.append(time > 1 and rng.random() < 0.1)
        readings["coil"][rng.integers(3), 3] += size * is_spoilt[-1]

    steps = run(arm(COIL, IMU), BUILT, 3, with_joints=with_joints, meddle=spoil)
    said = [any("coil is rejected" in note for note in step.estimate.notes) for step in steps]
    assert said == is_spoilt and sum(said) > 5
    assert not any("imu" in step.estimate._rejected for step in steps)
    assert rms(steps[50::3])[-1] < 0.002


@pytest.mark.parametrize("fault", ["silent", "nan"])
def test_a_lost_sensor_is_ridden_out_and_the_region_grows(fault):
    def lose(time, sensors, readings):
        sensors.inject(fault if 3 <= time < 3.5 else "none", "coil")

    steps, alone = run(arm(COIL), BUILT, 4, meddle=lose), run(arm(), BUILT, 4)
    before, lost, after = (np.trace(steps[i].estimate.covariance(0.2)[0]) for i in (148, 173, 199))
    assert lost > 4 * max(before, after)
    assert all(step.is_held[-1] for step in steps[155:174])
    assert rms(steps[150:160])[-1] < 0.5 * rms(alone[150:160])[-1]
    assert rms(steps[150:174])[-1] < rms(alone[150:174])[-1]
    assert "coil has been silent for 0.5 s" in steps[173].estimate.notes
    assert not steps[199].estimate._rejected and rms(steps[180:])[-1] < 0.0015


def test_readings_that_go_on_disagreeing_are_followed_in_the_end_and_it_says_so():
    estimator, joints = Estimator(robot := arm(COIL)), decode(arm(), Q)
    for i in range(100):
        pose = forward_kinematics(robot, Q if i < 50 else 1.5 * Q)
        estimate = estimator.step(i / 50, {"coil": pose}, joints)
        assert bool(estimate._rejected) == (50 <= i <= 75)
    assert estimate.tip == pytest.approx(pose, abs=0.002)
    assert any("began afresh" in note for note in estimate.notes)


def test_a_sensor_in_millimetres_is_never_believed():
    def spoil(time, sensors, readings):
        readings["coil"] *= 1e3

    steps = run(arm(MARKER), arm(), 1.5, meddle=spoil)
    assert all(step.estimate._rejected == {"coil"} for step in steps)
    assert rms(steps[::5])[-1] < 0.001


def test_a_robot_that_swings_far_beyond_its_limits_is_followed_without_joints():
    estimator = Estimator(robot := arm(COIL))
    for time in np.arange(100) / 50:
        q = 1.5 * Q * np.sin(2 * np.pi * time) * min(time, 1)
        estimate = estimator.step(time, {"coil": forward_kinematics(robot, q)})
        assert estimate.frames(0.1)[0, :3, 3] == pytest.approx(at(robot, q, 0.1)[:3, 3], abs=0.002)


def test_the_tracker_s_marker_is_a_sensor():
    robot = arm(tracker={}, marker=[0.0, 0.0, 0.02])
    true = forward_kinematics(BUILT, Q)
    seen = true[:3, 3] + 0.02 * true[:3, 2]
    tip = Estimator(robot).step(0, {"tracker": seen}, decode(robot, Q)).tip
    assert tip[:3, 3] + 0.02 * tip[:3, 2] == pytest.approx(seen, abs=3e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((2.0, {"coli": np.eye(4)}), "unknown sensor 'coli'; did you mean 'coil'"),
        ((2.0, {"coil": np.zeros(3)}), r"shape \(3,\), but that of a pose sensor .* \(4, 4\)"),
        ((2.0, {"coil": forward_kinematics(arm(), Q).T}), "position belongs in the last column"),
        ((2.0, {"imu": np.diag([1, 1, -1])}), "right-handed"),
        ((2.0, {"imu": "level"}), "regular array of real numbers"),
        ((2.0, [np.eye(4)]), "readings is a list, but must map"),
        ((2.0, {}, Q), "joints has shape"),
        ((2.0, {}, [np.nan] * 6), "must be finite"),
        ((np.nan, {}), "time is nan"),
        (("now", {}), "time is 'now'"),
        ((-0.5, {}), "at most 1 s late"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(arguments, message):
    robot, joints = arm(COIL, IMU), decode(arm(), Q)
    estimators = Estimator(robot), Estimator(robot)
    for estimator in estimators:
        estimator.step(1.0, {"coil": forward_kinematics(BUILT, Q)}, joints)
    with pytest.raises(ClarkeError, match=message):
        estimators[0].step(*arguments)
    assert np.array_equal(*(estimator.step(1.1, {}, joints).tip for estimator in estimators))


@pytest.mark.parametrize("load_at", [-0.1, 200, np.nan, "tip"])
def test_a_load_must_be_on_the_robot(load_at):
    with pytest.raises(ClarkeError, match=r"load_at is .* but must be from 0 to 0\.2 m"):
        Estimator(arm(), load_at)


@needs_numba
@pytest.mark.parametrize(("name", "most"), [("out_of_bounds", 0.078), ("slow_free_space", 0.045)])
def test_a_real_robot_s_shape_is_told_from_its_tip(recorded, monkeypatch, name, most):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    shapes = importlib.import_module("shapes")
    trial = shapes.read(recorded("shapes") / f"{name}.csv")
    assert shapes.score(shapes.described(is_elastic=True), trial, shapes.SCORED[name]) <= most
