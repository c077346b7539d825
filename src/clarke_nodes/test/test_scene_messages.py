"""The obstacles that markers and clouds stand for."""

from array import array

import numpy as np
import pytest
from geometry_msgs.msg import Point, Quaternion, Vector3
from numpy.testing import assert_allclose
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2, PointField
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import ClarkeError, load_scene
from clarke_core._models.arcs import base_pose
from clarke_core._planning.scene import obstacles_of
from clarke_core._robot import Base
from clarke_nodes._scene.contents import Contents
from clarke_nodes._scene.markers import check_markers, with_frames_at, with_markers
from clarke_nodes._scene.point_cloud import read_cloud

EMPTY = Contents(load_scene({"obstacles": []}))
CORNERS = [(0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 1.0)]


def marker(kind, scale=(0.2, 0.4, 0.4), points=(), **fields):
    size = Vector3(**dict(zip("xyz", map(float, scale), strict=True)))
    points = [Point(x=x, y=y, z=z) for x, y, z in points]
    return Marker(type=kind, scale=size, points=points, **fields)


def after(*markers, contents=EMPTY, locate=lambda frame, stamp: np.eye(4)):
    data = serialize_message(MarkerArray(markers=markers))
    check_markers(data)
    return with_markers(data, locate, contents)


def read(item):
    (obstacle,) = obstacles_of(after(item).scene)
    return obstacle


@pytest.mark.parametrize(
    ("item", "shape", "radius", "size"),
    [
        (marker(Marker.CUBE), "box", 0, (0.2, 0.4, 0.4)),
        (marker(Marker.SPHERE, (0.2, 0.2, 0.6)), "sphere", 0.3, (0, 0, 0)),
        (marker(Marker.CYLINDER, (0.2, 0.4, 1)), "cylinder", 0.2, (0, 0, 1)),
        (marker(Marker.SPHERE_LIST, (0.2, 0, 0), CORNERS), "points", 0.1, (0, 0, 0)),
        (marker(Marker.POINTS, (0.6, 0.8, 5), CORNERS), "points", 0.5, (0, 0, 0)),
        (marker(Marker.CUBE_LIST, points=CORNERS * 400), "points", 0.3, (0, 0, 0)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_obstacle_encloses_what_rviz_draws(item, shape, radius, size):
    found = read(item)
    assert (found.name, found.shape) == ("marker_0", shape)
    assert_allclose([found.radius, *found.size], [radius, *size])


def test_a_few_cubes_are_exact_and_triangles_are_scaled():
    cubes = read(marker(Marker.CUBE_LIST, points=CORNERS)).geometry
    assert cubes.is_closed
    assert_allclose(np.linalg.det(cubes.triangles).sum() / 6, 3 * 0.2 * 0.4 * 0.4)
    assert_allclose(cubes.vertices.max(axis=0), [1.1, 1.2, 1.2])
    sheet = read(marker(Marker.TRIANGLE_LIST, (-2, 1, 3), CORNERS)).geometry
    assert_allclose(sheet.triangles, [[[0, 0, 0], [-2, 0, 0], [0, 1, 3]]])


@pytest.mark.parametrize(("z", "w", "x_axis"), [(0.0, 0.0, [1, 0, 0]), (3.0, 3.0, [0, 1, 0])])
def test_a_quaternion_need_not_have_unit_length(z, w, x_axis):
    item = marker(Marker.CUBE)
    item.pose.orientation = Quaternion(z=z, w=w)
    assert_allclose(read(item).pose[:3, 0], x_axis, atol=1e-12)


def test_a_mesh_is_read_from_a_file_or_a_package_and_anew_when_it_changes(tmp_path, monkeypatch):
    trimesh = pytest.importorskip("trimesh")
    for folder in ("share/ament_index/resource_index/packages", "share/parts"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "share/ament_index/resource_index/packages/parts").touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=":")
    path = tmp_path / "share/parts/a part.stl"
    for mesh, half in ((trimesh.creation.box(), 0.5), (trimesh.creation.icosphere(), 1)):
        mesh.export(path)
        for address in (path.as_uri(), "package://parts/a part.stl"):
            found = read(marker(Marker.MESH_RESOURCE, (1, 2, 3), mesh_resource=address))
            assert_allclose(found.geometry.vertices.max(axis=0), half * np.array([1, 2, 3]))


def test_markers_delete_only_what_markers_have_made():
    contents = Contents(load_scene({"obstacles": [{"name": "a/9", "shape": "plane"}]}))
    cubes = [marker(Marker.CUBE, ns=ns, id=number) for ns in "ab" for number in (1, 2)]
    contents = after(*cubes, Marker(ns="a", id=9, action=Marker.DELETE), contents=contents)
    for item, left in (
        (Marker(ns="a", action=Marker.DELETEALL), ("a/9", "b/1", "b/2")),
        (Marker(action=Marker.DELETEALL), ("a/9",)),
        (marker(Marker.POINTS, ns="b", id=1), ("a/9", "a/1", "a/2", "b/2")),
    ):
        assert after(item, contents=contents).scene.names == left
    taken = contents.edit(put=obstacles_of(contents.scene)[1:2])
    assert after(Marker(action=Marker.DELETEALL), contents=taken).scene.names == ("a/9", "a/1")


def test_a_marker_stands_where_its_frame_was_unless_it_is_locked_to_it():
    def locate(frame, stamp):
        return base_pose(Base((stamp / 1e9, 0, 0), (0, 0, np.pi / 2)))

    items = [marker(Marker.CUBE, id=i, frame_locked=bool(i)) for i in range(2)]
    for item in items:
        item.header.frame_id, item.header.stamp.sec, item.pose.position.x = "hand", 2, 1.0
    contents = after(*items, locate=locate)
    assert_allclose(
        [o.pose[:2, 3] for o in obstacles_of(contents.scene)], [[2, 1], [0, 1]], atol=1e-12
    )
    for x in (5, 7):
        contents = with_frames_at({"hand": base_pose(Base((x, 0, 0)))}, contents)
        places = [o.pose[:2, 3] for o in obstacles_of(contents.scene)]
        assert_allclose(places, [[2, 1], [x + 1, 0]], atol=1e-12)


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (marker(Marker.ARROW), "its type is 0, but must be CUBE"),
        (marker(Marker.CUBE, action=7), "its action is 7"),
        (marker(Marker.CUBE, (1, 0, 1)), "scale.y is 0, but must be above 0"),
        (marker(Marker.SPHERE, (1, 1, np.nan)), "scale.z is nan"),
        (marker(Marker.POINTS, points=[(0.0, np.inf, 0.0)]), "must be finite"),
        (marker(Marker.TRIANGLE_LIST, points=CORNERS[:2]), "three for each triangle"),
        (marker(Marker.MESH_RESOURCE, mesh_resource="part.stl"), "file:// or package://"),
        (marker(Marker.MESH_RESOURCE, mesh_resource="package://none/a.stl"), "no package 'none'"),
        (marker(Marker.MESH_RESOURCE, mesh_resource="file:///none.stl"), "no file '/none.stl'"),
        (marker(Marker.CUBE, text="x" * 2**24), "larger than the limit of 16 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_marker_is_named(item, words):
    with pytest.raises(ClarkeError, match=words):
        after(item)


def image(points, kind="<f4", **changes):
    """Return an organised cloud whose fields are out of order, with gaps, in padded rows."""
    height, width, _ = points.shape
    offsets = {"z": 1, "rgb": 10, "x": 20, "y": 30}
    layout = {"names": list(offsets), "offsets": list(offsets.values()), "itemsize": 41}
    table = np.ones((height, width), np.dtype(layout | {"formats": [kind] * 4}))
    table["x"], table["y"], table["z"] = points.transpose(2, 0, 1)
    datatype = PointField.FLOAT32 if kind.endswith("4") else PointField.FLOAT64
    fields = [PointField(name=n, offset=o, datatype=datatype) for n, o in offsets.items()]
    data = array("B", b"".join(row.tobytes() + b"pad" for row in table))
    sizes = {"height": height, "width": width, "point_step": 41, "row_step": 41 * width + 3}
    message = PointCloud2(**sizes | {"fields": fields, "data": data} | changes)
    message.is_bigendian = kind[0] == ">"
    message.header.frame_id = "camera"
    return serialize_message(message)


@pytest.mark.parametrize("kind", ["<f4", ">f4", "<f8", ">f8"])
def test_a_cloud_is_read_in_any_layout(kind):
    points = np.arange(18.0).reshape(2, 3, 3) / 8
    points[0, 0, 1], points[1, 2, 2] = np.nan, np.inf
    header, columns = read_cloud(image(points, kind))
    assert header.frame_id == "camera"
    assert_allclose(columns.T, points.reshape(-1, 3))
    assert columns.dtype.isnative


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fields": [PointField(name="x", datatype=PointField.INT16)]}, "a field x of type FLOAT"),
        ({"point_step": 22}, "field x ends beyond"),
        ({"row_step": 50}, "row_step is 50"),
        ({"height": 3}, "252 bytes of data, but needs 375"),
        ({"height": 0}, "it has data, but is 3 wide and 0 high"),
        ({"height": 2000, "width": 2000, "row_step": 0}, "but needs 164000000"),
    ],
)
def test_a_bad_cloud_is_named(changes, words):
    with pytest.raises(ClarkeError, match=words):
        read_cloud(image(np.ones((2, 3, 3)), **changes))
