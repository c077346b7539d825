"""A robot with a stiffness: its file, its kinematics and motion, and what commands say of it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import elastic_robot, random_robot, with_mechanics

from clarke_core import (
    ClarkeError,
    backbone,
    decode,
    equilibrium,
    forward_kinematics,
    load_robot,
    plan_line,
    sample,
    save_robot,
    solve_ik,
    tip_jacobian,
)
from clarke_core._models.rod import survey, taut_pretension, with_pretension
from clarke_core._planning.trajectories import jog_velocity
from clarke_core._tools.cli.main import main

WEIGHTS = np.random.default_rng(0).normal(0, 0.02, (3, 14)).tolist()
WALL = {"gravity": [0, 0, -9.81], "base": {"rotation": [0, "90 deg", 0]}}
ROBOTS = {
    "slack": elastic_robot(keys={"correction": WEIGHTS, "rest_bend": [0.05, 0]}),
    "heavy": elastic_robot(
        stiffness={"axial": 3000},
        keys={"mass": "20 g", "pretension": "3 mm"},
        payload=0.005,
        **WALL,
    ),
}


@pytest.fixture(params=ROBOTS)
def robot(request):
    if request.param == "heavy":
        pytest.importorskip("numba")  # It is too slow without.
    return ROBOTS[request.param]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stiffness": {"bending": -1}}, r"segments\[0\].stiffness.bending"),
        ({"stiffness": {"bending": "3 N/m"}}, r"stiffness.bending .* N m\^2"),
        ({"stiffness": {"bending": 25000}}, r"stiffness.bending .* '25000 N mm\^2'"),
        ({"stiffness": {"joints": [1, 2]}}, r"stiffness.joints has 2 entries"),
        ({"stiffness": {"joints": "3 kg"}}, r"stiffness.joints .* N/mm"),
        ({"keys": {"stiffness": {"bending": 1, "joints": 1}}}, "torsion"),
        ({"keys": {"mass": -1}}, r"segments\[0\].mass"),
        ({"keys": {"mass": "15 mm"}}, r"segments\[0\].mass"),
        ({"keys": {"mass": 15}}, r"mass .* write '15 g'"),
        ({"payload": 50}, r"payload .* write '50 g'"),
        ({"gravity": [0, 0, -9.81]}, r"segments\[0\].mass is missing"),
        ({"keys": {"correction": [[0.1]] * 3}}, "correction needs 14 weights"),
    ],
)
def test_a_bad_key_is_named(arguments, message):
    with pytest.raises(ClarkeError, match=message):
        elastic_robot(**arguments)


def test_a_mass_needs_a_stiffness():
    with pytest.raises(ClarkeError, match=r"segments\[0\].stiffness is missing"):
        load_robot({"segments": [{"length": 0.1, "joints": 3, "radius": 0.01, "mass": 0.01}]})


def test_it_survives_saving(robot, tmp_path):
    save_robot(robot, tmp_path / "robot.yaml")
    assert load_robot(tmp_path / "robot.yaml") == robot


def test_the_kinematics_are_the_statics_of_the_pretensioned_command(robot):
    q = sample(robot, 5, 0)
    state = equilibrium(robot, decode(robot, q) + robot.segments[0].pretension)
    assert_allclose(forward_kinematics(robot, q), state.tip, atol=1e-9)
    assert_allclose(backbone(robot, q, [0.03, 0.2]), state.frames([0.03, 0.2]), atol=1e-9)
    assert np.abs(forward_kinematics(robot.ideal, q) - state.tip).max() > 0.1


def test_a_robot_on_a_wall_sags_downward_in_the_world():
    # The base is pitched by 90 deg, so its x points down.
    tip = forward_kinematics(ROBOTS["heavy"], np.zeros(4))[:3, 3]
    assert tip[0] > 0.01 and abs(tip[1]) < 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_jacobian_is_that_of_finite_differences(seed):
    loose = with_mechanics(random_robot(seed), axial=2000, mass=0.003, pretension=0.001)
    for robot in (loose, replace(loose, gravity=(3.0, 4.0, 5.0)), ROBOTS["slack"]):
        q = 0.5 * sample(robot, 1, seed)[0]
        step = 1e-7 * np.random.default_rng(seed).normal(size=robot.dof)
        before, after = forward_kinematics(robot, [q - step, q + step])
        turn = after[:3, :3] @ before[:3, :3].T
        change = [*(after - before)[:3, 3], *(turn - turn.T)[[2, 0, 1], [1, 2, 0]] / 2]
        assert_allclose(tip_jacobian(robot, q) @ (2 * step), change, atol=2e-9)


def test_ik_reaches_the_elastic_tip(robot):
    targets = forward_kinematics(robot, sample(robot, 20, 1))[:, :3, 3]
    result = solve_ik(robot, targets)
    assert result.success.all()
    assert_allclose(forward_kinematics(robot, result.q)[:, :3, 3], targets, atol=1e-6)


def test_a_line_and_a_jog_take_the_elastic_tip_where_they_should(robot):
    start, goal = 0.5 * sample(robot, 2, 3, min_bend=1)
    goal = start + 0.3 * goal
    begin, end = forward_kinematics(robot, [start, goal])[:, :3, 3]
    way = (end - begin) / np.linalg.norm(end - begin)
    move = plan_line(robot, start, end)
    tips = forward_kinematics(robot, move.position(np.linspace(0, move.duration, 50)))[:, :3, 3]
    assert np.linalg.norm(np.cross(tips - begin, way), axis=1).max() < 1e-4
    assert_allclose(tips[-1], end, atol=1e-6)
    rates = jog_velocity(robot, start, [*0.002 * way, 0, 0, 0])
    moved = forward_kinematics(robot, start + 0.01 * rates)[:3, 3] - begin
    assert_allclose(moved / 0.01, 0.002 * way, atol=1e-4)


def test_the_pretension_of_one_segment_has_its_closed_form():
    # The outer tendon is slackest: it loses what the three lose of the bend by stretching.
    bend = 2 * np.pi / 3
    lost = 0.008 * bend * 0.04 / (0.04 + 1.5 * 3000 * 0.008**2)
    assert_allclose(taut_pretension(elastic_robot(1)), [lost], rtol=1e-6)
    assert_allclose(
        survey(with_pretension(elastic_robot(1), np.array([lost]))).largest, 6000 * lost
    )


def test_the_reported_pretension_is_enough_and_needed(robot):
    needed = taut_pretension(robot)
    q = sample(robot, 300, 5, min_bend=robot.segments[0].max_bend)
    assert with_pretension(robot, needed + 1e-5).model.shape(q).tensions.min() > 0
    for less in np.eye(2) * 1e-4:
        assert with_pretension(robot, needed - less).model.shape(q).tensions.min() == 0


def test_holes_on_one_side_cannot_be_kept_taut():
    assert taut_pretension(elastic_robot(1, keys={"angles": [0, 0.5, 1]})) is None


def test_check_and_simulate_report_tensions(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_robot(elastic_robot(1), "robot.yaml")
    assert main(["check", "robot.yaml"]) == 0
    text = capsys.readouterr().out
    assert "pretension of 2.05 mm in segment_1" in text and "is then 12.3 N" in text
    largest = float(re.search(r"over the workspace is (\S+) N", text)[1])
    assert main(["simulate", "robot.yaml", "--moves", "1"]) == 0
    assert 0 < float(re.search(r"peak tension +(\S+)", capsys.readouterr().out)[1]) < largest


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ({"stiffness": {"joints": 3}}, "segments[0].stiffness.joints"),
        ({"keys": {"mass": 0}, "payload": 1.0, "gravity": [0, 0, -9.81]}, "would buckle"),
    ],
)
def test_check_warns_of_a_robot_that_cannot_work(arguments, warning, tmp_path, capsys):
    pytest.importorskip("numba")
    save_robot(elastic_robot(1, **arguments), tmp_path / "robot.yaml")
    assert main(["check", str(tmp_path / "robot.yaml")]) == 0
    assert warning in capsys.readouterr().out
