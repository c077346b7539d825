"""`equilibrium`, against closed forms, another solver and published shapes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import elastic_robot, random_robot, with_mechanics
from shooting import shoot

from clarke_core import ClarkeError, Load, decode, equilibrium, forward_kinematics, sample

EI, K, D, L = 0.004, 3000, 0.008, 0.1  # Of `elastic_robot`.
SLACK = np.full(3, -1.0)


@pytest.mark.parametrize("pull", [1e-4, 0.004, 0.02])
def test_one_stretched_tendon_has_its_closed_form(pull, either_backend):
    state = equilibrium(elastic_robot(1), [pull, -1, -1])
    angle = pull / (D + EI / (L * K * D))
    arc = L / angle * np.array([1 - np.cos(angle), 0, np.sin(angle)])
    assert_allclose(state.tip[:3, 3], arc, atol=1e-12)
    assert_allclose(np.arctan2(state.tip[0, 2], state.tip[2, 2]), angle, rtol=1e-9)
    assert_allclose(state.tensions, [K * (pull - D * angle), 0, 0], atol=1e-9)


def test_a_tendon_cannot_push_and_a_rod_can():
    tendons, rods = (elastic_robot(1, keys={"push": push}) for push in (False, True))
    assert_allclose(equilibrium(tendons, [-0.004, 0, 0]).tip[:3, 3], [0, 0, L], atol=1e-12)
    state = equilibrium(rods, [-0.004, 0, 0])
    assert state.tip[0, 3] < -0.01 and state.tensions[0] < 0


def test_a_common_pull_compresses_the_backbone():
    state = equilibrium(elastic_robot(1, {"axial": 200}), [0.01] * 3)
    shortening = 0.01 * 3 * K / (3 * K + 200 / L)
    assert_allclose(state.tip[:3, 3], [0, 0, L - shortening], atol=1e-12)
    assert_allclose(state.tensions.sum(), 200 / L * shortening)


@pytest.mark.parametrize("seed", range(8))
def test_stiff_tendons_tend_to_the_ideal_robot(seed):
    ideal = random_robot(seed)
    q = sample(ideal, 10, seed)
    gaps = [
        np.abs(forward_kinematics(elastic, q) - forward_kinematics(ideal, q)).max()
        for elastic in (with_mechanics(ideal, k, push=seed > 3) for k in (1e11, 1e13))
    ]
    assert gaps[1] < 1e-5 and gaps[1] < gaps[0] / 50


def test_a_small_load_bends_and_twists_a_beam_as_in_the_textbook(either_backend):
    robot = elastic_robot(1, keys={"mass": 1e-4})
    pushed = equilibrium(robot, SLACK, [Load(0.033, force=[1e-3, 0, 0])]).tip
    assert_allclose(pushed[0, 3], 1e-3 * 0.033**2 * (3 * L - 0.033) / (6 * EI), rtol=0.01)
    sagged = equilibrium(robot, SLACK, gravity=[0, 9.81, 0]).tip
    assert_allclose(sagged[1, 3], 9.81e-4 * L**3 / (8 * EI), rtol=0.003)
    twisted = equilibrium(robot, SLACK, [Load(L, moment=[0, 0, 0.01])]).tip
    assert_allclose(np.arctan2(twisted[1, 0], twisted[0, 0]), 0.01 * L / 0.003)


@pytest.mark.parametrize("seed", range(4))
def test_tendons_under_gravity_and_a_tip_load_agree_with_shooting(seed):
    rng = np.random.default_rng(seed)
    robot = elastic_robot(
        stiffness={"axial": 800} if seed % 2 else {},
        keys={"mass": 0.015, "radius": [0.007, 0.008, 0.009], "push": seed == 3},
        routing="coupled" if seed < 2 else "independent",
        payload=0.004,
    )
    joints = decode(robot, 0.6 * sample(robot, 1, seed, min_bend=1)[0]) + 0.001 * seed
    gravity, force, moment = [6, -6, -4], rng.normal(0, 0.08, 3), rng.normal(0, 0.004, 3)
    unloaded = equilibrium(robot, joints)
    state = equilibrium(robot, joints, [Load(2 * L, force, moment)], gravity)
    tip, tensions = shoot(robot, joints, gravity, force, moment, unloaded.tensions)
    assert np.linalg.norm(unloaded.tip[:3, 3] - tip[:3, 3]) > 0.03 * 2 * L
    assert np.linalg.norm(state.tip[:3, 3] - tip[:3, 3]) < 0.002 * 2 * L
    assert_allclose(state.tensions, tensions, atol=0.01 * np.abs(tensions).max())


@pytest.mark.parametrize(
    ("name", "length", "radius", "modulus", "poisson", "density"),
    [("steel", 0.6, 0.0008, 200e9, 0.33, 7870), ("tpu", 0.4, 0.005, 70e6, 0.4, 1200)],
)
def test_published_shapes_of_rods(name, length, radius, modulus, poisson, density, recorded):
    pytest.importorskip("numba")
    table = np.loadtxt(
        recorded("rods") / f"{name}.csv", delimiter=",", skiprows=2, usecols=range(1, 18)
    )
    # Their rod runs along x.
    table = table.reshape(500, 2, 3, -1)[:, :, [1, 2, 0]]
    bending, area = modulus * np.pi * radius**4 / 4, np.pi * radius**2
    robot = elastic_robot(
        1,
        {"bending": bending, "torsion": bending / (1 + poisson), "axial": modulus * area},
        {"length": length, "mass": density * area * length},
    )
    loads = [Load(length * i / 2, table[:, 1, :, i], table[:, 0, :, i]) for i in (1, 2)]
    state = equilibrium(robot, SLACK, loads, table[:, 1, :, 0])
    errors = np.linalg.norm(state.tip[:, :3, 3] - table[:, 1, :, -1], axis=1) / length
    assert errors.mean() < 0.002 and np.mean(errors < 0.01) >= 0.99


def column(share, side=0.0, start=None):
    """Press on a straight rod with a share of Euler's load, and from the side."""
    euler = np.pi**2 * EI / (4 * L**2)
    load = Load(L, force=[side * euler, 0, -share * euler])
    return equilibrium(elastic_robot(1), SLACK, [load], start=start)


def test_a_column_beyond_eulers_load_is_never_returned_straight(either_backend):
    assert column(0.98).success
    beyond = column(1.02)
    assert not beyond.success and "unstable" in beyond.reason
    assert np.isnan(beyond.tip[:3]).all() and np.isnan(beyond.tensions).all()


@pytest.mark.parametrize("side", [-0.001, 0.001])
def test_a_column_falls_the_way_that_it_is_pushed(side):
    # The elastica whose end has turned by 60 deg: Timoshenko and Gere, table 2-4.
    tip = column(1.152, side).tip[:3, 3]
    assert_allclose(tip / L, [np.sign(side) * 0.593, 0, 0.741], atol=0.004)


def test_a_warm_start_keeps_its_branch():
    # Two stiff rods on the y axis keep it from slipping round the side.
    keys = {"angles": [0, np.pi / 2, -np.pi / 2], "push": True}
    robot = elastic_robot(1, {"joints": [1e-3, 1e5, 1e5]}, keys)
    euler = np.pi**2 * EI / (4 * L**2)

    def pressed(side, start=None):
        load = Load(L, force=[side * euler, 0, -1.2 * euler])
        return equilibrium(robot, [0, 0, 0], [load], start=start)

    left = pressed(-0.01)
    assert left.tip[0, 3] < -0.3 * L and pressed(0.01).tip[0, 3] > 0.3 * L
    assert pressed(0.01, left).tip[0, 3] < -0.3 * L


def test_batches_broadcast_and_a_failure_spoils_no_other_row(either_backend):
    robot = elastic_robot(1)
    forces = np.array([[0.1, 0, 0], [0, 0, -5.0], [0, 0.2, 0]])
    joints = np.array([SLACK, [0.004, -1, -1]])[:, None]
    state = equilibrium(robot, joints, [Load(L, forces)], pieces=6)
    assert state.success[0].tolist() == [True, False, True]
    assert state.tensions.shape == (2, 3, 3)
    one = equilibrium(robot, joints[1, 0], [Load(L, forces[2])], pieces=6)
    frames = state.frames([0, 0.04, L])
    assert_allclose(frames[1, 2], [np.eye(4), one.frames([0.04])[0], one.tip], atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"joints": [0, 0]}, "joints"),
        ({"joints": [0, np.nan, 0]}, "joints"),
        ({"loads": [Load(0.2)]}, r"loads\[0\].arc_length"),
        ({"loads": [Load(0.1, [1, 0])]}, r"loads\[0\].force"),
        ({"loads": Load(0.1)}, "list of Load"),
        ({"gravity": [0, 0, -9.81]}, r"segments\[0\].mass"),
        ({"robot": elastic_robot(1).ideal}, r"segments\[0\].stiffness"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ClarkeError, match=message):
        equilibrium(**{"robot": elastic_robot(1), "joints": [0, 0, 0], **arguments})
