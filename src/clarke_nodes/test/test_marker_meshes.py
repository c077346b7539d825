import pytest
from numpy.testing import assert_allclose
from visualization_msgs.msg import Marker

from clarke_core._errors import ClarkeWarning
from clarke_nodes._scene.marker_shapes import marker_obstacle


def far_corner(path):
    marker = Marker(type=Marker.MESH_RESOURCE, mesh_resource=path.as_uri())
    marker.scale.x, marker.scale.y, marker.scale.z = 1.0, 10.0, 100.0
    vertices = marker_obstacle(marker, "a", None).geometry.vertices
    return vertices[abs(vertices).sum(axis=1).argmax()]


@pytest.fixture
def box():
    return pytest.importorskip("trimesh").creation.box(bounds=[[0, 0, 0], [1, 2, 3]])


def test_gltf_is_turned_before_it_is_stretched_and_says_so_once(box, tmp_path):
    box.export(tmp_path / "a.glb")
    with pytest.warns(ClarkeWarning, match="y up.*marker's pose") as caught:
        for _ in range(2):
            assert_allclose(far_corner(tmp_path / "a.glb"), [1, -30, 200])
    assert len(caught) == 1


def test_collada_is_stretched_on_top_of_its_unit_and_not_turned(box, tmp_path):
    pytest.importorskip("collada")
    data = box.export(file_type="dae").replace(b"<up_axis>", b'<unit meter="0.01"/><up_axis>')
    (tmp_path / "a.dae").write_bytes(data)
    with pytest.warns(ClarkeWarning, match="says Y_UP"):
        assert_allclose(far_corner(tmp_path / "a.dae"), [0.01, 0.2, 3])
