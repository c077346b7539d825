"""The mapping file of a pad."""

import math
import re
from pathlib import Path

import pytest

from clarke_core import ClarkeError
from clarke_core._control.teleop import Speeds
from clarke_core._formats.files import load_mapping

V1 = Path(__file__).parent / "formats/v1/pad.yaml"


def test_format_1_stays_readable():
    mapping = load_mapping(V1)
    assert (mapping.dead_zone, mapping.timeout, mapping.frame) == (0.2, 0.3, "tip")
    assert mapping.speeds == Speeds((0.25, 0.5, 1), 0.02, pytest.approx(math.radians(40)))
    pad, cap = mapping.layouts
    assert (pad.axes, pad.buttons, cap.buttons, cap.full_scale) == (8, (11, 12), (2,), 0.5)
    assert [vars(source) for source in pad.motions[2]] == [
        {"kind": "trigger", "index": 5, "sign": 1},
        {"kind": "trigger", "index": 2, "sign": -1},
    ]
    assert (pad.gestures, cap.gestures) == (set(), {"faster", "next"})


def test_case_spaces_and_a_typographic_minus_do_not_matter(tmp_path):
    typed = V1.read_text().replace("-axis 3", "− Axis3").replace("x: axis 1", "x: +AXIS 1")
    (tmp_path / "pad.yaml").write_text(typed, encoding="utf-8")
    assert load_mapping(tmp_path / "pad.yaml") == load_mapping(V1)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("version: 1", "version: 2", "2: version is 2, but this Clarke reads 1"),
        ("dead_zone: 20%", "deadzone: 20%", "3: unknown key 'deadzone'"),
        ("dead_zone: 20%", "dead_zone: 20", "3: dead_zone is 20, but must be from 0 to 0.45"),
        ("20 mm/s", "20", "6: linear_speed is 20, but must be from"),
        ("40 deg/s", "40", "7: angular_speed is 40, but must be from"),
        ("[0.25, 50%, 1]", "[1, 0.5]", "8: speed_steps must rise"),
        ("x: axis 1", "x: 1", "13: layouts[0].x is '1', but must be such as 'axis 1'"),
        ("x: axis 1", "x: axis 8", "13: layouts[0].x is 'axis 8', but the 8 axes count from 0"),
        ("home: button 0", "home: button 11", "22: layouts[0].home is 'button 11', but the 11"),
        ("    dead_man: button 4\n", "", "10: layouts[0].dead_man is missing"),
        ("dead_man: button 4", "dead_man: -button 4", "19: layouts[0].dead_man is '-button 4'"),
        ("dead_man: button 4", "dead_man: axis 1", "19: layouts[0].dead_man is 'axis 1', which x"),
        ("resume: button 7", "resume: button 1", "21: layouts[0].resume is 'button 1', which stop"),
        ("slower: -axis 7", "slower: axis 7", "24: layouts[0].slower is 'axis 7', which faster"),
        ("axes: 6\n    buttons: 2", "axes: 8\n    buttons: 12", "29: layouts[1].buttons and axes"),
        ("    x: axis 0\n    z: axis 2\n    yaw: axis 5\n", "", "27: layouts[1] needs one of x,"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, complaint):
    (tmp_path / "pad.yaml").write_text(V1.read_text().replace(old, new))
    with pytest.raises(ClarkeError, match=re.escape(f"pad.yaml:{complaint}")):
        load_mapping(tmp_path / "pad.yaml")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ClarkeError, match="nowhere"):
        load_mapping(tmp_path / "nowhere.yaml")
