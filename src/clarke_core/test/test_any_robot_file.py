"""The keys of stages and kinds of segments: their mistakes, and what `check` says of them."""

import re

import numpy as np
import pytest
import yaml
from any_robot import any_robot_data

from clarke_core import ClarkeError, load_robot
from clarke_core._formats.files import json_schema
from clarke_core._robot import check_limits
from clarke_core._tools.cli.main import main

FLAT = "{name: flat, length: 60 mm, joints: 2, radius: 3 mm}"
STIFF = "stiffness: {bending: 0.001, torsion: 0.001, joints: 3000}"


def with_flat(segment, more=""):
    return f"segments: [{FLAT}, {{length: 20 mm, {segment}}}]\n{more}"


def with_axis(axis):
    return f"stage: [{{{axis}}}]\nsegments: [{FLAT}]"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_axis("range: [0, 1]"), "needs either slide or turn"),
        (with_axis("slide: z, turn: z, range: [0, 1]"), "needs either slide or turn"),
        (with_axis("slide: z"), "range is missing"),
        (with_axis("slide: w, range: [0, 1]"), "unknown value 'w'"),
        (with_axis("slide: [0, 0, 0], range: [0, 1]"), "must point somewhere"),
        (with_axis("slide: z, range: [1, 0]"), "min < max"),
        (with_axis("slide: z, range: [0, 300]"), "is 300, but must be from -100 to 100 in SI"),
        (with_axis("slide: z, range: [0, 90 deg]"), "takes the units m, cm"),
        (with_axis("turn: z, range: [-180, 180]"), "for degrees, write"),
        (with_axis("turn: z, range: [0, 1], velocity: 5 mm/s"), "takes the units rad/s"),
        (with_axis("name: base, slide: z, range: [0, 1]"), "its frame would be base_link"),
        (with_axis("name: flat, slide: z, range: [0, 1]"), "the name 'flat' twice"),
        (with_axis("name: flat_rho, slide: z, range: [0, 1]"), "the name 'flat_rho' twice"),
        (f"stage: [{'{slide: z, range: [0, 1]},' * 7}]\nsegments: [{FLAT}]", "0 to 6"),
        (with_flat("radius: 3 mm"), "needs joints or angles, or rigid: true"),
        (with_flat("rigid: true, joints: 3"), "a rigid segment does not bend"),
        (with_flat("rigid: true, twist: [0, 1]"), "a rigid segment does not bend"),
        (with_flat("joints: 0, radius: 3 mm"), "its thickness is body_radius"),
        (with_flat("joints: 0, max_bend: 1"), "the segment has no joints"),
        (with_flat("joints: 3, radius: 3 mm, end: {radius: 2 mm}"), "no constant curvature"),
        (with_flat("joints: 3, radius: 3 mm, end: {turn: 1}"), "no constant curvature"),
        (with_flat("joints: 3, radius: 3 mm, through: {flat: 2 mm}"), "needs routing: coupled"),
        (
            with_flat("joints: 3, radius: 3 mm, through: {flta: 2 mm}", "routing: coupled"),
            "did you mean 'flat'",
        ),
        (with_flat(f"joints: 1, radius: 3 mm, {STIFF}"), "needs one in each segment"),
        ("segments: [{length: 0.1, joints: 0, body_radius: 3 mm}]", "nothing moves"),
        ("stage: [{slide: z, range: [0, 1]}]\nsegments: [{length: 1, rigid: true}]", "thickness"),
    ],
    ids=lambda value: value[-24:],
)
def test_mistakes_are_named_with_their_line(text, words, tmp_path):
    (path := tmp_path / "robot.yaml").write_text(text)
    with pytest.raises(ClarkeError, match=rf"robot.yaml:\d: .*{words}"):
        load_robot(path)


@pytest.mark.parametrize(
    ("keys", "q", "words"),
    [
        ("joints: 1", [-0.003], "57.2958 deg away from its first tendon"),
        ("joints: 2", [-0.009], "would bend 171.9 deg, and its max_bend is 120.0"),
        ("angles: [0, 120 deg]", [0, -0.001], "toward -90 deg from x, .* only from 0 to 120 deg"),
    ],
)
def test_a_bend_beyond_a_limit_is_refused_with_the_reason(keys, q, words):
    data = yaml.safe_load(f"segments: [{{length: 0.1, radius: 3 mm, {keys}}}]")
    with pytest.raises(ClarkeError, match=words):
        check_limits(load_robot(data), np.array(q))


def test_rods_bend_a_segment_both_ways():
    robot = load_robot({"segments": [{"length": 0.1, "joints": 1, "radius": 0.01, "push": True}]})
    assert robot._blocks[0].low == -robot._blocks[0].high


def test_the_schema_takes_every_kind():
    validator = pytest.importorskip("jsonschema").Draft7Validator(json_schema())
    for seed in range(14):
        validator.validate(any_robot_data(seed, elastic=seed >= 7))
    assert not validator.is_valid(yaml.safe_load(with_axis("range: [0, 1]")))


def test_check_describes_each_kind_and_warns_of_a_forgotten_unit(tmp_path, capsys):
    (path := tmp_path / "robot.yaml").write_text("""
routing: coupled
stage:
  - {name: insertion, slide: -z, range: [0, 30]}
  - {name: roll, turn: [0, 3, 4], range: [-1 deg, 400 deg], velocity: 60}
segments:
  - {name: shaft, length: 200 mm, joints: 0}
  - {name: hook, length: 60 mm, joints: 1, radius: 3 mm, through: {shaft: 1 mm}}
  - {name: wedge, length: 60 mm, angles: [0, 120 deg], radius: 2 mm}
  - {name: needle, length: 25 mm, rigid: true, end: {body_radius: 0.1 mm}}
""")
    assert main(["check", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "a tracking error of 3.2 mm, a residual" in printed
    assert re.search(r"for roll it allows steps of \S+ deg, a tracking error of 1030 deg", printed)
    assert printed.splitlines()[1:9] == [
        "  insertion: slides along -z from 0 to 30000 mm, at 10 mm/s and 10 mm/s²",
        "  warning: it slides 30 m: a bare number is in m, not mm",
        "  roll: turns about (0, 0.6, 0.8) from -1 to 400 deg, at 3437.75 deg/s and 57.2958 deg/s²",
        "  warning: it crosses its range in 0.12 s: a bare number is in rad/s, not deg/s",
        "  shaft: passive, 200 mm long, a body radius of 3.6 mm",
        "  hook: planar, 60 mm long, 1 joint at 0 deg and 3 mm, at 1 mm in shaft, "
        "bends up to 120 deg, only toward its first joint",
        "  wedge: type 0, 60 mm long, 2 joints at 0, 120 deg and 2 mm, "
        "bends up to 120 deg, only between the planes at 0 and 120 deg",
        "  needle: the tool, rigid, 25 mm long, a body radius of 2.4 to 0.1 mm",
    ]


@pytest.mark.parametrize(("angle", "warns"), [(120, False), (178, True), (180, False)])
def test_check_warns_of_holes_that_are_nearly_opposite(angle, warns, tmp_path, capsys):
    path = tmp_path / "robot.yaml"
    path.write_text(f"segments: [{{length: 0.1, radius: 3 mm, angles: [0, {angle} deg]}}]")
    assert main(["check", str(path)]) == 0
    assert ("nearly in one plane" in capsys.readouterr().out) == warns
