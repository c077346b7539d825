import dataclasses
import json
from pathlib import Path

import pytest
import yaml
from robots import random_robot

from clarke_core import ClarkeError, load_robot, save_robot
from clarke_core._formats.files.output import replacing
from clarke_core._formats.files.schema import json_schema

V1 = Path(__file__).parent / "formats/v1"
PLAIN = "segments:\n  - length: 0.07\n    joints: 5\n    radius: 0.001\n    max_bend: 120 deg\n"
EFFORT = (
    PLAIN + "hardware:\n  driver: dynamixel\n  defaults: {pulley_radius: 1, effort_limit: 0.35}\n"
)


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "robot.yaml").write_bytes(text.encode(encoding))
        return load_robot(tmp_path / "robot.yaml")

    return from_text


def test_format_1_opens_whole():
    """robot.json holds what robot.yaml meant when it was released. Later fields may be added."""

    def assert_holds(found, released):
        if isinstance(released, dict):
            for key, value in released.items():
                assert_holds(found[key], value)
        elif isinstance(released, list):
            for pair in zip(found, released, strict=True):
                assert_holds(*pair)
        else:
            assert found == pytest.approx(released)

    found = dataclasses.asdict(load_robot(V1 / "robot.yaml"))
    assert_holds(found, json.loads((V1 / "robot.json").read_text()))


@pytest.mark.parametrize("seed", range(4))
def test_a_saved_robot_loads_equal(tmp_path, seed):
    robot = random_robot(seed) if seed else load_robot(V1 / "robot.yaml")
    save_robot(robot, tmp_path / "saved.yaml", "two\nlines")
    assert load_robot(tmp_path / "saved.yaml") == robot


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_line_ends_and_units_give_the_same_robot(load, encoding, end):
    text = PLAIN.replace("0.07", "70mm").replace("0.001", "1e-3").replace(" deg", "°")
    assert load(f"# Größe\n{text}".replace("\n", end), encoding) == load(PLAIN)


def test_pasted_no_break_spaces_are_spaces(load):
    assert load(PLAIN.replace(" ", "\N{NO-BREAK SPACE}")) == load(PLAIN)


@pytest.mark.parametrize("share", ["0.35", "35%", "35 %"])
def test_an_effort_limit_is_a_share_and_is_saved(load, tmp_path, share):
    save_robot(load(EFFORT.replace("0.35", share)), tmp_path / "saved.yaml")
    assert {a.effort_limit for a in load_robot(tmp_path / "saved.yaml").hardware.actuators} == {
        0.35
    }


def test_format_1_has_no_effort_limit():
    assert {a.effort_limit for a in load_robot(V1 / "robot.yaml").hardware.actuators} == {None}


BOMB = "a: &a [1,1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 10)}]\n"
    for old, new in zip("abcdefg", "bcdefgh", strict=True)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("length", "lenght"), "robot.yaml:2: .*'lenght'.*did you mean 'length'"),
        (PLAIN + "    joints: 4\n", ":6: .*'joints' is repeated from line 3"),
        (PLAIN.replace(" deg", ""), ":5: .*write '120 deg'"),
        (PLAIN.replace("0.001", "[1, 1, 1, 1]"), "radius has 4 entries, but the segment has 5"),
        (PLAIN.replace("0.07", ".nan"), "finite number"),
        (PLAIN.replace("0.07", "-0.07"), "length is -0.07"),
        (PLAIN.replace("0.07", "0,07"), "decimal point"),
        (PLAIN.replace("0.07", "7 deg"), "takes the units m, cm"),
        (PLAIN.replace("5", "65"), "from 0 to 64"),
        (PLAIN + "    extension: [-0.08, 0]\n", "no length"),
        (PLAIN + "    twist: [1, 0]\n", "min < max"),
        *((PLAIN + f"    name: '{n}'\n", "name is") for n in ("=1+1", "a/b", "<b>", "1a", "a__b")),
        (PLAIN + "version: 2\nnovelty: 1\n", "version is 2"),
        (PLAIN + "hardware: {driver: dynamixel}", "pulley_radius"),
        (EFFORT.replace("0.35", "35"), ":8: .*effort_limit is 35, .* 0.01 to 1, or carry a %"),
        (EFFORT.replace("0.35", "0"), "effort_limit is 0,"),
        (EFFORT.replace("dynamixel", "ros2_control"), "only dynamixel applies an effort_limit"),
        (PLAIN.replace("    joints", "\tjoints"), "tabs"),
        ("", "segments is missing"),
        ("segments: [" + "{}," * 101 + "]", "1 to 100"),
        ("segments: " + "[" * 20 + "]" * 20, "nested deeper"),
        ("segments: " + "[" * 50_000, "nest"),
        (BOMB, "more values than the limit"),
        ("a: &a 1\nb: [" + "*a," * 1001 + "]", "more aliases"),
        ("#" * (2**20 + 1), "larger than the limit"),
    ],
    ids=lambda value: value[-24:],
)
def test_mistakes_are_named(load, text, words):
    with pytest.raises(ClarkeError, match=words):
        load(text)


def test_the_schema_takes_good_files_and_refuses_bad_ones():
    validator = pytest.importorskip("jsonschema").Draft7Validator
    validator.check_schema(json_schema())
    check = validator(json_schema()).is_valid
    assert check(yaml.safe_load((V1 / "robot.yaml").read_text()))
    assert not check(yaml.safe_load(PLAIN.replace("length", "lenght")))
    assert not check(yaml.safe_load(PLAIN.replace(" deg", "")))


def test_an_interrupted_write_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
