"""What a robot file does not say: the damping, and a time step at which the model is stable."""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._models.mujoco.links import Link, passed, springs
from clarke_core._models.mujoco.solids import segment_mass
from clarke_core._robot import Array, Robot, segment_edges

RELAXATION = 0.04  # s: each spring of the backbone has a damper of its stiffness times this.
_DECAY = 9.0  # 1/s, at which the slowest swing should die away.
_DAMPING_RATIO = 0.75  # The most that the drag gives that swing. With more it would creep.
_TICK = 0.01  # s. The time step divides this, so that a tick at 100 Hz leaves no remainder.
_RATTLING = 250  # Tendons that stiffen the backbone more than this bounce, and need a wider margin.
_STATIONS = 16  # Of a segment, for the estimate of the swing.


@dataclass(frozen=True)
class Stepping:
    seconds: float
    armature: float  # s²: each spring of the backbone has an inertia of its stiffness times this.


def stepping(robot: Robot, links: list[Link]) -> Stepping:
    """Return the time step h, and the inertia that keeps stiff tendons stable at it.

    MuJoCo integrates the dampers implicitly, and the springs explicitly. If tendons make the
    backbone r times as stiff, that is stable while h²·r < 4·armature + 2·h·RELAXATION. We keep to
    half of it, since tendons go slack and taut. More armature than RELAXATION²/2 would ring for
    longer than the backbone relaxes, so beyond that the step shrinks. A long chain, whose steps
    cost more, takes longer ones.
    """
    compliances = [
        s.length / np.array([own.bending, own.bending, own.axial or math.inf])
        for s, own in ((s, springs(s)) for s in robot.segments)
    ]
    levers = _levers(robot) * np.sqrt(compliances)
    ratio = 1 + float(np.linalg.norm(levers.reshape(len(levers), -1), 2)) ** 2
    ratio *= math.sqrt(max(ratio / _RATTLING, 1.0))
    dofs = sum(
        len(link.axes) + 1 + bool(link.axial) + len(robot.segments[link.segment].extras)
        for link in links
    )
    fewest = 5 if dofs <= 100 else 3 if dofs <= 150 else 2
    step = _TICK / max(fewest, math.ceil(_TICK * math.sqrt(ratio) / RELAXATION))
    return Stepping(step, max(step * (step * ratio - RELAXATION) / 2, step**2 / 4))


def splits_per_newton(robot: Robot, links: list[Link], step: float) -> Array:
    """Return into how many parts a newton on each actuator should split the time `step` [s].

    Tension stiffens the hinges too, as it does a string. That counts only at forces far beyond
    those that bend the robot, such as when the actuators jump.
    """
    weights = []
    for index, segment in enumerate(robot.segments):
        radius, stiffening = max(segment.radii), 0.0
        for link in links:
            if link.segment in passed(robot, index):
                own = springs(robot.segments[link.segment])
                stiffening = max(stiffening, link.length**2 / own.bending, radius**2 / own.torsion)
        weights += [stiffening] * segment.joints + [0.0] * len(segment.extras)
    return np.array([2 * weight * step / RELAXATION for weight in weights])


def tip_drag(robot: Robot, extra: float = 0.0) -> float:
    """Return the drag [N s/m] that damps the slowest swing, with an `extra` mass [kg] at the tip.

    The backbone's dampers alone would leave a heavy robot swinging. The swing is taken to have the
    shape of the straight robot under a force at its tip (Rayleigh's method).
    """
    edges, segments = segment_edges(robot), robot.segments
    lengths = np.repeat(np.diff(edges) / _STATIONS, _STATIONS)
    arms = edges[-1] - np.cumsum(lengths) + lengths / 2
    turns = arms * lengths / np.repeat([springs(s).bending for s in segments], _STATIONS)
    give = float(turns @ arms)
    shape = np.maximum(arms - arms[:, None], 0) @ turns / give
    masses = np.repeat([segment_mass(s) / _STATIONS for s in segments], _STATIONS)
    mass = float(masses @ shape**2) + robot.payload + extra

    # What taut tendons take off that give, on average over the directions.
    levers = _levers(robot)[:, :, :2]
    held = np.einsum("tsk,tuk->su", levers, levers) / 2
    bends = turns.reshape(len(segments), -1).sum(axis=1)
    own = np.diag([s.length / springs(s).bending for s in segments])
    taut_give = give - bends @ np.linalg.solve(np.eye(len(own)) + held @ own, held @ bends)

    wanted = 2 * min(_DECAY * mass, _DAMPING_RATIO * math.sqrt(mass / taut_give))
    return max(wanted - RELAXATION / give, 0.0)


def _levers(robot: Robot) -> Array:
    """Return (tendons, segments, 3): a hole's x, y and 1, times the root of the stiffness."""
    rows = []
    for index, segment in enumerate(robot.segments):
        passes = [i in passed(robot, index) for i in range(len(robot.segments))]
        holes = zip(segment.radii, segment.angles, springs(segment).joints, strict=True)
        for radius, angle, stiffness in holes:
            hole = (radius * math.cos(angle), radius * math.sin(angle), 1.0)
            rows.append(math.sqrt(stiffness) * np.outer(passes, hole))
    return np.array(rows)
