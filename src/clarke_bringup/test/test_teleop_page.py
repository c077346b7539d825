"""The shipped mappings against their drivers' numbering, and what docs/teleop.md says of them."""

import itertools
import re
import shlex
from pathlib import Path

import pytest
import yaml
from harness import QUICK, until
from sensor_msgs.msg import Joy

from clarke_bringup._graph import find_pad
from clarke_core._control.teleop import Keyboard, Pad
from clarke_core._control.teleop.controls import MOTIONS
from clarke_core._formats.files import load_mapping
from clarke_core._formats.files.pad_file import FILE, LAYOUT
from clarke_nodes._ros import topics

ROOT = Path(__file__).parents[3]
PAGE = ROOT / "docs/teleop.md"
pytestmark = pytest.mark.skipif(not PAGE.exists(), reason="the docs are not installed")

# For each driver: its mapping, its axes at rest, the words for +1 and -1 on each, and its buttons.
STICK = ["{} stick left/{} stick right", "{} stick forward/"]
LEFT, RIGHT = ([axis.replace("{}", side) for axis in STICK] for side in ("Left", "Right"))
CAP = "Push forward/,Push left/,Lift/Press,Tilt right/,Tilt forward/,Turn left/Turn right"
DRIVERS = {
    "game_controller_node": (
        "xbox",
        [0] * 6,
        [*LEFT, *RIGHT, "/LT", "/RT"],
        "A,B,X,Y,Back,Guide,Start,L3,R3,LB,RB,D-pad up,D-pad down,D-pad left,D-pad right,,,,,,",
    ),
    "joy_node": (
        "xbox",
        [0, 0, 1, 0, 0, 1, 0, 0],
        [*LEFT, "/LT", *RIGHT, "/RT", "D-pad left/D-pad right", "D-pad up/D-pad down"],
        "A,B,X,Y,LB,RB,Back,Start,Guide,L3,R3",
    ),
    "spacenav_node": ("spacemouse", [0] * 6, CAP.split(","), "Left button,Right button"),
}


def control_rows():
    table = PAGE.read_text().split("## Controls")[1].split("\n## ")[0]
    rows = [line.split("|")[1:5] for line in table.splitlines() if line.startswith("| `")]
    assert len(rows) == 14
    return [[cell.strip(" `¹") for cell in row] for row in rows]


def message(driver, *actions):
    _, rest, words, buttons = DRIVERS[driver]
    axes = [
        sum(sign for sign, word in zip((1, -1), pair.split("/"), strict=True) if word in actions)
        or value
        for value, pair in zip(rest, words, strict=True)
    ]
    return [float(value) for value in axes], [int(name in actions) for name in buttons.split(",")]


def active(controls):
    signs = {name: value for name, value in zip(MOTIONS, controls.motion, strict=True) if value}
    held = [name for name in ("dead_man", "home") if getattr(controls, name)]
    return {*held, *controls.presses, *(n if v > 0 else f"-{n}" for n, v in signs.items())}


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_control_of_a_pad_is_where_the_page_says(driver):
    name = DRIVERS[driver][0]
    expected = {}
    for control, _, xbox, spacemouse in control_rows():
        action = (xbox if name == "xbox" else spacemouse).split(",")[0]
        if action not in ("", "The last target"):
            expected.setdefault(action, set()).add(control)
    if name == "xbox":
        expected |= {"LT": {"-z"}, "D-pad right": {"-yaw"}}
    else:
        expected |= {"Turn right": {"next", "-yaw"}, "Press": {"slower", "-z"}}
    for action, controls in {"": set(), **expected}.items():
        pad = Pad(load_mapping(find_pad(name)))
        pad.feed(*message(driver), 0)
        pad.feed(*message(driver, action or "nothing"), 0)
        assert active(pad.read(0)) == controls, action


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_mapping_refuses_the_other_device(driver):
    pad = Pad(load_mapping(find_pad("xbox" if driver == "spacenav_node" else "spacemouse")))
    pad.feed(*message(driver), 0)
    assert "but the mapping is for" in pad.read(0).fault


@pytest.mark.parametrize("last", [(), ("Push left",)], ids=["zeroed", "repeated"])
def test_an_unplugged_spacemouse_needs_a_new_press(last):
    """Its node repeats the buttons, with axes of zero unless zero_when_static is off."""
    pad, clock = Pad(load_mapping(find_pad("spacemouse"))), itertools.count(step=0.031)

    def hold(seconds, *actions, tremor=0.0):
        for turn in range(round(seconds / 0.031)):
            axes, buttons = message("spacenav_node", *actions)
            axes[3] += tremor * (turn % 2)
            pad.feed(axes, buttons, now := next(clock))
            controls = pad.read(now)
        return controls

    assert not hold(5).fault
    assert active(hold(5, "Left button", "Push left", tremor=0.002)) == {"dead_man", "y"}
    assert hold(1.9, "Left button", *last).dead_man
    assert "as if unplugged: press the dead-man" in hold(0.2, "Left button", *last).fault
    assert not active(hold(1, "Left button", "Push forward", tremor=0.002))  # Plugged in again.
    hold(0.1)
    assert active(hold(0.1, "Left button", "Push forward")) == {"dead_man", "x"}


def test_each_key_does_what_the_page_says():
    spelled = {"Tab": "\t", "Shift-Tab": "\x1b[Z", "Space": " "}
    for control, keys, *_ in control_rows():
        for key, sign in zip(filter(None, keys.split("` `")), ("", "-"), strict=False):
            keyboard = Keyboard()
            keyboard.feed(spelled.get(key, key), 0)
            assert active(keyboard.read(0)) - {"dead_man"} == {sign + control}


def test_every_key_of_a_mapping_is_told_with_its_default(tmp_path):
    text = PAGE.read_text()
    assert [
        key for key in (*FILE.keys, *LAYOUT.keys) if not re.search(rf"(`|\n){key}\b", text)
    ] == []
    example = yaml.safe_load(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])
    defaults = {
        key: yaml.safe_load(re.search(rf"\| `{key}` \| `?(.*?)`? \|", text)[1])
        for key in ("dead_zone", "timeout", "frame", "angular_speed", "speed_steps")
    }
    for name, keys in (("bare", example), ("full", example | defaults)):
        (tmp_path / name).write_text(yaml.safe_dump(keys))
    assert load_mapping(tmp_path / "bare") == load_mapping(tmp_path / "full")


def test_the_command_for_a_spacemouse_jogs_the_robot(lab):
    """test_teleop.py has the Xbox pad and the keyboard."""
    lines = re.findall(r"^(clarke[^#\n]*)", PAGE.read_text(), re.MULTILINE)
    assert [line.strip() for line in lines[1:]] == [
        "clarke-client teleop",
        "clarke up --teleop xbox",
        "clarke up --teleop spacemouse",
    ]
    lab.spawn(str(ROOT / "run"), *shlex.split(lines[-1]), "--robot", lab.write_robot(QUICK))
    client, joy = lab.client(timeout=300), lab.probe(spins=False).publisher(topics.JOY)

    def has_moved():
        for actions in [()] * 5 + [("Left button", "Push left")] * 10:
            axes, buttons = message("spacenav_node", *actions)
            joy.publish(Joy(axes=axes, buttons=buttons))
            tip = client.state().tip
        return tip[1, 3] > 0.0005

    until(has_moved)
