"""Runs the exported model in MuJoCo."""

import importlib.util
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, ClarkeWarning, require
from clarke_core._models.arcs import as_arc_lengths, base_pose
from clarke_core._models.mujoco.chain import Chain, Contact
from clarke_core._models.mujoco.dynamics import splits_per_newton, tip_drag
from clarke_core._models.mujoco.links import cut
from clarke_core._models.mujoco.mjcf import DRAGS, to_mjcf
from clarke_core._models.mujoco.notes import other_shapes
from clarke_core._models.mujoco.obstacles import Fixture
from clarke_core._robot import (
    EARTH,
    Array,
    Robot,
    as_duration,
    as_finite,
    as_joints,
    as_vector,
    body_radii,
    check_elastic,
    total_length,
)

_GENTLE, _RAMP_STEPS = 0.5, 25  # The time [s] of the move in `settle`, and its straight pieces.
_GLANCE, _PATIENCE = 0.1, 120.0  # s: between two looks at a settling robot, and for all of them.
_STILL = 1e-6  # Of the length: a robot is at rest if no link moves further between two looks.
_MOST_SPLITS = 32  # Of a time step.
_MOST_TURN = 0.15  # rad in one part of it, summed over the joints.
_DEEPEST = 0.5  # Of the body's radius, by which a new obstacle may overlap it.
_FOLDED = 1.2  # rad. Toward a right angle, a tendon loses its lever on a hinge.


def check_mujoco(robot: Robot) -> None:
    """Raise if the robot cannot run in MuJoCo. This imports no MuJoCo, and so is quick."""
    check_elastic(robot, "a MuJoCo model")
    if importlib.util.find_spec("mujoco") is None:
        raise ClarkeError(
            "MuJoCo is not installed: pip install mujoco, or clarke_core with its extra [mujoco]"
        )


def as_push(robot: Robot, force: ArrayLike, arc_length: float | None) -> tuple[Array, float]:
    """Return a checked force (3,) and its arc length, which is the tip's by default."""
    length = total_length(robot)
    place = length if arc_length is None else as_arc_lengths(arc_length, length).item()
    return as_vector(as_finite(force, "force", "xyz"), "force", "xyz").copy(), place


class MujocoRobot:
    """A robot with dynamics. It takes joint vectors as `equilibrium` does: pretension included."""

    def __init__(self, robot: Robot, joints: Array) -> None:
        """Begin at rest under `joints`."""
        check_mujoco(robot)
        for note in other_shapes(robot):
            warnings.warn(note, ClarkeWarning, stacklevel=2)
        self._robot, self._mujoco = robot, require("mujoco", "a MuJoCo model")
        # By default a warning goes to a log file in the working folder. `_check` reports them.
        if self._mujoco.get_mju_user_warning() is None:
            self._mujoco.set_mju_user_warning(lambda message: None)
        self._base, self._payload = base_pose(robot.base), 0.0
        self._push: tuple[Array, float] | None = None
        self._fixtures: Sequence[Fixture] = ()
        self._load(self._text_with(()))
        model, axes = self._model, len(robot.stage)
        self._time_step = float(model.opt.timestep)
        self._splits = splits_per_newton(robot, cut(robot), self._time_step)
        self._own_mass = float(model.body("tip").mass[0])
        self._hinges = axes + np.flatnonzero(model.jnt_axis[axes:, 2] == 0)
        self._targets = np.zeros(model.nu)
        self._targets[:axes] = self._data.qpos[:axes] = self._read(joints)[:axes]
        self._ahead = 0.0  # s that have passed, but are too few for a time step.

        # A loaded robot may have several shapes. Ours is the one that the unloaded shape sags to.
        gravity = model.opt.gravity.copy()
        model.opt.gravity[:] = 0.0
        self.settle(joints)
        if gravity.any():
            model.opt.gravity[:] = gravity
            self._rest()

    def step(self, joints: Array, seconds: float) -> None:
        """Run for `seconds`, while the actuators go evenly from their last targets to `joints`."""
        targets, seconds = self._read(joints), as_duration(seconds, "seconds")
        count = int((self._ahead + seconds) / self._time_step + 1e-9)
        controls, change = self._data.ctrl, targets - self._targets
        for i in range(1, count + 1):
            share = (i * self._time_step - self._ahead) / seconds if seconds else 1.0
            controls[:] = self._targets + share * change
            self._advance()
        self._targets = targets
        self._ahead += seconds - count * self._time_step
        if count:
            self._check()

    def settle(self, joints: Array) -> None:
        """Move gently to `joints`, and run until the robot is at rest."""
        start, goal = self._targets, self._read(joints)
        if not np.array_equal(start, goal):
            axes = slice(len(self._robot.stage))
            swings = (np.abs(goal - start)[axes] / self._robot._units[axes]).max(initial=1.0)
            seconds = _GENTLE * swings / _RAMP_STEPS
            for phase in np.linspace(0, math.pi, _RAMP_STEPS + 1)[1:]:
                self.step(goal + (start - goal) * (1 + math.cos(phase)) / 2, seconds)
        self._rest()

    def hang(self, mass: float) -> None:
        """Carry a further `mass` [kg] at the tip from now on, in place of an earlier one."""
        if not (math.isfinite(mass) and mass >= 0):
            raise ClarkeError(f"the payload is {mass} kg, but must be finite, and 0 or more")
        model, self._payload = self._model, mass
        model.body("tip").mass[0] = self._own_mass + mass
        for name in DRAGS:
            model.tendon_damping[model.tendon(name).id] = tip_drag(self._robot, mass)
        self._mujoco.mj_setConst(model, self._mujoco.MjData(model))
        if self._robot.gravity is None:
            self._data.body("tip").xfrc_applied[:3] = np.multiply(mass, EARTH)

    def push(self, force: ArrayLike, arc_length: float | None = None) -> None:
        """Bear a `force` [N] in the base frame from now on, in place of an earlier one."""
        force, place = as_push(self._robot, force, arc_length)
        self._push = (self._base[:3, :3] @ force, place) if force.any() else None
        self._data.qfrc_applied[:] = 0.0

    def surround(self, fixtures: Sequence[Fixture]) -> list[str]:
        """Collide with only these from now on. Return what is left out, and why.

        One that appears deep in the body would fling the robot away, or trap it.
        """
        reasons = {fixture.name: fixture.excess for fixture in fixtures if fixture.excess}
        self._collide([fixture for fixture in fixtures if fixture.name not in reasons])
        thinnest = min(min(body_radii(segment)) for segment in self._robot.segments)
        for contact in self._contacts():
            if contact.depth > _DEEPEST * thinnest:
                reasons[contact.obstacle] = f"the robot is {contact.depth * 1e3:.3g} mm deep in it"
        self._collide([fixture for fixture in fixtures if fixture.name not in reasons])
        return [f"MuJoCo leaves out the obstacle {n!r}: {why}" for n, why in reasons.items()]

    @property
    def contacts(self) -> list[Contact]:
        """Where obstacles press on the body, in the base frame."""
        return [contact for contact in self._contacts() if contact.force.any()]

    @property
    def tensions(self) -> Array:
        """In N, one for each joint, as `Equilibrium` has them."""
        return np.where(self._robot._is_tendon, self._data.actuator_force, 0.0)

    def frames(self, arc_lengths: ArrayLike) -> Array:
        """Return the material frames (n, 4, 4) in the base frame, as `Equilibrium` does."""
        return np.asarray(np.linalg.inv(self._base) @ self._chain.frames(self._data, arc_lengths))

    @property
    def marker(self) -> Array:
        """The pose (4, 4) in the world of the marker, which has the tip's orientation."""
        self._mujoco.mj_kinematics(self._model, self._data)
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = self._marker.xmat.reshape(3, 3), self._marker.xpos
        return pose

    def _contacts(self) -> list[Contact]:
        return self._chain.contacts(self._data, self._fixtures, np.linalg.inv(self._base))

    def _text_with(self, fixtures: Sequence[Fixture]) -> str:
        return to_mjcf(replace(self._robot, hardware=None), fixtures)  # An actuator for each joint.

    def _load(self, text: str) -> None:
        try:
            model = self._model = self._mujoco.MjModel.from_xml_string(text)
        except ValueError as error:
            raise ClarkeError(f"MuJoCo cannot load the robot's model: {error}") from None
        model.actuator_ctrllimited[:] = False  # An actuator may overshoot its range.
        self._text, self._data = text, self._mujoco.MjData(model)
        self._chain = Chain(self._robot, self._mujoco, model)
        self._armatures = model.dof_armature.copy()
        self._marker, self._warnings = self._data.site("marker"), self._data.warning.number

    def _collide(self, fixtures: Sequence[Fixture]) -> None:
        """MuJoCo's geoms are fixed in number, so the robot goes on in a new model."""
        old, text = self._data, self._text_with(fixtures)
        if text != self._text:
            self._load(text)
        self._fixtures = fixtures
        if (new := self._data) is not old:
            new.qpos[:], new.qvel[:], new.ctrl[:] = old.qpos, old.qvel, old.ctrl
            self._set_step(self._time_step)
            self.hang(self._payload)
            self._mujoco.mj_forward(self._model, new)

    def _read(self, joints: Array) -> Array:
        return as_vector(as_joints(self._robot, joints), "joints", self._robot.joint_names).copy()

    def _advance(self) -> None:
        """Take one time step, in parts if the tensions are high or the robot whips about."""
        turn = np.abs(self._data.qvel).sum() * self._time_step
        needed = self._splits @ np.abs(self._data.actuator_force) + turn / _MOST_TURN
        parts = 1 + int(needed) if needed < _MOST_SPLITS else _MOST_SPLITS
        self._set_step(self._time_step / parts)
        if self._push:
            self._chain.apply(self._data, *self._push)
        self._mujoco.mj_step(self._model, self._data, parts)

    def _set_step(self, seconds: float) -> None:
        """MuJoCo's contacts do not know of its implicit dampers, and a light robot would sink in.

        An explicit damper does the same, if its joint has one step's damping as a further inertia.
        """
        model = self._model
        model.opt.timestep = seconds
        if self._fixtures:
            model.opt.disableflags |= int(self._mujoco.mjtDisableBit.mjDSBL_EULERDAMP)
            model.dof_armature[:] = self._armatures + seconds * model.dof_damping

    def _rest(self) -> None:
        """Two still looks in a row are needed, since one may straddle the turn of a swing."""
        still, looks, last = _STILL * total_length(self._robot), 0, self._data.site_xpos.copy()
        for _ in range(round(_PATIENCE / _GLANCE)):
            self.step(self._targets, _GLANCE)
            places = self._data.site_xpos.copy()
            looks = looks + 1 if np.abs(places - last).max() < still else 0
            if looks == 2:
                return
            last = places
        raise ClarkeError(f"the robot in MuJoCo has not come to rest within {_PATIENCE:g} s")

    def _check(self) -> None:
        if self._warnings.any():
            raise ClarkeError(
                "the MuJoCo simulation has blown up: a joint value or a load is far too large"
            )
        bends = np.abs(self._data.qpos[self._hinges])
        if bends.max() > _FOLDED:
            hinge = self._model.joint(int(self._hinges[bends.argmax()])).name
            raise ClarkeError(
                f"the MuJoCo simulation has folded at {hinge}: a joint value or a load is too large"
            )
