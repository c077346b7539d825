"""The URDF's chain against our kinematics, as other programs read it."""

import io
import math
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from any_robot import any_robot
from numpy.testing import assert_allclose
from robots import elastic_robot, one_segment, random_robot
from scipy.spatial.transform import Rotation

from clarke_core import Model, backbone, forward_kinematics, load_robot, sample
from clarke_core._formats.urdf import Mounting, Plugin, chain_names, chain_positions, to_urdf
from clarke_core._models import draw
from clarke_core._robot import Base, body_radii, furthest, segment_edges, total_length

SHIPPED = sorted(Path(__file__).parents[2].glob("clarke_bringup/config/*.yaml"))
LONG = {"extension": [-0.08, 0.3], "twist": [-2 * math.pi, 2 * math.pi]}
TOOL = {
    "stage": [{"name": "roll", "turn": "-z", "range": ["-540 deg", "720 deg"], "velocity": 1.5}],
    "segments": [
        {"length": 0.1, "joints": 1, "radius": 0.003, "end": {"body_radius": 0.012}},
        {
            "name": "tool",
            "length": 0.04,
            "rigid": True,
            "mass": 0.05,
            "end": {"body_radius": 0.003},
        },
    ],
}
ROBOTS = {
    **{path.stem: load_robot(path) for path in SHIPPED},
    **{f"random_{seed}": random_robot(seed, marker=[0.01, 0.0, 0.02]) for seed in range(3)},
    **{f"any_{seed}": any_robot(seed, marker=[0.01, 0.0, 0.02]) for seed in range(7)},
    **{f"elastic_{seed}": any_robot(seed, elastic=True) for seed in (5, 7, 20)},
    "tool": load_robot(TOOL),
    "lengths": random_robot(5, actuation="lengths"),
    "circle": one_segment(joints=3, max_bend="360 deg"),
    "helix": one_segment(joints=3, max_bend="360 deg", **LONG),
    "catheter": one_segment(joints=3, length=0.005, radius=0.0002),
    "massless": elastic_robot(stiffness={"axial": 300}, keys={"mass": 0, "pretension": 0.002}),
}
every_robot = pytest.mark.parametrize("robot", ROBOTS.values(), ids=ROBOTS)


def workspace(robot, count):
    """Return seeded configurations. In every second one, each coordinate is at a limit."""
    q = sample(robot, count, seed=0)
    q[::2] = furthest(robot, np.random.default_rng(0).normal(size=q[::2].shape))
    return q


def posed(robot, q, prefix=""):
    positions = chain_positions(robot, draw(robot, q))
    return dict(zip(chain_names(robot, prefix), positions, strict=True))


def vector(element, path, key):
    found = element.find(path)
    return np.array(("0 0 0" if found is None else found.get(key, "0 0 0")).split(), dtype=float)


def link_poses(model, values):
    """A reader of our own, for where the others are not installed."""
    poses = {model.find("link").get("name"): np.eye(4)}
    for joint in model.iterfind("joint"):
        motion, step = vector(joint, "axis", "xyz") * values.get(joint.get("name"), 0), np.eye(4)
        step[:3, 3] = vector(joint, "origin", "xyz")
        if joint.get("type") == "prismatic":
            step[:3, 3] += motion
        else:
            step[:3, :3] = Rotation.from_rotvec(motion).as_matrix()
        poses[joint.find("child").get("link")] = poses[joint.find("parent").get("link")] @ step
    return poses


@every_robot
def test_the_chain_follows_the_backbone_within_its_limits(robot):
    model = ElementTree.fromstring(to_urdf(robot))
    limits = {j.get("name"): j.find("limit") for j in model.iterfind("joint[limit]")}
    assert list(limits) == chain_names(robot)
    ends = [f"{segment.name}_end" for segment in robot.segments]
    edges = np.cumsum([segment.length for segment in robot.segments])
    for q in workspace(robot, 4):
        values = posed(robot, q)
        poses, tip = link_poses(model, values), forward_kinematics(robot, q)
        assert_allclose([poses[end] for end in ends], backbone(robot, q, edges), atol=1e-9)
        assert_allclose(poses["tip"], tip, atol=1e-9)
        assert_allclose(poses["marker"][:, 3], tip @ [*robot.marker, 1], atol=1e-9)
        for name, limit in limits.items():
            value = float(f"{values[name]:.12g}")  # The digits of the file.
            assert float(limit.get("lower", -4)) <= value <= float(limit.get("upper", 4))


@pytest.mark.parametrize(
    ("name", "index"),
    [("random_0", 0), ("random_1", 0), ("circle", 0), ("helix", 0), ("tool", 0), ("tool", 1)],
)
def test_the_collision_shapes_hold_the_body(name, index):
    """Points on the body's surface are within a chord's sag of a cylinder."""
    robot = ROBOTS[name]
    model, segment = ElementTree.fromstring(to_urdf(robot)), robot.segments[index]
    angles, shares = np.linspace(0, 2 * np.pi, 12, endpoint=False), np.linspace(0.1, 0.9, 65)
    radii = np.interp(shares, (0, 1), body_radii(segment))[:, None, None]
    ring = radii * np.array([np.cos(angles), np.sin(angles), 0 * angles])
    for q in workspace(robot, 4):
        frames = backbone(robot, q, segment_edges(robot)[index] + shares * segment.length)
        points = np.hstack(frames[:, :3, :3] @ ring + frames[:, :3, 3:])
        poses, gaps = link_poses(model, posed(robot, q)), []
        for link, shape in ((k, s) for k in model.iterfind("link") for s in k.iter("collision")):
            pose, size = poses[link.get("name")], shape.find("geometry/cylinder")
            x, y, z = pose[:3, :3].T @ (points - pose[:3, 3:])
            along = abs(z - vector(shape, "origin", "xyz")[2])
            outside = (
                np.hypot(x, y) - float(size.get("radius")),
                along - float(size.get("length")) / 2,
            )
            gaps.append(np.hypot(*np.maximum(outside, 0)))
        longest = segment.length + max(segment.extension or [0])
        assert np.min(gaps, axis=0).max() <= 1.1 * longest * segment.max_bend / 512


def test_the_links_weigh_what_the_file_says():
    robot = elastic_robot(keys={"mass": 0.02}, payload=0.05)
    model = ElementTree.fromstring(to_urdf(robot))
    poses, links = link_poses(model, {}), model.findall("link[inertial]")
    masses = [float(link.find("inertial/mass").get("value")) for link in links]
    heights = [poses[k.get("name")][2, 3] + vector(k, "inertial/origin", "xyz")[2] for k in links]
    assert sum(masses) == pytest.approx(0.09)
    assert np.dot(masses, heights) == pytest.approx(0.04 * 0.1 + 0.05 * 0.2, rel=1e-3)


def test_a_cone_has_the_mass_and_the_inertia_of_its_slices():
    model = ElementTree.fromstring(to_urdf(ROBOTS["tool"]))
    heights = (np.arange(2000) + 0.5) / 2000 * 0.04
    radii = np.interp(heights, (0, 0.04), (0.012, 0.003))
    masses = 0.05 * radii**2 / np.sum(radii**2)
    middle = np.average(heights, weights=masses)
    inertial = model.find("link[@name='tool_end']/inertial")
    assert float(inertial.find("mass").get("value")) == pytest.approx(0.05)
    assert vector(inertial, "origin", "xyz") == pytest.approx([0, 0, middle - 0.04])
    assert [float(inertial.find("inertia").get(key)) for key in ("ixx", "izz")] == pytest.approx(
        [masses @ (radii**2 / 4 + (heights - middle) ** 2), masses @ radii**2 / 2], rel=1e-5
    )
    # A cone that bends is thin at its base, in its mass as in its collision shapes.
    pieces = [model.find(f"link[@name='segment_1_link_{i}']") for i in (1, 8)]
    first, last = (float(link.find("inertial/mass").get("value")) for link in pieces)
    assert last / first == pytest.approx((0.012**3 - 0.01095**3) / (0.00465**3 - 0.0036**3))
    assert float(pieces[0].find("collision//cylinder").get("radius")) == pytest.approx(0.00465)


def test_an_axis_has_its_range_and_its_speed_and_counts_its_turns():
    robot = ROBOTS["tool"]
    joint = ElementTree.fromstring(to_urdf(robot)).find("joint[@name='roll_carriage']")
    limits = [float(joint.find("limit").get(key)) for key in ("lower", "upper", "velocity")]
    assert joint.get("type") == "revolute"
    assert limits == pytest.approx([-3 * np.pi, 4 * np.pi, 1.5])
    assert posed(robot, [11.0, 0.001])["roll_carriage"] == 11.0


def test_the_tip_is_that_of_an_own_model_which_bends_the_tool():
    robot = ROBOTS["tool"]

    class Bent(Model):
        def frames(self, q, arc_lengths):
            frames = backbone(robot, q, arc_lengths)
            frames[..., 0, 3] += 0.1 * np.square(arc_lengths)
            return frames

    own, q = robot.with_model(Bent()), [2.0, 0.004]
    poses = link_poses(ElementTree.fromstring(to_urdf(own)), posed(own, q))
    assert_allclose(poses["tip"], forward_kinematics(own, q), atol=1e-9)


@every_robot
def test_no_link_has_the_name_of_a_frame_that_clarke_publishes(robot):
    links = {link.get("name") for link in ElementTree.fromstring(to_urdf(robot)).iter("link")}
    assert not links & {f"{axis.name}_link" for axis in robot.stage}
    assert not links & {f"{segment.name}_tip" for segment in robot.segments}


MOUNTING = Mounting("flange", Base((0.01, 0.02, 0.03), (0.4, -0.5, 0.6)))


def mounted(robot):
    """Return a file with every option, and pairs of joint values and the tip's pose."""
    base = np.eye(4)
    base[:3, :3] = Rotation.from_euler("xyz", MOUNTING.pose.rotation).as_matrix()
    base[:3, 3] = MOUNTING.pose.position
    cases = [
        (posed(robot, q, "a/"), base @ forward_kinematics(robot, q)) for q in workspace(robot, 2)
    ]
    return to_urdf(robot, "a/", MOUNTING, Plugin()), cases


@every_robot
@pytest.mark.skipif(not shutil.which("check_urdf"), reason="needs check_urdf, of liburdfdom-tools")
def test_check_urdf_takes_the_file(robot, tmp_path):
    (tmp_path / "robot.urdf").write_text(mounted(robot)[0])
    result = subprocess.run(["check_urdf", tmp_path / "robot.urdf"], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert "root Link: flange has 1 child" in result.stdout


@every_robot
def test_yourdfpy_finds_our_tip(robot):
    yourdfpy = pytest.importorskip("yourdfpy")
    text, cases = mounted(robot)
    model = yourdfpy.URDF.load(io.BytesIO(text.encode()), load_meshes=False, mesh_dir="")
    assert model.validate(), model.errors
    for values, tip in cases:
        model.update_cfg(values)
        assert_allclose(model.get_transform("a/tip", "flange"), tip, atol=1e-7)


@every_robot
def test_mujoco_finds_our_tip(robot):
    mujoco = pytest.importorskip("mujoco")
    text, cases = mounted(robot)
    model = mujoco.MjModel.from_xml_string(text)
    # MuJoCo merges a link on a fixed joint into its parent.
    index = max(i for i, segment in enumerate(robot.segments) if not segment.rigid)
    data, last = mujoco.MjData(model), f"a/{robot.segments[index].name}_end"
    tool = sum(segment.length for segment in robot.segments[index + 1 :])
    for values, tip in cases:
        for name, value in values.items():
            data.joint(name).qpos = value
        mujoco.mj_kinematics(model, data)
        end = tip[:3, 3] - tool * tip[:3, 2]
        assert_allclose(data.body(last).xpos, end, atol=1e-9 * total_length(robot))
        assert_allclose(data.body(last).xmat.reshape(3, 3), tip[:3, :3], atol=1e-9)


def test_the_files_base_stays_out_of_an_unmounted_urdf():
    """fk_publisher publishes that frame."""
    robot = ROBOTS["circle"]
    assert to_urdf(replace(robot, base=MOUNTING.pose)) == to_urdf(robot)
