"""The MJCF file and its command, which need no MuJoCo."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from robots import elastic_robot, paper_robot

from clarke_core import ClarkeError, load_robot
from clarke_core._models.mujoco import check_mujoco, left_out, to_mjcf
from clarke_core._tools.cli.main import main

IDEAL = "segments:\n- length: 0.1\n  joints: 3\n  radius: 0.008\n"
ELASTIC = IDEAL + "  stiffness: {bending: 0.004, torsion: 0.003, joints: 3000}\n"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ideal.yaml").write_text(IDEAL)
    Path("elastic.yaml").write_text(ELASTIC)
    return tmp_path


def test_the_command_writes_the_model_and_says_what_it_assumed(files, capsys):
    assert main(["export", "elastic.yaml", "--mjcf", "out/robot.xml"]) == 0
    assert Path("out/robot.xml").read_text() == to_mjcf(load_robot("elastic.yaml"))
    assert "5.03 g for segment_1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ideal.yaml --mjcf robot.xml", "stiffness is missing"),
        ("elastic.yaml --mjcf elastic.yaml", "would be overwritten"),
        ("elastic.yaml --mjcf .", "is a folder"),
        ("elastic.yaml", "--mjcf"),
    ],
)
def test_a_refused_export_names_the_cause_and_writes_nothing(files, capsys, arguments, cause):
    assert main(["export", *arguments.split()]) != 0
    assert cause in capsys.readouterr().err
    kept = {path.name: path.read_text() for path in files.iterdir()}
    assert kept == {"ideal.yaml": IDEAL, "elastic.yaml": ELASTIC}


def test_actuators_are_the_joints_and_home_has_the_pretension():
    keys = {"pretension": 0.002, "extension": [0.01, 0.02], "twist": [-1, 1]}
    robot = elastic_robot(keys=keys)
    model = ElementTree.fromstring(to_mjcf(robot))
    assert tuple(actuator.get("name") for actuator in model.find("actuator")) == robot.joint_names
    controls = np.array(model.find("keyframe/key[@name='home']").get("ctrl").split(), dtype=float)
    assert controls == pytest.approx([0.002, 0.002, 0.002, 0.01, 0.0] * 2)


def test_only_what_is_left_out_or_assumed_is_listed():
    assert left_out(elastic_robot(keys={"mass": 0})) == []
    corrected = elastic_robot(1, keys={"mass": 0.01, "correction": [[0.01] * 5] * 3})
    (note,) = left_out(corrected)
    assert "correction of segment_1" in note
    (note,) = left_out(elastic_robot(keys={"mass": 0.01}, actuation="lengths"))
    assert "chambers" in note
    (note,) = left_out(elastic_robot(keys={"mass": 0.01, "offsets": [0.001, 0, 0]}))
    assert "offsets" in note
    (note,) = left_out(elastic_robot(keys={"mass": 0.01}, simulation={"backlash": 0.001}))
    assert "backlash" in note
    (note,) = left_out(elastic_robot(keys={"mass": 0.01}, stage=[{"slide": "z", "range": [0, 1]}]))
    assert "speed of axis_1" in note
    stage = [{"slide": "z", "range": [0, 1], "offset": 0.002}]
    note, _ = left_out(elastic_robot(keys={"mass": 0.01}, stage=stage))
    assert "offsets" in note


def test_the_command_says_that_it_leaves_out_a_correction(files, capsys):
    Path("fitted.yaml").write_text(ELASTIC + f"  correction: {[[0.01] * 5] * 3}\n")
    assert main(["export", "fitted.yaml", "--mjcf", "robot.xml"]) == 0
    assert "The correction of segment_1 is left out" in capsys.readouterr().out


def test_a_name_that_mujoco_would_have_twice_is_refused():
    with pytest.raises(ClarkeError, match="segment_1_link_1_torsion twice"):
        axis = {"name": "segment_1_link_1_torsion", "slide": "z", "range": [0, 1]}
        to_mjcf(elastic_robot(stage=[axis]))


def test_a_chain_that_mujoco_could_not_read_is_refused():
    with pytest.raises(ClarkeError, match="80 segments need a chain of"):
        to_mjcf(elastic_robot(80))


def test_the_check_names_what_is_missing(monkeypatch):
    with pytest.raises(ClarkeError, match="stiffness"):
        check_mujoco(paper_robot())
    monkeypatch.setitem(sys.modules, "mujoco", None)
    with pytest.raises(ClarkeError, match=r"extra \[mujoco\]"):
        check_mujoco(elastic_robot())


def test_the_model_imports_no_large_library():
    code = "import sys, clarke_core._models.mujoco; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "clarke_core._models.mujoco.mjcf" in loaded
    assert not loaded & {"mujoco", "numba", "scipy"}
