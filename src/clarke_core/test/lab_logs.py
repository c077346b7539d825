"""A small robot with a smooth motion, and ways to write and read its log."""

import numpy as np
import pytest

from clarke_core import decode, load_robot, save_robot
from clarke_core._estimation.calibration import pipeline, predict_tips
from clarke_core._formats.logs import Request, read_tracked
from clarke_core._tools.cli.main import main

SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.005}
ROBOT = load_robot({"segments": [SEGMENT]})
ABC = ("a", "b", "c")
SLOW, FAST = np.arange(100) * 0.1 + 0.013, np.arange(1050) * 0.01
EPOCH = 1.7e9


def motion(times, robot=ROBOT):
    """Return readings and tips [m] at `times` [s]."""
    q = 0.005 * np.column_stack([np.sin(0.9 * times + 0.2), np.cos(0.4 * times + 0.3)])
    readings = decode(robot, q)
    return readings, predict_tips(robot, readings) + np.array([0.3, -0.2, 0.1])


def text(values, delimiter=","):
    rows = np.column_stack(values).tolist()
    return "".join(delimiter.join(map(repr, row)).replace("nan", "") + "\n" for row in rows)


def write(path, header, *values):
    path.write_text(f"{header}\n{text(values)}")
    return str(path)


def read(*paths, robot=ROBOT, joints=ABC, **options):
    """Return what is read, and what is printed."""
    lines = []
    log = read_tracked(robot, Request([*map(str, paths)], joints, **options), True, lines.append)
    return log, "\n".join(lines)


def command(folder, name, *arguments, robot=ROBOT):
    """Run `clarke NAME`, which writes `folder / "out"`."""
    save_robot(robot, folder / "robot.yaml")
    return main([name, str(folder / "robot.yaml"), *map(str, arguments), "--out", f"{folder}/out"])


def skip_cross_validation(monkeypatch):
    """Spare a test of how a log is read the up to four further fits that give a held-out error."""
    monkeypatch.setattr(pipeline, "held_out_error", lambda *_: (1e-3, []))


def replayed(folder):
    return np.genfromtxt(folder / "out", delimiter=",", skip_header=1)


def misses(log):
    """Return how far each tip is from where its row's joints put it."""
    predicted = predict_tips(ROBOT, log.readings) + np.array([0.3, -0.2, 0.1])
    return np.linalg.norm(predicted - log.tips, axis=1)


def in_turns(path, joint_times, joints, tip_times, tips, header="time,a,b,c,x,y,z"):
    rows = np.full((len(joints) + len(tips), 7), np.nan)
    rows[:, 0] = [*joint_times, *tip_times]
    rows[: len(joints), 1:4], rows[len(joints) :, 4:] = joints, tips
    return write(path, header, rows[np.argsort(rows[:, 0], kind="stable")])


def write_bag(path, joints, trackers, storage="MCAP", compression=None):
    """`joints` has names and positions by topic, at FAST. `trackers` has positions, at SLOW."""
    typesys = pytest.importorskip("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    make = {name.rpartition("/")[2]: kind for name, kind in store.types.items()}
    rng, none, messages = np.random.default_rng(0), np.zeros(0), []

    def header(time):
        return make["Header"](make["Time"](*divmod(round(1e9 * (time + 50)), 10**9)), "")

    for topic, (names, values) in joints.items():
        for time, row in zip(FAST, values, strict=True):
            order = rng.permutation(len(row))
            shuffled = [names[i] for i in order] or list(names)
            state = make["JointState"](header(time), shuffled, row[order], none, none)
            messages.append((time, topic, state))
    for topic, points in trackers.items():
        for time, row in zip(SLOW, points, strict=True):
            point = make["Point"](*row)
            pose = make["Pose"](point, make["Quaternion"](np.sin(time), 0, 0, np.cos(time)))
            kind, value = ("Pose", pose) if topic.endswith("pose") else ("Point", point)
            # It is recorded late, and only its stamp is right.
            messages.append((time + 0.3, topic, make[f"{kind}Stamped"](header(time), value)))
    return write_messages(path, messages, store, storage, compression)


def write_messages(path, messages, store, storage="MCAP", compression=None):
    """Write rows of time, topic and message as a bag, in the order of their times."""
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer as bag:
        kinds = {topic: message.__msgtype__ for _, topic, message in messages}
        links = {t: bag.add_connection(t, kind, typestore=store) for t, kind in kinds.items()}
        for time, topic, message in sorted(messages, key=lambda own: own[0]):
            data = store.serialize_cdr(message, kinds[topic])
            bag.write(links[topic], round(1e9 * (EPOCH + time)), data)
    return path
