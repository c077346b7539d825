"""The estimate's markers, against the estimate and against what rviz accepts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from scipy.stats import chi2
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from clarke_core import Estimator, Load, equilibrium, load_robot
from clarke_nodes._estimator.markers import estimate_markers

SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.008}
SENSORS = [
    {"name": "coil", "kind": "position", "noise": 2e-4},
    {"name": "cells", "kind": "tension"},
]
IDEAL = load_robot({"segments": [SEGMENT], "sensors": SENSORS, "limits": {"tension": 10}})


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def drawn(robot, estimate, measured=None):
    """Return the markers by namespace, once they have passed rviz's rules."""
    header = Header(frame_id="base_link")
    first, *markers = estimate_markers(robot, estimate, 0.1, header, measured).markers
    assert first.action == Marker.DELETEALL
    assert len({(m.ns, m.id) for m in (first, *markers)}) == 1 + len(markers)
    for m in markers:
        assert np.isfinite([xyz(own) for own in (m.pose.position, m.scale, *m.points)]).all()
        assert m.scale.x > 0 if m.type == Marker.LINE_STRIP else xyz(m.scale).min() > 0
        assert m.color.a > 0
        assert m.lifetime.sec == 1
    return {m.ns: [own for own in markers if own.ns == m.ns] for m in markers}


def test_the_ellipsoids_are_the_95_percent_region():
    estimate = Estimator(IDEAL).step(0.0, {"coil": [0.02, 0.013, 0.096]})
    markers = drawn(IDEAL, estimate)
    places = np.linspace(0, 0.1, len(markers["uncertainty"]))
    points = estimate.frames(places)[:, :3, 3]
    assert_allclose([xyz(point) for point in markers["body"][0].points], points)
    assert_allclose([xyz(marker.pose.position) for marker in markers["uncertainty"]], points)
    # Across the body, and at the tip in every direction, it is as wide as the region.
    for index, directions in (12, slice(2)), (-1, slice(3)):
        own, axes = markers["uncertainty"][index], estimate.frames(places)[index, :3, directions]
        turn = Rotation.from_quat([*xyz(own.pose.orientation), own.pose.orientation.w])
        ends = turn.apply(np.diag(xyz(own.scale) / 2)) @ axes
        expected = chi2.ppf(0.95, 3) * axes.T @ estimate.covariance(places)[index] @ axes
        assert_allclose(ends.T @ ends, expected, atol=0.01 * expected.max())
    assert "force" not in markers
    assert [marker.text for marker in markers["notes"]] == ["the force cannot be told"]


def test_cells_are_shown_against_the_limit_even_without_an_estimate():
    well, over = drawn(IDEAL, None, np.array([2.5, np.nan, 11]))["tensions"]
    assert well.text == "segment_1_joint_1: 2.50 of 10 N"
    assert over.text == "segment_1_joint_3: 11.00 of 10 N"
    assert well.color.g > well.color.r
    assert over.color.r > over.color.g


def test_the_arrow_points_along_the_force_from_its_place():
    pytest.importorskip("numba")
    stiffness = {"bending": 0.004, "torsion": 0.003, "joints": 3000}
    robot = load_robot({"segments": [SEGMENT | {"stiffness": stiffness}], "sensors": SENSORS})
    shape = equilibrium(robot, joints := np.full(3, 0.002), [Load(0.1, (0.3, -0.4, 0))])
    estimator, cells = Estimator(robot), shape.tensions
    for time in np.arange(30) * 0.02:
        estimate = estimator.step(time, {"coil": shape.tip[:3, 3], "cells": cells}, joints)
    markers = drawn(robot, estimate, cells * [1, 1, np.nan])
    arrow, label = markers["force"]
    start, end = map(xyz, arrow.points)
    assert_allclose(start, shape.tip[:3, 3], atol=5e-4)
    assert (end - start) @ [0.6, -0.8, 0] > 0.97 * np.linalg.norm(end - start)
    assert float(label.text.split()[0]) == pytest.approx(0.5, rel=0.1)
    assert ["estimated" in marker.text for marker in markers["tensions"]] == [False, False, True]
