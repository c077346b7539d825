import numpy as np
import pytest

from clarke_core import load_scene
from clarke_core._planning.scene import Thinner, obstacles_of, sphere, surface


def obstacles(*listed):
    return obstacles_of(load_scene({"obstacles": list(listed)}))


def volume(geometry):
    """It is the solid's only if the surface is closed and faces outward."""
    return np.linalg.det(geometry.triangles + 1).sum() / 6


@pytest.mark.parametrize(
    ("shape", "expected", "half"),
    [
        ({"shape": "sphere", "radius": 2}, 32 * np.pi / 3, [2, 2, 2]),
        ({"shape": "box", "size": [1, 2, 3]}, 6, [0.5, 1, 1.5]),
        ({"shape": "cylinder", "radius": 2, "length": 3}, 12 * np.pi, [2, 2, 1.5]),
    ],
)
def test_a_surface_encloses_its_shape(shape, expected, half):
    geometry = surface(*obstacles({"position": [0, 0, 0], **shape}))
    assert volume(geometry) == pytest.approx(expected, rel=0.02)
    assert geometry.vertices.max(axis=0) == pytest.approx(half)


def test_thinning_keeps_a_lone_point_a_meshs_shape_and_what_is_small():
    cloud = np.random.default_rng(0).uniform(0, 0.1, (20_000, 3))
    cloud[7] = 5
    ball = sphere(1, 200)
    given = obstacles(
        {"shape": "points", "points": cloud},
        {"shape": "mesh", "vertices": ball.vertices, "faces": ball.faces},
        {"shape": "points", "points": cloud[:50]},
    )
    thinner = Thinner(4000)
    points, mesh, few = first = [o.geometry for o in thinner.thin(given)]
    assert 1000 < len(points.vertices) + len(mesh.faces) + len(few.vertices) <= 4000
    assert len(points.vertices) > 300 and [5, 5, 5] in points.vertices.tolist()
    assert volume(mesh) == pytest.approx(4 * np.pi / 3, rel=0.05)
    assert few is given[2].geometry
    assert [o.geometry for o in thinner.thin(given)] == first
