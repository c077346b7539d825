"""The robot in MuJoCo, against our statics and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from robots import elastic_robot, random_robot

from clarke_core import ClarkeError, Load, decode, equilibrium, sample
from clarke_core._models.arcs import base_pose
from clarke_core._models.mujoco import MujocoRobot, to_mjcf
from clarke_core._robot import Base, Stiffness, pretensions, total_length

mujoco = pytest.importorskip("mujoco")

ON_A_WALL = {"gravity": [0, 0, -9.81], "base": {"rotation": [0, "90 deg", 0]}}
ARM = elastic_robot(
    keys={"mass": 0.02, "pretension": 0.003, "max_bend": "90 deg"}, payload=0.01, **ON_A_WALL
)


def random_elastic_robot(seed):
    """Any type and size, with forces in proportion. Two of three have gravity."""
    rng = np.random.default_rng([seed, 1])
    robot = random_robot(seed, actuation="lengths" if seed % 5 == 4 else "displacements")
    scale = 10 ** rng.uniform(-0.8, 0.25)
    length, typical = scale * total_length(robot), 0.004 * scale**4 * 10 ** rng.uniform(-0.5, 1)
    mass = typical / length**2 / 9.81 if seed % 3 else None
    segments = []
    for s in robot.segments:
        bending = typical * rng.uniform(0.7, 1.4)
        force = bending / (scale * s.radius) ** 2
        spring = force / (scale * s.length) * 10 ** rng.uniform(-0.5, 2)
        axial = force * 10 ** rng.uniform(1.3, 3) if rng.random() < 0.5 else None
        joints = tuple(spring * rng.uniform(0.8, 1.2, s.joints))
        keys = {
            "length": scale * s.length,
            "radii": tuple(scale * np.array(s.radii)),
            "extension": s.extension and tuple(scale * np.array(s.extension)),
            "stiffness": Stiffness(bending, bending * rng.uniform(0.4, 1.2), joints, axial),
            "push": bool(rng.random() < 0.25),
            "pretension": rng.uniform(0, 0.3) * force / spring,
            "rest_bend": tuple(rng.normal(0, 0.1, 2)),
            "mass": mass and mass * rng.uniform(0, 2) * scale * s.length / length,
        }
        segments.append(replace(s, **keys))
    return replace(
        robot,
        segments=tuple(segments),
        gravity=mass and (0, 0, -9.81),
        payload=(mass or 0) * rng.uniform(0, 0.5),
        base=Base(tuple(rng.normal(0, 0.1, 3)), tuple(rng.uniform(-3, 3, 3))),
        marker=tuple(rng.normal(0, 0.02 * length, 3)),
    )


def commands(robot, count, seed):
    """Return joint vectors. In every second one, each segment is at its `max_bend`."""
    q = sample(robot, count, seed=seed)
    for segment, own in zip(robot.segments, robot.coordinate_slices, strict=True):
        bends = q[1::2, own.start : own.start + 2]
        bends *= segment.max_bend * segment.radius / np.linalg.norm(bends, axis=1, keepdims=True)
    return decode(robot, q) + pretensions(robot)


def miss(robot, marker, joints, loads=()):
    """Return the distance from our statics as a share of the length, and that of the rotations."""
    tip = base_pose(robot.base) @ equilibrium(robot, joints, loads).tip
    distance = np.linalg.norm(marker[:, 3] - tip @ [*robot.marker, 1])
    return distance / total_length(robot), np.abs(marker - tip)[:3, :3].max()


def path(body, joints, ticks, period=0.01):
    places = []
    for _ in range(ticks):
        body.step(joints, period)
        places.append(body.marker[:3, 3])
    return np.array(places)


@pytest.mark.parametrize("seed", [1, 9, 11, 14, 19, 21])
def test_at_rest_it_agrees_with_the_statics(seed):
    robot = random_elastic_robot(seed)
    inside, at_the_limit = commands(robot, 2, seed)
    body = MujocoRobot(robot, inside)
    misses = [miss(robot, body.marker, inside)]
    body.settle(at_the_limit)
    misses.append(miss(robot, body.marker, at_the_limit))
    assert np.all(np.array(misses) < [0.01, 0.06])


@pytest.mark.parametrize(
    "joints",
    [[0.01, -0.02, -0.02, -0.02, -0.02, -0.02], [-0.02] * 6, [0.012, 0.008, 0, 0, 0, 0.01]],
)
def test_it_agrees_off_the_manifold_and_with_slack_tendons(joints):
    assert miss(ARM, MujocoRobot(ARM, joints).marker, joints)[0] < 0.01


def test_a_tendon_only_pulls_and_a_rod_pushes_too():
    joints = [-0.005, -0.02, -0.02]
    assert MujocoRobot(elastic_robot(1), joints).marker[:3, 3] == pytest.approx([0, 0, 0.1])
    rods = MujocoRobot(elastic_robot(1, keys={"push": True}), [-0.002, 0.001, 0.001]).marker
    springs = 1.5 * 3000 * 0.008**2
    bend = -0.002 / 0.008 * springs / (springs + 0.004 / 0.1)
    assert np.arcsin(rods[0, 2]) == pytest.approx(bend, rel=2e-3)


@pytest.mark.parametrize("gravity", [None, [0, 0, -3.7]])
def test_a_hung_mass_bends_it_as_a_cantilever_and_replaces_the_last(gravity):
    sections = {"base": ON_A_WALL["base"]} | ({"gravity": gravity} if gravity else {})
    robot, slack = elastic_robot(1, keys={"mass": 0}, **sections), np.full(3, -0.01)
    body = MujocoRobot(robot, slack)
    for mass in (0.004, 0.002, 0.0):
        body.hang(mass)
        body.settle(slack)
        sag = mass * (3.7 if gravity else 9.81) * 0.1**3 / (3 * 0.004)
        assert -body.marker[2, 3] == pytest.approx(sag, rel=0.005, abs=1e-7)


def test_it_swings_at_the_frequency_of_a_mass_on_a_cantilever():
    robot = elastic_robot(1, keys={"mass": 0}, payload=0.3)
    model = mujoco.MjModel.from_xml_string(to_mjcf(robot))
    model.tendon_damping[:] = 0
    data, places = mujoco.MjData(model), []
    data.ctrl[:], data.qvel[model.joint("segment_1_link_1_bend_y").id] = -0.01, 0.2
    for _ in range(1000):
        mujoco.mj_step(model, data)
        places.append(data.site("marker").xpos[0])
    crossings = np.flatnonzero(np.diff(np.sign(places[10:]))) * model.opt.timestep
    assert np.pi / np.diff(crossings).mean() == pytest.approx((12 / 0.3) ** 0.5, rel=0.02)


def test_it_is_at_rest_within_a_second_of_a_jump_or_a_payload():
    goal, start = commands(ARM, 2, seed=0)
    body = MujocoRobot(ARM, start)
    for mass in (0.0, 0.02):
        body.hang(mass)
        places = path(body, goal, 100)
        body.settle(goal)
        distances = np.linalg.norm(places - body.marker[:3, 3], axis=1)
        assert distances[0] > 1e-3
        assert distances[-10:].max() < 5e-5
    assert miss(ARM, body.marker, goal, [Load(0.2, force=[0.02 * 9.81, 0, 0])])[0] < 0.01


def test_a_floppy_robot_survives_a_jump_across_its_workspace():
    soft = {"bending": 0.001, "torsion": 0.0008}
    robot = elastic_robot(stiffness=soft, keys={"mass": 0.03}, payload=0.03, **ON_A_WALL)
    start, goal = decode(robot, [[0.016, 0, 0.016, 0], [0, 0.016, 0, -0.016]])
    body = MujocoRobot(robot, start)
    path(body, goal, 30)
    body.settle(goal)
    assert miss(robot, body.marker, goal)[0] < 0.01


def test_a_ramp_ends_the_same_however_it_is_cut_into_calls():
    start, goal = commands(ARM, 2, seed=1)
    ends = []
    for calls in (2, 2, 67, 200):
        body = MujocoRobot(ARM, start)
        for joints in np.linspace(start, goal, calls + 1)[1:]:
            body.step(joints, 0.2 / calls)
        ends.append(body.marker)
    assert np.array_equal(ends[0], ends[1])
    assert np.abs(np.array(ends) - ends[0]).max() < 1e-9


def test_the_file_runs_on_its_own_from_its_keyframe():
    model = mujoco.MjModel.from_xml_string(to_mjcf(ARM))
    data = mujoco.MjData(model)
    mujoco.mj_resetDataKeyframe(model, data, model.key("home").id)
    data.actuator("segment_2_joint_2").ctrl += 0.004
    mujoco.mj_step(model, data, round(2 / model.opt.timestep))
    state = equilibrium(ARM, data.ctrl)
    assert data.site("marker").xpos == pytest.approx(
        (base_pose(ARM.base) @ state.tip)[:3, 3], abs=5e-4
    )
    assert data.actuator_force == pytest.approx(state.tensions, abs=0.1)


@pytest.mark.parametrize(("pull", "mass"), [(1e12, 0.0), (0.0, 1000.0)])
def test_a_blow_up_is_an_error_and_leaves_no_log(pull, mass, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    body = MujocoRobot(elastic_robot(1, base=ON_A_WALL["base"]), np.zeros(3))
    body.hang(mass)
    with pytest.raises(ClarkeError, match="too large"):
        path(body, [pull, 0, 0], 50)
    assert not list(tmp_path.iterdir())


def test_bad_arguments_are_named():
    body = MujocoRobot(elastic_robot(1), np.zeros(3))
    for call, cause in [
        (lambda: body.step([0, 0], 0.01), "3 values"),
        (lambda: body.step([0, np.nan, 0], 0.01), "segment_1_joint_2"),
        (lambda: body.step([0, 0, 0], -1.0), "seconds"),
        (lambda: body.hang(-0.1), "payload"),
    ]:
        with pytest.raises(ClarkeError, match=cause):
            call()
