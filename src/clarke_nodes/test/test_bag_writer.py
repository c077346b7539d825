"""The recorder's folder, as the strict reader of `rosbags` finds it at any moment."""

import math
import resource

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sensor_msgs.msg import JointState
from std_msgs.msg import Header, String

from clarke_core import ClarkeError, load_robot
from clarke_core._formats.logs.messages import Messages
from clarke_nodes._recording.bag import BagWriter
from clarke_nodes._recording.copied import copied_topics
from clarke_nodes._recording.definitions import definition, exact_serialiser, type_name
from clarke_nodes._recording.folder import new_folder
from clarke_nodes._ros.topic import Topic

WORDS = Topic("words", String, latched=True)


def say(bag, time, text):
    bag.add(WORDS, time, serialize_message(String(data=text)))


def read(folder):
    with AnyReader([folder]) as reader:
        found = [(t, reader.deserialize(data, c.msgtype).data) for c, t, data in reader.messages()]
        assert reader.message_count == len(found)
        assert [c.topic for c in reader.connections] == ["/left/words"]
        assert (
            reader.connections[0].ext.offered_qos_profiles[0].durability.name == "TRANSIENT_LOCAL"
        )
    return found


def notes(folder):
    Messages(str(folder), lambda *_: True, (said := []).append)
    return "".join(said)


def test_it_opens_after_every_write_and_keeps_the_order_of_time(tmp_path):
    bag = BagWriter(tmp_path, "/left", "the robot")
    for time, text in ((30, "c"), (10, "a"), (20, "b")):
        say(bag, time, text)
    bag.flush(until=20)
    assert read(tmp_path) == [(10, "a"), (20, "b")]
    assert "may end early" in notes(tmp_path)
    say(bag, 15, "late")
    bag.finish()
    bag.close(keep=True)
    assert read(tmp_path) == [(10, "a"), (20, "b"), (21, "late"), (30, "c")]
    assert notes(tmp_path) == ""
    assert (tmp_path / "robot.yaml").read_text() == "the robot"


@pytest.mark.parametrize("room", [-50, 0, 100, 5000])
def test_a_write_that_fails_halfway_leaves_what_was_there(tmp_path, room):
    bag = BagWriter(tmp_path, "/left", "")
    say(bag, 1, "a")
    bag.flush(math.inf)
    (file,) = tmp_path.glob("*.mcap")
    before, limits = file.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    say(bag, 2, np.random.default_rng(0).bytes(20_000).hex())
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + room, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            bag.flush(math.inf)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    bag.close(keep=True)
    assert file.read_bytes() == before and read(tmp_path) == [(1, "a")]


def test_only_a_new_or_empty_folder_is_taken(tmp_path):
    assert new_folder(str(tmp_path / "a/b")) == tmp_path / "a/b" and not any(tmp_path.iterdir())
    bag = BagWriter(new_folder(str(tmp_path)), "/", "")
    say(bag, 1, "a")
    bag.flush(math.inf)
    for name in (tmp_path, tmp_path / "robot.yaml"):
        with pytest.raises(ClarkeError, match="is never overwritten"):
            new_folder(str(name))
    with pytest.raises(ClarkeError, match="is not a writable folder"):
        new_folder(str(tmp_path / "robot.yaml/run"))

    rival = BagWriter(tmp_path, "/", "")  # It has found the folder empty too.
    say(rival, 1, "b")
    with pytest.raises(FileExistsError):
        rival.flush(math.inf)
    rival.close(keep=False)
    assert len(list(tmp_path.iterdir())) == 3
    bag.close(keep=False)
    assert new_folder(str(tmp_path)) == tmp_path


def test_each_definition_is_complete_by_itself():
    kinds = ("pose", "position", "tilt", "curvature")
    sensors = [{"name": kind, "kind": kind, "at": 0.1} for kind in kinds]
    segment = {"length": 0.1, "joints": 3, "radius": 0.01}
    robot = load_robot({"segments": [segment], "sensors": sensors})
    for kind in {topic.type for topic, _ in copied_topics(robot)}:
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(definition(kind), type_name(kind)))
        fields = [name for name, _ in store.fielddefs[type_name(kind)][1]]
        assert fields == list(kind.get_fields_and_field_types())
        assert store.hash_rihs01(type_name(kind))  # It needs every type within.


def test_joints_have_no_bytes_to_spare():
    empty = {"velocity": np.zeros(0), "effort": np.zeros(0)}
    data = exact_serialiser(JointState)(header=Header(), name=["abc"], position=np.ones(1), **empty)
    store = get_typestore(Stores.ROS2_JAZZY)
    assert store.deserialize_cdr(data, type_name(JointState)).position.tolist() == [1]
