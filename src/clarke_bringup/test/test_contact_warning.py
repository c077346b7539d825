"""A robot in contact is a warning on /diagnostics."""

import re

import pytest
from among_obstacles import EAST, Watch, scene_with
from harness import Lab, until

from clarke_core import clearance, forward_kinematics, load_scene
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN

CRATE = {"name": "crate", "shape": "box", "position": [0, 0, 0.05], "size": [1, 1, 1]}


class Rig:
    def __init__(self, lab):
        self.lab = lab.graph(scene=scene_with(CRATE))
        self.robot, self.client, probe = lab.robot, lab.client(timeout=300), lab.probe()
        self._diagnostics, self.watch = probe.record(topics.DIAGNOSTICS), Watch(probe, lab.robot)

    def reports(self):
        name = f"{self.lab.namespace}/scene"
        return [s for array in list(self._diagnostics) for s in array.status if s.name == name]

    def next_report(self, level, text=""):
        known = len(self.reports())
        fitting = until(
            lambda: [s for s in self.reports()[known:] if s.level == level and text in s.message],
            300,
        )
        return fitting[0]


def depth_in(report):
    return float(re.search(r"is (\S+) mm deep", report.message)[1]) / 1e3


@pytest.fixture
def rig(tmp_path):
    with Lab(tmp_path) as lab:
        yield Rig(lab)


def test_a_contact_is_a_warning_at_rest_and_on_the_way_out(rig):
    report = rig.next_report(WARN)
    assert re.fullmatch(
        r"contact: segment_\d is \S+ mm deep in the obstacle 'crate'", report.message
    )
    assert depth_in(report) == pytest.approx(0.5 + 0.012, abs=0.003)
    assert {value.key: value.value for value in report.values}["contact"] == "crate"
    rig.client.remove_obstacle("crate")
    assert rig.next_report(OK).message == "ready"

    tip = forward_kinematics(rig.robot, 0 * EAST)[:3, 3]
    ball = {"name": "ball", "shape": "sphere", "position": tip - [0.012, 0, 0], "radius": 0.01}
    rig.client.add_obstacle(ball | {"position": ball["position"].tolist()})
    at_rest = depth_in(rig.next_report(WARN, "'ball'"))
    truth = -clearance(rig.robot, 0 * EAST, load_scene(scene_with(ball)))
    assert at_rest == pytest.approx(truth, rel=0.01)

    rig.client.stop()  # Nothing is commanded while the robot holds.
    assert depth_in(rig.next_report(WARN, "'ball'")) == pytest.approx(truth, abs=0.002)
    rig.client.resume()

    rig.client.move_to(0.1 * EAST, duration=20.0, wait=False)
    until(lambda: depth_in(rig.next_report(WARN, "'ball'")) < at_rest - 5e-5)
    assert rig.watch.fresh().moving
    rig.client.move_to(0.1 * EAST)
    assert rig.next_report(OK).message == "ready"
