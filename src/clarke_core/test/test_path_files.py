"""The files in `centre_lines` were written by VTK 9.7, with the points in vmtk's order."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from measured_paths import at, distances, even, true_curve, uneven
from numpy.testing import assert_allclose
from robots import paper_robot

from clarke_core import ClarkeError, ClarkeWarning, load_path, load_scene
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._planning.scene import obstacles_of
from clarke_core._robot import Base
from clarke_core._tools.cli import add_path_options, path_from
from clarke_core._tools.shell import Parser

pytestmark = pytest.mark.filterwarnings("error::clarke_core.ClarkeWarning")

WRITTEN = sorted((Path(__file__).parent / "centre_lines").iterdir())
LEFT = np.array([(0, 0, 170), (0, 0, 190), (5, 1, 210), (15, 2, 225)])  # mm
RIGHT = np.array([(0, 0, 170), (0, 0, 190), (-8, 0, 205)])
ROBOT = paper_robot()
FCSV = """# Markups fiducial file version = 5.6
# CoordinateSystem = RAS
# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID
1,1,2,170,0,0,0,1,1,1,0,"F-1, entry",,,2,0
2,0,0,0,0,0,0,1,1,1,0,F-2,,,0,0
3,9,9,9,0,0,0,1,1,1,0,F-3,skipped,,3,0
4,3,4,190,0,0,0,1,1,1,0,F-4,,,2,0
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def table(points, header="x,y,z", delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [[header], *points.tolist()])


def markup(points, kind="Fiducial", **keys):
    return {"type": kind, "controlPoints": [{"position": p} for p in points.tolist()], **keys}


def markups(*items):
    return json.dumps({"markups": items})


def from_command(*words):
    add_path_options(parser := Parser())
    return path_from(parser.parse_args(list(map(str, words))), ROBOT)


@pytest.mark.parametrize("file", WRITTEN, ids=lambda file: file.name)
def test_each_of_vtks_lines_is_read_from_its_source(file):
    assert_allclose(load_path(file, unit="mm", branch=1), LEFT / 1000)
    assert_allclose(load_path(file, unit="mm", branch=2, reverse=True), RIGHT[::-1] / 1000)
    with pytest.raises(ClarkeError, match=r"(?s)2 lines.*branch='1'.*2: from .* to \(-8, 0, 205\)"):
        load_path(file, unit="mm")


@pytest.mark.parametrize("file", WRITTEN, ids=lambda file: file.name)
def test_a_cut_file_of_vtk_is_refused_or_has_lost_nothing(file, tmp_path):
    data, cut = file.read_bytes(), tmp_path / file.name
    for size in range(0, len(data), 1 if file.suffix == ".vtk" else 50):
        cut.write_bytes(data[:size])
        try:
            assert_allclose(load_path(cut, unit="mm", branch=2), RIGHT / 1000)
        except ClarkeError:
            assert b"POINT_DATA" not in data[:size]


def test_slicers_points_that_are_not_placed_are_left_out(saved):
    listed = markup(LEFT)
    listed["controlPoints"][1:1] = [
        {"position": "", "positionStatus": "undefined"},
        {"position": [9, 9, 9], "positionStatus": "missing"},
    ]
    assert_allclose(load_path(saved(markups(listed), "a.mrk.json"), space="LPS"), LEFT / 1000)
    points = load_path(saved(FCSV, "a.fcsv"), space="LPS")
    assert_allclose(1000 * points, [(-1, -2, 170), (-3, -4, 190)])


def test_each_markup_has_its_own_name_space_and_unit(saved):
    left = markup(LEFT, name="left", coordinateSystem="LPS", coordinateUnits="mm")
    right = markup(1000 * RIGHT, name="right", coordinateSystem="RAS")
    right["coordinateUnits"] = ["um", "UCUM", "micrometer"]
    file = saved(markups(left, markup(LEFT, "ROI"), right), "a.mrk.json")
    assert_allclose(1000 * load_path(file, branch="right", space="RAS"), RIGHT)
    with pytest.warns(ClarkeWarning, match="holds LPS coordinates.*space='LPS'"):
        assert_allclose(1000 * load_path(file, branch="right"), RIGHT * (-1, -1, 1))
    with pytest.raises(ClarkeError, match=r"(?s)2 lines.*left: .*right: "):
        load_path(file)


def test_a_curve_runs_smoothly_through_its_control_points(saved):
    def circle(angles):
        return 60 * np.column_stack([1 - np.cos(angles), 0 * angles, np.sin(angles)])

    controls = circle(np.array([0, 0.3, 0.7, 0.7, 0.9, 1.4, 1.7, 2]))
    curve = 1000 * load_path(saved(markups(markup(controls, "Curve")), "a.json"), space="LPS")
    truth = circle(np.linspace(0, 2, 200))
    assert distances(controls, curve).max() < 1e-9
    assert (
        distances(truth, curve).max()
        < 0.3
        < 1.5
        < distances(truth, np.unique(controls, axis=0)).max()
    )
    assert_allclose(
        1000 * load_path(saved(markups(markup(truth, "Curve")), "a.json"), space="LPS"), truth
    )


@pytest.mark.parametrize("space", ["LPS", "RAS"])
def test_a_line_lies_where_the_same_keys_put_an_obstacle(saved, space):
    robot = replace(ROBOT, base=Base((0.1, 0.2, -0.3), (0.3, -1, 2)))
    keys = {"space": space, "position": [0.01, -0.2, 0.05], "rotation": [1, 0.5, -2]}
    cloud = {"shape": "points", "file": str(WRITTEN[-1]), "scale": "1 mm", **keys}
    (obstacle,) = obstacles_of(load_scene({"obstacles": [cloud]}))
    file = saved(markups(markup(LEFT * (-1, -1, 1), coordinateSystem="RAS")), "a.mrk.json")
    assert_allclose(
        transformed(base_pose(robot.base), load_path(file, robot, frame="world", **keys)),
        transformed(obstacle.pose, obstacle.geometry.vertices[3::-1]),
    )
    with pytest.warns(ClarkeWarning, match="is taken in base_link.*frame='world'"):
        load_path(file, robot, **keys)


@pytest.mark.parametrize(("scale", "unit"), [(1, "mm"), (1e-3, "m")])
def test_the_robots_size_tells_the_unit_and_that_is_said(saved, scale, unit):
    with pytest.warns(ClarkeWarning, match=f"read in {unit} by its size.*--unit {unit}$"):
        assert_allclose(from_command(saved(table(LEFT * scale))), LEFT / 1000)


@pytest.mark.parametrize("scale", [0.1, 1 / 25.4, 1000], ids=["cm", "in", "um"])
def test_another_unit_is_asked_for(saved, scale):
    with pytest.raises(ClarkeError, match=r"states no unit.*--unit mm"):
        from_command(saved(table(LEFT * scale)))


def test_the_files_unit_wins(saved):
    file = saved(table(LEFT / 10, "x [cm],y [cm],z [cm]"))
    assert_allclose(from_command(file), LEFT / 1000)
    with pytest.warns(ClarkeWarning, match="in cm, so --unit m is ignored"):
        assert_allclose(from_command(file, "--unit", "m"), LEFT / 1000)


@pytest.mark.parametrize("fork", [0, 100])
@pytest.mark.parametrize("order", [1, -1])
def test_the_lines_of_a_table_are_told_apart_by_the_jump(saved, fork, order):
    rng = np.random.default_rng(1)
    first, second = (at(true_curve(rng), uneven(rng, 1e-3)) for _ in range(2))
    lines = first[::order], (second - second[0] + first[fork])[::order]
    rows = np.pad(np.vstack(lines), ((0, 0), (0, 1)))
    file = saved(table(rows, "X Y Z MaximumInscribedSphereRadius", " "), "a.dat")
    with pytest.raises(ClarkeError, match=r"2 lines.*--branch 1"):
        from_command(file, "--unit", "m")
    for branch, line in (("1", lines[0]), ("2", lines[1]), ("1-2", rows), ("1,2", rows)):
        assert_allclose(from_command(file, "--unit", "m", "--branch", branch), line[:, :3])


@pytest.mark.parametrize("order", [1, -1])
def test_sparse_lines_are_told_apart_by_their_common_end(saved, order):
    file = saved(table(np.vstack([LEFT[::order], RIGHT[::order]])))
    assert_allclose(1000 * load_path(file, unit="mm", branch=2), RIGHT[::order])


def test_a_column_may_name_the_lines(saved):
    rows = np.column_stack([[0, 0, 0, 0, 7, 7], np.vstack([LEFT, LEFT[2:] + 40])])
    file = saved(table(rows, "Branch ID,x,y,z"))
    assert_allclose(1000 * load_path(file, unit="mm", branch=0), LEFT)
    with pytest.raises(ClarkeError, match=r"(?s)no branch '1'.* 0: .* 7: "):
        load_path(file, unit="mm", branch=1)
    rows[:, 0] = range(6)
    assert len(load_path(saved(table(rows, "line,x,y,z")), unit="mm")) == 6


def test_a_gap_an_outlier_and_a_loop_leave_a_line_whole(saved):
    rng = np.random.default_rng(2)
    points = np.delete(at(true_curve(rng), even(rng, 1e-3)), range(50, 90), axis=0)
    points[150] += 0.03
    for line in (points + rng.normal(0, 5e-4, points.shape), np.vstack([points, points[0]])):
        assert_allclose(load_path(saved(table(line)), unit="m"), line)


def test_columns_without_names_are_not_guessed_in_silence(saved):
    file = saved(table(np.column_stack([range(4), LEFT]), ""))
    with pytest.warns(ClarkeWarning, match="4 columns and no header.*--columns 1,2,3"):
        from_command(file, "--unit", "mm")
    points = from_command(file, "--unit=mm", "--columns=2,3,4", "--position", "-1mm,0,2cm")
    assert_allclose(1000 * points, np.add(LEFT, (-1, 0, 20)), atol=1e-12)


@pytest.mark.parametrize(
    ("text", "name", "keys", "words"),
    [
        ("x,y,z\n", "a.csv", {}, "a.csv: a path needs two different points, but it has 0"),
        ("1,2,3\n1,2,3\n", "a.csv", {}, "two different points, but it has 1"),
        ("1,2,3\nnan,2,3\n", "a.csv", {}, "point 2 is not finite"),
        ("1,2\n3,4\n", "a.csv", {}, "a.csv:1: the row is '1,2'.*; columns= chooses"),
        (table(LEFT), "a.csv", {"unit": "ft"}, "unknown unit 'ft'"),
        (table(LEFT), "a.csv", {"space": "LPS"}, "leave space= out"),
        (table(LEFT), "a.csv", {"columns": [0, 1, 2]}, "three numbers from 1"),
        (table(LEFT), "a.csv", {"frame": "world"}, "needs the robot"),
        (table(LEFT), "a.csv", {"position": [1, 2]}, "must be three numbers"),
        (table(LEFT), "a.csv", {"robot": "endoscope"}, "must be a Robot"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "a.obj", {}, "holds a surface"),
        ("[[1, 2, 3]]", "a.json", {}, "no 'markups'"),
        (markups(markup(LEFT))[:-9], "a.mrk.json", {}, "a.mrk.json:1: it is cut short"),
        (
            markups({"type": "Line", "controlPoints": [{"positionStatus": "Defined"}]}),
            "a.json",
            {},
            "point 1 has an unknown positionStatus",
        ),
        (markups(markup(LEFT, "Plane")), "a.mrk.json", {}, "no curve, line or point list"),
        (markups(markup(LEFT, coordinateSystem="IJK")), "a.mrk.json", {}, "is IJK"),
        (markups(markup(LEFT, coordinateUnits="px")), "a.mrk.json", {}, "'px'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_refusal_names_its_cause(saved, text, name, keys, words):
    with pytest.raises(ClarkeError, match=words):
        load_path(saved(text, name), **{"unit": "mm", **keys})


@pytest.mark.parametrize("words", ["--speed=0", "--speed=5mm", "--tolerance=-1mm", "--speed=1,5"])
def test_a_speed_or_a_tolerance_is_one_positive_quantity(words):
    add_path_options(parser := Parser())
    arguments = parser.parse_args(["a.csv", "--speed=10mm/s", "--tolerance=2mm"])
    assert (arguments.speed, arguments.tolerance) == (0.01, 0.002)
    with pytest.raises(SystemExit):
        parser.parse_args(["a.csv", words])
