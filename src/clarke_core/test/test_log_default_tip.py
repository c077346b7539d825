"""What a bag's tip is, when no option names it."""

import numpy as np
from lab_logs import ABC, FAST, SEGMENT, SLOW, motion, read, write_bag
from numpy.testing import assert_allclose
from test_log_frames import SEEN, TIPS
from test_log_frames import write_bag as write_frames

from clarke_core import load_robot


def test_it_is_the_frame_that_the_robot_file_names(tmp_path):
    robot = load_robot({"segments": [SEGMENT], "tracker": {"frame": "tip_body"}})
    log, _ = read(write_frames(tmp_path / "bag", SEEN), robot=robot, time_offset=0.0)
    assert_allclose(log.tips, TIPS[:, :3, 3], atol=1e-8)


def test_it_is_no_sensor_of_the_robot(tmp_path):
    coil = {"name": "coil", "kind": "position", "at": 0.1}
    robot, points = load_robot({"segments": [SEGMENT], "sensors": [coil]}), motion(SLOW)[1]
    bag = write_bag(tmp_path / "bag", {"/m": (ABC, motion(FAST)[0])}, {"/sensors/coil": points})
    log, _ = read(bag, robot=robot)
    assert np.isnan(log.tips).all()
    assert_allclose(log.sensed["coil"], points)
