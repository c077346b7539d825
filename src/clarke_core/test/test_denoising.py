import json
import os
from pathlib import Path

import numpy as np
import pytest
from measured_paths import (
    DEPTHS,
    LENGTH,
    at,
    backtracking,
    distances,
    even,
    length_of,
    pausing,
    sharpest_curvature,
    staircase,
    true_curve,
    uneven,
    without_repeats,
)
from numpy.testing import assert_allclose

from clarke_core._planning.centre_lines import as_centre_line
from clarke_core._planning.centre_lines.denoising import denoised

KINDS = ["smooth", "arcs"]


def is_unchanged(points):
    curve, noise = denoised(points)
    return np.array_equal(curve, points) and noise == 0


def check(points, truth, noise):
    """The true curvature is 20 / m at most."""
    curve, found = denoised(points)
    assert distances(curve[::2], truth[::10]).max() < 4 * noise
    assert np.linalg.norm(curve[[0, -1]] - truth[[0, -1]], axis=1).max() < 4 * noise
    assert length_of(curve) == pytest.approx(LENGTH, abs=6 * noise)
    assert sharpest_curvature(curve) < 28
    assert found == pytest.approx(noise, rel=0.25 + len(points) ** -0.5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("spacing", [3e-5, 1e-3, 4.5e-3, 1e-2, 2e-2])
def test_a_clean_curve_is_unchanged(kind, spacing):
    rng = np.random.default_rng(1)
    for spread in (even, uneven):
        points = at(true_curve(rng, kind), spread(rng, spacing))
        assert is_unchanged(points) and is_unchanged(without_repeats(points.round(6)))


def test_the_labs_paths_are_unchanged():
    file = Path(os.environ.get("CLARKE_DATA", ""), "paths", "paths.json")
    if not file.is_file():
        pytest.skip("CLARKE_DATA has no paths/paths.json")
    assert all(is_unchanged(np.array(path["points"])) for path in json.loads(file.read_text()))


@pytest.mark.parametrize("corners", [2, 3, 6, 15])
@pytest.mark.parametrize("parts", [1, 2, 30])
def test_true_corners_are_unchanged(corners, parts):
    rng = np.random.default_rng(corners)
    waypoints = np.cumsum(rng.normal((0, 0, 0.03), 0.02, (corners, 3)), axis=0)
    places = np.linspace(0, corners - 1, (corners - 1) * parts + 1)
    assert is_unchanged(
        np.column_stack([np.interp(places, range(corners), x) for x in waypoints.T])
    )


def test_a_helix_of_many_turns_is_no_noise():
    angles = np.linspace(0, 120, 2000)
    assert is_unchanged(np.column_stack([np.cos(angles), np.sin(angles), angles / 2]) / 200)


@pytest.mark.parametrize("spread", [even, uneven, pausing, backtracking])
@pytest.mark.parametrize(
    ("noise", "spacing"), [(5e-5, 1e-4), (5e-5, 3e-3), (3e-4, 1e-2), (1e-3, 1e-4), (1e-3, 4e-3)]
)
def test_noisy_points_give_the_true_curve(spread, noise, spacing):
    rng = np.random.default_rng(2)
    for kind in KINDS:
        points = at(truth := true_curve(rng, kind), spread(rng, spacing))
        check(points + rng.normal(0, noise, points.shape), truth, noise)


@pytest.mark.parametrize("voxel", [3e-4, 1e-3, 2e-3])
def test_a_staircase_gives_the_true_curve(voxel):
    shallow = DEPTHS[:, None] * (0.06, 0.035, 0.9976)
    for truth in (true_curve(np.random.default_rng(3)), shallow):
        check(staircase(truth, voxel), truth, voxel / 12**0.5)


def test_noise_that_a_tracker_has_filtered_is_found():
    rng = np.random.default_rng(4)
    noise = np.lib.stride_tricks.sliding_window_view(
        rng.normal(size=(3, 2720)), 20, 1
    ) @ np.hanning(20)
    truth = true_curve(rng)
    check(truth + 3e-4 * noise.T / noise.std(), truth, 3e-4)


@pytest.mark.parametrize(("noise", "spacing"), [(1e-3, 1e-4), (3e-4, 1e-3), (1e-4, 4e-3)])
def test_outliers_are_left_out(noise, spacing):
    rng = np.random.default_rng(5)
    points = at(truth := true_curve(rng), even(rng, spacing))
    points += rng.normal(0, noise, points.shape)
    points[[20, 21]] += (0.015, -0.01, 0)
    points[40::50] += rng.normal(0, 10 * noise, points[40::50].shape)
    check(points, truth, noise)


def test_a_spike_is_cut_from_a_clean_curve():
    clean = true_curve(np.random.default_rng(6))[::20]
    curve, noise = denoised(np.insert(clean, 50, clean[50] + 0.02, axis=0))
    assert np.array_equal(curve, clean) and noise > 0


def test_noise_in_a_part_of_the_path_is_found():
    rng = np.random.default_rng(7)
    truth = true_curve(rng)
    points = truth[::10].copy()
    points[180:] += rng.normal(0, 5e-4, points[180:].shape)
    assert length_of(denoised(points)[0]) == pytest.approx(LENGTH, rel=0.01)


@pytest.mark.parametrize("scale", [2.0**-10, 2.0**10])
def test_the_scale_does_not_matter(scale):
    rng = np.random.default_rng(8)
    points = true_curve(rng)[::10] + rng.normal(0, 5e-4, (271, 3))
    (curve, noise), (scaled, scaled_noise) = denoised(points), denoised(scale * points)
    assert_allclose(scaled / scale, curve, atol=1e-8)
    assert scaled_noise / scale == pytest.approx(noise)


def test_a_centre_line_has_the_true_length_in_spite_of_noise_and_repeats():
    rng = np.random.default_rng(9)
    points = np.repeat(true_curve(rng) + rng.normal(0, 5e-4, (len(DEPTHS), 3)), 2, axis=0)
    assert length_of(points) > 10 * LENGTH
    assert as_centre_line(points).length == pytest.approx(LENGTH, rel=0.005)


def test_any_points_give_a_finite_curve():
    rng = np.random.default_rng(10)
    for count in rng.integers(5, 300, 15):
        steps = rng.normal(size=(count, 3))
        for points in (steps, steps.round().cumsum(axis=0), (steps**-2).cumsum(axis=0)):
            curve, noise = denoised(without_repeats(points))
            assert len(curve) > 1 and np.isfinite(curve).all() and np.isfinite(noise)
