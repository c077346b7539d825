import re
from pathlib import Path

import pytest
from harness import TIMEOUT, until_at
from numpy.testing import assert_allclose

EXAMPLES = Path(__file__).parents[1] / "examples"


def output(lab, name, *arguments):
    process = lab.python(str(EXAMPLES / f"{name}.py"), *arguments, ros=False)
    assert process.wait(300) == 0
    return process.output()


def up(lab, robot, *arguments):
    """Start a shipped robot, with a timeout that a busy machine does not meet."""
    shipped = Path(lab.write_robot(robot)).read_text()
    (lab.folder / "patient.yaml").write_text(shipped + f"safety: {{timeout: {TIMEOUT}}}\n")
    lab.namespace = "/"
    lab.up("patient.yaml", *arguments)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("1_transform", "slack joint: segment_1_joint_3"),
        ("2_kinematics", "poses solved: 100 of 100"),
        ("3_own_robot", "wrist_twist: at most"),
        ("8_simulate", "your own: 9 µm RMS"),
    ],
)
def test_examples_without_ros(lab, name, words):
    assert words in output(lab, name)


def test_threading_strays_far_less_than_an_ordinary_move(lab):
    threaded, ordinary = map(float, re.findall(r"([\d.]+) mm", output(lab, "10_follow")))
    assert 0 < threaded < ordinary / 3


def test_your_own_controller(lab):
    up(lab, "four_segment", "--without", "controller")
    lab.python(str(EXAMPLES / "4_own_controller.py"))
    client, goal = lab.client(), [0.005, 0, 0, 0, 0, 0, 0, 0.005]
    client.move_to(goal)
    until_at(client, goal, atol=5e-4)


def test_the_circle(lab):
    up(lab, "four_segment")
    assert "the tip is at" in output(lab, "5_circle")
    assert_allclose(lab.client().state().tip[:3, 3], [0.08, 0, 0.26], atol=0.01)


def test_a_learned_model_drives_the_robot_that_was_logged(lab):
    def millimetres(*arguments):
        return [
            float(n) for n in re.findall(r"([\d.]+) mm", output(lab, "9_own_model", *arguments))
        ]

    by_file, by_network = millimetres("fit")
    assert by_file > 20 and by_network < 2
    (lab.folder / "examples").symlink_to(EXAMPLES)
    up(lab, "tracked_arm", "--model", "examples.9_own_model:make")
    assert millimetres("drive")[0] < 3


def test_the_hardware_path(lab):
    up(lab, "ros2_control_robot", "--mock")
    printed = output(lab, "6_hardware")
    assert "move aborted: the stop service was called" in printed
    assert "arrived at [ 0.004  0.     0.    -0.004]" in printed
