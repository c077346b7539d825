from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from clarke_core import clearance, forward_kinematics, load_robot, load_scene, plan_move
from clarke_core._control.runs import random_moves, simulate_until_interrupted
from clarke_core._tools.cli import report
from clarke_core._tools.cli.main import main
from clarke_core._tools.plots import Motion, scene_figure
from clarke_core._tools.plots.shots import move_numbers

pytest.importorskip("matplotlib")
Image = pytest.importorskip("PIL.Image")

V1 = Path(__file__).parent / "formats/v1"
SEGMENTS = [{"length": 0.2, "joints": 3, "radius": 0.01, "body_radius": 0.02}]
ON_A_WALL = {"position": [1, 2, 3], "rotation": [0, "90 deg", 0]}  # It points along x.
BALL = {"shape": "sphere", "position": [0.1, 0.15, 0.2], "radius": 0.02}  # Beside the V1 robot.


def from_above(*obstacles):
    """Return a function that tells the colour at x and y [m], by the figure's own axes."""
    robot = load_robot({"segments": SEGMENTS, "base": ON_A_WALL})
    motion = Motion(robot, np.zeros(1), np.zeros((1, 2)))
    (image,) = scene_figure(motion, load_scene({"obstacles": list(obstacles)})).axes[1].images
    (left, right, bottom, _), pixels = image.get_extent(), np.asarray(image.get_array())
    scale = len(pixels) / (right - left)
    return lambda x, y: pixels[int((1e3 * y - bottom) * scale), int((1e3 * x - left) * scale)]


def blueness(rgb):
    return rgb[2] - rgb[0]


def test_the_body_has_its_radius_and_its_place_in_the_world():
    at = from_above()
    assert all(blueness(at(*p)) > 0.3 for p in [(1.1, 2.019), (1.1, 1.981), (1.218, 2)])
    assert all(at(*p).min() == 1 for p in [(1.1, 2.021), (1.1, 1.979), (1.222, 2), (0.998, 2)])


def test_a_slanted_plate_hides_just_the_part_below_it():
    plate = {"position": [1.1, 2, 3], "size": [0.3, 0.1, 0.001], "rotation": [0, "45 deg", 0]}
    at = from_above({"shape": "box", **plate})
    # The body's top is 20 mm above its axis, so it comes out 20 mm before the plate's middle.
    assert blueness(at(1.083, 2)) > 0.5
    assert blueness(at(1.076, 2.04)) + 0.05 < blueness(at(1.076, 2)) < 0.3


def test_one_looks_through_a_ceiling_and_a_cavity():
    corners = 0.3 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    faces = [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]
    mesh = {"shape": "mesh", "position": [1.1, 2, 3], "vertices": corners, "faces": faces}
    ceiling = {"shape": "plane", "position": [0, 0, 3.1], "normal": [0, 0, -1]}
    assert blueness(from_above(mesh)(1.1, 2)) < 0.3
    for veil in ({**mesh, "cavity": True}, ceiling):
        at = from_above(veil)
        assert blueness(at(1.1, 2)) > 0.4 and at(1.1, 2.05).min() < 0.99


def test_a_run_is_cut_into_its_moves_and_each_shows_its_own_path():
    robot, goals = load_robot({"segments": SEGMENTS}), np.array([[0, 0], [0.01, 0], [-0.01, 0]])
    moves = [plan_move(robot, *goals[i : i + 2]) for i in range(2)]
    q = np.vstack([move.position(np.linspace(-0.1, 1.1, 100) * move.duration) for move in moves])
    assert move_numbers(q)[[0, 50, 99, 120, 199]].tolist() == [1, 1, 1, 2, 2]
    page = scene_figure(Motion(robot, np.arange(200.0), q), load_scene({"obstacles": []}))
    widths = []
    for axis in (page.axes[0], page.axes[-1]):
        pixels, (left, right, *_) = np.asarray(axis.images[0].get_array()), axis.get_xlim()
        (columns,) = np.nonzero((blueness(pixels.T) < -0.2).any(axis=1))
        widths.append(np.ptp(columns) * 1e-3 * (right - left) / len(pixels))
    reach = forward_kinematics(robot, goals[1])[0, 3]
    assert_allclose(widths, np.array([reach, 2 * reach]) - 0.02, atol=0.008)  # Less the body.


@pytest.fixture
def scene_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cloud = {"shape": "points", "points": [[0.05, 0.05, 0.1]]}
    Path("scene.yaml").write_text(yaml.safe_dump({"obstacles": [BALL, cloud]}))
    return "scene.yaml"


def plot(*arguments):
    return main(["plot", str(V1 / "robot.yaml"), *map(str, arguments)])


def test_plot_animates_a_run_in_its_scene(scene_file):
    for name, options in (("with.gif", ["--scene", scene_file]), ("without.gif", [])):
        assert plot("--run", V1 / "run.csv", "--out", name, *options) == 0
    with Image.open("with.gif") as animation:
        assert animation.n_frames > 1
    assert Path("with.gif").read_bytes() != Path("without.gif").read_bytes()


def test_a_runs_shapes_show_its_scene(scene_file):
    robot = load_robot({"segments": SEGMENTS, "limits": {"velocity": 1, "acceleration": 1}})
    run = simulate_until_interrupted(robot, random_moves(robot, 1, 0), 0, lambda *_: None)
    assert report(run, Path(), scene=load_scene(scene_file)) == 0
    Path("robot.yaml").write_text(yaml.safe_dump({"segments": SEGMENTS}))
    assert main(["plot", "robot.yaml", "--run", "run.csv", "--scene", scene_file]) == 0
    with Image.open("shape.png") as reported, Image.open("plot.png") as plotted:
        assert np.mean(np.asarray(reported) != np.asarray(plotted)) < 1e-4


def test_a_goal_is_planned_around_the_scene(scene_file, monkeypatch):
    robot, goal = (
        load_robot({"segments": SEGMENTS * 2, "routing": "independent"}),
        np.array([0.01, 0, 0.01, 0]),
    )
    halfway = forward_kinematics(robot, goal / 2)[:3, 3].tolist()
    Path("robot.yaml").write_text(
        yaml.safe_dump({"segments": [dict(*SEGMENTS) for _ in "ab"], "routing": "independent"})
    )
    Path(scene_file).write_text(yaml.safe_dump({"obstacles": [{**BALL, "position": halfway}]}))
    drawn = []
    monkeypatch.setattr(
        "clarke_core._tools.plots.scenes.scene_figure",
        lambda *given: drawn.extend(given) or scene_figure(*given),
    )
    assert main(["plot", "robot.yaml", "--goal", "0.01,0,0.01,0", "--scene", scene_file]) == 0
    motion, scene = drawn
    assert_allclose(motion.planned[[0, -1]], [0 * goal, goal], atol=1e-12)
    assert clearance(robot, motion.planned, scene).min() > 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--scene absent.yaml", "absent.yaml: cannot read"),
        ("--scene scene.yaml --out scene.yaml", "is an input"),
        ("--scene scene.yaml --workspace", "without obstacles"),
        ("--scene scene.yaml --out plot.gif", "needs a motion"),
        ("--goal 0,0 --workspace", "leave out --run and --workspace"),
        ("--goal 0,0", "--goal"),
    ],
)
def test_a_mistake_names_its_cause(scene_file, arguments, words, capsys):
    assert plot(*arguments.split()) == 2
    assert words in capsys.readouterr().err
    assert [file.name for file in Path().iterdir()] == [scene_file]
