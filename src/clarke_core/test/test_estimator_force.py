"""The estimator's force and tensions, on elastic robots whose true load is known."""

import numpy as np
import pytest
from estimator_runs import CELLS, COIL, IMU, elastic_arm, run
from scenes import needs_numba

from clarke_core import ClarkeError, Estimator, Load, decode, equilibrium
from clarke_core._robot import pretensions

pytestmark = needs_numba

MARKER = {"name": "coil", "kind": "position", "noise": "0.1 mm"}
ROBOT = elastic_arm(CELLS, MARKER)
BENT = np.array([0.006, -0.002, 0.004, 0.005])


def felt(robot, q, force, place=0.2, with_joints=True, shift=0.0, used=("cells", "coil")):
    """One step on exact readings. The true tendons are pulled `shift` beyond the joints."""
    joints = decode(robot, q)
    true = equilibrium(robot, joints + pretensions(robot) + shift, [Load(place, force)])
    readings = {"cells": true.tensions, "coil": true.tip[:3, 3]}
    readings = {name: readings[name] for name in used}
    return Estimator(robot, place).step(0.0, readings, joints if with_joints else None), true


@pytest.mark.parametrize("with_joints", [True, False])
@pytest.mark.parametrize("place", [0.2, 0.13])
def test_a_side_force_is_told_from_one_step(with_joints, place):
    estimate, true = felt(ROBOT, 0 * BENT, [0.08, -0.06, 0], place, with_joints)
    assert estimate.force[:2] == pytest.approx([0.08, -0.06], abs=0.005)
    assert estimate.tensions == pytest.approx(true.tensions, abs=0.05)
    miss = (estimate.frames(0.1) - true.frames(0.1))[0, :3, 3]
    assert miss @ np.linalg.solve(estimate.covariance(0.1)[0], miss) < 7.8


def test_a_force_along_a_straight_robot_gets_no_number():
    estimate = felt(ROBOT, 0 * BENT, [0, 0, -0.3])[0]
    assert np.isnan(estimate.force).tolist() == [False, False, True]
    assert estimate.force_along([0, 0, 2]) is None
    assert estimate.force_along([1, 1, 0]) == pytest.approx(0, abs=1e-3)
    assert estimate.notes == ("a force along (0, 0, 1) cannot be told",)
    with pytest.raises(ClarkeError, match="direction is zero"):
        estimate.force_along([0, 0, 0])


def test_a_bent_robot_tells_all_of_a_force():
    estimate = felt(ROBOT, 1.5 * BENT, [0.05, 0.05, -0.07])[0]
    assert estimate.force == pytest.approx([0.05, 0.05, -0.07], abs=0.005)
    assert estimate.notes == ()


@pytest.mark.parametrize(
    ("used", "with_joints"), [((), True), (("cells",), False), (("coil",), False)]
)
def test_too_few_sensors_tell_no_force(used, with_joints):
    estimate = felt(ROBOT, BENT, [0.1, 0, 0], with_joints=with_joints, used=used)[0]
    assert estimate.force is None and estimate.force_covariance is None
    assert "no force can be told from these sensors" in estimate.notes


def test_no_force_is_told_where_nothing_bends():
    estimate = felt(ROBOT, BENT, [0.1, 0, 0], place=0.0)[0]
    assert estimate.force is None
    assert estimate.notes == ("no force can be told, since nothing bends up to load_at",)


@pytest.mark.parametrize("shift", [-0.002, 0.003])
def test_tendons_that_are_tighter_or_slacker_than_the_joints_say_are_no_force(shift):
    estimate, true = felt(ROBOT, BENT, [0, 0, 0], shift=shift)
    assert np.linalg.norm(estimate._felt) < 0.01
    assert estimate.tensions == pytest.approx(true.tensions, abs=0.1)


def test_cells_find_tendons_that_the_joints_take_for_slack():
    robot = elastic_arm(CELLS, MARKER, pretension="-1 mm")
    estimate, true = felt(robot, 0 * BENT, [0.05, 0, 0], shift=0.002)
    assert estimate.tensions == pytest.approx(true.tensions, abs=0.1)
    assert estimate.force[0] == pytest.approx(0.05, abs=0.005)


def test_a_tendon_without_a_cell_gets_its_tension_from_the_others():
    robot = elastic_arm(CELLS | {"joints": list(ROBOT.joint_names[1:])}, MARKER)
    estimate, true = felt(robot, BENT, [0, 0, 0], shift=0.0005)
    assert estimate.tensions == pytest.approx(true.tensions, abs=0.2)


def push(time, sensors, readings):
    sensors.body.push(np.array([0.0, 0.1, 0.0]) * (time >= 4))


def test_a_push_is_felt_at_once_and_its_stated_spread_is_true():
    steps = run(elastic_arm(CELLS, MARKER | {"delay": "40 ms"}, IMU), elastic_arm(), 8, meddle=push)
    before, after = ([step.estimate for step in part] for part in (steps[100:200], steps[200:]))
    assert before[-1].force[1] < 0.05 < after[0].force[1]
    scores = []
    for estimates, true in ((before, 0.0), (after, 0.1)):
        told = [e for e in estimates if e.force_along([0, 1, 0]) is not None]
        misses = np.array([e.force_along([0, 1, 0]) - true for e in told])
        assert len(told) > 0.8 * len(estimates) and np.median(np.abs(misses)) < 0.01
        scores += list(misses / np.sqrt([e.force_covariance[1, 1] for e in told]))
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 1.2
    assert np.mean([step.is_held for step in steps[100::2]]) >= 0.9


def test_a_spike_of_one_cell_is_named_and_is_no_force():
    def spike(time, sensors, readings):
        readings["cells"][0] += 5.0 * (abs(time - 1) < 0.01)

    estimate = run(elastic_arm(CELLS, COIL), elastic_arm(), 1, meddle=spike)[-1].estimate
    assert any(note.startswith("cells (segment_1_joint_1) is rejected") for note in estimate.notes)
    assert np.linalg.norm(estimate._felt) < 0.02


def test_a_force_is_no_longer_told_when_its_sensors_fall_silent_but_the_shape_keeps_it():
    def lose(time, sensors, readings):
        push(time + 3, sensors, readings)
        if time > 2:
            readings.clear()

    steps = run(ROBOT, ROBOT, 2.6, meddle=lose)
    assert steps[99].estimate.force is not None and steps[-1].estimate.force is None
    assert "cells has been silent for 0.6 s" in steps[-1].estimate.notes
    assert steps[-1].is_held.all() and np.linalg.norm(steps[-1].misses[-1]) < 0.001


def test_tendons_that_are_wound_up_from_slack_get_their_tension():
    estimator = Estimator(robot := elastic_arm(pretension="0 mm"))
    for i, pull in enumerate(np.linspace(-0.001, 0.001, 50)):
        estimate = estimator.step(i / 50, {}, np.full(6, pull))
    assert estimate.tensions == pytest.approx(
        equilibrium(robot, np.full(6, pull)).tensions, abs=0.1
    )


def test_the_noise_that_a_limit_allows_for_is_the_force_s_scatter_at_rest():
    rng, estimator, joints = np.random.default_rng(0), Estimator(ROBOT), np.zeros(6)
    true, estimates = equilibrium(ROBOT, pretensions(ROBOT)), []
    for i in range(200):
        cells, coil = rng.normal(true.tensions, 0.05), rng.normal(true.tip[:3, 3], 1e-4)
        estimates.append(estimator.step(i / 50, {"cells": cells, "coil": coil}, joints))
    scatter = np.std([estimate.force[:2] for estimate in estimates[20:]], axis=0)
    noise, whole = (
        np.sqrt(c.diagonal()[:2])
        for c in (estimates[-1]._felt_noise, estimates[-1].force_covariance)
    )
    assert np.all((scatter < noise) & (noise < 2 * scatter) & (2 * noise < whole))
