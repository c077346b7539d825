"""The tracker's loop, and the pattern that a recording follows, on every kind of robot."""

import copy

import numpy as np
import pytest
from any_robot import any_robot, any_robot_data
from tracked import NOMINAL, Rig

from clarke_core import ClarkeError, decode, load_robot, sample
from clarke_core._control.coordinator import CorrectionState
from clarke_core._control.tracking import TrueRobot, calibration_pattern
from clarke_core._robot import clamp, middle

SECTIONS = {key: NOMINAL[key] for key in ("base", "marker", "limits", "control", "tracker")}


def mistaken(data):
    """The robot as it was built: each segment bends 10% more than its file says."""
    data = copy.deepcopy(data)
    for segment in data["segments"]:
        if "radius" in segment:
            segment["radius"] = [radius / 1.1 for radius in segment["radius"]]
    return data


def arrives(seed, goals=2):
    data = any_robot_data(seed, **SECTIONS)
    rig = Rig(data, mistaken(data))
    centre, misses = middle(rig.robot), []
    for q in centre + 0.6 * (sample(rig.robot, goals, seed) - centre):
        target = TrueRobot(rig.robot, rig.truth, "model", decode(rig.robot, q)).marker[:3, 3]
        rig.go(target)
        assert rig.correction.state == CorrectionState.ARRIVED, rig.correction.reason
        misses.append(np.linalg.norm(rig.point - target))
    return misses


@pytest.mark.parametrize("seed", range(7))
def test_a_wrong_model_meets_its_goals(seed):
    assert max(arrives(seed)) < 5e-4


def test_a_truth_needs_the_same_stage():
    data = {"segments": [{"length": 0.1, "joints": 1, "radius": 0.01}]}
    slides, turns = (
        load_robot(data | {"stage": [{kind: "z", "range": [0, 1]}]}) for kind in ("slide", "turn")
    )
    with pytest.raises(ClarkeError, match=r"and a turn, where the robot has .* and a slide"):
        TrueRobot(slides, turns, "model", np.zeros(2))


def test_the_offset_of_a_single_tendon_bends_the_truth():
    segment = {"length": 0.1, "joints": 1, "radius": 0.01}
    robot, truth = (load_robot({"segments": [segment | {"offsets": [o]}]}) for o in (0, -0.002))
    tip = TrueRobot(robot, truth, "model", np.zeros(1)).marker
    assert np.arcsin(tip[0, 2]) == pytest.approx(0.2)


@pytest.mark.parametrize("seed", range(7))
def test_the_pattern_moves_each_part_alone_and_spans_every_range(seed):
    robot = any_robot(seed)
    pattern = calibration_pattern(robot, 40 * len(robot._parts), 0.9)
    assert clamp(robot, pattern) == pytest.approx(pattern)
    moves = ~np.isclose(pattern, pattern[0])
    for _, _, own in robot._parts:
        assert (moves[:, own].any(axis=1) & (moves[:, own].sum(1) == moves.sum(1))).any()
    assert (np.ptp(pattern, axis=0) > 0.8 * np.ptp(sample(robot, 300, 0), axis=0)).all()
