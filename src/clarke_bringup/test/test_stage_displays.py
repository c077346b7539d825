"""A robot with a stage, a passive shaft, a planar segment and a tool: on TF, in rviz and live."""

import numpy as np
import pytest
from browsing import PATIENT, open_page, until_started
from harness import free_port, until
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from test_tip_handle import Mouse, xyz

from clarke_nodes._ros import topics

CATHETER = PATIENT | {
    "stage": [
        {"name": "feed", "slide": "z", "range": [0, 0.2], "velocity": 0.5, "acceleration": 2},
        {
            "name": "roll",
            "turn": "z",
            "range": ["-540 deg", "540 deg"],
            "velocity": 20,
            "acceleration": 80,
        },
    ],
    "segments": [
        {"name": "shaft", "length": 0.1, "joints": 0, "body_radius": 0.01},
        {"name": "flat", "length": 0.05, "joints": 2, "radius": 0.01},
        {"name": "tool", "length": 0.02, "rigid": True},
    ],
    "simulation": {"time_constant": 0.05, "noise": 0},
}
ARC = 0.1 / np.pi  # The radius of a quarter turn.


def test_tf_has_each_axis_and_segment_and_a_drag_moves_the_stage(lab):
    client = lab.graph(CATHETER, rviz=True, kinematics=True, description=True).client()
    probe, mouse = lab.probe(), Mouse(lab)
    transforms, states = probe.record(topics.TF), probe.record(topics.JOINT_STATES)
    client.move_to([0.15, 2.5 * np.pi, -0.005 * np.pi])
    expected = {
        ("base_link", "feed_link"): [0, 0, 0.15, 0, 0, 0],
        ("feed_link", "roll_link"): [0, 0, 0, 0, 0, np.pi / 2],
        ("roll_link", "shaft_tip"): [0, 0, 0.1, 0, 0, 0],
        ("shaft_tip", "flat_tip"): [-ARC, 0, ARC, 0, -np.pi / 2, 0],
        ("flat_tip", "tool_tip"): [0, 0, 0.02, 0, 0, 0],
    }

    def links():
        found = {}
        for link in transforms[-1].transforms:
            shift, turn = link.transform.translation, link.transform.rotation
            vector = Rotation.from_quat([*xyz(turn), turn.w]).as_rotvec()
            found[link.header.frame_id, link.child_frame_id] = [*xyz(shift), *vector]
        return found

    until(lambda: transforms and np.allclose([*links().values()], [*expected.values()], atol=1e-4))
    assert list(links()) == list(expected)
    until(lambda: states and abs(states[-1].position[1] - 2.5 * np.pi) < 1e-4)
    joints = dict(zip(states[-1].name, states[-1].position, strict=True))
    assert_allclose(
        [joints["feed_carriage"], joints["roll_carriage"]], [0.15, 2.5 * np.pi], atol=1e-3
    )

    tip = np.array([0, -ARC - 0.02, 0.25 + ARC])
    until(lambda: np.allclose(mouse.place(), tip, atol=1e-6))
    client.move_tip(tip)  # The solver has compiled.
    mouse.drag(tip - [0, 0, 0.05], frame="base_link")
    until(lambda: np.allclose(client.state().tip[:3, 3], tip - [0, 0, 0.05], atol=2e-4))


def test_the_live_view_has_a_slider_and_a_plot_for_each_part(lab):
    pytest.importorskip("viser")
    port = free_port()
    client = lab.graph(CATHETER, view=True, view_port=port).client()
    until_started(lab)
    with open_page(port) as (page, _):
        page.get_by_text("coordinator: ready").wait_for()
        page.get_by_text("position [mm]").nth(1).wait_for()  # The plot's title, and the slider.
        client.move_to([0.15, 2.5 * np.pi, -0.005 * np.pi])
        boxes = [page.get_by_role("textbox", name=n) for n in ("feed pos", "roll pos", "flat bend")]
        until(lambda: [box.input_value() for box in boxes] == ["150", "450", "-90"])
        assert page.get_by_role("slider").count() == 3
        boxes[1].fill("-360")
        boxes[1].press("Enter")
        until(lambda: np.allclose(client.state().goal, [0.15, -2 * np.pi, -0.005 * np.pi]))
