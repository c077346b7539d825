"""A robot in a scene: how much room it has, what it touches, and whether a move is clear."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models import check_shape
from clarke_core._models.jit import in_threads, kernel
from clarke_core._planning.collision import kernels, layout
from clarke_core._planning.collision.contact import Contact, Margin
from clarke_core._planning.collision.layout import BETWEEN, ROOM, SAMPLE, THINNEST, TIGHT
from clarke_core._planning.collision.mounts import mark_mounts
from clarke_core._planning.collision.shape_paths import ALLOWANCE, ShapePath, shape_path
from clarke_core._planning.collision.world import build_body, build_world, new_work
from clarke_core._planning.scene import Scene, as_scene, obstacles_of
from clarke_core._planning.trajectories import Move
from clarke_core._robot import Array, Robot, as_configurations

_NO_MARGIN = -math.inf  # For the kernels: leave the limits as they are.
_SETTLED = 1e-6  # m by which a move may end deeper in a contact, as bounds vary that much.
_LOCATED = 1e-3  # Of a piece.
_GLANCES = np.append(0, np.linspace(0.3, 0.7, 7))  # Of a move, which is fastest in its middle.


def clearance(robot: Robot, q: ArrayLike, scene: Scene) -> Array:
    """Return the room (...,) in m between the body and the nearest obstacle, or itself.

    It is negative by the depth of a contact, and infinite if there is nothing to touch. The scene's
    margin is not taken off. The body is a sphere of `body_radius`, swept along the backbone.
    """
    values = as_configurations(robot, q)
    found = Checker(robot, scene).clearance(values.reshape(-1, robot.dof))
    if np.isneginf(found).any():
        check_shape(robot._model.shape(values), "q")
    return found.reshape(values.shape[:-1])[()]


def _run(function: Callable[..., Any], *arguments: object) -> Any:
    return kernel(function, "clarke_core._planning.collision.compiled")(*arguments)


@dataclass(frozen=True)
class Obstruction:
    proven: float  # s up to which the move is clear.
    time: float  # s at which it is not.
    is_unstable: bool = False


class Checker:
    """It has working arrays of its own, so one thread may use it at a time."""

    def __init__(self, robot: Robot, scene: Scene) -> None:
        self.robot, self.scene, self.margin = robot, as_scene(scene), scene.margin
        model = self._model = robot._model
        known = scene._memo.get("checks")
        if known is None or known[0] is not robot:
            self.body, self._segments, ends = build_body(model, scene.margin)
            self.world = build_world(robot, obstacles_of(scene))
            table, radius = self.world.obstacles, float(self.body.radii[0, layout.START])
            exempt = mark_mounts(robot, table, radius, scene.margin, ends, self._each_obstacle)
            self.body = self.body._replace(exempt=exempt)
            known = scene._memo["checks"] = robot, self.world, self.body, self._segments
        _, self.world, self.body, self._segments = known
        self.work = new_work(self.body)
        self._kept = Margin(self.margin, 2 * ALLOWANCE * (model.body_map is None), model.name)
        # What a proof keeps, and the least clearance from which it can begin or end.
        self.floor = self.margin + self._kept.allowance
        self.least = self.floor + ROOM

    def clearance(self, q: Array) -> Array:
        """Return (n,) for `q` (n, dof). It is -inf where the robot has no shape."""
        return self._survey(q)[:, 0]

    def room(self, q: Array) -> Array:
        """Return the gaps (n, nodes + 1) of the nodes, and of the body to itself."""
        return self._survey(q)[:, 6:]

    def gaps_at(self, points: Array, arc_lengths: Array) -> Array:
        """Return the gaps (n,) to the obstacles, if the body had `points` at those `arc_lengths`.

        They ascend, from the base. A gap of `body.far` or more may be given as less.
        """
        places, radii = self._profile
        exempt = int(arc_lengths.searchsorted(places[self.body.exempt]))
        found = self._each_obstacle(points, exempt).min(axis=0, initial=self.body.far)
        return np.asarray(found - np.interp(arc_lengths, places, radii))

    def contact(self, q: Array) -> Contact:
        gap, cell, other, *place = self._survey(q[None])[0, :6].tolist()
        if not math.isfinite(gap):
            return Contact(gap, "the robot", "anything")
        own, its = (self.robot.segments[self._segments[int(i)]].name for i in (cell, other))
        if other >= 0:
            return Contact(gap, own, f"{its} of the robot itself")
        gaps = self._each_obstacle(np.array([place]), int(cell < self.body.exempt))[:, 0]
        obstacle = obstacles_of(self.scene)[gaps.argmin()]
        kind = "the wall of the cavity" if obstacle.cavity else "the obstacle"
        return Contact(gap, own, f"{kind} {obstacle.name!r}", obstacle.name)

    @property
    def local_mounts(self) -> list[str]:
        """The names of the mounts that the base may touch only near its place at home."""
        reaches = zip(obstacles_of(self.scene), self.world.obstacles[:, layout.MOUNT], strict=True)
        return [obstacle.name for obstacle, reach in reaches if 0 < reach < math.inf]

    def flaw(self, q: Array, what: str) -> str:
        """Return why no move may end in this configuration, if none may."""
        if self.clearance(q[None])[0] >= self.least:
            return ""
        return f"in {what}, {self.describe(q)}"

    def describe(self, q: Array) -> str:
        """Return what a configuration that has a `flaw` is too near to."""
        return self._kept.describe_flaw(self.contact(q))

    def check(self, q: Array, what: str) -> None:
        if flaw := self.flaw(q, what):
            raise ClarkeError(flaw)

    def obstruction(self, move: Move, extra: float = 0.0) -> Obstruction | None:
        """Return where the move is not proven to keep the margin and `extra` [m], if anywhere.

        A part of the body that begins within the margin may stay there, but come no nearer.
        """
        path = shape_path(self._model, move)
        if not len(path.paths):
            return Obstruction(0.0, 0.0, True)
        first, limits, floor = path.paths[0, 0], self.work.limits, self.floor + extra
        body = self.body._replace(signed=self._has_solids)
        limits[:TIGHT], limits[TIGHT] = -math.inf, floor + ROOM
        _run(kernels.at_start, self.world, body, self.work, first, floor)
        begun = self.work.gaps[0].copy()
        # What is outside a mesh stays there, unless it meets the surface.
        is_at_surface = (begun[:-1] + body.radii[:, THINNEST]).min() < 1e-3
        body = body._replace(signed=bool(is_at_surface and body.signed))
        if found := self._along(path, body, _LOCATED, floor):
            return found
        cells = np.concatenate([begun[:1], begun[:-1], begun[-2:-1]])
        begun[:-1] = np.minimum(np.minimum(cells[:-2], cells[2:]), cells[1:-1])
        if (self.work.gaps[0] < np.minimum(begun - _SETTLED, floor)).any():
            return Obstruction(0.0, move.duration)
        return None

    def is_clear(self, move: Move) -> bool:
        """Tell whether there is no `obstruction`. Where samples are dear, a few are tried first."""
        if self._kept.allowance:
            first, *others = self.clearance(move.position(_GLANCES * move.duration))
            if first >= self.floor > min(others):
                return False
        return self.obstruction(move) is None

    def explain(self, move: Move, obstruction: Obstruction) -> str:
        """Return what the move would run into."""
        when = f"after {obstruction.proven:.3g} s"
        if obstruction.is_unstable:
            return f"the robot would snap or lose its shape {when}, so nothing can be proven"
        contact = self.contact(move.position(obstruction.time))
        if self.clearance(move.position([0.0, obstruction.proven])).max() < self.floor:
            return f"{contact.segment} would come still nearer to {contact.other}"
        return f"{self._kept.describe_approach(contact)} {when}"

    def keep(self, padding: float, shapes: Array) -> None:
        """Have `advance` ask for a `padding` [m] more, as far as the ends' `shapes` have it."""
        limits, wanted = self.work.limits, np.full(len(self.body.radii) + 1, self.least + padding)
        limits[:TIGHT], limits[TIGHT] = -math.inf, wanted
        for shape in shapes:
            _run(kernels.at_start, self.world, self.body, self.work, shape, _NO_MARGIN)
            np.minimum(wanted, self.work.gaps[0] - 1e-9, out=wanted)
        limits[SAMPLE], limits[BETWEEN] = wanted, (wanted + self.floor) / 2

    def advance(self, move: Move) -> float:
        """Return up to which time the move has what `keep` has asked for."""
        found = self._along(shape_path(self._model, move), self.body, 1.0, _NO_MARGIN)
        return move.duration if found is None else found.proven

    def _along(
        self, path: ShapePath, body: layout.Body, precision: float, margin: float
    ) -> Obstruction | None:
        piece, proven, blocked = _run(
            kernels.along, self.world, body, self.work, path.paths, path.bows, precision, margin
        )
        begin = float(path.times[piece])
        if piece == len(path.paths):
            return None if path.is_whole else Obstruction(begin, begin, True)
        span = float(path.times[piece + 1]) - begin
        return Obstruction(begin + proven * span, begin + blocked * span)

    @cached_property
    def _profile(self) -> tuple[Array, Array]:
        """The arc length of each node, and the larger radius of its two cells."""
        counts, model = self.body.cuts[self._model.body_owners >= 0], self._model
        places = np.cumsum([0, *np.repeat(model.lengths[model.owners >= 0] / counts, counts)])
        first, flare = self.body.radii[:, layout.START], self.body.radii[:, layout.FLARE]
        return places, np.maximum(np.append(first, 0), np.append(0, first + flare))

    @cached_property
    def _has_solids(self) -> bool:
        return bool(self.world.obstacles[:, layout.SIDE].any())

    @property
    def _exact(self) -> layout.Body:
        return self.body._replace(near=math.inf, signed=True, leeway=math.inf)

    def _survey(self, q: Array) -> Array:
        shapes = self._model.body(q)
        out, body = np.full((len(q), len(self.body.radii) + 8), -math.inf), self._exact
        lost = np.isnan(shapes[:, :, 3].sum(axis=1))
        shapes[lost] = 0.0, 0.0, 0.0, 1.0

        def work(part: slice) -> bool:
            own = self.work if len(shapes[part]) == len(q) else new_work(body)
            _run(kernels.at_shapes, self.world, body, own, shapes[part], out[part])
            return True

        in_threads(work, len(q), grain=500)
        out[lost] = -math.inf
        return out

    def _each_obstacle(self, places: Array, exempt: int = 0) -> Array:
        """Return the distances (obstacles, n) from places (n, 3). So many may touch a mount."""
        table, points = self.world.obstacles, np.vstack([places.T, np.empty(len(places))])
        out = np.empty((len(table), len(places)))
        work = new_work(self.body)._replace(nodes=points[None].copy())
        _run(kernels.at_points, self.world, self._exact._replace(exempt=exempt), work, out)
        return out
