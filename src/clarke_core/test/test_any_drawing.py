"""What the displays draw of every kind of robot, against the geometry of its file."""

from itertools import accumulate

import numpy as np
import pytest
from any_robot import any_robot_data, by_exponentials
from numpy.testing import assert_allclose

from clarke_core import backbone, load_robot, load_scene, sample
from clarke_core._control.runs import random_moves, simulate_until_interrupted
from clarke_core._formats.transforms import begins_the_model, frame_names
from clarke_core._models import axis_poses, draw, room_of, segment_ends
from clarke_core._models.arcs import compose, to_matrices
from clarke_core._tools import plots

STAGE = [
    {"name": "feed", "slide": "x", "range": [0, 0.6], "velocity": 2, "acceleration": 20},
    {"name": "roll", "turn": "z", "range": ["-500 deg", "500 deg"], "velocity": 30},
]
CATHETER = {
    "stage": STAGE,
    "segments": [
        {"name": "shaft", "length": 0.1, "joints": 0, "body_radius": 0.01},
        {"name": "flat", "length": 0.05, "joints": 2, "radius": 0.004},
        {"name": "tool", "length": 0.05, "rigid": True, "end": {"body_radius": 0.02}},
    ],
    "limits": {"velocity": 0.1, "acceleration": 1},
}


def drawn(seed, elastic):
    """Return a file, a configuration, its drawing, and the true pose at a share of a segment."""
    data = any_robot_data(seed, elastic)
    robot = load_robot(data)
    (q,) = sample(robot, 1, seed) * (0.5 if elastic else 1)
    edges = np.cumsum([0, *(segment["length"] for segment in data["segments"])])

    def pose(index, share):
        place = edges[index] + share * data["segments"][index]["length"]
        return backbone(robot, q, [place])[0] if elastic else by_exponentials(data, q, place)

    return data, q, draw(robot, q), pose


def holes(segment, passed, share):
    radii, angles = np.array(segment["radius"]), np.array(segment["angles"])
    if passed is segment:
        end = segment.get("end", {})
        radii = (1 - share) * radii + share * np.array(end.get("radius", radii))
        angles = angles + share * end.get("turn", 0)
    else:
        radii = segment.get("through", {}).get(passed["name"], radii) + 0 * radii
    return np.array([radii * np.cos(angles), radii * np.sin(angles), 0 * radii, 1 + 0 * radii])


ROBOTS = [(seed, elastic) for elastic in (False, True) for seed in range(14)]


@pytest.mark.parametrize(("seed", "elastic"), ROBOTS)
def test_the_chain_of_frames_is_that_of_the_file(seed, elastic):
    data, q, drawing, pose = drawn(seed, elastic)
    robot, stage = load_robot(data), data["stage"]
    axes = [
        by_exponentials({"stage": stage[:n], "segments": []}, q[:n]) for n in range(len(stage) + 1)
    ]
    expected = axes + [pose(index, 1) for index in range(len(robot.segments))]
    assert len(frame_names(robot)) == len(expected)
    assert_allclose(drawing.ends, expected, atol=1e-9)
    if not elastic:
        chain = accumulate(axis_poses(robot, q) + segment_ends(robot, q), compose)
        assert_allclose([to_matrices(end) for end in chain], expected[1:], atol=1e-12)


@pytest.mark.parametrize(("seed", "elastic"), ROBOTS)
def test_tendons_run_through_their_holes_in_one_piece(seed, elastic):
    data, _, drawing, pose = drawn(seed, elastic)
    segments = data["segments"]
    driven = [index for index, segment in enumerate(segments) if "radius" in segment]
    lines = zip(drawing.look.pens, drawing.strokes, strict=True)
    tendons = [pairs for pen, pairs in lines if pen.group == "tendons"]
    for index, pairs in zip(driven, tendons, strict=True):
        segment, corners = segments[index], []
        for passed in range(0 if data["routing"] == "coupled" else index, index + 1):
            winds = passed == index and "turn" in segment.get("end", {})
            for share in np.linspace(0, 1, 9 if winds else 5):
                points = (pose(passed, share) @ holes(segment, segments[passed], share))[:3].T
                corners += [] if corners and np.allclose(corners[-1], points) else [points]
        expected = np.stack([corners[:-1], corners[1:]]).transpose(2, 1, 0, 3)
        assert_allclose(pairs, expected.reshape(-1, 2, 3), atol=1e-9)


@pytest.mark.parametrize(("seed", "elastic"), ROBOTS)
def test_disks_hold_their_holes_and_a_segment_without_joints_is_its_body(seed, elastic):
    data, _, drawing, pose = drawn(seed, elastic)
    segments, solids = data["segments"], zip(drawing.look.cones, drawing.poses, strict=True)
    for index, own in enumerate(segments):
        end = own.get("end", {}).get("body_radius")
        if "radius" not in own and "extension" not in own:
            count, radii = (
                1 if own.get("rigid") else 4,
                (own["body_radius"], end or own["body_radius"]),
            )
            for piece, (cone, place) in zip(range(count), solids, strict=False):
                assert_allclose(cone.radii, np.interp([piece, piece + 1], [0, count], radii))
                assert_allclose(cone.length, own["length"] / count)
                assert_allclose(place, pose(index, (piece + 0.5) / count), atol=1e-9)
            continue
        passing = segments[index:] if data["routing"] == "coupled" else [own]
        for share, (cone, place) in zip((0.25, 0.5, 0.75, 1), solids, strict=False):
            assert_allclose(place, pose(index, share), atol=1e-9)
            radii = [np.hypot(*holes(s, own, share)[:2]).max() for s in passing if "radius" in s]
            body = 0.0
            if end or "radius" not in own:
                base = own.get("body_radius") or 1.2 * max(own["radius"])
                body = base + share * ((end or base) - base)
            assert_allclose(cone.radii, max(body, 1.2 * max(radii, default=0)))
    assert [cone.group for cone, _ in solids] == ["stage"] * 2 * len(data["stage"])


def test_a_ram_spans_its_slide_and_a_pointer_turns_with_its_axis():
    robot = load_robot(CATHETER)
    ram, pointer = np.diff(draw(robot, [0.3, 7.0, 0]).stage_strokes, axis=1)[:, 0]
    assert_allclose(ram, [0.3, 0, 0], atol=1e-15)
    assert_allclose(pointer / np.linalg.norm(pointer), [np.cos(7), np.sin(7), 0], atol=1e-15)


def test_a_view_has_room_for_the_travel_of_the_stage():
    middle, size, reach = room_of(load_robot(CATHETER))
    assert_allclose([*middle, size, reach], [0.3, 0, 0.1, np.hypot(0.6, 0.2), 0.8], atol=0.005)
    middle, size, reach = room_of(load_robot(CATHETER | {"stage": []}))
    assert_allclose([*middle, size, reach], [0, 0, 0.1, 0.2, 0.2])


def test_an_axis_has_a_frame_that_is_no_measurement():
    robot = load_robot(CATHETER)
    assert frame_names(robot) == [
        *(f"{name}_link" for name in ("base", "feed", "roll")),
        *(f"{name}_tip" for name in ("shaft", "flat", "tool")),
    ]
    assert begins_the_model(robot, "a/base_link", "a/feed_link")
    assert not begins_the_model(robot, "a/base_link", "a/camera_link")


def test_a_runs_figures_show_each_coordinate_in_its_unit():
    pytest.importorskip("matplotlib")
    robot = load_robot(CATHETER)
    run = simulate_until_interrupted(robot, random_moves(robot, 1, 0), 0, lambda *_: None)
    degrees, goal = np.degrees(1), run.setpoints[-1, 0]
    rows = [("feed", "[mm", 1e3, 2), ("roll", "[deg", degrees, 30), ("flat", "[mm", 1e3, 0.1)]
    pages = plots.coordinates_figure(run), plots.tracking_figure(run), plots.limits_figure(run)
    panels = zip(*(np.reshape(page.axes, (3, -1)) for page in pages), strict=True)
    for (name, unit, scale, limit), value, row in zip(rows, goal, panels, strict=True):
        coordinates, tracking, limits = (axes[0] for axes in row)
        assert all(axes[0].get_ylabel() == name for axes in row)
        assert all(unit in axis.get_title() for axes in row for axis in axes)
        assert_allclose([line.get_ydata()[-1] for line in coordinates.lines], [scale * value])
        desired = [line for line in tracking.lines if line.get_linestyle() == "--"]
        assert_allclose(desired[0].get_ydata()[-1], scale * value)
        assert_allclose(limits.lines[-1].get_ydata(), scale * limit)


def test_a_figure_holds_the_stages_travel_and_shows_the_tool_as_a_cone():
    pytest.importorskip("matplotlib")
    robot = load_robot(CATHETER | {"base": {"rotation": ["-90 deg", 0, 0]}})  # It points along y.
    motion = plots.Motion(robot, np.zeros(1), np.array([[0.5, 0, 0]]))
    (image,) = plots.scene_figure(motion, load_scene({"obstacles": []})).axes[1].images
    (left, right, bottom, _), pixels = image.get_extent(), np.asarray(image.get_array())

    def is_drawn(x, y):
        row, column = (np.array([y - bottom, x - left]) * len(pixels) / (right - left)).astype(int)
        return pixels[row, column].min() < 1

    assert all(is_drawn(*point) for point in [(0, 0), (250, 0), (506, 160), (516, 195)])
    assert not any(is_drawn(*point) for point in [(250, 8), (510, 160), (521, 195)])
