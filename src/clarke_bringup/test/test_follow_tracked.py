"""Following a path with the marker, on a robot that differs from its file."""

import numpy as np
import pytest
from harness import Lab, until
from threading_rig import SCOPE, SEGMENT, Rig, bend, distances

from clarke_core import ClarkeError, backbone, decode, encode, load_robot
from clarke_core._models.arcs import base_pose, transformed
from clarke_interfaces.srv import InjectFault
from clarke_nodes._ros import topics

PLACED = SCOPE | {
    "base": {"position": [0.5, 0.2, 0.1], "rotation": [0, 0.3, 1]},
    "marker": [0, 0, 0.004],
}
TRACKED = PLACED | {"tracker": {"noise": 1e-4, "timeout": 0.5}}
_TURNED = SEGMENT | {"angles": ["10 deg", "130 deg", "250 deg"]}
BUILT = PLACED | {"segments": [_TURNED | {"radius": r} for r in (0.0042, 0.006, 0.0045)]}
PATH = bend(0.5, start=0.124)


class TrackedRig(Rig):
    def __init__(self, lab):
        file = lab.write_robot(BUILT, "truth.yaml")
        super().__init__(lab, TRACKED, truth=file)
        self.truth, self._statuses = load_robot(file), self.probe.record(topics.TRACKER_STATUS)
        self.base = base_pose(self.robot.base)

    def follow(self, path, **options):
        return self.client.follow(
            transformed(self.base, path), speed=0.02, frame="world", **options
        )

    def misses(self, q):
        """Return the worst distances from the path, of the true marker and the true body."""
        true = encode(self.truth, decode(self.robot, q))
        frames = backbone(self.truth, true, np.linspace(0, 0.12, 13))
        markers, points = frames[:, -1, :3] @ [0, 0, 0.004, 1], frames[..., :3, 3]
        return [distances(p, PATH).max() for p in (markers, points[points[..., 2] > PATH[0, 2]])]

    def inject(self, kind):
        assert self.probe.call(InjectFault, "tracker/inject_fault", kind=kind).success
        until(lambda: self._statuses and bool(self._statuses[-1].problem) == (kind != "none"))


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("tracked")) as lab:
        yield TrackedRig(lab)


@pytest.fixture
def rig(shared):
    shared.inject("none")
    shared.client.resume()
    shared.client.move_to(np.zeros(7))
    shared.setpoints()
    return shared


def test_the_marker_keeps_to_the_path_on_the_way_in_and_out(rig):
    rig.follow(PATH)
    way_in = rig.misses(rig.setpoints())
    rig.client.retract()
    way_out = rig.misses(back := rig.setpoints())
    assert np.abs(back[-1]).max() < 3e-4
    rig.client.move_to(np.zeros(7))
    rig.setpoints()
    rig.client.follow(np.vstack([[0, 0, 0.12], PATH[:-3]]), speed=0.02)
    blind = rig.misses(rig.setpoints())
    assert max(way_in[0], way_out[0]) < 1e-3 and blind[0] > 3e-3
    assert max(way_in[1], way_out[1]) < 0.8 * blind[1]


def test_it_does_so_after_a_cancel_and_a_second_follow(rig):
    with rig.midway(lambda: rig.follow(PATH, wait=False), lambda insertion: insertion > 0.07):
        rig.client.cancel()
    rig.follow(PATH)
    rig.client.retract()
    q = rig.setpoints()
    assert q[:, 0].max() > 0.095 and np.abs(q[-1]).max() < 3e-4
    assert rig.misses(q)[0] < 1e-3


def test_it_retracts_through_a_path_of_the_marker_and_an_earlier_one_of_the_tip(rig):
    rig.client.follow(bend(0.5, length=0.02))
    rig.follow(PATH[:30])
    rig.client.retract()
    assert np.abs(rig.setpoints()[-1]).max() < 3e-4


def test_it_retracts_after_the_tracker_has_lost_the_marker(rig):
    with rig.midway(lambda: rig.follow(PATH, wait=False), lambda insertion: insertion > 0.06):
        rig.inject("nan")
    with pytest.raises(ClarkeError, match="lost the marker"):
        rig.client.wait()
    rig.client.resume()
    rig.setpoints()
    assert "does not correct" in rig.client.retract()
    back = rig.setpoints()
    assert back[0, 0] > 0.06 and np.abs(back[-1]).max() < 1e-7
    assert rig.misses(back)[0] < 2.5e-3
