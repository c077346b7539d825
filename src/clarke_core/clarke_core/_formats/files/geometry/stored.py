"""What a file holds, and what it says about its own axes and unit."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry.arrays import as_triples
from clarke_core._robot import Array

SPACES = ("LPS", "RAS")  # Medical images have x and y to the left and back, or right and front.
# From data with that axis up to z up. The one for y is rviz2's, and the one for x is COLLADA's.
UP_TURNS = {
    "x": np.array([[0, -1, 0], [0, 0, -1], [1, 0, 0]]),
    "y": np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "z": np.eye(3),
}


def numbered(lines: Iterable[Array]) -> dict[str, Array]:
    """Name lines that have no names, from 1."""
    return {str(number): line for number, line in enumerate(lines, 1)}


@dataclass(frozen=True)
class Stored:
    """The numbers as they stand in the file. A remark or a warning follows the file's name."""

    vertices: Array  # (n, 3)
    faces: Array | None = None  # (m, 3)
    unit: float | None = None  # m, if the file tells it.
    up: str = "z"  # Unless the user says otherwise.
    up_remark: str = ""  # For a user who does not.
    space: str = ""  # One of SPACES, if the file tells it.
    space_remark: str = ""
    warnings: tuple[str, ...] = ()
    lines: Mapping[str, Array] = field(default_factory=dict)  # Each polyline's vertices, by name.
    curves: Collection[str] = ()  # The lines whose vertices are a spline's control points.
    columns: tuple[str, ...] = ()  # A table's names, which are empty without a header.

    def turned(self, up: str | None = None, space: str | None = None) -> Array:
        """Return the vertices with the data's axis `up` as z, in the anatomical `space`."""
        vertices = as_triples(self.vertices, "points" if self.faces is None else "vertices")
        if space and not self.space:
            raise ClarkeError("it does not say whether it is LPS or RAS, so leave 'space' out")
        if space and space != self.space:
            vertices = vertices * (-1, -1, 1)
        if (up := up or self.up) == "z":
            return vertices
        with np.errstate(invalid="ignore"):  # A cloud may mark a missing point with infinity.
            return np.asarray(vertices @ UP_TURNS[up].T)
