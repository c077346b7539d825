"""What is inside a mesh, for a body of a given thickness."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clarke_core._planning.scene.shells import Shells, vector_areas
from clarke_core._planning.scene.tree import Tree, build_tree
from clarke_core._robot import Array

_PASSABLE = 0.5  # The least width of an opening, in body radii. A width is only an estimate.
_MOST_NESTED = 32  # A hollow in a smaller shell than these largest is taken as filled.
_PROBES = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1), (2, 0, 0), (0, 2, 0)])


@dataclass(frozen=True, eq=False)
class Opening:
    """A hole in a cavity that the body may fit through."""

    cap: Array  # (n, 3, 3), facing outward.
    others: Array  # (m, 3, 3): the cavity's shells, if it has several.

    @cached_property
    def tree(self) -> Tree:
        return build_tree(self.cap)

    @cached_property
    def middle(self) -> Array:
        return np.asarray(np.average(self.cap.mean(axis=1), 0, np.linalg.norm(self._areas, axis=1)))

    @cached_property
    def reach(self) -> float:
        """Of its rim, from the middle."""
        return float(np.linalg.norm(self.cap - self.middle, axis=-1).max())

    @cached_property
    def plane(self) -> Array:
        """Return (4,), which gives the height of (x, y, z, 1) over the rim's rearmost point."""
        normal = self._areas.sum(axis=0) / np.linalg.norm(self._areas.sum(axis=0))
        return np.append(normal, -(self.cap @ normal).min())

    @cached_property
    def leads_out(self) -> bool:
        """A branch that is a shell of its own may end within the trunk."""
        ahead = self.middle + 0.1 * self.reach * self.plane[:3]
        return abs(winding_number(self.others, ahead)) < 0.5

    @cached_property
    def _areas(self) -> Array:
        return vector_areas(self.cap)


class Interior(NamedTuple):
    hull: Tree | None  # Its winding number is 0 outside. None for a mere surface.
    openings: tuple[Opening, ...]  # Only a cavity has any.
    passable: int  # How many holes the body may fit through.


def find_interior(shells: Shells, walls: Tree, is_cavity: bool, radius: float) -> Interior:
    """A solid's shell has an inside unless a body of `radius` [m] can get in: then it is a cup.

    `walls` is the tree of `shells.walls`.
    """
    is_wide = np.append(shells.widths > _PASSABLE * radius, False)[shells.holes]
    is_open = np.bincount(shells.owners[is_wide], minlength=len(shells.volumes)) > 0
    passable = len(np.unique(shells.holes[is_wide]))
    counts = (shells.volumes > 0) & (is_cavity | ~is_open)
    if not counts.any():
        return Interior(None, (), passable)
    is_kept = counts[shells.owners]
    is_hollow = _hollows(shells, counts, is_open, is_cavity)[shells.owners]
    hull = np.where(is_hollow[:, None, None], shells.triangles[:, ::-1], shells.triangles)[is_kept]
    others = hull if counts.sum() > 1 else hull[:0]
    caps = np.flatnonzero(is_wide & is_kept)
    caps = caps[np.argsort(shells.holes[caps], kind="stable")]
    fans = np.split(caps, np.flatnonzero(np.diff(shells.holes[caps])) + 1)
    openings = tuple(Opening(shells.triangles[fan], others) for fan in fans if len(fan))
    return Interior(
        walls if np.array_equal(hull, shells.walls) else build_tree(hull), openings, passable
    )


def winding_number(triangles: Array, point: Array) -> float:
    """Sum the solid angles (Van Oosterom and Strackee, 1983), in units of the whole sphere."""
    corners = (triangles - point).swapaxes(0, 1)
    (a, b, c), lengths = corners, np.linalg.norm(corners, axis=-1)
    dots = (np.roll(corners, 1, axis=0) * np.roll(corners, 2, axis=0)).sum(axis=-1)
    below = lengths.prod(axis=0) + (dots * lengths).sum(axis=0)
    return float(np.arctan2((a * np.cross(b, c)).sum(axis=-1), below).sum() / (2 * np.pi))


def _hollows(shells: Shells, counts: Array, is_open: Array, is_cavity: bool) -> Array:
    """Tell which shells take away from the one that they lie in.

    In a solid, one that the file winds as it does the outer one is a part within a part.
    """
    is_hollow = np.zeros(len(counts), dtype=bool)
    largest = np.argsort(-shells.volumes * counts)[: min(counts.sum(), _MOST_NESTED)].tolist()
    if len(largest) == 1:
        return is_hollow
    own = {shell: shells.triangles[shells.owners == shell] for shell in largest}
    boxes = {k: np.array([t.min(axis=(0, 1)), -t.max(axis=(0, 1))]) for k, t in own.items()}
    for index, inner in enumerate(largest):
        around = (
            outer
            for outer in reversed(largest[:index])
            if (boxes[outer] < boxes[inner]).all() and _lies_in(own[inner], own[outer])
        )
        if not is_open[inner] and (outer := next(around, None)) is not None:
            is_part = not is_cavity and shells.windings[inner] * shells.windings[outer] > 0
            is_hollow[inner] = not (is_hollow[outer] or is_part)
    return is_hollow


def _lies_in(inner: Array, outer: Array) -> bool:
    """Judge by the corners that reach farthest in a dozen directions."""
    corners = inner.reshape(-1, 3)
    heights = corners @ _PROBES.T
    farthest = np.unique(corners[np.append(heights.argmax(axis=0), heights.argmin(axis=0))], axis=0)
    return all(abs(winding_number(outer, corner)) > 0.5 for corner in farthest)
