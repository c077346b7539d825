"""A lab's own model on the graph: every node that asks for a shape asks it."""

from pathlib import Path

import numpy as np
import pytest
from harness import QUICK, TIMEOUT, executable, until
from numpy.testing import assert_allclose

from clarke_bringup._graph import Options, build_graph
from clarke_core import ClarkeError, load_robot
from clarke_interfaces.srv import ForwardKinematics
from clarke_nodes._ros import topics

MODELS = Path(__file__).parents[2] / "clarke_core/test/own_models.py"
ROBOT = QUICK | {"segments": [{"length": 0.08, "joints": 3, "radius": 0.008}] * 3}
FRAGILE = """
class Fragile(Sagging):
    def frames(self, q, arc_lengths):
        if Path("broken").exists():
            raise OSError("the weights are gone")
        return super().frames(q, arc_lengths)
"""
GOAL = np.array([0.005, 0.002, -0.008, 0.003, 0.007, 0.001])


@pytest.fixture
def frames(lab):
    """Put the models into the nodes' folder, and return the frames of `sagging`."""
    text = f"from pathlib import Path\n{MODELS.read_text()}{FRAGILE}"
    (lab.folder / "lab_models.py").write_text(text)
    exec(text, names := {})
    return names["sagging"](load_robot(ROBOT)).frames


def ready(lab):
    client, probe = lab.client(timeout=300), lab.probe()
    probe.call(ForwardKinematics, "forward_kinematics", timeout=300)
    return client, probe


def test_goals_tf_and_detours_are_those_of_the_model(lab, frames):
    places = np.linspace(0, 0.24, 200)
    ball = frames(GOAL / 2, places)[190, :3, 3]
    scene = {"obstacles": [{"shape": "sphere", "position": ball.tolist(), "radius": 0.003}]}
    lab.graph(ROBOT, model="lab_models:sagging", kinematics=True, scene=scene)
    client, probe = ready(lab)
    motions, transforms = probe.record(topics.MOTION), probe.record(topics.TF)
    client.move_to(GOAL)
    way = np.array([motion.desired for motion in motions if motion.desired])
    assert np.linalg.norm(frames(way, places)[..., :3, 3] - ball, axis=-1).min() > 0.003 + 0.0096

    for q, options in ((1.2 * GOAL, {}), (1.1 * GOAL, {"position_tolerance": 0.002})):
        target = frames(q, places)[-1, :3, 3]
        client.move_tip(target, **options)
        assert_allclose(frames(client.state().goal, places)[-1, :3, 3], target, atol=1e-6)
    until(lambda: np.allclose(client.state().tip[:3, 3], target, atol=2e-4))
    first = transforms[-1].transforms[0].transform.translation
    wanted = frames(client.state().goal, np.array([0.08]))[0, :3, 3]
    assert_allclose([first.x, first.y, first.z], wanted, atol=3e-4)


def test_the_trackers_loop_corrects_what_the_model_misses(lab, frames):
    truth = lab.write_robot(ROBOT, "truth.yaml")
    tracked = ROBOT | {"tracker": {"noise": 1e-4, "timeout": TIMEOUT}}
    lab.graph(tracked, model="lab_models:sagging", kinematics=True, truth=truth)
    client, probe = ready(lab)
    points = probe.record(topics.TRACKER_POINT)
    until(lambda: points)
    client.move_tip([0.08, 0.05, 0.18], frame="world")
    point = points[-1].point
    assert_allclose([point.x, point.y, point.z], [0.08, 0.05, 0.18], atol=1e-3)


def test_a_model_that_fails_refuses_goals_by_name_and_no_node_dies(lab, frames):
    scene = {"obstacles": [{"shape": "sphere", "position": [1, 0, 0], "radius": 0.01}]}
    lab.graph(ROBOT, model="lab_models:Fragile", kinematics=True, scene=scene)
    client, _ = ready(lab)
    client.move_to(GOAL / 2)
    (lab.folder / "broken").touch()
    for move in (lambda: client.move_tip([0.1, 0, 0.18]), lambda: client.move_to(GOAL)):
        with pytest.raises(ClarkeError, match=r"model Fragile failed .* the weights are gone"):
            move()
    (lab.folder / "broken").unlink()
    client.move_to(GOAL)
    assert all(process.poll() is None for process in lab.processes.values())


def test_up_refuses_a_model_that_cannot_be_made(lab):
    process = lab.spawn(executable("clarke_bringup", "up"), "--model", "absent:make")
    assert process.wait(300) == 2
    assert "the model absent:make cannot be made: ModuleNotFoundError" in process.output()


def test_the_loops_process_never_loads_the_model(lab):
    options = Options(lab.write_robot(ROBOT | {"tracker": {}}), model="a:b", view=True, rviz=True)
    takers = [spec for spec in build_graph(options) if "model" in spec.parameters]
    assert len(takers) == 7 and all(spec.alone for spec in takers)
