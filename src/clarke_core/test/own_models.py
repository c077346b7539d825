"""Models such as a lab would write. They share no formula with Clarke's."""

import numpy as np

from clarke_core import Model


class Arcs(Model):
    """Bends only, by Rodrigues' formula. Each bend is `gain` times the commanded one."""

    def __init__(self, robot, gain=1.0):
        self.lengths = np.array([s.length for s in robot.segments])
        self.radii, self.gain = np.array([s.radius for s in robot.segments]), gain

    def frames(self, q, arc_lengths):
        poses, start = np.eye(4), 0.0
        for i, (length, radius) in enumerate(zip(self.lengths, self.radii, strict=True)):
            part = np.clip(arc_lengths - start, 0, length)
            x, y = (self.gain * q[..., 2 * i + k, None] / radius * part / length for k in (0, 1))
            twist = np.zeros((*x.shape, 4, 4))
            twist[..., 0, 2], twist[..., 1, 2], twist[..., 2, 3] = x, y, part
            twist[..., 2, 0], twist[..., 2, 1] = -x, -y
            angle = np.maximum(np.hypot(x, y), 1e-4)[..., None, None]
            second, third = 2 * (np.sin(angle / 2) / angle) ** 2, (angle - np.sin(angle)) / angle**3
            poses = poses @ (
                np.eye(4) + twist + (second * np.eye(4) + third * twist) @ twist @ twist
            )
            start += length
        return poses


class Sagging(Arcs):
    """It sags along x with no turn of its disks, from a base that is shifted and moves a little."""

    def frames(self, q, arc_lengths):
        poses = super().frames(q, arc_lengths)
        poses[..., 0, 3] += 0.003 + 0.1 * arc_lengths + 0.4 * arc_lengths**2
        poses[..., 1, 3] += 0.2 * q[..., :1]
        return poses


def sagging(robot):
    return Sagging(robot, gain=0.8)


class Wrapped(Model):
    """The file's shapes, pushed along the world's x toward the tip, by so much a square metre."""

    def __init__(self, robot, sag=0.0):
        self.arcs, self.sag = robot.model, sag

    def frames(self, q, arc_lengths):
        poses = self.arcs.frames(q, arc_lengths)
        poses[..., 0, 3] += self.sag * arc_lengths**2
        return poses
