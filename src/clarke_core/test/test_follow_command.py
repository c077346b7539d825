"""`clarke follow`, and the figures of a robot that follows a path."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from scenes import ball, dense, room_among_balls, scene_of

from clarke_core import backbone, follow_the_leader, load_robot
from clarke_core._tools.cli.main import main
from clarke_core._tools.plots import Motion, scene_figure

LENGTH, RADIUS, DEPTH = 0.2, 0.08, 0.12
ROBOT = {
    "routing": "independent",
    "stage": [
        {"name": "slide", "slide": "z", "range": [0, 0.15], "velocity": 0.5, "acceleration": 2}
    ],
    "segments": [{"length": 0.1, "joints": 3, "radius": 0.004} for _ in range(2)],
    "limits": {"velocity": 0.1, "acceleration": 0.5},
}
ON_A_WALL = {"position": [1, 2, 3], "rotation": [0, "90 deg", 0]}  # It points along x.
ANGLES = np.linspace(0, DEPTH / RADIUS, 200)
# A circle in the plane of x and z, which leaves the tip at home without a kink.
ARC = RADIUS * np.column_stack([1 - np.cos(ANGLES), 0 * ANGLES, np.sin(ANGLES)]) + [0, 0, LENGTH]
BALL = ball([0.02, 0.035, 0.26])


def write(name, points):
    np.savetxt(name, points, delimiter=",", header="x [m],y [m],z [m]", comments="")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("robot.yaml").write_text(yaml.safe_dump(ROBOT))
    Path("scene.yaml").write_text(yaml.safe_dump({"margin": 0.002, "obstacles": [BALL]}))
    write("arc.csv", ARC)


@pytest.fixture
def follow(capsys):
    def figures(words):
        assert main(["follow", *words.split()]) == 0
        rows = re.findall(r"^([a-z ]{18}) (.*)", capsys.readouterr().out, re.MULTILINE)
        return {name.strip(): [*map(float, re.findall(r"[\d.]+", text))] for name, text in rows}

    return figures


def off_the_circle(robot, q):
    """Return the tip's depth, and the distances of the entered body from the tip back."""
    x, _, z = backbone(robot, q, [LENGTH])[0, :3, 3]
    depth = max(RADIUS * np.arctan2(z - LENGTH, RADIUS - x), 0)
    x, y, z = backbone(robot, q, LENGTH - np.linspace(0, depth, 200))[:, :3, 3].T
    on_circle = np.hypot(np.hypot(x - RADIUS, z - LENGTH) - RADIUS, y)
    return depth, np.where(z > LENGTH, on_circle, np.linalg.norm([x, y, z - LENGTH], axis=0))


def test_each_figure_is_that_of_the_move(follow):
    printed = follow("robot.yaml arc.csv --scene scene.yaml --speed 50mm/s")
    robot = load_robot(ROBOT)
    move = follow_the_leader(robot, np.zeros(5), ARC, scene_of(BALL, margin=0.002), speed=0.05)
    q = dense(move, 700)
    depths, distances = map(np.array, zip(*(off_the_circle(robot, row) for row in q), strict=True))
    mean = np.interp(np.linspace(0.2, 1, 500) * DEPTH, depths, distances.mean(axis=1)).mean()
    assert distances.max() > 2 * mean > 1e-3
    assert printed["duration"] == pytest.approx([move.duration], abs=0.006)
    assert printed["depth"] == pytest.approx([1e3 * depths[-1]], abs=0.06)
    for name, true in (
        ("mean deviation", mean),
        ("worst deviation", distances.max()),
        ("tip off the path", distances[:, 0].max()),
    ):
        assert printed[name] == pytest.approx([1e3 * true, 100 * true / LENGTH], 0.04, 0.008)
    room = room_among_balls(robot, q, [BALL])
    assert printed["least clearance"] == pytest.approx([1e3 * room, 2], abs=0.05)


def test_the_approach_from_another_start_is_not_counted_as_a_deviation(follow):
    from_home = follow("robot.yaml arc.csv")
    from_afar = follow("robot.yaml arc.csv --q 0.1,0,0.003,0,0")
    assert from_afar["duration"][0] > from_home["duration"][0]
    assert from_afar["worst deviation"] == pytest.approx(from_home["worst deviation"], rel=0.1)
    assert "least clearance" not in from_home


def test_a_path_in_the_world_is_the_same_for_a_robot_on_a_wall(follow):
    Path("wall.yaml").write_text(yaml.safe_dump({**ROBOT, "base": ON_A_WALL}))
    write("world.csv", ARC[:, ::-1] * [1, 1, -1] + [1, 2, 3])
    assert follow("wall.yaml world.csv --frame world") == follow("robot.yaml arc.csv")


def test_the_figure_shows_the_path_the_track_and_the_deviation_there_and_back():
    pytest.importorskip("matplotlib")
    robot = load_robot({**ROBOT, "base": ON_A_WALL})
    there = dense(follow_the_leader(robot, np.zeros(5), ARC), 151)
    q = np.vstack([there, there[-2::-1]])
    page = scene_figure(Motion(robot, np.arange(301.0), q, path=ARC), scene_of())
    for axis, row in zip(page.axes[1:5], q[60:300:60], strict=True):
        depth, distances = off_the_circle(robot, row)
        _, *shown = map(float, re.findall(r"[\d.]+", axis.get_title()))
        assert shown[0] == pytest.approx(1e3 * depth, abs=0.6)
        assert shown[1] == pytest.approx(1e3 * distances.max(), abs=0.07)
        path, track = (line.get_xydata() for line in axis.lines[-2:])
        on_path = [np.interp(depth, np.linspace(0, DEPTH, len(path)), c) for c in path.T]
        assert_allclose(track[-1], on_path, atol=0.5)
        assert np.linalg.norm(track - path[0], axis=1).max() < np.hypot(*on_path - path[0]) + 0.5
        (image,), (x, y) = axis.images, track[-2] - axis.images[0].get_extent()[::2]
        pixels = np.asarray(image.get_array())
        scale = len(pixels) / np.ptp(image.get_extent()[:2])
        assert np.ptp(pixels[int(y * scale), int(x * scale)]) > 0.3  # The body is under it.


def test_it_draws_an_animation_or_a_figure(follow):
    pytest.importorskip("matplotlib")
    image = pytest.importorskip("PIL.Image")
    write("short.csv", ARC[:40])
    for name in ("move.gif", "move.png"):
        follow(f"robot.yaml short.csv --out {name}")
        with image.open(name) as picture:
            assert (picture.n_frames > 2) == name.endswith("gif")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("robot.yaml absent.csv", "absent.csv: cannot read"),
        ("robot.yaml arc.csv --out arc.csv", "is an input"),
        ("robot.yaml arc.csv --out move.mp4", "must end in .gif"),
        ("robot.yaml arc.csv --q 0,0", "--q"),
        ("robot.yaml arc.csv --tolerance 1mm --out move.gif", "tolerance is 1 mm"),
        ("fixed.yaml arc.csv", "cannot advance"),
    ],
)
def test_a_mistake_names_its_cause_and_writes_nothing(arguments, words, capsys):
    Path("fixed.yaml").write_text(yaml.safe_dump({"segments": ROBOT["segments"][:1]}))
    before = {file: file.read_bytes() for file in Path().iterdir()}
    assert main(["follow", *arguments.split()]) == 2
    printed = capsys.readouterr()
    assert words in printed.err and not printed.out
    assert {file: file.read_bytes() for file in Path().iterdir()} == before
