"""The way that a robot came by: its shapes, and the line that its body keeps to."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._planning.centre_lines import CentreLine, ways_along
from clarke_core._planning.follow_the_leader.chain import Chain
from clarke_core._planning.follow_the_leader.fitting import shape_units
from clarke_core._robot import Array, Robot, clamp

_SHAPE = 0.1  # What a unit of shape counts, beside a robot length at the tip.
_TIE = 2e-4  # In that measure. Where the way passes twice, the first pass counts.
_ROW = 0.015  # Of that measure. A last leg grows up to this, before another begins.
_SLIVER = 0.3  # Of a leg. A shorter rest of it joins the leg before.


@dataclass(frozen=True, eq=False)
class Track:
    """Each row is a shape that the robot has had. On an approach, the depth is 0."""

    shapes: Array  # (n, dof)
    tips: Array  # (n, 3), or where the marker was meant to be.
    depths: Array  # (n,), on the line.
    line: CentreLine | None = None  # It may go on beyond the last depth.

    @staticmethod
    def at(q: Array, tip: Array, depth: float = 0.0) -> Track:
        return Track(q[None], tip[None], np.array([depth]))

    def __len__(self) -> int:
        return len(self.depths)

    def __getitem__(self, rows: slice) -> Track:
        return Track(self.shapes[rows], self.tips[rows], self.depths[rows], self.line)

    def __add__(self, later: Track) -> Track:
        """Go on by a track that begins where this one ends, and take its line."""
        shapes = np.vstack([self.shapes[:-1], later.shapes])
        tips = np.vstack([self.tips[:-1], later.tips])
        return Track(shapes, tips, np.append(self.depths[:-1], later.depths), later.line)

    @property
    def depth(self) -> float:
        return float(self.depths[-1])

    def extended(self, q: Array, tip: Array, depth: float) -> Track:
        shapes, tips = np.vstack([self.shapes, q]), np.vstack([self.tips, tip])
        return Track(shapes, tips, np.append(self.depths, depth), self.line)

    def with_depth(self, depth: float) -> Track:
        """Return it with another depth in its last row."""
        return replace(self, depths=np.append(self.depths[:-1], depth))

    def ways(self, robot: Robot) -> Array:
        """Return a measure (n,) in m of the way to each row, in which a turn on the spot counts."""
        return ways_along(self.places(robot))

    def places(self, robot: Robot) -> Array:
        """Return the rows as points, between which that way is measured."""
        return self._places(robot, self.shapes, self.tips)

    def up_to(self, robot: Robot, q: Array, tip: Array) -> Track:
        """Return the part up to the place that is nearest to `q`, which has its tip at `tip`."""
        if len(self) < 2:
            return self
        places, here = self.places(robot), self._places(robot, q, tip)
        legs, offsets = np.diff(places, axis=0), here - places[:-1]
        shares = ((offsets * legs).sum(axis=1) / (legs * legs).sum(axis=1).clip(1e-300)).clip(0, 1)
        misses = np.linalg.norm(offsets - shares[:, None] * legs, axis=1)
        leg = int((misses <= misses.min() + _TIE * robot._model.length).argmax())
        while leg + 2 < len(self) and misses[leg + 1] < misses[leg]:
            leg += 1
        return self.before(leg + float(shares[leg]))

    def before(self, row: float) -> Track:
        """Return the part up to a place between two rows."""
        leg = min(int(row), len(self) - 2)
        if (share := row - leg) < 1e-9 and not leg:
            return self[:1]
        q, tip, depth = (
            values[leg] + share * (values[leg + 1] - values[leg])
            for values in (self.shapes, self.tips, self.depths)
        )
        return self[: max(leg + (share > _SLIVER), 1)].extended(q, tip, depth)

    def ending_in(self, robot: Robot, q: Array, tip: Array, is_gradual: bool) -> Track:
        """Return it with `q` as its last shape. A gradual change grows from its beginning on."""
        longer = self.extended(q, tip, self.depth)
        if is_gradual and (ways := self.ways(robot))[-1]:
            shapes = self.shapes + np.outer(ways / ways[-1], q - self.shapes[-1])
            return replace(self, shapes=np.vstack([clamp(robot, shapes[:-1]), q]))
        *earlier, step = np.diff(longer[-3:].places(robot), axis=0) / robot._model.length
        size = math.hypot(*step)
        takes_its_place = size < 1e-9
        for leg in earlier:  # A short leg grows, and what is just beside the way is on it.
            is_beside = size < _TIE and step @ leg < 0.5 * size * math.hypot(*leg)
            takes_its_place |= is_beside or math.hypot(*leg) + size < _ROW
        return self[:-1].extended(q, tip, self.depth) if takes_its_place else longer

    def is_empty(self, robot: Robot) -> bool:
        """Tell whether it ends where it begins, but for a sensor's noise."""
        return bool(self.ways(robot)[-1] < 2 * _TIE * robot._model.length)

    def offset(self, chain: Chain, q: Array) -> float:
        """Return how far [m] the body in `q` is from the last shape, or from one straight on.

        That is where a jog's brake leads, however long it is.
        """
        end, units = self.shapes[-1], shape_units(chain.robot)
        leg = (end - self.shapes[-2:][0]) / units
        share = max((q - end) / units @ leg, 0) / max(leg @ leg, 1e-300)
        own, last = chain.points(np.array([q, end + share * leg * units]))
        return float(np.linalg.norm(own - last, axis=1).max())

    @staticmethod
    def _places(robot: Robot, shapes: Array, tips: Array) -> Array:
        scale = _SHAPE * robot._model.length / shape_units(robot)
        return np.concatenate([shapes * scale, tips], axis=-1)
