"""Each guide, from its first command to its last."""

import contextlib
import json
import re

import numpy as np
import pytest
import yaml
from atmega import flash_of, needs_simavr
from board_bench import PATIENT, STEP, RunningBoard
from harness import TIMEOUT, until
from numpy.testing import assert_allclose
from pages import GUIDES, ROOT, Reader, blocks, files

from clarke_bringup._graph import find_robot, find_scene
from clarke_core import clearance, forward_kinematics, load_path, load_robot, load_scene
from clarke_core._formats.files import json_schema
from clarke_core._tools.shipped import find_file
from clarke_nodes import Client
from clarke_nodes._plants.simulated_sensors.outlets import TRUE_FORCE
from clarke_nodes._ros import topics

FOLDER = ROOT / "docs/guides"


def numbers(text):
    return np.array(re.findall(r"-?\d+\.\d*(?:e-?\d+)?", text), dtype=float)


def tip_goal(command):
    return np.array(command.words[command.words.index("--tip") + 1].split(","), dtype=float)


def assert_arrived(robot, state, command):
    assert_allclose(forward_kinematics(robot, state["goal"])[:3, 3], tip_goal(command), atol=1e-5)
    assert_allclose(state["q"], state["goal"], atol=5e-4)


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_starts_with_its_commands_and_has_a_picture_and_a_test(page):
    text = page.read_text()
    assert text[: text.index("```bash")].count("\n") <= 4
    assert "![" in text
    assert not re.search(r"\b(src|examples)/", "".join(text.split("```")[1::2]))
    assert f"test_the_{page.stem}_guide" in globals()


def test_the_robot_guide(lab):
    reader = Reader(lab, FOLDER / "robot.md", lockstep=True)
    *_, to_tip, state, too_far, script, check, _ = reader.commands
    printed = {id(command): reader.type(command) for command in reader.commands}
    assert_arrived(load_robot(lab.folder / "robot.yaml"), json.loads(printed[id(state)]), to_tip)
    assert "max_bend" in printed[id(too_far)]
    wanted, reached = numbers(printed[id(script)].partition("wanted")[2]).reshape(2, 3)
    assert_allclose(reached, wanted, atol=0.008)  # The joints' noise is millimetres at the tip.
    assert "coordinates: 5" in printed[id(check)] and "warning" not in printed[id(check)]
    assert load_robot(lab.folder / "mine.yaml").stage


def test_the_drawing_labels_every_key_of_the_body():
    labels = re.findall(r'"key">(\w+)<', (ROOT / "docs/images/robot_keys.svg").read_text())
    top = json_schema()["properties"]
    segment = top["segments"]["items"]["properties"]
    inner = [*top["stage"]["items"]["oneOf"], segment["end"], segment["stiffness"]]
    assert {*segment, *(key for part in inner for key in part["properties"])} <= set(labels)


def test_the_driver_guide(lab):
    reader = Reader(lab, FOLDER / "driver.md")
    with (lab.folder / "board.yaml").open("a") as file:
        file.write(f"safety: {{timeout: {TIMEOUT}}}\n")  # A busy machine must not cause a hold.
    statuses = lab.probe().record(topics.STATUS)
    for command in reader.commands:
        printed = reader.type(command)
        if "driver.py" in command.words:
            until(lambda: statuses and statuses[-1].state == statuses[-1].RUNNING)
        if command.is_refused:
            assert "the stop service was called" in printed
    (angles,) = re.findall(r"the motors stand at (.*)", reader.interrupt())
    # The last goal pulls 4 mm toward y, on pulleys of 10 mm.
    assert_allclose(numbers(angles), 0.4 * np.sin(np.radians([0, 120, 240])), atol=0.005)


@needs_simavr
def test_the_arduino_guide(lab):
    reader, file = Reader(lab, FOLDER / "arduino.md"), lab.folder / "robot.yaml"
    init, check, export, up, zero, *moves = reader.commands
    reader.type(init)
    edited = file.read_text().replace("/dev/ttyACM0", str(lab.folder / "port"))
    file.write_text(f"{edited}safety: {PATIENT}\n")
    robot, page = load_robot(file), (FOLDER / "arduino.md").read_text()
    for a in robot.hardware.actuators:
        assert f"| `{a.joint}` | {a.step_pin} | {a.direction_pin} | {a.enable_pin} |" in page
    assert "steps of 0.0196 mm" in reader.type(check)
    reader.type(export)
    board = RunningBoard(robot, flash_of(robot, lab.folder / "arm"))
    lab.enter_context(contextlib.closing(board))
    statuses = lab.probe().record(topics.STATUS)
    reader.type(up)
    until(lambda: statuses and "does not know where it is" in statuses[-1].reason)
    reader.type(zero)
    until(lambda: statuses[-1].state == statuses[-1].RUNNING)
    for command in moves:
        reader.type(command)
    pulls = 0.0005 + 0.004 * np.cos(np.radians([0, 120, 240, 60, 180, 300]))
    until(lambda: np.array_equal(board.counts(), np.rint(pulls / STEP)), 60)
    assert "does not know where it is" in reader.interrupt()


def test_the_obstacles_guide(lab):
    reader, rests = Reader(lab, FOLDER / "obstacles.md", lockstep=True), []
    arm, shelf = load_robot(find_robot("four_segment")), load_scene(find_scene("shelf"))
    for command in reader.commands:
        if "init" in command.words:  # Lockstep takes all the time that it gets.
            reader.interrupt()
        printed = reader.type(command)
        if command.is_refused:
            assert "'shelf'" in printed
        elif "--tip" in command.words:
            with lab.client() as client:
                rests.append(client.state())
            assert_arrived(arm, vars(rests[-1]), command)
        elif "detour.py" in command.words:
            room = numbers(printed)[-1] / 1000
    above, under = (state.goal for state in rests)
    assert clearance(arm, np.linspace(above, under), shelf).min() < 0

    robot, scene = load_robot(lab.folder / "robot.yaml"), load_scene(lab.folder / "scene.yaml")
    drawn = reader.commands[-1].words
    goal = np.array(drawn[drawn.index("--goal") + 1].split(","), dtype=float)
    assert clearance(robot, np.linspace(0 * goal, goal), scene).min() < 0 < scene.margin <= room
    assert (lab.folder / "detour.png").exists()


def test_the_follow_guide(lab):
    reader, rests = Reader(lab, FOLDER / "follow.md", lockstep=True), []
    robot = load_robot(find_robot("endoscope"))
    first, up, *moves, too_strict, own = reader.commands
    (shown,) = (text for language, text in blocks(FOLDER / "follow.md") if language == "text")
    figures = numbers(reader.type(first).partition("duration")[2])
    assert_allclose(figures, numbers(shown.partition("duration")[2]), rtol=0.1, atol=0.05)
    assert (lab.folder / "lumen.png").exists()

    reader.type(up)
    for command in moves:
        reader.type(command)
        with lab.client() as client:
            rests.append(client.state().goal)
    ends = [load_path(find_file("path", command.words[2]))[-1] for command in moves[:2]]
    assert_allclose(forward_kinematics(robot, rests[:2])[:, :3, 3], ends, atol=2e-4)
    assert_allclose(rests[2], 0, atol=1e-5)
    assert "0.5 mm" in reader.type(too_strict)
    reader.interrupt()

    points = np.loadtxt(lab.folder / "bend.csv", delimiter=",", skiprows=2)
    (depth,) = re.findall(r"depth +([\d.]+) mm", reader.type(own))
    assert float(depth) == pytest.approx(
        np.linalg.norm(np.diff(points, axis=0), axis=1).sum(), 0.01
    )


def test_the_calibrate_guide(lab):
    reader, checked = Reader(lab, FOLDER / "calibrate.md", lockstep=True), []
    points = lab.probe().record(topics.TRACKER_POINT)

    def seen(first):
        return np.array([[m.point.x, m.point.y, m.point.z] for m in points[first:]])

    for command in reader.commands:
        if "calibrate" in command.words:  # Lockstep takes all the time that it gets.
            reader.interrupt()
        begun, printed = len(points), reader.type(command)
        if "calibrate" in command.words:
            before, held_out = map(float, re.findall(r"error: ([\d.]+) mm", printed))
            checked.append(held_out < before / 5 and (lab.folder / "fitted.png").exists())
        elif "--frame" in command.words:
            ended = len(points)
            until(lambda ended=ended: len(points) > ended + 25)
            checked.append(np.linalg.norm(seen(ended).mean(axis=0) - tip_goal(command)) < 5e-4)
        elif "circle.py" in command.words:
            x, y, z = seen(begun).T
            errors = np.hypot(np.hypot(x, y) - 0.04, z - 0.225)[y < 0]
            checked.append(len(errors) > 500 and np.sqrt(np.mean(errors**2)) < 1e-3)
    assert checked == [True] * 4


def test_the_arm_of_the_guide_is_the_one_of_the_benchmark():
    arm = yaml.safe_load(files(FOLDER / "calibrate.md")["arm.yaml"])
    with open(find_robot("tracked_arm")) as shipped:
        assert {"version": 1} | arm == yaml.safe_load(shipped)


def test_the_feel_guide(lab):
    page = FOLDER / "feel.md"
    reader, probe = Reader(lab, page, lockstep=True), lab.probe()
    up, home, too_hard, record, fit, estimate, by_wall, home_again, touch, release = reader.commands
    (shown,) = (text for language, text in blocks(page) if language == "text")
    reader.type(up)
    reader.type(home)
    assert_allclose(measured_tensions(), 12, atol=0.3)
    assert shown in reader.type(too_hard)
    reader.type(record)
    reader.interrupt()

    reader.type(fit)
    fitted, built = load_robot(lab.folder / "fitted.yaml"), load_robot(find_robot(up.words[-1]))
    for found, true in zip(fitted.segments, built.segments, strict=True):
        assert found.stiffness.bending == pytest.approx(true.stiffness.bending, rel=0.05)
    reader.type(estimate)
    assert (lab.folder / "estimate.png").exists()

    reader.type(by_wall)
    reader.type(home_again)
    forces = probe.record(TRUE_FORCE)
    x, _, _, push, _, _ = numbers(reader.type(touch).partition("stopped at")[2])
    hardest = min(message.wrench.force.x for message in list(forces))
    assert x == pytest.approx(0.05, abs=0.003)
    assert -0.5 < hardest < -0.15 and push == pytest.approx(hardest, abs=0.08)
    until(lambda: forces[-1].wrench.force.x == 0)
    reader.type(release)
    assert_allclose(measured_tensions(), 0, atol=0.3)


def measured_tensions():
    with Client() as client:
        return client.sensed().measured_tensions
