import json
import struct
import sys
import zipfile

import numpy as np
import pytest
from geometry_samples import (
    POLYGONS,
    PRISM,
    VOLUME_AND_AREA,
    VTP,
    collada,
    lines,
    pcd,
    read,
    volume_and_area,
)
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, load_scene
from clarke_core._errors import ClarkeWarning
from clarke_core._tools.shell import report_errors

OBJ = lines(PRISM, "v ") + lines([[i + 1 for i in polygon] for polygon in POLYGONS], "f ")
OFF = "OFF\n12 8 0\n" + lines(PRISM) + lines([len(polygon), *polygon] for polygon in POLYGONS)


@pytest.fixture
def file(tmp_path):
    def write(name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return write


@pytest.fixture
def post(tmp_path):
    """In glTF's axes: 0.3 m high, and 0.1 m to the front."""
    box = pytest.importorskip("trimesh").creation.box([0.02, 0.3, 0.02])
    box.apply_translation([0, 0.15, 0.1]).export(tmp_path / "post.glb")
    return tmp_path / "post.glb"


@pytest.mark.parametrize("name", ["ascii", "base64", "base64_lzma", "appended_zlib", "raw"])
def test_vtp_is_read_as_vtk_writes_it(name):
    mesh, warnings = read(VTP / f"{name}.vtp")
    assert_allclose(volume_and_area(mesh), VOLUME_AND_AREA)
    assert not warnings
    assert_allclose(read(VTP / f"{name}.vtp", "points", space="RAS")[0].vertices, PRISM)
    turned, _ = read(VTP / f"{name}.vtp", "points", space="LPS")
    assert_allclose(turned.vertices, np.multiply(PRISM, [-1, -1, 1]))


@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary_compressed"])
def test_an_organised_pcd_loses_only_its_missing_points(file, encoding):
    image = np.array(PRISM, float).reshape(3, 4, 3)
    image[1, 1] = np.nan
    cloud, warnings = read(file("a.pcd", pcd(image, encoding)), "points")
    assert_allclose(cloud.vertices, np.delete(PRISM, 5, axis=0))
    assert not warnings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "shift_jis", "utf-16"])
@pytest.mark.parametrize(("name", "text"), [("a.obj", OBJ), ("a.off", OFF)], ids=["obj", "off"])
def test_a_polygon_keeps_its_notch_in_any_encoding(file, name, text, encoding):
    # In Shift JIS the comment ends with the byte of a backslash, which would continue its line.
    text = text.replace("\n", " # Gefäß 表\r\n").replace(" ", "\t", 5)
    mesh, warnings = read(file(name, text.encode(encoding, "replace")))
    assert_allclose(volume_and_area(mesh), VOLUME_AND_AREA)
    assert not warnings


def test_an_objs_negative_indices_count_back_from_their_own_line(file):
    parts = [lines(np.eye(3) + shift, "v ") + "f -3/1 -2/1 \\\n -1/1\n" for shift in (0, 5)]
    mesh, _ = read(file("a.obj", "mtllib lost.mtl\nvt 0 0\n" + "".join(parts)))
    assert_allclose(mesh.triangles, [np.eye(3), np.eye(3) + 5])


def test_textures_and_text_that_is_not_utf8_do_no_harm(file, tmp_path):
    trimesh, image = pytest.importorskip("trimesh"), pytest.importorskip("PIL.Image")
    box = trimesh.creation.box([1, 2, 3])
    box.visual = trimesh.visual.TextureVisuals(box.vertices[:, :2], image=image.new("RGB", (2, 2)))
    paths = [tmp_path / f"textured.{suffix}" for suffix in ("obj", "ply", "glb", "gltf")]
    for path in paths:
        box.export(path)
    name = "vertex Gefäß".encode("cp1252")
    stl = box.export(file_type="stl_ascii").encode().replace(b"solid", b"solid " + name)
    ply = box.export(file_type="ply").replace(b"element", b"comment " + name + b"\nelement", 1)
    for path in (*paths, file("a.stl", stl), file("a.ply", ply)):
        assert_allclose(volume_and_area(read(path)[0]), (6, 22))


@pytest.mark.parametrize(
    ("keys", "middle"),
    [({}, [0, -0.1, 0.15]), ({"up": "y"}, [0, -0.1, 0.15]), ({"up": "z"}, [0, 0.15, 0.1])],
)
def test_gltf_has_y_up_unless_the_scene_says_otherwise(post, keys, middle):
    mesh, warnings = read(post, **keys)
    assert_allclose(mesh.vertices.mean(axis=0), middle, atol=1e-7)
    assert ["is read with y up" in warning for warning in warnings] == [True] * (not keys)


@pytest.mark.parametrize("up", "xyz")
def test_up_turns_that_axis_to_z_and_mirrors_nothing(file, up):
    mesh, _ = read(file("a.obj", OBJ), up=up)
    assert_allclose(mesh.vertices[:, 2], np.array(PRISM)[:, "xyz".index(up)])
    assert_allclose(volume_and_area(mesh), VOLUME_AND_AREA)


def test_collada_has_its_unit_but_not_its_up_axis_as_in_rviz(file):
    pytest.importorskip("collada")
    path = file("a.dae", collada('<unit meter="0.01"/><up_axis>Y_UP</up_axis>'))
    mesh, (warning,) = read(path)
    assert_allclose(mesh.vertices.max(axis=0), [0.02, 0.02, 0.03])
    assert "says Y_UP, but is read with z up" in warning
    mesh, warnings = read(path, up="y", scale="1 mm")
    assert_allclose(mesh.vertices.min(axis=0), [0, -0.003, 0])
    assert not warnings


def test_collada_places_each_instance_and_keeps_a_mirrored_one_outside_out(file):
    pytest.importorskip("collada")
    part = '<instance_geometry url="#g"/>'
    inner = f"<node><scale>-1 1 1</scale>{part}</node>"
    nodes = f"<node>{part}</node><node><translate>-0,5 0 0</translate>{inner}</node>"
    mesh, warnings = read(file("a.dae", collada("<up_axis>Z_UP</up_axis>", nodes)))
    assert_allclose(volume_and_area(mesh), 2 * np.array(VOLUME_AND_AREA))
    assert (mesh.vertices[:, 0].min(), warnings) == (-2.5, [])


@pytest.mark.parametrize(
    ("lost", "words"),
    [('<instance_geometry url="#h"/>', "#h not found"), ("<instance_controller/>", "skinned")],
)
def test_collada_with_a_part_that_cannot_be_read_is_refused(file, lost, words):
    pytest.importorskip("collada")
    with pytest.raises(ClarkeError, match=words):
        read(file("a.dae", collada(nodes=f'<node><instance_geometry url="#g"/>{lost}</node>')))


@pytest.mark.parametrize("words", ["triangle fans", "Draco"])
def test_gltf_with_a_part_that_trimesh_would_lose_is_refused(file, post, words):
    data = post.read_bytes()
    end = 20 + struct.unpack_from("<I", data, 12)[0]
    tree = json.loads(data[20:end])
    tree["buffers"][0]["uri"] = file("a.bin", data[end + 8 :]).name
    (part,) = tree["meshes"][0]["primitives"]
    if words == "Draco":
        del tree["accessors"][part["attributes"]["POSITION"]]["bufferView"]
    else:
        part["mode"] = 6
    with pytest.raises(ClarkeError, match=words):
        read(file("a.gltf", json.dumps(tree)))


@pytest.mark.parametrize(
    ("name", "text", "keys", "words"),
    [
        ("a.obj", OBJ + "surf 0 1 0 1 1 2 3 4\n", {}, "free-form surfaces"),
        ("a.obj", OBJ + "f 1 2 13\n", {}, "not among the 12"),
        ("a.obj", OBJ, {"space": "RAS"}, "does not say whether it is LPS or RAS"),
        ("a.obj", OBJ, {"shape": "points", "columns": [1, 2, 3]}, "only a table"),
        ("a.vtp", '<VTKFile type="ImageData"></VTKFile>', {}, "ImageData, not PolyData"),
        ("a.pcd", "FIELDS rgb\nDATA ascii\n", {"shape": "points"}, "fields x, y and z"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1\n", {}, "git lfs pull"),
        ("a.csv", "1,2,3\n", {}, "no triangles"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_cannot_be_read_is_named(file, name, text, keys, words):
    with pytest.raises(ClarkeError, match=words):
        read(file(name, text), **keys)


def test_an_archive_is_read_with_a_warning(tmp_path):
    pytest.importorskip("trimesh")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.obj", OBJ)
    mesh, (warning,) = read(tmp_path / "a.zip")
    assert len(mesh.faces) == 20
    assert "unpack it" in warning


def test_a_missing_library_is_named_as_pip_knows_it(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "collada", None)
    with pytest.raises(ClarkeError, match="pip install pycollada"):
        read(file("a.dae", collada()))


def test_a_library_that_cannot_load_is_not_taken_for_a_damaged_file(file, monkeypatch):
    monkeypatch.delitem(sys.modules, "collada", raising=False)
    monkeypatch.syspath_prepend(file("collada.py", "raise TypeError('old NumPy')").parent)
    with pytest.raises(ClarkeError, match="needs collada, which cannot load: old NumPy"):
        read(file("a.dae", collada()))


def test_python_warns_once_for_a_file_at_the_callers_line(post):
    with pytest.warns(ClarkeWarning, match="post.glb is read with y up") as caught:
        load_scene({"obstacles": [{"shape": "mesh", "file": str(post)}] * 2})
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("always")
def test_a_command_prints_a_warning_once_as_one_line(post, capsys):
    def work():
        for _ in range(2):
            load_scene({"obstacles": [{"shape": "mesh", "file": str(post)}]})
        return 0

    assert report_errors("clarke", work) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"clarke: warning: {post} is read with y up")
