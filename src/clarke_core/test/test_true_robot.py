"""What the true robot gives besides its marker, in MuJoCo and in our statics."""

import numpy as np
import pytest
from any_robot import any_robot
from robots import elastic_robot

from clarke_core import ClarkeError, Load, decode, equilibrium, load_robot, sample
from clarke_core._control.tracking import TrueRobot
from clarke_core._robot import pretensions, total_length

pytest.importorskip("mujoco")

ARM = elastic_robot(
    keys={"pretension": 0.003}, base={"rotation": [0.3, 1, 0], "position": [1, 0, 0]}
)


@pytest.mark.parametrize("physics", ["model", "mujoco"])
@pytest.mark.parametrize("seed", [None, 3, 7])
def test_a_pushed_robot_has_the_frames_and_tensions_of_the_statics(seed, physics):
    robot = ARM if seed is None else any_robot(seed, elastic=True)
    length, joints = total_length(robot), decode(robot, sample(robot, 1, seed=1)[0])
    softest = min(s.stiffness.bending for s in robot.segments if s.stiffness)
    load = Load(0.83 * length, np.array([0.8, -0.5, 0.2]) * softest / length**2)
    body, places = TrueRobot(robot, robot, physics, joints), np.linspace(0, length, 23)
    for loads in ([load], []):
        body.push(load.force if loads else np.zeros(3), load.arc_length)
        body.step(joints, 2.0)
        state = equilibrium(robot, joints + pretensions(robot), loads)
        misses = np.abs(body.frames(places) - state.frames(places))
        assert misses[:, :3, 3].max() < 0.001 * length and misses[:, :3, :3].max() < 0.003
        assert body.tensions == pytest.approx(state.tensions, abs=0.005 * state.tensions.max())


def test_a_push_that_cannot_act_is_refused():
    ideal = load_robot({"segments": [{"length": 0.1, "joints": 3, "radius": 0.01}]})
    with pytest.raises(ClarkeError, match="needs a truth with a stiffness"):
        TrueRobot(ideal, ideal, "model", np.zeros(3)).push([0.1, 0, 0])
    body = TrueRobot(ARM, ARM, "model", np.zeros(6))
    for force, place, cause in (([np.nan, 0, 0], None, "finite"), ([1, 0, 0], 5.0, "arc length")):
        with pytest.raises(ClarkeError, match=cause):
            body.push(force, place)
