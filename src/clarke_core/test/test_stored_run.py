"""A run as the first release with `--record` wrote it. Later ones must still read it."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from clarke_core import clearance
from clarke_core._formats.logs import read_run

pytest.importorskip("rosbags")


def test_a_run_of_version_1_has_its_robot_its_move_and_its_scene():
    run = read_run(str(Path(__file__).parent / "formats/v1/run"), pytest.fail)
    assert run.robot.segments[0].length == 0.1
    assert_allclose(run.desired[-5], [0.002, -0.001, -0.001], atol=1e-4)
    assert_allclose(run.measured[-5], run.desired[-5], atol=3e-4)
    assert run.time[-1] == pytest.approx(6, abs=0.1)
    assert list(run.scene.names) == ["ball", "wedge"]
    # The ball is 100 mm from the backbone, and has a radius of 20 mm. The body has one of 8 mm.
    assert clearance(run.robot, [0, 0], run.scene) == pytest.approx(0.072, abs=0.002)
