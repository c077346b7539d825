"""Stages, and planar, passive, rigid, tapered and helical segments in MuJoCo."""

import warnings

import numpy as np
import pytest
from any_robot import any_robot
from robots import elastic_robot
from scipy.integrate import quad

from clarke_core import ClarkeWarning, Model, backbone, decode, equilibrium, load_robot, sample
from clarke_core._control.tracking import TrueRobot
from clarke_core._models.mujoco import MujocoRobot, to_mjcf
from clarke_core._robot import furthest, home, pretensions, total_length

mujoco = pytest.importorskip("mujoco")

SPRINGS = {"bending": 0.004, "torsion": 0.003}
SHAFT = {"length": 0.1, "joints": 0, "body_radius": 0.004, "mass": 0, "stiffness": SPRINGS}
ARM = {"length": 0.15, "joints": 3, "radius": 0.008, "mass": 0.01, "pretension": 0.002}
ARM["stiffness"] = SPRINGS | {"joints": 3000}
STAGE = [
    {"name": "insertion", "slide": "z", "range": [0.02, 0.3]},
    {"name": "roll", "turn": "z", "range": ["-540 deg", "540 deg"]},
]
SIDEWAYS = {"gravity": [0, -9.81, 0]}
EXTREMES = {
    "helix": [ARM | {"end": {"turn": "360 deg"}}],
    "twisted": [ARM | {"twist": [-1, 1], "end": {"turn": "-180 deg", "radius": 0.005}}],
    "cone": [ARM | {"end": {"radius": 0.0025, "bending": 4e-5, "torsion": 3e-5}}],
    "squeezed": [ARM | {"stiffness": ARM["stiffness"] | {"axial": 900}, "end": {"axial": 100}}],
    "through": [SHAFT | {"name": "shaft"}, ARM | {"through": {"shaft": 0.002}}],
}


def misses(robot, count, seed):
    """Return the tip's distances from our statics, over the length. Every second is at limits."""
    q = sample(robot, count, seed=seed)
    q[1::2] = furthest(robot, np.random.default_rng(seed).normal(size=q[1::2].shape))
    commands, distances = decode(robot, q) + pretensions(robot), []
    body = MujocoRobot(robot, commands[0])
    for joints in commands:
        body.settle(joints)
        distances.append(np.linalg.norm((body.marker - equilibrium(robot, joints).tip)[:3, 3]))
    return np.array(distances) / total_length(robot)


@pytest.mark.parametrize("seed", [3, 5, 7, 12, 20, 26])
def test_any_robot_rests_where_the_statics_say(seed):
    assert misses(any_robot(seed, elastic=True), 2, seed).max() < 0.003


@pytest.mark.parametrize("segments", EXTREMES.values(), ids=EXTREMES)
def test_so_does_a_strong_taper_or_helix(segments):
    robot = load_robot({"segments": segments, "routing": "coupled"} | SIDEWAYS)
    assert misses(robot, 2, seed=1).max() < 0.003


def test_a_tapered_shaft_with_a_tool_sags_as_a_beam_once_the_stage_has_tilted_it():
    shaft = SHAFT | {"mass": 0.002, "end": {"body_radius": 0.002, "bending": 0.004 / 16}}
    tool = {"length": 0.03, "rigid": True, "mass": 0.0005, "body_radius": 0.002}
    stage = [{"turn": "y", "range": [0, 2]}]
    robot = load_robot({"stage": stage, "segments": [shaft, tool], "gravity": [0, 0, -9.81]})
    body = MujocoRobot(robot, [0.0])
    assert body.marker[:3, 3] == pytest.approx([0, 0, 0.13])

    def curvature(s):
        own = quad(lambda t: (1 - 5 * t) ** 2 * (t - s), s, 0.1)[0] * 0.002 / (0.1 * 7 / 12)
        return 9.81 * (own + 0.0005 * (0.115 - s)) / (0.004 * (1 - 5 * s) ** 4)

    body.settle([np.pi / 2])
    sag = quad(lambda s: curvature(s) * (0.13 - s), 0, 0.1)[0]
    assert -body.marker[2, 3] == pytest.approx(sag, rel=0.003)


def test_a_stage_that_moves_steadily_carries_the_robot_without_bending_it():
    stage = [{"slide": "x", "range": [0, 0.1]}]
    robot = load_robot({"stage": stage, "segments": [SHAFT], "payload": 0.1})
    body = MujocoRobot(robot, [0.0])
    body.step([0.15], 3.0)  # Beyond its range too, as an actuator that overshoots.
    assert body.marker[0, 3] == pytest.approx(0.15, abs=0.05 * 0.005)  # A lag of 5 ms.
    assert abs(body.marker[0, 2]) < 1e-4


def test_the_file_runs_on_its_own_with_a_stage_and_a_shared_motor():
    pair = {"name": "motor", "joint": "segment_2_joint_1", "opposite": "segment_2_joint_2"}
    actuators = [pair, {"joint": "roll"}, {"joint": "insertion"}]
    robot = load_robot(
        {"stage": STAGE, "segments": [SHAFT, ARM | {"joints": 2}], "routing": "coupled"}
        | {"hardware": {"driver": "ros2_control", "actuators": actuators}}
        | SIDEWAYS
    )
    model = mujoco.MjModel.from_xml_string(to_mjcf(robot))
    data = mujoco.MjData(model)
    mujoco.mj_resetDataKeyframe(model, data, model.key("home").id)
    assert [model.actuator(i).name for i in range(model.nu)] == ["insertion", "roll", "motor"]
    assert data.joint("insertion").qpos == data.actuator("insertion").ctrl == home(robot)[0] == 0.02
    for share in np.minimum(np.arange(0, 4, model.opt.timestep) / 2, 1):
        data.ctrl = 0.02 + 0.5 * share, 8 * share, 0.005 * share
        mujoco.mj_step(model, data)
    tip = equilibrium(robot, [0.3, 8, 0.007, -0.003]).tip  # The insertion ends at its range.
    assert data.site("tip").xpos == pytest.approx(tip[:3, 3], abs=3e-4)
    assert data.joint("roll").qpos == pytest.approx(8)


def test_the_simulation_warns_of_what_it_leaves_out():
    plain, fitted = elastic_robot(1), elastic_robot(1, keys={"correction": [[0.01] * 5] * 3})

    class Learned(Model):
        def frames(self, q, arc_lengths):
            return backbone(plain, q, arc_lengths)

    for truth, words in (fitted, "correction of segment_1"), (plain.with_model(Learned()), "Lear"):
        with pytest.warns(ClarkeWarning, match=f"{words}.* is left out"):
            TrueRobot(plain, truth, "mujoco", np.zeros(3))
    with warnings.catch_warnings():
        warnings.simplefilter("error", ClarkeWarning)
        TrueRobot(fitted, plain, "mujoco", np.zeros(3))
        TrueRobot(plain, fitted, "model", np.zeros(3))
