"""How the nodes are shared out among processes changes nothing in a run."""

import numpy as np
from harness import QUICK, Lab, until

from clarke_interfaces.msg import ClarkeCoordinates
from clarke_nodes._ros import topics

# With memory in the controller, a message that is lost or read twice would show.
ROBOT = QUICK | {"control": {"kp": 1, "ki": 5, "kd": 0.002}}


def run(lab, layout):
    """Return the measurements of a move, by tick. We are a planner, so the run waits for us."""
    without = ("segment_1_planner", "segment_2_planner", "fk_publisher")
    probe = lab.graph(ROBOT, layout, without=without, lockstep=True, planner=True).probe()
    ticks, requests = probe.record(topics.TICK), probe.record(topics.GOAL_REQUEST)
    planners = {
        name: probe.publisher(topics.CLARKE_GOAL, name) for name in ("segment_1", "segment_2")
    }
    for name in planners:
        for topic in (topics.JOINTS_MEASURED, topics.CLARKE_DESIRED, topics.CLARKE_COMMAND):
            probe.record(topic, name)
    first = until(lambda: ticks and requests)[0]

    def has_moved():
        for publisher in planners.values():
            publisher.publish(ClarkeCoordinates(header=first, rho_re=0.004, rho_im=-0.002))
        return requests[-1].stamp != first.stamp

    until(has_moved)
    until(lambda: ticks[-1].header.stamp == requests[-1].stamp)
    return {tick.index: list(tick.measured) for tick in list(ticks)}


def test_all_process_layouts_give_the_same_run_in_lockstep(tmp_path):
    runs = []
    for layout in ("all", "segment", "node"):
        with Lab(tmp_path) as lab:
            runs.append(run(lab, layout))
    assert len({max(ticks) for ticks in runs}) == 1
    assert np.abs(runs[0][max(runs[0])]).max() > 0.003
    for index in set.intersection(*map(set, runs)):  # A busy listener may miss some.
        assert runs[0][index] == runs[1][index] == runs[2][index]
