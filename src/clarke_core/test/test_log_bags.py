"""Bags that are compressed, or whose recorder was killed. rosbags writes them."""

import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from lab_logs import ABC, FAST, ROBOT, SLOW, command, misses, motion, read, write_bag

from clarke_core import ClarkeError
from clarke_core._formats.logs import Request, read_joints

JOINTS = motion(FAST)[0]


def bag(folder, storage, compression=None, **topics):
    """Return the only file of a bag without metadata."""
    streams = {"/motors": (ABC, JOINTS)} | topics, {"/tip": motion(SLOW)[1]}
    write_bag(folder, *streams, storage, compression)
    (folder / "metadata.yaml").unlink()
    (file,) = folder.iterdir()
    return file


def joints(folder):
    """Return how many of the first joints are read, and what is printed. No file may change."""
    before, lines = {file: file.read_bytes() for file in folder.iterdir()}, []
    readings, _ = read_joints(ROBOT, Request([str(folder)], ABC), lines.append)
    assert np.array_equal(readings, JOINTS[: len(readings)])
    assert {file: file.read_bytes() for file in folder.iterdir()} == before
    return len(readings), "\n".join(lines)


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("SQLITE3", "FILE"), ("SQLITE3", "MESSAGE"), ("MCAP", "FILE"), ("MCAP", "STORAGE")],
)
def test_a_compressed_bag_needs_no_metadata(storage, compression, tmp_path):
    file = bag(tmp_path / "bag", storage, compression)
    count, said = joints(file.parent)
    assert count == len(JOINTS) and "no usable metadata.yaml" in said and "lost" not in said
    log, _ = read(file)
    assert len(log.tips) == 100 and misses(log).max() < 2e-6


def test_a_cut_mcap_gives_each_whole_message(tmp_path):
    file = bag(tmp_path / "bag", "MCAP")
    data = file.read_bytes()
    # The cut is among a message's positions. A power cut leaves zeros behind it.
    for row, tail in ((3, b""), (500, b""), (1049, b""), (700, bytes(1 << 18))):
        cut = min(data.index(struct.pack("<d", value)) for value in JOINTS[row]) + 12
        file.write_bytes(data[:cut] + tail)
        count, said = joints(file.parent)
        assert count == row and "and the rest is lost" in said
        assert (
            f"cut short, as when its recorder is killed: {row + np.sum(FAST[row] > SLOW + 0.3)} "
            in said
        )
    file.write_bytes(data[:-100])
    assert joints(file.parent)[0] == len(JOINTS)


@pytest.mark.parametrize(
    ("storage", "compression"), [("MCAP", "STORAGE"), ("MCAP", "FILE"), ("SQLITE3", None)]
)
def test_other_cut_files_give_their_beginning(storage, compression, tmp_path):
    # zstd unpacks only whole blocks of 128 KiB, so there must be several.
    ballast = [f"joint_{i}" for i in range(20)], np.random.default_rng(0).random((len(FAST), 20))
    file = bag(tmp_path / "bag", storage, compression, other=ballast)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    count, said = joints(file.parent)
    assert 400 < count < 900 and "the rest is lost" in said


def test_a_page_of_sqlite_that_is_cut_gives_no_made_up_message(tmp_path):
    file = bag(tmp_path / "bag", "SQLITE3")
    data = file.read_bytes()
    for cut in (len(data) - 30, data.index(struct.pack("<d", JOINTS[600, 0])) + 3):
        file.write_bytes(data[:cut])
        count, said = joints(file.parent)
        assert 500 < count < len(JOINTS) and "the rest is lost" in said


def test_a_write_ahead_log_is_read_and_left_alone(tmp_path):
    file = bag(tmp_path / "live", "SQLITE3")
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 300").fetchall()
        database.execute("DELETE FROM messages WHERE id > 300")
        database.execute("PRAGMA journal_mode = WAL")
        for rows in (late[:500], late[500:]):
            database.execute("BEGIN")
            database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
            database.execute("COMMIT")
        killed = shutil.copytree(file.parent, tmp_path / "killed #1")
    count, said = joints(killed)
    assert count == len(JOINTS) and "was not closed" in said
    (log,) = killed.glob("*-wal")
    log.write_bytes(log.read_bytes()[:-5000])
    assert joints(killed)[0] == 730  # Of the 800 messages before the last transaction.
    assert command(tmp_path, "replay", killed, "--joints", "a,b,c") == 0


def test_files_that_a_killed_recorder_had_only_begun_do_no_harm(tmp_path):
    file = bag(tmp_path / "bag", "MCAP")
    packed = bag(tmp_path / "packed", "MCAP", "FILE").read_bytes()
    file.with_name(f"{file.name}.zstd").write_bytes(packed[:-100])
    file.with_name("bag_1.mcap").touch()
    file.with_name("metadata.yaml").touch()
    count, said = joints(file.parent)
    assert count == len(JOINTS) and "bag_1.mcap is cut short" in said


@pytest.mark.parametrize("name", ["a.mcap", "a.db3", "a.mcap.zstd"])
def test_a_file_that_is_no_bag_is_refused(name, tmp_path):
    pytest.importorskip("rosbags")
    (tmp_path / name).write_text("time,a,b,c\n" * 100)
    with pytest.raises(ClarkeError, match=f"cannot read it as a ROS 2 bag: {name} is"):
        read(tmp_path / name)
