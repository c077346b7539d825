"""Reads MuJoCo's chain of links as a backbone, with its contacts, and puts a force on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models.arcs import as_arc_lengths, transformed
from clarke_core._models.mujoco.links import cut
from clarke_core._models.mujoco.obstacles import Fixture
from clarke_core._robot import Array, Robot, segment_edges


@dataclass(frozen=True, eq=False)
class Contact:
    obstacle: str
    point: Array  # (3,), on the body's surface.
    force: Array  # (3,) in N, which acts on the robot.
    arc_length: float  # m
    depth: float  # m by which the body has sunk in.


class Chain:
    """`mujoco` is the module, and `model` the robot's."""

    def __init__(self, robot: Robot, mujoco: Any, model: Any) -> None:
        self._mujoco, self._model, self._scratch = mujoco, model, mujoco.MjData(model)
        links, edges = cut(robot), segment_edges(robot)
        self._starts = np.array([*(edges[link.segment] + link.start for link in links), edges[-1]])
        self._bodies = [model.body(name).id for name in (*(link.name for link in links), "tip")]
        # Where the stretch of backbone begins that each joint stands for, and how long it is.
        self._spans = np.tile([-2.0, 1.0], (model.njnt, 1))  # The stage lies before it all.
        names = {model.joint(i).name: i for i in range(len(robot.stage), model.njnt)}
        bent = 0.0
        for link, start in zip(links, self._starts, strict=False):
            bent = bent if link.start else start
            spans = dict.fromkeys(("bend_x", "bend_y"), (bent, link.bending))
            spans |= dict.fromkeys(("torsion", "extension", "twist"), (start, link.length))
            for kind, span in (spans | {"axial": (bent, link.axial)}).items():
                if (name := f"{link.name}_{kind}") in names:
                    self._spans[names[name]] = span
            bent += link.bending

    def frames(self, data: Any, arc_lengths: ArrayLike) -> Array:
        """Return the frames (n, 4, 4) in the world.

        A link's own frame would jump at each hinge. So each joint counts by the share of its
        stretch that lies before the arc length, and the rest of the chain is straight.
        """
        places, scratch = as_arc_lengths(arc_lengths, self._starts[-1]), self._scratch
        frames, tip = np.tile(np.eye(4), (len(places), 1, 1)), self._bodies[-1]
        for frame, place in zip(frames, places, strict=True):
            shares = np.clip((place - self._spans[:, 0]) / self._spans[:, 1], 0, 1)
            scratch.qpos[:] = shares * data.qpos
            self._mujoco.mj_kinematics(self._model, scratch)
            frame[:3, :3] = scratch.xmat[tip].reshape(3, 3)
            frame[:3, 3] = scratch.xpos[tip] - (self._starts[-1] - place) * frame[:3, 2]
        return frames

    def apply(self, data: Any, force: Array, arc_length: float) -> None:
        """Let a force [N] in the world act for the next step, in place of an earlier one."""
        index = min(int(np.searchsorted(self._starts, arc_length, "right")), len(self._bodies) - 1)
        share = (arc_length - self._starts[index - 1]) / np.diff(self._starts)[index - 1]
        body, beyond = self._bodies[index - 1 : index + 1]
        point = (1 - share) * data.xpos[body] + share * data.xpos[beyond]
        data.qfrc_applied[:] = 0.0
        self._mujoco.mj_applyFT(
            self._model, data, force, np.zeros(3), point, body, data.qfrc_applied
        )

    def contacts(self, data: Any, fixtures: Sequence[Fixture], world: Array) -> list[Contact]:
        """Return those of the last step, in a frame in which the world has the pose `world`."""
        model, found, wrench = self._model, [], np.zeros(6)
        for index, contact in enumerate(data.contact):
            # The normal points from the first of the two to the second. Only ours have a contype.
            ours = int(contact.geom[0] < 0 or not model.geom_contype[contact.geom[0]])
            kind, other = self._mujoco.mjtObj.mjOBJ_GEOM, contact.geom[1 - ours]
            if other < 0:
                kind, other = self._mujoco.mjtObj.mjOBJ_FLEX, contact.flex[1 - ours]
            name = fixtures[int(self._mujoco.mj_id2name(model, kind, other).split("/")[0])].name
            self._mujoco.mj_contactForce(model, data, index, wrench)
            force = world[:3, :3] @ contact.frame[:3] * wrench[0] * (2 * ours - 1)
            link = np.searchsorted(self._bodies, model.geom_bodyid[contact.geom[ours]], "right") - 1
            near, far = data.xpos[self._bodies[link : link + 2]]
            share = (contact.pos - near) @ (far - near) / ((far - near) @ (far - near))
            place = float(np.interp(share, (0, 1), self._starts[link : link + 2]))
            found.append(
                Contact(name, transformed(world, contact.pos), force, place, -contact.dist)
            )
        return found
