"""`clarke check` with a scene."""

import os

import numpy as np
import pytest
import yaml
from meshes import box, globe, mesh, tube, upright
from scenes import ball

from clarke_core._tools.cli.main import main

ROBOT = {"segments": [{"length": 0.1, "joints": 3, "radius": 0.004, "body_radius": 0.005}]}


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "robot.yaml").write_text(yaml.safe_dump(ROBOT))

    def run(*obstacles, words=("robot.yaml", "--scene", "scene.yaml"), code=0):
        plain = [{key: np.asarray(value).tolist() for key, value in o.items()} for o in obstacles]
        (tmp_path / "scene.yaml").write_text(yaml.safe_dump({"margin": 0.002, "obstacles": plain}))
        assert main(["check", *words]) == code
        return "".join(capsys.readouterr())

    return run


def test_it_gives_each_extent_in_the_world_and_the_clearance(check):
    turned = {"position": [0.2, 0, 0], "rotation": [0, np.pi / 4, 0]}
    text = check(
        ball([0.03, 0, 0.05], 0.01),
        {"name": "crate", "shape": "box", "size": [0.02, 0.04, 0.02], **turned},
        {"name": "post", "shape": "cylinder", "radius": 0.01, "length": 0.06, **turned},
        {"name": "wall", "shape": "plane", "position": [0, 0.3, 0], "normal": [0, -2, 0]},
        {"name": "scan", "shape": "points", "points": [[1, 0, 0], [1, 2, 3]], "radius": 0.001},
        mesh(
            box([0, 0, 0.01], [0.02, 0.04, 0.02]), position=[0.3, 0, 0], rotation=[0, 0, np.pi / 2]
        ),
    )
    assert text[text.index("obstacles:") :].splitlines() == [
        "obstacles: 6, margin: 2 mm",
        "  ball: a solid sphere",
        "    x 20 to 40, y -10 to 10, z 40 to 60 mm",
        "  crate: a solid box",
        "    x 185.86 to 214.14, y -20 to 20, z -14.14 to 14.14 mm",
        "  post: a solid cylinder",
        "    x 171.72 to 228.28, y -10 to 10, z -28.28 to 28.28 mm",
        "  wall: a plane",
        "    through (0, 300, 0) mm, and free toward (0, -1, 0)",
        "  scan: a cloud of 2 points with a radius of 1 mm, and no inside",
        "    x 999 to 1001, y -1 to 2001, z -1 to 3001 mm",
        "  part: a mesh of 12 triangles, closed",
        "    x 280 to 320, y -10 to 10, z 0 to 20 mm",
        "clearance at home: 15 mm, between segment_1 and the obstacle 'ball'",
    ]


PIPE, BLOCK = tube(upright(0, 0.2), 0.02, 8), box([0.2, 0, 0], 0.1)


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [
        (mesh(PIPE, cavity=True), "a cavity of 16 triangles, open, with 2 openings\n"),
        (mesh(PIPE), "open, with 2 openings: it has no inside"),
        (mesh(PIPE, BLOCK), "open, with 2 openings: only its closed shells are solid"),
        (mesh(BLOCK[:2], cavity=True), "open, and encloses nothing"),
        (mesh(globe(0.05, 0.02, 4) + 0.2), "closed but for 1 hole too small for the robot"),
    ],
)
def test_it_says_what_has_an_inside(check, obstacle, words):
    text = check(obstacle)
    assert words in text and "warning" not in text


def test_it_warns_of_a_robot_that_is_not_clear_at_home(check):
    text = check(mesh(PIPE, cavity=True, position=[0.2, 0, 0]))
    assert "clearance at home: -185 mm" in text
    assert "warning: in its home, segment_1 is 185 mm deep in the wall of the cavity 'part'" in text
    assert "'ball', and the margin is 2 mm" in check(ball([0.016, 0, 0.05], 0.01))
    assert "clearance at home: there is nothing to touch" in check()


@pytest.mark.parametrize("words", [["scene.yaml"], ["--scene", "scene.yaml"]])
def test_a_scene_needs_no_robot(check, words):
    text = check(mesh(PIPE), words=words)
    assert "open, with 2 holes" in text and "clarke check ROBOT --scene FILE" in text


def test_a_robot_file_may_come_through_a_pipe(check):
    ends = os.pipe()
    with open(ends[1], "w") as pipe:
        yaml.safe_dump(ROBOT, pipe)
    with open(ends[0]):
        assert "segments: 1" in check(words=[f"/dev/fd/{ends[0]}"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "nothing to check"),
        (["scene.yaml", "--scene", "robot.yaml"], "scene.yaml is a scene file"),
        (["robot.yaml", "--scene", "./missing.yaml"], "missing.yaml"),
        (["scene.yaml"], "radius"),
    ],
)
def test_a_mistake_is_named(check, words, cause):
    assert cause in check(ball([0, 0, 1], -1.0), words=words, code=2)


@pytest.mark.parametrize(("lowest", "is_local"), [(0, False), (-0.05, True)])
def test_it_names_a_mount_that_the_stage_could_drive_the_base_into(check, lowest, is_local):
    with open("robot.yaml", "w") as file:
        yaml.safe_dump(ROBOT | {"stage": [{"slide": "z", "range": [lowest, 0.1]}]}, file)
    text = check({"name": "table", "shape": "plane"})
    assert ("the base may touch 'table' only near home" in text) == is_local
    assert "warning" not in text
