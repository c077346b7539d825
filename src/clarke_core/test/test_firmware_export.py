"""What `clarke export --firmware` writes, and what it refuses. The sketch's tests run it."""

import copy
import re

import pytest
import yaml

from clarke_core import ClarkeError, load_robot, save_robot
from clarke_core._control.board import Decoder, Frame, Kind, encode_frame, firmware_of
from clarke_core._tools.cli.main import main

ROBOT = yaml.safe_load("""
stage: [{name: feed, slide: z, range: [0, 100 mm], velocity: 5 mm/s, home_switch: 0}]
segments: [{name: s, length: 100 mm, joints: 3, radius: 8 mm}]
sensors: [{name: cells, kind: tension, rate: 10 Hz, joints: [s_joint_1]}]
hardware:
  driver: serial
  serial:
    cells: [{joint: s_joint_1, data_pin: A0, clock_pin: a1, tension_scale: 0.0001}]
    switches: [{joint: feed, pin: 9}]
  defaults: {pulley_radius: 10 mm, steps_per_turn: 3200, enable_pin: 8, travel: [-15 mm, 15 mm]}
  actuators:
    - {joint: s_joint_1, step_pin: 2, direction_pin: D5}
    - {joint: s_joint_2, step_pin: 3, direction_pin: 13}
    - {joint: s_joint_3, servo_pin: 4, pulse_range: [500 us, 2.5 ms], servo_angle: 180 deg}
    - {joint: feed, step_pin: 6, direction_pin: 7, steps_per_turn: 200, pulley_radius: 1 mm}
""")


def changed(path, value):
    """Return the robot with one value replaced, or left out if that is None."""
    robot = place = copy.deepcopy(ROBOT)
    *parents, key = (int(key) if key.isdigit() else key for key in path.split("."))
    for parent in parents:
        place = place.setdefault(parent, {}) if isinstance(place, dict) else place[parent]
    if value is None:
        del place[key]
    else:
        place[key] = value
    return robot


def export(tmp_path, robot=ROBOT, name="arm"):
    (tmp_path / "robot.yaml").write_text(yaml.safe_dump(robot))
    return main(["export", str(tmp_path / "robot.yaml"), "--firmware", str(tmp_path / name)])


def test_the_sketch_has_the_pins_and_the_travel_in_counts(tmp_path):
    assert export(tmp_path) == export(tmp_path) == 0
    assert sorted(path.name for path in (tmp_path / "arm").iterdir()) == ["arm.ino", "robot.h"]
    header = (tmp_path / "arm/robot.h").read_text()
    # 15 mm on a pulley of 10 mm are 1.5 rad: 764 of 3200 steps, or 955 of 2000 µs for half a turn.
    assert re.search(r"\{2, 5, 8, -764, 764, \d+, 0, 0\},  // s_joint_1", header)
    assert re.search(r"\{4, NO_PIN, NO_PIN, 545, 2455, \d+, 500, 2500\},  // s_joint_3", header)
    assert "{A0, A1},  // s_joint_1" in header and "9,  // feed" in header


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("hardware.driver", "custom", "for a robot file with hardware: {driver: serial}"),
        ("hardware.actuators.0.step_pin", None, "s_joint_1 needs either a step_pin"),
        ("hardware.actuators.2.step_pin", 10, "s_joint_3 needs either a step_pin"),
        ("hardware.actuators.0.direction_pin", None, "s_joint_1 needs a direction_pin"),
        ("hardware.actuators.3.steps_per_turn", None, "feed needs a steps_per_turn"),
        ("hardware.actuators.3.pulley_radius", None, "feed needs a pulley_radius"),
        ("hardware.actuators.2.servo_angle", None, "s_joint_3 needs a servo_angle"),
        ("hardware.actuators.0.step_pin", 22, "an Arduino Uno has only 2 to 13 and A0 to A5"),
        ("hardware.actuators.0.step_pin", "A6", "is A6, but an Arduino Uno has only"),
        ("hardware.actuators.0.step_pin", "PB3", "must be a pin, such as 7 or A0"),
        ("hardware.actuators.0.step_pin", 1, "pins 0 and 1 carry the serial port"),
        ("hardware.actuators.0.step_pin", 13, "the bootloader blinks the LED"),
        ("hardware.actuators.0.step_pin", 14, "A0 is both the step_pin of s_joint_1 and the data"),
        ("hardware.serial.switches.0.pin", 8, "8 is both the enable_pin of s_joint_1 and the pin"),
        ("hardware.actuators.3.steps_per_turn", 25600, "feed needs 20372 steps a second"),
        ("hardware.actuators.0.steps_per_turn", 48, "one step of s_joint_1 is 1.31 mm"),
        ("hardware.actuators.0.travel", [-9000, 9000], "more steps than the board can count"),
        ("hardware.actuators.2.servo_angle", "90 deg", "goes 7.15 mm beyond the end of its servo"),
        ("hardware.actuators.2.pulse_range", ["2 ms", "1 ms"], "with min < max"),
        ("hardware.actuators.2.pulse_range", [500, 2500], "from 0.0004 to 0.0026 in SI units"),
        ("hardware.actuators.0.tension_scale", 1, "move tension_scale to the load cells"),
        ("hardware.serial.baud_rate", 230400, "must be one of 9600,"),
        ("hardware.serial.baud_rate", 9600, "9600 baud carry only 25 Hz for this robot"),
        ("hardware.serial.board", "due", "Valid: uno, nano, mega, other"),
        ("hardware.serial.cells.0.joint", "feed", "unknown tendon with a tension sensor 'feed'"),
        ("hardware.serial.cells.0.tension_scale", 0, "would hide every tension"),
        ("sensors.0.joints", None, "lack s_joint_2 of the sensor cells"),
        ("sensors.0.rate", None, "set its rate to 10 Hz, or to 80 Hz"),
        ("stage.0.home_switch", None, "the robot has no axis with a home_switch"),
    ],
)
def test_what_the_board_cannot_do_is_refused_and_nothing_is_written(
    tmp_path, capsys, path, value, words
):
    assert export(tmp_path, changed(path, value)) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "arm").exists()


@pytest.mark.parametrize("name", ["arm.ino", "robot.h", "blink.ino"])
def test_a_users_own_sketch_is_not_overwritten(tmp_path, capsys, name):
    (tmp_path / "arm").mkdir()
    (tmp_path / "arm" / name).write_text("void setup() {}")
    assert export(tmp_path) == 2
    assert "belongs to another sketch" in capsys.readouterr().err
    assert [path.read_text() for path in (tmp_path / "arm").iterdir()] == ["void setup() {}"]


@pytest.mark.parametrize(("name", "words"), [("my arm", "cannot open"), ("robot.yaml", "folder")])
def test_a_name_that_cannot_be_a_sketchs_is_refused(tmp_path, capsys, name, words):
    assert export(tmp_path, name=name) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("path", "value", "is_same"),
    [
        ("segments.0.length", 0.103, True),
        ("segments.0.offsets", [0.0003, 0, 0], True),
        ("hardware.serial.port", "/dev/ttyUSB3", True),
        ("hardware.serial.cells.0.tension_scale", 2, True),
        ("hardware.actuators.0.direction", -1, True),
        ("hardware.serial.name", "left", False),
        ("hardware.actuators.0.step_pin", 10, False),
        ("hardware.actuators.0.steps_per_turn", 1600, False),
        ("hardware.actuators.0.travel", [-0.01, 0.015], False),
        ("limits.velocity", 0.02, False),
    ],
)
def test_the_fingerprint_changes_with_what_the_sketch_knows(path, value, is_same):
    old, new = (firmware_of(load_robot(r)).fingerprint for r in (ROBOT, changed(path, value)))
    assert (old == new) == is_same


def test_too_many_servos_are_refused():
    servo = {"servo_angle": 3, "pulley_radius": 0.05}
    actuators = [{"joint": f"segment_1_joint_{i + 1}", "servo_pin": 20 + i} for i in range(13)]
    hardware = {"driver": "serial", "serial": {"board": "mega"}, "defaults": servo}
    segment = {"length": 0.1, "joints": 13, "radius": 0.005}
    robot = load_robot({"segments": [segment], "hardware": hardware | {"actuators": actuators}})
    with pytest.raises(ClarkeError, match="13 hobby servos, but a board drives at most 12"):
        firmware_of(robot)


def test_a_saved_robot_keeps_its_wiring(tmp_path):
    save_robot(load_robot(ROBOT), tmp_path / "saved.yaml")
    assert load_robot(tmp_path / "saved.yaml") == load_robot(ROBOT)


def test_check_tells_the_size_of_a_step_and_the_speed_limit(tmp_path, capsys):
    export(tmp_path)
    assert main(["check", str(tmp_path / "robot.yaml")]) == 0
    line = "feed: step_pin 6, direction_pin 7; steps of 0.0314 mm, at up to 10 mm/s"
    assert line in capsys.readouterr().out


def test_no_single_lost_or_changed_byte_passes_for_a_frame():
    frame = Frame(Kind.MOVE, 0xC0, bytes([0xDB, 0xDC, 0xDD, 0xC0, 0, 1]))
    sent = encode_frame(frame)
    for place in range(len(sent)):
        for other in (b"", *(bytes([value]) for value in range(256))):
            found = Decoder().feed(sent[:place] + other + sent[place + 1 :] + sent)
            assert found in ([frame], [frame, frame])
