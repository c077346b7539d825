"""Headers, separators, columns and units of logs."""

import datetime
import sys

import numpy as np
import pytest
from lab_logs import ABC, ROBOT, command, motion, read, replayed, text, write
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, load_robot

TIMES = np.arange(12) * 0.5
JOINTS, TIPS = motion(TIMES)
MM = [1e3 * JOINTS, 1e3 * TIPS]
ZEROS = np.zeros((12, 3))
MOTIVE = (
    "Format Version,1.23,Take Name,t,Capture Frame Rate,120.0,Length Units,Meters,Space,Global\n\n"
    ",Type,Body,Body,Body,Body,Body,Body\n,Name,tip,tip,tip,tip,tip,tip\n,ID,1,1,1,1,1,1\n"
    ",,Rotation,Rotation,Rotation,Position,Position,Position\n"
    "Frame,Time (Seconds),X,Y,Z,X,Y,Z,a,b,c\n"
) + text([TIMES, TIMES, ZEROS, TIPS, MM[0]])
NEXUS = "Trajectories\n100\n,,,r:base,,,r:tip,,\na,b,c,X,Y,Z,X,Y,Z\n" + "mm," * 8 + "mm\n"
NEXUS += text([MM[0], ZEROS, MM[1]])
NUMBERS = {"joints": ["1", "2", "3"], "tip": ["4", "5", "6"], "unit": "mm"}
XYZ = {"tip": ["x", "y", "z"], "unit": "mm"}
LAYOUTS = {
    "motive by number": (MOTIVE, {"tip": ["6", "7", "8"], "unit": "mm", "tip_unit": "m"}),
    "motive by name": (MOTIVE, {"tip": [f"Position {a}" for a in "XYZ"], "unit": "mm"}),
    "motive by body": (MOTIVE, {"tip": ["tip"], "unit": "mm"}),
    "motive, all by number": (MOTIVE, {"joints": ["9", "10", "11"], "unit": "mm"}),
    "nexus": (NEXUS, {"tip": ["r:tip"]}),
    "nexus by number": (NEXUS, {"joints": ["1", "2", "3"], "tip": ["7", "8", "9"]}),
    "units in brackets": (
        "a [mm],b (mm),c/mm,x [m],y [m],z [m]\n" + text([MM[0], TIPS]),
        {"tip": ["x", "y", "z"]},
    ),
    "wrapped names": ('a,b,c,"x\n[m]","y\n[m]","z\n[m]"\n' + text([MM[0], TIPS]), XYZ),
    "a rule above the units": ("a,b,c,x,y,z\n-,-,-,-,-,-\n,,,m,m,m\n" + text([MM[0], TIPS]), XYZ),
    "two units by option": ("a,b,c,x,y,z\n" + text([MM[0], TIPS]), XYZ | {"tip_unit": "m"}),
    "no header": (text(MM), NUMBERS),
    "a title and no header": ("Trial 3\nrate,100\n" + text(MM), NUMBERS),
    "no header, decimal commas": (text(MM, ";").replace(".", ","), NUMBERS),
    "no header, a label": (text(MM).replace("\n", ",trial 1\n"), NUMBERS),
    "a header, by number": ("a,b,c,x,y,z\n" + text(MM), NUMBERS),
    "spaces": ("# made today\n# a b c x y z\n" + text(MM, "   "), XYZ),
    "spaces and units": (
        " a [mm]  b [mm]  c [mm] x [mm] y [mm] z [mm]\n" + text(MM, " "),
        {"tip": ["x", "y", "z"]},
    ),
    "spaces below commas": ("# a, b, c, x, y, z\n" + text(MM, " "), XYZ),
    "commas below spaces": ("# a b c x y z\n" + text(MM), XYZ),
    "numbers for names": (
        "0,1,2,3,4,5\n" + text(MM),
        {"joints": ["0", "1", "2"], "tip": ["3", "4", "5"], "unit": "mm"},
    ),
    "numbers for names, by number": ("0,1,2,3,4,5\n" + text(MM), NUMBERS),
    "long names": (
        ",".join(f"/js/{n}/{f}" for f in ("velocity", "position") for n in ABC)
        + ",/m/x,/m/y,/m/z\n"
        + text([ZEROS, *MM]),
        XYZ,
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_values(name, tmp_path):
    content, options = LAYOUTS[name]
    (tmp_path / "log.txt").write_text(content)
    log, _ = read(tmp_path / "log.txt", **options)
    assert_allclose(np.hstack([log.readings, log.tips]), np.hstack([JOINTS, TIPS]), atol=1e-15)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("motive.csv", {"tip": ["7", "8", "9"], "unit": "mm", "tip_unit": "m"}),
        ("nexus.csv", {"tip": ["X", "Y", "Z"]}),
        ("ndi.csv", {"tip": ["20", "21", "22"], "unit": "mm"}),
        ("plotjuggler.csv", {}),
        ("no_header.csv", {"joints": [*"123456789"], "tip": ["10", "11", "12"], "unit": "mm"}),
        ("savetxt.txt", XYZ),
    ],
)
def test_the_exporters_layouts_give_the_clean_values(name, options, recorded):
    folder, robot = (
        recorded("logs"),
        load_robot({"segments": [{"length": 0.06, "joints": 3, "radius": 0.0045}] * 3}),
    )
    log, _ = read(
        folder / name, robot=robot, **{"joints": [f"m{i}" for i in range(1, 10)]} | options
    )
    clean = np.loadtxt(folder / "clean.csv", delimiter=",", skiprows=1)
    assert_allclose(1e3 * np.hstack([log.readings, log.tips]), clean, atol=1e-9)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (MOTIVE, XYZ, r":7: 'x' may be column 3 \(.*Rotation X\), 6 \(.*Position X\)"),
        (NEXUS, {}, r"--tip, which may begin at 4 \(r:base X\), 7 \(r:tip X\)"),
        (MOTIVE, {"tip": ["tip"], "tip_unit": "mm"}, "column 6 .* is in m, but --tip-unit says mm"),
        (text(MM), {}, "no header, so no column 'a'. Give columns by number, from 1 to 6"),
        (text(MM), NUMBERS | {"tip": ["5", "6", "7"]}, "no column 7: .* from 1 to 6"),
        (text(MM), NUMBERS | {"tip": ["0", "5", "6"]}, "no column 0"),
        (text(MM), NUMBERS | {"tip": ["3", "4", "5"]}, "column 3 .* twice"),
        (text(MM) + "1,2,3,4,5,six\n", NUMBERS, ":13: column 6 is 'six'"),
        ("a,b,c,x,y,z\n1,2,3,4,5,six\n" + text(MM), XYZ, ":2: z is 'six'"),
        ("a [deg],b,c,x,y,z\n" + text(MM), XYZ, "is in deg, but it must hold lengths"),
        ("a,b,c,x,y,z\n", XYZ, "no rows"),
        ("\n", XYZ, "empty"),
    ],
    ids=range(12),
)
def test_mistakes_are_named(content, options, words, tmp_path):
    (tmp_path / "log.csv").write_text(content)
    with pytest.raises(ClarkeError, match=words):
        read(tmp_path / "log.csv", **options)


def test_a_stated_unit_counts_before_the_option_and_is_reported(tmp_path):
    log, said = read(write(tmp_path / "log.csv", "a,b,c,x[m],y[m],z[m]", MM[0], TIPS), **XYZ)
    assert_allclose(log.tips, TIPS)
    assert "columns 4,5,6: m, not mm" in said


def test_a_twist_may_be_in_degrees(tmp_path):
    robot = load_robot(
        {"segments": [{"length": 0.1, "joints": 3, "radius": 0.005, "twist": [-1, 1]}]}
    )
    path = write(tmp_path / "log.csv", "a,b,c,d [deg],x,y,z", JOINTS, 10 * TIMES, TIPS)
    assert_allclose(
        read(path, robot=robot, joints="abcd")[0].readings[:, 3], np.radians(10 * TIMES)
    )


def test_between_spaces_a_short_row_is_skipped(tmp_path):
    (tmp_path / "log.txt").write_text("a b c x y z w\n1 2 4 5 6 7\n" + text([*MM, TIMES], " "))
    log, said = read(tmp_path / "log.txt", **XYZ)
    assert_allclose(log.tips, TIPS)
    assert said == "12 rows read, 1 skipped for missing values"


@pytest.mark.parametrize(("header", "options"), [("", NUMBERS), ("a,b,c,x,y,z\n", XYZ)])
def test_a_spreadsheets_error_is_a_missing_value(header, options, tmp_path):
    (tmp_path / "log.csv").write_text(f"{header}#DIV/0!,0.1,0.2,1.5,2.5,3.5\n{text(MM)}")
    assert read(tmp_path / "log.csv", **options)[1] == "12 rows read, 1 skipped for missing values"


def test_a_recording_of_the_client_needs_no_option(tmp_path):
    header = ",".join(
        ["time", *ROBOT.joint_names, *(f"tip_{a}" for a in ["x", "y", "z", "qx", "qy", "qz", "qw"])]
    )
    turns = np.column_stack([np.sin(TIMES / 9), ZEROS[:, :2], np.cos(TIMES / 9)])
    log, said = read(write(tmp_path / "log.csv", header, TIMES, JOINTS, TIPS, turns), joints=())
    assert_allclose(
        np.hstack([log.readings, log.tips, log.quaternions]), np.hstack([JOINTS, TIPS, turns])
    )
    assert said == "12 rows read, 0 skipped for missing values"


def test_a_workbook_is_read_from_the_sheets_that_have_the_columns(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes on trial", 3])
    start = datetime.datetime(2025, 3, 1, 12)
    for title, names, values in (("tracker", "xyz", MM[1]), ("motors", "abc", MM[0])):
        sheet = book.create_sheet(title)
        for row in (["Trial 3"], [], ["Time", *names], [None, "mm", "mm", "mm"]):
            sheet.append(row)
        for time, row in zip(TIMES, values.tolist(), strict=True):
            sheet.append([start + datetime.timedelta(seconds=time), *row])
    book.save(tmp_path / "log.xlsx")
    log, _ = read(tmp_path / "log.xlsx")
    assert_allclose(np.hstack([log.readings, log.tips]), np.hstack([JOINTS, TIPS]))
    assert command(tmp_path, "replay", tmp_path / "log.xlsx", "--joints", "a,b,c") == 0
    assert_allclose(replayed(tmp_path), TIPS - [0.3, -0.2, 0.1])

    (tmp_path / "log.xlsx").write_text("a,b,c")
    with pytest.raises(ClarkeError, match="cannot read it as a workbook"):
        read(tmp_path / "log.xlsx")


@pytest.mark.parametrize(
    ("module", "name"), [("openpyxl", "a.xlsx"), ("rosbags.rosbag2", "a.mcap")]
)
def test_a_missing_library_names_the_extra(module, name, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ClarkeError, match="extra 'logs'"):
        read(name)
