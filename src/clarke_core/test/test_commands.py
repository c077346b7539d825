import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from clarke_core import __version__, load_robot
from clarke_core._tools.cli.main import COMMANDS, main

V1 = Path(__file__).parent / "formats/v1"
draws = pytest.mark.skipif(not importlib.util.find_spec("matplotlib"), reason="needs matplotlib")


@pytest.fixture(autouse=True)
def in_a_folder_with_a_robot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0


@pytest.mark.parametrize("command", COMMANDS)
def test_help_and_version(command, capsys):
    for flag, words in (("--help", f"usage: clarke {command}"), ("--version", __version__)):
        with pytest.raises(SystemExit, match="0"):
            main([command, flag])
        assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("init", "exists"),
        ("check absent.yaml", "absent.yaml: cannot read"),
        ("check .", "cannot read"),
        ("simulate robot.yaml --out robot.yaml", "not a writable folder"),
        ("plot robot.yaml --q -1,2", "4 values"),
        ("plot robot.yaml --out robot.yaml", "is an input"),
        ("tune robot.yaml --hardware", "no hardware section"),
        ("replay robot.yaml robot.yaml --joints a,b --out tips.csv", "7 actuated joints"),
    ],
)
def test_a_mistake_is_one_line_and_changes_nothing(arguments, words, capsys):
    before = Path("robot.yaml").read_bytes()
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert [file.read_bytes() for file in Path().iterdir()] == [before]


def test_check_tells_the_tolerated_delay(capsys):
    Path("paper.yaml").write_text("segments: [{length: 0.07, joints: 5, radius: 0.01}]")
    assert main(["check", "paper.yaml"]) == 0
    assert "tolerates 2 ticks of delay" in capsys.readouterr().out


def check_servos(count, baud_rate):
    hardware = {
        "driver": "dynamixel",
        "dynamixel": {"baud_rate": baud_rate},
        "defaults": {"pulley_radius": 0.01, "effort_limit": 0.5},
    }
    segment = {"length": 0.1, "joints": count, "radius": 0.01}
    Path("servos.yaml").write_text(yaml.safe_dump({"segments": [segment], "hardware": hardware}))
    return main(["check", "servos.yaml"])


@pytest.mark.parametrize(
    ("count", "baud_rate", "words", "warning"),
    [
        (3, 3_000_000, "servo 1, 2, 3: up to 19.1 rpm, with 50 % effort", ""),
        # 466 bytes take 1.55 ms, and 1.4 reads wait 1 ms each. 20.4 delays add 10.2 ms.
        (20, 3_000_000, "up to 338 Hz with 20 servos at 3000000 baud, or 76 Hz", ""),
        (9, 57_600, "up to 23 Hz", "control.rate is 100 Hz, so moves will take at least 4.22"),
        (3, 921_600, "921600 baud", "X-series servos cannot be set to 921600 baud"),
    ],
)
def test_check_tells_what_the_servo_bus_carries(count, baud_rate, words, warning, capsys):
    assert check_servos(count, baud_rate) == 0
    report, _, warned = capsys.readouterr().out.partition("warning: ")
    assert words in report
    assert warned.startswith(warning) and bool(warned) == bool(warning)


def test_check_refuses_a_baud_rate_that_the_sdk_lacks_though_the_file_opens(capsys):
    assert check_servos(3, 4_500_000) == 2
    assert "baud_rate is 4500000, which the Dynamixel SDK cannot set" in capsys.readouterr().err
    assert load_robot("servos.yaml").hardware.dynamixel.baud_rate == 4_500_000


def test_tune_prints_a_section_that_loads(capsys):
    capsys.readouterr()
    assert main(["tune", "robot.yaml", "--delay", "2"]) == 0
    data = yaml.safe_load(Path("robot.yaml").read_text()) | yaml.safe_load(capsys.readouterr().out)
    assert load_robot(data).control.feedforward == pytest.approx(0.225, abs=1e-3)


def test_simulate_writes_a_log_that_matches_its_summary():
    assert main(["simulate", "robot.yaml", "--moves", "1", "--out", "out"]) == 0
    header = Path("out/run.csv").read_text().split("\n")[0].split(",")
    assert header[:4] == [
        "time",
        *(f"segment_1_joint_1/{k}" for k in ("desired", "measured", "actual")),
    ]
    log = np.loadtxt("out/run.csv", delimiter=",", skiprows=1)
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["rms_error"] == pytest.approx(
        np.sqrt(np.mean((log[:, 1::3] - log[:, 3::3]) ** 2))
    )


@draws
@pytest.mark.parametrize("subject", [[], ["--workspace"], ["--run", str(V1 / "run.csv")]])
def test_plot_draws_a_robot_its_workspace_or_a_run_of_format_1(subject):
    assert main(["plot", str(V1 / "robot.yaml"), *subject]) == 0
    assert Path("plot.png").stat().st_size > 20_000


def test_an_ascii_terminal_is_no_obstacle(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert b"mm/s" in subprocess.check_output(
        [sys.executable, "-m", "clarke_core", "check", "robot.yaml"]
    )


def test_a_first_pose_and_a_move_load_no_heavy_library():
    script = (
        "import sys, clarke_core as c; r = c.load_robot('robot.yaml');"
        "c.forward_kinematics(r, c.plan_move(r, [0] * 4, [0.001] * 4).goal);"
        "print({'numba', 'scipy', 'ruckig', 'matplotlib', 'rclpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
