import json
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from harness import QUICK, until, without_figures
from threading_rig import distances

from clarke_bringup._graph import find_robot, find_scene
from clarke_core import backbone, clearance, encode, load_robot, load_scene

SHIPPED = ["four_segment", "single_segment_1khz", "coupled_tendon", "pneumatic_arm", "uneven_type3"]


def read_log(folder):
    header, *rows = (folder / "run.csv").read_text().splitlines()
    return header, np.loadtxt(rows, delimiter=",")


@pytest.mark.parametrize("robot", [*SHIPPED, "heavy_arm"])
def test_the_graph_in_lockstep_equals_the_simulation_without_ros(lab, robot):
    options = ["--moves", "2", "--seed", "5", "--out"]
    demo = lab.python(
        "-m", "clarke_bringup", "demo", "--lockstep", "--robot", robot, *options, "ros"
    )
    plain = lab.python(
        *without_figures("clarke_core", "simulate", find_robot(robot), *options, "core"), ros=False
    )
    assert demo.wait(300) == plain.wait(300) == 0
    (header, log), (expected_header, expected) = (read_log(lab.folder / n) for n in ("ros", "core"))
    assert header == expected_header
    np.testing.assert_allclose(log, expected, rtol=0, atol=1e-12)
    summary = json.loads((lab.folder / "ros/summary.json").read_text())
    assert 0.9999 < max(summary["velocity_share"], summary["acceleration_share"]) <= 1 + 1e-12
    assert summary["rms_error"] < (6e-4 if robot == "single_segment_1khz" else 1e-4)
    assert len(list((lab.folder / "ros").glob("*.png"))) == 4


@pytest.mark.parametrize(
    ("name", "scene"), [("catheter", "shelf"), ("endoscope", "shelf"), ("tentacle", "tentacle")]
)
def test_a_robot_of_another_kind_moves_clear_of_its_example_scene(lab, name, scene):
    options = ["--lockstep", "--robot", name, "--scene", "--moves", "1"]
    assert lab.python(*without_figures("clarke_bringup", "demo", *options)).wait(300) == 0
    robot, obstacles = load_robot(find_robot(name)), load_scene(find_scene(scene))
    header, log = read_log(lab.folder / "out/demo")
    q = encode(robot, log[::5, [column.endswith("/desired") for column in header.split(",")]])
    assert np.ptp(q, axis=0).all()
    assert clearance(robot, q, obstacles).min() >= obstacles.margin


def test_ctrl_c_keeps_what_was_recorded(lab):
    demo = lab.python(
        "-m", "clarke_bringup", "demo", "--robot", lab.write_robot(QUICK), "--moves", "99"
    )
    until(lambda: "move 2 of 99" in demo.output() or "move 3 of 99" in demo.output())
    demo.send_signal(signal.SIGINT)
    assert demo.wait(60) == 130
    assert len(read_log(lab.folder / "out/demo")[1]) > 20


def test_a_bad_robot_file_is_one_line(lab):
    demo = lab.python("-m", "clarke_bringup", "demo", "--robot", lab.write_robot({"segmnts": []}))
    assert demo.wait(60) == 2
    (line,) = demo.output().splitlines()
    assert "did you mean 'segments'" in line


def test_the_endoscope_threads_the_lumen_and_reports_what_its_joints_did(lab):
    options = ["--lockstep", "--robot", "endoscope", "--scene", "lumen", "--follow"]
    demo = lab.python(*without_figures("clarke_bringup", "demo", *options))
    assert demo.wait(600) == 0
    robot, scene = load_robot(find_robot("endoscope")), find_scene("lumen")
    path = np.loadtxt(Path(scene).with_suffix(".csv"), delimiter=",", skiprows=1) / 1e3
    header, log = read_log(lab.folder / "out/demo")
    q = encode(robot, log[::3, [column.endswith("/actual") for column in header.split(",")]])
    bodies = backbone(robot, q, np.linspace(0, 0.17, 86))[..., :3, 3]
    assert np.linalg.norm(bodies[:, -1] - path[-1], axis=1).min() < 2e-4
    assert np.abs(q[-1]).max() < 1e-4
    points = bodies[bodies[..., 2] >= path[0, 2]]
    worst = max(distances(part, path).max() for part in np.array_split(points, 50))
    least = clearance(robot, q, load_scene(scene)).min()
    for name, truth in (("worst deviation", worst), ("least clearance", least)):
        said = float(re.search(rf"{name} +([\d.]+) mm", demo.output())[1])
        assert said == pytest.approx(1e3 * truth, abs=0.03)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--robot", "endoscope", "--follow"], "needs a file, or a --scene"),
        (["--robot", "endoscope", "--scene", "shelf", "--follow"], "has no path of its own"),
        (["--follow", "lumen"], "cannot advance"),
    ],
)
def test_what_cannot_be_followed_is_one_line(lab, options, cause):
    demo = lab.python("-m", "clarke_bringup", "demo", *options)
    assert demo.wait(60) == 2
    (line,) = demo.output().splitlines()
    assert cause in line
