import struct
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, load_robot, load_scene, save_robot
from clarke_core._formats.files import scene_schema
from clarke_core._planning.scene import (
    geometries_of,
    obstacles_of,
    pack_geometries,
    pack_layout,
    unpack_geometries,
    unpack_layout,
)
from clarke_core._robot import body_radius

V1 = Path(__file__).parent / "formats/v1/scene.yaml"
BALL = "obstacles:\n  - shape: sphere\n    position: [0, 0, 0.1]\n    radius: 0.02\n"
POINTS = [[0.1, -0.2, 0.3], [0.4, 0.5, 0.6]]
SHEET = {"shape": "mesh", "vertices": np.eye(3)}


@pytest.fixture
def load(tmp_path):
    def from_text(text):
        (tmp_path / "scene.yaml").write_text(text)
        return load_scene(tmp_path / "scene.yaml")

    return from_text


@pytest.fixture
def geometry(load):
    def from_file(shape, name, more=""):
        scene = load(f"obstacles:\n  - {{shape: {shape}, file: {name}, {more}}}")
        return obstacles_of(scene)[0].geometry

    return from_file


def repacked(scene):
    geometries = unpack_geometries(pack_geometries(geometries_of(scene).values()), {})
    assert unpack_layout(pack_layout(scene), {}) is None
    return unpack_layout(pack_layout(scene), geometries)


@pytest.mark.parametrize("way", ["file", "mapping", "packed"])
def test_format_1_opens_whole(way):
    scene = load_scene(yaml.safe_load(V1.read_text()) if way == "mapping" else V1)
    scene = repacked(scene) if way == "packed" else scene
    assert scene.names == ("sphere_1", "table", "post", "wall", "scan", "room")
    ball, table, post, wall, scan, room = found = obstacles_of(scene)
    assert [o.shape for o in found] == ["sphere", "box", "cylinder", "plane", "points", "mesh"]
    assert_allclose([scene.margin, ball.radius, post.radius, scan.radius], [2e-3, 0.02, 0.01, 3e-3])
    assert_allclose(ball.pose[:3, 3], [0.1, 0, 0.1])
    assert_allclose([table.size, post.size], [[1, 0.5, 0.02], [0, 0, 0.2]])
    assert_allclose(table.pose[:3], [[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, -0.03]], atol=1e-12)
    assert_allclose(wall.pose[:3, 2:].T, [[-1, 0, 0], [0.3, 0, 0]], atol=1e-12)
    assert_allclose(scan.geometry.vertices, [[0, 0.2, 0], [0, 0.2, 0.05]])
    assert_allclose(room.geometry.triangles[3], 6 * np.eye(3) - 1)
    assert [o.cavity for o in found] == [False] * 5 + [True]
    assert room.geometry.is_closed


@pytest.mark.parametrize("normal", [[0, 0, -1], [0, 0, 3], [1, 2, -2]])
def test_a_plane_faces_its_normal(normal):
    (plane,) = obstacles_of(load_scene({"obstacles": [{"shape": "plane", "normal": normal}]}))
    assert_allclose(plane.pose[:3, 2], normal / np.linalg.norm(normal), atol=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BALL.replace("radius", "raduis"), "scene.yaml:4: .*did you mean 'radius'"),
        (BALL.replace("sphere", "spere"), ":2: .*did you mean 'sphere'"),
        (BALL.replace("shape: sphere", "name: a"), r":2: obstacles\[0\] needs a shape"),
        (BALL.replace("sphere", "cylinder"), ":2: .*length is missing"),
        (BALL.replace("0.02", "-0.02"), ":4: .*radius is -0.02"),
        (BALL.replace("0.02", "2 deg"), ":4: .*takes the units m, cm"),
        (BALL.replace("0.1", ".nan"), ":3: .*finite number"),
        (BALL.replace("0, 0,", "0,"), ":3: .*position has 2 entries, but needs 3"),
        (BALL + "    rotation: [0, 0, 90]\n", ":5: .*write '90 deg'"),
        (BALL + "  - {name: sphere_1, shape: plane}\n", ":5: .*an earlier obstacle"),
        (BALL + "  - {shape: plane, normal: [0, 0, 0]}\n", ":5: .*normal is zero"),
        (BALL + "  - {shape: plane, normal: [0, 0, 1], rotation: [0, 0, 0]}\n", "give one of"),
        (BALL + "  - {shape: points}\n", ":5: .*needs either a file, or points"),
        (BALL + "  - {shape: mesh, file: none.stl}\n", ":5: .*none.stl: cannot read it"),
        (BALL + "  - {shape: mesh, file: .}\n", ":5: .*not a regular file"),
        (BALL + "version: 2\nnovelty: 1\n", ":5: version is 2"),
        (BALL + "margin: -1 mm\n", ":5: margin is -1 mm"),
        ("", "obstacles is missing"),
        ("obstacles: [" + "{shape: plane}," * 1001 + "]", "1001 entries, but needs 0 to 1000"),
    ],
    ids=lambda value: value[-24:],
)
def test_mistakes_are_named(load, text, words):
    with pytest.raises(ClarkeError, match=words):
        load(text)


@pytest.mark.parametrize(
    ("obstacles", "words"),
    [
        ([{"shape": "plane"}] * 1001, "1,001 obstacles are more than"),
        ([{"shape": "points", "points": np.zeros((600_000, 3))}] * 2, r"\[1\].* 1,200,000 points"),
        ([SHEET | {"faces": np.zeros((500_001, 3))}], "500,001 triangles are more than"),
        ([SHEET | {"faces": [[0, 1, 3]]}], "number the vertices from 0 to 2"),
        ([SHEET | {"vertices": np.eye(3) * np.nan, "faces": [[0, 1, 2]]}], "must be finite"),
        ([{"shape": "points", "points": np.zeros((3, 5))}], "must have rows of three"),
        ([{"shape": "points", "points": np.full((2, 3), np.nan)}], "it has no points"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays_and_sizes_are_named(obstacles, words):
    with pytest.raises(ClarkeError, match=words):
        load_scene({"obstacles": obstacles})


def test_a_scene_keeps_its_own_copy_of_an_array():
    points = np.array(POINTS)
    (cloud,) = obstacles_of(load_scene({"obstacles": [{"shape": "points", "points": points}]}))
    points += 1
    assert cloud.geometry.vertices.tolist() == POINTS


@pytest.mark.parametrize(
    "text",
    [
        "0.1 -0.2 0.3 255\n  0.4  0.5 0.6 255\nnan nan nan 0\n",
        "A scan\r\n\r\nx [m];y [m];z [m]\r\n0,1;-0,2;0,3\r\n;;\r\n0,4;0,5;0,6\r\n",
        "z,y,x\n-,-,-\n0.3,-0.2,0.1\n0.6,0.5,0.4\n",
        '\t"point id"\tX\tY\tZ\n0\ta\t0.1\t-0.2\t0.3\n1\tb\t0.4\t0.5\t0.6\n',
        "# time x y z\n7 0.1 -0.2 0.3\n8 0.4 0.5 0.6 # the last\n",
        "# holds x y z\n0.1, -0.2, 0.3,\n0.4, 0.5, 0.6,\n",
    ],
)
def test_a_table_of_points_is_read_as_people_save_it(geometry, tmp_path, text):
    (tmp_path / "scan.csv").write_bytes(text.encode())
    assert geometry("points", "scan.csv").vertices.tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,z\nabout 0.1,0.2,0.3\n1,1,1\n", "scan.csv:2: the row is 'about"),
        ("1,1,1\n1,1\n", "scan.csv:2: .*needs numbers for x, y and z"),
        ("1,1,1\n#DIV/0!,1,1\n", "scan.csv:2: "),
        ("0,1 0,2 0,3\n", "scan.csv:1: "),
        ("100,0,100\n101,0,100\n", "reaches 101 m: add 'scale: 1 mm'"),
    ],
)
def test_a_doubtful_table_is_refused(geometry, tmp_path, text, words):
    (tmp_path / "scan.csv").write_text(text)
    with pytest.raises(ClarkeError, match=words):
        geometry("points", "scan.csv")


def test_a_cloud_is_read_from_numpy_and_scaled(geometry, tmp_path):
    np.save(tmp_path / "scan.npy", 1000 * np.array(POINTS))
    assert_allclose(geometry("points", "scan.npy", "scale: 1 mm").vertices, POINTS)
    np.save(tmp_path / "scan.npy", np.array([{}]))
    with pytest.raises(ClarkeError, match="not an array of numbers"):
        geometry("points", "scan.npy")


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "glb"])
def test_a_mesh_is_read_whole_through_trimesh(geometry, tmp_path, suffix):
    trimesh = pytest.importorskip("trimesh")
    parts = trimesh.Scene(trimesh.creation.box([20, 40, 60]))
    shift = trimesh.transformations.translation_matrix([100, 0, 0])
    parts.add_geometry(trimesh.creation.box([10, 10, 10]), transform=shift)
    parts.export(tmp_path / f"parts.{suffix}")
    mesh = geometry("mesh", f"parts.{suffix}", "scale: 1 mm, up: z")
    assert len(mesh.faces) == 24
    assert mesh.is_closed
    assert_allclose(mesh.vertices.max(axis=0), [0.105, 0.02, 0.03])


def test_trimesh_reads_clouds_and_its_failures_are_named(geometry, tmp_path):
    pytest.importorskip("trimesh").PointCloud(POINTS).export(tmp_path / "scan.ply")
    assert_allclose(geometry("points", "scan.ply").vertices, POINTS, rtol=1e-6)
    with pytest.raises(ClarkeError, match="no triangles"):
        geometry("mesh", "scan.ply")
    (tmp_path / "bad.ply").write_text("no mesh\nformat binary\nend_header\n")
    with pytest.raises(ClarkeError, match="trimesh cannot read it"):
        geometry("mesh", "bad.ply")


def test_without_trimesh_a_mesh_says_what_to_install_unless_it_is_too_large(
    geometry, tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    for count, words in ((1, "pip install trimesh"), (500_001, "500,001 triangles")):
        (tmp_path / "a.stl").write_bytes(bytes(80) + struct.pack("<I", count) + bytes(50 * count))
        with pytest.raises(ClarkeError, match=words):
            geometry("mesh", "a.stl")


def test_a_sheet_is_not_closed():
    (sheet,) = obstacles_of(load_scene({"obstacles": [SHEET | {"faces": [[0, 1, 2]]}]}))
    assert not sheet.geometry.is_closed


def test_the_schema_takes_good_files_and_refuses_bad_ones():
    validator = pytest.importorskip("jsonschema").Draft7Validator
    validator.check_schema(scene_schema())
    check = validator(scene_schema()).is_valid
    assert check(yaml.safe_load(V1.read_text()))
    assert check(yaml.safe_load(BALL))
    for old, new in (("radius", "raduis"), ("sphere", "box"), ("0.02", "-1")):
        assert not check(yaml.safe_load(BALL.replace(old, new)))


def test_a_body_radius_has_a_default_and_is_saved(tmp_path):
    segment = {"length": 0.1, "joints": 3, "radius": [0.01, 0.02, 0.01]}
    robot = load_robot({"segments": [segment, segment | {"body_radius": "5 mm"}]})
    save_robot(robot, tmp_path / "robot.yaml")
    saved = load_robot(tmp_path / "robot.yaml")
    assert_allclose([body_radius(s) for s in saved.segments], [0.024, 0.005])
