"""Fit a small neural network to a log, and drive with it. In a clone's root:

python examples/9_own_model.py fit
clarke up --robot tracked_arm --model examples.9_own_model:make
python examples/9_own_model.py drive

`fit` reads log.csv, whose rows hold the joints and then the tip's x, y and z, in m. Without that
file it makes one, from the robot `tracked_arm_built`, which differs from `tracked_arm`.
"""

import sys
from pathlib import Path

import numpy as np

import clarke_core as c

CONFIG = Path(__file__).parents[1] / "src/clarke_bringup/config"
NEURONS = 24


class Learned(c.Model):
    """The network says how far each segment really bends. Arcs then give the whole body."""

    def __init__(self, robot, weights):
        self.arcs, self.radius, self.weights = robot.ideal.model, robot.segments[0].radius, weights
        self.hidden = np.random.default_rng(0).normal(0, 0.3, (robot.dof + 1, NEURONS))

    def features(self, q):
        inputs = np.concatenate([q / self.radius, np.ones((*q.shape[:-1], 1))], axis=-1)
        return self.radius * np.concatenate([inputs, np.tanh(inputs @ self.hidden)], axis=-1)

    def bends(self, q):
        return q + self.features(q) @ self.weights

    def frames(self, q, arc_lengths):
        return self.arcs.frames(self.bends(q), arc_lengths)


def make(robot):
    return Learned(robot, np.load("weights.npy"))


def true_tips(joints):
    built = c.load_robot(CONFIG / "tracked_arm_built.yaml")
    return c.forward_kinematics(built, c.encode(built, joints))[..., :3, 3]


def fit(robot):
    if not Path("log.csv").exists():
        joints = c.decode(robot, c.sample(robot, 1000, seed=0, distribution="disk"))
        noise = np.random.default_rng(0).normal(0, 1e-4, (len(joints), 3))
        np.savetxt("log.csv", np.hstack([joints, true_tips(joints) + noise]), delimiter=",")
    log = np.loadtxt("log.csv", delimiter=",")
    q, tips = c.encode(robot, log[:, :-3]), log[:, -3:]
    seen, unseen = slice(0, len(q) * 4 // 5), slice(len(q) * 4 // 5, None)

    # Gauss-Newton on the output layer. The hidden layer keeps its random weights.
    model = Learned(robot, np.zeros((robot.dof + 1 + NEURONS, robot.dof)))
    for _ in range(10):
        bends = model.bends(q[seen])
        misses = (tips[seen] - c.forward_kinematics(robot.ideal, bends)[:, :3, 3]).ravel()
        rates = c.tip_jacobian(robot.ideal, bends)[:, :3]
        slopes = np.einsum("nf,nik->nifk", model.features(q[seen]), rates).reshape(len(misses), -1)
        normal = slopes.T @ slopes + 1e-4 * np.eye(slopes.shape[1])
        step = np.linalg.solve(normal, slopes.T @ misses - 1e-4 * model.weights.ravel())
        model.weights += step.reshape(model.weights.shape)
    np.save("weights.npy", model.weights)

    for name, each in (("the file", robot), ("the network", robot.with_model(model))):
        misses = c.forward_kinematics(each, q[unseen])[:, :3, 3] - tips[unseen]
        print(f"{name} misses unseen rows by {1e3 * np.sqrt((misses**2).sum(1).mean()):.1f} mm RMS")


def drive():
    from clarke_nodes import Client

    target = [0.1, -0.05, 0.17]
    with Client() as client:
        client.move_tip(target)
        miss = np.linalg.norm(true_tips(client.state().joints) - target)
        print(f"tracked_arm_built would miss the target by {1e3 * miss:.1f} mm")


if __name__ == "__main__":
    if sys.argv[1:] == ["fit"]:
        fit(c.load_robot(CONFIG / "tracked_arm.yaml"))
    elif sys.argv[1:] == ["drive"]:
        drive()
    else:
        sys.exit(__doc__)
