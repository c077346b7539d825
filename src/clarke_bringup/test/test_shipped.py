"""Every command takes the names of the shipped robots and scenes."""

import importlib
import shutil
from pathlib import Path

import pytest
from harness import executable, until

from clarke_bringup._graph import share_file
from clarke_core._tools.cli.main import main
from clarke_nodes._ros import topics


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "command",
    ["check", "simulate", "plot", "tune", "export", "replay log --out f", "calibrate log --out f"],
)
def test_each_command_gets_the_shipped_file(command, monkeypatch):
    name, *rest = command.split()
    given = []
    module = importlib.import_module(f"clarke_core._tools.cli.{name}")
    monkeypatch.setattr(module, "run", lambda arguments: given.append(arguments.robot) or 0)
    assert main([name, "heavy_arm", *rest]) == 0
    assert given == [share_file("config", "heavy_arm.yaml")]


def test_a_file_of_that_name_wins_but_a_folder_does_not(tmp_path, capsys):
    (tmp_path / "four_segment").mkdir()
    assert main(["check", "four_segment"]) == 0
    assert "segments: 4," in capsys.readouterr().out
    shutil.copy(share_file("config", "single_segment_1khz.yaml"), "four_segment.yaml")
    assert main(["check", "four_segment.yaml"]) == 0
    assert "segments: 1," in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("check four_segments", "did you mean 'four_segment'?"),
        ("plot four_segment --scene shelve", "shipped scene 'shelve'; did you mean 'shelf'?"),
        ("check mine.yaml", "mine.yaml: cannot read it"),
    ],
)
def test_a_wrong_name_is_told_from_a_missing_file(command, words, capsys):
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err


def test_a_node_takes_a_name_too(lab):
    lab.spawn(executable("clarke_nodes", "simulator"), "--ros-args", "-p", "robot:=four_segment")
    measured = lab.probe().record(topics.JOINTS_MEASURED, "segment_4")
    assert until(lambda: measured)


@pytest.mark.parametrize(
    "path", sorted(Path(share_file("config", "")).glob("*.yaml")), ids=lambda p: p.stem
)
def test_init_starts_from_any_shipped_robot_with_its_comments(path):
    assert main(["init", "mine.yaml", "--from", path.stem]) == 0
    assert Path("mine.yaml").read_text() == path.read_text()


def test_init_from_an_unknown_robot_lists_them_and_writes_nothing(tmp_path, capsys):
    assert main(["init", "--from", "endoscop"]) == 2
    assert "did you mean 'endoscope'?" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
