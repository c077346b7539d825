"""The colour of `clarke plot --workspace --colour dexterity`."""

import numpy as np
import pytest
from any_robot import any_robot
from numpy.testing import assert_allclose
from robots import one_segment

from clarke_core import ClarkeError, forward_kinematics, load_robot, sample, save_robot
from clarke_core._tools.cli.main import main
from clarke_core._tools.plots.workspace import dexterity, workspace_figure

PLANAR = {"length": 0.1, "radius": 0.01, "angles": ["0 deg", "180 deg"]}


def by_differences(robot, q, speeds, directions):
    steps = 1e-6 * np.diag(speeds)
    ahead, behind = (forward_kinematics(robot, q[:, None] + s * steps)[..., :3, 3] for s in (1, -1))
    squares = np.linalg.eigvalsh((ahead - behind).swapaxes(1, 2) @ (ahead - behind))
    return np.sqrt(squares[:, -directions] / squares[:, -1])


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_finite_differences(seed):
    robot = any_robot(seed)
    q = sample(robot, 20, seed)
    expected = by_differences(robot, q, 1 / robot._weights, min(robot.dof, 3))
    assert_allclose(dexterity(robot, q), expected, atol=1e-5)


def test_an_axis_counts_by_its_own_speed():
    """Straight, the tip goes sideways by half the length for each radian, or 5 times a tendon."""
    slide = {"name": "insertion", "slide": "z", "range": [0, 0.1], "velocity": 0.02}
    segment = {"length": 0.1, "radius": 0.01, "joints": 3}
    robot = load_robot({"stage": [slide], "segments": [segment], "limits": {"velocity": 0.01}})
    assert dexterity(robot, np.zeros((1, 3))) == pytest.approx(0.02 / 0.05)


def test_a_planar_robot_is_judged_in_its_plane():
    robot = load_robot({"segments": [PLANAR] * 3})
    q = sample(robot, 20, 0)
    assert_allclose(dexterity(robot, q), by_differences(robot, q, np.ones(3), 2), atol=1e-5)
    with pytest.raises(ClarkeError, match="along only one"):
        dexterity(load_robot({"segments": [PLANAR]}), q[:, :1])


def test_each_dot_has_its_own_colour_and_the_option_needs_a_workspace(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    robot = one_segment(joints=3, max_bend="90 deg")
    (dots,) = workspace_figure(robot, "dexterity").axes[1].collections
    aside, height = dots.get_offsets().T
    bend = 2 * np.arctan2(aside, height)
    q = np.column_stack([0.01 * bend, 0 * bend])[::200]
    assert_allclose(dots.get_array()[::200], by_differences(robot, q, np.ones(2), 2), atol=1e-5)
    save_robot(robot, file := tmp_path / "robot.yaml")
    assert main(["plot", str(file), "--colour", "dexterity"]) == 2
    assert "--colour goes with --workspace" in capsys.readouterr().err
