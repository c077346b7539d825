"""First power-on: the dialogue, on the real guard, with motors that are wired wrongly."""

import re
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml
from miswired import Wiring, pasted
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, Guard, decode, load_robot
from clarke_core._control.plant import PlantGuard, actuator_map
from clarke_core._robot import to_actuators
from clarke_core._tools.bringup import Dialogue, Finding, actuators_text, notes, rewired

RATE = "control: {rate: 20, kp: 0}\n"
CELLS = "sensors: [{name: cells, kind: tension, rate: 20}]\nlimits: {tension: 10 N}\n"
THREE = """segments: [{name: s, length: 100 mm, joints: 3, radius: 8 mm}]
hardware:
    driver: custom
    defaults: {pulley_radius: 10 mm}
"""
SWAPPED = Wiring(("s_joint_2", 100, 0), ("s_joint_1", -100, 0), ("s_joint_3", 100, 0))
FOUND = [Finding("s_joint_2", 1), Finding("s_joint_1", -1), Finding("s_joint_3", 1)]
CASES = {
    "no list": (THREE, SWAPPED),
    "coupled, with zeros and a reversed default": (
        """routing: coupled
segments:
  - {name: a, length: 80 mm, joints: 3, radius: 6 mm}
  - {name: b, length: 80 mm, joints: 2, radius: 6 mm}
hardware:
  driver: dynamixel
  defaults: {pulley_radius: 10 mm, direction: -1, effort_limit: 50 %}
  actuators:
    - {joint: a_joint_1, id: 7, zero: 90 deg, travel: [-9 mm, 20 mm]}
    - {joint: a_joint_2, pulley_radius: 5 mm}
    - {joint: a_joint_3, direction: 1}
    - {joint: b_joint_1, zero: -2}
    - {joint: b_joint_2}
""",
        Wiring(
            ("b_joint_2", 100, np.pi / 2),
            ("a_joint_1", -200, 0),
            ("a_joint_2", -100, 0),
            ("b_joint_1", 100, -2),
            ("a_joint_3", -100, 0),
        ),
    ),
    "pairs beside single tendons": (
        """segments:
  - {name: a, length: 80 mm, joints: 4, radius: 8 mm}
  - {name: b, length: 80 mm, joints: 2, radius: 8 mm}
hardware:
  driver: ros2_control
  actuators:
    - {name: m1, joint: a_joint_1, opposite: a_joint_3, parameters: {id: 1, Mode: "a, b"}}
    - {name: m2, joint: a_joint_2, opposite: a_joint_4, parameters: {id: 2}}
    - {name: m3, joint: b_joint_1}
    - {name: m4, joint: b_joint_2}
""",
        Wiring(
            ("a_joint_4", 1, 0), ("b_joint_1", -1, 0), ("a_joint_3", -1, 0), ("b_joint_2", 1, 0)
        ),
    ),
    "a stage, a twist and an extension": (
        """stage:
  - {name: insertion, slide: z, range: [0, 100 mm]}
  - {name: roll, turn: -z, range: [-90 deg, 90 deg]}
segments:
  - {name: s, length: 80 mm, joints: 2, radius: 8 mm, twist: [-1, 1], extension: [0, 20 mm]}
hardware:
  driver: custom
  defaults: {pulley_radius: 10 mm, zero: 1}
  actuators:
    - {joint: insertion, pulley_radius: 2 mm}
    - {joint: roll, gear_ratio: 3}
    - {joint: s_joint_1}
    - {joint: s_joint_2}
    - {joint: s_extension}
    - {joint: s_twist, gear_ratio: 2}
""",
        Wiring(
            ("s_joint_1", -500, 0),
            ("s_twist", -3, 0),
            ("insertion", 100, 1),
            ("roll", 3, 1),
            ("s_extension", -100, 1),
            ("s_joint_2", 100, 0),
        ),
    ),
    "chambers": (
        """actuation: lengths
segments: [{name: s, length: 100 mm, joints: 3, radius: 8 mm, extension: [0, 20 mm]}]
hardware:
  driver: custom
""",
        Wiring(("s_joint_3", 1, 0), ("s_joint_1", 1, 0), ("s_joint_2", 1, 0)),
    ),
}


class Bench:
    """Ideal motors behind the guard. `typed` holds answers by the number of their prompt."""

    def __init__(self, text=THREE, wiring=SWAPPED, start=None, typed=(), cells=None):
        self.text, self.wiring, self.typed = RATE + text, wiring, dict(typed)
        self.robot = load_robot(yaml.safe_load(self.text))
        self.guard, self.map = PlantGuard(self.robot, True), actuator_map(self.robot)
        straight = to_actuators(self.robot, np.zeros(len(self.robot.joint_names)))
        self.start = self.map.to_driver(straight) if start is None else np.array(start, float)
        self.position, self.sent, self.said = self.start, [self.start], []
        self.follow, self.cells, self.test, self.prompts = lambda command: command, cells, None, 0
        self.tick()

    def tick(self):
        if self.cells:
            self.guard.feel("cells", self.cells(self.position))
        self.guard.observe(self.map.from_driver(self.position))
        if (command := self.guard.keep()) is not None:
            self.sent.append(self.map.to_driver(command))
            self.position = self.follow(self.sent[-1])

    def move(self, motor, distance):
        self.test = self.guard.test_motor(motor, distance)
        while not (self.test.status.is_out or self.test.is_done):
            self.test.keep()
            self.tick()
        return self.test.status

    def back(self):
        test, self.test = self.test, None
        while test and not test.is_done:
            test.go_back()
            self.tick()
        return test and test.status

    def ask(self, prompt):
        self.prompts += 1
        answer = self.typed.get(self.prompts)
        if callable(answer):
            answer = answer()
        return self.wiring.answer(prompt, self.start, self.position) if answer is None else answer

    def run(self):
        return Dialogue(self.robot, self, self.ask, self.said.append).run()

    def has_said(self, words):
        return any(words in line for line in self.said)

    @property
    def reach(self):
        return np.abs(np.array(self.sent) - self.start).max(axis=0)


def raising(error):
    def answer():
        raise error

    return answer


def new_file(text, findings):
    robot = load_robot(yaml.safe_load(text))
    return pasted(text, actuators_text(robot, text, rewired(robot, findings)))


@pytest.mark.parametrize("case", CASES)
def test_with_the_pasted_actuators_the_true_joints_follow_a_goal(case, tmp_path):
    bench = Bench(*CASES[case])
    findings = bench.run()
    sent = np.array(bench.sent)
    assert_allclose(sent[-1], bench.start, atol=1e-12)
    assert (np.abs(sent - bench.start) > 1e-12).sum(axis=1).max() == 1
    truth = np.array([list(bench.wiring.joints(position).values()) for position in sent])
    truth *= [bench.robot._joint_blocks[name].travel for name in bench.wiring.names]
    assert np.abs(truth - truth[0]).max() < 0.002 + 1e-12  # Also with another joint's gearing.
    assert np.abs(np.diff(truth, axis=0)).max() * 20 < 0.003 + 1e-12

    (tmp_path / "robot.yaml").write_text(new_file(bench.text, findings))
    robot = load_robot(tmp_path / "robot.yaml")
    assert robot.hardware.actuators == rewired(bench.robot, findings)
    goal = np.linspace(0.001, 0.003, robot.dof)
    guard, position = Guard(robot, on_hardware=True), bench.start
    for share in np.linspace(0, 1, 20):
        guard.observe(position)
        position = guard.command(share * goal)
    wanted = dict(zip(robot.joint_names, decode(robot, goal), strict=True))
    for name, value in bench.wiring.joints(position).items():
        chamber = 0.1 + wanted.get("s_extension", 0) - wanted[name]
        assert value == pytest.approx(chamber if case == "chambers" else wanted[name]), name


def test_the_text_keeps_the_files_units_and_leaves_out_its_defaults():
    text, wiring = CASES["coupled, with zeros and a reversed default"]
    assert new_file(text, Bench(text, wiring).run()).splitlines()[-5:] == [
        "    - {joint: b_joint_2, name: a_joint_1, id: 7, zero: 90 deg, direction: 1}",
        "    - {joint: a_joint_1, name: a_joint_2, pulley_radius: 5 mm, travel: [-9 mm, 20 mm]}",
        "    - {joint: a_joint_2, name: a_joint_3, direction: -1}",
        "    - {joint: b_joint_1, zero: -2, direction: 1}",
        "    - {joint: a_joint_3, name: b_joint_2}",
    ]


def test_a_motor_keeps_every_key_but_those_of_its_joint():
    text = THREE.split("hardware")[0] + (
        "hardware:\n  driver: serial\n  defaults: {pulley_radius: 10 mm}\n  actuators:\n"
        "    - {joint: s_joint_1, step_pin: 2, direction_pin: A0, steps_per_turn: 3200,"
        " pretension: 1 mm}\n"
        "    - {joint: s_joint_2, servo_pin: 9, pulse_range: [1 ms, 2 ms], servo_angle: 180 deg,"
        " travel: [-5 mm, 5 mm]}\n"
        "    - {joint: s_joint_3, step_pin: 4, direction_pin: 7, steps_per_turn: 200}\n"
    )
    old, new = (
        [asdict(actuator) for actuator in load_robot(yaml.safe_load(t)).hardware.actuators]
        for t in (text, new_file(text, FOUND))
    )
    assert new[0] == old[0] | {"joint": "s_joint_2", "pretension": 0, "travel": (-0.005, 0.005)}
    assert new[1] == old[1] | {
        "joint": "s_joint_1",
        "pretension": 0.001,
        "travel": None,
        "direction": -1,
    }
    assert new[2] == old[2]
    robot = load_robot(yaml.safe_load(text))
    assert "upload it again" in list(notes(robot, rewired(robot, FOUND), ""))[-1]


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({2: "s_joint_22", 3: "", 4: "7", 5: " 2 ", 6: "yes", 7: "I"}, "did you mean 's_joint_2'"),
        ({2: "again", 3: "r"}, "moved by 2 mm"),
        ({1: "half"}, "moved by 1 mm"),
        ({2: "d", 3: "d", 4: "d"}, "10 mm is the most"),
        ({2: "3", 3: "undo"}, "That is s_joint_3"),
        ({3: "out", 4: "undo"}, "Motor 1 of 3"),
        ({5: "2", 6: "no"}, "You have said that s_joint_1 moves s_joint_2"),
        ({2: "1", 6: "yes"}, "You have said that s_joint_1 moves s_joint_1"),
    ],
)
def test_slips_and_second_looks_end_in_the_same_wiring(typed, said):
    bench = Bench(typed=typed)
    assert bench.run() == FOUND
    assert bench.has_said(said)
    assert bench.reach.max() <= 1 + 1e-12  # 10 mm


def test_both_tendons_of_a_pair_count_as_one_answer():
    bench = Bench(*CASES["pairs beside single tendons"], typed={5: "a_joint_2", 6: "n"})
    assert bench.run()[1] == Finding("b_joint_1", -1)
    assert bench.has_said("You have said that m1 moves a_joint_2")


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        (raising(EOFError), ClarkeError),
        ("quit", ClarkeError),
        (raising(KeyboardInterrupt), KeyboardInterrupt),
    ],
)
def test_the_motor_goes_back_however_the_user_leaves(answer, error):
    bench = Bench(typed={5: answer})
    with pytest.raises(error):
        bench.run()
    assert_allclose(bench.reach, [0.2, 0.2, 0])
    assert_allclose(bench.position, 0, atol=1e-12)
    assert "call resume" in bench.guard.reason


def test_a_motor_goes_back_when_its_client_falls_silent_and_the_answer_does_not_count():
    def wait():
        for _ in range(80):
            bench.tick()
        assert_allclose(bench.position, 0, atol=1e-12)
        return "3"

    bench = Bench(typed={2: wait, 3: "in"})
    assert bench.run() == FOUND
    assert bench.has_said("its client fell silent")


def test_a_stop_leaves_the_motor_where_it_is_and_says_so():
    bench = Bench(typed={2: lambda: bench.guard.hold("the stop service was called")})
    with pytest.raises(ClarkeError, match="testing a motor was stopped: the stop service"):
        bench.run()
    bench.tick()
    assert_allclose(bench.position, [0.2, 0, 0])
    assert bench.has_said("s_joint_1 has not gone back")


@pytest.mark.parametrize(
    ("start", "end", "text"),
    [
        (0.35, 0.5, "1.5 mm, as its travel"),
        (0.49, 0.29, "2 mm, as its"),
        (0.9, 0.7, "2 mm, as its"),
    ],
)
def test_a_motor_stays_within_its_travel_or_moves_toward_it(start, end, text):
    bench = Bench(THREE.replace("10 mm}", "10 mm, travel: [-5 mm, 5 mm]}"), start=[start, 0, 0])
    assert text in bench.move("s_joint_1", 0.002).text
    assert_allclose(bench.position, [end, 0, 0])
    bench.back()
    assert bench.run() == FOUND


def test_a_motor_stops_short_of_the_tension_limit_whichever_tendon_it_pulls():
    def cells(position):
        return [2, 2 + 2e4 * SWAPPED.joints(position)["s_joint_2"], 2]

    bench = Bench(CELLS + THREE, cells=cells)
    status = bench.move("s_joint_1", 0.002)
    assert f"by {bench.position[0] * 10:.3g} mm, and no further because of limits" in status.text
    assert 5 < cells(bench.reach)[1] < 10


@pytest.mark.parametrize(
    ("reading", "fault"), [([2, 11, 2], "tension limit: s_joint_2"), (None, "stale tensions")]
)
def test_a_motor_goes_back_from_an_overload_or_a_silent_cell(reading, fault):
    bench = Bench(CELLS + THREE, cells=lambda position: reading if position[0] > 0.1 else [2] * 3)
    status = bench.move("s_joint_1", 0.002)
    assert status.is_back
    assert fault in status.text
    assert fault in bench.guard.reason
    assert bench.reach[0] < 0.13
    assert_allclose(bench.position, 0, atol=1e-12)


@pytest.mark.parametrize("joints", [3, 5])  # With five, the guard's residual notices first.
@pytest.mark.parametrize(
    ("follow", "text"),
    [
        (lambda command: 0 * command, "but the driver reports 0 mm: check its power"),
        (lambda command: np.roll(command, 1), "reports that s_joint_2 has moved: list the"),
    ],
)
def test_a_motor_that_does_not_follow_is_named(joints, follow, text):
    bench = Bench(THREE.replace("joints: 3", f"joints: {joints}"))
    bench.follow = follow
    assert text in bench.move("s_joint_1", 0.002).text
    assert_allclose(bench.sent[-1], 0, atol=1e-12)


@pytest.mark.parametrize(
    ("motor", "distance", "cells", "error"),
    [
        ("s_joint_4", 0.001, [2] * 3, "unknown actuator"),
        ("s_joint_1", 0.011, [2] * 3, "up to 10 mm, and not by 11 mm"),
        ("s_joint_1", np.nan, [2] * 3, "not by nan"),
        ("s_joint_1", 0.001, None, "needs a first reading"),
        ("s_joint_1", 0.001, [2, 2, 12], "tension limit"),
    ],
)
def test_a_bad_test_is_refused_and_moves_nothing(motor, distance, cells, error):
    bench = Bench(CELLS + THREE, cells=lambda _: cells)
    with pytest.raises(ClarkeError, match=error):
        bench.move(motor, distance)
    bench.tick()
    assert not bench.reach.any()


def notes_for(case, homed=""):
    bench = Bench(*CASES[case])
    return "\n".join(notes(bench.robot, rewired(bench.robot, bench.run()), homed))


def test_the_notes_name_what_the_new_wiring_puts_in_doubt():
    assert notes_for("no list").count("\n") == 0
    assert "Delete that file" in notes_for("no list", "r.zeros.json")
    servos = notes_for("coupled, with zeros and a reversed default")
    assert "zero of a_joint_1, b_joint_1:" in servos
    assert "gear_ratio of a_joint_2, a_joint_3:" in servos
    assert "void" not in servos  # Straight is straight, whichever tendon a servo winds.
    assert "clarke-client zero" in notes_for("coupled, with zeros and a reversed default", "r.json")


def test_a_servos_zero_is_void_if_its_axis_is_reversed_and_not_zeroed_at_0():
    text = "stage: [{name: lift, slide: z, range: [10 mm, 50 mm]}]\n" + THREE.split("hardware")[0]
    actuators = [{"joint": j, "pulley_radius": 0.01} for j in ("lift", *sorted(SWAPPED.names))]
    hardware = {"driver": "dynamixel", "actuators": actuators}
    robot = load_robot(yaml.safe_load(text) | {"hardware": hardware})
    findings = [Finding(a["joint"], -1) for a in actuators]
    (note,) = notes(robot, rewired(robot, findings), "")
    assert "put lift at 10 mm" in note


def test_the_manuals_dialogue_is_the_real_one():
    if not (page := Path(__file__).parent / "../../../docs/bringup.md").exists():
        pytest.skip("needs the manual, which the core alone does not have")
    shown = re.search(r"```text\n(.*?)```", page.read_text(), re.DOTALL)[1]
    answers = iter(re.findall(r"(?:\] |^Press .*)(.*)$", shown, re.MULTILINE))
    motors = [f"    - {{joint: arm_joint_{i}, name: motor_{i}, id: {i}}}\n" for i in (1, 2, 3)]
    text = (
        THREE.replace("name: s", "name: arm").replace("    ", "  ").replace("custom", "dynamixel")
    )
    bench = Bench(text + "  actuators:\n" + "".join(motors))

    def ask(prompt):
        bench.said.append((prompt + (answer := next(answers))).strip())
        return answer

    bench.ask = ask
    actuators = actuators_text(bench.robot, bench.text, rewired(bench.robot, bench.run()))
    assert shown.startswith("\n".join(bench.said))
    assert shown.endswith(f"{actuators}\n")
