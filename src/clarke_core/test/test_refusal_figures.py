"""A refusal names all the room that is asked for, so that its figures explain it."""

import numpy as np
import pytest
from robots import elastic_robot
from scenes import ball, scene_of

from clarke_core import ClarkeError, plan_move
from clarke_core._planning.collision import Checker

ELASTIC = elastic_robot(1, keys={"body_radius": 0.01})
AWAY = [-0.002, 0]


def beside_the_tip(gap, margin):
    return scene_of(ball([0.03 + gap, 0, 0.09]), margin=margin)


@pytest.mark.parametrize(
    ("robot", "gap", "margin", "ending"),
    [
        (ELASTIC, 2.15, 2, "must keep 2.2 mm (2 mm of margin and 0.2 mm for an elastic robot)"),
        (ELASTIC, 0.15, 0, "must keep 0.2 mm (0.2 mm for an elastic robot)"),
        (ELASTIC.ideal, 1.5, 2, "the margin is 2 mm"),
        (ELASTIC.ideal, 2.002, 2, "must keep 2.01 mm (2 mm of margin and 0.01 mm for the proof)"),
    ],
)
def test_a_goal_that_is_too_near(robot, gap, margin, ending):
    with pytest.raises(ClarkeError) as refusal:
        plan_move(robot, AWAY, [0, 0], scene=beside_the_tip(gap / 1e3, margin / 1e3))
    assert str(refusal.value).endswith(f"is {gap:.3g} mm from the obstacle 'ball', and {ending}")


@pytest.mark.parametrize(
    ("start", "margin", "words"),
    [
        (AWAY, 0.002, "within 2.2 mm (2 mm of margin and 0.2 mm for an elastic robot) of the"),
        (AWAY, 0.0, "within 0.2 mm (0.2 mm for an elastic robot) of the"),
        ([0, 0], 0.002, "would come still nearer to the obstacle 'ball'"),
    ],
)
def test_a_move_that_would_come_too_near(start, margin, words):
    checker = Checker(ELASTIC, beside_the_tip(margin + 1.5e-4, margin))
    move = plan_move(ELASTIC, start, -np.array(AWAY))
    assert words in checker.explain(move, checker.obstruction(move))
