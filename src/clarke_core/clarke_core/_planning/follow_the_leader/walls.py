"""The walls near a body, as the flat bounds that a fit can keep."""

import numpy as np

from clarke_core._planning.collision import Checker
from clarke_core._planning.follow_the_leader.chain import Chain
from clarke_core._robot import Array

# Shares of the robot's length.
_PROBE = 1e-4  # For a wall's normal.
_SIGHT = 0.04  # A wall that is further away plays no part in a step.


def rooms(
    checker: Checker, chain: Chain, points: Array, rows: Array | slice = slice(None)
) -> Array:
    """Return the gaps [m] beyond what a proof needs, of `points` that stand for those `rows`."""
    places = chain.arc_lengths[rows]
    return checker.gaps_at(points[: len(places)], places) - checker.least


class Walls:
    """Each point has a plane for the wall that is nearest to it, and keeps those that it has had.

    In a lumen, it would otherwise be pushed from one side to the other and back.
    """

    def __init__(self, checker: Checker, chain: Chain, wanted: float) -> None:
        self._checker, self._chain, self._wanted = checker, chain, wanted
        self._rows, self._planes = np.zeros(0, dtype=int), np.zeros((0, 4))

    def slacks(self, points: Array) -> Array:
        """Add the planes for the first of `points` (k, n, 3). Return what each has to spare."""
        chain, own = self._chain, points[0]
        gaps, probe = rooms(self._checker, chain, own) - self._wanted, _PROBE * chain.length
        (near,) = np.nonzero(gaps < _SIGHT * chain.length)
        # The base comes first, since it tells whether the robot is at its mount.
        beside = np.vstack([own[:1], *(own[near, None] + probe * np.eye(3))])
        moved = rooms(self._checker, chain, beside, np.append(0, near.repeat(3)))[1:] - self._wanted
        normals = ((moved.reshape(-1, 3) - gaps[near, None]) / probe).clip(-1, 1)
        planes = np.column_stack([normals, gaps[near] - (normals * own[near]).sum(axis=1)])
        self._rows, self._planes = np.append(self._rows, near), np.vstack([self._planes, planes])
        heights = np.einsum("kij,ij->ki", points[:, self._rows], self._planes[:, :3])
        return np.asarray(heights + self._planes[:, 3])
