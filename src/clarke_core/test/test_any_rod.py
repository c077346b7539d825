"""The statics of every kind of axis and segment, and statics that are driven by tensions."""

import numpy as np
import pytest
from any_robot import any_robot, any_robot_data, by_exponentials
from cones import soft_cone, unextended, wound_robot
from numpy.testing import assert_allclose
from robots import elastic_robot
from shooting import misses_of_shooting, tendons

from clarke_core import (
    ClarkeError,
    Load,
    decode,
    equilibrium,
    forward_kinematics,
    load_robot,
    sample,
    save_robot,
    tip_jacobian,
)
from clarke_core._models.rod import correction_inputs, taut_pretension, with_pretension
from clarke_core._robot import clamp, correction_terms, total_length
from clarke_core._tools.cli.main import main

BEAM = {"length": 0.1, "joints": 0, "body_radius": 0.004, "mass": 0}
BEAM["stiffness"] = {"bending": 0.004, "torsion": 0.003}
TILT = {"name": "tilt", "turn": "y", "range": ["-4 rad", "4 rad"]}
SLIDE = {"name": "slide", "slide": "x", "range": [-0.2, 0.2]}


def catheter():
    tip = BEAM | {"name": "tip", "joints": 2, "radius": 0.003}
    tip["stiffness"] = BEAM["stiffness"] | {"joints": 3000}
    slide = SLIDE | {"range": [0.05, 0.2]}
    return load_robot({"stage": [slide, TILT], "segments": [BEAM, tip], "routing": "coupled"})


@pytest.mark.parametrize("seed", [5, 13, 15, 17, 20])
def test_every_kind_agrees_with_shooting(seed):
    robot = any_robot(seed, elastic=True)
    joints = decode(robot, unextended(robot, seed))
    assert misses_of_shooting(robot, joints, equilibrium(robot, joints).tensions).max() < 0.002


@pytest.mark.parametrize("seed", [0, 7, 10])
def test_strong_tapers_and_helices_agree_with_shooting(seed):
    robot = wound_robot(seed)
    joints = decode(robot, unextended(robot, seed))
    assert misses_of_shooting(robot, joints, equilibrium(robot, joints).tensions).max() < 0.002


def test_a_soft_cone_that_curls_agrees_with_shooting():
    assert misses_of_shooting(soft_cone(), np.zeros(2), np.array([7.7, 0.0])).max() < 0.002


def test_a_cone_without_a_load_has_its_closed_form(either_backend):
    # The curvature is T·r / EI, and both shrink: to a half, and to a sixteenth.
    robot = elastic_robot(1, keys={"end": {"radius": 0.004, "bending": 0.004 / 16}})
    tip = equilibrium(robot, tensions=[1e-3, 0, 0]).tip
    slope = np.cos(np.arctan(0.004 / 0.1))
    assert_allclose(tip[0, 2], 1e-3 * slope * 0.008 * 0.1 / 0.004 * 3, rtol=1e-3)


@pytest.mark.parametrize("seed", range(7))
def test_stiff_joints_and_no_taper_give_the_ideal_robot(seed):
    # Passing tendons would bend a passive segment, and a planar one out of its plane.
    data = any_robot_data(seed, elastic=True, gravity=[0, 0, 0], routing="independent")
    for segment in data["segments"]:
        segment.pop("end", None), segment.pop("through", None)
        if "radius" in segment:
            segment["push"], segment["stiffness"]["joints"] = True, 1e13
    robot = load_robot(data)
    (q,) = sample(robot, 1, seed)
    assert_allclose(forward_kinematics(robot, q), by_exponentials(data, q), atol=1e-6)


def test_a_passing_tendon_bends_a_passive_segment_by_its_radius_there():
    tip = BEAM | {"joints": 1, "radius": 0.003, "through": {"shaft": 0.001}}
    tip["stiffness"] = BEAM["stiffness"] | {"joints": 3000}
    robot = load_robot({"segments": [BEAM | {"name": "shaft"}, tip], "routing": "coupled"})
    state = equilibrium(robot, tensions=[5.0])
    bends = 5.0 * np.array([0.001, 0.003]) * 0.1 / 0.004
    assert_allclose(np.arcsin(state.frames([0.1, 0.2])[:, 0, 2]), np.cumsum(bends))
    assert_allclose(state.joints, [bends @ [0.001, 0.003] + 5.0 / 3000])


def test_gravity_follows_the_stage_and_pulls_at_the_centre_of_a_tool(either_backend):
    tool = {"length": 0.04, "rigid": True, "body_radius": 0.01, "end": {"body_radius": 0.005}}
    segments = [BEAM, tool | {"mass": 1e-4}]
    robot = load_robot({"stage": [SLIDE, TILT], "segments": segments, "gravity": [0, 0, -10]})
    state = equilibrium(robot, [-0.1, np.pi / 2])
    lever = 0.04 * 11 / 28  # Of a cone that narrows to a half.
    sag = 1e-3 * (0.1**3 / 3 + lever * 0.1**2 / 2) / 0.004
    assert_allclose(state.frames([0.1])[0, :3, 3], [0, 0, -sag], atol=2e-3 * sag)
    # A load may act within the tool.
    pulled = equilibrium(robot, [0, 0], [Load(0.1 + lever, [1e-3, 0, 0])], gravity=[0, 0, 0])
    assert_allclose(pulled.tip[0, 3], -state.tip[2, 3], rtol=1e-6)


def test_a_warm_start_follows_the_stage():
    robot = any_robot(17, elastic=True)
    first, second = decode(robot, sample(robot, 2, 0))
    later = equilibrium(robot, second, [Load(0.031)], start=equilibrium(robot, first))
    assert_allclose(later.tip, equilibrium(robot, second, [Load(0.031)]).tip, atol=1e-9)


@pytest.mark.parametrize("seed", range(14, 21))
def test_the_pieces_begin_with_the_stage_as_an_ideal_robots_do(seed):
    robot = any_robot(seed, elastic=True)
    ours, ideal = robot._model, robot.ideal._model
    (q,), count = sample(robot, 1, seed), np.sum(ideal.owners < 0)
    assert np.sum(ours.body_owners < 0) == count and not ours.lengths[:count].any()
    assert_allclose(ours.body(q[None])[0, :count], ideal.arcs(q)[:count], atol=1e-12)


def test_a_correction_counts_from_the_first_segment_behind_a_stage():
    data = any_robot_data(5, elastic=True, stage=[SLIDE, TILT])
    plain, terms = load_robot(data), correction_terms(len(data["segments"]))
    weights = np.random.default_rng(0).normal(0, 0.02, (3, terms))
    data["segments"][0]["correction"] = weights.tolist()
    robot = load_robot(data)
    (q,) = sample(robot, 1, 0)
    added = (robot._model.arcs(q) - plain._model.arcs(q))[robot._model.owners == 0].sum(axis=0)
    x, y, twist = weights @ correction_inputs(plain.model.shape(q[None]))[0]
    assert_allclose(added, [-y, x, twist, 0], atol=1e-12)
    steps = 1e-6 * np.diag(robot._units)
    moved = forward_kinematics(robot, q + steps) - forward_kinematics(robot, q - steps)
    assert_allclose(tip_jacobian(robot, q)[:3] * robot._units, moved[:, :3, 3].T / 2e-6, atol=1e-6)


def test_a_tendon_whose_holes_would_meet_gives_no_shape():
    state = equilibrium(soft_cone(), tensions=[[10, 0], [40, 0]])
    assert state.success.tolist() == [True, False] and "holes" in state.reason[1]
    assert np.isnan(state.joints[1]).all()


@pytest.mark.parametrize("seed", range(14, 21))
def test_tensions_and_their_displacements_give_the_same_shape(seed):
    robot, rng = any_robot(seed, elastic=True), np.random.default_rng(seed)
    own, joints = tendons(robot), decode(robot, sample(robot, 1, seed)[0])
    tensions = rng.uniform(-2, 6, (2, 3, len(own))).clip(0)
    loads = [Load(0.4 * total_length(robot), [0.05, 0, 0.02])]
    given = joints if len(joints) > len(own) else None
    pulled = equilibrium(robot, given, loads, tensions=tensions)
    assert_allclose(pulled.tensions[..., own], tensions)
    assert_allclose(np.delete(pulled.joints[1, 2], own), np.delete(joints, own))
    wound = equilibrium(robot, pulled.joints, loads)
    assert wound.success.all() and np.array_equal(wound.joints, pulled.joints)
    assert_allclose(wound.tip, pulled.tip, atol=1e-9)
    assert_allclose(wound.tensions, pulled.tensions, atol=1e-6)
    assert_allclose(equilibrium(robot, given, loads, tensions=pulled.tensions).tip, pulled.tip)


def test_a_weight_on_one_tendon_has_its_closed_form(either_backend):
    state = equilibrium(elastic_robot(1), tensions=[2.0, 0, 0])
    angle = 2.0 * 0.008 * 0.1 / 0.004
    assert_allclose(np.arcsin(state.tip[0, 2]), angle)
    assert_allclose(state.joints, 0.008 * angle * np.array([1, -0.5, -0.5]) + [2.0 / 3000, 0, 0])
    pushed = equilibrium(elastic_robot(1, keys={"push": True}), tensions=[-2.0, 0, 0])
    assert_allclose(pushed.joints, -state.joints)


def test_wound_tendons_hold_a_column_up_and_weights_do_not():
    robot, load = elastic_robot(1), [Load(0.1, [0, 0, -1.2 * np.pi**2 * 0.004 / 0.04])]
    held = equilibrium(robot, [0.002] * 3, load)
    assert held.success
    assert "unstable" in equilibrium(robot, loads=load, tensions=[6.0] * 3).reason


def test_without_joints_the_stage_is_at_home():
    state = equilibrium(catheter(), tensions=[0, 0])
    assert_allclose(state.joints, [0.05, 0, 0, 0])
    assert_allclose(state.tip[:3, 3], [0.05, 0, 0.2])


@pytest.mark.parametrize(
    ("robot", "arguments", "message"),
    [
        (catheter(), {}, "needs joints or tensions"),
        (catheter(), {"tensions": [1, 0, 0]}, "must hold 2 values, tip_joint_1 to tip_joint_2"),
        (catheter(), {"tensions": [[1, 0], [1, -2]]}, r"\[1, 1\] \(tip_joint_2\) is -2 N.*push"),
        (catheter(), {"tensions": [1, np.nan]}, "finite"),
        (catheter(), {"tensions": [0.1, 0, 1, 0]}, r"\(slide\) .* no tendon"),
        (catheter(), {"tensions": [1, 0], "joints": [0.1, 0]}, "joints has shape"),
        (catheter(), {"tensions": np.ones((2, 2)), "joints": np.ones((3, 4))}, "batch"),
        (catheter().ideal, {"tensions": [1, 0]}, r"segments\[0\].stiffness is missing"),
        (elastic_robot(1), {"tensions": [1, 0, 0], "joints": [0, 0, 0]}, "not both"),
        (load_robot({"stage": [TILT], "segments": [BEAM]}), {"tensions": [1]}, "no tendons"),
    ],
)
def test_tensions_that_make_no_sense_are_refused(robot, arguments, message):
    with pytest.raises(ClarkeError, match=message):
        equilibrium(robot, **arguments)


def test_the_reported_pretension_holds_at_every_angle_of_the_stage():
    pytest.importorskip("numba", reason="its thousands of statics need numba")
    # Gravity is along the robot at both ends of the range, and across it in the middle.
    stage = [TILT | {"range": [0, "180 deg"]}]
    keys = {"mass": 0.05, "max_bend": "20 deg"}
    robot = elastic_robot(1, keys=keys, stage=stage, gravity=[0, 0, -9.81])
    needed, q = taut_pretension(robot), clamp(robot, sample(robot, 500, 1) * [1, 1e3, 1e3])
    assert with_pretension(robot, 1.03 * needed).model.shape(q).tensions[:, 1:].min() > 0
    assert with_pretension(robot, 0.97 * needed).model.shape(q).tensions[:, 1:].min() == 0


def test_check_gives_a_pretension_only_to_segments_with_tendons(tmp_path, capsys):
    save_robot(catheter(), tmp_path / "robot.yaml")
    assert main(["check", str(tmp_path / "robot.yaml")]) == 0
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "stays taut" in line)
    assert line.endswith("mm in tip") and "segment_1" not in line
