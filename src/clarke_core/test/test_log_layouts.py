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


@pytest.mark.parametrize("name", ["nexus_frames.csv", "motive_ids.csv", "qualisys.tsv"])
def test_the_exporters_tips_alone_give_the_clean_values(name, recorded):
    folder, joints = recorded("logs"), [f"m{i}" for i in range(1, 10)]
    robot = load_robot({"segments": [{"length": 0.06, "joints": 3, "radius": 0.0045}] * 3})
    paths = folder / "motors.csv", folder / name
    log, _ = read(*paths, robot=robot, joints=joints, tip=["tip"], unit="mm")
    clean = np.loadtxt(folder / "clean.csv", delimiter=",", skiprows=1)
    assert_allclose(1e3 * np.hstack([log.readings, log.tips]), clean, atol=1e-9)


FRAMES = np.arange(12)
SETTINGS = (
    "NO_OF_FRAMES\t12\nFREQUENCY\t2\nANALOG_FREQUENCY\t1000\nDESCRIPTION\t--\n"
    "TIME_STAMP\t2022-06-03, 10:47:36.627\t94247.45\n"
    + "ORIGIN\t0.5\t1.5\t2.5\n" * 3
    + "MARKER_NAMES\tfoot\ttip\nTRAJECTORY_TYPES\tMeasured\tMeasured\n"
)
MARKERS = "Frame\t" + "\t".join(f"{n} {axis}" for n in ("foot", "tip") for axis in "XYZ") + "\n"
MARKERS += text([FRAMES + 1, ZEROS, MM[1]], "\t")
TIPS_ALONE = {
    "a rate alone": (
        "Trajectories\n2\n,,r:tip,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
        + text([FRAMES + 1, 0 * FRAMES, MM[1]]),
        {},
    ),
    "subframes": (
        "Devices\n2\n,,tip,,\nFrame,Sub Frame,X,Y,Z\n" + text([FRAMES // 4 + 1, FRAMES % 4, MM[1]]),
        {},
    ),
    "frames from 0, by name": (
        "# Sample rate: 2 Hz\nframe,tip_x,tip_y,tip_z\n" + text([FRAMES, MM[1]]),
        {"time": ["time", "frame"]},
    ),
    "a rate by option": (MARKERS, {"time_unit": ["s", "2Hz"]}),
    "keys and values": (SETTINGS + MARKERS, {}),
    "keys and values, by number": (SETTINGS + MARKERS, {"tip": ["5", "6", "7"]}),
    "keys and values from a spreadsheet": (
        "".join(row + "\t" * (6 - row.count("\t")) + "\n" for row in SETTINGS.splitlines())
        + MARKERS,
        {},
    ),
    "ids": (
        "Format Version,1.23,Capture Frame Rate,240,Export Frame Rate,2,Length Units,Meters\n\n"
        + "".join(
            f"{label},{f'{body},' * 6}{marker},{marker},{marker}\n"
            for label, body, marker in (("Name", "tip", "tip:Marker1"), ("ID", "0A1B", "0A1C"))
        )
        + f"{',Rotation' * 3}{',Position' * 6}\nFrame{',X,Y,Z' * 3}\n"
        + text([FRAMES, ZEROS, TIPS, TIPS + 0.01]),
        {},
    ),
}


@pytest.mark.parametrize("name", TIPS_ALONE)
def test_each_layout_of_tips_alone_gives_the_same_values(name, tmp_path):
    content, options = TIPS_ALONE[name]
    (tmp_path / "tips.txt").write_text(content)
    joints = write(tmp_path / "joints.csv", "time,a,b,c", TIMES, MM[0])
    log, _ = read(joints, tmp_path / "tips.txt", **{"tip": ["tip"], "unit": "mm"} | options)
    assert_allclose(np.hstack([log.readings, log.tips]), np.hstack([JOINTS, TIPS]), atol=1e-15)


def test_frames_keep_their_time_in_a_cropped_take_and_need_a_rate(tmp_path):
    joints = write(tmp_path / "joints.csv", "time,a,b,c", TIMES, JOINTS)
    tips = write(tmp_path / "tips.csv", "rate,2\nFrame,x,y,z", FRAMES[4:] + 1, TIPS[4:])
    log, said = read(joints, tips)
    assert_allclose(np.hstack([log.readings, log.tips]), np.hstack([JOINTS, TIPS])[4:])
    assert "column 1 (Frame) at 2 Hz" in said
    with pytest.raises(ClarkeError, match="--time-unit s,100Hz"):
        read(joints, write(tmp_path / "tips.csv", "Frame,x,y,z", FRAMES, TIPS))


def test_two_logs_may_be_joined_by_their_frame_numbers(tmp_path):
    joints = write(tmp_path / "joints.csv", "Frame,a,b,c", FRAMES + 1, JOINTS)
    tips = write(tmp_path / "tips.csv", "100\nFrame,x,y,z", FRAMES + 1, TIPS)
    log, _ = read(joints, tips, time=["Frame"])
    assert_allclose(np.hstack([log.readings, log.tips]), np.hstack([JOINTS, TIPS]))


@pytest.mark.parametrize(
    ("form", "lost"),
    [
        ("```csv\na,b,c\n{}{}```\n", []),
        ("a,b,c\n-,-,-\n{}{}", []),
        ("a,b,c\n{}{}End of export\nRows: 12\n", []),
        ("a,b,c\n{}no answer\n{}NaN\n", [5, 13]),
        ("a,b,c\n-,-,-\n{}-,-,-\n{}", [0, 6]),
    ],
    ids=["fence", "rule", "footer", "lost as text", "lost as dashes"],
)
def test_replay_has_a_row_for_each_row_of_joints_and_no_more(form, lost, tmp_path):
    (tmp_path / "log.csv").write_text(form.format(text([JOINTS[:5]]), text([JOINTS[5:]])))
    assert command(tmp_path, "replay", tmp_path / "log.csv", "--joints", "a,b,c") == 0
    tips = replayed(tmp_path)
    assert np.flatnonzero(np.isnan(tips[:, 0])).tolist() == lost
    assert_allclose(np.delete(tips, lost, axis=0), TIPS - [0.3, -0.2, 0.1])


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
        ("a,b,c,x,y,z\n" + "1,2,3,4,,6\n" * 3, XYZ, r"column 5 \(y\) is empty"),
    ],
    ids=range(13),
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
    ("module", "name"), [("openpyxl", "a.xlsx"), ("rosbags.typesys", "a.mcap")]
)
def test_a_missing_library_names_the_extra(module, name, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ClarkeError, match="extra 'logs'"):
        read(name)
