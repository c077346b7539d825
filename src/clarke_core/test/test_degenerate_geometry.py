"""Copies of a point or of a triangle cost no more than different ones. The work is counted."""

import numpy as np
import pytest
from meshes import mesh
from numpy.testing import assert_allclose
from robots import one_segment
from scenes import scene_of

from clarke_core import clearance
from clarke_core._planning.collision import trees

ROBOT, COUNT = one_segment(joints=3, body_radius=0.004), 20_000
PLACE = np.array([0.0113, 0.0071, 0.0533])
SPREAD = np.random.default_rng(0).random((COUNT, 3))
TRIANGLE = PLACE + 0.01 * np.array([[0, 0, 0], [1, 0.2, 0.5], [0.1, 1, -0.4]])


def cloud(points):
    return {"shape": "points", "points": points}


@pytest.mark.parametrize("either_backend", ["numpy"], indirect=True)
@pytest.mark.parametrize(
    "obstacle",
    [
        cloud(PLACE + 0 * SPREAD),
        cloud(PLACE + 1e-12 * SPREAD),
        cloud(PLACE + 1e-8 * SPREAD),
        cloud(PLACE + 0.01 * (SPREAD > 0.5)),
        cloud(PLACE + SPREAD * [0, 0, 0.01]),
        mesh(np.tile(TRIANGLE, (COUNT, 1, 1))),
        mesh(np.tile(TRIANGLE[[0, 0, 1]], (COUNT, 1, 1))),
        mesh(np.tile(PLACE, (COUNT, 3, 1))),
    ],
)
def test_copies_are_not_all_visited(obstacle, either_backend, monkeypatch):
    visits, measure = [], trees.squared_to_node
    monkeypatch.setattr(trees, "squared_to_node", lambda *a: visits.append(1) or measure(*a))
    clearance(ROBOT, [0, 0], scene_of(cloud(PLACE + 0.1 * SPREAD)))
    usual = len(visits)
    assert_allclose(
        clearance(ROBOT, [0, 0], scene_of(obstacle)), np.hypot(*PLACE[:2]) - 0.004, atol=1e-7
    )
    assert 0 < len(visits) - usual < 3 * usual
