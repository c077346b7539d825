import numpy as np
import pytest
from geometry_samples import read
from numpy.testing import assert_allclose

from clarke_core import ClarkeError

POINTS = np.array([[1.5, -2, 3], [4, 5, 6]])
FCSV = """# Markups fiducial file version = 5.2
# CoordinateSystem = {}
# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID
1,1.5,-2,3,0,0,0,1,1,1,0,"F-1, left",cut 1; 2,,2,0
2,4,5,6,0,0,0,1,1,1,0,F-2,,,2,0
"""
SLICER = """label,{},defined,selected,visible,locked,description
"#1, 2",1.5,-2,3,1,1,1,0,
F-2, 0, 0, 0, 0.0,1,1,0,not yet placed
F-3,4,5,6,1,1,1,0,
"""
UNKNOWN = "id,east,north,Height above (m)\n7,1.5,-2,3\n8,4,5,6\n"


@pytest.fixture
def table(tmp_path):
    def from_text(text, name="a.csv", **keys):
        (tmp_path / name).write_text(text, encoding="utf-8")
        cloud, warnings = read(tmp_path / name, "points", **keys)
        return cloud.vertices, warnings

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        '"U:0","U:1","U:2","Points:0","Points:1","Points:2"\n9,9,9,1.5,-2,3\n9,9,9,4,5,6\n',
        "Point ID,Points_0,Points_1,Points_2,Points_Magnitude\n0,1.5,-2,3,3.9\n1,4,5,6,8.8\n",
        "//X Y Z R G B Nx Ny Nz\n2\n1.5 -2 3 9 9 9 0 0 1\n4 5 6 9 9 9 0 0 1\n",
        "//X;Y;Z;Scalar field\n1.5;-2;3;9\n4;5;6;9\n",
        "No.,X Coordinate,Y Coordinate,Z Coordinate\n1,1.5,-2,3\n2,4,5,6\n",
        'name,x,y,z\n"7,8",1.5,-2,3\n"a, b",4,5,6\n',
        '"1,5","-2,0","3,0"\n4,5,6\n',
        '"x,y,z"\n"1.5,-2,3"\n"4,5,6"\n',
        "east,north,up\n1.5,-2,3\n4,5,6\n",
        "id,x [mm],y (mm),z_mm\n1,1500,-2000,3000\n2,4000,5000,6000\n",
        "id,x,y,z\n,mm,mm,mm\n1,1500,-2000,3000\n2,4000,5000,6000\n",
        "# x y z\n# [cm] [cm] [cm]\n150 -200 300\n400 500 600\n",
        "east;north;up\n(mm);(mm);(mm)\n1500;-2000;3000\n4000;5000;6000\n",
        "x in mm,y in mm,z in mm\n1500,-2000,3000\n4000,5000,6000\n",
        "id x [mm] y [mm] z [mm] grey (8, 16 bit)\n1 1500 -2000 3000 9\n2 4000 5000 6000 9\n",
        "id,x [millimeters],y/mm,Z (Millimetres)\n1,1500,-2000,3000\n2,4000,5000,6000\n",
    ],
)
def test_known_headers_need_no_key(table, text):
    points, warnings = table(text)
    assert_allclose(points, POINTS)
    assert not warnings


def test_a_scale_wins_over_the_headers_unit(table):
    assert_allclose(table("x_mm,y_mm,z_mm\n1,2,3\n", scale="1 cm")[0], [[0.01, 0.02, 0.03]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (UNKNOWN, "columns 1 ('id'), 2 ('east') and 3 ('north') are taken"),
        ('"x" "y" "z"\n"7" 1.5 -2 3\n"8" 4 5 6\n', "does not match its rows"),  # R's row names.
        ("x,y,z,x\n7,1.5,-2,3\n8,4,5,6\n", "names a coordinate twice"),
    ],
)
def test_a_doubtful_header_says_which_columns_were_taken(table, text, words):
    points, (warning,) = table(text)
    assert points[0].tolist() == [7, 1.5, -2]
    assert words in warning and "'columns: [1, 2, 3]'" in warning
    points, warnings = table(text, columns=[2, 3, 4])
    assert (points.tolist(), warnings) == (POINTS.tolist(), [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,x,y\n1,2,3\n", "does not name all of x, y and z"),
        ("name,x,y,z\na,1,2,3\nb,1,1,1\nTotal,2,3,4\n", "ends with a row 'Total'"),
        ('0.5,"1,234",3\n', 'reads "1,234" as a decimal'),
        ("0,5;1.234;3\n", "reads 1.234 as a decimal"),
    ],
)
def test_what_a_spreadsheet_may_have_changed_is_said(table, text, words):
    _, (warning,) = table(text)
    assert words in warning


def test_columns_are_chosen_by_name(table):
    points, warnings = table(UNKNOWN, columns=["North", "east", "height above (m)"])
    assert (points.tolist(), warnings) == (POINTS[:, [1, 0, 2]].tolist(), [])


@pytest.mark.parametrize(
    ("text", "name", "space"),
    [
        (FCSV.format("LPS"), "a.fcsv", "LPS"),
        (FCSV.format("RAS"), "a.fcsv", "RAS"),
        (FCSV.format("0"), "a.fcsv", "RAS"),
        (SLICER.format("l,p,s"), "a.csv", "LPS"),
        (SLICER.format("r,a,s"), "a.csv", "RAS"),
    ],
    ids=["fcsv", "fcsv ras", "old fcsv", "csv", "csv ras"],
)
def test_slicers_points_are_in_mm_and_say_their_space(table, text, name, space):
    points, (warning,) = table(text, name)
    assert_allclose(points, POINTS / 1000)
    assert f"holds {space} coordinates in units of 1 mm" in warning
    for wanted in ("LPS", "RAS"):
        points, warnings = table(text, name, space=wanted)
        assert_allclose(points, POINTS / 1000 * ([1, 1, 1] if wanted == space else [-1, -1, 1]))
        assert not warnings


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (UNKNOWN, {"columns": ["east", "nort", "id"]}, "did you mean 'north'"),
        (UNKNOWN, {"columns": [1, 2, 5]}, "a.csv:2: .*columns 1, 2 and 5"),
        (UNKNOWN, {"columns": [0, 1, 2]}, "must be from 1"),
        (UNKNOWN, {"columns": [1, 2, 2]}, "names a column twice"),
        ("1,2,3\n", {"columns": ["a", "b", "c"]}, "no header"),
        ('1,2,"3,4,5"\n', {}, "a.csv:1: the row is"),
        ("x_mm,y_mm,z_m\n1,2,3\n", {}, "different units"),
        ("x,y,z\nmm,mm,cm\n1,2,3\n", {}, "different units"),
        (FCSV.format("2"), {"name": "a.fcsv"}, "CoordinateSystem is 2"),
        ("1,1,2,3\n", {"name": "a.fcsv"}, "needs the line '# CoordinateSystem"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_table_that_would_need_a_guess_is_refused(table, text, keys, words):
    with pytest.raises(ClarkeError, match=words):
        table(text, **keys)
