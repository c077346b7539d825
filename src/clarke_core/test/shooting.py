"""A solver that shares nothing with ours: shooting on a continuous rod, with exact tendon paths.

At each section, the backbone and the tendons that cross it balance the loads beyond it.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root

Z = np.array([0.0, 0.0, 1.0])


def shoot(robot, joints, gravity, force, moment, guess):
    """Return the tip's pose and the tensions, under a load at the tip. `guess` is of tensions."""
    springs = np.concatenate([s.stiffness.joints for s in robot.segments])
    least = np.array([-np.inf if s.push else 0 for s in robot.segments for _ in s.angles])

    def misses(unknowns, share):
        loads = share * np.array([gravity, force])
        _, left, taken = _integrate(robot, unknowns[:3], unknowns[3:], *loads)
        tensions = np.maximum(springs * (joints - taken), least)
        return np.append(10 * (left - share * np.array(moment)), (unknowns[3:] - tensions) / 10)

    unknowns = np.append(np.zeros(3), guess)
    for share in (0.3, 0.65, 1.0):
        unknowns = root(misses, unknowns, args=(share,), tol=1e-6).x
    assert np.abs(misses(unknowns, 1.0)).max() < 1e-4, "shooting has failed"
    tip = _integrate(robot, unknowns[:3], unknowns[3:], np.array(gravity), np.array(force))[0]
    return tip, unknowns[3:]


def _integrate(robot, moment, tensions, gravity, force):
    """Return the tip's pose, the moment that is left there, and what each tendon has taken up."""
    owners = np.array([i for i, s in enumerate(robot.segments) for _ in s.angles])
    angles, radii = np.hstack([[s.angles, s.radii] for s in robot.segments])
    holes = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), 0 * radii])
    force = force + gravity * (robot.payload + sum(s.mass for s in robot.segments))
    state = np.concatenate([np.eye(3).ravel(), np.zeros(3), force, moment, 0 * tensions])
    for i, segment in enumerate(robot.segments):
        passes = owners >= i if robot.routing == "coupled" else owners == i
        known = (segment, holes, passes, tensions * passes, gravity)
        state = solve_ivp(_slope, (0, segment.length), state, args=known, rtol=1e-6, atol=1e-9).y
        state = state[:, -1]
    pose = np.vstack([np.column_stack([state[:9].reshape(3, 3), state[9:12]]), [0, 0, 0, 1]])
    return pose, state[15:18], state[18:]


def _slope(_, state, segment, holes, passes, tensions, gravity):
    rotation, force, moment = state[:9].reshape(3, 3), state[12:15], state[15:18]
    own, paths, own_moment = segment.stiffness, Z + 0 * holes, moment @ rotation
    rigidity = np.array([own.bending, own.bending, own.torsion])
    for _ in range(4):  # The tendons' directions and the strains depend on each other.
        pulls = (tensions / _lengths(paths))[:, None] * paths
        levers = holes.T @ pulls
        x, y, z = ((own_moment - _axis(levers)) / rigidity).tolist()
        stretch = 1 + (force @ rotation[:, 2] - pulls[:, 2].sum()) / (own.axial or np.inf)
        skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        paths = stretch * Z + holes @ skew.T
    tangent, taken = stretch * rotation[:, 2], passes * (1 - _lengths(paths))
    weight = gravity * segment.mass / segment.length
    turned = (rotation @ skew).ravel()
    return np.concatenate([turned, tangent, -weight, _axis(force[:, None] * tangent), taken])


def _lengths(rows):
    return np.sqrt(np.add.reduce(rows * rows, axis=1))


def _axis(outer):
    """Return the cross product that belongs to an outer product."""
    return (outer - outer.T).take([5, 6, 1])
