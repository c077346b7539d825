"""What a robot file does not say: the damping, and a time step at which the model is stable."""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._models.mujoco.links import STATIONS, Link, softening, springs
from clarke_core._models.mujoco.solids import stretch
from clarke_core._robot import Array, Robot, Segment, holes_along, passed_segments, segment_edges

RELAXATION = 0.04  # s: each spring of the backbone has a damper of its stiffness times this.
_DECAY = 9.0  # 1/s, at which the slowest swing should die away.
_DAMPING_RATIO = 0.75  # The most that the drag gives that swing. With more it would creep.
_TICK = 0.01  # s. The time step divides this, so that a tick at 100 Hz leaves no remainder.
_RATTLING = 250  # Tendons that stiffen the backbone more than this bounce, and need a wider margin.


@dataclass(frozen=True)
class Stepping:
    seconds: float
    armature: float  # s²: each spring of the backbone has an inertia of its stiffness times this.

    def steadying(self, stiffness: float) -> dict[str, float]:
        """Return what a joint with a very stiff drive needs, to follow it within a few steps."""
        step = self.seconds
        return {"damping": stiffness * 2 * step, "armature": stiffness * step**2 / 4}


def stepping(robot: Robot, links: list[Link]) -> Stepping:
    """Return the time step h, and the inertia that keeps stiff tendons stable at it.

    MuJoCo integrates the dampers implicitly, and the springs explicitly. If tendons make the
    backbone r times as stiff, that is stable while h²·r < 4·armature + 2·h·RELAXATION. We keep to
    half of it, since tendons go slack and taut. More armature than RELAXATION²/2 would ring for
    longer than the backbone relaxes, so beyond that the step shrinks. A long chain, whose steps
    cost more, takes longer ones.
    """
    levers = _levers(robot) * np.sqrt(_compliances(robot))
    levers = levers.reshape(len(levers), levers.shape[1] * levers.shape[2])
    ratio = 1 + float(np.linalg.eigvalsh(levers @ levers.T).max(initial=0.0))
    ratio *= math.sqrt(max(ratio / _RATTLING, 1.0))
    dofs = sum(
        len(link.axes) + bool(link.axial) + len(robot.segments[link.segment].extras)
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
    weights = [0.0] * len(robot.stage)
    for index, segment in enumerate(robot.segments):
        radius, stiffening = max((*segment.radii, *segment.end.radii), default=0.0), 0.0
        for link in links:
            if link.segment in passed_segments(robot, index):
                own = link.stiffness
                stiffening = max(stiffening, link.length**2 / own.bending, radius**2 / own.torsion)
        weights += [stiffening] * segment.joints + [0.0] * len(segment.extras)
    return np.array([2 * weight * step / RELAXATION for weight in weights])


def tip_drag(robot: Robot, extra: float = 0.0) -> float:
    """Return the drag [N s/m] that damps the slowest swing, with an `extra` mass [kg] at the tip.

    The backbone's dampers alone would leave a heavy robot swinging. The swing is taken to have the
    shape of the straight robot under a force at its tip (Rayleigh's method).
    """
    edges, count = segment_edges(robot), len(STATIONS)
    lengths, own = np.repeat(np.diff(edges) / count, count), _compliances(robot)[:, 0]
    arms = edges[-1] - np.cumsum(lengths) + lengths / 2
    turns = arms * own
    give = float(turns @ arms)
    shape = np.maximum(arms - arms[:, None], 0) @ turns / give
    steps = [(s, s.length / count) for s in robot.segments]
    masses = [stretch(s, i * step, step).mass for s, step in steps for i in range(count)]
    mass = float(masses @ shape**2) + robot.payload + extra

    # What taut tendons take off that give, on average over the directions.
    levers = np.vstack([*np.moveaxis(_levers(robot)[:, :, :2], -1, 0)]) / math.sqrt(2)
    pulls = levers @ turns
    held = np.linalg.solve(np.eye(len(levers)) + levers * own @ levers.T, pulls)
    taut_give = give - pulls @ held

    wanted = 2 * min(_DECAY * mass, _DAMPING_RATIO * math.sqrt(mass / taut_give))
    return max(wanted - RELAXATION / give, 0.0)


def _compliances(robot: Robot) -> Array:
    """Return (stations, 4): how far each gives in its two bends, in torsion and along itself."""
    rows = []
    for segment in robot.segments:
        own, length = springs(segment), segment.length / len(STATIONS)
        values = softening(segment, STATIONS).T / (own.bending, own.torsion, own.axial or math.inf)
        rows.append(length * values[:, [0, 0, 1, 2]])
    return np.vstack(rows)


def _levers(robot: Robot) -> Array:
    """Return (tendons, stations, 4): the lever on each of those, times the root of its spring."""
    rows = []
    for index, owner in enumerate(robot.segments):
        levers = np.zeros((len(robot.segments), len(STATIONS), owner.joints, 4))
        for i in passed_segments(robot, index):
            levers[i] = _levers_in(owner, robot.segments[i])
        rows.append(np.vstack([*levers]) * np.sqrt(springs(owner).joints)[:, None])
    return np.concatenate(rows, axis=1).transpose(1, 0, 2)


def _levers_in(owner: Segment, passed: Segment) -> Array:
    holes, winding = holes_along(owner, passed, STATIONS), (owner is passed) * owner.end.turn
    twisting = (holes**2).sum(axis=-1, keepdims=True) * winding / passed.length
    return np.concatenate([holes, twisting, np.ones_like(twisting)], axis=-1)
