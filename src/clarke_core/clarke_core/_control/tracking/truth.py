"""The robot that the simulated sensors measure, which may differ from the one that is commanded."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._control.tracking.marker import Marker
from clarke_core._errors import ClarkeError
from clarke_core._models import Shape, check_shape
from clarke_core._models.mujoco import Contact, Fixture, MujocoRobot, as_push, check_mujoco
from clarke_core._models.rod import Load, RodModel
from clarke_core._planning.scene import Obstacle, Scene, obstacles_of
from clarke_core._robot import EARTH, Array, Robot, actuated_joints, pretensions, tendon_pairs

PHYSICS = ("model", "mujoco")


def check_truth(robot: Robot, truth: Robot, physics: str) -> None:
    """Raise unless `truth` can stand in for `robot`."""
    ours, theirs = (
        ([axis.kind for axis in r.stage], [(s.joints, s._bends, s.extras) for s in r.segments])
        for r in (robot, truth)
    )
    if ours != theirs:
        raise ClarkeError(
            f"the truth must have the robot's joints, but has {_listed(truth)}, "
            f"where the robot has {_listed(robot)}"
        )
    if physics not in PHYSICS:
        raise ClarkeError(f"physics is {physics!r}, but must be {' or '.join(PHYSICS)}")
    if physics == "mujoco":
        check_mujoco(truth)


class TrueRobot:
    """Follows the joint vectors of `robot`'s actuators, as the robot of the file `truth` would."""

    def __init__(self, robot: Robot, truth: Robot, physics: str, joints: Array) -> None:
        check_truth(robot, truth, physics)
        self.truth = truth
        is_mujoco = physics == "mujoco"  # Clarke's own models add the pretension themselves.
        self._shift = _shift(robot, truth) + is_mujoco * pretensions(truth)
        self._shift[truth._is_tendon] -= truth.simulation.slack or robot.simulation.slack or 0.0
        # The simulated actuators have the robot's own backlash already. Theirs is measured.
        play = max(truth.simulation.backlash - robot.simulation.backlash, 0) / 2
        self._play = np.array(
            [play * (b.kind == "bend") for b in truth._blocks for _ in b.joint_names]
        )
        self._played = joints
        kind = MujocoRobot if is_mujoco else _RestingRobot
        self._body = kind(truth, joints + self._shift)

    @property
    def marker(self) -> Array:
        """The marker's pose (4, 4) in the world."""
        return self._body.marker

    @property
    def tensions(self) -> Array:
        """In N, one for each joint. They are NaN if the truth has no stiffness."""
        return self._body.tensions

    def frames(self, arc_lengths: ArrayLike) -> Array:
        """Return the material frames (n, 4, 4) in the truth's base frame."""
        return self._body.frames(arc_lengths)

    def step(self, joints: Array, seconds: float) -> None:
        self._played = np.clip(self._played, joints - self._play, joints + self._play)
        self._body.step(self._played + self._shift, seconds)

    def hang(self, mass: float) -> None:
        """Hang a further payload [kg] on the tip, in place of an earlier one."""
        self._body.hang(mass)

    def push(self, force: ArrayLike, arc_length: float | None = None) -> None:
        """Push with a force [N] in the base frame, by default at the tip. It ends the last."""
        self._body.push(force, arc_length)

    def surround(self, scene: Scene) -> list[str]:
        """Collide with a scene from now on. Return sentences on the obstacles that are left out."""
        if not isinstance(self._body, MujocoRobot):
            raise ClarkeError("only a robot in MuJoCo collides: add --physics mujoco")
        return self._body.surround([_fixture(obstacle) for obstacle in obstacles_of(scene)])

    @property
    def contacts(self) -> list[Contact]:
        """Where obstacles press on the body, in the truth's base frame."""
        return self._body.contacts if isinstance(self._body, MujocoRobot) else []


class _RestingRobot:
    """Clarke's own model in the part of a `MujocoRobot`. It is at rest at every instant."""

    def __init__(self, robot: Robot, joints: Array) -> None:
        self._unloaded = self._robot = robot
        self._mount, self._joints = Marker(robot), joints
        self._loads: list[Load] = []
        self._shape: Shape | None = None
        self._is_stale = True

    @property
    def marker(self) -> Array:
        return self._mount.place(self._settled().tip)

    @property
    def tensions(self) -> Array:
        return self._settled().tensions

    def frames(self, arc_lengths: ArrayLike) -> Array:
        return self._settled().frames(arc_lengths)

    def step(self, joints: Array, seconds: float) -> None:
        self._joints, self._is_stale = joints, True

    def hang(self, mass: float) -> None:
        robot = self._unloaded
        if mass and not robot._model.has_tensions:
            raise ClarkeError("a payload needs a truth with a stiffness")
        if mass and robot.gravity is None:  # Then the payload alone has a weight.
            segments = tuple(replace(segment, mass=None) for segment in robot.segments)
            robot = replace(robot, segments=segments, gravity=EARTH, payload=0.0)
        self._robot, self._shape = replace(robot, payload=robot.payload + mass), None

    def push(self, force: ArrayLike, arc_length: float | None = None) -> None:
        force, place = as_push(self._robot, force, arc_length)
        if force.any() and not self._robot._model.has_tensions:
            raise ClarkeError("a push needs a truth with a stiffness")
        self._loads, self._is_stale = [Load(place, force)] if force.any() else [], True

    def _settled(self) -> Shape:
        if self._is_stale or self._shape is None:
            if isinstance(model := self._robot._model, RodModel):
                shape: Shape = model.driven(self._joints, self._shape, self._loads)
            else:
                shape = model.driven(self._joints, self._shape)
            check_shape(shape, "joints")
            self._shape, self._is_stale = shape, False
        return self._shape


def _fixture(obstacle: Obstacle) -> Fixture:
    parts = (obstacle.geometry.vertices, obstacle.geometry.faces) if obstacle.geometry else ()
    return Fixture(
        obstacle.name, obstacle.shape, obstacle.pose, obstacle.size, obstacle.radius, *parts
    )


def _shift(robot: Robot, truth: Robot) -> Array:
    """Return what is added to the robot's joint vector to get the truth's.

    The motors go to the robot file's offsets, and the truth is straight at its own. What a
    segment's or a pair's joints have in common is the pretension, and that is the truth's,
    unless it would bend the segment.
    """
    shift = np.zeros(len(robot.joint_names))
    shift[: len(robot.stage)] = [
        a.offset - b.offset for a, b in zip(robot.stage, truth.stage, strict=True)
    ]
    differences = pretensions(robot) - pretensions(truth)
    for ours, theirs, own in zip(robot.segments, truth.segments, robot.joint_slices, strict=True):
        difference = differences[own][: ours.joints] + np.subtract(ours.offsets, theirs.offsets)
        common = difference.mean() if ours._tells_offset else 0.0
        shift[own][: ours.joints] = difference - common
    return tendon_pairs(robot).tied(shift)


def _listed(robot: Robot) -> str:
    counts = ", ".join(str(s.joints + len(s.extras)) for s in robot.segments)
    stage = "".join(f" and a {axis.kind}" for axis in robot.stage)
    count = len(actuated_joints(robot))
    return f"{count} in {len(robot.segments)} segments ({counts}){stage}"
