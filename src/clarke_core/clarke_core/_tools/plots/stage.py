"""Pictures of a robot among obstacles, from one point of view."""

from collections.abc import Sequence

import numpy as np

from clarke_core._planning.scene import Obstacle, appearance
from clarke_core._robot import Array
from clarke_core._tools.plots.raster import Camera, nearest
from clarke_core._tools.plots.solids import Solid, joined, obstacle_solid

_LIGHT = np.array([-0.35, 0.55, 0.76])  # In the camera's axes.
_SHINES_THROUGH = 0.2  # How much is seen of what an obstacle hides.
_SHADOW = 0.86


class Stage:
    """It draws the obstacles once. Shadows fall straight down, and so tell what is above what."""

    def __init__(self, camera: Camera, above: Camera, obstacles: Sequence[Obstacle]) -> None:
        self.camera, self._above = camera, above
        veils = [o for o in obstacles if _is_veil(o, camera)]
        solid = joined(obstacle_solid(o) for o in obstacles if o not in veils)
        self._nearness, owners = nearest(camera, solid.triangles)
        (seen,) = np.nonzero(self._nearness > -np.inf)
        colours, normals = self._lit(solid)
        self._colours = np.ones((camera.pixels**2, 3), np.float32)
        self._colours[seen] = colours[owners[seen]]

        level = seen[normals[owners[seen], 2] > 0.95] if camera is not above else seen[:0]
        places = above.project(camera.points(level, self._nearness[level]))
        columns, rows = np.round(places[:, :2]).astype(int).T
        is_near = (np.minimum(columns, rows) >= 0) & (np.maximum(columns, rows) < above.pixels)
        self._level, self._from_above = level[is_near], (rows * above.pixels + columns)[is_near]
        self._heights = places[is_near, 2] + 2 * above.width / above.pixels
        self._shade(self._colours, solid)

        veil = joined(map(obstacle_solid, veils))
        self._veil_nearness, owners = nearest(camera, veil.triangles)
        (self._veiled,) = np.nonzero(self._veil_nearness > -np.inf)
        self._veil_colours = self._lit(veil)[0][owners[self._veiled]].astype(np.float32)

    def picture(self, body: Solid, path: Solid) -> Array:
        """Return (pixels / 2, pixels / 2, 3) from 0 to 1, with its first row at the bottom."""
        solid, colours = joined([body, path]), self._colours.copy()
        self._shade(colours, body)
        nearness, owners = nearest(self.camera, solid.triangles)
        (seen,) = np.nonzero(nearness > -np.inf)
        shares = np.where(nearness[seen] > self._nearness[seen], 1, _SHINES_THROUGH)[:, None]
        colours[seen] += shares * (self._lit(solid)[0][owners[seen]] - colours[seen])
        veiled = self._veiled
        in_front = self._veil_nearness[veiled] > np.maximum(nearness, self._nearness)[veiled]
        colours[veiled] += 0.3 * in_front[:, None] * (self._veil_colours - colours[veiled])
        fine = colours.reshape(self.camera.pixels, -1, 3)
        return (fine[::2, ::2] + fine[1::2, ::2] + fine[::2, 1::2] + fine[1::2, 1::2]) / 4

    def _shade(self, colours: Array, solid: Solid) -> None:
        if len(self._level):
            tops = nearest(self._above, solid.triangles)[0]
            colours[self._level[tops[self._from_above] > self._heights]] *= _SHADOW

    def _lit(self, solid: Solid) -> tuple[Array, Array]:
        """Return each triangle's colour in the light, and its normal on the camera's side."""
        a, b, c = solid.triangles.swapaxes(0, 1)
        normals = np.cross(b - a, c - a)
        lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        normals /= np.copysign(lengths, normals @ self.camera.axes[2])[:, None]
        light = 0.6 + 0.52 * np.maximum(normals @ (_LIGHT @ self.camera.axes), 0)
        return np.minimum(solid.colours * light[:, None], 1), normals


def _is_veil(obstacle: Obstacle, camera: Camera) -> bool:
    """One looks through a cavity, and through a plane from behind it."""
    if obstacle.shape == "plane":
        return bool(obstacle.pose[:3, 2] @ camera.axes[2] < -1e-6)
    return appearance(obstacle)[3] < 1
