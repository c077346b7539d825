"""The shipped lumen and its centre lines."""

import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from clarke_core import (
    ClarkeError,
    clearance,
    follow_the_leader,
    forward_kinematics,
    load_robot,
    load_scene,
)
from clarke_core._tools.shipped import find_file

SCENES = Path(__file__).parents[1] / "scenes"
BRANCHES = ("lumen", "lumen_left", "lumen_right")


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


def mesh(folder):
    rows = [line.split() for line in (folder / "lumen.obj").read_text().splitlines()]
    vertices, faces = (np.array([row[1:] for row in rows if row[0] == k], float) for k in "vf")
    return vertices, faces.astype(int) - 1


def test_the_files_are_what_the_generator_writes(tmp_path):
    runpy.run_path(str(SCENES.parent / "scripts/make_lumen.py"))["write"](tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {p.name for p in SCENES.glob("*.[co]*")}
    for name in BRANCHES:
        made, shipped = (table(folder / f"{name}.csv") for folder in (tmp_path, SCENES))
        np.testing.assert_allclose(made, shipped, atol=0.0011)
    for made, shipped in zip(mesh(tmp_path), mesh(SCENES), strict=True):
        np.testing.assert_allclose(made, shipped, atol=0.011)


def test_the_wall_is_one_sheet_that_is_open_only_at_the_mouth():
    vertices, faces = mesh(SCENES)
    edges = Counter(zip(faces.flat, np.roll(faces, 1, axis=1).flat, strict=True))
    assert set(edges.values()) == {1}
    rim = [a for a, b in edges if (b, a) not in edges]
    assert set(vertices[rim, 2]) == {176.0}
    assert len(vertices) - (len(edges) + len(rim)) // 2 + len(faces) == 1  # As for a disk.


@pytest.mark.parametrize("name", BRANCHES)
def test_a_centre_line_begins_at_the_tip_and_no_wall_is_in_its_way(name):
    line, robot = table(SCENES / f"{name}.csv"), load_robot(find_file("robot", "endoscope"))
    np.testing.assert_allclose(line[0], 1e3 * forward_kinematics(robot, np.zeros(7))[:3, 3])
    assert np.linalg.norm(np.diff(line, axis=0), axis=1).sum() == pytest.approx(135, abs=0.01)
    room = np.linalg.norm(line[:, None] - mesh(SCENES)[0], axis=2).min(axis=1)
    assert room.min() > 9.9 and room[-1] < 10.1


@pytest.mark.parametrize("name", BRANCHES)
def test_a_branch_can_be_threaded_but_the_direct_way_to_its_end_hits_the_wall(name):
    robot, scene = load_robot(find_file("robot", "endoscope")), load_scene(SCENES / "lumen.yaml")
    move = follow_the_leader(robot, np.zeros(7), table(SCENES / f"{name}.csv") / 1e3, scene)
    threaded = move.position(np.linspace(0, move.duration, 200))
    assert clearance(robot, threaded, scene).min() >= scene.margin
    assert clearance(robot, np.linspace(threaded[0], move.goal), scene).min() < -0.005


def test_a_path_has_a_name_as_a_scene_has(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("lumen_left", "lumen_left.csv"):
        assert Path(find_file("path", name)).read_text() == (SCENES / "lumen_left.csv").read_text()
    assert Path(find_file("scene", "lumen")).name == "lumen.yaml"
    with pytest.raises(ClarkeError, match="shipped path 'lumen_lft'; did you mean 'lumen_left'"):
        find_file("path", "lumen_lft")
