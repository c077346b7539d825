"""Trackers on a bag's TF. rosbags writes the bags, and SciPy composes their truth."""

import numpy as np
import pytest
from lab_logs import (
    ABC,
    EPOCH,
    FAST,
    ROBOT,
    SLOW,
    command,
    misses,
    motion,
    read,
    skip_cross_validation,
    write,
    write_messages,
)
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from clarke_core import ClarkeError, load_robot

pytest.importorskip("rosbags.rosbag2")
typesys = pytest.importorskip("rosbags.typesys")
STORE = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
MAKE = {name.rpartition("/")[2]: kind for name, kind in STORE.types.items()}
OTHER = np.arange(-1, 530) * 0.02 + 0.007  # The stamps of an arm.
inverse = np.linalg.inv


def pose(turn, place):
    matrix = np.tile(np.eye(4), (*np.shape(place)[:-1], 1, 1))
    matrix[..., :3, :3], matrix[..., :3, 3] = Rotation.from_rotvec(turn).as_matrix(), place
    return matrix


def swaying(times):
    """Return poses that change at a steady rate, which interpolation therefore meets."""
    return pose(np.outer(times, [0.03, -0.05, 0.04]), np.outer(times, [0.01, 0.02, -0.01]) + 0.4)


TIPS = pose(np.outer(np.sin(SLOW), [0.5, 0.2, -0.3]), motion(SLOW)[1])
STAND, OFFSET = pose([0.4, -1, 2], [1, -0.5, 0.2]), pose([1, 0.2, 0], [0.01, 0, -0.02])
SEEN = [("world", "camera", None, STAND), ("camera", "tip_body", SLOW, inverse(STAND) @ TIPS)]


def own_frames(prefix=""):
    return [(f"{prefix}base_link", f"{prefix}segment_1_tip", SLOW, TIPS)]


def write_bag(path, links, topics=(), has_joints=True):
    """A link is (parent, child, times or None, poses), and a topic (name, frame, poses at SLOW)."""

    def header(time, frame=""):
        stamp = 0 if time is None else round(1e9 * time) + int(EPOCH) * 10**9
        return MAKE["Header"](MAKE["Time"](*divmod(stamp, 10**9)), frame)

    def parts(kind, matrix):
        turn = Rotation.from_matrix(matrix[:3, :3]).as_quat()
        return MAKE[kind](*matrix[:3, 3]), MAKE["Quaternion"](*turn)

    none, messages = np.zeros(0), []
    for time, row in zip(FAST, motion(FAST)[0], strict=True) if has_joints else ():
        state = MAKE["JointState"](header(time), list(ABC), row.copy(), none, none)
        messages.append((time, "/motors", state))
    for parent, child, times, poses in links:
        for time, matrix in [(None, poses)] if times is None else zip(times, poses, strict=True):
            transform = MAKE["Transform"](*parts("Vector3", matrix))
            message = MAKE["TFMessage"](
                [MAKE["TransformStamped"](header(time, parent), child, transform)]
            )
            # Static frames come last, and the others late: only the stamps are right.
            messages.append((time + 0.3, "/tf", message) if time else (20, "/tf_static", message))
    for topic, frame, poses in topics:
        for time, matrix in zip(SLOW, poses, strict=True):
            message = MAKE["PoseStamped"](
                header(time, frame), MAKE["Pose"](*parts("Point", matrix))
            )
            messages.append((time, topic, message))
    return write_messages(path, messages, STORE)


@pytest.fixture
def tracked(tmp_path):
    def tracked(links, topics=(), tip="tip_body", **options):
        bag = write_bag(tmp_path / f"bag{len([*tmp_path.iterdir()])}", links, topics)
        return read(bag, tip=[tip] if tip else (), time_offset=0.0, **options)

    return tracked


def assert_poses(log, poses):
    assert_allclose(log.tips, poses[:, :3, 3], atol=1e-8)
    assert_allclose(Rotation.from_quat(log.quaternions).as_matrix(), poses[:, :3, :3], atol=1e-8)


def on_an_arm(times=OTHER):
    """Return the links to a camera that an arm carries, and its poses at SLOW."""
    links = [("world", "hand", times, swaying(times)), ("hand", "camera", None, STAND)]
    return links, swaying(SLOW) @ STAND


@pytest.mark.parametrize("offset_times", [None, np.arange(-1, 12) + 0.5])
def test_a_frame_is_read_through_static_and_moving_ones(tracked, offset_times):
    links, cameras = on_an_arm()
    offsets = OFFSET if offset_times is None else [OFFSET] * len(offset_times)
    links += [
        ("/camera", "/tag", SLOW, inverse(cameras) @ TIPS @ inverse(OFFSET)),
        ("tag", "tip_body", offset_times, offsets),
        ("world", "base_link", None, OFFSET),
        *own_frames(),
    ]
    log, said = tracked(links)
    assert_poses(log, TIPS)
    assert misses(log).max() < 2e-6
    assert "/tf/tip_body/translation is taken from the frame 'camera' to 'world'" in said


def test_the_world_is_that_frame_or_the_root_or_the_chosen_one(tracked):
    assert_poses(tracked([("map", "world", None, OFFSET), *SEEN])[0], TIPS)
    log, said = tracked([("lab", *SEEN[0][1:]), SEEN[1]])
    assert_poses(log, TIPS)
    assert "the frame 'lab' is taken as the world" in said
    beside = [*SEEN, ("world", "table", None, OFFSET)]
    assert_poses(tracked(beside, world_frame="table")[0], inverse(OFFSET) @ TIPS)


def test_topics_and_frames_meet_in_the_world(tracked):
    links, cameras = on_an_arm()
    markers = TIPS @ OFFSET
    links.append(("world", "disk", SLOW, markers))
    topics = [("/camera/pose", "camera", inverse(cameras) @ TIPS)]
    log, _ = tracked(links, topics, tip=None, markers={0.05: ["disk"]})
    assert_poses(log, TIPS)
    assert_allclose(log.markers[0.05], markers[:, :3, 3], atol=1e-8)


def test_a_topic_in_millimetres_is_scaled_before_it_is_moved(tracked):
    poses = inverse(STAND) @ TIPS
    poses[:, :3, 3] *= 1e3
    assert_poses(tracked(SEEN[:1], [("/ndi", "camera", poses)], "ndi", tip_unit="mm")[0], TIPS)


def test_a_topic_in_a_frame_that_tf_lacks_is_taken_as_it_is(tracked):
    topics = [("/a/pose", "mocap", TIPS), ("/b/pose", "other", TIPS @ OFFSET)]
    log, said = tracked(SEEN, topics, "/a/pose", markers={0.05: ["/b/pose"]})
    assert_poses(log, TIPS)
    assert "'other', which TF does not connect to 'mocap'" in said
    with pytest.raises(ClarkeError, match=r"/a/pose.* cannot be placed: unknown frame 'mocap'"):
        tracked(SEEN, topics, "/a/pose", world_frame="world")


def test_a_name_is_a_topics_before_a_frames_unless_it_only_resembles_it(tracked):
    other = TIPS @ OFFSET
    assert_poses(tracked(SEEN, [("/vrpn/tip_body/pose", "world", other)])[0], other)
    assert_poses(tracked(SEEN, [("/old_tip_body/pose", "world", other)])[0], TIPS)


def test_the_motion_of_a_mounted_robots_base_is_taken_out(tracked):
    bases = swaying(SLOW) @ OFFSET
    links = [
        ("world", "tool0", OTHER, swaying(OTHER)),
        ("tool0", "trunk/base_link", None, OFFSET),
        ("world", "tip_body", SLOW, bases @ inverse(bases[0]) @ TIPS),
        *own_frames("trunk/"),
    ]
    log, said = tracked(links)
    assert_poses(log, TIPS)
    assert "TF moves 'trunk/base_link': its motion is taken out" in said
    links += own_frames("left/")
    with pytest.raises(ClarkeError, match=r"several robots.*--world-frame"):
        tracked(links)
    assert_poses(tracked(links, world_frame="trunk/base_link")[0], inverse(bases[0]) @ TIPS)
    apart = [*links[:2], ("mocap", "tip_body", SLOW, TIPS), *own_frames("trunk/")]
    assert "does not connect it to 'mocap': it is taken to rest" in tracked(apart)[1]


def test_a_tracked_base_may_be_the_world(tracked):
    links = [
        ("world", "base_body", OTHER, swaying(OTHER)),
        ("world", "tip_body", SLOW, swaying(SLOW) @ TIPS),
        ("world", "base_link", None, OFFSET),
        *own_frames(),
    ]
    assert_poses(tracked(links, world_frame="base_body")[0], TIPS)


def test_nothing_is_taken_from_across_a_gap_in_tf(tracked):
    links, cameras = on_an_arm(OTHER[((OTHER < 3) | (OTHER > 4)) & (OTHER < 9)])
    log, said = tracked([*links, ("camera", "tip_body", SLOW, inverse(cameras) @ TIPS)])
    assert_poses(log, TIPS[((SLOW < 3) | (SLOW > 4)) & (SLOW < 9)])
    assert "20 measurements are skipped for a gap in TF" in said


def test_no_transform_disguises_a_lost_or_a_frozen_marker(tracked):
    links, cameras = on_an_arm()
    tags = inverse(cameras) @ TIPS @ inverse(OFFSET)
    tags[10], tags[50:60] = np.eye(4), tags[49]
    log, said = tracked([*links, ("camera", "tag", SLOW, tags), ("tag", "tip_body", None, OFFSET)])
    assert "11 skipped for a lost marker" in said and misses(log).max() < 2e-6


URDF = [
    ("a/base_link", "a/segment_1_link_1_x", SLOW, TIPS),
    ("a/segment_1_link_1_x", "a/marker", None, OFFSET),
]
HELD = [*own_frames(), ("segment_1_tip", "lens", None, OFFSET), ("lens", "tag", SLOW, TIPS)]
LATE = [("world", "camera", OTHER + 100, swaying(OTHER)), SEEN[1]]


@pytest.mark.parametrize(
    ("links", "tip", "complaint"),
    [
        (SEEN, "tip_bdy", "unknown frame 'tip_bdy'; did you mean 'tip_body'"),
        (SEEN, None, "or name a frame of TF: tip_body$"),
        (SEEN, "camera", "'camera' never moves"),
        (SEEN + own_frames(), "segment_1_tip", "no measurement. Other frames that move: tip_body$"),
        (URDF, "a/marker", "'a/marker' is where Clarke's model puts it"),
        (HELD, "tag", "'tag' is where Clarke's model puts it"),
        (LATE, "tip_body", "from 'world' to 'camera' runs from .* covers no measurement"),
        ([*SEEN, ("world", "tip_body", SLOW[:3], TIPS[:3])], "tip_body", "has two parents"),
        ([*SEEN, ("world", "camera", None, OFFSET)], "tip_body", "'camera' has two different"),
        ([*SEEN, ("camera", "tip_body", None, OFFSET)], "tip_body", "both /tf and /tf_static"),
    ],
)
def test_what_tf_cannot_tell_is_refused_by_name(tracked, links, tip, complaint):
    with pytest.raises(ClarkeError, match=complaint):
        tracked(links, tip=tip)


def test_a_prediction_does_not_come_in_through_a_topic_in_silence(tracked):
    with pytest.raises(ClarkeError, match="'lens' is where Clarke's model puts it"):
        tracked(HELD, [("/tag/pose", "lens", TIPS)], "/tag/pose")
    topics = [("/tip_pose", "base_link", TIPS)]
    assert "no measurement" in tracked([], topics, "/tip_pose")[1]
    with pytest.raises(ClarkeError, match="unknown column 'tip x'"):
        tracked([], topics, "tip")


@pytest.mark.slow
def test_the_command_finds_the_base_in_the_world(tmp_path, capsys, monkeypatch):
    skip_cross_validation(monkeypatch)
    bag = write_bag(tmp_path / "bag", SEEN, has_joints=False)
    motors = write(tmp_path / "motors.csv", "time,a,b,c", FAST + EPOCH, motion(FAST)[0])
    assert command(tmp_path, "calibrate", motors, bag, "--joints=a,b,c", "--tip=tip_body") == 0
    fitted = load_robot(tmp_path / "out")
    assert_allclose(fitted.base.position, [0.3, -0.2, 0.1], atol=2e-4)
    assert_allclose(fitted.segments[0].radius, ROBOT.segments[0].radius, rtol=0.01)
    table = write(tmp_path / "log.csv", "a,b,c,x,y,z", *motion(SLOW))
    assert command(tmp_path, "calibrate", table, "--joints=a,b,c", "--world-frame=lab") != 0
    assert "--world-frame is for a bag" in capsys.readouterr().err
