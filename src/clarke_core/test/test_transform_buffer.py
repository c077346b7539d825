"""The buffer of transforms, against SciPy's interpolation and, where it is installed, tf2."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from clarke_core import ClarkeError
from clarke_core._formats.transforms import PendingTransform, TransformBuffer

SECOND = 10**9
REST = (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


def random_tree(seed):
    """Return transforms (parent, child, stamp, pose, is_static) of two trees, out of order."""
    random, items = np.random.default_rng(seed), []
    for child in (*range(1, 8), 9):
        parent, is_static = 8 if child == 9 else random.integers(child), random.random() < 0.4
        for stamp in [0] if is_static else random.integers(SECOND, 5 * SECOND, 30).tolist():
            turn = random.normal(size=4)
            pose = tuple(turn / np.linalg.norm(turn)), tuple(random.normal(size=3))
            items.append((f"f{parent}", f"f{child}", stamp, pose, is_static))
    return [items[index] for index in random.permutation(len(items))]


def filled(items):
    buffer = TransformBuffer()
    for item in items:
        buffer.add(*item)
    return buffer


def matrix(turn, place):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = turn.as_matrix(), place
    return pose


def in_root(items, frame, stamp):
    own = sorted((item for item in items if item[1] == frame), key=lambda item: item[2])
    if not own:
        return np.eye(4)
    stamps, places = [item[2] for item in own], np.array([item[3][1] for item in own])
    turns = Rotation.from_quat([np.roll(item[3][0], -1) for item in own])
    turn = turns[0] if own[0][4] else Slerp(stamps, turns)(stamp)
    place = [np.interp(stamp, stamps, column) for column in places.T]
    return in_root(items, own[0][0], stamp) @ matrix(turn, place)


@pytest.mark.parametrize("seed", range(5))
def test_a_lookup_interpolates_each_link_of_the_chain(seed):
    buffer, random = filled(items := random_tree(seed)), np.random.default_rng(seed)
    for _ in range(30):
        target, source = (f"f{number}" for number in random.integers(8, size=2))
        stamp = int(random.integers(2 * SECOND, 4 * SECOND))
        expected = np.linalg.inv(in_root(items, target, stamp)) @ in_root(items, source, stamp)
        assert_allclose(buffer.lookup(target, source, stamp), expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_tf2_gives_the_same_poses_and_refuses_the_same(seed):
    tf2 = pytest.importorskip("tf2_ros", reason="needs tf2_ros: source a ROS 2 installation")
    from geometry_msgs.msg import TransformStamped
    from rclpy.time import Time

    ours, theirs = filled(items := random_tree(seed)), tf2.Buffer()
    for parent, child, stamp, pose, is_static in items:
        message = TransformStamped(child_frame_id=child)
        message.header.frame_id, message.header.stamp = parent, Time(nanoseconds=stamp).to_msg()
        r, t = message.transform.rotation, message.transform.translation
        (r.w, r.x, r.y, r.z), (t.x, t.y, t.z) = (map(float, part) for part in pose)
        (theirs.set_transform_static if is_static else theirs.set_transform)(message, "test")
    random, answers = np.random.default_rng(seed), 0
    for _ in range(300):
        target, source = (f"f{number}" for number in random.choice(11, 2, replace=False))
        stamp = int(random.integers(6 * SECOND)) * (random.random() < 0.7)
        try:
            found = theirs.lookup_transform(target, source, Time(nanoseconds=stamp)).transform
        except tf2.TransformException:
            with pytest.raises(ClarkeError):
                ours.lookup(target, source, stamp or None)
        else:
            r, t, answers = found.rotation, found.translation, answers + 1
            expected = matrix(Rotation.from_quat([r.x, r.y, r.z, r.w]), [t.x, t.y, t.z])
            assert_allclose(ours.lookup(target, source, stamp or None), expected, atol=1e-7)
    assert 50 < answers < 250


@pytest.mark.parametrize(
    ("source", "stamp", "kind", "words"),
    [
        ("camra", None, PendingTransform, "unknown frame 'camra'; did you mean 'camera'"),
        ("tag", None, PendingTransform, "not connect the frame 'tag' to 'world'.*'room' and"),
        ("camera", 5 * SECOND, PendingTransform, "from 'world' to 'camera' is stale: it ends 2 s"),
        ("camera", SECOND, ClarkeError, "to 'camera' is known only from 1 s after"),
        ("egg", None, ClarkeError, "a loop through"),
    ],
)
def test_a_refusal_names_the_frame(source, stamp, kind, words):
    buffer = filled([("/world", "/camera", n * SECOND, REST) for n in (2, 3)])
    for parent, child in (("room", "tag"), ("hen", "egg"), ("egg", "hen")):
        buffer.add(parent, child, 0, REST, is_static=True)
    with pytest.raises(ClarkeError, match=words) as caught:
        buffer.lookup("world", source, stamp)
    assert caught.type is kind


def test_what_tf2_drops_is_dropped_and_old_poses_are_forgotten():
    buffer = filled([("a", "b", n * SECOND, REST) for n in range(1, 30)])
    assert buffer.moving_links("a", "b")[0].stamps[0] == 19 * SECOND
    for child, pose in (
        ("c", ((2.0, 0, 0, 0), REST[1])),
        ("c", (REST[0], (np.nan, 0, 0))),
        ("", REST),
        ("a", REST),
    ):
        assert buffer.add("a", child, SECOND, pose) is None
    assert buffer.frames == ["a", "b"]
